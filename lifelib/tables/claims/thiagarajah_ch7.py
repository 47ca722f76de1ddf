"""The conclusions of Thiagarajah (1992), chapter 7, on failure-censored Weibull tests."""

import pandas as pd

from lifelib.simulation import FailureCensored
from lifelib.tables.claims.claim import Claim, Evidence, Finding, Tables
from lifelib.tables.claims.criteria import (
    holds_its_rate,
    is_conservative,
    span,
)
from lifelib.tables.claims.interval_criteria import (
    TAILS,
    length_ratios,
    lengthen_in_order,
    misses_more,
    only,
    slope_errors,
    span_at_95,
    tail_distance,
    undercovers,
)
from lifelib.tables.rows import Row
from lifelib.tables.thiagarajah_ch7 import SLOPE

SUMMARY = (
    "The thesis recommends the adjusted likelihood-ratio interval DI, and that advice "
    "holds, also with fewer failures than the thesis tried. Its verdicts on the other "
    "three intervals hold too. Its extension to regression is sound only if each "
    "condition stops at a failure of its own."
)

_INTERVALS = "7.2", "7.3"

#: Two constants, or an estimate and the truth, are similar within this fraction.
_SIMILAR = 0.1


def _taylor_forms(tables: Tables) -> Evidence:
    constants = tables.cells("7.1").pivot(
        index=["n", "r"], columns=["method", "measure"], values="rebuilt"
    )
    exact = constants["exact"]
    errors = (constants["approximate"] / exact - 1).abs().max()
    return Evidence(
        f"The approximate J is within {errors['J']:.1%} of the exact one. The approximate "
        f"C is within {errors['C']:.1%}, and its relative error is largest where C is "
        "near 0.",
        list(errors < _SIMILAR),
    )


def _ai_is_short_but_inaccurate(tables: Tables) -> Evidence:
    cells, large = tables.cells(*_INTERVALS), tables.cells("7.2", n=40)
    return Evidence(
        f"With 40 units, the 95% AI for b covers in {span_at_95(large, 'coverage', 'AI')} "
        f"of samples. Over both tables, DI is up to "
        f"{length_ratios(cells, 'DI', 'AI').max():.1f} times as long as AI, and BI up to "
        f"{length_ratios(cells, 'BI', 'AI').max():.0f} times.",
        [
            undercovers(large, "AI").all(),
            lengthen_in_order(cells, ["AI", "LI", "DI", "BI"]),
        ],
    )


def _asymmetric_tails(tables: Tables) -> Evidence:
    b, u = tables.cells("7.2"), tables.cells("7.3")
    large, halved = u.query("r == 40"), u.query("n == 2 * r")
    methods = "AI", "LI"
    return Evidence(
        f"For b, the upper limit of the 95% LI misses in {span_at_95(b, 'upper', 'LI')} "
        f"of samples, and that of AI in {span_at_95(b, 'upper', 'AI')}. For u, each "
        f"limit of the four intervals misses in {span_at_95(large, TAILS)} with 40 "
        "failures of 40. With half censored, the upper limits of AI and LI miss in "
        f"{span_at_95(halved, 'upper', *methods)}.",
        [
            all(misses_more(b, method, "upper").all() for method in methods),
            holds_its_rate(only(large, [*TAILS, "coverage"])),
            all(misses_more(halved, method, "upper").all() for method in methods),
            all(undercovers(halved, method).all() for method in methods),
        ],
    )


def _li_and_bi(tables: Tables) -> Evidence:
    complete = tables.cells(*_INTERVALS).query("n == r and n > 10")
    small, large = tables.cells("7.2", n=[10, 20]), tables.cells(*_INTERVALS, n=40)
    saving = 1 - length_ratios(complete, "LI", "DI")
    excess = length_ratios(large, "BI", "DI").max() - 1
    return Evidence(
        "For 20 or 40 uncensored units, the 95% LI covers in "
        f"{span_at_95(complete, 'coverage', 'LI')} of samples, and is {saving.min():.0%} "
        f"to {saving.max():.0%} shorter than DI. BI covers b in "
        f"{span_at_95(small, 'coverage', 'BI')} with 10 or 20 units; with 40 it covers b "
        f"and u in {span_at_95(large, 'coverage', 'BI')}, and is at most {excess:.0%} "
        "longer than DI.",
        [
            holds_its_rate(only(complete, "coverage", "LI")),
            all(lengthen_in_order(complete, ["LI", rival]) for rival in ("DI", "BI")),
            is_conservative(only(small, "coverage", "BI")).any(),
            holds_its_rate(only(large, [*TAILS, "coverage"], "BI")),
            0 < excess < _SIMILAR,
        ],
    )


