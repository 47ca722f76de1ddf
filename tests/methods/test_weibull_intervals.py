from functools import partial

import numpy as np
import pytest
from scipy import integrate, special

from lifelib import DataError, LifeData, LifelibWarning, datasets, weibull
from lifelib.simulation import (
    Batch,
    Design,
    Estimate,
    FailureCensored,
    Progressive,
    TimeCensored,
    Weibull,
    average,
    calibrated_coverage,
    coverage,
    simulate,
)
from lifelib.simulation.plans import stopped_together
from lifelib.sources.thiagarajah_ch7_8.studies import (
    fitted_laws,
    interval_misses,
    signed_roots,
)

METHODS = ["AI", "LI", "BI", "DI"]
TIMES = [5.1, 9.2, 9.3, 11.8, 17.7, 19.4, 22.1]
B10 = -np.log(0.9)


def conditional_tails(data, shape, life, p):
    """Lawless's exact probabilities that the shape and the quantile p lie below these."""
    y, r = np.log(data.time / life), data.r
    shapes = np.geomspace(1e-4, 300, 6000)
    log_sum = special.logsumexp(np.outer(shapes, y), b=data.count, axis=1)
    log_density = (r - 1) * np.log(shapes) + shapes * (data.count * data.failed @ y)
    density = np.exp(log_density - r * log_sum)
    below = special.gammaincc(r, -np.log1p(-p) * np.exp(np.minimum(log_sum, 50)))
    cumulative = integrate.cumulative_trapezoid(density, initial=0)
    return (
        np.interp(shape, shapes, cumulative) / cumulative[-1],
        integrate.trapezoid(density * below) / cumulative[-1],
    )


@pytest.mark.parametrize(
    "data",
    [
        LifeData(TIMES),
        LifeData.failure_censored(TIMES[:5], 10),
        LifeData.failure_censored(TIMES[:3], 10),
        LifeData.progressive(TIMES[:5], [3, 0, 2, 0, 4]),
    ],
)
@pytest.mark.parametrize("method", ["auto", "DI"])
@pytest.mark.parametrize("p", [0.1, 1 - np.exp(-1)])
def test_against_lawless_conditional_interval(data, method, p):
    fit = weibull.fit(data)
    shapes = fit.interval("shape", method=method)
    lives = fit.quantile_interval(p, method=method)
    for tail, shape, life in zip([0.025, 0.975], shapes, lives, strict=True):
        found = conditional_tails(data, shape, life, p)
        assert found == pytest.approx([tail, tail], abs=0.005)


def as_data(batch, i):
    time, failures, units = (
        np.broadcast_to(a, batch.time.shape)[:, i]
        for a in (batch.time, batch.failures, batch.units)
    )
    failed = np.repeat([True, False], time.size)
    return LifeData(np.tile(time, 2), failed, np.append(failures, units - failures))


@pytest.mark.parametrize(
    "plan", [FailureCensored(10), FailureCensored(10, 3), Progressive([4, 0, 3])]
)
@pytest.mark.parametrize("quantity", ["shape", "scale", 0.1])
def test_the_default_is_exact_when_the_failures_are_fixed(plan, quantity):
    design = Design(Weibull(1.7, 40), plan)
    truth = {"shape": 1.7, "scale": 40, 0.1: 40 * B10 ** (1 / 1.7)}[quantity]
    data = as_data(design.draw(np.random.default_rng(1), 1)[0], 0)
    fit = weibull.fit(data)
    interval = fit.quantile_interval(0.1) if quantity == 0.1 else fit.interval(quantity)
    assert interval.reference.startswith("exact")

    def root(groups, value):
        scale = value / (B10 ** (1 / 1.7) if quantity == 0.1 else 1)
        law = Weibull(value, 40) if quantity == "shape" else Weibull(1.7, scale)
        return signed_roots(groups, [law], [quantity])[quantity]

    # Every sample of this plan is cut at the same two roots as this one.
    low, high = (root([Batch.of(data)], limit)[0] for limit in interval)
    roots = simulate(partial(root, value=truth), design)["statistic"]
    for missed in (roots < low, roots > high):
        assert Estimate.of_proportion(missed.mean(), 10_000).near(0.025)


