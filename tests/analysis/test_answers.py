"""The answer claims no more than the data show, and its advice works when followed."""

import json
import re
import shlex
import warnings
from dataclasses import replace
from pathlib import Path

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lifelib
from lifelib import LifeData, loglogistic, lognormal, weibull
from lifelib.analysis import checks, figures, sentences, thresholds
from lifelib.cli import main

FOLDER = Path(__file__).parents[1] / "cases"
QUICK = {"replications": 299}
STRESSES = {"arrhenius": "Temp", "power": "Volts", "method": "LR"}


def case(name, model="weibull", **options):
    return lifelib.analyze(FOLDER / f"{name}.csv", model, **QUICK | options)


@pytest.fixture
def command(capsys):
    def run(name, flags=""):
        file = str(FOLDER / f"{name}.csv")
        quick = ["--json", "--replications", "299"]
        assert main(["analyze", file, *quick, *shlex.split(flags)]) == 0
        return json.loads(capsys.readouterr().out)

    return run


def limits(entry):
    return entry["interval"]["low"], entry["interval"]["high"]


def cautions(stored, kind):
    return [c["text"] for c in stored["cautions"] if c["kind"] == kind]


def ideal(shape, n):
    return (-np.log1p(-(np.arange(n) + 0.5) / n)) ** (1 / shape)


def grouped(*samples):
    labels = np.repeat(list("ABCDEFGH")[: len(samples)], [len(s) for s in samples])
    return LifeData(np.concatenate(samples), group=labels)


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


@pytest.mark.parametrize(
    ("name", "flags", "advised"),
    [
        ("once-inspected-fleet", "", "--model lognormal"),
        ("defective-fraction", "", "--until"),
        pytest.param("two-populations", "", "--until", marks=pytest.mark.thorough),
        ("harshest-level", "--power Volts --model lognormal", "--where 'Volts<400'"),
    ],
)
def test_the_next_step_works_when_it_is_followed(command, name, flags, advised):
    flags += " --method LR"
    (advice,) = cautions(command(name, flags), "next-step")
    steps = re.findall(r"with (--\w+ (?:'[^']+'|[\w.]*\w))", advice)
    assert any(step.startswith(advised) for step in steps)
    for step in steps:
        assert not command(name, f"{flags} {step}")["groups"][0]["rejected"]


def test_the_harshest_level_can_be_left_out(command):
    flags = (
        "--power Volts --at Volts=50 --model lognormal --where Volts<400 --method Wald"
    )
    stored = command("harshest-level", flags)
    life = stored["groups"][0]["estimates"]["B10 at Volts = 50"]
    assert (life["estimate"], *limits(life)) == pytest.approx(
        (22512, 11449, 44267), rel=1e-4
    )
    assert "leaves out 8 of 40 units" in stored["answer"]
    assert stored["data"]["left_out"] == [
        {"where": "Volts<400", "units": 8, "failures": 8}
    ]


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


def test_limits_across_families_are_mentioned_only_when_they_matter():
    found = lifelib.analyze(ideal(2, 8), method="LR", **QUICK)
    (group,), own = found.groups, found.groups[0].intervals["B10"]
    assert "cannot tell the Weibull, lognormal and log-logistic" in sentences.answer(
        found
    )
    for share, mentioned in (0.9, False), (1.1, True):
        reach = 1 + share * thresholds.ACROSS_FAMILIES_WIDER
        low = own.estimate * (own.low / own.estimate) ** reach
        group.across_families["B10"] = replace(own, low=low)
        assert ("across families" in sentences.answer(found)) == mentioned


def test_each_stress_outside_its_range_is_named_and_plotted():
    found = case("two-stresses", at={"Temp": 84, "Volts": 5}, **STRESSES)
    texts = [c.text for c in found.cautions if c.kind == "extrapolation"]
    assert [text.split()[0] for text in texts] == ["Temp", "Volts"]
    assert "B10 at Temp = 84, Volts = 5" in found.groups[0].across_families
    plotted = [fig.axes[0] for fig, *_ in figures.pictures(found)][:2]
    assert [ax.get_xlabel()[1:] for ax in plotted] == ["Temp", "Volts"]
    assert "adjusted to Volts = 5" in plotted[0].get_ylabel()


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


def test_conditions_are_known_by_whole_words_and_by_headers_of_any_length():
    long = "Temperature of the chamber as the logger on the upper shelf had it at noon"
    frame = pd.DataFrame(
        {"Hours": 97 * ideal(2, 8), long: [20, 30] * 4, "attempts": [1, 2] * 4}
    )
    run = {"shape": 2, "method": "LR", **QUICK}
    found = lifelib.analyze(frame, time="Hours", covariates="attempts", **run)
    (pooled,) = [caution.text for caution in found.cautions if caution.kind == "pooled"]
    assert f'--arrhenius "{long}"' in pooled


