"""The life test behind the data, and how to run it again under a fitted law."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

import numpy as np
import pandas as pd

from lifelib.data import schemes
from lifelib.data.lifedata import LifeData
from lifelib.data.samples import on_test
from lifelib.inference.inspections import Schedule
from lifelib.likelihood.model import Parameters
from lifelib.likelihood.noise import Noise
from lifelib.likelihood.observations import Observations
from lifelib.numerics import Array, interpolated
from lifelib.simulation.batch import Batch
from lifelib.simulation.laws import Law
from lifelib.simulation.plans import (
    FailureCensored,
    Plan,
    TimeCensored,
    stopped_together,
)
from lifelib.simulation.streams import Design

_ONE_LEVEL = pd.DataFrame(index=[0])  # of a sample without covariates


@dataclass(frozen=True)
class FittedLaw(Law):
    """A law by its slope and location, which stay in range where a scale would not."""

    noise: Noise
    slope: Any
    location: Any
    #: For each law of a cycle, z from the log of the hazard.
    quick: Sequence[Callable[[Array], Array]] = ()

    @classmethod
    def to_draw(cls, noise: Noise, truth: Parameters) -> "FittedLaw":
        """Return a law that saves each simulated unit a special function's inverse."""
        if noise.location_scale:
            return cls(noise, *truth)

        @cache
        def quick(slope: float) -> Callable[[Array], Array]:
            return interpolated(lambda x: noise.quantile(np.exp(x), slope), -7, 2)

        return cls(noise, *truth, [quick(slope) for slope in np.ravel(truth.slope)])

    def for_block(self, size: int) -> "FittedLaw":
        """Return the law with parameters by cell and replication."""
        slope, location = Parameters(self.slope, self.location).columns(size)
        return replace(self, slope=slope, location=location)

    def at(self, cell: Any) -> "FittedLaw":
        """Return the law of some cells, if there is a location for each."""
        return replace(self, location=self.location[cell])

    def log_time(self, hazard: Array) -> Array:
        """Invert the cumulative hazard."""
        if not self.quick:
            return self.noise.quantile(hazard, self.slope) / self.slope + self.location
        z, cycle = np.log(hazard), len(self.quick)
        for turn, quick in enumerate(self.quick):
            z[:, turn::cycle] = quick(z[:, turn::cycle])
        return z / self.slope + self.location

    def cumulative_hazard(self, log_time: Array) -> Array:
        """Return the cumulative hazard."""
        z = self.slope * (log_time - self.location)
        return self.noise.cumulative_hazard(z, np.asarray(self.slope))


def _later_median(last: Array, left: Array, count: Array) -> Array:
    """Return the median of the censoring times `left` that come after each of `last`."""
    times, which = np.unique(left, return_inverse=True)
    before = np.append(0, np.bincount(which, count).cumsum())
    middle = (before[np.searchsorted(times, last)] + before[-1]) // 2
    later = np.searchsorted(before, middle, side="right") - 1
    return np.append(times, last.max())[later]


