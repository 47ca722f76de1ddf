"""Where each cell stands in a printed table, and the numbers that are shown for it.

The HTML of a chapter, the text of a terminal and the LaTeX export all draw these grids.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from math import floor, log10
from typing import Any, NamedTuple

from lifelib.ledger.printed import Cell

#: The sign before a rebuilt value, so that a verdict does not depend on colour alone.
SIGNS = {"agrees": "", "explained": "†", "differs": "≠", "unreadable": "?", "": ""}


@dataclass(frozen=True)
class Layout:
    """The arrangement of a table in its source.

    Attributes
    ----------
    rows, columns : sequence of str
        The headings of the rows and of the columns, from the outermost inwards. Each is
        an attribute of the cells, or a name in `labels`.
    labels : dict of callable
        Headings that are computed from a cell, such as the ratio of its two scales.
    split : int, optional
        A wide table is shown in stacked parts of this many columns.
    """

    rows: Sequence[str] = ("example", "quantity")
    columns: Sequence[str] = ()
    labels: Mapping[str, Callable[[Cell], Any]] = field(default_factory=dict)
    split: int | None = None

    def values(self, cell: Cell, headings: Sequence[str]) -> dict[str, Any]:
        """Return the values that a cell has under some headings."""
        return {
            name: self.labels[name](cell)
            if name in self.labels
            else getattr(cell, name)
            for name in headings
        }

    def entry(
        self, cell: Cell, result: Mapping[str, Any], digits: int, marked: bool = False
    ) -> "Entry":
        """Give a cell's row of the ledger its place in the table."""
        row, column = self.values(cell, self.rows), self.values(cell, self.columns)
        return Entry(row, column, result, digits, marked)


class Entry(NamedTuple):
    """A row of the ledger, with its place in a table and its number of decimals."""

    row: dict[str, Any]
    column: dict[str, Any]
    result: Mapping[str, Any]
    digits: int
    marked: bool

    def printed(self) -> str:
        """Return the printed digits; nothing, if the source has no such cell."""
        return self.result["printed"] or ("–" if self.result["verdict"] else "")

    def sign(self) -> str:
        """Return the sign of the verdict."""
        return SIGNS[self.result["verdict"]]

    def rebuilt(self) -> str:
        """Return our value, with as many decimals as the source prints."""
        return f"{self.result['rebuilt']:z.{self.digits}f}"

    def alternative(self) -> str:
        """Return the value under another reading, if that explains the printed one."""
        if self.result["verdict"] != "explained":
            return ""
        return f"({self.result['alternative']:z.{self.digits}f})"

    def error(self) -> str:
        """Return the standard error of a simulated value, to one digit at least."""
        se = self.result["se"]
        if not se > 0:
            return ""
        return f"±{se:.{max(self.digits, -floor(log10(se)))}f}"


class Grid(NamedTuple):
    """A table, or one of its stacked parts, as rows and columns of entries."""

    row_headings: list[str]
    column_headings: list[str]
    rows: list[tuple]
    columns: list[tuple]
    entries: dict[tuple[tuple, tuple], Entry]

    def spans(self, depth: int) -> list[tuple[str, int]]:
        """Return the labels of one line of the head, each with its number of columns."""
        runs = groupby(self.columns, key=lambda column: column[: depth + 1])
        return [(label(key[-1]), len(list(run))) for key, run in runs]

    def lines(self) -> list[tuple[list[str], list[Entry | None]]]:
        """Return each row's labels and entries. A label that repeats is left blank."""
        lines = []
        for above, row in zip([(), *self.rows], self.rows, strict=False):
            labels = [
                "" if row[: i + 1] == above[: i + 1] else label(value)
                for i, value in enumerate(row)
            ]
            lines.append((labels, [self.entries.get((row, c)) for c in self.columns]))
        return lines


def label(value: Any) -> str:
    """Write a design value briefly: a run of three or more equal ones as 10×5."""
    if isinstance(value, tuple):
        runs = [(label(v), len(list(run))) for v, run in groupby(value)]
        return ", ".join(f"{v}×{k}" if k > 2 else ", ".join([v] * k) for v, k in runs)
    if isinstance(value, float):
        return f"{value:g}"
    return "" if value is None else str(value).replace("_", " ")


def heading(name: str) -> str:
    """Write the name of a row or column heading."""
    return "α" if name == "alpha" else label(name)


def _grid(entries: Sequence[Entry]) -> Grid:
    placed = {(tuple(e.row.values()), tuple(e.column.values())): e for e in entries}
    if len(placed) < len(entries):
        raise ValueError("these rows and columns put two cells in one place")
    rows, columns = (list(dict.fromkeys(keys)) for keys in zip(*placed, strict=True))
    column_headings = list(entries[0].column)
    for depth in reversed(range(1, len(column_headings))):
        # The columns under one heading stay together, in the order of their first cells.
        first = [column[:depth] for column in columns]
        columns.sort(key=lambda column: first.index(column[:depth]))
    return Grid(list(entries[0].row), column_headings, rows, columns, placed)


def grids(entries: Sequence[Entry], split: int | None) -> list[Grid]:
    """Arrange entries in one grid, or in several of at most `split` columns."""
    whole = _grid(entries)
    split = split or len(whole.columns)
    parts = []
    for start in range(0, len(whole.columns), split):
        columns = whole.columns[start : start + split]
        rows = [r for r in whole.rows if any((r, c) in whole.entries for c in columns)]
        parts.append(whole._replace(rows=rows, columns=columns))
    return parts


def key(entries: Sequence[Entry]) -> str:
    """Explain the numbers and signs that these entries show."""
    verdicts = {entry.result["verdict"] for entry in entries}
    labels = (label(v) for e in entries for v in (*e.row.values(), *e.column.values()))
    repeated = re.search(r"([\d.]+)×(\d+)", " ".join(labels))
    has_stacked_pairs = bool(entries[0].column) and verdicts != {""}
    has_constant_simulation = any(
        e.result.get("seed") is not None and not (e.error() or e.alternative())
        for e in entries
    )
    sentences = {
        "Each printed value stands above the rebuilt one.": has_stacked_pairs,
        "± gives the standard error of our simulation.": any(map(Entry.error, entries)),
        "A simulated rate of exactly 0 or 100% shows no error.": has_constant_simulation,
        "† marks an explained value: it agrees under another reading, whose result is "
        "in brackets.": "explained" in verdicts,
        "≠ marks a value that differs.": "differs" in verdicts,
        "? marks an unreadable value, which cannot be compared.": "unreadable"
        in verdicts,
    }
    shown = [sentence for sentence, applies in sentences.items() if applies]
    if repeated:
        value, groups = repeated.groups()
        shown.append(
            f"{repeated[0]} stands for {groups} groups with the value {value}."
        )
    return " ".join(shown)
