"""What a user asks of an interval, and the `Interval` that answers it."""

from collections.abc import Iterable
from copy import copy
from dataclasses import replace
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from lifelib.data.stops import BOTH_PLANS
from lifelib.errors import DataError, check_probability, choose, warn
from lifelib.inference.budgets import Budget
from lifelib.numerics import Array
from lifelib.results import Interval
from lifelib.simulation.streams import REPLICATIONS, SEED, check_simulation
from lifelib.simulation.studies import upper_point

Side = Literal["both", "lower", "upper"]


Method = Literal[
    "auto",
    "calibrated",
    "LI",
    "LR",
    "profile",
    "Wald",
    "Fisher",
    "AI",
    "BI",
    "CI",
    "DI",
    "SI",
    "exact",
    "chi-square",
]


SIDES = ("both", "lower", "upper")


_OTHER_NAMES = {"lr": "LI", "profile": "LI", "fisher": "Wald"}


def method_label(method: str, labels: Iterable[str]) -> str:
    """Return the one of `labels` that `method` means, by that name or a usual one."""
    return choose("method", _OTHER_NAMES.get(str(method).lower(), method), labels)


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
        replications, self.seed = check_simulation(replications, seed)
        self.budget = Budget.of(replications)
        self.tail = (1 - self.confidence) / (2 if self.side == "both" else 1)
        self.asked = np.array([self.side != "upper", self.side != "lower"])

    def within_work(self, work: float) -> Self:
        """Return the request with the budget of a default; see `Budget.within_work`."""
        capped = copy(self)
        capped.budget = self.budget.within_work(work)
        return capped

    def interval(
        self,
        limits: ArrayLike,
        estimate: float,
        what: str,
        method: str,
        reference: str,
        scheme: str,
        space: tuple[float, float] = (0.0, np.inf),
        errors: ArrayLike = (0.0, 0.0),
    ) -> Interval:
        """Open the side not asked for, and warn of a limit at the end of its `space`."""
        kept, kept_errors = list(space), [0.0, 0.0]
        for end in np.flatnonzero(self.asked):
            name, limit = SIDES[1 + end], float(np.ravel(limits)[end])
            at_wrong_end = limit == space[1 - end] and limit != estimate
            if np.isnan(limit) or at_wrong_end:
                raise DataError(f"the {name} limit of {what} could not be computed")
            kept[end] = limit
            if limit in space:
                size = "infinite" if np.isinf(limit) else f"{limit:g}"
                warn(f"{what} has no {name} limit at this confidence: it is {size}")
            else:
                kept_errors[end] = float(np.ravel(errors)[end])
        return Interval(
            low=kept[0],
            high=kept[1],
            estimate=float(estimate),
            confidence=self.confidence,
            method=method,
            quantity=what,
            reference=reference,
            scheme=scheme,
            side=self.side,
            simulation_error=(kept_errors[0], kept_errors[1]),
        )


def wider(time_limited: Interval, stopped_at_failure: Interval) -> Interval:
    """Return the outer limits of the intervals under two plans, and say why."""
    both = time_limited, stopped_at_failure
    lowest = min(both, key=lambda interval: interval.low)
    highest = max(both, key=lambda interval: interval.high)
    return replace(
        time_limited,
        low=lowest.low,
        high=highest.high,
        simulation_error=(lowest.simulation_error[0], highest.simulation_error[1]),
        note=BOTH_PLANS,
    )


def root_targets(ordered: Array | None, tail: float) -> Array:
    """Return the signed root at the lower and the upper limit.

    They are quantiles of its `ordered` simulated values, or normal points without any.
    """
    if ordered is None:
        return special.ndtri(tail) * np.array([1.0, -1.0])
    targets = np.array([-upper_point(-ordered[::-1], tail), upper_point(ordered, tail)])
    if np.isinf(targets).all():
        raise too_few_samples(ordered.size, tail)
    return targets


def too_few_samples(size: int, tail: float) -> ValueError:
    """Return the error for a simulation that is too small to reach a tail."""
    return ValueError(
        f"{size:,} simulated samples cannot place a tail of {tail:g}; raise replications"
    )
