"""The gamma fit of one data set."""

from dataclasses import dataclass
from typing import Any

from lifelib.gamma.estimation import GAMMA
from lifelib.simulation.shapescale import ShapeScaleFit


@dataclass(frozen=True, repr=False)
class GammaFit(ShapeScaleFit):
    """A fitted gamma model, as `fit` returns it.

    Attributes
    ----------
    shape, scale : float
        The maximum-likelihood estimates. The mean life is their product.
    loglik : float
        The maximised log-likelihood.
    data : LifeData
        What was fitted.

    References
    ----------
    Thiagarajah (1992), section 3.2.

    Examples
    --------
    >>> fitted = fit([12, 31, 45, 80, 152])
    >>> round(fitted.shape * fitted.scale, 6)
    64.0
    """

    family = GAMMA


def fit(data: Any) -> GammaFit:
    """Fit the gamma model by maximum likelihood.

    Parameters
    ----------
    data : LifeData, sequence or scipy.stats.CensoredData
        One sample, with any right censoring.

    Returns
    -------
    GammaFit

    Raises
    ------
    DataError
        If no unit fails before the largest time, or one fails at time 0.

    References
    ----------
    Thiagarajah (1992), section 3.2, for complete samples.

    Examples
    --------
    >>> from lifelib import LifeData
    >>> fit(LifeData.failure_censored([12, 31, 45, 80, 152], n=10))
    Gamma fit
      shape           1.006
      scale           214
      log-likelihood  -31.88
      data            5 failures of 10 units, failure censoring
    """
    return GammaFit.of(data)
