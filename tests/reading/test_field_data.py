"""Inspections, late entry, dates and failure modes; what is doubted, and what is asked."""

import datetime
import json
import re
import warnings
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lifelib import DataError, LifeData, read
from lifelib.cli import main
from lifelib.errors import LifelibWarning

from .forms import spelled, suggested, write

CASES = Path(__file__).parents[1] / "cases"


BOUNDS = [
    ("left,right / 10,20 / 30,", "10-20 30+"),
    ("Lower,Upper / ,20 / 20,20 / 30,inf / 40,*", "0-20 20 30+ 40+"),
    ("Lower (h);Upper (h) / 0;2,5 / 2,5;NA", "0-2.5 2.5+"),
    ("Lower,Upper / 0 h,20 h / 20 h,", "0-20 20+"),
    ("Lower,Upper / 10, / 20,", "10+ 20+"),
    ("low,high / 5,12 / 7,Inf", "5-12 7+"),
    ("From,To,Qty / 0,10,2 / 10,20,3 / 20,,9", "0-10x2 10-20x3 20+x9"),
    ("Start time,End time,Count / 0,20,3", "0-20x3"),
    ("Start,End,Type / 3,20,Interval / 7,,Right", "3-20 7+"),
    ("Last Inspected,State,State End Time / 10,F,20 / 0,S,30", "10-20 30+"),
    ("Lower,Upper,Censor / 0,5,L / 5,9,I / 9,,R / 7,7,E", "0-5 5-9 9+ 7"),
    ("Lower,Upper,Status / 5,,Left / 7,,Exact / 9,9,Right", "0-5 7 9+"),
    ("L,R / 0,10 / 10,20 / 20,", "0-10 10-20 20+"),
    ("Load Upper,Load Lower / -,- / 10,3", "3-10"),
    ("xl,xr / 3,10 / 12,25", "3-10 12-25"),
    ("lo,hi / 3,10 / 12,NULL / null,4", "3-10 12+ 0-4"),
    ("LB,UB,Lot / 3,10,A / 12,25,A", "3-10 12-25"),
    ("Min hours,Max hours,Qty / 0,30,2 / 30,40,3 / 40,,9", "0-30x2 30-40x3 40+x9"),
    ("Voltage Lower,Voltage Upper / 3,10 / 12,25 / 14,", "3-10 12-25 14+"),
    ("Lower load,Upper load / 3,10 / 12,25", "3-10 12-25"),
    ("torque_lo,torque_hi / 0,10 / 10,20", "0-10 10-20"),
    ("left,right / 5,9 / 9,-1 / 12,-1.0 / 12,-1", "5-9 9+ 12+ 12+"),
    ("Start,End,Qty / 0,9,1 / 9,-1,4", "0-9 9+x4"),
    ("Lower,Upper,State / 0,5,LC / 5,9,IF / 9,,RC / 7,7,F", "0-5 5-9 9+ 7"),
    ("Hours,State / 5,LC / 9,RC / 7,F", "0-5 9+ 7"),
    ("Hours,Censoring type / 5,Exact / 9,Right censored", "5 9+"),
    # These are two groups, or the limits of a stress.
    ("Left wheel,Right wheel / 12,40 / 30,", "12 30 40"),
    ("Lower bearing,Upper bearing / 12,40 / 30,", "12 30 40"),
    ("Temp low,Temp high,Cycles / 0,85,120 / 0,125,40", "120 40"),
    ("Load min,Load max,N / 0,8,1200 / 0,9,700", "1200 700", {"time": "N"}),
    ("a,b / 5,12 / 7,", "5-12 7+", {"low": "a", "high": "b"}),
    ("Hours,OK at / 12,5 / 30+,30", "5-12 30+", {"low": "OK at"}),
    ("Hours,Found / 5,12 / 30,", "5-12 30+", {"high": "Found"}),
    ("time / <50 / 100-200 / 12 / 300+ / ≥400", "0-50 100-200 12 300+ 400+"),
    ("<50 / 50 to 100 / 100–200", "0-50 50-100 100-200"),
    ('time,count / "(100,200]",2 / "(200, inf)",3', "100-200x2 200+x3"),
    ("Found,Count / 0-100 h,2 / 100-200 h,3 / >200 h,4", "0-100x2 100-200x3 200+x4"),
    ("time;n / 0,5-1,5;2 / <0,5;3", "0.5-1.5x2 0-0.5x3"),
    ("Old,New / <10,10-20 / 30+,", "0-10 30+ 10-20"),
    (
        "time,status / 12,Exact / 30,left-censored / 40,Right / 50,Suspend",
        "12 0-30 40+ 50+",
    ),
    ("time,status / 12,left / 30,stayed", "12 30+", {"event": "left"}),
    ("time / 5 / 14 / 14+", "0-5 7-14 14+", {"inspected": 7}),
    ("time,status / 14,Interval / 14,Right", "7-14 14+", {"inspected": 7}),
    ("time / 0 / 20 / 30+", "0-5 15-25 30+", {"rounded": "10"}),
]
ENTRIES = [
    ("time,event,entry / 30,1,20 / 40,0,0", "20>30 40+"),
    ("time,event,entry / 30,1,20 / 40,0,0", "20>30 40+", {"time": "time"}),
    ("time,event,entry / 30,1,20 / 40,0,0", "30 40+", {"entry": "none"}),
    ("Age at entry,Age at exit,Dead / 20,30,1 / 25,40,0", "20>30 25>40+"),
    ("start,stop,event / 20,30,1 / 0,40,0", "20>30 40+", {"entry": "start"}),
    ("Lower,Upper,Entry / 10,20,5 / 20,,15", "5>10-20 15>20+"),
    ("Lower,Upper,Prior / 10,20,5 / 20,,15", "5>10-20 15>20+", {"entry": "Prior"}),
    ("Start,End,Prior / 2024-03-01,2024-03-09,3", "3>8", {"entry": "Prior"}),
    ("Hours,Truncation time / 30,2 / 40,0", "2>30 40"),
    ("Age,Left truncation / 30,2 / 40,0", "2>30 40"),
    ("trunctime,failtime / 2,30 / 5,40", "2>30 5>40"),
    ("time,entry / 14,10", "10>10-14", {"inspected": 7}),
    ("Entry,Hours / 1,12 / 2,30 / 3,45 / 4,50", "12 30 45 50"),
]
HEADERS = [
    ("T,E / 12,1 / 30,0", "12 30+"),
    ("Hours,T,E / 12,85,200 / 30,85,210", "12 30"),
    ("time,age / 12,70 / 30,64", "12 30"),
    ("Survival,Tire age,Status / 12,30,F / 30,50,S", "12 30+"),
    ("time,event,n_events / 12,1,2 / 30,0,6", "12x2 30+x6"),
    ("Serial,Ran,Status / 7,120 h,F / 9,340 hrs,S", "120 340+"),
    ("Time to failure / 120 h / 340+ h / 500h+", "120 340+ 500+"),
    ("Old,New / 12 h,40 h / 30 h,", "12 30 40"),
    ("Return spring cycles / 12 / 30", "12 30"),
    ("Hours,Weight (g) / 12,2.5 / 30,2.7", "12 30"),
]
MODES = [
    ("time,Failure mode / 12,seal / 30,none / 40,Censored", "12(seal) 30+ 40+"),
    ("time,Cause / 12,RC / 20,IC", "12(RC) 20(IC)"),
    ("time,Cause / 12,A / 20,B / 30,C", "12(A) 20(B) 30(C)"),
    ("time,Mode,Status / 12,seal,F / 20,,F / 30,,S", "12(seal) 20(unknown) 30+"),
    ("time,Mode / 12,seal / 20,rig / 30,", "12(seal) 20+ 30+", {"event": "Seal"}),
    ("time,Mode,Status / 12,a,F / 20,b,F / 30,a,S", "12(a) 20+ 30+", {"event": "a"}),
    ("time,Mode,Status / 12,a,2 / 30,a,1", "12(a) 30+", {"event": 2}),
    ("time,Mode / 12,seal / 30,", "12(seal) 30+", {"failed": "Mode"}),
    ("time,Mode / 12,seal / 30,", "12(seal) 30(unknown)", {"failed": "none"}),
    ("time,Mode / 12,seal / 30+,", "12(seal) 30+"),
    ("time,Status / 12,seal / 30,Running", "12(seal) 30+", {"mode": "Status"}),
    ("time,Finding / 12,seal / 30,rig", "12 30+", {"event": "seal"}),
    ("Lower,Upper,Mode / 0,5,a / 5,9,b / 9,,", "0-5(a) 7+ 9+", {"event": "a"}),
    ("time,Mode / 7,a / 14,b", "0-7(a) 10.5+", {"event": "a", "inspected": 7}),
    (
        "time,Mode,Entry / 7,a,0 / 14,b,10",
        "0-7(a) 10>12+",
        {"event": "a", "inspected": 7},
    ),
    ("time,Mode / 20,a / 40,b", "15-25(a) 40+", {"event": "a", "rounded": 10}),
    ("Lower,Upper,Status / 0,5,a / 5,9,b / 9,,S", "0-5 7+ 9+", {"event": "a"}),
    (
        "time,Status / 7,a / 14,b / 14,OK",
        "0-7 10.5+ 14+",
        {"event": "a", "inspected": 7},
    ),
    ("time,Status / 7,2 / 14,1", "0-7 14+", {"event": 2, "inspected": 7}),
]
DATES = [
    ("Start,End / 2024-02-27,2024-03-02", "4"),
    ("End date,Start date / 13/03/2024,01/03/2024", "12"),
    ("Start,End / 3/1/24,3/13/24", "12"),
    ("Start;End / 01.03.2024;13.03.2024", "12"),
    ('Start,End / "Mar 1, 2024",2nd March 2024 / 01-Mar-24,2024/3/5', "1 4"),
    ("Pump,Start date,End date / 230,45352,45364 / 101,45352,45355.5", "12 3.5"),
    ("Start date,End date / 45352,2024-03-13", "12"),  # which fixes the first day
    ("Start,End / 2024-03-01,NULL", "2+", {"as_of": "2024-03-03"}),
    ("Start,End / 20240301,20240313", "12"),
    ("Start time,End time / 2024-03-01 06:00,2024-03-02T18:00:00", "1.5"),
    ("Start,End / 3/13/2024 6:00 AM,3/13/2024 12:00 PM", "0.25"),
    ("Start,End / 2024-03-01T00:00Z,2024-03-02T12:00+12:00", "1"),
    ("Rig 4 / As of,2024-04-01 / Start,End / 2024-03-01,2024-03-05", "4"),
    (
        "Start,End / 2024-03-01,2024-03-05 / 2024-03-01,",
        "4 10+",
        {"as_of": "2024-03-11"},
    ),
    ("Start,End / 2024-03-01,", "10+", {"as_of": datetime.date(2024, 3, 11)}),
    ("Start,End,Cost / 2024-03-01,2024-03-05,120.5 / 2024-03-01,2024-03-09,80", "4 8"),
    ("Start,End,Hours / 2024-03-01,2024-03-05,60", "60"),
    ("Ship date,Return date / 2024-03-01,2024-03-05", "4", {"failed": "none"}),
    (
        "a,b,c,d / 2024-03-01,2024-03-09,,2024-03-03 / 2024-03-05,,2024-03-07,2024-03-03",
        "2>8 2+",
        {"start": "a", "end": "b", "as_of": "c", "entry": "d"},
    ),
]


