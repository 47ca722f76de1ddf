"""The exponential fit of one data set."""

from dataclasses import dataclass, replace
from typing import Literal, cast, overload

import numpy as np
from scipy import special

from lifelib.data.levels import remade
from lifelib.data.requirements import (
    named,
    require_failures,
    require_right_censored,
    require_scheme,
)
from lifelib.data.schemes import FAILURE_SCHEMES
from lifelib.errors import check_probability, choose, warn
from lifelib.families.exponential import quantiles
from lifelib.families.exponential.estimation import first_and_exposure, require_exposure
from lifelib.families.exponential.ordinary import OrdinaryFit, after_first_failure
from lifelib.inference import budgets
from lifelib.inference.covariates import At, Relations
from lifelib.inference.fits.fit import Fit
from lifelib.inference.fits.protocol import Parameter, Role
from lifelib.inference.intervals.request import (
    Method,
    Request,
    Side,
    method_label,
    wider,
)
from lifelib.results import Interval, TestResult
from lifelib.samples import Sample, one_sample
from lifelib.simulation.batch import Batch
from lifelib.simulation.laws import Exponential
from lifelib.simulation.plans import Plan, TimeCensored
from lifelib.simulation.streams import REPLICATIONS, SEED
from lifelib.sources import thiagarajah_ch6

_REFERENCES = {
    "LI": "likelihood ratio, chi-square law",
    "CI": "conditional likelihood ratio, chi-square law",
    "BI": "score corrected for skewness, normal law",
    "DI": "adjusted signed root, normal law",
    "SI": "cube root of the estimate, normal law",
    "exact": "exact chi-square law",
}


