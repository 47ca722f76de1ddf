"""The figures of an analysis, drawn from its findings with no further simulation."""

from collections.abc import Iterator
from functools import partial
from html import escape
from textwrap import fill
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lifelib import plots
from lifelib.analysis import report
from lifelib.analysis.distribution_free import survival_bound
from lifelib.analysis.findings import NAMES, Findings, GroupFindings, Question
from lifelib.data.lifedata import LifeData
from lifelib.display import together
from lifelib.inference.covariates import RELATIONS
from lifelib.inference.strata import carried, strata, typical
from lifelib.plots.data import height, survival_steps, time_label
from lifelib.plots.style import embedded, pen
from lifelib.results import Interval

_MOST_SERIES = 12
_MOST_POINTS = 2000


class _Series(NamedTuple):
    """Units that share one law; `at` holds the keywords that pick it from the fit."""

    title: str
    data: LifeData
    group: GroupFindings
    at: dict[str, Any]


def _series(parts: list[GroupFindings]) -> list[_Series]:
    found = []
    for part in parts:
        names = [str(name) for name in (part.label, part.mode) if name is not None]
        for title, data, at in strata(part.fit) if part.fit else [("", part.data, {})]:
            label = fill(", ".join(filter(None, [*names, title])), 60)
            found.append(_Series(label, data, part, at))
    return found[:_MOST_SERIES]


