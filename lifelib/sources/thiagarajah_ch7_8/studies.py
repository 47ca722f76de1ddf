"""Weibull fits, signed roots and confidence limits for simulation studies."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lifelib.errors import check_probability, choose
from lifelib.families.weibull.family import FAMILY
from lifelib.inference.intervals.request import Request, root_targets
from lifelib.likelihood.model import Model, Quantity
from lifelib.likelihood.observations import Observations
from lifelib.numerics import Array
from lifelib.simulation.batch import Batch
from lifelib.simulation.laws import Law, Weibull
from lifelib.simulation.plans import FailureCensored, Plan, Progressive, TimeCensored
from lifelib.simulation.studies import indicator, tail_errors
from lifelib.sources.thiagarajah_ch7_8 import large_sample
from lifelib.sources.thiagarajah_ch7_8.information import failure_moments
from lifelib.sources.thiagarajah_ch7_8.large_sample import (
    LARGE_SAMPLE_METHODS,
    Strata,
    Trial,
    off_centre,
)

Name = str | float
Covariates = Mapping[str, ArrayLike] | None


class _Study:
    """Groups at their covariate levels, with the quantities known by name."""

    def __init__(self, groups: Sequence[Batch], covariates: Covariates) -> None:
        self.groups, self.names = groups, list(covariates or {})
        self.x = np.column_stack([np.ones(len(groups)), *(covariates or {}).values()])
        if self.names and np.linalg.matrix_rank(self.x) <= len(self.names):
            raise ValueError("the covariates are constant or collinear")
        pooled = Observations.pooled([Observations.of_batch(g) for g in groups])
        self.model = Model(FAMILY, pooled, self.x[:, 1:])

    def quantity(self, name: Name) -> Quantity:
        axes = np.eye(self.model.m)
        if name in self.names:
            return Quantity(axes[1 + self.names.index(str(name))])
        if isinstance(name, str):
            name = choose("quantity", name, ["shape", "scale"])
            return Quantity(axes[0] * (name == "scale"))
        return Quantity(axes[0], np.log(-np.log1p(-check_probability("p", name))))

    def truth(self, quantity: Quantity, laws: Sequence[Any]) -> Array:
        log_scales = np.log(np.broadcast_arrays(*(law.scale for law in laws)))
        coef = np.linalg.pinv(self.x) @ log_scales.reshape(len(laws), -1)
        return quantity.at(laws[0].shape, coef)

    def strata(self, plans: Sequence[Any] | None) -> Strata | None:
        levels = self.x[:, 1:]
        if plans is None:
            return None
        if all(isinstance(plan, FailureCensored | Progressive) for plan in plans):
            return Strata(levels, np.array([failure_moments(plan) for plan in plans]))
        if not all(isinstance(plan, TimeCensored) for plan in plans):
            raise ValueError("the plans must all fix the failures, or all the time")
        return Strata(
            levels.repeat([np.size(plan.n) for plan in plans], axis=0),
            np.hstack([plan.n for plan in plans]),
            np.log(np.hstack([plan.limit for plan in plans]))[:, None],
        )


def _checked(methods: Sequence[str], plans: Sequence[Plan] | None) -> list[str]:
    names = [
        choose("method", method, [*LARGE_SAMPLE_METHODS, "Wald"]) for method in methods
    ]
    if "BI" in names and plans is None:
        raise ValueError("BI needs the plans, for the expected information")
    return names


def fitted_laws(
    groups: Sequence[Batch],
    laws: Sequence[Law] = (),
    held: Name | None = None,
    covariates: Covariates = None,
) -> list[Weibull]:
    """Fit the Weibull model to every replication, perhaps with one quantity held.

    Parameters
    ----------
    groups : sequence of Batch
        One sample, or one for each covariate level.
    laws, held : optional
        The quantity `held`, named as for `signed_roots`, keeps the value that it has
        in `laws`. The default interval simulates from such a fit at each limit.
    covariates : mapping, optional
        Each covariate's value in each group, by name.

    Returns
    -------
    list of Weibull
        One for each group, as `calibrated_coverage` needs; NaN without an estimate.

    References
    ----------
    Thiagarajah (1992), sections 7.2 and 8.2.

    Examples
    --------
    >>> from lifelib import datasets
    >>> fitted_laws([Batch.of(datasets.load("ball-bearings"))])[0].shape.round(3)
    array([2.103])
    """
    study = _Study(groups, covariates)
    shape, coef, _ = study.model.best
    with np.errstate(all="ignore"):
        if held is not None:
            quantity = study.quantity(held)
            truth = study.truth(quantity, laws)
            shape, coef, _ = study.model.restricted(quantity, truth)
        scales = np.exp(np.einsum("ij,jb->ib", study.x @ study.model.basis, coef))
    return [Weibull(shape, scale) for scale in scales]


def signed_roots(
    groups: Sequence[Batch],
    laws: Sequence[Law],
    quantities: Sequence[Name] = ("shape", "scale", 0.1),
    covariates: Covariates = None,
) -> dict[Any, Array]:
    """Compute the signed root of the likelihood ratio at the true values.

    Parameters
    ----------
    groups : sequence of Batch
        One sample, or one for each covariate level.
    laws : sequence of Weibull
        The laws that they were drawn from.
    quantities : sequence
        ``"shape"``, ``"scale"``, a covariate's name, or a fraction p for the quantile
        p. The scale and quantiles are those at which every covariate is 0.
    covariates : mapping, optional
        Each covariate's value in each group, by name.

    Returns
    -------
    dict of ndarray
        By quantity; positive where the truth exceeds the estimate.

    References
    ----------
    Thiagarajah (1992), sections 7.5.3 and 7.6.3.

    Examples
    --------
    >>> from lifelib import datasets
    >>> batch = Batch.of(datasets.load("ball-bearings"))
    >>> signed_roots([batch], [Weibull(1, 80)], ["shape"])["shape"].round(2)
    array([-3.94])
    """
    study = _Study(groups, covariates)
    asked = {name: study.quantity(name) for name in quantities}
    with np.errstate(all="ignore"):
        return {
            name: Trial(study.model, quantity, study.truth(quantity, laws)).root
            for name, quantity in asked.items()
        }


def interval_misses(
    groups: Sequence[Batch],
    laws: Sequence[Law],
    quantities: Sequence[Name] = ("shape", "scale", 0.1),
    methods: Sequence[str] = LARGE_SAMPLE_METHODS,
    *,
    confidence: float | Sequence[float] = 0.95,
    plans: Sequence[Plan] | None = None,
    covariates: Covariates = None,
) -> dict[Any, Array]:
    """Tell which intervals miss the truth, from one restricted fit and no limits.

    Parameters
    ----------
    groups, laws, quantities, covariates
        As for `signed_roots`.
    methods : sequence of str
        Any of AI, LI, BI, DI and Wald.
    confidence : float or sequence of float
        The nominal coverages.
    plans : sequence of Plan, optional
        The groups' plans. BI needs them; without, AI uses the observed information.

    Returns
    -------
    dict of ndarray
        1 or 0 by ``((quantity, method, confidence), measure)``, for `average`. The
        measures are those of `coverage`, less the length.

    References
    ----------
    Thiagarajah (1992), sections 7.5, 7.6, 8.5 and 8.6.

    Examples
    --------
    >>> from lifelib.simulation import Design, FailureCensored, average
    >>> design = Design(Weibull(), FailureCensored(10, 5))
    >>> def misses(groups):
    ...     return interval_misses(groups, design.laws, ["shape"], ["DI"])
    >>> rates = average(misses, design, proportion=True, replications=2000)
    >>> rates[("shape", "DI", 0.95), "coverage"].near(0.95)
    True
    """
    study, names = _Study(groups, covariates), _checked(methods, plans)
    model, strata = study.model, study.strata(plans)
    misses: dict[Any, Array] = {}
    for name in quantities:
        quantity = study.quantity(name)
        with np.errstate(all="ignore"):
            truth = off_centre(model, quantity, study.truth(quantity, laws))
            trial = Trial(model, quantity, truth, strata)
            for level in np.ravel(confidence).tolist():
                _, point = root_targets(None, Request(level).tail)
                for method in names:
                    z = trial.deviate(method, point)
                    sides = indicator(z < -point, z), indicator(z > point, z)
                    misses |= tail_errors((name, method, level), *sides)
    return misses


def interval_limits(
    groups: Sequence[Batch],
    quantity: Name,
    methods: Sequence[str] = LARGE_SAMPLE_METHODS,
    *,
    confidence: float = 0.95,
    plans: Sequence[Plan] | None = None,
    covariates: Covariates = None,
    roots: Array | None = None,
) -> dict[str, tuple[Array, Array]]:
    """Compute the limits of `WeibullFit.interval` for every replication.

    Parameters
    ----------
    groups, quantity, covariates
        As for `signed_roots`, with one quantity.
    methods, confidence, plans
        As for `interval_misses`, with one confidence.
    roots : ndarray, optional
        The quantity's simulated signed roots in increasing order, as `NullDistribution`
        keeps them. They add the method ``"calibrated"``, which is the default interval
        if the numbers of failures are fixed.

    Returns
    -------
    dict
        The arrays ``(low, high)`` by method, as `coverage` needs, to about five digits.

    References
    ----------
    Thiagarajah (1992), sections 7.5, 7.6, 8.5 and 8.6.

    Examples
    --------
    >>> from lifelib import datasets
    >>> batch = Batch.of(datasets.load("ball-bearings"))
    >>> np.ravel(interval_limits([batch], "shape", ["LI"])["LI"]).round(2)
    array([1.5 , 2.79])
    """
    study, tail = _Study(groups, covariates), Request(confidence).tail
    normal_points = root_targets(None, tail)
    asked = {name: (name, normal_points) for name in _checked(methods, plans)}
    if roots is not None:
        asked["calibrated"] = "LI", root_targets(roots, tail)
    target, strata, found = study.quantity(quantity), study.strata(plans), {}
    for name, (method, targets) in asked.items():
        ends = large_sample.limits(study.model, target, method, targets, strata, 1e-4)
        with np.errstate(over="ignore"):
            low, high = ends if quantity in study.names else np.exp(ends)
        found[name] = low, high
    return found
