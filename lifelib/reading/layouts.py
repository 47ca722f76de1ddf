"""Which column has which role, in the long layout and the wide."""

from collections import Counter
from dataclasses import replace

import numpy as np

from lifelib.errors import DataError
from lifelib.reading import evidence, headers, lives, numbers, readouts, scope, status
from lifelib.reading.grid import (
    Column,
    Layout,
    Question,
    Roles,
    find,
    having,
    label,
    names,
    without,
)

NUMERIC = ("time", "low", "high", "entry", "count", "tested", "failures")
_STATUS = ("failed", "censored", "status")
_LIFE = ("time", "low", "high", "start", "end")
#: Which of those can give the lives together; a time may stand for either bound.
_WAYS = [{"time"}, {"start", "end"}, {"low", "high"}, {"low", "time"}, {"time", "high"}]


def _named(columns: list[Column], keyword: str, chosen: list[str]) -> list[Column]:
    """Return the columns that an option names; "none" names none, unless as a header."""
    # In YAML one writes false or no for it.
    nothing = {"none", "false", "no"} - {column.name.lower() for column in columns}
    if keyword != "time":
        chosen = [name for name in chosen if name.lower() not in nothing]
    found = [find(columns, name, f'{keyword}="{name}"') for name in chosen]
    return list(dict.fromkeys(found)) if keyword == "covariates" else found


def _only(columns: list[Column], keyword: str, what: str) -> list[Column]:
    if columns[1:]:
        keywords = ["censored" if c.role == "censored" else keyword for c in columns]
        options = map(Column.option, columns[:6], keywords)
        raise Question(
            f"each of the columns {names(columns)} could be the {what}; choose one: "
            f"{' or '.join(options)}",
            {keywords[0]: columns[:1]},
        )
    return columns


def arrange(
    columns: list[Column],
    asked: dict[str, list[str]],
    layout: str | None,
    event: list[str],
    notes: list[str],
) -> Layout:
    """Give the columns their roles: first those `asked` for, then by the evidence."""
    given = {role: _named(columns, role, chosen) for role, chosen in asked.items()}
    # The failure modes may also be the status, or the groups.
    taken = Counter(c for role in given if role != "mode" for c in given[role])
    if twice := [column for column, uses in taken.items() if uses > 1]:
        raise DataError(
            f"{twice[0]} is named by two options; it can have only one role"
        )
    free = without(columns, *given.values())
    if pairs := _pairs(columns, given, layout):
        return pairs
    if layout == "wide":
        if any(chosen for role, chosen in given.items() if role != "time"):
            raise ValueError(
                'with layout="wide" the only columns to name are the times'
            )
        if "time" in given:
            return replace(_wide(given["time"], []), ignored=free)
        scope.refuse_warranty_chart(free)
        written = [column for column in free if column.mostly(numbers.is_life)]
        return _wide(evidence.measurements(free) or written, free)
    if given.get("time", [])[1:]:
        raise ValueError('several columns of times need layout="wide"')
    if tally := readouts.find(free, given, layout):
        given |= tally | {"failed": [], "count": []}
        free = without(free, *tally.values())
    long = layout is not None or any(given.values())
    long = long or bool(having(free, *_STATUS, "count", "group", "entry"))
    given |= _lives(free, given, long, notes)
    if given.get("time", [])[1:]:
        return _wide(given["time"], free)
    if "entry" not in given:
        scope.refuse_right_truncation(free)
    found = _long(without(free, *given.values()), given, event)
    found.stated = layout
    scope.check(found, notes)
    return found


def _pairs(columns: list[Column], given: Roles, layout: str | None) -> Layout | None:
    """Return the layout of a time and a status for each group, if the table has it."""
    if layout not in (None, "wide") or set(given) - {"failed", "censored"}:
        return None
    numeric = evidence.measurements(columns)
    times = [column for column in numeric if not status.is_plain(column)]
    others = without(columns, times, having(columns, "serial"))
    others = [column for column in others if column.filled.any()]
    states = [c for c in others if status.is_plain(c)]
    states = states if len(states) == len(times) else others
    if not len(times) == len(states) > 1:
        return None
    pairs = zip(states, times, strict=True)
    role, *rest = {headers.status_role(s.name, t.name) for s, t in pairs}
    role = None if rest else role
    if not (role or (layout and all(map(status.is_plain, states)))):
        return None
    named = (keyword for keyword, found in given.items() if set(found) & set(states))
    ignored = without(columns, times, states)
    return Layout({"time": times, "status": states}, True, next(named, role), ignored)


