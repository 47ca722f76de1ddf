"""The span in which each life ended, from a time, two bounds or two dates."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lifelib.errors import DataError
from lifelib.numerics import Array
from lifelib.reading import dates, headers, numbers, status
from lifelib.reading.grid import Column, Layout, listed


@dataclass
class Lives:
    """Each row's life lies from `low` to `high`, which is infinite for a survivor."""

    low: Array
    high: Array
    unit: str | None
    column: Column  # where to point if a status contradicts it
    other_mode: NDArray | bool = False  # failures that are not of the chosen event

    def censor(self, rows: NDArray, at: Array) -> None:
        """Make survivors of some rows."""
        self.low = np.where(rows, at, self.low)
        self.high = np.where(rows, np.inf, self.high)

    @property
    def failed(self) -> NDArray:
        """True for each failure."""
        return self.high < np.inf

    @property
    def is_open(self) -> NDArray:
        """True for each survivor. A faulty cell that is excused is NaN, and so neither."""
        return self.high == np.inf

    @property
    def time(self) -> Array:
        """When each failure was found, or each survivor last seen."""
        return np.where(self.failed, self.high, self.low)

    def arguments(self) -> dict[str, Any]:
        """Return the lives as arguments of `LifeData`, and their `other_mode`."""
        ends = {"time": self.time, "low": self.low, "failed": self.failed}
        other_mode = self.failed & self.other_mode
        return ends | {
            "rows": self.column.rows,
            "unit": self.unit,
            "other_mode": other_mode,
        }


def from_times(column: Column, mark: str) -> Lives:
    """Read a column of times, some of which may be ranges or marked as survivors'."""
    lower, upper, unit = numbers.split(column)
    low = numbers.times(lower, mark)
    high = low if upper is lower else numbers.times(upper, mark, np.inf)
    column.refuse(low > high, "is not a range from a shorter time to a longer")
    lives = Lives(low, high, unit, column)
    lives.censor(lower.map(numbers.is_marked, bool), low)
    return lives


def common_unit(units: list[str | None], what: str) -> str | None:
    """Return the unit of life that some columns name, or refuse a mix of them."""
    known = [unit for unit in units if unit and headers.is_unit(unit)]
    if not all(headers.same_unit(known[0], unit) for unit in known):
        raise DataError(f"{what} have different units, {listed(known)}; use one")
    return next(iter(known), None)


def from_bounds(lower: Column, upper: Column, layout: Layout) -> Lives:
    """Read a column of lower bounds and one of upper bounds."""
    (lows, _, first), (highs, _, second) = numbers.split(lower), numbers.split(upper)
    for column in (lower, upper):
        column.refuse(column.map(numbers.is_range, bool), "is a range, not one bound")
    unit = common_unit([first, second], f"{lower} and {upper}") or first or second
    low = numbers.times(lows, layout.mark, 0)
    high = numbers.times(highs, layout.mark, np.inf)
    unbounded = lower.map(numbers.is_open, bool) & (high == np.inf)
    lower.refuse(unbounded, f"is no bound, and {upper} has none either")
    endless = status.says(lower, ["inf", "infinity", "∞"])
    lower.refuse((low > high) | endless, f"is above the upper bound in {upper}")
    layout.notes.append(
        f"Each failure lies between {lower} and {upper}; a survivor has no upper bound."
    )
    lives = Lives(low, high, unit, upper)
    lives.censor(highs.map(numbers.is_marked, bool), high)
    return lives


def from_dates(layout: Layout, as_of: str | None) -> tuple[Lives, Array]:
    """Return the days between two dates, and the ages at entry."""
    start, end = layout.columns("start", "end")
    entries = filter(dates.is_dated, layout.columns("entry"))
    optional = [*layout.columns("as_of"), *entries]
    first, last, *more = dates.days([start, end, *optional])
    others: dict[Column | None, Array] = dict(zip(optional, more, strict=True))
    start.refuse(np.isnan(first), "is not a date")
    running = np.isnan(last)
    today = others.get(layout["as_of"], dates.day(as_of) if as_of else np.nan)
    if (unknown := running & np.isnan(today) & ~np.isin(end.rows, end.excused)).any():
        raise DataError(
            f"row {end.rows[unknown.argmax()]}, {end}: there is no date; for units still "
            'in service, give the day on which the records end as as_of="YYYY-MM-DD", '
            "or name a column of such days"
        )
    if as_of:
        end.refuse(np.floor(last) > today, "is after the date given as as_of")
    days = np.round(np.where(running, today, last) - first, 9)
    start.refuse(days < 0, "is after the end of the unit's life or record")
    note = f"The life is the days from {start} to {end}"
    if running.any():
        note += f", or to {as_of or layout['as_of']} for a survivor without one"
    layout.notes.append(f"{note}.")
    entry: Array = np.fmax(others.get(layout["entry"], first) - first, 0.0).round(9)
    return Lives(days, np.where(running, np.inf, days), "days", end), entry