@dataclass(frozen=True, repr=False)
class ExponentialFit(Fit):
    """A fitted two-parameter exponential model, as `fit` returns it.

    Intervals for survival, forecasts, and answers `at` covariates or `given` an age need
    a known location, so this fit refuses them. `OrdinaryFit` has them all.

    Attributes
    ----------
    location, scale : float
        The maximum-likelihood estimates: the first failure time, and the mean life
        beyond it.
    loglik : float
        The maximised log-likelihood.
    data : LifeData
        What was fitted.

    References
    ----------
    Thiagarajah (1992), chapters 4 and 6.

    Examples
    --------
    >>> fit([10, 12, 20]).quantile(0.5)
    12.77...
    """

    location: float
    scale: float

    _limitation = (
        "its location is estimated; fit with a known one, as in "
        "exponential.fit(data, location=0)"
    )

    @property
    def parameters(self) -> list[Parameter]:
        """The location, which has no interval, and the scale."""
        return [
            Parameter("location", Role.LOCATION, self.location, has_interval=False),
            Parameter("scale", Role.SCALE, self.scale),
        ]

    @property
    def law(self) -> Exponential:
        """The fitted law, to simulate from."""
        return Exponential(self.scale, self.location)

    def mean(self, *, at: At = None, given: float = 0.0) -> float:
        """Return the mean life, which is the location and the scale together."""
        self._refuse_conditions(at, given)
        return self.location + self.scale

    def interval(
        self,
        parameter: Literal["scale"] = "scale",
        confidence: float = 0.95,
        method: Method = "auto",
        *,
        side: Side = "both",
        replications: int = REPLICATIONS,
        seed: int = SEED,
    ) -> Interval:
        """Compute a confidence interval for the scale.

        Parameters
        ----------
        parameter : {"scale"}
            What the interval is for.
        confidence : float
            The nominal coverage.
        method : {"auto", "exact", "LI", "CI", "BI", "DI", "SI"}
            ``"auto"`` is the exact interval when the number of failures is fixed, and
            otherwise the signed root of CI, calibrated at each limit by simulating
            the units that outlived the first failure. Under one time limit that is exact.
            That and LI need one failure, and the others two. BI and SI do not take
            multiple censoring.
        side : {"both", "lower", "upper"}
            Both limits, or a one-sided bound.
        replications, seed : int
            How many samples calibrate ``"auto"``, and from which random numbers.

        Returns
        -------
        Interval
            A limit that does not exist is infinite, with a `LifelibWarning`.

        References
        ----------
        Thiagarajah (1992), chapter 6.

        Examples
        --------
        >>> from lifelib import datasets
        >>> fit(datasets.load("transistors")).interval("scale", method="BI")
        95% confidence interval for the exponential scale
          estimate   17.46
          limits     12.65 to 27.77
          method     BI
          reference  score corrected for skewness, normal law
          censoring  time
        """
        choose("parameter", parameter, ["scale"])
        label = method_label(method, ["auto", *thiagarajah_ch6.INTERVAL_METHODS])
        return self._scale(label, Request(confidence, side, replications, seed))

    def _scale(self, method: str, request: Request) -> Interval:
        data, sample = self.data, named(self.data)
        if method == "exact":
            require_scheme(sample, FAILURE_SCHEMES, method, ["auto", "LI", "CI", "DI"])
        elif method in ("BI", "SI"):
            allowed = (*FAILURE_SCHEMES, "time")
            require_scheme(sample, allowed, method, ["auto", "LI", "CI", "DI"])
        elif method == "auto" and data.scheme in FAILURE_SCHEMES:
            method = "exact"
        elif method == "auto" and data.r >= budgets.LARGE_FOR_INTERVALS:
            method = "CI"

        require_exposure(sample, 1 if method in ("auto", "LI") else 2)

        what = "the exponential scale"
        if method == "auto":
            rest = after_first_failure(data).scale_interval(what, request)
            found = replace(rest, estimate=self.scale, scheme=data.scheme)
            other = self._stopped_at_failure
            return wider(found, other._scale(method, request)) if other else found
        limit = (data.limit or data.time.max()) if data.scheme == "time" else np.inf
        limits = thiagarajah_ch6.limits_at(Batch.of(data), method, request.tail, limit)
        labels = what, method, _REFERENCES[method], data.scheme
        found = request.interval(limits[:, 0], self.scale, *labels)
        # Past this point the skewness term outgrows the normal one.
        too_skewed = special.ndtri(1 - request.tail) > 1.5 * np.sqrt(data.r - 1)
        bounded = data.scheme != "time" and found.high < np.inf
        if method == "BI" and too_skewed and bounded:
            warn(
                f"{data.r} failures are too few for BI at this confidence; use the default"
            )
        return found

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
        """Compute a confidence interval for the time by which the fraction `p` fails.

        The methods are ``"exact"``, which needs a fixed number of two or more failures,
        and ``"auto"``: exact where it can be, and otherwise the signed root, calibrated
        by simulation at each limit. From 250 failures on, ``"auto"`` treats their
        number as fixed. The first failure overestimates the location, so if `p` is far
        below 1 / n, the exact upper limit lies below the estimate; ``"auto"`` then raises
        it to the estimate. The other arguments are those of `interval`.

        References
        ----------
        Thiagarajah (1992), sections 4.2.1 and 6.3.1, for the model and its estimates.

        Examples
        --------
        >>> from lifelib import LifeData
        >>> test = LifeData.failure_censored([241, 258, 290, 333, 410], n=12)
        >>> fit(test).quantile_interval(0.1, side="lower")
        95% confidence lower bound for the exponential 0.1 quantile
          estimate   272.8
          limits     172.8 to inf
          method     exact
          reference  exact law of the pivot
          censoring  failure
        """
        self._refuse_conditions(at, given)
        hazard = -np.log1p(-check_probability("p", p))
        request = Request(confidence, side, replications, seed)
        return self._life(f"the exponential {p:g} quantile", hazard, method, request)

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
        """Compute a confidence interval for the mean life, as for a quantile.

        The limits keep their error rate at every location, and do not use that a location
        cannot be negative. So if the first failure is early, they can lie below those of
        the scale, although the mean is at least the scale. Making the two intervals agree
        would change the error rate of one of them.

        Examples
        --------
        >>> fitted = fit([241, 258, 290, 333, 410])
        >>> fitted.mean() in fitted.mean_interval()
        True
        """
        self._refuse_conditions(at, given)
        request = Request(confidence, side, replications, seed)
        return self._life("the mean life", 1.0, method, request)

    def goodness_of_fit(
        self, *, replications: int = 5000, seed: int = SEED
    ) -> TestResult:
        """Test the model, as a `lifelib.ScaleFit` does, on the lives beyond the location.

        Examples
        --------
        >>> fit([241, 258, 290, 333, 410]).goodness_of_fit().pvalue > 0.05
        True
        """
        # The law has no memory, so those lives are an ordinary exponential sample.
        require_failures(named(self.data), 3)
        later = remade(self.data, self.data.time > self.location)
        rest = OrdinaryFit.at(later, self.location, None)
        return rest.goodness_of_fit(replications=replications, seed=seed)

    def _life(
        self, what: str, hazard: float, method: str, request: Request
    ) -> Interval:
        method = choose("method", method, ["auto", "exact"])
        holds_estimate = method == "auto" and request.tail < 0.5
        data, batch = self.data, Batch.of(self.data)
        if method == "exact":
            require_scheme(named(data), FAILURE_SCHEMES, method, ["auto"])
        errors = np.zeros(2)
        if data.scheme in FAILURE_SCHEMES or data.r >= budgets.LARGE_FOR_EXPONENTIAL:
            require_exposure(named(data), 2)
            limits = quantiles.exact_limits(batch, hazard, request.tail)[:, 0]
            method, reference = "exact", "exact law of the pivot"
            if data.scheme not in FAILURE_SCHEMES:
                method, reference = "pivot", "its law for a fixed number of failures"
        else:
            plan = cast(TimeCensored, Plan.of(data))
            with np.errstate(all="ignore"):
                found = quantiles.calibrated_limits(batch, plan, hazard, request)
            method, (limits, errors, reference) = "calibrated", found
        # The limits allow for a negative location, which no lifetime has.
        estimate = self.location + hazard * self.scale
        limits = np.where(limits <= 0, [0.0, estimate], limits)
        if holds_estimate:
            limits[1] = np.maximum(limits[1], estimate)
        labels = what, method, reference, data.scheme
        interval = request.interval(limits, estimate, *labels, errors=errors)
        if other := self._stopped_at_failure:
            return wider(interval, other._life(what, hazard, "auto", request))
        return interval

    @property
    def _stopped_at_failure(self) -> "ExponentialFit | None":
        """The same fit if its test stopped at the last failure, if that is in doubt."""
        # A test that waits for a single failure would give no estimate of the scale.
        if not self.data.stop_is_doubtful or self.data.r < 2:
            return None
        return replace(self, data=self.data._stopped_at_failure())


