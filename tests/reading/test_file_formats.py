"""Encodings, workbooks and size limits; random data written in random forms."""

import csv
import datetime
import io
from itertools import zip_longest
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lifelib import DataError, read
from lifelib.reading import grid


def workbook(path, **sheets):
    book = openpyxl.Workbook()  # whose first sheet stays empty
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name == "Hidden" else "visible"
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


UNICODE = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("encoding", "label"),
    [
        *[(encoding, "Müller 轴承") for encoding in UNICODE],
        ("cp1252", "Größe é"),
        ("cp1251", "Первый поставщик"),
        ("gbk", "第一批轴承"),
    ],
)
def test_encodings_and_line_ends(path, encoding, label, end):
    path.write_bytes(f"group,time{end}{label},12{end}{label},30".encode(encoding))
    data = read(path)
    assert data.group.tolist() == [label, label]
    assert data.rows.tolist() == [2, 3]


def test_a_doubtful_encoding_is_admitted_and_can_be_stated(path):
    path.write_bytes("group,time\nPlzeň,12\n".encode("cp1250"))
    assert "encoding=" in read(path).reading[0]
    assert read(path, encoding="cp1250").group.tolist() == ["Plzeň"]


def test_one_label_spelled_in_two_ways_is_not_two_groups(path):
    path.write_text("group,time\nM\u00fcller,12\nMu\u0308ller,30\n", encoding="utf-8")
    assert list(read(path).split()) == ["Müller"]
    path.write_bytes("group,time\nMüller,12\n".encode() + b"M\xfcller,30\n")
    with pytest.raises(DataError, match="row 3 is not UTF-8"):
        read(path)


@pytest.mark.parametrize(
    ("raw", "message"),
    [
        (b"", "no data"),
        (bytes(range(128)), "neither text nor a workbook"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"\xd0\xcf\x11\xe0 cut short", "damaged"),
    ],
)
def test_unreadable_files(path, raw, message):
    path.write_bytes(raw)
    with pytest.raises(DataError, match=message):
        read(path)


def test_sources_that_are_not_files(path):
    for source in [path, path.parent]:
        with pytest.raises(DataError, match="cannot read"):
            read(source)
    with pytest.raises(TypeError, match="path or a DataFrame"):
        read([12, 30])


def test_a_table_anywhere_on_its_sheet(path):
    rows = [[], [None, "Rig 4"], [None, "Lot", "Hours", "Failed"]]
    rows += [[None, 26, 1.234, True], [None, 28, "850,5", False, None, "a remark"]]
    data = read(workbook(path, Data=rows, Hidden=[[1]], Notes=[["Read me"]]))
    assert data.to_frame().to_numpy().tolist() == [
        ["26", 1.234, True, 1],
        ["28", 850.5, False, 1],
    ]
    assert data.rows.tolist() == [4, 5]


@pytest.mark.parametrize("name", ["lots.xls", "lots.ods"])
def test_other_kinds_of_workbook(name):
    data = read(Path(__file__).parent / "workbooks" / name)
    assert data.time.tolist() == [412, 608.5, 735, 950, 1120, 1300]
    assert data.failed.tolist() == [True, True, False] * 2
    assert list(data.group) == list("AAABBB")


def test_one_of_several_sheets_must_be_chosen(path):
    workbook(path, May=[[12]], June=[[30]])
    with pytest.raises(DataError, match='sheet="May"'):
        read(path)
    with pytest.raises(DataError, match='"May", "June"'):
        read(path, sheet="July")
    assert read(path, sheet="june").time[0] == read(path, sheet="3").time[0] == 30


@pytest.mark.parametrize("fault", ["#DIV/0!", datetime.date(2024, 1, 5), True])
def test_a_faulty_last_cell_is_not_a_ragged_end(path, fault):
    workbook(path, Data=[["A", "B"], [12, 40], [30, fault], [45]])
    with pytest.raises(DataError, match='row 3, column "B"'):
        read(path)


def test_size_limits(path, monkeypatch):
    def refused(source):
        with pytest.raises(DataError, match="exceed the limit"):
            read(source)

    path.write_bytes(b"1\n" * (grid.MOST_ROWS + 2))
    refused(path)
    path.write_bytes(b"time,status" + b"," * 5000 + b"\n1,F" * 5000)
    refused(path)
    with path.open("wb") as file:
        file.truncate(grid.MOST_BYTES + 1)
    refused(path)
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["ZZ100000"] = 1
    book.save(path)
    refused(path)
    monkeypatch.setattr(grid, "MOST_ROWS", 2)
    refused(pd.Series([1, 2, 3]))
    refused(workbook(path, Data=[[1]] * 4))


