"""Fit each group, and answer what was asked: by the model, across families, or by none."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any, TypeVar, cast

import numpy as np

from lifelib import exponential
from lifelib.analysis import distribution_free, thresholds
from lifelib.analysis.findings import Findings, GroupFindings
from lifelib.analysis.keys import MTBF, Kind, Quantity, Query, label_of
from lifelib.data.levels import Level, by_level
from lifelib.data.lifedata import LifeData
from lifelib.data.requirements import is_plain
from lifelib.errors import attempt
from lifelib.inference.fits.life_fit import LifeFit
from lifelib.inference.fits.modes import fit_system
from lifelib.inference.fits.protocol import (
    FittedModel,
    Parameter,
    Role,
    UnsupportedError,
)
from lifelib.inference.fits.strata import typical
from lifelib.inference.intervals.request import Method, Request, Side
from lifelib.results import Interval

T = TypeVar("T")

_ESTIMATED_WITH_LIMITS = (Kind.FORECAST, Kind.ACCELERATION)


def fitted(found: Findings, data: LifeData) -> FittedModel:
    """Fit the model to some data, with all that is known of it."""
    keywords = "shape", "location", "relations"
    given = {k: v for k in keywords if (v := getattr(found, k)) not in (None, {})}
    return found.spec.fit(data, **given)


def _fit_part(found: Findings, part: GroupFindings) -> FittedModel:
    """Fit a group, one of its modes, or its modes together; each mode is fitted once."""

    def fit_mode(mode: Hashable, data: LifeData) -> LifeFit:
        key = found.model, mode
        if key not in part.mode_fits:
            part.mode_fits[key] = cast(LifeFit, fitted(found, data))
        return part.mode_fits[key]

    if part.without is not None:
        return fit_system(fit_mode, part.data, part.without, found.shape is not None)
    if part.mode is not None and found.spec.family:
        return fit_mode(part.mode, part.data)
    return fitted(found, part.data)


def _part(
    found: Findings, label: Hashable, data: LifeData, **more: Any
) -> GroupFindings:
    part = GroupFindings(label, data, **more)
    part.fit = attempt(partial(_fit_part, found, part), part.notes)
    part.loglik = {found.model: part.fit.loglik} if part.fit else {}
    return part


def fit_group(found: Findings, label: Hashable, data: LifeData) -> GroupFindings:
    """Fit a group, and each of its failure modes alone and together."""
    uncut = found.uncut.split()[label] if found.uncut else None
    group = _part(found, label, data, uncut=uncut)
    modes = sorted(data.by_mode().items(), key=lambda pair: -pair[1].r)
    if len(modes) < 2:
        return group
    of_modes = partial(_part, found, label, mode_fits=group.mode_fits)
    listed = modes[: thresholds.MOST_LISTED]
    group.modes = [of_modes(sample, mode=mode) for mode, sample in listed]
    if found.spec.family:
        together = of_modes(data, uncut=uncut, without=())
        group.together = together if together.fit else None
        group.notes += [f"the modes cannot be combined: {n}" for n in together.notes]
        if cured := tuple(mode for mode, _ in modes if mode in found.without):
            group.cured = of_modes(data, uncut=uncut, without=cured)
    return group


def _accelerations(fit: FittedModel, found: Findings) -> list[Query]:
    """Set the harshest levels of a test against use, or else against its mildest level."""
    levels = [at for at, _ in by_level(fit.data, thresholds.MOST_LEVELS_CHECKED)]
    levels.sort(key=lambda at: fit.quantile(0.5, at=at))
    use = found.at or (levels[-1] if levels else None)
    tested = [at for at in levels if at != use][: thresholds.MOST_LISTED]
    return [Query(Kind.ACCELERATION, at=use, over=at) for at in tested]


def _queries(part: GroupFindings, found: Findings) -> list[Query]:
    data, age = part.data, found.age or 0.0
    places: list[Level | None] = [found.at]
    if data.covariates is not None and not found.at:
        levels = by_level(data, thresholds.MOST_LISTED)
        places = [at for at, _ in levels] or [typical(data)]
    lives = [Query(Kind.QUANTILE, p) for p in dict.fromkeys([*found.fractions, 0.1])]
    missions = [Query(Kind.SURVIVAL, age + t, given=age) for t in found.missions]
    mean = [Query(Kind.MEAN)] if len(places) == 1 else []
    remaining = [life._replace(given=age) for life in lives + mean] if age else []
    asked = lives + missions + mean + remaining
    queries = [query._replace(at=at) for query in asked for at in places]
    if found.forecast and part.mode is None:
        queries.append(Query(Kind.FORECAST, found.forecast))
    if found.relations and part.fit and part.without is None:
        queries += _accelerations(part.fit, found)
    return queries


def _ask(question: Callable[[], T], notes: list[str]) -> T | None:
    """Return a fit's answer. A refusal is noted only if the data are its cause."""
    with suppress(UnsupportedError):
        return attempt(question, notes)
    return None


