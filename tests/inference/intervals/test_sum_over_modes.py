"""Constrained fits of a function of a sum over failure modes."""

import numpy as np
import pytest
from scipy import optimize, stats

from lifelib import LifeData
from lifelib.families.weibull.family import FAMILY as WEIBULL
from lifelib.inference.regression import Regression
from lifelib.likelihood.functions import OfSum, held_function, standard_error

TIMES = np.array([9, 40, 75, 110, 160, 210, 250, 280, 300, 300.0])
MODES = np.array(list("AABCACBB--"))


def models(*shapes):
    each = zip("ABC", shapes, strict=True)
    samples = [(LifeData(TIMES, mode == MODES), shape) for mode, shape in each]
    return [Regression(WEIBULL, [data], shape).model for data, shape in samples]


def hazard_at_100(_, point):
    slope, coef = point
    return np.exp(slope * (np.log(100) - coef[0]))


def test_the_error_of_the_log_of_a_sum_of_constant_rates_has_its_closed_form():
    # Each rate is a Poisson count over the same total time, and there are 8 failures.
    found = standard_error(models(1, 1, 1), OfSum(hazard_at_100, np.log), np.zeros(1))
    assert found == pytest.approx(8**-0.5, rel=1e-5)


def test_a_constrained_sum_of_hazards_agrees_with_scipy():
    def loss(parameters):
        shapes = np.exp(parameters[0]), 2, np.exp(parameters[1])
        weights = np.exp([0, *parameters[2:]])
        hazards, loglik = 0.9 * weights / weights.sum(), 0.0
        for mode, shape, hazard in zip("ABC", shapes, hazards, strict=True):
            law = stats.weibull_min(shape, scale=100 * hazard ** (-1 / shape))
            density = law.logpdf(TIMES) + np.log(TIMES)
            loglik += np.where(mode == MODES, density, law.logsf(TIMES)).sum()
        return -loglik

    function = OfSum(hazard_at_100, lambda total: np.log(total / 0.9))
    with np.errstate(all="ignore"):
        found = held_function(models(None, 2, None), function, np.zeros(1))
    best = optimize.minimize(loss, np.zeros(4))
    assert found[0].loglik[0] == pytest.approx(-best.fun, abs=1e-6)
