"""The comparison of groups in an analysis."""

from dataclasses import replace

import numpy as np
import pytest

import lifelib
from lifelib import LifeData, weibull
from lifelib.analysis import MODELS, sentences

from .cases import FOLDER, LONGER, QUICK, case_by_lr, grouped, ideal, text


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


def test_exponential_groups_are_compared_by_mean_life_too():
    found = case_by_lr("exponential-groups-far-apart", "exponential")
    assert found.tests["means"].pvalue < 0.01
    assert "the groups differ in life" in sentences.answer(found)
    assert found.ratios["B", "A"].estimate == pytest.approx(1113.75 / 113.75)


def test_beyond_a_known_location_the_ratio_is_of_the_time_left():
    lives = ideal(1, 8)
    data = LifeData(5 + np.r_[lives, 3 * lives], group=np.repeat(["A", "B"], 8))
    found = lifelib.analyze(data, "exponential", location=5, **LONGER)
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
    found = case_by_lr("two-suppliers")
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
@pytest.mark.slow
def test_every_model_gives_a_ratio(model):
    lives = ideal(2, 8)
    data = LifeData(np.r_[lives, 2 * lives], group=np.repeat(["a", "b"], 8))
    ratio = lifelib.analyze(data, model, **LONGER).ratios["b", "a"]
    assert ratio.estimate == pytest.approx(2) and ratio.low < 2 < ratio.high


def test_groups_are_compared_with_covariates():
    found = case_by_lr("factor-covariate", group="Coating", covariates="Load")
    ratio = found.ratios["nitride", "plain"]
    assert np.log(ratio.estimate) == pytest.approx(0.55617091)


def test_a_group_without_failures_outlives_the_other():
    found = case_by_lr("group-without-failures")
    assert found.tests["scales"].pvalue < 0.01 and found.ratios["New", "Old"].low > 2
    assert "life of group New is at least" in sentences.answer(found)


@pytest.mark.thorough
@pytest.mark.slow
def test_a_comparison_under_a_rejected_model_is_by_permutation_or_none():
    lives = lifelib.read(FOLDER / "two-modes-unlabelled.csv").time
    data = LifeData(np.r_[lives, 3 * lives], group=np.repeat(["a", "b"], 60))
    found = lifelib.analyze(data, **LONGER)
    assert found.tests["scales"].pvalue < 0.01
    assert "Assuming no model, the groups differ" in sentences.answer(found)
    early = np.arange(120) == 0  # one survivor is enough to rule a permutation out
    data = LifeData(data.time, ~early, group=data.group)
    found = lifelib.analyze(data, **LONGER)
    assert "groups differ is not settled" in sentences.answer(found)
    assert ("fit", None) in [caution[:2] for caution in found.cautions]
