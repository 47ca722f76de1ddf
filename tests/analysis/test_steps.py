"""An analysis from end to end: its results, its JSON and its labels."""

import json
import re

import numpy as np
import pytest

import lifelib
from lifelib import DataError, LifeData, datasets, gamma, weibull
from lifelib.analysis import MODELS, figures

QUICK = {"replications": 399}
NO_SIMULATED_LIMITS = QUICK | {"method": "LR"}
RNG = np.random.default_rng(0)


def text(found):
    return " ".join(repr(found).split())


def grouped(*samples, failed=None):
    labels = np.repeat(list("ABC")[: len(samples)], [len(sample) for sample in samples])
    return LifeData(np.concatenate(samples), failed, group=labels)


@pytest.mark.slow
def test_results_are_those_of_the_single_calls():
    data = datasets.load("cable-insulation")
    found, fit = lifelib.analyze(data, **QUICK), weibull.fit(data.split()["II"])
    assert found.groups[1].intervals["B10"] == fit.quantile_interval(0.1, **QUICK)
    assert found.tests == {
        "shapes": weibull.equal_shapes(data, **QUICK),
        "scales": weibull.equal_scales(data, **QUICK),
    }


@pytest.mark.slow
def test_unequal_shapes_choose_the_test_that_allows_for_them():
    data = grouped(RNG.weibull(0.7, 15), RNG.weibull(8, 15))
    found = lifelib.analyze(data, **NO_SIMULATED_LIMITS)
    assert found.tests["scales"] == weibull.equal_scales(
        data, common_shape=False, **QUICK
    )
    assert "The shapes differ" in repr(found)
    assert lifelib.analyze(data, "gamma", **NO_SIMULATED_LIMITS).tests[
        "means"
    ] == gamma.equal_means(data, **QUICK)


def test_the_pairs_say_which_scales_differ():
    lives = np.array([7.0, 9, 10, 11, 12, 14])
    found = lifelib.analyze(
        grouped(lives, lives + 0.1, 5 * lives), **NO_SIMULATED_LIMITS
    )
    assert [pair for pair, p in found.pairs.items() if p < 0.05] == [
        ("A", "C"),
        ("B", "C"),
    ]
    assert re.search(
        r"A and B \S+ are not shown to differ A and C \S+ differ", text(found)
    )


@pytest.mark.slow
def test_a_group_without_failures_is_bounded_and_compared():
    data = grouped(
        [3, 5, 9, 14], [20, 20], [4, 8, 9, 30], failed=[1] * 4 + [0] * 2 + [1] * 4
    )
    found = lifelib.analyze(data, **QUICK)
    assert [group.fit is None for group in found.groups] == [False, True, False]
    assert found.tests["shapes"] == weibull.equal_shapes(
        [3, 5, 9, 14], [4, 8, 9, 30], **QUICK
    )
    assert found.tests["scales"] == weibull.equal_scales(data, **QUICK)
    assert "Group B cannot be fitted: group B has no failures" in text(found)
    bound = found.groups[1].distribution_free["reliability at 20"]
    assert bound.low == pytest.approx(0.05**0.5)


def test_one_thin_group_does_not_cancel_an_exponential_comparison():
    data = grouped([3, 5, 9], [7, 20], [4, 8, 30], failed=[1, 1, 1, 1, 0, 1, 1, 1])
    found = lifelib.analyze(data, "exponential", **QUICK)
    assert found.tests["scales"] == lifelib.exponential.equal_scales(
        [3, 5, 9], [4, 8, 30]
    )


def test_failures_with_no_fit_at_all_are_refused():
    with pytest.raises(DataError, match="known shape"):
        lifelib.analyze(LifeData([5, 6], [0, 1]))


@pytest.mark.parametrize("levels", [3, 24])
@pytest.mark.slow
def test_covariates_give_a_regression_and_its_figures(levels):
    stress = np.resize(np.linspace(1, 2, levels), 24)
    data = LifeData(
        np.exp(-3 * stress) * RNG.weibull(4, 24), covariates={"stress": stress}
    )
    found = lifelib.analyze(data, **QUICK)
    assert (
        found.groups[0].estimates["coefficient of stress"]
        == weibull.fit(data).coef["stress"]
    )
    assert "Life falls as stress rises." in " ".join(repr(found).split())
    (ax,) = figures.probability_plots(found).axes
    assert len(ax.get_legend_handles_labels()[1]) == (3 if levels == 3 else 1)
    assert figures.stress_plot(found).axes[0].get_xlabel().endswith("stress")


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.slow
def test_every_model_gives_strict_json_and_figures(model):
    found = lifelib.analyze(datasets.load("components"), model, **QUICK)
    stored = json.loads(json.dumps(found.to_dict(), allow_nan=False))
    assert (stored["format_version"], stored["model"]) == (1, model)
    first = stored["groups"][0]
    assert first["loglik"][model] == MODELS[model](found.groups[0].data).loglik
    assert first["estimates"]["B10"]["estimate"] == found.groups[0].fit.quantile(0.1)
    for draw in (
        figures.probability_plots,
        figures.survival_plots,
        figures.interval_plots,
    ):
        assert draw(found).axes[0].lines


def test_an_infinite_limit_is_null_with_a_note():
    found = lifelib.analyze(LifeData.time_censored([3], 10, 9), "exponential", **QUICK)
    group = found.to_dict()["groups"][0]
    assert group["estimates"]["scale"]["interval"]["high"] is None
    assert "no upper limit" in " ".join(group["notes"])


def test_labels_stay_text():
    labels = ["<b>A</b>", "$x_$", "_\x1b[2J"]
    data = LifeData(
        [1, 2, 4, 2, 3, 9, 1, 5, 6], group=np.repeat(labels, 3), unit="$<i>"
    )
    found = lifelib.analyze(data, **NO_SIMULATED_LIMITS)
    assert "\x1b" not in repr(found)
    assert "<b>" not in found._repr_html_()
    assert "<i>" not in found._repr_html_()
    found.groups.pop()  # no font has a glyph for the escape character
    fig = figures.interval_plots(found)
    fig.draw_without_rendering()  # as math, "$x_$" would not parse
    assert "<b>A</b>" in fig.axes[0].get_yticklabels()[0].get_text()


@pytest.mark.slow
def test_labels_that_differ_in_letter_case_alone_stay_apart(tmp_path):
    times = [12, 31, 45, 52, 66, 71, 80, 88, 95, 110]
    modes = LifeData(times, mode=list("aAaAAaAaaA"))
    for cured in "aA":
        found = lifelib.analyze(modes, without=cured, **NO_SIMULATED_LIMITS)
        assert found.without == (cured,)
    rows = (f"{life},{90 - 10 * (i // 3)},{i % 2}" for i, life in enumerate(times))
    (file := tmp_path / "two.csv").write_text("\n".join(["Hours,V,v", *rows]))
    found = lifelib.analyze(
        file, power="V", at={"V": 40, "v": 1}, **NO_SIMULATED_LIMITS
    )
    assert (found.relations, found.at) == ({"V": "power"}, {"V": 40, "v": 1})
