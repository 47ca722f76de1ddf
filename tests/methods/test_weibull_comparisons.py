"""Equal shapes, and equal scales with a common shape."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from lifelib import DataError, LifeData, datasets
from lifelib.ledger import printed
from lifelib.simulation import (
    Batch,
    Design,
    Estimate,
    FailureCensored,
    TimeCensored,
    Weibull,
    calibrated_rejection_rate,
    simulate,
)
from lifelib.sources.thiagarajah_ch5.adjustment import (
    VARIANCE_TERMS,
    polynomial_moments,
)
from lifelib.sources.thiagarajah_ch5.shapes import degrees_of_freedom
from lifelib.sources.thiagarajah_ch7_8.information import information_constants
from lifelib.weibull import (
    equal_scale_laws,
    equal_scales,
    equal_shape_laws,
    equal_shapes,
    scale_statistics,
    shape_statistics,
)

TESTS = dict.fromkeys(["LRb", "MB", "ML", "EP", "CLb"], equal_shapes)
TESTS |= dict.fromkeys(["LRu", "SP", "CLu", "ACLu"], equal_scales)

STOPPED = [
    LifeData.failure_censored([12, 31, 45, 80], 9),
    LifeData([20, 26, 41, 43, 66, 90]),
    LifeData.failure_censored([3, 50, 110], 12),
]
FIELD = [
    LifeData([5, 9, 14, 20, 31], [1, 0, 1, 1, 0], [1, 3, 2, 1, 4]),
    LifeData([40, 8, 22, 17, 55], [1, 1, 0, 1, 0]),
]


def run(method, *samples, **options):
    return TESTS[method](*samples, method=method, **{"replications": 20} | options)


def stopped(rng, n, r):
    return LifeData.failure_censored(np.sort(rng.weibull(2, n))[:r], n)


def highest(samples, scales, shapes, marginal=False):
    """Maximise with SciPy; `scales` and `shapes` give each sample's free parameter."""

    def minus_loglik(x):
        value = 0
        for data, i, j in zip(samples, scales, shapes, strict=True):
            shape, scale = np.exp([x[-1 - j], x[i]])
            density = stats.weibull_min.logpdf(data.time, shape, scale=scale)
            survival = -((data.time / scale) ** shape)
            value += data.count @ np.where(data.failed, density, survival)
            value -= marginal * np.log(shape)
        return -value

    start = [3.5] * len(set(scales)) + [0.0] * len(set(shapes))
    return -optimize.minimize(minus_loglik, start).fun


@pytest.mark.parametrize("samples", [STOPPED, FIELD])
def test_likelihood_ratios_match_a_generic_optimiser(samples):
    own, one = range(len(samples)), [0] * len(samples)
    for method, wide, narrow in [
        ("LRb", (own, own), (own, one)),
        ("ML", (own, own, True), (own, one, True)),
        ("LRu", (own, one), (one, one)),
    ]:
        expected = 2 * (highest(samples, *wide) - highest(samples, *narrow))
        assert run(method, *samples).statistic == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("method", ["CLu", "CLb"])
def test_score_statistics_equal_their_matrix_form(method):
    laws = (equal_scale_laws if method == "CLu" else equal_shape_laws)(
        [Batch.of(data) for data in STOPPED]
    )
    score, matrix = np.zeros(4), np.zeros((4, 4))
    for i, (data, law) in enumerate(zip(STOPPED, laws, strict=True)):
        z = law.shape * np.log(data.time / law.scale)
        own = data.count @ (np.exp(z) - data.failed)
        spread = data.count @ (z * np.exp(z) - (1 + z) * data.failed)
        plan = FailureCensored(data.n, data.r)
        r, c, j = information_constants(plan, exact=data.n == data.r)
        if method == "CLu":  # three locations and one b
            score[[i, 3]] += own, spread
            matrix[np.ix_([i, 3], [i, 3])] += [[r, c], [c, j]]
        else:  # both parameters of one group at a time
            pair = np.array([own, spread])
            score[i], matrix[i, i] = (
                np.sqrt(pair @ np.linalg.solve([[r, c], [c, j]], pair)),
                1,
            )
    expected = score @ np.linalg.pinv(matrix) @ score
    assert run(method, *STOPPED).statistic == pytest.approx(expected)


