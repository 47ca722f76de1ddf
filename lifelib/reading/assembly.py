"""From columns with roles to the arguments of `LifeData`, saying what became what."""

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lifelib.errors import DataError
from lifelib.reading import (
    dates,
    headers,
    numbers,
    outcomes,
    readouts,
    scope,
    spans,
    status,
)
from lifelib.reading.grid import (
    Column,
    Layout,
    is_missing,
    label,
    listed,
    rows_named,
)
from lifelib.reading.spans import Lives

_MARKED = "A time marked as in 120+ is a survivor's; the others are failures."
_RANGES = "A failure written as in <50 or 100-200 is known only to lie in that range."


def _describe(lives: Lives, layout: Layout, has_status: bool) -> None:
    if not has_status:
        layout.notes.append(
            "Every time is a failure." if lives.failed.all() else _MARKED
        )
    if (lives.low < lives.time).any():
        layout.notes.append(_RANGES)


def _stacked(columns: list[Column]) -> Column:
    """Put columns one below the other."""
    return replace(
        columns[0],
        name=" / ".join(column.name for column in columns).strip(" /"),
        cells=np.concatenate([column.cells.astype(object) for column in columns]),
        rows=np.concatenate([column.rows for column in columns]),
    )


def wide(layout: Layout) -> dict[str, Any]:
    """Stack columns that are each a group, with or without a status for each."""
    columns, states = layout.roles["time"], layout.columns("status")
    unit = spans.common_unit([numbers.split(c)[2] for c in columns], "the columns")
    names = [c.name or str(c.position) for c in columns]
    short = [n.removesuffix(f"({unit})").strip() for n in names]
    short = [headers.without_time(name) for name in short] if states else short
    names = short if len(set(short) - {""}) == len(names) else names
    name, uses = Counter(names).most_common(1)[0]
    if uses > 1:
        raise DataError(f'several columns are named "{name}"; give each group its own')
    layout.notes.append(f"Each of these columns is a group: {listed(names)}.")
    used = [column.filled for column in columns]
    for at, column in enumerate(states):
        used[at] = ~(columns[at].map(is_missing, bool) & column.map(is_missing, bool))
    for column in [] if states else columns:
        if (gaps := column.rows[~column.filled]).size:
            layout.notes.append(f"Empty cells skipped in {column}: {rows_named(gaps)}.")
    columns = list(map(Column.part, columns, used))
    parts = [spans.from_times(column, layout.mark) for column in columns]
    low, high = np.hstack([[part.low, part.high] for part in parts])
    lives = Lives(low, high, unit, _stacked(columns))
    if states:
        column = _stacked(list(map(Column.part, states, used)))
        outcomes.apply_status(lives, column, layout, layout.event)
    _describe(lives, layout, bool(states))
    group = np.repeat(np.array(names, object), [part.low.size for part in parts])
    return lives.arguments() | {"group": group}


def long(layout: Layout, as_of: str | None) -> dict[str, Any]:
    """Read columns that are each a variable."""
    data: dict[str, Any] = {}
    life, event = layout.columns("low", "time", "high"), layout.event
    if layout["start"]:
        lives, data["entry"] = spans.from_dates(layout, as_of)
    elif life[1:]:
        lives = spans.from_bounds(life[0], life[1], layout)
    else:
        lives = spans.from_times(life[0], layout.mark)
        layout.notes.append(f"The time is {life[0]}.")
    mode = layout["mode"]
    states = None if layout["status"] is mode else layout["status"]
    # The `event` values are those of the status, or else they pick failure modes.
    picks_modes = mode and event and not (states and status.holds(states, event))
    if states:
        outcomes.apply_status(lives, states, layout, [] if picks_modes else event)
    if len(life) == 1:
        by_mode = mode and (event or mode.map(status.is_survival, bool).any())
        _describe(lives, layout, bool(by_mode or layout.columns("status", "tested")))
    if mode:
        data["mode"] = outcomes.apply_modes(lives, mode, layout)
    all_failed = lives.failed.all() and not np.any(lives.other_mode)
    if all_failed and layout.roles.get("failed") != []:
        scope.check_for_returns(layout)
    if mode and picks_modes:
        lives.other_mode = ~status.chosen(mode, event)
        layout.notes.append(
            f"Only {listed(event)} is a failure; the rest are survivors."
        )
    data |= _rest(layout, lives) | lives.arguments()
    return readouts.expand(data, layout) if layout["tested"] else data


def _rest(layout: Layout, lives: Lives) -> dict[str, Any]:
    """Read the entry ages, counts, groups and covariates."""
    data: dict[str, Any] = {}
    if column := layout["entry"]:
        layout.notes.append(f"The entry into observation is {column}.")
        if not (layout["start"] and dates.is_dated(column)):
            ages, _, unit = numbers.split(column)
            spans.common_unit([unit, lives.unit], f"{column} and the lives")
            data["entry"] = numbers.times(ages, layout.mark)
    if column := layout["count"]:
        count = data["count"] = numbers.counts(column, layout.mark)
        layout.notes.append(f"The number of units in each row is {column}.")
        if (none := column.rows[count == 0]).size:
            layout.notes.append(f"Skipped for a count of 0: {rows_named(none)}.")
        if none.size > 1 and ((count == 0) == lives.is_open).all():
            layout.warn(
                "Every survivor has a count of 0 and is left out; give "
                'count="none" if each row is one unit.'
            )
    if groups := layout.roles["group"]:
        labels = [_labels(column) for column in groups]
        data["group"] = sum((" / " + more for more in labels[1:]), labels[0])
        layout.notes.append(f"The group is {' with '.join(map(str, groups))}.")
        kept = ~np.isin(groups[0].rows, groups[0].excused)
        names = pd.Series(pd.unique(data["group"][kept]), dtype=object)
        spellings = names.map(headers.key).str.rstrip(".")
        if (alike := names[spellings.duplicated(keep=False)]).size:
            layout.warn(f"Groups {listed(alike)} are apart only by spelling.")
    covariates = {
        c.name or f"column {c.position}": _covariate(c, layout.mark)
        for c in layout.columns("covariates")
    }
    if covariates:
        layout.notes.append(f"Covariates: {listed(covariates)}.")
    return data | {"covariates": covariates}


def _covariate(column: Column, mark: str) -> NDArray | pd.Categorical:
    """Return numbers, or the labels of a factor; text among numbers is a slip."""
    if not (column.is_factor or column.mostly(lambda c: not numbers.is_number(c))):
        return numbers.values(column, mark)
    column.refuse(column.map(is_missing, bool), "is a missing value")
    return pd.Categorical(column.cells if column.is_factor else _labels(column))


def _labels(column: Column) -> NDArray:
    column.refuse(~column.filled, "")
    return column.map(label, object)
