"""The exponential model, with survival ``exp(-(t - location) / scale)``.

The sources estimate the location. With ``location=0`` it is the ordinary exponential
model, whose scale is the mean time between failures (MTBF).
"""

from lifelib.exponential.fitting import ExponentialFit, fit
from lifelib.exponential.homogeneity import (
    equal_scale_laws,
    equal_scales,
    scale_statistics,
)
from lifelib.exponential.intervals import scale_limits
from lifelib.exponential.ordinary import OrdinaryFit

__all__ = [
    "ExponentialFit",
    "OrdinaryFit",
    "equal_scale_laws",
    "equal_scales",
    "fit",
    "scale_limits",
    "scale_statistics",
]
