"""Gather the results of many runs of a notebook, each with its parameters."""

import ast
import json
from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from lifelib import parameters
from lifelib.display import stored
from lifelib.errors import several, user_path
from lifelib.parameters import HEADING

NotebookCell = dict[str, Any]


def _source(cell: NotebookCell) -> str:
    return "".join(cell["source"])


def _tagged(cells: list[NotebookCell], tag: str) -> str:
    """Return the source of the cells that have a tag."""
    tagged = (cell for cell in cells if tag in cell["metadata"].get("tags", []))
    return "\n".join(map(_source, tagged))


def _parameters(cells: list[NotebookCell]) -> dict[str, Any]:
    """Return all parameters of a run: the defaults, and what papermill put over them."""
    injected = {
        ast.unparse(node.targets[0]): ast.literal_eval(node.value)
        for node in ast.parse(_tagged(cells, "injected-parameters")).body
        if isinstance(node, ast.Assign)
    }
    declared = parameters.declared(_tagged(cells, "parameters"))
    values = injected | parameters.converted(declared, injected)
    # A tuple can be a key of a group or of a pivot table, which a list cannot.
    return {k: tuple(v) if isinstance(v, list) else v for k, v in values.items()}


def _own_section(cells: list[NotebookCell]) -> list[NotebookCell]:
    """Return the section of the reader's results; ``run --yours`` keeps nothing else."""
    for position, cell in enumerate(cells):
        if cell["cell_type"] == "markdown" and f"## {HEADING}" in _source(cell):
            return cells[position:]
    return cells


def _results(path: Path) -> pd.DataFrame:
    try:
        cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
    except (ValueError, KeyError, TypeError):
        raise ValueError(f"{path} is not a notebook") from None
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    if any(output["output_type"] == "error" for output in outputs):
        raise ValueError(f"{path} stopped at an error; run it again, or leave it out")
    tables = [
        table.assign(table=_source(cell).partition("\n")[0].removeprefix("# "))
        for cell in _own_section(cells)
        for output in cell.get("outputs", [])
        if (table := stored.from_metadata(output.get("metadata", {}))) is not None
    ]
    if not tables:
        raise ValueError(
            f'{path} has no stored table under "{HEADING}"; run it with this version'
        )
    results = pd.concat(tables, ignore_index=True)[["table", *stored.COLUMNS]]
    run = {"file": str(path)} | _parameters(cells)
    return pd.concat([pd.DataFrame([run] * len(results)), results], axis=1)


def collect(paths: Iterable[str | PathLike[str]] | str | PathLike[str]) -> pd.DataFrame:
    """Gather the "Try your own" tables of executed notebooks.

    The notebooks may have been run by ``lifelib run``, by papermill or in JupyterLab.

    Parameters
    ----------
    paths : path or iterable of paths
        The executed notebooks.

    Returns
    -------
    DataFrame
        One row for each cell of each table. The first columns are the `file` and every
        parameter of its run, with lists as tuples. Then come `table`, which names the
        notebook's cell and is the same in every run, the table's `title`, the `row` and
        the `column`, the `value` with its standard error `se`, and the `text` of a cell
        that is not a number. Simulated rates are fractions.

    Raises
    ------
    ValueError
        If a file is not a notebook, stopped at an error, or has no stored table.

    References
    ----------
    Morris, White and Crowther (2019), on reporting simulation studies.

    Examples
    --------
    >>> from lifelib import tables
    >>> from lifelib.compendium.chapters import executed_notebooks
    >>> runs = tables.collect([executed_notebooks() / "exponential_scales.ipynb"])
    >>> runs.loc[0, ["r", "table", "row", "column"]].tolist()
    [(4, 6, 8), 'Simulate your design', 'LR', "level, source's way"]
    """
    given = [paths] if isinstance(paths, PathLike) else several(paths)
    if not all(isinstance(path, str | PathLike) for path in given):
        raise ValueError(
            "collect takes the paths of executed notebooks; for a rebuilt table, call "
            "its to_frame()"
        )
    files = [user_path(path) for path in given]
    if not files:
        raise ValueError("no notebook was given")
    return pd.concat(map(_results, files), ignore_index=True)
