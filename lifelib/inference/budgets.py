"""Every threshold at which a default changes its method, with the reason.

Numbers of failures are those of the smallest group, unless the reason says otherwise.
"""

from dataclasses import dataclass, replace
from typing import Self

from lifelib.simulation.streams import REPLICATIONS

# Beyond these the limiting law errs by less than 20,000 replications do. A test's error
# falls as 1/r (times the root of its degrees of freedom), but one tail's as 1/√r.
LARGE_FOR_TESTS = 250
LARGE_FOR_INTERVALS = 2000

# The Weibull's adjusted root DI errs by less than a simulation from so many on.
LARGE_FOR_DI = 100

# From here on a time limit moves a tail of the exact exponential interval by under 0.3
# points, so its failures are taken as fixed.
LARGE_FOR_EXPONENTIAL = 250

# The choice between two families takes its normal law beyond so many failures. With a
# long-tailed family that law is poor, so it waits for MOST_FAILURES.
LARGE_FOR_CHOICE = 500

# The variance of log B10 in a complete Weibull sample, in units of z, is about this over
# the failures. Where a quantity's variance is larger, so many fewer bear on it.
USUAL_VARIANCE = 6

# Samples are added until a limit's simulation error is this fraction of the interval's
# width.
PRECISION = 0.004

# The simulated rows times parameters that a default takes on, which is a second or two. It
# draws fewer samples to stay within that, but a test draws at least FEWEST_REPLICATIONS.
# If FEWEST_FOR_INTERVALS samples would exceed it, an interval uses the normal
# approximation.
WORK = 1e7
FEWEST_REPLICATIONS, FEWEST_FOR_INTERVALS = 1000, 2000

# A test of more failures in all would keep the default busy for too long.
MOST_FAILURES = 5000

# The fit of a larger data set is checked on about so many rows, drawn at random. They show
# any fault that matters, and all of a million rows would reject every model.
MOST_ROWS_CHECKED = 2000

# More rows are kept if it takes them to hold so many failures, in each level of the
# covariates that have at most so many values.
FEWEST_FAILURES_CHECKED = 100
MOST_LEVELS_KEPT = 100

# With a smaller share of usable samples, a simulated null law is mostly a guess.
FEWEST_USABLE = 0.02


@dataclass(frozen=True)
class Budget:
    """How much a test or an interval may simulate.

    `replications` caps the samples at each trial value, and a cap of k times the default
    also allows k times the `WORK` and asks for the `PRECISION` of k times the samples.
    """

    samples: int  #: the most for a test, or at one trial value of an interval
    effort: float  #: k, or 1 if that is less

    @classmethod
    def of(cls, replications: int) -> Self:
        """Return the budget that the user's `replications` means."""
        return cls(replications, max(replications / REPLICATIONS, 1.0))

    @property
    def precision(self) -> float:
        """The simulation error allowed to a limit, over the width of the interval."""
        return PRECISION / self.effort**0.5

    def within_work(self, work: float, fewest: int = 0) -> Self:
        """Cap the samples of a default method, if each one takes so much `work`."""
        most = max(self.effort * WORK / work, self.effort * fewest)
        return replace(self, samples=min(self.samples, int(most)))
