"""An analysis in plain words and small tables."""

from collections.abc import Iterator

import pandas as pd

from lifelib.analysis.findings import Findings, GroupFindings
from lifelib.data.schemes import PATTERNS
from lifelib.discrimination.statistic import FAMILIES
from lifelib.display import Output, heading, note, table
from lifelib.results import TestResult, number

NAMES = {
    **{name: family.name for name, family in FAMILIES.items()},
    "exponential": "exponential",
    "burr": "Burr XII",
}

_CAVEATS = {
    "exponential": "No unit fails before the location, and the scale is the mean "
    "life after it.",
    "burr": "This model has no scale, so the fit depends on the unit of time. Only c "
    "has an interval, which is exact and need not centre on the estimate.",
}


def _paragraph(*sentences: str) -> Output:
    return note(" ".join(filter(None, sentences)), "text")


def _sentence(clause: str) -> str:
    return f"{clause[:1].upper()}{clause[1:]}."


def _remarks(notes: list[str]) -> Iterator[Output]:
    return (note(f"Note: {text}.") for text in dict.fromkeys(notes))


def _name(group: GroupFindings) -> str:
    return "all" if group.label is None else str(group.label)


def _frame(rows: dict) -> pd.DataFrame:
    return pd.DataFrame.from_dict(rows, orient="index")


def the_data(found: Findings) -> Iterator[Output]:
    """Say how the file was read, and what is in it."""
    data = found.data
    if data.reading:
        yield _paragraph(*data.reading)
    censoring = f"This is {data.scheme} censoring: {PATTERNS[data.scheme]}."
    if len(schemes := {group.data.scheme for group in found.groups}) > 1:
        censoring = ""
    yield _paragraph(
        f"There are {data.n:,} units, of which {data.r:,} failed.",
        "No unit is censored." if schemes == {"complete"} else censoring,
        f"Times are in {data.unit}." if data.unit else "",
    )
    if len(found.groups) > 1:
        sizes = {
            _name(g): {
                "units": g.data.n,
                "failures": g.data.r,
                "censoring": g.data.scheme,
            }
            for g in found.groups
        }
        yield table(_frame(sizes))


def _meaning(group: GroupFindings, found: Findings) -> list[str]:
    sentences = []
    if b10 := group.intervals.get("B10"):
        unit = f" {found.data.unit}" if found.data.unit else ""
        digits = 3 if b10.high > 1.05 * b10.low else 5
        estimate, low, high = (number(x, digits) for x in (b10.estimate, *b10))
        sentences.append(
            f"One unit in ten is expected to fail by {estimate}{unit} (B10); "
            f"the data allow {low} to {high}."
        )
    shape = group.intervals.get("shape")
    if shape and found.model != "lognormal":
        sentences.append(
            "The shape is above 1: the failure rate rises with age."
            if shape.low > 1
            else "The shape is below 1: the failure rate falls with age."
            if shape.high < 1
            else "The shape may be 1, so a constant failure rate cannot be ruled out."
        )
    for name, interval in group.intervals.items():
        if (covariate := name.removeprefix("coefficient of ")) != name:
            trend = "rises" if interval.low > 0 else "falls"
            sentences.append(
                f"No effect of {covariate} on life is shown."
                if 0 in interval
                else f"Life {trend} as {covariate} rises."
            )
    return sentences


def the_fits(found: Findings) -> Iterator[Output]:
    """Give each group's estimates and intervals, and say what they mean."""
    yield _paragraph(
        f"The {NAMES[found.model]} model,",
        f"with {100 * found.confidence:g}% confidence intervals.",
        _CAVEATS.get(found.model, ""),
        ""
        if found.data.covariates is None
        else "The log of the scale is linear in the covariates.",
    )
    for group in found.groups:
        title = "" if group.label is None else f"Group {group.label}"
        if not group.fit:
            yield note(f"{title} cannot be fitted: {group.notes[0]}.")
            continue
        rows = {}
        for name, estimate in group.estimates.items():
            interval = group.intervals.get(name)
            rows[name] = {"estimate": estimate} | {
                key: getattr(interval, key, "") for key in ("low", "high", "method")
            }
        yield table(_frame(rows), title=title)
        if sentences := _meaning(group, found):
            yield _paragraph(*sentences)
        yield from _remarks(group.notes)


