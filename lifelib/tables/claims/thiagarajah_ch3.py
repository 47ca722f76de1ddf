"""The conclusions of Thiagarajah (1992), chapter 3, on gamma groups."""

from collections.abc import Sequence

import pandas as pd
from scipy import stats

from lifelib.ledger.printed import Cell
from lifelib.tables.claims.claim import Claim, Evidence, Finding, Tables
from lifelib.tables.claims.criteria import (
    ALLOWANCE,
    POWER_MARGIN,
    holds_its_rate,
    is_ahead,
    is_behind,
    is_conservative,
    is_liberal,
    lead,
    span,
    with_rates,
)
from lifelib.tables.common import two_standard_errors

SUMMARY = (
    "Most of the thesis's conclusions hold on its own designs: the score tests CL and CLk "
    "keep their level, and the other tests reject too often. For equal samples CL can "
    "lose power, and the lead of the extremal ratio EP comes from giving it the true "
    "shape. CLk rejects far too often with many small groups, which the thesis did not try."
)

_SCALE_LEVELS = "3.2", "3.3", "3.10"
_RATIOS = ("LR", "M", "MB")  # the likelihood ratio, and its two modifications


def _size_trend(cells: pd.DataFrame) -> pd.Series:
    """Return the last group's size less the first's. The printed parameters all rise."""
    return cells["n"].map(lambda n: n[-1] - n[0])


def _leads(cells: pd.DataFrame, method: str, rivals: Sequence[str]) -> pd.DataFrame:
    """Return a method's lead over each rival in turn."""
    return pd.concat(lead(cells, method, [rival]) for rival in rivals)


def _is_stronger(leads: pd.DataFrame) -> bool:
    return is_ahead(leads).any() and not is_behind(leads).any()


def _is_weaker(leads: pd.DataFrame) -> bool:
    return is_behind(leads, 0).any() and not is_ahead(leads, POWER_MARGIN).any()


def _cl_holds_its_level(tables: Tables) -> Evidence:
    one, five, ten = (
        tables.cells(*_SCALE_LEVELS, method="CL", alpha=alpha)
        for alpha in (0.01, 0.05, 0.10)
    )
    return Evidence(
        f"With 2 to 10 groups, its true level runs from {span(five)} at a nominal 5%, "
        f"from {span(ten)} at 10%, and from {span(one)} at 1%.",
        [holds_its_rate(five), holds_its_rate(ten), not is_liberal(one).any()],
    )


def _cl_with_tiny_groups(tables: Tables) -> Evidence:
    cells = tables.rows("3.2", [{"n": 3}, {"n": 5}], method="CL", alpha=0.05)
    return Evidence(
        f"For two groups of three or of five units, its level is {span(cells)} at a "
        "nominal 5%. It errs only on the side of caution.",
        [not is_liberal(cells).any(), not is_conservative(cells).any()],
    )


def _others_are_liberal(tables: Tables) -> Evidence:
    levels = {m: tables.cells("3.2", "3.3", method=m, alpha=0.05) for m in _RATIOS}
    levels["the F test"] = tables.cells("3.2", method="EP", alpha=0.05)
    levels["LRk"] = tables.cells("3.12", method="LRk", alpha=0.05)
    limit = 5 + 100 * two_standard_errors(0.05)  # the thesis's definition of liberal

    def is_mostly_liberal(cells: pd.DataFrame) -> bool:
        level, error = cells["rebuilt"], ALLOWANCE * cells["se"]
        return ((level - error > 5) & (level + error > limit)).mean() > 0.5

    ranges = ", ".join(f"{span(cells)} for {name}" for name, cells in levels.items())
    return Evidence(
        f"At a nominal 5%, the true levels are {ranges}. The thesis calls a level above "
        f"{limit:.0f}% liberal.",
        [is_mostly_liberal(cells) for cells in levels.values()],
    )


def _equal_sizes(tables: Tables) -> Evidence:
    cells = tables.cells("3.5", "3.8")
    cells = cells[(_size_trend(cells) == 0) & (cells["shape"].str[0] == 1.5)]
    ep = cells[cells["method"] == "EP"]
    rates = [tables.studies.rate(cell, "EP") for cell in ep.itertuples()]
    usable = pd.concat([with_rates(ep, rates), cells[cells["method"] == "LR"]])
    known, estimated = (lead(found, "EP", ["LR"]) for found in (cells, usable))
    others = pd.concat(lead(cells, method, ["LR"]) for method in ("M", "MB", "CL"))
    return Evidence(
        f"At the 5% level, EP leads LR by {known['lead'].mean():.1f} points on average "
        "when it is given the true shape, as in the thesis, but the difference is "
        f"{estimated['lead'].mean():z.1f} when it must estimate the shape. The other "
        f"tests trail LR by up to {-others['lead'].min():.0f} points, which is CL's loss "
        "with three groups.",
        [_is_stronger(known), _is_stronger(estimated), not is_behind(others).any()],
    )


