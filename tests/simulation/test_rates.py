"""The paired standard error of a difference between two rejection rates."""

import numpy as np
import pytest
from scipy import stats

from lifelib.simulation import (
    Design,
    Exponential,
    FailureCensored,
    calibrated_rejection_rate,
    rejection_rate,
    simulate,
)

NULL, TRUTH = (Design(Exponential(scale), FailureCensored(6)) for scale in (1, 1.7))
KEYS = ("all", 0.05), ("five", 0.05)


def two_tests(groups):
    """The time on test after six failures, and after five."""
    time = groups[0].time
    return {"all": time.sum(axis=0), "five": time[:5].sum(axis=0) + time[4]}


def with_undefined_values(groups):
    values = two_tests(groups)
    return values | {"five": np.where(groups[0].time[0] > 0.4, np.nan, values["five"])}


LAWS = {"all": stats.gamma(6), "five": stats.gamma(5)}


def test_with_fixed_critical_values_it_is_the_error_of_the_paired_differences():
    values = simulate(two_tests, TRUTH, replications=5000)
    first, second = (values[name] > law.isf(0.05) for name, law in LAWS.items())
    gaps = first.astype(float) - second
    found = rejection_rate(two_tests, TRUTH, LAWS, replications=5000).difference(*KEYS)
    assert (found.value, found.se) == pytest.approx(
        (gaps.mean(), stats.sem(gaps, ddof=0))
    )


@pytest.mark.parametrize(
    ("statistic", "reference"), [(two_tests, NULL), (with_undefined_values, LAWS)]
)
def test_it_is_the_spread_of_the_difference_over_seeds(statistic, reference):
    studies = [
        rejection_rate(statistic, TRUTH, reference, replications=4000, seed=seed)
        for seed in range(300)
    ]
    found = [rates.difference(*KEYS) for rates in studies]
    spread = np.std([difference.value for difference in found])
    assert np.mean([d.se for d in found]) == pytest.approx(spread, rel=0.15)
    assert np.hypot(*(studies[0][key].se for key in KEYS)) > 1.3 * spread


def test_a_test_does_not_differ_from_a_multiple_of_itself():
    def twice(groups):
        return {"all": (total := two_tests(groups)["all"]), "five": 2 * total}

    found = rejection_rate(twice, TRUTH, NULL, replications=2000).difference(*KEYS)
    assert (found.value, found.se) == pytest.approx((0, 0), abs=1e-9)


def test_calibrated_rates_have_paired_differences():
    def with_a_blind_test(groups):
        total = two_tests(groups)["all"]
        return {"all": total, "copy": total, "blind": np.zeros_like(total)}

    def null(groups):
        return [Exponential(np.ones(groups[0].replications))]

    rates = calibrated_rejection_rate(with_a_blind_test, TRUTH, null, replications=300)
    power = rates["all", 0.05]
    to_copy, to_blind = (
        rates.difference(("all", 0.05), (name, 0.05)) for name in ("copy", "blind")
    )
    assert 0 < power.value < 1
    assert (to_copy.value, to_copy.se) == pytest.approx((0, 0), abs=1e-9)
    assert (to_blind.value, to_blind.se) == pytest.approx((power.value, power.se))
