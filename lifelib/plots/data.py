"""Pictures of one data set beside its fits."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.patches import Polygon

from lifelib.data.lifedata import LifeData
from lifelib.data.nonparametric import estimate, positions
from lifelib.numerics import Array
from lifelib.plots.style import COLOURS, DASHES, literal, log_axis, pen
from lifelib.plots.theme import in_style_of_axes
from lifelib.results import Interval, number

_MOST_POINTS = 400  # more would only hide one another
_BAND_TIMES = 25
# In the order in which they get a mark.
_PERCENTS = np.array([10, 1, 90, 63.2, 0.1, 0.01, 1e-3, 1e-4, 99, 30, 3, 0.3, 99.9])

Paper = Callable[[Array], Array]  #: from the cumulative hazard to the height
Band = Callable[[Array], tuple[Array, Array]]  #: from times to limits of survival


def _thinned(size: int) -> np.ndarray:
    """Pick points to draw, and keep the early ones, which a probability plot spreads."""
    even = np.linspace(0, size - 1, min(size, _MOST_POINTS))
    early = np.geomspace(1, max(size, 1), min(size, _MOST_POINTS // 4)) - 1
    return np.unique(np.concatenate([even, early]).round().astype(int))


def time_label(data: LifeData) -> str:
    """Return the label of an axis of time."""
    return literal(f"time ({data.unit})" if data.unit else "time")


def paper_of(fit: Any) -> Paper:
    """Return the paper on which a fit is straight, or Weibull's if it has no family."""
    if not (family := getattr(fit, "family", None)):
        return np.log
    return lambda hazard: family.z_at_hazard(
        hazard, np.asarray(family.slope(fit.shape))
    )


def height(paper: Paper, p: Any) -> Array:
    """Return where fractions failed lie on a paper."""
    return paper(-np.log1p(-np.asarray(p, dtype=float)))


def _mark_percents(ax: Axes, paper: Paper) -> None:
    """Mark as many round percentages as have room."""
    heights, room = height(paper, _PERCENTS / 100), np.ptp(ax.get_ylim()) / 16
    marks: dict[float, str] = {}
    for y, percent in zip(heights.tolist(), _PERCENTS, strict=True):
        if all(abs(y - other) > room for other in marks):
            marks[y] = f"{percent:g}"
    ax.yaxis.set_major_locator(ticker.FixedLocator(sorted(marks)))
    ax.yaxis.set_major_formatter(lambda y, _: marks.get(y, ""))


@in_style_of_axes
def probability_plot(
    ax: Axes,
    data: LifeData,
    quantile: Callable[[Array], Array] | None = None,
    band: Mapping[float, Interval] | None = None,
    *,
    label: Any = None,
    style: int = 0,
    paper: Paper = np.log,
    reach: float = 0.1,
) -> None:
    """Draw failures on a `paper`, by default Weibull's, with a fitted `quantile` function.

    `band` holds the intervals of some quantiles, by their fraction failed. Groups on
    one plot take different numbers as their `style`. Without a band, the line goes as
    far as the fraction `reach`.
    """
    if not data.r:
        return
    colour, marker = pen(style)
    times, p = positions(data)
    shown = _thinned(times.size)
    name = None if label is None else literal(label)
    ax.plot(times[shown], height(paper, p[shown]), marker, color=colour, label=name)
    top = min(2 * p[-1], (1 + p[-1]) / 2)
    span = sorted(band or [p[0] / 2, top, reach])
    if quantile:
        grid = -np.expm1(np.geomspace(np.log1p(-span[0]), np.log1p(-span[-1]), 60))
        ax.plot(quantile(grid), height(paper, grid), color=colour)
    if band:
        # A far or missing limit would squeeze the data into a corner.
        limits = np.array([tuple(band[fraction]) for fraction in span])
        seen = np.append(limits[np.isfinite(limits) & (limits > 0)], times)
        least = max(seen.min() / 2, times[0] / 1e3)
        most = min(2 * seen.max(), data.time.max() * 1e3)
        low, high = np.clip(limits, least, most).T
        shade = ax.fill_betweenx(
            height(paper, span), low, high, color=colour, alpha=0.15, linewidth=0
        )
        shade.sticky_edges.x[:] = [least, most]  # a band that was cut runs off the plot
    log_axis(ax.xaxis)
    _mark_percents(ax, paper)
    ax.set(xlabel=time_label(data), ylabel="failed (%)")


