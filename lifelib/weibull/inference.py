"""One confidence interval for one data set: the choice of method, and its limits."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from lifelib.data.samples import named, require_scheme
from lifelib.data.schemes import SCHEMES
from lifelib.errors import DataError, choose, warn
from lifelib.numerics import Array, invert
from lifelib.results import Interval
from lifelib.simulation import calibration
from lifelib.simulation.engine import REPLICATIONS, check_simulation
from lifelib.weibull import procedures
from lifelib.weibull.experiment import Experiment
from lifelib.weibull.regression import Quantity

#: From a trial value of what the interval is for, to the constraint that it means.
Path = Callable[[Any], tuple[Quantity, Any]]

_REFERENCES = {
    "AI": "estimate and expected information, normal law",
    "LI": "likelihood ratio, chi-square law",
    "BI": "score corrected for bias and skewness, normal law",
    "DI": "adjusted signed root, normal law",
}
_WORK = 1e7  # simulated rows times parameters: about a second
_FEWEST = 1000  # replications worth calibrating with
_AMPLE = 100  # failures from which DI errs by less than a simulation would
_FEW = 50  # failures below which a root that is no pivot is simulated at each limit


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
        spare = experiment.data.r - self.model.m
        if method == "DI" and spare < 1:
            raise DataError(
                f"DI needs at least {self.model.m + 1} failures, but the data have "
                f"{experiment.data.r}; use auto or LI"
            )
        self.in_place = not experiment.fixed and spare < _FEW
        self.method = self._default(spare) if method == "auto" else method
        self.procedure = "LI" if self.method == "calibrated" else self.method
        self.strata = experiment.strata() if method in ("AI", "BI") else None
        self.reference = _REFERENCES[self.procedure]
        if method == "AI" and self.strata is None:
            self.reference = self.reference.replace("expected", "observed")

    def _default(self, spare: int) -> str:
        """Calibrate, within a bounded amount of work, unless a limiting law will do."""
        experiment, m = self.experiment, self.model.m
        limiting = "DI" if experiment.fixed and spare > 0 else "LI"
        if experiment.data.r >= calibration.LARGE_FOR_INTERVALS:
            return limiting
        affordable = int(_WORK / (experiment.rows * (m + 1) * (1 + self.in_place)))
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

    def _roots(self, path: Path, replications: int, v: float) -> Array:
        """Return the simulated signed roots that calibrate the trial value `v`."""
        quantity, value = path(v)
        point = self.model.restricted(quantity, value) if self.in_place else None
        roots = self.experiment.roots(quantity, replications, self.seed, point)
        if point and roots.size < max(replications * self.tail, 1 / self.tail):
            # So far out that hardly a sample has an estimate: the fit must stand in.
            roots = self.experiment.roots(quantity, replications, self.seed, None)
        if not roots.size:
            raise DataError("no simulated sample had an estimate; raise replications")
        self.reference = calibration.simulation_name(
            roots.size, replications, self.experiment.fixed, in_place=self.in_place
        )
        return roots

    def _warn_of_retreat(self, quantity: Quantity, target: float) -> None:
        assert self.strata is not None
        expectation = procedures.Expectation(self.model, self.strata, self.model.best)
        _, variance, third = expectation.cumulants(self.model.normal(quantity))
        if abs(target * third[0]) > 3 * variance[0] ** 1.5:
            warn(
                "the skewness correction of BI is so large here that one limit moves "
                "inward as the confidence rises; use method='auto'"
            )

    def _follow(
        self, path: Path, estimate: Array, spread: Array, drifts: bool
    ) -> Array:
        """Return the estimate and both limits; if the root's law `drifts`, follow it."""

        def deviate(v: Any, target: float = 0.0) -> Array:
            method = self.procedure
            return procedures.deviate(self.model, *path(v), method, target, self.strata)

        def solve(target: float, end: int) -> float:
            if self.side not in ("both", calibration.SIDES[1 + end]):
                return np.nan
            curve = partial(deviate, target=target)
            return invert(curve, np.array(target), estimate, spread, tolerance=1e-8)[0]

        def targets_at(v: float) -> Array:
            roots = self._roots(path, self.replications, v)
            return calibration.root_targets(roots, self.tail)

        calibrated = self.method == "calibrated"
        targets = calibration.root_targets(None, self.tail)
        if self.method == "BI":
            self._warn_of_retreat(path(estimate)[0], targets[1])
        elif calibrated and not drifts:
            targets = targets_at(estimate[0])
        ends = np.array([solve(targets[end], end) for end in (0, 1)])
        if calibrated and drifts:
            # A tenth of the samples finds each limit roughly, and all of them fix it.
            few = min(
                self.replications, max(self.replications // 10, round(25 / self.tail))
            )
            ends = calibration.limits_calibrated_in_place(
                lambda v: deviate(v)[0],
                partial(self._roots, path, few),
                ends,
                spread[0],
                self.tail,
            )
            for end in np.flatnonzero(np.isfinite(ends)).tolist():
                change = solve(targets_at(ends[end])[end], end) - ends[end]
                ends[end] += np.clip(change, -spread[0] / 2, spread[0] / 2)
        return np.append(estimate, ends)

    def limits(self, quantity: Quantity) -> Array:
        """Return the estimate and both limits of a quantity."""
        estimate, spread = self.model.estimate(quantity), self.model.error(quantity)
        with np.errstate(all="ignore"):
            return self._follow(
                lambda v: (quantity, v), estimate, spread, self.in_place
            )

    def survival_limits(self, a: Array, log_time: float) -> Array:
        """Return the same for minus the log hazard at a time, by varying the quantile."""
        model = self.model
        estimate = model.best.shape * (model.estimate(Quantity(a)) - log_time)
        spread = model.best.shape * model.error(Quantity(a, -estimate))
        with np.errstate(all="ignore"):
            return self._follow(
                lambda v: (Quantity(a, -v), log_time), estimate, spread, drifts=True
            )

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
