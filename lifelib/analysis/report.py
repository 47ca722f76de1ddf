"""An analysis in plain words and small tables: the answer, the cautions, the evidence."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from importlib.metadata import version

import pandas as pd

from lifelib.analysis import sentences
from lifelib.analysis.findings import Findings, GroupFindings, Pair
from lifelib.analysis.formatting import Range, estimated, limits, p_value, sentence
from lifelib.analysis.groups import engine
from lifelib.analysis.keys import MTBF, Assumption, Quantity, Query, label_of
from lifelib.analysis.models import SPECS
from lifelib.data.schemes import PATTERNS
from lifelib.display import Output, heading, note, table, together
from lifelib.inference.fits.protocol import Role
from lifelib.results import Interval, listed, number

_ACROSS = "Those across families hold for Weibull, lognormal or log-logistic lives."
_RELATIONS = {
    **{
        relation: f"{{}} is in {degrees}; its coefficient is an activation energy in eV."
        for relation, degrees in sentences.DEGREES.items()
    },
    "power": "Life is proportional to {} to the power of its coefficient.",
    "linear": "The log of life is linear in {}.",
}
_COLUMNS = ["estimate", "limits", "across families", "Wald", "chi-square"]
_CHECKS: dict[Assumption, str] = {
    "fit": "goodness of fit",
    "shapes": "one shape at all levels",
    "relation": "the relation",
}


def _paragraph(*parts: str) -> Output:
    return note(" ".join(filter(None, parts)), "text")


def _remarks(notes: list[str]) -> Iterator[Output]:
    return (note(f"Note: {text}.", "caption") for text in dict.fromkeys(notes))


def _frame(rows: dict) -> pd.DataFrame:
    return pd.DataFrame.from_dict(rows, orient="index")


def the_answer(found: Findings) -> Iterator[Output]:
    """Give the answer, and say what its limits mean."""
    yield note(sentences.answer(found), "answer")
    both = found.side == "both" and found.data.r
    what = "Limits are" if both else "Bounds on lives are one-sided,"
    text = f"{what} at {100 * found.confidence:g}% confidence."
    if any(sentences.wider(part, q) for part in found.leading for q in part.queries):
        text += f" {_ACROSS}"
    yield note(text, "caption")


def _caution(text: str) -> Output:
    """Return a caution, whose flags no line break will split."""
    plain = note(text, "caution")
    html = re.sub(r"(?<= )--[a-z-]+", r"<code>\g<0></code>", plain.html)
    return Output(plain.text, html)


def the_cautions(found: Findings) -> Iterator[Output]:
    """List the reader's doubts and each caution once, with the groups that it concerns."""
    doubts = [f"Warning: {text}" for text in found.data.provenance.doubts]
    yield from map(_caution, doubts)
    concerned = defaultdict(list)
    for _, group, text in found.cautions:
        concerned[text].append(group)
    for text, groups in concerned.items():
        labels = listed([str(group) for group in groups])
        where = f"Groups {labels}: " if groups[1:] else f"Group {labels}: "
        yield _caution(text if None in groups else where + text)
    if doubts or concerned:
        return
    text = "None was raised, but too few units failed to check the model."
    if any(group.checks for group in found.groups):
        text = (
            "None was raised. That does not prove the model: a wrong one can pass the "
            "checks, and with few failures it usually does."
        )
    yield _paragraph(text)


def _table(rows: dict, title: str) -> Output:
    """Tabulate rows of text, less the columns that are empty."""
    frame = _frame(rows).reindex(columns=_COLUMNS).astype(object).fillna("")
    return table(frame.loc[:, (frame != "").any()], title=sentence(title)[:-1])


def _row(value: float, interval: Interval | None, kind: Range) -> dict[str, str]:
    """Return an estimate and its limits, in the words that the answer has for them."""
    bounds = "" if interval is None else limits(interval, kind, 4) or "none"
    return {"estimate": estimated(value, kind, 4) or "unknown", "limits": bounds}


def _range_of(key: Quantity, part: GroupFindings) -> Range:
    if isinstance(key, Query):
        return sentences.range_of(key)
    return "positive" if part.data.covariates is None else "signed"


