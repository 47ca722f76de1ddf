"""Intervals and tests that are shown together keep their numbers."""

import numpy as np
import pytest

from lifelib import LifeData, display, exponential
from lifelib.results import Interval, TestResult


def test_an_interval_and_a_test_become_rows_with_their_simulation_errors():
    interval = Interval(2, np.inf, 3, 0.9, "LI", "the scale", "", "", "lower", (0.1, 0))
    test = TestResult(1.5, 0.2, "MB", "", "equal scales", "", replications=400)
    cells = display.together([LifeData([1, 2]), interval, test]).to_frame()
    assert cells["row"].tolist() == ["the scale"] * 3 + ["MB"] * 2
    assert cells["column"].tolist() == [
        "estimate",
        "low",
        "high",
        "statistic",
        "p-value",
    ]
    assert cells["value"].tolist() == [3, 2, np.inf, 1.5, 0.2]
    errors = [np.nan, 0.1, np.nan, np.nan, 0.02]
    assert cells["se"].tolist() == pytest.approx(errors, nan_ok=True)


def test_the_tables_of_each_group_are_stored_under_its_name():
    data = LifeData([1, 2, 4, 3, 6, 12], group=list("aaabbb"))
    shown = display.each_group(data, lambda one: [exponential.fit(one).interval()])
    titles = shown.to_frame()["title"].unique()
    assert [title.partition(":")[0] for title in titles] == ["Group a", "Group b"]