def test_groups_are_permuted_only_if_they_were_censored_alike():
    data = grouped(ideal(2, 8), 2 * ideal(2, 8))
    found = lifelib.analyze(data, method="LR", **QUICK)
    assert found.tests["scales"] == weibull.equal_scales(
        data, calibration="permutation", **QUICK
    )
    cables = lifelib.analyze(
        lifelib.datasets.load("cable-insulation"), method="LR", **QUICK
    )
    assert "a failure of its own; so the p-values assume the family" in cables.notes[0]


def test_the_verdict_follows_the_confidence_and_never_denies_its_interval():
    data, run = (
        grouped(ideal(2, 8), 1.6 * ideal(2, 8)),
        {"shape": 2, "replications": 999},
    )
    strict, lax = (lifelib.analyze(data, confidence=c, **run) for c in (0.99, 0.7))
    assert 0.02 < strict.tests["scales"].pvalue < 0.2
    assert "are not shown to differ" in sentences.answer(strict)
    assert "groups differ in life" in sentences.answer(lax)
    for found, pvalue in (strict, 0.009), (lax, 0.31):
        found.tests["scales"] = replace(found.tests["scales"], pvalue=pvalue)
        assert "borderline" in sentences.answer(found)
        assert "The scales are on the borderline" in repr(found)


def test_the_checks_and_the_rivals_each_share_their_level():
    found = lifelib.analyze(grouped(*[ideal(2, 6)] * 3), method="LR", replications=99)
    assert found.check_level == pytest.approx(thresholds.CHECK_LEVEL / 3)
    del found.groups[1:]
    (group,), each = found.groups, thresholds.RIVAL_LEVEL / 4
    for pvalue, better in (0.9 * each, ["gamma"]), (1.1 * each, []):
        pvalues = {"weibull": pvalue, "gamma": 0.5}
        group.rivals["gamma"] = replace(
            group.rivals["gamma"], pvalue=pvalues, statistic=3
        )
        assert checks.better_rivals(found) == better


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


def test_the_plot_shows_the_bound_that_the_text_states():
    run = {"shape": 2, "mission": 500, "side": "lower", "confidence": 0.9}
    found = case("no-failures-plot", **run)
    assert "at least 93.1%" in sentences.answer(found)
    bound, mission = figures.survival_plots(found).axes[0].lines
    exact = 0.1 ** (0.25 / 8)
    assert np.interp(500, *bound.get_data()) == pytest.approx(exact, abs=1e-3)
    assert mission.get_xydata()[0] == pytest.approx([500, exact])


def test_a_report_survives_the_users_settings_and_a_script_that_the_font_lacks():
    found = case("japanese-labels", method="LR")
    broken = {
        "text.usetex": True,
        "font.family": "no such font",
        "savefig.bbox": "tight",
    }
    with mpl.rc_context(broken), warnings.catch_warnings(action="error"):
        page = figures.illustrated(found, "labels")
        assert mpl.rcParams["text.usetex"]
    assert "[1] is 旧型. [2] is 新型." in page
    labels = figures.probability_plots(found).axes[0].get_legend_handles_labels()[1]
    assert [label[1:4] for label in labels] == ["[1]", "[2]"]


def test_no_number_is_printed_that_means_nothing():
    found = lifelib.analyze(1000 * ideal(6, 12), mission=1e5, **QUICK)
    assert "under 0.0001%" in sentences.answer(
        found
    ) or "at most 0.0001%" in sentences.answer(found)
    assert not re.search(r"e-\d\d\d|∞|nan|inf\b", repr(found))
    assert "e-308" not in json.dumps(found.to_dict())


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


def test_a_forecast_beyond_the_data_says_so_and_follows_side_and_method():
    fleet = lifelib.LifeData.time_censored([3.1, 6.4, 8.0, 10.2, 11.5], 1000, 12)
    found = lifelib.analyze(fleet, forecast=6, side="upper", method="LR", **QUICK)
    (group,), name = found.groups, "failures in the next 6"
    assert group.intervals[name] == group.fit.forecast(6, method="LI", side="upper")
    assert any(c.kind == "extrapolation" and name in c.text for c in found.cautions)


def test_a_forecast_is_that_of_the_fit():
    found = case("mtbf-chi-square", shape=1, forecast=300, side="lower")
    (group,) = found.groups
    count = group.intervals["failures in the next 300"]
    assert count == group.fit.forecast(300, **QUICK)
    assert count.estimate == pytest.approx(4 * (1 - np.exp(-300 / 600)))
    assert f"next 300 hours is 1.57 (0 to {count.high:g})" in sentences.answer(found)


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


def test_the_reports_plot_has_the_fits_band():
    found = lifelib.analyze(ideal(2, 8), method="LR", **QUICK)
    ax = figures.probability_plots(found).axes[0]
    (band,) = [artist for artist in ax.get_children() if artist.get_gid() == "band"]
    time, height = band.get_xy()[0]
    lower = found.groups[0].fit.survival_interval(time, method="LR").low
    assert np.exp(-np.exp(height)) == pytest.approx(lower)
