"""Pictures of one data set beside its fits."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes

from lifelib.data.lifedata import LifeData
from lifelib.data.nonparametric import kaplan_meier, plotting_positions
from lifelib.numerics import Array
from lifelib.plots.style import COLOURS, DASHES, MARKERS, literal, log_axis
from lifelib.results import Interval

_MOST_POINTS = 400  # more would only hide one another
_PERCENTS = np.array([1e-4, 1e-3, 0.01, 0.1, 1, 3, 10, 30, 63.2, 90, 99])


def _thinned(size: int) -> np.ndarray:
    """Pick points to draw, and keep the early ones, which a probability plot spreads."""
    even = np.linspace(0, size - 1, min(size, _MOST_POINTS))
    early = np.geomspace(1, max(size, 1), min(size, _MOST_POINTS // 4)) - 1
    return np.unique(np.concatenate([even, early]).round().astype(int))


def _time_label(data: LifeData) -> str:
    return literal(f"time ({data.unit})" if data.unit else "time")


def _height(p: Any) -> Array:
    return np.log(-np.log1p(-np.asarray(p)))


def probability_plot(
    ax: Axes,
    data: LifeData,
    quantile: Callable[[Array], Array] | None = None,
    band: Mapping[float, Interval] | None = None,
    *,
    label: Any = None,
    style: int = 0,
) -> None:
    """Draw failures on Weibull paper, with a fitted `quantile` function.

    `band` holds the intervals of some quantiles, by their fraction failed. Groups on
    one plot take different numbers as their `style`.
    """
    colour, marker = COLOURS[style % len(COLOURS)], MARKERS[style % len(MARKERS)]
    times, p = plotting_positions(data.time, data.failed, data.count)
    shown = _thinned(times.size)
    name = None if label is None else literal(label)
    ax.plot(times[shown], _height(p[shown]), marker, color=colour, label=name)
    span = sorted(band) if band else [p[0] / 2, (1 + p[-1]) / 2]
    if quantile:
        grid = -np.expm1(-np.exp(np.linspace(_height(span[0]), _height(span[-1]), 60)))
        ax.plot(quantile(grid), _height(grid), color=colour)
    if band:
        # A far or missing limit would squeeze the data into a corner.
        limits = np.array([tuple(band[fraction]) for fraction in span])
        seen = np.append(limits[np.isfinite(limits) & (limits > 0)], times)
        least = max(seen.min() / 2, times[0] / 1e3)
        most = min(2 * seen.max(), data.time.max() * 1e3)
        low, high = np.clip(limits, least, most).T
        shade = ax.fill_betweenx(
            _height(span), low, high, color=colour, alpha=0.15, linewidth=0
        )
        shade.sticky_edges.x[:] = [least, most]  # a band that was cut runs off the plot
    log_axis(ax.xaxis)
    ax.yaxis.set_major_locator(ticker.FixedLocator(_height(_PERCENTS / 100).tolist()))
    ax.yaxis.set_major_formatter(lambda y, _: f"{-100 * np.expm1(-np.exp(y)):.3g}")
    ax.set(xlabel=_time_label(data), ylabel="failed (%)")


def survival_plot(
    ax: Axes, data: LifeData, fits: Mapping[str, Callable[[Array], Array]]
) -> None:
    """Draw the Kaplan-Meier estimate, and fitted survival functions by name."""
    times, survival = kaplan_meier(data.time, data.failed, data.count)
    shown, end = _thinned(times.size), data.time.max()
    steps = np.r_[0, times[shown], end], np.r_[1, survival[shown], survival[-1:]]
    ax.step(*steps, "k", where="post", label="Kaplan–Meier")
    grid = np.linspace(0, end, 300)
    for i, (name, fitted) in enumerate(fits.items()):
        ax.plot(grid, fitted(grid), color=COLOURS[i], linestyle=DASHES[i], label=name)
    ax.set(xlabel=_time_label(data), ylabel="fraction surviving")


def forest(ax: Axes, intervals: Mapping[Any, Interval], xlabel: str) -> None:
    """Draw intervals one above another on a log axis; an arrow marks an open end."""
    values = np.array([[i.low, i.estimate, i.high] for i in intervals.values()])
    bounded = np.isfinite(values) & (values > 0)
    smallest, largest = values[bounded].min(), values[bounded].max()
    margin = (largest / smallest) ** 0.08
    drawn = np.clip(values, smallest / margin, largest * margin)
    rows = np.arange(len(values))
    ax.hlines(rows, drawn[:, 0], drawn[:, 2], color=COLOURS[0], linewidth=2)
    ax.plot(drawn[:, 1], rows, "ko")
    for end, arrow in ((0, "<"), (2, ">")):
        open_ = ~bounded[:, end]
        ax.plot(drawn[open_, end], rows[open_], arrow, color=COLOURS[0], markersize=8)
    log_axis(ax.xaxis)
    ax.set_yticks(rows, [literal(name) for name in intervals])
    ax.set(xlabel=literal(xlabel), ylim=(len(rows) - 0.5, -0.5))
