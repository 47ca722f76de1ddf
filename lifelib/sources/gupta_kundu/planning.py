"""Sections 4 and 5: how often a test chooses the true family, and the units it needs.

The paper reads the hardest shapes from a grid, and takes the normal law's size (4.5). We
solve for the shapes, and by default correct the size by simulation.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Literal, cast

import numpy as np
from scipy import special

from lifelib.errors import check_probability, choose
from lifelib.families import Name
from lifelib.families.registry import FAMILIES
from lifelib.inference.budgets import LARGE_FOR_CHOICE
from lifelib.inference.significance.calibration import CALIBRATIONS
from lifelib.numerics import Array, bracketed_root, first_size
from lifelib.results import Record, error_words
from lifelib.simulation.batch import Batch
from lifelib.simulation.estimates import Estimate
from lifelib.simulation.laws import Law
from lifelib.simulation.plans import FailureCensored, Plan, TimeCensored
from lifelib.simulation.progress import working
from lifelib.simulation.streams import REPLICATIONS, SEED, Design, check_simulation
from lifelib.simulation.studies import average, indicator
from lifelib.sources.gupta_kundu.limits import (
    check_protection,
    distance,
    limits,
    separation,
)
from lifelib.sources.gupta_kundu.statistic import (
    PAIR,
    family_of,
    log_ratio,
    pair,
    spelled,
)

_FEWEST_FAILURES = 3  # two parameters fit two failures whatever the family
_MOST_UNITS = 10**6


def correct_selection(
    law: Law,
    rival: Name,
    plan: Plan,
    *,
    replications: int = REPLICATIONS,
    seed: int = SEED,
) -> Estimate:
    """Simulate the probability that the true family has the larger likelihood.

    `Separation.correct_selection` gives the normal approximation to it.

    Parameters
    ----------
    law : Weibull, GenExp, Gamma, Lognormal or Loglogistic
        The true law, from `lifelib.simulation` or `lifelib.loglogistic`.
    rival : {"weibull", "genexp", "gamma", "lognormal", "loglogistic"}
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
        T = log_ratio(groups, families)
        return indicator(T > 0, T)

    run = {"replications": replications, "seed": seed}
    return average(correct, Design(law, plan), proportion=True, **run)["statistic"]


def _hardest(name: str, rival: str, tolerance: float) -> list[Law]:
    """Return the members that are hardest to tell among those `tolerance` or more away.

    They lie at that very distance, or at a local maximum of the sample size beyond it.
    """
    family = FAMILIES[name]

    def measure(log_shape: Array) -> tuple[Array, Array]:
        law = family.law(np.exp(log_shape), 1.0)
        closest, mean, variance = limits(law, rival)
        gap = distance(law, FAMILIES[rival].law_at(closest))
        return gap - tolerance, variance / np.maximum(mean**2, 1e-300)

    # The grid only brackets. It is finest at shape 1, where families can coincide.
    low, high = np.arcsinh(np.log(family.shapes))
    grid = np.sinh(np.r_[np.linspace(low, 0, 25)[:-1], np.linspace(0, high, 40)])
    excess, size = measure(grid)
    if np.ptp(excess) < 1e-6:  # the shape does not matter
        return [family.law(1.0, 1.0)] if excess[0] >= 0 else []
    found = []
    if (left := np.flatnonzero(excess[:-1] * excess[1:] < 0)).size:
        found += [*bracketed_root(lambda x: measure(x)[0], grid[left], grid[left + 1])]
    maxima = (size[1:-1] > np.maximum(size[:-2], size[2:])) & (excess[1:-1] >= 0)
    for i in np.flatnonzero(maxima):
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


