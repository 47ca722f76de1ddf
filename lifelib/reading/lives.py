"""Which columns hold the lives: times, two bounds or two dates, and on what evidence."""

from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from lifelib.errors import DataError
from lifelib.reading import dates, evidence, headers, numbers, scope, status
from lifelib.reading.grid import (
    WARNING,
    Column,
    Question,
    Roles,
    having,
    label,
    names,
    without,
)

#: The roles of headers that leave a column free to be the life.
_FREE = (None, "time", "high")


@dataclass
class _Table:
    """The columns by what they hold."""

    columns: list[Column]
    long: bool  # whether each column is known to be a variable, and not a group

    def __post_init__(self) -> None:
        self.numeric = evidence.measurements(self.columns)
        self.unknown = having(self.numeric, *_FREE)
        others = without(self.columns, self.numeric)
        self.blank = [c for c in others if all(map(numbers.is_open, c.cells))]
        texts = [column for column in others if not numbers.is_numeric(column)]
        self.written = [c for c in texts if c.mostly(numbers.is_life)]  # as in 120 h
        self.dated = sorted(filter(dates.is_dated, others), key=dates.earliest)
        if len(self.dated) == 1:  # no life may have ended yet
            self.dated += filter(_is_end, self.blank)
        self.ends = list(filter(_is_end, self.dated))
        self.starts = without(self.dated, self.ends)
        # In a fatigue table, N is the life and the other column the stress.
        self.cycles = [column for column in self.numeric if column.name.lower() == "n"]


def find(columns: list[Column], long: bool, notes: list[str]) -> Roles:
    """Return the columns of the lives. Several columns of times are each a group."""
    table = _Table(columns, long)
    if not having(table.numeric, "time"):
        scope.refuse_warranty_chart(columns)
    found = _bounds(table) or _announced(table, notes) or _left_over(table, notes)
    if not found:
        refuse_two_counts(table.numeric)
    return found or _groups(table) or _ask(table)


def _is_end(column: Column) -> bool:
    return headers.mentions(column.name, "ending")


def _options(roles: Roles) -> str:
    return " and ".join(found[0].option(keyword) for keyword, found in roles.items())


def _bounds(table: _Table) -> Roles:
    """Return the lower and the upper bounds, if the table has both."""
    lives = table.numeric + table.written
    lows = having(lives + table.blank, "low", "start")
    highs = having(lives + table.blank, "high")
    times = [c for c in having(lives, "time") if not headers.mentions(c.name, "age")]
    if not (lives and lows and len(highs + times) == 1):
        return {}
    low, high = lows[0], (highs + times)[0]
    if not evidence.are_ordered(low, high):
        return {}
    headed = low.role == "low" and (highs or headers.mentions(low.name, "last look"))
    told = any(status.words(column) & status.INTERVAL for column in table.columns)
    is_open = np.isnan([evidence.head(low), evidence.upper_bounds(high)]).any()
    tallied = is_open or having(table.columns, "count")
    if headed or told or (tallied and evidence.are_inspections(low, high)):
        return {"low": [low], "high": [high]}
    bounds, entry = {"low": [low], "high": [high]}, {"entry": [low], "time": [high]}
    advice = [
        f"if each failure came between it and {high}, give {_options(bounds)}",
        f"if it is the age at which observation began, give {_options(entry)}",
    ]
    if having(table.columns, "failed", "censored", "status") and not is_open:
        advice.reverse()  # as in R's Surv(start, stop, event)
    raise Question(
        f"it is not clear what {low} means; {'; '.join(advice)}; if both are readings "
        "of a clock, put their difference in a column of times",
        bounds,
    )


def _timed(table: _Table) -> list[Column]:
    """Return the columns whose headers best announce a life."""
    named = having(table.unknown, "time")
    timed = [c for c in table.unknown if c in named or headers.suggests_time(c.name)]
    timed = [c for c in timed if not evidence.is_flag(evidence.head(c))] or named
    if not named:
        timed = having(table.written, "time") or timed
    for vague in ("age", "survival"):  # which mean the life only if nothing else does
        plainer = [c for c in timed if not headers.mentions(c.name, vague)]
        timed = plainer if having(plainer, "time") else timed
    return (having(timed, "time") or timed) if table.long else timed


def _announced(table: _Table, notes: list[str]) -> Roles:
    """Return the time or the two dates that the headers point to; warn of a rival."""
    timed, unknown = _timed(table), table.unknown
    paired = len(table.starts) == len(table.ends) == 1
    spans = [{"start": table.starts, "end": table.ends}] if paired else []
    untimed = _plausible(without(unknown, timed)[: evidence.MOST_RIVALS])
    rivals = [{"time": [column]} for column in untimed if evidence.is_measured(column)]
    if len(timed) == 1 and (table.long or timed[0].role == "time" or len(unknown) == 1):
        found = {"time": timed}
        if headers.mentions(timed[0].name, "age"):  # which may be one more measurement
            rivals = spans + rivals
        elif timed[0].role == "time":
            rivals = []
        else:  # a time that is always the earlier one may be an age at entry
            own = evidence.head(timed[0])
            later = [r for r in rivals if (evidence.head(r["time"][0]) >= own).all()]
            rivals = spans + later
    elif spans and not timed:
        found = spans[0]
        if len(unknown) != 1 or unknown[0] is table.columns[0]:  # where labels stand
            rivals = []
    else:
        return {}
    if rivals:
        notes.append(
            f"{WARNING}It is not certain where the lives are. They are read as with "
            f"{_options(found)}; give that if it is right, or else {_options(rivals[0])}."
        )
    return found


