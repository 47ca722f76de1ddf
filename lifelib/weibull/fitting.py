"""The Weibull fit of one data set, with or without covariates."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lifelib.data.samples import (
    named,
    one_sample,
    require_failures,
    require_positive,
    require_scheme,
    require_spread,
)
from lifelib.data.schemes import FAILURE_SCHEMES, SCHEMES
from lifelib.errors import DataError, check_positive, check_probability, choose
from lifelib.numerics import Array
from lifelib.results import Interval
from lifelib.simulation.batch import Batch, total
from lifelib.simulation.engine import REPLICATIONS, SEED
from lifelib.simulation.fitted import Fit, quantile_of, survival_of
from lifelib.simulation.laws import Weibull
from lifelib.weibull.experiment import Experiment, require_estimable, rows_run
from lifelib.weibull.inference import Request
from lifelib.weibull.procedures import Expectation
from lifelib.weibull.regression import Quantity, Regression

At = Mapping[str, float] | None

_OWN_NAMES = ("shape", "scale", "intercept")


@dataclass(frozen=True, repr=False)
class WeibullFit(Fit):
    """A fitted Weibull model, as `fit` returns it.

    Under regression, methods take the covariates' values as ``at={name: value}``.

    Attributes
    ----------
    shape, scale : float
        The maximum-likelihood estimates. Under regression, `scale` is that where every
        covariate is 0.
    loglik : float
        The maximised log-likelihood of the times.
    data : LifeData
        What was fitted.

    References
    ----------
    Thiagarajah (1992), chapters 7 and 8.

    Examples
    --------
    >>> round(fit([12, 31, 45, 80, 152]).quantile(0.1), 2)
    12.87
    """

    shape: float
    scale: float
    _model: Regression = field(compare=False)
    _covariates: Array = field(compare=False)

    @cached_property
    def coef(self) -> pd.Series:
        """The log scale's intercept and its coefficient of each covariate."""
        values = self._model.basis @ self._model.best.coef[:, 0]
        return pd.Series(values, ["intercept", *self._names], name="coefficient")

    @property
    def covariance(self) -> pd.DataFrame:
        """The covariance of `coef` and the shape, from the observed information."""
        return self._covariance(self._model.observed[0])

    def expected_covariance(self, exact: bool = True) -> pd.DataFrame:
        """Return the covariance of `coef` and the shape, from the expected information.

        Multiply censored data have none. With ``exact=False`` a test that fixes its
        failures uses the Taylor forms of Thiagarajah (1992), section 7.3.

        Examples
        --------
        >>> fit([12, 31, 45, 80, 152]).expected_covariance().round(3)
                   intercept  shape
        intercept      0.125  0.051
        shape          0.051  0.215
        """
        allowed = SCHEMES[:-1] if exact else FAILURE_SCHEMES
        what = f"the {'expected' if exact else 'approximate'} information"
        require_scheme(named(self.data), allowed, what, ["covariance"])
        strata, model = self._experiment.strata(exact), self._model
        assert strata is not None
        return self._covariance(Expectation(model, strata, model.best).inverse)

    @property
    def law(self) -> Weibull:
        """The fitted law, to simulate from; a regression has no single one."""
        return self._law(None)

    def quantile(self, p: ArrayLike, *, at: At = None) -> Any:
        """Return the time by which the fraction `p` of the units has failed."""
        return quantile_of(self._law(at), p)

    def survival(self, t: ArrayLike, *, at: At = None) -> Any:
        """Return the probability that a unit outlives the time `t`."""
        return survival_of(self._law(at), t)

    def interval(
        self,
        parameter: str,
        confidence: float = 0.95,
        method: str = "auto",
        *,
        at: At = None,
        side: str = "both",
        replications: int = REPLICATIONS,
        seed: int = SEED,
    ) -> Interval:
        """Compute a confidence interval for the shape, the scale or a coefficient.

        Parameters
        ----------
        parameter : str
            ``"shape"``, ``"scale"``, ``"intercept"`` or a covariate's name.
        confidence : float
            The nominal coverage.
        method : {"auto", "calibrated", "AI", "LI", "BI", "DI"}
            ``"calibrated"`` refers the signed root of the likelihood ratio to its
            simulated law, which is exact if the numbers of failures are fixed. Otherwise
            it is a parametric bootstrap, run at each limit below about 50 failures.
            ``"auto"`` does so too, but in a large problem it draws fewer samples, or
            takes DI (fixed failures) or LI. BI does not take multiple censoring, and
            DI needs more failures than `coef` has entries.
        at : mapping, optional
            The covariates' values for the scale; by default all are 0.
        side : {"both", "lower", "upper"}
            Both limits, or a one-sided bound.
        replications, seed : int
            How many samples calibrate the interval, and from which random numbers.

        Returns
        -------
        Interval
            A limit that does not exist is 0 or infinite, with a `LifelibWarning`.

        References
        ----------
        Thiagarajah (1992), chapters 7 and 8; DiCiccio, Field and Fraser (1990).

        Examples
        --------
        >>> from lifelib import datasets
        >>> fit(datasets.load("ball-bearings")).interval("shape", method="DI")
        95% confidence interval for the Weibull shape
          estimate   2.103
          limits     1.431 to 2.708
          method     DI
          reference  adjusted signed root, normal law
          censoring  complete
        """
        if parameter not in self._names:
            parameter = choose("parameter", parameter, [*_OWN_NAMES, *self._names])
        if parameter == "scale" and at is None:
            at = dict.fromkeys(self._names, 0.0)
        a, where = self._point(at) if at is not None else (np.zeros(self._model.m), "")
        request = Request(
            self._experiment, confidence, method, side, replications, seed
        )
        if parameter == "scale":
            return request.result(
                request.limits(Quantity(a)), f"the Weibull scale{where}"
            )
        values = request.limits(Quantity(1.0 * (self.coef.index == parameter)))
        if parameter == "shape":
            return request.result(values, "the Weibull shape")
        what = (
            "intercept" if parameter == "intercept" else f"coefficient of {parameter}"
        )
        return request.result(values, f"the {what}", (-np.inf, np.inf), np.asarray)

    def quantile_interval(
        self,
        p: float,
        confidence: float = 0.95,
        method: str = "auto",
        *,
        at: At = None,
        side: str = "both",
        replications: int = REPLICATIONS,
        seed: int = SEED,
    ) -> Interval:
        """Compute an interval for the time by which the fraction `p` has failed.

        The other arguments are those of `interval`. B10 life has ``p=0.1``.

        Examples
        --------
        >>> from lifelib import datasets
        >>> bearings = fit(datasets.load("ball-bearings"))
        >>> round(bearings.quantile_interval(0.1, side="lower").low)
        17
        """
        w = np.log(-np.log1p(-check_probability("p", p)))
        a, where = self._point(at)
        request = Request(
            self._experiment, confidence, method, side, replications, seed
        )
        return request.result(
            request.limits(Quantity(a, w)), f"B{100 * p:g} life{where}"
        )

    def survival_interval(
        self,
        t: float,
        confidence: float = 0.95,
        method: str = "auto",
        *,
        at: At = None,
        side: str = "both",
        replications: int = REPLICATIONS,
        seed: int = SEED,
    ) -> Interval:
        """Compute an interval for the probability of outliving the time `t`.

        It reads the band of `quantile_interval` the other way, so the two agree. The
        other arguments are those of `interval`.

        Examples
        --------
        >>> from lifelib import datasets
        >>> low, high = fit(datasets.load("ball-bearings")).survival_interval(30)
        >>> round(low, 2), round(high, 2)
        (0.75, 0.95)
        """
        log_time = np.log(check_positive("t", t))
        a, where = self._point(at)
        request = Request(
            self._experiment, confidence, method, side, replications, seed
        )
        values, what = request.survival_limits(a, log_time), f"survival to {t:g}{where}"
        return request.result(values, what, (0.0, 1.0), lambda v: np.exp(-np.exp(-v)))

    @property
    def _names(self) -> list[str]:
        return [] if self.data.covariates is None else list(self.data.covariates)

    @cached_property
    def _experiment(self) -> Experiment:
        return Experiment(self.data, self._covariates, self._model)

    def _point(self, at: At) -> tuple[Array, str]:
        """Return the design row of some covariate values, and the words for them."""
        given, names = {} if at is None else dict(at), self._names
        if set(given) != set(names):
            wanted = ", ".join(f"{name!r}: ..." for name in names)
            raise ValueError(
                f"give the value of every covariate and no other, as at={{{wanted}}}"
                if names
                else "this fit has no covariates, so leave out `at`"
            )
        for name, value in given.items():
            if not (isinstance(value, Real) and np.isfinite(float(value))):
                raise ValueError(f"the value of {name} must be a number, not {value!r}")
        words = ", ".join(f"{name} = {given[name]:g}" for name in names)
        return np.array(
            [1.0, *(given[name] for name in names)]
        ), words and f" at {words}"

    def _law(self, at: At) -> Weibull:
        log_scale = self._model.estimate(Quantity(self._point(at)[0]))[0]
        if abs(log_scale) > np.log(np.finfo(float).max):
            raise DataError(f"the fitted scale, exp({log_scale:.4g}), is out of range")
        return Weibull(self.shape, float(np.exp(log_scale)))

    def _covariance(self, inverse: Array) -> pd.DataFrame:
        jacobian = np.diag(np.full(len(inverse), -self.shape))
        jacobian[:-1, :-1] = self._model.basis / self.shape
        labels = [*self.coef.index, "shape"]
        return pd.DataFrame(jacobian @ inverse[..., 0] @ jacobian.T, labels, labels)

    def _parameters(self) -> dict[str, float]:
        rest = self.coef.to_dict() if self._names else {"scale": self.scale}
        return {"shape": self.shape} | rest


