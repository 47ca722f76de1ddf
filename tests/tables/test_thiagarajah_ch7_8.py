import numpy as np
import pytest
from scipy import integrate, special, stats

from lifelib import tables

RUNS = 4000
U, B = 0.15, 0.9


def rebuilt(table, replications=RUNS, **row):
    table = tables.load("thiagarajah", table)
    return table.rebuild(rows=[row], replications=replications).to_frame()


def log_lives(n):
    lives = np.random.default_rng(5).exponential(size=(RUNS, n))
    return np.sort(U + B * np.log(lives))


def best_b(y, failed, u=None):
    """Maximise the likelihood by golden sections in log b, with u free or fixed."""
    r = failed.sum(axis=1, keepdims=True)

    def at(log_b):
        b = np.exp(log_b)
        free = b * (special.logsumexp(y / b, axis=1, keepdims=True) - np.log(r))
        location = free if u is None else u
        z = (y - location) / b
        terms = failed * (z - log_b) - np.exp(z)
        return terms.sum(axis=1, keepdims=True), location

    low, high = np.full(r.shape, -4.0), np.full(r.shape, 3.0)
    for _ in range(25):
        left, right = high - 0.618 * (high - low), low + 0.618 * (high - low)
        rises = at(left)[0] < at(right)[0]
        low, high = np.where(rises, left, low), np.where(rises, high, right)
    return np.exp(low), *at(low)


def constants(n, r):
    """Integrate C and J over the densities of the first r order statistics."""
    z = np.linspace(-30, 4, 20_000)
    law = stats.gumbel_l
    density = sum(stats.beta(j, n + 1 - j).pdf(law.cdf(z)) for j in range(1, r + 1))
    return [integrate.trapezoid((1 + z) ** k * density * law.pdf(z), z) for k in (1, 2)]


def test_new_information_constants_agree_with_integration(assert_agrees):
    frame = rebuilt("7.1", n=12, r=4)
    for measure, value in zip("CJ", constants(12, 4), strict=True):
        assert_agrees(frame, value, method="exact", measure=measure)
    # One exponential life has the mean 1 and the variance 1, so (7.3.3) gives 1/2.
    assert_agrees(rebuilt("7.1", n=1, r=1), 0.5, method="approximate", measure="C")


def test_a_new_row_for_b_agrees_with_a_plain_simulation(assert_agrees):
    y = log_lives(15)
    b, _, _ = best_b(np.minimum(y, y[:, [7]]), y <= y[:, [7]])
    C, J = constants(15, 8)
    half = (stats.norm.isf(0.05) * b / np.sqrt(J - C**2 / 8)).ravel()
    expected = {"length": 2 * half, "upper": 100.0 * (b.ravel() + half < B)}

    frame = rebuilt("7.2", n=15, r=8)
    for measure, values in expected.items():
        where = {"method": "AI", "alpha": 0.1, "measure": measure}
        assert_agrees(frame, values.mean(), stats.sem(values), **where)


def test_a_new_row_for_u_under_a_time_limit_agrees_with_a_plain_simulation(
    assert_agrees,
):
    y, limit = log_lives(25), U + B * np.log(-np.log(0.7))
    y = y[y[:, 0] < limit]
    sample = np.minimum(y, limit), y < limit
    (_, peak, u), (_, at_truth, _) = best_b(*sample), best_b(*sample, u=U)
    rejects = 2 * (peak - at_truth) > stats.chi2(1).isf(0.1)

    frame = rebuilt("8.2", n=25, censoring=0.7)
    for measure, side in {"lower": u > U, "upper": u < U}.items():
        misses = 100.0 * (rejects & side).ravel()
        where = {"method": "LI", "alpha": 0.1, "measure": measure}
        assert_agrees(frame, misses.mean(), stats.sem(misses), **where)


@pytest.mark.parametrize(
    ("table", "row"),
    [
        ("7.2", {"n": 2, "r": 2}),
        ("7.3", {"n": 10_000, "r": 2}),
        ("8.1", {"n": 2, "censoring": 0.5}),
        ("8.2", {"n": 10, "censoring": 0.9}),
    ],
)
def test_the_smallest_designs_give_finite_numbers(table, row):
    frame = rebuilt(table, 100, **row)
    assert np.isfinite(frame[["rebuilt", "se"]]).all(axis=None)
    assert (frame["measure"] != "length").sum() == 24


def test_a_row_without_any_estimate_is_refused():
    with pytest.raises(ValueError, match="r must be at least 2"):
        rebuilt("7.2", n=5, r=1)
    with pytest.raises(ValueError, match="use more replications"):
        rebuilt("8.1", 1, n=10, censoring=0.9)  # its one sample has no failure


def shape_of(failures, survivors, limit):
    data = stats.CensoredData(uncensored=failures, right=[limit] * survivors)
    return stats.weibull_min.fit(data, floc=0)[0]


@pytest.mark.thorough
def test_the_chapter_on_failure_censoring_follows_edited_data(run_edited):
    edits = {"[5.1, 9.2, 9.3,": "[30.5, 25.0,"}
    found = run_edited("weibull_intervals_failure_censoring", edits)
    assert not found["is_as_printed"]
    shape = shape_of([30.5, 25, 11.8, 17.7, 19.4, 22.1, 26.7, 37.3], 2, 37.3)
    assert [found["top"], found["fit"].shape] == pytest.approx([shape] * 2, rel=1e-3)
    assert [found["C"], found["J"]] == pytest.approx(constants(10, 8), rel=1e-4)


@pytest.mark.thorough
def test_the_chapter_on_time_censoring_follows_edited_data(run_edited):
    edits = {"[3, 19, 23, 26, 27,": "[120, 75, 66, 101,"}
    found = run_edited("weibull_intervals_time_censoring", edits)
    assert not found["is_as_printed"]
    failures = [120, 75, 66, 101, 37, 38, 41, 45, 58, 84, 90, 99, 109, 138]
    assert found["fit"].shape == pytest.approx(shape_of(failures, 6, 150), rel=1e-3)
    by_lifelib = list(found["fit"].interval("shape", method="BI"))
    assert [found["low"], found["high"]] == pytest.approx(by_lifelib, rel=1e-3)
