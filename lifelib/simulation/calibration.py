"""Refer one data set's statistic to its null distribution: exact, simulated or limiting."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import special

from lifelib.data.samples import Groups, scheme_of
from lifelib.data.schemes import FAILURE_SCHEMES
from lifelib.errors import DataError, check_probability, choose, warn
from lifelib.numerics import Array, at_least, invert
from lifelib.results import TestResult
from lifelib.simulation.batch import Batch
from lifelib.simulation.bootstrap import Fitter
from lifelib.simulation.engine import Design, check_simulation, collect
from lifelib.simulation.laws import Law
from lifelib.simulation.plans import Plan
from lifelib.simulation.studies import upper_point

CALIBRATIONS = ("auto", "asymptotic", "simulated")
SIDES = ("both", "lower", "upper")

# Beyond these numbers of failures the limiting law errs by less than 20,000
# replications do. A test's error falls as 1/r, but one tail of an interval's as 1/√r.
LARGE_FOR_TESTS = 250
LARGE_FOR_INTERVALS = 2000

_FEWEST_USABLE = 0.02  # of the simulated samples; the rest have no statistic
_MOST_SIMULATED = 5000  # failures in all; more would keep "auto" busy for too long


@dataclass(frozen=True)
class Reference:
    """A null law that needs no simulation: its name, and the p-value of a statistic."""

    name: str
    pvalue: Callable[[float], float]


def chi_square(df: float) -> Reference:
    """Return the chi-square reference."""
    name = f"chi-square on {df:.4g} degree{'s' * (df != 1)} of freedom"
    return Reference(name, lambda value: special.chdtrc(df, max(value, 0.0)))


def is_large(failures: Sequence[int], enough: float) -> bool:
    """Tell whether "auto" takes the limiting law, given each group's failures."""
    if min(failures) >= enough:
        return True
    if sum(failures) > _MOST_SIMULATED:
        warn(
            f"{sum(failures):,} failures are too many to simulate by default, so the "
            f"large-sample law is used although one group has only {min(failures)}; "
            "pass calibration='simulated' to simulate anyway"
        )
        return True
    return False


def simulated_values(
    statistic: Callable[[list[Batch]], Array],
    laws: Sequence[Law],
    plans: Sequence[Plan],
    replications: int,
    seed: int,
    least: int = 1,
) -> Array:
    """Return a statistic's simulated values in order, less the undefined ones."""
    # The random numbers ignore the fitted values, so that the answer does not jump
    # when a time changes in its last digit, or all times change their unit.
    design = Design(laws, plans)
    drawn = collect(statistic, design, replications, seed, "calibration", keyed=False)
    values = np.sort(drawn["statistic"])
    values = values[~np.isnan(values)]
    if values.size < least:
        raise DataError("no simulated sample had an estimate; raise replications")
    return values


def simulation_name(
    usable: int, replications: int, exact: bool, *, in_place: bool = False
) -> str:
    """Say what a simulated reference was, and how many samples had no estimate."""
    kind = "exact by simulation" if exact else "parametric bootstrap"
    where = " at each limit" if in_place else ""
    left_out = replications - usable
    note = f"; {left_out:,} more had no estimate" if left_out else ""
    return f"{kind}{where} ({usable:,} samples{note})"


