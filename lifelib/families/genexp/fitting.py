"""The generalized exponential fit and comparisons."""

from lifelib.families.examples import for_module
from lifelib.families.genexp.family import FAMILY
from lifelib.inference.comparisons import Comparisons
from lifelib.inference.covariates import Relations
from lifelib.inference.fits.scale_fit import ScaleFit
from lifelib.samples import Sample


class GenExpFit(ScaleFit):
    """A fitted generalized exponential model: a `lifelib.ScaleFit`.

    Gupta and Kundu's λ is ``1 / scale``. The shape overflows, and the fit is refused, if
    the times vary by less than about 0.2%.

    Examples
    --------
    >>> round(fit([12, 31, 45, 80, 152]).quantile(0.5))
    51
    """

    family = FAMILY


def fit(
    data: Sample, shape: float | None = None, relations: Relations = None
) -> GenExpFit:
    """Fit the generalized exponential model by maximum likelihood.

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
    Gupta and Kundu (2003), section 2.

    Examples
    --------
    >>> from lifelib import datasets, genexp
    >>> genexp.fit(datasets.load("ball-bearings"))
    GenExp fit
      shape           5.283
      scale           30.96
      log-likelihood  -112.98
      data            23 failures of 23 units, no censoring
    """
    return GenExpFit.fit(data, shape, relations)


_groups = Comparisons(FAMILY)
equal_shapes = for_module("genexp", _groups.equal_shapes)
equal_scales = for_module("genexp", _groups.equal_scales)
pairwise_scales = for_module("genexp", _groups.pairwise_scales)
life_ratio = for_module("genexp", _groups.life_ratio)
fit_modes = for_module("genexp", GenExpFit.fit_modes)