def _gains_from_a_larger_shape(tables: Tables) -> pd.DataFrame:
    """Return the power of each test at k = 1.5 less that at k = 1, for two groups."""
    cells = tables.cells("3.5")
    cells = cells.assign(test=cells["method"], method=cells["shape"].str[0].map(str))
    return lead(cells.drop(columns="shape"), "1.5", ["1.0"])


def _unequal_sizes(tables: Tables) -> Evidence:
    cells = tables.cells("3.5", "3.8", "3.11")
    rising, falling = cells[_size_trend(cells) > 0], cells[_size_trend(cells) < 0]
    ratios = _leads(pd.concat([rising, falling]), "LR", ["M", "MB"])
    ep_gain = lead(rising, "EP", ["CL"])["lead"].max()
    cl_gain = lead(falling, "CL", ["EP"])["lead"].max()
    gains = _gains_from_a_larger_shape(tables)
    return Evidence(
        f"At the 5% level, EP with the true shape leads CL by up to {ep_gain:.0f} points "
        f"in the first case, and CL leads EP by up to {cl_gain:.0f} in the second. LR "
        f"is within {ratios['lead'].abs().max():.1f} points of M and MB, and for two "
        f"groups the power rises by {gains['lead'].mean():.0f} points on average from "
        "k = 1 to 1.5.",
        [
            _is_stronger(_leads(rising, "EP", [*_RATIOS, "CL"])),
            _is_weaker(_leads(rising, "CL", [*_RATIOS, "EP"])),
            _is_stronger(_leads(falling, "CL", [*_RATIOS, "EP"])),
            _is_weaker(_leads(falling, "EP", [*_RATIOS, "CL"])),
            not (is_behind(ratios) | is_ahead(ratios, POWER_MARGIN)).any(),
            is_ahead(gains).any() and not is_behind(gains, 0).any(),
        ],
    )


def _use_cl(tables: Tables) -> Evidence:
    levels = tables.cells(*_SCALE_LEVELS, method="CL", alpha=0.05)
    cells = tables.cells("3.5", "3.8", "3.11")
    falling = lead(cells[_size_trend(cells) < 0], "CL", [*_RATIOS, "EP"])
    # EP is left out here, because it owes its lead for equal sizes to the true shape.
    equal = lead(cells[_size_trend(cells) == 0], "CL", _RATIOS)
    return Evidence(
        "CL holds its level, and where the larger samples have the smaller scales it is "
        f"at worst {-falling['lead'].min():.1f} points behind the best test at the 5% "
        f"level. For equal sizes it is up to {-equal['lead'].min():.0f} points behind "
        "the likelihood ratios, once their levels are corrected.",
        [
            holds_its_rate(levels),
            not is_behind(falling).any(),
            not is_behind(equal).any(),
        ],
    )


def _cl_with_small_groups(tables: Tables) -> Evidence:
    rows = [{"n": (6, 5, 5)}, {"n": (4, 3, 3)}]
    levels = tables.rows("3.3", rows, method="CL", alpha=0.05)
    leads = lead(tables.rows("3.8", rows), "CL", ["LR"])
    return Evidence(
        "The advice covers groups of 6, 5 and 5 units, or of 4, 3 and 3, with rising "
        f"scales. There CL is conservative, with a level of {span(levels)} at a nominal "
        f"5%, and its corrected power is at worst {-leads['lead'].min():.1f} points below "
        "that of LR.",
        [
            not is_liberal(levels).any(),
            not is_conservative(levels).any(),
            not is_behind(leads).any(),
        ],
    )


def _clk_holds_its_level(tables: Tables) -> Evidence:
    two, three = (
        tables.cells("3.12", method="CLk", alpha=0.05, groups=groups)
        for groups in (2, 3)
    )
    return Evidence(
        f"At a nominal 5%, its true level runs from {span(two)} for two groups, and from "
        f"{span(three)} for three. The thesis tried no more groups than that.",
        [not is_liberal(two).any(), holds_its_rate(three)],
    )


def _clk_with_many_groups(tables: Tables) -> Evidence:
    common = {"method": "CLk", "measure": "level", "alpha": 0.05, "unit": "%"}
    cells = [
        Cell(n=(5,) * groups, shape=(1.5,) * groups, **common) for groups in (10, 20)
    ]
    rates = [tables.studies.rate(cell) for cell in cells]
    return Evidence(
        f"For groups of five units with the shape 1.5, its level is {rates[0].value:.0%} "
        f"with ten groups, and {rates[1].value:.0%} with twenty.",
        [holds_its_rate(with_rates(pd.DataFrame(map(vars, cells)), rates))],
    )