def _age_used(query: Query) -> float:
    """Return what separates a fit's answer, a total age, from a remaining life."""
    return query.given if query.is_life else 0.0


def _estimate(fit: FittedModel, key: Quantity) -> float:
    """Return the estimate of a parameter, a life or a probability of survival."""
    if isinstance(key, Parameter):
        return key.value
    if key.kind in (Kind.MEAN, Kind.MTBF):
        total = fit.mean(at=key.at, given=key.given)
    else:
        function = fit.quantile if key.kind == Kind.QUANTILE else fit.survival
        total = function(key.value, at=key.at, given=key.given)
    return float(total) - _age_used(key)


def _interval(
    fit: FittedModel, key: Quantity, *, side: Side, method: Method, **run: Any
) -> Interval:
    """Return the limits of a quantity; the `side` is that asked of lives."""
    if isinstance(key, Parameter):
        side = side if key.role is Role.SCALE else "both"
        return fit.interval(key.name, method=method, side=side, **run)
    if key.kind == Kind.FORECAST:  # a stock of spares always needs the upper limit
        method = "auto" if method == "chi-square" else method
        side = "upper" if side == "upper" else "both"
        return fit.forecast(key.value, method=method, side=side, **run)
    run |= {"at": key.at, "method": method, "side": side}
    if key.kind == Kind.ACCELERATION:
        return fit.acceleration_interval(over=key.over, **run)
    if key.kind == Kind.QUANTILE:
        whole = fit.quantile_interval(key.value, given=key.given, **run)
    elif key.kind == Kind.SURVIVAL:
        whole = fit.survival_interval(key.value, given=key.given, **run)
    else:
        whole = fit.mean_interval(given=key.given, **run)
    used = _age_used(key)
    low, high = (max(limit - used, 0.0) for limit in whole)
    return replace(whole, low=low, high=high, estimate=whole.estimate - used)


def _options(part: GroupFindings, found: Findings) -> dict[str, Any]:
    side = found.side if part.data.r else "lower"
    return found.run | {"side": side, "method": found.method}


def _customary(
    fit: FittedModel, key: Quantity, part: GroupFindings, found: Findings
) -> Interval | None:
    """Return the limits that other programs and handbooks would give."""
    constant_rate = key == MTBF or found.location is not None
    if found.method != "auto" or not (constant_rate or found.spec.family):
        return None
    of_survivors = isinstance(key, Query) and key.given
    in_handbooks = constant_rate and is_plain(part.data) and not of_survivors
    method = "chi-square" if in_handbooks else "Wald"
    options: dict[str, Any] = _options(part, found) | {"method": method}
    return attempt(partial(_interval, fit, key, **options), [])


def _record(
    fit: FittedModel, key: Quantity, part: GroupFindings, found: Findings
) -> None:
    """Record the estimate and the limits of a quantity, as far as the fit has them."""
    name, value = label_of(key), None
    comes_with_limits = isinstance(key, Query) and key.kind in _ESTIMATED_WITH_LIMITS
    if not comes_with_limits:
        value = _ask(partial(_estimate, fit, key), part.notes)
        if value is None:
            return
    limits = partial(_interval, fit, key, **_options(part, found))
    has_limits = isinstance(key, Query) or key.has_interval
    if has_limits and (interval := _ask(limits, part.notes)):
        part.intervals[name] = interval
        value = interval.estimate if value is None else value
        if not interval.predicts and (usual := _customary(fit, key, part, found)):
            part.customary[name] = usual
    if value is not None:
        part.quantities[name], part.estimates[name] = key, float(value)


