"""Estimates of the survival function that assume no lifetime law."""

import numpy as np
from numpy.typing import NDArray

from lifelib.numerics import Array


def risk_table(
    time: Array, failed: NDArray, count: NDArray
) -> tuple[Array, Array, Array]:
    """Return the distinct failure times, and the failures and units at risk at each."""
    times, position = np.unique(time, return_inverse=True)
    failures = np.bincount(position, count * failed).astype(float)
    at_risk = np.cumsum(np.bincount(position, count)[::-1], dtype=float)[::-1]
    seen = failures > 0
    return times[seen], failures[seen], at_risk[seen]


def kaplan_meier(time: Array, failed: NDArray, count: NDArray) -> tuple[Array, Array]:
    """Return the distinct failure times, and the estimated survival just after each."""
    # scipy.stats.ecdf takes no counts, and would need one entry for each unit.
    times, failures, at_risk = risk_table(time, failed, count)
    return times, np.cumprod(1 - failures / at_risk, dtype=float)


def plotting_positions(
    time: Array, failed: NDArray, count: NDArray
) -> tuple[Array, Array]:
    """Return the distinct failure times, and their places on a probability plot.

    These are Benard's median ranks of Johnson's mean order numbers, which allow for
    censoring. Tied failures share the mean of their order numbers.
    """
    times, failures, at_risk = risk_table(time, failed, count)
    n = count.sum()
    after = np.cumprod(1 - failures / (at_risk + 1))
    before = np.append(1.0, after[:-1])
    order = (n + 1) * (1 - before * (1 - (failures + 1) / (2 * (at_risk + 1))))
    return times, (order - 0.3) / (n + 0.4)
