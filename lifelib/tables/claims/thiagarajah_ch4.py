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
    f_test = tables.cells("4.1", method="EP", alpha=0.05)
    return Evidence(
        f"At a nominal 5%, the true level runs from {span(ml)} for ML, from {span(mb)} "
        f"for MB, and from {span(f_test)} for the F test.",
        [holds_its_rate(cells) for cells in (ml, mb, f_test)],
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


def _cm_levels(tables: Tables, table: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the 5% levels of CM as the thesis computed it, and as it derives it."""
    derived = tables.cells(table, method="CM", alpha=0.05)
    rates = [tables.studies.rate(cell, "CM_ml") for cell in derived.itertuples()]
    return with_rates(derived, rates), derived


def _cm_is_liberal(tables: Tables) -> Evidence:
    two, five = (_cm_levels(tables, table) for table in _LEVELS)
    computed, derived = (
        f"{span(of_two)} for two groups and {span(of_five)} for five"
        for of_two, of_five in zip(two, five, strict=True)
    )
    return Evidence(
        "That is true of the variant that the thesis computed, which uses the "
        f"maximum-likelihood estimates: at a nominal 5% its level is {computed}. CM as "
        f"the thesis derives it has {derived}.",
        [*map(holds_its_rate, two), *(is_liberal(cells).any() for cells in five)],
    )


def _powers_for_two_groups(tables: Tables) -> Evidence:
    equal = _with_equal_failures(tables.cells("4.3", "4.4", "4.5"))
    gaps = pd.concat(lead(equal, method, _others(method)) for method in _TESTS)
    cells = tables.cells("4.4")
    excess = cells["r"].map(lambda r: r[0] - r[1])
    cm = lead(cells[excess > 0], "CM", _others("CM"))
    lr = lead(cells[excess < 0], "LR", _others("LR"))
    return Evidence(
        "With equal failures and corrected levels the five are the same test, and their "
        f"powers differ by {gaps['lead'].abs().max():.1f} points. Otherwise, at the 5% "
        f"level, CM leads all others by up to {cm['lead'].max():.0f} points in the first "
        f"case and LR by up to {lr['lead'].max():.0f} in the second, and neither is ever "
        "clearly behind.",
        [
            not is_behind(gaps).any(),
            *(is_ahead(x).any() and not is_behind(x, 0).any() for x in (cm, lr)),
        ],
    )


def _cm_is_weakest(tables: Tables) -> Evidence:
    cells = _with_equal_failures(tables.cells("4.6", "4.7", "4.8"))
    ratios = pd.concat(lead(cells, "CM", [rival]) for rival in ("LR", "ML", "MB"))
    ep = lead(cells, "CM", ["EP"])
    return Evidence(
        f"Over the three levels, CM trails LR, ML and MB by up to "
        f"{-ratios['lead'].min():.0f} points, and is never clearly ahead of them. It "
        f"trails EP by up to {-ep['lead'].min():.0f} points, but in a few designs it "
        f"leads EP by up to {ep['lead'].max():.1f}.",
        [is_behind(x, 0).any() and not is_ahead(x).any() for x in (ratios, ep)],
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


def _examples(tables: Tables) -> Evidence:
    p_values = ["MB_p", "CM_p", "EP_p"]
    first, second = (
        tables.cells("examples", example=name, quantity=p_values)["rebuilt"]
        for name in ("1", "2")
    )
    return Evidence(
        f"The smallest p-value of the three tests is {first.min():.2f} for the "
        f"components, and {second.min():.2f} for the aircraft.",
        [first.min() > 0.05, second.min() > 0.05],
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
        "although ML rejects a little too often in very small samples. For two groups, "
        "the F test holds its level too.",
        "section 4.4",
        Finding("holds", _ml_and_mb_hold_their_level),
        harder=Finding("holds in part", _ml_and_mb_with_two_failures),
    ),
    Claim(
        "ch4-cm-liberal",
        "The score test CM holds a level of 5% reasonably well with two groups, but with "
        "five it can reject far too often.",
        "section 4.4",
        Finding("holds in part", _cm_is_liberal),
        errata=["ch4-cm"],
    ),
    Claim(
        "ch4-unequal-failures",
        "For two groups, all five tests have similar power if the numbers of failures are "
        "equal. CM is the most powerful if the longer-lived group has fewer failures, and "
        "LR is if it has more.",
        "section 4.4",
        Finding("holds", _powers_for_two_groups),
    ),
    Claim(
        "ch4-cm-power",
        "For five groups with equal numbers of failures, CM is always the least powerful "
        "test.",
        "section 4.4",
        Finding("holds in part", _cm_is_weakest),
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
    Claim(
        "ch4-examples",
        "In both examples, MB, CM and EP find no evidence that the scales differ.",
        "section 4.5",
        Finding("holds", _examples),
        errata=["ch4-cm", "ch4-ep-pvalue"],
        scope="the source’s data",
    ),
]
