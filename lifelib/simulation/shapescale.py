"""The fit of one data set by a `Family`, with intervals from the signed root."""

from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from lifelib.data.samples import named, one_sample, require_spread
from lifelib.errors import DataError, check_probability, choose
from lifelib.numerics import invert
from lifelib.results import Interval
from lifelib.simulation import calibration
from lifelib.simulation.batch import Batch
from lifelib.simulation.engine import REPLICATIONS, SEED, check_simulation
from lifelib.simulation.fitted import Fit
from lifelib.simulation.laws import Law
from lifelib.simulation.likelihood import Family, Peak, Quantity
from lifelib.simulation.plans import Plan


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
            normal law. ``"auto"`` calibrates it by simulation from the fit, under the
            data's own censoring, unless the sample is very large.
        side : {"both", "lower", "upper"}
            Both limits, or a one-sided bound.
        replications, seed : int
            How many samples calibrate ``"auto"``, and from which random numbers.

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
        (0.43, 4.4)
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
        family, data, laws = self.family, self.data, [self.law]
        if method == "LI" or data.r >= calibration.LARGE_FOR_INTERVALS:
            method, roots, reference = "LI", None, "likelihood ratio, chi-square law"
        else:
            roots = calibration.simulated_values(
                lambda groups: family.signed_root(groups, laws, quantity),
                laws,
                [Plan.of(data)],
                replications,
                seed,
            )
            method = "calibrated"
            reference = calibration.simulation_name(roots.size, replications, False)
        targets = calibration.root_targets(roots, tail)
        peak = Peak(*np.array([[self.shape], [np.log(self.scale)], [self.loglik]]))
        with np.errstate(all="ignore"):
            centre = family.log_of(quantity, peak.shape, peak.log_scale)
            root = family.root_curve(Batch.of(data), peak, quantity)
            # The root is nearly straight, so one point on it gives the standard error.
            probe = np.array([data.r**-0.5])
            spread = np.fmin(probe / root(centre + probe), 1.0)
            limits = invert(root, targets, centre, spread, reach=1e3, tolerance=1e-6)
            limits, estimate = np.exp(limits), float(np.exp(centre[0]))
        name = quantity if isinstance(quantity, str) else f"{quantity:g} quantile"
        what = f"the {family.name} {name}"
        low, high = calibration.keep_side(limits, side, (0.0, np.inf), what)
        return Interval(
            low, high, estimate, confidence, method, what, reference, data.scheme, side
        )
