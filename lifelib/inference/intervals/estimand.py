"""The target of an interval, and the limits at which its signed root takes given values."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from lifelib.inference.intervals.bootstrap import (
    GRID,
    CriticalRoot,
    Sampler,
    critical_root,
)
from lifelib.inference.intervals.request import (
    Request,
    root_targets,
    too_few_samples,
)
from lifelib.inference.regression import Regression
from lifelib.likelihood.model import Quantity
from lifelib.numerics import Array, invert
from lifelib.results import Interval
from lifelib.simulation.studies import simulation_name

_ENOUGH_FOR_ANY_TAIL = 500  # samples, since reweighting puts about half of them in it
_DIRECTIONS = np.array([-1, 1])  # of the lower and the upper limit, in v


#: From trial values of what an interval is for, to the constraint that they mean.
Path = Callable[[Array], tuple[Quantity, Array]]

Transform = Callable[[Array], Array]
Space = tuple[float, float]
POSITIVE, PROBABILITY, REAL = (0.0, np.inf), (0.0, 1.0), (-np.inf, np.inf)
_INSIDE = np.finfo(float).tiny, np.nextafter(1, 0)  # the ends of the open unit interval

#: Beyond these cumulative hazards, survival rounds to 0 and to 1.
EXTREME_HAZARDS = np.array([1e3, 1e-30])


@dataclass(frozen=True, kw_only=True)
class Estimand:
    """The target parameter of an interval, transformed to a value v on the real line."""

    what: str  #: its name in the result
    scheme: str  #: the censoring scheme of the data
    root: Callable[[Array], Array]  #: the data's signed root at trial values of v
    sampler: Callable[[float], Sampler]  #: for one trial value
    estimate: float
    centre: float  #: where searches start: the estimate, unless that is infinite
    spread: float  #: about the standard error
    effective_failures: float  #: the effective number of failures for this parameter
    work: float  #: simulated rows times parameters, for one sample
    is_exact: bool = False  #: whether its calibration has no error but the simulation's
    #: The normal score of each trial value's tail, where it is known without simulation.
    exact_score: Callable[[Array], Array] | None = None
    #: A simulation error that is too small to matter to the user.
    resolution: float = 0.0
    transform: Transform = np.exp  #: from v to the user's scale
    space: Space = POSITIVE  #: the ends of the user's scale
    #: Where the constrained fits are computed. Beyond it the user's scale is at its ends.
    computable: Space = REAL
    #: These two are set if the parameter is a `Quantity` of one regression.
    regression: Regression | None = None
    path: Path | None = None
    #: The same parameter if the test stopped at its last failure, where that is in doubt.
    stopped_at_failure: "Estimand | None" = None

    @property
    def is_linear(self) -> bool:
        """Whether it is a `Quantity` with a constant offset; a Weibull mean is not."""
        return bool(self.path and not callable(self.path(np.zeros(1))[0].offset))

    @property
    def _order(self) -> slice:
        """From the two ends in v to the user's, and back; the `transform` may fall."""
        low, high = self.transform(np.array([-1.0, 1.0]))
        return slice(None, None, -1 if high < low else 1)

    def normal_points(self, request: Request) -> Array:
        """Return the normal point of the low and the high end in v; NaN if not asked."""
        targets = root_targets(None, request.tail)
        return np.where(request.asked[self._order], targets, np.nan)

    def within_range(self) -> "Estimand":
        """Return the estimand whose root goes on linearly beyond the `computable` range."""
        if self.computable == REAL:
            return self
        low, high = self.computable
        spread = float(np.fmin(self.spread, (high - low) / 10))

        def root(v: Array) -> Array:
            inside = np.clip(v, low, high)
            return self.root(inside) + (v - inside) / spread

        return replace(
            self,
            root=root,
            sampler=lambda v: self.sampler(np.clip(v, low, high)),
            centre=np.clip(self.centre, low, high),
            spread=spread,
            computable=REAL,
        )

    def solve(
        self,
        targets: Array,
        tolerance: float = 1e-6,
        reach: float = 1e4,
        near: Array | None = None,
    ) -> Array:
        """Return where the root meets each target; infinite if beyond `invert`'s `reach`.

        The search starts `near` each, where that is given and finite.
        """
        if self.computable != REAL:
            return self.within_range().solve(targets, tolerance, reach, near)
        ends = np.where(targets > 0, np.inf, -np.inf)
        ends[targets == 0] = self.estimate
        known = np.isinf(targets) | (ends == self.estimate)
        targets = np.where(known, np.nan, targets)
        lost = np.zeros(targets.size, dtype=bool)

        def curve(v: Array) -> Array:
            # Where no fit is found the search turns back, and does not run on for ever.
            root = self.root(v)
            lost[np.isnan(root) & np.isfinite(v)] = True
            return np.where(np.isnan(root), np.inf * (v - self.centre), root)

        start = self.centre + np.clip(targets, -3, 3) * self.spread
        step: Array | float = self.spread / 3
        if near is not None:
            start = np.where(np.isfinite(near), near, start)
            step = np.where(np.isfinite(near), step / 8, step)
        found = invert(curve, targets, start, step, tolerance=tolerance, reach=reach)
        if lost.any():  # it may have ended at the edge of the fits, and at no limit
            at_edge = np.abs(curve(found) - targets) > 0.05
            # If the data reject a value just outside that edge, it is a safe limit. This
            # happens where they reject every finite mean.
            outside = found + np.sign(targets) * self.spread / 10
            root = self.root(np.where(at_edge & np.isfinite(found), outside, np.nan))
            is_rejected = np.sign(targets) * (root - targets) > 0
            found = np.where(at_edge, np.where(is_rejected, outside, ends), found)
        return np.where(known, ends, found)

    def calibrated(
        self, request: Request, asked: np.ndarray
    ) -> tuple[Array, Array, str]:
        """Simulate the limits in v, their errors on the user's scale, and the reference."""
        if self.computable != REAL:
            return self.within_range().calibrated(request, asked)
        if request.budget.samples < min(1 / request.tail - 1, _ENOUGH_FOR_ANY_TAIL):
            raise too_few_samples(request.budget.samples, request.tail)
        grid, found = _Grid(self, request, asked), [CriticalRoot(np.nan, 0.0, 0)] * 2
        for end in np.flatnonzero(asked):
            found[end] = grid.critical_root(int(_DIRECTIONS[end]))
        roots, errors, sizes = np.transpose(found)
        targets = np.append(roots, roots - errors * _DIRECTIONS)
        values = self.solve(targets, tolerance=0.02, near=grid.interpolated(targets))
        limits, one_error_inward = values.reshape(2, 2)
        errors = np.abs(self.transform(limits) - self.transform(one_error_inward))
        samples = int(sizes.sum())
        return (
            limits,
            errors,
            simulation_name(samples, samples, self.is_exact),
        )

    @np.errstate(all="ignore")
    def record(
        self,
        limits: Array,
        method: str,
        reference: str,
        request: Request,
        errors: ArrayLike = (0.0, 0.0),
    ) -> Interval:
        """Make the result of two limits in v, on the user's scale."""
        limits, errors = limits[self._order], np.asarray(errors)[self._order]
        estimate, *ends = self.transform(np.append(self.estimate, limits))
        labels = self.what, method, reference, self.scheme, self.space
        if self.space != PROBABILITY:
            return request.interval(ends, estimate, *labels, errors)
        # A limit that only rounds to 0 or 1 still exists, so it needs no warning.
        inside = np.where(np.isfinite(limits), np.clip(ends, *_INSIDE), ends)
        found = request.interval(inside, estimate, *labels, errors)
        return replace(
            found,
            low=0.0 if estimate < _INSIDE[0] else found.low,
            high=1.0 if estimate > _INSIDE[1] else found.high,
        )


