"""The conclusions of Thiagarajah (1992), chapter 8, on time-censored Weibull tests."""

import pandas as pd

from lifelib.simulation import TimeCensored
from lifelib.tables.claims.claim import Claim, Evidence, Finding, Tables
from lifelib.tables.claims.criteria import holds_its_rate, is_conservative, is_liberal
from lifelib.tables.claims.interval_criteria import (
    TAILS,
    length_ratios,
    lengthen_in_order,
    misses_more,
    only,
    slope_errors,
    span_at_95,
    undercovers,
)
from lifelib.tables.rows import Row

SUMMARY = (
    "The thesis's conclusions hold on its own designs, except that without censoring DI "
    "is shorter than the corrected score interval BI. Under a time limit BI has the most "
    "accurate tails, and DI needs light censoring. With fewer failures than the thesis "
    "tried, BI becomes too cautious, and DI loses its coverage as well."
)

_BETTER_THREE = "LI", "BI", "DI"


def _with_few_failures(tables: Tables) -> pd.DataFrame:
    """Return the cells of Table 8.1 when three of 10 or four of 100 units should fail."""
    rows: list[Row] = [{"n": 10, "censoring": 0.7}, {"n": 100, "censoring": 0.96}]
    return tables.rows("8.1", rows, alpha=0.05)


def _coverage_of_b(tables: Tables) -> Evidence:
    cells, large = tables.cells("8.1"), tables.cells("8.1", n=40)
    return Evidence(
        f"At a nominal 95%, the three cover in "
        f"{span_at_95(cells, 'coverage', *_BETTER_THREE)} of samples. With 40 units, AI "
        f"covers in {span_at_95(large, 'coverage', 'AI')}.",
        [
            holds_its_rate(only(cells, "coverage", *_BETTER_THREE)),
            undercovers(large, "AI").all(),
        ],
    )


def _coverage_with_few_failures(tables: Tables) -> Evidence:
    cells = _with_few_failures(tables)
    li, bi, di = (span_at_95(cells, "coverage", method) for method in _BETTER_THREE)
    return Evidence(
        "When 3 of 10 or 4 of 100 units are expected to fail, the coverage is "
        f"{li} for LI and {bi} for BI, but {di} for DI.",
        [holds_its_rate(only(cells, "coverage", method)) for method in _BETTER_THREE],
    )


def _tails_of_b(tables: Tables) -> Evidence:
    cells = tables.cells("8.1")
    light, heavy = cells.query("censoring <= 0.1"), cells.query("censoring == 0.5")
    return Evidence(
        f"Each limit of the 95% BI misses in {span_at_95(cells, TAILS, 'BI')} of samples, "
        f"and each of LI in {span_at_95(cells, TAILS, 'LI')}. For DI the range is "
        f"{span_at_95(light, TAILS, 'DI')} with up to a tenth censored, and "
        f"{span_at_95(heavy, TAILS, 'DI')} with half.",
        [
            holds_its_rate(only(cells, TAILS, "BI")),
            holds_its_rate(only(light, TAILS, "DI")),
            all(misses_more(cells, method, "upper").all() for method in ("LI", "AI")),
        ],
    )


def _bi_with_few_failures(tables: Tables) -> Evidence:
    cells = _with_few_failures(tables)
    return Evidence(
        "When 3 of 10 or 4 of 100 units are expected to fail, the lower limit of the 95% "
        f"BI misses in {span_at_95(cells, 'lower', 'BI')} of samples. Its upper limit is "
        f"too cautious, and misses in {span_at_95(cells, 'upper', 'BI')}.",
        [holds_its_rate(only(cells, tail, "BI")) for tail in TAILS],
    )


