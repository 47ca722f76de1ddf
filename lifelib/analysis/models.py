"""The table of models: all that an analysis must know of one before it has a fit."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from lifelib import burr, exponential, families, gamma, public
from lifelib.families.registry import FAMILIES
from lifelib.inference.fits.protocol import FittedModel
from lifelib.likelihood.family import Family
from lifelib.results import TestResult

if TYPE_CHECKING:  # mypy checks here that every kind of fit has the interface
    from lifelib import weibull
    from lifelib.inference.fits.modes import SystemFit
    from lifelib.inference.fits.scale_fit import ScaleFit

    _FITS: tuple[type[FittedModel], ...] = (
        ScaleFit,
        SystemFit,
        weibull.WeibullFit,
        exponential.ExponentialFit,
        exponential.OrdinaryFit,
        burr.BurrFit,
    )


@dataclass(frozen=True)
class ModelSpec:
    """A model that `analyze` offers."""

    words: str  #: its name in a sentence
    fit: Callable[..., FittedModel]
    compared_as: str  #: the family whose tests and ratios compare its groups
    #: If it is a family of the engine. Only then can it take a known shape, be tested
    #: against the other families, and combine failure modes.
    family: Family | None = None
    #: The shape at which it is a special case of `compared_as`.
    fixed_shape: float | None = None
    #: Whether it has a location, beyond which the failure rate is constant.
    has_location: bool = False
    #: Without a scale it has no regression, and its groups are compared as another model.
    has_scale: bool = True
    #: Whether its tests of groups are exact when the numbers of failures are fixed.
    has_exact_tests: bool = False
    #: The test of equal lives for groups of unequal shape, if not that of their scales.
    equal_means: Callable[..., TestResult] | None = None
    caveat: str = ""  #: what the report adds about its estimates


def _of_family(name: str) -> ModelSpec:
    family = FAMILIES[name]
    return ModelSpec(family.name, public.module(name).fit, name, family)


SPECS: dict[str, ModelSpec] = {name: _of_family(name) for name in families.NAMES} | {
    "weibull": replace(_of_family("weibull"), has_exact_tests=True),
    "gamma": replace(_of_family("gamma"), equal_means=gamma.equal_means),
    "exponential": ModelSpec(
        "exponential",
        exponential.fit,
        compared_as="weibull",
        fixed_shape=1.0,
        has_location=True,
        has_exact_tests=True,
    ),
    "burr": ModelSpec(
        "Burr XII",
        burr.fit,
        compared_as="weibull",
        has_scale=False,
        caveat="This model has no scale, so the fit depends on the unit of time. Only c "
        "has an interval, which is exact and need not centre on the estimate.",
    ),
}