@overload
def fit(data: Sample, location: None = None) -> ExponentialFit: ...
@overload
def fit(data: Sample, location: float, relations: Relations = None) -> OrdinaryFit: ...
def fit(
    data: Sample, location: float | None = None, relations: Relations = None
) -> ExponentialFit | OrdinaryFit:
    """Fit the exponential model by maximum likelihood.

    Parameters
    ----------
    data : LifeData, sequence or scipy.stats.CensoredData
        One sample, with any right censoring.
    location : float, optional
        The age before which no unit can fail, if it is known: 0 for the ordinary model.
        Then the data may have any censoring, covariates, or no failure at all.
    relations : mapping, optional
        With a known location, as for `lifelib.weibull.fit`.

    Returns
    -------
    ExponentialFit or OrdinaryFit
        The second if the location is known.

    Raises
    ------
    DataError
        If the location is estimated, and no unit fails or none outlives the first failure.

    References
    ----------
    Thiagarajah (1992), sections 4.2.1 and 6.3.1.

    Examples
    --------
    >>> from lifelib import datasets
    >>> fit(datasets.load("transistors"))
    Exponential fit
      location        3
      scale           17.46
      log-likelihood  -108.08
      data            28 failures of 34 units, time censoring
    """
    if location is not None:
        return OrdinaryFit.at(data, location, relations)
    if relations:
        raise ValueError("a regression needs a known location, such as location=0")
    data = one_sample(data)
    require_right_censored(data)
    require_exposure(named(data), 1)
    first, exposure = first_and_exposure(Batch.of(data))
    scale = float(exposure[0]) / data.r
    loglik = -data.r * (float(np.log(scale)) + 1)
    return ExponentialFit(data, loglik, float(first[0]), scale)
