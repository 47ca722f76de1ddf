"""The fit of one data set by a `Family`, with intervals from the signed root."""

from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np

from lifelib.data.lifedata import LifeData
from lifelib.data.samples import named, one_sample, require_spread
from lifelib.data.schemes import FAILURE_SCHEMES
from lifelib.errors import DataError, check_probability, choose
from lifelib.numerics import Array, invert
from lifelib.results import Interval
from lifelib.simulation import calibration
from lifelib.simulation.batch import Batch
from lifelib.simulation.engine import REPLICATIONS, SEED, check_simulation
from lifelib.simulation.fitted import Fit
from lifelib.simulation.laws import Law
from lifelib.simulation.likelihood import Family, Peak, Profile, Quantity
from lifelib.simulation.plans import Plan, TimeCensored

_FEW = 50  # failures below which, unless their number is fixed, each limit is simulated
_WORK = 1e6  # simulated rows that the default takes on: a second or two
_RANGE = 700  # logarithms beyond this are out of the range of floating-point numbers


def _limits(profile: Profile, targets: Array, failures: int) -> Array:
    """Return the logs of the values at which the signed root meets `targets`."""
    # The root is nearly straight, so one point on it gives the standard error.
    probe = failures**-0.5
    spread = np.fmin(probe / profile.root(profile.estimate + probe), 1.0)

    def root(x: Array) -> Array:
        # Where the ascent fails the search turns back, and does not run on for ever.
        value = profile.root(x)
        return np.where(np.isnan(value), np.inf * (x - profile.estimate), value)

    limits = invert(root, targets, profile.estimate, spread, reach=1e3, tolerance=1e-7)
    met = np.abs(profile.root(limits) - targets) < 0.01
    return np.where(met | (np.abs(limits) > _RANGE), limits, np.nan)


def _calibrated(
    profile: Profile,
    data: LifeData,
    tail: float,
    asked: Array,
    replications: int,
    seed: int,
) -> tuple[Array, str]:
    """Return the log limits from the simulated signed root, and say how they came."""
    family, plan = profile.family, Plan.of(data)
    if isinstance(plan, TimeCensored):  # at a far limit, few tests would see a failure
        plan = plan.given_a_failure()

    def roots(peak: Peak, size: int) -> Array:
        laws = [family.law_at(peak)]
        statistic = partial(family.signed_root, laws=laws, quantity=profile.quantity)
        return calibration.simulated_values(statistic, laws, [plan], size, seed)

    def roots_at(x: float, size: int) -> Array:
        peak = profile.at(x)
        # Nothing can be drawn where a limit takes the scale out of range.
        return roots(peak if abs(peak.log_scale[0]) < _RANGE else profile.peak, size)

    enough = int(50 / tail)  # samples that place a limit roughly
    if replications == REPLICATIONS:
        affordable = int(_WORK / plan.rows(family.law_at(profile.peak)))
        replications = min(replications, max(affordable, enough))
    in_place = data.scheme not in FAILURE_SCHEMES and data.r < _FEW
    few = min(replications, enough)
    drawn = roots(profile.peak, few if in_place else replications)
    limits = _limits(profile, asked * calibration.root_targets(drawn, tail), data.r)
    if not in_place:
        return limits, calibration.simulation_name(drawn.size, replications, False)
    unit = _limits(profile, np.array([-1.0, 1.0]), data.r)
    spread = np.fmin.reduce(np.abs(unit - profile.estimate))
    limits = calibration.limits_calibrated_in_place(
        lambda x: profile.root(x)[0], partial(roots_at, size=few), limits, spread, tail
    )
    for end in np.flatnonzero(np.isfinite(limits)):
        drawn = roots_at(limits[end], replications)
        target = calibration.root_targets(drawn, tail)[[end]]
        limits[end] = _limits(profile, target, data.r)[0]
    name = calibration.simulation_name(drawn.size, replications, False, in_place=True)
    return limits, name


