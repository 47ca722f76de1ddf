"""The conclusions of Gupta and Kundu (2003), on the choice between two families."""

import numpy as np
import pandas as pd

from lifelib.discrimination import sample_size
from lifelib.simulation import Estimate, Weibull
from lifelib.tables.claims.claim import Claim, Evidence, Finding, Tables
from lifelib.tables.claims.criteria import ALLOWANCE
from lifelib.tables.gupta_kundu import Studies

SUMMARY = (
    "The paper's method is sound, and its choice of family for both data sets and its "
    "recommended sample size hold. Its tabulated constants are not the limits that it "
    "defines. With the correct limits, the normal approximation is too hopeful for small "
    "samples at many shapes, although it does well for larger ones."
)

#: Two probabilities of correct selection are close if they are within this of each other.
#: It is the largest gap in Tables 5 and 6, which the paper calls working quite well.
_MARGIN = 0.03

_PROTECTION = 0.7
_DESIGN = ["family", "shape", "n"]


def _is_close(gap: pd.Series, se: pd.Series) -> pd.Series:
    return gap.abs() - ALLOWANCE * se <= _MARGIN


def _is_enough(chance: Estimate) -> bool:
    """Tell whether a simulated probability is not clearly far below the protection."""
    return chance.value + ALLOWANCE * chance.se >= _PROTECTION - _MARGIN


def _approximation(tables: Tables) -> Evidence:
    formula, simulated = (
        tables.cells("5", "6", method=method).set_index(_DESIGN)
        for method in ("asymptotic", "monte_carlo")
    )
    gap = formula["rebuilt"] - simulated["rebuilt"]
    is_close = _is_close(gap, simulated["se"])
    worst = 100 * gap.abs().groupby("n").max()
    as_printed = (
        100 * (formula["printed"] - simulated["rebuilt"]).xs(20, level="n").abs()
    )
    rising = gap.loc["weibull"].loc[lambda x: x.index.get_level_values("shape") > 1]
    return Evidence(
        f"With the correct limits it errs by up to {worst[20]:.0f} points for 20 units and "
        f"{worst[100]:.0f} for 100, but by only {100 * rising.abs().max():.1f} for Weibull "
        "shapes above 1. The paper's own constants happen to do better for 20 units, and "
        f"err by up to {as_printed.max():.0f}.",
        list(is_close.xs(20, level="n")),
    )


def _steps(cells: pd.DataFrame, along: str, within: list[str]) -> pd.DataFrame:
    """Return the change from each cell to the next `along` a column, with its `se`."""
    cells = cells.assign(
        is_above_1=cells["shape"] > 1, from_1=(cells["shape"] - 1).abs()
    ).sort_values(along)
    groups = cells.groupby(["family", *within])
    se = np.hypot(cells["se"], groups["se"].shift())
    return pd.DataFrame({"change": groups["rebuilt"].diff(), "se": se}).dropna()


def _rises(steps: pd.DataFrame) -> bool:
    """Tell whether some step is clearly upward, and none clearly downward."""
    allowance = ALLOWANCE * steps["se"]
    return (steps["change"] > allowance).any() and (steps["change"] >= -allowance).all()


def _selection_improves(tables: Tables) -> Evidence:
    cells = tables.cells("5", "6", method="monte_carlo")
    chance = cells.set_index(_DESIGN)["rebuilt"].sort_index()["weibull"]
    return Evidence(
        f"At the Weibull shape 2 it rises from {chance[2.0, 20]:.0%} for 20 units to "
        f"{chance[2.0, 100]:.0%} for 100, and at the shape 1.2 only from "
        f"{chance[1.2, 20]:.0%} to {chance[1.2, 100]:.0%}.",
        [
            _rises(_steps(cells, "n", ["shape"])),
            _rises(_steps(cells, "from_1", ["n", "is_above_1"])),
        ],
    )


def _far_shapes_need_fewer(tables: Tables) -> Evidence:
    sizes, distances = (
        tables.cells("3", "4", measure=measure)
        for measure in ("sample_size", "ks_distance")
    )
    size, gap = (
        c.set_index(_DESIGN[:2])["rebuilt"]["weibull"] for c in (sizes, distances)
    )
    return Evidence(
        f"From the Weibull shape 1.2 to 2, the distance grows from {gap[1.2]:.3f} to "
        f"{gap[2.0]:.3f}, and the size falls from {size[1.2]:.0f} to {size[2.0]:.0f}.",
        [
            (_steps(distances, "from_1", ["is_above_1"])["change"] > 0).all(),
            (_steps(sizes, "from_1", ["is_above_1"])["change"] < 0).all(),
        ],
    )


