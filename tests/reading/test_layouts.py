"""The tables of laboratories, and those that hold no lifetimes."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lifelib import DataError, LifelibWarning, read, weibull

from .forms import spelled, suggested, write

FOLDER = Path(__file__).parent / "layouts"


# Each shape and scale is from R's survreg or from SciPy's optimiser.
@pytest.mark.parametrize(
    ("name", "options", "fits"),
    [
        ("burn-in-small-entry", {}, [(0.21847, 71595000)]),
        ("dead-on-arrival", {"where": "Days>0"}, [(1.03496, 3000.39)]),
        ("entry-taken-as-life", {}, [(1.5983, 8560.1)]),
        ("left-right-minus-one", {}, [(1.4047, 263.45)]),
        ("paired-status-columns", {}, [(4.43697, 86.8163), (2.87166, 51.3556)]),
        ("readout-table", {}, [(1.487, 1930.6)]),
        ("strength-bounds", {}, [(16.469, 13.31)]),
    ],
)
def test_the_cases_give_their_fits(name, options, fits):
    parts = read(FOLDER / f"{name}.csv", **options).split().values()
    found = [(fit.shape, fit.scale) for fit in map(weibull.fit, parts)]
    np.testing.assert_allclose(found, fits, rtol=1e-3)


def test_a_zero_that_stands_for_a_formula_is_no_count():
    with pytest.raises(DataError, match="C7 were never calculated"):
        read(FOLDER / "uncalculated-formula.xlsx")


READOUTS = "0-10x2 10-20x3 20+x5"
TABLES = [
    ("Hours,Units,Failed / 10,10,2 / 20,8,3", READOUTS),
    ("Failures,Sample size,Readout (h) / 3,8,20 / 2,10,10", "10-20x3 20+x5 0-10x2"),
    ("Hours,Qty,Rejects / 0,10,0 / 10,10,2 / 20,8,3", READOUTS),
    ("Hours,Units,Failed / 10,80,1 / 20,79,0 / 30,79,1", "0-10 20-30 30+x78"),
    ("Hours,On test,Failed / 10,10,2 / 20,6,3", "0-10x2 10+x2 10-20x3 20+x3"),
    ("Hours,On test,Failed / 10,77,0 / 20,77,0", "20+x77"),
    ("Hours,Remaining,Failed / 10,8,2 / 20,5,3", READOUTS),
    ("Hours,Units,Failed / 10,8,2 / 20,5,3", READOUTS),
    ("Hours,Failed,Survivors / 10,2,8 / 20,3,5 / 30,0,5", "0-10x2 10-20x3 30+x5"),
    ("Hours,Units,Cum. failures / 10,10,2 / 20,10,5", READOUTS),
    ("Hours,Units,Cumulative failed / 10,10,2 / 20,8,5", READOUTS),
    ("Hours,Units,Cracked / 10,10,2 / 20,8,3 / 30,5,0", "0-10x2 10-20x3 30+x5"),
    ("Lower,Upper,At risk,Failures / 5,10,10,2 / 10,20,8,3", "5-10x2 10-20x3 20+x5"),
    (
        "Lot,Hours,Units,Failed / A,10,10,2 / B,10,4,0 / A,20,8,3",
        "0-10x2 10+x4 10-20x3 20+x5",
    ),
    (
        "Temp,Hours,Units,Failed / 85,10,10,2 / 85,20,8,3 / 99,10,4,4",
        READOUTS + " 0-10x4",
    ),
    ("Months,Inspected,Failed / 10,10,2 / 20,30,9", "0-10x2 10+x8 0-20x9 20+x21"),
    (
        "Hours,Units,Failed / 10,10,2 / 20,8,3",
        "0-10x2 10+x8 0-20x3 20+x5",
        {"layout": "once"},
    ),
    (
        "t,a,b / 10,10,2 / 20,8,3",
        READOUTS,
        {"layout": "readouts", "count": "a", "failed": "b"},
    ),
    ("Hours,Units,Failed / 0,11,1 / 10,10,2 / 20,8,3", READOUTS, {"where": "Hours>0"}),
    # These have a status.
    ("Hours,Qty,Failed / 10,2,1 / 20,1,0 / 30,1,1", "10x2 20+ 30"),
    ("Hours,Qty,Failed / 10,5,0 / 20,5,0 / 30,5,1", "10+x5 20+x5 30x5"),
    ("Hours,At risk,Failed / 10,4,1 / 20,3,1 / 30,2,0 / 35,1,1", "10 20 30+ 35"),
    ("Hours,Units,Failed / 10,80,1 / 20,79,0", "10x80 20+x79", {"count": "Units"}),
    # A time and a status for each group.
    ("A,A status,B,B status / 1,F,2,S / 3,S,4,F / 5,F,,", "1 3+ 5 2+ 4"),
    ("No.,T80,Failed80,T99,Failed99 / 1,1,T,2,F / 2,3,F,*,*", "1 3+ 2+"),
    ("A,a,B,b / 1,F,2,S / 3,S,4,F", "1 3+ 2+ 4", {"layout": "wide"}),
    ("A,Cens A,B,Cens B / 1,1,2,0 / 3,0,4,1", "1+ 3 2 4+", {"censored": "Cens A"}),
    ("A,Cens A,B,Cens B / 1,x,2,o / 3,o,4,o", "1 3+ 2+ 4+", {"event": "x"}),
    ("CENSB,HOURSB,CENSA,HOURSA,Remarks / F,2,C,3,new rig", "2 3+"),
    ("Hours,Status,Warranty,Warranty status / 12,F,5,ok / 30,S,5,ok", "12 30+"),
    ("Hours,Status,Volts,Coated / 12,F,5,yes / 30,S,5,no", "12 30+"),
]


@pytest.mark.parametrize("case", TABLES, ids=lambda case: case[0])
def test_forms(path, case):
    text, expected, *options = case
    assert spelled(read(write(path, text), **dict(*options))) == expected


def test_pairs_name_their_groups():
    data = read(FOLDER / "paired-status-columns.csv", layout="wide")
    assert (list(data.split()), data.unit) == (["A", "B"], "hours")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Hours,Units,Failed / 10,10,2 / 20,10,3", READOUTS),
        ("Hours,Units,Failed / 10,10,2 / 20,6,3", "0-10x2 10+x2 10-20x3 20+x3"),
        ("Hours,Units,Failed / 10,77,0 / 20,77,1", "10-20 20+x76"),
        ("Hours,Qty,Failed / 10,80,1 / 20,79,0 / 30,79,1", "0-10 20-30 30+x78"),
        ("Hours,Units,Failed / 10,1,1 / 20,2,1 / 30,9,0", "10 20x2 30+x9"),
        ("A,Cens A,B,Cens B / 1,1,2,0 / 3,0,4,1", "1 3+ 2+ 4"),
    ],
)
def test_a_table_that_could_be_either_is_asked_about(path, text, expected):
    with pytest.raises(DataError) as refusal:
        read(write(path, text))
    assert spelled(read(path, **suggested(str(refusal.value)))) == expected


AS_READOUTS = {"layout": "readouts"}
REFUSED = [
    ("Hours,Units,Failed / 10,10,2 / 20,8,9", '"9" is more failures than'),
    ("Hours,Units,Failed / 10,10,2 / 20,9,3", '"2" is more failures than', AS_READOUTS),
    (
        "Hours,Units,Failed / 10,10,2 / 20,8,",
        'row 3, column "Failed": the cell is empty',
    ),
    ("Hours,Units,Cum failed / 10,10,2 / 20,8,1", "is below the total before it"),
    ("Leg,Hours,Units,Failed / a,10,9,2 / b,10,7,1", 'with group="..."', AS_READOUTS),
    ("Hours,a,b / 10,10,2", 'name them with count="..."', AS_READOUTS),
    ("Hours,Units,Failed / 10,10,2 / 20,8,3", "use until", {"where": "Hours<15"}),
    ("A,Cens A,B,Cens B / 1,F,2,S / 3,S,,F", 'row 3, column "B": the cell is empty'),
    ("t,Status,t,Status / 3,F,2,S", "give each group its own", {"layout": "wide"}),
]


@pytest.mark.parametrize("case", REFUSED, ids=lambda case: case[0])
def test_refusals_name_the_cause(path, case):
    text, message, *options = case
    with pytest.raises(DataError, match=re.escape(message)):
        read(write(path, text), **dict(*options))


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.integers(1, 6), st.booleans()), min_size=8, max_size=30))
def test_readouts_give_back_the_units_that_were_tallied(units):
    last, failed = map(np.array, zip(*units, strict=True))
    times = np.arange(1, last.max() + 1)
    table = {"Hours": times, "On test": (last[:, None] >= times).sum(axis=0)}
    table["Failed"] = (last[failed, None] == times).sum(axis=0)
    data = read(pd.DataFrame(table), layout="readouts")
    found = zip(
        data.time.repeat(data.count), data.failed.repeat(data.count), strict=True
    )
    assert sorted(found) == sorted(units)
    assert (data.time - data.low == data.failed).all()


def table(header, *columns):
    rows = (",".join(map(str, row)) for row in zip(*columns, strict=True))
    return " / ".join([header, *rows])


DAYS, IDS = [40, 190, 600, 120, 330, 520, 590, 75, 610], "AAABBBBCC"
LOG, FAILED = "FFSFFFSFS", "F" * 9
GRID, WEAR = [250, 500, 750] * 3, [0.2, 0.5, 0.9, 0.3, 0.8, 1.1, 0.1, 0.4, 0.7]
NOT_LIVES = [
    table("Machine,Days,Status", IDS, DAYS, LOG),
    table("ID,Machine,Days,Status", "abcdefghi", IDS, DAYS, LOG),
    table("Serial no.,Days", IDS, DAYS),
    table("Engine ID,Days,Status", IDS, DAYS, FAILED),
    table("Specimen,Hours,Wear", "AAABBBCCD", [*GRID[:8], 250], [*WEAR[:8], 0.2]),
    table("Truck,Days,Failed", IDS, DAYS, [int(s == "F") for s in LOG]),
    table("Unit,Days,Status,Supplier", IDS, DAYS, FAILED, "XXXYYYYXX"),
    table(
        "Pump,Days",
        IDS,
        [f"{t}{'+' * (s == 'S')}" for t, s in zip(DAYS, LOG, strict=True)],
    ),
    table("Disk,Hours,Errors", "AAABBBCCC", GRID, WEAR),
    table("Hours,Wear", GRID, WEAR),
    table("Weeks,Newtons,Status", [0, 0, 0, 0, 2, 2, 2, 6, 6], range(90, 45, -5), LOG),
]


@pytest.mark.parametrize("text", NOT_LIVES)
def test_repairs_and_degradation_are_refused_until_overruled(path, text):
    with pytest.raises(DataError, match=r"repairs|degradation") as refusal:
        read(write(path, text), time=re.search("Days|Hours|Weeks", text)[0])
    assert suggested(str(refusal.value)) == {"layout": "lives"}
    assert read(path, layout="lives", count="none", entry="none").n == 9


def test_a_log_in_its_own_words_is_refused_for_the_true_cause(path):
    events = [{"F": "Replacement", "S": "End"}[state] for state in LOG]
    for source in (
        FOLDER / "repair-log.csv",
        write(path, table("Station no,Days,Event", IDS, DAYS, events)),
    ):
        with pytest.raises(DataError, match="log of repairs"):
            read(source)


@pytest.mark.parametrize(
    "text",
    [
        table("Serial,Days", "ABCDEFGHA", DAYS),
        table("Machine,Days", IDS, DAYS),
        table("Bay no,Days,Status", IDS, DAYS, LOG),
        table("Hours,Drift", range(100, 1000, 100), sorted(-w for w in WEAR)),
    ],
)
def test_a_weaker_sign_is_a_warning(path, text):
    with pytest.warns(LifelibWarning, match='layout="lives"'):
        read(write(path, text))
    assert read(path, layout="lives").provenance.doubts == ()


@pytest.mark.parametrize(
    "text",
    [
        table("Lot,Days,Status", IDS, DAYS, LOG),
        table("Lot no,Days,Status", IDS, DAYS, LOG),
        table("Part number,Days,Status", IDS, DAYS, LOG),
        table("Oven ID,Days,Status", IDS, DAYS, FAILED),
        table("Machine,Days,Status", IDS, DAYS, "FSSFFSSFF"),
        table("Serial,Machine,Days,Status", "abcdefghi", IDS, DAYS, LOG),
        table("Unit,Days", ["days"] * 9, DAYS),
        table("Specimen no,Days,Group", "123123412", DAYS, IDS),
        table("Unit,Days,Coating", "123123412", DAYS, IDS),
        table("Unit,Days,Temp", "123123412", DAYS, [85] * 3 + [105] * 4 + [125] * 2),
        table("Serial,Days", ["a", "b", "", "", "", "n/a", "n/a", "c", "d"], DAYS),
        table("Hours,Gap,Status", GRID, WEAR, LOG),
        table("Hours,Cost", GRID, WEAR),
        "ID,Entry,Hours,Status / 1,0,10,S / 1,10,25,F / 2,0,10,S / 2,10,40,F",
    ],
)
def test_other_labels_that_recur_raise_nothing(path, text):
    for options in ({}, {"group": "none"}):
        assert read(write(path, text), **options).provenance.doubts == ()
