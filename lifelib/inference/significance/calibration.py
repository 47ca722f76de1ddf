"""Refer a statistic to its null law: exact, simulated, permuted or limiting."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, get_args

import numpy as np
from scipy import special

from lifelib.data import schemes
from lifelib.data.lifedata import LifeData
from lifelib.data.requirements import Groups, doubtful_stops, is_logged_exactly
from lifelib.data.stops import BOTH_PLANS
from lifelib.errors import DataError, choose, warn
from lifelib.inference import budgets
from lifelib.inference.plan.experiment import Arm
from lifelib.inference.significance.permutation import permuted_values
from lifelib.numerics import Array, at_least
from lifelib.results import TestResult
from lifelib.simulation.batch import Batch
from lifelib.simulation.nested import Fitter
from lifelib.simulation.plans import Plan
from lifelib.simulation.progress import working
from lifelib.simulation.streams import Design, check_simulation, collect
from lifelib.simulation.studies import simulation_name

GroupCalibration = Literal["auto", "asymptotic", "simulated", "permutation"]
CALIBRATIONS = ("auto", "asymptotic", "simulated")  #: of one sample

BatchStatistic = Callable[[list[Batch]], Array]  #: from a batch for each group


@dataclass(frozen=True)
class Reference:
    """A null law that needs no simulation: its name, and the p-value of a statistic."""

    name: str
    pvalue: Callable[[float], float]


def chi_square(df: float) -> Reference:
    """Return the chi-square reference."""
    name = f"chi-square on {df:.4g} {'degree' if df == 1 else 'degrees'} of freedom"
    return Reference(name, lambda value: special.chdtrc(df, max(value, 0.0)))


def is_large(failures: Sequence[int], enough: float) -> bool:
    """Tell whether "auto" takes the limiting law, given each group's failures."""
    if min(failures) >= enough:
        return True
    if sum(failures) > budgets.MOST_FAILURES:
        warn(
            f"{sum(failures):,} failures are too many to simulate by default, so the "
            f"large-sample law is used although one group has only {min(failures)}; "
            "pass calibration='simulated' to simulate anyway"
        )
        return True
    return False


def simulated_pvalue(values: Array, observed: float) -> float:
    """Count the observed sample as one more draw, so that the p-value is valid."""
    return (1 + int(at_least(values, observed).sum())) / (1 + values.size)


def simulated_values(
    statistic: Callable[[Any], Array], design: Design, size: int, seed: int
) -> Array:
    """Return a statistic's value in each of `size` simulated tests."""
    # The random numbers ignore the fitted values, so that the answer does not jump
    # when a time changes in its last digit, or all times change their unit.
    drawn = collect(statistic, design, size, seed, "calibration", keyed=False)
    return drawn["statistic"]


def _stopped_at_failures(design: Design, samples: Sequence[LifeData]) -> Design | None:
    """Return the design if each doubtful stop was at a failure; None, if none is."""
    doubtful = doubtful_stops(samples)
    if not any(doubtful):
        return None
    plans = list(design.plans)
    for i in np.flatnonzero(doubtful).tolist():
        data = samples[i]._stopped_at_failure()
        plans[i] = Arm(data) if isinstance(plans[i], Arm) else Plan.of(data)
    return Design(design.laws, plans)


