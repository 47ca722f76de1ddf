import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from lifelib import LifeData
from lifelib.inference.significance.extremal import extremal_tail
from lifelib.simulation import (
    Burr,
    Design,
    Exponential,
    FailureCensored,
    Gamma,
    GenExp,
    Lognormal,
    Plan,
    Progressive,
    RandomRemovals,
    TimeCensored,
    Weibull,
    simulate,
)

LAWS = [
    (Exponential(2, 0.5), stats.expon(0.5, 2)),
    (Weibull(0.7, 3), stats.weibull_min(0.7, scale=3)),
    (Gamma(0.4, 3), stats.gamma(0.4, scale=3)),
    (Burr(1.5, 2), stats.burr12(1.5, 2)),
    (GenExp(2.5, 1.5), stats.exponweib(2.5, 1, scale=1.5)),
    (Lognormal(0.8, 2), stats.lognorm(0.8, scale=2)),
]
RARE = 1e-4


def draw(law, plan, size=4000):
    return plan.draw(law, np.random.default_rng(0), size)


@pytest.mark.parametrize(("law", "frozen"), LAWS)
def test_hazards_and_their_inverses_equal_scipys(law, frozen):
    hazard = np.array([1e-4, 0.1, 1, 8])
    time = frozen.isf(np.exp(-hazard))
    assert_allclose(np.exp(law.log_time(hazard)), time, rtol=1e-7)
    assert_allclose(law.hazard(np.log(time)), hazard, rtol=1e-7)


@pytest.mark.parametrize(("law", "frozen"), LAWS)
def test_order_statistics_follow_their_beta_laws(law, frozen):
    batch = draw(law, FailureCensored(9, 4))
    for j in range(4):
        uniform = frozen.cdf(batch.time[j])
        assert stats.kstest(uniform, stats.beta(j + 1, 9 - j).cdf).pvalue > RARE


@pytest.mark.parametrize(("law", "frozen"), LAWS)
def test_progressive_samples_match_a_test_run_unit_by_unit(law, frozen):
    removals, rng = [3, 0, 2], np.random.default_rng(1)
    alive = frozen.rvs((4000, 8), random_state=rng)
    for removed in removals:
        alive = np.sort(alive, axis=1)
        last = alive[:, 0]
        alive = rng.permuted(alive[:, 1:], axis=1)[:, removed:]
    assert stats.ks_2samp(draw(law, Progressive(removals)).time[-1], last).pvalue > RARE


@pytest.mark.parametrize(("law", "frozen"), LAWS)
def test_time_censoring_matches_cutting_off_every_unit(law, frozen):
    limits = np.repeat([1.0, 4.0], [6, 3])[:, None]
    lives = frozen.rvs((9, 4000), random_state=np.random.default_rng(1))
    batch = draw(law, TimeCensored([6, 3], [1, 4]))
    assert (batch.n == 9).all()
    assert stats.ttest_ind(batch.r, (lives < limits).sum(axis=0)).pvalue > RARE
    on_test = (
        (batch.units * batch.time).sum(axis=0),
        np.minimum(lives, limits).sum(axis=0),
    )
    assert stats.ks_2samp(*np.round(on_test, 9)).pvalue > RARE


def test_a_plan_given_a_failure_equals_discarding_the_other_tests():
    plan, law = TimeCensored([6, 3], [0.02, 0.1]), Exponential()
    free, given = draw(law, plan, 10_000), draw(law, plan.given_a_failure())
    assert given.r.min() == 1
    for measure in (lambda b: b.r, lambda b: (b.units * b.time).sum(axis=0)):
        assert stats.ks_2samp(measure(given), measure(free)[free.r > 0]).pvalue > RARE


def test_survivors_of_a_time_limit_are_one_row_however_many():
    assert len(draw(Exponential(), TimeCensored(10**9, 1e-8), 50).time) < 40


