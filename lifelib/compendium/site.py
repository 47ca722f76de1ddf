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

# In the cache: the folder in which Sphinx works, and the record of what it holds.
_TYPESETTING, _TYPESET = "site", "site.digest"

#: The first figure of each of these chapters is also a file, for the opening page.
PICTURES = {
    "foundations": Path("book", "_static", "misses.png"),
    "ledger": Path("book", "_static", "ledger.png"),
}


def first_figure(notebooks: Path, chapter: str) -> bytes:
    """Return the first picture of an executed chapter."""
    from lifelib.ledger.audit import stored  # which loads matplotlib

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
    """Write those `files` that differ, since Sphinx goes by the time of a change."""
    for name, content in files.items():
        path = folder / name
        if not path.exists() or path.read_bytes() != content:
            with outputs.writing(path):
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(content)


def _typeset_again(
    files: Mapping[str, bytes], keys: Mapping[str, str], kept: Path, package: str
) -> Path:
    """Typeset the book that has these `files`, in the cache's folder `kept`.

    After a change of prose or of the commit, Sphinx parses only the changed files, but
    writes every page, since each shows the titles of others. After any other change, a
    failure or damage to its folder, it starts afresh.
    """
    stage, record = kept / _TYPESETTING, kept / _TYPESET
    html = stage / "_build" / "html"
    prose = (".md", ".ipynb", provenance.RECORD)
    frame = {name: b"" if name.endswith(prose) else x for name, x in files.items()}
    setting = cache.digest(keys, frame, kept, os.environ.get(REPOSITORY_VARIABLE))
    wanted = cache.digest(files).encode()

    def key() -> str:
        return cache.digest(setting, cache.digest_of_files(stage, stage.rglob("*")))

    try:
        earlier = cache.load(record, key())
    except OSError:
        earlier = None
    if earlier == wanted:
        return html
    cache.discard(record)
    cache.discard(html if earlier else stage)
    _put(files, stage / "source")
    typeset(stage / "source", stage)
    _require_unchanged(package)
    cache.store(record, key(), wanted)
    return html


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
        reusable = [_TYPESETTING, _TYPESET, *(_result(c, kept).name for c in book)]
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
        built = _typeset_again(files, keys, kept, package)
        with outputs.scratch(site.parent) as beside:
            outputs.replace_site(outputs.copy_site(built, beside / "html"), site)
    return site