def test_rows_keep_their_numbers_in_a_long_file(path):
    rows = [f"{time},F" for time in range(1, 1500)]
    rows[1200] += ",,"
    path.write_text("\n".join(["time,status", *rows]))
    data = read(path)
    assert data.time.tolist() == (data.rows - 1).tolist() == list(range(1, 1500))


UNITS = st.lists(
    st.tuples(
        st.sampled_from(["A", "Müller, Inc.", "<b>x</b>", 'pipe 2"; old', "null"]),
        st.integers(1, 10**9).map(lambda hundredths: hundredths / 100),
        st.booleans(),
        st.integers(1, 999),
    ),
    min_size=1,
    max_size=12,
)
STATUS = [
    ("Failed", "1", "0"),
    ("failed", "yes", "no"),
    ("Event", "TRUE", "FALSE"),
    ("Censored", "0", "1"),
    ("suspended", "no", "yes"),
    ("Status", "F", "S"),
    ("State F or S", "failed", "suspended"),
]


@pytest.mark.slow
@settings(max_examples=300)
@given(UNITS, st.data())
def test_random_data_in_random_forms_read_back(tmp_path_factory, units, data):
    def pick(*options):
        return data.draw(st.sampled_from(options))

    point, thousands = pick(".", ","), pick("", "", "\xa0", "other")
    thousands = thousands.replace("other", "," if point == "." else ".")

    def number(time, failed=True):
        text = f"{time:,.2f}".translate({ord("."): point, ord(","): thousands})
        return text + "+" * (not failed)

    layout, stated = pick("long", "long", "wide", "bare"), {}
    time_header = pick("time", "Time (h)", "Hours", "Cycles to failure")
    if layout == "long":
        status, yes, no = pick(*STATUS)
        count = pick("count", "Qty", "Number in State")
        rows = [[pick("group", "Supplier"), time_header, status, count, "Serial"]]
        rows += [[g, number(t), yes if f else no, str(c), "71"] for g, t, f, c in units]
        rows[0] = list(map(pick(str, str.upper, str.lower), rows[0]))
        order = data.draw(st.permutations(range(5)))
        rows = [[row[at] for at in order] for row in rows]
    elif layout == "wide":
        units, stated = sorted((g, t, f, 1) for g, t, f, _ in units), {"layout": "wide"}
        columns = {}
        for group, time, failed, _ in units:
            columns.setdefault(group, [group]).append(number(time, failed))
        rows = list(zip_longest(*columns.values(), fillvalue=""))
    else:
        units = [(None, t, f, 1) for _, t, f, _ in units]
        rows = [[time_header], *([number(t, f)] for _, t, f, _ in units)]
    pad = pick("", " ")
    rows = [[pad + cell + pad for cell in row] for row in rows]
    if pick(False, True):
        rows.insert(data.draw(st.integers(0, len(rows))), [])
    rows = pick([], [["Endurance trial, rig 4"]], [["Report"], []]) + rows

    path = tmp_path_factory.getbasetemp() / "random"
    if (separator := pick(",", ";", "\t", "|", "workbook")) == "workbook":
        workbook(path, Data=rows)
    else:
        text = io.StringIO()
        csv.writer(
            text,
            delimiter=separator,
            lineterminator=pick("\n", "\r\n", "\r"),
            quoting=pick(csv.QUOTE_MINIMAL, csv.QUOTE_ALL),
        ).writerows(rows)
        path.write_bytes(text.getvalue().encode(pick("cp1252", *UNICODE)))
        if layout == "wide" and len(columns) == 1:
            stated["separator"] = separator  # a lone label may have another one in it

    got = read(path, **stated)
    groups = [None] * got.time.size if got.group is None else got.group
    assert list(zip(groups, got.time, got.failed, got.count, strict=True)) == units


@settings(max_examples=300)
@given(st.lists(st.sampled_from([*'\n\n\n,,;\t "+.-01F', "12", "time", "n", "é"])))
def test_any_text_is_read_or_refused(tmp_path_factory, pieces):
    path = tmp_path_factory.getbasetemp() / "noise"
    path.write_text("".join(pieces), encoding="utf-8")
    try:
        data = read(path)
    except DataError:
        return
    assert set(data.rows) <= set(range(1, pieces.count("\n") + 2))


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"Stress (MPa)": [300, 250], "N": [12_000, 45_000]}, 'give time="N"'),
        ({"Hours to failure": [1, 2], "Hours at suspension": [5, None]}, "120"),
        ({"Hours": [1, 2], "Failures": [1, 0], "Suspensions": [3, 20]}, "apart"),
    ],
)
def test_tables_that_would_be_misread_are_refused(columns, message):
    with pytest.raises(DataError, match=message):
        read(pd.DataFrame(columns))


def test_a_loading_frequency_is_no_count():
    assert read(pd.DataFrame({"Cycles": [5, 9], "Frequency (Hz)": [10, 20]})).n == 2
