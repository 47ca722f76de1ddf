"""The generalized exponential model, with distribution ``(1 - exp(-t/scale))**shape``.

`distribution` is the law as a `scipy.stats.rv_continuous` instance, with the shape ``a``.

>>> from lifelib import genexp
>>> float(genexp.distribution(a=2, scale=100).mean().round(9))
150.0
"""

from typing import TYPE_CHECKING

from lifelib.families.genexp.fitting import (
    GenExpFit,
    equal_scales,
    equal_shapes,
    fit,
    fit_modes,
    life_ratio,
    pairwise_scales,
)

if TYPE_CHECKING:
    from lifelib.families.genexp.continuous import distribution

__all__ = [
    "GenExpFit",
    "distribution",
    "equal_scales",
    "equal_shapes",
    "fit",
    "fit_modes",
    "life_ratio",
    "pairwise_scales",
]


if not TYPE_CHECKING:  # or a type checker would accept any name

    def __getattr__(name: str) -> object:
        if name == "distribution":  # only this needs scipy.stats, which is slow to load
            from lifelib.families.genexp.continuous import distribution

            return distribution
        raise AttributeError(f"module 'lifelib.genexp' has no attribute {name!r}")
