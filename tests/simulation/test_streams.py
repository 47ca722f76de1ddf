"""Random numbers that must stay: the keys of a design, and large binomial counts."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pytest
from scipy import stats

from lifelib.simulation import (
    Burr,
    Design,
    Exponential,
    FailureCensored,
    Gamma,
    GenExp,
    Law,
    Lognormal,
    Progressive,
    RandomRemovals,
    TimeCensored,
    Weibull,
    simulate,
)

LIMIT = -np.log(0.7)


class Watched(np.random.Generator):
    """A generator that keeps the largest variance of a binomial that it has drawn."""

    variance = 0.0

    def binomial(self, n, p):
        self.variance = max(self.variance, np.max(n * p * (1 - p)))
        return super().binomial(n, p)


@pytest.mark.parametrize(
    "plan",
    [
        TimeCensored([3, 1001], [1, LIMIT]),
        TimeCensored(1001, LIMIT).given_a_failure(),
        RandomRemovals(5000, 3, p=0.5),
    ],
)
def test_no_draw_reaches_the_step_that_changed(plan):
    rng = Watched(np.random.PCG64(1))
    plan.draw(Exponential(), rng, 50)
    assert 30 < rng.variance <= 44


def test_a_count_drawn_in_parts_is_binomial():
    rng = np.random.default_rng(1)
    removed = (
        RandomRemovals(1004, 2, p=0.3).draw(Exponential(), rng, 200_000).units[0] - 1
    )
    law, counts = stats.binom(1002, 0.3), np.arange(1003)
    seen = np.searchsorted(np.sort(removed), counts, side="right") / removed.size
    assert np.abs(seen - law.cdf(counts)).max() < stats.kstwo(removed.size).ppf(0.999)


def first_time(law, plan):
    drawn = simulate(
        lambda groups: groups[0].time[0], Design(law, plan), replications=1
    )
    return drawn["statistic"][0]


@pytest.mark.parametrize(
    ("law", "plan", "released"),
    [
        (Exponential(2, 1), FailureCensored(5, 3), 1.1605315),
        (Weibull(2, 3), Progressive([1, 0, 2]), 1.282834399),
        (Gamma(2, 3), RandomRemovals(6, 3), 2.653319018),
        (Burr(2, 3), TimeCensored(5, 1.0), 0.5335729738),
        (GenExp(2, 3), TimeCensored([2, 3], [4, 9]), 3.888990869),
        (Lognormal(2, 3), FailureCensored(4), 0.2922838155),
    ],
)
def test_a_design_draws_what_it_did_even_if_its_classes_are_renamed(
    law, plan, released, request
):
    for renamed in (type(law), type(plan)):
        request.addfinalizer(partial(setattr, renamed, "__name__", renamed.__name__))
        renamed.__name__ = "Other"
    assert first_time(law, plan) == pytest.approx(released)


def test_a_users_law_may_give_its_cumulative_hazard_the_short_name():
    @dataclass(frozen=True)
    class Rayleigh(Law):
        def log_time(self, hazard):
            return np.log(hazard) / 2

        def hazard(self, log_time):
            return np.exp(2 * log_time)

    assert first_time(Rayleigh(), TimeCensored(50, 0.5)) < 0.5
    assert Rayleigh().survival(2) == pytest.approx(np.exp(-4))
