"""What a planned test will deliver: its power, its precision and its duration."""

from collections.abc import Sequence
from dataclasses import fields, replace
from functools import partial
from typing import Literal

import numpy as np
from scipy import special

from lifelib.errors import check_probability, choose
from lifelib.families.registry import FAMILIES
from lifelib.inference.intervals.request import root_targets, too_few_samples
from lifelib.inference.significance.hypotheses import BatchTest, Shared
from lifelib.likelihood.family import Family
from lifelib.likelihood.model import Quantity
from lifelib.methods import gamma
from lifelib.methods.exponential import comparisons as exponential
from lifelib.methods.weibull import comparisons as weibull
from lifelib.numerics import Array
from lifelib.planning.records import Duration, Power, Precision
from lifelib.simulation.batch import Batch, total
from lifelib.simulation.laws import Exponential, Gamma, Law, ShapeScaleLaw, Weibull
from lifelib.simulation.nested import Fitter
from lifelib.simulation.plans import Plan
from lifelib.simulation.streams import (
    REPLICATIONS,
    SEED,
    Design,
    check_simulation,
    simulate,
)
from lifelib.simulation.studies import NullDistribution, rejection_rate
from lifelib.sources.thiagarajah_ch7_8 import large_sample

Compared = Literal["scale", "shape", "mean"]
Estimated = Literal["shape", "scale"] | float

_NULL_FITS = 256  # samples whose median fit stands for the bootstrap's null laws
_LIMITS_SHARE = 10  # limits are costly, and a median needs fewer samples than a tail
_LIMITS_TOLERANCE = 1e-4

#: By distribution, its name in a sentence and the default tests of its comparisons.
_TESTS: dict[type[Law], tuple[str, dict[Shared, BatchTest]]] = {
    Weibull: ("Weibull", weibull.DEFAULT_TESTS),
    Exponential: ("exponential", exponential.DEFAULT_TESTS),
    Gamma: ("gamma", gamma.DEFAULT_TESTS),
}


def _design(
    laws: Law | Sequence[Law],
    plans: Plan | Sequence[Plan],
    replications: int,
    seed: int,
) -> Design:
    check_simulation(replications, seed)
    for given, kind in (laws, Law), (plans, Plan):
        if not all(isinstance(x, kind) for x in np.ravel(np.array(given, object))):
            raise ValueError(
                f"expected a {kind.__name__} from lifelib.simulation, such as "
                f"{'Weibull(2, 100)' if kind is Law else 'FailureCensored(10, 5)'}, "
                f"not {type(given).__name__}"
            )
    return Design(laws, plans)


def _default_test(laws: Sequence[Law], parameter: str) -> tuple[str, BatchTest]:
    """Return the hypothesis in words, and its default test."""
    kind, *others = {type(law) for law in laws}
    if len(laws) < 2 or others or kind not in _TESTS:
        raise ValueError(
            "a comparison needs two or more laws, all Weibull, Exponential or Gamma"
        )
    name, tests = _TESTS[kind]
    parameters: list[Shared] = [key for key in tests if key != "scale alone"]
    shared = choose("parameter", parameter, parameters)
    hypothesis = f"equal {name} {shared}s"
    if shared == "scale" and len({getattr(law, "shape", 1) for law in laws}) > 1:
        shared = "scale alone"
    if shared not in tests:
        raise ValueError(
            f"{name} scales are compared at one shape; use parameter='mean'"
        )
    return hypothesis, tests[shared]


def _typical_null(design: Design, fit: Fitter, seed: int) -> Design | None:
    """Return the design that a typical sample's p-value is simulated from."""

    def parameters(groups: list[Batch]) -> dict[str, Array]:
        return {
            f"{i} {field.name}": getattr(law, field.name)
            for i, law in enumerate(fit(groups))
            for field in fields(law)
        }

    drawn = simulate(parameters, design, replications=_NULL_FITS, seed=seed)
    values = np.array(list(drawn.values()))
    usable = values[:, np.isfinite(values).all(axis=0)]
    if not usable.size:
        return None
    medians = iter(np.median(usable, axis=1).tolist())
    laws = [
        replace(law, **{field.name: next(medians) for field in fields(law)})
        for law in design.laws
    ]
    return Design(laws, design.plans)