@dataclass(frozen=True, repr=False)
class ShapeScaleFit(Fit):
    """A fitted shape and scale; each subclass names its `family`."""

    family: ClassVar[Family]

    shape: float
    scale: float

    @classmethod
    def of(cls, sample: Any) -> Self:
        """Fit one sample, with any right censoring."""
        data = one_sample(sample)
        require_spread(named(data))
        with np.errstate(all="ignore"):
            shape, log_scale, loglik = np.ravel(cls.family.fit(Batch.of(data)))
            scale = np.exp(log_scale)
        if not 0 < scale < np.inf:
            raise DataError(
                f"the {cls.family.name} estimates for {next(iter(named(data)))} "
                "lie beyond the range or the precision of floating-point numbers"
            )
        return cls(data, float(loglik), float(shape), float(scale))

    @property
    def law(self) -> Law:
        """The fitted law, to simulate from."""
        return self.family.law(self.shape, self.scale)

    def interval(
        self,
        parameter: str = "shape",
        confidence: float = 0.95,
        method: str = "auto",
        *,
        side: str = "both",
        replications: int = REPLICATIONS,
        seed: int = SEED,
    ) -> Interval:
        """Compute a confidence interval for the shape or the scale.

        Parameters
        ----------
        parameter : {"shape", "scale"}
            What the interval is for.
        confidence : float
            The nominal coverage.
        method : {"auto", "LI"}
            Both invert the signed root of the likelihood ratio. LI refers it to the
            normal law. ``"auto"`` calibrates it by simulation under the data's own
            censoring, unless the sample is very large.
        side : {"both", "lower", "upper"}
            Both limits, or a one-sided bound.
        replications, seed : int
            How many samples calibrate ``"auto"``, and from which random numbers. The
            default number is lowered for a large sample, and the result says so.

        Returns
        -------
        Interval
            A limit that does not exist is 0 or infinite, with a `LifelibWarning`.

        References
        ----------
        Thiagarajah (1992), section 7.3, for LI in the Weibull model.

        Examples
        --------
        >>> from lifelib import gamma
        >>> low, high = gamma.fit([12, 31, 45, 80, 152]).interval("shape", method="LI")
        >>> round(low, 2), round(high, 2)
        (0.44, 4.36)
        """
        parameter = choose("parameter", parameter, ["shape", "scale"])
        return self._interval(parameter, confidence, method, side, replications, seed)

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

        The other arguments are those of `interval`.

        Examples
        --------
        >>> from lifelib import gamma
        >>> fitted = gamma.fit([12, 31, 45, 80, 152])
        >>> fitted.quantile(0.1) in fitted.quantile_interval(0.1, method="LI")
        True
        """
        p = check_probability("p", p)
        return self._interval(p, confidence, method, side, replications, seed)

    def _interval(
        self,
        quantity: Quantity,
        confidence: float,
        method: str,
        side: str,
        replications: int,
        seed: int,
    ) -> Interval:
        method = choose("method", method, ["auto", "LI"])
        tail, side = calibration.tail_probability(confidence, side)
        replications, seed = check_simulation(replications, seed)
        family, data = self.family, self.data
        peak = Peak(*np.array([[self.shape], [np.log(self.scale)], [self.loglik]]))
        # A limit that is not asked for gets a target of NaN, which is not searched for.
        asked = np.where([side == "upper", side == "lower"], np.nan, 1.0)
        with np.errstate(all="ignore"):
            profile = Profile(family, Batch.of(data), peak, quantity)
            if method == "LI" or data.r >= calibration.LARGE_FOR_INTERVALS:
                method, reference = "LI", "likelihood ratio, chi-square law"
                limits = _limits(
                    profile, asked * calibration.root_targets(None, tail), data.r
                )
            else:
                method = "calibrated"
                limits, reference = _calibrated(
                    profile, data, tail, asked, replications, seed
                )
            limits, estimate = np.exp(limits), float(np.exp(profile.estimate[0]))
        name = quantity if isinstance(quantity, str) else f"{quantity:g} quantile"
        what = f"the {family.name} {name}"
        low, high = calibration.keep_side(limits, side, (0.0, np.inf), what)
        return Interval(
            low, high, estimate, confidence, method, what, reference, data.scheme, side
        )
