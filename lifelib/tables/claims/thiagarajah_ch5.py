"""The conclusions of Thiagarajah (1992), chapter 5, on Weibull groups."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

from lifelib import weibull
from lifelib.simulation import Weibull, rejection_rate
from lifelib.sources.thiagarajah_ch5.adjustment import (
    matching_chi_square,
    polynomial_moments,
)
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
from lifelib.tables.common import failure_censored
from lifelib.tables.rows import Row
from lifelib.tables.thiagarajah_ch5 import SCALE_TESTS, SHAPE_TESTS

SUMMARY = (
    "The thesis's warnings against the plain likelihood ratios hold, and its adjusted "
    "score test ACLu keeps a level of 5% on the thesis's designs. The test that it "
    "recommends for equal shapes, ML, is sound unless a group has very few failures. Its "
    "rankings by power hold when the smaller group has the longer or the more variable "
    "lives, as in its tables, and are reversed in the opposite case."
)

_SCALE_POWERS = "5.3", "5.6", "5.9"  # those at the 5% level

#: A printed design with its groups interchanged, so that the larger group is changed.
_REVERSED: list[Row] = [{"n": (10, 20), "r": (5, 10)}]


def _is_balanced(cells: pd.DataFrame) -> pd.Series:
    return cells["r"].map(lambda r: len(set(r)) == 1)


def _failed_fraction(cells: pd.DataFrame) -> pd.Series:
    return cells["r"].map(sum) / cells["n"].map(sum)


def _against_the_rest(
    cells: pd.DataFrame, method: str, methods: Sequence[str]
) -> pd.DataFrame:
    return lead(cells, method, [name for name in methods if name != method])


def _all_leads(cells: pd.DataFrame, methods: Sequence[str]) -> pd.DataFrame:
    return pd.concat(_against_the_rest(cells, name, methods) for name in methods)


def _are_similar(leads: pd.DataFrame) -> bool:
    return not (is_behind(leads) | is_ahead(leads, POWER_MARGIN)).any()


def _laws(locations: Sequence[float], b: float) -> tuple[Weibull, ...]:
    """Return the distributions whose log lives have these locations u and the scale b."""
    return tuple(Weibull(1 / b, np.exp(u)) for u in locations)


def _lru_is_liberal(tables: Tables) -> Evidence:
    every = tables.cells("5.1", method="LRu")
    is_below = every["rebuilt"] + ALLOWANCE * every["se"] < 100 * every["alpha"]
    cells = every[every["alpha"] == 0.05]
    by_groups = cells.groupby("groups")["rebuilt"].mean()
    by_censoring = cells["rebuilt"].groupby(_failed_fraction(cells) < 1).mean()
    return Evidence(
        f"At a nominal 5%, its true level runs from {span(cells)}. It averages "
        f"{by_groups[2]:.1f}% for two groups and {by_groups[5]:.1f}% for five, and "
        f"{by_censoring[False]:.1f}% for complete samples and {by_censoring[True]:.1f}% "
        "for censored ones.",
        [
            is_liberal(every).mean() > 0.5 and not is_below.any(),
            by_groups.is_monotonic_increasing,
            by_censoring.is_monotonic_increasing,
        ],
    )


def _clu_is_conservative(tables: Tables) -> Evidence:
    at_ten, at_five, at_one = (
        tables.cells("5.1", method="CMLu", alpha=alpha) for alpha in (0.10, 0.05, 0.01)
    )
    mild = at_ten[_failed_fraction(at_ten) >= 0.5]
    heavy = at_five[_failed_fraction(at_five) < 0.5]
    return Evidence(
        f"At a nominal 10%, its level is {span(mild)} if at least half of the units fail. "
        f"It is {span(at_one)} at a nominal 1%, and {span(heavy)} at a nominal 5% if "
        "fewer than half fail.",
        [
            holds_its_rate(mild),
            *(is_conservative(x).mean() > 0.5 for x in (at_one, heavy)),
        ],
    )


def _changes_with_larger_b(tables: Tables) -> pd.DataFrame:
    """Return the changes of power in one design when u2 - u1 and b are both tripled."""
    # The rebuilt tables assume that only the ratio matters, so they are no evidence for it.
    n, r = (10, 10), (5, 5)
    cells = tables.cells("5.3", n=[n], r=[r], location=[(0, 0.5)], scale=[(0.3, 0.3)])
    rates = tables.studies.powers(n, r, SCALE_TESTS, _laws((0, 1.5), 0.9))
    tripled = with_rates(cells, [rates[method, 0.05] for method in cells["method"]])
    both = pd.concat(
        [cells, tripled], keys=["printed", "tripled"], names=["design", None]
    )
    both = both.assign(
        test=both["method"], method=both.index.get_level_values("design")
    )
    return lead(both, "tripled", ["printed"])


def _similar_scale_powers(tables: Tables) -> Evidence:
    cells = tables.cells(*_SCALE_POWERS)
    cells = cells[_is_balanced(cells)]
    two = _all_leads(cells[cells["groups"] == 2], SCALE_TESTS)
    more = _all_leads(cells[cells["groups"] > 2], SCALE_TESTS)
    of_twenty = cells[cells["n"].map(min) == 20]
    by_failures = of_twenty["rebuilt"].groupby(of_twenty["r"].map(min)).mean()
    changes = _changes_with_larger_b(tables)
    return Evidence(
        "Power rises with the failures, and tripling both u2 − u1 and b in one design "
        f"changes it by at most {changes['lead'].abs().max():.1f} points. At the 5% level "
        f"the tests differ by at most {-two['lead'].min():.0f} points for two groups, but "
        "for three or five groups with few failures CLu falls up to "
        f"{-more['lead'].min():.0f} points behind.",
        [
            by_failures.is_monotonic_increasing,
            not (is_ahead(changes) | is_behind(changes, 0)).any(),
            not is_behind(two).any(),
            not is_behind(more).any(),
        ],
    )


def _clu_is_most_powerful(tables: Tables) -> Evidence:
    leads = _against_the_rest(tables.cells(*_SCALE_POWERS), "CLu", SCALE_TESTS)
    equal, unequal = leads[_is_balanced(leads)], leads[~_is_balanced(leads)]
    return Evidence(
        f"At the 5% level, CLu leads by up to {unequal['lead'].max():.0f} points in the "
        "unequal designs, in which the smaller groups always last longer. In the equal "
        f"designs it trails by up to {-equal['lead'].min():.0f}.",
        [
            is_ahead(unequal).any() and not is_behind(unequal).any(),
            not is_behind(equal).any(),
        ],
    )


def _clu_in_the_other_direction(tables: Tables) -> Evidence:
    leads = lead(tables.rows("5.3", _REVERSED), "CLu", ["LRu"])
    return Evidence(
        f"If the larger of two groups lasts longer, CLu trails LRu by up to "
        f"{-leads['lead'].min():.0f} points. The thesis concedes such a loss in the "
        "paragraph before its summary.",
        [not is_behind(leads).any()],
    )


def _leads_of_aclu(tables: Tables) -> pd.DataFrame:
    """Return the power of ACLu at a nominal 5% less the size-corrected power of CLu."""
    cells = tables.cells("5.3", method="CLu", location=[(0, 0.5)], scale=[(0.3, 0.3)])
    clu = partial(weibull.scale_statistics, methods=["CLu"])
    rates = []
    for cell in cells.itertuples():
        mean, variance = polynomial_moments(np.array(cell.n), np.array(cell.r))
        c, d = matching_chi_square(float(mean), float(variance))
        design = failure_censored(_laws(cell.location, cell.scale[0]), cell.n, cell.r)
        reference = {"CLu": stats.chi2(d, scale=c)}
        found = rejection_rate(clu, design, reference, **tables.studies.settings)
        rates.append(found["CLu", 0.05])
    aclu = with_rates(cells, rates).assign(method="ACLu")
    return lead(pd.concat([cells, aclu]), "ACLu", ["CLu"])


def _use_aclu(tables: Tables) -> Evidence:
    at_one, at_five, at_ten = (
        tables.cells("5.12", alpha=alpha) for alpha in (0.01, 0.05, 0.10)
    )
    few, many = at_ten[at_ten["groups"] <= 3], at_ten[at_ten["groups"] > 3]
    leads = _leads_of_aclu(tables)
    return Evidence(
        f"Its true level is {span(at_five)} at a nominal 5%, and {span(at_one)} at 1%; at "
        f"10% it is {span(many)} for five or ten groups, but up to "
        f"{few['rebuilt'].max():.1f}% for fewer, which is more than slightly liberal. For "
        "two groups with u2 − u1 = 0.5 and b = 0.3, its power at 5% is within "
        f"{leads['lead'].abs().max():.1f} points of the size-corrected power of CLu.",
        [
            holds_its_rate(at_five),
            holds_its_rate(many),
            not is_liberal(few).any(),
            not is_liberal(at_one).any(),
            _are_similar(leads),
        ],
    )


def _aclu_on_other_designs(tables: Tables) -> Evidence:
    rows: list[Row] = [{"n": 20, "r": (8, 16)}, {"n": 25, "r": (2, 2, 2, 2, 25)}]
    cells = tables.rows("5.12", rows, alpha=0.05)
    moderate, extreme = (cells[cells["groups"] == groups] for groups in (2, 5))
    a = tables.cells("5.11", groups=8).set_index("term")["printed"]
    size = 20  # both N and R
    variance = a["1"] + size * (a["R"] + a["N"]) + size**3 * a["R^3"]
    variance += size**2 * (a["R^2"] + a["N^2"] + a["N*R"])
    return Evidence(
        f"With unequal censoring, the level at a nominal 5% is {span(moderate)} for two "
        f"groups with 8 and 16 failures, and {span(extreme)} for five with 2, 2, 2, 2 and "
        f"25. For eight complete samples of {size}, ACLu cannot be computed, since the "
        f"printed polynomial gives a variance of {variance:.1f}.",
        [holds_its_rate(moderate), holds_its_rate(extreme), variance > 0],
    )


def _shape_levels(tables: Tables, method: str) -> pd.DataFrame:
    return tables.cells("5.14", method=method, measure="level")


def _lrb_and_clb(tables: Tables) -> Evidence:
    lrb, clb = _shape_levels(tables, "LRb"), _shape_levels(tables, "CLb")
    is_censored = _failed_fraction(clb) < 1
    has_few_failures = clb["r"].map(min) <= 3
    complete, few = clb[~is_censored], clb[has_few_failures]
    many = clb[is_censored & (clb["r"].map(min) >= 10)]
    # The thesis calls a level conservative if it is below 4% at a nominal 5%.
    is_near_nominal = many["rebuilt"] - ALLOWANCE * many["se"] > 4
    return Evidence(
        f"At a nominal 5%, LRb has a level of {span(lrb)}. CLb has {span(complete)} for "
        f"complete samples and {span(few)} with three failures in a group, but censored "
        f"groups with ten or more failures give {span(many)}.",
        [
            is_liberal(lrb).mean() > 0.5,
            holds_its_rate(complete[complete["n"].map(min) >= 10]),
            is_conservative(few).all(),
            not is_near_nominal.any(),
        ],
    )


def _shape_powers(tables: Tables) -> Evidence:
    cells = tables.cells("5.14", measure="power")
    equal = _all_leads(cells[_is_balanced(cells)], SHAPE_TESTS)
    unequal = cells[~_is_balanced(cells)]
    clb = _against_the_rest(unequal, "CLb", SHAPE_TESTS)
    over_ep = pd.concat(lead(unequal, m, ["EP"]) for m in SHAPE_TESTS if m != "EP")
    return Evidence(
        f"At the 5% level, the tests differ by at most {-equal['lead'].min():.1f} points "
        f"for equal groups. For unequal ones, CLb leads all others by up to "
        f"{clb['lead'].max():.0f} points, and EP trails by up to "
        f"{over_ep['lead'].max():.0f}.",
        [
            not is_behind(equal).any(),
            not is_behind(_all_leads(unequal, ["MB", "ML"])).any(),
            is_ahead(clb).any(),
            is_ahead(over_ep).any() and not is_behind(over_ep).any(),
        ],
    )


def _shape_powers_in_the_other_direction(tables: Tables) -> Evidence:
    cells = tables.rows("5.14", _REVERSED, measure="power")
    clb, over_ep = lead(cells, "CLb", ["ML"]), lead(cells, "ML", ["EP"])
    return Evidence(
        "The tables always give the smaller group the lower shape. If the larger group "
        f"has it, CLb trails ML by up to {-clb['lead'].min():.0f} points, and EP leads ML "
        f"by up to {-over_ep['lead'].min():.0f}.",
        [not is_behind(leads, 0).any() for leads in (clb, over_ep)],
    )


def _use_ml(tables: Tables) -> Evidence:
    ml, mb = _shape_levels(tables, "ML"), _shape_levels(tables, "MB")
    has_few_failures = ml["r"].map(min) <= 3
    few, others = ml[has_few_failures], ml[~has_few_failures]
    return Evidence(
        f"At a nominal 5%, MB has a level of {span(mb)}, and ML has {span(others)} with "
        f"five or more failures in each group. With three, ML has {span(few)}, where the "
        f"thesis prints {span(few, 'printed')}.",
        [holds_its_rate(mb), holds_its_rate(others), holds_its_rate(few)],
    )


def _ml_and_mb_with_five_groups(tables: Tables) -> Evidence:
    def with_five_groups(method: str) -> pd.DataFrame:
        cells = _shape_levels(tables, method)
        cells = cells[cells["n"].isin([(10, 10)]) & (cells["r"].map(min) <= 5)]
        rates = [
            tables.studies.levels((10,) * 5, r[:1] * 5, (method,))[method, 0.05]
            for r in cells["r"]
        ]
        return with_rates(cells, rates)

    ml, mb = with_five_groups("ML"), with_five_groups("MB")
    return Evidence(
        "The thesis tries two groups, and expects the same for more. For five groups of "
        f"ten with three or five failures each, ML has {span(ml)} and MB has {span(mb)}.",
        [holds_its_rate(ml), holds_its_rate(mb)],
    )


def _examples(tables: Tables) -> Evidence:
    fluid, cable = (
        tables.cells("examples", example=name).set_index("quantity")["rebuilt"]
        for name in ("insulating-fluid", "cable-insulation")
    )
    shapes = [stats.chi2.sf(x["ML"], x["ML_df"]) for x in (fluid, cable)]
    scales = [stats.chi2.sf(x["ACLu"], x["d"]) for x in (fluid, cable)]
    return Evidence(
        f"For the shapes, ML gives p = {shapes[0]:.2f} and {shapes[1]:.2f}. For the "
        f"scales, ACLu is {fluid['ACLu']:.0f} on {fluid['d']:.1f} degrees of freedom for "
        f"the fluid, and gives p = {scales[1]:.2f} for the cables.",
        [min(shapes) > 0.05, scales[0] < 0.05, scales[1] > 0.05],
    )


CLAIMS = [
    Claim(
        "ch5-lru-liberal",
        "The likelihood-ratio test of equal Weibull scales, LRu, rejects too often, and "
        "does worse with more groups and more censoring.",
        "section 5.4",
        Finding("holds", _lru_is_liberal),
    ),
    Claim(
        "ch5-clu-level",
        "The score test CLu holds a level of 10% reasonably well, but rejects too seldom "
        "at lower levels and with heavier censoring.",
        "section 5.4",
        Finding("holds", _clu_is_conservative),
    ),
    Claim(
        "ch5-similar-power",
        "Censoring lowers the power of the three tests of equal scales, which depends on "
        "the locations u and the scale b of the log lives only through (u2 − u1)/b. They "
        "have similar power if all groups have the same numbers of units and of "
        "failures.",
        "section 5.4",
        Finding("holds in part", _similar_scale_powers),
    ),
    Claim(
        "ch5-clu-most-powerful",
        "Once the levels are corrected, CLu usually has the highest power of the tests "
        "of equal scales, and no other test ever beats it.",
        "section 5.4",
        Finding("holds in part", _clu_is_most_powerful),
        harder=Finding("fails", _clu_in_the_other_direction),
        errata=["ch5-clu-power"],
    ),
    Claim(
        "ch5-use-aclu",
        "The adjusted score test ACLu is the test of equal scales to use. It holds its "
        "level, except that for few groups it can be conservative at 1% and slightly "
        "liberal at 10%. It therefore has the size-corrected power of CLu.",
        "sections 5.4 and 5.5, and chapter 9",
        Finding("holds in part", _use_aclu),
        harder=Finding("holds in part", _aclu_on_other_designs),
        errata=["ch5-eight-groups"],
    ),
    Claim(
        "ch5-shape-levels",
        "Of the tests of equal shapes, the likelihood ratio LRb rejects too often. The "
        "score test CLb holds its level for complete samples that are not small, and is "
        "always conservative for censored ones.",
        "section 5.7",
        Finding("holds in part", _lrb_and_clb),
        errata=["ch5-clb-levels"],
    ),
    Claim(
        "ch5-shape-power",
        "The five tests of equal shapes have similar power for equal groups. For unequal "
        "groups ML and MB are alike, CLb is sometimes better, and EP is the weakest.",
        "section 5.7",
        Finding("holds", _shape_powers),
        harder=Finding("fails", _shape_powers_in_the_other_direction),
    ),
    Claim(
        "ch5-use-ml",
        "The marginal likelihood ratio ML is the test of equal shapes to use. It holds its "
        "level, and so does MB, which is slightly liberal in very small samples.",
        "section 5.7; chapter 9 recommends a modified likelihood ratio instead, which is "
        "the name of MB",
        Finding("holds in part", _use_ml),
        harder=Finding("holds in part", _ml_and_mb_with_five_groups),
        errata=["ch5-three-failures"],
    ),
    Claim(
        "ch5-examples",
        "In both examples the data are consistent with a common shape. At the 5% level the "
        "scales differ for the insulating fluid, but not for the cables.",
        "section 5.8",
        Finding("holds", _examples),
        errata=["ch5-fluid", "ch5-points", "ch5-pvalues"],
        scope="the source’s data",
    ),
]
