"""The lognormal family: its definition, fit and comparisons."""

import numpy as np

from lifelib.families.examples import for_module
from lifelib.inference.comparisons import Comparisons
from lifelib.inference.covariates import Relations
from lifelib.inference.fits.scale_fit import ScaleFit
from lifelib.likelihood.differences import Term
from lifelib.likelihood.family import Family
from lifelib.likelihood.standard_law import Maximum
from lifelib.numerics import Array
from lifelib.samples import Sample
from lifelib.simulation.batch import Batch, total
from lifelib.simulation.laws import Lognormal

_LOG_DENSITY_AT_0 = -np.log(2 * np.pi) / 2  # of the standard normal law


class LognormalFamily(Family):
    """The law of z is standard normal, and the shape is the reciprocal of the slope."""

    name = "lognormal"
    law = Lognormal
    shapes = (0.001, 6)

    def shape(self, slope: Array) -> Array:
        """Return the deviation of log life."""
        return 1 / slope

    def slope(self, shape: Array) -> Array:
        """Return the slope on normal paper."""
        return 1 / shape

    def log_density(self, z: Array, slope: Array) -> Term:
        """Return the log density, and its two derivatives."""
        return _LOG_DENSITY_AT_0 - z * z / 2, -z, np.broadcast_to(-1.0, z.shape)

    def log_mean(self, slope: Array) -> Array:
        """Return the log of the mean life at scale 1."""
        return 0.5 / slope**2

    def best(self, batch: Batch, slope: Array | None) -> Maximum | None:
        """Fit a complete sample by the mean and variance of its logs."""
        if slope is not None or not batch.complete:
            return None
        mean = total(batch.units, batch.log_time) / batch.n
        variance = total(batch.units, (batch.log_time - mean) ** 2) / batch.n
        slope = np.where(np.ptp(batch.log_time, axis=0) > 0, variance**-0.5, np.nan)
        loglik = batch.n * (np.log(slope) + _LOG_DENSITY_AT_0 - 0.5)
        return Maximum(slope, mean[None], loglik)


FAMILY = LognormalFamily()


class LognormalFit(ScaleFit):
    """A fitted lognormal model: a `lifelib.ScaleFit`, as in `scipy.stats.lognorm`.

    Examples
    --------
    >>> round(fit([1, 10, 100]).scale, 6)
    10.0
    """

    family = FAMILY


def fit(
    data: Sample, shape: float | None = None, relations: Relations = None
) -> LognormalFit:
    """Fit the lognormal model by maximum likelihood.

    Parameters
    ----------
    data : LifeData, sequence, path, DataFrame or scipy.stats.CensoredData
        One sample, with any censoring, counts, entry ages and covariates.
    shape : float, optional
        A known standard deviation of log life.
    relations : mapping, optional
        How each covariate acts on life. `lifelib.weibull.fit` describes these, and when
        no estimate exists.

    References
    ----------
    Lawless (1982).

    Examples
    --------
    >>> from lifelib import datasets, lognormal
    >>> lognormal.fit(datasets.load("ball-bearings"))
    Lognormal fit
      shape           0.5215
      scale           63.48
      log-likelihood  -113.13
      data            23 failures of 23 units, no censoring
    """
    return LognormalFit.fit(data, shape, relations)


_groups = Comparisons(FAMILY)
equal_shapes = for_module("lognormal", _groups.equal_shapes)
equal_scales = for_module("lognormal", _groups.equal_scales)
pairwise_scales = for_module("lognormal", _groups.pairwise_scales)
life_ratio = for_module("lognormal", _groups.life_ratio)
fit_modes = for_module("lognormal", LognormalFit.fit_modes)
