"""What the tables of Paul and Alam (2014) imply. Their slides state no conclusions."""

from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd

from lifelib import weibull
from lifelib.simulation import (
    Design,
    Estimate,
    FailureCensored,
    Weibull,
    rejection_rate,
)
from lifelib.tables.claims.claim import Claim, Evidence, Finding, Tables
from lifelib.tables.claims.criteria import (
    ALLOWANCE,
    POWER_MARGIN,
    holds_its_rate,
    is_liberal,
    span,
    with_rates,
)

#: The tests from the most powerful to the least, once their levels are corrected.
_RANKING = ("LR", "C_tg", "C_cr", "C_ml")
_IN_ORDER = f"{', '.join(_RANKING[:-1])} and {_RANKING[-1]}"

SUMMARY = (
    "The slides state no conclusions, so we judge what their tables imply. The four "
    "tests are sound on their larger samples, but most of the printed powers, and many "
    "levels for small samples, do not follow from the stated design. By size-corrected "
    f"power on their smallest samples, the tests rank {_IN_ORDER}; on the larger ones "
    "there is little between them."
)

_POWERS = "7", "8", "9", "10"
_statistics = partial(weibull.scale_statistics, methods=_RANKING)


def _of(cells: pd.DataFrame, method: str) -> pd.DataFrame:
    return cells[cells["method"] == method]


def _spans(cells: pd.DataFrame) -> str:
    """Give each test's rate, or the range of its rates."""
    *others, last = (f"{span(_of(cells, m))} for {m}" for m in _RANKING)
    return f"{', '.join(others)} and {last}"


def _levels_with_fifty(tables: Tables) -> Evidence:
    cells = tables.cells("6")
    return Evidence(
        f"At a nominal 5%, the true level is {_spans(cells)}.",
        [holds_its_rate(_of(cells, method)) for method in _RANKING],
    )


def _levels_with_fifty_skewed(tables: Tables) -> Evidence:
    model = tables.cells("6", shape=(3, 3))
    rates = [tables.studies.rate(m, (50, 50), (0.5, 0.5)) for m in model["method"]]
    cells = with_rates(model, rates)
    return Evidence(
        f"If both shapes are 0.5, the level is {_spans(cells)}.",
        [holds_its_rate(_of(cells, method)) for method in _RANKING],
    )


def _levels_with_five(tables: Tables) -> Evidence:
    cells = tables.cells("3")
    return Evidence(
        f"That is true of C_ml and C_tg only. At a nominal 5%, the true level is "
        f"{_spans(cells)}.",
        [not is_liberal(_of(cells, method)).any() for method in _RANKING],
    )


def _what_power_depends_on(tables: Tables) -> Evidence:
    cells = tables.cells(*_POWERS, method="LR", scale_difference=1)
    cells = cells.set_index([cells["n"].str[0], cells["scale"].str[0]])
    base, more_units, larger_scales = (cells.loc[k] for k in [(5, 5), (50, 5), (5, 15)])

    def is_similar(other: pd.Series) -> bool:
        gap = abs(other["rebuilt"] - base["rebuilt"])
        return gap - ALLOWANCE * np.hypot(other["se"], base["se"]) <= POWER_MARGIN

    return Evidence(
        f"At the scales 5 and 6, LR has the power {base['rebuilt']:.0f}% with five units "
        f"and {more_units['rebuilt']:.0f}% with 50, where the slides print "
        f"{base['printed']}% and {more_units['printed']}%. Only the ratio of the scales "
        f"matters, so five units at the scales 15 and 16 give "
        f"{larger_scales['rebuilt']:.0f}%.",
        [is_similar(larger_scales), is_similar(more_units)],
    )


def _mean(estimates: list[Estimate]) -> tuple[float, float]:
    """Return the mean of independent estimates and its standard error, in per cent."""
    values, errors = 100 * np.array([(e.value, e.se) for e in estimates]).T
    return values.mean(), np.linalg.norm(errors) / len(errors)


