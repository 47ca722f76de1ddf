"""The log-logistic model, with survival ``1 / (1 + (t/scale)**shape)``.

The scale is the median life. The mean life is infinite unless the shape exceeds 1.

>>> from lifelib import datasets, loglogistic
>>> round(loglogistic.fit(datasets.load("ball-bearings")).scale, 1)
64.0
"""

from lifelib.families.loglogistic import (
    Loglogistic,
    LoglogisticFit,
    equal_scales,
    equal_shapes,
    fit,
    fit_modes,
    life_ratio,
    pairwise_scales,
)

__all__ = [
    "Loglogistic",
    "LoglogisticFit",
    "equal_scales",
    "equal_shapes",
    "fit",
    "fit_modes",
    "life_ratio",
    "pairwise_scales",
]
