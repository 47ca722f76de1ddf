"""Section 2: maximum likelihood for Burr XII lifetimes, and for a test's removals."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from lifelib.data.requirements import (
    named,
    require_failures,
    require_right_censored,
    require_scheme,
    require_spread,
)
from lifelib.data.schemes import FAILURE_SCHEMES
from lifelib.errors import DataError, choose
from lifelib.inference.fits.fit import Fit
from lifelib.inference.fits.protocol import Parameter, Role
from lifelib.inference.intervals.request import Method, Side
from lifelib.inference.significance.calibration import Calibration
from lifelib.inference.significance.goodness import goodness_of_law
from lifelib.numerics import Array, newton
from lifelib.results import Interval, Record, TestResult, number
from lifelib.samples import Sample, one_sample
from lifelib.simulation.batch import Batch, total
from lifelib.simulation.laws import Burr
from lifelib.simulation.plans import Plan, Progressive
from lifelib.simulation.streams import REPLICATIONS, SEED
from lifelib.sources.burr_xii.spacings import (
    exponential_times,
    shape_interval,
    time_unit,
)


def _estimates(batch: Batch) -> tuple[Array, Array, Array]:
    """Return c, log k and the log-likelihood; NaN where no estimate exists.

    They maximise the likelihood L1 of section 2. With ``y = log(1 + t**c)``, Σ* over all
    units and Σ over the failures, the best k for a given c is ``r / Σ* y``. That leaves::

        l(c) = r (log c + log k - 1) + Σ {(c - 1) log t - y}
    """
    x, r = batch.log_time, batch.r

    def step(log_c: Array) -> Array:
        # l(c) is strictly concave. The score is c l'(c), and the curvature -c² l''(c).
        power = np.exp(log_c) * x
        y, lift = exponential_times(power)
        weights = batch.units * special.expit(power + lift) / total(batch.units, y)
        rest = power * special.expit(-power)
        mean = total(weights, power)
        score = r * (1 - mean) + total(batch.failures, rest)
        curvature = r * (1 - mean**2 + total(weights, power * rest))
        curvature += total(batch.failures, power * rest * special.expit(power))
        return np.log1p(np.maximum(score / np.maximum(curvature, 1e-9), -0.9))

    with np.errstate(all="ignore"):
        top = x.max(axis=0)
        exists = total(batch.failures, x < np.minimum(top, 0)) > 0
        start = np.where(exists, np.log(r / total(batch.failures, top - x)), np.nan)
        c = np.exp(newton(step, start))
        y, lift = exponential_times(c * x)
        log_k = np.log(r / total(batch.units, y)) + lift
        densities = total(batch.failures, special.log_expit(c * x) - x)
        return c, log_k, r * (np.log(c) + log_k - 1) + densities


def _fitted_law(batch: Batch) -> Burr:
    c, log_k, _ = _estimates(batch)
    return Burr(c, np.exp(log_k))


@dataclass(frozen=True, repr=False)
class BurrFit(Fit):
    """A fitted Burr XII model, as `fit` returns it.

    It estimates quantiles and survival, and has an interval for c. It refuses the other
    questions that a `lifelib.ScaleFit` answers.

    Attributes
    ----------
    c, k : float
        The maximum-likelihood estimates. They hold for the data's unit of time alone.
    loglik : float
        The maximised log-likelihood.
    data : LifeData
        What was fitted.

    References
    ----------
    The unidentified paper on the Burr XII shape.

    Examples
    --------
    >>> round(fit([0.2, 0.5, 0.9, 1.4, 3.0]).survival(1), 2)
    0.42
    """

    c: float
    k: float

    _limitation = (
        "the Burr XII model is implemented only for quantiles, survival and exact "
        "inference on c; fit a family with a scale, as in loglogistic.fit(data)"
    )

    @property
    def parameters(self) -> list[Parameter]:
        """The shapes c and k, of which only c has an interval."""
        return [
            Parameter("c", Role.SHAPE, self.c),
            Parameter("k", Role.SHAPE, self.k, has_interval=False),
        ]

    @property
    def law(self) -> Burr:
        """The fitted law, to simulate from."""
        return Burr(self.c, self.k)

    def interval(
        self,
        parameter: str = "c",
        confidence: float = 0.95,
        method: Method = "auto",
        *,
        side: Side = "both",
        replications: int = REPLICATIONS,
        seed: int = SEED,
    ) -> Interval:
        """Compute the exact interval for c, as `shape_interval` does with ``j="all"``.

        Nothing is simulated, so `replications` and `seed` have no effect.

        Examples
        --------
        >>> from lifelib import burr, datasets
        >>> 1 in burr.fit(datasets.load("burr-example")).interval("c")
        True
        """
        choose("parameter", parameter, ["c"])
        choose("method", method, ["auto", "exact"])
        return shape_interval(self.data, "all", confidence, side=side)

    def goodness_of_fit(
        self, *, replications: int = 5000, seed: int = SEED
    ) -> TestResult:
        """Test that the data follow the model, as a `lifelib.ScaleFit` does.

        Examples
        --------
        >>> fit([0.2, 0.5, 0.9, 1.4, 3.0]).goodness_of_fit().pvalue > 0.05
        True
        """
        run = Calibration("auto", replications, seed)
        return goodness_of_law(_fitted_law, "Burr XII", self.data, run)

    def _describe(self) -> tuple[str, dict[str, str]]:
        unit = f"{time_unit(self.data)}; another unit gives another fit"
        return "Burr XII fit", super()._describe()[1] | {"time unit": unit}


def fit(data: Sample) -> BurrFit:
    """Fit the Burr XII model by maximum likelihood.

    The model has no scale parameter: the same lifetimes in another unit of time give
    another fit, or none.

    Parameters
    ----------
    data : LifeData, sequence or scipy.stats.CensoredData
        One sample, with any right censoring.

    Returns
    -------
    BurrFit

    Raises
    ------
    DataError
        If no finite estimate exists. One does exactly when some failure comes before
        both the time 1 and the largest time.

    References
    ----------
    Burr (1942); the unidentified paper on exact tests for the Burr XII shape, section 2.

    Examples
    --------
    >>> from lifelib import datasets
    >>> fit(datasets.load("burr-example"))
    Burr XII fit
      c               1.059
      k               1.455
      log-likelihood  -10.19
      data            8 failures of 10 units, progressive censoring
      time unit       as given; another unit gives another fit
    """
    data = one_sample(data)
    require_right_censored(data)
    require_spread(named(data))
    (name,) = named(data)
    if data.time[data.failed].min() >= 1:
        raise DataError(
            f"{name} has no failure before the time 1, so the Burr XII likelihood rises "
            "for ever in c, towards a Pareto law, and no finite estimate exists; the "
            "model has no scale, so divide by a typical life as the unit of time"
        )
    c, log_k, loglik = (float(value[0]) for value in _estimates(Batch.of(data)))
    if not log_k < np.log(np.finfo(float).max):
        raise DataError(
            f"the Burr XII estimate of k for {name} is too large to represent; the model "
            "has no scale, so divide by a typical life as the unit of time"
        )
    return BurrFit(data, loglik, c, float(np.exp(log_k)))


@dataclass(frozen=True, repr=False)
class RemovalFit(Record):
    """Two laws for the removals of a progressive test, as `fit_removals` returns them.

    Attributes
    ----------
    p : float
        The maximum-likelihood estimate of the binomial law's probability of removal.
    binomial_loglik, uniform_loglik : float
        The log probability of the removals under each law. Adding either to a fit's
        `loglik` gives the joint log-likelihood, but for a constant.

    References
    ----------
    The unidentified paper on the Burr XII shape.

    Examples
    --------
    >>> from lifelib import LifeData, burr
    >>> burr.fit_removals(LifeData.progressive([1, 2, 3], removals=[1, 0, 3])).p
    0.142857...
    """

    p: float
    binomial_loglik: float
    uniform_loglik: float

    def _describe(self) -> tuple[str, dict[str, str]]:
        return "Fit of the removals", {
            "binomial p": number(self.p),
            "binomial log-likelihood": f"{self.binomial_loglik:z.2f}",
            "uniform log-likelihood": f"{self.uniform_loglik:z.2f}",
        }


def fit_removals(data: Sample) -> RemovalFit:
    """Fit the binomial and the uniform law to the removals of a progressive test.

    At each failure but the last, some of the units that the test can spare are
    withdrawn: each with probability p, or in a number that is uniformly distributed.
    The lifetimes do not enter, so this holds whatever their law.

    Parameters
    ----------
    data : LifeData
        One sample whose survivors all left at failures.

    Returns
    -------
    RemovalFit

    Raises
    ------
    DataError
        If the censoring is of another kind, or left nothing to chance.

    References
    ----------
    The unidentified paper on exact tests for the Burr XII shape, equations (3) to (6).

    Examples
    --------
    >>> from lifelib import LifeData, burr
    >>> burr.fit_removals(LifeData.progressive([12, 30, 47, 80], removals=[1, 0, 2, 3]))
    Fit of the removals
      binomial p               0.1875
      binomial log-likelihood  -3.63
      uniform log-likelihood   -5.53
    """
    data = one_sample(data)
    require_failures(named(data))
    require_scheme(named(data), FAILURE_SCHEMES, "fit_removals", ["fit"])
    plan = Plan.of(data)
    at_the_end = np.append(np.zeros(data.r - 1), Batch.of(data).n - data.r)
    removals = np.array(plan.removals) if isinstance(plan, Progressive) else at_the_end
    # (3) and (5): of the units that the test can spare at each failure, some are removed.
    spare, removed = np.cumsum(removals[::-1])[:0:-1], removals[:-1]
    if not spare.any():
        raise DataError("p cannot be estimated without two failures and a survivor")
    p, kept = removed.sum() / spare.sum(), spare - removed
    uniform = -np.log1p(spare)
    ways = uniform - special.betaln(removed + 1, kept + 1)
    binomial = ways + special.xlogy(removed, p) + special.xlog1py(kept, -p)
    return RemovalFit(float(p), float(binomial.sum()), float(uniform.sum()))
