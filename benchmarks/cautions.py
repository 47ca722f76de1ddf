"""Measure the error rates of `lifelib.analyze`, and store them in book/measured.

``answers`` runs the whole analysis under true and neighbouring families, and counts the
errors of the sentences that it opens with. ``cautions`` counts its false and its missed
cautions. ``power`` sets the statistic of `goodness_of_fit` beside its rivals.
``--sets N`` is the number of data sets for each row.
"""

import argparse
import re
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

from lifelib import LifeData, analyze
from lifelib.analysis import checks, estimates, remedies, sentences, thresholds
from lifelib.analysis.findings import Findings
from lifelib.analysis.keys import Kind, Query
from lifelib.families.weibull.family import FAMILY as WEIBULL
from lifelib.inference.significance import goodness
from lifelib.likelihood.model import Model
from lifelib.likelihood.observations import Observations
from lifelib.simulation import Batch

MEASURED = Path(__file__).parents[1] / "book" / "measured"

Draw = Callable[..., np.ndarray]  #: lives, from a generator and a size


def mixture(rng, size):
    """Draw a fifth of early failures, and the rest from wear-out."""
    early = rng.random(size) < 0.2
    return np.where(early, rng.weibull(0.8, size) / 60, rng.weibull(6, size))


def competing(rng, size):
    """Draw the first of a rare failure at any age and of wear-out."""
    return np.minimum(8 * rng.weibull(0.7, size), rng.weibull(5, size))


LAWS: dict[str, Draw] = {
    "Weibull": lambda rng, size: rng.weibull(2, size),
    "mixture": mixture,
    "competing modes": competing,
    "lognormal": lambda rng, size: rng.lognormal(0, 0.5, size),
    "threshold": lambda rng, size: 0.5 + rng.exponential(1, size),
}

#: The units, and each one's limit as a quantile of the true law.
PLANS = {
    "20, complete": np.ones(20),
    "40, half censored": np.full(40, 0.5),
    "100, 80% censored": np.full(100, 0.2),
    "60, staggered": np.linspace(0.05, 0.95, 60),
}


def fitted(life, limit):
    """Fit the Weibull model to each column of lives."""
    log_time = np.log(np.minimum(life, limit))
    batch = Batch(log_time, 1.0 * (life <= limit), np.ones((len(life), 1)))
    return Model(WEIBULL, Observations.of_batch(batch))


def statistics(model):
    """Return each rival's value in each replication."""
    seen, (slope, (location,), _) = model.observations, model.best
    hazard = goodness.fitted_hazard(model)
    corners, at_0, at_1 = goodness.excess_failures(seen, hazard)
    u = -np.expm1(-corners)
    left, right = (at_0 + (at_1 - at_0) * ends for ends in (u[:-1], u[1:]))
    squares = np.diff(u, axis=0) * (left**2 + left * right + right**2)

    order = np.argsort(seen.batch.log_time - 1e-9 * seen.batch.failures, axis=0)
    log_time = np.take_along_axis(seen.batch.log_time, order, 0)
    failed = np.take_along_axis(seen.batch.failures, order, 0)
    after = 1 - np.cumprod(1 - failed / np.arange(len(order), 0, -1)[:, None], axis=0)
    step = np.vstack([0 * after[:1], after[:-1]])  # Kaplan-Meier, up to each time
    high = np.clip(-np.expm1(-np.exp(slope * (log_time - location))), 1e-300, 1 - 1e-16)
    low = np.vstack([np.full_like(high[:1], 1e-300), high[:-1]])
    weighted = step**2 * np.log(high / low) - (high - low)
    weighted += (1 - step) ** 2 * (np.log1p(-low) - np.log1p(-high))
    return {
        "AD, spread": goodness.distance(seen, hazard),
        "CvM, spread": squares.sum(axis=0) / seen.r**2,
        "AD, Kaplan–Meier": weighted.sum(axis=0) * len(order) ** 2 / seen.r,
        "CvM, Kaplan–Meier": ((high - step) ** 3 - (low - step) ** 3).sum(axis=0)
        / high[-1] ** 2,
        "KS, Kaplan–Meier": np.maximum(abs(high - step), abs(high - after)).max(axis=0)
        / np.sqrt(high[-1]),
    }


def power(samples=10_000):
    """Return the per cent rejected at the 5% level, by one rerun of each sample's fit."""
    rng, rows = np.random.default_rng(1), {}
    for law, draw in LAWS.items():
        for plan, shares in PLANS.items():
            limit = np.quantile(draw(rng, 10**6), shares)
            limit = np.where(shares < 1, limit, np.inf)[:, None]
            model = fitted(draw(rng, (shares.size, samples)), limit)
            slope, (location,), _ = model.best
            noise = rng.standard_exponential((shares.size, samples))
            null = statistics(fitted(np.exp(location) * noise ** (1 / slope), limit))
            rows[law, plan] = {
                name: 100 * np.mean(values > np.nanquantile(null[name], 0.95))
                for name, values in statistics(model).items()
            }
    table = pd.DataFrame(rows).T.round(1)
    return [table.rename_axis(["True law", "Units and censoring"]).reset_index()]


