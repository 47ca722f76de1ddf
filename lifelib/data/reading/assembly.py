"""From columns with roles to the arguments of `LifeData`, saying what became what."""

from typing import Any

import numpy as np

from lifelib.data import columns as checks
from lifelib.data.reading import headers, numbers, status
from lifelib.data.reading.grid import Column, label, listed
from lifelib.data.reading.layouts import Layout
from lifelib.errors import DataError

_MARKED = "A time marked as in 120+ is a survivor's; the others are failures."


def wide(layout: Layout, mark: str, notes: list[str]) -> dict[str, Any]:
    """Stack columns that are each a group."""
    columns = layout.times
    units = [
        u if headers.is_unit(u := headers.unit(c.name) or "") else "" for c in columns
    ]
    if len(set(units) - {""}) > 1:
        raise DataError(f"the columns have different units, {listed(units)}; use one")
    names = [c.name or str(c.position) for c in columns]
    short = [n.removesuffix(f"({units[0]})").strip() for n in names]
    names = short if len(set(short) - {""}) == len(names) else names
    notes.append(f"Each of these columns is a group: {listed(names)}.")
    for column in columns:
        if (gaps := column.rows[~column.filled]).size:
            notes.append(f"Empty cells skipped in {column}: rows {listed(gaps, '')}.")
    columns = [column.part(column.filled) for column in columns]
    marked = np.concatenate([c.map(numbers.is_marked, bool) for c in columns])
    notes.append(_MARKED if marked.any() else "Every time is a failure.")
    return {
        "time": np.concatenate([numbers.values(c, mark, times=True) for c in columns]),
        "failed": ~marked,
        "group": np.repeat(np.array(names, object), [c.rows.size for c in columns]),
        "rows": np.concatenate([c.rows for c in columns]),
        "unit": max(units) or None,
    }


def long(
    layout: Layout, mark: str, event: list[str], notes: list[str]
) -> dict[str, Any]:
    """Read columns that are each a variable."""
    (times,) = layout.times
    time = numbers.values(times, mark, times=True)
    marked = times.map(numbers.is_marked, bool)
    data = {"time": time, "failed": ~marked, "rows": times.rows}
    notes.append(f"The time is {times}.")
    if column := layout.status:
        data["failed"] = failed = status.failures(column, layout.polarity, event, time)
        times.refuse(marked & failed, f"marks a survivor, but {column} says it failed")
        notes.append(status.describe(column, failed))
    else:
        notes.append(_MARKED if marked.any() else "Every time is a failure.")
    if column := layout.count:
        count = numbers.values(column, mark)
        data["count"] = checks.counts(count, column.rows, f"count of {column}")
        notes.append(f"The number of units in each row is {column}.")
        if (none := column.rows[count == 0]).size:
            notes.append(f"Rows of 0 units skipped: {listed(none, '')}.")
    if layout.groups:
        labels = [_labels(column) for column in layout.groups]
        data["group"] = sum((" / " + more for more in labels[1:]), labels[0])
        notes.append(f"The group is {' with '.join(map(str, layout.groups))}.")
    covariates = {
        c.name or f"column {c.position}": numbers.values(c, mark)
        for c in layout.covariates
    }
    if covariates:
        notes.append(f"Covariates: {listed(covariates)}.")
    return data | {"covariates": covariates, "unit": headers.unit(times.name)}


def _labels(column: Column) -> np.ndarray:
    column.refuse(~column.filled, "")
    return column.map(label, object)
