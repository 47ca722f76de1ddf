"""The conclusions of Thiagarajah (1992), chapter 7, on failure-censored Weibull tests."""

from functools import partial

import numpy as np
import pandas as pd

from lifelib import toolkit
from lifelib.simulation import FailureCensored, average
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
    span_at_95,
    tail_distance,
    undercovers,
)
from lifelib.tables.rows import Row
from lifelib.tables.thiagarajah_ch7 import LOADS, SLOPE, at_three_loads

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
    error = (constants["approximate"] - exact).abs()
    # C can be near 0, so we measure its error by the largest value that it can have.
    largest_c = np.sqrt(exact["J"] * exact.index.get_level_values("r"))
    relative = error["J"] / exact["J"], error["C"] / largest_c
    return Evidence(
        f"The approximate J is within {relative[0].max():.1%} of the exact one, and the "
        f"approximate C is within {error['C'].max():.2f}.",
        [errors.max() < _SIMILAR for errors in relative],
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


def _li_for_complete_samples(tables: Tables) -> Evidence:
    cells = tables.cells(*_INTERVALS).query("n == r and n > 10")
    saving = 1 - length_ratios(cells, "LI", "DI")
    return Evidence(
        f"With 20 or 40 units, its 95% coverage is {span_at_95(cells, 'coverage', 'LI')}, "
        f"and it is {saving.min():.0%} to {saving.max():.0%} shorter than DI. That does "
        "not make each limit accurate: the upper one for b misses in "
        f"{span_at_95(cells[cells['table'] == '7.2'], 'upper', 'LI')} of samples.",
        [
            holds_its_rate(only(cells, "coverage", "LI")),
            all(lengthen_in_order(cells, ["LI", rival]) for rival in ("DI", "BI")),
        ],
    )


def _bi_is_cautious(tables: Tables) -> Evidence:
    small, large = tables.cells("7.2", n=[10, 20]), tables.cells(*_INTERVALS, n=40)
    excess = length_ratios(large, "BI", "DI").max() - 1
    return Evidence(
        f"With 10 or 20 units, the 95% BI for b covers in "
        f"{span_at_95(small, 'coverage', 'BI')} of samples. With 40, its coverage of b "
        f"and of u is {span_at_95(large, 'coverage', 'BI')}, and it is at most "
        f"{excess:.0%} longer than DI.",
        [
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


def _tails_of_di_for_a_slope(tables: Tables) -> pd.DataFrame:
    """Simulate the 95% DI for a slope, when each load stops at 7 failures of 10."""
    design = at_three_loads(FailureCensored(10, 7))
    misses = partial(
        toolkit.interval_misses,
        laws=design.laws,
        quantities=["x"],
        methods=["DI"],
        covariates=LOADS,
    )
    rates = average(misses, design, proportion=True, **tables.studies.settings)
    frame = rates.to_frame().rename(columns={"value": "rebuilt"})
    frame = frame.assign(measure=[measure for _, measure in rates], alpha=0.05, unit="")
    return only(frame, TAILS)


def _regression(tables: Tables) -> Evidence:
    tails, slopes = _tails_of_di_for_a_slope(tables), tables.studies.mean_slopes()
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
        "ch7-li-complete",
        "For complete samples of more than ten units, LI has the desired coverage, and is "
        "shorter than DI and BI.",
        "section 7.5.5",
        Finding("holds", _li_for_complete_samples),
    ),
    Claim(
        "ch7-bi",
        "The corrected score interval BI covers b too often with 20 units or fewer. In "
        "larger samples it performs like DI, but is slightly longer.",
        "section 7.5.5",
        Finding("holds", _bi_is_cautious),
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
