"""``lifelib table`` and ``lifelib check``."""

import io
import re
import shlex

import pandas as pd
import pytest

from lifelib import ledger, tables
from lifelib.cli import main
from lifelib.compendium.chapters import NOTEBOOKS, ROOT
from lifelib.ledger import audit
from lifelib.sources import thiagarajah_ch4


@pytest.fixture
def command(capsys):
    """Run a command, and return its exit status, its output and its errors."""

    def run(line):
        status = main(shlex.split(line.removeprefix("lifelib ")))
        return status, *capsys.readouterr()

    return run


def test_with_no_table_it_lists_them(command):
    _, everything, _ = command("table")
    assert all(title in everything for title in tables.index()["title"])
    _, thesis, _ = command("table thiagarajah")
    assert "4.1      Level (%) for 2 groups. Rows: n r" in thesis
    assert "burr" not in thesis


def test_rows_and_settings_give_what_the_call_gives(command):
    flags = (
        "--seed 7 --replications 2e3 --row n=12,12 r=4,9 --row n=8, 8 r=3x2 --jobs 1"
    )
    status, out, _ = command(f"table thiagarajah 4.1 {flags} --format csv")
    rows = [{"n": (12, 12), "r": (4, 9)}, {"n": (8, 8), "r": (3, 3)}]
    result = tables.load("thiagarajah", "4.1").rebuild(
        seed=7, replications=2000, rows=rows
    )
    assert (status, out) == (0, result.to_csv())
    assert len(pd.read_csv(io.StringIO(out))) == 30
    assert command(result.command)[1].strip() == repr(result)
    assert command(f"{result.command} --format latex")[1] == result.to_latex()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("table thiagarajah 4.1 --row n=12,12", "such as n=5,5 r=5,5"),
        ("table thiagarajah 4.1 --row n=a r=2", "such as n=5,5 r=5,5"),
        ("table thiagarajah 4.1 --row 12 4", "such as n=5,5 r=5,5"),
        ("table thiagarajah 4.1 --row n=5 r=3 n=6 r=4", "start each row with --row"),
        ("table thiagarajah_ch4 examples --row n=5", "has no rows of designs"),
        ("table thiagarajah 4.1 --replications 0", "from 1 to 100,000,000"),
        ("table thiagarajah 4.1 --seed x", "seed must be a whole number"),
        ("table thiagarajah --seed 2", "name a source and a table"),
        ("table 4.1", "unknown source '4.1'"),
        ("check --rerun foundations", "rebuilds no printed table; choose from"),
        ("check --rerun exponential_scale", "did you mean exponential_scales?"),
    ],
)
def test_a_mistake_gets_one_line(command, line, message):
    status, out, error = command(line)
    assert (status, out, error.count("\n")) == (1, "", 1)
    assert message in error


def test_the_readmes_table_is_what_the_command_prints(command):
    readme = (ROOT / "README.md").read_text("utf-8")
    line, *shown = re.search(r"\$ (lifelib table .*?)```", readme, re.DOTALL)[
        1
    ].splitlines()
    printed = command(line)[1].splitlines()
    assert [text for text in shown if text != "..." and text not in printed] == []


def test_the_plain_check_says_that_it_ran_nothing(command):
    status, out, _ = command("check")
    assert status == 0
    assert "read stored results and ran nothing" in out


def test_a_rerun_passes_with_the_stored_settings(command, tmp_path):
    status, out, _ = command("check --rerun exponential_bayes")
    assert status == 0
    assert re.search(r"exponential_bayes: 0 of \d+ cells have moved", out)

    rows = ledger.collect(NOTEBOOKS, all_columns=True)
    rows.loc[rows["seed"].notna(), "seed"] = 2
    (tmp_path / "ledger.csv").write_text(audit.to_csv(rows), "utf-8")
    status, out, _ = command(f"check '{tmp_path}/ledger.csv' --rerun exponential_bayes")
    assert status == 1
    assert "seed 2)" in out


def test_a_rerun_finds_a_wrong_constant_in_bartletts_factor(command, monkeypatch):
    right = thiagarajah_ch4.statistic

    def wrong(method, times, r):
        factor = right("ML", times, r) / right("MB", times, r)
        if method == "MB":  # 3 (L - 1) in place of 6 (L - 1)
            return right("ML", times, r) / (2 * factor - 1)
        return right(method, times, r)

    monkeypatch.setattr(thiagarajah_ch4, "statistic", wrong)
    assert command("check")[0] == 0
    status, out, _ = command("check --rerun exponential_scales --jobs 1")
    assert status == 1
    stored = (
        ledger.collect(NOTEBOOKS, all_columns=True)
        .query("table == '4.1'")
        .set_index("cell")
    )
    cell, was, now = re.search(r"\n  (.*): stored ([\d.]+), now ([\d.]+)", out).groups()
    assert "method=MB" in cell
    assert float(was) == stored.loc[cell, "rebuilt"] > float(now)
    # Size-corrected powers do not depend on the factor.
    assert re.findall(r"thiagarajah_ch4, (.*?):", out) == [
        "Table 4.1",
        "Table 4.2",
        "Examples",
    ]
    assert re.search(r"and \d+ more", out)
    assert len(out.splitlines()) < 20
