"""Lives and reliabilities that assume no model, with bounds that hold in small samples.

The bounds are Fay, Brittain and Proschan's (2013): survival is a product of beta
variables, one for each failure time, which is matched to one beta law by its moments.
Without censoring they are Clopper and Pearson's.
"""

import numpy as np
from scipy import special

from lifelib.data.lifedata import LifeData
from lifelib.data.nonparametric import estimate, risk_table
from lifelib.inference.intervals import Request
from lifelib.numerics import Array
from lifelib.results import Interval

FREE = "distribution-free"
_SURE = 1e-300  # a beta law with this parameter has all its mass at one end


def _beta_product(data: LifeData, lower: bool) -> tuple[Array, Array, Array]:
    """Return the times from which each beta law bounds survival, and its parameters."""
    time, failed, entry = data.time, data.failed, data.entry
    exact = failed & (data.low == time)
    if data.scheme == "interval":  # each life is taken at its shortest, or its longest
        time, failed = data.low if lower else data.high, np.ones_like(failed)
        entry = 0 * entry
    if lower or data.scheme != "interval":  # a unit seen working has outlived that time
        time = np.where(exact, time, np.nextafter(time, np.inf))
    times, _, at_risk = risk_table(time, np.ones_like(failed), data.count, entry)
    failures = np.bincount(times.searchsorted(time), data.count * failed).astype(float)

    def log_moments(a: Array, b: Array) -> Array:
        """Return the logs of a beta law's mean, and of 1 + its variance / mean²."""
        return np.log1p([-b / (a + b), b / (a * (a + b + 1))])

    logs = log_moments(at_risk - failures + 1, failures).cumsum(axis=1)
    logs = np.hstack([np.zeros((2, 1)), logs])
    if lower:  # as if the next unit were about to fail
        logs[:, :-1] += log_moments(np.maximum(at_risk, 1), np.ones(times.size))
    with np.errstate(all="ignore"):
        size = np.expm1(-logs[0]) / np.expm1(logs[1]) - 1
    a = np.nan_to_num(size * np.exp(logs[0]), nan=1.0)
    b = np.nan_to_num(-size * np.expm1(logs[0]), nan=_SURE)
    if lower:
        a[-1], b[-1] = _SURE, 1.0
    return np.append(0, times), a, b


def survival_bound(data: LifeData, t: Array, tail: float, lower: bool = True) -> Array:
    """Return a bound on the probability of outliving each time."""
    starts, a, b = _beta_product(data, lower)
    i = starts.searchsorted(t, "right") - 1
    bound = special.betaincinv(a[i], b[i], tail if lower else 1 - tail)
    return np.where(a[i] == _SURE, 0.0, np.where(b[i] == _SURE, 1.0, bound))


def _life_bound(data: LifeData, p: float, tail: float, lower: bool) -> float:
    """Return the first time at which a bound on survival falls to ``1 - p``."""
    starts, a, b = _beta_product(data, lower)
    fallen = special.betainc(a, b, 1 - p) >= (tail if lower else 1 - tail)
    return float(f"{starts[fallen].min(initial=np.inf):.12g}")


def interval(data: LifeData, kind: str, value: float, request: Request) -> Interval:
    """Return the "quantile" at a fraction failed, or the "survival" to a time.

    An estimate that the data do not reach is infinite for a life, and the last that they
    give for survival.
    """
    times, survival = estimate(data) if data.r else (np.empty(0), np.empty(0))
    ends = True, False
    if kind == "quantile":
        point = times[survival <= 1 - value + 1e-9].min(initial=np.inf)
        limits = [_life_bound(data, value, request.tail, end) for end in ends]
        what, space = f"B{100 * value:g} life", (0, np.inf)
    else:
        point = survival[times <= value].min(initial=1.0)
        time = np.array(value)
        limits = [float(survival_bound(data, time, request.tail, end)) for end in ends]
        what, space = f"survival to {value:g}", (0, 1)
    low, high = np.where(request.asked, limits, space).tolist()
    labels = FREE, what, "beta product", data.scheme, request.side
    return Interval(low, high, float(point), request.confidence, *labels)
