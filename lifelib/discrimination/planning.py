"""How often a planned test chooses the true family, and how many units it needs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from lifelib.discrimination.families import (
    FAMILIES,
    MOST_SIMULATED,
    PAIR,
    family_of,
    log_ratio,
    pair,
    spelled,
)
from lifelib.discrimination.limits import check_protection, distance, limits, separation
from lifelib.errors import check_probability, choose
from lifelib.numerics import Array, bracketed_root
from lifelib.results import Record
from lifelib.simulation.batch import Batch
from lifelib.simulation.calibration import CALIBRATIONS
from lifelib.simulation.engine import REPLICATIONS, SEED, Design, check_simulation
from lifelib.simulation.estimates import Estimate
from lifelib.simulation.fitted import quantile_of
from lifelib.simulation.laws import Law
from lifelib.simulation.plans import FailureCensored, Plan, TimeCensored
from lifelib.simulation.studies import average, indicator

#: The shapes searched: from lives that span many decades to lives that barely differ.
_SHAPES = {
    "weibull": (0.1, 50),
    "genexp": (0.02, 1e16),
    "gamma": (0.02, 1e6),
    "lognormal": (0.001, 6),
}
_FEWEST_FAILURES = 3  # two parameters fit two failures whatever the family


def correct_selection(
    law: Law,
    rival: str,
    plan: Plan,
    *,
    replications: int = REPLICATIONS,
    seed: int = SEED,
) -> Estimate:
    """Simulate the probability that the true family has the larger likelihood.

    `Separation.correct_selection` gives the normal approximation to it.

    Parameters
    ----------
    law : Weibull, GenExp, Gamma or Lognormal
        The true law, from `lifelib.simulation`.
    rival : {"weibull", "genexp", "gamma", "lognormal"}
        The other family.
    plan : Plan
        The number of units, and how they are censored.
    replications, seed : int
        How many samples to draw, and from which random numbers.

    Returns
    -------
    Estimate
        Samples with no estimate are counted apart.

    References
    ----------
    Gupta and Kundu (2003), section 5.

    Examples
    --------
    >>> from lifelib.simulation import FailureCensored, Weibull
    >>> correct_selection(Weibull(2), "genexp", FailureCensored(20)).near(0.72, 0.01)
    True
    """
    families = pair([rival, family_of(law)])

    def correct(groups: list[Batch]) -> Array:
        lead = log_ratio(groups, families)
        return indicator(lead > 0, lead)

    design = Design(law, plan)
    study = average(
        correct, design, proportion=True, replications=replications, seed=seed
    )
    return study["statistic"]


def _hardest(name: str, rival: str, tolerance: float) -> list[Law]:
    """Return the members that are hardest to tell among those `tolerance` or more away.

    They lie at that very distance, or at a peak of the sample size beyond it.
    """
    family = FAMILIES[name]

    def measure(log_shape: Array) -> tuple[Array, Array]:
        law = family.law(np.exp(log_shape), 1.0)
        closest, mean, variance = limits(law, rival)
        gap = distance(law, FAMILIES[rival].law_at(closest))
        return gap - tolerance, variance / np.maximum(mean**2, 1e-300)

    # The grid only brackets. It is finest at shape 1, where families can coincide.
    low, high = np.arcsinh(np.log(_SHAPES[name]))
    grid = np.sinh(np.r_[np.linspace(low, 0, 25)[:-1], np.linspace(0, high, 40)])
    excess, size = measure(grid)
    if np.ptp(excess) < 1e-6:  # the shape does not matter
        return [family.law(1.0, 1.0)] if excess[0] >= 0 else []
    found = []
    if (left := np.flatnonzero(excess[:-1] * excess[1:] < 0)).size:
        found += [*bracketed_root(lambda x: measure(x)[0], grid[left], grid[left + 1])]
    peaks = (size[1:-1] > np.maximum(size[:-2], size[2:])) & (excess[1:-1] >= 0)
    for i in np.flatnonzero(peaks):
        around = grid[i], grid[i + 2]
        for _ in range(3):
            trial = np.linspace(*around, 21)
            best = 1 + measure(trial[1:-1])[1].argmax()
            around = trial[best - 1], trial[best + 1]
        if measure(trial[[best]])[0] >= 0:
            found.append(trial[best])
    for end, inner in ((0, 1), (-1, -2)):
        if 0 <= excess[end] < excess[inner]:  # still closing in where the search ends
            found.append(grid[end])
    return [family.law(float(np.exp(x)), 1.0) for x in sorted(found)]


def _smallest(enough: Callable[[int], bool], guess: int, least: int) -> int:
    """Bracket and bisect for the smallest size that is `enough`, to within 1%."""
    low, high = least - 1, max(guess, least)
    while not enough(high):
        low, high = high, high + high // 2 + 1
    while high - low > max(1, high // 100):
        middle = max((low + high) // 2, 2 * high // 3)
        low, high = (low, middle) if enough(middle) else (middle, high)
    return high


@dataclass(frozen=True, repr=False)
class SampleSize(Record):
    """The units needed to choose between two families, as `sample_size` returns it.

    Attributes
    ----------
    needs : dict
        The units that each of the hardest laws needs; infinite if none would do.
    protection : float
        The probability of correct selection that was asked for.
    reference : str
        How the sizes were found.

    References
    ----------
    Gupta and Kundu (2003).

    Examples
    --------
    >>> [round(law.shape, 2) for law in sample_size(0.7, 0.036).needs]
    [0.66, 1.72, 0.4, 3.35]
    """

    needs: dict[Any, float]
    protection: float
    reference: str

    @property
    def n(self) -> float:
        """The number of units that is enough for every one of the laws."""
        return max(self.needs.values())

    def _describe(self) -> tuple[str, dict[str, str]]:
        lines = {f"if {spelled(law)}": f"{n:,}" for law, n in self.needs.items()}
        title = f"Units to choose the true family with probability {self.protection:g}"
        return title, {"needed": f"{self.n:,}", **lines, "reference": self.reference}


def sample_size(
    protection: float,
    tolerance: float | None = None,
    families: Sequence[str] = PAIR,
    *,
    law: Law | None = None,
    fraction: float = 1.0,
    scheme: str = "failure",
    calibration: str = "auto",
    replications: int = REPLICATIONS,
    seed: int = SEED,
) -> SampleSize:
    """Find the smallest sample that chooses the true family often enough.

    Parameters
    ----------
    protection : float
        The probability of correct selection wanted, above 0.5.
    tolerance : float, optional
        The choice matters only if the true law is at least this far from its closest
        member in the other family, in Kolmogorov-Smirnov distance. The shapes at that
        distance are solved for; censoring does not change them. Gamma and generalized
        exponential shapes below 0.02, and lives that vary by under 0.1%, are left out.
    families : pair of {"weibull", "genexp", "gamma", "lognormal"}
        The two families.
    law : Law, optional
        In place of a tolerance, the one true law to plan for.
    fraction : float
        The fraction of the units that is to fail before the test stops.
    scheme : {"failure", "time"}
        Whether it stops at a failure, or at the time when that fraction is expected.
    calibration : {"auto", "asymptotic", "simulated"}
        ``"auto"`` takes the normal law for complete samples, as Gupta and Kundu do; the
        true chance can then fall a few points short, which ``"simulated"`` mends. It
        simulates censored samples, unless the normal law asks for over 500 failures.
    replications, seed : int
        How many samples to draw at each trial size, and from which random numbers. A
        simulated size has a standard error of about 4% at the defaults.

    Returns
    -------
    SampleSize
        The size is infinite, with a `LifelibWarning`, for a law of both families.

    Raises
    ------
    ValueError
        If no member of either family is as far as `tolerance` from the other.

    References
    ----------
    Gupta and Kundu (2003), section 4.

    Examples
    --------
    >>> sample_size(protection=0.7, tolerance=0.036).n
    55
    """
    protection, families = check_protection(protection), pair(families)
    scheme = choose("scheme", scheme, ["failure", "time"])
    calibration = choose("calibration", calibration, CALIBRATIONS)
    replications, seed = check_simulation(replications, seed)
    rivals = dict([families, families[::-1]])
    if (tolerance is None) == (law is None):
        raise ValueError("give either a tolerance or a law")
    if law is None:
        tolerance = check_probability("tolerance", tolerance)
        laws = [found for f in families for found in _hardest(f, rivals[f], tolerance)]
    else:
        laws = [law]
        choose("family of the law", family_of(law), families)
    if not laws:
        raise ValueError(
            f"{' and '.join(families)} are nowhere as far apart as {tolerance:g}, so "
            "either will do; lower the tolerance to tell them apart"
        )

    def needs(law: Law) -> tuple[float, str]:
        rival = rivals[family_of(law)]
        rough = separation(law, rival, fraction).sample_size(protection)
        least = int(np.ceil(_FEWEST_FAILURES / fraction))
        small = fraction < 1 and rough * fraction <= MOST_SIMULATED
        if np.isinf(rough):
            return rough, "normal law"
        if calibration == "asymptotic" or (calibration == "auto" and not small):
            return max(int(np.ceil(rough)), least), "normal law"

        def enough(n: int) -> bool:
            plan: Plan = FailureCensored(n, round(n * fraction))
            if scheme == "time" and fraction < 1:
                plan = TimeCensored(n, quantile_of(law, fraction))
            run = {"replications": replications, "seed": seed}
            return correct_selection(law, rival, plan, **run).value >= protection

        guess = int(min(rough, MOST_SIMULATED / fraction))
        return _smallest(enough, guess, least), f"simulation ({replications:,} samples)"

    sizes, ways = zip(*map(needs, laws), strict=True)
    reference = " and ".join(sorted(set(ways)))
    return SampleSize(dict(zip(laws, sizes, strict=True)), protection, reference)
