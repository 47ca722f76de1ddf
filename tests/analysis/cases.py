"""The case files, and the helpers that the tests of the analysis share."""

import json
from pathlib import Path

import numpy as np

import lifelib
from lifelib import LifeData, families

FOLDER = Path(__file__).parents[1] / "cases"
CASES = json.loads((FOLDER / "expected.json").read_text("utf-8"))["cases"]
QUICK = {"replications": 299}
LONGER = {"replications": 499}
STRESSES = {"arrhenius": "Temp", "power": "Volts", "method": "LR"}


def case(name, model="weibull", **options):
    return lifelib.analyze(FOLDER / f"{name}.csv", model, **QUICK | options)


def case_by_lr(name, model="weibull", **options):
    """Analyse a file, by default with the limits that take no simulation."""
    if model in families.NAMES:
        options = {"method": "LR"} | options
    return lifelib.analyze(FOLDER / f"{name}.csv", model, **LONGER, **options)


def limits(entry):
    return entry["interval"]["low"], entry["interval"]["high"]


def cautions(stored, kind):
    return [c["text"] for c in stored["cautions"] if c["kind"] == kind]


def kinds(found):
    return [caution["kind"] for caution in found.to_dict()["cautions"]]


def text(found):
    return " ".join(repr(found).split())


def ideal(shape, n):
    """Return the Weibull sample that lies on its line."""
    return (-np.log1p(-(np.arange(n) + 0.5) / n)) ** (1 / shape)


def grouped(*samples):
    labels = np.repeat(list("ABCDEFGH")[: len(samples)], [len(s) for s in samples])
    return LifeData(np.concatenate(samples), group=labels)
