"""The extreme-value regression likelihood, for every replication at once.

The residual is ``z = shape * (log t - x @ coef)``; one sample is the case x = 1. All
derivatives are taken in the step d that turns z into ``z - (x, z) @ d``. In d the
log-likelihood is concave, and fixing any quantity of interest is a linear constraint.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lifelib.numerics import Array
from lifelib.simulation.batch import Batch, total
from lifelib.weibull.profile import fit_through, profile_fit

Covariates = Mapping[str, ArrayLike] | None

_ITERATIONS = 150
_RESOLVED = 1e12  # beyond shape * log time of this size, residuals are rounding error


class Quantity(NamedTuple):
    """The log time or coefficient ``a @ coef + w / shape``; with a = 0, the log shape."""

    a: Array
    w: float | Array = 0.0

    @property
    def is_shape(self) -> bool:
        """Whether this stands for the log shape."""
        return not self.a.any()

    def at(self, shape: Array, coef: Array) -> Array:
        """Return the quantity's value for these parameters."""
        if self.is_shape:
            return np.log(shape)
        return total(self.a[:, None], coef) + self.w / shape


class Point(NamedTuple):
    """Parameters with the log-likelihood of the log times; NaN where there are none."""

    shape: Array
    coef: Array
    loglik: Array


def times(matrix: Array, vector: Array) -> Array:
    """Multiply a vector by a symmetric matrix, in each replication."""
    return total(matrix, vector[:, None])


def inverted(matrix: Array) -> tuple[Array, Array]:
    """Return the inverse and determinant of each replication's positive definite matrix."""
    # Unlike LAPACK, sweeping keeps the replications last and lets a NaN pass.
    swept, determinant = matrix.copy(), np.ones(1)
    for k in range(len(swept)):
        column = swept[k].copy()
        row = column / column[k]
        swept -= column[:, None] * row
        swept[k] = swept[:, k] = row
        swept[k, k] = -1 / column[k]
        determinant = determinant * column[k]
    return -swept, determinant


def _take(array: Array, kept: np.ndarray) -> Array:
    return array[..., kept] if array.shape[-1] == kept.size else array


def _moved(shape: Array, coef: Array, step: Array) -> tuple[Array, Array]:
    shape = shape * (1 - step[-1])
    return shape, coef + step[:-1] / shape


