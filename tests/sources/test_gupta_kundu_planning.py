from itertools import combinations

import numpy as np
import pytest
from scipy import stats

from lifelib import LifelibWarning
from lifelib.discrimination import correct_selection, sample_size, separation
from lifelib.families.registry import FAMILIES
from lifelib.simulation import FailureCensored, Gamma, GenExp, TimeCensored, Weibull
from lifelib.sources.gupta_kundu.statistic import family_of


def test_correct_selection_against_a_plain_loop():
    wins = 0
    for sample in np.random.default_rng(1).weibull(2, (300, 15)):
        weibull = stats.weibull_min.fit(sample, 2, floc=0, scale=1)
        lognormal = np.log(sample).std(), 0, stats.gmean(sample)
        wins += stats.weibull_min.nnlf(weibull, sample) < stats.lognorm.nnlf(
            lognormal, sample
        )
    chance = correct_selection(Weibull(2), "lognormal", FailureCensored(15))
    assert stats.binomtest(int(wins), 300, chance.value).pvalue > 0.001


def test_the_papers_example_is_solved_at_the_tolerance_itself():
    found = sample_size(0.7, 0.036, calibration="asymptotic")
    assert (found.n, found.se, len(found.needs)) == (55, 0, 4)
    for law, n in found.needs.items():
        apart = separation(law, "genexp" if isinstance(law, Weibull) else "weibull")
        assert apart.distance == pytest.approx(0.036, abs=1e-7)
        assert apart.correct_selection(n - 1) < 0.7 <= apart.correct_selection(n)


@pytest.mark.slow
@pytest.mark.parametrize("families", list(combinations(FAMILIES, 2)))
@pytest.mark.parametrize("tolerance", [0.002, 0.02])
def test_no_law_beyond_the_tolerance_needs_more(families, tolerance):
    n, tried = sample_size(0.9, tolerance, families, calibration="asymptotic").n, 0
    for name, rival in (families, families[::-1]):
        top = 2 if name == "lognormal" else 30
        least = 0.3
        if name == "loglogistic":
            # Up to the shape 3 it has no third moment, and the normal law is no guide.
            least, plan = 3, FailureCensored(n)
            for law in (FAMILIES[name].law(shape, 1) for shape in (1.5, 2.5)):
                chance = correct_selection(law, rival, plan, replications=100)
                assert chance.value > 0.9 or chance.near(0.9)
        for shape in np.geomspace(least, top, 25):
            apart = separation(FAMILIES[name].law(shape, 1), rival)
            if apart.distance >= tolerance:
                tried += 1
                assert apart.sample_size(0.9) <= n
    assert tried


@pytest.mark.parametrize("scheme", ["failure", "time"])
def test_a_censored_size_gives_its_protection(scheme):
    law, families = Weibull(2, 50), ("weibull", "lognormal")
    found = sample_size(
        0.8, families=families, law=law, fraction=0.5, scheme=scheme, replications=5000
    )
    plan = FailureCensored(found.n, round(found.n / 2))
    if scheme == "time":
        plan = TimeCensored(found.n, stats.weibull_min(2, scale=50).median())
    assert "simulation" in found.reference
    assert correct_selection(law, "lognormal", plan, seed=2).near(0.8, margin=0.015)


def test_a_law_of_both_families_needs_an_infinite_sample():
    with pytest.warns(LifelibWarning, match="no sample can tell them apart"):
        assert sample_size(0.7, law=GenExp(1), fraction=0.5).n == np.inf


@pytest.mark.slow
@pytest.mark.parametrize("protection", [0.6, 0.7])
def test_the_default_reaches_the_protection(protection):
    found = sample_size(protection, 0.036)
    for law, n in found.needs.items():
        rival = "genexp" if isinstance(law, Weibull) else "weibull"
        chance = correct_selection(law, rival, FailureCensored(n), seed=2)
        assert chance.value > protection - 0.015
    assert f"{found.n} (simulation error" in repr(found)


def test_the_stated_error_is_about_the_scatter_over_seeds():
    found = [
        sample_size(0.7, law=Weibull(0.66), replications=1000, seed=seed)
        for seed in range(12)
    ]
    scatter = np.std([each.n for each in found], ddof=1)
    assert 0.35 < scatter / np.mean([each.se for each in found]) < 1.6


def test_a_size_beyond_the_search_is_still_corrected():
    law = Weibull(0.94)  # the normal law asks for under 500 units, and they give 57%
    found = sample_size(0.6, law=law, replications=8000)
    assert "corrected by simulation" in found.reference
    chance = correct_selection(
        law, "genexp", FailureCensored(found.n), replications=8000, seed=2
    )
    assert chance.near(0.6)


def test_a_skew_statistic_needs_far_fewer_units_than_the_normal_law_says():
    law = Weibull(0.1)
    found = sample_size(0.8, law=law, replications=500)
    assert found.n < sample_size(0.8, law=law, calibration="asymptotic").n / 10
    assert correct_selection(law, "genexp", FailureCensored(found.n)).value > 0.72


def test_a_huge_censored_size_is_not_searched_for():
    found = sample_size(0.9, law=Weibull(1.05), fraction=0.3, replications=200)
    assert found.reference.startswith("normal law, corrected")
    assert [family_of(law) for law in found.needs] == ["weibull"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"protection": 0.5, "tolerance": 0.03}, "exceed"),
        ({"protection": 0.7}, "either a tolerance or a law"),
        ({"protection": 0.7, "tolerance": 0}, "tolerance must lie"),
        ({"protection": 0.7, "tolerance": 0.9}, "either will do"),
        ({"protection": 0.7, "law": Gamma(2)}, "family of the law"),
        ({"protection": 0.7, "tolerance": 0.03, "fraction": 2}, "fraction"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message):
        sample_size(**arguments)
