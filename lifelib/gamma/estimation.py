"""The gamma likelihood, and its maximum in one sample, for every replication at once."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from lifelib.numerics import Array
from lifelib.simulation.batch import Batch, total
from lifelib.simulation.laws import Gamma
from lifelib.simulation.likelihood import Family, Peak, Summary, survivors

_SHIFT = 6  # steps of the recurrence that bring any shape within reach of the series


def excess(x: Array) -> Array:
    """Return ``exp(x) - 1 - x``, which is never negative."""
    return np.expm1(x) - x


def stirling(k: Array) -> Array:
    """Return ``k log k - k - log Γ(k)``, whose terms cancel for large k."""
    series = np.log(k / (2 * np.pi)) / 2 - (1 - 1 / (30 * k * k)) / (12 * k)
    return np.where(k < 200, k * (np.log(k) - 1) - special.gammaln(k), series)


def spread_at(k: Array) -> Array:
    """Return ``log k - ψ(k)``, the spread that gives the estimate k."""
    return np.where(
        k < 1e3, np.log(k) - special.digamma(k), (1 + 1 / (6 * k)) / (2 * k)
    )


def information(k: Array) -> Array:
    """Return ``ψ'(k) - 1/k`` to eight digits, far sooner than SciPy's trigamma."""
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
        k = 1 / (1 / k - (spread_at(k) - spread) / (k * k * information(k)))
    return k


def height(k: Array, spread: Array) -> Array:
    """Return the log-likelihood for each log time of a complete sample, at its mean."""
    return stirling(k) - k * spread


def moments(log_time: Array, weights: Array) -> tuple[Array, Array]:
    """Return the log of the mean, and the spread: its excess over the mean log."""
    n = weights.sum(axis=0)
    middle = total(weights, log_time) / n
    # Centring keeps the digits of a tight cluster, in any unit of time.
    spread = np.log1p(total(weights, excess(log_time - middle)) / n)
    return middle + spread, spread


def rough_spread(batch: Batch) -> Array:
    """Count the survivors as failures, and undo the bunching that this causes."""
    spread = moments(batch.log_time, batch.units)[1] * batch.n / batch.r
    # That overshoots if a few failures come long after many withdrawals. The spread of
    # a power law through the failures bounds it.
    middle = total(batch.failures, batch.log_time) / batch.r
    return np.minimum(spread, batch.log_time.max(axis=0) - middle)


def is_complete(*groups: Batch) -> bool:
    """Tell whether every unit of every replication failed."""
    return all((batch.units == batch.failures).all() for batch in groups)


def _log_survival(k: Array, log_x: Array) -> Array:
    """Return the log survival probability at scale 1, accurate in both tails."""
    k, x = np.broadcast_to(k, log_x.shape), np.exp(log_x)
    value = np.log1p(-special.gammainc(k, x))
    late = value < -4
    value[late] = np.log(special.gammaincc(k[late], x[late]))
    if (huge := k > 2e5).any():  # SciPy's lower tail fails, and the cube root is normal
        z = 3 * np.sqrt(k) * (np.expm1((log_x - np.log(k)) / 3) + 1 / (9 * k))
        value = np.where(huge & (z < -4), special.log_ndtr(-z), value)
    if (far := value < -600).any():  # a continued fraction, before underflow sets in
        fraction = x + 1 - k + (k - 1) / (x + 3 - k + 2 * (k - 2) / (x + 5 - k))
        density = stirling(k) - k * excess(log_x - np.log(k))
        value = np.where(far, density - np.log(fraction), value)
    if (near := log_x < -600).any():  # a small shape has mass even where x underflows
        failed = np.exp(k * log_x - special.gammaln(k + 1))
        value = np.where(near, np.log1p(-failed), value)
    return value


class GammaFamily(Family):
    """The gamma laws: failures enter by their count, mean and spread alone."""

    name = "gamma"
    law = Gamma

    def summary(self, batch: Batch) -> Summary:
        """Return the failures' sufficient statistics, and the survivors."""
        return batch.r, *moments(batch.log_time, batch.failures), *survivors(batch)

    def loglik(self, shape: Array, log_scale: Array, summary: Sequence[Array]) -> Array:
        """Return the log-likelihood of each replication."""
        r, log_mean, spread, log_time, left = summary
        misfit = excess(log_mean - log_scale - np.log(shape))
        failed = r * (height(shape, spread + misfit) - (log_mean - spread))
        return failed + total(left, _log_survival(shape, log_time - log_scale))

    def centre(self, shape: Array) -> Array:
        """Return the log of the mean at scale 1."""
        return np.log(shape)

    def start(self, batch: Batch) -> tuple[Array, Array]:
        """Return rough estimates of the shape and the log scale."""
        shape = rough_shape(rough_spread(batch))
        return shape, self.scale_start(batch, shape)

    def scale_start(self, batch: Batch, shape: Array) -> Array:
        """Return the log scale that puts the middle of the failures in its place."""
        middle = total(batch.failures, batch.log_time) / batch.r
        share = 0.42 * batch.r / batch.n
        # Wilson and Hilferty's quantile, or the power law that bounds it from below.
        cube = 1 - 1 / (9 * shape) + special.ndtri(share) / (3 * np.sqrt(shape))
        power = (np.log(share) + special.gammaln(shape + 1)) / shape
        with np.errstate(invalid="ignore"):
            return middle - np.fmax(np.log(shape * cube**3), power)

    def fit(self, batch: Batch) -> Peak:
        """Fit each replication, by the digamma equation if none is censored."""
        if not is_complete(batch):
            return super().fit(batch)
        log_mean, spread = moments(batch.log_time, batch.units)
        shape = shape_from(spread)
        loglik = batch.r * (height(shape, spread) - (log_mean - spread))
        return Peak(shape, log_mean - np.log(shape), loglik)


GAMMA = GammaFamily()
