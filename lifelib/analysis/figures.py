"""The figures of an analysis, which show what its answer says."""

from collections.abc import Hashable, Iterator
from functools import partial
from html import escape
from textwrap import fill
from typing import Any, NamedTuple, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from lifelib import plots
from lifelib.analysis import report, thresholds
from lifelib.analysis.distribution_free import survival_bound
from lifelib.analysis.findings import Findings, GroupFindings
from lifelib.analysis.keys import Kind, Query
from lifelib.data.levels import in_words
from lifelib.data.lifedata import LifeData
from lifelib.display import together
from lifelib.errors import attempt
from lifelib.inference.covariates import RELATIONS
from lifelib.inference.fits.life_fit import BAND_REPLICATIONS
from lifelib.inference.fits.strata import adjusted, strata, typical
from lifelib.numerics import Array
from lifelib.plots.data import fit_plot, survival_steps, time_label
from lifelib.plots.style import can_draw, embedded, pen
from lifelib.plots.theme import in_style_of_axes
from lifelib.results import Interval

_MOST_SERIES = 12
_MOST_BANDS = 4  # more would hide one another
_MOST_POINTS = 2000

Picture = tuple[Figure, str, str]  #: with its caption and its alternative text


class _Series(NamedTuple):
    """Units that share one distribution; the keywords `at` pick it from the fit."""

    title: str
    data: LifeData
    part: GroupFindings
    at: dict[str, Any]


def _stand_ins(found: Findings) -> dict[Hashable, str]:
    """Give a number to each group and mode whose label the font cannot draw."""
    labels = (label for part in found.parts for label in (part.label, part.mode))
    undrawn = dict.fromkeys(label for label in labels if not can_draw(str(label)))
    return {label: f"[{i}]" for i, label in enumerate(undrawn, start=1)}


def _name(part: GroupFindings, found: Findings, *more: str) -> str:
    """Return what a legend calls a group or a mode."""
    labels = [label for label in (part.label, part.mode) if label is not None]
    names = [_stand_ins(found).get(label, str(label)) for label in labels]
    return fill(", ".join(filter(None, [*names, *more])), 60)


def _series(parts: list[GroupFindings], found: Findings) -> list[_Series]:
    return [
        _Series(_name(part, found, title), data, part, at)
        for part in parts
        for title, data, at in (strata(part.fit) if part.fit else [("", part.data, {})])
    ][:_MOST_SERIES]


