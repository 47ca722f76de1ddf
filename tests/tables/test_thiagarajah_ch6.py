import numpy as np
import pytest
from scipy import stats

from lifelib import tables


def rebuilt(replications=20_000, **row):
    table = tables.load("thiagarajah", "6.1")
    return table.rebuild(rows=[row], replications=replications).to_frame()


def test_a_new_complete_row_agrees_with_the_gamma_distribution(assert_agrees):
    # Over the scale, the time on test after the first of 8 failures is gamma(7).
    zeta, gaps = stats.norm.isf(0.025), 7
    upper, lower = gaps + (zeta**2 - 1) / 3 + np.array([-1, 1]) * zeta * np.sqrt(gaps)
    frame, bi = rebuilt(n=8, censoring=0), {"method": "BI", "alpha": 0.05}
    assert_agrees(frame, stats.gamma(gaps).sf(lower), measure="lower", **bi)
    assert_agrees(frame, stats.gamma(gaps).cdf(upper), measure="upper", **bi)
    assert_agrees(frame, 0.5 * gaps * (1 / upper - 1 / lower), measure="length", **bi)


def test_a_new_censored_row_agrees_with_a_plain_simulation(assert_agrees):
    limit = -np.log(0.7)
    lives = np.random.default_rng(5).exponential(size=(40_000, 12))
    lives = lives[lives.min(axis=1) < limit]
    r = (lives < limit).sum(axis=1)
    on_test = (np.minimum(lives.T, limit) - lives.min(axis=1)).sum(axis=0)
    deviance = 2 * (on_test - r + r * np.log(r / on_test))
    too_low = (on_test < r) & (deviance > stats.chi2(1).isf(0.1))

    frame = rebuilt(n=12, censoring=0.7)
    where = {"method": "LI", "alpha": 0.1, "measure": "upper"}
    assert_agrees(frame, too_low.mean(), stats.sem(too_low), **where)


def test_an_interval_that_is_always_unbounded_has_no_mean_length():
    frame = rebuilt(100, n=2, censoring=0)
    assert np.isfinite(frame["rebuilt"]).all()
    measures = frame.query("method == 'BI' and alpha == 0.05")["measure"]
    assert list(measures) == ["lower", "upper", "coverage"]


@pytest.mark.parametrize(
    ("n", "censoring", "message"),
    [
        (1, 0, "n must be at least 2"),
        (10, 1, "less than 1"),
        (10, -0.1, "at least 0"),
        (10, 0.95, "expected to fail"),
    ],
)
def test_an_impossible_design_is_refused(n, censoring, message):
    with pytest.raises(ValueError, match=message):
        rebuilt(n=n, censoring=censoring)


@pytest.mark.thorough
def test_the_chapter_follows_edited_data(run_edited):
    edits = {"[3, 19, 23, 26, 27, 37, 38,": "[149, 2, 140, 145,", "41, 45, ": ""}
    found = run_edited("exponential_intervals", edits)
    assert not found["is_as_printed"]
    on_test = 149 + 2 + 140 + 145 + 58 + 84 + 90 + 99 + 109 + 138 + 10 * 150 - 20 * 2
    assert (found["count"], found["tau"]) == (9, on_test)
    assert found["interval"].estimate == pytest.approx(on_test / 10)
