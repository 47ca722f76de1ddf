"""The figures of an analysis, for the notebook behind the report."""

from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lifelib import plots
from lifelib.analysis.findings import Findings
from lifelib.analysis.report import NAMES
from lifelib.analysis.steps import levels
from lifelib.data.lifedata import LifeData
from lifelib.data.nonparametric import plotting_positions
from lifelib.display import attempt

_MOST_PANELS = 12
_BAND_REPLICATIONS = 4000  # more would not move a band by the width of a line


class _Panel(NamedTuple):
    """Units that share one fitted law; `at` holds the keywords that pick it."""

    title: str
    data: LifeData
    fit: Any
    at: dict[str, Any]
    rivals: dict[str, Any]


def _panels(found: Findings) -> Iterator[_Panel]:
    """Yield each fitted group, or under regression each of its covariate levels."""
    for group in found.groups:
        fit: Any = group.fit
        data, label = group.data, [] if group.label is None else [str(group.label)]
        if fit and data.covariates is None:
            rivals = {name: choice.laws[name] for name, choice in group.rivals.items()}
            yield _Panel("".join(label), data, fit, {}, rivals)
        for at in levels(data) if fit else ():
            words = [f"{name} = {value:.4g}" for name, value in at.items()]
            gap = np.asarray(data.covariates) - list(at.values())
            if len(levels(data)) > 1:
                rows = ~gap.any(axis=1)
                part = LifeData(
                    data.time[rows], data.failed[rows], data.count[rows], unit=data.unit
                )
            else:  # too many levels to draw apart, so the fit carries them to their mean
                moved = data.time * np.exp(-gap @ fit.coef.to_numpy()[1:])
                part = LifeData(moved, data.failed, data.count, unit=data.unit)
                words[0] = f"times carried to {words[0]}"
            if part.r:
                yield _Panel(", ".join(label + words), part, fit, {"at": at}, {})


def _grid(found: Findings) -> tuple[Figure, list[tuple[Axes, _Panel]]]:
    panels = list(_panels(found))[:_MOST_PANELS]
    columns = min(len(panels), 2)
    rows = -(-len(panels) // columns)
    fig, axes = plots.figure(rows, columns, height=1 + 2.4 * rows, squeeze=False)
    for ax in axes.flat[len(panels) :]:
        ax.remove()
    pairs = list(zip(axes.flat, panels, strict=False))
    for ax, panel in pairs:
        ax.set_title(plots.literal(panel.title))
    return fig, pairs


def probability_plots(found: Findings) -> Figure:
    """Draw each group on Weibull paper, with its fit and a confidence band."""
    fig, pairs = _grid(found)
    run = {
        "confidence": found.confidence,
        "replications": min(found.replications, _BAND_REPLICATIONS),
        "seed": found.seed,
    }
    for ax, (_, data, fit, at, _) in pairs:
        _, positions = plotting_positions(data.time, data.failed, data.count)
        ends = -np.log1p(
            -np.array([min(positions[0] / 2, 0.1), (1 + positions[-1]) / 2])
        )
        band = {}
        if hasattr(fit, "quantile_interval"):
            for p in -np.expm1(-np.geomspace(ends[0], ends[1], 7)):
                if interval := attempt(
                    partial(fit.quantile_interval, p, **at, **run), []
                ):
                    band[p] = interval
        plots.probability_plot(ax, data, partial(fit.quantile, **at), band)
    return fig


def survival_plots(found: Findings) -> Figure:
    """Draw each group's Kaplan-Meier estimate against the fitted curves."""
    fig, pairs = _grid(found)
    for ax, (_, data, fit, at, rivals) in pairs:
        curves = {NAMES[found.model]: partial(fit.survival, **at)}
        curves |= {NAMES[name]: law.survival for name, law in rivals.items()}
        plots.survival_plot(ax, data, curves)
    plots.legend(fig, columns=3)
    return fig


def interval_plots(found: Findings) -> Figure | None:
    """Draw the intervals of each quantity across groups and covariate levels."""
    quantities: dict[str, dict[str, Any]] = {}
    for group in found.groups:
        for name, interval in group.intervals.items():
            kind, _, where = name.partition(" at ")
            if kind in ("shape", "scale", "c", "B10"):
                row = ", ".join(filter(None, [str(group.label or ""), where]))
                quantities.setdefault(kind, {})[row] = interval
    if not quantities:
        return None
    heights = [2 + len(intervals) for intervals in quantities.values()]
    fig, axes = plots.figure(
        len(heights),
        height=0.5 + 0.3 * sum(heights),
        squeeze=False,
        height_ratios=[h - 1.5 for h in heights],
    )
    for ax, (kind, intervals) in zip(axes.flat, quantities.items(), strict=True):
        timed = kind in ("scale", "B10") and found.data.unit
        plots.forest(ax, intervals, f"{kind} ({found.data.unit})" if timed else kind)
    return fig
