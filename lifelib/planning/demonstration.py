"""Tests that show a reliability by having few failures, or none."""

import math
import sys
from bisect import bisect_left
from dataclasses import dataclass
from functools import partial

from scipy import special

from lifelib.errors import check_positive, check_probability, check_whole
from lifelib.results import Record, number
from lifelib.simulation.laws import Law

_MOST_UNITS = 10**12


def _passing(units: int, failures: int, hazard: float) -> float:
    """Return the chance of at most so many `failures`, at a cumulative hazard."""
    return float(special.betaincc(failures + 1, units - failures, -math.expm1(-hazard)))


def _hazard_passing(units: int, failures: int, chance: float) -> float:
    """Return the cumulative hazard at which the test is passed with a `chance`."""
    return -math.log1p(-special.betainccinv(failures + 1, units - failures, chance))


@dataclass(frozen=True, repr=False)
class Demonstration(Record):
    """A test that shows a reliability, as `demonstration` returns it.

    Attributes
    ----------
    units, failures : int
        How many units to test, and how many of them may fail.
    time : float
        How long to test each.
    reliability, mission : float
        What passing shows: at least this fraction outlives this time.
    confidence : float
        The confidence that the test gives, which is at least that asked for.
    shape : float or None
        The Weibull shape that was assumed, if any.

    Examples
    --------
    >>> round(demonstration(0.9, 0.9).chance_of_passing(0.99), 2)
    0.8
    """

    units: int
    failures: int
    time: float
    reliability: float
    mission: float
    confidence: float
    shape: float | None

    @property
    def _hazard_ratio(self) -> float:
        """The cumulative hazard of the test over that of the mission."""
        return float((self.time / self.mission) ** (self.shape or 1))

    def chance_of_passing(self, truth: float | Law) -> float:
        """Return the chance of passing, given the true reliability or the true law."""
        if isinstance(truth, Law):
            survival = truth.survival(self.time)
            hazard = -math.log(survival) if survival else math.inf
        else:
            hazard = -math.log(check_probability("truth", truth)) * self._hazard_ratio
        return _passing(self.units, self.failures, hazard)

    def reliability_to_pass(self, chance: float = 0.9) -> float:
        """Return the true reliability that passes the test with this `chance`."""
        chance = check_probability("chance", chance)
        hazard = _hazard_passing(self.units, self.failures, chance)
        return math.exp(-hazard / self._hazard_ratio)

    def _describe(self) -> tuple[str, dict[str, str]]:
        goal = f"{100 * self.reliability:g}% reliability at time {number(self.mission)}"
        half, most = (number(100 * self.reliability_to_pass(c), 5) for c in (0.5, 0.9))
        return f"Demonstration of {goal}", {
            "units": f"{self.units:,}",
            "time on test": f"{number(self.time)} each",
            "failures allowed": f"{self.failures:,}",
            "confidence": f"{number(100 * self.confidence)}%",
            "assumes": f"Weibull shape {self.shape:g}" if self.shape else "no model",
            "chance of passing": f"50% if the reliability is {half}%; 90% if {most}%",
        }


def demonstration(
    reliability: float,
    confidence: float = 0.95,
    *,
    mission: float = 1.0,
    units: int | None = None,
    time: float | None = None,
    shape: float | None = None,
    failures: int = 0,
) -> Demonstration:
    """Find the units, or the test time, that show a reliability at a confidence.

    A product that only just has the reliability passes with a chance of at most one less
    the confidence. So it must be far better to pass, and the result says how much.

    Parameters
    ----------
    reliability, mission : float
        What is to be shown: at least this fraction outlives this time.
    confidence : float
        One-sided.
    units : int, optional
        The units at hand; then the test time is found.
    time : float, optional
        How long each unit is tested, by default the mission; then the units are found.
    shape : float, optional
        A Weibull shape, to trade time for units. For a test longer than the mission,
        the smallest plausible shape is the cautious one.
    failures : int
        How many units may fail in a test that passes.

    Returns
    -------
    Demonstration

    References
    ----------
    Meeker and Escobar (1998), chapter 10.

    Examples
    --------
    >>> demonstration(0.9, 0.9).units
    22
    >>> round(demonstration(0.9, 0.9, mission=1000, units=6, shape=2).time)
    1909
    """
    hazard = -math.log(check_probability("reliability", reliability))
    risk = 1 - check_probability("confidence", confidence)
    mission = check_positive("mission", mission)
    failures = check_whole("failures", failures)
    if units is not None and time is not None:
        raise ValueError("give units or time, not both; the other is found")
    time = mission if time is None else check_positive("time", time)
    if shape is None and (units is not None or time != mission):
        raise ValueError(
            "trading test time for units needs a Weibull shape; give shape"
        )
    exponent = 1.0 if shape is None else check_positive("shape", shape)
    if exponent * (math.log(time) - math.log(mission)) > math.log(sys.float_info.max):
        raise ValueError("at that shape no unit would last so long; test for less time")
    if units is None:
        hazard *= (time / mission) ** exponent
        sizes = range(failures + 1, _MOST_UNITS)
        passing = partial(_passing, failures=failures, hazard=hazard)
        place = bisect_left(sizes, True, key=lambda n: passing(n) <= risk)
        if place == len(sizes):
            raise ValueError("no number of units would show that; test for longer")
        units, risk = sizes[place], passing(sizes[place])
    else:
        units = check_whole("units", units, failures + 1)
        hazard_ratio = _hazard_passing(units, failures, risk) / hazard
        time = mission * hazard_ratio ** (1 / exponent)
    return Demonstration(units, failures, time, reliability, mission, 1 - risk, shape)
