from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from lifelib import DataError, LifeData, datasets, discriminate

PAIRS = list(combinations(["weibull", "genexp", "gamma", "lognormal"], 2))
SCIPY = {
    "weibull": (stats.weibull_min, {}),
    "genexp": (stats.exponweib, {"fc": 1}),
    "gamma": (stats.gamma, {}),
    "lognormal": (stats.lognorm, {}),
}


def test_the_ball_bearings_give_the_papers_statistic_by_its_closed_form():
    time = datasets.load("ball-bearings").time
    result = discriminate(time, replications=10_000)
    weibull, genexp = result.laws.values()
    a, rate, beta, g = genexp.shape, 1 / genexp.scale, weibull.shape, stats.gmean(time)
    each = np.log(a * rate * g / beta) + 1 / a - rate * time.mean()
    assert result.statistic == pytest.approx(
        23 * (each - beta * np.log(g / weibull.scale))
    )
    assert (result.choice, round(result.statistic, 4)) == ("genexp", 0.7124)
    printed = {"weibull": 0.7121, "genexp": 0.7059}
    assert result.correct_selection == pytest.approx(printed, abs=0.025)


def test_censored_statistics_agree_with_scipy():
    data = datasets.load("transistors")
    time, failed = np.repeat(data.time, data.count), np.repeat(data.failed, data.count)
    censored, loglik = stats.CensoredData.right_censored(time, ~failed), {}
    for name, (family, fixed) in SCIPY.items():
        law = family(*family.fit(censored, floc=0, scale=20, **fixed))
        loglik[name] = law.logpdf(time[failed]).sum() + law.logsf(time[~failed]).sum()
    for first, second in PAIRS:
        result = discriminate(data, (first, second), calibration="asymptotic")
        assert result.statistic == pytest.approx(
            loglik[second] - loglik[first], abs=1e-5
        )


@pytest.mark.slow
@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    rows=st.lists(st.tuples(st.integers(1, 60), st.booleans()), min_size=1, max_size=8),
    families=st.sampled_from(PAIRS),
)
def test_units_row_order_and_family_order_do_not_matter(rows, families):
    time, failed = map(np.array, zip(*rows, (20, True), (45, True), strict=True))
    one = discriminate(LifeData(time, failed), families, replications=100)
    two = discriminate(
        LifeData(3600.0 * time[::-1], failed[::-1]), families[::-1], replications=100
    )
    assert one.statistic == pytest.approx(-two.statistic, abs=1e-6)
    assert one.distance == pytest.approx(two.distance, abs=1e-4)
    assert one.correct_selection == pytest.approx(two.correct_selection, abs=0.03)
    assert one.asymptotic_pvalue == pytest.approx(two.asymptotic_pvalue, abs=1e-3)
    assert all(0 < p <= 1 for p in one.pvalue.values())


@pytest.mark.parametrize("scheme", ["complete", "failure", "time", "multiple"])
def test_simulation_and_the_normal_law_agree_in_a_large_sample(scheme):
    rng = np.random.default_rng(3)
    life = rng.gamma(3, size=400)
    end = {
        "complete": np.inf,
        "failure": np.sort(life)[239],
        "time": 3.0,
        "multiple": rng.uniform(1, 6, 400),
    }[scheme]
    data = LifeData(np.minimum(life, end), life <= end)
    result = discriminate(data, ("weibull", "lognormal"), replications=1000)
    assert result.scheme == scheme
    assert ("exact" in result.reference) == (scheme in ("complete", "failure"))
    rough = result.asymptotic_correct_selection
    assert result.correct_selection == pytest.approx(rough, abs=0.03)
    assert result.pvalue == pytest.approx(result.asymptotic_pvalue, abs=0.05)


def test_a_large_sample_is_not_simulated_and_says_so():
    life = np.random.default_rng(1).weibull(3, 50_000)
    result = discriminate(LifeData(np.minimum(life, 1.2), life < 1.2))
    assert (result.choice, result.replications) == ("weibull", 0)
    assert "normal law" in result.reference
    assert "against genexp" in result.verdict


def test_nearly_exponential_data_cannot_decide():
    result = discriminate(
        stats.expon.ppf((np.arange(40) + 0.5) / 40), replications=1000
    )
    assert "cannot tell the two apart" in repr(result)


def test_refusals():
    with pytest.raises(ValueError, match="choose from weibull, genexp"):
        discriminate([1, 2, 4], ("weibull", "normal"))
    with pytest.raises(ValueError, match="two names"):
        discriminate([1, 2, 4], "gamma")
    with pytest.raises(DataError, match="no finite estimate"):
        discriminate([4, 4, 4])
    with pytest.raises(DataError, match="generalized exponential estimates"):
        discriminate([1000.0, 1000.1, 1000.3])


def test_a_statistic_that_cannot_vary_gives_no_evidence():
    # Between two location-scale families, any two distinct log times fit alike.
    found = discriminate([3, 8], ("weibull", "lognormal"), replications=200)
    assert found.pvalue == {"weibull": 1, "lognormal": 1}


def test_six_hundred_weibull_lives_speak_against_the_loglogistic():
    life = np.random.default_rng(1).weibull(2, 600)
    choice = discriminate(life, ("weibull", "loglogistic"), replications=200)
    assert choice.pvalue["loglogistic"] < 0.01 < choice.pvalue["weibull"]
