"""The part of a chapter that gives one's own results: ``lifelib run --yours``.

A chapter's last section, "Try your own", needs only its opening cells. There, a cell that
names ``own_data`` analyses the reader's file, and any other studies the reader's design.
"""

from collections.abc import Collection, Iterator
from itertools import takewhile
from typing import Any

from lifelib.parameters import HEADING

Cell = Any  # nbformat is slow to import, and its nodes have no types

#: These say which file to analyse and how, so they alone ask for no study of a design.
_OF_THE_FILE = {"data", "reading", "relations", "at", "alpha", "replications", "seed"}


def _folded(cell: Cell) -> bool:
    return "hide-input" in cell.metadata.get("tags", [])


def opening(cells: list[Cell]) -> list[Cell]:
    """Return the code cells down to the end of the first run of folded ones."""
    above = list(takewhile(lambda cell: not _folded(cell), cells))
    folded = takewhile(_folded, cells[len(above) :])
    return [cell for cell in (*above, *folded) if cell.cell_type == "code"]


def section(cells: list[Cell]) -> list[Cell]:
    """Return the cells below the one that opens "Try your own"; none, if there is none."""
    for position, cell in enumerate(cells):
        if cell.source.startswith(f"## {HEADING}"):
            return cells[position + 1 :]
    return []


def _steps(cells: list[Cell]) -> Iterator[list[Cell]]:
    """Yield each code cell after the prose that introduces it."""
    step = []
    for cell in cells:
        step.append(cell)
        if cell.cell_type == "code":
            yield step
            step = []


def shorten(notebook: Any, title: str, given: Collection[str]) -> None:
    """Leave in `notebook` only what the parameters that were `given` call for.

    A chapter with no such section is a report on one's own data, and stays whole.
    """
    steps = list(_steps(section(notebook.cells)))
    if not steps:
        return
    of_data = [step for step in steps if "own_data" in step[-1].source]
    if "data" not in given:
        steps = [step for step in steps if step not in of_data] or steps
    elif set(given) <= _OF_THE_FILE:
        steps = of_data
    first, above = notebook.cells[0], opening(notebook.cells)
    first.source = f"# {title}"
    for cell in above:
        cell.metadata.setdefault("tags", []).append("remove-input")
    notebook.cells = [first, *above, *(cell for step in steps for cell in step)]


def as_text(notebook: Any) -> str:
    """Return the results of an executed notebook for a terminal, without its figures."""
    texts = []
    for cell in notebook.cells:
        shown = [output.data for output in cell.get("outputs", []) if "data" in output]
        if not any("image/png" in data for data in shown):
            texts += [d.get("text/markdown") or d.get("text/plain") for d in shown]
    return "\n\n".join(filter(None, texts))
