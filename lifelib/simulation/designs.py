"""The hard designs on which the book tries its advice, and the worst case among them."""

from collections.abc import Callable, Iterable, Mapping
from functools import cache
from typing import Any

import numpy as np

from lifelib.errors import choose
from lifelib.simulation.estimates import Estimate
from lifelib.simulation.laws import Exponential, Law, Lognormal, Weibull
from lifelib.simulation.plans import FailureCensored, Plan, TimeCensored
from lifelib.simulation.streams import SEED, Design

# The shape, each group's (failures, units), and whether the test stops at a set time.
_GROUPS = [
    (1, [(3, 3)] * 2, False),
    (0.5, [(5, 5)] * 2, False),
    (2, [(10, 40), (20, 20)], False),
    (2, [(4, 20), (16, 20)], False),
    (6, [(3, 3), (20, 30), (40, 100)], False),
    (3, [(5, 5)] * 10, False),
    (0.5, [(3, 5)] * 20, False),
    (1.5, [(6, 20), (9, 12)], True),
]
_ONE_SAMPLE = [
    (1, [(3, 3)], False),
    (0.5, [(5, 10)], False),
    (6, [(10, 10)], False),
    (2, [(4, 100)], False),
    (0.5, [(40, 40)], False),
    (3, [(8, 20)], True),
]
_QUARTILES = -np.log([0.75, 0.25])  # as cumulative hazards


def hard_designs(
    family: Callable[..., Law],
    *,
    one_sample: bool = False,
    censoring: str = "any",
    scale_shift: float = 0.0,
    shape_shift: float = 0.0,
    wrong_family: bool = False,
) -> dict[str, Design]:
    """Return designs that strain a method: tiny, many, lopsided or heavily censored.

    There are eight designs of 2 to 20 groups, and six of one sample, with 3 to 100
    units in a group and shapes from 0.5 to 6. Every scale is 1, and the groups have one
    law, unless the first group is shifted. It is the one with the fewest failures.

    Parameters
    ----------
    family : callable
        From a shape and a scale to a `Law`, such as `Weibull`; or `Exponential`.
    one_sample : bool
        Whether to return the designs of one sample, and not those of groups.
    censoring : {"any", "failure", "none"}
        ``"failure"`` leaves out the design that stops at a set time. ``"none"`` also
        makes each group a complete sample, of as many units as would have failed.
    scale_shift, shape_shift : float
        How far to move the logarithm of the first group's scale or shape, in rough
        standard errors, so that 3 and -3 give a middling power in most designs. The
        names and the plans stay those of the unshifted designs.
    wrong_family : bool
        Whether to replace each law by the lognormal with the same quartiles, or a
        lognormal law by such a Weibull.

    Returns
    -------
    dict of Design
        By a name that gives each group's failures and units, and the shape.

    References
    ----------
    Morris, White and Crowther (2019).

    Examples
    --------
    >>> for name in hard_designs(Weibull):
    ...     print(name)
    2 × 3, shape 1
    2 × 5, shape 0.5
    10 of 40 + 20, shape 2
    4 of 20 + 16 of 20, shape 2
    3 + 20 of 30 + 40 of 100, shape 6
    10 × 5, shape 3
    20 × 3 of 5, shape 0.5
    about 6 of 20 + 9 of 12, shape 1.5
    >>> longer = hard_designs(Exponential, scale_shift=3)["2 × 5"]
    >>> [round(law.scale, 1) for law in longer.laws]
    [9.1, 1.0]
    """
    censoring = choose("censoring", censoring, ["any", "failure", "none"])

    def law(shape: float, scale: float = 1.0) -> Law:
        found = Exponential(scale) if family is Exponential else family(shape, scale)
        return _neighbour(found) if wrong_family else found

    designs = {}
    for shape, sizes, timed in _ONE_SAMPLE if one_sample else _GROUPS:
        if timed and censoring != "any":
            continue
        if censoring == "none":
            sizes = [(r, r) for r, _ in sizes]
        common = law(shape)
        plans = [_plan(common, r, n, timed) for r, n in sizes]
        first, *others = (r for r, _ in sizes)
        error = np.sqrt(1 / first + (1 / sum(others) if others else 0))
        ratio = np.exp(scale_shift * error * _log_quartiles(common)[1])
        shifted = law(float(shape * np.exp(shape_shift * error)), float(ratio))
        name = f"about {_name(sizes)}" if timed else _name(sizes)
        name += "" if family is Exponential else f", shape {shape:g}"
        designs[name] = Design([shifted] + [common] * len(others), plans)
    return designs


