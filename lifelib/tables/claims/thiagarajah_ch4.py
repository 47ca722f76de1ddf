"""The conclusions of Thiagarajah (1992), chapter 4, on exponential groups."""

import pandas as pd

from lifelib.tables.claims.claim import Claim, Evidence, Finding, Tables
from lifelib.tables.claims.criteria import (
    POWER_MARGIN,
    holds_its_rate,
    is_ahead,
    is_behind,
    is_liberal,
    lead,
    span,
    with_rates,
)
from lifelib.tables.rows import Row

SUMMARY = (
    "The thesis recommends Bartlett's statistic MB, and that advice holds, also with "
    "fewer failures than the thesis tried. Its warning against the plain likelihood "
    "ratio holds too. Its verdict on the score test CM rests on another statistic than "
    "the one it derives, and one comparison of powers is stated the wrong way round."
)

_LEVELS = "4.1", "4.2"
_TESTS = ("LR", "ML", "MB", "EP", "CM")


def _others(method: str) -> list[str]:
    return [name for name in _TESTS if name != method]


def _with_equal_failures(cells: pd.DataFrame) -> pd.DataFrame:
    return cells[cells["r"].map(lambda r: len(set(r)) == 1)]


def _lr_is_liberal(tables: Tables) -> Evidence:
    cells = tables.cells(*_LEVELS, method="LR", alpha=0.05)
    return Evidence(
        f"At a nominal 5%, its true level runs from {span(cells)}.",
        [is_liberal(cells).mean() > 0.5],
    )


def _ml_and_mb_hold_their_level(tables: Tables) -> Evidence:
    ml, mb = (tables.cells(*_LEVELS, method=m, alpha=0.05) for m in ("ML", "MB"))
    return Evidence(
        f"At a nominal 5%, the true level runs from {span(ml)} for ML, and from "
        f"{span(mb)} for MB.",
        [holds_its_rate(ml), holds_its_rate(mb)],
    )


def _with_two_failures(tables: Tables, method: str) -> pd.DataFrame:
    """Return a test's levels for five groups with as few failures as it allows."""
    rows: list[Row] = [{"n": 5, "r": 2}, {"n": 40, "r": (2, 2, 2, 2, 40)}]
    return tables.rows("4.2", rows, method=method, alpha=0.05)


def _ml_and_mb_with_two_failures(tables: Tables) -> Evidence:
    ml, mb = (_with_two_failures(tables, method) for method in ("ML", "MB"))
    return Evidence(
        f"With only two failures in four or five of five groups, the level is {span(ml)} "
        f"for ML, and {span(mb)} for MB.",
        [holds_its_rate(ml), holds_its_rate(mb)],
    )


def _cm_is_liberal(tables: Tables) -> Evidence:
    derived = tables.cells("4.2", method="CM", alpha=0.05)
    rates = [tables.studies.rate(cell, "CM_ml") for cell in derived.itertuples()]
    computed = with_rates(derived, rates)
    return Evidence(
        "That is true of the variant that the thesis computed, which uses the "
        f"maximum-likelihood estimates: at a nominal 5% its level is {span(computed)}. CM "
        f"as the thesis derives it has {span(derived)}.",
        [is_liberal(computed).any(), is_liberal(derived).any()],
    )


def _similar_powers(tables: Tables) -> Evidence:
    cells = _with_equal_failures(tables.cells("4.3", "4.4", "4.5"))
    leads = pd.concat(lead(cells, method, _others(method)) for method in _TESTS)
    return Evidence(
        "Once their levels are corrected, the five are the same test: their powers differ "
        f"by {leads['lead'].abs().max():.1f} points.",
        [not is_behind(leads).any()],
    )


def _best_for_unequal_failures(tables: Tables) -> Evidence:
    cells = tables.cells("4.4")
    excess = cells["r"].map(lambda r: r[0] - r[1])
    cm = lead(cells[excess > 0], "CM", _others("CM"))
    lr = lead(cells[excess < 0], "LR", _others("LR"))
    return Evidence(
        f"At the 5% level, CM leads all others by up to {cm['lead'].max():.0f} points in "
        f"the first case, and LR by up to {lr['lead'].max():.0f} in the second. Neither "
        "is clearly behind in any of those designs.",
        [is_ahead(x).any() and not is_behind(x, 0).any() for x in (cm, lr)],
    )


