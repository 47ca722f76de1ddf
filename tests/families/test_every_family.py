"""Every family, against a generic optimiser on the laws of scipy.stats."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

from lifelib import (
    DataError,
    LifeData,
    LifelibWarning,
    burr,
    discriminate,
    exponential,
    families,
    public,
    read,
    weibull,
)

CASES = Path(__file__).parents[1] / "cases"
EXPECTED = json.loads((CASES / "expected.json").read_text())
EXPECTED = EXPECTED.get("cases", EXPECTED)
SCIPY = {
    "weibull": stats.weibull_min,
    "lognormal": stats.lognorm,
    "loglogistic": stats.fisk,
    "gamma": stats.gamma,
    "genexp": stats.exponweib,
}
LAWS = SCIPY | {"genexp": lambda shape, scale: stats.exponweib(shape, 1, scale=scale)}
CUT = stats.chi2(1).ppf(0.9)
each_family = pytest.mark.parametrize("name", families.NAMES)


def sample(kind, seed=1, n=24, covariates=False):
    rng = np.random.default_rng(seed)
    x = pd.DataFrame({"load": np.arange(n) % 4, "coat": ["a", "b", "b"] * (n // 3)})
    life = 100 * rng.weibull(2.5, n)
    if covariates:
        life *= np.exp(0.3 * (x["coat"] == "b") - 0.2 * x["load"].to_numpy())
    limit = np.inf if kind == "complete" else rng.choice([80, 120, 160], n)
    time, failed = np.minimum(life, limit), np.asarray(life < limit)
    low, entry = time, None
    if kind in ("inspected", "mixed"):
        found = failed & ((life < 80) | (kind == "inspected"))
        low = np.where(found, 20 * (life // 20), time)
        time = np.where(found, low + 20, time)
    if kind == "one look":
        time, low = limit, np.where(failed, 0, limit)
    if kind in ("late", "mixed"):
        entry = low * rng.uniform(0, 0.7, n)
    count = rng.integers(1, 3, n)
    table = x if covariates else None
    return LifeData(time, failed, count, covariates=table, low=low, entry=entry)


KINDS = ["complete", "right", "inspected", "one look", "late", "mixed"]


def loglik(name, data, shape, scale):
    law, shapes = SCIPY[name], (shape, 1) if name == "genexp" else (shape,)
    with np.errstate(all="ignore"):
        low, high, entry = law.sf([data.low, data.high, data.entry], *shapes, 0, scale)
        exact = law.logpdf(data.time, *shapes, 0, scale)
        terms = np.where(data.low == data.high, exact, np.log(low - high))
        return np.fmax(data.count @ (terms - np.log(entry)), -1e10)


def highest(f, start):
    found = optimize.minimize(lambda v: -f(v), start, method="BFGS", jac="3-point")
    return -found.fun, found.x


def scales(data, coef):
    x = data.covariates
    return np.exp(
        coef[0] + coef[1] * x["load"] + coef[2] * (x["coat"] == "b")
    ).to_numpy()


@each_family
@pytest.mark.parametrize("kind", KINDS)
def test_a_fit_is_the_optimisers(name, kind):
    data = sample(kind)
    fit = public.module(name).fit(data)
    start = np.log([1.1 * fit.shape, 0.9 * fit.scale])
    top, at = highest(lambda v: loglik(name, data, *np.exp(v)), start)
    assert fit.loglik == pytest.approx(top, abs=1e-6)
    assert [fit.shape, fit.scale] == pytest.approx(np.exp(at), rel=1e-3)
    law = LAWS[name](fit.shape, scale=fit.scale)
    assert fit.quantile([0.1, 0.99]) == pytest.approx(law.ppf([0.1, 0.99]))
    assert fit.survival(70) == pytest.approx(law.sf(70))
    assert fit.law.survival(70) == pytest.approx(law.sf(70))
    assert fit.mean() == pytest.approx(law.mean())


@pytest.mark.slow
@each_family
@pytest.mark.parametrize("kind", ["right", "mixed"])
def test_a_regression_and_its_covariance_are_the_optimisers(name, kind):
    data = sample(kind, covariates=True)
    fit = public.module(name).fit(data)
    assert list(fit.coef.index) == ["intercept", "load", "coat[b]"]

    def f(v):
        return loglik(name, data, v[-1], scales(data, v))

    best = np.append(fit.coef, fit.shape)
    assert f(best) == pytest.approx(fit.loglik)
    # In units of its own covariance, the likelihood must be a unit paraboloid.
    steps = 0.01 * np.linalg.cholesky(fit.covariance).T
    for step in [*steps, *((steps + np.roll(steps, 1, axis=0)) / np.sqrt(2))]:
        up, down = f(best + step) - fit.loglik, f(best - step) - fit.loglik
        assert (up + down) / 0.01**2 == pytest.approx(-1, abs=0.01)
        assert abs(up - down) < 1e-5
    for limit in fit.interval("load", 0.9, "LI"):
        start = np.delete(best, 1)
        top, _ = highest(lambda v, c=limit: f(np.insert(v, 1, c)), start)
        assert 2 * (fit.loglik - top) == pytest.approx(CUT, abs=1e-4)


@pytest.mark.slow
@each_family
@pytest.mark.parametrize("kind", ["right", "mixed"])
def test_likelihood_limits_lie_on_the_chi_square_contour(name, kind):
    data = sample(kind)
    fit, options = public.module(name).fit(data), {"confidence": 0.9, "method": "LI"}
    scale_of = [
        (fit.interval("scale", **options), lambda law, v: v),
        (fit.quantile_interval(0.1, **options), lambda law, v: v / law.ppf(0.1)),
        (fit.survival_interval(70, **options), lambda law, v: 70 / law.isf(v)),
        (fit.mean_interval(**options), lambda law, v: v / law.mean()),
    ]

    def drop(f, around):
        best = optimize.minimize_scalar(
            lambda v: -f(v), bounds=(around / 4, 4 * around), options={"xatol": 1e-3}
        )
        return 2 * (fit.loglik + best.fun)

    for interval, scale in scale_of:
        assert interval.low < interval.estimate < interval.high
        for limit in interval:

            def held(k, scale=scale, limit=limit):
                return loglik(name, data, k, scale(LAWS[name](k, scale=1), limit))

            assert drop(held, fit.shape) == pytest.approx(CUT, abs=1e-3)
    for k in fit.interval("shape", **options):
        found = drop(lambda scale, k=k: loglik(name, data, k, scale), fit.scale)
        assert found == pytest.approx(CUT, abs=1e-3)


@pytest.mark.slow
@each_family
@pytest.mark.parametrize("kind", ["right", "inspected", "one look", "late", "mixed"])
def test_with_many_failures_the_default_is_near_the_likelihood_interval(name, kind):
    fit = public.module(name).fit(sample(kind, n=120))
    default = fit.quantile_interval(0.5, 0.9, replications=400)
    rough = fit.quantile_interval(0.5, 0.9, "LI")
    assert default.method == "calibrated" and "bootstrap" in default.reference
    assert list(default) == pytest.approx(
        list(rough), abs=0.1 * (rough.high - rough.low)
    )


@each_family
def test_wald_limits_are_symmetric_in_the_logarithm(name):
    fit = public.module(name).fit(sample("right"))
    reach = stats.norm.ppf(0.975) * np.sqrt(fit.covariance.iloc[0, 0])
    found = fit.to_frame(method="Wald").loc["scale", ["low", "high"]]
    assert list(found) == pytest.approx(fit.scale * np.exp([-reach, reach]))


@each_family
def test_one_sided_bounds_are_limits_of_a_wider_interval(name):
    fit = public.module(name).fit(sample("complete", n=9))
    low, high = fit.interval("shape", 0.9, replications=999)
    lower, upper = (fit.interval(side=s, replications=999) for s in ("lower", "upper"))
    assert [*lower, *upper] == pytest.approx([low, np.inf, 0, high])
    exact = name in ("weibull", "lognormal", "loglogistic")
    assert lower.reference.startswith("exact") == exact


@each_family
@pytest.mark.parametrize("kind", ["right", "inspected"])
def test_a_known_shape(name, kind):
    data = sample(kind)
    fit = public.module(name).fit(data, shape=2)
    top, at = highest(
        lambda v: loglik(name, data, 2, np.exp(v)), [np.log(fit.scale) + 0.1]
    )
    assert (fit.shape, fit.known_shape) == (2, True)
    assert [fit.loglik, np.log(fit.scale)] == pytest.approx([top, at[0]], abs=1e-4)
    for limit in fit.interval("scale", 0.9, "LI"):
        assert 2 * (top - loglik(name, data, 2, limit)) == pytest.approx(CUT, abs=1e-4)
    assert list(fit.to_frame(replications=500).index) == ["scale"]
    with pytest.raises(ValueError, match="was given"):
        fit.interval("shape")


@each_family
def test_a_known_shape_gives_exact_bounds_without_failures(name):
    data = LifeData([300, 500], failed=[0, 0], count=[4, 6])
    fit = public.module(name).fit(data, shape=2)
    bound = fit.interval("scale", 0.9, side="lower")
    assert (bound.estimate, bound.high, bound.method) == (np.inf, np.inf, "exact")
    assert np.exp(loglik(name, data, 2, bound.low)) == pytest.approx(0.1)
    law, options = LAWS[name](2, scale=bound.low), {"confidence": 0.9, "side": "lower"}
    assert fit.quantile_interval(0.1, **options).low == pytest.approx(law.ppf(0.1))
    assert fit.survival_interval(400, **options).low == pytest.approx(law.sf(400))
    assert fit.mean_interval(**options).low == pytest.approx(law.mean())
    with pytest.raises(DataError, match=r"no failures.*known shape"):
        public.module(name).fit(data)


@pytest.mark.slow
@each_family
@pytest.mark.parametrize("kind", ["right", "mixed"])
def test_comparisons_are_the_optimisers(name, kind):
    family, groups = public.module(name), [sample(kind, seed, 12) for seed in (2, 3)]
    fits = [family.fit(data) for data in groups]
    free, start = (
        sum(fit.loglik for fit in fits),
        np.log([fits[0].shape, fits[0].scale]),
    )

    def top(parameters, start):
        def f(v):
            each = zip(groups, parameters(*np.exp(v)), strict=True)
            return sum(loglik(name, data, *law) for data, law in each)

        return highest(f, start)[0]

    one_law = top(lambda k, s: [(k, s)] * 2, start)
    one_shape = top(lambda k, s, t: [(k, s), (k, t)], start[[0, 1, 1]])
    one_scale = top(lambda k, m, s: [(k, s), (m, s)], start[[0, 0, 1]])
    run, label = {"replications": 200}, {"weibull": "LRb"}.get(name)
    found = [
        family.equal_shapes(*groups, method=label, **run),
        family.equal_scales(*groups, **run),
        family.equal_scales(*groups, common_shape=False, **run),
    ]
    expected = 2 * np.array([free - one_shape, one_shape - one_law, free - one_scale])
    assert [test.statistic for test in found] == pytest.approx(expected, abs=1e-4)
    limiting = stats.chi2(1).sf(expected)
    assert [test.pvalue for test in found] == pytest.approx(limiting, abs=0.17)
    assert family.pairwise_scales(*groups, **run).tests["1", "2"] == found[1]

    for ratio in family.life_ratio(*groups, confidence=0.9, method="LI"):
        held = top(lambda k, s, ratio=ratio: [(k, ratio * s), (k, s)], start)
        assert 2 * (one_shape - held) == pytest.approx(CUT, abs=1e-4)
    for ratio in family.life_ratio(*groups, 0.2, False, 0.9, "LI"):

        def laws(k, m, life, ratio=ratio):
            units = (LAWS[name](shape, scale=1).ppf(0.2) for shape in (k, m))
            return [(k, ratio * life / next(units)), (m, life / next(units))]

        held = top(laws, [start[0], start[0], np.log(50)])
        assert 2 * (free - held) == pytest.approx(CUT, abs=1e-4)


@each_family
def test_a_group_without_failures_is_the_longest_lived(name):
    family, data = public.module(name), read(CASES / "group-without-failures.csv")
    old, new = sorted(data.split().values(), key=lambda group: -group.r)
    assert family.equal_scales(data, replications=2000).pvalue < 0.005
    bound = family.life_ratio(new, old, side="lower", replications=1000)
    assert bound.low > 1 and bound.estimate == bound.high == np.inf
    with pytest.warns(LifelibWarning, match="no lower limit"):
        other = family.life_ratio(old, new, confidence=0.9, replications=1000)
    assert (other.low, 1 / other.high) == (0, pytest.approx(bound.low, rel=0.15))


@each_family
def test_groups_with_covariates_are_compared_at_equal_covariates(name):
    family, data = public.module(name), sample("right", covariates=True)
    coats, load = data.covariates["coat"], data.covariates[["load"]]
    grouped = LifeData(data.time, data.failed, data.count, coats, load)
    fit = family.fit(data)
    ratio = family.life_ratio(grouped.select("b"), grouped.select("a"), method="LI")
    assert list(ratio) == pytest.approx(
        np.exp(list(fit.interval("coat[b]", method="LI")))
    )
    gain = 2 * (fit.loglik - family.fit(grouped.pooled()).loglik)
    assert family.equal_scales(grouped, replications=99).statistic == pytest.approx(
        gain
    )
    assert family.equal_shapes(grouped, replications=99).replications > 90


@settings(max_examples=25)
@given(
    st.sampled_from(families.NAMES),
    st.sampled_from(KINDS),
    st.floats(-12, 12),
    st.randoms(),
)
def test_the_unit_of_time_and_the_order_of_rows_do_not_matter(
    name, kind, power, random
):
    data, unit = sample(kind), 10**power
    rows = random.sample(range(24), 24)
    time, low, entry = (
        unit * column[rows] for column in (data.time, data.low, data.entry)
    )
    other = LifeData(time, data.failed[rows], data.count[rows], low=low, entry=entry)
    first, second = (public.module(name).fit(each) for each in (data, other))
    assert [second.shape, second.scale / unit] == pytest.approx(
        [first.shape, first.scale], rel=1e-5
    )


def test_the_log_logistic_mean_may_be_infinite():
    fit = public.module("loglogistic").fit([4, 20, 70, 150, 500, 2000])
    with pytest.warns(LifelibWarning, match="no upper limit"):
        found = fit.mean_interval(replications=1000)
    assert fit.shape < 1 and fit.mean() == found.high == np.inf > found.low > 50


@pytest.mark.parametrize("name", ["weibull", "lognormal"])
def test_regressions_match_r(name):
    family, key = public.module(name), "shape" if name == "weibull" else "sigma"
    frame = pd.read_csv(CASES / "arrhenius.csv")
    data = read(frame, covariates="Temperature")
    for relation in ("arrhenius", "linear"):
        fit = family.fit(data, relations={"Temperature": relation})
        right = EXPECTED["arrhenius.csv"][relation][name]
        found = (
            fit.shape,
            fit.loglik,
            fit.quantile(0.1, at={"Temperature": 50}),
            *fit.coef,
        )
        wanted = right[key], right["loglik"], right["B10_at_use"]
        assert found == pytest.approx(
            (*wanted, *right["coefficients"].values()), rel=1e-6
        )
    frame = pd.read_csv(CASES / "factor-covariate.csv")
    data = read(frame.drop(columns=["Load", "Coating"]))
    fit = family.fit(
        LifeData(data.time, data.failed, covariates=frame[["Load", "Coating"]])
    )
    right = EXPECTED["factor-covariate.csv"]["regression"][name]
    assert (fit.shape, *fit.coef) == pytest.approx(
        (right[key], *right["coefficients"].values())
    )


def test_a_power_relation_is_linear_in_the_logarithm():
    data = sample("right", covariates=True)
    volts = 10.0 + data.covariates["load"]
    fit = weibull.fit(
        LifeData(data.time, covariates={"kV": volts}), relations={"kV": "power"}
    )
    logs = weibull.fit(LifeData(data.time, covariates={"kV": np.log(volts)}))
    assert fit.mean(at={"kV": 5}) == pytest.approx(logs.mean(at={"kV": np.log(5)}))
    with pytest.raises(DataError, match="needs kV above 0"):
        fit.mean(at={"kV": 0})
    with pytest.raises(ValueError, match="not among the numeric"):
        weibull.fit(data, relations={"coat": "power"})
    with pytest.raises(ValueError, match="has the levels a, b"):
        weibull.fit(data).mean(at={"load": 1, "coat": "c"})


def test_the_everyday_answers_match_r():
    right, file = EXPECTED["one-sample.csv"], CASES / "one-sample.csv"
    assert weibull.fit(file).mean() == pytest.approx(right["mean_life"])
    assert weibull.fit(file, shape=2).scale == pytest.approx(right["scale_if_shape_2"])
    for name, values in right["fit"].items():
        fit = public.module(name).fit(file)
        assert (fit.scale, fit.loglik) == pytest.approx(
            (values["scale"], values["loglik"])
        )

    right, fit = EXPECTED["mtbf.csv"], exponential.fit(CASES / "mtbf.csv", location=0)
    assert (fit.scale, fit.loglik) == pytest.approx((right["mtbf"], right["loglik"]))
    assert list(fit.interval("scale", method="chi-square")) == pytest.approx(
        right["chi_square_95"]
    )

    right, file = EXPECTED["zero-failures.csv"], CASES / "zero-failures.csv"
    for method in ("auto", "chi-square"):
        mtbf = exponential.fit(file, location=0).mean_interval(
            method=method, side="lower"
        )
        assert mtbf.low == pytest.approx(right["mtbf_lower_95"])
    scale = weibull.fit(file, shape=2).interval("scale", side="lower")
    assert scale.low == pytest.approx(right["scale_lower_95_if_shape_2"])

    suppliers = read(CASES / "two-suppliers.csv")
    ratio = weibull.life_ratio(
        suppliers.select("Bolt"), suppliers.select("Acme"), method="LI"
    )
    assert ratio.estimate == pytest.approx(
        EXPECTED["two-suppliers.csv"]["life_of_Bolt_over_Acme"]
    )


def test_the_ordinary_exponential_with_fixed_failures_and_a_known_location():
    fit = exponential.fit(LifeData.failure_censored([110, 130, 170], n=5), location=100)
    limits = 2 * (10 + 30 + 3 * 70) / stats.chi2(6).ppf([0.975, 0.025])
    assert (
        list(fit.interval()) == pytest.approx(limits)
        and fit.interval().method == "exact"
    )
    assert list(fit.mean_interval()) == pytest.approx(100 + limits)
    assert list(fit.survival_interval(120)) == pytest.approx(np.exp(-20 / limits))
    assert list(fit.quantile_interval(0.5)) == pytest.approx(100 + np.log(2) * limits)
    assert list(fit.interval(method="calibrated")) == pytest.approx(limits, rel=0.05)
    assert (fit.survival(50), fit.law.location) == (1, 100)
    with pytest.raises(DataError, match="row 1 is at 110, before the location"):
        exponential.fit(fit.data, location=120)


@each_family
@pytest.mark.parametrize(
    ("low", "high", "count", "cause"),
    [
        ([100, 200], [200, np.inf], [3, 7], "may have come at one time"),
        ([0, 100], [100, np.inf], [3, 7], "may have come at one time"),
        ([0, 500], [100, np.inf], [3, 7], "does not rise with age"),
        ([0, 1, 0, 2], [1, np.inf, 2, np.inf], [6, 4, 3, 7], "does not rise with age"),
    ],
)
def test_inspections_without_an_estimate_say_why(name, low, high, count, cause):
    data = LifeData.interval_censored(low, high, count)
    with pytest.raises(DataError, match=cause):
        public.module(name).fit(data)
    assert public.module(name).fit(data, shape=2).scale > 0


@pytest.mark.parametrize("kind", ["inspected", "late"])
def test_methods_for_right_censoring_refuse_and_name_others(kind):
    data = sample(kind)
    for call in [
        lambda: weibull.fit(data).interval("shape", method="DI"),
        lambda: weibull.fit(data).expected_covariance(),
        lambda: weibull.equal_shapes(data, data, method="ML"),
        lambda: weibull.equal_scales(data, data, method="CLu"),
        lambda: weibull.moment_fit(data),
        lambda: public.module("gamma").equal_scales(data, data, method="MB"),
        lambda: exponential.fit(data),
        lambda: exponential.fit(data, location=0).interval(method="chi-square"),
        lambda: exponential.equal_scales(data, data),
        lambda: burr.fit(data),
        lambda: discriminate(data, calibration="asymptotic"),
    ]:
        with pytest.raises(DataError, match="; use "):
            call()


@pytest.mark.parametrize("kind", ["inspected", "late"])
def test_families_are_told_apart_under_any_censoring(kind):
    data = sample(kind, n=150)
    found = discriminate(data, ("lognormal", "weibull"), replications=300)
    assert found.loglik["weibull"] == pytest.approx(weibull.fit(data).loglik)
    assert found.choice == "weibull" and found.correct_selection["weibull"] > 0.7