def _finish(fig: Figure) -> Figure:
    if labels := fig.axes[0].get_legend_handles_labels()[1]:
        columns = min(max(70 // (max(map(len, labels)) + 7), 1), 4)
        plots.legend(fig, columns=columns)
        fig.set_figheight(fig.get_figheight() + 0.2 * ((len(labels) - 1) // columns))
    return fig


@in_style_of_axes
def _bar(ax: Axes, place: float, interval: Interval, colour: str) -> None:
    """Draw an upright interval; a far limit runs off the plot, to leave the data room."""
    middle = np.nan_to_num(interval.estimate, nan=interval.high)
    far, near = (np.clip(list(interval), middle / k, middle * k) for k in (1e9, 30))
    style: Any = {"linewidth": 5, "alpha": 0.4, "solid_capstyle": "butt", "gid": "bar"}
    ax.add_artist(Line2D([place] * 2, far, color=colour, **style))
    ax.update_datalim(np.c_[[place] * 2, near])
    ax.autoscale_view()


def _band_options(found: Findings) -> dict[str, Any]:
    samples = min(found.replications, BAND_REPLICATIONS)
    return found.run | {"replications": samples, "method": found.method}


def probability_plots(found: Findings, modes: bool = False) -> Figure:
    """Draw all groups and levels, or their `modes`, on the model's own paper."""
    parts = [m for g in found.groups for m in g.modes] if modes else found.groups
    series = _series(parts, found)
    fig, ax = plots.figure(height=3.6)
    paper = plots.paper_of(next((s.part.fit for s in series if s.part.fit), None))
    few = sum(one.data.r > 0 for one in series) <= _MOST_BANDS
    for style, (title, data, part, at) in enumerate(series):
        band = None
        if few and part.fit and found.in_engine and not part.rejected:
            band = partial(part.fit.band, **at, **_band_options(found))
        options: Any = {"style": style, "paper": paper, "reach": found.life.value}
        # A band that cannot be had must not cost the report.
        attempt(partial(fit_plot, ax, data, part.fit, at, band, title, **options), [])
    return _finish(fig)


def _lower_bound(series: _Series, found: Findings, times: Array) -> Any:
    """Return the bound on survival that the answer uses where no unit failed."""
    if not (fit := series.part.fit):
        return survival_bound(series.data, times, 1 - found.confidence)
    options = _band_options(found)
    if not fit.data.r:  # the exact bound is then the only one
        options["method"] = "auto"
    band = attempt(partial(fit.band, times, side="lower", **series.at, **options), [])
    return band[0] if band else np.full(times.size, np.nan)


def survival_plots(found: Findings) -> Figure:
    """Draw each fit against the steps that assume no model, and each mission's limits."""
    fig, ax = plots.figure(height=3.2)
    for style, series in enumerate(_series(found.groups, found)):
        (title, data, group, at), colour = series, pen(style)[0]
        part, seen = group.leading, data if at else group.uncut or data
        # A far mission would squeeze the data into a corner.
        near = [t for t in found.missions if t <= 5 * seen.time.max() and not found.age]
        missions = [Query(Kind.SURVIVAL, t, at.get("at")) for t in near]
        end = max([data.time.max(), *(q.value for q in missions if part.stands(q))])
        grid, label = np.linspace(0, end, 100), plots.literal(title) if title else None
        if not seen.r:
            ax.plot(grid, _lower_bound(series, found, grid), ":", c=colour, label=label)
        else:
            survival_steps(ax, seen, color=colour, label=label)
        if part.fit and data.r:
            ax.plot(grid, part.fit.survival(grid, **at), "--", color=colour)
        for query in missions:
            if interval := part.answer(query):
                _bar(ax, query.value, interval, colour)
    ax.set(xlabel=time_label(found.data), ylabel="fraction surviving")
    return _finish(fig)


def stress_plot(found: Findings, name: str | None = None) -> Figure | None:
    """Draw life against a stress, on the axis where its relation is straight."""
    fitted = [(group, group.fit) for group in found.groups if group.fit]
    if not (found.stresses and fitted):
        return None
    table: Any = found.data.covariates
    name, p = name or found.stresses[0], found.life.value
    coded = RELATIONS[found.relations.get(name, "linear")][0]
    use = found.at or typical(found.data)
    stresses = np.union1d(table[name], [use[name]] if found.at else [])
    grid = np.linspace(stresses[0], stresses[-1], 20)
    fig, ax = plots.figure(height=3.6)
    ax.set_yscale("log")
    for style, (group, fit) in enumerate(fitted[:_MOST_SERIES]):
        colour, marker = pen(style)
        prefix = "" if group.label is None else f"{_name(group, found)}: "
        step = 1 + fit.data.time.size // _MOST_POINTS
        x = coded(cast(Any, fit.data.covariates)[name].to_numpy()[::step])
        y, failed = adjusted(fit, use, keep=name).time[::step], fit.data.failed[::step]
        for rows, face, what in (failed, colour, "failed"), (~failed, "w", "survived"):
            if rows.any():
                label = plots.literal(prefix + what)
                ax.plot(x[rows], y[rows], marker, color=colour, mfc=face, label=label)
        for share, dashes in {0.5: "--", p: "-"}.items():
            lives = [fit.quantile(share, at=use | {name: stress}) for stress in grid]
            label = plots.literal(f"{prefix}{100 * share:g}% failed")
            ax.plot(coded(grid), lives, dashes, color=colour, label=label)
        for stress in np.union1d(stresses[: thresholds.MOST_LISTED], use[name]):
            life = Query(Kind.QUANTILE, p, use | {name: stress})
            if group.leading.stands(life) and (interval := group.leading.answer(life)):
                _bar(ax, float(coded(stress)), interval, colour)
    ticks = stresses if stresses.size < 9 else np.linspace(stresses[0], stresses[-1], 5)
    apart = np.abs(np.diff(coded(ticks), prepend=np.inf)) > np.ptp(coded(ticks)) / 15
    ticks = ticks[apart]
    ax.set_xticks(coded(ticks), [f"{tick:.4g}" for tick in ticks])
    ax.xaxis.set_inverted(bool(coded(grid[0]) > coded(grid[-1])))
    plots.log_axis(ax.yaxis)
    others = in_words({k: v for k, v in use.items() if k != name})
    ylabel = time_label(found.data)
    if others:
        ylabel += plots.literal("\n" + fill(f"adjusted to {others}", 40))
    ax.set(xlabel=plots.literal(name), ylabel=ylabel)
    return _finish(fig)


def interval_plots(found: Findings) -> Figure | None:
    """Draw the intervals of the first life asked for, across groups, modes and levels."""
    rows = {}
    for part in (part for part in found.parts if not part.together):
        for query in (q for q in part.queries if q._replace(at=None) == found.life):
            interval = part.answer(query)
            if interval and any(0 < limit < np.inf for limit in interval):
                more = part.modes_in_words, in_words(query.at or {})
                rows[_name(part, found, *more) or "all units"] = interval
    if not rows:
        return None
    fig, ax = plots.figure(height=0.9 + 0.3 * len(rows))
    unit = f" ({found.data.unit})" if found.data.unit else ""
    plots.forest(ax, rows, f"{found.life.name} life{unit}")
    return fig


def _picture(fig: Figure, found: Findings, text: str, alt: str) -> Picture:
    """Add to a caption what the marks in the figure are, and what it leaves out."""
    marks = {artist.get_gid() for artist in fig.axes[0].get_children()}
    level, rejected = 100 * found.confidence, any(p.rejected for p in found.leading)
    remarks = {
        f"Shading spans two-sided {level:g}% limits at each time.": "band" in marks,
        "Ticks along the foot mark survivors.": "survivors" in marks,
        "A pale bar spans the limits that the tables give.": "bar" in marks,
        "Do not read lives from a rejected model.": rejected,
        f"The first {_MOST_SERIES} groups are drawn.": len(found.groups) > _MOST_SERIES,
    }
    key = [f"{stand_in} is {label}." for label, stand_in in _stand_ins(found).items()]
    return fig, " ".join([text, *filter(remarks.get, remarks), *key]).strip(), alt


def pictures(found: Findings) -> Iterator[Picture]:
    """Yield each figure with its caption and its alternative text, the chief one first."""
    for name in found.stresses:
        if fig := stress_plot(found, name):
            text = f"Life against stress ({name}), with the fitted lines."
            if found.data.covariates.shape[1] > 1:  # type: ignore[union-attr]
                text += " These are not the times on test: the fit has adjusted them."
            yield _picture(fig, found, text, "Times against stress, with fitted lines.")
    own = found.in_engine and any(group.fit for group in found.groups)
    paper = f"{found.spec.words if own else 'Weibull'} paper"
    alt = "The share failed against time, with fitted lines."
    if any(group.modes for group in found.groups):
        text = f"Each failure mode alone on {paper}; the others count as survivors."
        yield _picture(probability_plots(found, modes=True), found, text, alt)
    if found.data.r and not all(group.together for group in found.groups):
        text = (
            f"Failures on {paper}. The points assume no model, and a line is the fit; a "
            "steady bend away from it speaks against the model."
        )
        if not all(group.data.r for group in found.groups):
            text += " A group without failures has no points."
        yield _picture(probability_plots(found), found, text, alt)
    text = "Steps assume no model, and dashes are the fit." if found.data.r else ""
    if any(not series.data.r for series in _series(found.groups, found)):
        text += " Where no unit failed, dots are the lower bound on reliability."
    alt = "The fraction surviving against time."
    yield _picture(survival_plots(found), found, text, alt)
    if len(found.parts) > 1 and (fig := interval_plots(found)):
        text = f"The {found.life.name} life. Limits can overlap although lives differ."
        alt = "A dot for each estimate, on a line that spans its interval."
        yield _picture(fig, found, text, alt)


def illustrated(found: Findings, title: str) -> str:
    """Return the HTML of the whole report, whatever the user's matplotlib settings."""
    drawn = [embedded(*picture) for picture in pictures(found)]
    return f"<h1>{escape(title)}</h1>{together(report.sections(found, drawn)).html}"
