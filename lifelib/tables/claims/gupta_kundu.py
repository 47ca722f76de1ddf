"""The conclusions of Gupta and Kundu (2003), on the choice between two families."""

import numpy as np
import pandas as pd

from lifelib.discrimination import sample_size
from lifelib.simulation import Estimate, Weibull
from lifelib.tables.claims.claim import Claim, Evidence, Finding, Tables
from lifelib.tables.claims.criteria import ALLOWANCE, span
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
    """Tell whether a simulated probability is not clearly below the protection."""
    return chance.value + ALLOWANCE * chance.se >= _PROTECTION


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
    sizes, distances = (
        tables.cells("3", "4", measure=measure)
        for measure in ("sample_size", "ks_distance")
    )
    size, gap = (
        c.set_index(_DESIGN[:2])["rebuilt"]["weibull"] for c in (sizes, distances)
    )
    return Evidence(
        f"At the Weibull shape 2 the probability rises from {chance[2.0, 20]:.0%} for 20 "
        f"units to {chance[2.0, 100]:.0%} for 100, and at the shape 1.2 only from "
        f"{chance[1.2, 20]:.0%} to {chance[1.2, 100]:.0%}. From the shape 1.2 to 2, the "
        f"distance between the families grows from {gap[1.2]:.3f} to {gap[2.0]:.3f}, and "
        f"the required size falls from {size[1.2]:.0f} to {size[2.0]:.0f}.",
        [
            _rises(_steps(cells, "n", ["shape"])),
            _rises(_steps(cells, "from_1", ["n", "is_above_1"])),
            (_steps(distances, "from_1", ["is_above_1"])["change"] > 0).all(),
            (_steps(sizes, "from_1", ["is_above_1"])["change"] < 0).all(),
        ],
    )


def _tables_of_constants(tables: Tables) -> Evidence:
    constants = tables.cells("1", "2")
    sizes = tables.cells("3", "4", measure="sample_size")
    agree = constants["verdict"] == "agrees"
    ratio = sizes["printed"] / sizes["rebuilt"]
    # The printed sizes reach 431 units, so those above 50 get a tenth of the replications.
    fewer = Studies(max(tables.studies.replications // 10, 100), tables.studies.seed)
    chances = []
    for cell in sizes.itertuples():
        studies = fewer if cell.printed > 50 else tables.studies
        chances.append(
            studies.correct_selection(cell.family, cell.shape, int(cell.printed))
        )
    are_enough = list(map(_is_enough, chances))
    values = [chance.value for chance in chances]
    return Evidence(
        f"The limits agree with {agree.sum()} of the {agree.size} printed constants, and "
        f"the printed sizes are {ratio.min():.1f} to {ratio.max():.1f} times those of the "
        "formula. Simulated samples of those sizes choose correctly in "
        f"{min(values):.0%} to {max(values):.0%} of the runs, which is clearly below 70% "
        f"for {are_enough.count(False)} of the {len(chances)} sizes.",
        [agree.all(), *are_enough],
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
    chances = cells.loc[["weibull_pcs_monte_carlo", "ge_pcs_monte_carlo"]]
    return cells["rebuilt"], chances.assign(unit="")


def _examples(tables: Tables) -> Evidence:
    bearings, clear = _example(tables, "ball_bearings")
    air, close = _example(tables, "air_conditioning")
    # The paper calls its own 0.50 to 0.59 "around 50%".
    is_near_a_half = (close["rebuilt"] - 0.5).abs() - ALLOWANCE * close["se"] < 0.1
    return Evidence(
        f"For the bearings the log-likelihood ratio T is {bearings['T']:.2f}, and choosing "
        f"the larger likelihood is right in {span(clear)} of samples from the two fits, "
        f"although the Weibull is not ruled out (p = {bearings['weibull_p_value']:.2f}). "
        f"For the air conditioning T is {air['T']:.2f}, and the choice is right in "
        f"{span(close)}.",
        [
            bearings["T"] > 0,
            (clear["rebuilt"] + ALLOWANCE * clear["se"] >= _PROTECTION).all(),
            air["T"] < 0,
            is_near_a_half.all(),
        ],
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
        "shape moves away from 1. The two families then move apart, and fewer units are "
        "needed to choose between them.",
        "sections 4 and 5",
        Finding("holds", _selection_improves),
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
        "gk-examples",
        "The generalized exponential is chosen for the ball bearings, and such a choice is "
        "right with a probability of at least 0.7. The Weibull is chosen for the "
        "air-conditioning data, where such a choice is right only about half of the time.",
        "section 6",
        Finding("holds", _examples),
        scope="the source’s data",
    ),
]
