"""The instruments of the audit of error rates, which is itself too long for CI."""

import importlib
from pathlib import Path

import numpy as np
import pytest
from scipy import stats


@pytest.fixture
def script(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "benchmarks")
    return importlib.import_module


def test_no_error_in_a_run_has_the_exact_upper_bound(script):
    assert script("audit_runs").bounds(0, 110) == pytest.approx(
        (0, 1 - 0.025 ** (1 / 110))
    )


def test_a_detectable_rate_is_detected_in_four_runs_of_five(script):
    runs = script("audit_runs")
    detected = [k for k in range(101) if runs.bounds(k, 100)[0] > runs.TAIL]
    power = stats.binom.pmf(detected, 100, runs.detectable(100)).sum()
    assert power == pytest.approx(0.8)


def test_saved_results_are_used_only_to_resume(script, tmp_path):
    design, calls = script("audit_logging").LOGS[0], []

    def study(design, tests):
        calls.append(tests)
        return [len(calls), np.nan]

    def first_result(tests, resume):
        run = script("audit_runs").Run(1, 1, 1, tmp_path, resume)
        return run.each(study, [(design, tests)])[0][0]

    steps = (10, True), (10, True), (20, True), (10, False)
    assert [first_result(*step) for step in steps] == [1, 1, 2, 3]


@pytest.mark.parametrize("family", ["weibull", "lognormal", "loglogistic"])
def test_the_brute_force_fit_agrees_with_scipy(script, family):
    far = script("audit_far_tails")
    log_lives = np.log([[0.2], [0.5], [0.6], [0.9], [1.4], [3.0]])
    samples = far.Samples(family, log_lives, log_limit=0.0)
    (b, a), _ = samples.fit(np.array([8.0, -2.0]), [far.B, far.A])
    data = stats.CensoredData(log_lives[:4, 0], right=[0, 0])
    expected = far.FAMILIES[family][0].fit(data)
    assert np.r_[a / b, 1 / b] == pytest.approx(expected, abs=1e-3)


@pytest.mark.slow
def test_brute_force_tells_an_uncalibrated_limit_from_the_default(script):
    far, rng = script("audit_far_tails"), np.random.default_rng(1)
    data = far.DATA_SETS[0]
    log = far.LifeData(np.minimum(data.lives, data.limit), data.lives <= data.limit)
    fit = far.public.module("weibull").fit(log)

    def tail(method):
        limit = fit.interval("shape", side="upper", method=method).high
        return far.tail_count(data, "shape", limit, 10_000, rng) / 10_000

    assert tail("auto") == pytest.approx(0.05, abs=0.007)
    assert tail("LI") != pytest.approx(0.05, abs=0.007)
