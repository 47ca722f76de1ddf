"""Layouts, headers and status values, and what is refused."""

import re
from importlib.resources import as_file, files

import numpy as np
import pandas as pd
import pytest

from lifelib import DataError, LifeData, datasets, read


@pytest.fixture
def load(tmp_path):
    """Read text in which a slash between spaces ends a line."""

    def load(text, **options):
        path = tmp_path / "data.csv"
        path.write_text(text.replace(" / ", "\n") + "\n", encoding="utf-8")
        return read(path, **options)

    return load


def lives(data):
    """Write data as 'A:12 A:30+x2': group, time, + for a survivor, and count."""
    groups = [""] * data.time.size if data.group is None else data.group + ":"
    return " ".join(
        f"{group}{time:g}{'' if failed else '+'}{f'x{count}' if count != 1 else ''}"
        for group, time, failed, count in zip(
            groups, data.time, data.failed, data.count, strict=True
        )
    )


LAYOUTS = [
    ("12 / 30 / 45", "12 30 45"),
    ("12", "12"),
    ("Widget / 12 / 30+ / > 45 / 50 +", "12 30+ 45+ 50+"),
    (
        "Number in State,State F or S,State End Time / 1,F,120 / 2,F,340 / 5,S,340 / "
        "1,F,510 / 3,F,700 / 12,S,700 / 40,S,900",
        "120 340x2 340+x5 510 700x3 700+x12 900+x40",
    ),
    (
        "time,censored / 45,0 / 80,0 / 112,1 / 150,0 / 190,0 / 230,0 / 230,1 / 230,1",
        "45 80 112+ 150 190 230 230+ 230+",
    ),
    ("time,failed / 45,0 / 80,0 / 112,1 / 150,0", "45+ 80+ 112 150+"),
    ("QTY,supplier,Cycles / 2,NA,12 / 3,007,30+", "NA:12x2 007:30+x3"),
    ("Serial,Date,Voltage,Hours / 1,2024-01-05,30,12 / 2,2024-02-01,32,30", "12 30"),
    ("Time,Hours / 10:30,12 / 11:45,30", "12 30"),
    ("Number,Hours / 1,12 / 2,30 / 3,45", "12 30 45"),
    ("n,Hours / 1,12 / 1,30 / 3,45", "12 30 45x3"),
    ("Specimen,Breakdown (min) / 1,12 / 2,30", "12 30"),
    (",time,failed / 0,12,True / 1,30,False", "12 30+"),
    (",time / 0,12 / 1,30", "12 30"),
    ("Old,New / 12,40 / 30+,", "Old:12 Old:30+ New:40"),
    ("Old,New / 12,40 / 30", "Old:12 Old:30 New:40"),
    ("Old,New / 12,40 / NA,50", "Old:12 New:40 New:50"),
    ("Old,New / 12,40 / 30+,50+", "Old:12 Old:30+ New:40 New:50+"),
    ("Batch A,Batch B / 12,40", "Batch A:12 Batch B:40"),
    ("No.,Old (h),New (h) / 1,12,40 / 2,30,", "Old:12 Old:30 New:40"),
    ("Long life,Standard / 12,40 / 30,", "Long life:12 Long life:30 Standard:40"),
    ("26 kV,28 kV / 12,40 / 30,", "26 kV:12 26 kV:30 28 kV:40"),
    ("Rig 4, June /  / time,status / 12,F /  / , / 30,S / ,", "12 30+"),
    ("Life test / Temperature,85 / Time,10:30 /  / time,status / 12,F", "12"),
    ("Life test / Temperature,85 /  / A,B / 12,40 / 30,", "A:12 A:30 B:40"),
    ("Failure times / Batch A,Batch B / 12,40", "Batch A:12 Batch B:40"),
    ("A,B / h,h / 12,40 / 30,", "A:12 A:30 B:40"),
    ("Rig 4 / A,B,C,D / 1,2,3,4 / 5", "A:1 A:5 B:2 C:3 D:4"),
    ("Failure times / Hours / 12", "12"),
    ("Failure times / 26;28 / 12;40", "26:12 28:40", {"layout": "wide"}),
    ("```csv / lot,time / \x1b[32mA\x1b[0m,12 / ```", "A:12"),
    ("Results of rig 4 / 12 / 30", "12 30"),
    ("Test 4 / Hours / 12 / 30", "12 30"),
    ("sep=; / time;status / 12,5;F", "12.5"),
    ("Time,Status / (h), / 12,F / 30,S", "12 30+"),
    (' time , status , /  12 , "F" , / \xa030\xa0,S,', "12 30+"),
    ("Time (h) Status / 12 F / 30   S", "12 30+"),
    ("Time to failure   Part status /  12   F /  30   S", "12 30+", {"failed": "2"}),
    ("group time / 1 120 / 2 340", "1:120 2:340"),
    ("time|status / 12|F / 30|S", "12 30+"),
    ("time:status / 12:F / 30:S", "12 30+", {"separator": ":"}),
    ("time,status,note / 12,F,a;b;c;1 / 30,S,d;e;f;2", "12 30+"),
    ("Old,New / 12,40", "Old:12 New:40", {"layout": "wide"}),
    ("26;28 / 12;40", "26:12 28:40", {"layout": "WIDE"}),
    ("A,B,C / 12,40,7", "A:12 C:7", {"layout": "wide", "time": ["A", "c"]}),
    ("Old,New / 12,40", "40", {"time": "new"}),
    ("12,1 / 30,0", "12 30+", {"time": "1", "failed": "2", "separator": ","}),
    ("batch,time / A,12", "12", {"group": "none"}),
    ("batch,time / A,12", "12", {"group": False}),
    ("batch,time / A,12", "12", {"group": "false"}),
    ("No,time / A,12", "A:12", {"group": "no"}),
    ("lot,kV,time / A,26,12", "A / 26:12", {"group": ["lot", "kV"]}),
    ("time,censor / 12,0 / 30,1", "12 30+", {"censored": "censor"}),
    ("time,censor / 12,0 / 30,1", "12+ 30", {"failed": "censor"}),
    ("time,status / 12,2 / 30,1", "12 30+", {"event": 2}),
    ("time,Runout / 12, / 30,yes", "12 30+", {"event": ""}),
    ("time,Status (1 = censored) / 12,0 / 30,1", "12 30+"),
    ("time,Censor (0=running; 1=failed) / 12,0 / 30,1", "12+ 30"),
    ("time,failed / 12,x / 30,", "12 30+", {"event": "x"}),
    (
        "t,m / 1,Seal / 2,Wear / 3,-",
        "1 2 3+",
        {"failed": "m", "event": ["seal", "wear"]},
    ),
    ("time,coated / 12,1 / 30,0", "12 30", {"failed": "none"}),
]
NUMBERS = [
    ("time;status / 12,5;F / 1.234,5;S", "12.5 1234.5+"),
    ("time;status / 12,5;F / 1,234;S", "12.5 1.234+"),
    ("time;status / 0,125;F / 1.234;S", "0.125 1234+"),
    ("time;status / 12.5;F / 1'234.5;S", "12.5 1234.5+"),
    ('time,status / "1,234.5",F / "12,000",S', "1234.5 12000+"),
    ('time,status / 850,F / "1,200",S', "850 1200+"),
    ('time,status / "12,5",F / 30,S', "12.5 30+"),
    ("time,status / 1.250,F / 850,S", "1.25 850+"),
    ("time\tstatus / 1\u202f234,5\tF", "1234.5"),
    ("Time, h / 12,5 / 30,25+", "12.5 30.25+"),
    ("Failure time / 1 200 / 2 300", "1200 2300"),
    ("12,5 / 30 / 45,25", "12.5 30 45.25"),
    ("850 / 1,200.5", "850 1200.5"),
    ("1.250 / 3.500", "1.25 3.5"),
    ("1.2e3 / 5E-1+ / .5 / １２", "1200 0.5+ 0.5 12"),
    ("time,failed,count / 12,1.0,2.0 / 30,0.0,3e0", "12x2 30+x3"),
    ("time;n / 1,200;1", "1200", {"decimal": "."}),
    ("time;n / 1,200;1", "1.2", {"decimal": ","}),
    ("12,5 / 30,5", "12.5 30.5", {"decimal": ","}),
    ("12,5 / 30,5", "12.5 30.5", {"separator": "none"}),
]


