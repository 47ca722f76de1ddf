"""The version, commit and packages from which a page was made."""

import json
import os
import platform
import subprocess
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

#: A build typesets a copy of the book, and describes the original in this file.
RECORD = "provenance.json"

_PACKAGES = ("numpy", "scipy", "pandas", "matplotlib", "papermill", "jupyter-book")


def book_version() -> str:
    """Return the version of the book, which is also that of lifelib."""
    return version("lifelib-compendium")


def _git(root: Path, *arguments: str) -> str:
    # Inside a git hook, these variables would point to another repository.
    environment = {k: v for k, v in os.environ.items() if not k.startswith("GIT_")}
    return subprocess.run(
        ["git", "--no-optional-locks", "--git-dir=.git", *arguments],
        cwd=root,
        env=environment,
        capture_output=True,
        check=True,
        text=True,
        errors="replace",
    ).stdout.strip()


def commit(root: Path) -> str:
    """Describe the commit of the checkout at `root`; empty if `root` is not one.

    The folders above `root` are not searched, because an installed copy may lie inside
    an unrelated repository.
    """
    try:
        name = _git(root, "rev-parse", "--short=10", "HEAD")
        changed = _git(root, "status", "--porcelain", "--untracked-files=no")
        # An untracked file counts only where the build would read it.
        sources = ("lifelib", "book")
        added = _git(root, "ls-files", "--others", "--exclude-standard", *sources)
    except (OSError, subprocess.CalledProcessError):
        return ""
    return f"commit {name}" + (" with uncommitted changes" if changed or added else "")


def record(root: Path, parameters: Mapping[str, Any]) -> bytes:
    """Return the content of `RECORD`, for a build of `root` with these `parameters`."""
    return json.dumps({"commit": commit(root), "parameters": parameters}).encode()


def edition(root: Path) -> str:
    """Name the version of the book at `root`, its commit and a build's parameters."""
    path = root / RECORD
    found = json.loads(path.read_bytes() if path.exists() else record(root, {}))
    parts = [f"version {book_version()}", found["commit"]]
    parts += [f"{name} = {value}" for name, value in found["parameters"].items()]
    return ", ".join(filter(None, parts))


def versions() -> str:
    """List the versions of Python and of the packages that compute and typeset."""
    packages = [f"{name} {version(name)}" for name in _PACKAGES]
    return ", ".join([f"Python {platform.python_version()}", *packages])