def _simulated_size(
    chance: Callable[[int], Estimate],
    protection: float,
    rough: float,
    least: int,
    most: int,
) -> tuple[int, float]:
    """Correct the normal law's `rough` size by simulation, and return the error too.

    As a normal score, the true chance is about ``slope √n - shortfall / √n``, whose first
    term is the normal law. One run measures the shortfall. Solving for n then starts the
    search, and stands in for it beyond `most`.
    """
    target = special.ndtri(protection)
    slope = target / np.sqrt(rough)

    def shortfall_at(n: int) -> tuple[float, float]:
        found = chance(n)
        edge = 0.5 / (found.replications + 1)  # keeps the score finite
        score = special.ndtri(np.clip(found.value, edge, 1 - edge))
        se = found.se * np.sqrt(2 * np.pi) * np.exp(score**2 / 2)
        return max(0.0, slope * n - score * np.sqrt(n)), se * np.sqrt(n)

    def enough(n: int) -> bool:
        return chance(n).value >= protection

    pilot = int(np.clip(np.ceil(rough), least, most))
    shortfall, se = shortfall_at(pilot)
    root = (target + np.sqrt(target**2 + 4 * slope * shortfall)) / (2 * slope)
    n = pilot if enough(pilot) else max(int(np.ceil(root**2)), least)
    if n <= most:
        found = first_size(enough, n, 1 + n // 50, most, least)
        n = found or most + 1
        shortfall, se = shortfall_at(found or most)
    return n, float(2 * n * se / (target * np.sqrt(n) + 2 * shortfall))


@dataclass(frozen=True, repr=False)
class SelectionSize(Record):
    """The units needed to choose between two families, as `sample_size` returns it.

    Attributes
    ----------
    needs : dict
        The units that each of the hardest laws needs; infinite if none would do.
    protection : float
        The probability of correct selection that was asked for.
    reference : str
        How the sizes were found.
    errors : dict
        The simulation error of each of those sizes, by the large-sample law, which
        tends to overstate it. It is 0 for a size from the normal law alone.

    References
    ----------
    Gupta and Kundu (2003).

    Examples
    --------
    >>> sizes = sample_size(0.7, 0.036, calibration="asymptotic")
    >>> [round(law.shape, 2) for law in sizes.needs]
    [0.66, 1.72, 0.4, 3.35]
    """

    needs: dict[Law, float]
    protection: float
    reference: str
    errors: dict[Law, float] = field(default_factory=dict)

    @property
    def n(self) -> float:
        """The number of units that is enough for every one of the laws."""
        return max(self.needs.values())

    @property
    def se(self) -> float:
        """The simulation error of `n`."""
        return self.errors.get(max(self.needs, key=self.needs.__getitem__), 0.0)

    def _describe(self) -> tuple[str, dict[str, str]]:
        lines = {"needed": f"{self.n:,}{error_words(self.se)}"}
        for law, n in self.needs.items():
            lines[f"if {spelled(law)}"] = f"{n:,}{error_words(self.errors.get(law, 0))}"
        title = f"Units to choose the true family with probability {self.protection:g}"
        return title, lines | {"reference": self.reference}


@working("searching for the size")
def sample_size(
    protection: float,
    tolerance: float | None = None,
    families: Sequence[Name] = PAIR,
    *,
    law: Law | None = None,
    fraction: float = 1.0,
    scheme: Literal["failure", "time"] = "failure",
    calibration: Literal["auto", "asymptotic", "simulated"] = "auto",
    replications: int = REPLICATIONS,
    seed: int = SEED,
) -> SelectionSize:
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
    families : pair of {"weibull", "genexp", "gamma", "lognormal", "loglogistic"}
        The two families.
    law : Law, optional
        In place of a tolerance, the one true law to plan for.
    fraction : float
        The fraction of the units that is to fail before the test stops.
    scheme : {"failure", "time"}
        Whether it stops at a failure, or at the time when that fraction is expected.
    calibration : {"auto", "asymptotic", "simulated"}
        ``"auto"`` simulates, which takes some seconds. Beyond 500 failures it corrects
        the normal law by the shortfall simulated at 500, where ``"simulated"`` goes on
        searching. ``"asymptotic"`` takes the normal law, as Gupta and Kundu do; the
        true chance can then fall several points short.
    replications, seed : int
        How many samples to draw at each trial size, and from which random numbers.

    Returns
    -------
    SelectionSize
        A simulated size states its own error.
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
    >>> found = sample_size(protection=0.7, tolerance=0.036)
    >>> abs(found.n - 71) < 3 * found.se < 8
    True
    >>> sample_size(protection=0.7, tolerance=0.036, calibration="asymptotic").n
    55
    """
    protection, names = check_protection(protection), pair(families)
    scheme = choose("scheme", scheme, ["failure", "time"])
    kind = choose("calibration", calibration, CALIBRATIONS)
    replications, seed = check_simulation(replications, seed)
    rivals = dict([names, names[::-1]])
    if (tolerance is None) == (law is None):
        raise ValueError("give either a tolerance or a law")
    if law is None:
        tolerance = check_probability("tolerance", tolerance)
        laws = [found for f in names for found in _hardest(f, rivals[f], tolerance)]
    else:
        laws = [law]
        choose("family of the law", family_of(law), names)
    if not laws:
        raise ValueError(
            f"{' and '.join(names)} are nowhere as far apart as {tolerance:g}, so "
            "either will do; lower the tolerance to tell them apart"
        )

    def needs(law: Law) -> tuple[float, float, str]:
        rival = cast(Name, rivals[family_of(law)])
        rough = separation(law, rival, fraction).sample_size(protection)
        least = int(np.ceil(_FEWEST_FAILURES / fraction))
        if np.isinf(rough):
            return rough, 0.0, "normal law"
        if kind == "asymptotic":
            return max(int(np.ceil(rough)), least), 0.0, "normal law"

        @cache
        def chance(n: int) -> Estimate:
            plan: Plan = FailureCensored(n, round(n * fraction))
            if scheme == "time" and fraction < 1:
                plan = TimeCensored(n, law.quantile(fraction))
            run = {"replications": replications, "seed": seed}
            return correct_selection(law, rival, plan, **run)

        most = int(LARGE_FOR_CHOICE / fraction) if kind == "auto" else _MOST_UNITS
        n, se = _simulated_size(chance, protection, rough, least, most)
        way = "simulation" if n <= most else "normal law, corrected by simulation"
        return n, se, f"{way} ({replications:,} samples)"

    *columns, ways = zip(*map(needs, laws), strict=True)
    sizes, errors = (dict(zip(laws, column, strict=True)) for column in columns)
    return SelectionSize(sizes, protection, " and ".join(sorted(set(ways))), errors)
