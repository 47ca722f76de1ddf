"""The made-up samples and files whose analysis `run.py` times."""

import numpy as np
import pandas as pd

from lifelib import LifeData


def twenty_units() -> dict[str, LifeData]:
    """Return the same lives under each kind of censoring."""
    rng = np.random.default_rng(3)
    life, ages = 100 * rng.weibull(2, 20), rng.uniform(30, 200, 20)
    found, entry = 30 * np.ceil(np.minimum(life, 120) / 30), rng.uniform(0, 0.7 * life)
    return {
        "field": LifeData(np.minimum(life, ages), life <= ages),
        "10 of 20": LifeData.failure_censored(np.sort(life)[:10], 20),
        "four looks": LifeData(found, life <= 120, low=found - 30),
        "late entry": LifeData(np.minimum(life, 130), life <= 130, entry=entry),
    }


def late_entrants() -> pd.DataFrame:
    """Return 20 late entrants whose lower gamma limit for B10 takes the most samples."""
    rng = np.random.default_rng(3)
    life = 100 * rng.weibull(1.6, 20)
    time = np.minimum(life, 130)
    entry = rng.uniform(0, 0.6, 20) * time
    return pd.DataFrame({"Hours": time, "Failed": 1 * (life <= 130), "Entry": entry})


def three_groups(rows: int) -> pd.DataFrame:
    """Return field data on three batches with the same Weibull distribution."""
    rng = np.random.default_rng(1)
    life, leaves = 100 * rng.weibull(2, rows), rng.uniform(20, 250, rows)
    table = {
        "Hours": np.minimum(life, leaves).round(3),
        "Failed": 1 * (life < leaves),
        "Batch": np.resize(list("ABC"), rows),
    }
    return pd.DataFrame(table)


def five_modes() -> pd.DataFrame:
    """Return field data on 200 units that fail by the Weibull modes A to E."""
    rng = np.random.default_rng(5)
    shapes, scales = np.array([[0.8, 1.2, 2, 3, 4], [900, 500, 400, 450, 350]])[
        ..., None
    ]
    lives, leaves = scales * rng.weibull(shapes, (5, 200)), rng.uniform(50, 450, 200)
    life, mode = lives.min(axis=0), np.array(list("ABCDE"))[lives.argmin(axis=0)]
    table = {
        "Hours": np.minimum(life, leaves),
        "Failed": 1 * (life < leaves),
        "Mode": np.where(life < leaves, mode, ""),
    }
    return pd.DataFrame(table)


def three_temperatures() -> pd.DataFrame:
    """Return an accelerated test of 60 lognormal lives, with no failure at 40 °C."""
    rng = np.random.default_rng(1)
    celsius = np.repeat([40, 80, 120], 20)
    medians = 500 * np.exp(6000 * (1 / (celsius + 273.15) - 1 / 393.15))
    life = medians * rng.lognormal(0, 0.6, 60)
    table = {"Hours": np.minimum(life, 2000), "Failed": 1 * (life < 2000)}
    return pd.DataFrame(table | {"TempC": celsius})