@pytest.mark.parametrize("case", LAYOUTS + NUMBERS, ids=lambda case: case[0])
def test_forms(load, case):
    text, expected, *options = case
    assert lives(load(text, **dict(*options))) == expected


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("time", None),
        ("Time (h)", "h"),
        ("TIME [min]", "min"),
        ("time_h", "h"),
        ("Hours", "hours"),
        ("Cycles to failure", "cycles"),
        ("Life (thousand miles)", "thousand miles"),
        ("Cycles (millions)", "millions cycles"),
        ("TimeToFailure", None),
        ("Time to F or S", None),
        ("t (s)", "s"),
    ],
)
def test_time_headers_and_units(load, header, unit):
    data = load(f"Load,{header} / 5,12 / 6,30")
    assert (lives(data), data.unit) == ("12 30", unit)


@pytest.mark.parametrize("pair", ["1/0", "yes/no", "Y/N", "TRUE/False", "T/F"])
def test_flags_answer_the_header(load, pair):
    yes, no = pair.split("/")
    rows = f"12,{yes} / 30,{no}"
    for header in ["Failed", "status", "Event?"]:
        assert lives(load(f"time,{header} / {rows}")) == "12 30+"
    for header in ["Censored", "is_censored", "Suspended"]:
        assert lives(load(f"time,{header} / {rows}")) == "12+ 30"


