"""The law of a fit, in the form that the engine draws from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from lifelib.likelihood.model import Parameters
from lifelib.likelihood.standard_law import StandardLaw
from lifelib.numerics import Array, interpolated
from lifelib.simulation.laws import Law


@lru_cache(maxsize=64)  # a calibration draws several rounds from the same laws
def _quick_inverse(z_law: StandardLaw, slope: float) -> Callable[[Array], Array]:
    return interpolated(lambda x: z_law.z_at_hazard(np.exp(x), slope), -7, 2)


@dataclass(frozen=True)
class FittedLaw(Law):
    """A law by its slope and location, which stay in range where a scale would not."""

    z_law: StandardLaw
    slope: Any
    location: Any
    #: For each law of a cycle, z from the log of the hazard.
    quick: Sequence[Callable[[Array], Array]] = ()

    @classmethod
    def to_draw(cls, z_law: StandardLaw, truth: Parameters) -> "FittedLaw":
        """Return a law that saves each simulated unit a special function's inverse."""
        if z_law.location_scale:
            return cls(z_law, *truth)
        quick = [_quick_inverse(z_law, slope) for slope in np.ravel(truth.slope)]
        return cls(z_law, *truth, quick)

    def for_block(self, size: int) -> "FittedLaw":
        """Return the law with parameters by cell and replication."""
        slope, location = Parameters(self.slope, self.location).columns(size)
        return replace(self, slope=slope, location=location)

    def at(self, cell: Any) -> "FittedLaw":
        """Return the law of some cells, if there is a location for each."""
        return replace(self, location=self.location[cell])

    def log_time(self, hazard: Array) -> Array:
        """Invert the cumulative hazard."""
        if not self.quick:
            return (
                self.z_law.z_at_hazard(hazard, self.slope) / self.slope + self.location
            )
        z, cycle = np.log(hazard), len(self.quick)
        for turn, quick in enumerate(self.quick):
            z[:, turn::cycle] = quick(z[:, turn::cycle])
        return z / self.slope + self.location

    def cumulative_hazard(self, log_time: Array) -> Array:
        """Return the cumulative hazard."""
        z = self.slope * (log_time - self.location)
        return self.z_law.cumulative_hazard(z, np.asarray(self.slope))