def _tables_of_constants(tables: Tables) -> Evidence:
    constants = tables.cells("1", "2")
    sizes = tables.cells("3", "4", measure="sample_size")
    agree = constants["verdict"] == "agrees"
    ratio = sizes["printed"] / sizes["rebuilt"]
    # The printed sizes reach 431 units, so these runs get a tenth of the replications.
    studies = Studies(max(tables.studies.replications // 10, 100), tables.studies.seed)
    chances = [
        studies.correct_selection(cell.family, cell.shape, int(cell.printed))
        for cell in sizes.itertuples()
    ]
    values = [chance.value for chance in chances]
    return Evidence(
        f"The limits agree with {agree.sum()} of the {agree.size} printed constants, and "
        f"the printed sizes are {ratio.min():.1f} to {ratio.max():.1f} times those of the "
        "formula. They still serve their purpose: simulated samples of those sizes choose "
        f"correctly in {min(values):.0%} to {max(values):.0%} of the runs.",
        [agree.all(), all(map(_is_enough, chances))],
    )


def _seventy_one_units(tables: Tables) -> Evidence:
    plan = sample_size(_PROTECTION, 0.036, calibration="asymptotic")
    chances = []
    for law in plan.needs:
        family = "weibull" if isinstance(law, Weibull) else "ge"
        chances.append(tables.studies.correct_selection(family, vars(law)["shape"], 71))
    values = [chance.value for chance in chances]
    return Evidence(
        f"At the four shapes that lie at that distance, 71 units choose correctly in "
        f"{min(values):.0%} to {max(values):.0%} of the runs. With the correct limits the "
        f"paper's formula would ask for only {plan.n} units. That formula is too hopeful, "
        "and the wrong constants happen to make up for it.",
        [all(map(_is_enough, chances))],
    )


def _example(tables: Tables, name: str) -> tuple[pd.Series, pd.DataFrame]:
    """Return an example's numbers, and its simulated probabilities under both fits."""
    cells = tables.cells("examples", example=name).set_index("quantity")
    return cells["rebuilt"], cells.loc[
        ["weibull_pcs_monte_carlo", "ge_pcs_monte_carlo"]
    ]


def _bearings(tables: Tables) -> Evidence:
    value, chances = _example(tables, "ball_bearings")
    as_weibull, as_ge = chances["rebuilt"]
    return Evidence(
        f"Its log-likelihood exceeds the Weibull's by T = {value['T']:.2f}. Choosing the "
        f"larger likelihood is right in {as_ge:.0%} of samples from that fit, and in "
        f"{as_weibull:.0%} from the Weibull fit. The Weibull is not ruled out: its p-value "
        f"is {value['weibull_p_value']:.2f}.",
        [
            value["T"] > 0,
            (chances["rebuilt"] + ALLOWANCE * chances["se"] >= _PROTECTION).all(),
        ],
    )


def _air_conditioning(tables: Tables) -> Evidence:
    value, chances = _example(tables, "air_conditioning")
    as_weibull, as_ge = chances["rebuilt"]
    # The paper calls its own 0.50 to 0.59 "around 50%".
    is_near_a_half = (chances["rebuilt"] - 0.5).abs() - ALLOWANCE * chances["se"] < 0.1
    return Evidence(
        f"The log-likelihood ratio T is {value['T']:.2f}, and the Kolmogorov–Smirnov "
        f"distance between the fits is {value['ks_between_fits']:.3f}. Choosing the larger "
        f"likelihood is right in {as_weibull:.0%} of samples from the Weibull fit, and in "
        f"{as_ge:.0%} from the other.",
        [value["T"] < 0, is_near_a_half.all()],
    )


CLAIMS = [
    Claim(
        "gk-approximation",
        "The normal approximation gives the probability of correct selection well, for "
        "all shapes and for as few as 20 units.",
        "sections 1, 5 and 7",
        Finding("holds in part", _approximation),
        errata=["gk-constants", "gk-asymptotic"],
    ),
    Claim(
        "gk-selection-improves",
        "The probability of correct selection grows with the sample size, and as the "
        "shape moves away from 1.",
        "section 5",
        Finding("holds", _selection_improves),
    ),
    Claim(
        "gk-far-shapes",
        "As the shape moves away from 1, the two families move apart, and fewer units "
        "are needed to choose between them.",
        "section 4",
        Finding("holds", _far_shapes_need_fewer),
    ),
    Claim(
        "gk-tables",
        "Tables 1 and 2 give the limiting constants, and the sample sizes of Tables 3 "
        "and 4 choose the true family with the probability 0.7.",
        "sections 3, 4 and 7",
        Finding("holds in part", _tables_of_constants),
        errata=["gk-constants", "gk-sizes"],
    ),
    Claim(
        "gk-sample-size",
        "71 units are enough to choose the true family with the probability 0.7, if the "
        "two families are at least 0.036 apart in Kolmogorov–Smirnov distance.",
        "section 4",
        Finding("holds", _seventy_one_units),
        errata=["gk-example"],
        tables=["examples"],
    ),
    Claim(
        "gk-bearings",
        "The generalized exponential fits the ball bearings better, and such a choice is "
        "right with a probability of at least 0.7.",
        "section 6",
        Finding("holds", _bearings),
        scope="the source’s data",
    ),
    Claim(
        "gk-air-conditioning",
        "The Weibull is chosen for the air-conditioning data, but the fits are so close "
        "that such a choice is right only about half of the time.",
        "section 6",
        Finding("holds", _air_conditioning),
        scope="the source’s data",
    ),
]
