"""When the units were looked at, as far as the data show it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lifelib.data.lifedata import LifeData
from lifelib.likelihood.observations import Observations, Rows
from lifelib.numerics import Array
from lifelib.simulation.batch import Batch
from lifelib.simulation.laws import Law
from lifelib.simulation.plans import TimeCensored

# Between two inspections that the data show; more are as good as exact times.
_MOST_INSPECTIONS = 2000


@dataclass(frozen=True)
class Schedule:
    """The log `times` of the inspections; none if each unit has one, at its limit.

    A failure is seen as it happens if the inspection that would find it is marked `exact`.
    """

    times: Array
    exact: NDArray

    @classmethod
    def of(cls, data: LifeData, end: float) -> "Schedule":
        """Infer a schedule, up to the time `end`, from data that have intervals.

        An inspection that found no failure leaves no trace, so each gap is filled with
        intervals as wide as the next failure's. If the units had schedules of their own,
        the common one that stands in for them has intervals of the same typical width.
        """
        order = np.argsort(data.time[data.failed])
        low, high = data.low[data.failed][order], data.time[data.failed][order]
        never_seen_working = (low == data.entry[data.failed][order]).all()
        if never_seen_working and high[0] < high[-1]:  # each unit had one inspection
            return cls(np.empty(0), np.empty(0, dtype=bool))
        bounds = np.array([low, high])[:, low < high]
        bounds = np.round(bounds / end, 12) * end  # 0.3 - 0.1 is the inspection at 0.2
        seen = np.unique(bounds)
        spanned = int(np.median(np.diff(np.searchsorted(seen, bounds), axis=0)))
        edges = np.unique([0, *seen[:: max(spanned, 1)], end])
        following = np.searchsorted(high, edges[:-1] * (1 + 1e-9))
        width = (high - low)[following.clip(max=high.size - 1)]
        share = np.diff(edges) / np.where(width > 0, width, np.inf)
        pieces = share.round().clip(1, _MOST_INSPECTIONS).astype(int)
        numbers = np.arange(pieces.sum()) + 1
        inspections = np.interp(numbers, np.r_[0, pieces.cumsum()], edges)
        return cls(np.log(inspections), np.repeat(width == 0, pieces))

    def _before(self, log_limit: float) -> Array:
        """Return the inspections at a unit that is watched until a limit."""
        return np.append(self.times[self.times < log_limit - 1e-9], log_limit)

    def rows(self, plan: TimeCensored) -> float:
        """Return how many rows `counted` gives; infinite if it cannot be used."""
        if self.exact.any():
            return np.inf
        return sum(self._before(end).size + 1 for end in np.log(np.ravel(plan.limit)))

    def counted(
        self, plan: TimeCensored, law: Law, rng: np.random.Generator, size: int
    ) -> Observations:
        """Draw the number of failures that each inspection finds, without their times."""
        log_limits, found, left = np.log(np.ravel(plan.limit)), [], []
        for n, log_limit in zip(np.ravel(plan.n), log_limits, strict=True):
            inspections = self._before(log_limit)[:, None]
            failed = -np.expm1(-law.cumulative_hazard(inspections))
            chances = np.maximum(np.diff(failed, axis=0, prepend=0, append=1), 0)
            chances /= chances.sum(axis=0)
            counts = rng.multinomial(n, chances.T, size).T.astype(float)
            previous = np.vstack([[-np.inf], inspections[:-1]])
            cell = np.zeros(len(inspections), int)
            found.append(Rows.of(inspections, counts[:-1], cell, previous))
            left.append(counts[-1])
        batch = Batch(log_limits[:, None], np.zeros((len(left), 1)), np.array(left))
        return Observations(batch, np.zeros(len(left), int), 1, Rows.joined(found))

    def coarsened(
        self, exact: Observations, log_entries: Array, log_limits: Array
    ) -> Observations:
        """Replace failure times by the inspections around them, within each row's ends."""
        batch, found = exact.batch, exact.batch.failures
        low, high = log_entries, log_limits
        if self.times.size:
            inspection = np.searchsorted(self.times[:-1], batch.log_time)
            low = np.maximum(np.append(-np.inf, self.times)[inspection], log_entries)
            high = np.minimum(self.times[inspection], log_limits)
            found = found * ~self.exact[inspection]
        rest = Batch(batch.log_time, batch.failures - found, batch.units - found)
        intervals = Rows.of(high, found, exact.cell, low)
        return Observations(rest, exact.cell, exact.cells, intervals, exact.entries)
