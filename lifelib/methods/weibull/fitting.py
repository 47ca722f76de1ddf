"""The Weibull fit, which adds the thesis's expected information and intervals."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from lifelib.data.requirements import named, require_scheme
from lifelib.data.schemes import FAILURE_SCHEMES, SCHEMES
from lifelib.errors import DataError, warn
from lifelib.families.weibull.family import FAMILY
from lifelib.inference.fits.scale_fit import ScaleFit
from lifelib.inference.intervals.choice import Route
from lifelib.inference.intervals.estimand import Estimand
from lifelib.inference.intervals.request import Request, root_targets
from lifelib.numerics import Array, invert
from lifelib.results import Interval
from lifelib.simulation.plans import FailureCensored
from lifelib.sources.thiagarajah_ch7_8 import large_sample
from lifelib.sources.thiagarajah_ch7_8.information import (
    failure_moments,
    information_constants,
)
from lifelib.sources.thiagarajah_ch7_8.large_sample import Expectation, Strata

_REFERENCES = {
    "AI": "estimate and expected information, normal law",
    "BI": "score corrected for bias and skewness, normal law",
    "DI": "adjusted signed root, normal law",
}

#: The schemes that show when each failed unit would have been censored.
_KNOWN_PLANS = (*FAILURE_SCHEMES, "time")


class WeibullFit(ScaleFit):
    """A fitted Weibull model: a `lifelib.ScaleFit` with three more interval methods.

    For right-censored data and an unknown shape, `method` may also be ``"AI"``, which
    takes the reciprocal of the shape and the log of a life to be normal, with the
    expected information; ``"BI"``, Bartlett's corrected score, which does not take
    multiple censoring; or ``"DI"``, the adjusted signed root, which needs more failures
    than `coef` has entries. With many failures, and their number fixed, DI is the default.
    None of the three covers a mean or a survivor, and under multiple censoring AI takes
    the observed information.

    References
    ----------
    Thiagarajah (1992), chapters 7 and 8; DiCiccio, Field and Fraser (1990).

    Examples
    --------
    >>> from lifelib import datasets, weibull
    >>> weibull.fit(datasets.load("ball-bearings")).interval("shape", method="DI")
    95% confidence interval for the Weibull shape
      estimate   2.103
      limits     1.431 to 2.708
      method     DI
      reference  adjusted signed root, normal law
      censoring  complete
    """

    family = FAMILY

    def expected_covariance(self, exact: bool = True) -> pd.DataFrame:
        """Return the covariance of `coef` and the shape, from the expected information.

        Multiply censored data have none. With ``exact=False`` a test that fixes its
        failures uses the Taylor forms of Thiagarajah (1992), section 7.3.

        Examples
        --------
        >>> from lifelib import weibull
        >>> weibull.fit([12, 31, 45, 80, 152]).expected_covariance().round(3)
                   intercept  shape
        intercept      0.125  0.051
        shape          0.051  0.215
        """
        allowed = _KNOWN_PLANS if exact else FAILURE_SCHEMES
        what = f"the {'expected' if exact else 'approximate'} information"
        self._require(what, allowed, ["covariance"])
        strata, model = self._strata(exact), self._regression.model
        assert strata is not None
        return self._covariance(Expectation(model, strata, model.best).inverse)

    def _strata(self, exact: bool = True) -> Strata | None:
        """Return what the expected information needs; multiple censoring hides it."""
        (arm,), levels = self._regression.experiment.arms, self._regression.levels
        if arm.data.scheme == "multiple":
            return None
        if arm.data.scheme == "time":
            return Strata(levels, arm.sizes, np.log(arm.limits)[:, None])
        if not exact:
            moments = [(*information_constants(p, False), np.nan) for p in arm.plans]
            return Strata(levels, np.array(moments))
        if arm.data.scheme == "complete":
            one_unit = failure_moments(FailureCensored(1))
            return Strata(levels, np.outer(arm.sizes, one_unit))
        return Strata(levels, np.array([failure_moments(p) for p in arm.plans]))

    def _require(self, what: str, schemes: tuple[str, ...], others: list[str]) -> None:
        if self.known_shape:
            raise DataError(f"{what} is for an unknown shape; use {', '.join(others)}")
        require_scheme(named(self.data), schemes, what, others)

    @property
    def _own_methods(self) -> dict[str, Route]:
        return {name: partial(self._thesis_interval, name) for name in _REFERENCES}

    def _thesis_interval(
        self, method: str, estimand: Estimand, request: Request
    ) -> Interval:
        model, data = self._regression.model, self.data
        path: Any = estimand.path
        self._require(method, SCHEMES, ["auto", "LI", "Wald"])
        if method == "BI":
            self._require(method, _KNOWN_PLANS, ["auto", "AI", "LI", "DI"])
        if not estimand.is_linear:
            what = "the mean" if path else "a survivor"
            raise ValueError(f"{method} has no form for {what}; use auto, LI or Wald")
        if method == "DI" and data.r <= model.m:
            raise DataError(
                f"DI needs at least {model.m + 1} failures, but the data have {data.r}; "
                "use auto or LI"
            )
        if method == "BI":
            self._warn_if_not_monotone(path(np.array([estimand.centre]))[0], request)
        strata = None if method == "DI" else self._strata()
        reference = _REFERENCES[method]
        if strata is None:
            reference = reference.replace("expected", "observed")
        normal = estimand.normal_points(request)

        def deviate(v: Array) -> Array:
            quantity, value = path(v)
            return large_sample.deviate(model, quantity, value, method, normal, strata)

        limits = invert(
            deviate, normal, estimand.centre, estimand.spread, tolerance=1e-8
        )
        return estimand.record(limits, method, reference, request)

    def _warn_if_not_monotone(self, quantity: Any, request: Request) -> None:
        model, strata = self._regression.model, self._strata()
        assert strata is not None
        expectation = Expectation(model, strata, model.best)
        _, variance, third = expectation.cumulants(model.gradient(quantity))
        if abs(root_targets(None, request.tail)[1] * third[0]) > 3 * variance[0] ** 1.5:
            warn(
                "the skewness correction of BI is so large here that one limit moves "
                "inward as the confidence rises; use method='auto'"
            )


fit, fit_modes = WeibullFit.fit, WeibullFit.fit_modes
