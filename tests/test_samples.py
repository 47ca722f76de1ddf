"""What the public functions, and the chapters on groups, take as samples."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from lifelib import datasets, toolkit
from lifelib.errors import DataError
from lifelib.samples import as_lifedata, one_sample, several_samples


def test_a_group_without_failures_is_refused_unless_the_chapter_takes_it(tmp_path):
    path = tmp_path / "suppliers.csv"
    path.write_text("group,time,failed\nold,120,1\nold,300,1\nnew,500,0\n")
    with pytest.raises(DataError, match="new has no failures"):
        toolkit.read_groups(str(path), {})
    groups = toolkit.read_groups(str(path), {}, failures=0).split()
    assert {name: group.r for name, group in groups.items()} == {"old": 2, "new": 0}


def test_scipy_censored_data_of_any_kind_are_samples():
    data = as_lifedata(stats.CensoredData([1], left=[3], right=[4], interval=[[5, 6]]))
    bounds = sorted(zip(data.low, data.high, strict=True))
    assert bounds == [(0, 3), (1, 1), (4, np.inf), (5, 6)]


def test_a_table_is_a_sample():
    assert as_lifedata(pd.DataFrame({"Hours": [3, 5], "Failed": [1, 0]})).r == 1


def test_a_fit_refuses_groups_and_a_test_needs_them():
    with pytest.raises(DataError, match=r"split\(\).*pooled\(\)"):
        one_sample(datasets.load("tyres"))
    with pytest.raises(DataError, match="two or more samples"):
        several_samples([[1, 2, 3]])
    with pytest.raises(DataError, match="sample 2: the time in row 1"):
        several_samples([[1, 2], [-1, 2]])