def _cm_is_weakest(tables: Tables) -> Evidence:
    cells = _with_equal_failures(tables.cells("4.7"))
    leads = pd.concat(lead(cells, "CM", [rival]) for rival in _others("CM"))
    return Evidence(
        f"At the 5% level, CM trails another test by up to {-leads['lead'].min():.0f} "
        f"points, and never leads one by more than {leads['lead'].max():.1f}.",
        [is_behind(leads).any() and not is_ahead(leads, POWER_MARGIN).any()],
    )


def _ml_against_ep(tables: Tables) -> Evidence:
    cells = tables.cells("4.7")
    trend = cells["r"].map(lambda r: r[-1] - r[0])
    rising = lead(cells[trend > 0], "ML", ["EP"])
    falling = lead(cells[trend < 0], "EP", ["ML"])
    return Evidence(
        "The reverse is true, also in the thesis's own tables. At the 5% level, ML trails "
        f"EP by up to {-rising['lead'].min():.0f} points in the first case, and EP "
        f"trails ML by up to {-falling['lead'].min():.0f} in the second.",
        [not is_behind(leads).any() for leads in (rising, falling)],
    )


def _use_mb(tables: Tables) -> Evidence:
    levels = tables.cells(*_LEVELS, method="MB")
    powers = tables.cells("4.4", "4.7")
    shortfall = {m: -lead(powers, m, _others(m))["lead"].min() for m in _TESTS}
    rivals = {m: shortfall[m] for m in ("LR", "EP", "CM")}  # ML has the power of MB
    runner_up = min(rivals, key=rivals.__getitem__)
    return Evidence(
        "MB holds its level at 1%, 5% and 10%. At the 5% level its power is at worst "
        f"{shortfall['MB']:.0f} points below that of the best test, against "
        f"{rivals[runner_up]:.0f} for {runner_up} and more for the other rivals.",
        [holds_its_rate(levels), shortfall["MB"] <= rivals[runner_up] + POWER_MARGIN],
    )


def _mb_with_two_failures(tables: Tables) -> Evidence:
    cells = _with_two_failures(tables, "MB")
    return Evidence(
        f"With two failures in a group, its level is still {span(cells)}. The lives must "
        "be exponential: the chapter shows what wear-out does to the test.",
        [holds_its_rate(cells)],
    )


CLAIMS = [
    Claim(
        "ch4-lr-liberal",
        "The likelihood-ratio test LR often rejects equal scales too readily.",
        "section 4.4",
        Finding("holds", _lr_is_liberal),
    ),
    Claim(
        "ch4-ml-mb-level",
        "The marginal likelihood ratio ML and Bartlett's statistic MB hold their level, "
        "although ML rejects a little too often in very small samples.",
        "section 4.4",
        Finding("holds", _ml_and_mb_hold_their_level),
        harder=Finding("holds in part", _ml_and_mb_with_two_failures),
    ),
    Claim(
        "ch4-cm-liberal",
        "With five groups, the score test CM can reject far too often.",
        "section 4.4",
        Finding("holds in part", _cm_is_liberal),
        errata=["ch4-cm"],
    ),
    Claim(
        "ch4-similar-power",
        "For two groups with equal numbers of failures, all five tests have similar power.",
        "section 4.4",
        Finding("holds", _similar_powers),
    ),
    Claim(
        "ch4-unequal-failures",
        "For two groups, CM is the most powerful test if the longer-lived group has "
        "fewer failures, and LR is if it has more.",
        "section 4.4",
        Finding("holds", _best_for_unequal_failures),
    ),
    Claim(
        "ch4-cm-power",
        "For five groups with equal numbers of failures, CM is the least powerful test.",
        "section 4.4",
        Finding("holds", _cm_is_weakest),
    ),
    Claim(
        "ch4-ml-or-ep",
        "For five groups, ML and MB are more powerful if the longer-lived groups have "
        "more failures, and the extremal ratio EP is if they have fewer.",
        "section 4.4",
        Finding("fails", _ml_against_ep),
        errata=["ch4-ml-ep"],
    ),
    Claim(
        "ch4-use-mb",
        "MB, referred to the chi-square distribution, is the test to use in every design.",
        "section 4.4 and chapter 9",
        Finding("holds", _use_mb),
        harder=Finding("holds", _mb_with_two_failures),
    ),
]
