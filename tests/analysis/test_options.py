"""The options of an analysis, and the questions that it refuses."""

import re

import pandas as pd
import pytest

import lifelib
from lifelib import LifeData
from lifelib.analysis import sentences

from .cases import FOLDER, LONGER, QUICK, STRESSES, case, case_by_lr, ideal, kinds, text


@pytest.mark.slow
def test_kelvin_is_asked_about_and_converted():
    found = case("kelvin-unlabelled", **STRESSES)
    assert "degrees" in [caution.kind for caution in found.cautions]
    assert "taken as degrees Celsius, although its values look" in sentences.answer(
        found
    )
    found = case("kelvin-unlabelled", degrees="K", **STRESSES)
    assert found.groups[0].estimates["coefficient of Temp"] == pytest.approx(
        0.635, abs=5e-4
    )
    assert "taken as kelvin." in sentences.answer(found)
    assert "degrees" not in [caution.kind for caution in found.cautions]


@pytest.mark.parametrize(
    ("header", "degrees"),
    [
        ("Temp (F)", "Fahrenheit"),
        ("DegF", "Fahrenheit"),
        ("Temp_K", "kelvin"),
        ("Kelvin", "kelvin"),
        ("Oven °C", "Celsius"),
    ],
)
def test_a_header_names_its_degrees(header, degrees):
    frame = pd.DataFrame({"Hours": [9, 7, 4, 2], header: [300, 300, 400, 400]})
    found = lifelib.analyze(frame, arrhenius=header, shape=2, method="LR", **QUICK)
    assert f"{degrees}." in sentences.answer(found)


@pytest.mark.slow
def test_what_cannot_be_answered_is_refused():
    with pytest.raises(lifelib.DataError, match="no survivors to forecast"):
        case("five-failures", forecast=10)
    answer = sentences.answer(case("bathtub", age=2000, forecast=100, method="LR"))
    assert re.search(
        "do not show the further time .* next 100 hours, and the model is rejected",
        answer,
    )
    data = LifeData([*ideal(2, 6), 0.5, 0.7, 0.9], mode=[*"aaaaaabbc"])
    with pytest.raises(lifelib.DataError, match="without b: mode c cannot be fitted"):
        lifelib.analyze(data, without="b")
    found = lifelib.analyze(data, method="LR", **QUICK)
    assert found.groups[0].together is None and "pooled here" in sentences.answer(found)


@pytest.mark.slow
def test_a_categorical_factor_can_be_a_condition_of_use():
    frame = pd.read_csv(FOLDER / "factor-covariate.csv").astype({"Coating": "category"})
    found = lifelib.analyze(frame, at={"Coating": "plain", "Load": 5}, **LONGER)
    assert kinds(found) == ["extrapolation"] and "Load = 5 lies outside" in text(found)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"life": 100}, "percentage below 100"),
        ({"mission": -1}, "mission must be a time of 0"),
        ({"side": "left"}, "unknown side"),
        ({"location": 0}, "only the exponential"),
        ({"model": "exponential", "shape": 2}, "takes no known shape"),
        ({"model": "burr", "power": "Load"}, "takes no covariates"),
        ({"power": "Load", "linear": "Load"}, "only one relation"),
        ({"power": "Coating"}, "not among the numeric"),
        ({"covariates": "Coating", "at": {"Load": 5}}, "a value for Coating"),
        ({"at": {"Load": "high"}}, "must be a number"),
        ({"degrees": "K"}, "name it with --arrhenius"),
        ({"arrhenius": "Load", "degrees": "R"}, "unknown degrees"),
        ({"method": "median ranks"}, "unknown method"),
        ({"method": "chi-square"}, "--model exponential --location 0"),
        ({"model": "burr", "age": 5}, "another model than burr"),
        ({"model": "exponential", "forecast": 5}, "give --location 0"),
        ({"until": -1}, "until must be a positive"),
        ({"without": "seal"}, "no two failure modes"),
    ],
)
def test_a_question_that_cannot_be_answered_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        case_by_lr("factor-covariate", **options)
