"""The manual's recipe for adding a paper, followed in a copy of the project."""

import os
import re
import shutil
import subprocess
import sys

import jupytext
import pytest

from lifelib.compendium.chapters import ROOT

pytestmark = pytest.mark.thorough


def test_a_csv_a_recipe_and_a_short_notebook_are_enough(tmp_path):
    for name in "lifelib", "notebooks":
        shutil.copytree(ROOT / name, tmp_path / name)
    manual = (ROOT / "book" / "maintaining.md").read_text("utf-8")
    blocks = re.findall(
        r"```\w+\n(.*?)```", manual.partition("## Adding a paper")[2], re.DOTALL
    )
    numbers, recipe, chapter = blocks[:3]
    (tmp_path / "lifelib/ledger/published/example").mkdir()
    (tmp_path / "lifelib/ledger/published/example/1.csv").write_text(numbers, "utf-8")
    (tmp_path / "lifelib/tables/example.py").write_text(recipe, "utf-8")
    notebook = jupytext.reads(chapter, "py:percent")
    jupytext.write(notebook, tmp_path / "notebooks/example.ipynb")
    entry = "      - file: notebooks/burr_shape\n"
    contents = (ROOT / "_toc.yml").read_text("utf-8")
    contents = contents.replace(entry, entry + entry.replace("burr_shape", "example"))
    (tmp_path / "_toc.yml").write_text(contents, "utf-8")
    shutil.copytree(ROOT / "book", tmp_path / "book")

    def run(*words):
        environment = os.environ | {"PYTHONPATH": str(tmp_path)}
        done = subprocess.run(
            [sys.executable, "-m", *words],
            cwd=tmp_path,
            env=environment,
            capture_output=True,
            encoding="utf-8",
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    run("lifelib.compendium.refresh", "example", "ledger")
    assert "example: 0 of 3 cells have moved" in run(
        "lifelib", "check", "--rerun", "example"
    )
    assert "3 agree" in run("lifelib", "table", "example", "1")
    assert "\n40 " in run("lifelib", "table", "example", "1", "--row", "n=40")
    shutil.copytree(ROOT / "tests", tmp_path / "tests")
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    checks = ["tests/test_notebooks.py", "tests/tables/test_table.py", "tests/ledger"]
    wanted = "(example and not examples) or test_ledger or index"
    assert " passed" in run("pytest", "-q", *checks, "-k", wanted, "-m", "not thorough")
