"""The two-parameter exponential model: its fit, intervals and tests of equal scales."""

from lifelib.exponential.estimation import laws_at_scale
from lifelib.exponential.fitting import ExponentialFit, fit
from lifelib.exponential.homogeneity import (
    equal_scale_laws,
    equal_scales,
    scale_statistics,
)
from lifelib.exponential.intervals import scale_limits, scale_root

__all__ = [
    "ExponentialFit",
    "equal_scale_laws",
    "equal_scales",
    "fit",
    "laws_at_scale",
    "scale_limits",
    "scale_root",
    "scale_statistics",
]
