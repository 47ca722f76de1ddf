"""Paul and Alam (2014): tests of equal Weibull scales when the shapes differ.

Table 2 gives the estimates of section 2 for each pair of five bearing compounds. Tables 3
to 6 give the levels of the four tests of section 3, and Tables 7 to 10 their powers, all
with the chi-square distribution at 5%. No statistic depends on the unit of time, so
designs with the same ratio of scales share one simulation.
"""

from collections.abc import Hashable, Sequence
from functools import partial

import numpy as np
from scipy import stats

from lifelib import weibull
from lifelib.data import datasets
from lifelib.data.lifedata import LifeData
from lifelib.ledger.layout import Layout
from lifelib.ledger.printed import Cell
from lifelib.simulation import (
    Batch,
    Design,
    Estimate,
    Estimates,
    Weibull,
    rejection_rate,
)
from lifelib.tables import recipe
from lifelib.tables.common import check_units, failure_censored
from lifelib.tables.recipe import Reading, Recipe, shared
from lifelib.tables.rows import Row, Rows, changed, require

__all__ = ["Studies"]

_BY_LIKELIHOOD = ("LR", "C_ml")
_BY_MOMENTS = ("C_cr", "C_tg")

#: The sizes of both groups in the four tables of levels, and in the four of powers.
_SIZES = (5, 10, 20, 50)

#: Below these shapes C_tg seldom exists, and above them the moment tests can overflow.
_SHAPES = 0.3, 20.0

_FITS = {
    "ml_null": "one scale",
    "ml_alternative": "separate",
    "cr": "Cran",
    "tg": "T–G",
}


def _design(n: Sequence[int], shapes: Sequence[float], ratio: float = 1.0) -> Design:
    """Return two complete samples, whose second scale is `ratio` times the first."""
    laws = [Weibull(shapes[0], 1), Weibull(shapes[1], ratio)]
    return failure_censored(laws, n, n)


def _weighted_scale(
    samples: Sequence[LifeData], scales: Sequence[float], variances: Sequence[float]
) -> float:
    """Return the mean of the groups' scales with the weights n / V of section 2."""
    sizes = np.array([sample.n for sample in samples])
    return float(np.average(scales, weights=sizes / variances))


def _variance(law: Weibull) -> float:
    return float(stats.weibull_min.var(law.shape, scale=law.scale))


def _is_common_scale_by_moments(cell: Cell) -> bool:
    return cell.method in ("cr", "tg") and cell.measure == "scale"


def _parameter(laws: Sequence[Weibull], measure: str) -> float:
    """Pick an estimate such as "shape_2" from two fits; "scale" is their common one."""
    name, _, group = measure.partition("_")
    law = laws[1] if group == "2" else laws[0]
    return float(np.ravel(getattr(law, name))[0])


class Studies(recipe.Studies):
    """The example and the simulations of section 4."""

    def rate(
        self,
        method: str,
        n: tuple[int, ...],
        shapes: tuple[float, ...],
        ratio: float = 1.0,
    ) -> Estimate:
        """Return how often a test rejects at a nominal 5%, by the chi-square distribution.

        The two groups have `n` units and these `shapes`, and the second scale is `ratio`
        times the first.
        """
        if method in _BY_MOMENTS:
            return self._rates(_BY_MOMENTS, n, shapes, ratio)[method, 0.05]
        # LR and C_ml are the same for any power of the times, so the first shape can be 1.
        relative = 1, round(shapes[1] / shapes[0], 9)
        return self._rates(_BY_LIKELIHOOD, n, relative, ratio ** shapes[0])[
            method, 0.05
        ]

    @shared
    def _rates(
        self,
        methods: tuple[str, ...],
        n: tuple[int, ...],
        shapes: tuple[float, ...],
        ratio: float,
    ) -> Estimates:
        statistics = partial(weibull.scale_statistics, methods=methods)
        truth = _design(n, shapes, ratio)
        return rejection_rate(statistics, truth, stats.chi2(1), **self.settings)

    def _rate_of_cell(self, cell: Cell) -> Estimate:
        ratio = round(cell.scale[1] / cell.scale[0], 9)
        return self.rate(cell.method, cell.n, cell.shape, ratio)

    @shared
    def _compounds(self) -> dict[Hashable, LifeData]:
        return datasets.load("bearing-compounds").split()

    def _pair(self, cell: Cell) -> list[LifeData]:
        return [self._compounds()[name] for name in (cell.group_1, cell.group_2)]

    @shared
    def _fits(self, method: str, names: tuple[str, str]) -> list[Weibull]:
        """Return the distributions that one of Table 2's methods fits to two compounds."""
        samples = [self._compounds()[name] for name in names]
        if method == "ml_null":
            batches = [Batch.of(sample) for sample in samples]
            return weibull.equal_scale_laws(batches, common_shape=False)
        if method == "ml_alternative":
            return [Weibull(fit.shape, fit.scale) for fit in map(weibull.fit, samples)]
        if method == "cr":
            return [weibull.moment_fit(sample, "cr") for sample in samples]
        return [weibull.moment_fit(sample, "tg") for sample in samples]

    def _estimate(self, cell: Cell) -> float:
        """Return a cell of Table 2 by the formulas of section 2."""
        laws = self._fits(cell.method, (cell.group_1, cell.group_2))
        if not _is_common_scale_by_moments(cell):
            return _parameter(laws, cell.measure)
        scales = [float(law.scale) for law in laws]
        return _weighted_scale(self._pair(cell), scales, list(map(_variance, laws)))

    def _by_sample_variances(self, cell: Cell) -> float | None:
        """Return a common scale by moments, with the sample variances in the weights.

        Teimouri and Gupta's scales then match the standard deviation, and not the mean.
        """
        if not _is_common_scale_by_moments(cell):
            return None
        samples = self._pair(cell)
        variances = [sample.time.var(ddof=1) for sample in samples]
        laws = self._fits(cell.method, (cell.group_1, cell.group_2))
        scales = [float(law.scale) for law in laws]
        if cell.method == "tg":
            scales = [
                float(law.scale) * np.sqrt(variance / _variance(law))
                for law, variance in zip(laws, variances, strict=True)
            ]
        return _weighted_scale(samples, scales, variances)

    def _by_negative_root(self, cell: Cell) -> float | None:
        """Return a separate estimate from the root with a negative shape, less its sign.

        The likelihood equations of section 2 are unchanged if the times and the scale are
        inverted and the shape changes its sign. So that root is the fit to 1 / t.
        """
        if cell.method != "ml_alternative":
            return None
        fits = [weibull.fit(1 / sample.time) for sample in self._pair(cell)]
        laws = [Weibull(fit.shape, 1 / fit.scale) for fit in fits]
        return _parameter(laws, cell.measure)


