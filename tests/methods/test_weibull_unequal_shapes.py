"""Equal scales with unequal shapes, the moment estimators, and all pairs."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from lifelib import DataError, LifeData, LifelibWarning, datasets
from lifelib.families.registry import FAMILIES
from lifelib.families.weibull.profile import fit_through, profile_fit
from lifelib.inference.significance.pairs import holm
from lifelib.simulation import (
    Batch,
    Design,
    FailureCensored,
    Progressive,
    TimeCensored,
    Weibull,
    calibrated_rejection_rate,
    rejection_rate,
)
from lifelib.sources.paul_alam import one_scale
from lifelib.weibull import (
    equal_scale_laws,
    equal_scales,
    moment_fit,
    pairwise_scales,
    scale_statistics,
)

METHODS = ["LR", "C_ml", "C_cr", "C_tg"]
BEARINGS = datasets.load("bearing-compounds")
TIMES = {name: data.time for name, data in BEARINGS.split().items()}


def statistic(method, *samples):
    options = {"common_shape": False, "calibration": "asymptotic"}
    return equal_scales(*samples, method=method, **options).statistic


def null_fit(*samples):
    laws = equal_scale_laws([Batch.of(LifeData(t)) for t in samples], False)
    return [laws[0].scale[0], *(law.shape[0] for law in laws)]


def paul_and_alam(samples, a, shapes):
    """Their S² / (D - A B⁻¹ A'), term by term."""
    c = 1 - np.euler_gamma
    gamma, matrix = np.zeros(3), np.zeros((3, 3))
    for i, y, b in zip((2, 1), samples[::-1], shapes[::-1], strict=True):
        t, n = b * np.log(y / a), len(y)
        psi, d = b / a * (np.exp(t).sum() - n), n * b**2 / a**2
        gamma[[0, i]] += psi, (n + t @ (1 - np.exp(t))) / b
        own = [[d, -n * c / a], [-n * c / a, n * (c**2 + np.pi**2 / 6) / b**2]]
        matrix[np.ix_([0, i], [0, i])] += own
    row = np.array([d, -n * c / a, 0])  # the loop ended with the first sample
    slopes = np.linalg.solve(matrix, row)
    return (psi - slopes @ gamma) ** 2 / (d - slopes @ row)


def test_two_complete_samples_give_paul_and_alams_statistics():
    samples = TIMES["I"], TIMES["II"][:7]
    a, *shapes = null_fit(*samples)
    expected = {"C_ml": paul_and_alam(samples, a, shapes), "LR": 0}
    for y, b in zip(samples, shapes, strict=True):
        free = stats.weibull_min.logpdf(y, *stats.weibull_min.fit(y, floc=0))
        expected["LR"] += 2 * (free - stats.weibull_min.logpdf(y, b, scale=a)).sum()
    for method in ("cr", "tg"):
        laws = [moment_fit(y, method) for y in samples]
        weights = [
            len(y) / stats.weibull_min.var(law.shape, scale=law.scale)
            for y, law in zip(samples, laws, strict=True)
        ]
        a = np.average([law.scale for law in laws], weights=weights)
        expected[f"C_{method}"] = paul_and_alam(samples, a, [x.shape for x in laws])
    assert {m: statistic(m, *samples) for m in METHODS} == pytest.approx(expected, 1e-6)


def test_the_null_fit_is_the_printed_one():
    found = null_fit(TIMES["I"], TIMES["V"])
    assert found == pytest.approx([14.7887, 2.4628, 3.1844], abs=1e-4)


@given(st.lists(st.floats(1, 30), min_size=5, max_size=20, unique=True))
def test_moment_estimates_follow_their_definitions(times):
    y, n = np.sort([*times, 31, 40]), len(times) + 2
    second = (1 - np.arange(n) / n) ** 2 @ np.diff(y, prepend=0)
    rho, cv = stats.pearsonr(y, np.arange(n))[0], stats.variation(y, ddof=1)
    share = 1 - rho * cv * np.sqrt((n + 1) / (n - 1) / 3)
    for method, ratio in [("cr", second / y.mean()), ("tg", share)]:
        law = moment_fit(y[::-1], method)
        assert law.shape == pytest.approx(-np.log(2) / np.log(ratio))
        assert law.scale * special.gamma(1 + 1 / law.shape) == pytest.approx(y.mean())


@pytest.mark.parametrize("method", METHODS)
@given(st.integers(0, 10**6), st.floats(-100, 100))
def test_statistics_ignore_units_order_and_counts(method, seed, shift):
    rng = np.random.default_rng(seed)
    samples = [
        LifeData(rng.weibull(shape, 6), count=rng.integers(1, 3, 6))
        for shape in (2, 5, 900)
    ]
    changed = [
        np.exp(shift) * rng.permutation(np.repeat(data.time, data.count))
        for data in reversed(samples)
    ]
    assert statistic(method, *changed) == pytest.approx(
        statistic(method, *samples), 1e-5
    )


@pytest.mark.parametrize(
    ("laws", "plans"),
    [
        ([Weibull(3), Weibull(4, 2)], FailureCensored(5)),
        ([Weibull(0.1), Weibull(3000, 50)], [FailureCensored(30), FailureCensored(3)]),
        ([Weibull(1), Weibull(4, 2)], FailureCensored(10**6, 3)),
        ([Weibull(1), Weibull(5, 1.3)], TimeCensored([3, 3, 3], [0.5, 1, 2])),
        ([Weibull(k, k) for k in range(1, 6)], FailureCensored(6, 3)),
    ],
)
def test_the_null_fit_is_the_highest_peak(laws, plans):
    groups = Design(laws, plans).draw(np.random.default_rng(1), 300)
    separate = [profile_fit([batch]) for batch in groups]

    def profile(u):
        pairs = zip(groups, separate, strict=True)
        return sum(fit_through(batch, u, 0.0, own.shape)[1] for batch, own in pairs)

    log_scale, _, loglik = one_scale(FAMILIES["weibull"].models(groups))
    centres = np.sort([own.log_scales[0] for own in separate], axis=0)
    exists = ~np.isnan(centres[-1])
    assert np.array_equal(np.isfinite(loglik), exists)
    assert loglik[exists] == pytest.approx(profile(log_scale)[exists])
    for u in np.vstack(np.linspace(centres[:-1], centres[1:], 20)):
        assert not (profile(u) > loglik + 1e-8).any()


@pytest.mark.parametrize(
    "plan",
    [
        FailureCensored(300, 150),
        Progressive([150] + [0] * 149),
        TimeCensored(300, 0.9),
        TimeCensored([150, 150], [0.5, 1.2]),
    ],
)
def test_censored_statistics_tend_to_chi_square(plan):
    design = Design([Weibull(1), Weibull(2), Weibull(5)], plan)
    rates = rejection_rate(
        lambda groups: scale_statistics(groups, METHODS[:2]),
        design,
        stats.chi2(2),
        alpha=[0.05, 0.5],
        replications=2000,
    )
    assert all(rate.near(alpha) for (_, alpha), rate in rates.items())


@pytest.mark.slow
@pytest.mark.parametrize(
    "plan", [FailureCensored(5), FailureCensored(10, 5), TimeCensored(10, 0.83)]
)
def test_the_default_holds_its_level(plan):
    rates = calibrated_rejection_rate(
        lambda groups: scale_statistics(groups, ["LR"]),
        Design([Weibull(1), Weibull(3)], plan),
        lambda groups: equal_scale_laws(groups, common_shape=False),
        replications=2500,
    )
    assert rates["LR", 0.05].near(0.05)


def test_the_default_is_the_bootstrapped_likelihood_ratio():
    result = equal_scales(BEARINGS, common_shape=False, replications=2000)
    assert (result.method, result.replications) == ("LR", 2000)
    assert result.reference.startswith("parametric bootstrap")
    assert stats.chi2(4).sf(result.statistic) < result.pvalue < 0.05


def test_refusals_name_the_group_and_the_way_out():
    censored = LifeData.failure_censored([3, 8, 9], 6)
    with pytest.raises(
        DataError, match="sample 2 has failure censoring; use LR or C_ml"
    ):
        statistic("C_cr", [1, 2, 4], censored)
    with pytest.raises(DataError, match="sample 1 is so skewed"):
        statistic("C_tg", [1, 2, 900], [1, 2, 4])
    with pytest.raises(DataError, match=r"use weibull\.fit"):
        moment_fit(censored)
    for method in METHODS:
        with pytest.raises(DataError, match="every failure of sample 2"):
            statistic(method, [1, 2, 4], [3, 3])


def test_holm_steps_down_and_keeps_the_order():
    assert holm(np.array([0.04, 0.01, 0.6, 0.011])) == pytest.approx(
        [0.08, 0.04, 0.6, 0.04]
    )
    assert holm(np.array([[0.7, 0.01], [0.6, 0.5]])).tolist() == [[1, 0.02], [1, 0.5]]


def test_each_pair_is_tested_on_its_own_data():
    options = {"common_shape": False, "replications": 2000}
    result = pairwise_scales(BEARINGS, **options)
    assert result.tests["I", "IV"] == equal_scales(TIMES["I"], TIMES["IV"], **options)
    frame = result.to_frame()
    assert frame["adjusted"].min() == pytest.approx(10 * frame["pvalue"].min())
    assert result.different() == [("II", "V"), ("III", "V")]
    assert "II and V" in repr(result)


def test_pairs_warn_of_too_few_replications_and_name_a_bad_group():
    with pytest.warns(LifelibWarning, match="raise replications"):
        pairwise_scales(BEARINGS, replications=99)
    data = LifeData([1, 2, 3, 5, 4], [1, 1, 1, 1, 0], group=list("aabbc"))
    with pytest.raises(DataError, match="group c has no failures"):
        pairwise_scales(data, common_shape=False, replications=500)