def _intervals_for_u(tables: Tables) -> Evidence:
    cells = tables.cells("8.2")
    milder = cells.query("n > 20 or censoring < 0.5")
    small = cells.query("n == 20 and censoring > 0")

    def is_mostly_accurate(method: str) -> bool:
        # The thesis says "in most situations", so one cell in ten may be an exception.
        tails = only(milder, TAILS, method)
        return (is_liberal(tails) | is_conservative(tails)).mean() <= 0.1

    return Evidence(
        "Apart from 20 units with half censored, each 95% limit of the three misses in "
        f"{span_at_95(milder, TAILS, *_BETTER_THREE)} of samples. With 20 units and a time "
        f"limit, AI's lower limit misses in {span_at_95(small, 'lower', 'AI')}, and its "
        f"upper one in {span_at_95(small, 'upper', 'AI')}.",
        [
            *map(is_mostly_accurate, _BETTER_THREE),
            misses_more(small, "AI", "upper").mean() > 0.5,
            undercovers(small, "AI").mean() > 0.5,
        ],
    )


def _lengths(tables: Tables) -> Evidence:
    b = tables.cells("8.1")
    timed, complete = b.query("censoring > 0"), b.query("censoring == 0")
    u = only(tables.cells("8.2"), "length").groupby(["n", "censoring", "alpha"])
    spread = u["rebuilt"].max() / u["rebuilt"].min() - 1
    return Evidence(
        "For b the order holds under a time limit, where DI is up to "
        f"{length_ratios(timed, 'DI', 'BI').max() - 1:.0%} longer than BI, but without "
        "censoring it is up to "
        f"{1 - length_ratios(complete, 'DI', 'BI').min():.0%} shorter. For u, the longest "
        f"interval exceeds the shortest by up to {spread[20].max():.0%} with 20 units, and "
        f"{spread[40].max():.0%} with 40.",
        [
            *(lengthen_in_order(x, ["AI", *_BETTER_THREE]) for x in (timed, complete)),
            (spread[40] < spread[20]).all(),
        ],
    )


def _regression(tables: Tables) -> Evidence:
    # About a half, seven tenths and nine tenths of the units fail at the three loads.
    cells = slope_errors(tables, TimeCensored(10, 2.0), _BETTER_THREE)
    return Evidence(
        "The thesis simulates no regression, so we tried ten units at each of three loads "
        "with one time limit, and corrected the slips in its formulas. For the slope, the "
        f"95% LI, BI and DI cover in {span_at_95(cells, 'coverage')} of samples, and each "
        f"limit of BI misses in {span_at_95(cells, TAILS, 'BI')}.",
        [
            *(holds_its_rate(only(cells, "coverage", m)) for m in _BETTER_THREE),
            holds_its_rate(only(cells, TAILS, "BI")),
        ],
    )


CLAIMS = [
    Claim(
        "ch8-coverage",
        "The intervals LI, BI and DI cover b at about the nominal rate in nearly every "
        "design. The asymptotic interval AI does not, even with the most units tried.",
        "section 8.5.5",
        Finding("holds", _coverage_of_b),
        harder=Finding("holds in part", _coverage_with_few_failures),
    ),
    Claim(
        "ch8-bi-tails",
        "For b, the corrected score interval BI has accurate tails even in small, heavily "
        "censored samples. DI has them under light censoring, and LI and AI are always "
        "asymmetric.",
        "section 8.5.5",
        Finding("holds", _tails_of_b),
        harder=Finding("holds in part", _bi_with_few_failures),
    ),
    Claim(
        "ch8-location",
        "For u, the tails of LI, BI and DI are mostly accurate, except in small, heavily "
        "censored samples. In small samples AI is asymmetric and covers too seldom.",
        "section 8.5.5",
        Finding("holds", _intervals_for_u),
    ),
    Claim(
        "ch8-lengths",
        "The shortest interval for b is AI, followed by LI, BI and DI. For u, the four "
        "lengths come closer as the sample grows.",
        "section 8.5.5",
        Finding("holds in part", _lengths),
    ),
    Claim(
        "ch8-regression",
        "The intervals extend to regression under a time limit. The thesis leaves their "
        "accuracy there to later work.",
        "section 8.6 and chapter 9",
        Finding("holds", _regression),
        errata=["ch8-cumulants", "ch8-covariance"],
        scope="a design of ours",
    ),
]
