"""What a column could be, to judge by its values."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from lifelib.data import requirements
from lifelib.data.lifedata import LifeData
from lifelib.errors import DataError
from lifelib.numerics import Array
from lifelib.reading import dates, headers, numbers, status
from lifelib.reading.grid import Column, having, without

#: To weigh more columns would be slow, and no message could name them.
MOST_RIVALS = 100
#: Entry ages matter if they move a parameter of the Weibull fit by more than this share.
_MOVE = 0.05
#: A column of counts has some row with fewer units than this.
_FEW = 100


def head(column: Column, rows: slice = slice(500)) -> Array:
    """Return the first numbers of a column, with NaN for other cells."""
    return numbers.rough(numbers.split(column.part(rows))[0])


def measurements(columns: list[Column]) -> list[Column]:
    """Leave out text, dates, serial numbers and the index that pandas and R write."""
    named = [column for column in columns if column.name] or columns
    numeric = [c for c in named if numbers.is_numeric(c) and c.role != "serial"]
    if any(any(map(numbers.is_range, column.cells[:100])) for column in numeric):
        written = [c for c in without(named, numeric) if c.mostly(numbers.is_life)]
        numeric = sorted(numeric + having(written, None), key=lambda c: c.position)
    return [c for c in numeric if c.role == "time" or not dates.is_dated(c)]


def is_flag(values: Array) -> bool:
    """Tell whether the values are zeros and ones."""
    return bool(np.isin(values[~np.isnan(values)], (0, 1)).all())


def is_label(column: Column, values: Array) -> bool:
    """Tell a price, date or serial number by its header, or as a run like 7, 9, 8, 6."""
    is_run = values.size > 3 and (np.diff(np.sort(values)) == 1).all()
    return bool(is_run) or headers.mentions(column.name, "label", "date", "money")


def may_be_label(values: Array, least: int = 4) -> bool:
    """Tell whether whole numbers rise from row to row, or all begin alike."""
    values = values[~np.isnan(values)]
    if not (values % 1 == 0).all() or np.unique(values).size < max(values.size, least):
        return False
    return bool((np.diff(values) > 0).all() or np.ptp(values) < values.min() / 10)


def is_crowded(values: Array) -> bool:
    """Tell labels from sorted measurements, which seldom rise by such small steps."""
    return may_be_label(values) and bool(np.nanmedian(np.diff(np.sort(values))) <= 10)


def is_measured(column: Column) -> bool:
    """Tell whether a column's values vary as measurements do, and labels do not."""
    values = head(column)
    return 2 * np.unique(values).size > values.size and not may_be_label(values, 1)


def may_be_count(values: Array) -> bool:
    """Tell whether the values could be numbers of units, and not levels of a stress."""
    if not ((values % 1 == 0) & (values >= 0)).all() or is_flag(values):
        return False
    are_levels = values.min() > 2 and 2 * np.unique(values).size <= values.size
    return bool(values.min() < _FEW and np.ptp(values) > 0 and not are_levels)


def upper_bounds(column: Column) -> Array:
    """Return the first numbers of a column, with NaN for each open end."""
    values = head(column)
    return np.where(values == -1, np.nan, values)


def are_ordered(first: Column, second: Column) -> bool:
    """Tell whether `first` is at most `second` in most rows."""
    low, high = head(first), upper_bounds(second)
    return bool((low > high).sum() <= (low <= high).sum() / 2)


def are_inspections(first: Column, second: Column) -> bool:
    """Tell whether most of these intervals begin at 0, or where another one ends."""
    low, high = np.nan_to_num(head(first)), upper_bounds(second)
    joined = np.isin(low, [0, *high[high > low]])
    return bool(joined.mean() > 0.5 and not (low > high).any())