def censored(life, limit=np.inf, **columns):
    """Return lives as a test with time limits sees them."""
    return LifeData(np.minimum(life, limit), life <= limit, **columns)


def groups(rng, count, units):
    """Draw Weibull groups with a fifth or so of their units censored."""
    labels = np.arange(count).repeat(units)
    return censored(rng.weibull(2, labels.size), 1.25, group=labels)


def accelerated(rng, shapes=(2, 2, 2), bend=1.0):
    """Draw 15 units at each of three loads; `bend` multiplies the middle one's life."""
    load = np.arange(3).repeat(15)
    scale = np.exp(-load) * np.where(load == 1, bend, 1)
    return censored(scale * rng.weibull(np.repeat(shapes, 15)), covariates={"x": load})


def weekly(rng, units):
    """Draw a constant failure rate, with failures recorded at weekly inspections."""
    return censored(np.ceil(rng.exponential(3, units)), 8)


def inspected(rng):
    """Draw the same, and declare the inspections."""
    data = weekly(rng, 60)
    return LifeData(data.time, data.failed, low=data.time - data.failed)


def field(rng):
    """Draw units in service for evenly spread times."""
    return censored(rng.weibull(2, 40), np.linspace(0.1, 1.2, 40))


def lognormal_groups(rng):
    """Draw three complete lognormal samples."""
    return censored(rng.lognormal(0, 1, 60), group=np.arange(60) % 3)


#: Each design, with the number of data sets. All of the first are sound Weibull data.
SOUND = {
    "20 units, all failed": (lambda rng: censored(rng.weibull(2, 20)), 600),
    "40 units in service for different times": (field, 300),
    "40 units, timed to the hour at a scale of 200": (
        lambda rng: censored(np.ceil(200 * rng.weibull(2, 40))),
        400,
    ),
    "60 units at declared weekly inspections": (inspected, 300),
    "3 groups of 10, a fifth censored": (lambda rng: groups(rng, 3, 10), 200),
    "8 groups of 8, a fifth censored": (lambda rng: groups(rng, 8, 8), 100),
    "20 groups of 6, a fifth censored": (lambda rng: groups(rng, 20, 6), 60),
    "a regression, with 15 units at each of 3 loads": (accelerated, 600),
}
FAULTY = {
    "a fifth of 20 units fail early": (lambda rng: censored(mixture(rng, 20)), 200),
    "the same with 60 units, two fifths censored": (
        lambda rng: censored(mixture(rng, 60), 0.95),
        200,
    ),
    "20 lognormal lives, σ = 1": (lambda rng: censored(rng.lognormal(0, 1, 20)), 200),
    "3 groups of 20 such lives": (lognormal_groups, 200),
    "the middle of 3 loads has twice the life": (
        lambda rng: accelerated(rng, bend=2),
        200,
    ),
    "shapes 4, 4 and 0.7 at 3 loads": (lambda rng: accelerated(rng, (4, 4, 0.7)), 200),
    "undeclared weekly inspections of 20 units": (lambda rng: weekly(rng, 20), 200),
    "the same with 60 units": (lambda rng: weekly(rng, 60), 200),
}


def generator(design, seed):
    """Return the random numbers of one data set."""
    return np.random.default_rng([seed, *design.encode()])


def rate(events):
    """Give the per cent of events, with its exact 95% limits."""
    low, high = stats.binomtest(int(np.sum(events)), len(events)).proportion_ci()
    return f"{100 * np.mean(events):.1f} ({100 * low:.1f} to {100 * high:.1f})"


def cautioned(data, seed):
    """Take the steps of `analyze` that reject the model or doubt the times, and no more."""
    run = thresholds.TEST_REPLICATIONS, seed, thresholds.TEST_REPLICATIONS
    found = Findings(data, "weibull", 0.95, *run, [0.1], [], "both", "auto")
    found.groups = [estimates.fit_group(found, *g) for g in data.split().items()]
    checks.screen(found, stop_early=True)
    return any(group.rejected or group.rounded for group in found.groups)


def cautions(sets=None):
    """Count the cautions on sound data, and those that faulty data escape."""
    tables = []
    for designs, heads in (
        (SOUND, ("Sound data", "Cautioned")),
        (FAULTY, ("Fault", "Missed")),
    ):
        rows = []
        for name, (draw, usual) in designs.items():
            seeds = range(sets or usual)
            raised = np.array([cautioned(draw(generator(name, s)), s) for s in seeds])
            rows.append(
                (name, len(seeds), rate(raised if designs is SOUND else ~raised))
            )
        tables.append(
            pd.DataFrame(rows, columns=[heads[0], "Data sets", f"{heads[1]} (%)"])
        )
    return tables


