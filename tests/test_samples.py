"""The file that a chapter on groups takes."""

import pytest

from lifelib import toolkit
from lifelib.errors import DataError


def test_a_group_without_failures_is_refused_unless_the_chapter_takes_it(tmp_path):
    path = tmp_path / "suppliers.csv"
    path.write_text("group,time,failed\nold,120,1\nold,300,1\nnew,500,0\n")
    with pytest.raises(DataError, match="new has no failures"):
        toolkit.read_groups(str(path), {})
    groups = toolkit.read_groups(str(path), {}, failures=0).split()
    assert {name: group.r for name, group in groups.items()} == {"old": 2, "new": 0}
