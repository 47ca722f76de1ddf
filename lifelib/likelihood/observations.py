"""What was seen of the units, sorted by the kind of term that it adds to the likelihood."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lifelib.data.lifedata import LifeData
from lifelib.numerics import Array
from lifelib.simulation.batch import Batch, stacked, total

_MANY_ROWS = 1000  # from which it pays to put equal rows together


class Rows(NamedTuple):
    """Log times and their numbers of units, by row and replication.

    A row belongs to one `cell`: a group, or a level of the covariates. An interval ends
    at `log_time` and begins at `log_low`, which is -inf before the first inspection.
    """

    log_time: Array
    count: Array  # type: ignore[assignment]
    cell: NDArray
    log_low: Array

    @classmethod
    def of(
        cls, log_time: Array, count: Array, cell: NDArray, log_low: Array | None = None
    ) -> "Rows":
        """Keep the rows that have units in some replication."""
        used: Any = count.any(axis=1)
        if np.all(used):
            used = slice(None)
        low = np.empty((0, 1)) if log_low is None else log_low[used]
        return cls(log_time[used], count[used], cell[used], low)

    @classmethod
    def joined(cls, parts: Sequence["Rows"]) -> "Rows":
        """Put several sets of rows one below another."""
        parts = [part for part in parts if part.cell.size] or [NO_ROWS]
        if len(parts) == 1:
            return parts[0]
        log_time, count, cell, log_low = zip(*parts, strict=True)
        return cls(stacked(log_time), stacked(count), np.hstack(cell), stacked(log_low))

    def take(self, which: NDArray) -> "Rows":
        """Return some of the replications; a single column serves them all."""
        arrays = self.log_time, self.count, self.log_low
        log_time, count, log_low = (
            a.take(which, axis=1) if a.shape[1] > 1 else a for a in arrays
        )
        return Rows(log_time, count, self.cell, log_low)

    def shared(self) -> "Rows":
        """Give the times as one column, if each row has one time wherever it has units."""
        used = self.count != 0
        times = np.where(used, self.log_time, -np.inf).max(axis=1, keepdims=True)
        same = ((self.log_time == times) | ~used).all()
        return self._replace(log_time=times) if same else self

    def by_limit(self) -> "Rows":
        """Put simulated survivors together whose rows have one cell and one time limit."""
        limits = self.shared().log_time
        if limits.shape[1] > 1 or self.cell.size < 2:
            return self
        order = np.lexsort([limits[:, 0], self.cell])
        is_new = (np.diff(limits[order, 0]) != 0) | (np.diff(self.cell[order]) != 0)
        starts = np.flatnonzero(np.append(True, is_new))
        count, first = np.add.reduceat(self.count[order], starts), order[starts]
        # A row without units keeps a time of its own sample, where the term is finite.
        log_time = np.where(count != 0, limits[first], self.log_time[first])
        return Rows(log_time, count, self.cell[first], self.log_low)

    def merged(self) -> "Rows":
        """Put the equal rows of one large data set together."""
        if self.cell.size < _MANY_ROWS or self.log_time.shape[1] > 1:
            return self
        keys = [self.cell, self.log_time[:, 0]]
        if self.log_low.size:  # the rows are intervals
            keys.append(self.log_low[:, 0])
        which = pd.Series(self.cell).groupby(keys, sort=False).ngroup().to_numpy()
        one = np.zeros(which.max() + 1, dtype=int)
        one[which] = np.arange(which.size)
        count = np.bincount(which, self.count[:, 0]).astype(float)[:, None]
        low = self.log_low[one] if self.log_low.size else self.log_low
        return Rows(self.log_time[one], count, self.cell[one], low)


NO_ROWS = Rows(np.empty((0, 1)), np.empty((0, 1)), np.empty(0, int), np.empty((0, 1)))


class Terms(NamedTuple):
    """The rows by kind. A late entry is a survivor that counts negatively."""

    failures: Rows
    survivors: Rows
    intervals: Rows

    def take(self, which: NDArray) -> "Terms":
        """Return some of the replications."""
        return Terms(*(rows.take(which) for rows in self))

    def shifted(self, shift: Array) -> "Terms":
        """Add a number to the log times, or one to those of each replication."""
        moved = (
            Rows(r.log_time + shift, r.count, r.cell, r.log_low + shift) for r in self
        )
        return Terms(*moved)


@dataclass(frozen=True)
class Observations:
    """One sample with any censoring, replicated along the last axis.

    `batch` has the exact failures and the survivors, and `cell` the cell of each of its
    rows. `intervals` are failures found at an inspection; `entries` are late ones.
    """

    batch: Batch
    cell: NDArray
    cells: int = 1
    intervals: Rows = NO_ROWS
    entries: Rows = NO_ROWS

    @classmethod
    def of_batch(cls, batch: Batch) -> "Observations":
        """Take a right-censored batch as one cell."""
        return cls(batch, np.zeros(len(batch.log_time), dtype=int))

    @classmethod
    def of_data(cls, data: LifeData, cell: NDArray, cells: int) -> "Observations":
        """Make one replication of real data, whose rows have all been on test."""
        if data.right_censored:
            return cls(Batch.of(data), cell, cells)
        with np.errstate(divide="ignore"):
            time, low, entry = np.log([data.time, data.low, data.entry])[:, :, None]
        count, found = data.count.astype(float)[:, None], data.low < data.time
        failures = count * data.failed[:, None]
        batch = Batch(time[~found], failures[~found], count[~found])
        intervals = Rows.of(time, count * found[:, None], cell, low)
        entries = Rows.of(entry, count * np.isfinite(entry), cell)
        return cls(batch, cell[~found], cells, intervals, entries)

    @classmethod
    def pooled(cls, parts: Sequence["Observations"]) -> "Observations":
        """Stack samples as one, and number their cells through."""
        if len(parts) == 1:
            return parts[0]
        firsts = np.cumsum([0] + [part.cells for part in parts])
        cell, intervals, entries = [], [], []
        for part, first in zip(parts, firsts, strict=False):
            cell.append(part.cell + first)
            intervals.append(part.intervals._replace(cell=part.intervals.cell + first))
            entries.append(part.entries._replace(cell=part.entries.cell + first))
        batch = Batch.pooled([part.batch for part in parts])
        rest = Rows.joined(intervals), Rows.joined(entries)
        return cls(batch, np.hstack(cell), int(firsts[-1]), *rest)

    @property
    def right_censored(self) -> bool:
        """Whether `batch` is all that there is."""
        return not (self.intervals.cell.size or self.entries.cell.size)

    def _terms(self, by_limit: bool) -> Terms:
        batch, entries = self.batch, self.entries
        failures = Rows.of(batch.log_time, batch.failures, self.cell)
        survivors = Rows.of(batch.log_time, batch.units - batch.failures, self.cell)
        if by_limit:
            survivors = survivors.by_limit()
        survivors = Rows.joined([survivors, entries._replace(count=-entries.count)])
        return Terms(failures.merged(), survivors.merged(), self.intervals.merged())

    @cached_property
    def terms(self) -> Terms:
        """The rows by the kind of their term."""
        return self._terms(by_limit=False)

    @property
    def compact_terms(self) -> Terms:
        """The same in fewer rows, if late entry had each unit simulated in its own row."""
        return self._terms(by_limit=True) if self.entries.cell.size else self.terms

    @cached_property
    def replications(self) -> int:
        """The number of samples."""
        arrays = self.batch.log_time, self.batch.units, *self.intervals[:2]
        return max(array.shape[1] for array in arrays)

    @cached_property
    def r(self) -> Array:
        """The number of failures in each replication."""
        found = self.intervals.count.sum(axis=0)
        return self.batch.r + found + np.zeros(self.replications)

    @cached_property
    def has_spread(self) -> NDArray:
        """Tell where some unit failed before another was last seen working."""
        batch, found = self.batch, self.intervals
        first_failed, last_working = np.inf, batch.log_time.max(axis=0, initial=-np.inf)
        for log_time, count in (batch.log_time, batch.failures), found[:2]:
            earliest = np.where(count > 0, log_time, np.inf).min(axis=0, initial=np.inf)
            first_failed = np.minimum(first_failed, earliest)
        if found.cell.size:  # here the rows without units repeat no other's time
            lows = np.where(found.count > 0, found.log_low, -np.inf)
            seen = np.where(batch.units > 0, batch.log_time, -np.inf)
            last_working = stacked([lows, seen]).max(axis=0)
        return first_failed < last_working

    @property
    def log_jacobian(self) -> Array:
        """What turns the log-likelihood of the log times into that of the times."""
        return -total(self.batch.failures, self.batch.log_time)
