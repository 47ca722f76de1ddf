"""Thiagarajah (1992), chapter 5: tests of equal Weibull scales, and of equal shapes.

The thesis works with log lives, whose location u is the log of the Weibull scale, and
whose scale b is one over the Weibull shape. The cells' `location` and `scale` are u and b.

Tables 5.1 and 5.12 give the levels of the tests of equal u, and Tables 5.2 to 5.10 their
size-corrected powers. Table 5.11 holds the polynomials behind ACLu. Tables 5.13 to 5.15
are for the tests of equal b. The first tests depend only on the differences of u divided
by b, and the second only on the ratios of b, so many cells share one simulation.
"""

import numpy as np

from lifelib.ledger.layout import Layout
from lifelib.sources.thiagarajah_ch5.adjustment import polynomial_moments
from lifelib.tables.common import ALPHAS, check_failures, numbered
from lifelib.tables.recipe import Reading, Recipe, by_name
from lifelib.tables.rows import Row, Rows, require
from lifelib.tables.thiagarajah_ch5.studies import SCALE_TESTS, SHAPE_TESTS, Studies

__all__ = ["SCALE_TESTS", "SHAPE_TESTS", "Studies"]

_ROWS = Rows(["n", "r"], check_failures)

_CAPTION = (
    "The printed caption has α = 0.10, but the printed numbers are those of α = 0.05, "
    "which is the level that is rebuilt here."
)
_LARGER_B = (
    "The columns for b = 0.3 are rebuilt as labelled, but the print fits b = 0.33."
)
_INFERRED = (
    "The thesis gives too few labels for its unequal designs of five groups, so we "
    "inferred their sizes. Nearby sizes fit as well."
)
_FRACTIONS = (
    "use a fifth of the replications for groups of 25 units, and a fortieth for the change "
    "to each other size, but at least 50 for each."
)


def _check_polynomials_apply(row: Row) -> None:
    check_failures(row)
    _, variance = polynomial_moments(np.array(row["n"]), np.array(row["r"]))
    require(
        bool(np.isfinite(variance)),
        "the polynomials of ACLu need every n to be at most 25, the mean of n to be at "
        "least 5, and the mean of r to be at least 3",
    )


def _scale_powers(table: str, groups: int, alpha: float) -> Recipe:
    has_larger_b = groups > 2
    notes = {_CAPTION: table == "5.3", _LARGER_B: has_larger_b, _INFERRED: groups == 5}
    return Recipe(
        f"Power (%) for {groups} groups at the {alpha:.0%} level; u rises by one step "
        "from group to group.",
        Studies.rate,
        Layout(
            ["n", "r", "method"],
            ["b", "step"],
            {"b": lambda cell: cell.scale[0], "step": lambda cell: cell.location[1]},
        ),
        _ROWS,
        readings=[Reading("b = 0.33", Studies._rate_with_larger_b)]
        if has_larger_b
        else [],
        note=" ".join(note for note, applies in notes.items() if applies),
    )


def _shape_rates(alpha: float) -> Recipe:
    return Recipe(
        f"Level and power (%) for two groups at the {alpha:.0%} level, by the ratio of "
        "their b.",
        Studies.rate,
        Layout(
            ["n", "r", "method"],
            ["measure", "ratio"],
            {"ratio": lambda cell: round(cell.scale[1] / cell.scale[0])},
        ),
        _ROWS,
        readings=[Reading("r = 9", Studies._rate_with_nine_failures)],
    )


RECIPES = {
    "5.1": Recipe(
        "Level (%) of LRu, and of CLu (here called CMLu).",
        Studies.rate,
        Layout(["n", "r"], ["method", "alpha"]),
        _ROWS,
        note=_INFERRED,
    ),
    **{
        table: _scale_powers(table, groups, alpha)
        for groups, first in [(2, 2), (3, 5), (5, 8)]
        for table, alpha in zip(numbered(5, first, first + 2), ALPHAS, strict=True)
    },
    "5.11": Recipe(
        "Coefficients of the variance of CLu.",
        Studies._coefficient,
        Layout(["groups"], ["term"]),
        note="N and R are the average numbers of units and of failures. The fits "
        + _FRACTIONS,
    ),
    "5.12": Recipe(
        "Level (%) of ACLu.",
        Studies.rate,
        Layout(["n", "r"], ["alpha"]),
        Rows(["n", "r"], _check_polynomials_apply),
    ),
    **{
        table: _shape_rates(alpha)
        for table, alpha in zip(numbered(5, 13, 15), ALPHAS, strict=True)
    },
    "examples": Recipe(
        "The two examples, and the mean of CLu.",
        by_name(Studies._quoted),
        readings=[
            Reading("restored data", by_name(Studies._quoted_with_restored_data)),
            Reading("d = 1.38", by_name(Studies._quoted_with_printed_d)),
        ],
        source_replications=2000,
        note=f"The coefficients of the mean of CLu {_FRACTIONS}",
    ),
}
