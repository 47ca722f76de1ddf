"""The chapters without printed tables follow a reader's edits of their visible data."""

import numpy as np
import pytest

pytestmark = pytest.mark.thorough


def test_foundations_takes_changed_unsorted_and_added_failures(run_edited):
    edits = {"3.03, 5.53,": "14.2, 0.4, 1.1,", "12.95]), 10": "12.95]), 12"}
    found = run_edited("foundations", edits)
    assert not found["is_as_printed"]
    assert (found["sample"].r, found["sample"].n) == (8, 12)
    assert found["drawn"].shape[1] == 12
    assert found["fit"].shape == pytest.approx(found["best_shape"], rel=0.02)
    assert found["pvalue"] > 0.3


def test_forecasts_takes_another_fleet(run_edited):
    edits = {"3.1, 6.4,": "11.9, 0.5, 2.0,", "]), 1000": "]), 400"}
    found = run_edited("forecasts", edits)
    assert not found["is_as_printed"]
    assert (found["fleet"].r, found["survivors"]) == (6, 394)
    assert found["kept"] == pytest.approx(list(found["theirs"]), abs=1)


def test_few_failures_takes_another_test(run_edited):
    edits = {"[44, 134, 142]": "[190, 44, 12, 142]", "= 15, 150": "= 20, 200"}
    found = run_edited("few_failures", edits)
    assert (found["r"], found["total"]) == (4, 388 + 16 * 200)
    assert found["by_table"].estimate == pytest.approx(found["total"] / 4)


def test_regression_takes_changed_unsorted_and_removed_failures(run_edited):
    edits = {"5.1, 9.2, 9.3,": "9.2, 0.5,", "11.0, 15.1,": "509.0, 150.0,"}
    found = run_edited("open_problems_regression", edits)
    assert not found["is_as_printed"]
    assert found["both"].r == 17
    assert found["fit"].coef["type_II"] == pytest.approx(found["best"], abs=0.02)
    assert found["best"] > 1.2


def test_inspections_takes_other_lives_and_inspection_times(run_edited):
    edits = {
        'np.array(datasets.load("air-conditioning").time)': (
            'np.r_[95, 33, 150, datasets.load("air-conditioning").time[2:]]'
        ),
        "[50, 100, 150, 200]": "[60, 20, 120, 250, 400]",
    }
    found = run_edited("inspections", edits)
    assert not found["is_as_printed"]
    assert (found["counts"].size, found["counts"][-1]) == (6, 0)
    assert found["fit"].data.n == found["mixed"].n == 31
    assert found["fit"].shape == pytest.approx(found["best_shape"], rel=0.04)


def test_model_checking_takes_other_lives_and_pumps(run_edited):
    edits = {
        'np.sort(datasets.load("ball-bearings").time)': (
            'np.sort([900, 2500, 60, *datasets.load("ball-bearings").time[2:]])'
        ),
        "Weibull(shape=0.5, scale=30_000)": "Weibull(shape=4, scale=1100)",
    }
    found = run_edited("model_checking", edits)
    assert not found["is_as_printed"]
    assert not found["are_our_pumps"]
    assert found["fit"].data.n == 24
    assert found["check"].pvalue < 0.02


def test_accelerated_tests_takes_changed_and_removed_specimens(run_edited):
    edits = {
        "np.array(fluid.time), fluid.group.astype(float)": (
            "np.r_[90_000, 40_000, fluid.time[3:]], fluid.group.astype(float)[1:]"
        )
    }
    found = run_edited("accelerated_tests", edits)
    assert not found["is_as_printed"]
    assert found["by_voltage"].n == found["fit"].data.n == 75
    assert found["fit"].coef["kV"] < -20
    by_hand = found["misfit"](found["times"])
    assert found["checks"]["relation"].statistic == pytest.approx(by_hand, abs=0.1)


def test_many_groups_take_other_lives_and_another_time_limit(run_edited):
    edits = {"stop = 12\n": "lives[1, :3] = 19, 14, 16\nstop = 13\n"}
    found = run_edited("open_problems", edits)
    assert not found["is_as_printed"]
    assert found["cut"].r == np.sum(found["lives"] <= 13)
    assert found["overall"].statistic == pytest.approx(found["observed"], abs=0.1)


def test_gamma_groups_take_other_times(run_edited):
    edits = {"fluid.time[voltage == 32]": "np.array([900, 410, 1500, 620, 770])"}
    found = run_edited("open_problems_gamma", edits)
    assert not found["is_as_printed"]
    assert found["result"].statistic == pytest.approx(found["observed"], rel=0.01)
    assert found["total"].min() == pytest.approx(found["observed"] / 2, rel=0.01)
    assert found["result"].pvalue < 0.05


def test_the_choice_of_a_family_takes_other_data(run_edited):
    sample = "lifelib.LifeData.time_censored([31, 2, 9, 22, 11, 27, 35, 38], 10, 40)"
    found = run_edited("open_problems_models", {'datasets.load("transistors")': sample})
    assert not found["is_as_printed"]
    assert found["logs"].size == 10
    assert found["others"]["weibull"].choice == "weibull"
