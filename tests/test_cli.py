import json
import re
import shlex
import subprocess
import sys
from html import unescape

import nbformat
import pytest
from scipy import stats

from lifelib.cli import main
from lifelib.compendium.chapters import ROOT, chapters
from lifelib.ledger import collect

pytestmark = pytest.mark.slow

LABELS = ["<b>A</b>", "$x_$", "=1+1"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lives = [12, 31, 45, 80, 152, 9, 22, 40, 41, 97, 30, 55, 64, 120, 133]
    rows = [f"{time},{LABELS[i // 5]}" for i, time in enumerate(lives)]
    (tmp_path / "my test.csv").write_text("\n".join(["Hours,Group", *rows]))
    return tmp_path


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("run exponential_scale", "did you mean exponential_scales?"),
        ("run exponential_scales -p sed 1", "unknown parameter 'sed'"),
        ("run exponential_scales -p alpha 2", "0 < alpha < 0.5"),
        ("run exponential_scales -p alpha", "expected 2 arguments"),
        ("run exponential_scales -f absent.yml", "No such file"),
        ("run exponential_scales -f ~no-such-user/p.yml", "No such file"),
        ("run exponential_scales -p data ~no-such-user/a.csv", "there is no file"),
        ("run exponential_scales -p reading tiem=Hours", "unknown key 'tiem'"),
        ("analyze ~no-such-user/a.csv", "cannot read ~no-such-user/a.csv"),
        ("run ledger --yours", "has no parameters"),
        ("run exponential_scales --jobs 0", "--jobs must be a whole number"),
        ("run exponential_scales --output 'my test.csv'", "is a file"),
        (
            "run gamma_homogeneity -p data 'my test.csv' -p reading group=none --output .",
            "compares groups",
        ),
        ("build --replications 1e12", "from 1 to 100,000,000"),
        ("build --seed x", "seed must be a whole number"),
        ("analyze absent.csv", "cannot read absent.csv"),
        ("analyze 'my test.csv' --model normal", "choose from weibull"),
        ("analyze 'my test.csv' --confidence 95", "0 < confidence < 1"),
        ("analyze 'my test.csv' --report 'my test.csv'", "is not as lifelib wrote it"),
        ("check 'my test.csv'", "lifelib: "),
        ("", "required: COMMAND"),
    ],
)
def test_a_mistake_gets_one_line_and_changes_nothing(command, message, capsys, folder):
    try:
        status = main(shlex.split(command))
    except SystemExit as stop:
        status = stop.code
    error = capsys.readouterr().err
    assert status != 0
    assert message in error
    assert error.count("\n") == 1
    assert [path.name for path in folder.iterdir()] == ["my test.csv"]


def test_an_ambiguous_file_names_the_flag_that_settles_it(capsys, folder):
    (folder / "two.csv").write_text("A,B\n1,2\n3,5\n4,9\n")
    assert main(["analyze", "two.csv"]) == 1
    assert '--layout "wide"' in capsys.readouterr().err
    assert (
        main(["analyze", "two.csv", "--layout", "wide", "--replications", "200"]) == 0
    )


def test_the_command_starts_without_the_plotting_and_jupyter_packages():
    program = "import lifelib.cli, sys; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert not {"matplotlib", "nbformat", "IPython"} & set(loaded)


def test_list_shows_every_chapter_with_its_parameters(capsys):
    assert main(["list"]) == 0
    shown = capsys.readouterr().out
    assert all(f"{chapter.name}: {chapter.title}" in shown for chapter in chapters())
    assert "alpha = 0.05" in shown


def test_a_rerun_with_another_design_gives_other_and_correct_numbers(folder, capsys):
    values = {"seed": 9, "alpha": "1e-1", "n": "12,12", "r": "[4, 9]", "scales": "1,3"}
    values |= {"replications": 4000, "data": "my test.csv"}
    options = [
        word for name, value in values.items() for word in ("-p", name, str(value))
    ]
    assert main(["run", "exponential_scales", *options, "--output", "out {put}"]) == 0
    cells = nbformat.read(
        folder / "out {put}/exponential_scales.ipynb", as_version=4
    ).cells
    texts = [
        o.data.get("text/plain", "") for cell in cells for o in cell.get("outputs", [])
    ]
    table = next(text for text in texts if "n = [12, 12]" in text)
    found = re.findall(r"([\d.]+) ± ([\d.]+)", table.partition("\nEP")[2])
    f = stats.f(6, 16)
    exact = [10, 10, 100 * (f.cdf(3 * f.ppf(0.05)) + f.sf(3 * f.isf(0.05)))]
    assert len(found) == 4  # the last is the paired difference from MB
    for (value, se), expected in zip(found[:3], exact, strict=True):
        assert float(value) == pytest.approx(expected, abs=4 * float(se))
    page = (folder / "out {put}/exponential_scales.html").read_text()
    assert found[2][0] in page
    assert "&lt;b&gt;A&lt;/b&gt;" in page
    assert 'href="#yours"' in page.partition("<h2")[0]
    assert '<h2 id="yours">Try your own' in page
    remark, *sections = capsys.readouterr().err.splitlines()
    assert "--yours" in remark
    assert sections[::9] == ["  One number for each group", "  Exercises"]


def test_json_and_a_self_contained_report_keep_labels_as_text(capsys, folder):
    options = ["--json", "--report", "report.html", "--replications", "500"]
    assert main(["analyze", "my test.csv", *options]) == 0
    found = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)
    assert [group["label"] for group in found["groups"]] == LABELS
    page = (folder / "report.html").read_text()
    assert "<b>A</b>" not in page
    assert all(label in unescape(page) for label in LABELS)
    assert page.count('src="data:image/png') == 3
    assert not re.search(r"<script|<link|(src|href)=\"(?!data:|#)", page)


def test_the_readmes_counts_are_the_ledgers():
    readme = (ROOT / "README.md").read_text()
    counts = collect(ROOT / "notebooks")["verdict"].value_counts()
    assert all(f" {count:,}" in readme for count in counts)


def test_the_readmes_examples_work_as_written(capsys, folder):
    blocks = dict(
        re.findall(
            r"```(csv|console|python)\n(.*?)```",
            (ROOT / "README.md").read_text(),
            re.DOTALL,
        )
    )
    (folder / "failures.csv").write_text(blocks["csv"])
    command, *shown = blocks["console"].splitlines()
    assert main(shlex.split(command)[2:]) == 0
    printed = " ".join(capsys.readouterr().out.split())
    assert all(" ".join(line.split()) in printed for line in shown if line != "...")
    exec(blocks["python"], {})
    assert "confidence" in capsys.readouterr().out
