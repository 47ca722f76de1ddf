import io
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from lifelib.compendium.chapters import NOTEBOOKS
from lifelib.exponential import scale_statistics
from lifelib.ledger import Ledger, audit, check, collect, errata, printed, views
from lifelib.ledger.verdicts import compare
from lifelib.simulation import (
    Design,
    Estimate,
    Exponential,
    FailureCensored,
    rejection_rate,
)


@pytest.fixture
def rows():
    return collect(NOTEBOOKS, all_columns=True)


def test_the_stored_ledger_has_every_printed_number_and_is_sound(rows):
    files = printed.FOLDER.glob("*/*.csv")
    assert len(rows) == sum(len(f.read_text("utf-8").splitlines()) - 1 for f in files)
    assert check(rows) == []


@pytest.mark.parametrize(("statistic", "sound"), [("MB", True), ("LR", False)])
def test_a_wrong_statistic_fails_the_ledger(statistic, sound):
    # The paper's "LR" has Bartlett's correction; the plain likelihood ratio has not.
    def rebuilt(cell):
        plans = [FailureCensored(r) for r in cell.r]
        design = Design([Exponential(scale) for scale in cell.scale], plans)
        rates = rejection_rate(
            scale_statistics, design, stats.chi2(2), alpha=cell.alpha, replications=2000
        )
        return rates[statistic if cell.method == "LR" else "Bayes", cell.alpha]

    ledger = Ledger("odongo_samanta")
    ledger.rebuild("1", rebuilt)
    problems = check(ledger.frame(), ["odongo_samanta"])
    assert any("with no erratum" in problem for problem in problems) != sound


def test_a_row_of_the_csv_names_its_design_and_its_simulation(rows):
    text = audit.to_csv(rows)
    assert text.startswith(
        "source,table,row,printed,rebuilt,se,verdict,erratum,z,reading,alternative,"
        "cell,replications,seed\n"
    )
    assert audit.to_csv(audit.from_csv(io.StringIO(text))) == text
    assert not rows.duplicated(["source", "table", "cell"]).any()
    cell = rows.query("table == '4.1' and row == 7").squeeze()
    assert "n=5 5; r=5 5;" in cell["cell"]
    assert "alpha=0.05; method=MB; measure=level" in cell["cell"]
    assert (cell["replications"], cell["seed"]) == (20_000, 1)
    assert rows.loc[rows["se"] > 0, "seed"].notna().all()
    assert rows.query("table == '7.1'")["seed"].isna().all()  # these are exact


def test_a_missing_or_repeated_row_fails(rows):
    assert "1 printed numbers have no row" in check(rows.iloc[1:])[0]
    assert "rows to spare" in check(rows.iloc[[0, *range(len(rows))]])[0]


def test_an_erratum_for_agreeing_cells_fails(rows):
    rows.loc[rows["erratum"] == "ch4-ml-level", "verdict"] = "agrees"
    assert check(rows) == ["erratum ch4-ml-level covers only cells that agree"]


@pytest.mark.parametrize(("z", "passes"), [(4.9, True), (-5.1, False), (np.nan, False)])
def test_only_a_marginal_simulated_cell_may_lack_an_erratum(rows, z, passes):
    row = rows.query("source == 'thiagarajah_ch4' and table == '4.1'").index[0]
    rows.loc[row, ["verdict", "z"]] = ["differs", z]
    assert (check(rows) == []) == passes


def test_a_chapter_cannot_close_with_a_table_left_out():
    ledger = Ledger("odongo_samanta")
    ledger.rebuild("1", lambda cell: 0.05)
    with pytest.raises(ValueError, match="table 2: 32 printed numbers have no row"):
        ledger.close()


@pytest.mark.parametrize(
    ("value", "agrees"), [(1.2609, False), (1.2599, True), (1.2401, True)]
)
def test_an_exact_number_agrees_within_its_last_digit(value, agrees):
    assert compare("1.25", value).agrees == agrees


def test_z_of_two_simulated_proportions_is_the_usual_two_sample_test():
    found = compare(
        "7.000", Estimate.of_proportion(0.05, 20_000), percent=True, replications=2000
    )
    expected = stats.chi2_contingency([[140, 1860], [1000, 19_000]], correction=False)
    assert found.z == pytest.approx(np.sqrt(expected.statistic), rel=1e-4)


def test_a_finding_without_a_cell_is_shown_with_its_place(rows):
    (record,) = [e for e in errata.load() if e.id == "ch7-likelihood"]
    html = views.errata_list([record], rows, away=True).html
    assert "equation (7.2.7)" in html
    assert 'href="weibull_intervals_failure_censoring.html"' in html


@pytest.mark.parametrize(
    ("change", "message"),
    [({"where": ""}, "give its cells, or say where"), ({"source": "x"}, "source")],
)
def test_an_erratum_needs_a_place_in_a_known_source(change, message):
    record = next(e for e in errata.load() if not e.cells)
    with pytest.raises(ValueError, match=message):
        replace(record, **change)


def test_errata_have_distinct_ids():
    records = errata.load()
    assert len({record.id for record in records}) == len(records)
