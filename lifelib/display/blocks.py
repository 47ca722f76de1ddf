"""Sentences and tables, as text for a terminal and as HTML for a notebook."""

import re
import textwrap
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from html import escape
from inspect import cleandoc
from typing import Any

import numpy as np
import pandas as pd

from lifelib.results import Record, number
from lifelib.simulation.estimates import Estimate

NO_MATH = "tex2jax_ignore mathjax_ignore"


@dataclass(frozen=True, repr=False)
class Output:
    """Something to show: as text in a terminal, and as HTML in a notebook."""

    text: str
    html: str
    extra: Mapping[str, str] = field(default_factory=dict)

    def __repr__(self) -> str:
        return self.text

    def _repr_mimebundle_(self, **_: Any) -> dict[str, str]:
        return {"text/plain": self.text, "text/html": self.html, **self.extra}


def say(markdown: str) -> None:
    """Show a paragraph whose numbers were just computed."""
    from IPython.display import display

    display({"text/markdown": cleandoc(markdown)}, raw=True)


def note(text: str, style: str = "note") -> Output:
    """Return a paragraph of plain text."""
    wrapped = textwrap.fill(_printable(text), 88, break_on_hyphens=False)
    return Output(wrapped, f'<p class="{style} {NO_MATH}">{escape(text)}</p>')


def heading(text: str) -> Output:
    """Return the heading of a section."""
    return Output(f"{text}\n{'-' * len(text)}", f"<h2>{escape(text)}</h2>")


def _printable(text: str) -> str:
    """Spell out control characters, which a terminal would obey."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", lambda m: ascii(m[0])[1:-1], text)


def scrolling(html: str) -> str:
    """Wrap a table so that a narrow screen can scroll it."""
    return f'<div class="scroll {NO_MATH}" tabindex="0">{html}</div>'


def _format(value: Any, decimals: int | None) -> str:
    if isinstance(value, int | np.integer) and not isinstance(value, bool):
        return f"{value:,}"
    if not isinstance(value, float):
        return "" if value is None else str(value)
    if np.isnan(value):
        return "–"
    if decimals is not None:
        return f"{value:z,.{decimals}f}"
    # Trailing zeros keep a column of significant digits even.
    return f"{value:#.4g}" if 1e-4 <= abs(value) < 999.5 else number(value)


def table(
    frame: pd.DataFrame,
    decimals: int | Mapping[Any, int] | None = None,
    *,
    title: str = "",
    folded: bool = False,
) -> Output:
    """Show every cell of a frame, to some `decimals` or to four significant digits.

    Examples
    --------
    >>> table(pd.DataFrame({"level": [0.05123]}, index=["MB"]), 3)
        level
    MB  0.051
    """
    one_for_all = not isinstance(decimals, Mapping)
    digits: Any = dict.fromkeys(frame, decimals) if one_for_all else decimals
    text = frame.astype(object)
    for position, name in enumerate(frame):
        column = [_format(v, digits.get(name)) for v in text.iloc[:, position]]
        text.isetitem(position, column)
    with pd.option_context("display.max_colwidth", None):
        html, plain = text.to_html(border=0, classes="grid"), text.to_string()
    html = html.replace("dataframe grid", "grid", 1)
    html = scrolling(html.replace(' style="text-align: right;"', ""))
    if folded:
        html = f'<details class="ledger"><summary>{escape(title)}</summary>{html}</details>'
    elif title:
        html = note(title, "caption").html + html
    return Output(_printable(f"{title}\n{plain}" if title else plain), html)


def rates(
    columns: Mapping[Any, Mapping[Any, Estimate | None]],
    *,
    title: str = "",
    folded: bool = False,
) -> Output:
    """Show simulated probabilities in per cent, each with its standard error."""
    text = {
        name: {
            row: f"{100 * rate.value:.1f} ± {100 * rate.se:.1f}" if rate else "–"
            for row, rate in column.items()
        }
        for name, column in columns.items()
    }
    return table(pd.DataFrame(text), title=title, folded=folded)


def together(parts: Iterable[Output | Record], gap: str = "\n") -> Output:
    """Show several outputs or results, one below another."""
    parts = list(parts)
    html = [p.html if isinstance(p, Output) else p._repr_html_() for p in parts]
    extra = {k: v for p in parts if isinstance(p, Output) for k, v in p.extra.items()}
    return Output(gap.join(map(repr, parts)), "".join(html), extra)
