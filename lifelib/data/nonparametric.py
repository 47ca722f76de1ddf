"""Estimates of the survival function that assume no lifetime law."""

import numpy as np
from numpy.typing import NDArray

from lifelib.data.lifedata import LifeData
from lifelib.errors import warn
from lifelib.numerics import Array

_MOST_STEPS = 2000
_TOLERANCE = 1e-9  # of a step in the survival function


def risk_table(
    time: Array, failed: NDArray, count: NDArray, entry: Array | None = None
) -> tuple[Array, Array, Array]:
    """Return the distinct failure times, and the failures and units at risk at each."""
    times, position = np.unique(time, return_inverse=True)
    failures = np.bincount(position, count * failed).astype(float)
    at_risk = np.cumsum(np.bincount(position, count)[::-1], dtype=float)[::-1]
    if entry is not None:
        first = np.searchsorted(times, entry, side="right") * (entry > 0)
        first = np.minimum(first, position + ~failed)  # a failure was itself at risk
        at_risk = _covering(first, position + 1, count, times.size)
    seen = failures > 0
    return times[seen], failures[seen], at_risk[seen]


def kaplan_meier(
    time: Array, failed: NDArray, count: NDArray, entry: Array | None = None
) -> tuple[Array, Array]:
    """Return the distinct failure times, and the estimated survival just after each."""
    # scipy.stats.ecdf takes no counts, and would need one entry for each unit.
    times, failures, at_risk = risk_table(time, failed, count, entry)
    return times, np.cumprod(1 - failures / at_risk, dtype=float)


def plotting_positions(
    time: Array, failed: NDArray, count: NDArray, entry: Array | None = None
) -> tuple[Array, Array]:
    """Return the distinct failure times, and their places on a probability plot.

    These are Benard's median ranks of Johnson's mean order numbers, which allow for
    censoring. Tied failures share the mean of their order numbers.
    """
    times, failures, at_risk = risk_table(time, failed, count, entry)
    n = count.sum()
    after = np.cumprod(1 - failures / (at_risk + 1))
    before = np.append(1.0, after[:-1])
    order = (n + 1) * (1 - before * (1 - (failures + 1) / (2 * (at_risk + 1))))
    return times, (order - 0.3) / (n + 0.4)


def estimate(data: LifeData) -> tuple[Array, Array]:
    """Return the times by which the estimated survival has dropped, and its values.

    This is the Kaplan-Meier estimate, or Turnbull's (1976) if some failures are known
    only to lie in an interval; his does not say where in an interval the drop comes.
    With late entry both are conditional on survival to the earliest entry.

    Examples
    --------
    >>> data = LifeData.interval_censored([0, 10, 20], [10, 20, np.inf], [1, 2, 5])
    >>> estimate(data)
    (array([10., 20.]), array([0.875, 0.625]))
    """
    if (data.low == data.time).all():
        return kaplan_meier(data.time, data.failed, data.count, data.entry)
    return _turnbull(data)


def positions(data: LifeData) -> tuple[Array, Array]:
    """Return the points of a probability plot: times, and the fractions failed.

    Inspection data are plotted at the end of each interval. The paper has no room for
    a fraction of 1, so none exceeds the median rank of the last unit.
    """
    if (data.low == data.time).all():
        return plotting_positions(data.time, data.failed, data.count, data.entry)
    times, survival = _turnbull(data)
    return times, np.minimum(1 - survival, (data.n - 0.3) / (data.n + 0.4))


def _covering(first: NDArray, stop: NDArray, weight: NDArray, size: int) -> Array:
    """Sum, at each of `size` places, the weights of the ranges first:stop over it."""
    change = np.bincount(first, weight, size + 1) - np.bincount(stop, weight, size + 1)
    return np.cumsum(change[:-1], dtype=float)


