"""The gamma model, with mean life ``shape * scale``.

Its tests take these statistics of Thiagarajah (1992), chapter 3, as their `method`. The
first in each list is the default, and takes any data; the others need complete samples.

Equal scales, with a common shape
    The likelihood ratio ``"LR"``; Bartlett's ``"M"`` and its corrected form ``"MB"``; the
    score statistic ``"CL"``; and the extremal ratio ``"EP"`` of Shiue and Bain (1983),
    which is the largest mean over the smallest. For two groups its test is equal-tailed.
Equal shapes
    The likelihood ratio ``"LRk"``, and the score statistic ``"CLk"``.

Gamma laws of unequal shape are better compared by `equal_means` than by their scales.
"""

from lifelib.families import Sample
from lifelib.gamma.comparisons import COMPARISONS, equal_means
from lifelib.gamma.family import FAMILY
from lifelib.inference.hypotheses import Relations
from lifelib.inference.scale_fit import ScaleFit
from lifelib.sources.thiagarajah_ch3.restricted import (
    equal_mean_laws,
    equal_scale_laws,
    equal_shape_laws,
)
from lifelib.sources.thiagarajah_ch3.statistics import (
    mean_statistics,
    scale_statistics,
    shape_statistics,
)

__all__ = [
    "GammaFit",
    "equal_mean_laws",
    "equal_means",
    "equal_scale_laws",
    "equal_scales",
    "equal_shape_laws",
    "equal_shapes",
    "fit",
    "fit_modes",
    "life_ratio",
    "mean_statistics",
    "pairwise_scales",
    "scale_statistics",
    "shape_statistics",
]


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


_groups = COMPARISONS
equal_shapes, equal_scales = _groups.equal_shapes, _groups.equal_scales
pairwise_scales, life_ratio = _groups.pairwise_scales, _groups.life_ratio
fit_modes = GammaFit.fit_modes
