"""Checks of the columns of a `LifeData`; each error names the first faulty row."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lifelib.errors import DataError
from lifelib.numerics import Array

_LARGEST_COUNT = 10**12  # a million such rows still sum within 64 bits


def refuse(bad: NDArray, what: str, problem: str, values: Any, rows: NDArray) -> None:
    """Raise at the first `bad` row, with its value in the ``{}`` of `problem`."""
    if bad.any():
        at = int(bad.argmax())
        problem = problem.format(values[at])
        raise DataError(f"the {what} in row {rows[at]} is {problem}")


def _column(values: Any, what: str, size: int | None = None) -> NDArray:
    if np.ma.is_masked(values):
        values = np.ma.filled(values.astype(object), np.nan)
    try:
        column = np.asarray(values)
    except ValueError:  # ragged
        column = np.empty((0, 0))
    if column.ndim != 1:
        raise DataError(f"the {what} values must be one flat sequence")
    if size is not None and column.size != size:
        raise DataError(f"there are {size} times but {column.size} {what} values")
    return column


def _numbers(values: Any, what: str, rows: NDArray, finite: bool = True) -> Array:
    column = _column(values, what, rows.size)
    if column.dtype.kind in "mMc":
        raise DataError(f"the {what} values must be plain numbers, not {column.dtype}")
    if column.dtype.kind in "biuf":
        numbers = column.astype(float)
    else:
        numbers = pd.to_numeric(pd.Series(column), errors="coerce").to_numpy(float)
        text = np.isnan(numbers) & ~pd.isna(column)
        refuse(text, what, "'{}', which is not a number", column, rows)
    refuse(np.isnan(numbers), what, "missing", numbers, rows)
    refuse(np.isinf(numbers) & finite, what, "infinite", numbers, rows)
    return numbers


def row_numbers(time: Any, rows: Any) -> NDArray:
    """Return the number by which errors name each row."""
    size = _column(time, "time").size
    return np.arange(1, size + 1) if rows is None else _column(rows, "row", size)


def times(values: Any, rows: NDArray, what: str = "time") -> Array:
    """Return finite times that are not negative."""
    time = _numbers(values, what, rows)
    refuse(time < 0, what, "{:g}; times cannot be negative", time, rows)
    return time


def entries(values: Any, time: Array, failed: NDArray, rows: NDArray) -> Array:
    """Return the ages at entry, none of them after its unit left."""
    if values is None:
        return np.zeros(rows.size)
    entry = times(values, rows, "entry age")
    late = (entry > time) | (failed & (entry == time) & (entry > 0))
    refuse(late, "entry age", "{:g}, which is not before the time", entry, rows)
    return entry


def lows(
    values: Any, time: Array, failed: NDArray, entry: Array, rows: NDArray
) -> Array:
    """Return when each unit was last seen working, which is at its entry or later."""
    if values is None:
        return time
    low = times(values, rows, "lower bound")
    refuse(low > time, "lower bound", "{:g}, above the upper bound", low, rows)
    return np.where(failed, np.maximum(low, entry), time)


def from_bounds(low: Any, high: Any, rows: NDArray) -> tuple[Array, NDArray]:
    """Return the time and status of lives that lie between two bounds."""
    high = _numbers(high, "upper bound", rows, finite=False)
    failed = high < np.inf
    return np.where(failed, high, times(low, rows, "lower bound")), failed


def statuses(values: Any, rows: NDArray) -> NDArray:
    """Return True for each failure."""
    if values is None:
        return np.ones(rows.size, dtype=bool)
    status = _numbers(values, "status", rows)
    problem = "{:g}; use 1 for a failure and 0 for a survivor"
    refuse((status != 0) & (status != 1), "status", problem, status, rows)
    return status == 1


def counts(values: Any, rows: NDArray, what: str = "count") -> NDArray:
    """Return whole numbers of units."""
    if values is None:
        return np.ones(rows.size, dtype=np.int64)
    count = _numbers(values, what, rows)
    bad = (count < 0) | (count > _LARGEST_COUNT) | (count != np.floor(count))
    refuse(bad, what, "{:g}; it must be a whole number from 0 to 10^12", count, rows)
    return count.astype(np.int64)


def labels(values: Any, rows: NDArray) -> NDArray | None:
    """Return group labels, none of them missing."""
    if values is None:
        return None
    group = _column(np.asarray(values, dtype=object), "group", rows.size)
    refuse(pd.isna(group), "group", "missing", group, rows)
    return group


def modes(values: Any, failed: NDArray, rows: NDArray) -> NDArray | None:
    """Return a label for each failure, and None for each survivor."""
    if values is None:
        return None
    mode = _column(np.asarray(values, dtype=object), "mode", rows.size).copy()
    refuse(pd.isna(mode) & failed, "failure mode", "missing", mode, rows)
    mode[~failed] = None
    return mode


def _covariate(values: Any, what: str, rows: NDArray) -> NDArray:
    """Return numbers, or a factor's labels; text amid mostly numbers is a slip."""
    column = _column(values, what, rows.size)
    if getattr(values, "dtype", None) != "category" and (
        column.dtype.kind not in "OSUT"
        or pd.to_numeric(pd.Series(column), errors="coerce").notna().mean() >= 0.5
    ):
        return _numbers(values, what, rows)
    refuse(pd.isna(np.asarray(values, dtype=object)), what, "missing", column, rows)
    return column.astype(str).astype(object)


def covariates(table: Any, rows: NDArray) -> pd.DataFrame | None:
    """Return named columns of numbers or of labels."""
    if table is None:
        return None
    if isinstance(table, pd.Series) or not hasattr(table, "items"):
        raise DataError("covariates must be a DataFrame or map names to columns")
    named = [(str(name), values) for name, values in table.items()]
    if len(dict(named)) < len(named):
        raise DataError("two covariates have the same name")
    checked = {k: _covariate(v, f"covariate {k!r}", rows) for k, v in named}
    return pd.DataFrame(checked) if checked else None


def with_survivors(failures: Array, n: Any, end: float) -> tuple[list, list, list]:
    """Return the time, status and count columns of `n` units stopped at `end`."""
    r = failures.size
    if not isinstance(n, int | float | np.integer) or n % 1 or n < r:
        raise DataError(f"n must be a whole number of at least {r}, not {n!r}")
    return [*failures, end], [1] * r + [0], [1] * r + [n - r]
