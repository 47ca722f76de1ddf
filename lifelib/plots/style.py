"""Figures, curves and legends in the book's style."""

import io
from base64 import b64encode
from collections.abc import Sequence
from html import escape
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib import font_manager, ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure

from lifelib.display import Output, note
from lifelib.plots.theme import COLOURS, BookFigure, in_style_of_axes, settings
from lifelib.results import number

MARKERS = "os^vDPX"
DASHES: list[Any] = [
    "-",
    "--",
    "-.",
    ":",
    (0, (5, 1)),
    (0, (3, 1, 1, 1, 1, 1)),
    (0, (1, 2)),
]

_WIDTH, _DPI = 6.4, 150


@settings()
def figure(rows: int = 1, columns: int = 1, height: float = 3.4, **options: Any) -> Any:
    """Return a figure and its axes, which draw in the book's style.

    They ignore matplotlib's global settings, and leave them as they are.
    """
    fig = BookFigure(figsize=(_WIDTH, height), layout="constrained")
    return fig, fig.subplots(rows, columns, **options)


def pen(style: int) -> tuple[str, str]:
    """Return the colour and the marker of a numbered series; 49 pairs differ."""
    turn, place = divmod(style, len(COLOURS))
    return COLOURS[place], MARKERS[(place + turn) % len(MARKERS)]


@settings()
def can_draw(text: str) -> bool:
    """Tell whether the fonts in use have every character of a text."""
    paths = (
        font_manager.findfont(font_manager.FontProperties(family=[family]))
        for family in mpl.rcParams["font.family"]
    )
    fonts = [font_manager.get_font(path) for path in paths]
    return all(c == "\n" or any(f.get_char_index(ord(c)) for f in fonts) for c in text)


def literal(text: Any) -> str:
    """Return a user's label in a form that matplotlib prints as it is.

    A character that the font lacks is spelt by its code, where a box would hide it.
    """
    text = str(text)
    if not can_draw(text):
        text = "".join(c if can_draw(c) else f"[U+{ord(c):04X}]" for c in text)
    # A legend drops labels that start with an underscore, so lead with an empty space.
    return "\u200b" + text.replace("$", r"\$")


def log_axis(axis: Axis, ticks: Sequence[float] | None = None) -> None:
    """Make an axis logarithmic, with plain numbers at the given or automatic ticks."""
    axes: Any = axis.axes
    (axes.set_xscale if axis is axes.xaxis else axes.set_yscale)("log")
    if ticks is None:
        low, high = sorted(axis.get_view_interval())
        decades = np.log10(high / low)
        steps = (1, 2, 5) if decades < 1.5 else (1, 3) if decades < 2.2 else (1,)
        locator = ticker.LogLocator(subs=steps, numticks=7)
        even = ticker.MaxNLocator(5 if decades < 0.3 else 4)  # they crowd at the top
        axis.set_major_locator(locator if decades > 0.8 else even)
    else:
        axis.set_major_locator(ticker.FixedLocator(list(ticks)))
    axis.set_major_formatter(lambda value, _: number(value, 5 if value < 1e4 else 4))
    axis.set_minor_locator(ticker.NullLocator())


@in_style_of_axes
def curves(
    ax: Axes,
    frame: pd.DataFrame,
    *,
    default: str | None = None,
    nominal: float | None = None,
    markers: bool = True,
    log_x: bool = False,
    **labels: Any,
) -> None:
    """Draw each column against the index, with the `default` in bold black.

    `nominal` adds a horizontal line to aim at. Without `markers`, dashes tell the
    curves apart. Other keywords, such as ``xlabel``, go to ``ax.set``.
    """
    if nominal is not None:
        ax.axhline(nominal, color="#444444", linewidth=0.8, linestyle=(0, (4, 3)))
    for i, name in enumerate(frame.columns.drop(default, errors="ignore")):
        i %= len(COLOURS)
        style: Any = {"marker": MARKERS[i]} if markers else {"linestyle": DASHES[i]}
        ax.plot(
            frame.index, frame[name], color=COLOURS[i], label=literal(name), **style
        )
    if default in frame:
        ax.plot(frame.index, frame[default], "k", linewidth=2.4, label=literal(default))
    if log_x:
        log_axis(ax.xaxis, list(frame.index) if markers else None)
    ax.set(**labels)


def legend(fig: Figure, columns: int = 4) -> None:
    """Put one legend above the figure, for the labelled artists of all its panels."""
    found: dict[str, Any] = {}
    for ax in fig.axes:
        for handle, label in zip(*ax.get_legend_handles_labels(), strict=True):
            found.setdefault(label, handle)
    fig.legend(found.values(), found, loc="outside upper center", ncols=columns)


def _png(fig: Figure) -> bytes:
    png = io.BytesIO()
    fig.savefig(png, format="png", dpi=_DPI, metadata={"Software": None})
    return png.getvalue()


def embedded(fig: Figure, caption: str, alt: str) -> Output:
    """Return a figure with its caption, as part of a page that needs no other file."""
    source = "data:image/png;base64," + b64encode(_png(fig)).decode()
    image = f'<img src="{source}" alt="{escape(alt)}">'
    return Output(caption, f"<figure>{image}{note(caption, 'caption').html}</figure>")


def show(fig: Figure, caption: str, alt: str) -> None:
    """Show a figure with its caption, and with `alt` for those who cannot see it.

    A notebook cell can hold one figure, since the alternative text is the cell's.
    """
    from IPython.display import Image, display

    width = round(fig.get_figwidth() * 105)
    bundle, metadata = Image(_png(fig), width=width, alt=alt)._repr_mimebundle_()
    display(bundle, metadata=metadata, raw=True)
    display(note(caption, "caption"))
