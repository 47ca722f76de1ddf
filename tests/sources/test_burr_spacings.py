import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from lifelib import DataError, LifeData, LifelibWarning, burr, datasets
from lifelib.simulation import (
    Batch,
    Burr,
    Design,
    FailureCensored,
    Progressive,
    RandomRemovals,
    TimeCensored,
    simulate,
)

EXAMPLE = datasets.load("burr-example")


def closed_form(times, removals, c, j):
    """The source's expression, which uses no spacings."""
    y, units = np.log1p(times**c), removals + 1
    y, left = y / y[j - 1], units[j:].sum()
    below = left + units[j - 1] + units[: j - 1] @ y[: j - 1]
    return j / (len(y) - j) * (units[j:] @ y[j:] - left) / below


@st.composite
def progressive_samples(draw):
    steps = draw(st.lists(st.integers(-30, 30), min_size=2, max_size=9, unique=True))
    removals = [draw(st.integers(0, 4)) for _ in steps]
    j = draw(st.integers(1, len(steps) - 1))
    return np.exp(np.sort(steps) / 10), np.array(removals), j


@given(progressive_samples(), st.floats(0.1, 6))
def test_statistic_and_pvalue_match_the_closed_form(sample, c):
    times, removals, j = sample
    result = burr.shape_test(LifeData.progressive(times[::-1], removals[::-1]), c, j)
    h, law = closed_form(times, removals, c, j), stats.f(2 * (len(times) - j), 2 * j)
    assert result.statistic == pytest.approx(h)
    assert result.pvalue == pytest.approx(2 * min(law.cdf(h), law.sf(h)))


@given(progressive_samples(), st.floats(0.1, 6))
def test_all_splits_are_fishers_combination_of_shares_of_the_time_on_test(sample, c):
    times, removals, _ = sample
    y = np.log1p(times**c)
    on_test = np.array([(removals + 1) @ np.minimum(y, moment) for moment in y])
    fisher = stats.combine_pvalues(on_test[:-1] / on_test[-1])
    data = LifeData.progressive(times[::-1], removals[::-1])
    result = burr.shape_test(data, c, "all")
    assert result.statistic == pytest.approx(fisher.statistic)
    tail = min(fisher.pvalue, 1 - fisher.pvalue)
    assert result.pvalue == pytest.approx(2 * tail, abs=1e-9)


@given(progressive_samples(), st.booleans())
def test_interval_is_what_the_test_accepts(sample, every_split):
    times, removals, j = sample
    data = LifeData.progressive(times / times[j], removals)
    j = "all" if every_split else j
    interval = burr.shape_interval(data, j, 0.9)
    at = [interval.low, interval.estimate, interval.high]
    assert at == sorted(at)
    pvalues = [burr.shape_test(data, c, j).pvalue for c in at]
    assert pvalues == pytest.approx([0.1, 1, 0.1], abs=1e-6)


@pytest.mark.parametrize(("c", "k"), [(0.1, 2), (3, 0.4)])
@pytest.mark.parametrize(
    "plan",
    [
        FailureCensored(12, 5),
        Progressive([4, 0, 2, 0, 1]),
        RandomRemovals(12, 5, "binomial", 0.3),
        RandomRemovals(12, 5, "uniform"),
    ],
)
def test_every_statistic_follows_its_law(plan, c, k):
    drawn = simulate(lambda g: burr.shape_statistics(g, c), Design(Burr(c, k), plan))
    assert list(drawn) == ["h1", "h2", "h3", "h4"]
    for j, values in enumerate(drawn.values(), start=1):
        assert stats.kstest(values, stats.f(2 * (5 - j), 2 * j).cdf).pvalue > 1e-4
    drawn = simulate(
        lambda g: burr.shape_statistics(g, c, "all"), Design(Burr(c, k), plan)
    )
    assert stats.kstest(drawn["h_all"], stats.chi2(8).cdf).pvalue > 1e-4


@pytest.mark.parametrize("j", [None, "all"])
@pytest.mark.parametrize("removal", ["binomial", "uniform"])
def test_the_law_holds_when_the_test_is_acted_out_unit_by_unit(removal, j):
    rng, pvalues = np.random.default_rng(1), []
    for lives in stats.burr12(1.5, 2).rvs((400, 9), random_state=rng):
        running, times, removals = list(lives), [], []
        for awaited in (3, 2, 1, 0):
            times.append(running.pop(np.argmin(running)))
            spare = len(running) - awaited
            chance = (
                rng.binomial(spare, 0.3)
                if removal == "binomial"
                else rng.integers(spare + 1)
            )
            removals.append(chance if awaited else spare)
            running = running[removals[-1] :]
        pvalues.append(
            burr.shape_test(LifeData.progressive(times, removals), 1.5, j).pvalue
        )
    assert stats.kstest(pvalues, "uniform").pvalue > 1e-3