def _verdict(name: str, test: TestResult, found: Findings) -> str:
    pvalue = f"p = {test.pvalue:.2g}" if test.pvalue > 1e-12 else "p < 1e-12"
    verdict = "differ" if found.rejects(test.pvalue) else "are not shown to differ"
    return (
        f"The {name} {verdict}: {pvalue} "
        f"[{test.method} = {number(test.statistic)}; {test.reference}]."
    )


def the_comparisons(found: Findings) -> Iterator[Output]:
    """Report the tests across groups."""
    yield from _remarks(found.notes)
    shapes = found.tests.get("shapes")
    for name, test in found.tests.items():
        premise = ""
        if shapes and name != "shapes":
            kind = (
                "a shape for each group"
                if found.rejects(shapes.pvalue)
                else "one shape"
            )
            premise = f"The next test therefore assumes {kind}."
        yield _paragraph(premise, _verdict(name, test, found))
    if found.pairs:
        rows = {
            " and ".join(pair): {
                "adjusted p": f"{p:.2g}",
                "differ": "yes" if found.rejects(p) else "not shown",
            }
            for pair, p in found.pairs.items()
        }
        yield table(
            _frame(rows), title="Each pair of scales, allowing for the number of pairs"
        )
    if any(not found.rejects(test.pvalue) for test in found.tests.values()):
        yield _paragraph(
            f"Tests are at the {100 * (1 - found.confidence):g}% level.",
            "With few failures, a real difference can easily go unseen.",
        )


def _standing(group: GroupFindings, found: Findings) -> str:
    """Say which families the data speak against."""
    model, where = (
        NAMES[found.model],
        "" if group.label is None else f"in group {group.label}, ",
    )
    rivals = group.rivals.items()
    # The model stands trial once for each rival, so each trial gets a share of the level.
    better = [
        NAMES[name]
        for name, choice in rivals
        if choice.choice == name
        and found.rejects(choice.pvalue[found.model] * len(rivals))
    ]
    worse = [
        NAMES[name]
        for name, choice in rivals
        if choice.choice != name and found.rejects(choice.pvalue[name])
    ]
    if better:
        return _sentence(
            f"{where}the data speak against the {model} model, "
            f"and for the {' or '.join(better)}"
        )
    if worse:
        return _sentence(
            f"{where}the data speak against the {' and '.join(worse)}, but not the {model}"
        )
    return _sentence(f"{where}the data cannot tell the {model} model from the others")


def the_rivals(found: Findings) -> Iterator[Output]:
    """Set the model beside the other families."""
    groups = [group for group in found.groups if len(group.loglik) > 1]
    loglik = _frame({_name(group): group.loglik for group in groups})
    yield table(loglik, 2, title="Log-likelihood of each family (higher fits better)")
    if groups := [group for group in groups if group.rivals]:
        chances = {
            _name(group): {
                k: sum(v.correct_selection.values()) / 2
                for k, v in group.rivals.items()
            }
            for group in groups
        }
        title = f"Chance of telling {found.model} from each rival (0.5 is a coin toss)"
        yield table(_frame(chances), 2, title=title)
        yield _paragraph(
            *(_standing(group, found) for group in groups),
            "Models that agree on the data can still disagree far outside them.",
        )


def sections(found: Findings) -> Iterator[Output]:
    """Yield the whole report, part by part."""
    parts = {"The data": the_data, "The fit": the_fits}
    if len(found.groups) > 1:
        parts["Do the groups differ?"] = the_comparisons
    if any(len(group.loglik) > 1 for group in found.groups):
        parts["Other models"] = the_rivals
    for title, part in parts.items():
        yield heading(title)
        yield from part(found)
