import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from lifelib import DataError, LifeData, datasets, weibull

# time, failed, count, and the shape, scale and log-likelihood that they must give
AWKWARD = {
    "one failure": (
        ([130, 275, 340, 600, 600], [0, 1, 0, 0, 0], None),
        (1.711542917729887, 1075.2942487832786, -8.413199010543437),
    ),
    "heavy censoring": (
        ([3, 7, 8, 14, 15], [1, 1, 1, 1, 0], [1, 1, 1, 1, 160]),
        (1.3118779483120724, 251.81074658869528, -29.50484816080367),
    ),
    "huge units": (
        (1e11 * np.array([17, 29, 34, 46, 52, 68, 68, 68]), [1] * 6 + [0] * 2, None),
        (2.223734277198004, 5902774105180.905, -180.99874727937515),
    ),
    "tight cluster": (
        ([5001.2, 5003.9, 5004.4, 5006.1, 5007.3, 5008.8], None, None),
        (2333.1555040487647, 5006.485508794078, -13.943210010934658),
    ),
    "withdrawn at 0": (
        ([0, 14, 27, 33, 61, 70], [0, 1, 1, 1, 1, 0], None),
        (1.6750551540234107, 50.931791692658166, -19.12996484598742),
    ),
    "frequency table": (
        (np.arange(6) + 0.5, None, [21000, 48000, 33000, 12500, 2900, 310]),
        (2.0042414696391737, 2.144247999552378, -159896.99030416415),
    ),
    "counts of both kinds": (
        (
            [120, 340, 340, 510, 700, 700, 900],
            [1, 1, 0, 1, 1, 0, 0],
            [1, 2, 5, 1, 3, 12, 40],
        ),
        (1.4956906149009805, 3457.756449703602, -68.50993418159497),
    ),
    "mixed": (
        ([45, 80, 112, 150, 190, 230, 230, 230], [1, 1, 0, 1, 1, 1, 0, 0], None),
        (1.9649495088493418, 218.68187741635793, -31.507387673442246),
    ),
    "mixed, flags reversed": (
        ([45, 80, 112, 150, 190, 230, 230, 230], [0, 0, 1, 0, 0, 0, 1, 1], None),
        (5.045132927130295, 237.5208902421558, -17.85676511514661),
    ),
}


@pytest.mark.parametrize("case", AWKWARD)
@pytest.mark.parametrize("unit", [1e-100, 1, 1e100])
@pytest.mark.parametrize("wanted_shape", [None, 0.1, 5000])
def test_awkward_data_in_any_unit_and_at_any_shape(case, unit, wanted_shape):
    (time, failed, count), (shape, scale, loglik) = AWKWARD[case]
    power = shape / (wanted_shape or shape)  # a power of a Weibull life is Weibull
    data = LifeData(unit * (np.array(time) / scale) ** power, failed, count)
    fit = weibull.fit(data)
    assert fit.shape == pytest.approx(shape / power, rel=1e-6)
    assert np.log(fit.scale / unit) * fit.shape == pytest.approx(0, abs=1e-5)
    if wanted_shape is None:
        assert fit.loglik == pytest.approx(loglik - data.r * np.log(unit / scale))


@pytest.mark.parametrize("case", AWKWARD)
def test_awkward_data_get_default_intervals_in_any_unit(case):
    (time, failed, count), _ = AWKWARD[case]
    found = []
    for unit in (1, 1e-30):
        fit = weibull.fit(LifeData(unit * np.array(time), failed, count))
        shape = fit.interval("shape", 0.8, replications=300)
        life = fit.quantile_interval(0.1, side="lower", replications=300)
        assert 0 < shape.low < shape.high < np.inf
        assert 0 < life.low < life.estimate
        found.append([*shape, life.low / unit])
    assert found[0] == pytest.approx(found[1], rel=1e-5)


