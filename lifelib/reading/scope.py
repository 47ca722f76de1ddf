"""Tables that hold no lifetimes, or none that a fit here could use."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from lifelib.errors import DataError
from lifelib.numerics import Array
from lifelib.reading import evidence, headers, numbers, status
from lifelib.reading.grid import (
    WARNING,
    Column,
    Layout,
    is_missing,
    label,
    listed,
    without,
)

#: Whether the evidence is enough to stop, and what it suggests.
Signs = Iterator[tuple[bool, str]]
#: Rows that repeat an identifier may be slips, if they are a smaller share than this.
_SLIPS = 0.1
#: A measurement drifts if its correlation with the time is at least this, either way,
#: and twice what chance would give.
_DRIFT = 0.3
_FIRST = slice(5000)  # so many rows show any pattern


def check(layout: Layout, notes: list[str]) -> None:
    """Stop, or warn, if the rows are not each the life of another unit."""
    # A row with a start of its own may well be one part of a unit's history.
    has_start = layout.columns("low", "high", "entry", "start", "tested")
    if has_start or layout.wide or layout.stated == "lives":
        return
    time = layout.roles["time"][0].part(_FIRST)
    state = time.map(numbers.is_marked, bool)
    if column := layout["status"] or layout["mode"]:
        state = column.part(_FIRST).map(label, object)
    rows = pd.DataFrame({"time": evidence.head(time, _FIRST), "state": state})
    others = [column.part(_FIRST) for column in layout.ignored[: evidence.MOST_RIVALS]]
    repairs, readings = [*_repairs(rows, others, layout)], [*_degradation(rows, others)]
    if repairs or readings:
        sure, sign = max(readings + repairs, key=lambda pair: pair[0])
        sign += '. If each row is the life of another unit, give layout="lives"'
        if sure or (repairs and readings):
            raise DataError(sign)
        notes.append(f"{WARNING}These may not be lifetimes: {sign}.")


def _repairs(table: pd.DataFrame, others: list[Column], layout: Layout) -> Signs:
    """Look for one unit with several times, in each column that may identify units."""
    groups = [column.part(_FIRST) for column in layout.columns("group", "covariates")]
    texts = [column for column in others if not numbers.is_numeric(column)]
    labels = [c for c in others if c in texts or headers.condition(c.name)]
    own_words = any(not status.is_plain(column) for column in layout.columns("status"))
    serials = [c for c in others if headers.mentions(c.name, "identifier")]
    # Beside a serial number that never recurs, a machine is a rig. An ID may be a row's.
    unique = [column for column in serials if column.distinct[1].size == len(table)]
    if any(column.name.lower() != "id" for column in unique):
        others = serials
    for column in others:
        if headers.mentions(column.name, "kind") or headers.condition(column.name):
            continue
        # Specimens may be numbered afresh in each group, and at each level of a stress.
        most = np.bincount(column.distinct[0]).max()
        levels = [c for c in without(labels, [column]) if c.distinct[1].size <= most]
        keys = [c.distinct[0] for c in (column, *groups, *levels)]
        rows = table.assign(unit=table.groupby(keys).ngroup(), name=column.cells)
        rows = rows[~column.map(is_missing, bool)]
        repeats = (rows.groupby("unit").time.nunique() - 1).clip(0)
        if not repeats.any():
            continue
        # In a log each unit has one row, such as End or Suspended, that closes its record.
        final = rows[rows.state.isin(rows.state[rows.time == rows.time.max()])]
        uses = final.groupby("state").unit.agg(["size", "nunique"])
        closed = (uses == repeats.size).all(axis=1).any()
        several = rows.name.nunique() > 1
        sign = (
            f"{listed(rows.name[rows.unit == repeats.idxmax()][:1])} in {column} has "
            "several times, as in a log of repairs or of degradation, which is not "
            "supported; keep for each unit its first failure, or else its last time"
        )
        is_unit = headers.mentions(column.name, "identifier") and several
        is_machine = headers.mentions(column.name, "equipment")
        all_alike = is_machine and rows.state.nunique() == 1
        if is_unit or (closed and (is_machine or own_words)):
            yield repeats.sum() > max(1, _SLIPS * len(rows)), sign
        elif (all_alike and several) or (closed and repeats.sum() > repeats.size > 2):
            yield False, sign


def _degradation(rows: pd.DataFrame, others: list[Column]) -> Signs:
    """Look for a measurement that was taken on a grid of times."""
    uses, has_status = rows.time.value_counts().sort_index(), rows.state.nunique() > 1
    repeated, from_new = 3 <= uses.size <= len(rows) / 2, 0 in uses.index
    evenly = uses.size > 4 and np.allclose(np.diff(uses.index, 2), 0)
    for column in evidence.measurements(others):
        values = evidence.head(column, _FIRST)
        varies = pd.Series(values).nunique() > min(uses.size, len(rows) / 2) > 1
        if evidence.is_label(column, values) or headers.suggests_time(column.name):
            continue
        if not (varies and (repeated or evenly or from_new)):
            continue
        by_chance = 1 / len(rows) ** 0.5
        drifts = abs(rows.time.corr(pd.Series(values))) > max(_DRIFT, 2 * by_chance)
        # Lives would not fall equally often on every time, nor as often on time 0.
        balanced = uses.nunique() == 1 and not has_status
        baseline = drifts and from_new and uses[0] >= uses.median()
        sure = repeated and (balanced or baseline)
        if sure or (drifts and not has_status):
            sign = (
                f"{column} seems to be measured on a grid of times, as in a degradation "
                "test, which is not supported; list when each unit passed its limit of "
                "failure, or else its last time"
            )
            yield sure, sign


def check_for_returns(layout: Layout) -> None:
    """Stop at field data without survivors, which can only be those that came back."""
    span = layout.columns("start", "end")
    others = layout.columns("time") + layout.ignored
    returns = [column for column in span if headers.mentions(column.name, "returns")]
    returns += [column for column in others if headers.mentions(column.name, "claims")]
    advice = (
        "a list of returns, with no data on the units that did not fail, which would "
        "make lives look far too short; add the survivors with a status, or give "
        'failed="none" if every unit did fail'
    )
    if returns:
        raise DataError(f"{returns[0]} suggests {advice}")
    if span and headers.mentions(span[0].name, "field"):
        layout.warn(f"This may be {advice}.")


def refuse_right_truncation(columns: list[Column]) -> None:
    """Refuse data that hold only the units which failed before some age."""
    for column in (c for c in columns if headers.mentions(c.name, "truncation")):
        if headers.mentions(column.name, "right") or "right" in status.words(column):
            raise DataError(
                f"{column} speaks of right truncation, which is not supported; give "
                'entry="none" if no unit is missing for having outlived some age'
            )


def refuse_warranty_chart(columns: list[Column]) -> None:
    """Refuse a triangle of returns beside the numbers shipped."""
    numeric = [column for column in columns if numbers.is_numeric(column)]
    named = any(headers.mentions(column.name, "returns") for column in columns)
    labelled = named or len(numeric) < len(columns)
    numeric = [column for column in numeric if headers.key(column.name) != "total"]
    if len(numeric) < 3:
        return
    table = np.array([numbers.rough(c.part(slice(500))) for c in numeric[:500]]).T
    for first in range(3):
        returns = np.nan_to_num(table[:, first:])
        few = first > 0 and not (2 * returns.sum(axis=1) > table[:, first - 1]).any()
        # Returns by calendar month start ever later; by age, they stop ever sooner.
        by_month, by_age = _is_triangle(returns), _is_triangle(returns[:, ::-1])
        shipped = headers.mentions(numeric[first - 1].name, "returns")
        signs = by_month or (by_age and labelled) or (shipped and returns.shape[1] > 1)
        if (few and signs) or (by_month and labelled):
            raise DataError(
                "the table looks like a warranty (Nevada) chart, with a row of returns "
                "for each shipment, and such charts are not supported; list the returns "
                "and the units still in service by their age, with a status and a count"
            )


def _is_triangle(counts: Array) -> bool:
    if (counts % 1).any() or len(counts) > counts.shape[1] + 2:
        return False
    below = (np.tril(np.ones_like(counts, bool), -lag) for lag in (1, 2))
    return any(part.sum() > 2 and not counts[part].any() for part in below)
