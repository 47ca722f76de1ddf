"""Fit each group, and answer what was asked: by the model, across families, or by none."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from lifelib import burr, exponential, families, public
from lifelib.analysis import distribution_free, thresholds
from lifelib.analysis.findings import Findings, GroupFindings, Query
from lifelib.data.levels import Level, by_level
from lifelib.data.lifedata import LifeData
from lifelib.data.requirements import is_plain
from lifelib.errors import attempt
from lifelib.inference.fits.strata import typical
from lifelib.inference.intervals.request import Request
from lifelib.results import Interval

MODELS: dict[str, Callable[..., Any]] = {
    **{name: public.module(name).fit for name in families.NAMES},
    "exponential": exponential.fit,
    "burr": burr.fit,
}

IntervalCall = Callable[..., Interval]  #: takes the keywords of an interval


def fitted(found: Findings, data: LifeData, without: tuple | None = None) -> Any:
    """Fit the model to some data; or to each of their modes, `without` some."""
    keywords = "shape", "location", "relations"
    given = {k: v for k in keywords if (v := getattr(found, k)) not in (None, {})}
    if without is None:
        return MODELS[found.model](data, **given)
    return public.module(found.model).fit_modes(data, without=without, **given)


def _part(
    found: Findings, label: Hashable, data: LifeData, **more: Any
) -> GroupFindings:
    part = GroupFindings(label, data, **more)
    part.fit = attempt(partial(fitted, found, data, part.without), part.notes)
    part.loglik = {found.model: part.fit.loglik} if part.fit else {}
    return part


def fit_group(found: Findings, label: Hashable, data: LifeData) -> GroupFindings:
    """Fit a group, and each of its failure modes alone and together."""
    uncut = found.uncut.split()[label] if found.uncut else None
    group = _part(found, label, data, uncut=uncut)
    modes = sorted(data.by_mode().items(), key=lambda pair: -pair[1].r)
    if len(modes) < 2:
        return group
    listed = modes[: thresholds.MOST_LISTED]
    group.modes = [_part(found, label, part, mode=mode) for mode, part in listed]
    if found.model in families.NAMES:
        together = _part(found, label, data, uncut=uncut, without=())
        group.together = together if together.fit else None
        group.notes += [f"the modes cannot be combined: {n}" for n in together.notes]
        if cured := tuple(mode for mode, _ in modes if mode in found.without):
            group.cured = _part(found, label, data, uncut=uncut, without=cured)
    return group


def _accelerations(fit: Any, found: Findings) -> list[Query]:
    """Set the harshest levels of a test against use, or else against its mildest level."""
    levels = [at for at, _ in by_level(fit.data, thresholds.MOST_LEVELS_CHECKED)]
    levels.sort(key=lambda at: fit.quantile(0.5, at=at))
    use = found.at or (levels[-1] if levels else None)
    tested = [at for at in levels if at != use][: thresholds.MOST_LISTED]
    return [Query("acceleration", at=use, over=at) for at in tested]


def _queries(part: GroupFindings, found: Findings) -> list[Query]:
    data, age = part.data, found.age or 0.0
    places: list[Level | None] = [found.at]
    if data.covariates is not None and not found.at:
        levels = by_level(data, thresholds.MOST_LISTED)
        places = [at for at, _ in levels] or [typical(data)]
    lives = [Query("quantile", p) for p in dict.fromkeys([*found.fractions, 0.1])]
    missions = [Query("survival", age + t, given=age) for t in found.missions]
    mean = [Query("mean")] if len(places) == 1 and found.model != "burr" else []
    remaining = [life._replace(given=age) for life in lives + mean] if age else []
    asked = lives + missions + mean + remaining
    queries = [query._replace(at=at) for query in asked for at in places]
    if found.forecast and part.mode is None:
        queries.append(Query("forecast", found.forecast))
    if found.relations and part.fit and part.without is None:
        queries += _accelerations(part.fit, found)
    return queries


def _forecast(fit: Any, horizon: float, side: str, method: str, **run: Any) -> Interval:
    """Forecast with an upper limit, which spares call for whatever is asked of lives."""
    method = "auto" if method == "chi-square" else method
    side = "upper" if side == "upper" else "both"
    return fit.forecast(horizon, method=method, side=side, **run)


def _ask(fit: Any, query: Query) -> tuple[float | None, IntervalCall | None]:
    """Return a fit's estimate, unless it comes with the interval, and that call."""
    if query.kind == "forecast":
        return None, partial(_forecast, fit, query.value)
    if query.kind == "acceleration":
        return None, partial(fit.acceleration_interval, at=query.at, over=query.over)
    values = [] if query.kind == "mean" else [query.value]
    keywords = {k: v for k in ("at", "given") if (v := getattr(query, k))}
    used = query.given if query.is_life else 0.0
    estimate = float(getattr(fit, query.kind)(*values, **keywords)) - used
    if not (call := getattr(fit, f"{query.kind}_interval", None)):
        return estimate, None

    def interval(**options: Any) -> Interval:
        whole = call(*values, **keywords, **options)
        low, high = (max(limit - used, 0.0) for limit in whole)
        return replace(whole, low=low, high=high, estimate=whole.estimate - used)

    return estimate, interval


