"""Measure the rule of `lifelib.data.stops` on fixed designs, at each of its thresholds.

Every log is analysed twice: by default, and with ``scheme="time"``.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from audit_designs import FAMILIES
from audit_runs import (
    ENDS,
    REPLICATIONS,
    TAIL,
    Results,
    Run,
    detectable,
    generator,
    is_fault,
    markdown,
    rate,
)

from lifelib import DataError, LifeData, exponential, public, weibull

SCALE = 1000  # hours
WITHDRAWAL = 150  # the hour at which units are taken off early
EFFECT = -0.5  # of a stress of 1 on log life
SHAPES = {"weibull": 2, "lognormal": 0.5, "exponential": 1}
SCHEMES = {"default": None, "time": "time"}


@dataclass(frozen=True)
class Log:
    """A life test, and how it was logged."""

    name: str
    failures: int = 3  #: the test waits for this many, unless it has a `limit`
    lag: float = 0.0  #: it then runs on for this fraction of its time
    limit: float | None = None
    units: int = 10
    withdrawn: int = 0
    end_step: float | None = None  #: survivors' times are rounded up to a multiple
    failure_step: float | None = None  #: and so are the failures' times
    family: str = "weibull"
    layout: str = "one sample"
    is_covered: bool = True  #: false if the rule does not claim to protect this log
    tests: int = 400

    @property
    def quantities(self) -> list[str]:
        """What is asked of each log."""
        if self.layout == "groups":
            return ["equal shapes"]
        return ["mean"] if self.family == "exponential" else ["B10", "shape"]

    def distribution(self, stress=0):
        """Return the true distribution of life."""
        scale = SCALE * np.exp(EFFECT * stress)
        return FAMILIES[self.family][0](SHAPES[self.family], scale=scale)

    def draw(self, rng: np.random.Generator) -> dict:
        """Run the test, and return the columns of its log."""
        stress = np.arange(self.units) % 2 * (self.layout == "regression")
        life = self.distribution(stress).rvs(random_state=rng)
        leaves = np.where(np.arange(self.units) < self.withdrawn, WITHDRAWAL, np.inf)
        last_failure = np.sort(life[life <= leaves])[self.failures - 1]
        leaves = np.minimum(leaves, self.limit or last_failure * (1 + self.lag))
        time, failed = np.minimum(life, leaves), life <= leaves
        for rows, step in (~failed, self.end_step), (failed, self.failure_step):
            if step:
                time[rows] = step * np.ceil(time[rows] / step)
        covariates = {"stress": stress} if stress.any() else None
        return {"time": time, "failed": failed, "covariates": covariates}


LOGS = [
    Log("0.1% after the 5th failure", 5, 0.001),
    Log("2% after the 3rd failure", 3, 0.02),
    Log("at the 4th failure; 1 unit withdrawn", 4, withdrawn=1),
    Log("8% after the 3rd failure", 3, 0.08),
    Log("12% after the 3rd failure", 3, 0.12, is_covered=False),
    Log("0.1% after the 55th failure of 110", 55, 0.001, units=110, tests=300),
    Log("0.1% after the 65th failure of 130", 65, 0.001, units=130),
    Log("2% after the 3rd failure; 4 withdrawn", 3, 0.02, withdrawn=4, tests=300),
    Log("2% after the 3rd failure; 5 withdrawn", 3, 0.02, withdrawn=5),
    Log(
        "2% after the 3rd failure; 6 withdrawn",
        lag=0.02,
        withdrawn=6,
        is_covered=False,
        tests=300,
    ),
    Log("at the 3rd failure; all rounded up to 10 h", end_step=10, failure_step=10),
    Log("at the 3rd failure; the end rounded up to 50 h", end_step=50),
    Log("at a limit of 600 h", limit=600),
    Log("at a limit of 610 h", limit=610),
    Log("lognormal, 2% after the 3rd failure", 3, 0.02, family="lognormal", tests=200),
    Log("exponential, 2% after the 3rd failure", 3, 0.02, family="exponential"),
    Log(
        "regression, 2% after the 6th failure of 12",
        failures=6,
        lag=0.02,
        units=12,
        layout="regression",
        tests=150,
    ),
    Log("3 groups, each 2% after its 3rd failure", 3, 0.02, layout="groups", tests=800),
]


def _interval(log: Log, data: LifeData, quantity: str):
    """Return the call that gives a quantity's interval, and the quantity's true value."""
    if quantity == "mean":
        return exponential.fit(data, 0).mean_interval, SCALE
    fit = public.module(log.family).fit(data)
    if quantity == "shape":
        return partial(fit.interval, "shape"), SHAPES[log.family]
    at = {"at": {"stress": 0}} if log.layout == "regression" else {}
    return partial(fit.quantile_interval, 0.1, **at), log.distribution().ppf(0.1)


def _answer(log: Log, samples: list[LifeData], quantity: str, seed: int) -> list:
    """Tell if each limit is wrong, if both plans were used, and the width in logs."""
    options = {"replications": REPLICATIONS, "seed": seed}
    if log.layout == "groups":
        test = weibull.equal_shapes(*samples, **options)
        return [test.pvalue <= TAIL, np.nan, bool(test.note), np.nan]
    call, truth = _interval(log, samples[0], quantity)
    found = call(confidence=1 - 2 * TAIL, **options)
    width = np.log(found.high) - np.log(found.low)
    return [found.low > truth, found.high < truth, bool(found.note), width]


def answers(log: Log, seed: int, tests: int) -> np.ndarray:
    """Return `_answer` by test, quantity and scheme; NaN where it was refused."""
    found = np.full((tests, len(log.quantities), len(SCHEMES), 4), np.nan)
    for number in range(tests):
        rng = generator(log.name, seed, number)
        columns = [log.draw(rng) for _ in range(3 if log.layout == "groups" else 1)]
        for j, scheme in enumerate(SCHEMES.values()):
            samples = [LifeData(**group, scheme=scheme) for group in columns]
            for i, quantity in enumerate(log.quantities):
                try:
                    found[number, i, j] = _answer(log, samples, quantity, number)
                except DataError:
                    continue
    return found


def counts(log: Log, found: np.ndarray) -> list[dict]:
    """Count the errors of one design, with a row for each quantity and scheme."""
    rows = []
    for i, quantity in enumerate(log.quantities):
        ratios = found[:, i, 0, 3] / found[:, i, 1, 3]
        ratios = ratios[np.isfinite(ratios) & (ratios > 0)]
        for j, scheme in enumerate(SCHEMES):
            lower, upper, both_plans, width = found[:, i, j].T
            has_ratio = scheme == "default" and ratios.size
            rows.append(
                {
                    "stop": log.name,
                    "covered": log.is_covered,
                    "quantity": quantity,
                    "scheme": scheme,
                    "tests": len(found),
                    "answered": np.sum(~np.isnan(lower)),
                    "lower": int(np.nansum(lower)),
                    "upper": None if log.layout == "groups" else int(np.nansum(upper)),
                    "both plans": int(np.nansum(both_plans)),
                    "unbounded": np.isinf(width).sum(),
                    "width ratio": ratios.mean() if has_ratio else np.nan,
                }
            )
    return rows


def rates(table: pd.DataFrame) -> str:
    """Tabulate the default's rates, and beside them those of a stated time limit."""
    rows = []
    for (stop, quantity), pair in table.groupby(["stop", "quantity"], sort=False):
        default, stated = (row for _, row in pair.iterrows())
        ends = [end for end in ENDS if pd.notna(default[end])]
        is_first = all(row["stop"] != stop for row in rows)
        mark = "" if default["covered"] else " †"
        cells = {
            "stop": stop,
            "The test stopped": stop + mark if is_first else "",
            "Quantity": quantity,
            "Tests": default["answered"],
        }
        for end in ends:
            cells[end.title()] = rate(default[end], default["answered"])
        as_stated = [f"{100 * stated[end] / stated['answered']:.1f}" for end in ends]
        rows.append(cells | {'With `scheme="time"`': ", ".join(as_stated)})
    return markdown(pd.DataFrame(rows).drop(columns="stop").fillna(""))


