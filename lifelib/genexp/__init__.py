"""The generalized exponential model, with distribution ``(1 - exp(-t/scale))**shape``.

`distribution` is the law as a `scipy.stats.rv_continuous` instance, with the shape ``a``.

>>> from lifelib import genexp
>>> float(genexp.distribution(a=2, scale=100).mean().round(9))
150.0
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from lifelib.genexp.fitting import GenExpFit, fit

if TYPE_CHECKING:
    from lifelib.genexp.continuous import distribution

__all__ = ["GenExpFit", "distribution", "fit"]


def __getattr__(name: str) -> Any:
    if name == "distribution":  # only this needs scipy.stats, which is slow to load
        return import_module("lifelib.genexp.continuous").distribution
    raise AttributeError(f"module 'lifelib.genexp' has no attribute {name!r}")
