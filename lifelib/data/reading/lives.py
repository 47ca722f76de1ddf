"""Which columns hold the lives: times, two bounds or two dates, and on what evidence."""

import numpy as np

from lifelib.data.reading import dates, evidence, headers, numbers, status
from lifelib.data.reading.grid import (
    WARNING,
    Column,
    Question,
    having,
    label,
    names,
)
from lifelib.errors import DataError

#: Columns by the keyword of `read` that names their role.
Roles = dict[str, list[Column]]
#: The roles of headers that leave a column free to be the life.
_FREE = (None, "time", "high")


def find(columns: list[Column], long: bool, notes: list[str]) -> Roles:
    """Return the columns of the lives. Several columns of times are each a group."""
    only = len(columns) == 1 and not long
    numeric = evidence.measurements(columns)
    if not having(numeric, "time"):
        evidence.refuse_warranty_chart(columns)
    dated = [c for c in columns if c not in numeric and dates.is_dated(c)]
    blank = [c for c in columns if all(map(numbers.is_open, c.cells))]
    if len(dated) == 1:  # no life may have ended yet
        dated += _starts_and_ends(blank)[1][:1]
    written = [
        c for c in columns if not numbers.is_numeric(c) and c.mostly(numbers.is_life)
    ]
    written = [column for column in written if column not in numeric]
    if bounds := _bounds(columns, numeric + written, blank):
        return bounds
    unknown, span = having(numeric, *_FREE), _span(dated)
    timed = _timed(unknown, written, long)
    untimed = _plausible([column for column in unknown if column not in timed])
    rivals = [{"time": [column]} for column in untimed if evidence.is_measured(column)]
    if len(timed) == 1 and (long or timed[0].role == "time" or len(unknown) == 1):
        is_age = headers.mentions(timed[0].name, "age")  # it may be a measurement
        others = [span] * bool(span) + rivals * is_age
        if others and (is_age or timed[0].role != "time"):
            _warn({"time": timed}, others[0], notes)
        return {"time": timed}
    if span and not timed:
        if len(unknown) == len(rivals) == 1 and unknown[0] is not columns[0]:
            _warn(span, rivals[0], notes)
        return span
    faulty = [c for c in having(columns, "time") if c not in numeric]
    if faulty and len(unknown) < 2 and len(dated) < 2:
        return {"time": faulty[:1]}  # so that its first bad cell is reported

    # In a fatigue table, N is the life and the other column the stress.
    cycles = [column for column in numeric if column.name.lower() == "n"]
    settled = len(numeric) < 2 or (long and not cycles)
    alone = (
        [c for c in unknown or cycles or written if c.name and settled]
        if columns[1:]
        else columns
    )
    alone = [column for column in alone if column.role not in ("low", "start", "entry")]
    if len(alone) == 1 and (only or _stands_alone(alone[0], dated + written, notes)):
        return {"time": alone}
    refuse_two_counts(numeric)
    groups = [] if long else numeric or written
    if groups[1:] and having(groups, *_FREE) == groups and _are_groups(groups):
        return {"time": groups}
    cycles = [c for c in cycles if not evidence.may_be_count(evidence.head(c))]
    choices = _plausible(timed) or timed or cycles or _plausible(unknown + written)
    could_be_wide = len(groups) > 1 and not having(groups, "state", "maybe count")
    raise _which(columns, choices, dated, could_be_wide)


def _options(roles: Roles) -> str:
    return " and ".join(found[0].option(keyword) for keyword, found in roles.items())


def _warn(taken: Roles, rival: Roles, notes: list[str]) -> None:
    notes.append(
        f"{WARNING}It is not certain where the lives are. They are read as with "
        f"{_options(taken)}; give that if it is right, or else {_options(rival)}."
    )


def _bounds(columns: list[Column], lives: list[Column], blank: list[Column]) -> Roles:
    """Return the lower and the upper bounds, if the table has both."""
    ends = lives + blank
    lows, highs = having(ends, "low", "start"), having(ends, "high")
    times = [c for c in having(lives, "time") if not headers.mentions(c.name, "age")]
    if not lows or len(highs + times) != 1 or not lives:
        return {}
    low, high = lows[0], (highs + times)[0]
    if not evidence.are_ordered(low, high):
        return {}
    plain = highs or headers.mentions(low.name, "last look")
    told = any(status.words(c) & status.INTERVAL for c in columns if c not in ends)
    is_open = np.isnan([evidence.head(low), evidence.head(high)]).any()
    tallied = is_open or having(columns, "count")
    if (
        (low.role == "low" and plain)
        or told
        or (tallied and evidence.are_inspections(low, high))
    ):
        return {"low": [low], "high": [high]}
    raise Question(
        f"it is not clear what {low} means. If each failure came between it and {high}, "
        f"give {low.option('low')} and {high.option('high')}; if it is the age at which "
        f"observation began, give {low.option('entry')} and {high.option('time')}; if "
        "both are readings of a clock, put their difference in a column of times",
        low=low,
        high=high,
    )


def _span(dated: list[Column]) -> Roles:
    """Return the start and the end, if there are two dates and their headers agree."""
    starts, ends = _starts_and_ends(dated)
    return {"start": starts, "end": ends} if len(starts) == len(ends) == 1 else {}


