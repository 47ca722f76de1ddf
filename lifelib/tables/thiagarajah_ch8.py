"""Thiagarajah (1992), chapter 8: Weibull intervals for a test with a time limit.

Tables 8.1 and 8.2 are the study of `weibull_intervals`, for n units and a time limit
that the fraction `censoring` of them is expected to outlive.
"""

import numpy as np

from lifelib.ledger.printed import Cell
from lifelib.simulation import Design, FailureCensored, Law, TimeCensored
from lifelib.tables.common import check_censoring
from lifelib.tables.rows import Rows
from lifelib.tables.weibull_intervals import LAW, IntervalStudies, intervals_for

__all__ = ["LAW", "Studies", "time_censored"]


def time_censored(n: int, censoring: float, law: Law = LAW) -> Design:
    """Return the test of `n` units whose limit the fraction `censoring` should outlive.

    With no censoring there is no limit, and the test waits for every failure.
    """
    if not censoring:
        return Design(law, FailureCensored(n))
    limit = float(np.exp(law.log_time(-np.log(censoring))))
    return Design(law, TimeCensored(n, limit))


class Studies(IntervalStudies):
    """The simulations of section 8.5.5."""

    _LENGTH_DIVISOR = 10

    def _design(self, cell: Cell) -> Design:
        return time_censored(cell.n, cell.censoring)


_ROWS = Rows(["n", "censoring"], check_censoring)
_NOTE = (
    "Samples without a failure are left out. The mean lengths use a tenth of the "
    "replications."
)

RECIPES = {
    "8.1": intervals_for("b", _ROWS, _NOTE),
    "8.2": intervals_for("u", _ROWS, _NOTE),
}