def calibrated_test(
    statistic: Callable[[list[Batch]], Array],
    groups: Groups,
    null: Fitter,
    *,
    method: str,
    hypothesis: str,
    pivot: bool,
    asymptotic: Reference | None,
    exact: Reference | None = None,
    calibration: str,
    replications: int,
    seed: int,
) -> TestResult:
    """Compute a statistic on the user's groups, and its p-value.

    `null` fits the laws to simulate from. `pivot` says that their parameters do not
    matter when the numbers of failures are fixed. Without an `asymptotic` law the
    `exact` one stands in for it.
    """
    calibration = choose("calibration", calibration, CALIBRATIONS)
    replications, seed = check_simulation(replications, seed)
    batches = [Batch.of(data) for data in groups.values()]
    scheme = scheme_of(groups)
    with np.errstate(all="ignore"):
        observed = float(statistic(batches)[0])
    if np.isnan(observed):
        raise DataError(f"the statistic {method} does not exist for these data")

    def referred(reference: Reference) -> TestResult:
        pvalue = float(np.clip(reference.pvalue(observed), 0, 1))
        return TestResult(observed, pvalue, method, reference.name, hypothesis, scheme)

    reference = None
    if calibration == "asymptotic":
        if not (reference := asymptotic or exact):
            raise ValueError(f"{method} has no large-sample law; leave calibration out")
    elif calibration == "auto":
        failures = [data.r for data in groups.values()]
        enough = LARGE_FOR_TESTS * np.sqrt(len(groups) - 1)
        large = not exact and asymptotic and is_large(failures, enough)
        reference = asymptotic if large else exact
    if reference:
        return referred(reference)

    with np.errstate(all="ignore"):
        laws = null(batches)
    plans = [Plan.of(data) for data in groups.values()]
    values = simulated_values(statistic, laws, plans, replications, seed, least=0)
    if values.size <= _FEWEST_USABLE * replications:
        few = (
            f"under the hypothesis only {values.size:,} of {replications:,} simulated "
            f"samples had enough failures for {method}"
        )
        if calibration == "simulated" or not asymptotic:
            raise DataError(f"{few}, too few to give a p-value")
        warn(f"{few}, so the p-value is from the large-sample law")
        return referred(asymptotic)
    # The observed sample counts as one more draw, so the p-value is valid and not 0.
    pvalue = (1 + int(at_least(values, observed).sum())) / (1 + values.size)
    pivot = pivot and scheme in FAILURE_SCHEMES
    name = simulation_name(values.size, replications, pivot)
    return TestResult(observed, pvalue, method, name, hypothesis, scheme, values.size)


def tail_probability(confidence: float, side: str) -> tuple[float, str]:
    """Return the error allowed to each limit asked for, and the checked `side`."""
    side = choose("side", side, SIDES)
    error = 1 - check_probability("confidence", confidence)
    return (error / 2 if side == "both" else error), side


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


def limits_calibrated_in_place(
    root: Callable[[float], float],
    roots_at: Callable[[float], Array],
    start: Array,
    spread: float,
    tail: float,
    side: str = "both",
) -> Array:
    """Return the values at which the signed root meets the quantiles simulated there.

    With few failures before a time limit, the root's law at the estimate is a poor guide
    to its law at a limit. `roots_at` gives the ordered roots simulated at a trial value.
    The search begins at the rough limits `start`, and keeps one that is infinite.
    A limit that `side` does not ask for is infinite too.
    """
    start = np.where([side == "upper", side == "lower"], [-np.inf, np.inf], start)

    def limit(end: int) -> Array:
        @cache
        def gap(value: float) -> float:
            return root(value) - root_targets(roots_at(value), tail)[end]

        def curve(value: Array) -> Array:
            return np.array(gap(float(value)))

        # The curve carries simulation error, so a finer root would mean nothing.
        return invert(
            curve, np.array(0.0), start[end], spread / 4, reach=1000, tolerance=0.03
        )

    return np.array([limit(e) if np.isfinite(start[e]) else start[e] for e in (0, 1)])


def keep_side(
    limits: Sequence[float] | Array, side: str, space: tuple[float, float], what: str
) -> tuple[float, float]:
    """Open the side not asked for, and warn of a limit at the end of its `space`."""
    kept = list(space)
    for end, name in enumerate(SIDES[1:]):
        if side in ("both", name):
            if np.isnan(limits[end]) or limits[end] == space[1 - end]:
                raise DataError(f"the {name} limit of {what} could not be computed")
            kept[end] = float(limits[end])
            if kept[end] in space:
                warn(
                    f"{what} has no {name} limit at this confidence: it is {kept[end]:g}"
                )
    return kept[0], kept[1]
