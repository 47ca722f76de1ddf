"""The answer in a few plain sentences."""

from collections.abc import Callable, Iterator

import numpy as np

from lifelib.analysis import thresholds
from lifelib.analysis.findings import Findings, GroupFindings, Pair
from lifelib.analysis.formatting import (
    Range,
    amount,
    p_value,
    sentence,
    stated,
    unit_of,
)
from lifelib.analysis.keys import (
    MTBF,
    CautionKind,
    Compared,
    Kind,
    Query,
    Reference,
    label_of,
)
from lifelib.analysis.models import SPECS
from lifelib.data.levels import in_words
from lifelib.inference.fits.protocol import Role
from lifelib.results import Interval, TestResult, listed

_MOST_NAMED = 3  # groups or levels in one sentence; of more, it names the two extremes

DEGREES = {
    "arrhenius": "degrees Celsius",
    "arrhenius-kelvin": "kelvin",
    "arrhenius-fahrenheit": "degrees Fahrenheit",
}
METHOD_NAMES = {
    "Wald": "Wald (Fisher matrix)",
    "LI": "likelihood-ratio",
    "chi-square": "chi-square",
}


def range_of(query: Query) -> Range:
    """Return what sort of number answers a query."""
    if query.is_share:
        return "share"
    return "count" if query.kind == Kind.FORECAST else "positive"


@np.errstate(all="ignore")
def wider(part: GroupFindings, query: Query) -> Interval | None:
    """Return the limits across families, if they differ enough from the model's to say."""
    if not (hull := part.across_families.get(query.name)):
        return None
    own = part.intervals[query.name]
    values = np.array([own.estimate, *own, *hull]) + (query.kind == Kind.FORECAST)
    logs = np.log(-np.log(values) if query.is_share else values)
    moved, reach = np.abs(logs[3:] - logs[1:3]), np.abs(logs[1:3] - logs[0])
    ends = slice(1) if query.kind == Kind.MEAN else slice(2)
    matters = moved > thresholds.ACROSS_FAMILIES_WIDER * reach
    return hull if matters[ends].any() else None


def _answers(
    found: Findings,
    like: Query | Callable[[Query], bool],
    what: str,
    parts: list[GroupFindings] | None = None,
) -> Iterator[str]:
    """Yield one sentence that answers a query for every group and level."""
    matches = like if callable(like) else lambda q: q._replace(at=None) == like
    asked = [(p, q) for p in parts or found.leading for q in p.queries if matches(q)]
    known = [(p, q, interval) for p, q in asked if (interval := p.answer(q))]
    all_free = all(p.reference(q) is Reference.DISTRIBUTION_FREE for p, q, _ in known)
    answers = []
    for part, query, interval in known:
        unit = unit_of(found) if query.is_life else ""
        text = stated(interval, range_of(query), unit, wider(part, query))
        if query.kind == Kind.FAILED:
            text += f" by {amount(query.value, found)}"
        if part.label is not None:
            text += f" for group {part.label}"
        if query.at and not query.over:
            text += f" at {in_words(query.at)}"
        if part.reference(query) is Reference.DISTRIBUTION_FREE and not all_free:
            text += " (assuming no model)"
        answers.append((interval, text))
    if all_free:
        what = f"assuming no model, {what}"
    bounded = [(i, text) for i, text in answers if i.low or i.high < np.inf]
    if len(answers) > _MOST_NAMED and len(bounded) > 1:
        bounded.sort(key=lambda a: (np.nan_to_num(a[0].estimate, nan=np.inf), a[0].low))
        yield f"{what} ranges from {bounded[0][1]} to {bounded[-1][1]}"
    elif answers:
        yield f"{what} is {listed([text for _, text in answers])}"


def _subjects(found: Findings) -> Iterator[tuple[Query, str]]:
    """Yield each query that the answer takes up, and what a sentence calls it."""
    age = found.age or 0.0
    aged = f"units that have reached {amount(age, found)}"
    for p in found.fractions:
        life = Query(Kind.QUANTILE, p)
        yield life, f"the age by which {100 * p:g}% of units fail ({life.name} life)"
        if age:
            what = f"the further time in which {100 * p:g}% of {aged} fail"
            yield life._replace(given=age), what
    for time in found.missions:
        what = f"the share that outlives {amount(time, found)}"
        if age:
            what = f"the share of {aged} that last {amount(time, found)} more"
        yield Query(Kind.SURVIVAL, age + time, given=age), what
    # A group without failures is asked how many outlive its test.
    shown = [q for g in found.leading for q in g.queries if q.kind == Kind.SURVIVAL]
    if shown and not found.missions:
        what = f"the share that outlives {amount(shown[0].value, found)}"
        yield shown[0]._replace(at=None), what
    if age:
        yield Query(Kind.MEAN, given=age), f"the mean remaining life of {aged}"
    if found.location is not None and not found.rejected:
        what = "the mean life" if found.location else "the mean life (MTBF)"
        yield Query(Kind.MEAN), what
    if horizon := found.forecast:
        what = f"the number of survivors that fail in the next {amount(horizon, found)}"
        yield Query(Kind.FORECAST, horizon), what


