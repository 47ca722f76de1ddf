"""Numbers as people write them: either decimal mark, 1 200, 120+, 100-200, 120 h."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from lifelib.errors import DataError
from lifelib.numerics import Array
from lifelib.reading import headers
from lifelib.reading.grid import Cell, Column, is_missing, label, listed

MARKS = {".": "point", ",": "comma"}
_OTHER = {".": ",", ",": "."}
_PLAIN = str.maketrans("\xa0\u202f\u2009’−．，＋", "   '-.,+")
_NUMBER = {
    mark: re.compile(
        rf"(?:> ?)?([-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other} ']\d{{3}})+)(?:[{mark}]\d*)?"
        rf"|[{mark}]\d+)(?:[eE][-+]?\d+)?)(?: *\+)?"
    )
    for mark, other in _OTHER.items()
}
_SOME = r"[\d.,]*\d"
#: Ways to write bounds in one cell. An end that is left out is open.
_RANGES = [
    re.compile(rf"[<≤]=? ?(?P<high>{_SOME})"),
    re.compile(rf"(?:>=|≥) ?(?P<low>{_SOME})"),
    re.compile(rf"(?P<low>{_SOME}) ?(?:[-–]|to|\.\.) ?(?P<high>{_SOME}|inf)"),
    re.compile(r"[(\[](?P<low>[\d.]+) ?[,;] ?(?P<high>[\d.]+|[iI]nf|∞)[)\]]"),
]
_CLOCK = re.compile(r"\d+[-/:]\d+[-/:]\d|\d+:\d|\d+ days?\b.*:")  # or a date
_WITH_UNIT = re.compile(r"(.{0,60}\d[+)\]]?) ?([^\W\d]+)\.?( ?\+)?")


def _value(cell: Cell, mark: str) -> float:
    """Return the number in a cell, or NaN."""
    if not isinstance(cell, str):
        return cell
    if cell.replace(mark, "", 1).isdecimal():
        return float(cell.replace(mark, "."))
    if not (match := _NUMBER[mark].fullmatch(cell.translate(_PLAIN))):
        return np.nan
    digits = match[1].replace(_OTHER[mark], "").replace(" ", "").replace("'", "")
    return float(digits.replace(mark, "."))


def _fits(cell: Cell, mark: str) -> bool:
    value = _value(cell, mark)
    return value == value


def is_number(cell: Cell) -> bool:
    """Tell whether a cell is a number under either decimal mark."""
    return _fits(cell, ".") or _fits(cell, ",")


def either(cell: Cell, mark: str) -> float:
    """Return the number in a cell under this decimal mark, or else under the other."""
    return _value(cell, mark if _fits(cell, mark) else _OTHER[mark])


def is_ambiguous(cell: Cell) -> bool:
    """Tell whether the decimal mark decides what a number is, as it does for 1.200."""
    return is_number(cell) and either(cell, ".") != either(cell, ",")


def is_numeric(column: Column) -> bool:
    """Tell whether a column is meant to hold numbers, faulty cells apart."""
    first = column.cells[np.flatnonzero(column.filled)[:100]]
    return any(map(is_number, first))


def is_marked(cell: Cell) -> bool:
    """Tell whether a time is marked as a survivor's, as 120+ and >120 are."""
    return isinstance(cell, str) and (cell[-1:] in ("+", "＋") or cell[:1] == ">")


def _parts(cell: Cell) -> tuple[Cell, Cell, str]:
    """Take a cell such as ``100-200 h`` apart into two bounds and a unit."""
    if not isinstance(cell, str) or is_number(cell):
        return cell, cell, ""
    unit = ""
    if (match := _WITH_UNIT.fullmatch(cell)) and headers.is_unit(match[2]):
        cell, unit = match[1] + (match[3] or ""), match[2].lower()
    if match := next(filter(None, (form.fullmatch(cell) for form in _RANGES)), None):
        ends = match.groupdict()
        return ends.get("low", "0"), ends.get("high", "inf"), unit
    return cell, cell, unit


def is_life(cell: Cell) -> bool:
    """Tell whether a cell is a number or a range, with or without a unit of life."""
    return is_number(_parts(cell)[0])


def is_range(cell: Cell) -> bool:
    """Tell whether a cell has two bounds, as <50 and 100-200 have."""
    low, high, _ = _parts(cell)
    return low != high


