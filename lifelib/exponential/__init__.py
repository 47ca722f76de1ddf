"""The two-parameter exponential model: its fit, intervals and tests of equal scales."""

from lifelib.exponential.fitting import ExponentialFit, fit
from lifelib.exponential.homogeneity import (
    equal_scale_laws,
    equal_scales,
    scale_statistics,
)
from lifelib.exponential.intervals import scale_limits

__all__ = [
    "ExponentialFit",
    "equal_scale_laws",
    "equal_scales",
    "fit",
    "scale_limits",
    "scale_statistics",
]
