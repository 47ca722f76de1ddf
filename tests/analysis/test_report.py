"""The words and the figures of a report claim no more than the data show."""

import json
import re
import warnings
from dataclasses import replace

import matplotlib as mpl
import numpy as np
import pytest

import lifelib
from lifelib import LifeData, families
from lifelib.analysis import figures, sentences, thresholds

from .cases import LONGER, QUICK, case, case_by_lr, ideal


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


@pytest.mark.slow
def test_the_plot_shows_the_bound_that_the_text_states():
    run = {"shape": 2, "mission": 500, "side": "lower", "confidence": 0.9}
    found = case("no-failures-plot", **run)
    assert "at least 93.1%" in sentences.answer(found)
    bound, mission = figures.survival_plots(found).axes[0].lines
    exact = 0.1 ** (0.25 / 8)
    assert np.interp(500, *bound.get_data()) == pytest.approx(exact, abs=1e-3)
    assert mission.get_xydata()[0] == pytest.approx([500, exact])


@pytest.mark.slow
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


def test_the_reports_plot_has_the_fits_band():
    found = lifelib.analyze(ideal(2, 8), method="LR", **QUICK)
    ax = figures.probability_plots(found).axes[0]
    (band,) = [artist for artist in ax.get_children() if artist.get_gid() == "band"]
    time, height = band.get_xy()[0]
    lower = found.groups[0].fit.survival_interval(time, method="LR").low
    assert np.exp(-np.exp(height)) == pytest.approx(lower)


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
    answer = sentences.answer(lifelib.analyze(ideal(shape, 15), **LONGER))
    said = [v for v in ("rises with", "cannot be ruled", "falls") if v in answer]
    assert said == [verdict]


@pytest.mark.parametrize("model", families.NAMES)
def test_only_a_shape_that_tells_wear_is_read_so(model):
    answer = sentences.answer(lifelib.analyze(ideal(4, 10), model, **LONGER))
    assert ("failure rate" in answer) == (model in ("weibull", "gamma", "genexp"))


def test_a_life_that_the_data_cannot_bound_is_not_passed_over():
    answer = sentences.answer(case_by_lr("zero-failures", life=1))
    assert "(B1 life) is unknown" in answer
    lives = np.r_[np.outer([1, 2, 3], ideal(4, 6)).ravel(), [9] * 6]
    data = LifeData(lives, lives < 9, group=np.repeat(list("abcd"), 6))
    answer = sentences.answer(lifelib.analyze(data, method="LR", replications=99))
    assert "ranges from" in answer and "for group c." in answer


@pytest.mark.slow
def test_the_report_has_the_answer_first():
    found = case_by_lr("arrhenius", arrhenius="Temperature", at={"Temperature": 50})
    page = figures.illustrated(found, "<title>")
    marks = ["&lt;title", "The answer", "Cautions", "<img", "The estimates", "SHA-256"]
    places = [page.index(mark) for mark in marks]
    assert places == sorted(places)
    assert "Life against stress" in page[: places[4]]