@pytest.mark.parametrize(
    "case", BOUNDS + ENTRIES + HEADERS + MODES + DATES, ids=lambda case: case[0]
)
def test_forms(path, case):
    text, expected, *options = case
    assert spelled(read(write(path, text), **dict(*options))) == expected


NEVADA = "warranty (Nevada) chart"
REFUSED = [
    ("Lower,Upper / 0,10 / 10,20 / 30,25", 'row 4, column "Lower": "30" is above'),
    ("Lower,Upper,n / 0,10,2 / ,,3", 'row 3, column "Lower"'),
    ("Lower,Upper / 0,10 / 10,2O", 'row 3, column "Upper": "2O" is not a number'),
    ("Lower (h),Upper (days) / 0,10", "different units"),
    ("Lower,Upper,Status / 0,10,F / 10,,F", 'row 3, column "Status": "F" marks a fail'),
    ("Lower,Upper,Status / 5,10,Left", "does not fit the bounds"),
    ("Lower,Upper,Censored / 5,10,1 / 10,,1", "marks a survivor with two bounds"),
    ("Lower,Upper / inf,10 / 10,20 / 20,30", '"inf" is above'),
    ("time / 200-100", "not a range"),
    ("time,status / 12,Interval", "needs two bounds"),
    ("time,status / 12,F / 30,I", "write Left or Interval"),
    ("time,status / 12,F / 30,Left", "add it to event", {"event": "F"}),
    ("time,Left censored / 12,1 / 30,0", "left- or interval-censored"),
    ("time,entry / 30,20 / 40,25 / 9,12", "entry age in row 4"),
    ("Hours,Entry age (years) / 300,60", "different units"),
    ("Hours,Truncation / 30,50 / 40,60", "entry age in row 2"),
    ("Hours,Right truncation / 30,50 / 40,60", "right truncation"),
    ("Hours,Truncation,Truncation kind / 30,50,Right", "right truncation"),
    ("time / 120 h / 340", "use one unit throughout"),
    ("Start,End / 01/02/2024,03/04/2024", "day and month swapped"),
    ("Start,End / 13/02/2024,04/14/2024", "written like the others"),
    (
        "Start,End / 2024-03-01,2024-03-05 / 2024-03-01,",
        'row 3, column "End": there is',
    ),
    ("Start,End / 2024-03-01,2024-03-05 / 2024-03-09,2024-03-05", "is after the end"),
    ("Start,End / 2024-03-01,9999-12-31", "not a date", {"start": "1", "end": "2"}),
    ("Start,End / 2024-03-01,2024-03-20", "after the date", {"as_of": "2024-03-11"}),
    ("Start,End / 2024-03-01,", "not plainly a date", {"as_of": "04/05/2024"}),
    ("Start,End,Status / 2024-03-01,,F", "marks a failure", {"as_of": "2024-03-11"}),
    ("time / 12", "as_of needs", {"as_of": "2024-03-11"}),
    ("time,Start / 12,2024-03-01", "both a start and an end", {"start": "Start"}),
    ("Ship date,Return date / 2024-03-01,2024-03-05", "a list of returns"),
    ("RMA,Days in service / R1,120 / R2,340", "a list of returns"),
    ("Month,Sold,1,2,3 / Jan,220,1,4,6 / Feb,260,2,3, / Mar,240,1,,", NEVADA),
    ("Month,Sold,a,b,c / Jan,220,1,4,6 / Feb,260,0,2,3 / Mar,240,0,0,1", NEVADA),
    (
        "Lot,Qty,a,b,c / 1,220,1,4,6 / 2,260,,2,3 / 3,240,,,1",
        NEVADA,
        {"layout": "wide"},
    ),
    ("Month,Shipped,Feb,Mar / Jan,220,1,4 / Feb,260,,2", NEVADA),
    ("Pump,Status / 7,F / 9,S / 8,F / 10,S", "looks like a life"),
    ("Lower / 0 / 250", "looks like a life"),
    ("Pump no.,Status / 17,F / 9,S", "looks like a life"),
    ("Cost,Failed / 120.5,1 / 80,0", "looks like a life", {"failed": "Failed"}),
    ("time,Coat / 12,a / 30,n/a", 'row 3, column "Coat"', {"covariates": "Coat"}),
]


