"""What a build keeps for the next, so that unchanged chapters need not run again.

Everything in the cache is stored with a digest of its key and its content. What does
not match its digest, because it is old or damaged, is made again.
"""

import hashlib
import json
import shutil
import sqlite3
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from importlib.metadata import distributions
from pathlib import Path
from typing import Any

from lifelib.compendium import CompendiumError, outputs
from lifelib.compendium.chapters import PACKAGE, Chapter

#: The cache's folder, beside the site.
FOLDER = ".lifelib-cache"

_LOCK = "lock"


def digest(*parts: object) -> str:
    """Return a name for some text, bytes and numbers, or lists and dicts of them."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def digest_of_folder(folder: Path, counts: Callable[[Path], bool] = bool) -> str:
    """Digest the names and contents of a folder's files, or of each that `counts`."""
    contents = {
        path.relative_to(folder).as_posix(): hashlib.sha256(path.read_bytes()).digest()
        for path in folder.rglob("*")
        if path.is_file() and counts(path)
    }
    return digest(sorted(contents.items()))


def discard(path: Path) -> None:
    """Remove a file or a folder of the cache, if it is there."""
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def clear(folder: Path, keep: Iterable[str] = ()) -> None:
    """Empty a locked cache, except for the entries named in `keep`."""
    kept = {_LOCK, f"{_LOCK}-journal", *keep}
    for path in folder.iterdir():
        if path.name not in kept:
            discard(path)


def store(path: Path, key: str, content: bytes) -> None:
    """Put `content` into the cache under its `key`, in one step."""
    if path.is_dir():
        discard(path)
    outputs.write(path, digest(key, content).encode() + b"\n" + content)


def load(path: Path, key: str) -> bytes | None:
    """Return what `store` put at `path`, if it has this `key` and is intact."""
    try:
        recorded, _, content = path.read_bytes().partition(b"\n")
    except OSError:
        return None
    return content if recorded == digest(key, content).encode() else None


def _acquire(path: Path) -> sqlite3.Connection:
    # SQLite's lock works on every system, and ends with the process however that ends.
    lock = sqlite3.connect(path, timeout=0)
    try:
        lock.execute("BEGIN EXCLUSIVE")
    except sqlite3.Error as error:
        lock.close()
        if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
            raise
        raise CompendiumError(
            f"another build is writing to {path.parents[1]}; wait, or build elsewhere"
        ) from None
    return lock


@contextmanager
def locked(folder: Path) -> Iterator[Path]:
    """Yield the cache's folder, which no other build may use meanwhile."""
    with outputs.writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
    path = folder / _LOCK
    try:
        lock = _acquire(path)
    except sqlite3.Error:  # the file is damaged, and no build holds it
        discard(path)
        discard(folder / f"{_LOCK}-journal")
        try:
            lock = _acquire(path)
        except sqlite3.Error as error:
            raise CompendiumError(f"cannot lock {path}: {error}") from None
    with closing(lock):
        yield folder


def package_digest() -> str:
    """Digest the files of lifelib, without compiled code and editors' temporary files."""

    def is_source(path: Path) -> bool:
        folders = set(path.relative_to(PACKAGE).parts)
        is_temporary = path.name.startswith((".", "#")) or path.name.endswith("~")
        return not (is_temporary or folders & {"__pycache__", "_book"})

    return digest_of_folder(PACKAGE, is_source)


def _environment() -> str:
    """Digest the module's files, and the versions of Python and of every package."""
    versions = sorted({f"{found.name} {found.version}" for found in distributions()})
    return digest(sys.version, versions, package_digest())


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