class Calibration:
    """The checked options of a test; only one `of_groups` may be by permutation."""

    def __init__(
        self, kind: str, replications: int, seed: int, of_groups: bool = False
    ) -> None:
        kinds = get_args(GroupCalibration) if of_groups else CALIBRATIONS
        self.kind = choose("calibration", kind, kinds)
        replications, self.seed = check_simulation(replications, seed)
        self.budget = budgets.Budget.of(replications)

    def affordable(self, work: float) -> int:
        """Return the replications to draw; by default fewer if each is much `work`."""
        if self.kind == "simulated":
            return self.budget.samples
        return self.budget.within_work(work, budgets.FEWEST_REPLICATIONS).samples

    def test(
        self,
        observed: Array,
        samples: Sequence[LifeData],
        statistic: Callable[[Any], Array],
        null: Callable[[], Design],
        *,
        method: str,
        hypothesis: str,
        asymptotic: Reference | None = None,
        exact: Reference | None = None,
        pivot: bool = False,
        work: float = 1.0,
        of_batches: BatchStatistic | None = None,
    ) -> TestResult:
        """Find the p-value of the one value that was `observed` in the `samples`.

        The `statistic` takes what the design under the `null` hypothesis draws, and each
        draw costs `work`. If that is no list of batches, a permutation test needs its
        form `of_batches`. `pivot` says that no parameter matters when the numbers of
        failures are fixed. Without an `asymptotic` law the `exact` one stands in for it.
        """
        value, failures = float(observed[0]), [data.r for data in samples]
        scheme = schemes.combined(data.scheme for data in samples)
        if np.isnan(value):
            raise DataError(f"the statistic {method} does not exist for these data")

        def referred(law: Reference) -> TestResult:
            pvalue = float(np.clip(law.pvalue(value), 0, 1))
            return TestResult(value, pvalue, method, law.name, hypothesis, scheme)

        def among(draws: Array, name: str) -> TestResult:
            pvalue, size = simulated_pvalue(draws, value), draws.size
            return TestResult(value, pvalue, method, name, hypothesis, scheme, size)

        if self.kind == "asymptotic":
            if not (law := asymptotic or exact):
                raise ValueError(
                    f"{method} has no large-sample law; leave calibration out"
                )
            return referred(law)
        if self.kind == "auto" and exact:
            return referred(exact)
        enough = budgets.LARGE_FOR_TESTS * np.sqrt(len(samples) - 1)
        if self.kind == "auto" and asymptotic and is_large(failures, enough):
            return referred(asymptotic)

        # The data have a statistic, so the test is conditional on having one.
        if self.kind == "permutation":
            deals = self.affordable(sum(failures) + len(failures))
            draws = permuted_values(of_batches or statistic, samples, deals, self.seed)
            draws = draws[~np.isnan(draws)]
            name = f"permutation ({draws.size:,} shuffles of the group labels)"
            return among(draws, name)
        size = self.affordable(work)

        def simulated(design: Design) -> Array:
            with working("calibrating"):
                values = simulated_values(statistic, design, size, self.seed)
            return values[~np.isnan(values)]

        draws = simulated(design := null())
        if draws.size > budgets.FEWEST_USABLE * size:
            is_fixed = scheme in schemes.FAILURE_SCHEMES
            is_exact = pivot and is_fixed and all(map(is_logged_exactly, samples))
            found = among(draws, simulation_name(draws.size, size, is_exact))
            if (other := _stopped_at_failures(design, samples)) is None:
                return found
            pvalue = max(found.pvalue, simulated_pvalue(simulated(other), value))
            return replace(found, pvalue=pvalue, note=BOTH_PLANS)
        few = (
            f"under the hypothesis only {draws.size:,} of {size:,} simulated "
            f"samples had enough failures for {method}"
        )
        if self.kind == "simulated" or not asymptotic:
            raise DataError(f"{few}, too few to give a p-value")
        warn(f"{few}, so the p-value is from the large-sample law")
        return referred(asymptotic)

    def batch_test(
        self, statistic: BatchStatistic, groups: Groups, fit: Fitter, **options: Any
    ) -> TestResult:
        """Test by a statistic of right-censored batches; `fit` gives the laws to draw."""
        samples = list(groups.values())
        batches = [Batch.of(data) for data in samples]

        def null() -> Design:
            return Design(fit(batches), [Plan.of(data) for data in samples])

        with np.errstate(all="ignore"):
            return self.test(statistic(batches), samples, statistic, null, **options)
