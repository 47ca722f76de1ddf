"""Every fit answers each question of `FittedModel`, or refuses it with a way that works."""

import re

import numpy as np
import pytest
from scipy import stats

from lifelib import LifeData, burr, exponential, families, loglogistic, public, weibull
from lifelib.inference.fits.protocol import FittedModel, Role, UnsupportedError

TIMES = [0.21, 0.34, 0.52, 0.7, 0.93, 1.15, 1.44, 1.8]
DATA = LifeData.failure_censored(TIMES, n=12)
MODES = LifeData([*TIMES, 1.8], [1] * 8 + [0], mode=[*"abababab", None])
RUN = {"replications": 200}

FITS = {
    **{name: public.module(name).fit(DATA) for name in families.NAMES},
    "known location": exponential.fit(DATA, location=0.1),
    "estimated location": exponential.fit(DATA),
    "burr": burr.fit(DATA),
    "system": weibull.fit_modes(MODES),
}


def holds_estimate(interval, estimate):
    return interval.low < estimate < interval.high


def first_interval(fit):
    name = next((p.name for p in fit.parameters if p.has_interval), "shape")
    found = fit.interval(name, **RUN)
    return holds_estimate(found, {p.name: p.value for p in fit.parameters}[name])


def table(fit):
    names = [p.name for p in fit.parameters if p.has_interval]
    frame = fit.to_frame(**RUN)
    return list(frame.index) == names and (frame.low < frame.high).all()


#: Each asks one question, and tells whether the answer agrees with the fit's others.
QUESTIONS = {
    "interval": first_interval,
    "to_frame": table,
    "quantile": lambda fit: fit.survival(fit.quantile(0.3)) == pytest.approx(0.7),
    "survival": lambda fit: fit.survival(1) == pytest.approx(fit.law.survival(1)),
    "survival given": lambda fit: fit.survival(1, given=0.5) > fit.survival(1),
    "mean": lambda fit: fit.quantile(0.3) < fit.mean() < fit.quantile(0.9),
    "mean given": lambda fit: fit.mean(given=1) > fit.mean(),
    "quantile_interval": lambda fit: holds_estimate(
        fit.quantile_interval(0.3, **RUN), fit.quantile(0.3)
    ),
    "quantile_interval given": lambda fit: (
        fit.quantile_interval(0.3, given=1, **RUN).low > 1
    ),
    "survival_interval": lambda fit: holds_estimate(
        fit.survival_interval(1, **RUN), fit.survival(1)
    ),
    "mean_interval": lambda fit: (
        fit.mean_interval(side="lower", **RUN).low < fit.mean()
    ),
    "band": lambda fit: fit.band([1], method="Wald")[0] < fit.survival(1),
    "forecast": lambda fit: 0 < fit.forecast(0.5, **RUN).estimate < 4,
    "goodness_of_fit": lambda fit: fit.goodness_of_fit(**RUN).pvalue > 0.01,
}

_CONDITIONAL = {name for name in QUESTIONS if name.endswith("given")}
_BEYOND_ESTIMATES = _CONDITIONAL | {"survival_interval", "band", "forecast"}

#: By fit: the questions that it refuses, the cause, and the advice as it is spelt.
REFUSALS = {
    "estimated location": (
        _BEYOND_ESTIMATES,
        "location is estimated",
        "exponential.fit(data, location=0)",
    ),
    "burr": (
        _BEYOND_ESTIMATES | {"mean", "mean_interval", "quantile_interval"},
        "Burr XII model is implemented only for",
        "loglogistic.fit(data)",
    ),
    "system": (
        {"interval", "to_frame", "goodness_of_fit"},
        "each failure mode has a model of its own",
        "fit.modes[label]",
    ),
}


def test_the_questions_cover_the_protocol():
    methods = {k for k, v in vars(FittedModel).items() if callable(v) and k[0] != "_"}
    assert methods - set(QUESTIONS) == {"acceleration_interval", "plot"}  # see below


@pytest.mark.parametrize("question", QUESTIONS)
@pytest.mark.parametrize("name", FITS)
def test_a_question_is_answered_or_refused_with_a_way_that_works(name, question):
    fit, ask = FITS[name], QUESTIONS[question]
    refused, cause, advice = REFUSALS.get(name, ((), "", ""))
    if question in refused:
        with pytest.raises(UnsupportedError, match=f"{cause}.*{re.escape(advice)}"):
            ask(fit)
        modules = {"exponential": exponential, "loglogistic": loglogistic}
        fit = eval(advice, modules | {"data": fit.data, "fit": fit, "label": "a"})
    assert ask(fit)


@pytest.mark.parametrize("name", FITS)
def test_an_acceleration_factor_is_refused_without_a_regression(name):
    cause = REFUSALS[name][1] if name in REFUSALS else "needs a fit with covariates"
    with pytest.raises(ValueError, match=cause):
        FITS[name].acceleration_interval(at={"V": 1}, over={"V": 2})


@pytest.mark.parametrize("name", ["estimated location", "burr"])
def test_covariates_and_a_band_are_refused_and_not_ignored(name):
    fit, cause = FITS[name], REFUSALS[name][1]
    with pytest.raises(UnsupportedError, match=cause):
        fit.quantile(0.1, at={"V": 1})
    with pytest.raises(UnsupportedError, match=cause):
        fit.plot(band=True)


def test_parameters_have_their_roles():
    data = LifeData(TIMES, covariates={"location": [1, 2] * 4})
    known = weibull.fit(data, shape=2)
    assert [(p.name, p.role, p.has_interval) for p in known.parameters] == [
        ("shape", Role.SHAPE, False),
        ("intercept", Role.INTERCEPT, True),
        ("location", Role.COEFFICIENT, True),
    ]
    assert [p.value for p in known.parameters] == [2, *known.coef]


def test_a_known_location_has_the_closed_forms_of_the_exponential():
    fit, r, survivors = FITS["known location"], 8, 4
    on_test = sum(TIMES) + survivors * TIMES[-1] - 12 * 0.1
    scales = 2 * on_test / stats.chi2(2 * r).ppf([0.975, 0.025])
    assert fit.to_frame().loc["scale"].tolist()[:3] == pytest.approx(
        [on_test / r, *scales]
    )
    assert list(fit.mean_interval()) == pytest.approx(0.1 + scales)
    assert list(fit.quantile_interval(0.3)) == pytest.approx(0.1 - scales * np.log(0.7))
    assert list(fit.survival_interval(1)) == pytest.approx(np.exp(-0.9 / scales))
    expected = -survivors * np.expm1(-0.5 * r / on_test)
    assert fit.forecast(0.5, **RUN).estimate == pytest.approx(expected)


def test_the_burr_interval_is_the_exact_one_from_all_spacings():
    found = FITS["burr"].interval("c", 0.9, side="lower")
    assert found == burr.shape_interval(DATA, "all", 0.9, side="lower")