class Arm(Plan):
    """The test of one group. Its *cells* are the distinct `levels` of its covariates."""

    def __init__(self, data: LifeData, inspected_like: LifeData | None = None) -> None:
        self.data = data = on_test(data)
        self.cell, self.first_rows = np.zeros(data.time.size, int), np.zeros(1, int)
        self.levels = _ONE_LEVEL
        if (table := data.covariates) is not None:
            self.cell = table.groupby(list(table)).ngroup().to_numpy()
            self.first_rows = np.unique(self.cell, return_index=True)[1]
            self.levels = table.iloc[self.first_rows]
        self.cells = len(self.levels)
        self.observed = Observations.of_data(data, self.cell, self.cells)
        # A group without failures does not show that it was inspected.
        self._inspected = inspected_like if inspected_like and not data.r else data

    @cached_property
    def sizes(self) -> Array:
        """The number of units in each cell."""
        return np.bincount(self.cell, self.data.count).astype(float)

    @cached_property
    def fixed(self) -> bool:
        """Whether the plan fixed the number of failures."""
        return self.data.scheme in schemes.FAILURE_SCHEMES

    @cached_property
    def schedule(self) -> Schedule | None:
        """The inspections, if failures were not seen as they happened."""
        if self._inspected.scheme != "interval":
            return None
        end = max(self._inspected.time.max(), self.limits.max())
        return Schedule.of(self._inspected, end)

    @cached_property
    def _stopped_together(self) -> bool:
        """A failure at the very moment when all levels ended is what ended them."""
        data = self.data
        return self.cells > 1 and data.limit == data.time[data.failed].max(initial=0)

    @cached_property
    def _by_unit(self) -> bool:
        """Where the cells are about as many as the units, it pays to draw them at once."""
        by_level = self.fixed and self.data.scheme != "complete"
        crowded = 1 < self.cells > self.sizes.sum() / 4
        return bool(self.data.entry.any() or (crowded and not by_level))

    @cached_property
    def _inspected_once(self) -> bool:
        return bool(self.schedule and not self.schedule.times.size)

    @cached_property
    def limits(self) -> Array:
        """When each cell's test ended, or would have if a unit had lasted."""
        data, left = self.data, ~self.data.failed
        if data.limit:
            return np.full(self.cells, data.limit)
        if not (left.any() or data.right_censored):  # watched until all had failed
            # Any time will do that a simulated unit seldom reaches.
            return np.full(self.cells, 2 * data.time.max())
        last = np.zeros(self.cells)
        np.maximum.at(last, self.cell, data.time)
        later = _later_median(last, data.time[left], data.count[left])
        return np.where(np.bincount(self.cell, left) > 0, last, later)

    @cached_property
    def plans(self) -> list[Any]:
        """The plan of each cell, inspections and late entry apart."""
        data, plans = self.data, list[Plan]()
        if self.cells == 1 and data.right_censored and not self._inspected_once:
            return [Plan.of(data)]
        scheme = data.scheme if data.right_censored else "multiple"
        failed = data.failed & (
            not self._inspected_once
        )  # one inspection shows every unit's limit
        order, ends = np.argsort(self.cell), np.cumsum(np.bincount(self.cell))
        for i, rows in enumerate(np.split(order, ends[:-1])):
            n, ran_out = int(self.sizes[i]), failed[rows].all()
            if self._stopped_together or (self.fixed and ran_out):
                plans.append(FailureCensored(n, min(n, data.r)))
            elif scheme == "time" or ran_out:
                plans.append(TimeCensored(n, self.limits[i]))
            elif rows.size == 1:
                plans.append(TimeCensored(n, data.time[rows[0]]))
            else:
                columns = data.time[rows], failed[rows], data.count[rows]
                plans.append(Plan.of(LifeData(*columns, scheme=scheme)))
        return plans

    @cached_property
    def _watched_for_a_while(self) -> bool:
        """Whether late entrants were watched for like spans, and not to like ages.

        The data do not say when a failed unit would have left. Units may all be followed
        to one date, or for one span, or to one age; the survivors show which is nearest.
        """
        left = ~self.data.failed
        ages, entries = self.data.time[left], self.data.entry[left]
        return bool((ages - entries).std() < ages.std())

    def _late_limits(self) -> Array:
        """Return each row's limit; a failed unit's is the median of those still open."""
        data, left = self.data, ~self.data.failed
        if self._inspected_once:
            return data.time
        if not left.any():
            return np.full(left.size, self.limits[0] if self.schedule else np.inf)
        origin = data.entry if self._watched_for_a_while else np.zeros(left.size)
        last = data.time - origin
        later = origin + _later_median(last, last[left], data.count[left])
        return np.where(left, data.time, later)

    @cached_property
    def _units(self) -> tuple[np.ndarray, Array, Array]:
        """Each unit's cell, and the logs of its entry age and its limit."""
        data = self.data
        if data.entry.any():
            table = np.array([self._late_limits(), data.entry, self.cell])
            order = np.lexsort(table)  # so that the order of the rows cannot matter
            limits, entry, cell = table[:, order].repeat(data.count[order], axis=1)
        else:
            limits = np.hstack(
                [np.repeat(getattr(p, "limit", np.inf), p.n) for p in self.plans]
            )
            cell = np.arange(self.cells).repeat(self.sizes.astype(int))
            entry = np.zeros(cell.size)
        with np.errstate(divide="ignore"):
            return cell.astype(int), np.log(entry)[:, None], np.log(limits)[:, None]

    @cached_property
    def _size(self) -> tuple[float, bool]:
        """About how many rows a simulated test has, and if they are inspections' counts."""
        if self._by_unit:
            return self.sizes.sum() * (1 + self.data.entry.any()), False
        if self._stopped_together:
            return np.minimum(self.sizes, self.data.r).sum(), False
        # A row for each failure, and for each time limit; `Plan.of` keeps about 50.
        leavers = np.bincount(self.cell, ~self.data.failed)
        rows = self.data.r + (0 if self.fixed else np.clip(leavers, 1, 50).sum())
        counts = sum(map(self.schedule.rows, self.plans)) if self.schedule else np.inf
        return (
            (counts, True)
            if counts < 2 * rows or self._inspected_once
            else (rows, False)
        )

    def rows(self, law: Any = None) -> float:
        """Return about how many rows a simulated test has."""
        return self._size[0]

    @property
    def _draws_counts(self) -> bool:
        return self._size[1]

    def _draw_units(self, law: Any, rng: np.random.Generator, size: int) -> Batch:
        cell, log_entry, log_limit = self._units
        law, late = law.at(cell), np.isfinite(log_entry)
        hazard = rng.standard_exponential((cell.size, size))
        if late.any():
            hazard += np.where(late, law.cumulative_hazard(log_entry), 0)
        life, units = law.log_time(hazard), np.ones((cell.size, 1))
        failures = units if np.isinf(log_limit).all() else 1.0 * (life < log_limit)
        return Batch(np.minimum(life, log_limit), failures, units)

    def draw(self, law: Any, rng: np.random.Generator, size: int) -> Any:
        """Run the test `size` times, and return its `Observations`."""
        law = law.for_block(size)
        schedule, ends = self.schedule, (np.array(-np.inf), np.array(np.inf))
        if self._by_unit:
            batches = [self._draw_units(law, rng, size)]
            cell, ends = self._units[0], self._units[1:]
        elif schedule and self._draws_counts:
            cells = enumerate(self.plans)
            parts = [schedule.counted(plan, law.at(i), rng, size) for i, plan in cells]
            return Observations.pooled(parts)
        else:
            batches = [p.draw(law.at(i), rng, size) for i, p in enumerate(self.plans)]
            cell = np.arange(self.cells).repeat([len(b.log_time) for b in batches])
        if self._stopped_together:
            batches = stopped_together(batches, self.data.r)
        batch = Batch.pooled(batches) if batches[1:] else batches[0]
        drawn = Observations(batch, cell, self.cells, entries=self.observed.entries)
        return schedule.coarsened(drawn, *ends) if schedule else drawn


