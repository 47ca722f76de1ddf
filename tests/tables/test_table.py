"""What every table offers, whatever its source."""

import io
import re
import shutil
import subprocess
from importlib.metadata import version

import numpy as np
import pandas as pd
import pytest

from lifelib import display, ledger, tables
from lifelib.compendium.chapters import NOTEBOOKS
from lifelib.ledger import audit, printed
from lifelib.simulation import streams, workers
from lifelib.tables.rows import PrintedRows, spelt

NAMES = [
    (source, name) for source in printed.SOURCES for name in printed.tables(source)
]
each_table = pytest.mark.parametrize(("source", "name"), NAMES)
ROW = {"n": (12, 12), "r": (4, 9)}


@pytest.fixture
def levels():
    return tables.load("thiagarajah", "4.1")


@pytest.fixture
def simulations(monkeypatch):
    """Count the studies that are run."""
    calls, original = [], streams.map_blocks

    def counted(*arguments):
        calls.append(arguments)
        return original(*arguments)

    monkeypatch.setattr(streams, "map_blocks", counted)
    return calls


def test_the_index_has_every_printed_table_and_simulates_nothing(simulations):
    index = tables.index()
    assert list(zip(index["source"], index["table"], strict=True)) == NAMES
    assert index["title"].str.endswith(".").all()
    cells = sum(len(tables.load(*name).printed) for name in NAMES)
    assert cells == len(ledger.collect(NOTEBOOKS, all_columns=True))
    assert simulations == []


@pytest.mark.parametrize(
    ("source", "name", "message"),
    [
        ("thesis", "4.1", "unknown source 'thesis'; choose from thiagarajah,"),
        ("thiagarajah", "4.9", "unknown table '4.9'; choose from 3.1,"),
        ("thiagarajah_ch4", "5.1", "choose from 4.1,"),
        ("thiagarajah", "examples", "name one of thiagarajah_ch3, thiagarajah_ch4"),
        ("thiagarajah", 3.10, "as text"),
    ],
)
def test_a_wrong_name_is_refused_with_the_right_ones(source, name, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        tables.load(source, name)


def test_a_table_alone_has_its_chapters_numbers_and_simulates_only_its_own(simulations):
    result = tables.load("thiagarajah", "4.2").rebuild()
    frame = result.to_frame()
    stored = ledger.collect(NOTEBOOKS, all_columns=True).query("table == '4.2'")
    for column in "printed", "rebuilt", "se", "z", "verdict", "replications", "seed":
        assert frame[column].tolist() == stored[column].tolist()
    assert len(simulations) == frame["r"].nunique()


def test_tables_share_simulations_but_the_same_one_is_simulated_again(simulations):
    def rebuild(name):
        before = len(simulations)
        result = tables.load("thiagarajah", name).rebuild(replications=200, seed=11)
        return result, len(simulations) - before

    found = [rebuild(name) for name in ["4.3", "4.4", "4.3"]]
    first, other, again = (count for _, count in found)
    assert (other, again) == (0, first)
    assert found[0][0].to_csv() == found[2][0].to_csv()


def test_the_seed_and_the_replications_reach_the_simulation(levels):
    def frame(**settings):
        return levels.rebuild(rows=[ROW], **settings).to_frame().query("alpha == 0.1")

    usual, other, fewer = frame(), frame(seed=2**70), frame(replications=1250)
    assert (usual["rebuilt"] != other["rebuilt"]).any()
    assert set(other["seed"]) == {2**70}
    np.testing.assert_allclose(fewer["se"] / usual["se"], 4, rtol=0.2)


@pytest.mark.slow
def test_several_cores_give_the_same_numbers(levels):
    found = []
    for jobs in 1, 2:
        with workers(jobs):
            found.append(levels.rebuild(rows=[ROW], replications=70_000).to_csv())
    assert found[0] == found[1]


def test_a_new_row_has_the_printed_columns_and_no_verdict(levels):
    result = levels.rebuild(rows=[ROW, ROW])
    frame = result.to_frame()
    columns = levels.printed[["alpha", "method"]].drop_duplicates()
    assert frame[["alpha", "method"]].to_numpy().tolist() == columns.to_numpy().tolist()
    assert set(frame["verdict"]) == set(frame["printed"]) == {""}
    assert (frame["se"] > 0).all()
    assert frame["row"].isna().all()
    # Only a whole table is the target of links, and a part of the ledger.
    assert " id=" not in result.html
    assert not result.extra


def test_a_row_can_be_typed_as_the_table_shows_it():
    table = tables.load("thiagarajah", "5.1")
    result = table.rebuild(rows=[{"n": "8×3", "r": "4, 5, 6"}], replications=100)
    assert result.command.endswith("--row n=8,8,8 r=4,5,6")
    assert "8×3 stands for 3 groups with the value 8" in result.html
    with pytest.raises(ValueError, match="2, 3 or 5 groups, so one key must give"):
        table.rebuild(rows=[{"n": 8, "r": 4}])


def test_a_row_that_was_printed_keeps_its_printed_values(levels):
    frame = levels.rebuild(rows={"n": 5, "r": 5}).to_frame()
    first_row = levels.printed[levels.printed["n"] == (5, 5)]
    assert frame["printed"].tolist() == first_row["printed"].tolist()


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ({**ROW, "m": 3}, "'m' is not a key"),
        ({"n": (12, 12)}, "does not give r"),
        ({"n": (9, 9, 9), "r": 4}, "each of 2 groups, but n has 3;"),
        ({"n": (12, 12), "r": (4, 13)}, "r cannot exceed n"),
        ({"n": 12, "r": (1, 4)}, "r must be at least 2"),
        ({"n": 12.5, "r": 4}, "n must be a whole number"),
        ({"n": 10**9, "r": 4}, "from 1 to 10,000"),
        ({"n": "12,a", "r": 4}, "n must be a whole number"),
        ({"n": "12x0", "r": 4}, "does not give n"),
        ("n=12", "a row is a dict"),
    ],
)
def test_a_bad_row_gets_one_line_with_the_keys_and_an_example(levels, row, cause):
    with pytest.raises(ValueError, match=re.escape(cause)) as error:
        levels.rebuild(rows=[row])
    assert str(error.value).endswith("gives n and r, such as n=5,5 r=5,5")
    assert "\n" not in str(error.value)