def _corrected_powers(
    tables: Tables, table: str, shapes: tuple[int, int], fraction: float
) -> pd.DataFrame:
    """Average the size-corrected powers over the unequal scales of a table.

    The result has a row for each test of the ranking, with its `power`, and its `lead`
    over the next test with the paired `se`. Each design's critical values are simulated
    with the true shapes, at its own second scale, so that the designs are independent.
    Each design gets a `fraction` of the replications.
    """
    cells = tables.cells(table, method="LR").query("scale_difference > 0")
    replications = max(round(fraction * tables.studies.replications), 100)
    settings = tables.studies.settings | {"replications": replications}
    studies = []
    for n, scales in zip(cells["n"], cells["scale"], strict=True):
        plans = [FailureCensored(units) for units in n]
        truth = Design(list(map(Weibull, shapes, scales)), plans)
        null = Design([Weibull(shape, scales[1]) for shape in shapes], plans)
        studies.append(rejection_rate(_statistics, truth, null, **settings))
    power = {m: _mean([rates[m, 0.05] for rates in studies])[0] for m in _RANKING}
    leads = {
        a: _mean([rates.difference((a, 0.05), (b, 0.05)) for rates in studies])
        for a, b in pairwise(_RANKING)
    }
    frame = pd.DataFrame.from_dict(leads, orient="index", columns=["lead", "se"])
    return pd.Series(power, name="power").to_frame().join(frame)


def _is_in_order(powers: pd.DataFrame) -> list[bool]:
    """Tell for each test but the last whether it is clearly ahead of the next."""
    return list((powers["lead"] > ALLOWANCE * powers["se"]).iloc[:-1])


def _powers_in_words(powers: pd.DataFrame) -> str:
    each = ", ".join(f"{power:.1f}% for {m}" for m, power in powers["power"].items())
    leads = ", ".join(
        f"{x.lead:.1f} ± {x.se:.2f}" for x in powers.dropna().itertuples()
    )
    return f"{each}; the paired differences in that order are {leads} points"


def _ranking(tables: Tables) -> Evidence:
    smallest = _corrected_powers(tables, "7", (3, 4), fraction=1 / 6)
    larger = [
        _corrected_powers(tables, t, (3, 4), fraction=1 / 40) for t in _POWERS[1:]
    ]
    spread = max(np.ptp(powers["power"]) for powers in larger)
    as_printed = tables.cells("7").groupby("method")["printed"].mean()
    return Evidence(
        f"With five units, the mean size-corrected power is {_powers_in_words(smallest)}. "
        f"With 10 to 50 units the means are within {spread:.1f} points of each other; "
        f"the printed powers are not corrected, and put {as_printed.idxmax()} first.",
        [*_is_in_order(smallest), spread <= POWER_MARGIN],
    )


def _ranking_with_shapes_swapped(tables: Tables) -> Evidence:
    powers = _corrected_powers(tables, "7", (4, 3), fraction=1 / 6)
    return Evidence(
        "If the longer-lived group has the smaller shape, LR loses its lead. Five units "
        f"then give {_powers_in_words(powers)}.",
        _is_in_order(powers),
    )


CLAIMS = [
    Claim(
        "paul-alam-large-samples",
        "The printed levels imply that all four tests hold their level with 50 units in "
        "each group.",
        "implied by Table 6",
        Finding("holds", _levels_with_fifty),
        harder=Finding("holds in part", _levels_with_fifty_skewed),
        is_stated=False,
    ),
    Claim(
        "paul-alam-small-samples",
        "The printed levels imply that none of the four tests rejects too often, even "
        "with five units in each group.",
        "implied by Table 3, which Figure 1 plots",
        Finding("holds in part", _levels_with_five),
        errata=["paul-alam-levels"],
        is_stated=False,
    ),
    Claim(
        "paul-alam-power",
        "The printed powers imply that power is set by the difference of the scales, and "
        "that it gains little from more units.",
        "implied by Tables 7 to 10",
        Finding("fails", _what_power_depends_on),
        errata=["paul-alam-powers"],
        is_stated=False,
    ),
    Claim(
        "paul-alam-ranking",
        f"Once their levels are corrected, the tests rank {_IN_ORDER} in power with five "
        "units in each group, and differ little with more.",
        "none; this is our ranking, on the designs of Tables 7 to 10",
        Finding("holds", _ranking),
        harder=Finding("holds in part", _ranking_with_shapes_swapped),
        errata=["paul-alam-powers"],
        is_stated=False,
    ),
]
