"""Which groups differ in scale: all pairs, with one error rate for the whole family."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from lifelib.data.requirements import Groups
from lifelib.errors import check_probability, warn
from lifelib.numerics import Array
from lifelib.results import Record, TestResult, number
from lifelib.simulation.progress import working

Pair = tuple[str, str]


def holm(pvalues: Array) -> Array:
    """Adjust p-values along the first axis by Holm's step-down rule."""
    order = np.argsort(pvalues, axis=0)
    ordered = np.take_along_axis(pvalues, order, axis=0)
    remaining = np.arange(len(ordered), 0, -1)
    adjusted = np.maximum.accumulate((remaining * ordered.T).T, axis=0)
    return np.minimum(np.take_along_axis(adjusted, order.argsort(axis=0), axis=0), 1)


@dataclass(frozen=True, repr=False)
class PairwiseResult(Record):
    """The tests of all pairs of groups.

    Attributes
    ----------
    tests : mapping
        Each pair's `TestResult`, by the two groups' labels as text.
    adjusted : mapping
        Each pair's p-value after Holm's adjustment.

    References
    ----------
    Holm (1979).

    Examples
    --------
    >>> from lifelib.weibull import pairwise_scales
    >>> a, b, c = [9, 11, 12, 14], [10, 11, 13, 15], [31, 36, 40, 47]
    >>> pairwise_scales(a, b, c).different()
    [('1', '3'), ('2', '3')]
    """

    tests: Mapping[Pair, TestResult]
    adjusted: Mapping[Pair, float]

    def different(self, alpha: float = 0.05) -> list[Pair]:
        """List the pairs that differ, with a risk `alpha` of any false claim.

        Examples
        --------
        >>> from lifelib.weibull import pairwise_scales
        >>> pairwise_scales([9, 11, 14], [10, 13, 15]).different(0.1)
        []
        """
        alpha = check_probability("alpha", alpha)
        return [pair for pair, pvalue in self.adjusted.items() if pvalue <= alpha]

    def to_frame(self) -> pd.DataFrame:
        """Return each pair's statistic, p-value and adjusted p-value.

        Examples
        --------
        >>> from lifelib.weibull import pairwise_scales
        >>> list(pairwise_scales([9, 11, 14], [10, 13, 15]).to_frame())
        ['statistic', 'pvalue', 'adjusted']
        """
        tests = self.tests.items()
        rows = [(t.statistic, t.pvalue, self.adjusted[pair]) for pair, t in tests]
        index = pd.MultiIndex.from_tuples(list(self.tests), names=["first", "second"])
        return pd.DataFrame(rows, index, ["statistic", "pvalue", "adjusted"])

    def _describe(self) -> tuple[str, dict[str, str]]:
        lines = {
            " and ".join(pair): f"adjusted p = {self.adjusted[pair]:.2g} "
            f"(alone {test.pvalue:.2g}; {test.method} = {number(test.statistic, 3)})"
            for pair, test in self.tests.items()
        }
        tests = list(self.tests.values())
        references = dict.fromkeys(test.reference.partition(" (")[0] for test in tests)
        lines["reference"] = f"{' or '.join(references)}, with Holm's adjustment"
        lines["censoring"] = ", ".join(dict.fromkeys(test.scheme for test in tests))
        return f"Pairwise tests of {tests[0].hypothesis}", lines


@working("comparing pairs")
def pairwise(groups: Groups, test: Callable[[Groups], TestResult]) -> PairwiseResult:
    """Run a test on every pair of groups that has a failure."""
    tests = {}
    for first, second in combinations(groups, 2):
        if groups[first].r or groups[second].r:
            labels = first.partition(" ")[2], second.partition(" ")[2]
            tests[labels] = test({name: groups[name] for name in (first, second)})
    simulated = max(result.replications for result in tests.values())
    if simulated and (least := len(tests) / (simulated + 1)) > 0.01:
        warn(
            f"with {len(tests):,} pairs, no adjusted p-value from this simulation can be "
            f"below {min(least, 1):.2g}; raise replications"
        )
    adjusted = holm(np.array([result.pvalue for result in tests.values()]))
    return PairwiseResult(tests, dict(zip(tests, adjusted.tolist(), strict=True)))