def _lives(free: list[Column], given: Roles, long: bool, notes: list[str]) -> Roles:
    """Return whichever columns of the lives the options have not named."""
    named = {role for role in _LIFE if given.get(role)}
    found: Roles = {}
    if named in ({"low"}, {"high"}):
        (other,) = {"low", "high"} - named
        rest = [column for column in free if column.role not in ("low", "start")]
        partners = having(evidence.measurements(free), other)
        found = {other: partners[:1]} if partners else lives.find(rest, long, notes)
    elif not named:
        found = lives.find(free, long, notes)
    if named | set(found) not in _WAYS:
        raise DataError(
            "name the lives by one column of times, by a low and a high bound, or by "
            "both a start and an end date"
        )
    return found


def _wide(columns: list[Column], table: list[Column]) -> Layout:
    if not columns:
        raise DataError("no column holds numbers")
    texts = {column: None for column in table if not numbers.is_numeric(column)}
    for column in [*columns, *texts]:
        named = headers.suggests_survivors(column.name) or column.role in _STATUS
        if named or (column in texts and status.resembles(column)):
            raise DataError(
                f"{column} does not look like a group; put failures and survivors in "
                "one column, and mark the survivors as in 120+"
            )
    if empty := [column for column in columns if not column.filled.any()]:
        raise DataError(f"{empty[0]} holds no times")
    trimmed = [column.trimmed() for column in columns]
    return Layout({"time": trimmed}, wide=True, ignored=without(table, columns))


def _long(free: list[Column], roles: Roles, event: list[str]) -> Layout:
    if flags := having(free, "other censoring"):
        raise DataError(
            f"{flags[0]} marks left- or interval-censored data; write such lives as in "
            "<50 or 100-200, or as columns Lower and Upper, and delete that column"
        )
    layout = Layout(roles)
    if "mode" not in roles:
        modes = having(free + roles.get("failed", []), "mode")
        roles["mode"] = [column for column in modes if not status.is_plain(column)][:1]
    if "failed" in roles or "censored" in roles:
        layout.polarity = "failed" if roles.get("failed") else "censored"
        states = layout.columns("failed", "censored")
        roles["status"] = _only(states, "failed", "status")
    else:
        _find_status(layout, without(free, *roles.values()), event)
    if "count" not in roles and (count := _find_count(free)):
        roles["count"] = [count]
    if "group" not in roles:
        groups = having(without(free, *roles.values()), "group")
        roles["group"] = _only(groups, "group", "group")
    if "entry" not in roles and (ages := _find_entry(layout, free)):
        roles["entry"] = _only(ages, "entry", "age at entry")
    layout.ignored = without(free, *roles.values())
    return layout


def _find_status(layout: Layout, free: list[Column], event: list[str]) -> None:
    lives.refuse_two_counts(free)
    named = having(free, *_STATUS) or having(free, "state")
    mode = layout["mode"]
    if event and not named and not (mode and status.holds(mode, event)):
        named = [column for column in free if status.holds(column, event)]
    if _only(named, "failed", "status"):
        layout.roles["status"], layout.polarity = named, named[0].role
        return
    # The lives may show by themselves which units survived, or else the modes.
    time, last = layout["time"], layout["high"] or layout["end"]
    marked = time and time.map(numbers.is_marked, bool).any()
    open_ended = last and last.map(numbers.is_open, bool).any()
    by_mode = mode and (event or mode.map(status.is_survival, bool).any())
    if marked or open_ended or by_mode:
        return
    if mode and status.resembles(mode):
        raise status.question(mode)
    for column in having(free, None, "time", "start", "low", "high", "entry", "mode"):
        is_index = not column.name and column.position == 1
        if not is_index and status.resembles(column):
            raise status.question(column)


def _find_count(free: list[Column]) -> Column | None:
    sure = having(free, "count")
    found = sure or evidence.measurements(having(free, "maybe count"))
    if not _only(found, "count", "count") or (sure and found[0].name.lower() != "n"):
        return next(iter(found), None)
    column = found[0]
    first = [label(cell) for cell in column.cells[:50]]
    serial = len(first) > 2 and first == [*map(str, np.arange(len(first)) + 1)]
    if serial != bool(sure):
        return column if sure else None
    if not sure and (evidence.head(column) % 1 > 0).any():
        return None  # a weight in grams, say
    raise Question(
        f"{column} may be the number of units in each row; give "
        f'{column.option("count")} if it is, or count="none" if it is not',
        {"count": [column]},
    )


def _find_entry(layout: Layout, free: list[Column]) -> list[Column]:
    """Return the columns headed as entry ages, unless their values say otherwise."""
    if not (life := layout["time"] or layout["high"]):
        return []

    def may_be_entry(column: Column) -> bool:
        if evidence.is_label(column, evidence.head(column)):
            return False
        is_named = headers.mentions(column.name, "truncation")
        return is_named or evidence.are_ordered(column, life)

    return list(filter(may_be_entry, evidence.measurements(having(free, "entry"))))