def _use_di(tables: Tables) -> Evidence:
    cells = tables.cells(*_INTERVALS)
    rivals = {method: tail_distance(cells, method) for method in ("AI", "LI", "BI")}
    runner_up, own = min(rivals, key=rivals.__getitem__), tail_distance(cells, "DI")
    return Evidence(
        f"Each limit of the 95% DI misses in {span_at_95(cells, TAILS, 'DI')} of samples. "
        f"Its tail errors are on average {own:.2f} points from their aim, against "
        f"{rivals[runner_up]:.2f} for the next best, {runner_up}.",
        [
            holds_its_rate(only(cells, [*TAILS, "coverage"], "DI")),
            own < rivals[runner_up],
        ],
    )


def _di_with_few_failures(tables: Tables) -> Evidence:
    rows: list[Row] = [{"n": 10, "r": 3}, {"n": 100, "r": 4}]
    cells = pd.concat(tables.rows(table, rows, measure=TAILS) for table in _INTERVALS)
    return Evidence(
        "With 3 failures of 10 or 4 of 100, each limit of the 95% DI misses in "
        f"{span_at_95(cells, TAILS, 'DI')} of samples, and those of LI in "
        f"{span_at_95(cells, TAILS, 'LI')}.",
        [holds_its_rate(only(cells, TAILS, "DI"))],
    )


def _regression(tables: Tables) -> Evidence:
    tails = only(slope_errors(tables, FailureCensored(10, 7), ["DI"]), TAILS)
    slopes = tables.studies.mean_slopes()
    return Evidence(
        "The thesis simulates no regression, so we tried ten units at each of three "
        "loads. If each load stops at its seventh failure, each limit of the 95% DI for "
        f"the slope misses in {span(tails)} of samples; but if all stop together, the "
        f"printed likelihood estimates a slope of {SLOPE} as "
        f"{slopes['literal'].value:.2f} on average.",
        [holds_its_rate(tails), slopes["literal"].near(SLOPE, _SIMILAR * abs(SLOPE))],
    )


CLAIMS = [
    Claim(
        "ch7-taylor-forms",
        "The Taylor approximations to the information constants C and J are close to the "
        "exact values.",
        "section 7.3.1",
        Finding("holds", _taylor_forms),
    ),
    Claim(
        "ch7-ai-and-lengths",
        "The asymptotic interval AI covers too seldom, for b even with 40 units. It is "
        "the shortest, followed by LI, DI and BI.",
        "section 7.5.5",
        Finding("holds", _ai_is_short_but_inaccurate),
        errata=["ch7-small-sample"],
    ),
    Claim(
        "ch7-asymmetric",
        "For b, AI and the likelihood-ratio interval LI always have asymmetric tails. For "
        "u, all four intervals are accurate in large complete samples, but censoring "
        "makes these two asymmetric and lowers their coverage.",
        "section 7.5.5",
        Finding("holds", _asymmetric_tails),
    ),
    Claim(
        "ch7-li-bi",
        "For complete samples of more than ten units, LI has the desired coverage, and is "
        "shorter than DI and the corrected score interval BI. BI covers b too often with "
        "20 units or fewer, and in larger samples is like DI but slightly longer.",
        "section 7.5.5",
        Finding("holds", _li_and_bi),
        errata=["ch7-small-sample"],
    ),
    Claim(
        "ch7-use-di",
        "The adjusted likelihood-ratio interval DI is the one to use. Its tails and its "
        "coverage are accurate even in small, heavily censored samples.",
        "section 7.5.5",
        Finding("holds", _use_di),
        harder=Finding("holds", _di_with_few_failures),
    ),
    Claim(
        "ch7-regression",
        "The intervals extend to regression under failure censoring. The thesis leaves "
        "their accuracy there to later work.",
        "the abstract, section 7.6 and chapter 9",
        Finding("holds in part", _regression),
        errata=["ch7-likelihood"],
        scope="a design of ours",
    ),
]
