"""The generalized exponential likelihood, and its maximum in every replication at once."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import special

from lifelib.numerics import Array, newton
from lifelib.simulation.batch import Batch, total
from lifelib.simulation.laws import GenExp, log1mexp
from lifelib.simulation.likelihood import (
    Family,
    Peak,
    Profile,
    Quantity,
    Summary,
    has_spread,
    survivors,
)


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


def _loglik(log_shape: Array, log_scale: Array, summary: Sequence[Array]) -> Array:
    r, log_time, failures, log_left, left = summary
    x, deficit = _deficit(log_time - log_scale)
    power = np.exp(np.minimum(_log_power(log_shape, x, deficit), 700))
    failed = r * (log_shape - log_scale) + total(failures, deficit - power - x)
    return failed + total(left, log_survival(log_shape, log_left - log_scale))


def _matched(log_scale: Array, summary: Sequence[Array]) -> Array:
    """Return a log shape that suits a scale; without censoring it is the best one.

    The failures' mean of -log F should be about 1 + log(n/r). Matching it keeps the
    first failure off the cliff on the left of the density.
    """
    r, log_time, failures, _, left = summary
    powers = _log_power(np.zeros(1), *_deficit(log_time - log_scale))
    mean = special.logsumexp(powers, axis=0, b=failures / r)
    return np.log1p(np.log1p(left.sum(axis=0) / r)) - mean


def _complete_fit(batch: Batch) -> Peak:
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
    log_rate = newton(step, np.where(has_spread(batch), start, np.nan), tolerance=1e-5)
    rate, log_scale = np.exp(log_rate), top + np.log(mean) - log_rate
    deficit = deficit_at(rate)[0]
    loglik = n * (np.log(n / deficit) - log_scale - rate - 1) + deficit
    return Peak(n / deficit, log_scale, loglik)


class GenExpFamily(Family):
    """The generalized exponential laws."""

    name = "generalized exponential"
    law = GenExp

    def summary(self, batch: Batch) -> Summary:
        """Return the failures and the survivors."""
        rows = batch.failures.any(axis=1)
        return batch.r, batch.log_time[rows], batch.failures[rows], *survivors(batch)

    def loglik(self, shape: Array, log_scale: Array, summary: Sequence[Array]) -> Array:
        """Return the log-likelihood of each replication."""
        log_shape = np.where(shape < np.inf, np.log(shape), np.nan)
        return _loglik(log_shape, log_scale, summary)

    def centre(self, shape: Array) -> Array:
        """Return the log of ``log(1 + shape)``, which is near the mean at scale 1."""
        return np.log(np.log1p(shape))

    def from_log(self, log_shape: Array) -> Array:
        """Return the shape as this family writes it."""
        return np.exp(log_shape)

    def shape_at(
        self, quantity: Quantity, x: Array, peak: Peak, summary: Summary
    ) -> Array:
        """Keep off the cliff: in tight data the best shape moves by powers of ten."""
        if isinstance(quantity, str):
            return self.from_log(_matched(x, summary))
        # A later quantile needs a wider law, if that is still to reach the failures.
        later = np.exp(x) - np.exp(self.log_of(quantity, peak.shape, peak.log_scale))
        log_scale = np.log(np.exp(peak.log_scale) + np.maximum(later, 0) / 3)
        power = _log_power(np.zeros(1), *_deficit(x - log_scale))
        return np.fmin(self.from_log(np.log(-np.log(quantity)) - power), peak.shape)

    def signed_root(
        self, groups: Sequence[Batch], laws: Sequence[Any], quantity: Quantity
    ) -> Array:
        """Return the signed root at the true value, even where a shape overflows."""
        (batch,), (law,), family = groups, laws, _ByTypicalLife()
        peak = self.fit(batch)
        finite = np.isfinite(peak.shape)
        peak = peak._replace(shape=np.log1p(peak.shape))
        if not finite.all():
            log_shape = _matched(peak.log_scale, self.summary(batch))
            peak = peak._replace(shape=np.where(finite, peak.shape, log_shape))
        truth = family.log_of(quantity, np.log1p(law.shape), np.log(law.scale))
        return Profile(family, batch, peak, quantity).root(truth)

    def fit(self, batch: Batch) -> Peak:
        """Fit each replication. A shape that overflows still has its log-likelihood."""
        with np.errstate(all="ignore"):
            if (batch.units == batch.failures).all():
                peak = _complete_fit(batch)
                if (np.isfinite(peak.loglik) == has_spread(batch)).all():
                    return peak
            peak = Family.fit(_ByTypicalLife(), batch)
            return peak._replace(shape=np.expm1(peak.shape))


class _ByTypicalLife(GenExpFamily):
    """The same laws by ``log(1 + shape)``, as tight data give shapes such as 1e300."""

    def loglik(self, shape: Array, log_scale: Array, summary: Sequence[Array]) -> Array:
        return _loglik(shape + log1mexp(shape), log_scale, summary)

    def centre(self, shape: Array) -> Array:
        return np.log(shape)

    def from_log(self, log_shape: Array) -> Array:
        return np.logaddexp(0, log_shape)

    def log_of(self, quantity: Quantity, shape: Array, log_scale: Array) -> Array:
        if isinstance(quantity, str):
            return super().log_of(quantity, shape, log_scale)
        power = np.log(-np.log(quantity)) - shape - log1mexp(shape)
        return log_scale + _log_power(np.zeros(1), *_deficit(power))

    def start(self, batch: Batch) -> tuple[Array, Array]:
        """Guess the scale from a rough Weibull shape, and suit the shape to it."""
        middle = total(batch.failures, batch.log_time) / batch.r
        share = 0.42 * batch.r / batch.n
        slope = 1 / (batch.log_time.max(axis=0) - middle)
        guess = np.log1p(slope) + slope / (1 - np.log(share)) * special.expit(slope - 3)
        quantile = GenExp(np.expm1(np.minimum(guess, 40))).log_time(-np.log1p(-share))
        log_scale = middle - np.logaddexp(quantile, np.log(np.maximum(guess - 40, 0)))
        return self.from_log(_matched(log_scale, self.summary(batch))), log_scale


GENEXP = GenExpFamily()
