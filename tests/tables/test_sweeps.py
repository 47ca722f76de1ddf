"""Many runs of a chapter, gathered as one frame."""

import os
import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from scipy import stats

from lifelib import tables
from lifelib.compendium.chapters import NOTEBOOKS, ROOT

POWER = (
    "table == 'Simulate your design' and row == 'EP' and column == 'power, calibrated'"
)


def exact_power(r, ratio):
    f = stats.f(2 * r[0] - 2, 2 * r[1] - 2)
    return f.cdf(ratio * f.ppf(0.025)) + f.sf(ratio * f.isf(0.025))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="the sweep is a loop of a POSIX shell")
def test_the_manuals_sweep_runs_as_written():
    manual = (
        (ROOT / "book" / "commands.md").read_text("utf-8").partition("## Sweeps")[2]
    )
    shell, python = re.findall(r"```(?:sh|python)\n(.*?)```", manual, re.DOTALL)[:2]
    subprocess.run(["sh", "-ec", shell], check=True, capture_output=True)
    exec(python, variables := {})
    powers = variables["runs"].query(POWER)
    assert powers["r"].tolist() == [(4, 4), (8, 8), (12, 12)]
    assert set(powers["replications"]) == {20_000}  # a default is recorded too
    for run in powers.itertuples():
        assert run.value == pytest.approx(exact_power(run.r, 3), abs=4 * run.se)


@pytest.mark.slow
def test_bare_papermill_takes_the_lists_of_lifelib_run():
    values = {"n": "12,12", "r": "9", "scales": "1,3", "replications": "1e3"}
    options = [word for pair in values.items() for word in ("-p", *pair)]
    notebook = NOTEBOOKS / "exponential_scales.ipynb"
    subprocess.run(
        ["papermill", notebook, "out.ipynb", *options], check=True, capture_output=True
    )
    runs = tables.collect(["out.ipynb", notebook])
    assert runs["table"].unique().tolist() == [
        "Simulate your design",
        "Run the tests on your data",
    ]
    ours, stored = runs.query(POWER).itertuples()
    assert (ours.n, ours.r, ours.replications, stored.r) == (
        (12, 12),
        (9, 9),
        1000,
        (4, 6, 8),
    )
    assert ours.value == pytest.approx(exact_power((9, 9), 3), abs=4 * ours.se)


def test_a_file_without_results_is_named():
    notebook = nbformat.read(NOTEBOOKS / "exponential_scales.ipynb", as_version=4)
    last = notebook.cells[-1]
    last.outputs = [nbformat.v4.new_output("error", ename="", evalue="", traceback=[])]
    nbformat.write(notebook, "failed.ipynb")
    nbformat.write(nbformat.v4.new_notebook(), "empty.ipynb")
    Path("page.html").write_text("<p>")
    causes = {
        "failed.ipynb": "stopped at an error",
        "empty.ipynb": "has no stored table",
        "page.html": "is not a notebook",
    }
    for name, cause in causes.items():
        with pytest.raises(ValueError, match=f"{name} {cause}"):
            tables.collect([name])
    with pytest.raises(ValueError, match="no notebook was given"):
        tables.collect(Path().glob("*.absent"))