@given(st.lists(st.tuples(st.integers(0, 4), st.booleans()), min_size=1, max_size=6))
def test_refusal_exactly_when_no_estimate_exists(rows):
    failures = [time for time, failed in rows if failed]
    data = LifeData(*zip(*rows, strict=True))
    if failures and 0 < min(failures) < max(time for time, _ in rows):
        assert np.isfinite(weibull.fit(data).loglik)
    else:
        with pytest.raises(DataError):
            weibull.fit(data)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (LifeData([410, 655, 820, 990, 1175], [0, 0, 0, 0, 1]), "largest time"),
        (LifeData([500] * 6, [0] * 6), "no failures"),
        (LifeData([0, 14, 27, 33, 61]), "row 1 is at time 0"),
        (LifeData([22, 35, 80], [1, 1, 0], group=list("AAB")), "2 groups"),
        (LifeData([80, 80], [0, 0], group=list("BB")), "group B has no failures"),
    ],
)
def test_refusals_name_the_cause(data, message):
    with pytest.raises(DataError, match=message):
        weibull.fit(data)


def test_the_fit_agrees_with_scipy():
    sample = stats.CensoredData([12, 31, 45, 80], right=[20, 90, 90])
    shape, _, scale = stats.weibull_min.fit(sample, floc=0)
    fit, law = weibull.fit(sample), stats.weibull_min(shape, scale=scale)
    assert (fit.shape, fit.scale) == pytest.approx((shape, scale), rel=1e-4)
    assert fit.quantile([0.1, 0.9]) == pytest.approx(law.ppf([0.1, 0.9]), rel=1e-4)
    assert fit.survival(50) == pytest.approx(law.sf(50), rel=1e-4)
    assert fit.coef.to_dict() == pytest.approx({"intercept": np.log(fit.scale)})


def regression_sample(seed, n=30):
    rng = np.random.default_rng(seed)
    x = pd.DataFrame({"load": rng.normal(size=n), "coated": np.arange(n) % 2})
    life = np.exp(1 - 0.7 * x["load"] + 0.4 * x["coated"]) * rng.weibull(1.5, n)
    watched = rng.exponential(12, n)
    time, failed = np.minimum(life, watched), life <= watched
    return LifeData(time, failed, rng.integers(1, 4, n), covariates=x)


def negative_loglik(parameters, data):
    *coef, shape = parameters
    scale = np.exp(coef[0] + data.covariates.to_numpy() @ coef[1:])
    z = data.time / scale
    log_hazard = np.log(shape / scale) + (shape - 1) * np.log(z)
    return -data.count @ (data.failed * log_hazard - z**shape)


@pytest.mark.parametrize("seed", range(3))
def test_regression_agrees_with_a_generic_optimiser(seed):
    data = regression_sample(seed)
    fit = weibull.fit(data)
    bounds = [(None, None)] * 3 + [(0.1, 10)]
    best = optimize.minimize(
        negative_loglik, [0, 0, 0, 1], data, bounds=bounds, tol=1e-13
    )
    assert [*fit.coef, fit.shape] == pytest.approx(best.x, abs=1e-4)
    assert fit.loglik == pytest.approx(-best.fun)

    def gradient(point):
        return optimize.approx_fprime(point, negative_loglik, 1e-5, data)

    hessian = optimize.approx_fprime(best.x, gradient, 1e-5)
    assert fit.covariance.to_numpy() == pytest.approx(np.linalg.inv(hessian), abs=1e-4)

    for limit in fit.interval("load", method="LI"):
        bounds[1] = limit, limit
        held = optimize.minimize(
            negative_loglik, best.x, data, bounds=bounds, tol=1e-13
        )
        assert 2 * (held.fun - best.fun) == pytest.approx(stats.chi2.isf(0.05, 1), 1e-5)


