"""Check single limits at 99% and 99.9% by brute force.

A calibrated limit is the value v at which the signed root of the likelihood ratio has the
tail probability asked for, among samples from the constrained fit at v that have an
estimate (Lee and Young 2005). Here lifelib only reports v. The samples come from
scipy.stats without reweighting, and this file fits them.

The model is z = b (log T - origin) - a, whose log likelihood is concave in (b, a). With
the origin at a trial value of log B10, that value fixes a; a trial shape fixes b.
"""

from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd
from audit_runs import (
    ENDS,
    MOST,
    Results,
    Run,
    bounds,
    detectable,
    generator,
    markdown,
)
from scipy import special, stats

from lifelib import LifeData, public

TAILS = 0.01, 0.001
EXPECTED = 400  # samples in the tail, if the limit is right
BLOCK = 10_000  # samples that are fitted at once
B, A = 0, 1  # the places of the parameters


def _extreme_value(z, failed: bool):
    hazard = np.exp(z)
    return failed * z - hazard, failed - hazard, -hazard


def _logistic(z, failed: bool):
    p, k = special.expit(z), 1 + failed
    return failed * z - k * np.logaddexp(0, z), failed - k * p, -k * p * (1 - p)


def _normal(z, failed: bool):
    log_density = -(z**2 + np.log(2 * np.pi)) / 2
    if failed:
        return log_density, -z, -np.ones_like(z)
    log_survival = special.log_ndtr(-z)
    hazard = np.exp(log_density - log_survival)
    return log_survival, -hazard, hazard * (z - hazard)


#: The distribution of z, and its log density or log survival with two derivatives.
FAMILIES = {
    "weibull": (stats.gumbel_l, _extreme_value),
    "lognormal": (stats.norm, _normal),
    "loglogistic": (stats.logistic, _logistic),
}


@dataclass(frozen=True)
class DataSet:
    """The result of a time-limited test."""

    family: str
    failures: tuple[float, ...]
    units: int
    limit: float

    @property
    def name(self) -> str:
        """The data in words."""
        return f"{self.family}, {len(self.failures)} of {self.units} failed"

    @property
    def lives(self) -> np.ndarray:
        """Each unit's life, which is infinite for a survivor."""
        return np.r_[self.failures, [np.inf] * (self.units - len(self.failures))]


DATA_SETS = [
    DataSet("weibull", (412, 608, 735, 950, 1120), 10, 1500),
    DataSet("weibull", (130, 420, 810), 50, 1000),
    DataSet("lognormal", (210, 340, 395, 560, 720, 905), 12, 1000),
    DataSet("loglogistic", (260, 510, 640, 880), 15, 1000),
]


class Samples(NamedTuple):
    """Log lives from the origin, with a sorted column for each sample."""

    family: str
    log_lives: np.ndarray
    log_limit: float

    def expansion(self, theta: np.ndarray):
        """Return the log likelihood, its gradient and its Hessian, by sample."""
        terms, (b, a) = FAMILIES[self.family][1], theta
        failed = self.log_lives <= self.log_limit
        r = failed.sum(axis=0)
        failed = failed[: r.max()]
        y = np.minimum(self.log_lives[: r.max()], self.log_limit)
        survivors = np.full((1, r.size), self.log_limit), len(self.log_lives) - r
        value, gradient = r * np.log(b), np.array([r / b, 0 * b])
        hessian = np.array([[-r / b**2, 0 * b], [0 * b, 0 * b]])
        for (x, weight), is_failure in ((y, failed), True), (survivors, False):
            each = terms(b * x - a, is_failure)
            term, first, second = (np.where(weight, weight * t, 0) for t in each)
            value += term.sum(axis=0)
            gradient += [(first * x).sum(axis=0), -first.sum(axis=0)]
            cross = -(second * x).sum(axis=0)
            hessian += [
                [(second * x**2).sum(axis=0), cross],
                [cross, second.sum(axis=0)],
            ]
        return value, gradient.T, hessian.T

    def fit(self, start: np.ndarray, free: list[int]) -> tuple[np.ndarray, np.ndarray]:
        """Maximise over the `free` parameters, by Newton's method with step halving."""
        size = self.log_lives.shape[1]
        best, trial = np.tile(start[:, None], (2, 1, size))
        highest, active = np.full(size, -np.inf), np.arange(size)
        for _ in range(500):
            part = self._replace(log_lives=self.log_lives[:, active])
            with np.errstate(all="ignore"):  # a step too long gives NaN, and is halved
                value, gradient, hessian = part.expansion(trial[:, active])
            is_better = value >= highest[active] - 1e-9
            better, worse = active[is_better], active[~is_better]
            trial[:, worse] = (trial[:, worse] + best[:, worse]) / 2
            best[:, better], highest[better] = trial[:, better], value[is_better]
            gradient = gradient[np.ix_(is_better, free)]
            information = -hessian[np.ix_(is_better, free, free)]
            step = np.linalg.solve(information, gradient[..., None])[..., 0]
            trial[np.ix_(free, better)] += step.T
            may_gain = (step * gradient).sum(axis=1) > 1e-8
            active = np.r_[worse, better[may_gain]]
            if not active.size:
                return best, highest
        raise RuntimeError("a fit of the brute-force check did not converge")

    def roots(self, start: np.ndarray, fixed: int) -> np.ndarray:
        """Return each sample's signed root for the value of one parameter in `start`."""
        estimate, highest = self.fit(start, [B, A])
        _, constrained = self.fit(start, [1 - fixed])
        sign = np.sign(estimate[fixed] - start[fixed])
        return sign * np.sqrt(2 * np.maximum(highest - constrained, 0))