def _lives(found: Findings) -> Iterator[str]:
    first, subjects = found.groups[0], list(_subjects(found))
    refused = []
    for query, what in subjects:
        answers = list(_answers(found, query, what))
        yield from answers
        refused += [] if answers else [what]
    if refused:
        rejected = any(part.rejected for part in found.leading)
        cause = "the model is rejected" if rejected else "the model cannot"
        yield f"the data alone do not show {listed(refused)}, and {cause}"
    what = "the share that fails within the data"
    yield from _answers(found, lambda query: query.kind == Kind.FAILED, what)
    cured = [group.cured for group in found.groups if group.cured]
    without = listed([str(mode) for mode in found.without])
    for query, what in subjects if cured else ():
        yield from _answers(found, query, f"with {without} cured, {what}", cured)
    if MTBF.name in first.intervals and not (found.groups[1:] or first.rejected):
        mtbf = stated(first.intervals[MTBF.name], "positive", unit_of(found))
        yield f"if the failure rate is constant from new, the mean life (MTBF) is {mtbf}"
    factors = [q for g in found.groups for q in g.queries if q.over and g.stands(q)]
    for harshest in factors[:1]:
        what = f"the {harshest.name}"
        yield from _answers(found, harshest.__eq__, what, found.groups)


def _families(found: Findings) -> str:
    """Say which of the neighbouring families the data favour, or cannot tell apart."""
    if not (parts := [part for part in found.leading if part.across_families]):
        return ""
    names = dict.fromkeys([found.model, *thresholds.NEIGHBOURS])
    loglik = {
        SPECS[name].words: sum(part.loglik[name] for part in parts) for name in names
    }
    least = max(loglik.values()) - thresholds.FAVOURED_LEAD
    favoured = [name for name in loglik if loglik[name] >= least]
    if worse := listed([name for name in loglik if name not in favoured]):
        return f"the data favour the {listed(favoured)} over the {worse}"
    return f"the data cannot tell the {listed(favoured)} families apart"


def wear(group: GroupFindings, found: Findings) -> str:
    """Say what the shape tells of the failure rate, if it can be believed."""
    family = found.spec.family
    in_doubt = group.rejected or group.rounded or group.modes or _mixed(found)
    if in_doubt or not (family and family.shape_tells_wear):
        return ""
    labels = map(label_of, group.parameters(Role.SHAPE))
    if not (shape := next(map(group.intervals.get, labels), None)):
        return ""
    so_far = f" up to {amount(found.until, found)}" if found.until else ""
    if shape.low > 1:
        return f"the failure rate rises with age{so_far}"
    if shape.high < 1:
        return f"the failure rate falls with age{so_far}"
    return f"a constant failure rate{so_far} cannot be ruled out"


def verdict(pvalue: float, found: Findings, ratio: Interval | None = None) -> str:
    """Say what a test of groups finds, but nothing that the `ratio` beside it denies."""
    rejects = found.rejects(pvalue)
    if ratio and rejects == (1 in ratio):
        return "are on the borderline of differing"
    return "differ" if rejects else "are not shown to differ"


def tested_ratio(found: Findings) -> Interval | None:
    """Return the interval that asks the same as the test of two groups' lives, if any."""
    if len(found.groups) > 2 or shapes_differ(found):
        return None
    return next(iter(found.common_shape_ratios.values()), None)


def shapes_differ(found: Findings) -> bool:
    """Tell whether the groups' lives are compared with a shape for each."""
    shapes = found.tests.get("shapes") if found.data.covariates is None else None
    return shapes is not None and found.rejects(shapes.pvalue)


def _lives_compared(found: Findings) -> Compared:
    return "means" if "means" in found.tests else "scales"


def life_test(found: Findings) -> TestResult | None:
    """Return the test of whether the groups live equally long."""
    return found.tests.get(_lives_compared(found))


