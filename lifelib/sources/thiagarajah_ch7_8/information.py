"""Sections 7.3 and 8.3: the expected information in a censored Weibull sample.

With Z the standardised log life, censoring enters only through the moments
``M[k] = E[sum over the failures of (1 + Z)**k]``. For one sample, the first three are
b² times the information about (u, u), (u, b) and (b, b): the r, C and J of (7.3.5),
and the A, C and B of (8.3.1).
"""

from functools import cache, lru_cache

import numpy as np
from scipy import special

from lifelib.numerics import Array
from lifelib.simulation.plans import FailureCensored, Progressive

_POWERS = np.arange(4)
_INTEGRATED = 1000  # failures; later ones vary so little that two Taylor terms do
_LOWEST, _HIGHEST, _PER_UNIT = -40, 4, 512  # the table of standardised time limits


def _hazards(plan: FailureCensored | Progressive) -> tuple[Array, Array, Array, Array]:
    """Return for each failure the units that leave, those at risk, t_j and d_j.

    ``t_j = Σ 1 / at_risk`` and ``d_j = Σ 1 / at_risk²``, over the failures up to the j-th,
    are the mean and variance of its cumulative hazard.
    """
    units = plan._leaving()[:, 0]
    at_risk = np.cumsum(units[::-1])[::-1]
    return units, at_risk, np.cumsum(1 / at_risk), np.cumsum(at_risk**-2)


@lru_cache(maxsize=1024)
def failure_moments(plan: FailureCensored | Progressive) -> tuple[float, ...]:
    """Return M[0], ..., M[3] for a plan that fixes the number of failures.

    The alternating sums (7.3.2) lose all their digits by 30 failures of 40 units, so we
    integrate. Slips in (7.3.2): A has a stray "- r", and J's second sum the wrong sign.
    """
    _, at_risk, mean, variance = _hazards(plan)
    # The hazard H at a failure is a sum of exponentials, whose density cancels badly.
    # For one more exponential E, the survival function of E / H is a plain product.
    step = 0.25
    w = np.arange(-45, np.log(plan.n) + 45, step)
    ratio = np.exp(w) / at_risk[:_INTEGRATED, None]
    survival = np.exp(-np.log1p(ratio).cumsum(axis=0))
    density = (survival * (ratio / (1 + ratio)).cumsum(axis=0)).sum(axis=0)
    # These polynomials take the cumulants of log E out again.
    v, second, third = 1 - np.euler_gamma - w, np.pi**2 / 6, 2 * special.zeta(3)
    polynomials = np.array([v, v**2 - second, v**3 - 3 * second * v - third])
    early = step * (polynomials * density).sum(axis=1)

    mean, variance, k = mean[_INTEGRATED:], variance[_INTEGRATED:], _POWERS[1:, None]
    a = 1 + np.log(mean)
    curvature = k * ((k - 1) * a ** np.maximum(k - 2, 0) - a ** (k - 1)) / mean**2
    late = (a**k + curvature * variance / 2).sum(axis=1)
    return (float(plan.r), *(early + late).tolist())


@lru_cache(maxsize=1024)
def information_constants(
    plan: FailureCensored | Progressive, exact: bool = True
) -> tuple[float, float, float]:
    """Compute the expected information of a sample stopped at a given failure.

    Parameters
    ----------
    plan : FailureCensored or Progressive
        The test.
    exact : bool
        Whether to integrate, or to use the thesis's second-order Taylor forms (7.3.3).

    Returns
    -------
    r, C, J : float
        b² times the information about (u, u), (u, b) and (b, b), where u is the log
        of the scale and b the reciprocal of the shape.

    References
    ----------
    Thiagarajah (1992), sections 5.3.3.2 and 7.3.1. The exact J of its Table 7.1 takes
    π as 22/7, and is too high by about 0.0013 r.

    Examples
    --------
    >>> np.round(information_constants(FailureCensored(20, 10)), 3)
    array([10.   , -5.102, 15.055])
    """
    if exact:
        r, C, J, _ = failure_moments(plan)
        return r, C, J
    units, _, t, d = _hazards(plan)
    log_t = np.log(t)
    C = (units * (t * log_t + d / (2 * t))).sum()
    J = (units * (2 + log_t) * (t * log_t + d / t) - (2 * log_t - d / t**2) - 1).sum()
    return float(plan.r), float(C), float(J)


@cache
def _conditional_moments() -> Array:
    """Tabulate ``E[(1 + Z)**k | Z < limit]``, which is smooth even far in the tail."""
    limits = np.arange(_LOWEST * _PER_UNIT, _HIGHEST * _PER_UNIT + 1) / _PER_UNIT
    nodes, weights = np.polynomial.legendre.leggauss(2)
    z = limits[1:] + (nodes[:, None] - 1) / (2 * _PER_UNIT)
    mass = weights[:, None] * np.exp(z - np.exp(z)) / (2 * _PER_UNIT)
    panels = [(mass * (1 + z) ** k).sum(axis=0) for k in _POWERS]
    a = 1.0 + _LOWEST  # below the table, Z is the limit less an exponential
    tail = [1, a - 1, a**2 - 2 * a + 2, a**3 - 3 * a**2 + 6 * a - 6]
    moments = np.column_stack([np.exp(_LOWEST) * np.array(tail), panels]).cumsum(axis=1)
    return moments / moments[0]


def time_moments(limit: Array) -> Array:
    """Return M[0], ..., M[3], on a new first axis, of a unit with a time limit.

    `limit` is the k_i of section 8.3.1, the value of Z at the time limit. M[k] is the
    integral of ``(1 + z)**k exp(z - exp(z))`` up to there.
    """
    table, limit = _conditional_moments(), np.minimum(limit, _HIGHEST)
    position = (np.fmax(limit, _LOWEST) - _LOWEST) * _PER_UNIT
    below = np.minimum(position.astype(int), table.shape[1] - 2)
    left, right = table[:, below], table[:, below + 1]
    return -np.expm1(-np.exp(limit)) * (left + (position - below) * (right - left))
