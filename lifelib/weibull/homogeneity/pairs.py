"""Which groups differ in scale: all pairs, with one error rate for the whole family."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from lifelib.data.samples import several_samples
from lifelib.errors import check_probability, warn
from lifelib.numerics import Array
from lifelib.results import Record, TestResult, number
from lifelib.simulation.engine import REPLICATIONS, SEED
from lifelib.weibull.homogeneity.scales import compare_scales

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
        >>> pairwise_scales([9, 11, 14], [10, 13, 15]).different(0.1)
        []
        """
        alpha = check_probability("alpha", alpha)
        return [pair for pair, pvalue in self.adjusted.items() if pvalue <= alpha]

    def to_frame(self) -> pd.DataFrame:
        """Return each pair's statistic, p-value and adjusted p-value.

        Examples
        --------
        >>> list(pairwise_scales([9, 11, 14], [10, 13, 15]).to_frame())
        ['statistic', 'pvalue', 'adjusted']
        """
        rows = [
            (t.statistic, t.pvalue, self.adjusted[k]) for k, t in self.tests.items()
        ]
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


def pairwise_scales(
    *samples: Any,
    common_shape: bool = True,
    method: str | None = None,
    calibration: str = "auto",
    replications: int = REPLICATIONS,
    seed: int = SEED,
) -> PairwiseResult:
    """Test every pair of groups for equal scales, and control the family-wise error.

    Each pair is tested on its own data, so its p-value holds whatever the other groups
    do. Holm's adjustment then limits the chance of any false claim of a difference,
    however many of the pairs really differ.

    Parameters
    ----------
    *samples : LifeData, sequence or scipy.stats.CensoredData
        Two or more samples, or one `LifeData` with groups.
    common_shape, method, calibration, replications, seed
        As for `equal_scales`.

    Returns
    -------
    PairwiseResult
        Samples that were passed apart are labelled "1", "2", and so on.

    Raises
    ------
    DataError
        If the test of some pair does not exist.

    References
    ----------
    Holm (1979).

    Examples
    --------
    >>> from lifelib import datasets
    >>> compounds = datasets.load("bearing-compounds")
    >>> ("II", "V") in pairwise_scales(compounds, replications=2000).different()
    True
    """
    groups = several_samples(samples)
    tests = {}
    for first, second in combinations(groups, 2):
        pair = {name: groups[name] for name in (first, second)}
        labels = first.partition(" ")[2], second.partition(" ")[2]
        tests[labels] = compare_scales(
            pair, common_shape, method, calibration, replications, seed
        )
    simulated = max(test.replications for test in tests.values())
    if simulated and (least := len(tests) / (simulated + 1)) > 0.01:
        warn(
            f"with {len(tests):,} pairs, no adjusted p-value from this simulation can be "
            f"below {min(least, 1):.2g}; raise replications"
        )
    adjusted = holm(np.array([test.pvalue for test in tests.values()]))
    return PairwiseResult(tests, dict(zip(tests, adjusted.tolist(), strict=True)))
