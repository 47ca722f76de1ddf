"""The exponential model, with survival ``exp(-(t - location) / scale)``.

The sources estimate the location. With ``location=0`` it is the ordinary exponential
model, whose scale is the mean time between failures (MTBF).
"""

from lifelib.families.exponential.ordinary import OrdinaryFit
from lifelib.methods.exponential.comparisons import equal_scales
from lifelib.methods.exponential.fitting import ExponentialFit, fit
from lifelib.sources.thiagarajah_ch4 import (
    equal_scale_laws,
    scale_statistics,
)
from lifelib.sources.thiagarajah_ch6 import scale_limits

__all__ = [
    "ExponentialFit",
    "OrdinaryFit",
    "equal_scale_laws",
    "equal_scales",
    "fit",
    "scale_limits",
    "scale_statistics",
]
