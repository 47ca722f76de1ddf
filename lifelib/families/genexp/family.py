"""The generalized exponential family, and the fit of its complete samples.

With x = t / scale and ``D(x) = -log(1 - exp(-x))``, it has ``-log F = shape * D(x)``.
"""

import numpy as np
from scipy import special

from lifelib.likelihood.differences import Term
from lifelib.likelihood.family import Family
from lifelib.likelihood.standard_law import Maximum
from lifelib.numerics import Array, newton
from lifelib.simulation.batch import Batch, total
from lifelib.simulation.laws import GenExp
from lifelib.simulation.tails import (
    genexp_log_survival,
    genexp_log_time,
    log1mexp,
    log_d,
    x_and_d,
)

_STEEP = 14  # the slope at a shape of a million


def _complete_fit(batch: Batch) -> Maximum:
    """Solve for the rate λ by Newton's method; given that, the shape is n / D.

    That is Gupta and Kundu (2003), (2.4), with D for ``Σ D(λ t)``. With times in units of
    their mean, the profile log-likelihood is ``n log(λ / D) - nλ + D`` and a constant.
    """
    n, units, top = batch.n, batch.units, batch.log_time.max(axis=0)
    # A time that would underflow is raised, and what that takes from D is put back.
    floored = np.maximum(batch.log_time - top, -500)
    taken = total(units, floored - (batch.log_time - top))
    time = np.exp(floored)
    mean = total(units, time) / n
    time /= mean
    weighted = units * time

    def d_and_odds(rate: Array) -> tuple[Array, Array]:
        odds = 1 / np.expm1(rate * time)
        return total(units, np.log1p(odds)) + taken, odds

    def step(log_rate: Array) -> Array:
        rate = np.exp(log_rate)
        d, odds = d_and_odds(rate)
        # d1 and d2 are minus the first two derivatives of D in log λ.
        d1 = rate * total(weighted, odds)
        odds *= time
        d2 = d1 - rate**2 * total(units, odds * (time + odds))
        score = n * (d1 / d + 1 - rate) - d1
        curvature = n * (d2 / d + (d1 / d) ** 2 - rate) - d2
        return score / np.abs(curvature)

    # The start nearly matches the coefficient of variation, at any shape.
    variance = total(units, (time - 1) ** 2) / n
    start = np.log(1.28) - np.log(variance * (1 + 0.64 * variance)) / 2
    has_spread = np.ptp(floored, axis=0) > 0
    log_rate = newton(step, np.where(has_spread, start, np.nan), tolerance=1e-5)
    rate, log_scale = np.exp(log_rate), top + np.log(mean) - log_rate
    d, _ = d_and_odds(rate)
    loglik = n * (np.log(n / d) - log_scale - rate - 1) + d
    slope = np.log1p(n / d)
    location = log_scale + np.log(slope)
    return Maximum(slope, location[None], loglik + total(units, batch.log_time))


class GenExpFamily(Family):
    """The slope is ``log(1 + shape)``, as tight data give shapes such as 1e300.

    It is also near the mean life at scale 1, so its log is the location there.
    """

    name = "generalized exponential"
    law = GenExp
    location_scale = False
    shapes = (0.02, 1e16)
    shape_tells_wear = True

    def shape(self, slope: Array) -> Array:
        """Return the shape that goes with a slope."""
        return np.expm1(slope)

    def slope(self, shape: Array) -> Array:
        """Return the slope that goes with a shape."""
        return np.log1p(shape)

    def log_scale(self, slope: Array) -> Array:
        """Return the log of the scale at location 0."""
        return -np.log(slope)

    def log_density(self, z: Array, slope: Array) -> Term:
        """Return the log density, and its two derivatives.

        With ``u = x / (exp(x) - 1)``, which is minus the derivative of D in log x, the
        density of log x is ``shape * u * exp(-shape * D)``.
        """
        log_shape, log_x = slope + log1mexp(slope), z / slope + np.log(slope)
        x, d = x_and_d(log_x)
        log_u = log_x - x + d
        u = np.exp(log_u)
        v = np.exp(log_shape + log_u) - u  # (shape - 1) u, even if the shape overflows
        value = log_shape + log_u - np.exp(log_shape + log_d(x, d))
        first, second = 1 - x + v, v * (1 - x - u) - x
        return value - np.log(slope), first / slope, second / slope**2

    def log_density_alone(self, z: Array, slope: Array) -> Array:
        """Return the log density, from ``shape * x * exp(-x - (shape - 1) D)``."""
        log_x = z / slope + np.log(slope)
        # Here D errs by 1e-16, which a huge shape would magnify, and x must not underflow.
        if (slope > _STEEP).any() or (log_x < -700).any():
            return super().log_density_alone(z, slope)
        shape, x = self.shape(slope), np.exp(log_x)
        return np.log(shape / slope) + log_x - x + (shape - 1) * np.log(-np.expm1(-x))

    def cumulative_hazard(self, z: Array, slope: Array) -> Array:
        """Return minus the log survival probability."""
        return -genexp_log_survival(slope + log1mexp(slope), z / slope + np.log(slope))

    def z_at_hazard(self, hazard: Array, slope: Array) -> Array:
        """Invert the cumulative hazard."""
        log_x = genexp_log_time(slope + log1mexp(slope), hazard)
        return slope * (log_x - np.log(slope))

    def log_mean(self, slope: Array) -> Array:
        """Return the log of the mean life at location 0."""
        digamma = np.where(slope < 40, special.digamma(np.exp(slope)), slope)
        return np.log((digamma + np.euler_gamma) / slope)

    def best(self, batch: Batch, slope: Array | None) -> Maximum | None:
        """Fit complete samples, unless a shape overflows."""
        if slope is not None or not batch.complete:
            return None
        found = _complete_fit(batch)
        has_spread = np.ptp(batch.log_time, axis=0) > 0
        all_found = (np.isfinite(found.slope + found.loglik) == has_spread).all()
        return found if all_found else None


FAMILY = GenExpFamily()
