"""Section 3.2: gamma fits of several groups that share a shape or a whole law.

The fit with one mean is ours; chapter 9 poses that problem. So are the fits of censored
samples, which go to the general solver.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lifelib.families.gamma.family import (
    FAMILY,
    log_mean_and_spread,
    loglik_per_unit,
    rough_shape,
    shape_from,
    shape_information,
)
from lifelib.likelihood.family import ShapeAndScale
from lifelib.likelihood.groups import common_slope, common_value
from lifelib.likelihood.model import Quantity
from lifelib.likelihood.standard_law import Maximum
from lifelib.numerics import Array, newton
from lifelib.simulation.batch import Batch, total
from lifelib.simulation.laws import Gamma
from lifelib.simulation.tails import excess

_MOST_STARTS = 12  # the tightest groups make the sharpest maxima, so they go first


class Sufficient(NamedTuple):
    """All that complete samples say, with a row for each group."""

    n: Array
    log_mean: Array
    spread: Array

    @classmethod
    def of(cls, groups: Sequence[Batch]) -> "Sufficient":
        """Reduce complete samples."""
        pairs = [log_mean_and_spread(batch.log_time, batch.units) for batch in groups]
        sizes = np.array(np.broadcast_arrays(*(batch.r for batch in groups)))
        return cls(sizes, *np.swapaxes(pairs, 0, 1))

    def average(self, values: Array) -> Array:
        """Average over the groups, by their sizes."""
        return (self.n * values).sum(axis=0) / self.n.sum(axis=0)

    def peak(self, shape: Array, log_mean: Array) -> ShapeAndScale:
        """Return the likelihood at some shapes and log means."""
        each = loglik_per_unit(shape, self.spread + excess(self.log_mean - log_mean))
        loglik = (self.n * (each - self.log_mean + self.spread)).sum(axis=0)
        shape = np.broadcast_to(shape, self.spread.shape)
        return ShapeAndScale(shape, log_mean - np.log(shape), loglik)


def is_complete(groups: Sequence[Batch]) -> bool:
    """Tell whether every unit of every replication failed."""
    return all(batch.complete for batch in groups)


def _of_groups(groups: Sequence[Batch], points: list[Maximum]) -> ShapeAndScale:
    shape, log_scale, loglik = np.swapaxes(list(map(FAMILY.in_own_terms, points)), 0, 1)
    log_failures = sum(total(batch.failures, batch.log_time) for batch in groups)
    return ShapeAndScale(shape, log_scale, loglik[0] - log_failures)


def separate(groups: Sequence[Batch]) -> ShapeAndScale:
    """Fit each group alone, by (3.2.2) and (3.2.3)."""
    shape, log_scale, loglik = np.swapaxes([FAMILY.fit(b) for b in groups], 0, 1)
    return ShapeAndScale(shape, log_scale, loglik.sum(axis=0))


def common_shape(groups: Sequence[Batch]) -> ShapeAndScale:
    """Fit one shape and a scale for each group, by (3.2.4) and (3.2.5)."""
    if not is_complete(groups):
        return _of_groups(groups, common_slope(FAMILY.models(groups)))
    data = Sufficient.of(groups)
    return data.peak(shape_from(data.average(data.spread)), data.log_mean)


def _nearest_mean(data: Sufficient, start: Array, exact: bool) -> tuple[Array, Array]:
    """Return the shapes and the common log mean μ at the maximum nearest to `start`.

    With ``e_i = m_i / exp(μ) - 1`` and each k_i at its best for that μ, the profile
    score is ``Σ n_i k_i e_i``, and its derivative is minus
    ``Σ n_i {k_i (1 + e_i) - e_i² / (ψ'(k_i) - 1/k_i)}``.
    """

    def shapes(gap: Array) -> Array:
        return (shape_from if exact else rough_shape)(data.spread + excess(gap))

    # A step is in standard errors, as a maximum can be of any width.
    error = (data.n * shapes(data.log_mean - start)).sum(axis=0) ** -0.5

    def step(z: Array) -> Array:
        gap = data.log_mean - (start + z * error)
        k, e = shapes(gap), np.expm1(gap)
        at_fixed_shapes = data.average(k * (1 + e))
        lost = data.average(e**2 / shape_information(k) if exact else 2 * (k * e) ** 2)
        # The profile need not be concave; the floor keeps each step uphill.
        curvature = np.maximum(at_fixed_shapes - lost, at_fixed_shapes / 10)
        return data.average(k * e) / curvature / error

    log_mean = start + error * newton(step, 0 * start, max_step=np.inf, tolerance=1e-3)
    return shapes(data.log_mean - log_mean), log_mean


def common_mean(groups: Sequence[Batch]) -> ShapeAndScale:
    """Fit one mean, and a shape for each group.

    The likelihood can have a maximum near each group's own mean, so all are tried.
    """
    if not is_complete(groups):
        mean = Quantity(np.ones(1))
        return _of_groups(groups, common_value(FAMILY.models(groups), mean))
    data = Sufficient.of(groups)
    order = np.argsort(-data.n * shape_from(data.spread), axis=0)[:_MOST_STARTS]
    starts = np.take_along_axis(data.log_mean, order, axis=0)
    fits = [data.peak(*_nearest_mean(data, x, exact=False)) for x in starts]
    best = fits[0]
    for fit in fits[1:]:
        higher = (fit.loglik > best.loglik) | np.isnan(best.loglik)
        pairs = zip(fit, best, strict=True)
        best = ShapeAndScale(*(np.where(higher, *pair) for pair in pairs))
    rough = best.log_scale[0] + np.log(best.shape[0])
    return data.peak(*_nearest_mean(data, rough, exact=True))


def _laws(fit: ShapeAndScale) -> list[Gamma]:
    return list(map(Gamma, fit.shape, np.exp(fit.log_scale)))


def equal_scale_laws(groups: Sequence[Batch]) -> list[Gamma]:
    """Fit the groups with one shape and one scale.

    Parameters
    ----------
    groups : sequence of Batch
        The samples, with any right censoring.

    Returns
    -------
    list of Gamma
        With one parameter value for each replication, as `calibrated_rejection_rate`
        needs.

    References
    ----------
    Thiagarajah (1992), section 3.2, equations (3.2.6) and (3.2.7).

    Examples
    --------
    >>> from lifelib import LifeData
    >>> groups = [Batch.of(LifeData(t)) for t in ([1, 3], [4, 12])]
    >>> law = equal_scale_laws(groups)[0]
    >>> (law.shape * law.scale).round(6)
    array([5.])
    """
    fit = FAMILY.fit(Batch.pooled(groups))
    return [Gamma(fit.shape, np.exp(fit.log_scale))] * len(groups)


def equal_shape_laws(groups: Sequence[Batch]) -> list[Gamma]:
    """Fit the groups with one shape and a scale each; otherwise as `equal_scale_laws`.

    References
    ----------
    Thiagarajah (1992), section 3.2, equations (3.2.4) and (3.2.5).

    Examples
    --------
    >>> from lifelib import LifeData
    >>> groups = [Batch.of(LifeData(t)) for t in ([1, 3], [4, 12])]
    >>> [(law.shape * law.scale).round(6) for law in equal_shape_laws(groups)]
    [array([2.]), array([8.])]
    """
    return _laws(common_shape(groups))


def equal_mean_laws(groups: Sequence[Batch]) -> list[Gamma]:
    """Fit the groups with one mean and a shape each; otherwise as `equal_scale_laws`.

    References
    ----------
    Thiagarajah (1992), chapter 9, poses the problem.

    Examples
    --------
    >>> from lifelib import LifeData
    >>> groups = [Batch.of(LifeData(t)) for t in ([1, 7], [3, 4, 5])]
    >>> [(law.shape * law.scale).round(6) for law in equal_mean_laws(groups)]
    [array([4.]), array([4.])]
    """
    return _laws(common_mean(groups))
