"""Conditions on rows, and what the reader reports as data."""

import json
import re

import pandas as pd
import pytest

from lifelib import DataError, LifeData, LifelibWarning, read, weibull
from lifelib.cli import main
from lifelib.cli.reading import as_flags
from lifelib.reading import headers

TEST = """Hours,Status,Qty,Test volts (V),Lot,Built,Status (1=new)
10,F,1,400,A,2021-03-01,x
20,F,2,300,A,2021-04-01,x
30+,S,3,300.0,B,2021-05-01,y
<40,F,4,200,B,2021-06-01,y
"""


@pytest.fixture
def load(tmp_path):
    def load(text, **options):
        (path := tmp_path / "data.csv").write_text(text.replace(" / ", "\n"))
        return read(path, **options)

    return load


@pytest.mark.parametrize(
    ("where", "rows"),
    [
        ("Test volts (V)<400", [3, 4, 5]),
        ("test VOLTS (v) <= 3e2", [3, 4, 5]),
        ("4=300", [3, 4]),
        ("4!=300", [2, 5]),
        ("4>300", [2]),
        ("Lot = 'a'", [2, 3]),
        ("Lot==B", [4, 5]),
        ("Lot!=B", [2, 3]),
        ("Hours>=30", [4, 5]),
        ("time>=30", [4, 5]),
        ("Built>2021-04-01", [4, 5]),
        ("Status (1=new)=y", [4, 5]),
        (["4<400", "Lot=A"], [3]),
    ],
)
def test_conditions(load, where, rows):
    assert load(TEST, where=where).rows.tolist() == rows


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("Lot", "is not a condition"),
        ("4<>300", "is not a condition"),
        ("4=>300", "is not a condition"),
        ("Amps<3", '"Amps" is not one of the columns'),
        ("4<400 and Qty>1", "needs a number or a date"),
        ("4<2*200", "needs a number or a date"),
        ("Lot<3", 'row 2, column "Lot": "A" cannot be compared'),
        ("Lot=C", 'no row is left after where="Lot=C"; column "Lot" holds "A"'),
        ("Built>01/02/2021", "not plainly a date"),
    ],
)
def test_faulty_conditions(load, where, message):
    with pytest.raises(DataError, match=re.escape(message)):
        load(TEST, where=where)


def test_a_label_that_leaves_nothing_out_may_be_mistyped(load):
    with pytest.warns(LifelibWarning, match="Lot!=C.*: 0 .0 failed"):
        load(TEST, where="Lot!=C")


def test_the_units_left_out_are_counted_once(load):
    data = load(TEST, where=["Hours>10", "Qty>3"])
    assert data.provenance.left_out == (("Hours>10", 1, 1), ("Qty>3", 5, 2))
    said = 'Units left out by where="Qty>3": 5 (2 failed).'
    assert said in data.reading


def test_rows_that_are_left_out_may_be_faulty(load):
    text = "Hours,Status,Qty,kV,Use / 12,F,1,5,a / lost,?,many,,b / 30,S,2,9,a"
    data = load(text, covariates="kV", where=["Use=a", "kV<10"])
    assert (data.time.tolist(), data.n, list(data.covariates.kV)) == (
        [12, 30],
        3,
        [5, 9],
    )
    with pytest.raises(DataError, match="row 3"):
        load(text, where="Use=b")


def test_a_part_is_read_as_the_whole_would_be(load):
    assert load("Hours,Failed,Lot / 12,T,A / 30,F,B", where="Lot=B").r == 0
    assert load("Hours;Lot / 1,250;A / 2,5;B", where="Lot=A").time == [1.25]
    dated = "Start,End,Lot / 01/02/2024,03/02/2024,A / 13/02/2024,14/02/2024,B"
    assert load(dated, where="Lot=A").time == [2]


def test_a_number_that_could_have_thousands_is_refused(load):
    text = "Hours;Gap / 12,5;1,1 / 30;1,3"
    for value in ("1,2", "1.2"):
        assert load(text, where=f"Gap<{value}").n == 1
    with pytest.raises(DataError, match="thousands"):
        load(text, where="Gap<1.200")