def reported_limit(data: DataSet, quantity: str, end: str, tail: float, seed: int):
    """Ask lifelib for one limit, at the default replications."""
    lives = data.lives
    log = LifeData(np.minimum(lives, data.limit), lives <= data.limit, scheme="time")
    fit = public.module(data.family).fit(log)
    options = {"side": end, "confidence": 1 - tail, "seed": seed}
    if quantity == "B10":
        found = fit.quantile_interval(0.1, **options)
    else:
        found = fit.interval("shape", **options)
    return found.low if end == "lower" else found.high


def tail_count(data: DataSet, quantity: str, limit: float, size: int, rng) -> int:
    """Count the samples, of `size` with an estimate, whose root is beyond the data's."""
    distribution = FAMILIES[data.family][0]
    if quantity == "B10":
        origin, fixed = np.log(limit), A
        start = np.array([0.1, -distribution.ppf(0.1)])
    else:
        origin, fixed = np.log(data.limit), B
        start = np.array([1 / limit if data.family == "lognormal" else limit, 0.0])
    log_limit = np.log(data.limit) - origin
    observed = Samples(data.family, np.log(data.lives)[:, None] - origin, log_limit)
    constrained = observed.fit(start, [1 - fixed])[0][:, 0]
    (root,) = observed.roots(constrained, fixed)
    roots = np.empty(0)
    while roots.size < size:
        z = distribution.rvs(size=(data.units, BLOCK), random_state=rng)
        log_lives = (np.sort(z, axis=0) + constrained[A]) / constrained[B]
        has_failure = log_lives[0] <= log_limit
        samples = Samples(data.family, log_lives[:, has_failure], log_limit)
        roots = np.r_[roots, samples.roots(constrained, fixed)]
    return int(np.sum(roots[:size] / root >= 1))


def check(data: DataSet, quantity: str, end: str, tail: float, seed: int, size: int):
    """Return a limit, and the samples in its tail; NaN if there is no finite limit."""
    limit = reported_limit(data, quantity, end, tail, seed)
    if limit in (0, np.inf):
        return limit, np.nan
    rng = generator(f"{data.name} {quantity} {end} {tail}", seed, 0)
    return limit, tail_count(data, quantity, limit, size, rng)


def audit(run: Run) -> Results:
    """Check both limits of B10 and the shape, for each data set and tail."""
    limits = product(DATA_SETS, ["B10", "shape"], ENDS, TAILS)
    tasks = [(*limit, run.seed, run.size(EXPECTED / limit[-1])) for limit in limits]
    rows, cells, faults = [], {}, []
    for task, (limit, count) in zip(tasks, run.each(check, tasks), strict=True):
        data, quantity, end, tail, _, size = task
        rows.append([data.name, quantity, end, tail, limit, size, count])
        cell = "no limit"
        if not np.isnan(count):
            low, high = np.divide(bounds(count, size), tail)
            cell = f"{count / size / tail:.2f} ({low:.2f}\N{EN DASH}{high:.2f})"
            if low > MOST:
                faults.append(f"{data.name}: {quantity}, {end} at {1 - tail:.1%}")
        row = cells.setdefault((data, quantity), {"Data": data.name, "Of": quantity})
        row[f"{end.title()} {100 * (1 - tail):g}%"] = cell
    columns = ["data", "quantity", "limit", "aim", "value", "samples", "in the tail"]
    table = pd.DataFrame(rows, columns=columns).astype({"in the tail": "Int64"})
    fewest, most = table["samples"].min(), table["samples"].max()
    factor = detectable(most, min(TAILS)) / min(TAILS)
    power = (
        f"Each of the {table['in the tail'].count()} limits has {fewest:,} or {most:,} "
        f"samples, which detect a tail of {factor:.2f} times its aim.\n"
    )
    shown = markdown(pd.DataFrame(cells.values()))
    files = {
        "measured/audit_far.csv": table.to_csv(index=False, float_format="%.5g"),
        "measured/audit_far.txt": f"{shown}\n{power}",
    }
    return Results(files, faults)
