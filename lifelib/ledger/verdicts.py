"""Compare one printed number with its rebuilt value, by a rule fixed in advance."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from lifelib.ledger.printed import decimals
from lifelib.simulation.estimates import Estimate

VERDICTS = ("agrees", "explained", "differs", "unreadable")
TOLERANCE = 3.5  # |z| within which a cell agrees
ERRATUM_BEYOND = 5.0  # |z| that chance will not reach in the whole ledger


def tally(verdicts: Iterable[str]) -> str:
    """Count verdicts in words: "12 agree, 1 differs"."""
    counts, plural = Counter(verdicts), {"agrees": "agree", "differs": "differ"}
    words = {v: plural.get(v, v) if counts[v] > 1 else v for v in VERDICTS if counts[v]}
    return ", ".join(f"{counts[verdict]:,} {word}" for verdict, word in words.items())


class Comparison(NamedTuple):
    """A rebuilt value in the printed unit. An exact number has no z."""

    rebuilt: float
    se: float
    z: float
    agrees: bool


def compare(
    printed: str,
    rebuilt: Estimate | float,
    *,
    percent: bool = False,
    replications: float | None = None,
    critical_replications: float | None = None,
) -> Comparison:
    """Score a printed number, given how many samples the source drew for it."""
    factor = 100 if percent else 1
    value = float(printed or "nan") / factor
    last_digit = 10.0 ** -decimals(printed) / factor
    if not isinstance(rebuilt, Estimate):
        agrees = abs(value - rebuilt) <= last_digit * (1 + 1e-9)
        return Comparison(float(rebuilt) * factor, 0.0, np.nan, bool(agrees))

    ours, theirs = rebuilt.replications, replications or np.inf
    spread = rebuilt.sd**2
    if rebuilt.proportion and ours:
        # Pool both runs, or a rebuilt 0 or 1 would claim to have no error at all.
        share = 0 if np.isinf(ours) or np.isinf(theirs) else theirs / (ours + theirs)
        pooled = rebuilt.value + share * (min(value, 1.0) - rebuilt.value)
        spread = pooled * (1 - pooled)
    critical = 1 / rebuilt.critical_replications + 1 / (critical_replications or np.inf)
    variance = (
        spread * (1 / (ours or np.nan) + 1 / theirs)
        + rebuilt.critical_sd**2 * critical
        + last_digit**2 / 12
    )
    z = float((value - rebuilt.value) / np.sqrt(variance))
    return Comparison(
        rebuilt.value * factor, rebuilt.se * factor, z, abs(z) <= TOLERANCE
    )