def _check(row: Row) -> None:
    check_units(row, least=3)
    low, high = _SHAPES
    for key in "shape_1", "shape_2":
        if key in row:
            require(low <= row[key] <= high, f"{key} must be from {low:g} to {high:g}")
    if "scale" in row:
        require(row["scale"] > 0, "scale must be positive")
    else:  # the columns add up to 5 to it, and a far larger ratio can overflow
        require(row["scale_1"] >= 1, "scale_1 must be at least 1")


def _level_cells(cells: list[Cell], row: Row) -> list[Cell]:
    """Make a row of levels, whose columns add to the first shape."""
    scale, shape = row["scale"], row["shape_1"]
    return [
        changed(
            cell,
            n=row["n"],
            scale=(scale, scale),
            shape=(shape, shape + cell.shape_difference),
        )
        for cell in cells
    ]


def _power_cells(cells: list[Cell], row: Row) -> list[Cell]:
    """Make a row of powers, whose columns add to the first scale."""
    scale = row["scale_1"]
    return [
        changed(
            cell,
            n=row["n"],
            scale=(scale, scale + cell.scale_difference),
            shape=(row["shape_1"], row["shape_2"]),
        )
        for cell in cells
    ]


_UNDEFINED = "A sample in which C_tg does not exist is left out of that test's rate."


def _levels(units: int) -> Recipe:
    keys = ["n", "scale", "shape_1"]
    labels = {
        "scale": lambda cell: cell.scale[0],
        "shape_1": lambda cell: cell.shape[0],
    }
    return Recipe(
        f"Level (%) by how far the second shape exceeds the first; printed for {units} "
        "units in each group.",
        Studies._rate_of_cell,
        Layout([*keys, "method"], ["shape_difference"], labels),
        Rows(keys, _check, _level_cells),
        note=_UNDEFINED,
    )


def _powers(units: int) -> Recipe:
    keys = ["n", "scale_1", "shape_1", "shape_2"]
    labels = {
        "scale_1": lambda cell: cell.scale[0],
        "shape_1": lambda cell: cell.shape[0],
        "shape_2": lambda cell: cell.shape[1],
    }
    return Recipe(
        f"Power (%) by how far the second scale exceeds the first; printed for {units} "
        "units in each group.",
        Studies._rate_of_cell,
        Layout([*keys, "method"], ["scale_difference"], labels, split=5),
        Rows(keys, _check, _power_cells),
        note=f"The powers are not corrected for the tests' true levels. {_UNDEFINED}",
    )


RECIPES = {
    "2": Recipe(
        "Estimates for each pair of compounds.",
        Studies._estimate,
        Layout(
            ["fit", "measure"],
            ["pair"],
            labels={
                "fit": lambda cell: _FITS[cell.method],
                "pair": lambda cell: f"{cell.group_1}, {cell.group_2}",
            },
            split=5,
        ),
        readings=[
            Reading("sample variances", Studies._by_sample_variances),
            Reading("negative root", Studies._by_negative_root),
        ],
    ),
    **{str(table): _levels(units) for table, units in enumerate(_SIZES, start=3)},
    **{str(table): _powers(units) for table, units in enumerate(_SIZES, start=7)},
}
