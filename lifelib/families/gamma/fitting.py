"""The gamma fit."""

from lifelib.families.examples import for_module
from lifelib.families.gamma.family import FAMILY
from lifelib.inference.covariates import Relations
from lifelib.inference.fits.scale_fit import ScaleFit
from lifelib.samples import Sample


class GammaFit(ScaleFit):
    """A fitted gamma model: a `lifelib.ScaleFit`.

    Examples
    --------
    >>> fitted = fit([12, 31, 45, 80, 152])
    >>> round(fitted.shape * fitted.scale, 6)
    64.0
    """

    family = FAMILY


def fit(
    data: Sample, shape: float | None = None, relations: Relations = None
) -> GammaFit:
    """Fit the gamma model by maximum likelihood.

    Parameters
    ----------
    data : LifeData, sequence, path, DataFrame or scipy.stats.CensoredData
        One sample, with any censoring, counts, entry ages and covariates.
    shape : float, optional
        A known shape.
    relations : mapping, optional
        How each covariate acts on life. `lifelib.weibull.fit` describes these, and when
        no estimate exists.

    References
    ----------
    Thiagarajah (1992), section 3.2.

    Examples
    --------
    >>> from lifelib import datasets, gamma
    >>> gamma.fit(datasets.load("ball-bearings"))
    Gamma fit
      shape           4.028
      scale           17.93
      log-likelihood  -113.03
      data            23 failures of 23 units, no censoring
    """
    return GammaFit.fit(data, shape, relations)


fit_modes = for_module("gamma", GammaFit.fit_modes)
