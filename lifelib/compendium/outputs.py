"""Write outputs whole or not at all, and never over anything that we did not make."""

import hashlib
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from uuid import uuid4

from lifelib.compendium import CompendiumError

#: A generated file holds this, with the digest of the rest: an edit makes it the user's.
SEAL = "lifelib-seal:"
_SEALED = re.compile(f"{SEAL}([0-9a-f]{{64}})".encode())

#: A built site lists its own files here.
MANIFEST = ".lifelib-files"


@contextmanager
def scratch(beside: Path) -> Iterator[Path]:
    """Yield a temporary folder inside `beside`, from which a rename is atomic."""
    if beside.exists() and not beside.is_dir():
        raise CompendiumError(f"{beside} is a file, but the output needs a folder")
    # Not from tempfile: on Windows, what is renamed out of its folders stays private.
    folder = beside.resolve() / f".lifelib-{uuid4().hex[:12]}"
    folder.mkdir(parents=True)
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def write(path: Path, content: bytes) -> None:
    """Replace the file at `path` in one step."""
    with scratch(path.parent) as folder:
        (folder / "new").write_bytes(content)
        (folder / "new").replace(path)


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


def write_sealed(path: Path, text: str) -> None:
    """Write `text`, which holds `SEAL`, unless that would destroy the user's work."""
    require_ours(path)
    digest = hashlib.sha256(text.encode()).hexdigest()
    write(path, text.replace(SEAL, SEAL + digest, 1).encode())


def site_files(site: Path) -> set[str]:
    """List the files of a site, by their paths within it."""
    paths = (path for path in site.rglob("*") if path.is_symlink() or path.is_file())
    return {path.relative_to(site).as_posix() for path in paths} - {MANIFEST}


def foreign_files(site: Path) -> set[str]:
    """List the files that someone else has put into a site."""
    manifest = site / MANIFEST
    ours = manifest.read_text("utf-8").splitlines() if manifest.exists() else []
    return site_files(site) - set(ours)


def require_our_site(site: Path) -> None:
    """Refuse a folder that holds something other than a site of ours."""
    if site.is_file() or (not (site / MANIFEST).exists() and site_files(site)):
        raise CompendiumError(
            f"{site} exists and was not built by lifelib; move it, or build elsewhere"
        )


def replace_site(new: Path, site: Path) -> None:
    """Put the `new` site in place of the old, and keep what others added to that."""
    require_our_site(site)
    for name in foreign_files(site):
        if (new / name).exists():
            raise CompendiumError(
                f"{site / name} is in the way of the new site; move it"
            )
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
