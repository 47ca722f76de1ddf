"""Simulated life tests, each with one public call and the truth that it should hold.

Lives are drawn from scipy.stats, so the truth shares no code with lifelib.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from scipy import integrate, optimize, stats

from lifelib import LifeData, exponential, public

#: Each family's law by its shape, and the range from which the shape is drawn.
FAMILIES = {
    "weibull": (stats.weibull_min, 0.5, 6),
    "lognormal": (stats.lognorm, 0.2, 2),
    "loglogistic": (stats.fisk, 1.5, 8),
    "gamma": (stats.gamma, 0.5, 10),
    "genexp": (lambda shape, **scale: stats.exponweib(shape, 1, **scale), 0.5, 10),
    "exponential": (stats.weibull_min, 1, 1),
    "exponential with location": (partial(stats.weibull_min, loc=0.5), 1, 1),
}
PLANS = ["complete", "stopped at a failure", "time limit", "field", "inspected"]
RARER_PLANS = ["progressive", "one inspection each", "late entry"]
#: Each way of logging, and the plans that it applies to.
LOGGING = {
    "exact": PLANS + RARER_PLANS,
    "rounding": PLANS + RARER_PLANS,
    "late stop": ["stopped at a failure", "progressive", "time limit"],
    "early withdrawals": ["complete", "stopped at a failure", "time limit"],
}
QUANTITIES = {
    "one sample": ["shape", "B1", "B10", "B50", "mean", "R at the end", "R midway"],
    "survivors": ["R of a survivor", "B10 of survivors", "mean of survivors"],
    "fleet": ["forecast"],
    "two groups": ["ratio", "B10 ratio, own shapes"],
    "stress levels": ["B10 in use", "coefficient", "acceleration", "shape", "forecast"],
    "two modes": ["B10", "R midway", "mean", "forecast", "shape of one mode"],
}
_EFFECT, _USE = -1.5, -0.5  # of a stress from 0 to 1 on log life; the stress in use
_WITHDRAWN = 0.1  # the fraction of units, but at least one, that is due to leave early


def _rounded(times: np.ndarray) -> np.ndarray:
    """Round to three significant digits."""
    return np.array([float(f"{time:.3g}") for time in times])


class Sample(NamedTuple):
    """A simulated test, and each unit's whole life."""

    data: LifeData
    life: np.ndarray


