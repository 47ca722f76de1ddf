"""The simulations of sections 5.4, 5.5 and 5.7, and the examples of section 5.8."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

from lifelib import weibull
from lifelib.data import datasets
from lifelib.data.lifedata import LifeData
from lifelib.ledger.printed import Cell
from lifelib.ledger.verdicts import Value
from lifelib.numerics import Array
from lifelib.simulation import Estimate, NullDistribution, Weibull, rejection_rate
from lifelib.simulation.rates import Rates
from lifelib.simulation.streams import Statistic
from lifelib.sources.thiagarajah_ch5.adjustment import (
    matching_chi_square,
    polynomial_moments,
)
from lifelib.tables import recipe
from lifelib.tables.common import ALPHAS, failure_censored, two_standard_errors
from lifelib.tables.recipe import Quoted, shared
from lifelib.tables.thiagarajah_ch5 import moments

#: The statistics of equal Weibull shapes, and of equal Weibull scales. ACLu is CLu with
#: another reference distribution, so it has a level of its own but the power of CLu.
SHAPE_TESTS = ("LRb", "MB", "ML", "EP", "CLb")
SCALE_TESTS = ("LRu", "SP", "CLu")

Counts = tuple[int, ...]


def _statistics(methods: Sequence[str]) -> Statistic:
    if methods[0] in SHAPE_TESTS:
        return partial(weibull.shape_statistics, methods=methods)
    return partial(weibull.scale_statistics, methods=methods)


def _adjustment(n: Counts, r: Counts, clu: Array) -> tuple[float, float]:
    """Return c and d of ACLu; from the simulated `clu` where no polynomial applies."""
    mean, variance = map(float, polynomial_moments(np.array(n), np.array(r)))
    if np.isnan(variance):
        mean, variance = clu.mean(), clu.var()
    return matching_chi_square(mean, variance)


def _chi_square_points(example: str, d: float) -> dict[tuple[str, str], Value]:
    return {
        (example, f"chi2_critical_{alpha:.2f}"): stats.chi2.isf(alpha, d)
        for alpha in ALPHAS
    }


def _example(name: str, sample: LifeData) -> dict[tuple[str, str], Value]:
    """Return the numbers that section 5.8 gives for one of its two sets of data."""
    n, r = np.array([(group.n, group.r) for group in sample.split().values()]).T
    c, d = matching_chi_square(*map(float, polynomial_moments(n, r)))
    values = {"c": c, "d": d, "ML_df": len(n) - 1}
    values["ML"] = weibull.equal_shapes(sample, calibration="asymptotic").statistic
    for method in ("CLu", "ACLu"):
        test = weibull.equal_scales(sample, method=method, calibration="asymptotic")
        values |= {method: test.statistic, f"p_{method}": test.pvalue}
    named = {(name, quantity): value for quantity, value in values.items()}
    return named | _chi_square_points(name, d)


class Studies(recipe.Studies):
    """The simulations of chapter 5. Rates are keyed by ``(method, alpha)``.

    Group i has ``n[i]`` units, and its test stops at failure number ``r[i]``.
    """

    def __init__(self, replications: int, seed: int) -> None:
        super().__init__(replications, seed)
        self._nulls: dict[tuple, NullDistribution] = {}

    def _new_null(
        self, n: Counts, r: Counts, methods: Sequence[str]
    ) -> NullDistribution:
        design = failure_censored(Weibull(), n, r)
        return NullDistribution(_statistics(methods), design, **self.settings)

    def _null(self, n: Counts, r: Counts, methods: Sequence[str]) -> NullDistribution:
        """Simulate groups that are alike, and keep the values for later powers."""
        if (n, r, methods) not in self._nulls:
            self._nulls[n, r, methods] = self._new_null(n, r, methods)
        return self._nulls[n, r, methods]

    def _null_for_levels(
        self, n: Counts, r: Counts, methods: Sequence[str]
    ) -> NullDistribution:
        """Return the simulated values from which the levels of `methods` are counted."""
        if methods[0] in SHAPE_TESTS:  # their levels and powers are in the same tables
            return self._null(n, r, SHAPE_TESTS)
        # Tables 5.1 and 5.12 have no powers. They reuse the values that a power has
        # needed, but keep none, so that only one design is in memory at a time.
        kept = self._nulls.get((n, r, SCALE_TESTS))
        needed = ["CLu" if method == "ACLu" else method for method in methods]
        return kept or self._new_null(n, r, list(dict.fromkeys(needed)))

    @shared
    def levels(
        self,
        n: Counts,
        r: Counts,
        methods: tuple[str, ...],
        alphas: tuple[float, ...] = ALPHAS,
    ) -> dict[tuple[str, float], Estimate]:
        """Return the true levels with critical values from the chi-square distribution.

        The `methods` are some of LRb, MB, ML and CLb, or some of LRu, CLu and ACLu.
        """
        null = self._null_for_levels(n, r, methods)
        found = {}
        for method in methods:
            if method == "ACLu":
                values = null.values["CLu"]
                c, d = _adjustment(n, r, values)
            else:
                values = null.values[method]
                c, d = 1, len(n) - 1
            for alpha in alphas:
                rejects = values > c * stats.chi2.isf(alpha, d)
                found[method, alpha] = Estimate.of_proportion(
                    rejects.mean(), rejects.size
                )
        return found

    @shared
    def powers(
        self,
        n: Counts,
        r: Counts,
        methods: tuple[str, ...],
        laws: tuple[Weibull, ...],
        alphas: tuple[float, ...] = ALPHAS,
    ) -> Rates:
        """Return the size-corrected powers for groups with the distributions `laws`.

        The `methods` are some of `SHAPE_TESTS`, or some of `SCALE_TESTS`.
        """
        return rejection_rate(
            _statistics(methods),
            failure_censored(laws, n, r),
            self._null(n, r, methods),
            alpha=alphas,
            **self.settings,
        )

    def rate(
        self, cell: Cell, b: float | None = None, r: Counts | None = None
    ) -> Estimate:
        """Return the level or power in a cell's design.

        `r` replaces the cell's failures, and `b` the common b of a test of scale.
        """
        method = "CLu" if cell.method == "CMLu" else cell.method  # as in Table 5.1
        n, r = cell.n, r or cell.r
        if cell.measure == "level":
            together = ("LRu", "CLu") if method in SCALE_TESTS else (method,)
            return self.levels(n, r, together)[method, cell.alpha]
        # Rounding lets the cells that are the same experiment share one simulation.
        if method in SHAPE_TESTS:
            laws = tuple(Weibull(round(cell.scale[0] / own, 9)) for own in cell.scale)
            return self.powers(n, r, SHAPE_TESTS, laws)[method, cell.alpha]
        log_scales = np.divide(cell.location, b or cell.scale[0])
        laws = tuple(Weibull(1, np.exp(round(u, 9))) for u in log_scales)
        return self.powers(n, r, SCALE_TESTS, laws)[method, cell.alpha]

    def _rate_with_larger_b(self, cell: Cell) -> Estimate | None:
        return self.rate(cell, b=0.33) if cell.scale[0] == 0.3 else None

    def _rate_with_nine_failures(self, cell: Cell) -> Estimate | None:
        applies = (cell.n, cell.r) == ((20, 20), (10, 10))
        return self.rate(cell, r=(9, 9)) if applies else None

    @shared
    def _draws(self, groups: int) -> list[moments.Draws]:
        return [moments.draw(groups, r, **self.settings) for r in moments.FAILURES]

    def variances(self, groups: int) -> pd.DataFrame:
        """Return the simulated variance of CLu at the 116 designs of section 5.5.

        The column `variance` follows a column for each term of Table 5.11.
        """
        found = np.concatenate([run.squared().means() for run in self._draws(groups)])
        return pd.DataFrame(moments.TERMS).assign(variance=found)

    @shared
    def _variance_fit(self, groups: int) -> dict[str, Estimate]:
        return moments.variance_fit(self._draws(groups))

    def _coefficient(self, cell: Cell) -> Estimate:
        return self._variance_fit(cell.groups)[cell.term]

    @shared
    def _quoted(self) -> Quoted:
        values: dict[tuple[str, str], Value] = {}
        for name in "insulating-fluid", "cable-insulation":
            values |= _example(name, datasets.load(name, printed=True))
        runs = {groups: self._draws(groups) for groups in moments.GROUPS}
        for term, estimate in moments.mean_fit(runs).items():
            values["mean-of-CLu", term] = estimate
        for alpha in ALPHAS:
            name = f"alpha_{alpha:.2f}"
            values["two-standard-errors", name] = two_standard_errors(alpha)
        return values

    @shared
    def _quoted_with_restored_data(self) -> Quoted:
        return _example("insulating-fluid", datasets.load("insulating-fluid"))

    def _quoted_with_printed_d(self) -> Quoted:
        return _chi_square_points("cable-insulation", 1.38)
