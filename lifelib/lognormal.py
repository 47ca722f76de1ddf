"""The lognormal model: `shape` is the deviation of log life, and `scale` the median."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from lifelib.numerics import Array
from lifelib.simulation.batch import Batch, total
from lifelib.simulation.laws import Lognormal
from lifelib.simulation.likelihood import Family, Peak, Summary, has_spread, survivors
from lifelib.simulation.shapescale import ShapeScaleFit

__all__ = ["LognormalFit", "fit"]


def _moments(log_time: Array, weights: Array) -> tuple[Array, Array]:
    mean = total(weights, log_time) / weights.sum(axis=0)
    return mean, total(weights, (log_time - mean) ** 2) / weights.sum(axis=0)


class LognormalFamily(Family):
    """The lognormal laws: failures enter by the mean and variance of their logs."""

    name = "lognormal"
    law = Lognormal

    def summary(self, batch: Batch) -> Summary:
        """Return the failures' sufficient statistics, and the survivors."""
        return batch.r, *_moments(batch.log_time, batch.failures), *survivors(batch)

    def loglik(self, shape: Array, log_scale: Array, summary: Sequence[Array]) -> Array:
        """Return the log-likelihood of each replication."""
        r, mean, variance, log_time, left = summary
        square = (variance + (mean - log_scale) ** 2) / shape**2
        failed = -r * (mean + (square + np.log(2 * np.pi * shape**2)) / 2)
        return failed + total(left, special.log_ndtr((log_scale - log_time) / shape))

    def start(self, batch: Batch) -> tuple[Array, Array]:
        """Count the survivors as failures, and undo the bunching that this causes."""
        middle = total(batch.failures, batch.log_time) / batch.r
        shape = np.sqrt(_moments(batch.log_time, batch.units)[1] * batch.n / batch.r)
        return shape, middle - shape * special.ndtri(batch.r / batch.n / 2)

    def fit(self, batch: Batch) -> Peak:
        """Fit each replication; NaN where no estimate exists."""
        with np.errstate(all="ignore"):
            shape, log_scale = self.start(batch)
            shape = np.where(has_spread(batch), shape, np.nan)
            if (batch.units != batch.failures).any():
                # In standard units the ascent is the same for tight and wide samples.
                z = (batch.log_time - log_scale) / shape
                peak = super().fit(Batch(z, batch.failures, batch.units))
                shape, log_scale = (
                    shape * peak.shape,
                    log_scale + shape * peak.log_scale,
                )
            loglik = self.loglik(shape, log_scale, self.summary(batch))
        return Peak(shape, log_scale, loglik)


LOGNORMAL = LognormalFamily()


@dataclass(frozen=True, repr=False)
class LognormalFit(ShapeScaleFit):
    """A fitted lognormal model, as `fit` returns it.

    Attributes
    ----------
    shape, scale : float
        The maximum-likelihood estimates of the standard deviation of log life, and of
        the median life, as in `scipy.stats.lognorm`.
    loglik : float
        The maximised log-likelihood.
    data : LifeData
        What was fitted.

    References
    ----------
    Lawless (1982).

    Examples
    --------
    >>> round(fit([1, 10, 100]).scale, 6)
    10.0
    """

    family = LOGNORMAL


def fit(data: Any) -> LognormalFit:
    """Fit the lognormal model by maximum likelihood.

    Parameters
    ----------
    data : LifeData, sequence or scipy.stats.CensoredData
        One sample, with any right censoring.

    Returns
    -------
    LognormalFit

    Raises
    ------
    DataError
        If no unit fails before the largest time, or one fails at time 0.

    References
    ----------
    Lawless (1982).

    Examples
    --------
    >>> from lifelib import datasets
    >>> fit(datasets.load("ball-bearings"))
    Lognormal fit
      shape           0.5215
      scale           63.48
      log-likelihood  -113.13
      data            23 failures of 23 units, no censoring
    """
    return LognormalFit.of(data)
