"""Each kind of caution is raised where it is needed."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import lifelib
from lifelib import LifeData, families
from lifelib.analysis import figures, sentences
from lifelib.analysis.keys import CautionKind

from .cases import CASES, LONGER, QUICK, STRESSES, case, case_by_lr, ideal, kinds, text


def test_each_stress_outside_its_range_is_named_and_plotted():
    found = case("two-stresses", at={"Temp": 84, "Volts": 5}, **STRESSES)
    texts = [c.text for c in found.cautions if c.kind == "extrapolation"]
    assert [text.split()[0] for text in texts] == ["Temp", "Volts"]
    assert "B10 at Temp = 84, Volts = 5" in found.groups[0].across_families
    plotted = [fig.axes[0] for fig, *_ in figures.pictures(found)][:2]
    assert [ax.get_xlabel()[1:] for ax in plotted] == ["Temp", "Volts"]
    assert "adjusted to Volts = 5" in plotted[0].get_ylabel()


def test_conditions_are_known_by_whole_words_and_by_headers_of_any_length():
    long = "Temperature of the chamber as the logger on the upper shelf had it at noon"
    frame = pd.DataFrame(
        {"Hours": 97 * ideal(2, 8), long: [20, 30] * 4, "attempts": [1, 2] * 4}
    )
    run = {"shape": 2, "method": "LR", **QUICK}
    found = lifelib.analyze(frame, time="Hours", covariates="attempts", **run)
    (pooled,) = [caution.text for caution in found.cautions if caution.kind == "pooled"]
    assert f'--arrhenius "{long}"' in pooled


def test_a_forecast_beyond_the_data_says_so_and_follows_side_and_method():
    fleet = lifelib.LifeData.time_censored([3.1, 6.4, 8.0, 10.2, 11.5], 1000, 12)
    found = lifelib.analyze(fleet, forecast=6, side="upper", method="LR", **QUICK)
    (group,), name = found.groups, "failures in the next 6"
    assert group.intervals[name] == group.fit.forecast(6, method="LI", side="upper")
    assert any(c.kind == "extrapolation" and name in c.text for c in found.cautions)


@pytest.mark.parametrize("model", [*families.NAMES, "exponential"])
@pytest.mark.slow
def test_no_life_is_promised_from_a_model_that_does_not_fit(model):
    found = case_by_lr("two-modes-unlabelled", model)
    (group,) = found.groups
    assert "fit" in kinds(found) and group.rejected
    life = group.distribution_free["B10"]
    assert 31 in life and life.estimate == np.sort(group.data.time)[5]
    assert "43.8 hours (13.3 to 249)" in text(found)
    assert "mean life" not in sentences.answer(found) and "rises" not in text(found)
    assert text(found).count("calibrated") == 0
    frame = found.to_frame().query("quantity == 'B10'")
    assert frame["rejected"].tolist() == [True, False]


def test_undeclared_inspections_withhold_the_verdict_on_wear():
    found = case_by_lr("weekly-inspections")
    assert kinds(found) == ["ties"]
    assert found.groups[0].intervals["shape"].low > 1  # which would have misled
    assert "rises" not in text(found)
    assert "--inspected 1 " in text(found) and "--rounded 1." in text(found)
    found = case_by_lr("weekly-inspections", inspected=1)
    assert kinds(found) == [] and "constant failure rate cannot" in text(found)


def test_uneven_inspections_are_noticed_and_fine_rounding_is_not():
    data = LifeData([24, 49, 168, 500, 1000, 1000], [1] * 5 + [0], [5, 4, 9, 12, 8, 20])
    assert kinds(lifelib.analyze(data, **LONGER)) == ["ties"]
    assert kinds(lifelib.analyze(np.round(100 * ideal(3, 60)), **LONGER)) == []


def test_a_stress_is_not_pooled_or_taken_as_linear_in_silence():
    assert "pooled" in kinds(found := case_by_lr("arrhenius"))
    assert '--arrhenius "Temperature"' in text(found)
    assert "pooled" in kinds(case_by_lr("arrhenius", covariates="Temperature"))
    assert "pooled" not in kinds(case_by_lr("arrhenius", linear="Temperature"))
    constant = pd.DataFrame({"Hours": 100 * ideal(2, 12), "Voltage": 12})
    assert kinds(lifelib.analyze(constant, **LONGER)) == []


def test_a_stress_is_noticed_among_many_ignored_columns():
    remarks = {f"Remark {letter}": "none" for letter in "abcdefghijklmn"}
    columns = {"Hours": 100 * ideal(2, 12), **remarks, "Temp (F)": [200, 300] * 6}
    found = lifelib.analyze(pd.DataFrame(columns), **LONGER)
    assert kinds(found) == ["pooled"]
    assert '--arrhenius "Temp (F)"' in text(found)


@pytest.mark.parametrize("model", ["weibull", "lognormal"])
def test_life_at_use_conditions_is_an_extrapolation(model):
    found = case_by_lr(
        "arrhenius", model, arrhenius="temperature", at={"TEMPERATURE": "50"}
    )
    expected = CASES["arrhenius.csv"]["arrhenius"][model]["B10_at_use"]
    life = found.groups[0].estimates["B10 at Temperature = 50"]
    assert life == pytest.approx(expected, rel=1e-6)
    assert kinds(found) == ["extrapolation"]
    assert "Life falls as Temperature rises" in text(found)


def test_one_failure_cannot_settle_a_shape():
    assert "few-failures" in kinds(found := case_by_lr("one-failure", method="auto"))
    assert "--shape" in text(found)
    assert found.groups[0].intervals["B10"].high > 1e9
    assert "is 1,370 hours (at least " in sentences.answer(found)
    assert "few-failures" not in kinds(case_by_lr("one-failure", shape=2))


def test_the_ordinary_mtbf_stands_beside_an_estimated_location():
    found = case_by_lr("mtbf", "exponential")
    assert kinds(found) == ["location"] and "ordinary MTBF is 6,443" in text(found)
    found = case_by_lr("mtbf", "exponential", location=0)
    assert kinds(found) == []
    assert found.groups[0].estimates["scale"] == pytest.approx(6443.33333)


def test_the_book_describes_exactly_the_kinds_of_caution():
    page = (Path(__file__).parents[2] / "book" / "cautions.md").read_text("utf-8")
    described = re.findall(r"^### `([a-z-]+)`", page, re.M)
    assert sorted(described) == sorted(CautionKind)


def test_a_kind_is_a_plain_string_to_users():
    found = lifelib.analyze([12, 31, 45], method="LR", **QUICK)
    kind = found.cautions[0].kind
    assert kind is CautionKind.FEW_FAILURES
    assert (kind, f"{kind}", repr(kind)) == ("few-failures",) * 2 + ("'few-failures'",)
    assert type(kinds(found)[0]) is str


def test_a_late_log_is_cautioned_and_either_plan_settles_it():
    def analysed(**plan):
        file = Path(__file__).parents[1] / "cases" / "logged-an-hour-late.csv"
        found = lifelib.analyze(file, **plan)
        return "stop" in kinds(found), found.groups[0].intervals["B10"].low

    assert analysed() == (True, pytest.approx(80, rel=0.01))
    assert analysed(scheme="failure") == (False, pytest.approx(80, rel=0.01))
    assert analysed(scheme="time") == (False, pytest.approx(138, rel=0.03))
