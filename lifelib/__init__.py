"""Tests and confidence intervals for small, censored life tests.

>>> import lifelib
>>> tyres = lifelib.datasets.load("tyres")
>>> round(lifelib.exponential.equal_scales(tyres).statistic, 2)
6.36
"""

from importlib import import_module
from typing import TYPE_CHECKING

from lifelib import families, moved
from lifelib.data import datasets
from lifelib.data.lifedata import LifeData
from lifelib.errors import DataError, LifelibWarning
from lifelib.reading import read
from lifelib.results import Interval, TestResult

if TYPE_CHECKING:
    from lifelib import (  # noqa: F401
        burr,
        discrimination,
        exponential,
        gamma,
        genexp,
        loglogistic,
        lognormal,
        planning,
        simulation,
        tables,
        weibull,
    )
    from lifelib.analysis import analyze
    from lifelib.discrimination import discriminate
    from lifelib.inference.fits.modes import SystemFit
    from lifelib.inference.fits.scale_fit import ScaleFit

__all__ = [
    "DataError",
    "Interval",
    "LifeData",
    "LifelibWarning",
    "ScaleFit",
    "SystemFit",
    "TestResult",
    "analyze",
    "burr",
    "datasets",
    "discriminate",
    "discrimination",
    "exponential",
    "planning",
    "read",
    "simulation",
    "tables",
    *families.NAMES,
]

_HOMES = {
    "analyze": "analysis",
    "discriminate": "discrimination",
    "ScaleFit": "inference.fits.scale_fit",
    "SystemFit": "inference.fits.modes",
}

moved.forward()


if not TYPE_CHECKING:  # or a type checker would accept any name

    def __getattr__(name: str) -> object:
        # All but the data load on first use, so that a command starts quickly.
        if name in _HOMES:
            return getattr(import_module(f"lifelib.{_HOMES[name]}"), name)
        if name in __all__:
            return import_module(f"lifelib.{name}")
        raise AttributeError(f"module 'lifelib' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
