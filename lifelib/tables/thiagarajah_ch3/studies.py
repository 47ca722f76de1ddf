"""The simulations, integrals and examples behind the tables of chapter 3."""

from collections.abc import Sequence
from copy import copy
from functools import cache, partial
from typing import Any

import numpy as np
from scipy import optimize, stats

from lifelib import gamma
from lifelib.data import datasets
from lifelib.data.lifedata import LifeData
from lifelib.inference.significance.extremal import extremal_tail
from lifelib.ledger import printed
from lifelib.ledger.printed import Cell
from lifelib.ledger.verdicts import Value
from lifelib.numerics import Array
from lifelib.simulation import (
    Batch,
    Design,
    Estimate,
    Estimates,
    Gamma,
    NullDistribution,
    rejection_rate,
)
from lifelib.sources.thiagarajah_ch3.statistics import Sufficient, compare_means
from lifelib.tables import recipe
from lifelib.tables.common import (
    ALPHAS,
    failure_censored,
    two_standard_errors,
)
from lifelib.tables.recipe import Quoted, shared

Sizes = tuple[int, ...]
Scales = tuple[float, ...]

_CHI_SQUARE_TESTS = ("LR", "M", "MB", "CL")
_SCALE_TESTS = (*_CHI_SQUARE_TESTS, "EP")
_SHAPE_TESTS = ("LRk", "CLk")
NULL_SHAPE = 0.5  # at which section 3.6 simulates its levels and critical values


def _design(n: Sizes, shapes: Sequence[float]) -> Design:
    return failure_censored([Gamma(shape, 1) for shape in shapes], n, n)


def references(groups: int, methods: Sequence[str]) -> dict[str, Any]:
    """Return the distribution to which the thesis refers each of the `methods`.

    It has none for EP with more than two groups.
    """
    found = {name: stats.chi2(groups - 1) for name in methods if name != "EP"}
    if groups == 2 and "EP" in methods:
        # EP is then minus the log of the p-value of the F test of section 3.3.4.
        found["EP"] = stats.expon()
    return found


@cache
def _asymptotic_point(groups: int, method: str, alpha: float) -> float:
    return references(groups, [method])[method].isf(alpha)


@cache
def _printed_scales(groups: int) -> tuple[Scales, ...]:
    """List the alternatives that the tables of power have for this number of groups."""
    table = {2: "3.4", 3: "3.7"}.get(groups, "3.11")
    cells = printed.cells("thiagarajah_ch3", table)
    return tuple(dict.fromkeys(c.scale for c in cells if c.groups == groups))


def _power_methods(n: Sizes) -> tuple[str, ...]:
    """Add EP at the estimated shape, which is slow, only where the thesis favours EP."""
    return _SCALE_TESTS if len(set(n)) == 1 and len(n) <= 3 else _CHI_SQUARE_TESTS


def _at_scales(
    sums: Sufficient, scales: Scales, methods: Sequence[str]
) -> dict[str, Array]:
    """Return the statistics that samples of scale 1 would have with these `scales`."""
    moved = sums._replace(log_mean=sums.log_mean + np.log(scales)[:, None])
    log_extremal_ratio = np.ptp(moved.log_mean, axis=0)
    return compare_means(moved, methods) | {"EP_known": log_extremal_ratio}


def _under_null(groups: list[Batch], methods: Sequence[str]) -> dict[str, Array]:
    return _at_scales(Sufficient.of(groups), (1.0,) * len(groups), methods)


def _under_alternatives(
    groups: list[Batch], alternatives: Sequence[Scales], methods: Sequence[str]
) -> dict[tuple[str, Scales], Array]:
    sums = Sufficient.of(groups)
    return {
        (method, scales): values
        for scales in alternatives
        for method, values in _at_scales(sums, scales, methods).items()
    }


def critical_ratio(_: recipe.Studies, cell: Cell) -> Estimate:
    """Return the upper point of EP at the true shape, by numerical integration."""
    n = np.array(cell.n)

    @cache
    def surplus(ratio: float) -> float:
        return extremal_tail(ratio, n * cell.shape, 1 / n) - cell.alpha

    low, high = 1.2, 9.0  # these enclose every printed value
    if surplus(low) < 0:
        low = 1.0
    while surplus(high) > 0:
        high *= 2
    point = optimize.brentq(surplus, low, high, xtol=1e-7)
    # The thesis simulated this quantile, with an error that follows from the density.
    density = (surplus(point - 1e-3) - surplus(point + 1e-3)) / 2e-3
    return Estimate(point, np.sqrt(cell.alpha * (1 - cell.alpha)) / density, np.inf)


