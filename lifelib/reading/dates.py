"""Calendar dates in their usual spellings, as numbers of days."""

import re
from datetime import UTC, datetime, timedelta
from functools import partial
from itertools import compress

import numpy as np

from lifelib.errors import DataError
from lifelib.numerics import Array
from lifelib.reading.grid import Cell, Column, is_missing, label
from lifelib.reading.headers import mentions

_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec"
_PART = r"(\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?"
_DATE = re.compile(
    rf"(?:[a-z]{{3,9}},? )??{_PART}([-/. ]) ?{_PART}[-/., ] ?(\d{{1,4}})"
    r"(?:,?[ t](\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap]m)?)?"
)
_ISO = re.compile(r"\d{4}(-?)\d\d\1\d\d(?:[T ]\d\d:[-+\d:.Z]+)?")
_SERIAL = re.compile(r"\d{5}(?:\.\d+)?")  # a spreadsheet's date that lost its format
_ORDERS = ("dmy", "mdy", "ymd")
_YEARS = range(1901, 2200)  # beyond them a date stands for "none"


def _moment(text: str, order: str) -> datetime:
    """Read a date, in the given order of day, month and year if it leaves that open."""
    if _SERIAL.fullmatch(text):
        return datetime(1899, 12, 30) + timedelta(float(text))
    if _ISO.fullmatch(text):
        return datetime.fromisoformat(text)
    if not (match := _DATE.fullmatch(text.lower())):
        raise ValueError(text)
    first, separator, second, third, hour, minute, seconds, half = match.groups()
    if first.isalpha() or second.isalpha() or len(first) == 4:
        order = "mdy" if first.isalpha() else "ymd" if len(first) == 4 else "dmy"
    elif order == "ymd" and separator != "-":
        raise ValueError(text)
    parts = dict(zip(order, (first, second, third), strict=True))
    year, month = parts["y"], parts["m"]
    number = _MONTHS.split().index(month[:3]) + 1 if month.isalpha() else int(month)
    century = (1900 if year >= "69" else 2000) if len(year) == 2 else 0
    hours = int(hour or 0) if not half else int(hour) % 12 + 12 * (half == "pm")
    date = century + int(year), number, int(parts["d"])
    moment = datetime(*date, hours, int(minute or 0))
    return moment + timedelta(seconds=float(seconds or 0))


def _day(cell: Cell, order: str) -> float:
    try:
        moment = _moment(label(cell), order)
    except (ValueError, OverflowError):
        return np.nan
    seconds = moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    return seconds / 86_400 if moment.year in _YEARS else np.nan


def is_date(cell: Cell) -> bool:
    """Tell whether a cell is a date in any order of day and month."""
    if not (_ISO.fullmatch(text := label(cell)) or _DATE.fullmatch(text.lower())):
        return False
    return any(not np.isnan(_day(cell, order)) for order in _ORDERS)


def is_dated(column: Column) -> bool:
    """Tell whether a column holds dates; plain numbers need the header's word for it."""
    serial = mentions(column.name, "date")
    return column.mostly(
        lambda c: is_date(c) or (serial and _SERIAL.fullmatch(label(c)))
    )


def earliest(column: Column) -> float:
    """Return about when a column's first dates fall, to put columns in order."""
    cells = column.cells[column.filled][:20]
    return np.fmin.reduce([_day(cell, order) for cell in cells for order in _ORDERS])


def day(text: str) -> float:
    """Return the one date that an option gives."""
    readings = {_day(text, order) for order in _ORDERS}
    readings = {reading for reading in readings if not np.isnan(reading)}
    if len(readings) != 1:
        raise DataError(f'"{text}" is not plainly a date; write it as in 2024-03-15')
    return readings.pop()


def days(columns: list[Column]) -> list[Array]:
    """Return each column's dates in days, all read in one order; NaN if missing."""
    readings = [
        np.array([column.map(partial(_day, order=order), float) for column in columns])
        for order in _ORDERS
    ]
    unread = [np.isnan(reading).sum() for reading in readings]
    best, *rivals = compress(readings, np.equal(unread, min(unread)))
    for at, column in enumerate(columns):
        bad = np.isnan(best[at]) & ~column.map(is_missing, bool)
        column.refuse(bad, "is not a date from 1901 to 2199, written like the others")
    for rival in rivals:
        for at, column in enumerate(columns):
            column.refuse(
                np.abs(rival[at] - best[at]) > 0,
                "could be read with day and month swapped, and no other date settles "
                "it; write the dates with the year first, as in 2024-03-15",
            )
    return list(best)
