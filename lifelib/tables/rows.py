"""Rows that a source did not print: their keys, their checks and their cells."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from math import isfinite
from numbers import Real
from typing import Any

from lifelib.errors import check_whole, several
from lifelib.ledger import printed
from lifelib.ledger.layout import Layout
from lifelib.ledger.printed import Cell
from lifelib.results import listed

#: The values of a row's keys. A key with a value for each group has a tuple.
Row = Mapping[str, Any]

#: These keys count units, failures or groups, so their values are whole numbers.
COUNTS = ("n", "r", "m", "groups")

#: A block of samples must fit in memory, and a larger group is not a small sample.
MOST_UNITS = 10_000


def changed(cell: Cell, **changes: Any) -> Cell:
    """Return a copy of a cell, with other values of some attributes."""
    return Cell(**vars(cell) | changes)


def with_row(cells: list[Cell], row: Row) -> list[Cell]:
    """Give the cells of a printed row the values of another row's keys."""
    return [changed(cell, **row) for cell in cells]


def require(condition: bool, rule: str) -> None:
    """Refuse a design that breaks a `rule`, such as "r cannot exceed n"."""
    if not condition:
        raise ValueError(rule)


@dataclass(frozen=True)
class Rows:
    """How to make a row of a table for another design.

    Attributes
    ----------
    keys : sequence of str
        What a reader gives to define a row. Each is an attribute of the cells, or one
        of the layout's labels.
    check : callable
        Raises ValueError, through `require`, for a row that cannot be computed.
    cells : callable
        Makes the new row's cells, from the row and the cells of the fullest printed row
        that has as many groups. By default it only replaces the values of the keys.
    """

    keys: Sequence[str]
    check: Callable[[Row], None]
    cells: Callable[[list[Cell], Row], Iterable[Cell]] = with_row


def spelt(row: Row) -> str:
    """Write a row as the command line takes it, such as ``n=12,12 r=4,9``."""

    def number(value: Any) -> str:
        return f"{value:.12g}" if isinstance(value, float) else str(value)

    return " ".join(
        f"{key}={','.join(map(number, several(value)))}" for key, value in row.items()
    )


def _groups(row: Row) -> int:
    """Return the length of a row's lists; 1, if it has none."""
    return max(len(several(value)) for value in row.values())


def _number(key: str, value: Any) -> float:
    if key in COUNTS:
        return check_whole(key, value, 1, MOST_UNITS)
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    require(is_number and isfinite(value), f"{key} must be a number, not {value!r}")
    return float(value)


def _numbers(key: str, values: Any) -> list[float]:
    """Return a key's values, from numbers or from text such as ``4,9`` or ``10×5``."""
    if not isinstance(values, str):
        return [_number(key, value) for value in several(values)]
    numbers = []
    for word in re.split(r"[\s,;]+", values.strip("()[] ")):
        text, repeats = re.fullmatch(r"(.*?)(?:[×x](\d{1,2}))?", word).groups("1")  # type: ignore[union-attr]
        try:
            value: Any = float(text)
        except ValueError:
            value = word
        else:
            value = int(value) if value.is_integer() else value
        numbers += [_number(key, value)] * int(repeats)
    require(bool(numbers), f"the row does not give {key}")
    return numbers


class PrintedRows:
    """The printed rows of a table, as the models of new ones."""

    def __init__(self, rows: Rows, layout: Layout, cells: Sequence[Cell]) -> None:
        self._rows = rows
        self._printed = {tuple(printed.design(c).items()): c for c in cells}
        by_row = defaultdict(list)
        for cell in cells:
            by_row[tuple(layout.values(cell, rows.keys).items())].append(cell)
        #: The first printed row, which errors show as an example.
        self.example = dict(next(iter(by_row)))
        # The fullest row has every printed column, and of equally full ones the first wins.
        self._models: dict[int, list[Cell]] = {}
        for row, own in sorted(by_row.items(), key=lambda item: -len(item[1])):
            self._models.setdefault(_groups(dict(row)), own)

    def checked(self, given: Any) -> dict[str, Any]:
        """Return a row in the form of the printed ones, or raise ValueError."""
        keys = self._rows.keys
        require(isinstance(given, Mapping), f"a row is a dict, not {given!r}")
        for key in given:
            require(key in keys, f"{key!r} is not a key of this table")
        for key in keys:
            require(bool(several(given.get(key))), f"the row does not give {key}")
        lists = {key: _numbers(key, given[key]) for key in keys}
        for key in keys:
            is_scalar = not isinstance(self.example[key], tuple)
            require(not (is_scalar and lists[key][1:]), f"{key} takes a single value")
        groups = self._number_of_groups(lists)
        row = {
            key: tuple(values if values[1:] else values * groups)
            if isinstance(self.example[key], tuple)
            else values[0]
            for key, values in lists.items()
        }
        self._rows.check(row)
        return row

    def _number_of_groups(self, lists: Mapping[str, list[float]]) -> int:
        """Return the number of groups of a row, in which one value may serve for all."""
        allowed = sorted(self._models)
        lengths = {len(values) for values in lists.values()} - {1}
        if not lengths and len(allowed) == 1:
            return allowed[0]
        counts = listed([str(count) for count in allowed], "or")
        require(
            bool(lengths),
            f"this table has {counts} groups, so one key must give a value for each group",
        )
        sizes = (f"{key} has {len(v)}" for key, v in lists.items() if len(v) > 1)
        require(
            len(lengths) == 1 and lengths <= set(allowed),
            f"this table needs a value for each of {counts} groups, but {listed([*sizes])}",
        )
        return lengths.pop()

    def cells(self, row: Row) -> list[Cell]:
        """Return the cells of a checked row; any that the source prints are its own."""
        unprinted = {"row": None, "value": "", "flag": "", "raw": ""}
        cells = []
        for cell in self._rows.cells(self._models[_groups(row)], row):
            design = tuple(printed.design(cell).items())
            cells.append(self._printed.get(design) or changed(cell, **unprinted))
        return cells
