"""The gamma and generalized exponential distributions, accurate in both tails.

Each has its log survival probability here, and the inverse. Its `Law` and its `Family`
both call them, each from its own parameters.
"""

import numpy as np
from scipy import special

from lifelib.numerics import Array

_FAR = 690  # a cumulative hazard beyond which the survival probability underflows
_MANY_TIMES, _SERIES_REACH = 500, 20  # from so many x below this, a series is quickest


def excess(x: Array) -> Array:
    """Return ``exp(x) - 1 - x``, which is never negative."""
    return np.expm1(x) - x


def stirling(k: Array) -> Array:
    """Return ``k log k - k - log Γ(k)``, whose terms cancel for large k."""
    series = np.log(k / (2 * np.pi)) / 2 - (1 - 1 / (30 * k * k)) / (12 * k)
    return np.where(k < 200, k * (np.log(k) - 1) - special.gammaln(k), series)


def _gamma_failed(shape: Array | float, x: Array) -> Array:
    """Return the probability of failure by x; for one shape, sooner than SciPy does.

    It is ``x^k exp(-x) Σ x^n / Γ(k + n + 1)``, whose terms are all positive.
    """
    has_one_shape = np.size(shape) == 1 and x.size >= _MANY_TIMES
    if not (has_one_shape and x.max() < _SERIES_REACH):
        return special.gammainc(shape, x)
    k, n = np.ravel(shape)[0], np.arange(1, 4 * _SERIES_REACH)
    coefficients = np.cumprod(1 / (k + n))
    series = np.zeros(x.shape)
    for coefficient in coefficients[coefficients * x.max() ** n > 1e-17][::-1]:
        series += coefficient
        series *= x
    first_term = np.exp(k * np.log(x) - x - special.gammaln(k + 1))
    return np.minimum(first_term * (1 + series), 1)


@np.errstate(all="ignore")
def gamma_log_survival(shape: Array | float, log_life: Array) -> Array:
    """Return the log survival probability, where `log_life` is ``log(t / mean)``."""
    k, x = np.broadcast_arrays(shape, shape * np.exp(log_life))
    value = np.asarray(np.log1p(-_gamma_failed(shape, x)))
    # Near 0 SciPy's upper tail takes 50 times as long, which is worth two digits.
    late = value < np.where(x > 1.1, -4, -9)
    value[late] = np.log(special.gammaincc(k[late], x[late]))
    if (huge := k > 2e5).any():  # SciPy's lower tail fails, and the cube root is normal
        z = 3 * np.sqrt(k) * (np.expm1(log_life / 3) + 1 / (9 * k))
        value = np.where(huge & ((z < -4) | (k > 1e8)), special.log_ndtr(-z), value)
    if (far := (value < -600) & (x < np.inf)).any():
        # A continued fraction, before underflow sets in.
        fraction = x + 1 - k + (k - 1) / (x + 3 - k + 2 * (k - 2) / (x + 5 - k))
        density = stirling(np.asarray(shape, dtype=float)) - k * excess(log_life)
        value = np.where(far, density - np.log(fraction), value)
    if (near := x < 1e-260).any():  # a small shape has mass even where x underflows
        failed = np.exp(k * (log_life + np.log(k)) - special.gammaln(k + 1))
        value = np.where(near, np.log1p(-failed), value)
    return value


def _far_gamma_time(k: Array, hazard: Array, x: Array) -> Array:
    """Go on from x by Newton's method; the hazard rate is now ``1 - (k - 1) / x``."""
    with np.errstate(all="ignore"):
        for _ in range(12):
            x = x + (hazard + gamma_log_survival(k, np.log(x / k))) / (1 - (k - 1) / x)
    return np.where(hazard < np.inf, x, np.inf)


def gamma_log_time(shape: Array | float, hazard: Array | float) -> Array:
    """Return ``log(t / scale)`` at a cumulative hazard."""
    failed = -np.expm1(-hazard)
    # Where the quantile would underflow, the first term of the series is exact.
    first_term = (np.log(failed) + special.gammaln(shape + 1)) / shape
    k, hazard = np.broadcast_arrays(shape, hazard)
    x = np.asarray(special.gammaincinv(k, failed))
    late = hazard > 4  # the fraction failed loses digits, and then rounds to 1
    x[late] = special.gammainccinv(k[late], np.exp(-np.minimum(hazard[late], _FAR)))
    if (far := hazard > _FAR).any():
        x[far] = _far_gamma_time(k[far], hazard[far], x[far])
    with np.errstate(divide="ignore"):
        return np.where(first_term < -40, first_term, np.log(x))


def log1mexp(x: Array) -> Array:
    """Return ``log(1 - exp(-x))``, accurate for small and large x alike."""
    with np.errstate(divide="ignore"):
        return np.where(x < np.log(2), np.log(-np.expm1(-x)), np.log1p(-np.exp(-x)))


# The generalized exponential has -log F = shape * D(t / scale), and its cumulative hazard
# is D(-log F), where D(x) = -log(1 - exp(-x)). D is its own inverse.


@np.errstate(all="ignore")
def x_and_d(log_x: Array) -> tuple[Array, Array]:
    """Return x and D(x), even where x underflows."""
    x = np.exp(log_x)
    return x, np.where(log_x < -40, -log_x, np.log1p(1 / np.expm1(x)))


@np.errstate(all="ignore")
def log_d(x: Array, d: Array) -> Array:
    """Return the log of D(x), even where that underflows."""
    return np.where(x > 40, -x, np.log(d))


def genexp_log_survival(log_shape: Array | float, log_x: Array) -> Array:
    """Return the log survival probability, where `log_x` is ``log(t / scale)``."""
    return -x_and_d(log_shape + log_d(*x_and_d(log_x)))[1]


def genexp_log_time(log_shape: Array | float, hazard: Array | float) -> Array:
    """Return ``log(t / scale)`` at a cumulative hazard."""
    return log_d(*x_and_d(log_d(*x_and_d(np.log(hazard))) - log_shape))
