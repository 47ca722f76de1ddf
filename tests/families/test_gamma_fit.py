import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from lifelib import DataError, LifeData, gamma
from lifelib.families.gamma.family import FAMILY as GAMMA
from lifelib.simulation import (
    Design,
    FailureCensored,
    Gamma,
    Progressive,
    TimeCensored,
)

AWKWARD = {
    "one failure": ([130, 275, 340, 600, 600], [0, 1, 0, 0, 0], None),
    "heavy censoring": ([3, 7, 8, 14, 15], [1, 1, 1, 1, 0], [1, 1, 1, 1, 160]),
    "four in a billion": ([3, 7, 8, 14, 15], [1, 1, 1, 1, 0], [1, 1, 1, 1, 10**9]),
    "huge units": (
        [1.7e12, 2.9e12, 3.4e12, 4.6e12, 5.2e12, 6.8e12, 6.8e12],
        [1, 1, 1, 1, 1, 1, 0],
        [1, 1, 1, 1, 1, 1, 2],
    ),
    "tight cluster": ([5001.2, 5003.9, 5004.4, 5006.1, 5007.3, 5008.8], None, None),
    "tight and censored": ([5001.2, 5003.9, 5004.4, 5006.1], [1, 1, 0, 0], None),
    "withdrawn at 0": ([0, 14, 27, 33, 61, 70], [0, 1, 1, 1, 1, 0], None),
    "frequency table": (
        [0.5, 1.5, 2.5, 3.5, 4.5, 5.5],
        None,
        [21000, 48000, 33000, 12500, 2900, 310],
    ),
    "field counts": (
        [120, 340, 340, 510, 700, 700, 900],
        [1, 1, 0, 1, 1, 0, 0],
        [1, 2, 5, 1, 3, 12, 40],
    ),
    "staggered": ([45, 80, 112, 150, 190, 230, 230], [1, 1, 0, 1, 1, 1, 0], None),
    "tied failures, then a survivor": ([5, 5, 5, 9], [1, 1, 1, 0], None),
    "many decades": ([1e-12, 1e-5, 0.3, 40, 40], [1, 1, 1, 1, 0], None),
}


def loglik(data, shape, scale):
    law = stats.gamma(shape, scale=scale)
    failed, left = data.failed, ~data.failed
    return data.count[failed] @ law.logpdf(data.time[failed]) + data.count[
        left
    ] @ law.logsf(data.time[left])


@pytest.mark.parametrize("case", AWKWARD)
def test_no_optimiser_improves_on_the_fit_of_awkward_data(case):
    data = LifeData(*AWKWARD[case])
    fit = gamma.fit(data)
    assert fit.loglik == pytest.approx(loglik(data, fit.shape, fit.scale), abs=1e-5)
    best = optimize.minimize(
        lambda x: -loglik(data, np.exp(x[0]), np.exp(x[1] - x[0])),
        np.log([fit.shape, fit.shape * fit.scale]),
        method="Nelder-Mead",
    )
    assert -best.fun < fit.loglik + 1e-5


@pytest.mark.parametrize("case", AWKWARD)
@pytest.mark.parametrize("unit", [1e-200, 1e-9, 3600, 1e200])
def test_the_unit_of_time_moves_only_the_scale(case, unit):
    time, failed, count = AWKWARD[case]
    fit = gamma.fit(LifeData(time, failed, count))
    other = gamma.fit(LifeData(np.multiply(time, unit), failed, count))
    assert other.shape == pytest.approx(fit.shape, rel=1e-3)
    assert other.scale / unit == pytest.approx(fit.scale, rel=1e-3)
    assert other.loglik + fit.data.r * np.log(unit) == pytest.approx(fit.loglik)


@pytest.mark.parametrize("shape", [0.1, 0.7, 4, 60])
@pytest.mark.parametrize("kept", [1, 0.5])
def test_fits_agree_with_scipy(shape, kept):
    rng = np.random.default_rng(1)
    life = rng.gamma(shape, size=40)
    limit = rng.gamma(shape, size=40) if kept < 1 else np.inf
    sample = stats.CensoredData.right_censored(np.minimum(life, limit), life > limit)

    def precise(f, x0, args=(), disp=0):
        return optimize.fmin(f, x0, args, xtol=1e-9, ftol=1e-12, maxfun=5000, disp=0)

    theirs, _, scale = stats.gamma.fit(sample, floc=0, optimizer=precise)
    fit = gamma.fit(sample)
    assert (fit.shape, fit.scale) == pytest.approx((theirs, scale), rel=1e-5)


@pytest.mark.parametrize("shape", [0.02, 0.1, 1, 3000, 1e9])
def test_every_simulated_sample_with_an_estimate_gets_one(shape):
    median = stats.gamma(shape).median()
    plans = [
        FailureCensored(2),
        FailureCensored(10, 2),
        FailureCensored(10_000, 3),
        Progressive([5, 0, 3, 0]),
        TimeCensored(4, median),
    ]
    for batch in Design(Gamma(shape), plans).draw(np.random.default_rng(2), 200):
        exists = (batch.r >= 2) | ((batch.r == 1) & (batch.n > 1))
        assert (np.isfinite(GAMMA.fit(batch).loglik) == exists).all()


def test_a_huge_shape_gives_the_normal_fit():
    offsets, failed = np.array([1.2, 3.9, 4.4, 6.1, 7.3, 7.3]), [1, 1, 1, 1, 1, 0]
    sample = stats.CensoredData.right_censored(offsets, np.logical_not(failed))
    mean, deviation = stats.norm.fit(sample)
    fit = gamma.fit(LifeData(1e6 + offsets, failed))
    assert fit.shape * fit.scale - 1e6 == pytest.approx(mean, rel=1e-3)
    assert fit.shape**0.5 * fit.scale == pytest.approx(deviation, rel=1e-3)


def test_a_survivor_too_far_out_for_the_incomplete_gamma_function():
    # So far out, the survivor's term is nearly the log density of a failure.
    time, count = [0.99, 1.01, 3], [10**6, 10**6, 1]
    fit = gamma.fit(LifeData(time, [1, 1, 0], count))
    assert stats.gamma(fit.shape, scale=fit.scale).sf(3) == 0
    assert fit.shape == pytest.approx(
        gamma.fit(LifeData(time, count=count)).shape, 1e-5
    )


@given(
    st.lists(
        st.tuples(st.integers(1, 6), st.booleans(), st.integers(1, 50)),
        min_size=1,
        max_size=6,
    )
)
def test_refuses_exactly_when_no_failure_precedes_the_largest_time(rows):
    time, failed, count = map(np.array, zip(*rows, strict=True))
    data = LifeData(time, failed, count)
    if not (failed & (time < time.max())).any():
        with pytest.raises(DataError, match=r"no failures|no finite estimate"):
            gamma.fit(data)
        return
    expanded = LifeData(np.repeat(time, count)[::-1], np.repeat(failed, count)[::-1])
    assert gamma.fit(data).shape == pytest.approx(gamma.fit(expanded).shape, rel=1e-4)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (LifeData([410, 655, 1175], [0, 0, 1]), "largest time"),
        (LifeData([500] * 6, [0] * 6), "no failures"),
        (LifeData([0, 14, 27, 33, 61]), "row 1 is at time 0"),
        (LifeData([1, 2, 3, 4], group=list("AABB")), "2 groups"),
        (LifeData([1, 1 + 2e-16]), "floating-point"),
    ],
)
def test_refusals_name_the_cause(data, message):
    with pytest.raises(DataError, match=message):
        gamma.fit(data)
