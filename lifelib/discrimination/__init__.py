"""Choose between two families of lifetime laws.

`discriminate` chooses on one data set. The other functions say how often such a choice is
right, and how many units it needs.

>>> from lifelib.simulation import Weibull
>>> round(separation(Weibull(shape=2), "genexp").correct_selection(20), 2)
0.72
"""

from lifelib.methods.discrimination import Discrimination, discriminate
from lifelib.sources.gupta_kundu.limits import Separation, separation
from lifelib.sources.gupta_kundu.planning import (
    SelectionSize,
    correct_selection,
    sample_size,
)
from lifelib.sources.gupta_kundu.statistic import log_ratio

# isort: split
# The released name of `SelectionSize`; `lifelib.planning` has another `SampleSize`.
from lifelib.sources.gupta_kundu.planning import SelectionSize as SampleSize

__all__ = [
    "Discrimination",
    "SampleSize",
    "SelectionSize",
    "Separation",
    "correct_selection",
    "discriminate",
    "log_ratio",
    "sample_size",
    "separation",
]
