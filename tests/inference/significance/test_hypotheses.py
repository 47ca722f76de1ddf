"""What every family's tests of groups accept, refuse and fall back on."""

from itertools import combinations

import numpy as np
import pytest
from scipy import stats

from lifelib import (
    DataError,
    LifeData,
    LifelibWarning,
    exponential,
    gamma,
    lognormal,
    weibull,
)
from lifelib.inference import budgets

FIRST, SECOND = [12, 31, 45, 80, 152], [20, 66, 71, 190]
STRESSED = LifeData(FIRST, covariates={"V": [4, 3, 3, 1, 2]})
NO_FAILURES = LifeData.time_censored([], 5, 100)


@pytest.mark.parametrize(
    ("family", "options", "cause"),
    [
        (lognormal, {"common_shape": False, "shape": 2}, "leave out common_shape"),
        (lognormal, {"common_shape": "no"}, "True or False"),
        (lognormal, {"method": "LRu"}, "choose from LR$"),
        (weibull, {"method": "c_ml"}, "goes with common_shape=False"),
        (gamma, {"method": "MB", "common_shape": False}, "with common_shape=True"),
        (gamma, {"method": "MB", "shape": 2}, "no known shape; use LR"),
    ],
)
def test_options_that_do_not_go_together_are_refused(family, options, cause):
    for test in family.equal_scales, family.pairwise_scales:
        with pytest.raises(ValueError, match=cause):
            test(FIRST, SECOND, **options)


@pytest.mark.parametrize("family", [weibull, gamma, lognormal])
def test_groups_that_cannot_be_compared_are_refused(family):
    with pytest.raises(DataError, match="at a common shape only"):
        family.equal_scales(STRESSED, STRESSED, common_shape=False)
    with pytest.raises(DataError, match="no failures"):
        family.pairwise_scales(NO_FAILURES, NO_FAILURES)


def test_many_failures_beside_a_small_group_take_the_limiting_law(monkeypatch):
    monkeypatch.setattr(budgets, "MOST_FAILURES", 9)
    assert weibull.equal_scales(FIRST, SECOND, replications=99).replications == 99
    monkeypatch.setattr(budgets, "MOST_FAILURES", 8)
    with pytest.warns(LifelibWarning, match="one group has only 4"):
        found = weibull.equal_scales(FIRST, SECOND)
    assert found.pvalue == pytest.approx(stats.chi2(1).sf(found.statistic))
    advised = weibull.equal_scales(FIRST, SECOND, calibration="simulated")
    assert advised.replications == 20_000


def test_a_simulation_with_too_few_usable_samples_gives_no_p_value(monkeypatch):
    monkeypatch.setattr(budgets, "FEWEST_USABLE", 1)
    with pytest.raises(DataError, match="too few to give a p-value"):
        weibull.equal_scales(FIRST, SECOND, calibration="simulated", replications=99)
    with pytest.warns(LifelibWarning, match="large-sample law"):
        assert not weibull.equal_scales(FIRST, SECOND, replications=99).replications


@pytest.mark.parametrize("test", [exponential.equal_scales, gamma.equal_means])
def test_permutation_counts_the_deals_that_are_as_extreme(test):
    lives = np.array([1.0, 1.5, 2.25, 3.0, 9.0, 20.0, 44.0])

    def statistic(first):
        groups = lives[list(first)], np.delete(lives, first)
        return test(*groups, calibration="asymptotic").statistic

    every = np.array([statistic(first) for first in combinations(range(7), 3)])
    found = test(lives[:3], lives[3:], calibration="permutation")
    assert found.pvalue == pytest.approx(np.mean(every >= every[0]), abs=0.006)
