"""Several methods on one set of data, side by side."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from lifelib.data.lifedata import LifeData
from lifelib.display.blocks import Output, note, table, together
from lifelib.errors import DataError, attempt
from lifelib.results import Interval, Record, TestResult

#: These columns are shown to three significant digits.
_PVALUES = ["p, source's way", "p, calibrated"]


def _by_method(
    row: Callable[[str], dict[str, Any]], methods: Iterable[str], title: str
) -> Output:
    """Tabulate the methods that take the data, and name the others in one line."""
    rows, refusals, remarks = {}, {}, []
    for method in methods:
        notes: list[str] = []
        if found := attempt(partial(row, method), notes):
            rows[method] = found
            remarks += [f"{method}: {text}." for text in dict.fromkeys(notes)]
        else:
            refusals[method] = notes[0]
    if refusals:
        reason = next(iter(refusals.values()))
        if not rows:
            raise DataError(reason)
        remarks.append(f"Not for these data: {', '.join(refusals)} ({reason}).")
    frame = pd.DataFrame.from_dict(rows, orient="index")
    text = frame.copy()
    for name in frame.columns.intersection(_PVALUES):
        text[name] = ["–" if np.isnan(p) else f"{p:#.3g}" for p in frame[name]]
    shown = replace(table(text, title=title), frames=((title, frame),))
    return together([shown, *(note(text, "caption") for text in remarks)])


def tests(
    test: Callable[..., TestResult],
    data: Any,
    methods: Iterable[str],
    *,
    title: str = "",
    **options: Any,
) -> Output:
    """Run a test by each method, with the source's p-value beside the calibrated one."""

    def row(method: str) -> dict[str, Any]:
        result = test(data, method=method, **options)
        rough = np.nan
        with suppress(ValueError):  # the method has no large-sample law
            by_law = test(data, method=method, calibration="asymptotic", **options)
            rough = by_law.pvalue
        return {
            "statistic": result.statistic,
            "p, source's way": rough,
            "p, calibrated": result.pvalue,
            "calibrated by": result.reference.partition(" (")[0],
        }

    return _by_method(row, methods, title)


def intervals(
    interval: Callable[..., Interval],
    parameter: Any,
    methods: Iterable[str],
    *,
    title: str = "",
    **options: Any,
) -> Output:
    """Compute an interval for `parameter` by each method."""

    def row(method: str) -> dict[str, Any]:
        result = interval(parameter, method=method, **options)
        return {"estimate": result.estimate, "low": result.low, "high": result.high}

    return _by_method(row, methods, title)


def each_group(
    data: LifeData, outputs: Callable[[LifeData], Iterable[Output | Record]]
) -> Output:
    """Show the `outputs` of each group under its name, or why it has none."""
    parts, refusals = [], []
    groups = data.split()
    for label, sample in groups.items():
        notes: list[str] = []
        found = attempt(partial(outputs, sample), notes)
        shown = together([*(found or ()), *(note(f"{t}.", "caption") for t in notes)])
        if label is not None:
            name = f"Group {label}"
            # The stored tables name their group, since a sweep does not see the heading.
            frames = tuple((f"{name}: {title}", frame) for title, frame in shown.frames)
            shown = together([note(name), replace(shown, frames=frames)])
        parts.append(shown)
        if found is None:
            refusals += notes[:1]
    if len(refusals) == len(groups):
        raise DataError(refusals[0])
    return together(parts)