def _notes_on_location(part: GroupFindings, found: Findings) -> Iterator[str]:
    """Explain the answers that an exponential location makes easy to misread."""
    if found.location and any(query.over for query in part.queries):
        yield (
            "an acceleration factor is the ratio of lives beyond the location, "
            f"{found.location:g}; the ratio of whole lives is nearer to 1"
        )
    mean, scale = map(part.intervals.get, [Query(Kind.MEAN).name, "scale"])
    if not (found.free_location and mean and scale):
        return
    if mean.low < scale.low or mean.high < scale.high:
        yield (
            "a limit of the mean life is below that of the scale, although the mean is at "
            "least the scale; each interval has its stated error rate, and neither uses "
            "that the location cannot be negative"
        )


def by_model(part: GroupFindings, found: Findings) -> None:
    """Estimate each parameter and answer each query, with limits."""
    data, fit = part.data, part.fit
    part.queries = _queries(part, found)
    if fit:
        keys: list[Quantity] = [*fit.parameters, *part.queries]
        for key in keys:
            _record(fit, key, part, found)
        part.notes += _notes_on_location(part, found)
    nothing_failed = data.covariates is None and not (data.r or fit)
    lacks_mtbf = found.free_location or nothing_failed
    if lacks_mtbf and (plain := attempt(partial(exponential.fit, data, 0), part.notes)):
        _record(plain, MTBF, part, found)


def _hull(intervals: list[Interval]) -> Interval:
    """Return the least interval that holds each family's, with the first's estimate."""
    lowest = min(intervals, key=lambda interval: interval.low)
    highest = max(intervals, key=lambda interval: interval.high)
    errors = lowest.simulation_error[0], highest.simulation_error[1]
    ends: Any = {"low": lowest.low, "high": highest.high, "simulation_error": errors}
    reference = (
        "hull of the Weibull, lognormal and log-logistic limits, and the model's"
    )
    return replace(intervals[0], **ends, method="across families", reference=reference)


def across_families(part: GroupFindings, found: Findings) -> None:
    """Widen each answer to hold in any of the neighbouring families.

    No family is dropped for fitting worse, since that would lose the coverage again.
    """
    same_modes: Any = {"without": part.without, "mode_fits": part.mode_fits}
    others = [
        _part(replace(found, model=name), part.label, part.data, **same_modes)
        for name in thresholds.NEIGHBOURS
        if name != found.model
    ]
    for other in others:
        part.loglik |= other.loglik
        part.notes += [f"there are no limits across families: {n}" for n in other.notes]
    fits = [other.fit for other in others if other.fit]
    if len(fits) < len(others):
        return
    for query in part.queries:
        own, options = part.intervals.get(query.name), _options(part, found)
        options |= found.rough_run
        no_limit = query.kind == Kind.MEAN and found.side == "upper"
        if no_limit or query.over or not (own and part.stands(query)):
            continue
        if query.kind == Kind.MEAN:  # a log-logistic mean seldom has an upper limit
            level = 1 - Request(found.confidence, found.side).tail
            options |= {"side": "lower", "confidence": level}
            own = replace(own, side="lower", confidence=level)
        calls = [partial(_interval, fit, query, **options) for fit in fits]
        intervals: Any = [own, *(attempt(call, []) for call in calls)]
        if all(intervals):
            part.across_families[query.name] = _hull(intervals)


def without_model(part: GroupFindings, found: Findings) -> None:
    """Answer what the model cannot, at each level of any covariates."""
    data = part.uncut or part.data
    request = Request(found.confidence, _options(part, found)["side"])

    def answer(sample: LifeData, query: Query) -> None:
        if interval := distribution_free.interval(sample, query, request):
            part.quantities[query.name] = query
            part.distribution_free[query.name] = interval

    if not (data.r or part.fit):  # how many outlive the test is all that it shows
        ages = data.time[data.time > 0].tolist()
        for age in sorted({min(ages, default=0), max(ages, default=0)} - {0}):
            part.queries.append(Query(Kind.SURVIVAL, age))
    wanted = [q for q in part.queries if q.kind in (Kind.QUANTILE, Kind.SURVIVAL)]
    unanswered = {q._replace(at=None): None for q in wanted if not part.answer(q)}
    levels: Any = by_level(data, thresholds.MOST_LISTED)
    samples = [(None, data)] if data.covariates is None else levels
    if not part.without:  # a cure is known by the fits only
        for (at, sample), query in product(samples, unanswered):
            answer(sample, query._replace(at=at))
    life = part.distribution_free.get(found.life.name)
    if data.r and life and np.isnan(life.estimate):  # the data never reach that life
        part.queries.append(Query(Kind.FAILED, data.time.max()))
        answer(data, part.queries[-1])
