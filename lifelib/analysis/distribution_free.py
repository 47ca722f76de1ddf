"""Lives and reliabilities that assume no model, with bounds that hold in small samples.

Each bound on survival is a quantile of a beta law, which changes with age in steps. For
exact times they are Fay, Brittain and Proschan's (2013): a product of beta variables,
one for each failure, matched to one beta law by its moments. Without censoring, and for
units inspected once, they are Clopper and Pearson's.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from lifelib.analysis.keys import Kind, Query
from lifelib.data.levels import remade
from lifelib.data.lifedata import LifeData
from lifelib.data.nonparametric import estimate
from lifelib.inference.intervals.request import Request
from lifelib.numerics import Array
from lifelib.results import Interval

_SURE = 1e-300  # a beta law with this parameter has all its mass at one end


class _Steps(NamedTuple):
    """The ages from which each beta law bounds survival, and its two parameters."""

    starts: Array
    a: Array
    b: Array


def _after(time: Array) -> Array:
    return np.nextafter(time, np.inf)


def _log_moments(a: Array, b: Array) -> Array:
    """Return the logs of a beta law's mean, and of 1 + its variance / mean²."""
    return np.log1p([-b / (a + b), b / (a * (a + b + 1))])


@np.errstate(all="ignore")
def _beta_product(data: LifeData, time: Array, failed: Array, lower: bool) -> _Steps:
    """Bound survival, were the rows of `data` to fail or leave at exactly `time`."""
    entry = np.where(data.entry > 0, np.minimum(data.entry, np.nextafter(time, 0)), -1)
    ages = np.union1d(time, entry[entry > 0])
    exits, entries = ages.searchsorted(time), ages.searchsorted(entry, "right")
    failures = np.bincount(exits, data.count * failed, ages.size).astype(float)
    change = np.bincount(entries, data.count, ages.size + 1)
    at_risk = (change - np.bincount(exits + 1, data.count, ages.size + 1)).cumsum()[:-1]
    logs = np.where(failures > 0, _log_moments(at_risk - failures + 1, failures), 0)
    pending = np.zeros((2, ages.size + 1))
    if lower:
        # The wait for the next failure shows no more than the fewest units at risk in it
        # could. With late entry those may be fewer than at its end, or none.
        wait = np.append(0, (failures > 0).cumsum()[:-1])
        fewest = pd.Series(at_risk).groupby(wait).cummin().to_numpy()
        pending[:, :-1] = _log_moments(fewest, np.ones(ages.size))
        first = _log_moments(at_risk, np.ones(ages.size))
        logs += np.where(failures > 0, pending[:, :-1] - first, 0)
        pending[0, -1] = -np.inf  # beyond the data, all may fail at once
    log_mean, log_spread = np.hstack([np.zeros((2, 1)), logs.cumsum(axis=1)]) + pending
    size = np.expm1(-log_mean) / np.expm1(log_spread) - 1
    a, b = size * np.exp(log_mean), -size * np.expm1(log_mean)
    a[log_mean == 0], b[log_mean == 0] = 1, _SURE
    a[log_mean == -np.inf], b[log_mean == -np.inf] = _SURE, 1
    return _Steps(np.append(0, ages), a, b)


def _binomial(data: LifeData, lower: bool) -> _Steps:
    """Bound survival where each unit was inspected once.

    Units inspected at an age or later survive no more often than those at that age. So
    the nearest n^(2/3) of them give a binomial lower bound, and earlier ones an upper.
    """
    ages, place = np.unique(data.time, return_inverse=True)
    units = np.append(0, np.bincount(place, data.count).cumsum())
    failures = np.append(0, np.bincount(place, data.count * data.failed).cumsum())
    nearest, first = data.n ** (2 / 3), np.arange(ages.size)
    stop = first + 1
    if lower:
        stop = np.minimum(units.searchsorted(units[first] + nearest), ages.size)
    else:
        first = np.maximum(units.searchsorted(units[stop] - nearest, "right") - 1, 0)
    failed = failures[stop] - failures[first]
    alive = units[stop] - units[first] - failed
    if lower:
        a, b = np.append(alive, 0), np.append(failed, 0) + 1
        return _Steps(np.append(0, _after(ages)), a.clip(_SURE), b)
    a, b = np.append(0, alive) + 1, np.append(0, failed)
    return _Steps(np.append(0, ages), a, b.clip(_SURE))