@pytest.mark.parametrize(
    "plan",
    [
        FailureCensored(5),
        FailureCensored(10, 6),
        FailureCensored(20),
        FailureCensored(200, 40),
        Progressive([14, 0, 0, 0, 0, 0]),
        Progressive([2] * 10),
    ],
)
def test_default_j_is_within_three_points_of_the_best_split_when_k_is_2(plan):
    j = np.arange(1, plan.r)[:, None]
    law, power = stats.f(2 * (plan.r - j), 2 * j), 0
    for c in np.exp(np.array([-2, 2]) / np.sqrt(plan.r)):
        drawn = simulate(
            lambda g: burr.shape_statistics(g, 1), Design(Burr(c, 2), plan)
        )
        h = np.array(list(drawn.values()))
        power += ((h < law.ppf(0.025)) | (h > law.isf(0.025))).mean(axis=1) / 2
    default = burr.shape_test(np.arange(1, plan.r + 1), 1).method
    assert power[list(drawn).index(default)] > power.max() - 0.03


def test_all_splits_have_far_more_power_than_the_default_when_k_is_small():
    def both(groups):
        every = burr.shape_statistics(groups, 1, "all")
        return every | burr.shape_statistics(groups, 1, 10)

    drawn = simulate(both, Design(Burr(2, 0.2), FailureCensored(40)), replications=2000)
    default = (drawn["h10"] < stats.f(60, 20).ppf(0.05)).mean()
    assert (drawn["h_all"] < stats.chi2(78).ppf(0.05)).mean() > default + 0.1


def test_default_j_ignores_the_times_and_the_seed():
    other = LifeData.progressive(np.arange(1, 9) / 100, [2] + [0] * 7)
    assert burr.shape_test(other, 3, seed=9).method == "h2"
    assert burr.shape_test(EXAMPLE, 1).method == "h2"


def test_simulated_calibration_agrees_with_the_f_law():
    simulated = burr.shape_test(EXAMPLE, 1, 7, calibration="simulated")
    exact = burr.shape_test(EXAMPLE, 1, 7)
    assert abs(simulated.pvalue - exact.pvalue) < 4 * simulated.pvalue_se
    assert exact.statistic == pytest.approx(3.8924, abs=1e-4)


def test_counts_stand_for_repeated_rows():
    counted = LifeData([0.2, 0.5, 0.9], count=[2, 3, 1])
    listed = np.repeat(counted.time, counted.count)
    for j in range(1, 6):
        expected = closed_form(listed, np.zeros(6), 2, j)
        assert burr.shape_test(counted, 2, j).statistic == pytest.approx(expected)
    apart = listed * (1 + 1e-10 * np.arange(6))
    expected = burr.shape_test(apart, 2, "all").statistic
    assert burr.shape_test(counted, 2, "all").statistic == pytest.approx(expected)


@pytest.mark.parametrize("j", [None, "all"])
def test_extreme_shapes_neither_underflow_nor_overflow(j):
    small = EXAMPLE.time[EXAMPLE.failed] / 100
    assert burr.shape_test(small, 1e4, j).pvalue == 0
    weibull_limit = burr.shape_interval(small * 1e-20, j).low
    assert burr.shape_interval(small * 1e-200, j).low == pytest.approx(weibull_limit)


def test_one_sided_bound_is_one_end_of_a_wider_interval():
    bound = burr.shape_interval(EXAMPLE, side="lower")
    assert tuple(bound) == (burr.shape_interval(EXAMPLE, confidence=0.9).low, np.inf)


@pytest.mark.parametrize("j", [None, "all"])
def test_times_above_one_can_leave_no_upper_limit_or_no_shape_at_all(j):
    with pytest.warns(LifelibWarning, match="no upper limit"):
        assert burr.shape_interval([1.5, 2, 4, 9, 30], j).high == np.inf
    with pytest.raises(DataError, match="rejects every c"):
        burr.shape_interval([1000, 1100, 1250, 1400, 1600], j)


def test_results_name_the_unit_that_they_depend_on():
    data = LifeData([0.2, 0.5, 0.9], unit="years")
    for result in burr.shape_test(data, 1), burr.shape_interval(data):
        assert "depends on the time unit (years)" in repr(result)


@pytest.mark.parametrize(
    ("data", "options", "error", "message"),
    [
        ([0.5], {}, DataError, "at least 2"),
        ([0, 0.5, 1], {}, DataError, "time 0"),
        ([0.2, 0.5, 0.5], {"j": 2}, DataError, "tied with the last"),
        (LifeData.time_censored([1, 2], 5, 3), {}, DataError, "use burr.fit"),
        (datasets.load("tyres"), {}, DataError, "3 groups"),
        (EXAMPLE, {"j": 8}, ValueError, "from 1 to 7"),
        ([0.5, 0.5], {"j": "all"}, DataError, "h_all is 0"),
        (EXAMPLE, {"j": "best"}, ValueError, "choose from all"),
        (EXAMPLE, {"c": 0}, ValueError, "positive"),
    ],
)
def test_bad_input_is_refused(data, options, error, message):
    with pytest.raises(error, match=message):
        burr.shape_test(data, **({"c": 1} | options))


def test_batches_need_a_fixed_number_of_failures():
    timed = TimeCensored(10, 1).draw(Burr(), np.random.default_rng(1), 5)
    for groups in [timed], [Batch.of(EXAMPLE)] * 2:
        with pytest.raises(ValueError, match="fixed number of failures"):
            burr.shape_statistics(groups, 1)
