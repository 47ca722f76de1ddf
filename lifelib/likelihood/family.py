"""A family of lifetime laws with a shape and a scale."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from lifelib.likelihood.model import Model
from lifelib.likelihood.observations import Observations
from lifelib.likelihood.solver import Offset
from lifelib.likelihood.standard_law import Maximum, StandardLaw
from lifelib.numerics import Array
from lifelib.simulation.batch import Batch
from lifelib.simulation.laws import ShapeScaleLaw


class ShapeAndScale(NamedTuple):
    """A fit in the family's own terms, with the log-likelihood of the times."""

    shape: Array
    log_scale: Array
    loglik: Array


class Family(StandardLaw):
    """A law of z, and how its slope and location make a shape and a scale."""

    name: str  #: as it reads in "the ... shape"
    law: type[ShapeScaleLaw]

    #: The shapes that a plan considers: from lives that span decades to tight ones.
    shapes: tuple[float, float] = (0.1, 50)

    #: Whether a shape above 1 means that the failure rate rises, and below 1 that it falls.
    shape_tells_wear = False

    #: Whether its longest lives can swamp a rival family's log-likelihood.
    long_tailed = False

    def shape(self, slope: Any) -> Any:
        """Return the shape that goes with a slope."""
        return slope

    def slope(self, shape: Any) -> Any:
        """Return the slope that goes with a shape."""
        return shape

    def cumulative_hazard(self, z: Array, slope: Array) -> Array:
        """Return that of the law with shape 1 and scale 1, whose log life is z.

        A family that is not `location_scale` writes this and `z_at_hazard` for itself.
        """
        return self.law().cumulative_hazard(z)

    def z_at_hazard(self, hazard: Any, slope: Any) -> Array:
        """Invert the cumulative hazard."""
        return self.law().log_time(hazard)

    def quantile(self, hazard: Any, slope: Any) -> Array:
        """Call `z_at_hazard`. This name remains only because it was released."""
        return self.z_at_hazard(hazard, slope)

    def offset(self, what: str | float | Array) -> Offset:
        """Return the z of the "scale", of the "mean", or at a cumulative hazard."""
        if not isinstance(what, str):
            if self.location_scale:
                return self.z_at_hazard(what, 1.0)
            return lambda slope: self.z_at_hazard(what, slope)
        if what == "scale" and self.location_scale:
            return 0.0
        log_time = self.log_scale if what == "scale" else self.log_mean
        return lambda slope: slope * log_time(slope)

    def in_own_terms(self, point: Maximum) -> ShapeAndScale:
        """Name the parameters of one sample's fit."""
        log_scale = point.coef[0] + self.log_scale(point.slope)
        return ShapeAndScale(self.shape(point.slope), log_scale, point.loglik)

    peak = in_own_terms  # remains only for copies of released chapters

    def models(self, groups: Sequence[Batch]) -> list[Model]:
        """Return the likelihood of each right-censored group."""
        return [Model(self, Observations.of_batch(batch)) for batch in groups]

    def fit(self, batch: Batch) -> ShapeAndScale:
        """Fit each replication; NaN where no estimate exists."""
        (model,) = self.models([batch])
        with np.errstate(all="ignore"):
            loglik = model.best.loglik + model.observations.log_jacobian
            return self.in_own_terms(model.best._replace(loglik=loglik))

    def law_at(self, fit: ShapeAndScale) -> ShapeScaleLaw:
        """Return the law at a fit, with one parameter value for each replication."""
        with np.errstate(over="ignore"):
            return self.law(fit.shape, np.exp(fit.log_scale))