def _steps(data: LifeData, lower: bool) -> _Steps:
    found = data.low < data.time
    exact = data.failed & ~found
    # A unit that was seen working has outlived that time.
    shortest = np.where(exact, data.time, _after(data.low))
    seen = np.union1d(data.low, data.time)
    next_seen = seen[seen.searchsorted(data.low[found], "right")]
    if (next_seen == data.time[found]).all():  # one schedule of inspections for all
        if lower:  # whoever left at an inspection is not at risk after it
            time = np.where(found, _after(shortest), shortest)
        else:
            time = np.where(found, data.time, shortest)
        return _beta_product(data, time, data.failed, lower)
    # Had the survivors been inspected before as well, they would all leave at the end.
    early_survivor = (data.time[~data.failed] <= data.time[found].max()).any()
    if early_survivor and not data.low[data.failed].any():
        return _binomial(data, lower)
    # Otherwise each life is taken at its shortest, or at its longest.
    time = shortest if lower else data.high
    return _beta_product(data, time, np.ones_like(found), lower)


def survival_bound(data: LifeData, t: Array, tail: float, lower: bool = True) -> Array:
    """Return a bound on the probability of outliving each time."""
    starts, a, b = _steps(data, lower)
    i = starts.searchsorted(t, "right") - 1
    bound = special.betaincinv(a[i], b[i], tail if lower else 1 - tail)
    all_survive = (b[i] == _SURE) | ((t == 0) & (i == 0))  # unless some failed at 0
    return np.where(all_survive, 1.0, np.where(a[i] == _SURE, 0.0, bound))


def _life_bound(data: LifeData, p: float, tail: float, lower: bool) -> float:
    """Return when the lower bound first falls to ``1 - p``, or the upper one for good."""
    starts, a, b = _steps(data, lower)
    fallen = special.betainc(a, b, 1 - p) >= (tail if lower else 1 - tail)
    if not lower:
        fallen = np.logical_and.accumulate(fallen[::-1])[::-1]
    life = starts[fallen].min(initial=np.inf)
    return float(f"{life:.12g}") if life > _SURE else 0.0


def _watched_until(data: LifeData) -> float:
    """Return the age up to which some unit was at risk at every age from new."""
    order = np.argsort(data.entry)
    reached = np.append(0, np.maximum.accumulate(data.time[order]))
    return float(reached[np.append(data.entry[order], np.inf) > reached][0])


def _estimate(data: LifeData, query: Query) -> float:
    """Return the Kaplan-Meier or Turnbull estimate, or NaN where the data have none."""
    times, survival = estimate(data) if data.r else (np.empty(0), np.empty(0))
    end = _watched_until(data)
    if query.kind == Kind.QUANTILE:
        life = times[survival <= 1 - query.value + 1e-9].min(initial=np.inf)
        return float(life) if life <= end else np.nan
    share = survival[times <= query.value].min(initial=1.0)
    # Turnbull's estimate does not say where between two inspections it drops.
    drop = times[times > query.value].min(initial=np.inf)
    at_inspection = drop in data.time[data.low < data.time]
    within_drop = at_inspection and data.low[data.low < drop].max() < query.value
    all_failed = share == 0 and end == data.time.max()
    unknown = within_drop or (query.value > end and not all_failed)
    return np.nan if unknown else float(share)


def _from_age(data: LifeData, age: float) -> LifeData | None:
    """Return the units that outlived an age, on a clock that starts there, if known."""
    older = data.time > age
    if not older.any() or (data.low[older] < age).any():
        return None
    return remade(data, older, clock=lambda time: time - age)


def interval(data: LifeData, query: Query, request: Request) -> Interval | None:
    """Answer a query for a "quantile", the "survival" to a time, or the share "failed".

    The estimate is NaN where the data give only a bound. For inspections with late entry
    no bounds are known that hold in small samples, so there is no interval.
    """
    sample = _from_age(data, query.given) if query.given else data
    if sample is None or (sample.scheme == "interval" and sample.entry.any()):
        return None
    what, ends, tail = query.name, (True, False), request.tail
    if query.kind == Kind.QUANTILE:
        limits = [_life_bound(sample, query.value, tail, lower) for lower in ends]
    else:
        query = query._replace(value=query.value - query.given)
        time = np.array(query.value)
        limits = [float(survival_bound(sample, time, tail, lower)) for lower in ends]
    limits.sort()  # binomial bounds from different units can cross, by chance
    low, high = np.where(request.asked, limits, (0, 1 if query.is_share else np.inf))
    point, side = _estimate(sample, query), request.side
    if query.kind == Kind.FAILED:
        low, high, point = 1 - high, 1 - low, 1 - point
        side = {"lower": "upper", "upper": "lower"}.get(side, side)
    labels = "distribution-free", what, "beta product", data.scheme, side
    return Interval(float(low), float(high), point, request.confidence, *labels)