def _times(life: str, pair: Pair, ratio: Interval) -> str:
    times = stated(ratio, "positive", " times")
    return f"{life} of group {pair[0]} is {times} that of group {pair[1]}"


def _comparison_without_model(found: Findings) -> str:
    compared: Compared = "shapes" if shapes_differ(found) else _lives_compared(found)
    if found.test_references.get(compared) is not Reference.PERMUTATION:
        return "whether the groups differ is not settled, as the test needs the model"
    test = found.tests[compared]
    finding = f"{verdict(test.pvalue, found)} ({p_value(test)})"
    return f"assuming no model, the groups {finding}"


def _comparison(found: Findings) -> Iterator[str]:
    """Lead with the ratio that takes no common shape, then give what one would imply."""
    pair = next(iter(found.ratios), None) if len(found.groups) == 2 else None
    if pair and (own := found.ratios[pair]) is not found.common_shape_ratios.get(pair):
        shown = "no difference in it is shown" if 1 in own else "they differ in it"
        yield f"{_times(f'the {found.life.name} life', pair, own)}, so {shown}"
    if shapes_differ(found):
        shapes = p_value(found.tests["shapes"])
        yield f"the groups differ in how their lives are spread ({shapes})"
        return
    clauses, common = [], tested_ratio(found)
    if pair and common:
        life = "the life"
        if found.spec.has_location:
            life = "the life beyond the location" if found.location else "the MTBF"
        elif not found.shape:
            life = "if they wear out alike (with one shape), the life"
        clauses.append(_times(life, pair, common))
    if test := life_test(found):
        finding = verdict(test.pvalue, found, common)
        clauses.append(f"the groups {finding} in life ({p_value(test)})")
    yield ", and ".join(clauses)


def _mixed(found: Findings) -> bool:
    """Tell whether units tested under different conditions are taken as one sample."""
    return bool(found.pooled_conditions) and found.data.covariates is None


def _data(found: Findings) -> Iterator[str]:
    """Yield what was left out of the data, and what was assumed of their units."""
    left_out = found.data.provenance.left_out
    if units := sum(part.units for part in left_out):
        conditions = listed([part.where for part in left_out])
        failures = sum(part.failures for part in left_out)
        yield (
            f"only rows with {conditions} are used, which leaves out {units:,} of "
            f"{units + found.data.n:,} units and {failures:,} of the failures"
        )
    for name, relation in found.relations.items():
        if relation in DEGREES:
            doubt = any(
                caution.kind is CautionKind.DEGREES for caution in found.cautions
            )
            but = ", although its values look like kelvin" if doubt else ""
            yield f'the column "{name}" is taken as {DEGREES[relation]}{but}'


def _opening(found: Findings) -> str:
    data, model = found.data, found.model_name
    failures = {data.n: "all", 0: "none"}.get(data.r, f"{data.r:,}")
    clause = f"of {data.n:,} {'units' if data.n > 1 else 'unit'}, {failures} failed"
    if found.until:
        clause += f" by {amount(found.until, found)}, and only those are fitted"
    if _mixed(found):
        clause += ", under different conditions that are pooled here"
    elif any(group.modes and not group.together for group in found.groups):
        clause += ", in different ways that are pooled here"
    if any(group.together for group in found.groups):
        model += " for each failure mode"
    if rejected := [f"group {part.label}" for part in found.leading if part.rejected]:
        where = f" {listed(rejected)}" if found.groups[1:] else ""
        return f"{clause}; {model} does not fit{where}, so no life is promised from it"
    if any(part.fit for part in found.leading):
        clause += f"; these results assume {model}"
    if any(group.together for group in found.groups):
        clause += ", and that the modes act independently"
    if any(group.rounded for group in found.groups):
        clause += " and exact failure times, but the times look rounded"
    if found.method in METHOD_NAMES:
        clause += f", with {METHOD_NAMES[found.method]} limits"
    return clause


def answer(found: Findings) -> str:
    """Return the summary: the data and the model, the lives, and wear or the comparison."""
    if len(found.groups) == 1:
        last = [wear(found.groups[0], found)]
    elif found.rejected:
        last = [_comparison_without_model(found)]
    else:
        last = list(_comparison(found))
        if not found.spec.has_scale and last[0]:
            last[0] = (
                f"under the {SPECS[found.spec.compared_as].words} model, {last[0]}"
            )
    clauses = _opening(found), *_data(found), *_lives(found), _families(found), *last
    return " ".join(sentence(clause) for clause in clauses if clause)
