"""Simulated life tests, and studies of any statistic's error rates.

A `Design` gives each group a lifetime law and a censoring plan. A *statistic* is a
function from a list of `Batch`, one for each group, to an array with one value for
each replication, or to a dict of such arrays.

>>> from scipy import stats
>>> def ratio_of_means(groups):
...     first, second = (group.time.mean(axis=0) for group in groups)
...     return first / second
>>> design = Design([Exponential(1), Exponential(1)], FailureCensored(8))
>>> level = rejection_rate(ratio_of_means, design, stats.f(16, 16))
>>> level["statistic", 0.05].near(0.05)
True
"""

from lifelib.simulation.batch import Batch
from lifelib.simulation.designs import Survey, hard_designs
from lifelib.simulation.estimates import Estimate, Estimates
from lifelib.simulation.laws import (
    Burr,
    Exponential,
    Gamma,
    GenExp,
    Law,
    Lognormal,
    Weibull,
)
from lifelib.simulation.nested import calibrated_coverage, calibrated_rejection_rate
from lifelib.simulation.parallel import workers
from lifelib.simulation.plans import (
    FailureCensored,
    Plan,
    Progressive,
    RandomRemovals,
    TimeCensored,
)
from lifelib.simulation.streams import Design, simulate
from lifelib.simulation.studies import (
    NullDistribution,
    average,
    coverage,
    rejection_rate,
)

__all__ = [
    "Batch",
    "Burr",
    "Design",
    "Estimate",
    "Estimates",
    "Exponential",
    "FailureCensored",
    "Gamma",
    "GenExp",
    "Law",
    "Lognormal",
    "NullDistribution",
    "Plan",
    "Progressive",
    "RandomRemovals",
    "Survey",
    "TimeCensored",
    "Weibull",
    "average",
    "calibrated_coverage",
    "calibrated_rejection_rate",
    "coverage",
    "hard_designs",
    "rejection_rate",
    "simulate",
    "workers",
]