@pytest.mark.parametrize("header", ["failed", "censored", "Censor", "State"])
@pytest.mark.parametrize("pair", ["F/S", "f/c", "Failed/Suspended", "failure/run-out"])
def test_words_mean_the_same_under_any_header(load, header, pair):
    failure, survivor = pair.split("/")
    assert lives(load(f"time,{header} / 12,{failure} / 30,{survivor}")) == "12 30+"


AMBIGUOUS = [
    ("time,censor / 12,0 / 30,1", 'censored="censor" if it is a survivor'),
    ("time,Status (1=A) / 12,0 / 30,1 / 40,0", 'censored="Status (1=A)"'),
    ("time,Ausfall / 12,ja / 30,nein", 'failed="Ausfall"'),
    ("time,Notes / 12, / 30,still running", 'failed="none"'),
    ("time,Failure mode / 12,seal / 30,", 'failed="Failure mode"'),
    ("time,Runout / 12, / 30,yes", 'event=""'),
    ("time,Number failed / 12,2 / 30,5", 'count="Number failed"'),
    ("A,a,B,b / 1,F,2,S / 3,S,4,F / 5,F,,", "mark the survivors"),
    ("time,status / 12,0 / 30,0 / 50,1 / 50,1", 'censored="status"'),
    ("time,status / 12,2 / 30,1", 'event="..."'),
    ("time,removed / 12,2 / 30,0", 'row 2, column "removed"'),
    ("time,kaputt / 12,1 / 30,0", 'failed="kaputt"'),
    ("time,Type / 12,F / 30,S", 'failed="Type"'),
    ("time,failed,censored / 12,1,0", 'failed="failed"'),
    ("time,Number / 12,4 / 30,7", 'count="Number"'),
    ("n,time / 1,12 / 2,30 / 3,45", 'count="none"'),
    ("batch,supplier,time / A,B,12", 'group="batch"'),
    ("Hours,Cycles / 12,400", 'time="Hours"'),
    ("time,time / 12,400", "time="),
    ("Old,New / 12,40 / 30,50", 'layout="wide"'),
    ("Voltage,Breakdown / 26,40 / 28,50+", 'give time="Breakdown"'),
    ("26;28 / 12;40 / 30;", "the first row names the groups"),
    ("12,1 / 30,0", 'separator="none"'),
    ("time;status / 1,200;F / 850;S", 'row 2, column "time", is 1200 with decimal="."'),
    ("time;status / 1.200;F / 2.850;S", '1200 with decimal=","'),
    ("850 / 1.200", 'decimal=","'),
]
FAULTY = [
    ("Rig 4 /  / time,status / 12,F /  / 3O,S", 'row 6, column "time": "3O" is not a'),
    ("time,status / n/a,F / 30,S", 'row 2, column "time": "n/a"'),
    ("time / n/a / 30", 'row 2, column "time": "n/a"'),
    ("Widget / n/a / 30", '"n/a"'),
    ("n/a / 12 / 30", '"n/a"'),
    ("12x / 30 / 45", '"12x"'),
    ("12 / oops / 30", 'row 2, column 1: "oops"'),
    ("time,status / ,F / 30,S", 'row 2, column "time": the cell is empty'),
    ("time,status / 12 h,F / 30 min,S", 'row 3, column "time": "30 min"'),
    ("time,status / 12,F / 30", 'row 3, column "status": the cell is empty'),
    ("time,status / 12,F / 20,F / 30,Z", 'row 4, column "status": "Z"'),
    ("time,failed / 12,1 / 20,0 / 30,F", 'row 4, column "failed": "F"'),
    ("time,status / 12+,F", 'row 2, column "time": "12+" marks a survivor'),
    ("time / 12 / -3", 'row 3, column "time": "-3" is negative'),
    ("time / 12 / inf", 'row 3, column "time"'),
    ("time / 12 / 1e999", 'row 3, column "time"'),
    ("time / 12 / 10²", 'row 3, column "time"'),
    ("time / 2024-01-05", "is a date"),
    ("time,qty / 12,2.5", 'row 2, column "qty": "2.5"'),
    ("time,qty / 12,2+", 'row 2, column "qty"'),
    ("group,time / A,12 / ,30", 'row 3, column "group"'),
    ("group,time / A,12 / B,30 / Total,42", 'row 4, column "group": "Total"'),
    ("time,status / 12,F / time,status / 30,S", 'row 3, column "time"'),
    ("A,B / 12,40 / n/a,50 / 30,", 'row 3, column "A"'),
    ("A,A / 12,40 / 30,", 'several columns are named "A"'),
    ("A (h),B (min) / 12,40 / 30,", "different units"),
    ("Failure times,Suspension times / 12,40 / 30,", "mark the survivors"),
    ("time,failed / 12,1 / 30,1,0", "row 3 has 3 columns"),
    ("A  B  C / 12  40  7 / 30      9", "row 3 has 2 columns"),
    ('time,note / 12,"oops / 30,', "row 2 has a stray quotation mark"),
    ("time;n / 12.5;1 / 30,5;1", "use one mark throughout"),
    ("time,status", "no data"),
    ("Old,New", "no data"),
    ("", "no data"),
    (",, / ,,", "no data"),
    ("time,status / 12,F", 'time="age" is not one of the columns', {"time": "age"}),
    ("time,status / 12,F", 'event="D" is not in', {"event": "D"}),
    ("time / 12", "needs a status column", {"event": "D"}),
    ("time / 12", "only one role", {"time": "time", "count": "time"}),
    ("time / 12.5", "with a decimal comma", {"decimal": ","}),
    ("time,kV / 12,26 / 30,2B", 'row 3, column "kV"', {"covariates": "kV"}),
]


