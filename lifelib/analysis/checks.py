"""Test the assumptions behind each fit, with one error rate for the whole analysis."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from lifelib import families, weibull
from lifelib.analysis import thresholds
from lifelib.analysis.estimates import fitted
from lifelib.analysis.findings import Findings, GroupFindings
from lifelib.analysis.groups import beyond_location, engine
from lifelib.analysis.keys import Assumption
from lifelib.analysis.models import SPECS
from lifelib.data.levels import by_level, remade
from lifelib.data.lifedata import LifeData
from lifelib.data.requirements import has_spread
from lifelib.discrimination import discriminate
from lifelib.errors import attempt
from lifelib.inference.fits.protocol import FittedModel, Role
from lifelib.inference.fits.scale_fit import ScaleFit
from lifelib.inference.fits.strata import typical
from lifelib.inference.regression import Regression
from lifelib.inference.significance.calibration import Calibration
from lifelib.inference.significance.likelihood_ratio import own_scales_test
from lifelib.results import TestResult

Check = Callable[..., TestResult]  #: from the replications and the seed
_CROWD = 3  # failures at each time, on average, that look like inspections
_ONE_ERROR = 0.6827  # the coverage of one standard error each way
_TINY = np.finfo(float).tiny
_DIGITS = 9  # of the largest time; a grid finer than that is none


def time_step(data: LifeData) -> float:
    """Return the coarsest grid on which the exact failure times lie, or 0 for none."""
    exact = data.failed & (data.low == data.time)
    times = np.unique(data.time[exact])
    tied = data.count[exact].sum() > times.size
    if not (tied or times.size > 2) or not times.any():
        return 0.0
    tick = 10.0 ** (np.ceil(np.log10(times[-1])) - _DIGITS)
    ticks = np.gcd.reduce(np.round(times / tick).astype(np.int64))
    if ticks < 100:  # no round step in decimals, but there may be one such as 1/3
        return float(np.diff(times, prepend=0)[times > 0].min()) if tied else 0.0
    return float(ticks * tick)


def _other_readings(data: LifeData) -> Iterator[LifeData]:
    """Yield the data as if inspections had found the failures, and as if rounded."""
    if not (step := time_step(data)):
        return
    exact = data.failed & (data.low == data.time)
    times, place = np.unique(data.time[exact], return_inverse=True)
    failures, gaps = np.bincount(place, data.count[exact]), np.diff(times)
    width = np.full(times.size, step)
    if gaps.size and failures.mean() >= _CROWD:  # the looks may be unevenly spaced
        width = np.where(failures > 1, np.append(gaps[0], gaps), step)
    for before, after in (width[place], 0), (step / 2, step / 2):
        low, time = data.low.copy(), data.time.copy()
        low[exact] -= before
        time[exact] += after
        yield remade(data, time=time, low=np.maximum(low, data.entry))


def _rounding_matters(group: GroupFindings, found: Findings) -> bool:
    """Tell whether another reading of the times moves the shape or the life."""
    data = group.data
    at = None if data.covariates is None else typical(data)

    def logs(sample: LifeData) -> Any:
        """Return the logs of the life and the shape, and their standard errors."""
        fit: FittedModel
        if not found.in_engine:  # the model has no Wald limits
            fit = weibull.fit(sample)
        else:
            fit = group.fit if group.fit and sample is data else fitted(found, sample)
        limits = [fit.quantile_interval(found.life.value, _ONE_ERROR, "Wald", at=at)]
        limits += [
            fit.interval(parameter.name, _ONE_ERROR, "Wald")
            for parameter in fit.parameters
            if parameter.role is Role.SHAPE and parameter.has_interval
        ]
        with np.errstate(all="ignore"):
            return np.log([[i.estimate, i.high / i.estimate] for i in limits]).T

    if not time_step(data) or (own := attempt(partial(logs, data), [])) is None:
        return False
    slight = np.maximum(thresholds.ROUNDING_ERRORS * own[1], thresholds.ROUNDING_SHARE)
    others = (attempt(partial(logs, other), []) for other in _other_readings(data))
    return any(o is None or (np.abs(o[0] - own[0]) > slight).any() for o in others)


def _checks(found: Findings, fit: FittedModel) -> dict[Assumption, Check]:
    """Return the tests that a fit's data allow."""
    data = fit.data
    checks: dict[Assumption, Check] = {"fit": fit.goodness_of_fit}
    levels = by_level(beyond_location(data, found), thresholds.MOST_LEVELS_CHECKED)
    samples, (family, options) = [part for _, part in levels], engine(found)
    own = [remade(s, covariates=None) for s in samples if s.r > 1 and has_spread(s)]
    if len(own) > 1 and not options["shape"]:
        checks["shapes"] = partial(family.equal_shapes, *own)
    if not (samples and isinstance(fit, ScaleFit)):  # only a regression has levels
        return checks

    def relation(replications: int, seed: int) -> TestResult:
        null = Regression(fit.family, samples, **options)
        run = Calibration("auto", replications, seed)
        return own_scales_test(null, run, None, method="LR", hypothesis="the relation")

    if len(fit.coef) < len(samples) <= data.n / 2:
        checks["relation"] = relation
    return checks


