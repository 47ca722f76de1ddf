"""Write outputs whole or not at all, and never over anything that we did not make."""

import hashlib
import os
import re
import shutil
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from uuid import uuid4

from lifelib.compendium import CompendiumError

#: A generated file holds this, with the digest of the rest: an edit makes it the user's.
SEAL = "lifelib-seal:"
_SEALED = re.compile(f"{SEAL}([0-9a-f]{{64}})".encode())

#: A built site lists its own files here.
MANIFEST = ".lifelib-files"


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Name `path` in any error of the block; that of a full disk names no file."""
    try:
        yield
    except OSError as error:
        cause = error.strerror or error
        raise CompendiumError(f"cannot write {path}: {cause}") from None


def absolute(path: Path) -> Path:
    """Resolve a path; `Path.resolve` may raise a RuntimeError on a loop of links."""
    return Path(os.path.realpath(path))


@contextmanager
def scratch(beside: Path) -> Iterator[Path]:
    """Yield a temporary folder inside `beside`, from which a rename is atomic."""
    if beside.exists() and not beside.is_dir():
        raise CompendiumError(f"{beside} is a file, but the output needs a folder")
    # Not from tempfile: on Windows, what is renamed out of its folders stays private.
    folder = absolute(beside) / f".lifelib-{uuid4().hex[:12]}"
    with writing(beside):
        folder.mkdir(parents=True)
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def write_together(files: Mapping[Path, bytes]) -> None:
    """Replace some files, but none of them until all the new ones are complete."""
    with ExitStack() as stack:
        ready = {}
        for path, content in files.items():
            ready[path] = stack.enter_context(scratch(path.parent)) / "new"
            with writing(path):
                ready[path].write_bytes(content)
        for path, new in ready.items():
            with writing(path):
                new.replace(path)


def write(path: Path, content: bytes) -> None:
    """Replace the file at `path` in one step."""
    write_together({path: content})


def require_ours(path: Path) -> None:
    """Refuse a path that holds anything but an unedited output of ours."""
    if not path.exists():
        return
    content = path.read_bytes() if path.is_file() else b""
    seal = _SEALED.search(content)
    rest = _SEALED.sub(SEAL.encode(), content, count=1)
    if not seal or hashlib.sha256(rest).hexdigest() != seal[1].decode():
        raise CompendiumError(
            f"{path} exists and is not as lifelib wrote it; move it, or write elsewhere"
        )


def sealed(text: str) -> bytes:
    """Return `text`, which holds `SEAL`, with its digest written after that."""
    digest = hashlib.sha256(text.encode()).hexdigest()
    return text.replace(SEAL, SEAL + digest, 1).encode()


def write_sealed(path: Path, text: str) -> None:
    """Write `text`, which holds `SEAL`, unless that would destroy the user's work."""
    require_ours(path)
    write(path, sealed(text))


def site_files(site: Path) -> set[str]:
    """List the files of a site, by their paths within it."""
    paths = (path for path in site.rglob("*") if path.is_symlink() or path.is_file())
    return {path.relative_to(site).as_posix() for path in paths} - {MANIFEST}


def foreign_files(site: Path) -> set[str]:
    """List the files that someone else has put into a site."""
    manifest = site / MANIFEST
    ours = manifest.read_text("utf-8", "replace") if manifest.exists() else ""
    return site_files(site) - set(ours.splitlines())


def require_our_site(site: Path) -> None:
    """Refuse a folder that holds something other than a site of ours."""
    if site.is_file() or (not (site / MANIFEST).exists() and site_files(site)):
        raise CompendiumError(
            f"{site} exists and was not built by lifelib; move it, or build elsewhere"
        )


def copy_site(built: Path, copy: Path) -> Path:
    """Copy a folder, and stop at the first error, where `shutil.copytree` would go on."""
    for path in filter(Path.is_file, built.rglob("*")):
        with writing(target := copy / path.relative_to(built)):
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(path, target)
    return copy


def replace_site(new: Path, site: Path) -> None:
    """Put the `new` site in place of the old, and keep what others added to that."""
    require_our_site(site)
    for name in foreign_files(site):
        if (new / name).exists():
            raise CompendiumError(
                f"{site / name} is in the way of the new site; move it"
            )
        with writing(site / name):
            (new / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(site / name, new / name, follow_symlinks=False)
    old = new.with_name("previous")
    try:
        if site.exists():
            site.rename(old)
        new.rename(site)
    finally:
        if old.exists() and not site.exists():
            old.rename(site)