@each_table
def test_the_example_row_of_an_error_works_or_the_table_has_no_rows(source, name):
    table = tables.load(source, name)
    if not table.keys:
        with pytest.raises(ValueError, match="has no rows of designs"):
            table.rebuild(rows=[ROW])
        return
    recipe, cells = table._recipe, printed.cells(source, name)
    example = PrintedRows(recipe.rows, recipe.layout, cells).example
    with pytest.raises(ValueError, match=re.escape(f"such as {spelt(example)}")):
        table.rebuild(rows=[{}])
    frame = table.rebuild(rows=[example], replications=100).to_frame()
    assert frame["row"].notna().any()
    assert np.isfinite(frame["rebuilt"]).all()


def test_every_format_has_the_numbers_and_states_how_they_were_made(levels):
    result = levels.rebuild(rows=[ROW], replications=3000, seed=7)
    frame = result.to_frame()
    for text in repr(result), result.to_latex(), result.html:
        words = " ".join(text.split())
        assert all(f"{value:.2f}" in words for value in frame["rebuilt"])
        assert "3,000 replications and seed 7" in words
    for text in repr(result), result.to_latex():
        assert f"lifelib {version('lifelib-compendium')}" in " ".join(text.split())
    exported = pd.read_csv(io.StringIO(result.to_csv()), dtype={"version": str})
    assert exported["rebuilt"].tolist() == frame["rebuilt"].tolist()
    stated = exported[["r", "replications", "seed", "version"]].drop_duplicates()
    assert stated.to_numpy().tolist() == [
        ["4 9", 3000, 7, version("lifelib-compendium")]
    ]


def test_the_text_keeps_each_number_under_its_headings(levels):
    result = levels.rebuild(rows=[ROW])
    value = result.to_frame().set_index(["alpha", "method"]).loc[(0.1, "MB"), "rebuilt"]
    lines = repr(result).splitlines()
    methods = next(line for line in lines if " MB " in line)
    numbers = next(line for line in lines if line.startswith("12, 12"))
    assert numbers[: methods.index("MB") + 2].endswith(f" {value:.2f}")


def test_a_table_links_its_errata_and_says_what_is_probably_chance():
    html = "".join(audit.stored(NOTEBOOKS / "weibull_homogeneity.ipynb", "text/html"))
    table = html.partition('id="table-thiagarajah-ch5-5-3"')[2].partition("</details>")[
        0
    ]
    assert "ledger.html#erratum-ch5-caption" in table
    assert "lifelib table thiagarajah 5.3 --replications 20000 --seed 1" in table

    rows = ledger.collect(NOTEBOOKS, all_columns=True).query(
        "verdict == 'differs' and erratum == ''"
    )
    assert len(rows)
    for source, name in set(zip(rows["source"], rows["table"], strict=True)):
        notebook = NOTEBOOKS / f"{printed.SOURCES[source].chapter}.ipynb"
        html = "".join(audit.stored(notebook, "text/html"))
        table = html.partition(f'id="{ledger.views.anchor(source, name)}"')[2]
        assert "probably chance" in table.partition("</details>")[0]


def test_tables_shown_together_store_all_their_rows():
    results = [
        tables.load("thiagarajah_ch4", name).rebuild(replications=100)
        for name in ["4.1", "examples"]
    ]
    stored = audit.from_csv(io.StringIO(display.together(results).extra[audit.MIME]))
    assert len(stored) == sum(len(result.to_frame()) for result in results)


@pytest.mark.thorough
@pytest.mark.parametrize("source", printed.SOURCES)
def test_the_latex_is_plain_and_compiles_where_there_is_an_engine(source, tmp_path):
    results = [
        tables.load(source, name).rebuild(replications=100)
        for name in printed.tables(source)
    ]
    body = "\n".join(result.to_latex() for result in results)
    assert body.isascii(), {c for c in body if not c.isascii()}
    if engine := shutil.which("pdflatex"):
        document = rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}"
        (tmp_path / "tables.tex").write_text(document)
        command = [engine, "-interaction=nonstopmode", "-halt-on-error", "tables.tex"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout[-800:]
        assert "Overfull" not in done.stdout