def _run(check: Check, found: Findings, notes: list[str]) -> TestResult | None:
    """Run a check, and again with more samples if too few leave it in doubt."""
    size = min(found.replications, thresholds.CHECK_REPLICATIONS)
    result = attempt(partial(check, replications=size, seed=found.seed), notes)
    needed = round(thresholds.CHECK_BEYOND / found.check_level)
    if result and needed > size and result.pvalue * size <= 2 * thresholds.CHECK_BEYOND:
        return attempt(partial(check, replications=needed, seed=found.seed), notes)
    return result


def _check_all(found: Findings) -> None:
    """Fill in the `checks` of every fit, and the level at which each is judged."""
    parts = [p for p in found.parts if p.fit and p.data.r and p.without is None]
    planned = [_checks(found, part.fit) for part in parts if part.fit]
    found.check_level = thresholds.CHECK_LEVEL / max(sum(map(len, planned)), 1)
    for part, checks in zip(parts, planned, strict=True):
        for name, check in checks.items():
            notes: list[str] = []
            if result := _run(check, found, notes):
                part.checks[name] = result
            part.notes += [f"in the check of the {name}, {text}" for text in notes]
        # Ties alone can fail a check, so it must fail however they came about.
        for reading in _other_readings(part.data):
            if not (names := failed(part, found)):
                break
            refit = attempt(partial(fitted, found, reading), [])
            again = (refit and attempt(partial(_checks, found, refit), [])) or {}
            for name in names:
                if name in again and (result := _run(again[name], found, [])):
                    part.checks[name] = result


def failed(group: GroupFindings, found: Findings) -> list[Assumption]:
    """Return the assumptions whose checks a group fails."""
    return [k for k, test in group.checks.items() if test.pvalue <= found.check_level]


def _weigh_rivals(group: GroupFindings, found: Findings) -> None:
    """Fit the other families, and test the model against each where that can be done."""
    size = min(found.replications, thresholds.RIVAL_REPLICATIONS)
    run: Any = {"replications": size, "seed": found.seed}
    for rival in (name for name in families.NAMES if name != found.model):
        notes: list[str] = []
        if found.free_shape:
            compare = partial(discriminate, group.data, (found.model, rival), **run)
            if choice := attempt(compare, notes):
                group.rivals[rival], group.loglik[rival] = choice, choice.loglik[rival]
        elif fit := attempt(partial(SPECS[rival].fit, group.data), notes):
            group.loglik[rival] = fit.loglik
        group.notes += [f"in the comparison with other models, {n}" for n in notes]


def better_rivals(found: Findings) -> list[str]:
    """Return the families that beat the model by more than chance explains, best first.

    The groups are independent, so Fisher's method adds up their evidence.
    """
    groups, gains = [g for g in found.groups if not g.rounded], {}
    names = {name for group in groups for name in group.rivals}
    for name in sorted(names):
        choices = [group.rivals[name] for group in groups if name in group.rivals]
        pvalues = np.array([choice.pvalue[found.model] for choice in choices])
        combined = special.chdtrc(2 * pvalues.size, -2 * np.log(pvalues + _TINY).sum())
        if combined <= thresholds.RIVAL_LEVEL / len(names):
            gains[name] = sum(choice.statistic for choice in choices)
    return sorted((name for name in gains if gains[name] > 0), key=lambda k: -gains[k])


def screen(found: Findings, stop_early: bool = False) -> None:
    """Check every fit, and mark those that are rejected.

    With `stop_early`, no rival family is tried once a check has rejected the answer.
    """

    def mark(better: list[str]) -> None:
        for group in found.groups:
            group.better = [name for name in better if name in group.rivals]
            for part in (group, *group.modes):
                part.rejected = bool(part.better or failed(part, found))
            for whole in filter(None, (group.together, group.cured)):
                left = [m for m in group.modes if m.mode not in (whole.without or ())]
                whole.rejected = any(part.rejected for part in left)

    _check_all(found)
    mark([])
    if stop_early and any(part.rejected for part in found.leading):
        return
    for group in found.groups:
        for part in (part for part in (group, *group.modes) if part.fit):
            part.rounded = _rounding_matters(part, found)
        if group.fit and group.data.r and group.data.covariates is None:
            _weigh_rivals(group, found)
    mark(better_rivals(found))