def doubts(
    column: Column, data: LifeData, mark: str, settled: set[str]
) -> Iterator[str]:
    """Yield what an ignored column could be, of the roles that are not `settled`."""

    def doubt(what: str, keyword: str) -> str:
        return (
            f"The ignored {column} could be {what}; give {column.option(keyword)} if it "
            f'is, or {keyword}="none" if it is not.'
        )

    if not numbers.is_numeric(column):
        found = status.words(column) & (status.LEFT | status.INTERVAL)
        if found and data.right_censored and "status" not in settled:
            yield doubt("the status", "failed")
        return
    if column.role == "serial" or (column.position == 1 and not column.name):
        return
    values = numbers.rough(column, mark)[column.rows.searchsorted(data.rows)]
    is_bound = column.role in ("low", "start", "high", "entry")
    timely = is_bound or headers.suggests_time(column.name)
    # Counts and entry ages may rise too, but they start low and spread out.
    least = np.nan_to_num(values).min()
    spreads = least < 10 and np.nan_to_num(values).max() > least + 2 * values.size
    is_other = is_crowded(values) and not spreads
    is_other |= bool(least > 1) and headers.unit(column.name) is not None
    is_other |= headers.condition(column.name) is not None
    if is_label(column, values) or (is_other and not timely):
        return
    if "count" not in settled and not timely and may_be_count(values):
        yield doubt("the number of units in each row", "count")
    time, ages = data.time, np.nan_to_num(values)
    if is_flag(values) or not (timely or (np.ptp(ages) > 0 and "start" not in settled)):
        return
    could_bound = not settled & {"low", "start"}
    could_precede = ((ages >= 0) & (ages <= data.low)).all() and (ages < time).any()
    if could_precede and "entry" not in settled and (is_bound or _moves(data, ages)):
        low = (
            f" If it is when a unit was last seen working, give {column.option('low')}."
        )
        yield doubt("the age at entry", "entry") + (low if could_bound else "")
    # An upper bound lies a little above each failure, and a survivor has none.
    above = values > time
    could_follow = above.any() and not ((values < time) | (above & ~data.failed)).any()
    is_open = timely and np.isnan(values).any()
    follows = is_bound or is_open or _keeps_close(values[above], time[above])
    if could_bound and could_follow and follows and "high" not in settled:
        yield doubt("the upper bound of each life", "high")


def _moves(data: LifeData, ages: Array) -> bool:
    """Tell whether it matters to a fit if the units came under observation at `ages`."""
    # Failures and survivors are each thinned to some thousands of rows, for speed.
    kinds = [np.flatnonzero(data.failed == kind) for kind in (True, False)]
    steps = [1 + rows.size // 2000 for rows in kinds]
    at = np.concatenate([rows[::step] for rows, step in zip(kinds, steps, strict=True)])
    count = data.count[at] * np.where(data.failed[at], *steps)
    sample = partial(LifeData, data.time[at], data.failed[at], count, low=data.low[at])
    try:
        new, late = _weibull_fit(sample()), _weibull_fit(sample(entry=ages[at]))
    except DataError:  # without a shape, all rests on the total time
        return bool(data.count @ ages > _MOVE * (data.count @ data.time))
    return not np.allclose(late, new, _MOVE, 0)


def _weibull_fit(data: LifeData) -> Array:
    """Return the Weibull shape and scale, or raise `DataError` if they do not exist."""
    # These load SciPy, which is slow, and few files need them.
    from lifelib.likelihood.extreme_value import ExtremeValue
    from lifelib.likelihood.model import Model
    from lifelib.likelihood.observations import Observations

    requirements.require_spread(requirements.named(data))
    data, family = requirements.on_test(data), ExtremeValue()
    observed = Observations.of_data(data, np.zeros(data.time.size, dtype=int), 1)
    with np.errstate(all="ignore"):
        fit = family.in_own_terms(Model(family, observed).best)
        estimates = np.append(fit.shape, np.exp(fit.log_scale))
    if not ((estimates > 0) & (estimates < np.inf)).all():
        raise DataError("the Weibull likelihood has no maximum")
    return estimates


def _keeps_close(later: Array, time: Array) -> bool:
    """Tell whether several `later` values rise with the times, and stay near them."""
    if time.size < 3 or np.median(later - time) > max(time.max(), later.min()):
        return False
    with np.errstate(all="ignore"):  # a constant has no correlation
        return bool(np.corrcoef(later, time)[0, 1] > 0.7)
