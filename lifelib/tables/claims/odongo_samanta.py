"""The conclusions of Odongo and Samanta on their Bayesian test of equal scales."""

import pandas as pd
from scipy import stats

from lifelib.simulation import Estimate
from lifelib.tables.claims.claim import Claim, Evidence, Finding, Tables
from lifelib.tables.claims.criteria import (
    holds_its_rate,
    is_ahead,
    is_behind,
    span,
)

SUMMARY = (
    "The paper finds its Bayesian test as accurate and as powerful as Bartlett's, and on "
    "its own designs that holds. With very few failures the Bayesian test rejects too "
    "seldom, and with very unequal numbers of failures either test can be the more "
    "powerful."
)


def _levels_are_accurate(tables: Tables) -> Evidence:
    bayes, mb = (tables.cells("1", method=m, alpha=0.05) for m in ("Bayes", "LR"))
    at_ten = tables.cells("1", alpha=0.10)
    at_one = tables.cells("1", alpha=0.01)
    return Evidence(
        f"At a nominal 5%, the true level is {span(bayes)} for the Bayesian test, and "
        f"{span(mb)} for Bartlett's. The two have {span(at_ten)} at 10%, and "
        f"{span(at_one)} at 1%.",
        [holds_its_rate(cells) for cells in (bayes, mb, at_ten, at_one)],
    )


def _levels_with_two_failures(tables: Tables) -> Evidence:
    cells = tables.rows("1", [{"n": 5, "r": 2}], alpha=0.05)
    bayes, mb = (cells[cells["method"] == method] for method in ("Bayes", "LR"))
    return Evidence(
        f"With two failures in each group and a nominal 5%, the Bayesian test has a level "
        f"of {span(bayes)}, and Bartlett's has {span(mb)}.",
        [holds_its_rate(bayes), holds_its_rate(mb)],
    )


def _leads_of_bayes(tables: Tables, designs: list[tuple]) -> pd.DataFrame:
    """Return the paired differences of power at 10%, for pairs of `r` and scales."""
    differences: list[Estimate] = [
        tables.studies.rates(r, scales).difference(("Bayes", 0.10), ("MB", 0.10))
        for r, scales in designs
    ]
    points = [(100 * found.value, 100 * found.se) for found in differences]
    return pd.DataFrame(points, columns=["lead", "se"])


def _power_parts(leads: pd.DataFrame) -> list[bool]:
    return [not is_behind(leads).any(), not is_ahead(leads).any()]


def _powers_are_comparable(tables: Tables) -> Evidence:
    cells = tables.cells("2", method="Bayes")
    leads = _leads_of_bayes(tables, list(zip(cells["r"], cells["scale"], strict=True)))
    return Evidence(
        "On the same samples, the power of the Bayesian test is at most "
        f"{-leads['lead'].min():.1f} points below that of Bartlett's, and is never clearly "
        "above it. All of these designs have equal numbers of failures.",
        _power_parts(leads),
    )


def _powers_with_unequal_failures(tables: Tables) -> Evidence:
    r = (3, 20, 40)  # a row of Table 1
    leads = _leads_of_bayes(tables, [(r, (1, 4, 4)), (r, (4, 1, 1))])
    shorter, longer = leads["lead"]
    return Evidence(
        f"Take groups with {r[0]}, {r[1]} and {r[2]} failures, and the 10% level. The "
        f"Bayesian test trails by {-shorter:.1f} points if the first group's scale is a "
        f"quarter of the others', and leads by {longer:.1f} if it is four times theirs.",
        _power_parts(leads),
    )


def _tyres(tables: Tables) -> Evidence:
    value = tables.cells("examples", example="tyres").set_index("quantity")["rebuilt"]
    bayes, mb = stats.chi2(2).sf([value["V"], value["LR"]])
    return Evidence(
        f"The Bayesian test gives p = {bayes:.3f}, and Bartlett's gives {mb:.3f}.",
        [bayes < 0.05, mb < 0.05],
    )


CLAIMS = [
    Claim(
        "odongo-accurate-level",
        "The chi-square distribution is accurate for the Bayesian test and for Bartlett's, "
        "even if the numbers of failures are small or very unequal.",
        "abstract, and sections 1 and 3",
        Finding("holds", _levels_are_accurate),
        harder=Finding("holds in part", _levels_with_two_failures),
        errata=["odongo-level"],
    ),
    Claim(
        "odongo-comparable-power",
        "The Bayesian test never has more power than Bartlett's, but it loses very little.",
        "abstract and section 3",
        Finding("holds", _powers_are_comparable),
        harder=Finding("fails", _powers_with_unequal_failures),
        errata=["odongo-summaries"],
    ),
    Claim(
        "odongo-example",
        "At the 5% level, both tests find that the three kinds of tyre differ in scale.",
        "section 4",
        Finding("holds", _tyres),
        errata=["odongo-tyres"],
        scope="the source’s data",
    ),
]
