"""Survivors, forecasts, failure modes and acceleration, against a generic optimiser."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import integrate, optimize, stats

from lifelib import DataError, LifeData, exponential, families, public, weibull

LAWS = {
    "weibull": stats.weibull_min,
    "lognormal": stats.lognorm,
    "loglogistic": stats.fisk,
    "gamma": stats.gamma,
    "genexp": stats.exponweib,
}
CUT = stats.chi2(1).ppf(0.9)
each_family = pytest.mark.parametrize("name", families.NAMES)

TIMES = np.array([12.0, 31, 45, 52, 66, 71, 80, 88, 95, 60, 100])
FAILED, COUNT = np.arange(11) < 9, np.array([1] * 9 + [6, 15])
MODES = np.array([*"aababbabb", "", ""])
DATA = LifeData(TIMES, FAILED, COUNT, mode=MODES)


def call(name, method, t, logs):
    shapes = (np.exp(logs[0]), 1) if name == "genexp" else (np.exp(logs[0]),)
    return getattr(LAWS[name], method)(t, *shapes, scale=np.exp(logs[1]))


def loglik(name, logs):
    """Return that of one law for all failures, or of one for each mode."""
    causes = [FAILED] if len(logs) == 2 else [MODES == "a", MODES == "b"]
    return sum(
        COUNT
        @ np.where(
            failed, call(name, "logpdf", TIMES, own), call(name, "logsf", TIMES, own)
        )
        for failed, own in zip(causes, np.reshape(logs, (-1, 2)), strict=True)
    )


def survival(name, logs, t, age=0):
    each = [
        call(name, "sf", t, own) / call(name, "sf", age, own)
        for own in np.reshape(logs, (-1, 2))
    ]
    return np.prod(each, axis=0)


def logs_of(fit):
    fits = fit.modes.values() if hasattr(fit, "modes") else [fit]
    return np.log([[one.shape, one.scale] for one in fits]).ravel()


def deviance(name, fit, constraint):
    held = {"type": "eq", "fun": constraint}
    with np.errstate(all="ignore"):
        found = optimize.minimize(
            lambda x: -loglik(name, x), logs_of(fit), constraints=held, tol=1e-8
        )
    return 2 * (fit.loglik + found.fun)


def fits(name):
    module = public.module(name)
    return {"survivor": (module.fit(DATA), 60), "modes": (module.fit_modes(DATA), 0)}


@each_family
@pytest.mark.parametrize("kind", ["survivor", "modes"])
def test_estimates_are_those_of_the_scipy_laws(name, kind):
    fit, age = fits(name)[kind]
    logs = logs_of(fit)
    assert fit.loglik == pytest.approx(loglik(name, logs))
    assert fit.survival(90, given=age) == pytest.approx(survival(name, logs, 90, age))
    lives = fit.quantile([0.1, 0.9], given=age)
    assert survival(name, logs, lives, age) == pytest.approx([0.9, 0.1])
    remaining = integrate.quad(lambda t: survival(name, logs, t, age), age, np.inf)[0]
    assert fit.mean(given=age) == pytest.approx(age + remaining, rel=1e-5)
    chances = 1 - survival(name, logs, TIMES[9:] + 30, TIMES[9:])
    assert fit.forecast(30, method="Wald").estimate == pytest.approx(
        COUNT[9:] @ chances
    )


@pytest.mark.slow
@each_family
@pytest.mark.parametrize("kind", ["survivor", "modes"])
def test_limits_lie_on_the_chi_square_contour(name, kind):
    fit, age = fits(name)[kind]
    for share in fit.survival_interval(90, 0.9, "LR", given=age):
        found = deviance(name, fit, lambda x, s=share: survival(name, x, 90, age) - s)
        assert found == pytest.approx(CUT, abs=1e-3)
    life = fit.quantile_interval(0.1, 0.95, "profile", given=age, side="lower").low
    found = deviance(name, fit, lambda x: survival(name, x, life, age) - 0.9)
    assert found == pytest.approx(CUT, abs=1e-3)


def test_a_limit_of_the_mean_remaining_life_lies_on_the_contour():
    fit, times = weibull.fit(DATA), np.linspace(60, 3000, 3001)
    low = fit.mean_interval(0.9, "LI", given=60).low

    def gap(x):
        return 60 + integrate.simpson(survival("weibull", x, times, 60), x=times) - low

    assert deviance("weibull", fit, gap) == pytest.approx(CUT, abs=1e-3)


@each_family
def test_a_forecast_ends_where_the_joint_fit_leaves_the_contour(name):
    fit = public.module(name).fit(DATA)

    def joint_deviance(y):
        def loss(x):
            p = COUNT[9:] @ (1 - survival(name, x, TIMES[9:] + 40, TIMES[9:])) / 21
            return (
                -loglik(name, x)
                - y * np.log(p * 21 / y)
                - (21 - y) * np.log((1 - p) * 21 / (21 - y))
            )

        return 2 * (fit.loglik + optimize.minimize(loss, logs_of(fit)).fun)

    for count, outward in zip(fit.forecast(40, 0.9, "LI"), [-0.5, 0.5], strict=True):
        assert joint_deviance(count - outward) < CUT < joint_deviance(count + outward)


def test_with_the_law_nearly_known_a_forecast_is_binomial():
    fit = exponential.fit(LifeData([1, 1], [1, 0], [1500, 100]), location=0)
    count = stats.binom(100, -np.expm1(-0.3 / fit.scale))
    low, high = fit.forecast(0.3, 0.9, replications=500)
    assert [low, high] == pytest.approx(count.ppf([0.05, 0.95]), abs=1)
    assert fit.forecast(0.3, 0.95, "LI", side="upper").low == 0


def test_a_forecast_that_nearly_every_survivor_fails():
    fit = weibull.fit(LifeData.time_censored([11, 11.9], 1000, 12))
    found = fit.forecast(12, 0.9, replications=300)
    assert 0 <= found.low < 998 == found.high
    assert "prediction interval" in repr(found)


@pytest.mark.parametrize(
    ("family", "shape"),
    [("weibull", 0.3), ("weibull", 50), ("lognormal", 3), ("loglogistic", 1.05)],
)
def test_the_mean_of_a_survivor_that_is_new_is_the_mean(family, shape):
    fit = public.module(family).fit([30, 35, 40], shape=shape)
    assert fit.mean(given=1e-30) == pytest.approx(fit.mean(), rel=1e-4)


def test_an_infinite_mean_of_survivors_has_a_lower_limit():
    fit = public.module("loglogistic").fit([1, 8, 30, 200, 900])
    assert fit.mean(given=5) == np.inf
    new, barely_used = (
        fit.mean_interval(0.95, "LI", given=age, side="lower") for age in (0, 1e-6)
    )
    assert barely_used.low == pytest.approx(new.low, rel=1e-3)


@pytest.mark.slow
def test_a_longer_horizon_never_lowers_a_forecast():
    fit = weibull.fit(LifeData.time_censored([31, 64, 80, 102, 115], 20, 120))
    for method in "LI", "auto":
        lows = [
            fit.forecast(h, 0.95, method, side="lower", replications=500).low
            for h in (300, 1e3, 1e4, 1e6)
        ]
        assert lows[0] > 0 and lows == sorted(lows)


def test_the_exponential_has_no_memory():
    fit = exponential.fit(DATA, location=5)
    new, old = (
        fit.survival_interval(age + 20, method="LI", given=age) for age in (5, 70)
    )
    assert list(old) == pytest.approx(list(new), 1e-5)
    assert fit.mean(given=70) == pytest.approx(70 + fit.scale)
    assert exponential.OrdinaryFit.of([90, 95, 100, 105, 110]).scale == pytest.approx(
        100
    )


def test_a_survivor_of_a_test_without_failures():
    fit = weibull.fit(LifeData.time_censored([], 10, 300), shape=2)
    bound = fit.survival_interval(300, given=200, side="lower").low
    assert bound == pytest.approx(0.05 ** ((300**2 - 200**2) / (10 * 300**2)), 1e-5)


def test_curing_a_mode_leaves_the_fit_of_the_other():
    alone, cured = weibull.fit(DATA.by_mode()["b"]), weibull.fit_modes(DATA, "a")
    assert list(cured.quantile_interval(0.1, method="LI")) == list(
        alone.quantile_interval(0.1, method="LI")
    )
    assert cured.survival(80) > weibull.fit_modes(DATA).survival(80)


def test_a_system_names_its_modes_and_draws_cured_failures_as_survivors():
    system = weibull.fit_modes(DATA, "a")
    assert "taken to be cured" in repr(system)
    assert f"shape {system.modes['b'].shape:.4g}" in repr(system)
    assert system.law.survival(80) == pytest.approx(system.modes["b"].survival(80))
    ax = system.plot(Figure().subplots())
    assert ax.lines[0].get_xdata().tolist() == TIMES[MODES == "b"].tolist()


def test_a_forecast_keeps_each_survivor_at_its_own_stress():
    volts = np.array([20, 40] * 5 + [20])
    fit = weibull.fit(LifeData(TIMES, FAILED, COUNT, covariates={"V": volts}))
    scales = np.exp(fit.coef["intercept"] + fit.coef["V"] * volts)
    law = stats.weibull_min(fit.shape, scale=scales)
    failing = COUNT * (1 - law.sf(TIMES + 40) / law.sf(TIMES))
    found = fit.forecast(40, method="LI")
    assert found.estimate == pytest.approx(failing[~FAILED].sum())
    assert found.low < found.estimate < found.high


@pytest.mark.parametrize("name", families.NAMES)
def test_the_method_that_a_bound_without_failures_names_can_be_asked_for(name):
    fit = public.module(name).fit(LifeData.time_censored([], 10, 300), shape=2)
    bound = fit.survival_interval(300, side="lower")
    assert bound.low == pytest.approx(0.05**0.1, 1e-5)
    assert fit.survival_interval(300, method=bound.method, side="lower") == bound


def test_the_acceleration_factor_is_a_power_of_the_coefficient():
    volts = {"V": [20] * 3 + [40] * 3}
    data = LifeData([310, 420, 505, 28, 40, 55], covariates=volts)
    fit = weibull.fit(data, relations={"V": "power"})
    factor = fit.acceleration_interval(method="LI", at={"V": 10}, over={"V": 40})
    exponents = np.array([*fit.interval("V", method="LI")])
    assert list(factor) == pytest.approx(0.25 ** exponents[::-1], 1e-5)


def test_a_band_takes_the_replications_that_it_is_given():
    fit = weibull.fit(DATA)
    found = fit.survival_interval(60, replications=900)
    assert np.ravel(fit.band([60], replications=900)) == pytest.approx(list(found))


def test_as_many_failures_bear_on_the_mean_of_a_new_survivor_as_on_the_mean():
    fit = weibull.fit(LifeData(TIMES**0.2, FAILED, COUNT**3))  # the mean is far out
    new, old = (fit._series(None, age).life("", "mean") for age in (0, 1e-6))
    assert new.effective_failures < DATA.r - 1
    assert old.effective_failures == pytest.approx(new.effective_failures, 1e-2)


def test_a_band_follows_the_intervals_between_its_knots():
    fit, times = weibull.fit(TIMES), np.geomspace(10, 120, 25)
    for i, low, high in zip(range(25), *fit.band(times), strict=True):
        found = fit.survival_interval(times[i])
        assert [low, high] == pytest.approx(list(found), abs=0.01)


@pytest.mark.parametrize(
    ("ask", "error", "cause"),
    [
        (lambda: weibull.fit(TIMES).forecast(5), DataError, "no survivors"),
        (lambda: weibull.fit(DATA).forecast(-5), ValueError, "horizon"),
        (
            lambda: weibull.fit(DATA).survival_interval(30, given=40),
            ValueError,
            "total age",
        ),
        (lambda: weibull.fit(DATA).quantile(0.1, given=-1), ValueError, "given"),
        (
            lambda: weibull.fit(DATA).mean_interval(0.9, "DI", given=9),
            ValueError,
            "survivor",
        ),
        (
            lambda: exponential.fit(DATA, 0).mean_interval(0.9, "chi-square", given=9),
            ValueError,
            "new units",
        ),
        (lambda: weibull.fit(DATA).survival_interval(-1), ValueError, "0 or more"),
        (lambda: weibull.fit_modes(TIMES), DataError, "labelled"),
        (lambda: weibull.fit_modes(DATA, "c"), ValueError, "the modes are a, b"),
        (lambda: weibull.fit_modes(DATA, ["a", "b"]), ValueError, "never fails"),
        (
            lambda: weibull.fit_modes(LifeData([1, 2, 3], mode=list("aba"))),
            DataError,
            "mode b",
        ),
        (
            lambda: weibull.fit(DATA).acceleration_interval(at={}, over={}),
            DataError,
            "covariates",
        ),
    ],
)
def test_what_cannot_be_answered_is_refused(ask, error, cause):
    with pytest.raises(error, match=cause):
        ask()
