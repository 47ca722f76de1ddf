"""The conclusions of Thiagarajah (1992), chapter 6, on exponential intervals."""

import numpy as np
import pandas as pd
from scipy import stats

from lifelib.tables.claims.claim import Claim, Evidence, Finding, Tables
from lifelib.tables.claims.criteria import ALLOWANCE, holds_its_rate
from lifelib.tables.claims.interval_criteria import (
    TAILS,
    coverage_distance,
    misses_more,
    only,
    span_at_95,
    tail_distance,
    undercovers,
)
from lifelib.tables.rows import Row

SUMMARY = (
    "The thesis recommends the corrected score interval BI, and that advice holds. So do "
    "its comparisons of the five intervals' tails and lengths. With very few failures BI "
    "is more cautious than it claims, and the thesis's explanation of its hardest design "
    "is the wrong way round."
)

_METHODS = ("LI", "CI", "BI", "DI", "SI")
_LEFT_OUT = "These figures leave out the design with five units, half of them censored."


def _is_hardest(cells: pd.DataFrame) -> pd.Series:
    """Pick five units with half of them censored, which the thesis sets apart."""
    return (cells["n"] == 5) & (cells["censoring"] == 0.5)


def _usual_cells(tables: Tables) -> pd.DataFrame:
    cells = tables.cells("6.1")
    return cells[~_is_hardest(cells)]


def _li_and_di_are_asymmetric(tables: Tables) -> Evidence:
    cells = _usual_cells(tables).query("n <= 25")
    small, heavy = cells.query("n <= 10"), cells.query("censoring >= 0.25")
    # These are the two designs that the thesis names for DI's coverage.
    named = cells.query(
        "(n == 5 and censoring == 0.25) or (n == 10 and censoring == 0.5)"
    )
    return Evidence(
        f"With up to 25 units, the upper limit of the 95% LI misses in "
        f"{span_at_95(cells, 'upper', 'LI')} of samples, and its lower limit in "
        f"{span_at_95(cells, 'lower', 'LI')}. With a quarter or more censored, the "
        f"figures for DI are {span_at_95(heavy, 'upper', 'DI')} and "
        f"{span_at_95(heavy, 'lower', 'DI')}. {_LEFT_OUT}",
        [
            misses_more(cells, "LI", "upper").all(),
            undercovers(small, "LI").all(),
            misses_more(heavy, "DI", "lower").mean() > 0.5,
            undercovers(named, "DI").mean() > 0.5,
        ],
    )


def _ci_and_si(tables: Tables) -> Evidence:
    five, more = tables.cells("6.1", n=5), tables.cells("6.1", n=[10, 25, 50])
    return Evidence(
        f"With five units, their 95% upper limits miss in "
        f"{span_at_95(five, 'upper', 'CI', 'SI')} of samples and their lower limits in "
        f"{span_at_95(five, 'lower', 'CI', 'SI')}, which is much milder than LI. With ten "
        f"or more, their coverage is {span_at_95(more, 'coverage', 'CI', 'SI')}.",
        [
            *(misses_more(five, m, "upper").mean() > 0.5 for m in ("CI", "SI")),
            holds_its_rate(only(more, "coverage", "CI", "SI")),
        ],
    )


def _lengths(tables: Tables) -> Evidence:
    means = only(_usual_cells(tables), "length").groupby("method")["rebuilt"].mean()
    middle = means[["CI", "BI", "SI"]]
    spread = middle.max() - middle.min()
    gaps = middle.min() - means["LI"], means["DI"] - middle.max()
    return Evidence(
        f"Averaged over the thesis's designs, the length is {means['LI']:.2f} for LI, "
        f"{middle.min():.2f} to {middle.max():.2f} for CI, BI and SI, and "
        f"{means['DI']:.2f} for DI. {_LEFT_OUT}",
        [gaps[0] > 0, gaps[1] > 0, spread < min(gaps)],
    )