@pytest.mark.slow
@pytest.mark.parametrize("quantity", ["shape", "scale", 0.1])
@pytest.mark.parametrize(("n", "censored"), [(20, 0.5), (10, 0.7)])
def test_calibrating_at_the_limit_holds_under_time_censoring(quantity, n, censored):
    design = Design(Weibull(), TimeCensored(n, -np.log(censored)))
    tails = calibrated_coverage(
        partial(signed_roots, quantities=[quantity]),
        design,
        partial(fitted_laws, laws=design.laws, held=quantity),
        replications=6000,
    )
    assert 0.015 < tails[quantity, "lower"].value < 0.035
    assert 0.015 < tails[quantity, "upper"].value < 0.035


def test_each_default_limit_is_just_rejected_by_its_own_bootstrap():
    data = LifeData.time_censored(TIMES[:3], 10, 10)
    groups, limits = [Batch.of(data)], weibull.fit(data).quantile_interval(0.1)
    for tail, limit in zip([0.025, 0.975], limits, strict=True):
        (held,) = fitted_laws(groups, [Weibull(1, limit / B10)], 0.1)
        root = partial(signed_roots, laws=[held], quantities=[0.1])
        roots = simulate(root, Design(held, TimeCensored(10, 10)))[0.1]
        below = np.mean(roots[~np.isnan(roots)] < root(groups)[0.1])
        assert below == pytest.approx(tail, abs=0.007)


@pytest.mark.parametrize("method", ["auto", *METHODS])
@pytest.mark.parametrize(
    "data",
    [LifeData.failure_censored(TIMES, 12), LifeData.time_censored(TIMES, 12, 25)],
)
def test_survival_limits_invert_quantile_limits(data, method):
    fit = weibull.fit(data)
    survival = fit.survival_interval(10, 0.9, method)
    assert survival.estimate == pytest.approx(fit.survival(10))
    simulated = method == "auto" and data.scheme == "time"
    close = pytest.approx(10, rel=0.02 if simulated else 0.002)
    assert fit.quantile_interval(1 - survival.low, 0.9, method).low == close
    assert fit.quantile_interval(1 - survival.high, 0.9, method).high == close


@pytest.mark.parametrize("method", ["auto", *METHODS])
def test_one_sided_bounds_and_the_scale_as_a_quantile(method):
    fit = weibull.fit(datasets.load("bartholomew"))
    options = {"method": method, "replications": 999}
    low, high = fit.interval("scale", 0.9, **options)
    assert tuple(fit.interval("scale", side="lower", **options)) == (
        pytest.approx(low),
        np.inf,
    )
    bound = fit.quantile_interval(1 - np.exp(-1), side="upper", **options)
    assert tuple(bound) == (0, pytest.approx(high))
    assert fit.survival_interval(50, side="lower", **options).high == 1


def test_the_wald_interval_of_a_complete_sample():
    fit = weibull.fit(TIMES)
    reach = special.ndtri(0.975) * np.sqrt(6 / 7) / np.pi
    limits = fit.shape / (1 + reach), fit.shape / (1 - reach)
    assert tuple(fit.interval("shape", method="ai")) == pytest.approx(limits)


@pytest.mark.parametrize("plan", [FailureCensored(12, 8), TimeCensored(12, 1.2)])
@pytest.mark.parametrize(
    ("quantity", "truth"), [("shape", 2), ("x", -0.5), ("scale", 1)]
)
def test_batched_limits_misses_and_single_fits_agree(plan, quantity, truth):
    design = Design([Weibull(2, 1), Weibull(2, np.exp(-0.5))], plan)
    options = {"confidence": 0.8, "plans": design.plans, "covariates": {"x": [0, 1]}}
    limits = partial(weibull.interval_limits, quantity=quantity, **options)
    misses = partial(
        interval_misses, laws=design.laws, quantities=[quantity], **options
    )
    solved = coverage(limits, design, truth, replications=300)
    tested = average(misses, design, proportion=True, replications=300)
    for (method, measure), rate in solved.items():
        if measure != "length":
            assert tested[(quantity, method, 0.8), measure].value == rate.value

    groups = design.draw(np.random.default_rng(3), 1)
    frames = [as_data(group, 0).to_frame() for group in groups]
    time, failed, count = (np.hstack([f[k] for f in frames]) for k in frames[0])
    x = np.repeat([0, 1], [len(frame) for frame in frames])
    fit = weibull.fit(LifeData(time, failed, count, covariates={"x": x}))
    for method, ends in limits(groups).items():
        single = tuple(fit.interval(quantity, 0.8, method))
        assert single == pytest.approx(np.ravel(ends), abs=1e-4)


