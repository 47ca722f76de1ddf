"""The gamma family, and the closed forms of its complete samples.

A complete sample enters the likelihood through its mean and its *spread* s, the log of
the arithmetic over the geometric mean. The estimate k of the shape solves
``log k - ψ(k) = s``, with ψ the digamma function: Thiagarajah (1992), (3.2.2).
"""

import numpy as np
from scipy import special

from lifelib.likelihood.differences import Term
from lifelib.likelihood.family import Family
from lifelib.likelihood.observations import Rows
from lifelib.likelihood.standard_law import Maximum
from lifelib.numerics import Array
from lifelib.simulation.batch import Batch, total
from lifelib.simulation.laws import Gamma
from lifelib.simulation.tails import (
    excess,
    gamma_log_survival,
    gamma_log_time,
    stirling,
)

_SHIFT = 6  # steps of the recurrence that bring any shape within reach of the series


def spread_at(k: Array) -> Array:
    """Return ``log k - ψ(k)``, the spread that gives the estimate k."""
    series = (1 + 1 / (6 * k)) / (2 * k)
    return np.where(k < 1e3, np.log(k) - special.digamma(k), series)


def shape_information(k: Array) -> Array:
    """Return ``ψ'(k) - 1/k``, one unit's information about k if the mean is unknown.

    It has eight digits, and comes far sooner than SciPy's trigamma.
    """
    u = 1 / (k + _SHIFT)
    series = u * u * (1 / 2 + u * (1 / 6 - u * u * (1 / 30 - u * u / 42)))
    return series + sum(1 / ((k + j) ** 2 * (k + j + 1)) for j in range(_SHIFT))


def rough_shape(spread: Array) -> Array:
    """Solve ``log k - ψ(k) = spread`` to within 1.5%."""
    return (3 - spread + np.sqrt((spread - 3) ** 2 + 24 * spread)) / (12 * spread)


def shape_from(spread: Array) -> Array:
    """Solve ``log k - ψ(k) = spread``; NaN if the spread is only rounding error."""
    spread = np.where(spread > 1e-25, spread, np.nan)
    k = rough_shape(spread)
    for _ in range(2):  # the equation is so nearly linear in 1/k that two steps do
        k = 1 / (1 / k - (spread_at(k) - spread) / (k * k * shape_information(k)))
    return k


def loglik_per_unit(k: Array, spread: Array) -> Array:
    """Return the mean log-likelihood of a complete sample's log times, at its mean."""
    return stirling(k) - k * spread


def log_mean_and_spread(log_time: Array, weights: Array) -> tuple[Array, Array]:
    """Return the log of the arithmetic mean, and the spread."""
    n = weights.sum(axis=0)
    middle = total(weights, log_time) / n
    # Centring keeps the digits of a tight cluster, in any unit of time.
    spread = np.log1p(total(weights, excess(log_time - middle)) / n)
    return middle + spread, spread


class GammaFamily(Family):
    """The location is the log of the mean, and the shape is ``slope * (1 + slope)``.

    The deviation of log life is about 1/k for a small shape k, and 1/√k for a large one.
    """

    name = "gamma"
    law = Gamma
    location_scale = False
    shapes = (0.02, 1e6)
    shape_tells_wear = True

    def shape(self, slope: Array) -> Array:
        """Return the shape that goes with a slope."""
        return slope * (1 + slope)

    def slope(self, shape: Array) -> Array:
        """Return the slope that goes with a shape."""
        return shape / (0.5 + np.sqrt(0.25 + shape))

    def log_scale(self, slope: Array) -> Array:
        """Return the log of the scale at a mean of 1."""
        return -np.log(self.shape(slope))

    def log_density(self, z: Array, slope: Array) -> Term:
        """Return the log density, and its two derivatives."""
        k, log_life = self.shape(slope), z / slope
        beyond = np.expm1(log_life)
        value = stirling(k) - np.log(slope) - k * (beyond - log_life)
        return value, -k / slope * beyond, -k / slope**2 * (1 + beyond)

    def log_density_alone(self, z: Array, slope: Array) -> Array:
        """Return the log density."""
        k = self.shape(slope)
        return stirling(k) - np.log(slope) - k * excess(z / slope)

    def cumulative_hazard(self, z: Array, slope: Array) -> Array:
        """Return minus the log survival probability."""
        return -gamma_log_survival(self.shape(slope), z / slope)

    def z_at_hazard(self, hazard: Array, slope: Array) -> Array:
        """Invert the cumulative hazard."""
        k = self.shape(slope)
        return slope * (gamma_log_time(k, hazard) - np.log(k))

    def log_mean(self, slope: Array) -> Array:
        """Return 0, as the location is the log of the mean."""
        return 0 * slope

    def sufficient(self, failures: Rows) -> Rows:
        """Return two rows with the failures' number, mean time and mean log time.

        The gamma likelihood depends on nothing else. Log times at a distance a on either
        side of their mean have the spread ``log cosh a``.
        """
        if failures.cell.size <= 2:
            return failures
        r = failures.count.sum(axis=0)
        with np.errstate(all="ignore"):
            log_mean, spread = log_mean_and_spread(failures.log_time, failures.count)
            a = spread + np.log1p(np.sqrt(-np.expm1(-2 * spread)))
            pair = log_mean - spread + np.array([-a, a])
        log_time = np.where(r > 0, pair, failures.log_time[:2])
        if not np.isfinite(log_time).all():  # the times span too many decades
            return failures
        return Rows.of(log_time, np.array([r, r]) / 2, failures.cell[:2])

    def best(self, batch: Batch, slope: Array | None) -> Maximum | None:
        """Fit a complete sample by the digamma equation."""
        if not batch.complete:
            return None
        log_mean, spread = log_mean_and_spread(batch.log_time, batch.units)
        shape = shape_from(spread) if slope is None else self.shape(slope)
        loglik = batch.r * loglik_per_unit(shape, spread)
        return Maximum(self.slope(shape), (log_mean + 0 * shape)[None], loglik)


FAMILY = GammaFamily()
