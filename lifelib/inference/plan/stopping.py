"""How the life test behind some data was run, as far as the data show it.

A simulation must censor as the real test did, but data show only how each survivor left.
So each *cell*, a level of the covariates, gets the plan of the first row that fits:

=======================================================  ================================
The data                                                 The cell's plan
=======================================================  ================================
have one cell, and are right-censored                    that of `Plan.of`
end in all cells just as a unit is seen to fail          stop together, at that failure
fixed their failures, and all of this cell failed        run until all have failed
are time-censored, or all of this cell failed            stop at the cell's `limits`
are anything else                                        `Plan.of` the cell's own rows
=======================================================  ================================

Inspections and late entry come on top of that plan. `lifelib.data.stops` decides whether
an imperfect log shows a stop at a failure, or leaves it in doubt.
"""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from lifelib.data import schemes
from lifelib.data.levels import cells_of
from lifelib.data.lifedata import LifeData
from lifelib.data.requirements import is_logged_exactly, on_test
from lifelib.inference.plan.inspections import Schedule
from lifelib.likelihood.observations import Observations
from lifelib.numerics import Array
from lifelib.simulation.plans import FailureCensored, Plan, TimeCensored

_ONE_LEVEL = pd.DataFrame(index=[0])  # of a sample without covariates


def _later_median(last: Array, censored: Array, count: Array) -> Array:
    """Return the median of the censoring times that come after each of `last`."""
    times, which = np.unique(censored, return_inverse=True)
    before = np.append(0, np.bincount(which, count).cumsum())
    middle = (before[np.searchsorted(times, last)] + before[-1]) // 2
    later = np.searchsorted(before, middle, side="right") - 1
    return np.append(times, last.max())[later]


class LifeTest:
    """The test of one group, with the distinct `levels` of its covariates."""

    def __init__(self, data: LifeData, inspected_like: LifeData | None = None) -> None:
        self.data = data = on_test(data)
        self.cell, self.first_rows = np.zeros(data.time.size, int), np.zeros(1, int)
        self.levels = _ONE_LEVEL
        if (table := data.covariates) is not None:
            self.cell, self.first_rows = cells_of(table)
            self.levels = table.iloc[self.first_rows]
        self.cells = len(self.levels)
        self.observed = Observations.of_data(data, self.cell, self.cells)
        # A group without failures does not show that it was inspected.
        self._inspected = inspected_like if inspected_like and not data.r else data

    @cached_property
    def sizes(self) -> Array:
        """The number of units in each cell."""
        return np.bincount(self.cell, self.data.count).astype(float)

    @property
    def fixed(self) -> bool:
        """Whether the plan fixed the number of failures."""
        is_at_failures = self.data.scheme in schemes.FAILURE_SCHEMES
        return is_at_failures and not self.stopped_together

    @cached_property
    def schedule(self) -> Schedule | None:
        """The inspections, if failures were not seen as they happened."""
        if self._inspected.scheme != "interval":
            return None
        end = max(self._inspected.time.max(), self.limits.max())
        return Schedule.of(self._inspected, end)

    @property
    def inspected_once(self) -> bool:
        """Whether each unit had one inspection, which then shows its limit."""
        return bool(self.schedule and not self.schedule.times.size)

    @cached_property
    def stopped_together(self) -> bool:
        """Whether all cells ended at the moment of a failure, which then ended them."""
        data = self.data
        if self.cells == 1:
            return False
        if data.scheme == "failure":
            # The cells' last survivors show whether one failure ended them all.
            ends = np.zeros(self.cells)
            np.maximum.at(ends, self.cell, data.time * ~data.failed)
            ends, last_failure = ends[ends > 0], data.time[data.failed].max()
            is_common = ends.size > 0 and (ends >= last_failure).all()
            return bool(is_common and not is_logged_exactly(data))
        seen_to_fail = data.time[data.failed & (data.low == data.time)]
        return not data._plan_is_known and data.limit == seen_to_fail.max(initial=0)

    @cached_property
    def limits(self) -> Array:
        """When each cell's test ended, or would have if a unit had lasted.

        A cell without survivors gets the median of the censoring times from its last
        failure on, or else the longest time in the data.
        """
        data, survived = self.data, ~self.data.failed
        if data.limit:
            return np.full(self.cells, data.limit)
        if not (survived.any() or data.right_censored):  # watched until all had failed
            # Any time will do that a simulated unit seldom reaches.
            return np.full(self.cells, 2 * data.time.max())
        last = np.zeros(self.cells)
        np.maximum.at(last, self.cell, data.time)
        later = _later_median(last, data.time[survived], data.count[survived])
        return np.where(np.bincount(self.cell, survived) > 0, last, later)

    @cached_property
    def plans(self) -> list[Any]:
        """The plan of each cell, by the table above."""
        data, plans = self.data, list[Plan]()
        if self.cells == 1 and data.right_censored and not self.inspected_once:
            return [Plan.of(data)]
        scheme = data.scheme if data.right_censored else "multiple"
        hides_limit = data.failed & (not self.inspected_once)
        failures = np.bincount(self.cell, data.failed)
        order, ends = np.argsort(self.cell), np.cumsum(np.bincount(self.cell))
        for i, rows in enumerate(np.split(order, ends[:-1])):
            n, all_failed = int(self.sizes[i]), hides_limit[rows].all()
            if self.stopped_together or (self.fixed and all_failed):
                plans.append(FailureCensored(n, min(n, data.r)))
            elif scheme == "time" or all_failed or (self.fixed and not failures[i]):
                plans.append(TimeCensored(n, self.limits[i]))
            elif rows.size == 1:  # the same as below, but quicker
                plans.append(TimeCensored(n, data.time[rows[0]]))
            else:
                columns = data.time[rows], hides_limit[rows], data.count[rows]
                plans.append(Plan.of(LifeData(*columns, scheme=scheme)))
        return plans

    def late_limits(self) -> Array:
        """Return each row's limit under late entry.

        The data do not say when a failed unit would have left. Units may all be followed
        for a like span, or to a like age; whichever varies less among the survivors is
        taken as the rule. A failed unit gets the median of the limits that were still open.
        """
        data, survived = self.data, ~self.data.failed
        if self.inspected_once:
            return data.time
        if not survived.any():
            return np.full(survived.size, self.limits[0] if self.schedule else np.inf)
        ages, entries = data.time[survived], data.entry[survived]
        like_spans = (ages - entries).std() < ages.std()
        origin = data.entry if like_spans else np.zeros(survived.size)
        last = data.time - origin
        later = origin + _later_median(last, last[survived], data.count[survived])
        return np.where(survived, data.time, later)
