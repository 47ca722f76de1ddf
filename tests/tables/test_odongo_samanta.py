import numpy as np
import pytest
from scipy import stats

from lifelib import tables

RUNS = 20_000


def rejected(r, scales, alpha):
    """Simulate V and Bartlett's statistic from the paper's formulas in sections 1 and 2."""
    g = np.array(r) - 1
    t = np.random.default_rng(5).gamma(g, scales, (RUNS, 3))
    c = (1 - 1 / (9 * g)) * np.cbrt(g / t)
    weights = 9 * np.cbrt(t**2 * g)
    v = (weights * c**2).sum(1) - (weights * c).sum(1) ** 2 / weights.sum(1)
    ratio = 2 * (g.sum() * np.log(t.sum(1) / g.sum()) - np.log(t / g) @ g)
    lr = ratio / (1 + ((1 / g).sum() - 1 / g.sum()) / 12)
    for method, values in {"Bayes": v, "LR": lr}.items():
        rate = np.mean(values > stats.chi2(2).isf(alpha))
        yield method, rate, np.sqrt(rate * (1 - rate) / RUNS)


def test_new_levels_agree_with_a_plain_simulation(assert_agrees):
    result = tables.load("odongo_samanta", "1").rebuild(rows=[{"n": 9, "r": (2, 2, 3)}])
    for method, *level in rejected((2, 2, 3), 1, 0.05):
        assert_agrees(result.to_frame(), *level, method=method, alpha=0.05)


@pytest.mark.parametrize("size", [15, 25])
def test_new_powers_agree_with_a_plain_simulation(assert_agrees, size):
    result = tables.load("odongo_samanta", "2").rebuild(rows=[{"scale": (1, 1, 1.8)}])
    for method, *power in rejected((size,) * 3, (1, 1, 1.8), 0.10):
        assert_agrees(result.to_frame(), *power, method=method, r=(size,) * 3)


def test_a_scale_must_be_positive():
    with pytest.raises(ValueError, match="each scale must be positive"):
        tables.load("odongo_samanta", "2").rebuild(rows=[{"scale": (1, 0, 2)}])


@pytest.mark.thorough
def test_the_chapter_follows_edited_data(run_edited):
    edits = {"10.03, 10.47,": "90.0, 10.47,", "30.81, 34.36,": "30.81, 134.36,"}
    found = run_edited("exponential_bayes", edits)
    assert not found["is_as_printed"]
    assert found["tyres"].select("Present").time.max() == 90
    assert found["result"].statistic == pytest.approx(found["observed"])
    assert found["observed"] > 8  # 6.34 as printed