def _require_tail(tail: float, replications: int) -> None:
    if tail * (replications + 1) < 1:
        raise too_few_samples(replications, tail)


def power(
    laws: Sequence[Law],
    plans: Plan | Sequence[Plan],
    parameter: Compared = "scale",
    *,
    alpha: float = 0.05,
    replications: int = REPLICATIONS,
    seed: int = SEED,
) -> Power:
    """Estimate the chance that the default test tells some groups apart.

    Parameters
    ----------
    laws : sequence of Weibull, Exponential or Gamma
        The guessed law of each group. Weibull scales are tested with
        ``common_shape=False`` if the guessed shapes differ. The exponential test
        estimates a location for each group.
    plans : Plan or sequence of Plan
        How each group is tested. A single plan serves every group.
    parameter : {"scale", "shape", "mean"}
        What the test compares; means are for gamma laws only.
    alpha : float
        The level of the test.
    replications, seed : int
        How many tests to simulate, and from which random numbers.

    Returns
    -------
    Power

    Notes
    -----
    One critical value serves all the simulated tests, that of a typical one. This is
    exact for a pivot, and otherwise approximates the parametric bootstrap.

    References
    ----------
    Thiagarajah (1992), chapters 3 to 5.

    Examples
    --------
    >>> from lifelib.simulation import FailureCensored
    >>> found = power([Weibull(2, 1000), Weibull(2, 2000)], FailureCensored(10, 7))
    >>> round(found.value, 1)
    0.6
    """
    design = _design(laws, plans, replications, seed)
    hypothesis, (method, statistics, fit) = _default_test(design.laws, parameter)
    _require_tail(check_probability("alpha", alpha), replications)
    null = _typical_null(design, fit, seed)
    value = se = usable = 0.0
    if null:
        rate = rejection_rate(
            partial(statistics, methods=[method]),
            design,
            null,
            alpha=alpha,
            replications=replications,
            seed=seed,
        )[method, alpha]
        if usable := rate.replications / replications:
            value = usable * rate.value
            existence = rate.value**2 * usable * (1 - usable) / replications
            se = float(np.sqrt(np.nan_to_num(usable * rate.se) ** 2 + existence))
    return Power(value, se, hypothesis, method, alpha, 1 - usable, design)


def _family_of(law: object) -> Family:
    for family in FAMILIES.values():
        if isinstance(law, family.law):
            return family
    names = ", ".join(family.law.__name__ for family in FAMILIES.values())
    raise ValueError(
        f"precision takes one law with a shape and a scale ({names}), "
        f"not {type(law).__name__}"
    )


def estimated(law: ShapeScaleLaw, quantity: Estimated) -> tuple[str, Quantity]:
    """Check what an interval is for, and return it in words and in the engine's terms."""
    family = _family_of(law)
    if not isinstance(quantity, str):
        p = check_probability("quantity", quantity)
        life = Quantity(np.ones(1), family.offset(-np.log1p(-p)))
        return f"the B{100 * p:g} life", life
    parameters = {
        "shape": Quantity(np.zeros(1)),
        "scale": Quantity(np.ones(1), family.offset("scale")),
    }
    name = choose("quantity", quantity, parameters)
    return f"the {family.name} {name}", parameters[name]


