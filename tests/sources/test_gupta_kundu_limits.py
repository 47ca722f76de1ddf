from itertools import permutations

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

from lifelib import DataError, LifelibWarning
from lifelib.discrimination import log_ratio, separation
from lifelib.simulation import (
    Burr,
    Design,
    Gamma,
    GenExp,
    Lognormal,
    TimeCensored,
    Weibull,
    simulate,
)

LAWS = {"weibull": Weibull, "genexp": GenExp, "gamma": Gamma, "lognormal": Lognormal}
SCIPY = {
    "weibull": lambda shape, scale: stats.weibull_min(shape, scale=scale),
    "genexp": lambda shape, scale: stats.exponweib(shape, 1, scale=scale),
    "gamma": lambda shape, scale: stats.gamma(shape, scale=scale),
    "lognormal": lambda shape, scale: stats.lognorm(shape, scale=scale),
}


def expect(function, law, failing):
    """Integrate over the failures by SciPy's adaptive rule, in log time."""
    end = law.isf(max(1 - failing, 1e-20))

    def integrand(y):
        return function(np.exp(y)) * law.pdf(np.exp(y)) * np.exp(y)

    return integrate.tanhsinh(integrand, np.log(law.ppf(1e-20)), np.log(end)).integral


@pytest.mark.parametrize(("name", "rival"), list(permutations(LAWS, 2)))
@pytest.mark.parametrize(("shape", "failing"), [(0.6, 1), (2, 1), (1.5, 0.4)])
def test_quadrature_against_scipy(name, rival, shape, failing):
    if (name, shape, failing) == ("lognormal", 2, 1):
        shape = 1  # SciPy's densities underflow in so long a tail
    found = separation(LAWS[name](shape, 7), rival, failing)
    true = SCIPY[name](shape, 7)

    def moment(other, power):
        value = expect(
            lambda t: (true.logpdf(t) - other.logpdf(t)) ** power, true, failing
        )
        if failing == 1:
            return value
        end = true.ppf(failing)
        return value + (1 - failing) * (true.logsf(end) - other.logsf(end)) ** power

    best = np.array([found.closest.shape, found.closest.scale])
    other = SCIPY[rival](*best)
    assert found.mean == pytest.approx(moment(other, 1), rel=1e-6)
    assert found.variance == pytest.approx(moment(other, 2) - found.mean**2, rel=1e-6)
    for step in 1e-4 * np.vstack([np.eye(2), -np.eye(2)]):
        assert moment(SCIPY[rival](*best * (1 + step)), 1) > found.mean
    t = true.ppf(np.linspace(1e-5, 1 - 1e-5, 5001))
    gap = np.abs(true.cdf(t) - other.cdf(t)).max()
    assert found.distance == pytest.approx(gap, rel=1e-4)


@pytest.mark.parametrize("shape", [0.05, 1, 400])
def test_weibull_against_lognormal_in_closed_form(shape):
    found = separation(Lognormal(1 / shape), "weibull")
    assert found.closest.shape == pytest.approx(shape)
    assert found.mean == pytest.approx(1 - np.log(2 * np.pi) / 2)
    assert found.variance == pytest.approx(np.e - 2.5)
    closest = separation(Weibull(shape), "lognormal").closest
    assert closest.shape == pytest.approx(np.pi / np.sqrt(6) / shape)
    assert np.log(closest.scale) == pytest.approx(-np.euler_gamma / shape)


@pytest.mark.parametrize("shape", [0.1, 0.6, 40])
def test_closest_gamma_matches_the_mean_and_the_mean_log(shape):
    spread = special.gammaln(1 + 1 / shape) + np.euler_gamma / shape
    k = optimize.brentq(lambda k: np.log(k) - special.digamma(k) - spread, 1e-3, 1e5)
    assert separation(Weibull(shape), "gamma").closest.shape == pytest.approx(k)


def test_limits_are_those_of_the_simulated_statistic():
    law, n = GenExp(3), 2000
    found = separation(law, "weibull", 0.7)
    plan = TimeCensored(n, stats.exponweib(3, 1).ppf(0.7))
    values = simulate(log_ratio, Design(law, plan), replications=500)["statistic"]
    assert abs(values.mean() - n * found.mean) < 4 * stats.sem(values)
    assert values.var() == pytest.approx(n * found.variance, rel=0.25)


@pytest.mark.parametrize(
    ("name", "rival"), list(permutations(["weibull", "genexp", "gamma"], 2))
)
@pytest.mark.parametrize("failing", [1, 0.5])
def test_no_sample_tells_the_families_apart_at_shape_one(name, rival, failing):
    found = separation(LAWS[name](1, 20), rival, failing)
    assert (found.mean, found.variance, found.distance) == (0, 0, 0)
    assert found.correct_selection(10**9) == 0.5
    with pytest.warns(LifelibWarning, match="no sample can tell them apart"):
        assert found.sample_size(0.7) == np.inf


def test_the_size_grows_as_the_inverse_square_near_shape_one():
    near, nearer = (separation(Weibull(1 + d), "genexp") for d in (1e-3, 1e-4))
    assert nearer.sample_size(0.7) / near.sample_size(0.7) == pytest.approx(
        100, rel=0.01
    )


def test_bad_arguments():
    with pytest.raises(ValueError, match="must differ"):
        separation(Weibull(2), "Weibull")
    with pytest.raises(ValueError, match="the law must be"):
        separation(Burr(), "gamma")
    with pytest.raises(ValueError, match="fraction"):
        separation(Weibull(2), "gamma", 0)
    with pytest.raises(DataError, match="floating-point"):
        separation(Lognormal(1e-4), "genexp")