def _turnbull(data: LifeData) -> tuple[Array, Array]:
    exact = data.failed & (data.low == data.time)
    low = np.where(exact, np.nextafter(data.time, -np.inf), data.low)
    entry = np.where(data.entry > 0, np.minimum(data.entry, low), -np.inf)
    # The curve can drop only from a lower bound to the upper bound or entry that comes
    # next (Frydman, 1994). These steps are named by their right ends.
    closing = np.union1d(data.time[data.failed], entry)
    ends = np.unique(np.append(closing, np.inf)[closing.searchsorted(low, "right")])
    ends = ends[ends < np.inf]
    joined, first, stop = (
        ends.searchsorted(t, "right") for t in (entry, low, data.time)
    )
    passed = _covering(joined, first, data.count, ends.size)
    first, stop, count = first[data.failed], stop[data.failed], data.count[data.failed]

    # A step that no unit is seen to pass is fatal, and explains any failure around it.
    fatal = (passed == 0) & (_covering(first, stop, count, ends.size) > 0)
    fatal_before = np.append(0, fatal.cumsum())
    unexplained = fatal_before[first] == fatal_before[stop]
    keys = first * (ends.size + 1) + stop
    ranges, place = np.unique(keys[unexplained], return_inverse=True)
    first, stop = np.divmod(ranges, ends.size + 1)
    hazard = _hazards(first, stop, np.bincount(place, count[unexplained]), passed)
    survival = np.exp(-np.cumsum(np.where(fatal, np.inf, hazard)))
    drops = -np.diff(survival, prepend=1.0) > 10 * _TOLERANCE / data.n
    return ends[drops], survival[drops]


def _hazards(first: NDArray, stop: NDArray, count: NDArray, passed: Array) -> Array:
    """Find each step's share of the cumulative hazard, by maximum likelihood.

    `count` units failed somewhere in the steps first:stop, and `passed` units are known
    to have come through each. The log-likelihood is concave in the shares. EM alone
    crawls, so it takes turns with the convex minorant step (Wellner and Zhan, 1997).
    """
    size = passed.size

    def accrued(hazard: Array) -> Array:
        cumulative = np.append(0, hazard.cumsum())
        return cumulative[stop] - cumulative[first]

    def loglik(hazard: Array) -> float:
        with np.errstate(divide="ignore"):
            return float(count @ np.log(-np.expm1(-accrued(hazard))) - passed @ hazard)

    from scipy.optimize import isotonic_regression  # slow to import

    exposed = np.maximum(passed + _covering(first, stop, count, size), 1)
    hazard = _covering(first, stop, count / (stop - first), size).clip(0) / exposed
    for _ in range(_MOST_STEPS if count.size else 0):
        before = np.exp(-hazard.cumsum())
        chance = -np.expm1(-accrued(hazard))
        hazard = hazard * _covering(first, stop, count / chance, size).clip(0) / exposed

        # A Newton step in the cumulative hazard, with only the Hessian's diagonal, and
        # kept monotone. Each failure adds log(1 - exp(-H)) for the H accrued in its range.
        chance = -np.expm1(-accrued(hazard))
        score = count * (1 - chance) / chance
        gradient = -np.diff(_covering(first, stop, score, size) - passed, append=0)
        diagonal = np.bincount(first, score / chance, size + 1)
        diagonal += np.bincount(stop, score / chance, size + 1)
        weight = np.maximum(diagonal[1:], 1e-3)
        newton = hazard.cumsum() + gradient / weight
        newton = isotonic_regression(newton, weights=weight).x
        step = np.diff(newton.clip(0), prepend=0) - hazard
        reached = loglik(hazard)
        tries = (hazard + step / 2**halvings for halvings in range(10))
        hazard = next((new for new in tries if loglik(new) > reached), hazard)
        if np.abs(np.exp(-hazard.cumsum()) - before).max() < _TOLERANCE:
            return hazard
    if count.size:
        warn("Turnbull's estimate has not quite converged")
    return hazard
