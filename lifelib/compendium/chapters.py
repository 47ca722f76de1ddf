"""Where the book's sources are, and which chapters it has."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from lifelib.compendium import CompendiumError
from lifelib.parameters import Parameter, converted, declared

PACKAGE = Path(__file__).parents[1]

#: A wheel carries the book inside the package; a checkout has it alongside.
ROOT = PACKAGE / "_book" if (PACKAGE / "_book").is_dir() else PACKAGE.parent
NOTEBOOKS = ROOT / "notebooks"

#: The chapter that reads the others' outputs, and so runs after them.
LEDGER = "ledger"


@dataclass(frozen=True)
class Chapter:
    """A notebook with its title and parameters."""

    path: Path
    title: str
    parameters: dict[str, Parameter]

    @property
    def name(self) -> str:
        """What the commands call it."""
        return self.path.stem

    @classmethod
    def at(cls, path: Path) -> "Chapter":
        """Read the notebook at `path`."""
        cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
        title = "".join(cells[0]["source"]).partition("\n")[0].lstrip("# ")
        tagged = [c for c in cells if "parameters" in c["metadata"].get("tags", [])]
        source = "".join(tagged[0]["source"]) if tagged else ""
        return cls(path, title, declared(source))


def chapters(root: Path = ROOT) -> list[Chapter]:
    """Return the chapters of the book at `root`, in the order of its contents."""
    contents = (root / "_toc.yml").read_text(encoding="utf-8")
    paths = sorted((root / "notebooks").glob("*.ipynb"))
    paths.sort(key=lambda path: contents.find(f"notebooks/{path.stem}\n"))
    return [Chapter.at(path) for path in paths]


def find(name: str) -> Chapter:
    """Return the chapter of this name, or suggest the nearest."""
    paths = {path.stem: path for path in NOTEBOOKS.glob("*.ipynb")}
    if (stem := name.removesuffix(".ipynb").removeprefix("notebooks/")) in paths:
        return Chapter.at(paths[stem])
    nearest = get_close_matches(name, paths, n=1)
    guess = f" (did you mean {nearest[0]}?)" if nearest else ""
    raise CompendiumError(
        f"unknown chapter {name!r}{guess}; 'lifelib list' shows them all"
    )


def executed_notebooks() -> Path:
    """Return the folder of a build in progress, or else that of the stored notebooks."""
    here = Path.cwd()
    in_a_build = here.name == "notebooks" and (here.parent / "_toc.yml").exists()
    return here if in_a_build else NOTEBOOKS


def read_parameters(chapter: str, variables: Mapping[str, Any]) -> dict[str, Any]:
    """Return a chapter's parameters with their declared types.

    Bare papermill passes ``-p n 12,12`` as text. A chapter calls this first, so that
    such a value means what it does after ``lifelib run``.

    Parameters
    ----------
    chapter : str
        The chapter's name, as ``lifelib list`` shows it.
    variables : dict
        The notebook's variables.

    Examples
    --------
    >>> from lifelib.compendium.chapters import read_parameters
    >>> values = read_parameters("exponential_scales", {"n": 12, "r": "4,9,9"})
    >>> values["n"], values["r"]
    ([12, 12, 12], [4, 9, 9])
    """
    return converted(find(chapter).parameters, variables)
