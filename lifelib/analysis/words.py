"""The answer in a few plain sentences."""

import math
import re
from collections.abc import Iterator, Sequence
from functools import partial

from lifelib import families
from lifelib.analysis.distribution_free import FREE
from lifelib.analysis.findings import Findings, GroupFindings, Question
from lifelib.inference.strata import in_words
from lifelib.results import Interval, TestResult, number

_MOST_NAMED = 3  # groups or levels in one sentence; of more, it names the two extremes
_FARTHEST = 1e4  # an upper limit so many times its estimate says nothing


def sentence(clause: str) -> str:
    """Give a clause its capital and its full stop."""
    return f"{clause[:1].upper()}{clause[1:]}."


def listed(words: Sequence[str]) -> str:
    """Join words with commas and a last "and"."""
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def _figure(value: float, digits: int = 3) -> str:
    rounded = float(f"{value:.{digits}g}")
    whole = 10 ** (digits - 1) <= rounded < 1e12
    return f"{rounded:,.0f}" if whole else number(rounded, digits)


def _unit(unit: str | None) -> str:
    """Return a unit as it reads after a number: "thousand cycles"."""
    return " " + re.sub(r"^(hundred|thousand|million)s of", r"\1", unit) if unit else ""


def amount(time: float, found: Findings) -> str:
    """Give a time in the data's unit."""
    return _figure(time, 4) + _unit(found.data.unit)


def p_value(test: TestResult) -> str:
    """State a p-value, or its bound where no simulated sample was as extreme."""
    if test.replications and test.pvalue * (test.replications + 1) < 1.5:
        return f"p ≤ {test.pvalue:.2g}"
    return f"p = {test.pvalue:.2g}" if test.pvalue > 1e-12 else "p < 1e-12"


def verdict(test: TestResult, found: Findings) -> str:
    """Say what a test of groups finds."""
    return "differ" if found.rejects(test.pvalue) else "are not shown to differ"


def _percent(share: float) -> str:
    """Give a reliability with enough digits to tell it from 100%."""
    if share < 0.5 or share == 1:
        return f"{number(round(100 * share, 4), 3)}%"
    nines = int(-math.log10(max(1 - share, 1e-9)))
    return f"{number(100 * share, max(3, nines + 2))}%"


def _stated(interval: Interval, unit: str | None, share: bool = False) -> str:
    """Give an estimate with the limits that it has, or its one limit alone."""
    (low, high), estimate = interval, interval.estimate
    digits = 3 if high > 1.05 * low else 5
    form = _percent if share else partial(_figure, digits=digits)
    top, unit = (1, "") if share else (math.inf, _unit(unit))
    has_high = high < top and not 0 < _FARTHEST * estimate < high
    if low > 0:
        limits = f"{form(low)} to {form(high)}" if has_high else f"at least {form(low)}"
    else:
        limits = f"at most {form(high)}" if has_high else ""
    if not 0 < estimate < top:  # the data only bound it
        return limits + unit if limits else "unknown"
    return f"{form(estimate)}{unit} ({limits or 'with no limits'})"


def _answers(found: Findings, kind: str, value: float, what: str) -> Iterator[str]:
    """Yield one sentence that answers a question for every group and level."""
    asked = [
        (group, question, interval)
        for group in found.groups
        for question in group.questions
        if question[:2] == (kind, value) and (interval := group.answer(question))
    ]
    all_free = all(interval.method == FREE for *_, interval in asked)
    answers = []
    for group, question, interval in asked:
        text = _stated(interval, found.data.unit, kind == "survival")
        text += f" for {group.title}" if group.title else ""
        text += f" at {in_words(question.at)}" if question.at else ""
        if interval.method == FREE and not all_free:
            text += " (assuming no model)"
        answers.append((interval, text))
    if all_free:
        what = f"assuming no model, {what}"
    known = [(i, text) for i, text in answers if i.low or i.high < math.inf]
    if len(answers) > _MOST_NAMED and len(known) > 1:
        known.sort(key=lambda answer: (answer[0].estimate, answer[0].low))
        yield f"{what} ranges from {known[0][1]} to {known[-1][1]}"
    elif answers:
        yield f"{what} is {listed([text for _, text in answers])}"


