"""Section 5.5: the simulated mean and variance of CLu, and the polynomials fitted to them.

For each number of groups, the thesis simulates CLu at 116 designs with N units and R
failures in every group. The effect of N is small, and so it is hard to measure. We
therefore simulate groups of 25 units well, and measure only the change from there to each
other N. All sizes reuse the same exponential spacings, so most of the noise cancels.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from lifelib import weibull
from lifelib.numerics import Array
from lifelib.simulation import Batch, Estimate, Weibull, simulate
from lifelib.tables.common import failure_censored

GROUPS = range(2, 11)
FAILURES = range(3, 26)
_UNITS = (5, 7, 10, 12, 15, 18, 20, 22, 25)
_MOST_UNITS = _UNITS[-1]

#: The 116 designs, ordered by their failures and then by their units.
N, R = np.array([(n, r) for r in FAILURES for n in _UNITS if n >= r]).T

#: The terms of the polynomials of Table 5.11, at each design.
TERMS = {"1": N**0, "R": R, "R^2": R**2, "R^3": R**3, "N": N, "N^2": N**2, "N*R": N * R}


class Draws(NamedTuple):
    """Simulated values for one number of groups and one number of failures."""

    base: Array  #: many values for 25 units
    paired: Array  #: fewer values, in a row for each number of units; the last is 25

    def changes(self) -> Array:
        """Return the change of each paired value from its value for 25 units."""
        return self.paired - self.paired[-1]

    def means(self) -> Array:
        """Estimate the mean for each number of units."""
        return self.base.mean() + self.changes().mean(axis=1)

    def squared(self) -> "Draws":
        """Return the squared deviations, whose means estimate the variances."""
        return Draws(_squared_deviations(self.base), _squared_deviations(self.paired))


def _squared_deviations(values: Array) -> Array:
    size = values.shape[-1]
    return (values - values.mean(axis=-1, keepdims=True)) ** 2 * size / (size - 1)


def _clu(groups: Sequence[Batch]) -> Array:
    return weibull.scale_statistics(groups, ["CLu"])["CLu"]


def _with_units(group: Batch, units: int) -> Batch:
    """Return the sample that the spacings of 25 exponential lives give for fewer units."""
    failed = np.arange(len(group.time))[:, None]
    gaps = np.diff(group.time, axis=0, prepend=0)
    gaps = gaps * (_MOST_UNITS - failed) / (units - failed)
    leaving = group.units.copy()
    leaving[-1] += units - _MOST_UNITS
    return Batch(np.log(gaps.cumsum(axis=0)), group.failures, leaving)


def draw(groups: int, failures: int, replications: int, seed: int) -> Draws:
    """Simulate CLu under the hypothesis, at each design with these groups and failures."""

    def at_each_size(drawn: list[Batch]) -> dict[int, Array]:
        return {
            units: _clu([_with_units(group, units) for group in drawn])
            for units in N[failures == R]
        }

    design = failure_censored(Weibull(), [_MOST_UNITS] * groups, [failures] * groups)
    many, few = max(replications // 5, 50), max(replications // 40, 50)
    base = simulate(_clu, design, replications=many, seed=seed)["statistic"]
    paired = simulate(at_each_size, design, replications=few, seed=seed + 1)
    return Draws(base, np.array(list(paired.values())))


def _regression(
    terms: Mapping[str, np.ndarray], runs: Sequence[Draws]
) -> dict[str, Estimate]:
    """Regress the means at all the designs of `runs` on `terms`, by least squares.

    A coefficient is a weighted sum of the means. Its `Estimate` has the standard deviation
    for one independent sample at each design, from which the thesis's error follows, and
    the number of such samples that would give our own error.
    """
    all_weights = np.linalg.pinv(np.column_stack(list(terms.values())))
    ends = np.cumsum([len(run.paired) for run in runs])[:-1]
    value, our_variance, variance_of_one = np.zeros((3, len(terms)))
    for weights, run in zip(np.split(all_weights, ends, axis=1), runs, strict=True):
        base_weight, changes = weights.sum(axis=1), weights @ run.changes()
        value += base_weight * run.base.mean() + changes.mean(axis=1)
        our_variance += base_weight**2 * run.base.var() / run.base.size
        our_variance += changes.var(axis=1) / changes.shape[1]
        variance_of_one += weights**2 @ run.paired.var(axis=1)
    samples = variance_of_one / our_variance
    estimates = map(Estimate, value, np.sqrt(variance_of_one), samples)
    return dict(zip(terms, estimates, strict=True))


def variance_fit(runs: Sequence[Draws]) -> dict[str, Estimate]:
    """Fit one row of Table 5.11, given the draws for each of `FAILURES`."""
    return _regression(TERMS, [run.squared() for run in runs])


def mean_fit(runs: Mapping[int, Sequence[Draws]]) -> dict[str, Estimate]:
    """Fit the mean by a line in L and N, given the draws for each number of groups L."""
    terms = {
        "intercept": np.ones(len(runs) * N.size),
        "coefficient_L": np.repeat(list(runs), N.size),
        "coefficient_N": np.tile(N, len(runs)),
    }
    return _regression(terms, [run for own in runs.values() for run in own])
