"""The true error rates of a calibrated method whose statistic is not a pivot.

Each simulated sample needs a simulation of its own, at its own fit. That stops as soon
as its verdict is settled, which saves four fifths of the work (Besag and Clifford).
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from lifelib.errors import check_probability, check_whole
from lifelib.numerics import Array, at_least
from lifelib.simulation.batch import Batch
from lifelib.simulation.estimates import Estimates, Summary, combine, summarise
from lifelib.simulation.laws import Law
from lifelib.simulation.rates import JointCounts, Rates
from lifelib.simulation.streams import (
    REPLICATIONS,
    SEED,
    Design,
    Statistic,
    Values,
    blocks,
    labelled,
)
from lifelib.simulation.studies import indicator, tail_errors

Fitter = Callable[[list[Batch]], Sequence[Law]]
Root = Callable[[list[Batch], Sequence[Law]], Values]

_ROUND = 2048  # inner samples drawn at a time
_MOST_TRIES = 20  # samples drawn for each usable one, before a fit is given up


def _rejections(
    root: Root,
    groups: list[Batch],
    design: Design,
    fit: Fitter,
    rng: np.random.Generator,
    alpha: float,
    signs: tuple[int, ...],
    enough: int | None = None,
) -> dict[str, Array]:
    """Tell for each sign whether ``sign * root`` has a p-value of at most `alpha`.

    Each *outer* sample gets up to ``enough / alpha - 1`` *inner* ones, drawn from its own
    fit. It is accepted as soon as `enough` of them are as extreme as it is, and rejected
    if that never happens. The answer is 1, 0, or NaN if too few inner ones had a root.
    """
    enough = enough or max(5, round(200 * alpha))
    inner = round(enough / alpha) - 1
    observed = labelled(root(groups, design.laws), groups)
    outer = np.array(list(observed.values()))
    sign = np.reshape(signs, (-1, 1, 1))
    exceedances = np.zeros((len(signs), *outer.shape))
    usable, tried = np.zeros(outer.shape), 0
    fitted = fit(groups)
    while True:
        may_reject = (exceedances < enough).any(axis=0)
        unsettled = may_reject & (usable < inner) & ~np.isnan(outer)
        active = np.flatnonzero(unsettled.any(axis=0))
        if not active.size or tried > _MOST_TRIES * inner:
            break
        copies = int(np.clip(_ROUND // active.size, 1, inner))
        laws = [law.take(np.tile(active, copies)) for law in fitted]
        drawn = Design(laws, design.plans).draw(rng, copies * active.size)
        values = np.array(list(labelled(root(drawn, laws), drawn).values()))
        values = values.reshape(len(outer), copies, active.size).swapaxes(0, 1)
        counted = ~np.isnan(values)
        counted &= usable[:, active] + counted.cumsum(axis=0) <= inner
        as_extreme = at_least(sign * values[:, None], sign * outer[:, active])
        exceedances[..., active] += (as_extreme & counted[:, None]).sum(axis=0)
        usable[:, active] += counted.sum(axis=0)
        tried += copies
    verdicts = indicator(exceedances < enough, np.where(unsettled, np.nan, outer))
    return {name: verdicts[:, i] for i, name in enumerate(observed)}


def calibrated_rejection_rate(
    statistic: Statistic,
    design: Design,
    null: Fitter,
    *,
    alpha: float = 0.05,
    exceedances: int | None = None,
    replications: int = REPLICATIONS,
    seed: int = SEED,
) -> Rates:
    """Estimate the level or power of a test calibrated by the parametric bootstrap.

    Each sample's p-value rests on about 200 samples of its own (more if `alpha` is
    below 0.025). For a pivot, `rejection_rate` gives the same answer far sooner.

    Parameters
    ----------
    statistic : callable
        As for `simulate`. Large values speak against the hypothesis.
    design : Design
        The experiment.
    null : callable
        From a list of `Batch` to the groups' laws as fitted under the hypothesis, with
        one parameter value for each replication.
    alpha : float
        The nominal level.
    exceedances : int, optional
        How many of a sample's own samples must be as extreme as it is, for it to be
        accepted; by default ``max(5, round(200 * alpha))``. The time is about in
        proportion. Fewer cost some power, but leave the level of a pivot as it is.
    replications, seed : int
        How many samples to draw, and from which random numbers.

    Returns
    -------
    Estimates
        By ``(name, alpha)``, with the method ``difference`` of `rejection_rate`.

    References
    ----------
    Besag and Clifford (1991).

    Examples
    --------
    >>> from lifelib.exponential import equal_scale_laws, scale_statistics
    >>> from lifelib.simulation import Exponential, TimeCensored
    >>> design = Design([Exponential()] * 2, TimeCensored(20, limit=1))
    >>> rates = calibrated_rejection_rate(
    ...     scale_statistics, design, equal_scale_laws, replications=1000
    ... )
    >>> rates["MB", 0.05].near(0.05)
    True
    """
    alpha = check_probability("alpha", alpha)
    if exceedances is not None:
        exceedances = check_whole("exceedances", exceedances, 1)

    def root(drawn: list[Batch], _: Sequence[Law]) -> Values:
        return statistic(drawn)

    def work(
        groups: list[Batch], rng: np.random.Generator
    ) -> tuple[dict[Any, Summary], JointCounts]:
        found = _rejections(root, groups, design, null, rng, alpha, (1,), exceedances)
        verdicts = {(name, alpha): v[0] for name, v in found.items()}
        stacked = np.array(list(verdicts.values()))
        return summarise(verdicts), JointCounts.of(stacked == 1, ~np.isnan(stacked))

    result = Rates()

    def summaries() -> Iterator[dict[Any, Summary]]:
        for summary, counts in blocks(work, design, replications, seed):
            result.count(counts)
            yield summary

    result.update(combine(summaries(), lambda _: True))
    return result


def calibrated_coverage(
    signed_root: Root,
    design: Design,
    fit: Fitter,
    *,
    confidence: float = 0.95,
    replications: int = REPLICATIONS,
    seed: int = SEED,
) -> Estimates:
    """Estimate both tail errors of an interval calibrated by the parametric bootstrap.

    Parameters
    ----------
    signed_root : callable
        From a list of `Batch`, and the laws that they were drawn from, to the signed
        root at the true value: positive where the truth exceeds the estimate. It may
        return a dict, for several quantities.
    design : Design
        The experiment.
    fit : callable
        From a list of `Batch` to the laws that calibrate it, with one parameter value
        for each replication: its fit, or for an interval calibrated at each limit its
        fit restricted to the true value.
    confidence : float
        The nominal coverage.
    replications, seed : int
        How many samples to draw, and from which random numbers.

    Returns
    -------
    Estimates
        By ``(name, measure)``, as for `coverage`, but with no lengths.

    References
    ----------
    Besag and Clifford (1991).

    Examples
    --------
    >>> from lifelib.simulation import Exponential, FailureCensored
    >>> def fit(groups):
    ...     return [Exponential(groups[0].time.mean(axis=0))]
    >>> def root(groups, laws):  # any statistic that rises with the truth will do
    ...     return laws[0].scale / fit(groups)[0].scale
    >>> design = Design(Exponential(), FailureCensored(4))
    >>> tails = calibrated_coverage(root, design, fit, replications=1000)
    >>> tails["statistic", "upper"].near(0.025)
    True
    """
    tail = (1 - check_probability("confidence", confidence)) / 2

    def work(groups: list[Batch], rng: np.random.Generator) -> dict[Any, Summary]:
        verdicts = _rejections(signed_root, groups, design, fit, rng, tail, (-1, 1))
        values: dict[Any, Array] = {}
        for name, (too_high, too_low) in verdicts.items():
            values |= tail_errors(name, too_high, too_low)
        return summarise(values)

    return combine(blocks(work, design, replications, seed), lambda _: True)
