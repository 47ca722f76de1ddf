"""Run the life test behind the data again, under a fitted law."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from lifelib.data import schemes
from lifelib.data.lifedata import LifeData
from lifelib.data.requirements import is_logged_exactly
from lifelib.inference.plan.fitted_law import FittedLaw
from lifelib.inference.plan.stopping import LifeTest
from lifelib.likelihood.model import Parameters
from lifelib.likelihood.observations import Observations
from lifelib.likelihood.standard_law import StandardLaw
from lifelib.numerics import Array
from lifelib.simulation.batch import Batch
from lifelib.simulation.plans import (
    MOST_LIMITS,
    Plan,
    stopped_together,
)
from lifelib.simulation.streams import Design


class Arm(LifeTest, Plan):
    """One group's test as a plan, which draws its samples in the quickest of three ways.

    ============  =======================================================================
    by unit       with late entry; or with under four units to a cell, unless the cells
                  stop at failures
    as counts     of the failures at each inspection, if each unit has one inspection, or
                  if that takes under twice the rows of their times
    by cell       otherwise, each cell by its own plan
    ============  =======================================================================
    """

    @cached_property
    def _by_unit(self) -> bool:
        needs_order = self.fixed and self.data.scheme != "complete"
        many_cells = self.cells > max(1, self.sizes.sum() / 4)
        return bool(self.data.entry.any() or (many_cells and not needs_order))

    @cached_property
    def _size(self) -> tuple[float, bool]:
        """About how many rows a simulated test has, and whether it is drawn as counts."""
        if self._by_unit:  # an entry takes a row of its own
            return self.sizes.sum() * (2 if self.data.entry.any() else 1), False
        if self.stopped_together:
            return np.minimum(self.sizes, self.data.r).sum(), False
        # A row for each failure, and for each time limit.
        limits = np.bincount(self.cell, ~self.data.failed).clip(1, MOST_LIMITS).sum()
        times = self.data.r + (0 if self.fixed else limits)
        counts = sum(map(self.schedule.rows, self.plans)) if self.schedule else np.inf
        as_counts = counts < 2 * times or self.inspected_once
        return counts if as_counts else times, as_counts

    def rows(self, law: Any = None) -> float:
        """Return about how many rows a simulated test has."""
        return self._size[0]

    @cached_property
    def _units(self) -> tuple[np.ndarray, Array, Array]:
        """Each unit's cell, and the logs of its entry age and its limit."""
        data = self.data
        if data.entry.any():
            table = np.array([self.late_limits(), data.entry, self.cell])
            order = np.lexsort(table)  # so that the order of the rows cannot matter
            limits, entry, cell = table[:, order].repeat(data.count[order], axis=1)
        else:
            each = [np.repeat(getattr(p, "limit", np.inf), p.n) for p in self.plans]
            limits = np.hstack(each)
            cell = np.arange(self.cells).repeat(self.sizes.astype(int))
            entry = np.zeros(cell.size)
        with np.errstate(divide="ignore"):
            return cell.astype(int), np.log(entry)[:, None], np.log(limits)[:, None]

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
        law, (_, as_counts) = law.for_block(size), self._size
        schedule, ends = self.schedule, (np.array(-np.inf), np.array(np.inf))
        if self._by_unit:
            batches = [self._draw_units(law, rng, size)]
            cell, ends = self._units[0], self._units[1:]
        elif schedule and as_counts:
            cells = enumerate(self.plans)
            parts = [schedule.counted(plan, law.at(i), rng, size) for i, plan in cells]
            return Observations.pooled(parts)
        else:
            batches = [p.draw(law.at(i), rng, size) for i, p in enumerate(self.plans)]
            cell = np.arange(self.cells).repeat([len(b.log_time) for b in batches])
        if self.stopped_together:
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
        return all(arm.fixed for arm in self.arms)

    @property
    def is_exactly_fixed(self) -> bool:
        """Whether, besides, every survivor was logged at the failure at which it left."""
        return self.fixed and all(map(is_logged_exactly, self.samples))

    def stopped_at_failures(self, doubtful: Sequence[bool]) -> "Experiment":
        """Return the test in which the `doubtful` arms stopped at their last failures."""
        each = zip(self.samples, doubtful, strict=True)
        return Experiment([d._stopped_at_failure() if flag else d for d, flag in each])

    @property
    def rows(self) -> float:
        """About how many rows a simulated test has."""
        return sum(arm.rows() for arm in self.arms)

    def by_arm(self, truth: Parameters) -> list[Parameters]:
        """Split the law of all the cells into that of each arm."""
        ends = np.cumsum([arm.cells for arm in self.arms])[:-1]
        return [Parameters(truth.slope, own) for own in np.split(truth.locations, ends)]


def design(
    z_law: StandardLaw, truths: Sequence[Parameters], arms: Sequence[Arm]
) -> Design:
    """Return the test to simulate, with a law for each arm; it draws `Observations`."""
    return Design([FittedLaw.to_draw(z_law, truth) for truth in truths], arms)
