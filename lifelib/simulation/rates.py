"""The rejection rates of several tests on the same samples, and their differences."""

from collections.abc import Callable
from math import sqrt
from typing import Any, NamedTuple

import numpy as np

from lifelib.numerics import Array
from lifelib.simulation.estimates import Estimate, Estimates

#: The name of a statistic, and a nominal level.
Test = tuple[Any, float]


class JointCounts(NamedTuple):
    """Numbers of samples for each pair of tests (i, j), as square matrices."""

    both_reject: Array
    first_rejects: Array  #: test i rejects, and test j is defined
    both_defined: Array

    @classmethod
    def of(cls, rejected: np.ndarray, defined: np.ndarray) -> "JointCounts":
        """Count from boolean arrays, with tests in the rows and samples in the columns."""
        # Single precision is exact for the counts of a block, and twice as fast.
        kind: Any = np.float32 if rejected.shape[1] < 2**24 else np.float64
        x = rejected.astype(kind)
        both_reject = (x @ x.T).astype(float)
        if defined.all():
            hits = np.broadcast_to(np.diag(both_reject)[:, None], both_reject.shape)
            return cls(both_reject, hits, np.full(both_reject.shape, float(x.shape[1])))
        u = defined.astype(kind)
        return cls(both_reject, (x @ u.T).astype(float), (u @ u.T).astype(float))

    def covariance(self, i: int, j: int) -> float:
        """Return the covariance of two tests' rejection rates p_i and p_j.

        It is Σ (x_i - p_i)(x_j - p_j) / (n_i n_j), where x is 1 if a test rejects, n is
        its number of usable samples, and the sum is over the samples that both can use.
        """
        n_i, n_j = self.both_defined[i, i], self.both_defined[j, j]
        if not (n_i and n_j):
            return np.nan
        p_i, p_j = self.both_reject[i, i] / n_i, self.both_reject[j, j] / n_j
        products = (
            self.both_reject[i, j]
            - p_j * self.first_rejects[i, j]
            - p_i * self.first_rejects[j, i]
            + p_i * p_j * self.both_defined[i, j]
        )
        return float(products / (n_i * n_j))


class Rates(Estimates):
    """What `rejection_rate` returns: `Estimates` that know how their tests go together."""

    #: The covariance of the true levels of two simulated critical values, if there are any.
    null_covariance: Callable[[Test, Test], float] | None = None
    _counts: JointCounts | None = None

    def count(self, block: JointCounts) -> None:
        """Add the counts of one block, whose tests are in the order of the keys."""
        if self._counts is not None:
            block = JointCounts(*map(np.add, self._counts, block))
        self._counts = block

    def difference(self, first: Test, second: Test) -> Estimate:
        """Return the first rate less the second, with its paired standard error.

        Two tests of the same samples tend to reject together, so their difference is
        known much better than their separate errors suggest. The same holds for critical
        values from the same null samples.

        Parameters
        ----------
        first, second : tuple
            Two keys ``(name, alpha)``.

        Returns
        -------
        Estimate
            The difference.

        References
        ----------
        Morris, White and Crowther (2019), on comparing methods on the same data sets.

        Examples
        --------
        >>> from lifelib.exponential import scale_statistics
        >>> from lifelib.simulation import Design, Exponential, FailureCensored
        >>> from lifelib.simulation import rejection_rate
        >>> plans = [FailureCensored(r) for r in (8, 9, 10)]
        >>> truth = Design([Exponential(1), Exponential(2), Exponential(3)], plans)
        >>> null = Design(Exponential(), plans)
        >>> powers = rejection_rate(scale_statistics, truth, null)
        >>> gain = powers.difference(("LR", 0.05), ("MB", 0.05))
        >>> gain.se < powers["MB", 0.05].se / 2
        True
        """
        a, b = self[first], self[second]
        if self._counts is None:
            raise ValueError("these rates were not simulated on the same samples")
        i, j = (list(self).index(test) for test in (first, second))
        covariance = self._counts.covariance
        variance = covariance(i, i) + covariance(j, j) - 2 * covariance(i, j)
        if null := self.null_covariance:
            # The error of a critical value reaches a power through its slope in alpha.
            s, t = (
                rate.critical_sd / sqrt(alpha * (1 - alpha))
                for rate, (_, alpha) in [(a, first), (b, second)]
            )
            variance += s * s * null(first, first) + t * t * null(second, second)
            variance -= 2 * s * t * null(first, second)
        samples = min(a.replications, b.replications)
        return Estimate(a.value - b.value, sqrt(max(variance, 0) * samples), samples)
