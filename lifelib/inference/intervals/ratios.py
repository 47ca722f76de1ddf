"""By how much two groups differ: the ratio of their lives, with its interval."""

from collections.abc import Sequence

import numpy as np

from lifelib.data.requirements import Groups, require_common_shape, require_own_shapes
from lifelib.inference.covariates import Relations
from lifelib.inference.intervals import profiles
from lifelib.inference.intervals.estimand import Estimand
from lifelib.inference.regression import Regression
from lifelib.likelihood.family import Family
from lifelib.likelihood.groups import common_value
from lifelib.likelihood.model import Model, Quantity
from lifelib.numerics import Array


def with_common_shape(
    family: Family, groups: Groups, shape: float | None, relations: Relations
) -> Estimand:
    """Describe the ratio that all lives share, which is a coefficient."""
    require_common_shape(groups, known=shape is not None)
    regression = Regression(family, [*groups.values()], shape, relations, by_group=True)
    regression.require_fit()
    first, second = regression.experiment.failures
    estimate = None
    if not (first and second):
        estimate = np.inf if second else -np.inf
    quantity = Quantity(np.eye(regression.model.m)[1])
    what = "the ratio of lives, first over second"
    return profiles.of_quantity(
        regression, what, quantity, estimate=estimate, stand_in=0.0
    )


def with_own_shapes(family: Family, groups: Groups, p: float) -> Estimand:
    """Describe the ratio of one quantile, which has no pivot."""
    require_own_shapes(groups)
    life = Quantity(np.ones(1), family.offset(-np.log1p(-p)))
    parts = [Regression(family, [data]) for data in groups.values()]
    for part in parts:
        part.require_fit()
    real = [part.model for part in parts]

    def estimate(models: Sequence[Model]) -> Array:
        return models[0].estimate(life) - models[1].estimate(life)

    def hold(models: Sequence[Model], v: Array) -> profiles.Held:
        return profiles.Held(common_value(models, life, v), v - estimate(models))

    errors = np.ravel([model.error(life) for model in real])
    z_error = np.hypot(*errors * [model.best.slope[0] for model in real])
    profile, log_ratio = (
        profiles.Profile(parts, hold, are_groups=True),
        estimate(real)[0],
    )
    estimand = Estimand(
        what=f"the ratio of B{100 * p:g} lives, first over second",
        scheme=profile.scheme,
        root=profile.root,
        sampler=profile.sampler,
        estimate=log_ratio,
        centre=log_ratio,
        spread=np.hypot(*errors),
        effective_failures=profile.effective_failures(z_error),
        work=profile.work,
    )
    return profile.under_both_plans(estimand)
