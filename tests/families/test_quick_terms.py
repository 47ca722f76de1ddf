"""The quicker routes to a simulated sample's likelihood, against SciPy."""

import numpy as np
import pytest
from scipy import optimize, special, stats

from lifelib import LifeData
from lifelib.families.gamma.family import FAMILY as GAMMA
from lifelib.families.genexp.family import FAMILY as GENEXP
from lifelib.inference.regression import Regression
from lifelib.likelihood.model import Parameters, Quantity
from lifelib.likelihood.observations import Rows
from lifelib.simulation.tails import gamma_log_survival


def scipy_law(family, slope, location=0.0):
    if family is GAMMA:
        shape = slope * (1 + slope)
        return stats.gamma(shape, scale=np.exp(location) / shape)
    return stats.exponweib(np.expm1(slope), 1, scale=np.exp(location) / slope)


@pytest.mark.parametrize("family", [GAMMA, GENEXP], ids=["gamma", "genexp"])
@pytest.mark.parametrize("kind", ["failure", "survivor"])
@pytest.mark.parametrize("highest_slope", [0.2, 1.0])
def test_the_tables_agree_with_scipy_at_small_slopes(family, kind, highest_slope):
    rng = np.random.default_rng(1)
    slope = rng.permutation(np.geomspace(0.002, highest_slope, 60))
    over_scale = np.exp(rng.uniform(-6, 1.5, (5, 60)))
    z = slope * (np.log(over_scale) + family.log_scale(slope))

    def f(dz=0.0, db=0.0):
        moved = slope * np.exp(db)
        law, time = scipy_law(family, moved), np.exp((z + dz) / moved)
        if kind == "survivor":
            return law.logsf(time)
        return law.logpdf(time) + np.log(time / moved)

    h, dz = 1e-3, 1e-3 * slope
    expected = [
        f(),
        (f(dz) - f(-dz)) / (2 * dz),
        (f(dz) + f(-dz) - 2 * f()) / dz**2,
        (f(0, h) - f(0, -h)) / (2 * h),
        (f(dz, h) - f(dz, -h) - f(-dz, h) + f(-dz, -h)) / (4 * dz * h),
        (f(0, h) + f(0, -h) - 2 * f()) / h**2,
    ]
    found = family.terms(rough=True)[kind == "survivor"](z, slope)
    np.testing.assert_allclose(found[0], expected[0], 5e-4, 5e-4)
    # The second derivatives are those of the nearest node, and only steer the steps.
    tolerances, small = [5e-3, 0.1, 0.01, 0.1, 0.2], slope <= 0.2
    units = [slope, slope**2, 1, slope, 1]
    each = zip(found[1:], expected[1:], tolerances, units, strict=True)
    for ours, theirs, tolerance, unit in each:
        ours, theirs = (ours * unit)[:, small], (theirs * unit)[:, small]
        np.testing.assert_allclose(ours, theirs, tolerance, tolerance)


@pytest.mark.parametrize("shape", [0.01, 0.7, 30, 9e5, 1e12])
def test_the_genexp_density_alone_has_its_closed_form(shape):
    x, slope = np.log1p(shape) * np.geomspace(0.7, 3, 9), np.log1p([shape])
    log_cdf = special.log1p(-np.exp(-x))
    expected = np.log(shape * x / slope) - x + (shape - 1) * log_cdf
    found = GENEXP.log_density_alone(slope * np.log(x / slope), slope)
    np.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-9)


def test_two_rows_have_the_gamma_likelihood_of_any_number_of_failures():
    rng = np.random.default_rng(1)
    time, count = rng.gamma(0.5, 10, (8, 4)), rng.integers(0, 4, (8, 4)).astype(float)
    count[:, 0], count[:, 1] = 0, np.arange(8) == 3  # no failure, and a single one
    pair = GAMMA.sufficient(Rows.of(np.log(time), count, np.zeros(8, int)))
    assert len(pair.cell) == 2
    for law in stats.gamma(0.3, scale=20), stats.gamma(7, scale=2):
        found = (pair.count * law.logpdf(np.exp(pair.log_time))).sum(axis=0)
        np.testing.assert_allclose(found, (count * law.logpdf(time)).sum(axis=0))


@pytest.mark.parametrize("family", [GAMMA, GENEXP], ids=["gamma", "genexp"])
def test_simulated_late_entrants_keep_their_likelihood_in_fewer_rows(family):
    time = [20, 35, 50, 60, 70, 80, 80, 95, 110, 130, 130, 130]
    failed = [1, 1, 1, 1, 1, 0, 0, 1, 1, 0, 0, 0]
    entry = np.array([5, 1, 30, 9, 2, 40, 4, 60, 7, 20, 75, 3.0])
    regression = Regression(family, [LifeData(time, failed, entry=entry)])
    (drawn,) = regression.fitted_design().draw(np.random.default_rng(1), 50)
    model = regression.model_of([drawn], regression.fitted, rough=True)
    assert len(model.terms.survivors.cell) == 2 + len(entry)

    law, batch = scipy_law(family, 0.9, 4.5), drawn.batch
    each = np.where(
        batch.failures, law.logpdf(batch.time) + batch.log_time, law.logsf(batch.time)
    )
    expected = each.sum(axis=0) - law.logsf(entry).sum()
    np.testing.assert_allclose(model.loglik(Parameters(0.9, np.array([4.5]))), expected)


def test_a_gamma_fit_is_found_with_b10_constrained_far_below_the_data():
    rng = np.random.default_rng(2)
    life = 100 * rng.weibull(1.6, 20)
    time = np.minimum(life, 130)
    failed, entry = life < 130, rng.uniform(0, 0.6, 20) * time
    model = Regression(GAMMA, [LifeData(time, failed, entry=entry)]).model
    log_b10, hazard = -600.0, -np.log(0.9)

    def loss(log_scale):
        # So far out, the probability of failure is x^k / Γ(k + 1).
        k = optimize.brentq(
            lambda k: k * (log_b10 - log_scale) - special.gammaln(k + 1) - np.log(0.1),
            1e-4,
            0.1,
            xtol=1e-15,
        )
        law = stats.gamma(k, scale=np.exp(log_scale))
        each = np.where(failed, law.logpdf(time) + np.log(time), law.logsf(time))
        return law.logsf(entry).sum() - each.sum()

    with np.errstate(all="ignore"):
        found = model.restricted(Quantity(np.ones(1), GAMMA.offset(hazard)), log_b10)
    best = optimize.minimize_scalar(loss, bounds=(3, 7))
    assert found.loglik[0] == pytest.approx(-best.fun, abs=1e-6)


@pytest.mark.parametrize("shape", [1e-6, 0.03, 1.0, 4.5, 60.0])
@pytest.mark.parametrize("latest", [0.01, 3.0, 19.9])
def test_the_series_for_one_gamma_shape_agrees_with_scipy(shape, latest):
    x = latest * np.geomspace(1e-4, 1, 600)
    found = gamma_log_survival(shape, np.log(x / shape))
    np.testing.assert_allclose(found, stats.gamma(shape).logsf(x), 1e-11, 1e-300)