def regression(censoring, continuous, n=24):
    rng = np.random.default_rng(5)
    x = rng.normal(size=n) if continuous else np.arange(n) % 3
    life = np.exp(1 - 0.5 * x) * rng.weibull(2, n)
    ends = {
        "none": lambda: np.inf,
        "each level": lambda: np.sort(life.reshape(-1, 3), axis=0)[n // 5][x],
        "together": lambda: np.sort(life)[3 * n // 4],
        "limit": lambda: np.quantile(life, 0.77),
        "random": lambda: rng.exponential(8, n),
    }[censoring]()
    scheme = "time" if censoring == "limit" else None  # it falls close to a failure
    rows = np.minimum(life, ends), life <= ends
    return weibull.fit(LifeData(*rows, covariates={"x": x}, scheme=scheme))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("censoring", "continuous"),
    [("each level", False)]
    + [(c, k) for c in ["none", "together", "limit", "random"] for k in (False, True)],
)
def test_regression_defaults_under_every_kind_of_censoring(censoring, continuous):
    fit = regression(censoring, continuous)
    exact = censoring in ("none", "each level")
    default = fit.interval("x", 0.9, replications=3000)
    rough = fit.interval("x", 0.9, "BI" if censoring == "limit" else "DI")
    assert default.reference.startswith("exact") == exact
    assert tuple(default) == pytest.approx(
        tuple(rough), abs=0.08 * (rough.high - rough.low)
    )


@pytest.mark.parametrize("censoring", ["together", "limit"])
@pytest.mark.parametrize("continuous", [False, True])
def test_a_regression_limit_is_just_rejected_by_a_rerun_of_its_test(
    censoring, continuous
):
    fit = regression(censoring, continuous, n=12)
    data, limit = fit.data, fit.interval("x", 0.9, side="lower", replications=6000).low
    x = {"x": data.covariates["x"]}
    rows = [
        Batch.of(LifeData([t], [d]))
        for t, d in zip(data.time, data.failed, strict=True)
    ]
    trial = [Weibull(1, np.exp(limit * level)) for level in x["x"]]
    held = fitted_laws(rows, trial, "x", x)

    def root(groups):
        if censoring == "together" and groups is not rows:
            groups = stopped_together(groups, data.r)
        return signed_roots(groups, held, ["x"], x)["x"]

    plan = TimeCensored(1, data.limit) if censoring == "limit" else FailureCensored(1)
    roots = simulate(root, Design(held, plan), replications=6000)["statistic"]
    assert Estimate.of_proportion(np.mean(roots < root(rows)), 3000).near(0.1)


def test_limits_with_a_survivor_of_great_leverage():
    time = [1, 1, 1, 1, 0.09, 0.32, 0.04, 0.46, 0.93, 0.2, 0.18, 1]
    x = [-1.8, -86.2, -2.9, -0.5, -0.5, -0.7, 1.4, 0.2, -0.3, -2.4, -0.5, -1.0]
    fit = weibull.fit(LifeData(time, np.less(time, 1), covariates={"x": x}))
    levels = [0.9, 0.99, 0.999, 0.9999]
    highs = [fit.quantile_interval(0.1, c, "LI", at={"x": 1}).high for c in levels]
    assert highs == sorted(set(highs))


def test_an_overall_stop_leaves_survivors_at_the_last_failure():
    design = Design([Weibull(1, 1), Weibull(1, 3)], FailureCensored(9, 6))
    groups = design.draw(np.random.default_rng(1), 50)
    pooled = Batch.pooled(stopped_together(groups, 6))
    sixth = np.sort(Batch.pooled(groups).time, axis=0)[5]
    assert (pooled.r == 6).all() and (pooled.n == 18).all()
    assert np.where(pooled.failures, sixth, pooled.time) == pytest.approx(
        np.broadcast_to(sixth, pooled.time.shape)
    )


def test_large_problems_take_a_limiting_law_or_fewer_samples():
    assert regression("none", True, n=600).interval("x").method == "DI"
    assert regression("limit", False, n=3000).interval("x").method == "LI"
    x = np.linspace(0, 1, 3000)
    rare = LifeData(1 + x * 7 % 1, np.arange(3000) % 100 == 0, covariates={"x": x})
    with pytest.warns(LifelibWarning, match="too large to simulate"):
        assert weibull.fit(rare).interval("x").method == "LI"


def test_an_interval_does_not_depend_on_what_was_asked_before():
    fit = weibull.fit(LifeData.time_censored(TIMES, 10, 200))
    first = fit.interval("shape", replications=500)
    other = fit.interval("shape", replications=500, seed=2)
    fit.survival_interval(10)
    assert fit.interval("shape", replications=500) == first != other


def test_limits_that_do_not_exist_are_announced():
    fit = weibull.fit(LifeData.failure_censored(TIMES[:3], 10))
    with pytest.warns(LifelibWarning, match="no upper limit"):
        assert fit.interval("shape", 0.99, "AI").high == np.inf
    with pytest.warns(LifelibWarning, match="no lower limit"):
        assert fit.interval("shape", method="BI").low == 0
    fit = weibull.fit(LifeData.failure_censored(TIMES[:5], 10))
    with pytest.warns(LifelibWarning, match="inward"):
        highs = [fit.interval("scale", c, "BI").high for c in (0.95, 0.98)]
    assert highs[1] < highs[0]


@pytest.mark.parametrize("t", [1e-30, 1e4])
def test_survival_far_from_the_data(t):
    """The estimate rounds to 1 or to 0, so one limit must too, without a warning."""
    found = weibull.fit(TIMES).survival_interval(t, replications=500)
    if t < 1:
        assert 0.999 < found.low < found.estimate == found.high == 1
    else:
        assert 0 == found.low == found.estimate < found.high < 0.001


def test_bad_requests():
    fit = weibull.fit(LifeData([3, 5, 8, 9, 12], [1, 0, 1, 1, 0]))
    with pytest.raises(DataError, match="use auto, AI, LI, DI"):
        fit.interval("shape", method="BI")
    assert "observed" in fit.interval("scale", method="AI").reference
    for call, message in [
        (lambda: fit.interval("slope"), "shape, scale"),
        (lambda: fit.interval("shape", method="XI"), "LI, Wald, AI, BI, DI"),
        (lambda: fit.interval("shape", 95), "between 0 and 1"),
        (lambda: fit.interval("shape", replications=10), "raise replications"),
        (lambda: fit.interval("scale", at={"x": 1}), "no covariates"),
        (lambda: fit.quantile_interval(1), "between 0 and 1"),
        (lambda: fit.survival_interval(-1), "a time of 0 or more"),
        (lambda: weibull.interval_limits([Batch.of(fit.data)], "shape"), "plans"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()


def test_the_adjusted_root_is_refused_with_one_failure():
    fit = weibull.fit(LifeData.time_censored([30], 10, 100))
    with pytest.raises(DataError, match=r"at least 2 failures.*auto or LI"):
        fit.interval("shape", method="DI")
    assert fit.shape in fit.interval("shape", method="LI")


def test_counts_give_the_interval_of_repeated_rows():
    time, failed = np.array([[10, 20, 30, 50, 80, 90], [1, 0, 1, 0, 1, 1]])
    count, x = [1, 3, 1, 1, 1, 1], np.arange(6)
    rows = x.repeat(count)
    counted, repeated = (
        list(weibull.fit(data).interval("x", replications=500))
        for data in (
            LifeData(time, failed, count, covariates={"x": x}),
            LifeData(time[rows], failed[rows], covariates={"x": rows}),
        )
    )
    assert counted == pytest.approx(repeated, rel=1e-5)
