"""The answer in a few plain sentences."""

import math
import re
from collections.abc import Iterator, Sequence

from lifelib import families
from lifelib.analysis.findings import NAMES, Findings, GroupFindings, Question
from lifelib.inference.strata import in_words
from lifelib.results import Interval, TestResult, number

_MOST_NAMED = 3  # groups or levels in one sentence; of more, it names the two extremes


def sentence(clause: str) -> str:
    """Give a clause its capital and its full stop."""
    return f"{clause[:1].upper()}{clause[1:]}."


def listed(words: Sequence[str]) -> str:
    """Join words with commas and a last "and"."""
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def _figure(value: float, digits: int = 3) -> str:
    rounded = float(f"{value:.{digits}g}")
    return (
        f"{rounded:,.0f}"
        if 10 ** (digits - 1) <= rounded < 1e12
        else number(rounded, digits)
    )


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


def _percent(share: float) -> str:
    """Give a reliability with enough digits to tell it from 100%."""
    nines = -math.log10(max(1 - share, 1e-9)) if share < 1 else 0
    return f"{number(round(100 * share, 4 if share < 0.5 else 9), max(3, int(nines) + 2))}%"


def _stated(interval: Interval, unit: str | None, share: bool = False) -> str:
    """Give an estimate with the limits that it has, or its one limit alone."""
    digits = 3 if interval.high > 1.05 * interval.low else 5
    estimate, low, high = (
        _percent(x) if share else _figure(x, digits)
        for x in (interval.estimate, *interval)
    )
    top, unit = (1, "") if share else (math.inf, _unit(unit))
    has_low, has_high = interval.low > 0, interval.high < top
    if interval.estimate == top and has_low:
        return f"at least {low}{unit}"
    if interval.estimate == top or (share and not (has_low or interval.estimate)):
        return f"at most {high}{unit}" if has_high else "not settled by these data"
    limits = {
        (True, True): f"{low} to {high}",
        (True, False): f"at least {low}",
        (False, True): f"at most {high}",
    }.get((has_low, has_high), "with no limits")
    return f"{estimate}{unit} ({limits})"


def _answers(found: Findings, kind: str, value: float, what: str) -> Iterator[str]:
    """Yield one sentence that answers a question for every group and level."""
    answers = []
    for group in found.groups:
        for question in (q for q in group.questions if q[:2] == (kind, value)):
            if interval := group.answer(question):
                text = _stated(interval, found.data.unit, kind == "survival")
                text += f" for {group.title}" if group.title else ""
                text += f" at {in_words(question.at)}" if question.at else ""
                answers.append((interval, text))
    free = [interval.method == "distribution-free" for interval, _ in answers]
    if all(free):
        what = f"assuming no model, {what}"
    elif any(free):
        answers = [
            (i, text + " with no model" * f)
            for (i, text), f in zip(answers, free, strict=True)
        ]
    if len(answers) > _MOST_NAMED:
        answers.sort(key=lambda answer: (answer[0].estimate, answer[0].low))
        yield f"{what} ranges from {answers[0][1]} to {answers[-1][1]}"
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
        what = "the mean life" + " (MTBF)" * (not found.location)
        yield from _answers(found, "mean", 0.0, what)
    elif "MTBF" in first.intervals and not (found.groups[1:] or first.rejected):
        mtbf = _stated(first.intervals["MTBF"], unit)
        yield f"if the failure rate is constant from new, the mean life (MTBF) is {mtbf}"


def _mixed(found: Findings) -> bool:
    """Tell whether units tested under different conditions are taken as one sample."""
    return found.data.covariates is None and any(
        c.kind == "pooled" for c in found.cautions
    )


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


def _comparison(found: Findings) -> str:
    test = found.tests.get("means") or found.tests.get("scales")
    shapes, parts = found.tests.get("shapes"), []
    own_shapes = (
        shapes and found.rejects(shapes.pvalue) and found.data.covariates is None
    )
    if any(group.rejected for group in found.groups):
        return "whether the groups differ is not settled, as the comparison needs the model"
    if own_shapes:
        parts.append("the groups differ in how their lives are spread")
    elif test:
        verdict = "differ" if found.rejects(test.pvalue) else "are not shown to differ"
        parts.append(f"the groups {verdict} in life ({p_value(test)})")
    for (one, other), ratio in found.ratios.items() if len(found.groups) == 2 else ():
        life = "MTBF" if found.model == "exponential" and not found.location else "life"
        if own_shapes:
            life = f"{Question('quantile', found.fractions[0]).name} life"
        life += " beyond the location" * bool(found.location)
        given = "at a common shape, " * bool(
            not own_shapes and not found.shape and life == "life"
        )
        parts.append(
            f"{given}the {life} of group {one} is {_stated(ratio, 'times')} "
            f"that of group {other}"
        )
    prefix = "under the Weibull model, " * (found.model == "burr" and bool(parts))
    return prefix + "; ".join(parts)


def _opening(found: Findings) -> str:
    data, model = found.data, f"the {NAMES[found.model]} model"
    model += f" with a shape of {found.shape:g}" if found.shape else ""
    failures = f"{data.r:,}" if 0 < data.r < data.n else "all" if data.r else "none"
    clause = f"of {data.n:,} unit{'s' * (data.n > 1)}, {failures} failed"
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
        clause += " and exact failure times, which is doubtful"
    return clause


def answer(found: Findings) -> str:
    """Return the summary: the data and the model, the lives, and wear or the comparison."""
    last = _comparison(found) if found.groups[1:] else wear(found.groups[0], found)
    return " ".join(
        map(sentence, filter(None, [_opening(found), *_lives(found), last]))
    )