def is_open(cell: Cell) -> bool:
    """Tell whether a cell says that there is no bound."""
    words = ("inf", "infinity", "∞", "null")
    is_code = either(cell, ".") == -1  # as WeibullR marks a survivor
    return is_code or is_missing(cell) or str(cell).lower().lstrip("+-") in words


def split(column: Column) -> tuple[Column, Column, str | None]:
    """Return a column of lives as lower bounds, upper bounds and their unit."""
    places, cells = column.distinct
    named = headers.unit(column.name)
    if all(is_number(cell) or not is_life(cell) for cell in cells):
        return column, column, named
    low, high, units = np.array([_parts(cell) for cell in cells], object)[places].T
    unit = next(filter(None, units), "")
    other = np.array([not headers.same_unit(unit, u) for u in units])
    problem = f'is not in "{unit}", as other cells are; use one unit throughout'
    column.refuse(other & column.map(is_life, bool), problem)
    return replace(column, cells=low), replace(column, cells=high), unit or named


def rough(column: Column, mark: str = ".") -> Array:
    """Return what numbers a column has, as evidence; NaN stands for all else."""
    found = column.map(lambda cell: either(cell, mark), float)
    safe_to_sum = found.clip(-1e100, 1e100)
    return np.where(np.isfinite(found), safe_to_sum, np.nan)


def _texts(columns: list[Column], mark: str) -> Iterator[tuple[Column, str]]:
    """Yield each number that is written as text and has `mark` in it."""
    for column in columns:
        for cell in column.distinct[1]:
            if isinstance(cell, str) and mark in cell and is_number(cell):
                yield column, cell


def _place(column: Column, cell: str) -> str:
    row = column.rows[(column.cells == cell).argmax()]
    return f"{listed([cell])} in row {row}, {column},"


def decimal_mark(columns: list[Column], separator: str | None) -> str:
    """Find the decimal mark from the cells that can be read in only one way."""
    columns = list(dict.fromkeys(part for c in columns for part in split(c)[:2]))
    proofs: dict[str, str] = {}
    for mark in MARKS:
        for column, cell in _texts(columns, mark):
            if _fits(cell, ".") != _fits(cell, ","):
                fitting = "." if _fits(cell, ".") else ","
                proofs.setdefault(fitting, _place(column, cell))
                break
    if len(proofs) > 1:
        raise DataError(
            f"{proofs['.']} has a decimal point, but {proofs[',']} a decimal comma; "
            "use one mark throughout"
        )
    if proofs or separator == ",":
        return next(iter(proofs), ".")
    doubt = next(_texts(columns, ","), None)
    for column in columns:
        # 1.250 is an ordinary number, unless beside 850 or in a European file.
        if (found := next(_texts([column], "."), None)) and (
            separator == ";" or any("." not in label(c) for c in column.distinct[1])
        ):
            doubt = doubt or found
    if doubt:
        point, comma = (_value(doubt[1], mark) for mark in MARKS)
        raise DataError(
            f'{_place(*doubt)} is {point:g} with decimal="." but {comma:g} with '
            'decimal=","; say which is meant'
        )
    return "."


def values(column: Column, mark: str) -> Array:
    """Return the numbers of a column that does not hold times."""
    found = column.map(lambda cell: _value(cell, mark), float)
    _refuse(column, ~np.isfinite(found) | column.map(is_marked, bool), mark)
    return found


def counts(column: Column, mark: str) -> Array:
    """Return the numbers of units in a column."""
    found = values(column, mark)
    column.refuse((found < 0) | (found != found.round()), "is not a number of units")
    return found


def times(column: Column, mark: str, blank: float | None = None) -> Array:
    """Return a column's times. If it is of bounds, an open one has the value `blank`."""
    found = column.map(lambda cell: _value(cell, mark), float)
    bad = ~np.isfinite(found)
    if blank is not None:
        found[unbounded := column.map(is_open, bool)] = blank
        bad &= ~unbounded
    if _CLOCK.match(str(column.cells[bad.argmax()])):
        column.refuse(
            bad,
            "is a date or a clock time; give each life as a number, or name two columns "
            'of dates with start="..." and end="..."',
        )
    _refuse(column, bad, mark)
    column.refuse(found < 0, "is negative, which a time cannot be")
    return found


def _refuse(column: Column, bad: NDArray, mark: str) -> None:
    first = column.cells[bad.argmax()]
    if not _fits(first, mark) and is_number(first):
        column.refuse(bad, f"is not a number with a decimal {MARKS[mark]}")
    column.refuse(bad, f"is not a {'' if isinstance(first, str) else 'finite '}number")