def fit(data: Any) -> WeibullFit:
    """Fit the Weibull model by maximum likelihood.

    With covariates, the log of the scale is linear in them and the shape is common.

    Parameters
    ----------
    data : LifeData, sequence or scipy.stats.CensoredData
        One sample, with any right censoring, counts and covariates.

    Returns
    -------
    WeibullFit

    Raises
    ------
    DataError
        If no finite estimate exists: no unit fails, one fails at time 0, the failures
        are fitted exactly and no unit outlives them, the covariates are collinear, or
        a coefficient rests on units without failures.

    References
    ----------
    Thiagarajah (1992), sections 7.2 and 8.2.

    Examples
    --------
    >>> from lifelib import datasets
    >>> fit(datasets.load("ball-bearings"))
    Weibull fit
      shape           2.103
      scale           81.89
      log-likelihood  -113.69
      data            23 failures of 23 units, no censoring
    """
    data = one_sample(data, covariates=True)
    batch = Batch.of(data)
    if data.covariates is None:
        require_spread(named(data))
        covariates = np.empty((len(batch.log_time), 0))
    else:
        require_failures(named(data))
        require_positive(named(data))
        if taken := [name for name in data.covariates if name in _OWN_NAMES]:
            raise DataError(f"a covariate cannot be called {taken[0]}; rename it")
        covariates = data.covariates.to_numpy(float)[rows_run(data)]
        require_estimable(data, covariates, list(data.covariates))
    model = Regression(batch, covariates)
    shape, coef, loglik = model.best
    if np.isnan(shape[0]):
        raise DataError(
            "the data are within rounding error of having no finite estimate: the "
            "failures are fitted almost exactly, or barely bear on a coefficient"
        )
    with np.errstate(over="ignore"):
        scale = float(np.exp(model.basis[0] @ coef[:, 0]))
    loglik = loglik - total(batch.failures, batch.log_time)
    return WeibullFit(data, float(loglik[0]), float(shape[0]), scale, model, covariates)
