"""The smallest test that reaches a wanted power or precision."""

import math
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import TypeVar, cast

from scipy import special

from lifelib.errors import check_positive, check_probability
from lifelib.numerics import first_size
from lifelib.planning import measures
from lifelib.planning.records import Power, Precision, SampleSize, plan_words
from lifelib.simulation.laws import Law, ShapeScaleLaw
from lifelib.simulation.plans import FailureCensored, TimeCensored
from lifelib.simulation.progress import working
from lifelib.simulation.streams import REPLICATIONS, SEED, check_simulation

Measure = TypeVar("Measure", Power, Precision)
Stop = FailureCensored | TimeCensored

_MOST_FAILURES = 1000  # in a group; beyond, large-sample formulas do as well
_MOST_UNITS = 10**6
_ROUGH = 25  # samples in the tail, while the search is still far from the answer
_FULL_UP_TO = 100  # failures; a larger test is simulated in proportion less often


def _stopping_rule(
    laws: Sequence[Law], fraction: float | None, limit: float | None
) -> tuple[Callable[[int], Stop], int]:
    """Return the plan of each size, in failures or in units, and the largest size."""
    if limit is None:
        if fraction in (None, 1):
            return FailureCensored, _MOST_FAILURES
        p = check_probability("fraction", fraction)
        return lambda r: FailureCensored(math.ceil(r / p - 1e-9), r), _MOST_FAILURES
    if fraction is not None:
        raise ValueError("give a fraction to fail or a time limit, but not both")
    largest = TimeCensored(_MOST_UNITS, check_positive("limit", limit))
    failures = max(_MOST_FAILURES, *(largest.rows(law) for law in laws))
    most = int(_MOST_UNITS * _MOST_FAILURES / failures)
    return lambda n: TimeCensored(n, limit), most


def _relative_error(found: Power | Precision) -> float:
    """Carry a measure's simulation error over to the size that attains it."""
    if isinstance(found, Precision):  # the log ratio falls as the root of the size
        return 2 * found.se / (found.ratio * math.log(found.ratio))
    # The noncentrality of a chi-square statistic grows as the size.
    df = len(found.design.laws) - 1
    misses = [1 - found.value, 1 - found.value + found.se]
    reached, lower = special.chndtrinc(special.chdtri(df, found.alpha), df, misses)
    return float(1 - lower / reached)


def _smallest(
    measure: Callable[..., Measure],
    met: Callable[[Measure], bool],
    target: str,
    fraction: float | None,
    limit: float | None,
    tail: float,
    replications: int,
) -> SampleSize:
    """Search with few replications, and settle the answer with all of them."""
    rough = min(replications, math.ceil(_ROUGH / tail))
    # A first, tiny test checks the arguments before anything relies on them.
    laws = measure(FailureCensored(2), replications=rough).design.laws
    plan_of, most = _stopping_rule(laws, fraction, limit)

    @cache
    def achieved(size: int, samples: int) -> Measure:
        return measure(plan_of(size), replications=samples)

    size = first_size(lambda size: met(achieved(size, rough)), 2, 2, most)
    if size:
        failures = max(plan_of(size).rows(law) for law in laws)
        replications = max(rough, int(replications * min(1, _FULL_UP_TO / failures)))
        step = max(1, size // 25)
        size = first_size(lambda n: met(achieved(n, replications)), size, step, most)
    if not size:
        what, value = next(iter(achieved(most, rough)._describe()[1].items()))
        raise ValueError(
            f"{target} is out of reach: with {plan_words(plan_of(most))}, the largest "
            f"test that is searched, the {what} is {value}"
        )
    plan, found = plan_of(size), achieved(size, replications)
    n = cast(int, plan.n)
    return SampleSize(n, plan, target, found, n * _relative_error(found))


@working("searching for the size")
def units_for_power(
    laws: Sequence[Law],
    power: float = 0.8,
    parameter: measures.Compared = "scale",
    *,
    fraction: float | None = None,
    limit: float | None = None,
    alpha: float = 0.05,
    replications: int = REPLICATIONS,
    seed: int = SEED,
) -> SampleSize:
    """Find the fewest units in each group that give the default test a wanted power.

    Parameters
    ----------
    laws, parameter, alpha, replications, seed
        As for `power`.
    power : float
        The wanted chance of telling the groups apart.
    fraction : float, optional
        Stop each group when this fraction of its units, rounded down, has failed.
    limit : float, optional
        Or stop at this time. With neither, the test runs until every unit has failed.

    Returns
    -------
    SampleSize
        The smallest but for simulation error, which it states.
        Tests of over 100 failures get fewer replications, to bound the time.

    Raises
    ------
    ValueError
        If about 1,000 failures in a group are not enough.

    References
    ----------
    Thiagarajah (1992), chapters 3 to 5.

    Examples
    --------
    >>> from lifelib.planning import units_for_power
    >>> from lifelib.simulation import Weibull
    >>> units_for_power([Weibull(2, 1000), Weibull(2, 2000)], fraction=0.5)
    Smallest test for 80% power
      units    22 in each group (simulation error 0...)
      power    8...% (simulation error 0...%)
      test     LRu, calibrated, at the 5% level
      group 1  Weibull with shape 2, scale 1000; 22 units until 11 have failed
      group 2  Weibull with shape 2, scale 2000; 22 units until 11 have failed
    """
    if check_probability("power", power) <= check_probability("alpha", alpha):
        raise ValueError(f"the power must exceed the level {alpha:g}, not {power!r}")
    return _smallest(
        partial(measures.power, laws, parameter=parameter, alpha=alpha, seed=seed),
        lambda found: found.value >= power,
        f"{100 * power:g}% power",
        fraction,
        limit,
        alpha,
        check_simulation(replications, seed)[0],
    )


@working("searching for the size")
def units_for_precision(
    law: ShapeScaleLaw,
    ratio: float,
    quantity: measures.Estimated,
    *,
    fraction: float | None = None,
    limit: float | None = None,
    confidence: float = 0.95,
    assurance: float = 0.5,
    replications: int = REPLICATIONS,
    seed: int = SEED,
) -> SampleSize:
    """Find the fewest units that give the default interval a wanted precision.

    Parameters
    ----------
    law, quantity, confidence, assurance, replications, seed
        As for `precision`.
    ratio : float
        The largest acceptable ratio of the upper limit to the lower.
    fraction, limit : float, optional
        When to stop, as for `units_for_power`.

    Returns
    -------
    SampleSize
        The smallest but for simulation error, which it states.
        Tests of over 100 failures get fewer replications, to bound the time.

    Raises
    ------
    ValueError
        If about 1,000 failures are not enough.

    References
    ----------
    Thiagarajah (1992), chapters 7 and 8.

    Examples
    --------
    >>> from lifelib.planning import units_for_precision
    >>> from lifelib.simulation import Weibull
    >>> units_for_precision(Weibull(3, 1000), ratio=2, quantity=0.5).n
    7
    """
    if check_positive("ratio", ratio) <= 1:
        raise ValueError(f"the ratio of the limits must exceed 1, not {ratio!r}")
    tail = (1 - check_probability("confidence", confidence)) / 2
    measure = partial(measures.precision, law, quantity=quantity, seed=seed)
    name, _ = measures.estimated(law, quantity)
    return _smallest(
        partial(measure, confidence=confidence, assurance=assurance),
        lambda found: found.ratio <= ratio,
        f"a ratio of {ratio:g} between the {100 * confidence:g}% limits for {name}",
        fraction,
        limit,
        tail,
        check_simulation(replications, seed)[0],
    )
