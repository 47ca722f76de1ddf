"""Thiagarajah (1992), chapter 3: tests of equal scales and shapes for gamma groups.

Table 3.1 gives critical values of the extremal ratio EP. Tables 3.2 to 3.11 give the
levels and size-corrected powers of five tests of equal scales (section 3.4), and Tables
3.12 to 3.15 those of two tests of equal shapes (section 3.6). All samples are complete.

A group's scale only multiplies its mean. So all samples are drawn with the scale 1, and
one set of samples serves every alternative of the tests of scales.
"""

from lifelib.ledger.layout import Layout
from lifelib.ledger.printed import Cell
from lifelib.tables.common import ALPHAS, check_units, numbered
from lifelib.tables.recipe import Reading, Recipe, by_name
from lifelib.tables.rows import Row, Rows, require, with_row
from lifelib.tables.thiagarajah_ch3.studies import (
    NULL_SHAPE,
    Scales,
    Studies,
    critical_ratio,
    is_stray,
    references,
)

__all__ = ["Studies", "references"]


def _check_alpha(row: Row) -> None:
    require(1e-6 <= row["alpha"] <= 0.5, "alpha must be from 0.000001 to 0.5")


def _check_range(row: Row, key: str) -> None:
    is_in_range = all(0.001 <= value <= 1000 for value in row[key])
    require(is_in_range, f"each {key} must be from 0.001 to 1000")


def _check_ratios(row: Row) -> None:
    check_units(row)
    _check_range(row, "ratio")
    require(row["ratio"][0] == 1, "the ratios are to the first scale, so start with 1")


def _check_shapes(row: Row) -> None:
    check_units(row)
    _check_range(row, "shape")


def _without_stray(cells: list[Cell], row: Row) -> list[Cell]:
    return with_row([cell for cell in cells if not is_stray(cell)], row)


def _with_ratios(cells: list[Cell], row: Row) -> list[Cell]:
    scales = tuple(round(cells[0].scale[0] * ratio, 12) for ratio in row["ratio"])
    return with_row(cells, {"n": row["n"], "scale": scales})


def _ratios(cell: Cell) -> Scales:
    return tuple(round(scale / cell.scale[0], 6) for scale in cell.scale)


_LABELS = {
    "k": lambda cell: cell.shape[0],
    "ratio": _ratios,
    "scale ratio": lambda cell: _ratios(cell)[1:],
}
_SIZES = Rows(["n"], check_units)
_SCALE_LEVELS = Layout(["n", "method"], ["k", "alpha"], _LABELS)
_SCALE_POWERS = (
    "The scale ratios are those of the later groups to the first. The critical values "
    "are simulated at the true shape, which favours EP."
)

RECIPES = {
    "3.1": Recipe(
        "Critical values of EP for three samples of 10.",
        critical_ratio,
        Layout(["alpha"], ["k"], _LABELS),
        Rows(["alpha"], _check_alpha),
        note="The thesis simulated these values at the true shape k. We integrate.",
    ),
    "3.2": Recipe(
        "Level (%) for 2 groups.",
        Studies.rate,
        _SCALE_LEVELS,
        _SIZES,
        note="EP is the F test, with the shape estimated under separate scales.",
    ),
    "3.3": Recipe(
        "Level (%) for 3 groups.",
        Studies.rate,
        _SCALE_LEVELS,
        Rows(["n"], check_units, _without_stray),
        stray=is_stray,
        note="The thesis has no level of EP for three groups. The one line that it "
        "prints for EP repeats the last line of Table 3.2, so we rebuild it for the "
        "sizes 20 and 10, and do not count it.",
    ),
    **{
        table: Recipe(
            f"Power (%) for {groups} groups at the {alpha:.0%} level.",
            Studies.rate,
            Layout(["n", "method"], ["k", "scale ratio"], _LABELS),
            _SIZES,
            note=_SCALE_POWERS,
        )
        for groups, tables in [(2, numbered(3, 4, 6)), (3, numbered(3, 7, 9))]
        for table, alpha in zip(tables, ALPHAS, strict=True)
    },
    "3.10": Recipe(
        "Level (%) of CL for 5 and 10 groups, at shape 1.5.",
        Studies.rate,
        Layout(["n"], ["alpha"]),
        _SIZES,
    ),
    "3.11": Recipe(
        "Power (%) for 5 and 10 groups at the 5% level and shape 1.5.",
        Studies.rate,
        Layout(["n", "scale ratio"], ["method"], _LABELS),
        Rows(["n", "ratio"], _check_ratios, _with_ratios),
        note=_SCALE_POWERS,
    ),
    "3.12": Recipe(
        "Level (%).",
        Studies.rate,
        Layout(["n"], ["alpha", "method"]),
        _SIZES,
        note=f"Every group has the shape {NULL_SHAPE}.",
    ),
    **{
        table: Recipe(
            f"Power (%) at the {alpha:.0%} level.",
            Studies.rate,
            Layout(["n", "shape"], ["method"]),
            Rows(["n", "shape"], _check_shapes),
            note=f"The critical values are simulated at the common shape {NULL_SHAPE}.",
        )
        for table, alpha in zip(numbered(3, 13, 15), ALPHAS, strict=True)
    },
    "examples": Recipe(
        "The numbers in the text.",
        by_name(Studies._quoted),
        readings=[
            Reading("1 degree of freedom", by_name(Studies._quoted_with_one_degree))
        ],
        source_replications=10_000,
    ),
}
