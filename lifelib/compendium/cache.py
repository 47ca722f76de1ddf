"""What a build keeps for the next, so that unchanged chapters need not run again."""

import hashlib
import json
import sqlite3
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from importlib.metadata import distributions
from pathlib import Path
from typing import Any

from lifelib.compendium import CompendiumError
from lifelib.compendium.chapters import PACKAGE, Chapter

#: The cache's folder, beside the site.
FOLDER = ".lifelib-cache"


def digest(*parts: object) -> str:
    """Return a name for some text, bytes and numbers, or lists and dicts of them."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()


@contextmanager
def locked(folder: Path) -> Iterator[Path]:
    """Yield the cache's folder, which no other build may use meanwhile."""
    folder.mkdir(parents=True, exist_ok=True)
    # SQLite's lock works on every system, and ends with the process however that ends.
    with closing(sqlite3.connect(folder / "lock", timeout=0)) as lock:
        try:
            lock.execute("BEGIN EXCLUSIVE")
        except sqlite3.OperationalError:
            raise CompendiumError(
                f"another build is writing to {folder.parent}; wait, or build elsewhere"
            ) from None
        yield folder


def _environment() -> str:
    """Digest the module's files, and the versions of Python and of every package."""
    files = {path.relative_to(PACKAGE) for path in PACKAGE.rglob("*") if path.is_file()}
    ours = sorted(f for f in files if not {"__pycache__", "_book"} & set(f.parts))
    versions = sorted({f"{found.name} {found.version}" for found in distributions()})
    return digest(
        sys.version, versions, [(f, (PACKAGE / f).read_bytes()) for f in ours]
    )


def _read(notebook: Path) -> Any:
    return json.loads(notebook.read_text("utf-8"))


def _code(notebook: Any) -> list[Any]:
    return [cell for cell in notebook["cells"] if cell["cell_type"] == "code"]


def keys(chapters: Sequence[Chapter], values: Mapping[str, Any]) -> dict[str, str]:
    """Digest all that each chapter's outputs depend on, which its prose is not."""
    environment, found = _environment(), {}
    for chapter in chapters:
        cells = _code(_read(chapter.path))
        code = [("".join(c["source"]), c["metadata"].get("tags")) for c in cells]
        taken = {k: v for k, v in values.items() if k in chapter.parameters}
        found[chapter.name] = digest(environment, code, taken)
    others = [found[c.name] for c in chapters if not c.is_summary]
    for chapter in chapters:
        if chapter.is_summary:
            found[chapter.name] = digest(found[chapter.name], others)
    return found


def stale(
    chapters: Sequence[Chapter], keys: Mapping[str, str], folder: Path
) -> list[Chapter]:
    """Return the chapters of which `folder` has no run under their present key.

    Their old runs are dropped and the keys noted, so each counts once it is written.
    """
    folder.mkdir(exist_ok=True)
    for chapter in chapters:
        note = folder / f"{chapter.name}.key"
        if not note.exists() or note.read_text() != keys[chapter.name]:
            (folder / chapter.path.name).unlink(missing_ok=True)
            note.write_text(keys[chapter.name])
    return [c for c in chapters if not (folder / c.path.name).exists()]


def with_outputs(chapter: Chapter, folder: Path) -> bytes:
    """Return a chapter's present prose, with its code cells as they ran in `folder`."""
    executed = _read(folder / chapter.path.name)
    ran, cells = _code(executed), []
    for cell in _read(chapter.path)["cells"]:
        cells.append(ran.pop(0) if cell["cell_type"] == "code" else cell)
        if ran and "injected-parameters" in ran[0]["metadata"].get("tags", []):
            cells.append(ran.pop(0))
    cells = [cell | {"id": f"cell-{position}"} for position, cell in enumerate(cells)]
    return json.dumps(executed | {"cells": cells}, indent=1).encode()
