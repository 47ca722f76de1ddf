"""Large binomial counts, whose random numbers NumPy 2.5 changed."""

import numpy as np
import pytest
from scipy import stats

from lifelib.simulation import Exponential, RandomRemovals, TimeCensored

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