def _plan(law: Law, r: int, n: int, timed: bool) -> Plan:
    if not timed:
        return FailureCensored(n, r)
    return TimeCensored(n, float(np.exp(law.log_time(-np.log1p(-r / n)))))


def _name(sizes: list[tuple[int, int]]) -> str:
    groups = [f"{r} of {n}" if r < n or not sizes[1:] else str(n) for r, n in sizes]
    alike = len(groups) > 1 and len(set(groups)) == 1
    return f"{len(groups)} × {groups[0]}" if alike else " + ".join(groups)


def _log_quartiles(law: Law) -> tuple[float, float]:
    """Return their midpoint, and the deviation of a normal law with such quartiles."""
    low, high = law.log_time(_QUARTILES)
    return float(low + high) / 2, float(high - low) / 1.3489795


def _neighbour(law: Law) -> Law:
    middle, spread = _log_quartiles(law)
    if not isinstance(law, Lognormal):
        return Lognormal(spread, float(np.exp(middle)))
    unit_middle, unit_spread = _log_quartiles(Weibull())
    shape = unit_spread / spread
    return Weibull(shape, float(np.exp(middle - unit_middle / shape)))


class Survey:
    """One study run on many designs, with a fair estimate of its worst case.

    Parameters
    ----------
    study : callable
        From a design's name and a seed to a dict of `Estimate`.
    names : iterable
        The designs' names, or any other keys that `study` takes.
    seed : int
        Which random numbers to use. `worst` also uses the next seed.

    Attributes
    ----------
    rates : dict of dict of Estimate
        By the study's own keys, and then by design.

    References
    ----------
    Morris, White and Crowther (2019).

    Examples
    --------
    >>> from scipy import stats
    >>> from lifelib.exponential import scale_statistics
    >>> from lifelib.simulation import rejection_rate
    >>> designs = hard_designs(Exponential, censoring="failure")
    >>> def level(name, seed):
    ...     law = stats.chi2(len(designs[name].laws) - 1)
    ...     return rejection_rate(scale_statistics, designs[name], law, seed=seed)
    >>> name, rate = Survey(level, designs).worst(("LR", 0.05))
    >>> name, rate.value > 0.3
    ('20 × 3 of 5', True)
    """

    def __init__(
        self,
        study: Callable[[Any, int], Mapping[Any, Estimate]],
        names: Iterable[Any],
        seed: int = SEED,
    ) -> None:
        self._again = cache(lambda name: study(name, seed + 1))
        self.rates: dict[Any, dict[Any, Estimate]] = {}
        for name in names:
            for key, estimate in study(name, seed).items():
                self.rates.setdefault(key, {})[name] = estimate

    def again(self, name: Any) -> Mapping[Any, Estimate]:
        """Run one design afresh, with the next seed."""
        return self._again(name)

    def worst(
        self, key: Any, badness: Callable[[float], float] = float
    ) -> tuple[Any, Estimate]:
        """Return the design with the largest `badness` of a rate, and the rate there.

        The largest of many noisy rates is too large, so that design is run afresh. Use
        ``lambda power: -power`` for the lowest power.
        """
        found = {n: e.value for n, e in self.rates[key].items() if e.replications}
        name = max(found, key=lambda name: badness(found[name]))
        return name, self.again(name)[key]

    def worst_in_words(
        self, key: Any, badness: Callable[[float], float] = float
    ) -> str:
        """Put `worst` as a phrase for a sentence, with its standard error."""
        name, rate = self.worst(key, badness)
        return f'{rate.value:.1%} ± {100 * rate.se:.1f}, in the design "{name}"'