def _rows(part: GroupFindings) -> dict[str, dict[str, str]]:
    """Return a row for each estimate that the model may give, and each that needs none."""
    rows = {}
    for name, value in part.estimates.items():
        key = part.quantities[name]
        if isinstance(key, Query) and key != MTBF and not part.stands(key):
            continue
        kind = _range_of(key, part)
        own = None if part.rejected else part.intervals.get(name)
        rows[name] = _row(value, own, kind)
        for other in part.across_families.get(name), part.customary.get(name):
            if other and not part.rejected:
                rows[name][other.method] = limits(other, kind, 4) or "none"
    for name, free in part.distribution_free.items():
        kind = _range_of(part.quantities[name], part)
        rows[f"{name}, no model"] = _row(free.estimate, free, kind)
    return rows


def _meaning(group: GroupFindings, found: Findings) -> Iterator[str]:
    """Yield what the estimates of a model that stands mean."""
    if wear := sentences.wear(group, found):
        yield wear
    for coefficient in group.parameters(Role.COEFFICIENT):
        if not (interval := group.intervals.get(label_of(coefficient))):
            continue
        term = coefficient.name
        longer = (interval.low > 0) != (found.relations.get(term) in sentences.DEGREES)
        if 0 in interval:
            yield f"no effect of {term} on life is shown"
        elif term in found.stresses:
            yield f"life {'rises' if longer else 'falls'} as {term} rises"
        else:
            yield f"{term} has {'longer' if longer else 'shorter'} lives than the baseline"
    lives = [q for q in group.queries if q.is_life and group.stands(q) and group.data.r]
    longest = group.data.time.max()
    if beyond := [q.name for q in lives if q.age(group.estimates[q.name]) > longest]:
        which = f"the answer for {listed(beyond)}"
        yield f"{which} lies beyond the longest time seen, and rests on the model"
    if MTBF.name in group.estimates:
        yield "the MTBF assumes a failure rate that is constant from new"


def _estimates(group: GroupFindings, found: Findings) -> Iterator[Output]:
    data = group.data
    title = f"{group.title or 'all units'}: {data.r:,} of {data.n:,} failed"
    title += "; the model is rejected" if group.rejected else ""
    if rows := _rows(group):
        yield _table(rows, title)
    if group.rejected:
        return
    remarks, notes = list(_meaning(group, found)), group.notes
    if not group.fit:
        reason, *notes = notes
        remarks.append(f"{group.title or 'the model'} cannot be fitted: {reason}")
    if remarks:
        yield _paragraph(*map(sentence, remarks))
    if data.r:  # or else they would only say that there are no upper limits
        yield from _remarks(notes)


def _assumptions(found: Findings) -> Iterator[str]:
    parts = found.parts
    if any(part.fit for part in parts):
        yield f"Estimates are from {found.model_name}."
    yield f"Limits are at {100 * found.confidence:g}% confidence."
    if found.method in ("Wald", "LI"):
        yield (
            f"They are {sentences.METHOD_NAMES[found.method]} limits, "
            "which assume a large sample: "
            "with few failures they miss more often than they say."
        )
    if any(part.across_families for part in parts):
        yield _ACROSS
    usual = {i.method for p in parts if not p.rejected for i in p.customary.values()}
    if "Wald" in usual:
        yield (
            "Wald (Fisher matrix) limits are what most programs print. They assume a large "
            "sample, whereas ours allow for the size of this very test, so the two differ "
            "most when failures are few."
        )
    if usual - {"Wald"}:
        yield (
            "Chi-square limits are the handbooks'. Unless the test stopped at a failure "
            "they assume that failed units were replaced, and so are wider than ours."
        )
    if found.spec.caveat:
        yield found.spec.caveat
    if found.spec.has_location and found.location != 0:
        yield "No unit fails before the location; the scale is the mean life after it."
    for name in found.stresses:
        yield _RELATIONS[found.relations.get(name, "linear")].format(name)


def the_fits(found: Findings) -> Iterator[Output]:
    """Give the estimates and intervals of each group and mode, and say what they mean."""
    yield _paragraph(*_assumptions(found))
    for part in found.parts:
        yield from _estimates(part, found)


def _ratios(ratios: dict[Pair, Interval], title: str) -> Iterator[Output]:
    rows = {
        " over ".join(k): _row(r.estimate, r, "positive") for k, r in ratios.items()
    }
    if rows:
        yield _table(rows, f"{title}; each pair alone" if len(rows) > 1 else title)


