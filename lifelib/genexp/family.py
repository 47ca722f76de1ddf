"""The generalized exponential family, and the fit of its complete samples."""

from typing import Any

import numpy as np
from scipy import special

from lifelib.likelihood.family import Family
from lifelib.likelihood.noise import Solution, Term
from lifelib.numerics import Array, newton
from lifelib.simulation.batch import Batch, total
from lifelib.simulation.laws import GenExp, log1mexp


def _deficit(log_x: Array) -> tuple[Array, Array]:
    """Return x and ``-log(1 - exp(-x))``, even where x underflows."""
    x = np.exp(log_x)
    return x, np.where(log_x < -40, -log_x, np.log1p(1 / np.expm1(x)))


def _log_power(log_shape: Array, x: Array, deficit: Array) -> Array:
    """Return ``log(-log F)``, which is finite even where the shape overflows."""
    return log_shape + np.where(x > 40, -x, np.log(deficit))


def log_survival(log_shape: Array, log_x: Array) -> Array:
    """Return the log of the survival probability at scale 1."""
    return -_deficit(_log_power(log_shape, *_deficit(log_x)))[1]


def _complete_fit(batch: Batch) -> Solution:
    """Solve for the rate by Newton's method; given that, the shape has a closed form."""
    n, units, top = batch.n, batch.units, batch.log_time.max(axis=0)
    floored = np.maximum(batch.log_time - top, -500)
    beneath = total(units, floored - (batch.log_time - top))  # what the floor hides
    time = np.exp(floored)
    mean = total(units, time) / n
    time /= mean
    weighted = units * time

    def deficit_at(rate: Array) -> tuple[Array, Array]:
        odds = 1 / np.expm1(rate * time)
        return total(units, np.log1p(odds)) + beneath, odds

    def step(log_rate: Array) -> Array:
        rate = np.exp(log_rate)
        deficit, odds = deficit_at(rate)
        fall = rate * total(weighted, odds)
        odds *= time
        bend = fall - rate**2 * total(units, odds * (time + odds))
        score = n * (fall / deficit + 1 - rate) - fall
        slope = n * (bend / deficit + (fall / deficit) ** 2 - rate) - bend
        return score / np.abs(slope)

    # The start nearly matches the coefficient of variation, at any shape.
    variance = total(units, (time - 1) ** 2) / n
    start = np.log(1.28) - np.log(variance * (1 + 0.64 * variance)) / 2
    log_rate = newton(
        step, np.where(np.ptp(floored, axis=0) > 0, start, np.nan), tolerance=1e-5
    )
    rate, log_scale = np.exp(log_rate), top + np.log(mean) - log_rate
    deficit = deficit_at(rate)[0]
    loglik = n * (np.log(n / deficit) - log_scale - rate - 1) + deficit
    slope = np.log1p(n / deficit)
    return slope, log_scale + np.log(slope), loglik + total(units, batch.log_time)


class GenExpFamily(Family):
    """The slope is ``log(1 + shape)``, as tight data give shapes such as 1e300.

    It is also near the mean life at scale 1, so its log is the location there.
    """

    name = "generalized exponential"
    law = GenExp
    location_scale = False
    shapes = (0.02, 1e16)
    shape_tells_wear = True

    def shape(self, slope: Any) -> Any:
        """Return the shape that goes with a slope."""
        return np.expm1(slope)

    def slope(self, shape: Any) -> Any:
        """Return the slope that goes with a shape."""
        return np.log1p(shape)

    def log_scale(self, slope: Any) -> Any:
        """Return the log of the scale at location 0."""
        return -np.log(slope)

    def log_density(self, z: Array, slope: Array) -> Term:
        """Return the log density, and its two derivatives."""
        log_shape, log_x = slope + log1mexp(slope), z / slope + np.log(slope)
        x, deficit = _deficit(log_x)
        log_fall = log_x - x + deficit  # how fast the deficit falls as log x rises
        fall = np.exp(log_fall)
        pull = np.exp(log_shape + log_fall) - fall
        value = log_shape + log_fall - np.exp(_log_power(log_shape, x, deficit))
        first, second = 1 - x + pull, pull * (1 - x - fall) - x
        return value - np.log(slope), first / slope, second / slope**2

    def cumulative_hazard(self, z: Array, slope: Array) -> Array:
        """Return minus the log survival probability."""
        return -log_survival(slope + log1mexp(slope), z / slope + np.log(slope))

    def quantile(self, hazard: Any, slope: Any) -> Array:
        """Invert the cumulative hazard; the deficit is its own inverse."""
        zero, log_shape = np.array(0.0), slope + log1mexp(slope)
        power = _log_power(zero, *_deficit(np.log(hazard))) - log_shape
        return slope * (_log_power(zero, *_deficit(power)) - np.log(slope))

    def log_mean(self, slope: Array) -> Array:
        """Return the log of the mean life at location 0."""
        digamma = np.where(slope < 40, special.digamma(np.exp(slope)), slope)
        return np.log((digamma + np.euler_gamma) / slope)

    def best(self, batch: Batch, slope: Array | None) -> Solution | None:
        """Fit complete samples, unless a shape overflows."""
        if slope is not None or not batch.complete:
            return None
        found = _complete_fit(batch)
        spread = np.ptp(batch.log_time, axis=0) > 0
        return found if (np.isfinite(found[0] + found[2]) == spread).all() else None


FAMILY = GenExpFamily()
