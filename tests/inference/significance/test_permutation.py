"""Tests of groups: by permutation, and the degrees of freedom of their chi-square law."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from lifelib import (
    DataError,
    LifeData,
    discriminate,
    lognormal,
    public,
    weibull,
)
from lifelib.inference.significance.permutation import deal

PERMUTE = {"calibration": "permutation", "replications": 3999}
A, B = np.array([12.0, 31, 45, 80]), np.array([52.0, 95, 140, 260, 410])


def limited(lives, limit):
    return LifeData(np.minimum(lives, limit), lives < limit, limit=limit)


def test_lognormal_groups_get_the_exact_permutation_t_test():
    # The likelihood ratio rises with the square of Student's t of the logs.
    def size(a, b):
        return abs(stats.ttest_ind(a, b).statistic)

    exact = stats.permutation_test((np.log(A), np.log(B)), size, alternative="greater")
    result = lognormal.equal_scales(A, B, **PERMUTE)
    assert abs(result.pvalue - exact.pvalue) < 3.5 * result.pvalue_se


@pytest.mark.parametrize("name", ["weibull", "gamma", "loglogistic"])
@pytest.mark.parametrize("limit", [100, 500])
def test_the_p_value_is_the_share_of_all_the_splits(name, limit):
    test, pool = public.module(name).equal_scales, np.r_[A[1:], B[:4]]
    prepare = (lambda t: limited(t, limit)) if limit < pool.max() else LifeData

    def statistic(first):
        groups = prepare(pool[list(first)]), prepare(np.delete(pool, first))
        return test(*groups, calibration="asymptotic").statistic

    every = np.array([statistic(first) for first in combinations(range(7), 3)])
    run = PERMUTE | {"replications": 999}
    result = test(prepare(pool[:3]), prepare(pool[3:]), **run)
    assert (
        abs(result.pvalue - np.mean(every > every[0] - 1e-6)) < 3.5 * result.pvalue_se
    )


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.lists(st.integers(1, 9), min_size=2, max_size=4), st.floats(0.5, 9))
def test_a_deal_keeps_the_sizes_and_every_unit(sizes, limit):
    rng = np.random.default_rng(0)
    lives = np.split(
        np.r_[0.1, rng.exponential(1, sum(sizes) - 1)], np.cumsum(sizes)[:-1]
    )
    samples = [limited(part, limit) for part in lives]
    batches = deal(samples, rng, 5)
    assert all((batch.n == n).all() for batch, n in zip(batches, sizes, strict=True))
    exposure = sum((batch.units * batch.time).sum(axis=0) for batch in batches)
    assert exposure == pytest.approx(sum(data.time.sum() for data in samples))
    assert (sum(batch.r for batch in batches) == sum(d.r for d in samples)).all()


@pytest.mark.thorough
def test_the_level_holds_in_a_wrong_family():
    rng, rejected = np.random.default_rng(1), []
    for seed in range(150):
        groups, run = rng.lognormal(0, 1, (10, 5)), {"replications": 99, "seed": seed}
        tests = (
            weibull.equal_scales(*groups, calibration=kind, **run)
            for kind in ("auto", "permutation")
        )
        rejected.append([test.pvalue <= 0.1 for test in tests])
    by_model, permuted = np.mean(rejected, axis=0)
    assert permuted < 0.1 + 2.5 * np.sqrt(0.09 / 150) < by_model


@pytest.mark.parametrize(
    ("samples", "cause"),
    [
        ([LifeData.failure_censored(t, 9) for t in (A, B)], "failure of its own"),
        ([A, LifeData.failure_censored(B, 9)], "failure of its own"),
        ([limited(A, 50), limited(B, 200)], "left at different times"),
        ([LifeData(A, entry=A / 2), B], "entered late"),
        ([LifeData(t, covariates={"x": t % 7}) for t in (A, B)], "covariates"),
    ],
)
def test_groups_that_were_censored_unalike_are_refused(samples, cause):
    with pytest.raises(DataError, match=f"{cause}.*assumes that the family is right"):
        weibull.equal_scales(*samples, **PERMUTE)


def test_shapes_and_pairs_can_be_permuted_but_one_sample_cannot():
    for family in weibull, lognormal:
        assert "permutation" in family.equal_shapes(A, B, **PERMUTE).reference
    assert "permutation" in repr(weibull.pairwise_scales(A, B, 2 * B, **PERMUTE))
    with pytest.raises(ValueError, match="unknown calibration"):
        discriminate(A, calibration="permutation")


def test_empty_relations_change_nothing():
    run = {"calibration": "asymptotic"}
    plain = weibull.equal_shapes(A, B, **run)
    assert weibull.equal_shapes(A, B, relations={}, **run) == plain


@pytest.mark.parametrize("count", [2, 4])
def test_the_chi_square_law_has_a_degree_for_each_constraint(count):
    rng = np.random.default_rng(count)
    plain = list(rng.lognormal(0, 1, (count, 8)))
    loaded = [LifeData(t, covariates={"x": np.arange(8) % 3}) for t in plain]
    run = {"calibration": "asymptotic"}
    for result in (
        lognormal.equal_shapes(*plain, **run),
        lognormal.equal_shapes(*loaded, **run),
        lognormal.equal_scales(*plain, **run),
        lognormal.equal_scales(*loaded, **run),
        lognormal.equal_scales(*plain, common_shape=False, **run),
    ):
        assert result.pvalue == pytest.approx(
            stats.chi2.sf(result.statistic, count - 1)
        )


@pytest.mark.parametrize(
    ("relation", "degrees"),
    [("arrhenius-kelvin", (273.15, 1)), ("arrhenius-fahrenheit", (32, 1.8))],
)
def test_the_activation_energy_is_the_same_in_any_degrees(relation, degrees):
    celsius, lives = np.repeat([125.0, 85], [4, 5]), np.r_[A, B]
    other = LifeData(lives, covariates={"T": degrees[0] + degrees[1] * celsius})
    same = LifeData(lives, covariates={"T": celsius})
    assert weibull.fit(other, relations={"T": relation}).coef["T"] == pytest.approx(
        weibull.fit(same, relations={"T": "arrhenius"}).coef["T"]
    )