@pytest.mark.parametrize("case", REFUSED, ids=lambda case: case[0])
def test_refusals_name_the_cause(path, case):
    text, message, *options = case
    with pytest.raises(DataError, match=re.escape(message)):
        read(write(path, text), **dict(*options))


ASKED = [
    ("Failed,Qty,Pump,Ran,Size / 1,2,7,340,5 / 0,3,8,120,5", "340x2 120+x3"),
    ("Serial,Cost,Ran,Status / 4,70,120,F / 9,55,340,S", "120 340+"),
    ("Hours,Cycles,Censor / 12,400,1 / 30,900,0", "12 30+"),
    ("time,time / 12,400", "12"),
    ("time,censored,failed / 12,0,1 / 30,1,0", "12 30+"),
    ("x,n / 40.8,10 / 42.1,23", "40.8x10 42.1x23"),
    ("a,b / 0,10 / 10,20 / 20,", "0-10 10-20 20+"),
    ("Start,End / 3,10 / 12,25", "3-10 12-25"),
    ("time,Failure mode / 12,seal / 30,", "12(seal) 30+"),
    ("Made,Start,End / 2024-02-01,2024-03-01,2024-03-05", "4"),
    ("Pumpe,Ausbau,Einbau,Status / 101,2024-03-05,2024-03-01,F", "4"),
    ("start,stop,event / 20,30,1 / 0,40,0", "20>30 40+"),
    ("time,Fault / 12,seal / 30,Suspended", "12(seal) 30+"),
    ("time,Failed part / 12,seal / 30,", "12(seal) 30+"),
]