def _lives(found: Findings) -> Iterator[str]:
    first, unit = found.groups[0], found.data.unit
    for p in found.fractions:
        name = Question("quantile", p).name
        what = f"the age by which {100 * p:g}% of units fail ({name} life)"
        yield from _answers(found, "quantile", p, what)
    # A group without failures is asked how many outlive its test.
    unasked = [
        q.value for g in found.groups for q in g.questions if q.kind == "survival"
    ]
    for time in found.missions or unasked[:1]:
        what = f"the share that outlives {amount(time, found)}"
        yield from _answers(found, "survival", time, what)
    if found.model == "exponential" and found.location is not None:
        what = "the mean life" if found.location else "the mean life (MTBF)"
        yield from _answers(found, "mean", 0.0, what)
    elif "MTBF" in first.intervals and not (found.groups[1:] or first.rejected):
        mtbf = _stated(first.intervals["MTBF"], unit)
        yield f"if the failure rate is constant from new, the mean life (MTBF) is {mtbf}"


def _mixed(found: Findings) -> bool:
    """Tell whether units tested under different conditions are taken as one sample."""
    pooled = any(caution.kind == "pooled" for caution in found.cautions)
    return pooled and found.data.covariates is None


def wear(group: GroupFindings, found: Findings) -> str:
    """Say what the shape tells of the failure rate, if it can be believed."""
    shape = group.intervals.get("shape")
    if not shape or group.rejected or group.rounded or group.modes or _mixed(found):
        return ""
    if not families.module(found.model).FAMILY.shape_tells_wear:
        return ""
    if shape.low > 1:
        return "the failure rate rises with age"
    if shape.high < 1:
        return "the failure rate falls with age"
    return "a constant failure rate cannot be ruled out"


def _ratio(found: Findings, own_shapes: bool) -> str:
    """Say by how much two groups differ."""
    (one, other), ratio = next(iter(found.ratios.items()))
    if own_shapes:
        life = f"the {found.life.name} life"
    elif found.model == "exponential":
        life = "the life beyond the location" if found.location else "the MTBF"
    else:
        life = "the life" if found.shape else "at a common shape, the life"
    return f"{life} of group {one} is {_stated(ratio, 'times')} that of group {other}"


def _comparison(found: Findings) -> str:
    if found.rejected:
        return "whether the groups differ is not settled, as the test needs the model"
    test = found.tests.get("means") or found.tests.get("scales")
    shapes = found.tests.get("shapes") if found.data.covariates is None else None
    clauses = []
    if own_shapes := shapes is not None and found.rejects(shapes.pvalue):
        clauses.append("the groups differ in how their lives are spread")
    elif test:
        clauses.append(f"the groups {verdict(test, found)} in life ({p_value(test)})")
    if found.ratios and len(found.groups) == 2:
        clauses.append(_ratio(found, own_shapes))
    if clauses and found.model == "burr":
        clauses[0] = f"under the Weibull model, {clauses[0]}"
    return "; ".join(clauses)


def _opening(found: Findings) -> str:
    data, model = found.data, found.model_name
    failures = {data.n: "all", 0: "none"}.get(data.r, f"{data.r:,}")
    clause = f"of {data.n:,} {'units' if data.n > 1 else 'unit'}, {failures} failed"
    if _mixed(found):
        clause += ", under different conditions that are pooled here"
    elif any(group.modes for group in found.groups):
        clause += ", in different ways that are pooled here"
    if rejected := [group.title for group in found.groups if group.rejected]:
        where = f" {listed(rejected)}" if found.groups[1:] else ""
        return f"{clause}; {model} does not fit{where}, so no life is promised from it"
    if any(group.fit for group in found.groups):
        clause += f"; these results assume {model}"
    if any(group.rounded for group in found.groups):
        clause += " and exact failure times, but the times look rounded"
    return clause


def answer(found: Findings) -> str:
    """Return the summary: the data and the model, the lives, and wear or the comparison."""
    last = _comparison(found) if found.groups[1:] else wear(found.groups[0], found)
    clauses = [_opening(found), *_lives(found), last]
    return " ".join(sentence(clause) for clause in clauses if clause)
