"""The gamma model, with mean life ``shape * scale``.

Its tests take these statistics of Thiagarajah (1992), chapter 3, as their `method`. The
first in each list is the default, and takes any data; the others need complete samples.

Equal scales, with a common shape
    The likelihood ratio ``"LR"``; Bartlett's ``"M"`` and its corrected form ``"MB"``; the
    score statistic ``"CL"``; and the extremal ratio ``"EP"`` of Shiue and Bain (1983),
    which is the largest mean over the smallest. For two groups its test is equal-tailed.
Equal shapes
    The likelihood ratio ``"LRk"``, and the score statistic ``"CLk"``.

Gamma laws of unequal shape are better compared by `equal_means` than by their scales.
"""

from lifelib.families.gamma.fitting import GammaFit, fit, fit_modes
from lifelib.methods.gamma import (
    equal_means,
    equal_scales,
    equal_shapes,
    life_ratio,
    pairwise_scales,
)
from lifelib.sources.thiagarajah_ch3.restricted import (
    equal_mean_laws,
    equal_scale_laws,
    equal_shape_laws,
)
from lifelib.sources.thiagarajah_ch3.statistics import (
    mean_statistics,
    scale_statistics,
    shape_statistics,
)

__all__ = [
    "GammaFit",
    "equal_mean_laws",
    "equal_means",
    "equal_scale_laws",
    "equal_scales",
    "equal_shape_laws",
    "equal_shapes",
    "fit",
    "fit_modes",
    "life_ratio",
    "mean_statistics",
    "pairwise_scales",
    "scale_statistics",
    "shape_statistics",
]
