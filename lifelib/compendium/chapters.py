"""Where the book's sources are, and which chapters it has."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import yaml

from lifelib.compendium import CompendiumError
from lifelib.parameters import Parameter, converted, declared

PACKAGE = Path(__file__).parents[1]

#: A wheel carries the book inside the package; a checkout has it alongside.
ROOT = PACKAGE / "_book" if (PACKAGE / "_book").is_dir() else PACKAGE.parent
NOTEBOOKS = ROOT / "notebooks"

#: The chapters that read the outputs of all the others, and so run after them.
SUMMARIES = ("claims", "ledger")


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

    @property
    def is_summary(self) -> bool:
        """Whether it reads the outputs of the other chapters."""
        return self.name in SUMMARIES

    @classmethod
    def at(cls, path: Path) -> "Chapter":
        """Read the notebook at `path`."""
        try:
            cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
            title = "".join(cells[0]["source"]).partition("\n")[0].lstrip("# ")
        except (ValueError, LookupError, TypeError):
            raise CompendiumError(f"{path} is not a notebook with a title") from None
        tagged = [c for c in cells if "parameters" in c["metadata"].get("tags", [])]
        source = "".join(tagged[0]["source"]) if tagged else ""
        return cls(path, title, declared(source))


def _files(entry: Any) -> Iterator[str]:
    """Yield the files of an entry of ``_toc.yml``, and of the entries below it."""
    yield from (entry[key] for key in ("root", "file") if key in entry)
    for key in ("parts", "chapters", "sections"):
        for below in entry.get(key, []):
            yield from _files(below)


def notebook_paths(root: Path = ROOT) -> list[Path]:
    """Return the notebooks that the table of contents lists, in its order."""
    contents = yaml.safe_load((root / "_toc.yml").read_text(encoding="utf-8"))
    names = [name for name in _files(contents) if name.startswith("notebooks/")]
    return [root / f"{name.removesuffix('.ipynb')}.ipynb" for name in names]


def chapters(root: Path = ROOT) -> list[Chapter]:
    """Return the chapters of the book at `root`, in the order of its contents."""
    return [Chapter.at(path) for path in notebook_paths(root)]


def find(name: str) -> Chapter:
    """Return the chapter of this name, or suggest the nearest."""
    paths = {path.stem: path for path in notebook_paths()}
    if (stem := name.removesuffix(".ipynb").removeprefix("notebooks/")) in paths:
        return Chapter.at(paths[stem])
    if stem in (path.stem for path in NOTEBOOKS.glob("*.ipynb")):
        raise CompendiumError(f"{stem} is not a chapter until _toc.yml lists it")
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
