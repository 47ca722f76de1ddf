"""Gupta and Kundu (2003): the choice between a Weibull and a generalized exponential.

T is the generalized exponential's maximised log-likelihood less the Weibull's. Tables 1
and 2 give its limiting mean AM and variance AV for each unit, Tables 3 and 4 the sample
sizes that follow, and Tables 5 and 6 the probability of correct selection (PCS). The odd
tables are for a true Weibull, and the even ones for a true generalized exponential.

`studies` computes what the paper defines, `from_print` what follows from its own printed
constants, and `examples` the numbers in its text.
"""

from math import ceil

from lifelib.ledger.layout import Layout
from lifelib.ledger.printed import Cell
from lifelib.ledger.verdicts import Value
from lifelib.tables.gupta_kundu import examples, from_print
from lifelib.tables.gupta_kundu.studies import SIGN, Studies
from lifelib.tables.recipe import Reading, Recipe
from lifelib.tables.rows import Row, Rows, require

__all__ = ["Studies"]

_NAMES = {"weibull": "Weibull", "ge": "generalized exponential"}

#: Beyond these shapes, the closest member of the other family has extreme parameters.
_SHAPES = 0.1, 20.0

_FROM_PRINT = "from the printed Tables 1 and 2"


def _constant(studies: Studies, cell: Cell) -> float:
    """Return AM, AV, or a parameter of the other family's closest member (section 3)."""
    limit = studies.limit(cell.family, cell.shape)
    constants = {
        "AM": SIGN[cell.family] * limit.mean,
        "AV": limit.variance,
        "shape": limit.closest.shape,
        "rate": 1 / limit.closest.scale,
    }
    return float(constants[cell.measure.rpartition("_")[2]])


def _mean_of_100(studies: Studies, cell: Cell) -> Value:
    return studies.averages(cell.family, cell.shape, 100)[cell.measure]


def _size_or_distance(studies: Studies, cell: Cell) -> float:
    """Return the size (4.5) or (4.6), rounded up, or the distance (4.7)."""
    limit = studies.limit(cell.family, cell.shape)
    if cell.measure == "ks_distance":
        return limit.distance
    return ceil(limit.sample_size(cell.protection))


def _selection(studies: Studies, cell: Cell) -> Value:
    """Return the PCS by the normal approximation (4.3), or by simulation (section 5)."""
    if cell.method == "asymptotic":
        return studies.limit(cell.family, cell.shape).correct_selection(cell.n)
    return studies.correct_selection(cell.family, cell.shape, cell.n)


def _check_shape(row: Row) -> None:
    low, high = _SHAPES
    require(low <= row["shape"] <= high, f"shape must be from {low:g} to {high:g}")


def _check_shape_for_size(row: Row) -> None:
    _check_shape(row)
    require(
        not 0.99 < row["shape"] < 1.01,
        "shape must be at least 0.01 from 1, where the two families coincide",
    )


def _constants(family: str) -> Recipe:
    return Recipe(
        f"Limits when the {_NAMES[family]} is true.",
        _constant,
        Layout(["measure"], ["shape"]),
        Rows(["shape"], _check_shape),
        readings=[Reading("mean over samples of 100", _mean_of_100, 10_000)],
        note="The true scale is 1, and a rate is one over a scale.",
    )


def _sizes(family: str) -> Recipe:
    return Recipe(
        f"Size and distance when the {_NAMES[family]} is true.",
        _size_or_distance,
        Layout(["measure"], ["shape"]),
        Rows(["shape"], _check_shape_for_size),
        readings=[Reading(_FROM_PRINT, from_print.size_or_distance)],
        note="The sizes are those at which the normal approximation gives a "
        "probability of correct selection of 0.7.",
    )


def _selections(family: str) -> Recipe:
    return Recipe(
        f"Probability of correct selection when the {_NAMES[family]} is true.",
        _selection,
        Layout(["shape"], ["method", "n"]),
        Rows(["shape"], _check_shape),
        readings=[Reading(_FROM_PRINT, from_print.selection)],
    )


RECIPES = {
    "1": _constants("weibull"),
    "2": _constants("ge"),
    "3": _sizes("weibull"),
    "4": _sizes("ge"),
    "5": _selections("weibull"),
    "6": _selections("ge"),
    "examples": Recipe(
        "The numbers in the text.",
        examples.as_defined,
        readings=[
            Reading(_FROM_PRINT, examples.from_printed_tables),
            Reading("mean over samples of 23", examples.mean_of_23, 10_000),
            Reading("at the printed estimates", examples.at_printed_estimates),
            Reading("from the printed moments", examples.from_printed_moments),
            Reading("26 for the first time", examples.with_26_first),
        ],
        source_replications=10_000,
        note="The 13th bearing is taken as 68.64, where the paper prints 68.44. Each "
        "p-value is the tail that speaks against its family.",
    ),
}