def _summary(data: LifeData, fit: Any, at: Mapping) -> str:
    """Give the estimates of one line of a fit, and the counts of its units."""
    names = [name for name in ("shape", "scale", "c", "k") if hasattr(fit, name)]
    values = {name: getattr(fit, name) for name in names}
    if at and values:
        median = fit.quantile(0.5, **at) - getattr(fit, "location", 0)
        values["scale"] = median / fit.family.law(fit.shape, 1).quantile(0.5)
    estimates = ", ".join(f"{name} {number(v, 3)}" for name, v in values.items())
    counts = f"{data.r:,} failed, {data.n - data.r:,} survived"
    return f"{estimates}; {counts}" if estimates else counts


def _shade(ax: Axes, band: Band, paper: Paper, colour: str) -> None:
    """Shade the limits of the fraction failed along the last line; they may run off."""
    first, *_, last = np.asarray(ax.lines[-1].get_xdata())
    times, (bottom, top) = np.geomspace(first, last, _BAND_TIMES), ax.get_ylim()
    with np.errstate(all="ignore"):
        heights = np.nan_to_num(paper(-np.log(band(times)))).clip(bottom - 9, top + 9)
    outline = np.c_[np.r_[times, times[::-1]], np.r_[heights[0], heights[1, ::-1]]]
    ax.add_artist(Polygon(outline, color=colour, alpha=0.15, linewidth=0, gid="band"))


@in_style_of_axes
def fit_plot(
    ax: Axes,
    data: LifeData,
    fit: Any,
    at: Mapping,
    band: Band | None,
    title: str,
    **options: Any,
) -> None:
    """Draw a probability plot with the survivors, the estimates and counts, and a `band`.

    `at` has the keywords that pick the line of these `data` from the `fit`, if there is
    one. The `options` are those of `probability_plot`, with a `style` and a `paper`.
    """
    label = ": ".join(filter(None, [title, _summary(data, fit, at)]))
    line, style = partial(fit.quantile, **at) if fit else None, options["style"]
    probability_plot(ax, data, line, label=label, **options)
    left = np.unique(data.time[~data.failed & (data.time > 0)])
    if left.size and ax.lines:
        left, foot = left[_thinned(left.size)], 0.035 * (style % 4)
        ticks: Any = {"color": pen(style)[0], "linewidth": 1.2, "gid": "survivors"}
        ax.vlines(left, foot, foot + 0.035, transform=ax.get_xaxis_transform(), **ticks)
        log_axis(ax.xaxis)
    if band and data.r:
        _shade(ax, band, options["paper"], pen(style)[0])


def survival_steps(ax: Axes, data: LifeData, **style: Any) -> None:
    """Draw the Kaplan-Meier estimate, or Turnbull's for inspections."""
    times, survival = estimate(data)
    shown, end = _thinned(times.size), data.time.max()
    steps = np.r_[0, times[shown], end], np.r_[1, survival[shown], survival[-1:]]
    ax.step(*steps, where="post", **style)


@in_style_of_axes
def survival_plot(
    ax: Axes, data: LifeData, fits: Mapping[str, Callable[[Array], Array]]
) -> None:
    """Draw the estimate that assumes no model, and fitted survival functions by name."""
    name = "Turnbull" if data.scheme == "interval" else "Kaplan–Meier"
    survival_steps(ax, data, color="k", label=name)
    grid = np.linspace(0, data.time.max(), 300)
    for i, (name, fitted) in enumerate(fits.items()):
        ax.plot(grid, fitted(grid), color=COLOURS[i], linestyle=DASHES[i], label=name)
    ax.set(xlabel=time_label(data), ylabel="fraction surviving")


@in_style_of_axes
def forest(ax: Axes, intervals: Mapping[Any, Interval], xlabel: str) -> None:
    """Draw intervals one above another on a log axis; an arrow marks an open end."""
    values = np.array([[i.low, i.estimate, i.high] for i in intervals.values()])
    bounded = np.isfinite(values) & (values > 0)
    smallest, largest = values[bounded].min(), values[bounded].max()
    margin = (largest / smallest) ** 0.08
    drawn = np.clip(values, smallest / margin, largest * margin)
    rows = np.arange(len(values))
    ax.hlines(rows, drawn[:, 0], drawn[:, 2], color=COLOURS[0], linewidth=2)
    ax.plot(np.where(bounded[:, 1], drawn[:, 1], np.nan), rows, "ko")
    for end, arrow in ((0, "<"), (2, ">")):
        open_ = ~bounded[:, end]
        ax.plot(drawn[open_, end], rows[open_], arrow, color=COLOURS[0], markersize=8)
    log_axis(ax.xaxis)
    ax.set_yticks(rows, [literal(name) for name in intervals])
    ax.set(xlabel=literal(xlabel), ylim=(len(rows) - 0.5, -0.5))
