"""Run the notebooks whose code has changed, and build the site in a copy of the book."""

import os
import re
import subprocess
import sys
from base64 import b64decode
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from lifelib import parameters
from lifelib.compendium import CompendiumError, cache, children, outputs, provenance
from lifelib.compendium.chapters import ROOT, Chapter, chapters
from lifelib.compendium.execution import execute
from lifelib.simulation.progress import working

#: Whoever publishes the book supplies its repository's address.
REPOSITORY_VARIABLE = "LIFELIB_REPOSITORY"

_TYPESETTER = Path(__file__).with_name("typesetter.py")

# In the cache: the last site that was typeset, and its digest.
_SITE, _SITE_DIGEST = "site", "site.digest"

#: The first figure of each of these chapters is also a file, for the opening page.
PICTURES = {
    "foundations": Path("book", "_static", "misses.png"),
    "ledger": Path("book", "_static", "ledger.png"),
}


def first_figure(notebooks: Path, chapter: str) -> bytes:
    """Return the first picture of an executed chapter."""
    from lifelib.ledger.audit import stored

    return b64decode(stored(notebooks / f"{chapter}.ipynb", "image/png")[0])


@working("typesetting")
def typeset(root: Path, output: Path, builder: str = "html") -> Path:
    """Run jupyter-book on `root` with warnings as errors, and return the site."""
    options = [
        "-q",
        "-W",
        "--keep-going",
        "--builder",
        builder,
        "--path-output",
        output,
    ]
    with children.running(
        _TYPESETTER,
        "build",
        root,
        *options,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        errors="replace",
    ) as process:
        assert process.stderr
        with process.stderr:
            log = process.stderr.read()
        process.wait()
    if process.returncode:
        lines = re.sub(r"\x1b\[[\d;]*m", "", log).strip().splitlines()
        complaints = [line for line in lines if re.search("WARNING|ERROR", line)]
        first = (complaints or lines[-1:] or ["it gave no reason"])[0]
        raise CompendiumError(f"jupyter-book failed: {first.replace(f'{root}/', '')}")
    return output / "_build" / builder


def _put(files: Mapping[str, bytes], folder: Path) -> None:
    for name, content in files.items():
        with outputs.writing(path := folder / name):
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)


def _has_site(kept: Path, key: str) -> bool:
    """Tell whether the cache holds an intact site with this `key`."""
    try:
        found = cache.digest_of_folder(kept / _SITE)
    except OSError:
        return False
    return cache.load(kept / _SITE_DIGEST, key) == found.encode()


def _keep_site(built: Path, kept: Path, key: str) -> None:
    """Move a finished site into the cache; it counts once its digest is stored."""
    content = cache.digest_of_folder(built)
    cache.discard(kept / _SITE)
    built.rename(kept / _SITE)
    cache.store(kept / _SITE_DIGEST, key, content.encode())


def _snapshot(root: Path, book: Sequence[Chapter]) -> dict[str, bytes]:
    """Read the book's sources, so that an edit during the build cannot affect it."""
    paths = [root / "_config.yml", root / "_toc.yml", *(root / "book").rglob("*")]
    paths += [chapter.path for chapter in book]
    return {
        path.relative_to(root).as_posix(): path.read_bytes()
        for path in sorted(filter(Path.is_file, paths))
    }


def _result(chapter: Chapter, kept: Path) -> Path:
    return kept / f"{chapter.name}.result"


def _restore(
    book: Sequence[Chapter], keys: Mapping[str, str], kept: Path, folder: Path
) -> list[Chapter]:
    """Copy the valid results from the cache to `folder`; return the other chapters."""
    stale = []
    for chapter in book:
        if executed := cache.load(_result(chapter, kept), keys[chapter.name]):
            _put({chapter.path.name: executed}, folder)
        else:
            stale.append(chapter)
    if same := len(book) - len(stale):
        line = f"Unchanged chapters: {same} of {len(book)}; --force runs them too."
        print(line, file=sys.stderr)
    return stale


def _require_unchanged(package: str) -> None:
    """Refuse results that may come from other code than their keys say."""
    if cache.package_digest() != package:
        raise CompendiumError("lifelib's files changed during the build; build again")


def build(
    output: Path,
    options: Sequence[tuple[str, str]] = (),
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    force: bool = False,
    root: Path = ROOT,
) -> Path:
    """Build ``output/html``, which changes only once the whole new site is ready.

    What an earlier build to `output` has done is not done again, unless by `force`.
    """
    book = chapters(root)
    values: dict[str, object] = {}
    for chapter in book:
        taken = [pair for pair in options if pair[0] in chapter.parameters]
        values |= parameters.parse(chapter.parameters, taken)
    site = outputs.absolute(output / "html")
    outputs.require_our_site(site)
    files = _snapshot(root, book) | {provenance.RECORD: provenance.record(root, values)}
    package = cache.package_digest()
    with cache.locked(site.parent / cache.FOLDER) as kept, ExitStack() as stack:
        reusable = [_SITE, _SITE_DIGEST, *(_result(c, kept).name for c in book)]
        cache.clear(kept, keep=[] if force else reusable)
        # Each build has its own folder, so nothing left by an earlier one is read.
        stage = stack.enter_context(outputs.scratch(kept))
        _put(files, stage / "source")
        book = [replace(c, path=stage / "source/notebooks" / c.path.name) for c in book]
        keys = cache.keys(book, values)

        def keep(chapter: Chapter, executed: bytes) -> None:
            _require_unchanged(package)
            cache.store(_result(chapter, kept), keys[chapter.name], executed)

        # By this layout, `executed_notebooks` tells a summary chapter where to read.
        ran = stage / "notebooks"
        ran.mkdir()
        _put({"_toc.yml": files["_toc.yml"]}, stage)
        if stale := _restore(book, keys, kept, ran):
            execute(stale, ran, values, jobs=jobs, scheduler=scheduler, on_finish=keep)
        for chapter in book:
            files[f"notebooks/{chapter.path.name}"] = cache.with_outputs(chapter, ran)
        for name, picture in PICTURES.items():
            if picture.as_posix() in files:
                files[picture.as_posix()] = first_figure(ran, name)
        # Pages show each other's titles and the commit, so any change renews them all.
        key = cache.digest(files, keys, os.environ.get(REPOSITORY_VARIABLE))
        if not _has_site(kept, key):
            _put(files, stage / "source")
            built = typeset(stage / "source", stage)
            _require_unchanged(package)
            _keep_site(built, kept, key)
        with outputs.scratch(site.parent) as beside:
            outputs.replace_site(outputs.copy_site(kept / _SITE, beside / "html"), site)
    return site
