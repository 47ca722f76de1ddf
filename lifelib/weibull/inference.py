"""One confidence interval for one data set: the choice of method, and its limits."""

from collections.abc import Callable

import numpy as np

from lifelib.data.samples import named, require_scheme
from lifelib.data.schemes import SCHEMES
from lifelib.errors import choose, warn
from lifelib.numerics import Array, invert, newton
from lifelib.results import Interval
from lifelib.simulation import calibration
from lifelib.simulation.engine import REPLICATIONS, check_simulation
from lifelib.weibull import procedures
from lifelib.weibull.experiment import Experiment
from lifelib.weibull.regression import Quantity

_REFERENCES = {
    "AI": "estimate and expected information, normal law",
    "LI": "likelihood ratio, chi-square law",
    "BI": "score corrected for bias and skewness, normal law",
    "DI": "adjusted signed root, normal law",
}
_WORK = 1e7  # simulated rows times parameters: about a second
_FEWEST = 1000  # replications worth calibrating with
_AMPLE = 100  # failures from which DI errs by less than a simulation would


class Request:
    """An interval as asked for, with ``"auto"`` resolved to a method."""

    def __init__(
        self,
        experiment: Experiment,
        confidence: float,
        method: str,
        side: str,
        replications: int,
        seed: int,
    ) -> None:
        self.experiment, self.model = experiment, experiment.model
        self.tail, self.side = calibration.tail_probability(confidence, side)
        self.confidence = confidence
        self.replications, self.seed = check_simulation(replications, seed)
        method = choose("method", method, ["auto", "calibrated", *procedures.METHODS])
        if method == "BI":
            others = ["auto", "AI", "LI", "DI"]
            require_scheme(named(experiment.data), SCHEMES[:-1], method, others)
        self.method = self._default() if method == "auto" else method
        self.procedure = "LI" if self.method == "calibrated" else self.method
        self.strata = experiment.strata() if method in ("AI", "BI") else None
        self.reference = _REFERENCES[self.procedure]
        if method == "AI" and self.strata is None:
            self.reference = self.reference.replace("expected", "observed")

    def _default(self) -> str:
        """Calibrate, within a bounded amount of work, unless a limiting law will do."""
        experiment, m = self.experiment, self.model.m
        spare, limiting = experiment.data.r - m, "DI" if experiment.fixed else "LI"
        if experiment.data.r >= calibration.LARGE_FOR_INTERVALS:
            return limiting
        affordable = int(_WORK / (experiment.rows * (m + 1)))
        if affordable >= self.replications or self.replications > REPLICATIONS:
            return "calibrated"
        if experiment.fixed and spare >= _AMPLE:
            return limiting
        if affordable >= _FEWEST:
            self.replications = affordable
            return "calibrated"
        if spare < calibration.LARGE_FOR_TESTS:
            warn(
                f"this regression is too large to simulate by default, so {limiting} is "
                f"used although there are only {experiment.data.r} failures; pass "
                "method='calibrated' to simulate anyway"
            )
        return limiting

    def _targets(self, quantity: Quantity) -> Array:
        """Return the deviates at the two limits."""
        roots = None
        if self.method == "calibrated":
            roots = self.experiment.roots(quantity, self.replications, self.seed)
            self.reference = calibration.simulation_name(
                roots.size, self.replications, self.experiment.fixed
            )
        return calibration.root_targets(roots, self.tail)

    def _warn_of_retreat(self, quantity: Quantity) -> None:
        if self.method != "BI" or self.strata is None:
            return
        expectation = procedures.Expectation(self.model, self.strata, self.model.best)
        _, variance, third = expectation.cumulants(self.model.normal(quantity))
        if self._targets(quantity)[1] * abs(third[0]) > 3 * variance[0] ** 1.5:
            warn(
                "the skewness correction of BI is so large here that one limit moves "
                "inward as the confidence rises; use method='auto'"
            )

    def limits(self, quantity: Quantity) -> Array:
        """Return the estimate and both limits of a quantity."""
        self._warn_of_retreat(quantity)
        model, targets = self.model, self._targets(quantity)
        ends = procedures.limits(model, quantity, self.procedure, targets, self.strata)
        return np.append(model.estimate(quantity), ends)

    def hazard_limits(self, a: Array, log_time: float) -> Array:
        """Return the log hazard at a time, and those whose quantiles have it as a limit."""
        model = self.model
        estimate = model.best.shape * (log_time - model.estimate(Quantity(a)))
        spread = model.best.shape * model.error(Quantity(a, estimate))
        self._warn_of_retreat(Quantity(a, estimate))

        def solve(target: float) -> Array:
            def falling(w: Array) -> Array:
                trial = Quantity(a, w), log_time, self.procedure, target
                return -procedures.deviate(model, *trial, self.strata)

            return invert(falling, np.array(-target), estimate, spread, tolerance=1e-7)

        def limit(end: int) -> Array:
            w = solve(calibration.root_targets(None, self.tail)[end])
            if self.method != "calibrated" or not np.isfinite(w).all():
                return w
            # The target drifts with the quantile, but slowly, so follow it.
            return spread * newton(
                lambda v: (
                    solve(self._targets(Quantity(a, v * spread))[end]) / spread - v
                ),
                w / spread,
                max_step=1e3,
                tolerance=3e-3,
                iterations=30,
            )

        with np.errstate(all="ignore"):
            ends = [
                limit(end) if self.side in ("both", name) else estimate
                for end, name in enumerate(["lower", "upper"])
            ]
        return np.hstack([estimate, *ends])

    def result(
        self,
        values: Array,
        what: str,
        space: tuple[float, float] = (0.0, np.inf),
        transform: Callable[[Array], Array] = np.exp,
    ) -> Interval:
        """Make the record of an estimate and limits, on the user's scale."""
        with np.errstate(over="ignore"):
            estimate, *ends = transform(values)
        if space[1] == 1:  # a limit that only rounds to 0 or 1 still exists
            inside = np.clip(ends, np.finfo(float).tiny, np.nextafter(1, 0))
            ends = np.where(np.isfinite(values[1:]), inside, ends).tolist()
        low, high = calibration.keep_side(ends, self.side, space, what)
        labels = self.method, what, self.reference, self.experiment.data.scheme
        return Interval(low, high, float(estimate), self.confidence, *labels, self.side)