def _parameters(
    fit: Any, found: Findings
) -> Iterator[tuple[str, float, IntervalCall | None]]:
    """Yield each parameter's name, its estimate, and the call for its interval."""

    def burr_shape(confidence: float, **_: object) -> Interval:
        return burr.shape_interval(fit.data, "all", confidence)

    def two_sided(name: str) -> IntervalCall:
        return lambda side, **options: fit.interval(name, **options)

    if found.model == "burr":
        yield from [("c", fit.c, burr_shape), ("k", fit.k, None)]
        return
    if found.model == "exponential":
        yield "location", fit.location, None
    else:
        yield "shape", fit.shape, None if found.shape else two_sided("shape")
    if fit.data.covariates is None:
        yield "scale", fit.scale, partial(fit.interval, "scale")
        return
    for name, value in fit.coef.items():
        label = name if name == "intercept" else f"coefficient of {name}"
        yield label, value, two_sided(name)


def _options(part: GroupFindings, found: Findings) -> dict[str, Any]:
    side = found.side if part.data.r else "lower"
    return found.run | {"side": side, "method": found.method}


def _customary(
    name: str, call: IntervalCall, part: GroupFindings, found: Findings
) -> Interval | None:
    """Return the limits that other programs and handbooks would give."""
    constant_rate = name == "MTBF" or found.location is not None
    if found.method != "auto" or not (constant_rate or found.model in families.NAMES):
        return None
    of_new_units = not any(q.given and q.name == name for q in part.queries)
    in_handbooks = constant_rate and is_plain(part.data) and of_new_units
    method = "chi-square" if in_handbooks else "Wald"
    return attempt(partial(call, **_options(part, found) | {"method": method}), [])


def by_model(part: GroupFindings, found: Findings) -> None:
    """Estimate each parameter and answer each query, with limits."""
    data, fit, options = part.data, part.fit, _options(part, found)
    part.queries = _queries(part, found)
    rows: list[Any] = [*_parameters(fit, found)] if fit and part.without is None else []
    for query in part.queries if fit else ():
        if asked := attempt(partial(_ask, fit, query), part.notes):
            rows.append((query.name, *asked))
    nothing_failed = data.covariates is None and not (data.r or fit)
    lacks_mtbf = found.free_location or nothing_failed
    if lacks_mtbf and (plain := attempt(partial(exponential.fit, data, 0), part.notes)):
        rows.append(("MTBF", plain.mean(), plain.mean_interval))
    for name, value, call in rows:
        if call and (interval := attempt(partial(call, **options), part.notes)):
            part.intervals[name] = interval
            value = interval.estimate if value is None else value
            if not interval.predicts and (usual := _customary(name, call, part, found)):
                part.customary[name] = usual
        if value is not None:
            part.estimates[name] = float(value)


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
    others = [
        _part(replace(found, model=name), part.label, part.data, without=part.without)
        for name in thresholds.NEIGHBOURS
        if name != found.model
    ]
    for other in others:
        part.loglik |= other.loglik
        part.notes += [f"there are no limits across families: {n}" for n in other.notes]
    for query in part.queries if all(other.fit for other in others) else ():
        own, options = part.intervals.get(query.name), _options(part, found)
        options |= found.rough_run
        no_limit = query.kind == "mean" and found.side == "upper"
        if no_limit or query.over or not (own and part.stands(query)):
            continue
        if query.kind == "mean":  # a log-logistic mean seldom has an upper limit
            level = 1 - Request(found.confidence, found.side).tail
            options |= {"side": "lower", "confidence": level}
            own = replace(own, side="lower", confidence=level)
        calls: Any = [partial(_ask(o.fit, query)[1], **options) for o in others]  # type: ignore[arg-type, misc]
        intervals: Any = [own, *(attempt(call, []) for call in calls)]
        if all(intervals):
            part.across_families[query.name] = _hull(intervals)


def without_model(part: GroupFindings, found: Findings) -> None:
    """Answer what the model cannot, at each level of any covariates."""
    data = part.uncut or part.data
    request = Request(found.confidence, _options(part, found)["side"])

    def answer(sample: LifeData, query: Query) -> None:
        if interval := distribution_free.interval(sample, query, request):
            part.distribution_free[query.name] = interval

    if not (data.r or part.fit):  # how many outlive the test is all that it shows
        ages = data.time[data.time > 0].tolist()
        for age in sorted({min(ages, default=0), max(ages, default=0)} - {0}):
            part.queries.append(Query("survival", age))
    wanted = [q for q in part.queries if q.kind in ("quantile", "survival")]
    unanswered = {q._replace(at=None): None for q in wanted if not part.answer(q)}
    levels: Any = by_level(data, thresholds.MOST_LISTED)
    samples = [(None, data)] if data.covariates is None else levels
    if not part.without:  # a cure is known by the fits only
        for (at, sample), query in product(samples, unanswered):
            answer(sample, query._replace(at=at))
    life = part.distribution_free.get(found.life.name)
    if data.r and life and np.isnan(life.estimate):  # the data never reach that life
        part.queries.append(Query("failed", data.time.max()))
        answer(data, part.queries[-1])
