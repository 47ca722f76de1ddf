"""The package as a stranger installs it: no checkout, no extras, no pins."""

import json
import os
import subprocess
import sys
import zipfile

import pytest

from lifelib.compendium.chapters import ROOT, notebook_paths

pytestmark = pytest.mark.slow


def run(*command, cwd=None):
    done = subprocess.run(
        list(map(str, command)), cwd=cwd, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def uv(*arguments):
    return run(sys.executable, "-m", "uv", "--quiet", *arguments)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("a path with spaces")


@pytest.fixture(scope="module")
def wheel(folder):
    uv("build", ROOT, "--python", sys.executable, "--out-dir", folder)
    return next(folder.glob("*.whl"))


@pytest.fixture(scope="module")
def lifelib(folder, wheel):
    uv("venv", "--python", sys.executable, folder / "env")
    uv("pip", "install", "--python", folder / "env", wheel)
    (folder / "test.csv").write_text("Hours\n12\n31\n45\n80\n152+\n")
    command = folder / "env" / ("Scripts" if os.name == "nt" else "bin") / "lifelib"
    return lambda *arguments: run(command, *arguments, cwd=folder)


def test_the_wheel_is_typed_and_carries_the_book(wheel):
    names = zipfile.ZipFile(wheel).namelist()
    sources = [
        *ROOT.glob("_*.yml"),
        *notebook_paths(),
        *ROOT.glob("book/**/*.*"),
    ]
    book = {f"lifelib/_book/{path.relative_to(ROOT).as_posix()}" for path in sources}
    assert {"lifelib/py.typed", *book} <= set(names)
    assert not [name for name in names if "checkpoint" in name or "__pycache__" in name]


def test_analyze_and_run(lifelib, folder):
    assert json.loads(lifelib("analyze", "test.csv", "--json"))["data"]["failures"] == 4
    lifelib(
        "run",
        "exponential_intervals",
        "-p",
        "replications",
        100,
        "-p",
        "data",
        "test.csv",
    )
    assert "4 failures of 5" in (
        folder / "_build/run/exponential_intervals.html"
    ).read_text("utf-8")