FAMILIES = {
    "Weibull": stats.weibull_min(2),
    "lognormal": stats.lognorm(0.6),
    "log-logistic": stats.fisk(3),
}
#: The units of one sample, and the share that fails by its time limit.
SAMPLES = {"20, all failed": (20, 1.0), "30, half failed at a limit": (30, 0.5)}
#: Each group's true distribution, and its units.
GROUPS = {
    "2 × 10, Weibull shapes 2 and 3": (
        [stats.weibull_min(2), stats.weibull_min(3)],
        10,
    ),
    "2 × 10, equal, lognormal": ([FAMILIES["lognormal"]] * 2, 10),
    "10 × 5, equal, lognormal": ([FAMILIES["lognormal"]] * 10, 5),
}
REPLICATIONS = 399  # for each result; fewer than by default, which only adds noise
CLAIM = re.compile(r"(they|groups) differ\b(?! is not settled)")


def one_sample(law, units, share, rng, seed):
    """Return the errors of one analysis: in the limits that its answer gives, by side."""
    data = censored(law.rvs(units, random_state=rng), law.ppf(share))
    found = analyze(data, life=[10, 1], replications=REPLICATIONS, seed=seed)
    (group,) = found.groups
    errors = {"Model rejected": group.rejected}
    for p in 0.1, 0.01:
        life, truth = Query(Kind.QUANTILE, p), law.ppf(p)
        low, high = sentences.wider(group, life) or group.answer(life)
        errors[f"{life.name} too high"], errors[f"{life.name} too low"] = (
            low > truth,
            high < truth,
        )
    return errors | {"Weibull limits alone miss B1": truth not in group.intervals["B1"]}


def several_groups(laws, units, rng, seed):
    """Return the errors of one comparison: in its verdict, and in the ratio of two."""
    lives = np.hstack([law.rvs(units, random_state=rng) for law in laws])
    data = LifeData(lives, group=np.arange(len(laws)).repeat(units))
    # The verdict on many groups uses no limits, so the quickest will do.
    method = "auto" if len(laws) == 2 else "Wald"
    found = analyze(data, method=method, replications=REPLICATIONS, seed=seed)
    errors = {"Model rejected": found.rejected}
    if laws[0] is laws[1]:
        errors["Said to differ"] = bool(CLAIM.search(sentences.answer(found)))
    if len(laws) == 2:
        truth, pair = laws[1].ppf(0.1) / laws[0].ppf(0.1), ("1", "0")
        errors["B10 ratio missed"] = truth not in found.ratios[pair]
        errors["Missed at a common shape"] = (
            truth not in found.common_shape_ratios[pair]
        )
    return errors


def answers(sets=110):
    """Count the errors of a Weibull analysis at 95% confidence, in per cent."""
    # The advice after a rejection takes most of the time, and is no part of the answer.
    remedies.next_step = lambda found: ""

    def row(name, errors, *design, sets=sets):
        start = time.process_time()
        runs = [errors(*design, generator(name, seed), seed) for seed in range(sets)]
        print(f"{name}: {time.process_time() - start:.0f} s", flush=True)
        cells = {error: rate(events) for error, events in pd.DataFrame(runs).items()}
        return {"Design": name, "Data sets": sets} | cells

    samples = [
        row(f"{family}: {plan}", one_sample, law, *design)
        for family, law in FAMILIES.items()
        for plan, design in SAMPLES.items()
    ]
    compared = [
        row(
            name,
            several_groups,
            laws,
            units,
            sets=sets if len(laws) == 2 else sets // 2,
        )
        for name, (laws, units) in GROUPS.items()
    ]
    return [pd.DataFrame(samples), pd.DataFrame(compared).fillna("")]


def markdown(table):
    """Return a table in Markdown, with its figures to the right."""
    is_text = [
        str(value)[:1].isalpha() or i == 0 for i, value in enumerate(table.iloc[0])
    ]
    rule = ["---" if text else "--:" for text in is_text]
    rows = [table.columns, rule, *table.to_numpy()]
    return "".join(f"| {' | '.join(map(str, row))} |\n" for row in rows)


if __name__ == "__main__":
    studies = {study.__name__: study for study in (answers, cautions, power)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=studies)
    parser.add_argument("--sets", type=int, metavar="N")
    parser.add_argument("--output", type=Path, metavar="FILE")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    tables = studies[arguments.study](*filter(None, [arguments.sets]))
    text = "\n".join(map(markdown, tables))
    (arguments.output or MEASURED / f"{arguments.study}.md").write_text(text, "utf-8")
    print(text)
