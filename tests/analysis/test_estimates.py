"""The estimates and limits of an analysis; the reference numbers are from R."""

import json
import re
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import lifelib
from lifelib import LifeData, loglogistic, lognormal, weibull
from lifelib.analysis import MODELS, figures, sentences, thresholds
from lifelib.analysis.models import SPECS
from lifelib.cli import main

from .cases import (
    CASES,
    FOLDER,
    LONGER,
    QUICK,
    STRESSES,
    case,
    case_by_lr,
    cautions,
    ideal,
    kinds,
    limits,
    text,
)


def test_a_short_test_says_nothing_of_ten_years(command):
    for flags in "", "--until 12":  # the second model passes, but only up to 12 hours
        stored = command("bathtub", f"--mission 87600 {flags}")
        free = stored["groups"][0]["distribution_free"]["reliability at 87600"]
        assert free["estimate"] is None
        assert limits(free) == (0, pytest.approx(0.929, abs=5e-4))
        assert "outlives 87,600 hours is at most 92.9%" in stored["answer"]
    assert not stored["groups"][0]["rejected"]


def test_units_inspected_once_get_binomial_limits(command):
    stored = command("once-inspected-fleet", "--mission 10 --mission 60 --method LR")
    free = stored["groups"][0]["distribution_free"]
    exact = stats.binomtest(37669, 40000).proportion_ci()
    assert limits(free["reliability at 10"]) == pytest.approx(tuple(exact))
    assert free["reliability at 60"]["estimate"] is None
    assert "(B10 life) is at least 10 months" in stored["answer"]
    assert "5.83% (5.6% to 6.06%) by 10 months" in stored["answer"]
    assert re.search(
        r"2\.95% had failed by 8 months.*2\.78%", cautions(stored, "fit")[0]
    )


def test_the_limits_across_families_are_the_hull_and_hold_the_truth():
    found = case("lognormal-lives", mission=20000)
    (group,) = found.groups
    fits = [family.fit(group.data) for family in (weibull, lognormal, loglogistic)]
    each = np.array([tuple(fit.quantile_interval(0.1, **QUICK)) for fit in fits])
    hull = group.across_families["B10"]
    assert tuple(hull) == (each[:, 0].min(), each[:, 1].max())
    assert 16620 in hull
    each = [fit.survival_interval(20000, **QUICK).high for fit in fits]
    assert group.across_families["reliability at 20000"].high == max(each)
    mean = group.across_families["mean life"]
    assert mean.low <= group.intervals["mean life"].low and mean.high == np.inf
    answer = sentences.answer(found)
    assert "across families" in answer
    assert "favour the lognormal and log-logistic over the Weibull" in answer


def test_other_programs_limits_can_be_had(command):
    for method in "Wald", "fisher":
        stored = command("five-failures", f"--confidence 0.9 --method {method}")
        estimates = stored["groups"][0]["estimates"]
        assert limits(estimates["shape"]) == pytest.approx((1.32538, 4.28237), rel=1e-5)
        assert limits(estimates["B10"]) == pytest.approx((7.23682, 31.0139), rel=1e-5)
    assert "with Wald (Fisher matrix) limits" in stored["answer"]
    customary = command("five-failures", "--confidence 0.9")["groups"][0]["customary"]
    assert limits(customary["B10"]) == limits(estimates["B10"])
    flags = "--model exponential --location 0 --confidence 0.9"
    for more, key in ("", "customary"), ("--method chi-square", "estimates"):
        mtbf = command("mtbf-chi-square", f"{flags} {more}")["groups"][0][key][
            "mean life"
        ]
        assert (mtbf["estimate"], *limits(mtbf)) == pytest.approx(
            (600, 190.6, 3376.8), rel=2e-4
        )


def test_by_default_the_limits_are_those_of_the_single_calls():
    data = LifeData.time_censored([130, 340, 410, 620, 880], 12, 1000)
    (group,) = lifelib.analyze(data, shape=2, mission=200).groups
    fit = weibull.fit(data, shape=2)
    assert group.intervals["B10"] == fit.quantile_interval(0.1)
    assert group.intervals["reliability at 200"] == fit.survival_interval(200)


def test_a_survivors_mission_and_remaining_life(command):
    stored = command("five-failures", "--age 30 --mission 10 --method LR")
    estimates = stored["groups"][0]["estimates"]
    assert estimates["reliability at 40 given age 30"]["estimate"] == pytest.approx(
        0.58133, abs=1e-5
    )
    remaining = estimates["mean life remaining at age 30"]
    assert remaining["estimate"] == pytest.approx(14.469, abs=1e-3)
    whole = weibull.fit(FOLDER / "five-failures.csv")
    assert np.add(limits(remaining), 30) == pytest.approx(
        tuple(whole.mean_interval(method="LR", given=30))
    )
    constant = command("mtbf-chi-square", "--model exponential --location 0 --age 99")
    assert "that have reached 99 hours is 600 hours" in constant["answer"]


