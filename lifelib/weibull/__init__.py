"""The Weibull model, with survival ``exp(-(t/scale)**shape)``.

Its tests take these statistics of Thiagarajah (1992) and Paul and Alam (2014) as their
`method`. The first in each list that suits the data is the default.

Equal shapes
    The marginal likelihood ratio ``"ML"`` needs right censoring, and two failures in
    each group. The likelihood ratio ``"LRb"`` takes any data. The extremal ratio
    ``"EP"`` needs a fixed number of failures. Lawless and Mann's Bartlett statistic
    ``"MB"`` and the score statistic ``"CLb"`` need complete or failure-censored samples.
Equal scales, with a common shape
    The likelihood ratio ``"LRu"`` takes any data. McCool's ratio of shapes ``"SP"`` needs
    a fixed number of failures. The score statistic ``"CLu"`` and its adjusted form
    ``"ACLu"`` need complete or failure-censored samples. The `reference` of ACLu says
    whether the moments of CLu came from the thesis's polynomial or from a simulation.
Equal scales, with unequal shapes
    The likelihood ratio ``"LR"`` takes any censoring, and the score statistic ``"C_ml"``
    any right censoring. ``"C_cr"`` and ``"C_tg"`` rest on the estimates of `moment_fit`,
    and need complete samples.

EP and SP have no large-sample law.
"""

from lifelib.inference.significance.pairs import PairwiseResult
from lifelib.methods.weibull.comparisons import (
    equal_scales,
    equal_shapes,
    life_ratio,
    pairwise_scales,
)
from lifelib.methods.weibull.fitting import WeibullFit, fit, fit_modes
from lifelib.methods.weibull.statistics import equal_scale_laws, scale_statistics
from lifelib.sources.paul_alam import moment_fit
from lifelib.sources.thiagarajah_ch5.shapes import equal_shape_laws, shape_statistics
from lifelib.sources.thiagarajah_ch7_8.information import information_constants
from lifelib.sources.thiagarajah_ch7_8.studies import interval_limits

__all__ = [
    "PairwiseResult",
    "WeibullFit",
    "equal_scale_laws",
    "equal_scales",
    "equal_shape_laws",
    "equal_shapes",
    "fit",
    "fit_modes",
    "information_constants",
    "interval_limits",
    "life_ratio",
    "moment_fit",
    "pairwise_scales",
    "scale_statistics",
    "shape_statistics",
]
