"""The exponential fit of one data set."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from lifelib.data.samples import named, one_sample, require_scheme
from lifelib.data.schemes import FAILURE_SCHEMES
from lifelib.errors import check_probability, choose, warn
from lifelib.exponential import intervals, quantiles
from lifelib.exponential.estimation import (
    first_and_exposure,
    laws_at_scale,
    require_exposure,
)
from lifelib.numerics import Array
from lifelib.results import Interval
from lifelib.simulation import calibration
from lifelib.simulation.batch import Batch
from lifelib.simulation.engine import REPLICATIONS, SEED, check_simulation
from lifelib.simulation.fitted import Fit
from lifelib.simulation.laws import Exponential
from lifelib.simulation.plans import Plan

_REFERENCES = {
    "LI": "likelihood ratio, chi-square law",
    "CI": "conditional likelihood ratio, chi-square law",
    "BI": "score corrected for skewness, normal law",
    "DI": "adjusted signed root, normal law",
    "SI": "cube root of the estimate, normal law",
    "exact": "exact chi-square law",
}

# From this many failures on, a time limit moves a 2.5% tail by under 0.3 points.
_PIVOT_SUFFICES = 250


@dataclass(frozen=True, repr=False)
class ExponentialFit(Fit):
    """A fitted two-parameter exponential model, as `fit` returns it.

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

    @property
    def law(self) -> Exponential:
        """The fitted law, to simulate from."""
        return Exponential(self.scale, self.location)

    def interval(
        self,
        parameter: str = "scale",
        confidence: float = 0.95,
        method: str = "auto",
        *,
        side: str = "both",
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
            otherwise the signed root of CI, calibrated by simulation at each limit.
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
        method = choose("method", method, ["auto", *intervals.METHODS])
        tail, side = calibration.tail_probability(confidence, side)
        replications, seed = check_simulation(replications, seed)
        data, sample = self.data, named(self.data)
        if method == "exact":
            require_scheme(sample, FAILURE_SCHEMES, method, ["auto", "LI", "CI", "DI"])
        elif method in ("BI", "SI"):
            allowed = (*FAILURE_SCHEMES, "time")
            require_scheme(sample, allowed, method, ["auto", "LI", "CI", "DI"])
        elif method == "auto" and data.scheme in FAILURE_SCHEMES:
            method = "exact"
        elif method == "auto" and data.r >= calibration.LARGE_FOR_INTERVALS:
            method = "CI"

        require_exposure(sample, 1 if method in ("auto", "LI") else 2)

        if method == "auto":
            method = "calibrated"
            limits = self._calibrated(tail, side, replications, seed)
            reference = calibration.simulation_name(
                replications, replications, False, in_place=True
            )
        else:
            limit = (data.limit or data.time.max()) if data.scheme == "time" else np.inf
            limits = intervals.limits_at(Batch.of(data), method, tail, limit)
            reference = _REFERENCES[method]
        what = "the exponential scale"
        low, high = calibration.keep_side(limits[:, 0], side, (0.0, np.inf), what)
        # Past this point the skewness term outgrows the normal one.
        turned = special.ndtri(1 - tail) > 1.5 * np.sqrt(data.r - 1)
        if method == "BI" and turned and data.scheme != "time" and high < np.inf:
            warn(
                f"{data.r} failures are too few for BI at this confidence; use the default"
            )
        return Interval(
            low,
            high,
            self.scale,
            confidence,
            method,
            what,
            reference,
            data.scheme,
            side,
        )

    def quantile_interval(
        self,
        p: float,
        confidence: float = 0.95,
        method: str = "auto",
        *,
        side: str = "both",
        replications: int = REPLICATIONS,
        seed: int = SEED,
    ) -> Interval:
        """Compute a confidence interval for the time by which the fraction `p` fails.

        The methods are ``"exact"``, which needs a fixed number of two or more failures,
        and ``"auto"``: exact where it can be, and otherwise the signed root, calibrated
        by simulation at each limit. From 250 failures on, ``"auto"`` treats their
        number as fixed. The other arguments are those of `interval`.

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
        hazard = -np.log1p(-check_probability("p", p))
        method = choose("method", method, ["auto", "exact"])
        tail, side = calibration.tail_probability(confidence, side)
        replications, seed = check_simulation(replications, seed)
        data, batch, estimate = self.data, Batch.of(self.data), self.quantile(p)
        if method == "exact":
            require_scheme(named(data), FAILURE_SCHEMES, method, ["auto"])
        if data.scheme in FAILURE_SCHEMES or data.r >= _PIVOT_SUFFICES:
            require_exposure(named(data), 2)
            limits = quantiles.exact_limits(batch, hazard, tail)[:, 0]
            method, reference = "exact", "exact law of the pivot"
            if data.scheme not in FAILURE_SCHEMES:
                method, reference = "pivot", "its law for a fixed number of failures"
        else:
            plan: Any = Plan.of(data)
            limits = quantiles.calibrated_limits(
                batch, plan, hazard, tail, side, replications, seed
            )
            method = "calibrated"
            reference = calibration.simulation_name(
                replications, replications, False, in_place=True
            )
        # The limits allow for a negative location, which no lifetime has.
        limits = np.where(limits <= 0, [0.0, estimate], limits)
        what = f"the exponential {p:g} quantile"
        low, high = calibration.keep_side(limits, side, (0.0, np.inf), what)
        return Interval(
            low, high, estimate, confidence, method, what, reference, data.scheme, side
        )

    def _calibrated(
        self, tail: float, side: str, replications: int, seed: int
    ) -> Array:
        """Return the scales that a simulated test of the signed root just rejects."""
        plan: Any = Plan.of(self.data)
        sample, plans = [Batch.of(self.data)], [plan.given_a_failure()]

        def root(log_scale: float) -> float:
            return intervals.scale_root(sample, [Exponential(np.exp(log_scale))])[0]

        def roots_at(log_scale: float) -> Array:
            laws = laws_at_scale(sample, np.exp(log_scale))
            statistic = partial(intervals.scale_root, laws=laws)
            return calibration.simulated_values(
                statistic, laws, plans, replications, seed
            )

        r = self.data.r
        start = np.log(
            intervals.limits_at(sample[0], "CI" if r > 1 else "LI", tail, np.inf)
        )
        # A lone failure fixes the location, and then nothing bounds the scale.
        if r == 1:
            start[1] = np.inf
        limits = calibration.limits_calibrated_in_place(
            root, roots_at, start[:, 0], r**-0.5, tail, side
        )
        return np.exp(limits)[:, None]


def fit(data: Any) -> ExponentialFit:
    """Fit the two-parameter exponential model by maximum likelihood.

    Parameters
    ----------
    data : LifeData, sequence or scipy.stats.CensoredData
        One sample, with any right censoring.

    Returns
    -------
    ExponentialFit

    Raises
    ------
    DataError
        If no unit fails, or none outlives the first failure.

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
    data = one_sample(data)
    require_exposure(named(data), 1)
    first, exposure = first_and_exposure(Batch.of(data))
    scale = float(exposure[0]) / data.r
    loglik = -data.r * (float(np.log(scale)) + 1)
    return ExponentialFit(data, loglik, float(first[0]), scale)