def _five_units(tables: Tables) -> Evidence:
    cells = tables.cells("6.1", n=5)
    hardest, others = cells[_is_hardest(cells)], cells[~_is_hardest(cells)]
    failures = np.arange(2, 6)
    chances = stats.binom(5, 0.5).pmf(failures)
    censored = 1 - np.average(failures, weights=chances) / 5
    return Evidence(
        f"With less censoring, a limit of the 95% BI misses in "
        f"{span_at_95(others, TAILS, 'BI')} of samples and it covers in "
        f"{span_at_95(others, 'coverage', 'BI')}, so it can be too cautious. With half "
        f"censored, the lower limits of all methods miss in {span_at_95(hardest, 'lower')} "
        "of samples, but the explanation is wrong: in the samples with two or more "
        f"failures only {censored:.0%} of units are censored.",
        [
            holds_its_rate(only(others, TAILS, "BI")),
            holds_its_rate(only(others, "coverage", "BI")),
            not any(holds_its_rate(only(hardest, TAILS, m)) for m in _METHODS),
            censored > 0.5,
        ],
    )


def _use_bi(tables: Tables) -> Evidence:
    cells = _usual_cells(tables)
    tails = {m: tail_distance(cells, m) for m in _METHODS}
    coverages = {m: coverage_distance(cells, m) for m in _METHODS}
    own_tails, (own, own_error) = tails.pop("BI"), coverages.pop("BI")
    by_tails = min(tails, key=tails.__getitem__)
    by_coverage = min(coverages, key=coverages.__getitem__)
    rival, rival_error = coverages[by_coverage]
    return Evidence(
        f"Its tail errors are on average {own_tails:.2f} points from their aim, against "
        f"{tails[by_tails]:.2f} for the best rival, {by_tails}; for the coverage the "
        f"figures are {own:.2f} and {rival:.2f} for {by_coverage}, a tie within the "
        f"simulation error. {_LEFT_OUT}",
        [
            own_tails < tails[by_tails],
            own - rival <= ALLOWANCE * np.hypot(own_error, rival_error),
        ],
    )


def _bi_with_four_failures(tables: Tables) -> Evidence:
    rows: list[Row] = [{"n": 20, "censoring": 0.8}, {"n": 100, "censoring": 0.96}]
    cells = tables.rows("6.1", rows, method="BI", alpha=0.05)
    return Evidence(
        "When four of 20 or of 100 units are expected to fail, the upper limit of the 95% "
        f"BI misses in {span_at_95(cells, 'upper')} of samples. Its lower limit misses in "
        f"{span_at_95(cells, 'lower')}, which is safe but too cautious.",
        [holds_its_rate(only(cells, tail)) for tail in TAILS],
    )


CLAIMS = [
    Claim(
        "ch6-li-di-asymmetric",
        "The upper limit of the likelihood interval LI misses more often than its lower "
        "one. Under heavy censoring, the adjusted interval DI has the opposite fault. "
        "Both can cover too seldom in small samples.",
        "section 6.4",
        Finding("holds", _li_and_di_are_asymmetric),
    ),
    Claim(
        "ch6-ci-si",
        "The conditional interval CI and Sprott's SI err in the same way as LI with five "
        "units, and perform well with ten or more.",
        "section 6.4",
        Finding("holds", _ci_and_si),
    ),
    Claim(
        "ch6-lengths",
        "On average LI is the shortest interval and DI the longest, and there is little "
        "to choose between the other three.",
        "section 6.4",
        Finding("holds", _lengths),
        errata=["ch6-si-centre"],
        tables=["examples"],
    ),
    Claim(
        "ch6-five-units",
        "With five units, the corrected score interval BI has reasonably accurate tails "
        "and coverage unless half are censored. Then all methods do poorly, because the "
        "samples with enough failures are censored more heavily than planned.",
        "section 6.4",
        Finding("holds in part", _five_units),
        errata=["ch6-formulas"],
    ),
    Claim(
        "ch6-use-bi",
        "BI is the best of the five intervals, by its coverage and by the symmetry of its "
        "tails.",
        "section 6.4",
        Finding("holds", _use_bi),
        harder=Finding("holds in part", _bi_with_four_failures),
    ),
]