@pytest.mark.parametrize(("text", "expected"), ASKED)
def test_following_a_message_works_at_the_first_try(path, text, expected):
    with pytest.raises(DataError) as refusal:
        read(write(path, text))
    assert spelled(read(path, **suggested(str(refusal.value)))) == expected


TIMES = "Hours,Status,{} / 310,F,{} / 450,S,{} / 520,F,{} / 700,F,{} / 880,S,{}"
DOUBTED = [
    (TIMES.format("Stück", 1, 6, 2, 3, 12), "count"),
    (TIMES.format("Pcs", 20, 11, 14, 9, 46), "count"),
    (TIMES.format("Amount (pcs)", 1, 2, 5, 9, 30), "count"),
    (TIMES.format("Prior", 100, 150, 220, 300, 480), "entry"),
    (TIMES.format("Prior", 240, 0, 300.5, 410, 120), "entry"),
    (TIMES.format("Hours when bought", 100, 200, 300, 400, 500), "entry"),
    (TIMES.format("Found", 400, "", 600, 800, ""), "high"),
    ("Lower,Upper,Prior / 10,20,5.5 / 20,,15", "entry"),
    ("Start,End,Entry / 2024-03-01,2024-03-09,3", "entry"),
    ("Hours,Found by,Qty / 10,30,2 / 30,40,3 / 40,50,1 / 50,,9", "high"),
    ("Burn-in hours,Total,Status / 48,310.5,F / 96,450,S / 72,220,F", "time"),
    ("Hours,Kind / 12,Left / 30,Right", "failed"),
    ("Pump,Status / 101,F / 107,S / 112,F / 230,S", "time"),
    ("age,week,Status / 27,20.5,F / 18,52,S", "time"),
    ("Installed,Removed / 2024-03-01,2024-03-05", "failed"),
    (
        "Start,End,Ran / 2024-03-01,2024-03-05,160 / 2024-03-01,2024-03-09,395.5",
        "start",
    ),
    ("time,Cause / 12,seal / 30,", "failed"),
    ("time,Mode / 12,seal / 30,stopped / 30,stopped", "failed"),
]


