"""Whether a test stopped at a failure, judged from a log that may be imperfect.

A test that stops at a failure gives less information than one with the same data that
stopped at a set time. Calibrating it as time-limited makes its lower limits too high,
twice to three times as often as they claim. Real logs blur the difference: survivors
are logged a little after the last failure, or a unit is taken off early.
"""

import numpy as np
from numpy.typing import NDArray

from lifelib.numerics import Array

#: Survivors logged up to this fraction after the last failure may have left at it. The
#: lag is not measured in the fitted hazard, which is largest just where the error is.
LONGEST_LAG = 0.1

#: From this many failures on, the two plans give nearly the same limits.
MANY_FAILURES = 60

#: In field data, units leave one by one, and the oldest may be near the last failure by
#: chance. So a doubtful stop must have ended at least this fraction of the survivors,
#: unless the last ones all left at one moment.
FEWEST_AT_THE_END = 1 / 3

#: Test plans choose times such as 500, 1,500 or 2,000, or whole weeks in hours.
_ROUND_DIGITS = np.array([1, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 9, 10])
_WEEK = 168

#: What a result says when it allows for both plans.
BOTH_PLANS = (
    "the test ended soon after its last failure, so this allows both for a stop at that "
    'failure and for a set time; state scheme="failure" or scheme="time" to settle it'
)


def is_round(time: float) -> bool:
    """Tell whether a time is so round that a test plan has probably set it."""
    digits = time / 10 ** np.floor(np.log10(time))
    return bool(np.isclose(digits, _ROUND_DIGITS, rtol=1e-9).any() or time % _WEEK == 0)


def lags(time: Array, failed: NDArray, cell: NDArray) -> Array:
    """Return how long after its last failure each cell ended, as a fraction of that time.

    Only cells with survivors count. The lag is infinite in one without failures, and
    negative if the survivors had all left before the last failure.
    """
    last_failure, end = np.zeros((2, cell.max() + 1))
    np.maximum.at(last_failure, cell[failed], time[failed])
    np.maximum.at(end, cell[~failed], time[~failed])
    with np.errstate(divide="ignore"):
        return end[end > 0] / last_failure[end > 0] - 1


def ends_at_failures(time: Array, failed: NDArray, cell: NDArray, lag: float) -> bool:
    """Tell whether every cell with survivors ended within `lag` of its own last failure.

    A cell whose survivors all left earlier ran until its other units had failed, which
    agrees with a stop at a failure but does not show one.
    """
    found = lags(time, failed, cell)
    return bool((found >= 0).any() and (found <= lag * (1 + 1e-9)).all())


def is_doubtful(time: Array, failed: NDArray, count: NDArray, cell: NDArray) -> bool:
    """Tell whether cells that ended at set times may instead have ended at failures."""
    if not ends_at_failures(time, failed, cell, LONGEST_LAG):
        return False
    last_failure = np.zeros(cell.max() + 1)
    np.maximum.at(last_failure, cell[failed], time[failed])
    at_the_end = ~failed & (time >= last_failure[cell])
    ended_enough = count[at_the_end].sum() >= FEWEST_AT_THE_END * count[~failed].sum()
    ends = np.unique(time[at_the_end])
    ended_together = ends.size == 1 and count[at_the_end].sum() > 1
    return bool((ended_enough or ended_together) and not all(map(is_round, ends)))
