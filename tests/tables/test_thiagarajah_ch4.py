import numpy as np
import pytest
from scipy import stats

from lifelib import tables


def test_new_levels_agree_with_a_simulation_of_whole_life_tests(assert_agrees):
    n, r, runs = (12, 12), (4, 9), 20_000
    rng, on_test = np.random.default_rng(5), []
    for units, failures, location in zip(n, r, (0, 0.4), strict=True):
        lives = np.sort(location + rng.exponential(size=(runs, units)))
        on_test.append((np.minimum(lives.T, lives.T[failures - 1]) - lives.T[0]).sum(0))
    scales = np.array(on_test).T / r
    lr = 2 * np.log((scales @ r / sum(r))[:, None] / scales) @ r
    level = np.mean(lr > stats.chi2(1).isf(0.05))

    frame = (
        tables.load("thiagarajah", "4.1").rebuild(rows=[{"n": n, "r": r}]).to_frame()
    )
    se = np.sqrt(level * (1 - level) / runs)
    assert_agrees(frame, 100 * level, 100 * se, method="LR", alpha=0.05)
    assert_agrees(frame, 5.0, method="EP", alpha=0.05)  # the F test is exact


def test_a_new_power_of_ep_is_that_of_the_f_distribution(assert_agrees):
    result = tables.load("thiagarajah", "4.4").rebuild(rows=[{"n": 12, "r": (4, 9)}])
    f = stats.f(6, 16)
    power = f.cdf(2.5 * f.ppf(0.025)) + f.sf(2.5 * f.isf(0.025))
    assert_agrees(result.to_frame(), 100 * power, method="EP", scale=(1, 2.5))


@pytest.mark.thorough
def test_the_chapter_follows_edited_data(run_edited):
    edits = {"44, 134,": "900, 134,", "2013, 2309]": "2013, 9000]"}
    found = run_edited("exponential_scales", edits)
    assert not found["is_as_printed"]
    assert found["result"].statistic == pytest.approx(found["observed"])
    assert found["result"].pvalue < 0.01
