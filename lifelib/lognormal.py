"""The lognormal model: `shape` is the deviation of log life, and `scale` the median.

>>> from lifelib import datasets, lognormal
>>> round(lognormal.fit(datasets.load("ball-bearings")).scale, 1)
63.5
"""

from lifelib.families.lognormal import (
    LognormalFit,
    equal_scales,
    equal_shapes,
    fit,
    fit_modes,
    life_ratio,
    pairwise_scales,
)

__all__ = [
    "LognormalFit",
    "equal_scales",
    "equal_shapes",
    "fit",
    "fit_modes",
    "life_ratio",
    "pairwise_scales",
]
