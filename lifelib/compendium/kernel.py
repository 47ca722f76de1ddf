"""Execute one notebook with papermill; `execution` runs this as a process of its own.

It is run as a script and imports nothing of lifelib, which would delay every chapter.
"""

import json
import logging
import re
import sys
from pathlib import Path
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError

_OPTIONS = ["--log-level=ERROR", "--HistoryManager.enabled=False", "--ignore-cwd"]
_METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "pygments_lexer": "ipython3"},
}


class _OwnKernel(AsyncKernelManager):
    """A kernel in the Python that runs us, whichever kernels the user has installed."""

    kernel_spec = KernelSpec(
        argv=[sys.executable, "-m", "ipykernel", "-f", "{connection_file}"]
    )


def _folding(source: str, tags: list[str]) -> dict[str, Any]:
    """Fold a cell in JupyterLab as on the page, under the comment that opens it."""
    metadata: dict[str, Any] = {"tags": tags}
    label = source.partition("\n")[0]
    if {"hide-input", "hide-cell"} & {*tags} and label.startswith("# "):
        whole, label = "hide-cell" in tags, label.removeprefix("# ").rstrip(".")
        prompt = label if whole else f"code: {label[0].lower()}{label[1:]}"
        metadata["mystnb"] = {"code_prompt_show": prompt, "code_prompt_hide": prompt}
        metadata["jupyter"] = {"source_hidden": True, "outputs_hidden": whole}
    return metadata


def _tidy(notebook: Any) -> None:
    """Remove what differs between two equal runs: times, paths and random ids."""
    notebook.metadata = nbformat.from_dict(_METADATA)
    for position, cell in enumerate(notebook.cells):
        cell.id = f"cell-{position}"
        tags = cell.metadata.get("tags")
        cell.metadata = nbformat.from_dict(_folding(cell.source, tags) if tags else {})
        for output in cell.get("outputs", []):
            # MyST looks for a figure's alternative text in the cell, not the output.
            if alt := output.get("metadata", {}).get("image/png", {}).get("alt"):
                cell.metadata.setdefault("mystnb", {})["image"] = {"alt": alt}


def _failure(error: papermill.PapermillExecutionError, injected: bool) -> str:
    """Name the cell by its place in the notebook, unless the user's data are at fault."""
    cause = " ".join(error.evalue.split())
    if error.ename == "DataError":
        names_an_option = re.search(r'\w="', cause)
        return f"{cause} (after -p reading)" if names_an_option else cause
    first_line = error.source.strip().partition("\n")[0][:50]
    return (
        f"cell {error.cell_index + 1 - injected} ({first_line}): {error.ename}: {cause}"
    )


def main(source: str, target: str, parameters: str, sections: str) -> int:
    """Write the executed notebook to `target`, or print why there is none.

    The heading of each section is added to the file `sections` as it is reached.
    """

    def report(cell: Any, **_: Any) -> None:
        if cell.cell_type == "markdown":
            with Path(sections).open("a", encoding="utf-8") as file:
                file.writelines(re.findall(r"(?m)^## (.*\n)", cell.source + "\n"))

    logging.disable(logging.ERROR)
    values = json.loads(parameters)
    try:
        notebook = papermill.execute_notebook(
            nbformat.read(source, as_version=4),  # papermill would expand {} in a path
            None,
            values,
            kernel_name="python3",
            progress_bar=False,
            on_cell_start=report,
            kernel_manager_class=_OwnKernel,
            extra_arguments=_OPTIONS,
        )
    except papermill.PapermillExecutionError as error:
        print(_failure(error, injected=bool(values)))
        return 1
    except DeadKernelError:
        print("its kernel died, perhaps for lack of memory")
        return 1
    _tidy(notebook)
    try:
        Path(target).write_text(nbformat.writes(notebook) + "\n", "utf-8", newline="\n")
    except OSError as error:
        print(f"cannot write {target}: {error.strerror}")
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
