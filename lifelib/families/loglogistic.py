"""The log-logistic family: its definition, fit and comparisons."""

from dataclasses import dataclass

import numpy as np

from lifelib.families.examples import for_module
from lifelib.inference.comparisons import Comparisons
from lifelib.inference.covariates import Relations
from lifelib.inference.fits.scale_fit import ScaleFit
from lifelib.likelihood.differences import Term
from lifelib.likelihood.family import Family
from lifelib.numerics import Array
from lifelib.samples import Sample
from lifelib.simulation.laws import ShapeScaleLaw


@dataclass(frozen=True)
class Loglogistic(ShapeScaleLaw):
    """The log-logistic law, to simulate from.

    References
    ----------
    Lawless (1982).

    Examples
    --------
    >>> round(Loglogistic(shape=2, scale=10).survival(30), 6)
    0.1
    """

    def log_time(self, hazard: Array) -> Array:
        """Invert the cumulative hazard."""
        log_odds = hazard + np.log(-np.expm1(-hazard))
        return log_odds / self.shape + np.log(self.scale)

    def cumulative_hazard(self, log_time: Array) -> Array:
        """Return the cumulative hazard."""
        return np.logaddexp(0, self.shape * (log_time - np.log(self.scale)))


class LoglogisticFamily(Family):
    """The law of z is standard logistic, and the shape is the slope."""

    name = "log-logistic"
    law = Loglogistic
    long_tailed = True

    def log_survival(self, z: Array, slope: Array) -> Term:
        """Return the log survival probability, and its two derivatives."""
        low = np.minimum(z, 40)  # beyond, the odds of failure are all that counts
        odds = np.exp(low)
        survival = 1 / (1 + odds)
        first = -odds * survival
        return low - z - np.log1p(odds), first, first * survival

    def log_density(self, z: Array, slope: Array) -> Term:
        """Return the log density, which is ``z + 2 log S``, and its two derivatives."""
        value, first, second = self.log_survival(z, slope)
        return z + 2 * value, 1 + 2 * first, 2 * second

    def log_mean(self, slope: Array) -> Array:
        """Return the log of the mean life at scale 1."""
        return np.where(slope > 1, -np.log(np.abs(np.sinc(1 / slope))), np.inf)


FAMILY = LoglogisticFamily()


class LoglogisticFit(ScaleFit):
    """A fitted log-logistic model: a `lifelib.ScaleFit`.

    Examples
    --------
    >>> round(fit([1, 10, 100]).scale, 6)
    10.0
    """

    family = FAMILY


def fit(
    data: Sample, shape: float | None = None, relations: Relations = None
) -> LoglogisticFit:
    """Fit the log-logistic model by maximum likelihood.

    Parameters
    ----------
    data : LifeData, sequence, path, DataFrame or scipy.stats.CensoredData
        One sample, with any censoring, counts, entry ages and covariates.
    shape : float, optional
        A known shape: the slope of the log odds of failure in log time.
    relations : mapping, optional
        How each covariate acts on life. `lifelib.weibull.fit` describes these, and when
        no estimate exists.

    References
    ----------
    Lawless (1982).

    Examples
    --------
    >>> from lifelib import datasets, loglogistic
    >>> loglogistic.fit(datasets.load("ball-bearings"))
    Loglogistic fit
      shape           3.349
      scale           64.02
      log-likelihood  -113.37
      data            23 failures of 23 units, no censoring
    """
    return LoglogisticFit.fit(data, shape, relations)


_groups = Comparisons(FAMILY)
equal_shapes = for_module("loglogistic", _groups.equal_shapes)
equal_scales = for_module("loglogistic", _groups.equal_scales)
pairwise_scales = for_module("loglogistic", _groups.pairwise_scales)
life_ratio = for_module("loglogistic", _groups.life_ratio)
fit_modes = for_module("loglogistic", LoglogisticFit.fit_modes)