@pytest.mark.parametrize(("text", "keyword"), DOUBTED)
def test_a_doubt_is_a_warning_that_its_option_settles(path, text, keyword):
    with pytest.warns(LifelibWarning, match=f'{keyword}="') as caught:
        data = read(write(path, text))
    messages = [str(warning.message) for warning in caught]
    assert {f"Warning: {message}" for message in messages} <= set(data.reading)
    settled = read(path, **suggested(next(m for m in messages if f'{keyword}="' in m)))
    assert not any(note.startswith("Warning") for note in settled.reading)


def test_naming_the_time_leaves_the_guard_on(path):
    write(path, TIMES.format("Start age", 2, 0, 1.5, 0, 3))
    with pytest.warns(LifelibWarning, match='entry="Start age"'):
        read(path, time="Hours")
    assert read(path, time="Hours", entry="none").right_censored


@pytest.mark.parametrize(
    "extra",
    [
        ("Pump", 101, 107, 112, 118, 204),
        ("Pump", 3, 1, 5, 2, 4),
        ("Pump", 251, 243, 260, 247, 255),
        ("Asset no.", 77, 12, 301, 45, 9),
        ("Repair cost", 120, 0, 85, 310, 0),
        ("Spent ($)", 400, "", 600, 800, ""),
        ("Remark", "noisy", "", "see 4", "leak", ""),
        ("Temperature", 85, 85, 125, 125, 150),
        ("Level", 10, 10, 20, 20, 10),
        ("Year", 2019, 2021, 2020, 2019, 2022),
    ],
)
def test_labels_costs_and_remarks_raise_nothing(path, extra):
    with warnings.catch_warnings(action="error"):
        assert (
            spelled(read(write(path, TIMES.format(*extra)))) == "310 450+ 520 700 880+"
        )


def test_a_text_covariate_is_a_factor():
    data = read(CASES / "factor-covariate.csv", covariates=["Load", "Coating"])
    assert data.covariates.iloc[[0, -1]].to_numpy().tolist() == [
        [10, "plain"],
        [20, "nitride"],
    ]


