"""Censoring schemes, and how the pattern of a data set reveals them."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from lifelib.numerics import Array

#: The schemes of right-censored data.
SCHEMES = ("complete", "failure", "progressive", "time", "multiple")

#: Schemes that fix the number of failures, and so keep a pivot a pivot.
FAILURE_SCHEMES = SCHEMES[:3]

PATTERNS = {
    "complete": "no unit is censored",
    "failure": "the test stops at the last failure",
    "progressive": "every survivor leaves at a failure",
    "time": "every survivor leaves at one time, with no failure after it",
    "multiple": "units leave at any time",
    "late entry": "some units came under observation after they had been in use",
    "interval": "some failures are known only to lie between two times",
}


def fits(scheme: str, time: Array, failed: NDArray, cell: NDArray) -> bool:
    """Tell whether `scheme`, applied to each cell apart, can have given these rows."""
    left, left_cell = time[~failed], cell[~failed]
    if scheme == "multiple" or not left.size:
        return True
    if scheme == "complete":
        return False
    if scheme == "progressive":
        failures = cell[failed] + 1j * time[failed]  # one sortable key for the pair
        leavers = left_cell + 1j * left
        return bool(leavers[0] in failures and np.isin(leavers, failures).all())
    rows = failed if scheme == "failure" else slice(None)
    last = np.full(cell.max() + 1, -np.inf)
    np.maximum.at(last, cell[rows], time[rows])
    return bool((left == last[left_cell]).all())


def combined(schemes: Iterable[str]) -> str:
    """Name the simplest scheme that covers those of several samples."""
    present = set(schemes)
    if "time" in present and present & {"failure", "progressive"}:
        present.add("multiple")
    return max(present, key=list(PATTERNS).index)


def in_words(scheme: str) -> str:
    """Name a scheme as it reads after "the sample has"."""
    return scheme if scheme == "late entry" else f"{scheme} censoring"
