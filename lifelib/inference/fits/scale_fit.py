"""The user's fit in any family with a shape and a scale, and its intervals."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from lifelib.data import requirements
from lifelib.data.lifedata import LifeData
from lifelib.errors import DataError, choose
from lifelib.inference.covariates import At
from lifelib.inference.fits.life_fit import LifeFit
from lifelib.inference.fits.modes import SystemFit, fit_system
from lifelib.inference.fits.protocol import Parameter, Role, UnsupportedError
from lifelib.inference.intervals import profiles
from lifelib.inference.intervals.estimand import REAL
from lifelib.inference.intervals.request import Method, Request, Side
from lifelib.inference.regression import Regression
from lifelib.inference.significance.calibration import Calibration
from lifelib.inference.significance.goodness import goodness_of_fit
from lifelib.likelihood.differences import in_log_slope
from lifelib.likelihood.family import Family
from lifelib.likelihood.model import Quantity
from lifelib.numerics import Array
from lifelib.results import Interval, TestResult, number
from lifelib.samples import one_sample
from lifelib.simulation.laws import Law
from lifelib.simulation.streams import REPLICATIONS, SEED


@dataclass(frozen=True, repr=False)
class ScaleFit(LifeFit):
    """A fitted model with a shape and a scale, as each family's `fit` returns it.

    Under regression, methods take the covariates' values in their own units, as
    ``at={name: value}``.

    Attributes
    ----------
    shape, scale : float
        The maximum-likelihood estimates. Under regression, `scale` is the exponential
        of the intercept. With a known shape and no failure it is infinite.
    loglik : float
        The maximised log-likelihood of the times.
    data : LifeData
        What was fitted.

    References
    ----------
    Thiagarajah (1992), chapters 7 and 8, for the Weibull model; Lawless (1982).

    Examples
    --------
    >>> from lifelib import weibull
    >>> round(weibull.fit([12, 31, 45, 80, 152]).quantile(0.1), 2)
    12.87
    """

    family: ClassVar[Family]

    shape: float
    scale: float
    _given: Regression | None = field(default=None, compare=False)

    @classmethod
    def fit(
        cls,
        data: Any,
        shape: float | None = None,
        relations: Mapping[str, str] | None = None,
    ) -> Self:
        """Fit the model by maximum likelihood.

        With covariates, the log of the scale is linear in them and the shape is common.
        A text covariate is a factor, whose first level in sorted order is the baseline.

        Parameters
        ----------
        data : LifeData, sequence, path, DataFrame or scipy.stats.CensoredData
            One sample, with any censoring, counts, entry ages and covariates.
        shape : float, optional
            A shape that is known. Then even a test without failures has lower bounds.
        relations : mapping, optional
            ``"arrhenius"`` or ``"power"`` by covariate. The first takes degrees Celsius,
            or is ``"arrhenius-kelvin"`` or ``"arrhenius-fahrenheit"``; its coefficient is
            the activation energy in eV. Under the second, life is the covariate to the
            power of its coefficient.

        Returns
        -------
        ScaleFit
            Of the family's own subclass.

        Raises
        ------
        DataError
            If no finite estimate exists: no unit fails, one fails at time 0, all may
            have failed at one time that no unit outlived, the covariates are collinear,
            or a coefficient rests on units without failures.

        References
        ----------
        Thiagarajah (1992), sections 7.2 and 8.2, for the Weibull model; Lawless (1982).

        Examples
        --------
        >>> from lifelib import datasets, weibull
        >>> weibull.fit(datasets.load("ball-bearings"))
        Weibull fit
          shape           2.103
          scale           81.89
          log-likelihood  -113.69
          data            23 failures of 23 units, no censoring
        """
        data, family = one_sample(data, covariates=True), cls.family
        sample = requirements.named(data)
        requirements.require_positive(sample)
        if data.covariates is not None:
            requirements.require_failures(sample)
        elif shape is None:
            requirements.require_spread(sample, "; a known shape would give bounds")
        regression = Regression(family, [data], shape, relations)
        regression.require_fit()
        model = regression.model
        with np.errstate(all="ignore"):
            coef = model.basis @ model.best.coef
            fit = family.in_own_terms(model.best._replace(coef=coef))
            found, scale = fit.shape[0], np.exp(fit.log_scale[0])
        in_range = found < np.inf and (0 < scale < np.inf or model.m > 1)
        if data.r and not in_range:
            overflow = ": the times are so close together that the shape overflows"
            cause = overflow if np.isinf(found) else ""
            raise DataError(
                f"the {family.name} estimates for {next(iter(sample))} lie beyond the "
                f"range of floating-point numbers{cause}; "
                "fit another family"
            )
        loglik = float((fit.loglik + model.observations.log_jacobian)[0])
        return cls(data, loglik, float(shape or found), float(scale), regression)

    @classmethod
    def fit_modes(
        cls,
        data: Any,
        without: Hashable | Iterable[Hashable] = (),
        *,
        shape: float | None = None,
        relations: Mapping[str, str] | None = None,
    ) -> SystemFit:
        """Fit each failure mode alone, and combine them into the product's life.

        Parameters
        ----------
        data : LifeData, path or DataFrame
            One sample whose failures are labelled with their modes.
        without : label or list of labels
            Modes that are taken to be cured: they no longer end a life.
        shape, relations : optional
            As for `fit`, for every mode.

        Returns
        -------
        SystemFit

        Raises
        ------
        DataError
            If there are no modes, or one has too few failures for a fit.

        References
        ----------
        Lawless (1982), on competing risks.

        Examples
        --------
        >>> from lifelib import LifeData, weibull
        >>> hours, causes = [9, 40, 160, 210, 250, 280], ["seal"] * 3 + ["shaft"] * 3
        >>> data = LifeData(hours, mode=causes)
        >>> both, cured = weibull.fit_modes(data), weibull.fit_modes(data, "seal")
        >>> both.quantile(0.1) < 20, cured.quantile(0.1) > 200
        (True, True)
        """
        data = one_sample(data, covariates=True)

        def fit(_: Hashable, sample: LifeData) -> ScaleFit:
            return cls.fit(sample, shape, relations)

        return fit_system(fit, data, without, known_shape=shape is not None)

    @classmethod
    def of(cls, sample: Any) -> Self:
        """Call `fit`. This name remains only because it was released."""
        return cls.fit(sample)

    @cached_property
    def _regression(self) -> Regression:
        return self._given or Regression(self.family, [self.data])

    @property
    def _regressions(self) -> list[Regression]:
        return [self._regression]

    def _given_failures(self, fewest: int) -> Self:
        return replace(self, _given=self._regression.given_failures(fewest))

    @property
    def known_shape(self) -> bool:
        """Whether the shape was given, and not estimated."""
        return self._regression.slope is not None

    @cached_property
    def coef(self) -> pd.Series:
        """The log scale's intercept and its coefficient of each covariate."""
        model, names = self._regression.model, self._regression.covariates.names
        values = model.basis @ model.best.coef[:, 0]
        values[0] += self.family.log_scale(model.best.slope)[0]
        return pd.Series(values, ["intercept", *names], name="coefficient")

    @property
    def parameters(self) -> list[Parameter]:
        """The ``name``, ``role`` and ``value`` of each parameter, estimated or known."""
        shape = Parameter("shape", Role.SHAPE, self.shape, not self.known_shape)
        (name, intercept), *effects = self.coef.items()
        if not effects:
            return [shape, Parameter("scale", Role.SCALE, self.scale)]
        return [
            shape,
            Parameter(name, Role.INTERCEPT, intercept),
            *(Parameter(term, Role.COEFFICIENT, value) for term, value in effects),
        ]

    @property
    def covariance(self) -> pd.DataFrame:
        """The covariance of `coef` and the shape, from the observed information."""
        requirements.require_failures(requirements.named(self.data))
        return self._covariance(self._regression.model.inverse_information[0])

    @property
    def law(self) -> Law:
        """The fitted law, to simulate from; a regression has no single one."""
        self._regression.covariates.point(None)
        requirements.require_failures(requirements.named(self.data))
        return self.family.law(self.shape, self.scale)

    def interval(
        self,
        parameter: str = "shape",
        confidence: float = 0.95,
        method: Method = "auto",
        *,
        at: At = None,
        side: Side = "both",
        replications: int = REPLICATIONS,
        seed: int = SEED,
    ) -> Interval:
        """Compute a confidence interval for the shape, the scale or a coefficient.

        Parameters
        ----------
        parameter : str
            ``"shape"``, ``"scale"``, or a name in `coef`.
        confidence : float
            The nominal coverage.
        method : {"auto", "calibrated", "LI", "Wald"}
            ``"calibrated"`` refers the signed root of the likelihood ratio to its law
            under the data's own test plan. The result says whether that is exact or a
            parametric bootstrap. ``"auto"`` does the same, but in a very large problem
            it takes a limiting law. LI, also called ``"LR"`` or ``"profile"``, refers the
            root to the normal law. Wald or ``"Fisher"``, which most software prints, is
            symmetric in the logarithm. `WeibullFit` has three more.
        at : mapping, optional
            The covariates' values for the scale; by default that of the intercept.
        side : {"both", "lower", "upper"}
            Both limits, or a one-sided bound.
        replications, seed : int
            At most how many samples test each trial value, and from which random numbers.
            Fewer are drawn once the limits are precise. Asking for k times the default
            draws about k times the samples.

        Returns
        -------
        Interval
            A limit that does not exist is 0 or infinite, with a `LifelibWarning`.

        References
        ----------
        Thiagarajah (1992), chapters 7 and 8, for the Weibull model.

        Examples
        --------
        >>> from lifelib import gamma
        >>> low, high = gamma.fit([12, 31, 45, 80, 152]).interval("shape", method="LI")
        >>> round(low, 2), round(high, 2)
        (0.44, 4.36)
        """
        family, names = self.family, list(self.coef.index)
        if parameter not in names:
            parameter = choose("parameter", parameter, ["shape", "scale", *names])
        a, where = np.eye(len(names))[0], " at the intercept" if names[1:] else ""
        if at is not None:
            a, where = self._regression.covariates.point(at)
        what = f"the {family.name} {parameter}"
        of_quantity = partial(profiles.of_quantity, self._regression)
        if parameter == "scale":
            estimand = of_quantity(what + where, Quantity(a, family.offset("scale")))
        elif parameter == "shape":
            if self.known_shape:
                raise UnsupportedError(
                    "the shape was given, so it has no interval; to estimate it, call "
                    "fit without a shape"
                )
            estimand = of_quantity(
                what, Quantity(0 * a), transform=lambda v: family.shape(np.exp(v))
            )
        else:
            a = 1.0 * (self.coef.index == parameter)
            quantity = Quantity(a, family.offset("scale") if a[0] else 0.0)
            what = "the intercept" if a[0] else f"the coefficient of {parameter}"
            estimand = of_quantity(what, quantity, transform=np.asarray, space=REAL)
        request = Request(confidence, side, replications, seed)
        return self._interval(estimand, method, request)

    def acceleration_interval(
        self,
        confidence: float = 0.95,
        method: Method = "auto",
        *,
        at: At,
        over: At,
        side: Side = "both",
        replications: int = REPLICATIONS,
        seed: int = SEED,
    ) -> Interval:
        """Compute an interval for the acceleration factor: life `at` use `over` a test's.

        Both give the value of every covariate. The factor is the same for every quantile.
        With a known exponential location, it is the ratio of the lives beyond that
        location. The other arguments are those of `interval`.

        Examples
        --------
        >>> from lifelib import LifeData, weibull
        >>> hours, volts = [310, 420, 505, 28, 40, 55], {"V": [20] * 3 + [40] * 3}
        >>> fit = weibull.fit(LifeData(hours, covariates=volts), relations={"V": "power"})
        >>> round(fit.acceleration_interval(at={"V": 20}, over={"V": 40}).estimate)
        10
        """
        if self.data.covariates is None:
            raise DataError(
                "an acceleration factor needs a fit with covariates; read the data "
                "with covariates="
            )
        (use, here), (test, there) = map(self._regression.covariates.point, (at, over))
        if (use == test).all():
            raise ValueError(
                "`at` and `over` are the same conditions, so the factor is 1"
            )
        life = f"life beyond the location {self._origin:g}" if self._origin else "life"
        what = f"the acceleration factor, {life}{here} over {life}{there}"
        factor = profiles.of_quantity(self._regression, what, Quantity(use - test))
        request = Request(confidence, side, replications, seed)
        return self._interval(factor, method, request)

    def goodness_of_fit(
        self, *, replications: int = 5000, seed: int = SEED
    ) -> TestResult:
        """Test that the data follow the model, with most weight on its tails.

        The statistic is Anderson and Darling's, extended to any censoring and to
        regression, and it is referred to simulations of the data's test. A small p-value
        speaks against the model. A large one proves nothing: few failures fit most models.

        Examples
        --------
        >>> from lifelib import weibull
        >>> early, worn = [2, 9, 30], [2300, 2500, 2700, 2800, 2900, 3000, 3100, 3300]
        >>> weibull.fit(early + worn).goodness_of_fit().pvalue < 0.01
        True
        """
        run = Calibration("auto", replications, seed)
        return goodness_of_fit(self._regression, run)

    def _covariance(self, inverse: Array) -> pd.DataFrame:
        model, family = self._regression.model, self.family
        jacobian, slope = np.zeros(inverse.shape[:2]), model.best.slope
        jacobian[:-1, :-1] = model.basis / slope
        jacobian[0, -1] = -in_log_slope(family.log_scale, slope)[1][0]
        jacobian[-1, -1] = -in_log_slope(family.shape, slope)[1][0]
        labels = [*self.coef.index, "shape"]
        return pd.DataFrame(jacobian @ inverse[..., 0] @ jacobian.T, labels, labels)

    def _parameter_lines(self) -> dict[str, str]:
        lines = {"shape": number(self.shape) + (" (known)" if self.known_shape else "")}
        if len(self.coef) == 1:
            return lines | {"scale": number(self.scale)}
        relations = {name: f" ({kind})" for name, kind in self.relations.items()}
        coef = {k: number(v) + relations.get(k, "") for k, v in self.coef.items()}
        return lines | coef
