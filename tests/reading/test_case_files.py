"""The case files, read and held against the answers from R."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import weibull_min

from lifelib import DataError, lognormal, read, weibull

FOLDER = Path(__file__).parents[1] / "cases"
CASES = json.loads((FOLDER / "expected.json").read_text("utf-8"))["cases"]
#: The options that each kind of answer needs.
OPTIONS = {"fit": {}, "all_modes": {}, "as_inspections": {"inspected": 1}}
OPTIONS |= {mode: {"event": mode} for mode in ("Seal", "Bearing", "Fatigue")}
ANSWERS = [(name, kind) for name in CASES for kind in OPTIONS if kind in CASES[name]]


@pytest.mark.parametrize(("name", "kind"), ANSWERS)
def test_the_data_have_the_expected_likelihood(name, kind):
    data, expected = read(FOLDER / name, **OPTIONS[kind]), CASES[name][kind]["weibull"]
    law = weibull_min(expected["shape"], scale=expected["scale"])
    between = law.sf(data.low) - law.sf(data.high)
    chance = np.where(data.low == data.high, law.pdf(data.time), between)
    loglik = data.count @ np.log(chance / law.sf(data.entry))
    assert loglik == pytest.approx(expected["loglik"], abs=1e-6)


@pytest.mark.parametrize(("name", "kind"), ANSWERS)
def test_the_fits_are_those_of_r(name, kind):
    data, answers = read(FOLDER / name, **OPTIONS[kind]), CASES[name][kind]
    for model, family in {"weibull": weibull, "lognormal": lognormal}.items():
        if expected := answers.get(model):
            fit = family.fit(data)
            assert fit.scale == pytest.approx(expected["scale"], rel=1e-5)
            assert fit.loglik == pytest.approx(expected["loglik"], abs=1e-6)
    assert weibull.fit(data).shape == pytest.approx(
        answers["weibull"]["shape"], rel=1e-5
    )


def test_a_factor_read_from_a_file_enters_the_regression():
    data = read(FOLDER / "factor-covariate.csv", covariates=["Load", "Coating"])
    expected = CASES["factor-covariate.csv"]["regression"]["weibull"]
    assert weibull.fit(data).loglik == pytest.approx(expected["loglik"], abs=1e-6)


@pytest.mark.parametrize("name", sorted(set(CASES) - {"nevada-chart.csv"}))
def test_every_case_is_read_without_an_option_or_a_warning(name):
    assert (
        read(FOLDER / name).time.size
        == len((FOLDER / name).read_text().split("\n")) - 2
    )


def test_the_warranty_chart_is_refused_by_name():
    with pytest.raises(DataError, match="Nevada"):
        read(FOLDER / "nevada-chart.csv")