def precision(
    law: ShapeScaleLaw,
    plan: Plan,
    quantity: Estimated,
    *,
    confidence: float = 0.95,
    assurance: float = 0.5,
    replications: int = REPLICATIONS,
    seed: int = SEED,
) -> Precision:
    """Estimate the ratio of the upper to the lower limit of the default interval.

    Parameters
    ----------
    law : Weibull, Lognormal, Loglogistic, Gamma or GenExp
        The guessed law.
    plan : Plan
        How it is tested.
    quantity : {"shape", "scale"} or float
        What the interval is for. A fraction means that quantile: 0.1 is the B10 life.
    confidence : float
        The interval's nominal coverage.
    assurance : float
        The wanted chance of an interval at least as tight as the answer. The default
        gives the median.
    replications, seed : int
        How many tests calibrate the interval, and from which random numbers. The
        limits are found for a tenth as many, but at least 200.

    Returns
    -------
    Precision

    Notes
    -----
    The intervals are calibrated at `law`. Under a time limit, and for the gamma and the
    generalized exponential, that only approximates the default, which calibrates at each
    limit. With under ten failures expected, the real intervals can be wider.

    References
    ----------
    Thiagarajah (1992), chapters 7 and 8.

    Examples
    --------
    >>> from lifelib.planning import precision
    >>> from lifelib.simulation import FailureCensored, Weibull
    >>> round(precision(Weibull(2, 1000), FailureCensored(20, 10), "shape").ratio, 1)
    3.5
    """
    design = _design(law, plan, replications, seed)
    family = _family_of(law)
    if not isinstance(plan, Plan):
        raise ValueError("precision takes one plan, not several")
    tail = (1 - check_probability("confidence", confidence)) / 2
    _require_tail(tail, replications)
    check_probability("assurance", assurance)
    name, target = estimated(law, quantity)
    slope = np.array([family.slope(law.shape)], float)
    location = np.log(law.scale) - family.log_scale(slope)
    truth = target.at(slope, location[None])

    @np.errstate(all="ignore")
    def root(groups: list[Batch]) -> Array:
        (model,) = family.models(groups)
        return large_sample.Trial(model, target, truth).root

    @np.errstate(all="ignore")
    def ratio(groups: list[Batch]) -> Array:
        (model,), ends = family.models(groups), root_targets(roots, tail)
        logs = large_sample.limits(model, target, "LI", ends, None, _LIMITS_TOLERANCE)
        limits = family.shape(np.exp(logs)) if target.is_slope else np.exp(logs)
        # The lognormal shape falls as the slope rises, so its limits come reversed.
        return limits.max(axis=0) / limits.min(axis=0)

    null = NullDistribution(root, design, replications=replications, seed=seed)
    roots, ratios = null.values["statistic"], np.array([np.inf])
    if tail * (roots.size + 1) >= 1:
        fewer = max(replications // _LIMITS_SHARE, 200)
        ratios = simulate(ratio, design, replications=fewer, seed=seed)["statistic"]
    ratios[np.isnan(ratios)] = np.inf
    step = np.sqrt(assurance * (1 - assurance) / ratios.size)
    shares = np.clip([assurance - step, assurance, assurance + step], 0, 1)
    low, found, high = np.quantile(ratios, shares, method="inverted_cdf").tolist()
    # Each critical value is a simulated quantile too, and the log ratio follows their gap.
    z = -special.ndtri(tail)
    density = np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
    critical = np.sqrt(tail * (1 - tail) / (2 * replications)) / (z * density)
    se = float(np.hypot((high - low) / 2, found * np.log(found) * critical))
    no_result = 1 - roots.size / replications
    return Precision(found, assurance, confidence, name, no_result, design, se)


def duration(
    laws: Law | Sequence[Law],
    plans: Plan | Sequence[Plan],
    *,
    replications: int = REPLICATIONS,
    seed: int = SEED,
) -> Duration:
    """Estimate how long a test will run, if all its units start together.

    Parameters
    ----------
    laws : Law or sequence of Law
        The guessed law of each group, from any family.
    plans : Plan or sequence of Plan
        How each group is tested. A single plan serves every group.
    replications, seed : int
        How many tests to simulate, and from which random numbers.

    Returns
    -------
    Duration

    References
    ----------
    Thiagarajah (1992), sections 2.7 and 2.12.

    Examples
    --------
    >>> from lifelib.simulation import FailureCensored
    >>> round(duration(Exponential(100), FailureCensored(10, 2)).mean)
    21
    """
    design = _design(laws, plans, replications, seed)

    def spent(groups: list[Batch]) -> dict[str, Array]:
        test = Batch.pooled(groups)
        return {
            "end": test.time.max(axis=0),
            "failures": np.broadcast_to(test.r, test.replications),
            "unit time": total(test.units, test.time),
        }

    drawn = simulate(spent, design, replications=replications, seed=seed)
    mean, failures, unit_time = (float(values.mean()) for values in drawn.values())
    short, long = np.quantile(drawn["end"], [0.05, 0.95]).tolist()
    return Duration(mean, short, long, failures, unit_time, design)