def test_ratios_of_shapes_and_bartlett_match_scipy():
    samples = [np.random.default_rng(n).weibull(2, n) for n in (5, 9, 14)]
    b = np.array([1 / stats.weibull_min.fit(t, floc=0)[0] for t in samples])
    assert run("EP", *samples).statistic == pytest.approx(b.max() / b.min(), rel=1e-4)
    h = np.array([degrees_of_freedom(FailureCensored(len(t))) for t in samples])
    top = h.sum() * np.log((h + 2) @ b / h.sum()) - h @ np.log((h + 2) * b / h)
    divisor = 1 + ((1 / h).sum() - 1 / h.sum()) / 6
    assert run("MB", *samples).statistic == pytest.approx(top / divisor, rel=1e-3)


def test_the_thesis_examples():
    fluid, cable = datasets.load("insulating-fluid"), datasets.load("cable-insulation")
    found = [run(m, d).statistic for d in (fluid, cable) for m in ("ML", "CLu", "ACLu")]
    assert found == pytest.approx([8.35, 66.93, 75.93, 0.43, 2.83, 3.87], abs=0.005)


def test_h_meets_its_limit_under_heavy_censoring_and_has_no_jump():
    # With n far above r, 2r times the estimate of b over b is chi-square on 2r - 2.
    for r in (3, 10, 200):
        h = degrees_of_freedom(FailureCensored(10**6, r))
        assert h == pytest.approx(2 * r - 2, rel=0.03)
    simulated, expanded = (degrees_of_freedom(FailureCensored(80, r)) for r in (50, 51))
    assert 1 < expanded / simulated < 1.05


def test_the_polynomial_is_the_printed_one_and_is_positive_in_its_range():
    n, r = np.array([(n, r) for n in range(5, 26) for r in range(3, n + 1)]).T
    cells = printed.cells("thiagarajah_ch5", "5.11")
    for groups, terms in VARIANCE_TERMS.items():
        assert terms == tuple(float(c.value) for c in cells if c.groups == groups)
        variance = polynomial_moments(np.array([n] * groups), np.array([r] * groups))[1]
        assert (variance > 0).all()


@pytest.mark.parametrize(
    ("groups", "n", "r", "origin"),
    [
        (3, 10, 5, "polynomial"),
        (8, 20, 20, "simulation"),
        (11, 10, 5, "simulation"),
        (2, 40, 10, "simulation"),
        (3, 10, 2, "simulation"),
        (2, 400, 300, "limiting"),
    ],
)
def test_aclu_says_where_its_moments_come_from(groups, n, r, origin):
    rng = np.random.default_rng(1)
    samples = [stopped(rng, n, r) for _ in range(groups)]
    adjusted = run("ACLu", *samples, calibration="asymptotic", replications=5000)
    assert origin in adjusted.reference
    calibrated = run("CLu", *samples, replications=5000)
    assert adjusted.pvalue == pytest.approx(calibrated.pvalue, abs=0.06)


@pytest.mark.slow
@pytest.mark.parametrize("method", TESTS)
@given(st.integers(0, 10**6), st.floats(-20, 20), st.floats(-7, 2))
def test_statistics_ignore_units_powers_order_and_counts(method, seed, shift, power):
    rng = np.random.default_rng(seed)
    samples = [stopped(rng, n, r) for n, r in [(6, 6), (10, 3), (8, 5)]]
    changed = []
    for data in reversed(samples):
        rows = rng.permutation(np.repeat(np.arange(data.time.size), data.count))
        time = np.exp(shift) * data.time[rows] ** np.exp(power)
        changed.append(LifeData(time, data.failed[rows]))
    expected = run(method, *samples).statistic
    assert run(method, *changed).statistic == pytest.approx(
        expected, rel=1e-5, abs=1e-7
    )


def test_time_censored_batches_equal_their_samples_one_by_one():
    design = Design([Weibull(2), Weibull(1, 1.2)], TimeCensored(6, 0.8))
    groups = design.draw(np.random.default_rng(1), 40)
    together = shape_statistics(groups) | scale_statistics(groups)
    assert 0 < np.isnan(together["ML"]).sum() < 40
    for k in range(40):
        alone = [
            Batch.of(LifeData(g.time[:, k], g.failures[:, k] > 0, g.units[:, k]))
            for g in groups
        ]
        for name, value in (shape_statistics(alone) | scale_statistics(alone)).items():
            assert value[0] == pytest.approx(together[name][k], abs=1e-7, nan_ok=True)


