"""Confidence limits: where a signed root meets its normal or its simulated quantiles."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any

import numpy as np
from scipy import special

from lifelib.errors import DataError, check_probability, choose, warn
from lifelib.inference import budgets
from lifelib.likelihood.model import Quantity
from lifelib.numerics import Array, invert
from lifelib.results import Interval
from lifelib.simulation.progress import working
from lifelib.simulation.streams import REPLICATIONS, SEED, check_simulation
from lifelib.simulation.studies import simulation_name, upper_point

SIDES = ("both", "lower", "upper")
REFERENCES = {
    "LI": "likelihood ratio, chi-square law",
    "Wald": "estimate and observed information, normal law",
}

#: From trial values, and the normal points that they should meet, to a statistic that
#: rises with them and is about standard normal at the truth.
Deviate = Callable[[Array, Array], Array]

#: From trial values of what an interval is for, to the constraint that they mean.
Path = Callable[[Any], tuple[Quantity, Any]]


class Request:
    """The checked options of an interval; `tail` is the error allowed to each limit."""

    def __init__(
        self,
        confidence: float,
        side: str = "both",
        replications: int = REPLICATIONS,
        seed: int = SEED,
    ) -> None:
        self.confidence = check_probability("confidence", confidence)
        self.side = choose("side", side, SIDES)
        self.replications, self.seed = check_simulation(replications, seed)
        self.tail = (1 - self.confidence) / (2 if self.side == "both" else 1)
        self.asked = np.array([self.side != "upper", self.side != "lower"])

    def interval(
        self,
        limits: Any,
        estimate: float,
        what: str,
        method: str,
        reference: str,
        scheme: str,
        space: tuple[float, float] = (0.0, np.inf),
    ) -> Interval:
        """Open the side not asked for, and warn of a limit at the end of its `space`."""
        kept = list(space)
        for end in np.flatnonzero(self.asked):
            name = SIDES[1 + end]
            if np.isnan(limits[end]) or limits[end] == space[1 - end] != estimate:
                raise DataError(f"the {name} limit of {what} could not be computed")
            kept[end] = limit = float(limits[end])
            if limit in space:
                size = "infinite" if np.isinf(limit) else f"{limit:g}"
                warn(f"{what} has no {name} limit at this confidence: it is {size}")
        labels = method, what, reference, scheme, self.side
        return Interval(kept[0], kept[1], float(estimate), self.confidence, *labels)


def root_targets(ordered: Array | None, tail: float) -> Array:
    """Return the signed root at the lower and the upper limit.

    They are quantiles of its `ordered` simulated values, or normal points without any.
    """
    if ordered is None:
        return special.ndtri(tail) * np.array([1.0, -1.0])
    targets = np.array([-upper_point(-ordered[::-1], tail), upper_point(ordered, tail)])
    if np.isinf(targets).all():
        raise ValueError(
            f"{ordered.size:,} simulated samples cannot place a tail of {tail:g}; "
            "raise replications"
        )
    return targets


@dataclass
class Estimand:
    """What an interval is for, on a scale v that has no ends.

    `root` gives the signed root at trial values of v. `simulate` gives its ordered
    values in some number of samples, drawn with some seed, for one trial value; they
    depend on it if the law `drifts`. The search sets out from `centre`, which stands in
    for an infinite `estimate`, in steps of about `spread`.
    """

    what: str
    scheme: str
    root: Callable[[Array], Array]
    simulate: Callable[[float, int, int], Array]
    estimate: float
    centre: float
    spread: float
    failures: int  #: that bear on it
    work: float  #: simulated rows times parameters, for one sample
    drifts: bool
    exact: bool = False
    transform: Callable[[Array], Array] = np.exp  #: to the user's scale
    space: tuple[float, float] = (0.0, np.inf)
    #: A family's own methods by label, each with its reference.
    methods: Mapping[str, tuple[Deviate, str]] = field(default_factory=dict)
    limiting: str = "LI"  #: the method for a problem too large to simulate
    path: Path | None = None  #: if it is a quantity of a `Model`

    @property
    def falls(self) -> bool:
        """Whether the user's quantity falls as v rises."""
        return bool(np.diff(self.transform(np.array([-1.0, 1.0])))[0] < 0)

    def solve(
        self, targets: Array, start: Array | None = None, tolerance: float = 1e-6
    ) -> Array:
        """Return both limits, where the root meets two targets; NaN asks for none."""
        ends = np.array([-np.inf, np.inf])
        targets = np.where(ends == self.estimate, np.nan, targets)
        lost = np.zeros(2, dtype=bool)

        def curve(v: Array) -> Array:
            # Where no fit is found the search turns back, and does not run on for ever.
            root = self.root(v)
            lost[np.isnan(root) & np.isfinite(v)] = True
            return np.where(np.isnan(root), np.inf * (v - self.centre), root)

        if start is None:
            start = self.centre + np.clip(targets, -3, 3) * self.spread
        found = invert(curve, targets, start, self.spread / 3, tolerance=tolerance)
        if lost.any():  # it may have ended at the edge of the fits, and at no limit
            found = np.where(np.abs(curve(found) - targets) > 0.05, ends, found)
        return np.where(ends == self.estimate, ends, found)

    def _pilot_limit(self, end: int, start: float, request: Request) -> float:
        """Find where the root meets the quantile that a small simulation gives there."""
        size = request.replications * budgets.PILOT_SHARE
        size = min(max(size, budgets.PILOT_BEYOND / request.tail), request.replications)

        @cache
        def gap(v: float) -> Array:
            if np.isnan(root := self.root(np.array([v]))[0]):
                return np.array(np.inf * (v - self.centre))
            roots = self.simulate(v, round(size), request.seed)
            return np.array(root - root_targets(roots, request.tail)[end])

        def curve(v: Array) -> Array:
            return gap(float(v))

        # The curve carries simulation error, so a finer root would mean nothing.
        step = self.spread / 4
        return float(
            invert(curve, np.array(0.0), start, step, reach=1e3, tolerance=0.03)
        )

    def calibrated(self, request: Request, asked: Array) -> tuple[Array, int]:
        """Return the limits that a simulated test just rejects, and its usable samples.

        `asked` is 1 for a limit that is wanted, and NaN for one that is not.
        """
        run = request.replications, request.seed
        if not self.drifts:
            roots = self.simulate(self.centre, *run)
            return self.solve(asked * root_targets(roots, request.tail)), roots.size
        rough = self.solve(asked * root_targets(None, request.tail), tolerance=0.01)
        targets, usable = np.full(2, np.nan), request.replications
        for end in np.flatnonzero(np.isfinite(rough)).tolist():
            rough[end] = self._pilot_limit(end, rough[end], request)
            if np.isfinite(rough[end]):
                roots = self.simulate(rough[end], *run)
                targets[end] = root_targets(roots, request.tail)[end]
                usable = min(usable, roots.size)
        # Far from where they were simulated, the quantiles would be no guide.
        change = self.solve(targets, rough, 1e-3) - rough
        change = np.clip(change, -self.spread / 2, self.spread / 2)
        return rough + np.nan_to_num(change), usable

    def _default(self, request: Request) -> str:
        """Calibrate, within a bounded amount of work, unless a limiting law will do."""
        if self.failures >= budgets.LARGE_FOR_INTERVALS:
            return self.limiting
        affordable = int(budgets.WORK / (self.work * (1 + self.drifts)))
        if affordable >= request.replications or request.replications > REPLICATIONS:
            return "calibrated"
        if self.limiting == "DI" and self.failures >= budgets.LARGE_FOR_DI:
            return self.limiting
        if affordable >= budgets.FEWEST_REPLICATIONS:
            request.replications = affordable
            return "calibrated"
        if self.failures < budgets.LARGE_FOR_TESTS:
            warn(
                f"these data are too large to simulate by default, so {self.limiting} is "
                "used although few failures bear on the answer; pass "
                "method='calibrated' to simulate anyway"
            )
        return self.limiting

    def interval(self, method: str, request: Request) -> Interval:
        """Compute the interval by a method's label, or by the default."""
        method = choose("method", method, ["auto", "calibrated", *self.labels])
        method = self._default(request) if method == "auto" else method
        order = slice(None, None, -1 if self.falls else 1)
        asked = np.where(request.asked, 1.0, np.nan)[order]
        normal = asked * root_targets(None, request.tail)
        with np.errstate(all="ignore"), working("calibrating"):
            if method == "calibrated":
                limits, usable = self.calibrated(request, asked)
                name = partial(simulation_name, usable, request.replications)
                reference = name(self.exact, in_place=self.drifts)
            elif method in self.methods:
                deviate, reference = self.methods[method]
                search = normal, self.centre, self.spread
                limits = invert(lambda v: deviate(v, normal), *search, tolerance=1e-8)
            elif method == "LI":
                limits, reference = self.solve(normal), REFERENCES[method]
            elif np.isfinite(self.estimate):
                limits, reference = (
                    self.centre + normal * self.spread,
                    REFERENCES[method],
                )
            else:
                raise DataError(
                    f"{self.what} has no finite estimate for Wald; use auto"
                )
        return self.record(limits[order], method, reference, request)

    def at_root(self, target: float, reference: str, request: Request) -> Interval:
        """Return the interval of an infinite estimate, whose lower limit is exact."""
        with np.errstate(all="ignore"):
            limits = self.solve(np.array([target, np.nan]))
        return self.record(limits, "exact", reference, request)

    @property
    def labels(self) -> list[str]:
        """The methods that need no simulation."""
        return list({**self.methods, **REFERENCES})

    def record(
        self, limits: Array, method: str, reference: str, request: Request
    ) -> Interval:
        """Make the result of two limits in v, on the user's scale."""
        with np.errstate(all="ignore"):
            estimate, *ends = self.transform(np.append(self.estimate, limits))
        if self.space[1] == 1:  # a limit that only rounds to 0 or 1 still exists
            inside = np.clip(ends, np.finfo(float).tiny, np.nextafter(1, 0))
            ends = np.where(np.isfinite(limits), inside, ends).tolist()
        labels = self.what, method, reference, self.scheme, self.space
        return request.interval(ends, estimate, *labels)
