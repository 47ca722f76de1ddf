"""Simulated quantities with their Monte Carlo standard errors."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from math import nan, sqrt
from operator import add, attrgetter
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from lifelib.numerics import Array

Key = TypeVar("Key")


@dataclass(frozen=True, repr=False)
class Estimate:
    """A mean or a proportion over replications.

    Attributes
    ----------
    value : float
        The estimate.
    sd : float
        The standard deviation of one replication's contribution.
    replications : float
        The number of usable replications; infinite for a value known exactly.
    undefined : int
        The replications left out because the quantity did not exist in them.
    proportion : bool
        Whether the value is a probability.
    critical_sd, critical_replications : float
        The same two figures for a simulated critical value, as they reach the estimate.

    References
    ----------
    Morris, White and Crowther (2019).

    Examples
    --------
    >>> Estimate.of_proportion(0.05, replications=10_000)
    0.05 ± 0.0022
    """

    value: float
    sd: float
    replications: float
    undefined: int = 0
    proportion: bool = False
    critical_sd: float = 0.0
    critical_replications: float = np.inf

    @classmethod
    def of_proportion(cls, value: float, replications: float = np.inf) -> "Estimate":
        """Make the estimate of a probability, by default one that is known exactly."""
        sd = float(np.sqrt(value * (1 - value)))
        return cls(float(value), sd, replications, proportion=True)

    @property
    def se(self) -> float:
        """The Monte Carlo standard error."""
        if not self.replications:
            return np.nan
        sampling = self.sd**2 / self.replications
        critical = self.critical_sd**2 / self.critical_replications
        return float(np.sqrt(sampling + critical))

    def near(self, target: float, margin: float = 0.0) -> bool:
        """Tell whether the estimate is within `margin` and 4 standard errors of `target`.

        For a proportion the error is taken at the target, so that it is never 0.
        """
        se = self.se
        if self.proportion and 0 < target < 1:
            se = max(se, np.sqrt(target * (1 - target) / self.replications))
        return bool(abs(self.value - target) <= margin + 4 * se)

    def __float__(self) -> float:
        return self.value

    def __repr__(self) -> str:
        left_out = f" ({self.undefined:,} undefined)" if self.undefined else ""
        return f"{self.value:.4g} ± {self.se:.2g}{left_out}"


class Estimates(dict[Any, Estimate]):
    """The results of a study: a dict of `Estimate` that prints as a table.

    References
    ----------
    Morris, White and Crowther (2019).

    Examples
    --------
    >>> Estimates({("LR", 0.05): Estimate.of_proportion(0.08, 400)}).to_frame()
             value        se  replications  undefined
    LR 0.05   0.08  0.013565           400          0
    """

    def to_frame(self) -> pd.DataFrame:
        """Return one row for each estimate."""
        columns = ["value", "se", "replications", "undefined"]
        rows = map(attrgetter(*columns), self.values())
        return pd.DataFrame(rows, index=pd.Index(list(self)), columns=columns)

    def __repr__(self) -> str:
        return self.to_frame().to_string(float_format="{:.4g}".format)

    def _repr_html_(self) -> str:
        return self.to_frame().to_html(float_format="{:.4g}".format)


class Summary(NamedTuple):
    """What the mean and standard deviation need of some simulated values."""

    size: int = 0
    usable: int = 0  #: how many are finite; the sums are over those
    total: float = 0.0
    squares: float = 0.0  #: of the deviations from their mean, so that nothing cancels

    def merged(self, other: "Summary") -> "Summary":
        """Summarise both sets of values: the squares within each, and between them."""
        size, usable, total, squares = map(add, self, other)
        if self.usable and other.usable:
            gap = self.total / self.usable - other.total / other.usable
            squares += gap * gap * self.usable * other.usable / usable
        return Summary(size, usable, total, squares)


def summarise(values: Mapping[Key, Array]) -> dict[Key, Summary]:
    """Summarise each quantity's values in one block."""
    summaries = {}
    for name, column in values.items():
        usable = column[np.isfinite(column)]
        total = float(usable.sum())
        squares = float(np.square(usable - total / max(usable.size, 1)).sum())
        summaries[name] = Summary(column.size, usable.size, total, squares)
    return summaries


def combine(
    parts: Iterable[Mapping[Key, Summary]], proportion: Callable[[Key], bool]
) -> Estimates:
    """Add up the blocks' summaries; `proportion` tells the probabilities by name."""
    whole: dict[Key, Summary] = {}
    for part in parts:
        whole = {name: whole.get(name, Summary()).merged(part[name]) for name in part}
    estimates = Estimates()
    for name, (size, usable, total, squares) in whole.items():
        mean, sd = (total / usable, sqrt(squares / usable)) if usable else (nan, nan)
        estimates[name] = Estimate(mean, sd, usable, size - usable, proportion(name))
    return estimates
