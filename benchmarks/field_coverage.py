"""Measure the Weibull intervals' tail errors on multiply censored field data.

Every interval comes from `weibull.fit`, as a user would get it, so the plan behind the
calibration is estimated from each sample. Run ``python benchmarks/field_coverage.py``;
each regression takes about a quarter of an hour.
"""

import argparse
import warnings
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

import lifelib
from lifelib import weibull

METHODS = ["AI", "LI", "DI", "calibrated"]
SLOPE = -0.5  # of the log scale on the load; the scale is 1 at no load


class Field(NamedTuple):
    """The true shape, how long each unit would be watched, and each unit's load."""

    shape: float
    ages: Callable[[np.random.Generator], np.ndarray]
    load: np.ndarray | None = None


DESIGNS = {
    "15 units, random withdrawals": Field(1.5, lambda rng: rng.exponential(1.0, 15)),
    "60 units, steady sales": Field(2.0, lambda rng: rng.uniform(0, 0.6, 60)),
    "600 units, six cohorts": Field(1.2, lambda rng: np.arange(1, 7).repeat(100) / 160),
    "24 units at three loads": Field(
        1.5, lambda rng: rng.exponential(0.5, 24), np.arange(3.0).repeat(8)
    ),
    "24 units, each at its own load": Field(
        1.5, lambda rng: rng.exponential(0.5, 24), np.linspace(0, 2, 24)
    ),
}


def misses(field: Field, seed: int, replications: int) -> dict:
    """Draw one sample, and tell on which side each 95% interval misses."""
    rng, (shape, ages, load) = np.random.default_rng(seed), field
    age = ages(rng)
    life, covariates, at = rng.weibull(shape, age.size), None, None
    if load is not None:
        life, covariates, at = life * np.exp(SLOPE * load), {"load": load}, {"load": 0}
    try:
        fit = weibull.fit(
            lifelib.LifeData(np.minimum(life, age), life <= age, covariates=covariates)
        )
    except lifelib.DataError:
        return {}
    # DI refuses these, and every method should see the same samples.
    if fit.data.r < (3 if at else 2):
        return {}
    quantities = {
        "shape": (partial(fit.interval, "shape"), shape),
        "B10": (
            partial(fit.quantile_interval, 0.1, at=at),
            (-np.log(0.9)) ** (1 / shape),
        ),
    }
    if at:
        quantities["slope"] = partial(fit.interval, "load"), SLOPE
    found = {("failures", "", ""): fit.data.r}
    for name, (interval, truth) in quantities.items():
        for method in METHODS:
            low, high = interval(method=method, replications=replications, seed=seed)
            found[name, method, "lower"] = 100.0 * (truth < low)
            found[name, method, "upper"] = 100.0 * (truth > high)
    return found


def main() -> None:
    """Print a table for each design."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=1200)
    parser.add_argument("--replications", type=int, default=399)
    options = parser.parse_args()
    warnings.simplefilter(
        "ignore", lifelib.LifelibWarning
    )  # infinite limits still count
    for title, field in DESIGNS.items():
        rows = [misses(field, s, options.replications) for s in range(options.samples)]
        frame = pd.DataFrame([row for row in rows if row])
        means = pd.Series(frame.mean().to_dict()).sort_index()
        error = 100 * np.sqrt(0.025 * 0.975 / len(frame))
        print(f"\n{title}: {means['failures'].item():.1f} failures on average")
        print(f"misses (%), nominal 2.5 ± {error:.1f} in {len(frame):,} samples")
        table = means.drop("failures").unstack([0, 2]).loc[METHODS]
        print(table.dropna(axis=1).round(1).to_string(), flush=True)


if __name__ == "__main__":
    main()
