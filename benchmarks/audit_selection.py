"""Which designs the audit runs: random ones, and fixed ones that are known to be hard."""

from functools import partial

import numpy as np
from audit_designs import (
    FAMILIES,
    LOGGING,
    PLANS,
    QUANTITIES,
    RARER_PLANS,
    Case,
    accelerated_test,
)

from lifelib.inference import budgets
from lifelib.simulation import FailureCensored, Weibull, hard_designs

_SHARES = [0.36, 0.12, 0.11, 0.12, 0.16, 0.13]  # of the layouts in QUANTITIES
_LAGS = 0.001, 0.1  # the range of a late stop, as a fraction of the test's time


def _is_possible(case: Case) -> bool:
    """Tell whether the question has an answer that lifelib offers."""
    by_level = (
        case.layout == "stress levels" and case.plan in PLANS[1:2] + RARER_PLANS[:1]
    )
    no_survivors = case.plan == "complete" and case.quantity == "forecast"
    vague_modes = case.layout == "two modes" and case.plan == "one inspection each"
    if by_level or no_survivors or vague_modes:
        return False
    if case.layout == "stress levels":  # or else nearly every test would be refused
        stress, law, end = accelerated_test(case)
        if law.cdf(end)[stress < 1].sum() < 1:
            return False
    if "exponential" not in case.family:
        return True
    if case.quantity == "shape" or case.layout in ("two groups", "two modes"):
        return False
    lives = case.layout == "one sample" and case.quantity[0] != "R"
    return "location" not in case.family or (lives and case.plan in PLANS[:4])


def _between(rng, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def random_case(rng) -> Case:
    """Draw a design, with 3 to 30 failures expected for each set of parameters."""
    logging = str(rng.choice(list(LOGGING), p=[0.3, 0.3, 0.2, 0.2]))
    while True:
        family = str(
            rng.choice(list(FAMILIES), p=[0.3, 0.16, 0.14, 0.1, 0.08, 0.1, 0.12])
        )
        layout = str(rng.choice(list(QUANTITIES), p=_SHARES))
        plan = str(rng.choice(2 * PLANS + RARER_PLANS))
        fewest = 0.15 if plan in RARER_PLANS[1:] or layout == "two modes" else 0.01
        case = Case(
            family,
            _between(rng, *FAMILIES[family][1:]),
            layout,
            plan,
            failures=_between(rng, 3, 30)
            * (2 if layout in list(QUANTITIES)[3:] else 1),
            failing=1.0 if plan == "complete" else _between(rng, fewest, 0.8),
            quantity=str(rng.choice(QUANTITIES[layout])),
            side=str(rng.choice(["both", "lower", "upper"])),
            parts=int(rng.integers(2, 6)),
            balance=_between(rng, 0.4, 2.5),
            logging=logging,
            lag=_between(rng, *_LAGS) if logging == "late stop" else 0.0,
        )
        if plan in LOGGING[logging] and _is_possible(case):
            return case


def fixed_cases() -> list[Case]:
    """Return the book's hard designs, known seams, and both sides of each threshold."""
    weibull, cases = partial(Case, "weibull", 2), []
    for design in hard_designs(Weibull, one_sample=True, censoring="failure").values():
        (law,), (plan,) = design.laws, design.plans
        assert isinstance(plan, FailureCensored)
        sizes = plan.r, plan.r / plan.n
        cases.append(Case("weibull", law.shape, "one sample", PLANS[1], *sizes, "B10"))
    cases += [
        weibull("stress levels", "time limit", 46, 0.46, "B10 in use", "lower"),
        weibull("one sample", "time limit", 3.5, 0.175, "R at the end", "lower"),
        weibull("fleet", "time limit", 5, 0.005, "forecast", balance=3),
        Case(
            "weibull",
            1,
            "two modes",
            "inspected",
            160,
            0.8,
            "shape of one mode",
            parts=4,
        ),
    ]
    located = partial(Case, "exponential with location", 1, "one sample", "time limit")
    for factor in 0.9, 1.1:
        many, rows = factor * budgets.LARGE_FOR_INTERVALS, budgets.WORK / 4000 * factor
        cases += [
            weibull(
                "stress levels", "complete", factor * budgets.LARGE_FOR_DI, 1, "shape"
            ),
            weibull("one sample", "inspected", many, 0.5, "shape", parts=4),
            located(factor * budgets.LARGE_FOR_EXPONENTIAL, 0.5, "B10"),
            weibull(
                "one sample",
                "late entry",
                rows / 40,
                0.05,
                "B10",
                "lower",
                simulated=factor < 1,
            ),
        ]
    return cases
