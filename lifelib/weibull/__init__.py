"""The Weibull model: fits, regression, intervals, and tests of shapes and scales."""

from lifelib.weibull.fitting import WeibullFit, fit
from lifelib.weibull.homogeneity import (
    PairwiseResult,
    equal_scale_laws,
    equal_scales,
    equal_shape_laws,
    equal_shapes,
    moment_fit,
    pairwise_scales,
    scale_statistics,
    shape_statistics,
)
from lifelib.weibull.information import information_constants
from lifelib.weibull.intervals import (
    interval_limits,
)

__all__ = [
    "PairwiseResult",
    "WeibullFit",
    "equal_scale_laws",
    "equal_scales",
    "equal_shape_laws",
    "equal_shapes",
    "fit",
    "information_constants",
    "interval_limits",
    "moment_fit",
    "pairwise_scales",
    "scale_statistics",
    "shape_statistics",
]
