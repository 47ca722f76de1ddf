"""Each case file gets the right statement; the numbers are R's."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lifelib
from lifelib import LifeData, families
from lifelib.analysis import MODELS, figures, sentences
from lifelib.cli import main

pytestmark = pytest.mark.slow

FOLDER = Path(__file__).parents[1] / "cases"
CASES = json.loads((FOLDER / "expected.json").read_text("utf-8"))["cases"]
QUICK = {"replications": 499}


def case(name, model="weibull", **options):
    """Analyse a file, by default with the limits that take no simulation."""
    if model in families.NAMES:
        options = {"method": "LR"} | options
    return lifelib.analyze(FOLDER / f"{name}.csv", model, **QUICK, **options)


def kinds(found):
    return [caution["kind"] for caution in found.to_dict()["cautions"]]


def text(found):
    return " ".join(repr(found).split())


def ideal(shape, n):
    """Return the Weibull sample that lies on its line."""
    return (-np.log1p(-(np.arange(n) + 0.5) / n)) ** (1 / shape)


@pytest.mark.parametrize(
    ("shape", "verdict"),
    [
        (4, "rises with"),
        (1.2, "cannot be ruled"),
        (0.85, "cannot be ruled"),
        (0.3, "falls"),
    ],
)
def test_wear_out_needs_the_whole_interval_above_one(shape, verdict):
    answer = sentences.answer(lifelib.analyze(ideal(shape, 15), **QUICK))
    said = [v for v in ("rises with", "cannot be ruled", "falls") if v in answer]
    assert said == [verdict]


@pytest.mark.parametrize("model", families.NAMES)
def test_only_a_shape_that_tells_wear_is_read_so(model):
    answer = sentences.answer(lifelib.analyze(ideal(4, 10), model, **QUICK))
    assert ("failure rate" in answer) == (model in ("weibull", "gamma", "genexp"))


@pytest.mark.parametrize("model", [*families.NAMES, "exponential"])
def test_no_life_is_promised_from_a_model_that_does_not_fit(model):
    found = case("two-modes-unlabelled", model)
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
    found = case("weekly-inspections")
    assert kinds(found) == ["ties"]
    assert found.groups[0].intervals["shape"].low > 1  # which would have misled
    assert "rises" not in text(found)
    assert "--inspected 1 " in text(found) and "--rounded 1." in text(found)
    found = case("weekly-inspections", inspected=1)
    assert kinds(found) == [] and "constant failure rate cannot" in text(found)


def test_uneven_inspections_are_noticed_and_fine_rounding_is_not():
    data = LifeData([24, 49, 168, 500, 1000, 1000], [1] * 5 + [0], [5, 4, 9, 12, 8, 20])
    assert kinds(lifelib.analyze(data, **QUICK)) == ["ties"]
    assert kinds(lifelib.analyze(np.round(100 * ideal(3, 60)), **QUICK)) == []


@pytest.mark.parametrize(
    "relation", ["arrhenius", pytest.param("linear", marks=pytest.mark.thorough)]
)
def test_a_change_of_mechanism_is_found(relation):
    found = case("mechanism-changes", **{relation: "TempC"})
    assert kinds(found) == ["shape", "next-step"]
    assert 2279 in found.groups[0].distribution_free["B10 at TempC = 85"]
    assert "no life is promised" in sentences.answer(found)


def test_a_relation_that_does_not_fit_is_found():
    load = np.repeat([1, 2, 3], 10)
    life = np.tile(ideal(4, 10), 3) * np.repeat([9, 8, 1], 10)
    found = lifelib.analyze(LifeData(life, covariates={"x": load}), **QUICK)
    assert "do not follow the relation" in text(found) and found.groups[0].rejected


def test_a_stress_is_not_pooled_or_taken_as_linear_in_silence():
    assert "pooled" in kinds(found := case("arrhenius"))
    assert '--arrhenius "Temperature"' in text(found)
    assert "pooled" in kinds(case("arrhenius", covariates="Temperature"))
    assert "pooled" not in kinds(case("arrhenius", linear="Temperature"))
    constant = pd.DataFrame({"Hours": 100 * ideal(2, 12), "Voltage": 12})
    assert kinds(lifelib.analyze(constant, **QUICK)) == []


def test_a_stress_is_noticed_among_many_ignored_columns():
    remarks = {f"Remark {letter}": "none" for letter in "abcdefghijklmn"}
    columns = {"Hours": 100 * ideal(2, 12), **remarks, "Temp (F)": [200, 300] * 6}
    found = lifelib.analyze(pd.DataFrame(columns), **QUICK)
    assert kinds(found) == ["pooled"]
    assert '--arrhenius "Temp (F)"' in text(found)


def test_a_categorical_factor_can_be_a_condition_of_use():
    frame = pd.read_csv(FOLDER / "factor-covariate.csv").astype({"Coating": "category"})
    found = lifelib.analyze(frame, at={"Coating": "plain", "Load": 5}, **QUICK)
    assert kinds(found) == ["extrapolation"] and "Load = 5 lies outside" in text(found)


@pytest.mark.parametrize("model", ["weibull", "lognormal"])
def test_life_at_use_conditions_is_an_extrapolation(model):
    found = case("arrhenius", model, arrhenius="temperature", at={"TEMPERATURE": "50"})
    expected = CASES["arrhenius.csv"]["arrhenius"][model]["B10_at_use"]
    life = found.groups[0].estimates["B10 at Temperature = 50"]
    assert life == pytest.approx(expected, rel=1e-6)
    assert kinds(found) == ["extrapolation"]
    assert "Life falls as Temperature rises" in text(found)


def test_the_engineers_questions():
    found = case(
        "one-sample", life=[1, 50], mission=[500, 9000], side="lower", method="auto"
    )
    (group,), run = found.groups, QUICK | {"side": "lower"}
    assert group.intervals["B1"] == group.fit.quantile_interval(0.01, **run)
    assert group.intervals["reliability at 500"] == group.fit.survival_interval(
        500, **run
    )
    assert group.estimates["mean life"] == pytest.approx(1012.53242)
    assert "for B1 and reliability at 9000 lies outside" in text(found)
    known = case("one-sample", shape=2)
    assert known.groups[0].estimates["scale"] == pytest.approx(1154.88501)


def test_each_failure_mode_is_fitted_too():
    found = case("mode-column-is-status")
    assert kinds(found) == ["modes"]
    for mode in found.to_dict()["groups"][0]["modes"]:
        expected = CASES["mode-column-is-status.csv"][mode["mode"]]["weibull"]["B10"]
        assert mode["estimates"]["B10"]["estimate"] == pytest.approx(expected, rel=1e-6)
    assert len(found.groups[0].modes) == 2
    assert "Each failure mode alone" in figures.illustrated(found, "modes")


def test_one_failure_cannot_settle_a_shape():
    assert "few-failures" in kinds(found := case("one-failure", method="auto"))
    assert "--shape" in text(found)
    assert found.groups[0].intervals["B10"].high > 1e9
    assert "is 1,370 hours (at least " in sentences.answer(found)
    assert "few-failures" not in kinds(case("one-failure", shape=2))


def test_the_ordinary_mtbf_stands_beside_an_estimated_location():
    found = case("mtbf", "exponential")
    assert kinds(found) == ["location"] and "ordinary MTBF is 6,443" in text(found)
    found = case("mtbf", "exponential", location=0)
    assert kinds(found) == []
    assert found.groups[0].estimates["scale"] == pytest.approx(6443.33333)


def test_exponential_groups_are_compared_by_mean_life_too():
    found = case("exponential-groups-far-apart", "exponential")
    assert found.tests["means"].pvalue < 0.01
    assert "the groups differ in life" in sentences.answer(found)
    assert found.ratios["B", "A"].estimate == pytest.approx(1113.75 / 113.75)


def test_beyond_a_known_location_the_ratio_is_of_the_time_left():
    lives = ideal(1, 8)
    data = LifeData(5 + np.r_[lives, 3 * lives], group=np.repeat(["A", "B"], 8))
    found = lifelib.analyze(data, "exponential", location=5, **QUICK)
    assert found.ratios["B", "A"].estimate == pytest.approx(3)
    assert "life beyond the location of group B" in sentences.answer(found)


def test_groups_with_covariates_and_unequal_shapes_get_a_rough_ratio():
    volts, lives = np.tile([1, 2], 20), np.r_[ideal(0.7, 20), ideal(8, 20)]
    labels = np.repeat(["a", "b"], 20)
    data = LifeData(lives / volts, group=labels, covariates={"kV": volts})
    found = lifelib.analyze(data, method="LR", replications=99)
    assert ("shape", None) in [caution[:2] for caution in found.cautions]
    assert '--power "kV"' in text(found)


def test_by_how_much_two_suppliers_differ():
    found = case("two-suppliers")
    stored, (acme, bolt) = found.to_dict(), found.groups
    (ratio,), (common,) = stored["ratios"], stored["common_shape_ratios"]
    assert ratio["groups"] == common["groups"] == ["Bolt", "Acme"]
    assert ratio["estimate"] == pytest.approx(
        bolt.estimates["B10"] / acme.estimates["B10"]
    )
    assert common["estimate"] == pytest.approx(1.50445131)
    answer = stored["answer"]
    assert answer.index("B10 life of group Bolt is 1.33") < answer.index(
        "wear out alike"
    )


@pytest.mark.parametrize("model", MODELS)
def test_every_model_gives_a_ratio(model):
    lives = ideal(2, 8)
    data = LifeData(np.r_[lives, 2 * lives], group=np.repeat(["a", "b"], 8))
    ratio = lifelib.analyze(data, model, **QUICK).ratios["b", "a"]
    assert ratio.estimate == pytest.approx(2) and ratio.low < 2 < ratio.high


def test_the_burr_shape_interval_uses_all_the_spacings():
    lives = ideal(2, 8)
    found = lifelib.analyze(lives, "burr", **QUICK).groups[0].intervals["c"]
    assert found == lifelib.burr.shape_interval(lives, j="all")
    assert found != lifelib.burr.shape_interval(lives, j=4)


def test_a_life_that_the_data_cannot_bound_is_not_passed_over():
    answer = sentences.answer(case("zero-failures", life=1))
    assert "(B1 life) is unknown" in answer
    lives = np.r_[np.outer([1, 2, 3], ideal(4, 6)).ravel(), [9] * 6]
    data = LifeData(lives, lives < 9, group=np.repeat(list("abcd"), 6))
    answer = sentences.answer(lifelib.analyze(data, method="LR", replications=99))
    assert "ranges from" in answer and "for group c." in answer


def test_groups_are_compared_with_covariates():
    found = case("factor-covariate", group="Coating", covariates="Load")
    ratio = found.ratios["nitride", "plain"]
    assert np.log(ratio.estimate) == pytest.approx(0.55617091)


def test_a_group_without_failures_outlives_the_other():
    found = case("group-without-failures")
    assert found.tests["scales"].pvalue < 0.01 and found.ratios["New", "Old"].low > 2
    assert "life of group New is at least" in sentences.answer(found)


@pytest.mark.thorough
def test_a_comparison_under_a_rejected_model_is_by_permutation_or_none():
    lives = lifelib.read(FOLDER / "two-modes-unlabelled.csv").time
    data = LifeData(np.r_[lives, 3 * lives], group=np.repeat(["a", "b"], 60))
    found = lifelib.analyze(data, **QUICK)
    assert found.tests["scales"].pvalue < 0.01
    assert "Assuming no model, the groups differ" in sentences.answer(found)
    early = np.arange(120) == 0  # one survivor is enough to rule a permutation out
    data = LifeData(data.time, ~early, group=data.group)
    found = lifelib.analyze(data, **QUICK)
    assert "groups differ is not settled" in sentences.answer(found)
    assert ("fit", None) in [caution[:2] for caution in found.cautions]


def test_the_groups_add_up_their_evidence_for_a_rival():
    lives = stats.lognorm.ppf((np.arange(15) + 0.5) / 15, 1)
    assert kinds(lifelib.analyze(lives, **QUICK)) == []
    data = LifeData(np.tile(lives, 8), group=np.arange(8).repeat(15))
    found = lifelib.analyze(data, method="Wald", **QUICK)
    assert "the lognormal fits far better" in text(found)


def test_many_groups_can_still_fail_a_check():
    mixed = lifelib.read(FOLDER / "two-modes-unlabelled.csv").time
    labels = np.r_[np.arange(5).repeat(6), [5] * 60]
    data = LifeData(np.r_[np.tile(ideal(2, 6), 5), mixed], group=labels)
    found = lifelib.analyze(
        data, method="LR", replications=99, shape=2
    )  # no p is below 0.01
    assert [group.rejected for group in found.groups] == [False] * 5 + [True]


@pytest.mark.parametrize(
    ("flags", "name", "low"),
    [
        ([], "MTBF", 6275.59417),
        ([], "reliability at 400", 0.05 ** (1 / 15)),
        (["--shape", "2"], "scale", 3126.32438),
        (["--model", "exponential"], "mean life", 6275.59417),
    ],
)
def test_a_test_without_failures_is_a_result(flags, name, low, capsys, tmp_path):
    file, report = str(FOLDER / "zero-failures.csv"), str(tmp_path / "report.html")
    assert main(["analyze", file, "--json", "--report", report, *flags]) == 0
    (group,) = json.loads(capsys.readouterr().out)["groups"]
    found = (group["estimates"] | group["distribution_free"])[name]
    assert found["interval"]["low"] == pytest.approx(low)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"life": 100}, "percentage below 100"),
        ({"mission": -1}, "mission must be a positive"),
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
        case("factor-covariate", **options)


def test_the_report_has_the_answer_first():
    found = case("arrhenius", arrhenius="Temperature", at={"Temperature": 50})
    page = figures.illustrated(found, "<title>")
    marks = ["&lt;title", "The answer", "Cautions", "<img", "The estimates", "SHA-256"]
    places = [page.index(mark) for mark in marks]
    assert places == sorted(places)
    assert "Life against stress" in page[: places[4]]
