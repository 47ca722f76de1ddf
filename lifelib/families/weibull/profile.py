"""The one-dimensional solvers behind every Weibull fit without covariates.

Given the shape, each scale has a closed form, and what remains of the log-likelihood is
strictly concave. Log-likelihoods here are those of the log times.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lifelib.numerics import Array, newton
from lifelib.simulation.batch import Batch, total


class CommonShapeFit(NamedTuple):
    """A fit of groups with one shape; all NaN where no estimate exists."""

    shape: Array
    log_scales: list[Array]
    loglik: Array


class _Tilted:
    """A group's log times less their maximum, weighted by ``units * time**shape``."""

    def __init__(self, batch: Batch) -> None:
        self.r, self.units = batch.r, batch.units
        self.top = batch.log_time.max(axis=0)
        self.x = batch.log_time - self.top  # so that no exponential overflows
        self.failure_sum = total(batch.failures, self.x)
        self.first = self.units * self.x
        self.powers = np.empty_like(self.x)

    def weigh(self, shape: Array) -> None:
        """Find the total weight, and the weighted mean and variance, at `shape`."""
        powers = np.exp(np.multiply(self.x, shape, out=self.powers), out=self.powers)
        self.weight = total(self.units, powers)
        powers *= self.first
        self.mean = powers.sum(axis=0) / self.weight
        self.variance = total(self.x, powers) / self.weight - self.mean**2
        self.shape = shape

    def log_weight(self, shape: Array) -> Array:
        """Return the log of the total weight at a shape next to the last one weighed."""
        change = shape - self.shape
        return np.log(self.weight) + change * (self.mean + change * self.variance / 2)


def profile_fit(groups: Sequence[Batch], marginal: bool = False) -> CommonShapeFit:
    """Fit one shape to `groups`, and a scale to each.

    One group gives its separate fit, and ``[Batch.pooled(groups)]`` the fit with one
    scale too. The `marginal` likelihood counts one failure less in each group.
    """
    with np.errstate(all="ignore"):
        parts = [_Tilted(batch) for batch in groups]
        failures = np.sum(np.broadcast_arrays(*(part.r for part in parts)), axis=0)
        k = failures - len(parts) * marginal
        failure_sum = sum(part.failure_sum for part in parts)

        def step(log_shape: Array) -> Array:
            shape = np.exp(log_shape)
            gap, spread = -failure_sum, 0.0
            for part in parts:
                part.weigh(shape)
                gap, spread = gap + part.r * part.mean, spread + part.r * part.variance
            # The root has shape * gap = k. With the gap taken as linear in the shape,
            # that is a quadratic, which is much nearer the truth than a tangent.
            slope = spread * shape**2
            offset = gap * shape - slope
            return np.log(2 * k / (offset + np.sqrt(offset**2 + 4 * slope * k)))

        exists = (failure_sum < 0) & (k > 0)
        for part in parts:
            exists = exists & (part.r > 0)
        start = np.where(exists, np.log(1.2 * k / -failure_sum), np.nan)
        log_shape = newton(step, start, max_step=2.0, tolerance=1e-5)
        shape = np.exp(log_shape)
        logs = [part.log_weight(shape) - np.log(part.r) for part in parts]
        loglik = k * log_shape + shape * failure_sum - failures
        loglik = loglik - sum(p.r * log for p, log in zip(parts, logs, strict=True))
        log_scales = [p.top + log / shape for p, log in zip(parts, logs, strict=True)]
    return CommonShapeFit(shape, log_scales, loglik)


def fit_through(
    batch: Batch, log_time: Array | float, log_hazard: Array | float, start: Array
) -> tuple[Array, Array]:
    """Return the shape and log-likelihood of the best fit through a given point.

    The cumulative hazard at `log_time` is held at ``exp(log_hazard)``: 0 fixes the
    scale, and ``log(-log(1 - p))`` the quantile p. `start` is a guess of the shape.
    """
    with np.errstate(all="ignore"):
        y = batch.log_time - log_time
        failure_sum = total(batch.failures, y)
        first = batch.units * y
        second = first * y

        def hazards(shape: Array) -> Array:
            z = shape * y
            z += log_hazard
            return np.exp(z, out=z)

        def step(log_shape: Array) -> Array:
            shape = np.exp(log_shape)
            hazard = hazards(shape)
            score = batch.r + shape * (failure_sum - total(first, hazard))
            curvature = batch.r + shape**2 * total(second, hazard)
            return np.log1p(np.maximum(score / curvature, -0.9))

        # Newton's method is slow where a hazard is huge, so start where none is.
        steepest = np.maximum(np.log(batch.r) + 1 - log_hazard, 1) / y.max(axis=0)
        start = np.where(steepest > 0, np.minimum(start, steepest), start)
        log_shape = newton(step, np.log(start), max_step=0.7, tolerance=1e-5)
        shape = np.exp(log_shape)
        loglik = batch.r * (log_shape + log_hazard) + shape * failure_sum
        return shape, loglik - total(batch.units, hazards(shape))