@pytest.mark.parametrize(
    ("method", "statistics", "laws"),
    [
        ("ML", shape_statistics, [Weibull(0.4, scale) for scale in (1, 9, 300)]),
        ("LRu", scale_statistics, [Weibull(7, 50)] * 3),
    ],
)
def test_default_pvalues_are_exact_at_three_failures(method, statistics, laws):
    # The p-value must be the tail of the statistic under any other null parameters.
    rng = np.random.default_rng(1)
    design = Design(laws, [FailureCensored(n, 3) for n in (3, 10, 30)])
    null = simulate(lambda groups: statistics(groups, [method]), design)[method]
    for _ in range(3):
        result = TESTS[method](*(stopped(rng, n, 3) for n in (3, 10, 30)))
        assert result.method == method
        assert result.reference.startswith("exact by simulation")
        tail = Estimate.of_proportion(np.mean(null >= result.statistic), 10_000)
        assert tail.near(result.pvalue)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "statistics", "laws"),
    [
        ("ML", shape_statistics, equal_shape_laws),
        ("LRu", scale_statistics, equal_scale_laws),
    ],
)
def test_defaults_hold_their_level_under_time_censoring(method, statistics, laws):
    design = Design([Weibull()] * 2, TimeCensored(10, np.log(2)))
    rates = calibrated_rejection_rate(
        lambda groups: statistics(groups, [method]), design, laws, replications=8000
    )
    assert 0.04 < rates[method, 0.05].value < 0.06


def test_failures_in_a_group_that_should_have_had_none_are_evidence():
    fleet = LifeData.time_censored([30, 55, 80], 100_000, 100)
    result = equal_scales(
        fleet, LifeData.time_censored([70], 3, 100), replications=2000
    )
    assert result.pvalue < 0.005
    assert result.replications > 1900


def test_lru_takes_its_limit_in_a_simulated_group_without_failures():
    samples = [STOPPED[0], LifeData.time_censored([], 5, 60)]
    expected = 2 * (highest(samples[:1], [0], [0]) - highest(samples, [0, 0], [0, 0]))
    found = scale_statistics([Batch.of(data) for data in samples], ["LRu"])["LRu"]
    assert found == pytest.approx([expected])


@pytest.mark.parametrize("method", ["MB", "EP", "CLb", "SP", "CLu", "ACLu"])
def test_failure_censoring_tests_refuse_other_schemes(method):
    timed = [LifeData.time_censored(t, 9, 50) for t in ([12, 31, 45], [8, 20, 22])]
    for samples in (timed, FIELD):
        with pytest.raises(DataError, match=r"sample 1 has \w+ censoring; use .*LR"):
            run(method, *samples)


@pytest.mark.parametrize("method", [name for name in TESTS if name != "LRu"])
def test_a_group_without_failures_is_named(method):
    data = LifeData([3, 5, 9, 9], [1, 1, 0, 0], group=["old", "old", "new", "new"])
    with pytest.raises(DataError, match="group new has no failures"):
        run(method, data)


@pytest.mark.parametrize(
    ("samples", "possible"),
    [
        ([[5, 5], [3, 7, 9]], {"CLb", "LRu", "SP", "CLu", "ACLu"}),
        ([[5, 5], [7, 7, 7]], {"CLu", "ACLu"}),
        ([[5, 5], [5, 5]], set()),
        ([[0, 5], [3, 7]], set()),
        ([LifeData.time_censored([4], 5, 9), [3, 7, 9]], {"LRb", "LRu"}),
    ],
)
def test_a_test_is_refused_only_when_its_fits_do_not_exist(samples, possible):
    for method in TESTS:
        if method in possible:
            assert 0 < run(method, *samples).pvalue <= 1
        else:
            with pytest.raises(DataError, match=r"failure|censoring"):
                run(method, *samples)


def test_wrong_arguments_are_explained():
    with pytest.raises(ValueError, match="goes with common_shape=False"):
        equal_scales(*STOPPED, method="c_ml")
    with pytest.raises(ValueError, match="choose from LRu, SP, CLu, ACLu"):
        equal_scales(*STOPPED, method="t")
    with pytest.raises(ValueError, match="True or False"):
        equal_scales(*STOPPED, common_shape="no")
    with pytest.raises(ValueError, match="no large-sample law"):
        equal_shapes(*STOPPED, method="EP", calibration="asymptotic")


def test_large_samples_take_the_limiting_law_and_the_statistics_converge():
    rng = np.random.default_rng(1)
    samples = [stopped(rng, 40_000, r) for r in (40_000, 20_000, 10_000)]
    for methods in (["LRb", "MB", "ML", "CLb"], ["LRu", "CLu", "ACLu"]):
        results = [run(method, *samples) for method in methods]
        assert all(result.reference.startswith("chi-square") for result in results)
        assert np.ptp([result.pvalue for result in results]) < 0.02
