"""The generalized exponential and lognormal fits, which make the same promises."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from lifelib import DataError, LifeData, datasets, genexp, lognormal
from lifelib.families.genexp.family import FAMILY as GENEXP
from lifelib.families.lognormal import FAMILY as LOGNORMAL
from lifelib.genexp import distribution
from lifelib.simulation import Batch, FailureCensored, TimeCensored, Weibull

MODELS = {
    "genexp": (genexp.fit, stats.exponweib, {"fc": 1}),
    "lognormal": (lognormal.fit, stats.lognorm, {}),
}
SAMPLES = {
    "complete": datasets.load("air-conditioning"),
    "failure": LifeData.failure_censored([12, 31, 45, 80, 152], n=10),
    "time": datasets.load("transistors"),
    "progressive": LifeData.progressive([3, 7, 8, 15], [2, 0, 1, 4]),
    "multiple": LifeData([1, 4, 6, 9, 12, 20], [0, 1, 0, 1, 1, 0], [3, 1, 2, 2, 1, 4]),
    "one failure": LifeData([5, 9], [1, 0], [1, 4]),
}
each_fit = pytest.mark.parametrize("fit", [genexp.fit, lognormal.fit])


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("name", SAMPLES)
def test_fit_agrees_with_scipy(model, name):
    (fit, law, fixed), data = MODELS[model], SAMPLES[name]
    time, failed = np.repeat(data.time, data.count), np.repeat(data.failed, data.count)
    censored = stats.CensoredData.right_censored(time, ~failed)
    with np.errstate(all="ignore"):
        found = law.fit(censored, floc=0, scale=time.mean(), **fixed)
    ours, theirs = fit(censored), law(*found)
    assert (ours.shape, ours.scale) == pytest.approx((found[0], found[-1]), rel=1e-3)
    loglik = theirs.logpdf(time[failed]).sum() + theirs.logsf(time[~failed]).sum()
    assert ours.loglik == pytest.approx(loglik, abs=1e-6)
    assert fit(data).loglik == pytest.approx(ours.loglik)
    assert ours.quantile(0.1) == pytest.approx(theirs.ppf(0.1), rel=1e-3)


@each_fit
@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    rows=st.lists(
        st.tuples(st.integers(1, 12), st.booleans(), st.sampled_from([1, 3, 1000])),
        min_size=1,
        max_size=6,
    ),
    unit=st.sampled_from([1e-200, 1e-3, 3600, 1e200]),
)
def test_any_unit_and_refusal_exactly_without_an_estimate(fit, rows, unit):
    steps, failed, count = map(np.array, zip(*rows, strict=True))
    time = 2.0**steps
    if not (failed & (time < time.max())).any():
        with pytest.raises(DataError, match=r"no failures|no finite estimate"):
            fit(LifeData(time, failed, count))
        return
    try:
        plain = fit(LifeData(time, failed, count))
    except DataError:
        # A thousand ties at the first time bunch the sample enough to overflow.
        assert fit is genexp.fit
        assert np.isinf(GENEXP.fit(Batch.of(LifeData(time, failed, count))).shape)
        return
    other = fit(LifeData(unit * time[::-1], failed[::-1], count[::-1]))
    assert np.log(other.shape) == pytest.approx(np.log(plain.shape), rel=1e-4, abs=1e-4)
    assert other.scale / unit == pytest.approx(plain.scale, rel=1e-3)
    shift = plain.data.r * np.log(unit)
    assert other.loglik + shift == pytest.approx(plain.loglik, abs=1e-4)


@each_fit
def test_bad_samples_are_named(fit):
    with pytest.raises(DataError, match="row 2"):
        fit([3, 0, 5])
    with pytest.raises(DataError, match="2 groups"):
        fit(datasets.load("components"))


def test_tight_data_give_the_gumbel_fit_until_the_shape_overflows():
    noise = np.array([-1.2, -0.4, 0.1, 0.3, 2.0])
    location, scale = stats.gumbel_r.fit(noise)
    fitted = genexp.fit(300 + noise)
    assert fitted.scale == pytest.approx(scale)
    assert np.log(fitted.shape) == pytest.approx((300 + location) / scale)
    with pytest.raises(DataError, match="shape overflows"):
        genexp.fit(3000 + noise)
    peak = GENEXP.fit(Batch.of(LifeData(3000 + noise)))
    expected = stats.gumbel_r.logpdf(noise, location, scale).sum()
    assert peak.loglik == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("family", [GENEXP, LOGNORMAL], ids=lambda family: family.name)
@pytest.mark.parametrize("shape", [0.1, 1, 30])
@pytest.mark.parametrize(
    "plan",
    [FailureCensored(3), FailureCensored(10**6, 4), TimeCensored(4, 0.99)],
    ids=str,
)
def test_every_replication_with_an_estimate_reaches_a_peak(family, shape, plan):
    batch = plan.draw(Weibull(shape), np.random.default_rng(1), 300)
    peak = family.fit(batch)
    early = (batch.log_time < batch.log_time.max(axis=0)) & (batch.failures > 0)
    np.testing.assert_array_equal(np.isfinite(peak.loglik), early.any(axis=0))
    law = distribution if family is GENEXP else stats.lognorm
    with np.errstate(all="ignore"):
        for factor, shift in [(1.01, 0), (0.99, 0), (1, 0.01), (1, -0.01)]:
            moved = law(factor * peak.shape, scale=np.exp(peak.log_scale + shift))
            terms = batch.failures * moved.logpdf(batch.time)
            terms += (batch.units - batch.failures) * moved.logsf(batch.time)
            assert not (terms.sum(axis=0) > peak.loglik).any()


def test_lognormal_interval_for_the_median_is_students():
    time = np.array([12, 31, 45, 80, 152])
    logs = np.log(time)
    exact = stats.t(4, logs.mean(), stats.sem(logs)).interval(0.9)
    found = lognormal.fit(time).interval("scale", 0.9)
    np.testing.assert_allclose(np.log(tuple(found)), exact, atol=0.04)


def test_genexp_likelihood_interval_drops_by_the_chi_square_point():
    data = datasets.load("ball-bearings")
    fitted = genexp.fit(data)
    for shape in fitted.interval("shape", method="LI"):
        held = stats.exponweib.fit(data.time, fa=shape, fc=1, floc=0, scale=30)
        drop = fitted.loglik + stats.exponweib.nnlf(held, data.time)
        assert 2 * drop == pytest.approx(stats.chi2.isf(0.05, 1), abs=1e-4)