@dataclass(frozen=True)
class Case:
    """A design. `failures` are expected in all: the share `failing` of the units."""

    family: str
    shape: float
    layout: str
    plan: str
    failures: float
    failing: float
    quantity: str
    side: str = "both"
    parts: int = 2  #: stress levels, or inspections less one
    balance: float = 1.0  #: the second group's size over the first's
    simulated: bool = True  #: false beyond a threshold of the default
    logging: str = "exact"
    lag: float = 0.0  #: how long a late stop runs on, as a fraction of its time

    @property
    def n(self) -> int:
        """The number of units."""
        return max(round(self.failures / self.failing), 3)

    @property
    def name(self) -> str:
        """The design in words."""
        law = self.family
        if "exponential" not in law:
            law += f", shape {self.shape:.2g}"
        layout = {"stress levels": f"{self.parts} stress levels"}.get(self.layout)
        layout = layout or self.layout
        name = f"{law}; {layout}; {self.plan}, about {self.failures:.0f} of {self.n}"
        if self.logging == "late stop":
            return f"{name}; {100 * self.lag:.2g}% late"
        return name if self.logging == "exact" else f"{name}; {self.logging}"

    @property
    def cheapness(self) -> float:
        """How many times the usual number of tests it gets, for what an interval costs."""
        slow_quantity = self.quantity in ("B10 ratio, own shapes", "mean of survivors")
        if slow_quantity or self.layout == "two modes" or self.plan == "late entry":
            return 0.5
        fixed = self.plan in ("complete", "stopped at a failure", "progressive")
        has_pivots = self.family not in ("gamma", "genexp") and self.quantity != "mean"
        return 4 if fixed and has_pivots and self.layout == "one sample" else 1

    def law(self, scale=1.0, steeper=1.0):
        """Return the true law, or one with another scale or shape."""
        shape = (
            self.shape / steeper if self.family == "lognormal" else self.shape * steeper
        )
        return FAMILIES[self.family][0](shape, scale=scale)

    def fit(self, data: LifeData):
        """Fit as a user would."""
        if "exponential" in self.family:
            return exponential.fit(data, None if "location" in self.family else 0)
        return public.module(self.family).fit(data)

    def _limits(self, life: np.ndarray, entry: np.ndarray, end: float, rng):
        """Return the time at which each unit leaves the test, unless it has failed."""
        n = life.size
        withdrawal = np.full(n, np.inf)
        if self.logging == "early withdrawals":
            due = rng.choice(n, max(round(_WITHDRAWN * n), 1), replace=False)
            withdrawal[due] = rng.uniform(0, end, due.size)
        limit = {
            "complete": np.inf,
            "field": rng.uniform(0.2, 1.6, n) * end,
            "one inspection each": np.resize(np.linspace(0.3, 1.6, 6), n) * end,
            "late entry": entry + 0.8 * end,
        }.get(self.plan, end) + np.zeros(n)
        r = min(max(round(n * self.failing), 2), n)
        if self.plan == "stopped at a failure":
            limit[:] = np.sort(life[life <= withdrawal])[:r][-1]
        if self.plan == "progressive":  # half the others leave at the first failure
            order = rng.permutation(np.argsort(life)[1:])
            early, late = np.split(order, [(n - r) // 2])
            limit[:], withdrawal[early] = np.sort(life[late])[r - 2], life.min()
        return np.minimum(limit * (1 + self.lag), withdrawal)

    def censor(self, draw: Callable, n: int, end: float, rng, **columns) -> Sample:
        """Run the plan on `n` units; ``draw(entry)`` gives lives beyond some ages."""
        entry = np.zeros(n)
        if self.plan == "late entry":
            entry = rng.uniform(0, 0.5 * end, n)
        life = draw(entry)
        limit = self._limits(life, entry, end, rng)
        time, failed = np.minimum(life, limit), life <= limit
        low = time
        if self.plan == "inspected":
            step = end / (self.parts + 1)
            low = np.where(failed, step * (life // step), time)
            time = np.where(failed, low + step, time)
        if self.plan == "one inspection each":
            time, low = limit, np.where(failed, 0, limit)
        columns = {k: v() if callable(v) else v for k, v in columns.items()}
        if self.logging == "rounding":
            time, low = _rounded(time), _rounded(low)
            entry = np.minimum(_rounded(entry), 0.999 * time)  # it must come first
        if self.plan == "time limit" and self.logging == "exact":
            columns["limit"] = end
        return Sample(LifeData(time, failed, low=low, entry=entry, **columns), life)


def _beyond(law, rng):
    return lambda entry: law.isf(law.sf(entry) * rng.random(entry.size))


def _forecast(fit, sample: Sample, horizon: float):
    left = ~sample.data.failed
    count = np.sum(sample.life[left] <= sample.data.time[left] + horizon)
    return partial(fit.forecast, horizon), count


@cache
def _mean_beyond(case: Case, age: float) -> float:
    return case.law().expect(lb=age, conditional=True)


def _one_sample(case: Case, rng):
    law = case.law()
    end = law.ppf(min(case.failing, 0.9))
    sample = case.censor(_beyond(law, rng), case.n, end, rng)
    fit, midway = case.fit(sample.data), law.ppf(case.failing / 2)
    later = law.isf(0.8 * law.sf(midway))
    match case.quantity:
        case "shape":
            return partial(fit.interval, "shape"), case.shape
        case "mean":
            return fit.mean_interval, law.mean()
        case "R at the end" | "R midway":
            time = end if "end" in case.quantity else midway
            return partial(fit.survival_interval, time), law.sf(time)
        case "R of a survivor":
            return partial(fit.survival_interval, later, given=midway), 0.8
        case "B10 of survivors":
            truth = law.isf(0.9 * law.sf(midway))
            return partial(fit.quantile_interval, 0.1, given=midway), truth
        case "mean of survivors":
            return partial(fit.mean_interval, given=midway), _mean_beyond(case, midway)
        case "forecast":  # until about so many more have failed
            more = min(case.balance * case.failing, (1 - case.failing) / 2)
            return _forecast(fit, sample, law.ppf(case.failing + more) - end)
    p = float(case.quantity[1:]) / 100
    return partial(fit.quantile_interval, p), law.ppf(p)


def _two_groups(case: Case, rng):
    common = case.quantity == "ratio"
    laws = case.law(), case.law(1.2, 1 if common else 1.6)
    first = max(round(case.n / (1 + case.balance)), 2)
    groups = [
        case.censor(_beyond(law, rng), n, law.ppf(min(case.failing, 0.9)), rng).data
        for law, n in zip(laws, [first, max(case.n - first, 2)], strict=True)
    ]
    ratio = public.module(case.family).life_ratio
    return partial(ratio, *groups, 0.1, common), laws[0].ppf(0.1) / laws[1].ppf(0.1)


@cache
def accelerated_test(case: Case):
    """Return each unit's stress, the law of their lives, and the end of the test."""
    stress = np.resize(np.linspace(0, 1, case.parts), case.n)
    law, share = case.law(np.exp(_EFFECT * stress)), min(case.failing, 0.9)
    return stress, law, optimize.brentq(lambda t: law.cdf(t).mean() - share, 0, 1e6)


def _stress_levels(case: Case, rng):
    stress, law, end = accelerated_test(case)
    covariates = {"stress": stress}
    sample = case.censor(_beyond(law, rng), case.n, end, rng, covariates=covariates)
    fit, use = case.fit(sample.data), {"stress": _USE}
    match case.quantity:
        case "shape":
            return partial(fit.interval, "shape"), case.shape
        case "coefficient":
            return partial(fit.interval, "stress"), _EFFECT
        case "acceleration":
            call = partial(fit.acceleration_interval, at=use, over={"stress": 1})
            return call, np.exp(_EFFECT * (_USE - 1))
        case "forecast":
            return _forecast(fit, sample, end / 2)
    truth = case.law(np.exp(_EFFECT * _USE)).ppf(0.1)
    return partial(fit.quantile_interval, 0.1, at=use), truth


def _two_modes(case: Case, rng):
    # The second mode wears out faster, and by the end has caused as many failures.
    first, half = case.law(), 1 - np.sqrt(1 - min(case.failing, 0.9))
    end = first.ppf(half)
    second = case.law(end / case.law(1, 2).ppf(half), 2)
    lives = []

    def draw(entry):
        lives[:] = [_beyond(law, rng)(entry) for law in (first, second)]
        return np.minimum(*lives)

    def survival(t):
        return first.sf(t) * second.sf(t)

    def labels():
        return np.where(lives[0] < lives[1], "A", "B")

    sample = case.censor(draw, case.n, end, rng, mode=labels)
    system = public.module(case.family).fit_modes(sample.data)
    if len(system.modes) < 2:  # a mode that was never seen is in no model
        return None
    match case.quantity:
        case "shape of one mode":
            return partial(system.modes["A"].interval, "shape"), case.shape
        case "R midway":
            return partial(system.survival_interval, 0.7 * end), survival(0.7 * end)
        case "mean":
            times = np.geomspace(1e-9, 1e6, 20_000) * end
            return system.mean_interval, integrate.simpson(survival(times), x=times)
        case "forecast":
            return _forecast(system, sample, 0.3 * end)
    truth = optimize.brentq(lambda t: survival(t) - 0.9, 0, first.ppf(0.1))
    return partial(system.quantile_interval, 0.1), truth


def question(case: Case, rng):
    """Simulate one test, and return the call that gives its interval, and the truth."""
    study = {
        "two groups": _two_groups,
        "stress levels": _stress_levels,
        "two modes": _two_modes,
    }
    return study.get(case.layout, _one_sample)(case, rng)
