"""Performance measures: means, levels, powers and coverages, with their errors."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from lifelib.errors import check_probability
from lifelib.numerics import Array
from lifelib.simulation.batch import Batch
from lifelib.simulation.estimates import (
    Estimates,
    Summary,
    combine,
    summarise,
)
from lifelib.simulation.rates import JointCounts, Rates, Test
from lifelib.simulation.streams import (
    REPLICATIONS,
    SEED,
    Design,
    Statistic,
    blocks,
    collect,
    labelled,
)

Limits = tuple[Array, Array]

_SLOPE_STEP = 0.25  # power is differenced between the levels alpha (1 ± this)


def indicator(event: np.ndarray, value: Array) -> Array:
    """Return 1 or 0 for the event, and NaN where `value` does not exist."""
    return np.where(np.isnan(value), np.nan, event)


def average(
    quantity: Statistic,
    design: Design,
    *,
    proportion: bool = False,
    replications: int = REPLICATIONS,
    seed: int = SEED,
) -> Estimates:
    """Estimate the mean of a quantity, in memory that does not grow with the study.

    Parameters
    ----------
    quantity : callable
        A statistic, as for `simulate`. Values that are not finite are counted as
        undefined.
    design : Design
        The experiment.
    proportion : bool
        Whether the values are 0 and 1, so that their mean is a probability.
    replications, seed : int
        How many samples to draw, and from which random numbers.

    Returns
    -------
    Estimates
        By the quantity's names.

    References
    ----------
    Morris, White and Crowther (2019).

    Examples
    --------
    >>> from lifelib.simulation import Exponential, TimeCensored
    >>> design = Design(Exponential(), TimeCensored(10, limit=np.log(2)))
    >>> average(lambda groups: {"r": groups[0].r}, design)["r"].near(5)
    True
    """

    def work(groups: list[Batch], _: np.random.Generator) -> dict[str, Summary]:
        return summarise(labelled(quantity(groups), groups))

    return combine(blocks(work, design, replications, seed), lambda _: proportion)


class NullDistribution:
    """A statistic simulated under a null design, to supply critical values.

    Its samples are independent of those of any study, even of the same design.

    Parameters
    ----------
    statistic : callable
        As for `simulate`.
    design : Design
        The experiment under the null hypothesis.
    replications, seed : int
        How many samples to draw, and from which random numbers.

    Attributes
    ----------
    values : dict of ndarray
        Each statistic's values in increasing order, less the undefined ones.

    References
    ----------
    Thiagarajah (1992), section 4.4.

    Examples
    --------
    >>> from lifelib.simulation import Exponential, FailureCensored
    >>> design = Design(Exponential(), FailureCensored(1))
    >>> null = NullDistribution(lambda groups: groups[0].time[0], design)
    >>> round(null.critical(0.05))
    3
    """

    def __init__(
        self,
        statistic: Statistic,
        design: Design,
        *,
        replications: int = REPLICATIONS,
        seed: int = SEED,
    ) -> None:
        drawn = collect(statistic, design, replications, seed, "null")
        self.values = {name: np.sort(v[~np.isnan(v)]) for name, v in drawn.items()}
        self._drawn = drawn  # in the order of the samples, which pairs the statistics

    def _covariance(self, first: Test, second: Test) -> float:
        """Return the covariance of the true levels that two critical values have."""
        values = np.array([self._drawn[name] for name, _ in (first, second)])
        points = [[self.critical(alpha, name)] for name, alpha in (first, second)]
        return JointCounts.of(values > points, ~np.isnan(values)).covariance(0, 1)

    def critical(self, alpha: float, name: str = "statistic") -> float:
        """Return the value beyond which the simulated p-value is at most `alpha`."""
        return upper_point(self.values[name], alpha)


def upper_point(ordered: Array, alpha: float) -> float:
    """Return the order statistic that a new draw exceeds with probability `alpha`."""
    rank = int(alpha * (ordered.size + 1) + 1e-9)
    return float(ordered[-rank]) if rank else np.inf


def simulation_name(usable: int, replications: int, exact: bool) -> str:
    """Say what a simulated reference was, and how many samples had no estimate."""
    kind = "exact by simulation" if exact else "parametric bootstrap"
    left_out = replications - usable
    note = f"; {left_out:,} more had no estimate" if left_out else ""
    return f"{kind} ({usable:,} samples{note})"


def levels(alpha: float | Sequence[float]) -> list[float]:
    """Return one or several nominal levels as a checked list."""
    return [check_probability("alpha", level) for level in np.ravel(alpha).tolist()]


def rejection_rate(
    statistic: Statistic,
    design: Design,
    reference: Any,
    *,
    alpha: float | Sequence[float] = 0.05,
    replications: int = REPLICATIONS,
    seed: int = SEED,
) -> Rates:
    """Estimate how often a test rejects: its level, raw power or size-corrected power.

    Parameters
    ----------
    statistic : callable
        As for `simulate`. Large values speak against the hypothesis.
    design : Design
        The experiment. If the hypothesis holds in it the result is the true level,
        and otherwise the power.
    reference : distribution, dict of distributions, Design or NullDistribution
        Where the critical values come from. A frozen `scipy.stats` distribution gives
        the level or the raw power; a dict gives one for each statistic to be studied.
        A null `Design` is simulated, which gives the size-corrected power; pass a
        `NullDistribution` to reuse one for several alternatives.
    alpha : float or sequence of float
        The nominal levels.
    replications, seed : int
        How many samples to draw, and from which random numbers.

    Returns
    -------
    Estimates
        By ``(name, alpha)``. The errors include that of a simulated critical value.
        Its method ``difference(first, second)`` takes two of these keys, and returns the
        first rate less the second with its paired standard error.

    References
    ----------
    Thiagarajah (1992), section 4.4.

    Examples
    --------
    >>> from lifelib.exponential import scale_statistics
    >>> from lifelib.simulation import Exponential, FailureCensored
    >>> plan = FailureCensored(10, 7)
    >>> null = Design([Exponential(1), Exponential(1)], plan)
    >>> unequal = Design([Exponential(1), Exponential(2.5)], plan)
    >>> rejection_rate(scale_statistics, unequal, null)["MB", 0.05].near(0.32, 0.01)
    True
    """
    alphas = levels(alpha)
    if isinstance(reference, Design):
        reference = NullDistribution(
            statistic, reference, replications=replications, seed=seed
        )
    simulated = isinstance(reference, NullDistribution)

    def points(name: str) -> dict[tuple[float, float], float]:
        """Return critical values by alpha and step; the steps ±1 are to either side."""
        if not simulated:
            law = reference[name] if isinstance(reference, Mapping) else reference
            return {(a, 0): float(law.isf(a)) for a in alphas}
        return {
            (a, step): reference.critical(a + step * _SLOPE_STEP * min(a, 1 - a), name)
            for a in alphas
            for step in (-1, 0, 1)
        }

    # Found once, here, so that no block carries the null values to a worker.
    by_name = reference.values if simulated else reference
    one_for_all = None if isinstance(by_name, Mapping) else points("")
    critical = {} if one_for_all else {name: points(name) for name in by_name}

    def work(
        groups: list[Batch], _: np.random.Generator
    ) -> tuple[dict[Any, Summary], JointCounts]:
        values = labelled(statistic(groups), groups)
        summaries, rejected, defined = {}, [], []
        for name in critical or values:
            is_defined = ~np.isnan(values[name])
            size, usable = is_defined.size, int(np.count_nonzero(is_defined))
            for (a, step), point in (one_for_all or critical[name]).items():
                rejects = values[name] > point
                hits = int(np.count_nonzero(rejects))
                squares = hits * (usable - hits) / max(usable, 1)
                summaries[name, a, step] = Summary(size, usable, hits, squares)
                if step == 0:
                    rejected.append(rejects)
                    defined.append(is_defined)
        return summaries, JointCounts.of(np.array(rejected), np.array(defined))

    result = Rates()

    def summaries() -> Iterator[dict[Any, Summary]]:
        for summary, counts in blocks(work, design, replications, seed):
            result.count(counts)
            yield summary

    rates = combine(summaries(), lambda _: True)
    result.update({k[:2]: rate for k, rate in rates.items() if k[2] == 0})
    if not simulated:
        return result
    result.null_covariance = reference._covariance
    # The error of a critical value reaches the power through its slope in alpha.
    for name, a in result:
        rise = rates[name, a, 1].value - rates[name, a, -1].value
        slope = rise / (2 * _SLOPE_STEP * min(a, 1 - a))
        result[name, a] = replace(
            result[name, a],
            critical_sd=float(slope * np.sqrt(a * (1 - a))),
            critical_replications=reference.values[name].size,
        )
    return result


def tail_errors(name: object, too_high: Array, too_low: Array) -> dict[Any, Array]:
    """Name the misses of an interval's two limits, and its hits."""
    return {
        (name, "lower"): too_high,
        (name, "upper"): too_low,
        (name, "coverage"): 1 - np.maximum(too_high, too_low),
    }