def _left_over(table: _Table, notes: list[str]) -> Roles:
    """Return the only column that can hold the lives, unless it looks like labels."""
    faulty = without(having(table.columns, "time"), table.numeric)
    if faulty and len(table.unknown) < 2 and len(table.dated) < 2:
        return {"time": faulty[:1]}  # so that its first bad cell is reported
    left = table.columns
    if left[1:]:
        settled = len(table.numeric) < 2 or (table.long and not table.cycles)
        left = table.unknown or table.cycles or table.written
        left = [column for column in left if column.name and settled]
    if len(left) != 1 or having(left, "low", "start", "entry"):
        return {}
    (column,) = left
    if not column.name or (left == table.columns and not table.long):
        return {"time": left}
    values = evidence.head(column)
    has_rivals = bool({*table.dated, *table.written} - {column})
    crowded = evidence.is_crowded(values)
    doubted = has_rivals and not (values % 1 > 0).any()
    leads = table.dated[1:] and column.position < max(c.position for c in table.dated)
    if evidence.is_label(column, values) or (doubted and (crowded or leads)):
        return {}
    if crowded or doubted:
        notes.append(
            f"{WARNING}Nothing shows that {column} holds lives and not labels; give "
            f"{column.option('time')} if it does."
        )
    return {"time": left}


def _groups(table: _Table) -> Roles:
    """Return the columns of times, if each is plainly a group."""
    columns = table.numeric or table.written
    if table.long or len(columns) < 2 or having(columns, *_FREE) != columns:
        return {}
    ragged = len({column.trimmed().rows[-1] for column in columns}) > 1
    marked = len([c for c in columns if c.map(numbers.is_marked, bool).any()]) > 1
    named = all(headers.names_a_group(column.name) for column in columns)
    bounds = len(columns) == 2 and evidence.are_inspections(*columns)
    plain = columns[0].name and (named or marked or (ragged and not bounds))
    return {"time": columns} if plain else {}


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
    found = [c for c in found if not headers.condition(c.name)]
    # Beside a true life and a limit of observation, the time seen is the lesser.
    if len(found) == 3:
        table = np.array([evidence.head(column) for column in found])
        least, second, _ = np.sort(table, axis=0)
        if (least == second).all() and (seen := (table == least).all(axis=1)).any():
            return [found[seen.argmax()]]
    return sorted(found, key=lambda column: not evidence.is_measured(column))


def _ask(table: _Table) -> NoReturn:
    """Ask where the lives are, and suggest only what is plausible."""
    timed, lives = _timed(table), table.numeric or table.written
    cycles = [c for c in table.cycles if not evidence.may_be_count(evidence.head(c))]
    others = (table.unknown + table.written)[: evidence.MOST_RIVALS]
    choices = _plausible(timed) or timed or cycles or _plausible(others)
    readings: list[Roles] = [{"time": [column]} for column in choices[:6]]
    pair = sorted(choices, key=lambda column: column.position)
    if len(pair) == 2 and evidence.are_inspections(*pair):
        readings = [{"low": pair[:1], "high": pair[1:]}]
    ends = table.ends or table.starts[-1:]
    spans = [(a, b) for a in table.starts[::-1][:4] for b in ends[:4] if a is not b]
    readings = [{"start": [a], "end": [b]} for a, b in spans[:4]] + readings
    advice = list(map(_options, readings))
    if lives[1:] and not (table.long or having(lives, "state", "maybe count")):
        heading = "" if lives[0].name else " and the first row names the groups"
        advice.append(f'layout="wide" if each column is a group{heading}')
    if not table.columns:
        raise DataError("no column is left for the times")
    if not advice:
        raise DataError(
            f"none of the columns {names(table.columns)} looks like a life; that needs a "
            'column of times, which time="..." names, or a start and an end date'
        )
    raise Question(
        f"it is not clear which of the columns {names(table.columns)} holds the times; "
        f"give {', or '.join(advice)}",
        next(iter(readings), {}),
    )


def refuse_two_counts(columns: list[Column]) -> None:
    """Refuse failures and survivors side by side, where choosing one would lose units."""
    roles = ("failed", "censored", "status", "state", "maybe count")
    numeric = evidence.measurements(having(columns, *roles))
    survivors = [c for c in numeric if headers.suggests_survivors(c.name)]
    has_counts = any({*map(label, c.cells)} - {"0", "1", ""} for c in numeric)
    if survivors and numeric[1:] and has_counts:
        raise DataError(
            f"the columns {names(numeric)} keep failures and survivors apart; put them "
            "in one column of times and mark the survivors as in 120+, with a column "
            "Count if a row stands for several units"
        )
