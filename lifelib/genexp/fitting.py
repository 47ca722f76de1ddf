"""The generalized exponential fit of one data set."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from lifelib.data.samples import named
from lifelib.errors import DataError
from lifelib.genexp.estimation import GENEXP
from lifelib.simulation.shapescale import ShapeScaleFit


@dataclass(frozen=True, repr=False)
class GenExpFit(ShapeScaleFit):
    """A fitted generalized exponential model, as `fit` returns it.

    Attributes
    ----------
    shape, scale : float
        The maximum-likelihood estimates. Gupta and Kundu's λ is ``1 / scale``.
    loglik : float
        The maximised log-likelihood.
    data : LifeData
        What was fitted.

    References
    ----------
    Gupta and Kundu (2003).

    Examples
    --------
    >>> round(fit([12, 31, 45, 80, 152]).quantile(0.5))
    51
    """

    family = GENEXP

    def __post_init__(self) -> None:
        if np.isinf(self.shape):
            raise DataError(
                f"the times of {next(iter(named(self.data)))} are so close together that "
                "the generalized exponential shape overflows (it exceeds 1e308); "
                "fit the Weibull or the lognormal model instead"
            )


def fit(data: Any) -> GenExpFit:
    """Fit the generalized exponential model by maximum likelihood.

    Parameters
    ----------
    data : LifeData, sequence or scipy.stats.CensoredData
        One sample, with any right censoring.

    Returns
    -------
    GenExpFit

    Raises
    ------
    DataError
        If no unit fails before the largest time, or one fails at time 0. Also if the
        shape overflows, as it does when the times vary by less than about 0.2%.

    References
    ----------
    Gupta and Kundu (2003), section 2, for complete samples.

    Examples
    --------
    >>> from lifelib import datasets
    >>> fit(datasets.load("ball-bearings"))
    GenExp fit
      shape           5.283
      scale           30.96
      log-likelihood  -112.98
      data            23 failures of 23 units, no censoring
    """
    return GenExpFit.of(data)