def _finish(fig: Figure) -> Figure:
    if labels := fig.axes[0].get_legend_handles_labels()[1]:
        plots.legend(fig, columns=min(max(70 // (max(map(len, labels)) + 7), 1), 4))
    return fig


def _bar(
    ax: Axes, interval: Interval | None, place: Any, across: bool, colour: str
) -> None:
    """Draw an interval, as far as it lies within the axes or near them."""
    if interval:
        least, most = ax.get_xlim() if across else ax.get_ylim()
        ends = np.clip(list(interval), least / 10, most * 10)
        points = (ends, [place] * 2) if across else ([place] * 2, ends)
        ax.plot(*points, color=colour, linewidth=5, alpha=0.4, solid_capstyle="butt")


def probability_plots(found: Findings, modes: bool = False) -> Figure:
    """Draw all groups and levels, or their `modes`, on the model's own paper."""
    parts = [m for g in found.groups for m in g.modes] if modes else found.groups
    series, p = _series(parts), found.fractions[0]
    fig, ax = plots.figure(height=3.6)
    paper = plots.paper_of(next((s.group.fit for s in series if s.group.fit), None))
    for style, (title, data, group, at) in enumerate(series):
        line = partial(group.fit.quantile, **at) if group.fit else None
        options: Any = {"label": title or None, "style": style, "paper": paper}
        plots.probability_plot(ax, data, line, reach=p, **options)
    for style, (_, data, group, at) in enumerate(series if len(series) < 3 else ()):
        life = Question("quantile", p, at.get("at"))
        if data.r and not group.rejected:
            interval = group.intervals.get(life.name)
            _bar(ax, interval, height(paper, p), True, pen(style)[0])
    if ax.lines:
        plots.log_axis(ax.xaxis)
    return _finish(fig)


def survival_plots(found: Findings) -> Figure:
    """Draw each fit against the steps that assume no model, or a bound if none failed."""
    fig, ax = plots.figure(height=3.2)
    for style, (title, data, group, at) in enumerate(_series(found.groups)):
        colour, grid = pen(style)[0], np.linspace(0, data.time.max(), 400)
        if not data.r:
            bound = survival_bound(data, grid, 1 - found.confidence)
            label = plots.literal(f"{title}: " * bool(title) + "lower bound")
            ax.plot(grid, bound, ":", color=colour, label=label)
            continue
        survival_steps(
            ax, data, color=colour, label=plots.literal(title) if title else None
        )
        if group.fit:
            ax.plot(grid, group.fit.survival(grid, **at), "--", color=colour)
    ax.set(xlabel=time_label(found.data), ylabel="fraction surviving")
    return _finish(fig)


def stress_plot(found: Findings) -> Figure | None:
    """Draw life against the first stress, on the axis where its relation is straight."""
    table, fitted = found.data.covariates, [g for g in found.groups if g.fit]
    numeric = [] if table is None else list(table.select_dtypes("number"))
    if not (numeric and fitted):
        return None
    name, p = next(iter(found.relations), numeric[0]), found.fractions[0]
    coded = RELATIONS[found.relations.get(name, "linear")][0]
    use = found.at or typical(found.data)
    stresses = np.unique([*table[name], *[use[name]] * bool(found.at)])  # type: ignore[index]
    grid = np.linspace(stresses[0], stresses[-1], 20)
    fig, ax = plots.figure(height=3.6)
    ax.set_yscale("log")
    for style, group in enumerate(fitted[:_MOST_SERIES]):
        fit, (colour, marker) = group.fit, pen(style)
        stress, failed = group.data.covariates[name].to_numpy(), group.data.failed  # type: ignore[index]
        times = carried(fit, use, keep=name).time
        shown = np.arange(times.size) % (1 + times.size // _MOST_POINTS) == 0
        prefix = f"{group.label}: " * (group.label is not None)
        for rows, face, label in (
            (failed, colour, "failed"),
            (~failed, "w", "still working"),
        ):
            if (rows := rows & shown).any():
                options = {
                    "color": colour,
                    "mfc": face,
                    "label": plots.literal(prefix + label),
                }
                ax.plot(coded(stress[rows]), times[rows], marker, **options)
        for share, dashes in {0.5: "--", p: "-"}.items():
            lives = [fit.quantile(share, at=use | {name: x}) for x in grid]
            label = plots.literal(f"{prefix}{100 * share:g}% failed")
            ax.plot(coded(grid), lives, dashes, color=colour, label=label)
        for q in () if group.rejected else group.questions:
            if q[:2] == ("quantile", p) and q.at == use | {name: q.at[name]}:  # type: ignore[index]
                _bar(ax, group.intervals.get(q.name), coded(q.at[name]), False, colour)
    ticks = stresses if stresses.size < 9 else np.linspace(stresses[0], stresses[-1], 5)
    ax.set_xticks(coded(ticks), [f"{tick:.4g}" for tick in ticks])
    ax.xaxis.set_inverted(bool(coded(grid[0]) > coded(grid[-1])))
    plots.log_axis(ax.yaxis)
    ax.set(xlabel=plots.literal(name), ylabel=time_label(found.data))
    return _finish(fig)


def interval_plots(found: Findings) -> Figure | None:
    """Draw the intervals of the first life asked for, across groups, modes and levels."""
    asked, rows = Question("quantile", found.fractions[0]), {}
    for part in found.parts:
        for question in (q for q in part.questions if q[:2] == asked[:2]):
            interval = part.answer(question)
            if interval and any(0 < limit < np.inf for limit in interval):
                names = part.title, question.name.partition(" at ")[2]
                rows[", ".join(filter(None, names)) or "all units"] = interval
    if not rows:
        return None
    fig, ax = plots.figure(height=0.9 + 0.3 * len(rows))
    unit = f" ({found.data.unit})" if found.data.unit else ""
    plots.forest(ax, rows, f"{asked.name} life{unit}")
    return fig


def pictures(found: Findings) -> Iterator[tuple[Figure, str, str]]:
    """Yield each figure with its caption and its alternative text, the chief one first."""
    life = f"{Question('quantile', found.fractions[0]).name} life"
    bars = f"A pale bar is the {100 * found.confidence:g}% interval of the {life}."
    rejected = any(group.rejected for group in found.groups)
    bars = "The model is rejected, so do not read lives from it." if rejected else bars
    more = f" The first {_MOST_SERIES} are drawn." * (len(found.groups) > _MOST_SERIES)
    if fig := stress_plot(found):
        caption = f"Life against stress, with the fitted lines. {bars}"
        if found.data.covariates.shape[1] > 1:  # type: ignore[union-attr]
            caption += (
                " The fit carries all times to one value of the other covariates."
            )
        yield fig, caption, "Times against stress, with falling or rising fitted lines."
    if found.data.r:
        own = any(hasattr(group.fit, "family") for group in found.groups)
        paper = NAMES[found.model] if own else "Weibull"
        caption = (
            f"Failures on {paper} paper. The points assume no model, and a line is "
        )
        caption += "the fit; a steady bend away from it speaks against the model."
        fig = probability_plots(found)
        if rejected or any(line.get_alpha() for line in fig.axes[0].lines):
            caption += f" {bars}"
        yield fig, caption + more, "The share failed against time, with fitted lines."
    if any(group.modes for group in found.groups):
        caption = "Each failure mode alone, with the others counted as survivors."
        yield (
            probability_plots(found, True),
            caption,
            "A probability plot of the modes.",
        )
    caption = "Steps assume no model, and dashes are the fit. " * bool(found.data.r)
    if any(not series.data.r for series in _series(found.groups)):
        caption += (
            "Where no unit failed, dots are the lower bound that assumes no model."
        )
    yield survival_plots(found), caption + more, "The fraction surviving against time."
    if len(found.parts) > 1 and (fig := interval_plots(found)):
        caption = (
            f"The {life}, with its limits. Intervals can overlap although lives differ."
        )
        yield (
            fig,
            caption,
            "A dot for each estimate, on a line that spans its interval.",
        )


def illustrated(found: Findings, title: str) -> str:
    """Return the HTML of the whole report, with its pictures."""
    parts = report.sections(found, [embedded(*picture) for picture in pictures(found)])
    return f"<h1>{escape(title)}</h1>{together(parts).html}"
