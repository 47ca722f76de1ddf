"""Choose between two families of lifetime laws.

`discriminate` chooses on one data set. The other functions say how often such a choice is
right, and how many units it needs.

>>> from lifelib.simulation import Weibull
>>> round(separation(Weibull(shape=2), "genexp").correct_selection(20), 2)
0.72
"""

from lifelib.discrimination.limits import Separation, separation
from lifelib.discrimination.planning import SampleSize, correct_selection, sample_size
from lifelib.discrimination.selection import Discrimination, discriminate
from lifelib.discrimination.statistic import log_ratio

__all__ = [
    "Discrimination",
    "SampleSize",
    "Separation",
    "correct_selection",
    "discriminate",
    "log_ratio",
    "sample_size",
    "separation",
]
