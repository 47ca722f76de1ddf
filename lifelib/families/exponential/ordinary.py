"""The exponential model with a known location: the Weibull with shape 1."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy import special

from lifelib.data import columns
from lifelib.data.lifedata import LifeData
from lifelib.data.requirements import named, require_scheme
from lifelib.data.schemes import FAILURE_SCHEMES, SCHEMES
from lifelib.errors import DataError, check_time
from lifelib.families.weibull.family import WeibullFamily
from lifelib.inference.covariates import Relations
from lifelib.inference.fits.protocol import Parameter, Role
from lifelib.inference.fits.scale_fit import ScaleFit
from lifelib.inference.intervals import profiles
from lifelib.inference.intervals.choice import Route
from lifelib.inference.intervals.estimand import Estimand
from lifelib.inference.intervals.request import Request, Side
from lifelib.likelihood.model import Quantity
from lifelib.results import Interval, number
from lifelib.samples import Sample, one_sample
from lifelib.simulation.laws import Exponential

_EARLIEST = 1e-12  # of the longest time: a failure at the location, which has a density


class ExponentialFamily(WeibullFamily):
    """The Weibull family under the name that its shape of 1 has."""

    name = "exponential"


def _since(data: LifeData, location: float, count: NDArray | None = None) -> LifeData:
    """Return the data on a clock that starts at the location."""
    if (span := data.time.max() - location) <= 0:
        raise DataError(f"no unit outlives the location, {location:g}")
    ages = np.array([data.time, data.low, data.entry])
    time, low, entry = np.maximum(ages - location, 0)
    time, low = np.where(data.failed & (time == 0), _EARLIEST * span, [time, low])
    limit = data.limit - location if data.limit and (time > 0).all() else None
    count = data.count if count is None else count
    options = {"low": low, "entry": entry, "limit": limit, "rows": data.rows}
    shifted = LifeData(time, data.failed, count, None, data.covariates, **options)
    return shifted._with_plan_of(data)


@dataclass(frozen=True, repr=False)
class OrdinaryFit(ScaleFit):
    """An exponential fit with a known `location`: a `lifelib.ScaleFit` with shape 1.

    At location 0 its scale is the mean life, or MTBF. The default interval is exact if
    the number of failures is fixed, if there is one time limit, or if no unit failed.

    ``method="chi-square"`` gives the customary limits from the total time on test. Unless
    the number of failures r was fixed, the lower one has 2r + 2 degrees of freedom. That
    is derived for failed units that are replaced, and is cautious if they are not.

    References
    ----------
    Lawless (1982).

    Examples
    --------
    >>> from lifelib import LifeData, exponential
    >>> quiet = exponential.fit(LifeData.time_censored([], n=10, limit=300), location=0)
    >>> round(quiet.mean_interval(side="lower").low)
    1001
    """

    family = ExponentialFamily()

    location: float = 0.0

    @classmethod
    def at(cls, sample: Sample, location: float, relations: Relations) -> Self:
        """Fit one sample at a known location, as `fit` does."""
        location = check_time("location", location)
        data = one_sample(sample, covariates=True)
        early = data.failed & (data.time < location)
        problem = f"at {{:g}}, before the location {location:g}"
        columns.refuse(early, "failure", problem, data.time, data.rows)
        fit = cls.fit(_since(data, location), 1.0, relations)
        return replace(fit, data=data, location=location)

    @classmethod
    def fit(
        cls, data: Sample, shape: float | None = None, relations: Relations = None
    ) -> Self:
        """Fit one sample at location 0; the `shape` can only be 1."""
        if shape not in (None, 1):
            raise ValueError(
                f"the exponential shape is 1, not {shape!r}; use weibull.fit"
            )
        return super().fit(data, 1.0, relations)

    @property
    def law(self) -> Exponential:
        """The fitted law, to simulate from; a regression has no single one."""
        return Exponential(super().law.scale, self.location)  # type: ignore[attr-defined]

    @property
    def parameters(self) -> list[Parameter]:
        """The known location, and then the scale or the coefficients."""
        location = Parameter("location", Role.LOCATION, self.location, False)
        return [location, *(p for p in super().parameters if p.role is not Role.SHAPE)]

    @property
    def _origin(self) -> float:
        return self.location

    def interval(
        self, parameter: str = "scale", *args: Any, side: Side = "both", **options: Any
    ) -> Interval:
        """Compute an interval as any `lifelib.ScaleFit` does, by default for the scale."""
        return super().interval(parameter, *args, side=side, **options)

    def scale_interval(self, what: str, request: Request) -> Interval:
        """Return the default interval for the scale, under another name."""
        scale = profiles.of_quantity(self._regression, what, Quantity(np.ones(1)))
        return self._interval(scale, "calibrated", request)

    @property
    def _own_methods(self) -> dict[str, Route]:
        return {"chi-square": self._chi_square_interval}

    def _chi_square_interval(self, estimand: Estimand, request: Request) -> Interval:
        (data,) = (estimand.regression or self._regression).experiment.samples
        method, fixed = "chi-square", data.scheme in FAILURE_SCHEMES
        if not estimand.path:
            raise ValueError("the chi-square limits are for new units; use auto")
        require_scheme(named(data), SCHEMES, method, ["auto", "LI", "Wald"])
        if data.covariates is not None:
            raise DataError("the chi-square limits take no covariates; use auto")
        tails = np.array([request.tail, 1 - request.tail])
        with np.errstate(all="ignore"):
            failures = special.gammainccinv([data.r + (not fixed), data.r], tails)
            log_scales = np.log(data.count @ data.time / np.nan_to_num(failures))
        # Every v is the log of the scale and a constant.
        quantity, value = estimand.path(np.zeros(1))
        limits = log_scales + quantity.z(np.ones(1)) - value
        reference = (
            "exact chi-square law" if fixed else "chi-square on 2r + 2 and on 2r"
        )
        return estimand.record(limits, "exact" if fixed else method, reference, request)

    def _describe(self) -> tuple[str, dict[str, str]]:
        lines = super()._describe()[1]
        del lines["shape"]
        location = {"location": f"{number(self.location)} (known)"}
        return "Exponential fit", location | lines


def after_first_failure(data: LifeData) -> OrdinaryFit:
    """Fit the other units from the first failure on, which no location can affect."""
    first = np.where(data.failed, data.time, np.inf).argmin()
    count = data.count - (np.arange(data.count.size) == first)
    rest = _since(data, data.time[first], count)
    # This is the fit under a time limit, whatever tied times or a late log may suggest.
    plan: Any = {"limit": rest.limit} if rest.limit else {"scheme": "multiple"}
    rest = LifeData(rest.time, rest.failed, rest.count, **plan)
    return OrdinaryFit.fit(rest, 1.0)