class Experiment:
    """The groups of one life test, each an arm with its own plan."""

    def __init__(self, samples: Sequence[LifeData]) -> None:
        inspected = (data for data in samples if (data.low < data.time).any())
        like = next(inspected, None) if samples[1:] else None
        self.arms = [Arm(data, like) for data in samples]
        self.observed = [arm.observed for arm in self.arms]
        self.failures = [data.r for data in samples]
        self.samples = [arm.data for arm in self.arms]

    @cached_property
    def scheme(self) -> str:
        """The censoring scheme that covers all arms."""
        return schemes.combined(arm.data.scheme for arm in self.arms)

    @property
    def fixed(self) -> bool:
        """Whether every arm fixed its number of failures."""
        return self.scheme in schemes.FAILURE_SCHEMES

    @property
    def rows(self) -> float:
        """About how many rows a simulated test has."""
        return sum(arm.rows() for arm in self.arms)

    def by_arm(self, truth: Parameters) -> list[Parameters]:
        """Split the law of all the cells into that of each arm."""
        ends = np.cumsum([arm.cells for arm in self.arms])[:-1]
        return [
            Parameters(truth.slope, part) for part in np.split(truth.locations, ends)
        ]


def design(noise: Noise, truths: Sequence[Parameters], arms: Sequence[Arm]) -> Design:
    """Return the test to simulate, with a law for each arm; it draws `Observations`."""
    return Design([FittedLaw.to_draw(noise, truth) for truth in truths], arms)
