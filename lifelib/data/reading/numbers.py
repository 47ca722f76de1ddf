"""Numbers as people write them: either decimal mark, thousands marks, and 120+."""

import re
from collections.abc import Iterator

import numpy as np

from lifelib.data.reading.grid import Cell, Column, listed
from lifelib.errors import DataError
from lifelib.numerics import Array

NOT_RIGHT_CENSORED = (
    "left- or interval-censored data, which these methods do not cover; they need "
    "exact failure times and right-censored survivors"
)
MISSING = {"", "na", "n/a", "#n/a", "nan", "-", "*"}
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
_RANGE = re.compile(
    r"[<≤]=? ?[\d.,]+|[(\[]?[\d.,]+ ?(?:[-–]|to|\.\.) ?[\d.,]*|[(\[][\d.]+[,;].+[)\]]"
)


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


def is_numeric(column: Column) -> bool:
    """Tell whether a column is meant to hold numbers, faulty cells apart."""
    first = column.cells[np.flatnonzero(column.filled)[:100]]
    return any(map(is_number, first))


def is_marked(cell: Cell) -> bool:
    """Tell whether a time is marked as a survivor's, as 120+ and >120 are."""
    return isinstance(cell, str) and (cell[-1:] in ("+", "＋") or cell[:1] == ">")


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
    proofs: dict[str, str] = {}
    for mark in MARKS:
        for column, cell in _texts(columns, mark):
            if _fits(cell, ".") != _fits(cell, ","):
                proofs.setdefault(
                    "." if _fits(cell, ".") else ",", _place(column, cell)
                )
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
            separator == ";" or any("." not in str(c) for c in column.distinct[1])
        ):
            doubt = doubt or found
    if doubt:
        point, comma = (_value(doubt[1], mark) for mark in MARKS)
        raise DataError(
            f'{_place(*doubt)} is {point:g} with decimal="." but {comma:g} with '
            'decimal=","; say which is meant'
        )
    return "."


def values(column: Column, mark: str, *, times: bool = False) -> Array:
    """Return a column's numbers; only `times` may be marked as survivors'."""
    found = column.map(lambda cell: _value(cell, mark), float)
    bad = ~np.isfinite(found)
    if not times:
        bad |= column.map(is_marked, bool)
    first = column.cells[bad.argmax()]
    problem = (
        "is not a finite number" if not isinstance(first, str) else "is not a number"
    )
    if times and _RANGE.fullmatch(str(first)) and not re.match(r"\d+-\d+-", str(first)):
        problem = f"marks {NOT_RIGHT_CENSORED}"
    elif times and re.match(r"\d+[-/:]\d+[-/:]\d|\d+:\d|\d+ days?\b.*:", str(first)):
        problem = "is a date or a clock time; give each life as a number, such as hours"
    elif not _fits(first, mark) and is_number(first):
        problem = f"is not a number with a decimal {MARKS[mark]}"
    column.refuse(bad, problem)
    column.refuse(times & (found < 0), "is negative, which a time cannot be")
    return found
