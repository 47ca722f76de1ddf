"""Choose the method of an interval from one table, and compute its limits."""

from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple

import numpy as np

from lifelib.data.lifedata import LifeData
from lifelib.errors import DataError, warn
from lifelib.inference import budgets
from lifelib.inference.intervals.estimand import Estimand
from lifelib.inference.intervals.request import Request, method_label, wider
from lifelib.numerics import invert
from lifelib.results import Interval
from lifelib.simulation.progress import working

#: The methods that a user may ask of any interval.
GENERAL_METHODS = ("auto", "calibrated", "LI", "Wald")

#: Computes an interval by one method.
Route = Callable[[Estimand, Request], Interval]


class Case(NamedTuple):
    """What the choice of a method depends on."""

    estimand: Estimand
    budget: budgets.Budget
    data: LifeData | None  #: of the fit; None for a ratio of lives or a forecast
    own: Collection[str]  #: the further methods that the fit's family offers

    def suits_adjusted_root(self) -> bool:
        """Tell whether DI is offered, and errs by less than a simulation would."""
        data, regression = self.data, self.estimand.regression
        if "DI" not in self.own or data is None or regression is None:
            return False
        has_form = self.estimand.is_linear and regression.slope is None
        is_large = data.r - regression.model.m >= budgets.LARGE_FOR_DI
        return has_form and is_large and regression.experiment.fixed

    def has_chi_square_pivot(self) -> bool:
        """Tell whether the chi-square limits are offered, and are exact."""
        regression = self.estimand.regression
        if "chi-square" not in self.own or regression is None:
            return False
        return regression.experiment.fixed and not regression.covariates.columns

    def has_no_failure(self) -> bool:
        """Tell whether the fit is of data without a failure."""
        return self.data is not None and self.data.r == 0

    def has_many_failures(self) -> bool:
        """Tell whether the normal approximation errs by less than a simulation would."""
        return self.estimand.effective_failures >= budgets.LARGE_FOR_INTERVALS

    def has_conditional_pivot(self) -> bool:
        """Tell whether the tail probability is known without simulation."""
        return self.estimand.exact_score is not None

    def is_too_large_to_simulate(self) -> bool:
        """Tell whether the limit on work leaves too few samples for precise limits."""
        affordable = self.budget.within_work(self.estimand.work).samples
        return affordable < min(budgets.FEWEST_FOR_INTERVALS, self.budget.samples)


class Rule(NamedTuple):
    """A row of `RULES`."""

    methods: tuple[str, ...]  #: the requested methods that it applies to
    condition: str  #: `holds` in words
    holds: Callable[[Case], bool]
    route: str


#: The first row that applies decides. book/maintaining.md shows this table.
RULES = (
    Rule(
        ("auto",),
        "A Weibull fit has an unknown shape, and a fixed number of failures that exceeds "
        f"its coefficients by {budgets.LARGE_FOR_DI} or more; not for a mean or a survivor",
        Case.suits_adjusted_root,
        "DI",
    ),
    Rule(
        ("auto",),
        "An exponential fit has a known location, a fixed number of failures and no "
        "covariates; not for a survivor",
        Case.has_chi_square_pivot,
        "chi-square",
    ),
    Rule(
        ("auto", "calibrated"),
        "No unit failed; not for a forecast",
        Case.has_no_failure,
        "exact",
    ),
    Rule(
        ("auto",),
        f"The effective number of failures is {budgets.LARGE_FOR_INTERVALS:,} or more",
        Case.has_many_failures,
        "LI",
    ),
    Rule(
        ("auto", "calibrated"),
        "One Weibull, lognormal or log-logistic sample has an unknown shape, a fixed "
        "number of failures and no covariates; not for a mean or a survivor",
        Case.has_conditional_pivot,
        "conditional",
    ),
    Rule(
        ("auto",),
        f"{budgets.FEWEST_FOR_INTERVALS:,} samples would exceed the limit on work",
        Case.is_too_large_to_simulate,
        "LI",
    ),
    Rule(("auto", "calibrated"), "Otherwise", lambda _: True, "bootstrap"),
)


def choose_route(method: str, case: Case) -> str:
    """Return how to compute `method`; one that no rule names is its own route."""
    for rule in RULES:
        if method in rule.methods and rule.holds(case):
            return rule.route
    return method


def _wald(estimand: Estimand, request: Request) -> Interval:
    if not np.isfinite(estimand.estimate + estimand.spread):
        raise DataError(f"{estimand.what} has no finite estimate for Wald; use auto")
    limits = estimand.estimate + estimand.normal_points(request) * estimand.spread
    reference = "estimate and observed information, normal law"
    return estimand.record(limits, "Wald", reference, request)


def _likelihood_ratio(estimand: Estimand, request: Request) -> Interval:
    limits = estimand.solve(estimand.normal_points(request))
    return estimand.record(limits, "LI", "likelihood ratio, chi-square law", request)


def _no_failure(estimand: Estimand, request: Request) -> Interval:
    # The root's square is twice minus the log of the chance that no unit fails.
    limits = estimand.solve(np.array([-np.sqrt(-2 * np.log(request.tail)), np.inf]))
    return estimand.record(limits, "exact", "exact chance of no failure", request)


def _conditional(estimand: Estimand, request: Request) -> Interval:
    assert estimand.exact_score is not None
    normal, spread = estimand.normal_points(request), estimand.spread
    start = estimand.centre + normal * spread
    limits = invert(estimand.exact_score, normal, start, spread, tolerance=1e-6)
    accuracy = "exact" if estimand.is_exact else "nearly exact"
    reference = f"{accuracy}, given the data's configuration"
    return estimand.record(limits, "calibrated", reference, request)


def _bootstrap(estimand: Estimand, request: Request) -> Interval:
    asked = ~np.isnan(estimand.normal_points(request))
    limits, errors, reference = estimand.calibrated(request, asked)
    return estimand.record(limits, "calibrated", reference, request, errors)


_ROUTES: dict[str, Route] = {
    "Wald": _wald,
    "LI": _likelihood_ratio,
    "exact": _no_failure,
    "conditional": _conditional,
    "bootstrap": _bootstrap,
}


def interval(
    estimand: Estimand,
    method: str,
    request: Request,
    data: LifeData | None = None,
    own: Mapping[str, Route] | None = None,
) -> Interval:
    """Compute an interval by one of `GENERAL_METHODS`, or by one of a fit's `own`.

    If the data leave it in doubt how the test stopped, a calibrated interval has the
    wider limits of the two plans.
    """
    found = _under_one_plan(estimand, method, request, data, own or {})
    if estimand.stopped_at_failure is None or found.method != "calibrated":
        return found
    other = _under_one_plan(
        estimand.stopped_at_failure, method, request, data, own or {}
    )
    return wider(found, other)


def _under_one_plan(
    estimand: Estimand,
    method: str,
    request: Request,
    data: LifeData | None,
    own: Mapping[str, Route],
) -> Interval:
    case = Case(estimand, request.budget, data, own)
    exact = ["exact"] if case.has_no_failure() else []
    method = method_label(method, [*GENERAL_METHODS, *own, *exact])
    route = choose_route(method, case)
    if route in own:
        return own[route](estimand, request)
    if method == "auto":
        request = request.within_work(estimand.work)
        if route == "LI" and estimand.effective_failures < budgets.LARGE_FOR_TESTS:
            warn(
                "these data are too large to simulate by default, so LI is used although "
                "few failures bear on the answer; pass method='calibrated' to simulate "
                "anyway"
            )
    with working("calibrating"), np.errstate(all="ignore"):
        return _ROUTES[route](estimand, request)
