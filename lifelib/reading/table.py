"""From a grid or a DataFrame to named columns: titles, the header and empty rows."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lifelib.errors import DataError
from lifelib.reading import dates, evidence, headers, status
from lifelib.reading.grid import (
    Cell,
    Column,
    Grid,
    cell,
    check_size,
    having,
    is_missing,
    label,
    listed,
    rows_named,
    without,
)
from lifelib.reading.numbers import is_life, is_number

#: The header must be among this many rows that are not empty.
HEAD = 200
_SLIP = re.compile(r"[<≤~]? ?\d[^ ]*")
_SUMMARIES = {"total", "totals", "grand total", "sum", "mean", "average", "median"}


def is_datum(cell: Cell) -> bool:
    """Tell whether a cell is a number, a range, a time with its unit or a date."""
    return is_life(cell) or dates.is_date(cell)


def find_header(
    rows: Sequence[Sequence[Cell]], named: Collection[str] = ()
) -> tuple[int | None, int]:
    """Return the places of the header, if any, and of the first data among `rows`.

    The header is the row of text just above a row of numbers. Only settings such as
    ``Temperature, 85`` may have numbers above it, so that no data pass for a title.
    """
    filled = [[label(c) for c in row if c != ""] for row in rows] + [[], []]
    numeric = [any(map(is_number, row)) for row in filled]
    # Titles and headers have dates and ranges too, so these count only if they must.
    broadly = [any(map(is_datum, row)) for row in filled]
    if sum(broadly) > 2 * sum(numeric):
        numeric = broadly
    scores = {}
    for at, row in enumerate(filled[:-2]):
        if numeric[at] and (len(row) != 2 or is_number(row[0])):
            break
        roles = ["time" if headers.key(c) in named else headers.role(c) for c in row]
        known = sum(map(bool, roles))
        faulty = len(row) < 2 and (not row or _is_faulty(row))
        if numeric[at] or faulty or (_are_units(row) and not known):
            continue
        first = at + 1 + _are_units(filled[at + 1])
        above_data = numeric[first] or _is_faulty(filled[first])
        if len(row) > 1:
            likely = above_data or known > 1 or "time" in roles
        elif above_data:  # a lone cell is a title if there are numbers to its right
            place = [c != "" for c in rows[at]].index(True)
            likely = not any(map(is_number, rows[first][place + 1 :]))
        else:
            likely = "time" in roles and len(filled[first]) < 2
        if likely:
            rank = known - broadly[at], len(row), -broadly[at], numeric[first]
            scores[at, first] = rank
    data = (at for at, row in enumerate(filled) if numeric[at] or _is_faulty(row))
    return max(scores, key=scores.__getitem__, default=(None, next(data, 0)))


def _is_faulty(row: list[str]) -> bool:
    """Tell a faulty number, such as 12x or n/a, from a title or a header."""
    return any(is_missing(c) or _SLIP.fullmatch(c) or is_life(c) for c in row)


def _are_units(row: list[str]) -> bool:
    """Tell whether a row gives units for the headers above it."""
    others = [c for c in row if not headers.is_unit(c)]
    all_dashes = len(row) > 1 and not "".join(row).strip("-")
    placeholders = all(c[0] in "([-" and not is_number(c) for c in others)
    return all_dashes or (len(others) < len(row) and placeholders)


def from_grid(grid: Grid, named: Collection[str], wide: bool) -> list[Column]:
    """Find the table in a grid; in a `wide` one the header may be all numbers."""
    used = np.flatnonzero((grid.cells != "").any(axis=1))
    head = grid.cells[used[:HEAD]].tolist()
    header, first = find_header(head, named)
    if header is None and wide:
        header, first = first, first + 1
    if first >= used.size or (len(head) == 1 and not any(map(is_number, head[0]))):
        raise DataError("the file holds no data")
    names = [""] * len(head[0]) if header is None else [*map(label, head[header])]
    if header is not None and first > header + 1:
        units = [label(text).strip("()[]") for text in head[header + 1]]
        names = [
            f"{a} ({b})" if headers.is_unit(b) else a
            for a, b in zip(names, units, strict=True)
        ]
    if top := first if header is None else header:
        titles = (" ".join(map(label, row)) for row in head[:top])
        grid.notes.append(f"Skipped above the table: {listed(titles)}.")
    if grid.widths is not None:
        _check_widths(grid, used[top:], header is not None)
    start = used[first] if header is None else used[first - 1] + 1
    merged: dict[int, list[str]] = {}
    for (top, left), (bottom, _) in sorted(grid.merged):
        if start <= top < bottom and left < len(names):
            # A row that holds nothing else may only be there to make its record taller.
            rows = used[used.searchsorted(top) : used.searchsorted(bottom, "right")]
            grid.cells[rows, left] = grid.cells[rows[:1], left]
            merged.setdefault(left + 1, []).append(f"{top + 1}-{bottom + 1}")
    columns = _columns(names, list(grid.cells[start:].T), start + 1, grid.notes)
    for column in columns:
        column.merged = merged.get(column.position, [])
    return columns


def _check_widths(grid: Grid, rows: NDArray, has_header: bool) -> None:
    """Refuse a row of text whose cells may have slipped into the wrong columns."""
    assert grid.widths is not None
    width = grid.widths[rows[0]]
    if grid.separator and grid.separator.isspace() and grid.separator != "\t":
        bad = grid.widths[rows] != width
        advice = "spaces cannot show which cell is which, so use commas or tabs"
    else:
        bad = (grid.cells[:, width:] != "").any(axis=1)[rows] & has_header
        advice = f"a cell with {grid.separator!r} in it needs quotation marks"
    if bad.any():
        at = rows[bad.argmax()]
        raise DataError(
            f"row {at + 1} has {grid.widths[at]} columns but row {rows[0] + 1} has "
            f"{width}; {advice}"
        )


def from_frame(frame: pd.DataFrame, notes: list[str]) -> list[Column]:
    """Take the columns of a DataFrame, whose rows are numbered from 1."""
    check_size(*frame.shape)
    if any(name is not None and name not in frame for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    cells = []
    for _, series in frame.items():
        values = series.astype(object).where(series.notna(), "").to_numpy()
        plain = series.dtype.kind in "iuf"
        cells.append(values if plain else np.frompyfunc(cell, 1, 1)(values))
    columns = _columns([label(cell(name)) for name in frame.columns], cells, 1, notes)
    for column in columns:
        column.is_factor = frame.dtypes.iloc[column.position - 1] == "category"
    return columns


def _columns(
    names: list[str], cells: list[NDArray], first: int, notes: list[str]
) -> list[Column]:
    """Make columns of the rows that hold something; the top one is number `first`."""
    used = np.logical_or.reduce([column != "" for column in cells])
    if not used.any():
        raise DataError("the table holds no data")
    rows = np.flatnonzero(used) + first
    end = rows[-1] - first + 1
    keep = slice(end) if rows.size == end else used  # a slice copies nothing
    if rows.size < end:
        empty = np.flatnonzero(~used[:end]) + first
        notes.append(f"Skipped as empty: {rows_named(empty)}.")
    names = [" ".join(name.split()) for name in names]
    uses, columns = Counter(names), []
    for position, (name, held) in enumerate(zip(names, cells, strict=True), 1):
        reference = name if name and uses[name] == 1 and '"' not in name else position
        role = headers.role(name)
        column = Column(name, position, held[keep], rows, str(reference), role)
        columns.append(column)
        last = column.part(slice(-5, None))
        summary = last.map(_is_summary, bool)
        if summary.any() and (column.cells == last.cells[summary.argmax()]).sum() == 1:
            last.refuse(summary, "begins a summary, not data; delete the row")
    columns = [column for column in columns if column.name or column.filled.any()]
    _pair(columns)
    return columns


def _is_summary(cell: Cell) -> bool:
    return headers.key(label(cell)).strip(":") in _SUMMARIES


def _pair(columns: list[Column]) -> None:
    """Give their roles to headers such as T and E, which have one only together."""
    named = {column.name.lower(): column for column in columns}
    if {"t", "e"} <= set(named):  # or a temperature and a modulus
        only_time = having(columns, "time") in ([], [named["t"]])
        if only_time and status.is_plain(named["e"]):
            named["t"].role, named["e"].role = "time", "failed"
    if {"low", "entry"} <= set(named):  # as LifeData.to_frame has them
        named["low"].role = "low"
    first = columns[: evidence.MOST_RIVALS]
    for low, high in [*pairwise(first), *pairwise(first[::-1])]:
        if _are_bounds(low, high, without(columns, [low, high])):
            low.role, high.role = "low", "high"


def _are_bounds(low: Column, high: Column, others: list[Column]) -> bool:
    """Tell bounds under any name, such as Load Lower and Load Upper, from two groups."""
    if not (found := headers.bound_words(low.name, high.name)):
        return False
    for other in evidence.measurements(having(others, None, "time", "count")):
        is_count = evidence.may_be_count(evidence.head(other))
        is_measured = not other.role and evidence.is_measured(other)
        may_be_life = is_measured or other.name.lower() == "n"
        if headers.suggests_time(other.name) or (may_be_life and not is_count):
            return False  # these are the limits of a stress, beside the lives
    end, words = found
    # Left wheel and Right wheel, or Lower bearing and Upper bearing, may be groups.
    of_a_quantity = words[0] != end or headers.condition(low.name)
    plain = words == [end] or (end == "lower" and of_a_quantity)
    ordered = not (evidence.head(low) > evidence.upper_bounds(high)).any()
    tallied = having(others, "count") or evidence.are_inspections(low, high)
    return bool(evidence.are_ordered(low, high) and (tallied or (plain and ordered)))