def _starts_and_ends(dated: list[Column]) -> tuple[list[Column], list[Column]]:
    ends = [column for column in dated if headers.mentions(column.name, "ending")]
    return [column for column in dated if column not in ends], ends


def _timed(numeric: list[Column], written: list[Column], long: bool) -> list[Column]:
    """Return the columns whose headers best announce a life."""
    timed = [c for c in numeric if c.role == "time" or headers.suggests_time(c.name)]
    timed = [c for c in timed if not evidence.is_flag(evidence.head(c))] or having(
        timed, "time"
    )
    timed = timed if having(timed, "time") else having(written, "time") or timed
    for vague in ("age", "survival"):  # which mean the life only if nothing else does
        plainer = [c for c in timed if not headers.mentions(c.name, vague)]
        timed = plainer if having(plainer, "time") else timed
    return having(timed, "time") or timed if long else timed


def _plausible(columns: list[Column]) -> list[Column]:
    """Return the columns whose values could be lives, the likeliest first."""
    found = []
    for column in columns:
        values = evidence.head(column)
        is_tally = evidence.may_be_count(values) and (values <= 1).sum() > 1
        unfit = is_tally or evidence.is_flag(values) or (values < 0).any()
        if not (unfit or evidence.is_label(column, values)):
            found.append(column)
    found = [c for c in found if c.map(numbers.is_marked, bool).any()] or found
    found = [c for c in found if not headers.mentions(c.name, "condition")]
    # Beside a true life and a limit of observation, the time seen is the lesser.
    if len(found) == 3:
        table = np.array([evidence.head(column) for column in found])
        least, second, _ = np.sort(table, axis=0)
        if (least == second).all() and (seen := (table == least).all(axis=1)).any():
            return [found[seen.argmax()]]
    return sorted(found, key=lambda column: not evidence.is_measured(column))


def _stands_alone(column: Column, others: list[Column], notes: list[str]) -> bool:
    """Tell whether the only numbers are the lives, if `others` could hold them too."""
    values, others = evidence.head(column), [c for c in others if c is not column]
    if not column.name or headers.suggests_time(column.name):
        return True
    # Sorted lives rise too, but seldom by such small steps.
    doubtful = (
        evidence.may_be_label(values) and np.median(np.diff(np.sort(values))) <= 10
    )
    if evidence.is_label(column, values) or (others and doubtful):
        return False
    if doubtful or (others and not (values % 1).any()):
        notes.append(
            f"{WARNING}Nothing shows that {column} holds lives and not labels; give "
            f"{column.option('time')} if it does."
        )
    return True


def _are_groups(columns: list[Column]) -> bool:
    ragged = len({column.trimmed().rows[-1] for column in columns}) > 1
    marked = len([c for c in columns if c.map(numbers.is_marked, bool).any()]) > 1
    named = all(headers.names_a_group(column.name) for column in columns)
    bounds = len(columns) == 2 and evidence.are_inspections(*columns)
    return bool(columns[0].name) and (named or marked or (ragged and not bounds))


def _which(
    columns: list[Column],
    choices: list[Column],
    dated: list[Column],
    could_be_wide: bool,
) -> DataError:
    """Ask where the lives are, and suggest only what is plausible."""
    readings: list[Roles] = [{"time": [column]} for column in choices[:6]]
    pair = [column for column in columns if column in choices]
    if len(pair) == 2 and evidence.are_inspections(*pair):
        readings = [{"low": pair[:1], "high": pair[1:]}]
    starts, ends = _starts_and_ends(dated)
    spans = [
        {"start": [a], "end": [b]} for a in starts[:2] for b in ends[:2] or starts[1:2]
    ]
    spans = [span for span in spans if span["start"] != span["end"]]
    readings = spans + readings
    advice = [_options(reading) for reading in readings]
    if could_be_wide:
        heading = (
            ""
            if columns[0].name or columns[-1].name
            else " and the first row names the groups"
        )
        advice.append(f'layout="wide" if each column is a group{heading}')
    if not advice:
        return DataError(
            f"none of the columns {names(columns)} looks like a life; that needs a "
            'column of times, which time="..." names, or a start and an end date'
            if columns
            else "no column is left for the times"
        )
    return Question(
        f"it is not clear which of the columns {names(columns)} holds the times; give "
        + ", or ".join(advice),
        **{
            keyword: found[0]
            for reading in readings[:1]
            for keyword, found in reading.items()
        },
    )


def refuse_two_counts(columns: list[Column]) -> None:
    """Refuse failures and survivors side by side, where choosing one would lose units."""
    roles = ("failed", "censored", "status", "state", "maybe count")
    numeric = evidence.measurements(having(columns, *roles))
    survivors = [c for c in numeric if headers.suggests_survivors(c.name)]
    plain = {"0", "1", ""}
    if (
        survivors
        and numeric[1:]
        and any({*map(label, c.cells)} - plain for c in numeric)
    ):
        raise DataError(
            f"the columns {names(numeric)} keep failures and survivors apart; put them "
            "in one column of times and mark the survivors as in 120+, with a column "
            "Count if a row stands for several units"
        )