def the_comparisons(found: Findings) -> Iterator[Output]:
    """Report the ratios of the groups' lives, and the tests across them."""
    if found.rejected:
        yield note("All but a permutation test assumes the rejected model.", "caution")
    common, known_shape = found.common_shape_ratios, engine(found)[1]["shape"]
    own = {pair: r for pair, r in found.ratios.items() if r is not common.get(pair)}
    life = found.life.name
    yield from _ratios(own, f"the ratio of {life} lives, each with its shape")
    proviso = "" if known_shape else ", if the groups share a shape"
    yield from _ratios(common, f"the ratio of lives{proviso}")
    for name, test in found.tests.items():
        ratio = (
            sentences.tested_ratio(found)
            if test is sentences.life_test(found)
            else None
        )
        yield _paragraph(
            f"The {name} {sentences.verdict(test.pvalue, found, ratio)}: {p_value(test)}",
            f"[{test.hypothesis}; {test.method} = {number(test.statistic)};",
            f"{test.reference}].",
        )
    rows, beside = {}, {} if sentences.shapes_differ(found) else common
    for pair, p in found.pairs.items():
        finding = sentences.verdict(p, found, beside.get(pair, beside.get(pair[::-1])))
        rows[" and ".join(pair)] = {"adjusted p": f"{p:.2g}", "the two": finding}
    if rows:
        title = "Each pair of scales under the model, allowing for the number of pairs"
        yield table(_frame(rows), title=title)
    if any(not found.rejects(test.pvalue) for test in found.tests.values()):
        yield _paragraph(
            f"Tests are at the {100 * (1 - found.confidence):g}% level.",
            "With few failures, a real difference can easily go unseen.",
        )
    yield from _remarks(found.notes)


def the_checks(found: Findings) -> Iterator[Output]:
    """Give the tests of the model, and set it beside the other families."""
    parts = {p.title or "all units": p for p in found.parts if not p.without}
    if rows := {
        title: {_CHECKS[name]: p_value(test) for name, test in part.checks.items()}
        for title, part in parts.items()
        if part.checks
    }:
        title = f"Checks (p above {found.check_level:.2g} passes, which is no proof)"
        yield table(_frame(rows).fillna(""), title=title)
    if loglik := {k: part.loglik for k, part in parts.items() if len(part.loglik) > 1}:
        title = "Log-likelihood of each family (the highest need not fit)"
        frame = _frame(loglik).rename(columns=lambda name: SPECS[name].words)
        yield table(frame, 2, title=title)


def the_reading(found: Findings) -> Iterator[Output]:
    """Say how the file was read, and what is in it."""
    data, schemes = found.data, {group.data.scheme for group in found.groups}
    yield _paragraph(
        *data.provenance.remarks,
        f"There are {data.n:,} units, of which {data.r:,} failed.",
        sentence(PATTERNS[data.scheme]) if len(schemes) == 1 else "",
        f"Times are in {data.unit}." if data.unit else "",
    )


def the_record(found: Findings) -> Iterator[Output]:
    """Give what it takes to get the same results again."""
    lines = {**found.source, "version": f"lifelib {version('lifelib-compendium')}"}
    lines["simulation"] = f"up to {found.replications:,} samples, seed {found.seed}"
    names = [("SHA-256" if name == "sha256" else name.title()) for name in lines]
    pairs = zip(names, lines.values(), strict=True)
    yield together(note(f"{name}: {text}", "record") for name, text in pairs)


def sections(
    found: Findings, pictures: Sequence[Output] | None = None
) -> Iterator[Output]:
    """Yield the report; without `pictures`, for a terminal, with the reading early."""
    terminal, pictures = pictures is None, pictures or []
    reading, record = list(the_reading(found)), list(the_record(found))
    comparisons = list(the_comparisons(found)) if len(found.groups) > 1 else []
    parts = {
        "The answer": list(the_answer(found)),
        "Cautions": [*the_cautions(found), *pictures[:1]],
        "The data": reading if terminal else [],
        "The estimates": list(the_fits(found)),
        "Do the groups differ?": comparisons,
        "Checks of the model": list(the_checks(found)),
        "More pictures": list(pictures[1:]),
        "The record": record if terminal else [],
        "How the data were read": [] if terminal else reading + record,
    }
    for title, outputs in parts.items():
        if outputs:
            yield from (heading(title), *outputs)