@pytest.mark.parametrize(
    ("removal", "first"),
    [("binomial", stats.binom(6, 0.3)), ("uniform", stats.randint(0, 7))],
)
def test_random_removals_follow_their_law_and_use_up_the_units(removal, first):
    batch = draw(Weibull(), RandomRemovals(10, 4, removal, 0.3), 20_000)
    assert (batch.n == 10).all()
    seen = np.bincount(batch.units[0].astype(int) - 1, minlength=7)
    assert stats.chisquare(seen, 20_000 * first.pmf(range(7))).pvalue > RARE


@pytest.mark.parametrize(
    "law", [Gamma(0.002), GenExp(0.002), Burr(0.01, 2), Weibull(0.01)]
)
@pytest.mark.parametrize("plan", [FailureCensored(5), Progressive([2, 0, 1])])
def test_tiny_shapes_do_not_underflow(law, plan):
    assert np.isfinite(draw(law, plan).log_time).all()


@pytest.mark.parametrize(
    ("data", "plan"),
    [
        (LifeData([3, 1, 1], count=[1, 2, 1]), FailureCensored(4)),
        (LifeData.progressive([1, 2, 3], [2, 0, 1]), Progressive([2, 0, 1])),
        (LifeData.time_censored([1, 2], 7, 5), TimeCensored(7, 5)),
        (LifeData([1, 2, 3, 4], [1, 0, 0, 0], [2, 2, 2, 2]), None),
    ],
)
def test_the_plan_of_a_data_set(data, plan):
    # With no later failure, the two failed units' limits are spread like the others'.
    assert Plan.of(data) == (plan or TimeCensored([3, 2, 3], [2, 3, 4]))


@pytest.mark.parametrize("distinct", [2, 500])
def test_a_few_long_watched_units_keep_their_limit(distinct):
    early = np.resize(np.linspace(1, 2, distinct), 5000)
    plan = Plan.of(LifeData([*early, 8, 9, 10], [0] * 5000 + [1, 1, 1]))
    assert (sum(plan.n), plan.limit[-1]) == (5003, 10)


def first_time(groups):
    return groups[0].time[0]


def test_a_run_depends_on_seed_and_design_values_alone():
    def run(scale=2, seed=1, replications=3000):
        design = Design(Weibull(1, scale), FailureCensored(5))
        return simulate(first_time, design, replications=replications, seed=seed)[
            "statistic"
        ]

    assert_array_equal(run(), run(scale=2.0))
    assert_array_equal(run()[:2048], run(replications=2048))
    assert len(set(run())) == 3000
    for other in (run(seed=2), run(scale=3)):
        assert abs(np.corrcoef(run(), other)[0, 1]) < 0.08


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: FailureCensored(5, 6), "r must be a whole number from 1 to 5"),
        (lambda: Weibull(-1), "shape must be positive"),
        (lambda: TimeCensored(5, 0), "limit must be positive"),
        (
            lambda: Design([Weibull()] * 2, [FailureCensored(3)] * 3),
            "2 laws but 3 plans",
        ),
    ],
)
def test_an_impossible_design_is_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()


@pytest.mark.parametrize("shapes", [(1, 1), (0.3, 4), (19, 2), (800, 1500)])
@pytest.mark.parametrize("ratio", [1.05, 2, 30])
def test_extremal_ratio_of_two_is_an_f_law_far_into_the_tail(shapes, ratio):
    a, b = shapes
    expected = stats.f(2 * a, 2 * b).sf(ratio) + stats.f(2 * b, 2 * a).sf(ratio)
    found = extremal_tail(ratio, shapes, 1 / np.array(shapes))
    assert_allclose(found, expected, rtol=1e-6, atol=1e-40)


def test_extremal_ratio_of_several_matches_brute_force():
    shapes, scales = np.array([1, 3, 7, 2]), np.array([1, 0.4, 0.2, 0.3])
    drawn = np.random.default_rng(0).gamma(shapes, scales, (100_000, 4))
    count = (drawn.max(axis=1) > 8 * drawn.min(axis=1)).sum()
    assert (
        stats.binomtest(count, 100_000, extremal_tail(8, shapes, scales)).pvalue > RARE
    )
