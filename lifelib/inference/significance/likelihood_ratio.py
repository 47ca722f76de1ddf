"""The likelihood-ratio tests of groups, in any family and under any censoring."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from lifelib.inference.plan.experiment import Experiment, design
from lifelib.inference.regression import Regression
from lifelib.inference.significance.calibration import Calibration, chi_square
from lifelib.likelihood.groups import common_slope, separate_loglik
from lifelib.likelihood.model import Model, Parameters, deviance
from lifelib.likelihood.observations import Observations
from lifelib.likelihood.standard_law import Maximum
from lifelib.numerics import Array
from lifelib.results import TestResult
from lifelib.simulation.batch import Batch


def _observed(batches: list[Batch]) -> list[Observations]:
    return [Observations.of_batch(batch) for batch in batches]


def own_fits_test(
    parts: Sequence[Regression],
    restrict: Callable[[list[Model]], list[Maximum]],
    calibration: Calibration,
    **labels: Any,
) -> TestResult:
    """Test separate fits of the `parts` against those that `restrict` gives them."""
    for part in parts:
        part.require_fit()
    experiment = Experiment([part.experiment.samples[0] for part in parts])
    models = [part.model for part in parts]
    points = restrict(models)
    truths = [model.parameters(p) for model, p in zip(models, points, strict=True)]

    def statistic(samples: list[Observations]) -> Array:
        each = zip(parts, samples, truths, strict=True)
        drawn = [part.model_of([seen], law, rough=True) for part, seen, law in each]
        return deviance(separate_loglik(drawn), restrict(drawn)[0].loglik)

    return calibration.test(
        deviance(separate_loglik(models), points[0].loglik),
        experiment.samples,
        statistic,
        partial(design, parts[0].family, truths, experiment.arms),
        asymptotic=chi_square(len(parts) - 1),
        work=2 * experiment.rows,
        of_batches=lambda batches: statistic(_observed(batches)),
        **labels,
    )


def own_scales_test(
    null: Regression, calibration: Calibration, wider: Regression | None, **labels: Any
) -> TestResult:
    """Test a regression against a `wider` one, or else against a scale for each sample."""
    null.require_fit()
    experiment = null.experiment

    def statistic(seen: list[Observations], truth: Parameters | None = None) -> Array:
        rough = truth is not None  # simulated samples need no more
        if wider:
            free = wider.model_of(seen, truth, rough=rough).best
        else:
            truths = experiment.by_arm(truth) if truth else [None] * len(seen)
            model = partial(Model, null.family, slope=null.slope, supremum=True)
            each = zip(seen, truths, strict=True)
            free = common_slope([model(s, initial=t, rough=rough) for s, t in each])[0]
        restricted = null.model_of(seen, truth, rough=rough).best
        return deviance(free.loglik, restricted.loglik)

    coefficients = wider.model.m if wider else len(experiment.arms)
    return calibration.test(
        statistic(experiment.observed),
        experiment.samples,
        partial(statistic, truth=null.fitted),
        null.fitted_design,
        asymptotic=chi_square(coefficients - null.model.m),
        pivot=null.one_law,
        work=experiment.rows * (coefficients + 1 if wider else 2),
        of_batches=lambda batches: statistic(_observed(batches)),
        **labels,
    )