def test_categories_are_a_factor_even_if_they_are_numbers():
    frame = pd.DataFrame({"Hours": [12, 30, 45], "Line": pd.Categorical([1, 2, 3])})
    direct = LifeData(frame["Hours"], covariates=frame[["Line"]])
    assert read(frame, covariates="Line").covariates.equals(direct.covariates)
    assert list(direct.covariates["Line"]) == ["1", "2", "3"]


@pytest.mark.parametrize(
    ("shape", "share", "matters"), [(0.3, 0.001, True), (8, 0.3, False)]
)
def test_an_ignored_age_is_doubted_if_it_moves_the_fit(shape, share, matters):
    lives = 1000 * np.random.default_rng(1).weibull(shape, 300)
    burn_in = share * lives.mean()
    frame = pd.DataFrame({"Hours": lives[lives > burn_in], "Soak hours": burn_in})
    with warnings.catch_warnings(action="ignore"):
        doubts = read(frame, time="Hours").provenance.doubts
    assert any('entry="Soak hours"' in doubt for doubt in doubts) == matters


def test_groups_that_differ_only_in_spelling_are_named(path):
    with pytest.warns(LifelibWarning, match='Groups "Acme", "ACME." are apart'):
        read(write(path, "Lot,Hours / Acme,12 / Bolt,20 / ACME.,30"))


def test_text_with_a_point_among_whole_numbers_is_asked_about(path):
    with pytest.raises(DataError, match='1120 with decimal=","'):
        read(saved(sheet([["Hours"], [950], ["1.120"]]), path))


def test_steps_meet_exactly_and_are_checked(path):
    data = read(write(path, "time / 0.2 / 0.3"), inspected=0.1)
    assert data.low[1] == data.time[0]
    for options in [{"inspected": 0}, {"rounded": -1}, {"inspected": 1, "rounded": 1}]:
        with pytest.raises(ValueError, match=next(iter(options))):
            read(path, **options)


ROWS = st.tuples(
    st.integers(0, 9),
    st.integers(1, 9),
    st.sampled_from([0, 3, np.inf]),
    st.sampled_from(["seal", "shaft"]),
)


@settings(max_examples=50, deadline=None, derandomize=True)
@given(st.lists(ROWS, min_size=1, max_size=3))
def test_any_data_read_back_from_their_frame(rows):
    entry, wait, width, mode = map(np.array, zip(*rows, strict=True))
    low = entry + wait
    data = LifeData.interval_censored(low, low + width, entry=entry, mode=mode)
    if data.r:
        assert spelled(read(data.to_frame())) == spelled(data)


def test_dates_in_a_frame():
    start = pd.to_datetime(["2024-03-01", "2024-03-04"])
    frame = pd.DataFrame({"Start": start, "End": pd.to_datetime(["2024-03-09", None])})
    data = read(frame, as_of=pd.Timestamp("2024-03-10"))
    assert (spelled(data), data.unit) == ("8 6+", "days")


def sheet(rows):
    page = openpyxl.Workbook().active
    for row in rows:
        page.append(row)
    return page


def saved(page, path):
    page.parent.save(path)
    return path


def test_workbook_dates(path):
    days = [datetime.date(2024, 3, 1), datetime.datetime(2024, 3, 5, 12)]
    page = sheet([["Pump", "Fitted", "Taken out"], [101, *days]])
    assert spelled(read(saved(page, path))) == "4.5"


def test_hidden_rows_are_named(path):
    page = sheet([["Hours"], [12], [30], [45]])
    page.row_dimensions[3].hidden = page.row_dimensions[9].hidden = True
    page.parent.create_sheet("Other").row_dimensions[2].hidden = True
    with pytest.warns(LifelibWarning, match="filters out row 3. What"):
        assert read(saved(page, path)).n == 3
    with pytest.warns(LifelibWarning, match="filters out row 3. What"):
        assert read(rewritten(path, prefixed)).n == 3


def rewritten(path, change):
    """Change the XML of a workbook's sheets."""
    with zipfile.ZipFile(path) as old:
        parts = {name: old.read(name) for name in old.namelist()}
    with zipfile.ZipFile(path, "w") as new:
        for name, xml in parts.items():
            new.writestr(name, change(xml) if "worksheets/" in name else xml)
    return path


def prefixed(xml):
    return re.sub(rb"(</?)(?=\w)", rb"\1x:", xml).replace(b"xmlns=", b"xmlns:x=")