def test_a_forecast_is_that_of_the_fit():
    found = case("mtbf-chi-square", shape=1, forecast=300, side="lower")
    (group,) = found.groups
    count = group.intervals["failures in the next 300"]
    assert count == group.fit.forecast(300, **QUICK)
    assert count.estimate == pytest.approx(4 * (1 - np.exp(-300 / 600)))
    assert f"next 300 hours is 1.57 (0 to {count.high:g})" in sentences.answer(found)


def test_the_product_is_answered_for_by_its_modes_together(command):
    stored = command("two-modes", "--mission 2000 --without bearing --method LR")
    (group,) = stored["groups"]

    def share(part):
        return part["estimates"]["reliability at 2000"]["estimate"]

    modes = {part["mode"]: share(part) for part in group["modes"]}
    together = share(group["modes_together"])
    assert together == pytest.approx(np.prod(list(modes.values())))
    assert share(group["modes_cured"]) == pytest.approx(together / modes["Bearing"])
    one_curve = weibull.fit(FOLDER / "two-modes.csv")
    assert share(group) == pytest.approx(one_curve.survival(2000))
    assert f"outlives 2,000 hours is {100 * together:.2f}%" in stored["answer"]
    assert "modes act independently" in stored["answer"]
    assert "With Bearing cured" in stored["answer"]


def test_an_accelerated_test_gives_its_acceleration_factor():
    found = case("two-stresses", at={"Temp": 55, "Volts": 25}, **STRESSES)
    (group,), levels = (
        found.groups,
        "from Temp = 55, Volts = 25 to Temp = 125, Volts = 50",
    )
    energy, exponent = group.fit.coef[["Temp", "Volts"]]
    factor = np.exp(energy * 11604.518 * (1 / 328.15 - 1 / 398.15)) * 0.5**exponent
    assert group.estimates[f"acceleration factor {levels}"] == pytest.approx(factor)
    assert "The acceleration factor from Temp = 55, Volts = 25 to" in sentences.answer(
        found
    )


def test_the_engineers_questions():
    found = case_by_lr(
        "one-sample", life=[1, 50], mission=[500, 9000], side="lower", method="auto"
    )
    (group,), run = found.groups, LONGER | {"side": "lower"}
    assert group.intervals["B1"] == group.fit.quantile_interval(0.01, **run)
    assert group.intervals["reliability at 500"] == group.fit.survival_interval(
        500, **run
    )
    assert group.estimates["mean life"] == pytest.approx(1012.53242)
    assert "for B1 and reliability at 9000 lies outside" in text(found)
    known = case_by_lr("one-sample", shape=2)
    assert known.groups[0].estimates["scale"] == pytest.approx(1154.88501)


def test_each_failure_mode_is_fitted_too():
    found = case_by_lr("mode-column-is-status")
    assert kinds(found) == ["modes"]
    for mode in found.to_dict()["groups"][0]["modes"]:
        expected = CASES["mode-column-is-status.csv"][mode["mode"]]["weibull"]["B10"]
        assert mode["estimates"]["B10"]["estimate"] == pytest.approx(expected, rel=1e-6)
    assert len(found.groups[0].modes) == 2
    assert "Each failure mode alone" in figures.illustrated(found, "modes")


def test_the_burr_shape_interval_uses_all_the_spacings():
    lives = ideal(2, 8)
    found = lifelib.analyze(lives, "burr", **LONGER).groups[0].intervals["c"]
    assert found == lifelib.burr.shape_interval(lives, j="all")
    assert found != lifelib.burr.shape_interval(lives, j=4)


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


def test_each_failure_mode_is_fitted_once_in_each_family(monkeypatch):
    fitted = Counter()

    def counting(name):
        def fit(data, **options):
            fitted[name, tuple(data.failed)] += 1
            return MODELS[name](data, **options)

        return replace(SPECS[name], fit=fit)

    for name in thresholds.NEIGHBOURS:
        monkeypatch.setitem(SPECS, name, counting(name))
    lives = np.r_[ideal(1, 8), ideal(3, 8)] * np.pi  # on no grid, which needs refits
    data = LifeData(lives, mode=np.repeat(["a", "b"], 8))
    (group,) = lifelib.analyze(data, without="a", method="Wald", **QUICK).groups
    assert group.cured.across_families
    cured, together = (part.fit.modes["b"] for part in (group.cured, group.together))
    assert cured._regression.model is together._regression.model
    for name in thresholds.NEIGHBOURS:
        for mode in data.by_mode().values():
            assert fitted[name, tuple(mode.failed)] == 1