def widths(table: pd.DataFrame) -> str:
    """Tabulate what true time limits lose if the plan is not stated."""
    names = [log.name for log in LOGS if log.limit]
    rows = table[table["stop"].isin(names) & (table["scheme"] == "default")]
    columns = {
        "The test stopped": rows["stop"],
        "Quantity": rows["quantity"],
        "Both plans used (%)": 100 * rows["both plans"] / rows["answered"],
        "Mean extra width (%)": 100 * (rows["width ratio"] - 1),
        "Unbounded (%)": 100 * rows["unbounded"] / rows["answered"],
    }
    return markdown(pd.DataFrame(columns).round(1))


def audit(run: Run) -> Results:
    """Run every design."""
    found = run.each(answers, [(log, run.seed, run.size(log.tests)) for log in LOGS])
    rows = [row for pair in zip(LOGS, found, strict=True) for row in counts(*pair)]
    table = pd.DataFrame(rows).astype({"upper": "Int64"})
    faults = [
        f"{row['stop']}: {row['quantity']}, {end}"
        for row in rows
        for end in ENDS
        if row["covered"] and row["scheme"] == "default" and row[end]
        if is_fault(row[end], row["answered"])
    ]
    usual = int(table["tests"].median())
    power = (
        f"Most of these {len(LOGS)} designs have {usual} tests. That number detects a "
        f"true rate of {detectable(usual):.1%}.\n"
    )
    files = {
        "measured/audit_logging.csv": table.round(4).to_csv(index=False),
        "measured/audit_logging.txt": f"{rates(table)}\n{power}",
        "measured/audit_logging_widths.txt": widths(table),
    }
    return Results(files, faults)
