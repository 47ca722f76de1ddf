"""Censored maximum likelihood in any family with a shape and a scale, in batches."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from lifelib.numerics import Array
from lifelib.simulation.ascent import maximise
from lifelib.simulation.batch import Batch
from lifelib.simulation.laws import Law

#: What a likelihood needs of a sample: arrays with the replications last.
Summary = tuple[Array, ...]

#: "shape", "scale", or the fraction failed that names a quantile.
Quantity = str | float


class Peak(NamedTuple):
    """Where a likelihood is highest, and its logarithm there, for each replication."""

    shape: Array
    log_scale: Array
    loglik: Array


def has_spread(batch: Batch) -> np.ndarray:
    """Tell where a failure precedes the largest time, so that a shape can be fitted."""
    early = batch.log_time < batch.log_time.max(axis=0)
    return (early & (batch.failures > 0)).any(axis=0)


def survivors(batch: Batch) -> tuple[Array, Array]:
    """Return the log times and the numbers of survivors, in the rows that have any."""
    left = batch.units - batch.failures
    rows = left.any(axis=1)
    if batch.replications > 1:
        return batch.log_time[rows], left[rows]
    # A large data set often lists one censoring time over and over.
    log_time, which = np.unique(batch.log_time[rows, 0], return_inverse=True)
    return log_time[:, None], np.bincount(which, left[rows, 0]).astype(float)[:, None]


def _take(summary: Summary, active: np.ndarray) -> list[Array]:
    return [a if a.shape[-1] in (1, active.size) else a[..., active] for a in summary]


class Family:
    """A family of laws; a subclass gives the likelihood, and inherits the fitting."""

    name: str  #: as it reads in "the ... shape"
    law: Callable[[Any, Any], Law]  #: from a shape and a scale

    def summary(self, batch: Batch) -> Summary:
        """Reduce a sample to the arrays that `loglik` takes."""
        raise NotImplementedError

    def loglik(self, shape: Array, log_scale: Array, summary: Sequence[Array]) -> Array:
        """Return the log-likelihood of each replication."""
        raise NotImplementedError

    def start(self, batch: Batch) -> tuple[Array, Array]:
        """Return rough estimates of the shape and the log scale."""
        raise NotImplementedError

    def centre(self, shape: Array) -> Any:
        """Return the log of a typical life at scale 1.

        The ascent moves the shape and this typical life, as the data tie the shape
        and the scale to a narrow ridge.
        """
        return 0.0

    def shape_at(
        self, quantity: Quantity, x: Array, peak: Peak, summary: Summary
    ) -> Array:
        """Guess the best shape when the scale or a quantile has the logarithm `x`."""
        return peak.shape

    def climb(
        self,
        summaries: Sequence[Summary],
        failures: Array,
        start: tuple[Array, Array],
        shared: Quantity = "shape",
        *,
        held: bool = False,
    ) -> Peak:
        """Maximise over groups that share one quantity, which may be "centre" too.

        `start` has the log of that quantity, and a row for each group of its other
        parameter: the log scale if they share the shape, and otherwise the shape. The
        shapes and log scales come back with a row for each group.
        """

        def parameters(x: Array, y: Array) -> tuple[Array, Array]:
            if shared == "shape":
                return np.broadcast_to(np.exp(x), y.shape), y - self.centre(np.exp(x))
            shape = np.exp(y)
            return shape, x - self.log_of(shared, shape, np.zeros(y.shape))

        def objective(x: Array, y: Array, active: np.ndarray) -> Array:
            groups = zip(*parameters(x, y), summaries, strict=True)
            return np.array([self.loglik(k, u, _take(s, active)) for k, u, s in groups])

        x, y = start
        with np.errstate(all="ignore"):
            y = y + self.centre(np.exp(x)) if shared == "shape" else np.log(y)
            x, y, loglik = maximise(objective, x, y + 0 * x, failures, held=held)
            return Peak(*parameters(x, y), loglik)

    def fit(self, batch: Batch) -> Peak:
        """Fit each replication; NaN where no estimate exists."""
        with np.errstate(all="ignore"):
            shape, log_scale = self.start(batch)
            start = np.where(has_spread(batch), np.log(shape), np.nan), log_scale[None]
            peak = self.climb([self.summary(batch)], batch.r, start)
        return Peak(peak.shape[0], peak.log_scale[0], peak.loglik)

    def law_at(self, peak: Peak) -> Law:
        """Return the law at a peak, with one parameter value for each replication."""
        with np.errstate(over="ignore"):
            return self.law(peak.shape, np.exp(peak.log_scale))

    def log_of(self, quantity: Quantity, shape: Array, log_scale: Array) -> Array:
        """Return the logarithm of a quantity."""
        if quantity == "shape":
            return np.log(shape)
        if isinstance(quantity, str):
            return log_scale + (self.centre(shape) if quantity == "centre" else 0)
        return log_scale + self.law(shape, 1.0).log_time(-np.log1p(-quantity))

    def signed_root(
        self, groups: Sequence[Batch], laws: Sequence[Any], quantity: Quantity
    ) -> Array:
        """Return the signed root at the true value, as `calibrated_coverage` needs."""
        (batch,), (law,) = groups, laws
        truth = self.log_of(quantity, law.shape, np.log(law.scale))
        return Profile(self, batch, self.fit(batch), quantity).root(truth)


class Profile:
    """The likelihood of a sample by the log of one quantity, maximised over the rest."""

    def __init__(
        self, family: Family, batch: Batch, peak: Peak, quantity: Quantity
    ) -> None:
        self.family, self.peak, self.quantity = family, peak, quantity
        self._summary, self._failures = family.summary(batch), batch.r
        self.estimate = family.log_of(quantity, peak.shape, peak.log_scale)

    def at(self, x: Array | float) -> Peak:
        """Return the best fit in which the quantity has the logarithm `x`."""
        family, (other, log_scale, _) = self.family, self.peak
        x = x + 0 * self.estimate
        if self.quantity == "shape":
            other = log_scale + family.centre(other) - family.centre(np.exp(x))
        else:
            other = family.shape_at(self.quantity, x, self.peak, self._summary)
        best = family.climb(
            [self._summary], self._failures, (x, other[None]), self.quantity, held=True
        )
        return Peak(best.shape[0], best.log_scale[0], best.loglik)

    def root(self, x: Array | float) -> Array:
        """Return the signed root of the likelihood ratio, positive above the estimate."""
        drop = np.maximum(self.peak.loglik - self.at(x).loglik, 0)
        return np.sign(x - self.estimate) * np.sqrt(2 * drop)