class Regression:
    """The likelihood of a batch whose rows have the given covariates, one to a column.

    Inside, the columns of `x` are orthonormal, so the covariates' units cannot matter.
    ``basis @ coef`` gives the coefficients of the intercept and the original columns.
    """

    def __init__(self, batch: Batch, covariates: Array | None = None) -> None:
        rows = len(batch.log_time)
        self.batch, self.basis = batch, np.ones((1, 1))
        self.x: Array = np.broadcast_to(1.0, (rows, 1))
        if covariates is not None and covariates.size:
            centre, spread = covariates.mean(axis=0), np.ptp(covariates, axis=0)
            q, triangle = np.linalg.qr((covariates - centre) / spread)
            self.x = np.column_stack([self.x, q * np.sqrt(rows)])
            slopes = np.linalg.inv(triangle) * np.sqrt(rows) / spread[:, None]
            self.basis = np.eye(len(slopes) + 1)
            self.basis[:, 1:] = np.vstack([-centre @ slopes, slopes])
        self.m = len(self.basis)

    @classmethod
    def of(cls, groups: Sequence[Batch], levels: Array) -> "Regression":
        """Stack groups, each with its row of covariate `levels`."""
        batch = groups[0] if len(groups) == 1 else Batch.pooled(groups)
        return cls(batch, levels.repeat([len(g.log_time) for g in groups], axis=0))

    def _residuals(self, y: Array, shape: Array, coef: Array) -> Array:
        z = y - (coef[0] if self.m == 1 else np.einsum("ij,jb->ib", self.x, coef))
        z *= shape
        return z

    def _expansion(
        self, batch: Batch, shape: Array, coef: Array
    ) -> tuple[Array, Array, Array]:
        """Return the log-likelihood, its gradient, and its negated Hessian."""
        z = self._residuals(batch.log_time, shape, coef)
        hazard = np.exp(z)
        hazard *= batch.units
        columns = [*self.x.T[:, :, None], z]
        curvature = np.empty((self.m + 1, self.m + 1, z.shape[1]))
        for j, column in enumerate(columns):
            weighted = hazard * column if j else hazard
            curvature[j, 0] = curvature[0, j] = weighted.sum(axis=0)
            for k in range(1, j + 1):
                curvature[j, k] = curvature[k, j] = total(weighted, columns[k])
        failure_sum = total(batch.failures, z)
        score = curvature[0].copy()
        score[:-1] -= np.einsum("ij,ib->jb", self.x, batch.failures)
        score[-1] -= failure_sum + batch.r
        curvature[-1, -1] += batch.r
        return batch.r * np.log(shape) + failure_sum - curvature[0, 0], score, curvature

    def derivatives(self, point: Point) -> tuple[Array, Array, Array]:
        """Return the score, and the observed information's inverse and determinant."""
        _, score, curvature = self._expansion(self.batch, point.shape, point.coef)
        return score, *inverted(curvature)

    def _levelled(self, shape: Array, coef: Array) -> Point:
        """Replace the intercept by the best one, which has a closed form."""
        batch = self.batch
        z = self._residuals(batch.log_time, shape, coef)
        top = z.max(axis=0)
        z -= top
        failure_sum = total(batch.failures, z)
        excess = np.log(total(batch.units, np.exp(z, out=z)) / batch.r)
        coef = np.vstack([coef[0] + (top + excess) / shape, coef[1:]])
        return Point(shape, coef, batch.r * (np.log(shape) - excess - 1) + failure_sum)

    def _climb(self, shape: Array, coef: Array, normal: Array | None = None) -> Point:
        """Maximise by damped Newton steps, all at right angles to `normal` if given."""
        batch, active = self.batch, np.arange(shape.size)
        found = np.full((self.m + 2, shape.size), np.nan)
        step = np.zeros((self.m + 1, shape.size))
        height, previous = np.full(shape.size, -np.inf), np.full(shape.size, np.inf)
        for _ in range(_ITERATIONS):
            trial = _moved(shape, coef, step)
            loglik, score, curvature = self._expansion(batch, *trial)
            inverse, _ = inverted(curvature)
            newton = times(inverse, score)
            if normal is not None:
                across = times(inverse, normal)
                newton -= across * (total(normal, newton) / total(normal, across))
            gain = total(newton, times(curvature, newton))
            slack = 1e-7 * batch.r
            better = (loglik >= height - slack) & np.isfinite(gain)
            shape = np.where(better, trial[0], shape)
            coef = np.where(better, trial[1], coef)
            height = np.where(better, loglik, height)
            step = np.where(better, newton / np.maximum(1, newton[-1] / 0.7), step / 4)

            flat = better & (gain < 1e-9)
            # Near a maximum the gains collapse. On the way to infinity they only dwindle.
            done = flat & (gain < 0.1 * previous)
            previous = np.where(better, gain, previous)
            if done.any():
                last = _moved(shape, coef, step)
                found[:, active[done]] = np.vstack([*last, loglik + gain / 2])[:, done]
            going = ~flat & np.isfinite(height)
            if not going.any():
                break
            if not going.all():
                arrays = batch.log_time, batch.failures, batch.units
                batch = Batch(*(_take(array, going) for array in arrays))
                normal = None if normal is None else _take(normal, going)
                active, shape, coef = active[going], shape[going], coef[:, going]
                step, height, previous = step[:, going], height[going], previous[going]
        return Point(found[0], found[1:-1], found[-1])

    @cached_property
    def best(self) -> Point:
        """The maximum-likelihood fit."""
        if self.m == 1:
            shape, (log_scale,), loglik = profile_fit([self.batch])
            return Point(shape, log_scale[None], loglik)
        y = self.batch.log_time
        with np.errstate(all="ignore"):
            coef = np.einsum("ij,ib->jb", self.x, y) / len(y)
            shape = 1.3 / self._residuals(y, np.ones(1), coef).std(axis=0)
            point = self._climb(*self._levelled(shape, coef)[:2])
            resolved = point.shape * np.abs(y).max(axis=0) < _RESOLVED
        return Point(*(np.where(resolved, part, np.nan) for part in point))

    @cached_property
    def observed(self) -> tuple[Array, Array]:
        """The inverse and determinant of the observed information at the best fit."""
        return self.derivatives(self.best)[1:]

    def _inside(self, quantity: Quantity) -> Quantity:
        return Quantity(quantity.a @ self.basis, quantity.w)

    def estimate(self, quantity: Quantity) -> Array:
        """Return a quantity's value at the best fit."""
        return self._inside(quantity).at(self.best.shape, self.best.coef)

    def normal(self, quantity: Quantity) -> Array:
        """Return the quantity's gradient in the step; a log time is in units of b."""
        w = np.atleast_1d(-1.0 if quantity.is_shape else quantity.w)
        return np.vstack([np.outer(self._inside(quantity).a, np.ones(w.size)), w])

    def error(self, quantity: Quantity, inverse: Array | None = None) -> Array:
        """Return the standard error, by default from the observed information."""
        normal = self.normal(quantity)
        inverse = self.observed[0] if inverse is None else inverse
        error = np.sqrt(total(normal, times(inverse, normal)))
        return error if quantity.is_shape else error / self.best.shape

    def restricted(self, quantity: Quantity, value: Array | float) -> Point:
        """Return the best fit among those that give `quantity` this `value`."""
        best, normal = self.best, self.normal(quantity)
        value = value + 0 * best.shape
        if quantity.is_shape:
            start = self._levelled(np.exp(value), best.coef)
            return start if self.m == 1 else self._climb(*start[:2], normal)

        # Start where the quadratic approximation peaks, short of a negative shape.
        distance = value - self.estimate(quantity)
        tilted = normal + 0 * distance
        tilted[-1] += distance * best.shape
        step = times(self.observed[0], tilted)
        step *= distance * best.shape / total(tilted, step)
        least = 0.5 / (1 + np.abs(distance) / self.error(quantity))
        step *= np.where(step[-1] > 1 - least, (1 - least) / step[-1], 1)
        shape, coef = _moved(best.shape, best.coef, step)
        a, w = inside = self._inside(quantity)
        if self.m == 1:
            shape, loglik = fit_through(self.batch, value, w, shape)
            return Point(shape, (value - w / shape)[None], loglik)
        coef += np.outer(a / (a @ a), value - inside.at(shape, coef))
        # Newton's method creeps down a steep exponential, so start below the wall.
        excess = self._residuals(self.batch.log_time, shape, coef).max(axis=0) - w
        wall = np.maximum(np.log(self.batch.r) + 2 - w, 1)
        lower = shape * wall / np.maximum(excess, wall)
        coef[0] += w / shape - w / lower
        return self._climb(lower, coef, normal)

    def root(self, quantity: Quantity, value: Array | float, point: Point) -> Array:
        """Return the signed root of the likelihood ratio, given the restricted `point`."""
        deviance = 2 * np.maximum(self.best.loglik - point.loglik, 0)
        return np.sign(value - self.estimate(quantity)) * np.sqrt(deviance)