class _Grid:
    """The trial values of an estimand at which its root is a multiple of `GRID`."""

    _NEARBY = np.arange(-2, 3)  # steps; several values cost no more to find than one

    def __init__(self, estimand: Estimand, request: Request, asked: np.ndarray) -> None:
        self.estimand, self.request = estimand, request
        self.values: dict[int, float] = {}
        normal = max(round(-special.ndtri(request.tail) / GRID), 1)
        nearby = np.outer(_DIRECTIONS[asked], normal + self._NEARBY)
        self._find(np.append(nearby, [-normal, normal]))
        #: Of the plain likelihood-ratio interval, on the scale of `_distance`.
        self.width = self._distance(-normal, normal)

    def _find(self, steps: np.ndarray) -> None:
        steps = np.setdiff1d(steps, list(self.values))
        found = self.estimand.solve(steps * GRID, tolerance=0.01, reach=100)
        if (exists := np.isfinite(found)).any():  # a value is of use only with its fit
            roots = self.estimand.root(np.where(exists, found, np.nan))
            lost = exists & np.isnan(roots)
            found[lost] = np.inf * steps[lost]
        self.values |= dict(zip(steps.tolist(), found.tolist(), strict=True))

    def _value(self, step: int) -> float:
        if step not in self.values:
            self._find(step + self._NEARBY)
        return self.values[step]

    def interpolated(self, roots: Array) -> Array:
        """Return about where the root takes some values."""
        steps, values = zip(*sorted(self.values.items()), strict=True)
        return np.interp(roots / GRID, steps, values, np.nan, np.nan)

    def _distance(self, step: int, other: int) -> float:
        """Return how far apart two values are for the user; in logs if all are positive."""
        ends = self.estimand.transform(np.array([*map(self._value, (step, other))]))
        return float(np.ptp(np.log(ends) if self.estimand.space[0] == 0 else ends))

    def _nearest_value(self, step: int) -> float:
        """Return a step's value; if the root never gets there, the last that it reaches."""
        for inner in range(step, 0, -1 if step > 0 else 1):
            if np.isfinite(self._value(inner)):
                return self.values[inner]
        return self.estimand.centre

    def critical_root(self, direction: int) -> CriticalRoot:
        """Calibrate one limit, to the precision of the request's budget."""
        estimand, request = self.estimand, self.request
        if estimand.estimate == direction * np.inf:
            return CriticalRoot(estimand.estimate, 0.0, 0)

        def sampler_at(step: int) -> Sampler:
            return estimand.sampler(self._nearest_value(direction * step))

        def tolerance(step: int) -> float:
            slope = self._distance(direction * step, direction * (step + 1)) / GRID
            width = np.divide(self.width, slope)  # in units of the root, at this limit
            if not 0 < width < np.inf:
                width = 2 * max(-special.ndtri(request.tail), GRID)
            negligible = np.divide(estimand.resolution, slope)
            return np.fmax(request.budget.precision * width, negligible)

        return critical_root(sampler_at, direction, request, tolerance)
