"""What the fits of all families share: a law, and the data that it was fitted to."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lifelib.data.lifedata import LifeData
from lifelib.results import Record, number
from lifelib.simulation.laws import Law


def quantile_of(law: Law, p: ArrayLike) -> Any:
    """Return the time by which the fraction `p` has failed: a float, or an array."""
    fraction = np.asarray(p, dtype=float)
    if not ((fraction >= 0) & (fraction <= 1)).all():
        raise ValueError(f"p must lie between 0 and 1, not {p!r}")
    with np.errstate(divide="ignore", over="ignore"):
        time = np.exp(law.log_time(-np.log1p(-fraction)))
    return time if np.ndim(time) else float(time)


def survival_of(law: Law, t: ArrayLike) -> Any:
    """Return the probability of outliving the time `t`: a float, or an array."""
    time = np.asarray(t, dtype=float)
    if not (time >= 0).all():
        raise ValueError(f"t must be a time of 0 or more, not {t!r}")
    with np.errstate(divide="ignore", over="ignore"):
        survival = np.exp(-law.hazard(np.log(time)))
    return survival if np.ndim(survival) else float(survival)


@dataclass(frozen=True, repr=False)
class Fit(Record):
    """A maximum-likelihood fit; each family adds its parameters as fields."""

    data: LifeData
    loglik: float

    @property
    def law(self) -> Law:
        """The fitted law, to simulate from."""
        raise NotImplementedError

    def quantile(self, p: ArrayLike) -> Any:
        """Return the time by which the fraction `p` of the units has failed."""
        return quantile_of(self.law, p)

    def survival(self, t: ArrayLike) -> Any:
        """Return the probability that a unit outlives the time `t`."""
        return survival_of(self.law, t)

    def _parameters(self) -> dict[str, float]:
        return {field.name: getattr(self, field.name) for field in fields(self)[2:]}

    def _describe(self) -> tuple[str, dict[str, str]]:
        data = self.data
        censoring = "no" if data.scheme == "complete" else data.scheme
        lines = {name: number(value) for name, value in self._parameters().items()}
        return f"{type(self).__name__.removesuffix('Fit')} fit", lines | {
            "log-likelihood": f"{self.loglik:.2f}",
            "data": f"{data.r:,} failures of {data.n:,} units, {censoring} censoring",
        }
