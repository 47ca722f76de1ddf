"""The limits of survival at many times, for the cost of a few intervals.

A limit is the trial value at which the data's signed root reaches a critical value. Only
that critical root is costly, and it changes slowly with the time. So it is found at a few
times and interpolated. The limits are then solved for, at as many times as it takes to
interpolate them in turn.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from lifelib.inference.intervals.estimand import REAL, Estimand
from lifelib.numerics import Array
from lifelib.results import Interval

_INWARD = np.array([1, -1])  # from the lower and the upper limit, in v
_TOLERANCE = 0.03  # of an interpolation, in units of the signed root
_STANDARD_ERRORS = 3  # a smaller difference of critical roots may be simulation error


def _interpolated(
    x: Array, evaluate: Callable[[int], tuple[Array, Array]], halvings: int
) -> Array:
    """Return two functions at the ascending points `x`, from their values at some.

    ``evaluate(i)`` gives both values at ``x[i]``, and the errors allowed there. The range
    is halved at least `halvings` times, and then wherever a chord misses the middle.
    """
    values = {i: evaluate(i)[0] for i in {0, x.size - 1}}

    def between(at: Array, knots: list[int]) -> Array:
        each = np.transpose([values[i] for i in knots])
        return np.array([np.interp(at, x[knots], one) for one in each])

    def refine(first: int, last: int, depth: int) -> None:
        if last - first < 2:
            return
        off_centre = np.abs(x[first + 1 : last] - (x[first] + x[last]) / 2)
        middle = first + 1 + int(off_centre.argmin())
        chord = between(x[middle], [first, last])
        values[middle], allowed = evaluate(middle)
        agrees = (chord == values[middle]) | (np.abs(chord - values[middle]) <= allowed)
        if depth < halvings or not agrees.all():
            refine(first, middle, depth + 1)
            refine(middle, last, depth + 1)

    refine(0, x.size - 1, 1)
    return between(x, sorted(values))


def _untransformed(estimand: Estimand) -> Estimand:
    """Return the estimand whose interval is for v, which no rounding takes to 0 or 1."""
    other = estimand.stopped_at_failure
    return replace(
        estimand,
        transform=np.asarray,
        space=REAL,
        stopped_at_failure=_untransformed(other) if other else None,
    )


@np.errstate(all="ignore")
def survival_limits(
    times: Array,
    estimand_at: Callable[[float], Estimand],
    interval: Callable[[Estimand], Interval],
) -> Array:
    """Return a row of lower and one of upper limits, at distinct ascending `times`."""
    log_times, known = np.log(times), dict[int, Array]()

    @cache
    def estimand(i: int) -> Estimand:
        return estimand_at(times[i])

    def critical_roots(i: int) -> tuple[Array, Array]:
        found = interval(_untransformed(estimand(i)))
        known[i] = np.array(list(found))
        v = np.append(known[i], known[i] + _INWARD * found.simulation_error)
        roots = estimand(i).within_range().root(np.where(np.isfinite(v), v, np.nan))
        roots, one_error_inward = np.where(np.isfinite(v), roots, v).reshape(2, 2)
        return roots, _TOLERANCE + _STANDARD_ERRORS * np.abs(roots - one_error_inward)

    roots = _interpolated(log_times, critical_roots, halvings=1)

    def limits(i: int) -> tuple[Array, Array]:
        targets = np.append(roots[:, i], roots[:, i] + _INWARD * _TOLERANCE)
        v, inward = estimand(i).solve(targets, tolerance=1e-3).reshape(2, 2)
        return known.get(i, v), np.abs(v - inward)

    return estimand(0).transform(_interpolated(log_times, limits, halvings=2))
