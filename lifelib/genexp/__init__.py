"""The generalized exponential model, with distribution ``(1 - exp(-t/scale))**shape``.

`distribution` is the law as a `scipy.stats.rv_continuous` instance, with the shape ``a``.

>>> from lifelib import genexp
>>> float(genexp.distribution(a=2, scale=100).mean().round(9))
150.0
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from lifelib.genexp.family import FAMILY
from lifelib.inference.ratios import Comparisons
from lifelib.inference.scale_fit import ScaleFit

if TYPE_CHECKING:
    from lifelib.genexp.continuous import distribution

__all__ = [
    "GenExpFit",
    "distribution",
    "equal_scales",
    "equal_shapes",
    "fit",
    "life_ratio",
    "pairwise_scales",
]


class GenExpFit(ScaleFit):
    """A fitted generalized exponential model: a `lifelib.ScaleFit`.

    Gupta and Kundu's λ is ``1 / scale``. The shape overflows, and the fit is refused, if
    the times vary by less than about 0.2%.

    Examples
    --------
    >>> round(fit([12, 31, 45, 80, 152]).quantile(0.5))
    51
    """

    family = FAMILY


fit, _groups = GenExpFit.fit, Comparisons(FAMILY)
equal_shapes, equal_scales = _groups.equal_shapes, _groups.equal_scales
pairwise_scales, life_ratio = _groups.pairwise_scales, _groups.life_ratio


def __getattr__(name: str) -> Any:
    if name == "distribution":  # only this needs scipy.stats, which is slow to load
        return import_module("lifelib.genexp.continuous").distribution
    raise AttributeError(f"module 'lifelib.genexp' has no attribute {name!r}")