def _shape_powers(tables: Tables) -> Evidence:
    leads = lead(tables.cells("3.14"), "CLk", ["LRk"])
    trend = _size_trend(leads)
    two = leads[(leads["groups"] == 2) & (trend == 0)]
    three = leads[(leads["groups"] == 3) & (trend >= 0)]
    return Evidence(
        f"At the 5% level, the powers differ by at most {two['lead'].abs().max():.1f} "
        f"points for two equal groups, and CLk leads by up to {three['lead'].max():.0f} "
        "for three. Where the larger samples have the smaller shapes, it trails by up "
        f"to {-leads.loc[trend < 0, 'lead'].min():.0f}.",
        [not (is_behind(two) | is_ahead(two, POWER_MARGIN)).any(), _is_stronger(three)],
    )


def _examples(tables: Tables) -> Evidence:
    first, second = (
        tables.cells("examples", example=name).set_index("quantity")["rebuilt"]
        for name in ("example_1", "example_2")
    )
    shapes = stats.chi2([1, 2]).sf([first["CLk"], second["CLk"]])
    scales = [x[name] for x in (first, second) for name in ("CL_p_value", "EP_p_value")]
    return Evidence(
        f"For the shapes, CLk gives p = {shapes[0]:.2f} and {shapes[1]:.2f}. For the "
        f"scales, the largest p-value of CL or EP is {max(scales):.3f}, for CL in the "
        "second example, where the thesis prints a smaller one.",
        [min(shapes) > 0.05, max(scales) < 0.05],
    )


def _unequal_shapes(_: Tables) -> Evidence:
    return Evidence(
        "The thesis neither defines nor simulates that test, so no table bears on it."
    )


CLAIMS = [
    Claim(
        "ch3-cl-level",
        "The score test CL of equal scales holds its level at 5% and 10%, and is slightly "
        "conservative at 1% in small samples.",
        "section 3.4",
        Finding("holds", _cl_holds_its_level),
        harder=Finding("holds in part", _cl_with_tiny_groups),
    ),
    Claim(
        "ch3-others-liberal",
        "The likelihood ratio LR, its modifications M and MB, and the F test generally "
        "reject too often. The likelihood ratio LRk for shapes does so slightly.",
        "sections 3.4 and 3.6, and chapter 9",
        Finding("holds", _others_are_liberal),
    ),
    Claim(
        "ch3-equal-sizes",
        "For samples of equal size the tests of scales have similar power, except that "
        "the extremal ratio EP is slightly more powerful.",
        "section 3.4",
        Finding("holds in part", _equal_sizes),
        errata=["ch3-ep-lead"],
    ),
    Claim(
        "ch3-unequal-sizes",
        "If the larger samples have the larger scales, EP is the most powerful test and "
        "CL the least. If they have the smaller scales, the reverse is true. LR, M and "
        "MB perform alike, and every test gains power as the shape k rises.",
        "section 3.4 and chapter 9",
        Finding("holds", _unequal_sizes),
    ),
    Claim(
        "ch3-use-cl",
        "CL is the test to use, except where the larger samples have the larger scales.",
        "chapter 9, which puts equal sizes both inside and outside the exception; Example "
        "1 of section 3.7 chooses CL because the sizes are equal",
        Finding("holds in part", _use_cl),
        harder=Finding("holds in part", _cl_with_small_groups),
    ),
    Claim(
        "ch3-unequal-shapes",
        "For two groups whose shapes differ, the test of Shiue, Bain and Engelhardt is "
        "the better choice.",
        "chapter 9",
        Finding("cannot be tested", _unequal_shapes),
    ),
    Claim(
        "ch3-use-clk",
        "The score test CLk of equal shapes holds its level, except for two small "
        "samples, and does so as the groups multiply. It is the test to use for shapes.",
        "section 3.6 and chapter 9",
        Finding("holds", _clk_holds_its_level),
        harder=Finding("fails", _clk_with_many_groups),
        errata=["ch3-clk-groups"],
    ),
    Claim(
        "ch3-shape-power",
        "CLk and LRk have similar power for two equal groups. For three groups CLk is "
        "the more powerful, unless the larger samples have the smaller shapes.",
        "section 3.6",
        Finding("holds", _shape_powers),
    ),
    Claim(
        "ch3-examples",
        "In both examples the data are consistent with a common shape, and the scales "
        "differ.",
        "section 3.7",
        Finding("holds", _examples),
        errata=["ch3-cl-pvalue"],
        scope="the source’s data",
    ),
]