@given(
    st.integers(0, 1000),
    st.sampled_from([1e-150, 1e-9, -1, 1e9, 1e150]),
    st.sampled_from([0, 1e6]),
    st.sampled_from([1e-3, 1, 10]),
)
def test_regression_ignores_the_units_of_covariates(seed, unit, offset, power):
    data = regression_sample(seed)
    moved = data.covariates.assign(load=unit * (data.covariates["load"] + offset))
    fit = weibull.fit(data)
    other = weibull.fit(
        LifeData(data.time**power, data.failed, data.count, None, moved)
    )
    assert other.shape * power == pytest.approx(fit.shape, rel=1e-6)
    assert other.coef["load"] * unit / power == pytest.approx(
        fit.coef["load"], abs=1e-6
    )
    life = fit.quantile_interval(0.1, method="DI", at={"load": 1, "coated": 0})
    at = {"load": unit * (1 + offset), "coated": 0}
    same = other.quantile_interval(0.1, method="DI", at=at)
    assert np.log(list(same)) / power == pytest.approx(np.log(list(life)), abs=1e-5)


def test_the_inverse_power_law_of_the_insulating_fluid():
    fluid = datasets.load("insulating-fluid")
    stress = {"log_kv": np.log(fluid.group.astype(float))}
    fit = weibull.fit(LifeData(fluid.time, covariates=stress))
    log_scale = fit.coef["intercept"] + fit.coef["log_kv"] * 3.4
    law = stats.weibull_min(fit.shape, scale=np.exp(log_scale))
    assert fit.quantile(0.1, at={"log_kv": 3.4}) == pytest.approx(law.ppf(0.1))
    assert fit.survival(9, at={"log_kv": 3.4}) == pytest.approx(law.sf(9))
    assert "log_kv" in repr(fit)
    for at in (None, {"kv": 30}, {"log_kv": 3, "kv": 30}, {"log_kv": np.nan}):
        with pytest.raises(ValueError, match="log_kv"):
            fit.quantile(0.1, at=at)


@pytest.mark.parametrize(
    ("failed", "covariates", "message"),
    [
        ([1] * 6, {"a": [2] * 6}, "a is constant"),
        (
            [1] * 6,
            {"a": range(6), "b": np.arange(6) * 1.8 + 32},
            "b is collinear with a",
        ),
        ([1] * 6, {"shape": range(6)}, "rename"),
        ([1, 1, 1, 1, 0, 0], {"a": [0, 0, 0, 0, 1, 1]}, "of a rests .* row 5"),
        (
            [1, 1, 1, 1, 0, 0],
            {"a": [3, 1, 4, 1, 5, 9], "b": [7, 7, 7, 7, 2, 1]},
            "of b rests",
        ),
        ([0, 0, 0, 0, 1, 1], {"a": [0, 1, 0, 1, 0, 1]}, "exactly"),
        ([0] * 6, {"a": range(6)}, "no failures"),
    ],
)
def test_regressions_without_an_estimate(failed, covariates, message):
    with pytest.raises(DataError, match=message):
        weibull.fit(LifeData([2, 3, 5, 8, 13, 21], failed, covariates=covariates))


@pytest.mark.parametrize(
    ("failed", "levels"),
    [
        ([1, 1, 1, 1, 0, 0], [0, 0, 0, 0, -1, 1]),  # survivors on both sides
        ([1, 1, 0, 0, 0, 0], [0, 1, 0, 1, 0, 1]),  # an exact fit, but outlived
        ([1, 1, 1, 1, 0, 0], [0, 1, 0, 1, 2, 2]),  # one level without failures
    ],
)
def test_regressions_that_just_have_an_estimate(failed, levels):
    data = LifeData([2, 3, 5, 8, 13, 21], failed, covariates={"a": levels})
    fit = weibull.fit(data)
    best = optimize.minimize(negative_loglik, [2, 0, 1], data, method="Nelder-Mead")
    assert [*fit.coef, fit.shape] == pytest.approx(best.x, abs=1e-3)
