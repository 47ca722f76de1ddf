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
    fitted_laws,
    interval_limits,
    interval_misses,
    signed_roots,
)

__all__ = [
    "PairwiseResult",
    "WeibullFit",
    "equal_scale_laws",
    "equal_scales",
    "equal_shape_laws",
    "equal_shapes",
    "fit",
    "fitted_laws",
    "information_constants",
    "interval_limits",
    "interval_misses",
    "moment_fit",
    "pairwise_scales",
    "scale_statistics",
    "shape_statistics",
    "signed_roots",
]
