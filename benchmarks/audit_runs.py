"""What the parts of the audit share: runs that can be resumed, and rates with bounds."""

import hashlib
import json
import time
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy import optimize, stats

from lifelib.compendium import outputs

TAIL = 0.05  #: the aim of each limit
MOST = 1.5  #: the multiple of its aim beyond which a rate is a fault
ENDS = "lower", "upper"

#: Far fewer than the default, so that more tests can be simulated.
REPLICATIONS = 300


class Results(NamedTuple):
    """The files of one part by their paths in the book, and the faults that it found."""

    files: dict[str, str | bytes]
    faults: list[str]


@dataclass(frozen=True)
class Run:
    """The options of the command."""

    seed: int
    effort: float  #: multiplies every number of simulated tests
    jobs: int
    folder: Path  #: where each design's result is saved
    resume: bool

    def size(self, usual: float) -> int:
        """Return the number of tests for a design that has `usual` in the book."""
        return max(round(usual * self.effort), 1)

    def each(self, study: Callable, tasks: Sequence[tuple]) -> list:
        """Return ``study(design, ...)`` for each task, and save each result at once."""
        self.folder.mkdir(parents=True, exist_ok=True)
        return Parallel(self.jobs, batch_size=1)(
            delayed(self._saved)(study, task) for task in tasks
        )

    def _saved(self, study: Callable, task: tuple):
        key = f"{study.__name__}{task!r}"
        path = self.folder / f"{hashlib.sha256(key.encode()).hexdigest()[:16]}.json"
        if not (self.resume and path.exists()):
            start = time.process_time()
            with warnings.catch_warnings(action="ignore"):
                result = np.asarray(study(*task), dtype=float).tolist()
            seconds = time.process_time() - start
            saved = {"task": key, "seconds": seconds, "result": result}
            outputs.write(path, json.dumps(saved).encode())
            print(f"{seconds:4.0f} s  {task[0].name}", flush=True)
        return np.array(json.loads(path.read_bytes())["result"])


def generator(name: str, seed: int, number: int) -> np.random.Generator:
    """Return the random numbers of one simulated test of a design."""
    return np.random.default_rng([seed, number, *name.encode()])


def bounds(events: int, tests: int) -> tuple[float, float]:
    """Return the exact 95% interval of a rate (Clopper and Pearson)."""
    return tuple(stats.binomtest(int(events), int(tests)).proportion_ci())


def rate(events: int, tests: int) -> str:
    """Give a rate in per cent, with its exact 95% interval."""
    low, high = 100 * np.array(bounds(events, tests))
    return f"{100 * events / tests:.1f} ({low:.1f}\N{EN DASH}{high:.1f})"


def is_fault(events: int, tests: int) -> bool:
    """Tell whether a rate's whole interval lies above `MOST` times the aim."""
    return bounds(events, tests)[0] > MOST * TAIL


def detectable(tests: int, above: float = TAIL) -> float:
    """Return the true rate whose interval lies over `above` in four runs of five."""
    most_by_chance = stats.binom.isf(0.025, tests, above)
    if most_by_chance >= tests:
        return np.nan
    return optimize.brentq(
        lambda p: stats.binom.sf(most_by_chance, tests, p) - 0.8, above, 1
    )


def markdown(table: pd.DataFrame) -> str:
    """Write a table."""
    lines = [table.columns, ["---"] * table.shape[1], *table.to_numpy()]
    return "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)