def test_in_the_wide_layout_a_condition_is_on_all_lives(load):
    text = "Old,New / 0,40 / 30,"
    with pytest.raises(DataError, match='where="time>0"'):
        load(text, where="Old>0")
    assert load(text, where="time>0").time.tolist() == [30, 40]


@pytest.mark.parametrize(
    "text",
    [
        "Time,Days / 9:30,0 / 9:40,4 / 9:50,8",
        "0 / 4 / 8",
        "Lower,Upper / 0,0 / 4,4 / 8,8",
        "Start,End / 2024-03-01,2024-03-01 / 2024-03-01,2024-03-05 / 2024-03-01,2024-03-09",
    ],
)
def test_the_advice_on_failures_at_time_0_works(load, text):
    with pytest.raises(DataError, match="at time 0") as refusal:
        weibull.fit(load(text))
    data = load(text, where=re.search('where="(.*)"', str(refusal.value))[1])
    assert (data.time.tolist(), data.provenance.left_out[0].failures) == ([4, 8], 1)


def test_a_condition_keeps_its_words_when_it_becomes_a_flag():
    assert (
        as_flags('where="group=1" or count="n"') == '--where "group=1" or --count "n"'
    )


def test_the_flag_may_be_repeated(tmp_path, capsys):
    (path := tmp_path / "data.csv").write_text("Hours,kV\n5,1\n9,2\n12,2\n20,2\n31,3")
    flags = ["--where", "kV>1", "--where", "kV<3", "--json", "--replications", "200"]
    assert main(["analyze", str(path), *flags]) == 0
    assert json.loads(capsys.readouterr().out)["data"]["units"] == 3


def test_ignored_columns_and_doubts_are_data():
    long = "Temperature of the chamber, as logged by the second probe (near the door)"
    frame = pd.DataFrame(
        {"Lot": list("AAB"), "Hours": [12, 30, 45], long: [85, 90, 90]}
    )
    frame = frame.assign(Volts=[5, 5, 9], Attempts=list("xyz"), Pcs=[1, 6, 2])
    with pytest.warns(LifelibWarning) as caught:
        data = read(frame)
    assert data.provenance.ignored == (
        (long, "temperature", True),
        ("Volts", "voltage", False),
        ("Attempts", None, True),
        ("Pcs", None, True),
    )
    assert data.provenance.doubts == tuple(str(w.message) for w in caught)
    assert data.provenance.remarks == data.reading[: -len(caught)]
    assert data.until(20).split()["A"].provenance == data.provenance
    assert LifeData([1]).provenance.ignored == ()


@pytest.mark.parametrize(
    ("kind", "names"),
    [
        (
            "temperature",
            "Temp|TempC|DegreesC|T (°C)|oven_temp2|Processing Temperature (F)",
        ),
        ("voltage", "Volts|kV|kVolts|Voltage|U (V)|Stress (kV)|26kV"),
        ("other", "Load|Stress (MPa)|Relative humidity|Pressure"),
        (None, "Attempts|Template|Tempo|Degradation|Download|Revolt|Loader|V"),
    ],
)
def test_conditions_are_named_by_whole_words(kind, names):
    assert {headers.condition(name) for name in names.split("|")} == {kind}


def test_a_faulty_bound_that_is_left_out_is_not_taken_for_an_open_one(tmp_path):
    rows = ["10,20,F,100", "20,30,F,100", "30,40,S,100", "10,oops,F,400"]
    (file := tmp_path / "a.csv").write_text("\n".join(["Lower,Upper,Status,V", *rows]))
    data = read(file, low="Lower", high="Upper", event="F", where="V<400")
    assert data.time[~data.failed].tolist() == [40]


@pytest.mark.filterwarnings("error")
def test_a_faulty_time_that_is_left_out_is_not_taken_for_a_survivor(tmp_path):
    rows = ["50,5,100", "70,1,100", "n/a,0,400", "oops,0,400", "90,1,100"]
    (file := tmp_path / "a.csv").write_text("\n".join(["Time,Count,Volts", *rows]))
    assert read(file, where="Volts<400").n == 7
