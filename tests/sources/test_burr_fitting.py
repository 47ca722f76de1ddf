import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from lifelib import DataError, LifeData, burr, datasets


def loglik(data, c, k):
    law = stats.burr12(c, k)
    return data.count @ np.where(
        data.failed, law.logpdf(data.time), law.logsf(data.time)
    )


@pytest.mark.parametrize(
    "data",
    [
        datasets.load("burr-example"),
        LifeData([0.3, 0.8]),
        LifeData.time_censored([0.5], n=1000, limit=0.7),
        LifeData([0.999, 1.5, 2.0, 7.0]),
        LifeData([0.4, 0.0, 3.0, 0.9, 0.4], [1, 0, 1, 0, 1], [2, 1, 1, 5, 1]),
    ],
)
def test_fit_matches_a_generic_optimiser(data):
    best = optimize.minimize(
        lambda logs: -loglik(data, *np.exp(logs)),
        [0.0, 0.0],
        method="Nelder-Mead",
        options={"xatol": 1e-9, "fatol": 1e-12},
    )
    fit = burr.fit(data)
    assert [fit.c, fit.k] == pytest.approx(np.exp(best.x), rel=1e-5)
    assert fit.loglik == pytest.approx(-best.fun)
    assert fit.quantile(0.1) == pytest.approx(stats.burr12(fit.c, fit.k).ppf(0.1))


rows = st.tuples(st.integers(-40, 40), st.booleans(), st.integers(1, 50))


@given(st.lists(rows, min_size=1, max_size=8))
def test_fit_is_refused_exactly_when_the_likelihood_has_no_peak(rows):
    tenths, failed, count = map(np.array, zip(*rows, strict=True))
    data = LifeData(np.exp(tenths / 10), failed, count)

    def profile(c):
        powers = c * tenths / 10
        k = data.r / (count @ np.logaddexp(0, powers))
        hazards = np.log(c * k) - np.logaddexp(0, -powers) - tenths / 10
        return (count * failed) @ hazards - data.r

    if (failed & (tenths < min(tenths.max(), 0))).any():
        try:
            fit = burr.fit(data)
        except DataError as error:
            assert "too large to represent" in str(error)
            return
        assert fit.loglik == pytest.approx(profile(fit.c))
        assert fit.loglik > max(profile(0.99 * fit.c), profile(1.01 * fit.c))
    else:
        with pytest.raises(DataError, match=r"no finite estimate|no failures"):
            burr.fit(data)
        if data.r:
            assert (np.diff([profile(c) for c in (0.1, 1, 10, 100)]) > -1e-9).all()


def test_tiny_times_give_the_weibull_shape():
    times = np.array([1.0, 1.7, 2.2, 3.1, 4.0])
    shape, _, _ = stats.weibull_min.fit(times, floc=0)
    assert burr.fit(times * 1e-30).c == pytest.approx(shape, rel=1e-4)
    with pytest.raises(DataError, match="too large to represent"):
        burr.fit(times * 1e-200)


def test_the_unit_of_time_matters_and_the_result_says_so():
    hours = np.array([120.0, 340, 560, 910, 1500])
    with pytest.raises(DataError, match=r"Pareto.*unit of time"):
        burr.fit(hours)
    fit = burr.fit(LifeData(hours / 1000, unit="thousand hours"))
    assert fit.c != pytest.approx(burr.fit(hours / 200).c, rel=0.1)
    assert "thousand hours; another unit" in repr(fit)


def test_removal_likelihoods_are_the_products_of_their_steps():
    fit = burr.fit_removals(LifeData.progressive([1, 2, 3, 4], [1, 0, 2, 3]))

    def binomial(p):
        return stats.binom.logpmf([1, 0, 2], [6, 5, 5], p).sum()

    best = optimize.minimize_scalar(lambda p: -binomial(p), bounds=(0, 1))
    assert fit.p == pytest.approx(best.x, abs=1e-4)
    assert fit.binomial_loglik == pytest.approx(binomial(fit.p))
    assert fit.uniform_loglik == pytest.approx(-np.log(7 * 6 * 6))


def test_uniform_probabilities_of_all_removals_sum_to_one():
    patterns = [w for w in itertools.product(range(4), repeat=3) if sum(w) == 3]
    fits = [burr.fit_removals(LifeData.progressive([1, 2, 3], w)) for w in patterns]
    assert sum(np.exp(fit.uniform_loglik) for fit in fits) == pytest.approx(1)
    assert {fits[0].p, fits[-1].p} == {0, 1}


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ([1, 2, 3], "cannot be estimated"),
        (LifeData.failure_censored([1], 5), "cannot be estimated"),
        (LifeData.time_censored([1, 2], 5, 3), "time censoring"),
    ],
)
def test_removals_that_say_nothing_of_p_are_refused(data, message):
    with pytest.raises(DataError, match=message):
        burr.fit_removals(data)