def coverage(
    limits: Callable[[list[Batch]], Limits | Mapping[Any, Limits]],
    design: Design,
    truth: float,
    *,
    replications: int = REPLICATIONS,
    seed: int = SEED,
) -> Estimates:
    """Estimate an interval's coverage, its error in each tail, and its mean length.

    Parameters
    ----------
    limits : callable
        From a list of `Batch` to the arrays ``(low, high)``, or a dict of such pairs.
    design : Design
        The experiment.
    truth : float
        The true value in that design.
    replications, seed : int
        How many samples to draw, and from which random numbers.

    Returns
    -------
    Estimates
        By ``(name, measure)``; a bare pair is named ``"interval"``. The measure
        ``"lower"`` is the chance that the truth lies below the lower limit, ``"upper"``
        that it lies above the upper one. ``"length"`` counts an unbounded interval as
        undefined, and ``"coverage"`` does not.

    References
    ----------
    Thiagarajah (1992), section 6.4.

    Examples
    --------
    >>> from lifelib.simulation import Exponential, FailureCensored
    >>> def extremes(groups):
    ...     return groups[0].time[0], groups[0].time[-1]
    >>> design = Design(Exponential(), FailureCensored(5))
    >>> coverage(extremes, design, truth=np.log(2))["interval", "lower"].near(1 / 32)
    True
    """

    def work(groups: list[Batch], _: np.random.Generator) -> dict[Any, Summary]:
        found = limits(groups)
        pairs = found if isinstance(found, Mapping) else {"interval": found}
        values: dict[Any, Array] = {}
        for name, (low, high) in pairs.items():
            length = high - low
            misses = indicator(truth < low, length), indicator(truth > high, length)
            values |= tail_errors(name, *misses) | {(name, "length"): length}
        return summarise(labelled(values, groups))

    parts = blocks(work, design, replications, seed)
    return combine(parts, lambda key: key[1] != "length")
