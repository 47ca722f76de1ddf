import numpy as np
import pytest
from scipy import integrate, stats

from lifelib import DataError, LifeData, weibull
from lifelib.families.registry import FAMILIES
from lifelib.likelihood.model import Quantity
from lifelib.likelihood.standard_law import Maximum
from lifelib.simulation import (
    Batch,
    Design,
    FailureCensored,
    Progressive,
    Weibull,
    average,
    simulate,
)
from lifelib.simulation.plans import TimeCensored
from lifelib.sources.thiagarajah_ch7_8.information import failure_moments, time_moments
from lifelib.sources.thiagarajah_ch7_8.large_sample import Expectation, Strata
from lifelib.sources.thiagarajah_ch7_8.studies import fitted_laws


def integral(k, weight, low, high):
    def integrand(z):
        return (1 + z) ** k * np.exp(z - np.exp(z)) * weight(z)

    return integrate.quad(integrand, low, high, epsabs=0, epsrel=1e-9, limit=200)[0]


@pytest.mark.parametrize(
    ("n", "r"), [(1, 1), (5, 3), (40, 30), (10**6, 4), (3000, 2000)]
)
def test_failure_moments_against_the_binomial_integral(n, r):
    def observed(z):
        return n * stats.binom.cdf(r - 1, n - 1, -np.expm1(-np.exp(z)))

    expected = [integral(k, observed, -50, 4) for k in range(4)]
    assert failure_moments(FailureCensored(n, r)) == pytest.approx(expected, rel=1e-5)


def test_progressive_moments_against_simulation():
    plan = Progressive([6, 0, 3, 0, 1])

    def sums(groups):
        return {k: ((1 + groups[0].log_time) ** k).sum(axis=0) for k in (1, 2, 3)}

    for k, mean in average(sums, Design(Weibull(), plan)).items():
        assert mean.near(failure_moments(plan)[k])


@pytest.mark.parametrize("limit", [-25, -3.21, 0.1, 2, np.inf])
def test_time_moments_against_quadrature(limit):
    expected = [integral(k, lambda _: 1, -70, min(limit, 5)) for k in range(4)]
    assert time_moments(np.array(limit)) == pytest.approx(expected, rel=1e-5, abs=0)


def test_the_taylor_forms_for_one_unit_and_for_many():
    assert weibull.information_constants(FailureCensored(1), exact=False) == (1, 0.5, 2)
    plan = Progressive([1] * 200)
    exact = weibull.information_constants(plan)
    assert weibull.information_constants(plan, False) == pytest.approx(exact, abs=0.5)


def test_expected_covariance_of_a_complete_regression():
    x = np.array([-2, -1, 0, 0.5, 2.5])
    fit = weibull.fit(LifeData([3, 9, 4, 20, 31], covariates={"x": x}))
    covariance = fit.expected_covariance()
    assert covariance.loc["x", "x"] == pytest.approx(1 / (fit.shape**2 * x @ x))
    assert covariance.loc["shape", "shape"] == pytest.approx(
        6 * fit.shape**2 / 5 / np.pi**2
    )


@pytest.mark.parametrize("by_failures", [True, False])
def test_expected_and_observed_covariance_meet_in_large_samples(by_failures):
    rng, x = np.random.default_rng(1), np.repeat([0, 1], 5000)
    life = np.exp(x) * rng.weibull(2, x.size)
    stop = np.sort(life.reshape(2, -1))[:, 1500].repeat(5000) if by_failures else 1.2
    fit = weibull.fit(
        LifeData(np.minimum(life, stop), life <= stop, covariates={"x": x})
    )
    observed = np.diag(fit.covariance)
    assert np.diag(fit.expected_covariance()) == pytest.approx(observed, rel=0.06)
    if by_failures:
        rough = fit.expected_covariance(exact=False)
        assert np.diag(rough) == pytest.approx(observed, rel=0.06)
    else:
        with pytest.raises(DataError, match="time censoring"):
            fit.expected_covariance(exact=False)


@pytest.mark.parametrize("plan", [FailureCensored(60, 30), TimeCensored(60, 0.7)])
@pytest.mark.parametrize("w", [0.0, -2.25])
def test_the_score_cumulants_against_simulation(plan, w):
    design, quantity = Design(Weibull(), plan), Quantity(np.ones(1), w)
    if isinstance(plan, TimeCensored):
        strata = Strata(np.empty((1, 0)), np.array([60.0]), np.log([[0.7]]))
    else:
        strata = Strata(np.empty((1, 0)), np.array([failure_moments(plan)]))
    (model,) = FAMILIES["weibull"].models([Batch.of(LifeData([1, 2]))])
    truth = Maximum(np.ones(1), np.zeros((1, 1)), np.zeros(1))
    expectation = Expectation(model, strata, truth)
    mean, variance, third = np.ravel(expectation.cumulants(model.gradient(quantity)))
    c = variance * expectation.inverse[..., 0] @ [1, w]

    def scores(batch, z):
        excess = batch.units * np.exp(z) - batch.failures
        return c[0] * excess.sum(axis=0) + c[1] * ((excess * z).sum(axis=0) - batch.r)

    def statistics(groups):
        (batch,), (law,) = groups, fitted_laws(groups, design.laws, p)
        profile = scores(batch, law.shape * (batch.log_time - np.log(law.scale)))
        return {"true": scores(batch, batch.log_time), "profile": profile}

    p = -np.expm1(-np.exp(w))
    drawn = simulate(statistics, design, replications=50_000)
    for values, expected in [
        (drawn["profile"], mean),
        (drawn["true"] ** 2, variance),
        (drawn["true"] ** 3 - 3 * variance * drawn["true"], third),
    ]:
        assert values.mean() == pytest.approx(expected, abs=4 * stats.sem(values))
