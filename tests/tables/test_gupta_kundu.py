import numpy as np
import pytest
from scipy import optimize, stats

from lifelib import tables


def new_row(table, shape, **settings):
    rows = [{"shape": shape}]
    return tables.load("gupta_kundu", table).rebuild(rows=rows, **settings).to_frame()


def weibull(shape, rate=1):
    return stats.weibull_min(shape, scale=1 / rate)


def genexp(shape, rate=1):
    return stats.exponweib(shape, 1, scale=1 / rate)


@pytest.mark.parametrize(
    ("numbers", "true", "rival", "name", "sign"),
    [("135", weibull, genexp, "ge", -1), ("246", genexp, weibull, "weibull", 1)],
)
def test_new_limits_agree_with_quadrature_of_scipys_densities(
    assert_agrees, numbers, true, rival, name, sign
):
    shape = 2.7
    lives = np.geomspace(1e-5, 7 if true is weibull else 40, 2000)
    weights = true(shape).pdf(lives) * lives
    weights /= weights.sum()

    def log_ratio(parameters):
        return true(shape).logpdf(lives) - rival(*np.exp(parameters)).logpdf(lives)

    found = optimize.minimize(lambda x: weights @ log_ratio(x), [1, 0], tol=1e-9)
    closest, mean = np.exp(found.x), found.fun
    variance = weights @ (log_ratio(found.x) - mean) ** 2

    limits, sizes, chances = (new_row(n, shape, replications=100) for n in numbers)
    assert_agrees(limits, sign * mean, measure="AM")
    assert_agrees(limits, variance, measure="AV")
    assert_agrees(limits, closest[0], measure=f"{name}_shape")
    assert_agrees(limits, closest[1], measure=f"{name}_rate")
    size = np.ceil(stats.norm.ppf(0.7) ** 2 * variance / mean**2)
    assert_agrees(sizes, size, measure="sample_size")
    gap = np.abs(true(shape).cdf(lives) - rival(*closest).cdf(lives)).max()
    assert_agrees(sizes, gap, measure="ks_distance")
    chance = stats.norm.cdf(mean * np.sqrt(60 / variance))
    assert_agrees(chances, chance, method="asymptotic", n=60)


def test_a_new_simulated_chance_agrees_with_fits_on_a_grid(assert_agrees):
    runs = 4000
    lives = np.random.default_rng(5).weibull(3, (40, runs))
    as_weibull = as_genexp = -np.inf
    for b in np.geomspace(1.5, 6, 80):
        loglik = np.log(b / (lives**b).mean(0)) + (b - 1) * np.log(lives).mean(0) - 1
        as_weibull = np.maximum(as_weibull, loglik)
    for rate in np.geomspace(1.5, 7, 80):
        mean_log = np.log1p(-np.exp(-rate * lives)).mean(0)
        loglik = np.log(-rate / mean_log) - 1 - mean_log - rate * lives.mean(0)
        as_genexp = np.maximum(as_genexp, loglik)
    chance = np.mean(as_weibull > as_genexp)
    se = np.sqrt(chance * (1 - chance) / runs)
    frame = new_row("5", 3, replications=runs)
    assert_agrees(frame, chance, se, method="monte_carlo", n=40)


@pytest.mark.parametrize("table", "123456")
def test_the_most_extreme_rows_have_values(table):
    rows = [{"shape": shape} for shape in (0.1, 0.99, 1.01, 20)]
    result = tables.load("gupta_kundu", table).rebuild(rows=rows, replications=100)
    assert np.isfinite(result.to_frame()["rebuilt"]).all()


def test_the_shape_one_has_limits_but_no_sample_size():
    assert new_row("1", 1)["rebuilt"].tolist() == [0, 0, 1, 1]
    with pytest.raises(ValueError, match="families coincide"):
        new_row("3", 1)
    with pytest.raises(ValueError, match="shape must be from"):
        new_row("6", 0)


@pytest.mark.thorough
def test_the_chapter_follows_edited_data(run_edited):
    edits = {"17.88, 28.92,": "70.0, 8.5,", " 173.40,": ""}
    found = run_edited("weibull_or_generalized_exponential", edits)
    assert not found["is_as_printed"]
    assert found["size"][1] == found["bearings"].n == 22
    assert found["result"].statistic == pytest.approx(found["observed"], abs=0.02)
    assert (found["winner"], found["result"].choice) == ("Weibull", "weibull")
