"""The questions that every fitted model either answers or refuses."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, Protocol

import pandas as pd
from numpy.typing import ArrayLike

from lifelib.data.lifedata import LifeData
from lifelib.inference.covariates import At
from lifelib.inference.intervals.request import Method, Side
from lifelib.numerics import Array
from lifelib.results import Interval, TestResult


class UnsupportedError(ValueError):
    """A kind of fit has no answer to a question, whatever the data."""


class Role(Enum):
    """What a parameter does in its model."""

    SHAPE = auto()
    SCALE = auto()
    LOCATION = auto()
    INTERCEPT = auto()
    COEFFICIENT = auto()


@dataclass(frozen=True)
class Parameter:
    """A parameter of a fit, by the `name` that the fit's `interval` takes."""

    name: str
    role: Role
    value: float
    has_interval: bool = True


class FittedModel(Protocol):
    """The interface of all fits. `lifelib.ScaleFit` documents the arguments.

    A fit that cannot answer raises `UnsupportedError`, whose message names the cause and
    a call that works. A `DataError` means instead that these data have no answer.
    """

    @property
    def data(self) -> LifeData:
        """What was fitted."""

    @property
    def loglik(self) -> float:
        """The maximised log-likelihood."""

    @property
    def parameters(self) -> Sequence[Parameter]:
        """The parameters, both estimated and known."""

    def interval(
        self,
        parameter: Any = ...,
        confidence: float = ...,
        method: Method = ...,
        *,
        side: Side = ...,
        replications: int = ...,
        seed: int = ...,
    ) -> Interval:
        """Compute a confidence interval for a parameter."""

    def to_frame(self, confidence: float = ..., **options: Any) -> pd.DataFrame:
        """Tabulate each parameter that has an interval."""

    def quantile(self, p: ArrayLike, *, at: At = ..., given: float = ...) -> Any:
        """Return the age by which the fraction `p` fails."""

    def survival(self, t: ArrayLike, *, at: At = ..., given: float = ...) -> Any:
        """Return the probability of outliving the age `t`."""

    def mean(self, *, at: At = ..., given: float = ...) -> float:
        """Return the mean age at failure."""

    def quantile_interval(
        self,
        p: float,
        confidence: float = ...,
        method: Method = ...,
        *,
        at: At = ...,
        given: float = ...,
        side: Side = ...,
        replications: int = ...,
        seed: int = ...,
    ) -> Interval:
        """Compute a confidence interval for `quantile`."""

    def survival_interval(
        self,
        t: float,
        confidence: float = ...,
        method: Method = ...,
        *,
        at: At = ...,
        given: float = ...,
        side: Side = ...,
        replications: int = ...,
        seed: int = ...,
    ) -> Interval:
        """Compute a confidence interval for `survival`."""

    def mean_interval(
        self,
        confidence: float = ...,
        method: Method = ...,
        *,
        at: At = ...,
        given: float = ...,
        side: Side = ...,
        replications: int = ...,
        seed: int = ...,
    ) -> Interval:
        """Compute a confidence interval for `mean`."""

    def acceleration_interval(
        self,
        confidence: float = ...,
        method: Method = ...,
        *,
        at: At,
        over: At,
        side: Side = ...,
        replications: int = ...,
        seed: int = ...,
    ) -> Interval:
        """Compute a confidence interval for the ratio of lives under two conditions."""

    def band(
        self,
        times: ArrayLike,
        confidence: float = ...,
        method: Method = ...,
        *,
        at: At = ...,
        side: Side = ...,
        replications: int = ...,
        seed: int = ...,
    ) -> tuple[Array, Array]:
        """Return the lower and the upper limit of survival at each time."""

    def forecast(
        self,
        horizon: float,
        confidence: float = ...,
        method: Method = ...,
        *,
        side: Side = ...,
        replications: int = ...,
        seed: int = ...,
    ) -> Interval:
        """Predict how many of the data's survivors fail within a further time."""

    def goodness_of_fit(
        self, *, replications: int = ..., seed: int = ...
    ) -> TestResult:
        """Test that the data follow the model."""

    def plot(self, ax: Any = ..., band: bool = ...) -> Any:
        """Draw the failures and the fit on probability paper."""
