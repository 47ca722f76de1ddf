"""The checks of the model, and the error rate that they share."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import lifelib
from lifelib import LifeData
from lifelib.analysis import checks, sentences, thresholds

from .cases import FOLDER, LONGER, case_by_lr, grouped, ideal, kinds, text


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


@pytest.mark.parametrize(
    "relation", ["arrhenius", pytest.param("linear", marks=pytest.mark.thorough)]
)
@pytest.mark.slow
def test_a_change_of_mechanism_is_found(relation):
    found = case_by_lr("mechanism-changes", **{relation: "TempC"})
    assert kinds(found) == ["shape", "next-step"]
    assert 2279 in found.groups[0].distribution_free["B10 at TempC = 85"]
    assert "no life is promised" in sentences.answer(found)


def test_a_relation_that_does_not_fit_is_found():
    load = np.repeat([1, 2, 3], 10)
    life = np.tile(ideal(4, 10), 3) * np.repeat([9, 8, 1], 10)
    found = lifelib.analyze(LifeData(life, covariates={"x": load}), **LONGER)
    assert "do not follow the relation" in text(found) and found.groups[0].rejected


@pytest.mark.slow
def test_the_groups_add_up_their_evidence_for_a_rival():
    lives = stats.lognorm.ppf((np.arange(15) + 0.5) / 15, 1)
    assert kinds(lifelib.analyze(lives, **LONGER)) == []
    data = LifeData(np.tile(lives, 8), group=np.arange(8).repeat(15))
    found = lifelib.analyze(data, method="Wald", **LONGER)
    assert "the lognormal fits far better" in text(found)


@pytest.mark.slow
def test_many_groups_can_still_fail_a_check():
    mixed = lifelib.read(FOLDER / "two-modes-unlabelled.csv").time
    labels = np.r_[np.arange(5).repeat(6), [5] * 60]
    data = LifeData(np.r_[np.tile(ideal(2, 6), 5), mixed], group=labels)
    found = lifelib.analyze(
        data, method="LR", replications=99, shape=2
    )  # no p is below 0.01
    assert [group.rejected for group in found.groups] == [False] * 5 + [True]
