"""Sentences and tables, as text for a terminal and as HTML for a notebook."""

import re
import textwrap
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from html import escape
from inspect import cleandoc
from typing import Any

import numpy as np
import pandas as pd

from lifelib.display import stored
from lifelib.results import Interval, Record, TestResult, number
from lifelib.simulation.estimates import Estimate

NO_MATH = "tex2jax_ignore mathjax_ignore"


@dataclass(frozen=True, repr=False)
class Output:
    """Something to show: as text in a terminal, and as HTML in a notebook.

    Attributes
    ----------
    text, html : str
        What is shown.
    extra : dict of str
        More content for a notebook to store, by its MIME type.
    frames : tuple
        The title and the unrounded values of each table that is shown.
    """

    text: str
    html: str
    extra: Mapping[str, str] = field(default_factory=dict)
    frames: tuple[tuple[str, pd.DataFrame], ...] = field(default=(), compare=False)

    def to_frame(self) -> pd.DataFrame:
        """Return the unrounded values of the tables that are shown.

        Returns
        -------
        DataFrame
            A single plain table keeps its rows and columns. A table of simulated rates,
            or several tables, give one row for each cell, with the columns `title`,
            `row`, `column`, `value`, `se` and `text`. Rates are fractions.

        Examples
        --------
        >>> from lifelib import display
        >>> from lifelib.simulation import Estimate
        >>> shown = display.rates({"level": {"MB": Estimate.of_proportion(0.1, 900)}})
        >>> shown.to_frame()[["row", "column", "value", "se"]]
          row column  value    se
        0  MB  level    0.1  0.01
        """
        if not self.frames:
            raise ValueError("this output shows no table")
        first = self.frames[0][1]
        is_simulated = any(isinstance(v, Estimate) for v in first.to_numpy().flat)
        if len(self.frames) == 1 and not is_simulated:
            return first.copy()
        return stored.tidy(self.frames)

    def __repr__(self) -> str:
        return self.text

    def _repr_mimebundle_(self, **_: Any) -> tuple[dict[str, str], dict[str, Any]]:
        shown = {"text/plain": self.text, "text/html": self.html, **self.extra}
        return shown, stored.metadata(self.frames)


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
    >>> import pandas as pd
    >>> from lifelib import display
    >>> display.table(pd.DataFrame({"level": [0.05123]}, index=["MB"]), 3)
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
    plain = _printable(f"{title}\n{plain}" if title else plain)
    return Output(plain, html, frames=((title, frame.copy()),))


def _per_cent(rate: Estimate) -> str:
    # A paired difference can have an error that one decimal would show as 0.0.
    digits = 2 if 0 < 100 * rate.se < 0.05 else 1
    return f"{100 * rate.value:z.{digits}f} ± {100 * rate.se:.{digits}f}"


def rates(
    columns: Mapping[Any, Mapping[Any, Estimate | None]],
    *,
    title: str = "",
    folded: bool = False,
) -> Output:
    """Show simulated probabilities in per cent, each with its standard error."""
    text = {
        name: {row: _per_cent(rate) if rate else "–" for row, rate in column.items()}
        for name, column in columns.items()
    }
    shown = table(pd.DataFrame(text), title=title, folded=folded)
    estimates = pd.DataFrame({name: dict(column) for name, column in columns.items()})
    return replace(shown, frames=((title, estimates),))


def _numbers(record: Record) -> list[tuple[str, pd.DataFrame]]:
    """Return an interval or a test as a table of one row; other records give none."""

    def with_error(value: float, se: float) -> float | Estimate:
        return Estimate(value, sd=se, replications=1) if se else value

    if isinstance(record, Interval):
        label = record.quantity
        low, high = map(with_error, record, record.simulation_error)
        row = {"estimate": record.estimate, "low": low, "high": high}
    elif isinstance(record, TestResult):
        label = record.method
        pvalue = with_error(record.pvalue, record.pvalue_se)
        row = {"statistic": record.statistic, "p-value": pvalue}
    else:
        return []
    title, _ = record._describe()
    return [(title, pd.DataFrame([row], index=[label]))]


def together(parts: Iterable[Output | Record], gap: str = "\n") -> Output:
    """Show several outputs or results, one below another.

    The numbers of each `Interval` and `TestResult` are stored as a table of one row, which
    ``to_frame`` and `lifelib.tables.collect` return with the other tables.
    """
    parts = list(parts)
    html = [p.html if isinstance(p, Output) else p._repr_html_() for p in parts]
    text = [p.text if isinstance(p, Output) else repr(p) for p in parts]
    extra: dict[str, str] = {}
    frames: list[tuple[str, pd.DataFrame]] = []
    for part in parts:
        if isinstance(part, Output):
            frames += part.frames
            extra = stored.joined(extra, part.extra)
        else:
            frames += _numbers(part)
    return Output(gap.join(text), "".join(html), extra, tuple(frames))