def test_a_prefixed_error_is_no_empty_cell(path):
    saved(sheet([["A", "B"], [12, 40], [30, "#DIV/0!"], [45]]), path)
    with pytest.raises(DataError, match='row 3, column "B"'):
        read(rewritten(path, prefixed))


@pytest.mark.parametrize("spelling", [bytes, prefixed])
def test_a_stray_cell_is_found_without_a_stated_extent(path, spelling):
    page = sheet([["Hours"], [12]])
    page["XFD60004"] = "x"
    saved(page, path)
    rewritten(path, lambda xml: spelling(re.sub(rb"<dimension[^>]*>", b"", xml)))
    with pytest.raises(DataError, match="column XFD and row 60004; delete any stray"):
        read(path)


def test_a_formula_without_a_value_is_named(path):
    saved(sheet([["Lower", "Upper"], [0, 12], [12, "=A3*2"]]), path)
    with pytest.warns(LifelibWarning, match="B3 were never calculated"):
        read(path)
    rewritten(path, lambda xml: re.sub(rb"<v ?/>|<v></v>", b"<v>24</v>", xml))
    assert spelled(read(path)) == "0-12 12-24"


def test_a_calculated_zero_or_empty_text_stands(path):
    page = sheet([["Hours", "Qty", "Note"], [12, 1, '=""'], [30, "=1-1"]])
    page.parent.calculation.fullCalcOnLoad = False
    saved(page, path)
    rewritten(path, lambda xml: xml.replace(b'r="C2"', b'r="C2" t="str"'))
    rewritten(
        path, lambda xml: re.sub(rb"1-1</f><v ?/?>(</v>)?", b"1-1</f><v>0</v>", xml)
    )
    assert spelled(read(path)) == "12"


def test_hidden_rows_in_other_kinds_of_workbook(path):
    folder = Path(__file__).parent / "workbooks"
    with zipfile.ZipFile(folder / "lots.ods") as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            row = b'<table:table-row table:visibility="filter">'
            new.writestr(name, old.read(name).replace(b"<table:table-row>", row))
    with pytest.warns(LifelibWarning, match="hidden"):
        read(path)
    raw = bytearray((folder / "lots.xls").read_bytes())
    raw[raw.index(b"\x08\x02\x10\x00\x02\x00") + 16] |= 0x20  # row 3's flag
    path.write_bytes(raw)
    with pytest.warns(LifelibWarning, match="hidden"):
        read(path)


def test_merged_cells_fill_their_rows_and_are_named(path):
    page = sheet([["Lot", "Hours", "SN"], ["A", 12, "a"], [None, None, "b"], ["B", 30]])
    for cells in ["A2:A3", "B2:B3", "B4:B6"]:
        page.merge_cells(cells)
    with pytest.warns(LifelibWarning, match='"Hours", rows 2-3, 4-6 are merged'):
        data = read(saved(page, path))
    assert (spelled(data), list(data.group)) == ("12 12 30", ["A", "A", "B"])


@pytest.mark.parametrize("form", ["[h]:mm:ss", "yyyy-mm-dd"])
@pytest.mark.parametrize("huge", [3e6, 1e9, -1e12, 1e300])
def test_far_formats_and_huge_unused_cells_do_no_harm(path, form, huge):
    page = sheet([["Hours", "Note"], [12, huge], [30, "#REF!"], [45]])
    page["B2"].number_format = page["Z1048576"].number_format = form
    page.parent.create_sheet("Other")["Z1048576"].number_format = form
    assert spelled(read(saved(page, path))) == "12 30 45"


def test_there_is_a_limit_on_columns(path):
    with pytest.raises(DataError, match="16,384 columns"):
        read(write(path, "a," * 200_000 + " / " + "1," * 200_000))


def test_the_command_has_the_flags_and_names_them(path, capsys):
    write(path, "Start,End / 2024-03-01,")
    assert main(["analyze", str(path)]) == 1
    assert '--as-of "YYYY-MM-DD"' in capsys.readouterr().err
    assert main(["analyze", str(path), "--as-of", "2024-02-01"]) == 1
    assert "is after the end" in capsys.readouterr().err
    write(path, TIMES.format("Pcs", 1, 6, 2, 3, 12))
    assert main(["analyze", str(path), "--json", "--replications", "200"]) == 0
    assert '--count "Pcs"' in json.loads(capsys.readouterr().out)["data"]["reading"][-1]
