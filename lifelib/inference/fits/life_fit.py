"""What a fit says of lives, with limits: for new units, survivors and the whole fleet."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from lifelib.errors import (
    DataError,
    LifelibWarning,
    check_positive,
    check_probability,
    check_time,
)
from lifelib.inference.covariates import At
from lifelib.inference.fits.fit import Fit
from lifelib.inference.intervals import choice
from lifelib.inference.intervals.band import survival_limits
from lifelib.inference.intervals.estimand import Estimand
from lifelib.inference.intervals.forecast import Forecast
from lifelib.inference.intervals.request import Method, Request, Side, method_label
from lifelib.inference.intervals.series import Series
from lifelib.inference.regression import Regression
from lifelib.numerics import Array
from lifelib.results import Interval
from lifelib.simulation.streams import REPLICATIONS, SEED

BAND_REPLICATIONS = 600  # at each trial value
_LARGEST_LOG = np.log(np.finfo(float).max)


@dataclass(frozen=True, repr=False)
class LifeFit(Fit):
    """The methods that one fit and a system of failure modes share.

    `at` gives the covariates' values. With `given`, the answer is for a unit that has
    survived to that age; times are still its total age.
    """

    _has_band = True

    @property
    def _own_methods(self) -> Mapping[str, choice.Route]:
        """The interval methods that the family adds to `choice.GENERAL_METHODS`."""
        return {}

    @property
    def _regressions(self) -> Sequence[Regression]:
        """One for each failure mode."""
        raise NotImplementedError

    def _given_failures(self, fewest: int) -> Self:
        """Return the fit whose intervals are conditional on at least `fewest` failures."""
        raise NotImplementedError

    @property
    def _origin(self) -> float:
        """The age before which no unit fails, and from which the regressions count."""
        return 0.0

    @property
    def relations(self) -> dict[str, str]:
        """The relation of each covariate that was given one."""
        return dict(self._regressions[0].covariates.relations)

    def quantile(self, p: ArrayLike, *, at: At = None, given: float = 0.0) -> Any:
        """Return the age by which the fraction `p` fails, of units of the age `given`."""
        return self._origin + self._series(at, given).law.quantile(p)

    def survival(self, t: ArrayLike, *, at: At = None, given: float = 0.0) -> Any:
        """Return the probability that a unit of the age `given` outlives the age `t`.

        Examples
        --------
        >>> from lifelib import weibull
        >>> fit = weibull.fit([12, 31, 45, 80, 152])
        >>> round(fit.survival(80, given=50) * fit.survival(50) / fit.survival(80), 9)
        1.0
        """
        since = np.subtract(t, np.clip(t, 0, self._origin)) if self._origin else t
        return self._series(at, given).law.survival(since)

    def mean(self, *, at: At = None, given: float = 0.0) -> float:
        """Return the mean age at failure; less `given`, that is the mean remaining life."""
        series = self._series(at, given)
        with np.errstate(all="ignore"):
            return (
                self._origin + series.age + float(np.exp(series.log_mean_remaining()))
            )

    def quantile_interval(
        self,
        p: float,
        confidence: float = 0.95,
        method: Method = "auto",
        *,
        at: At = None,
        given: float = 0.0,
        side: Side = "both",
        replications: int = REPLICATIONS,
        seed: int = SEED,
    ) -> Interval:
        """Compute an interval for the time by which the fraction `p` has failed.

        B10 life has ``p=0.1``. With `given`, it is the total age by which that fraction of
        the survivors of that age has failed. The other arguments are those of `interval`.

        Examples
        --------
        >>> from lifelib import datasets, weibull
        >>> bearings = weibull.fit(datasets.load("ball-bearings"))
        >>> round(bearings.quantile_interval(0.1, side="lower").low)
        17
        """
        hazard = -np.log1p(-check_probability("p", p))
        life = self._series(at, given).life(f"B{100 * p:g} life", hazard)
        request = Request(confidence, side, replications, seed)
        return self._interval(life, method, request)

    def mean_interval(
        self,
        confidence: float = 0.95,
        method: Method = "auto",
        *,
        at: At = None,
        given: float = 0.0,
        side: Side = "both",
        replications: int = REPLICATIONS,
        seed: int = SEED,
    ) -> Interval:
        """Compute an interval for the mean life; the arguments are those of `interval`.

        Examples
        --------
        >>> from lifelib import datasets, weibull
        >>> low, high = weibull.fit(datasets.load("ball-bearings")).mean_interval()
        >>> round(low), round(high)
        (58, 90)
        """
        life = self._series(at, given).life("the mean life", "mean")
        request = Request(confidence, side, replications, seed)
        return self._interval(life, method, request)

    def survival_interval(
        self,
        t: float,
        confidence: float = 0.95,
        method: Method = "auto",
        *,
        at: At = None,
        given: float = 0.0,
        side: Side = "both",
        replications: int = REPLICATIONS,
        seed: int = SEED,
    ) -> Interval:
        """Compute an interval for the probability of outliving the time `t`.

        It reads the band of `quantile_interval` the other way, so the two agree. With
        `given`, it is for a unit of that age. At that age, at time 0 and up to a known
        location, both limits are 1. The other arguments are those of `interval`.

        Examples
        --------
        >>> from lifelib import datasets, weibull
        >>> low, high = weibull.fit(datasets.load("ball-bearings")).survival_interval(30)
        >>> round(low, 2), round(high, 2)
        (0.75, 0.95)
        """
        series = self._series(at, given)
        what = f"survival to {check_time('t', t):g}"
        if t < given:
            raise ValueError(
                f"t is the total age, so it must be at least given={given:g}"
            )
        request = Request(confidence, side, replications, seed)
        if t <= max(self._origin, given):
            method_label(method, [*choice.GENERAL_METHODS, *self._own_methods, "exact"])
            labels = what + series.where, "no unit can fail by then", self.data.scheme
            return Interval(1.0, 1.0, 1.0, confidence, "exact", *labels, request.side)
        return self._interval(series.survival(what, t - self._origin), method, request)

    def band(
        self,
        times: ArrayLike,
        confidence: float = 0.95,
        method: Method = "auto",
        *,
        at: At = None,
        side: Side = "both",
        replications: int = BAND_REPLICATIONS,
        seed: int = SEED,
    ) -> tuple[Array, Array]:
        """Return the lower and the upper limit of survival at each time, for a plot.

        The band is pointwise: each time has its own error rate. Its limits are those of
        `survival_interval`, within their simulation error. Only a few times are simulated,
        by default with only the samples that a picture needs.

        Examples
        --------
        >>> from lifelib import datasets, weibull
        >>> low, high = weibull.fit(datasets.load("ball-bearings")).band([30, 60, 90])
        >>> low.round(2)
        array([0.75, 0.42, 0.17])
        """
        series = self._series(at, 0.0)
        request = Request(confidence, side, replications, seed)
        times = np.ravel(times).astype(float)
        if not np.isfinite(times).all():
            raise ValueError(
                f"times must be finite numbers, not {times[~np.isfinite(times)][0]}"
            )
        limits, can_fail = np.ones((2, times.size)), times > self._origin
        if can_fail.any():
            ages, which = np.unique(times[can_fail] - self._origin, return_inverse=True)
            with warnings.catch_warnings(action="ignore", category=LifelibWarning):
                limits[:, can_fail] = survival_limits(
                    ages,
                    lambda t: series.survival(f"survival to {self._origin + t:g}", t),
                    lambda estimand: self._interval(estimand, method, request),
                )[:, which]
        return limits[0], limits[1]

    def forecast(
        self,
        horizon: float,
        confidence: float = 0.95,
        method: Method = "auto",
        *,
        side: Side = "both",
        replications: int = REPLICATIONS,
        seed: int = SEED,
    ) -> Interval:
        """Predict how many of the data's survivors fail within `horizon` more.

        Every survivor is taken to stay in service, under its own covariates, and none is
        replaced. The limits allow for the error of the fit and for the chance in the
        count. For a stock of spares ask for ``side="upper"``. The other arguments are
        those of `interval`.

        Returns
        -------
        Interval
            Whole numbers of failures, with the expected number as its estimate.

        Raises
        ------
        DataError
            If there are no survivors.

        References
        ----------
        Tian, Meng, Nordman and Meeker (arXiv 2007.08648), for the problem.

        Examples
        --------
        >>> from lifelib import LifeData, weibull
        >>> fleet = LifeData.time_censored([3.1, 6.4, 8.0, 10.2, 11.5], n=1000, limit=12)
        >>> failures = weibull.fit(fleet).forecast(6, confidence=0.9)
        >>> round(failures.estimate), failures.low <= 2, failures.high >= 15
        (6, True, True)
        """
        request = Request(confidence, side, replications, seed)
        horizon = check_positive("horizon", horizon)
        count = Forecast(self._regressions, self.data, horizon, self._origin)
        return count.interval(method, request)

    def _series(self, at: At, given: float) -> Series:
        """Return the life under some conditions."""
        given = check_time("given", given)
        a, where = self._regressions[0].covariates.point(at)
        where += f" given survival to {given:g}" if given else ""
        age = max(given - self._origin, 0.0)
        series = Series(self._regressions, a, age, where, self._origin)
        farthest = max((law.location for law in series.law.modes), key=abs)
        if self.data.r and abs(farthest) > _LARGEST_LOG:
            raise DataError(f"the fitted scale, exp({farthest:.4g}), is out of range")
        return series

    def _interval(self, estimand: Estimand, method: str, request: Request) -> Interval:
        return choice.interval(estimand, method, request, self.data, self._own_methods)
