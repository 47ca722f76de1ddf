"""Intervals and tests that are shown together keep their numbers."""

import numpy as np
import pytest

from lifelib import LifeData, display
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