@pytest.mark.parametrize("case", AMBIGUOUS + FAULTY, ids=lambda case: case[0])
def test_refusals_name_the_place_or_the_option(load, case):
    text, message, *options = case
    with pytest.raises(DataError, match=re.escape(message)):
        load(text, **dict(*options))


@pytest.mark.parametrize(
    "option", ["layout", "decimal", "separator", "encoding", "scheme"]
)
def test_unknown_option_values_are_named(load, option):
    with pytest.raises(ValueError, match="bogus"):
        load("12", **{option: "bogus"})


def test_the_reading_accounts_for_every_row_and_column(load):
    data = load("Rig 4 / SN;Hours;Censored;Qty / 7;12,5;0;1 /  / 8;20;0;0 / 9;30;1;4")
    assert data.rows.tolist() == [3, 6]
    assert data.reading == (
        "Text file; encoding UTF-8; separator semicolon.",
        'Skipped above the table: "Rig 4".',
        "Skipped as empty: row 4.",
        "The decimal mark is a comma.",
        'The time is column "Hours".',
        'The status is column "Censored": "0" means a failure and "1" means a survivor.',
        'The number of units in each row is column "Qty".',
        "Skipped for a count of 0: row 5.",
        'Ignored: column "SN".',
    )


def test_gaps_and_joined_lines_are_reported(load):
    assert 'Empty cells skipped in column "A": row 2.' in load("A,B / ,4 / 3,").reading
    ditto = load('time,note / 12," / 30," / 45,')
    assert "Quotation marks join 4 lines into 3 rows." in ditto.reading


def test_covariates_only_when_asked(load):
    text = "time,kV,Temp / 12,26,-5 / 30,28,40"
    assert load(text).covariates is None
    asked = load(text, covariates=["KV", "Temp"]).covariates
    assert asked.to_dict("list") == {"kV": [26, 28], "Temp": [-5, 40]}


def test_counts_stay_weights_and_the_scheme_is_passed_on(load):
    data = load("time,status,qty / 12,F,1 / 12,S,1000000000000", scheme="time")
    assert (data.time.size, data.n, data.scheme) == (2, 10**12 + 1, "time")


@pytest.mark.parametrize("name", datasets.names())
def test_the_example_files_and_their_frames_read_back(name):
    data = datasets.load(name)
    with as_file(files("lifelib.data") / "sets" / f"{name}.csv") as path:
        pd.testing.assert_frame_equal(read(path).to_frame(), data.to_frame())
    pd.testing.assert_frame_equal(read(data.to_frame()).to_frame(), data.to_frame())


def test_frames_with_covariates_read_back():
    frame = LifeData([1.25, 30], [1, 0], covariates={"kV": [26, 28]}).to_frame()
    pd.testing.assert_frame_equal(read(frame, covariates="kV").to_frame(), frame)


def test_frames_of_every_kind():
    assert lives(read(pd.Series([12, "30+"]))) == "12 30+"
    wide = pd.DataFrame({26: [1.25, 30], 28: [850, np.nan]})
    assert lives(read(wide)) == "26:1.25 26:30 28:850"
    long = pd.DataFrame({"Lot": [1.0, 2.0], "time": [12, 30], "failed": [True, False]})
    for frame in [long, long.convert_dtypes(), long.astype("category")]:
        assert lives(read(frame)) == lives(read(frame.set_index("Lot"))) == "1:12 2:30+"


@pytest.mark.parametrize(
    "time",
    [[12, None], [12, np.inf], [12, True], [12, pd.Timedelta(hours=3)], [12, 1j]],
)
def test_faults_in_frames(time):
    frame = pd.DataFrame({"time": pd.Series(time, dtype=object), "failed": 1})
    with pytest.raises(DataError, match='row 2, column "time"'):
        read(frame)
