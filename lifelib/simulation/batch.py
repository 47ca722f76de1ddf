"""Many replications of one sample, in the arrays that every statistic works on."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from lifelib.data.lifedata import LifeData
from lifelib.data.requirements import require_right_censored
from lifelib.numerics import Array


def total(weights: Array, values: np.ndarray) -> Array:
    """Sum ``weights * values`` over the rows."""
    # einsum makes no temporary and, unlike BLAS, rounds alike on any number of threads.
    return np.einsum("i...,i...->...", weights, values)


def stacked(arrays: Sequence[Array]) -> Array:
    """Put arrays one below another; a single column serves every replication."""
    width = max(array.shape[1] for array in arrays)
    return np.vstack([np.broadcast_to(a, (len(a), width)) for a in arrays])


class Batch:
    """One group's sample, replicated along the last axis.

    Parameters
    ----------
    log_time : ndarray, shape (rows, replications)
        The logarithm of each row's time.
    failures, units : ndarray, shape (rows, 1) or (rows, replications)
        How many units fail at that time, and how many leave the test then, failures
        included. A row with no units only pads the array: it repeats another's time.

    Notes
    -----
    Plans that fix the number of failures draw one row for each, in order of time.
    Otherwise the rows are in no order.

    Examples
    --------
    >>> from lifelib import LifeData
    >>> batch = Batch.of(LifeData.failure_censored([2, 5], n=4))
    >>> batch.r, (batch.units * batch.time).sum(axis=0)
    (array([2.]), array([17.]))
    """

    def __init__(self, log_time: Array, failures: Array, units: Array) -> None:
        self.log_time, self.failures, self.units = log_time, failures, units

    @classmethod
    def of(cls, data: LifeData) -> "Batch":
        """Make a batch of one from real data, less any units withdrawn at time 0."""
        require_right_censored(data)
        time, failed, count = data.time, data.failed, data.count
        if not (tested := failed | (time > 0)).all():
            time, failed, count = time[tested], failed[tested], count[tested]
        units = count.astype(float)[:, None]
        with np.errstate(divide="ignore"):
            batch = cls(np.log(time)[:, None], units * failed[:, None], units)
        batch.time = time[:, None]  # save the round trip through logarithms
        return batch

    @classmethod
    def pooled(cls, groups: Sequence["Batch"]) -> "Batch":
        """Stack groups as one sample, in which each row keeps its weights."""
        return cls(
            stacked([group.log_time for group in groups]),
            stacked([group.failures for group in groups]),
            stacked([group.units for group in groups]),
        )

    @cached_property
    def time(self) -> Array:
        """Each row's time."""
        return np.exp(self.log_time)

    @cached_property
    def r(self) -> Array:
        """The number of failures, of shape (1,) if it is fixed."""
        return self.failures.sum(axis=0)

    @cached_property
    def n(self) -> Array:
        """The number of units."""
        return self.units.sum(axis=0)

    @property
    def complete(self) -> bool:
        """Whether every unit of every replication failed."""
        return bool((self.units == self.failures).all())

    @property
    def replications(self) -> int:
        """The number of samples in the batch."""
        return self.log_time.shape[1]
