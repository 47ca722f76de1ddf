"""Run the notebooks whose code has changed, and build the site in a copy of the book."""

import re
import shutil
import subprocess
import sys
from base64 import b64decode
from collections.abc import Mapping, Sequence
from pathlib import Path

from lifelib import parameters
from lifelib.compendium import CompendiumError, cache, outputs
from lifelib.compendium.chapters import ROOT, chapters
from lifelib.compendium.execution import execute
from lifelib.simulation.progress import working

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
    # Our package goes first, for the time that it spares nbformat.
    program = (
        "import lifelib.compendium; from jupyter_book.cli.main import main; main()"
    )
    command = [sys.executable, "-P", "-c", program, "build", str(root), "-q", "-W"]
    done = subprocess.run(
        [*command, "--keep-going", "--builder", builder, "--path-output", str(output)],
        capture_output=True,
        text=True,
        errors="replace",
    )
    if done.returncode:
        lines = re.sub(r"\x1b\[[\d;]*m", "", done.stderr).strip().splitlines()
        complaints = [line for line in lines if re.search("WARNING|ERROR", line)]
        first = (complaints or lines[-1:] or ["it gave no reason"])[0]
        raise CompendiumError(f"jupyter-book failed: {first.replace(f'{root}/', '')}")
    return output / "_build" / builder


def _typeset_again(files: Mapping[str, bytes], code: object, kept: Path) -> Path:
    """Typeset the book that has these `files`, in the cache's folder `kept`.

    Sphinx redoes only the pages whose prose has changed. After any other change, or a
    failure, it starts afresh: it would keep old files, and not repeat its warnings.
    """
    prose = (".md", ".ipynb")
    frame = {name: b"" if name.endswith(prose) else x for name, x in files.items()}
    key, stage = cache.digest(code, frame, kept), kept / "site"
    finished = stage / key
    if finished.exists():
        finished.unlink()
    elif stage.exists():
        shutil.rmtree(stage)
    for name, content in files.items():
        path = stage / "source" / name
        if not path.exists() or path.read_bytes() != content:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
    built = typeset(stage / "source", stage)
    finished.touch()
    return built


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
    site = (output / "html").resolve()
    outputs.require_our_site(site)
    sources = [root / "_config.yml", root / "_toc.yml", *(root / "book").rglob("*")]
    files = {
        path.relative_to(root).as_posix(): path.read_bytes()
        for path in sorted(filter(Path.is_file, sources))
    }
    with (
        outputs.scratch(site.parent) as stage,
        cache.locked(site.parent / cache.FOLDER) as kept,
    ):
        for folder in filter(Path.is_dir, kept.iterdir() if force else ()):
            shutil.rmtree(folder)
        ran, keys = kept / "notebooks", cache.keys(book, values)
        (kept / "_toc.yml").touch()  # by this the ledger's chapter knows a build
        stale = cache.stale(book, keys, ran)
        if same := len(book) - len(stale):
            line = f"Unchanged chapters: {same} of {len(book)}; --force runs them too."
            print(line, file=sys.stderr)
        if stale:
            execute(stale, ran, values, jobs=jobs, scheduler=scheduler)
        for chapter in book:
            files[f"notebooks/{chapter.path.name}"] = cache.with_outputs(chapter, ran)
        for name, picture in PICTURES.items():
            if picture.as_posix() in files:
                files[picture.as_posix()] = first_figure(ran, name)
        built = _typeset_again(files, keys, kept)
        outputs.replace_site(shutil.copytree(built, stage / "html"), site)
    return site