def _example(sample: LifeData) -> dict[str, Value]:
    """Return the estimates, statistics and p-values of an example of section 3.7."""
    groups = [Batch.of(group) for group in sample.split().values()]
    n = np.array([group.n[0] for group in groups])
    fits: Any = gamma.equal_shape_laws(groups)
    pooled = gamma.fit(sample.pooled())
    values = {f"scale_{i}": fit.scale[0] for i, fit in enumerate(fits, start=1)}
    values |= {
        "shape_common": fits[0].shape[0],
        "shape_null": pooled.shape,
        "scale_null": pooled.scale,
        "CLk": gamma.shape_statistics(groups)["CLk"][0],
        "CLk_df": len(groups) - 1,
        "EP_df": 2 * n[0] * fits[0].shape[0],
    }
    for method in "CL", "EP":
        test = gamma.equal_scales(sample, method=method, calibration="asymptotic")
        values |= {method: test.statistic, f"{method}_p_value": test.pvalue}
    if len(groups) > 2:
        # The thesis simulates this p-value, at the shape of the pooled sample.
        tail = extremal_tail(values["EP"], n * pooled.shape, 1 / n)
        values["EP_p_value"] = Estimate.of_proportion(tail)
    return values


def is_stray(cell: Cell) -> bool:
    """Pick the last line of Table 3.3, which repeats the last line of Table 3.2."""
    return cell.table == "3.3" and cell.method == "EP"


class Studies(recipe.Studies):
    """The simulations of sections 3.4 and 3.6."""

    def rate(self, cell: Cell, method: str | None = None) -> Estimate:
        """Return the level or power in a cell's design, for its own or another `method`.

        The thesis's powers of EP take the critical value at the true shape. Asking for
        the `method` "EP" gives instead the power with the shape estimated, which is
        simulated for two or three groups of equal size.
        """
        if cell.method in _SHAPE_TESTS:
            is_level = cell.measure == "level"
            study = self._shape_levels if is_level else self.shape_powers
            return study(cell.n, cell.shape)[method or cell.method, cell.alpha]
        if cell.measure == "level":
            n = cell.n[1:] if is_stray(cell) else cell.n
            null = self._scale_null(n, cell.shape[0])
            method = method or cell.method
            critical = _asymptotic_point(len(n), method, cell.alpha)
            rejects = null.values[method] > critical
            return Estimate.of_proportion(rejects.mean(), rejects.size)
        alternatives = _printed_scales(len(cell.n))
        if cell.scale not in alternatives:
            alternatives = (cell.scale,)
        method = method or ("EP_known" if cell.method == "EP" else cell.method)
        powers = self._scale_powers(cell.n, cell.shape[0], alternatives)
        return powers[(method, cell.scale), cell.alpha]

    @shared
    def shape_powers(self, n: Sizes, shapes: tuple[float, ...]) -> Estimates:
        """Return the size-corrected powers of LRk and CLk, by ``(method, alpha)``."""
        return self._shape_rates(n, shapes, self._shape_null(n))

    @shared
    def _shape_levels(self, n: Sizes, shapes: tuple[float, ...]) -> Estimates:
        return self._shape_rates(n, shapes, stats.chi2(len(n) - 1))

    def _shape_rates(
        self, n: Sizes, shapes: Sequence[float], reference: Any
    ) -> Estimates:
        design = _design(n, shapes)
        return rejection_rate(
            gamma.shape_statistics, design, reference, alpha=ALPHAS, **self.settings
        )

    @shared
    def _shape_null(self, n: Sizes) -> NullDistribution:
        design = _design(n, [NULL_SHAPE])
        return NullDistribution(gamma.shape_statistics, design, **self.settings)

    @shared
    def _scale_null(self, n: Sizes, shape: float) -> NullDistribution:
        """Simulate equal scales, which gives both the levels and the critical values."""
        methods = _SCALE_TESTS if len(n) == 2 else _power_methods(n)
        statistics = partial(_under_null, methods=methods)
        return NullDistribution(statistics, _design(n, [shape]), **self.settings)

    @shared
    def _scale_powers(
        self, n: Sizes, shape: float, alternatives: tuple[Scales, ...]
    ) -> Estimates:
        """Return the size-corrected powers, by ``((method, scales), alpha)``."""
        methods = _power_methods(n)
        statistics = partial(
            _under_alternatives, alternatives=alternatives, methods=methods
        )
        # Every alternative has the same critical values, under its own names.
        null: Any = copy(self._scale_null(n, shape))
        null.values = {
            (method, scales): null.values[method]
            for method in (*methods, "EP_known")
            for scales in alternatives
        }
        return rejection_rate(
            statistics, _design(n, [shape]), null, alpha=ALPHAS, **self.settings
        )

    @shared
    def _quoted(self) -> Quoted:
        samples = {
            "example_1": datasets.load("cloud-seeding", printed=True),
            "example_2": datasets.load("three-samples"),
        }
        values = {
            (example, quantity): value
            for example, sample in samples.items()
            for quantity, value in _example(sample).items()
        }
        for alpha in ALPHAS:
            name = f"two_se_level_{alpha:.2f}"
            values["section_3.4", name] = two_standard_errors(alpha)
        return values

    def _quoted_with_one_degree(self) -> Quoted:
        statistic = self._quoted()["example_2", "CL"]
        return {("example_2", "CL_p_value"): stats.chi2(1).sf(statistic)}
