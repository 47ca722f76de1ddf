import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from lifelib import DataError, LifeData, datasets
from lifelib.data.nonparametric import kaplan_meier, plotting_positions


@pytest.mark.parametrize(
    ("time", "failed", "scheme"),
    [
        ([3, 1, 2], [1, 1, 1], "complete"),
        ([1, 2, 2], [1, 1, 0], "failure"),
        ([1, 1, 2, 2], [1, 0, 1, 0], "progressive"),
        ([1, 2, 5, 5], [1, 1, 0, 0], "time"),
        ([5, 5], [0, 0], "time"),
        ([1, 1.5, 2, 5], [1, 0, 1, 0], "multiple"),
        ([0, 1, 2], [0, 1, 1], "complete"),
    ],
)
def test_scheme_is_inferred_in_any_row_order(time, failed, scheme):
    assert LifeData(time, failed).scheme == scheme
    assert LifeData(time[::-1], failed[::-1]).scheme == scheme


def test_each_group_or_covariate_level_has_its_own_stop():
    time, failed, level = [1, 1, 7, 7], [1, 0, 1, 0], [0, 0, 1, 1]
    assert LifeData(time, failed, group=level).scheme == "failure"
    assert LifeData(time, failed, covariates={"x": level}).scheme == "failure"
    assert (
        LifeData(time, failed, group=level, scheme="failure").pooled().scheme
        == "progressive"
    )


def test_a_stated_scheme_wins_if_it_is_possible():
    assert LifeData([1, 2, 2], [1, 1, 0], scheme="Time").limit == 2
    assert LifeData([1, 2, 3], [1, 1, 0], scheme="failure").scheme == "failure"
    with pytest.raises(DataError, match="no unit is censored"):
        LifeData([1, 2, 3], [1, 1, 0], scheme="complete")


def test_a_time_limit_is_kept_where_no_unit_reached_it():
    assert LifeData.time_censored([1, 2], n=2, limit=9).limit == 9
    parts = LifeData([1, 2, 3, 9], [1, 1, 1, 0], group=list("aabb")).split()
    assert (parts["a"].scheme, parts["a"].limit) == ("time", 9)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: LifeData([]), "no units"),
        (lambda: LifeData([1, np.nan]), "row 2 is missing"),
        (lambda: LifeData([1, None]), "row 2 is missing"),
        (lambda: LifeData(pd.Series([1, None], dtype="Float64")), "row 2 is missing"),
        (lambda: LifeData(np.ma.array([1, 2], mask=[0, 1])), "row 2 is missing"),
        (lambda: LifeData([np.inf]), "row 1 is infinite"),
        (lambda: LifeData(["1", "x"]), "row 2 is 'x'"),
        (lambda: LifeData([[1, 2], [3, 4]]), "flat sequence"),
        (lambda: LifeData([[1, 2], [3]]), "flat sequence"),
        (lambda: LifeData(pd.to_timedelta([1], "h")), "plain numbers"),
        (lambda: LifeData([1, 2], [1]), "2 times but 1 status"),
        (lambda: LifeData([1, 2], [1, 2]), "status in row 2 is 2"),
        (lambda: LifeData([1, 2], count=[1, 0.5]), "count in row 2 is 0.5"),
        (lambda: LifeData([1, 2], group=["a", None]), "group in row 2 is missing"),
        (lambda: LifeData([1, 2], covariates={"kV": ["3o", 4]}), "'kV' in row 1"),
        (lambda: LifeData([1, 2], covariates={"a": ["x", None]}), "row 2 is missing"),
        (lambda: LifeData([1, 2], entry=[0, 3]), "entry age in row 2 is 3"),
        (lambda: LifeData([1, 2], entry=[0, 2]), "entry age in row 2 is 2"),
        (lambda: LifeData([1, 2], mode=["a", None]), "mode in row 2 is missing"),
        (lambda: LifeData.interval_censored([1, 5], [2, 4]), "bound in row 2 is 5"),
        (lambda: LifeData([1, 2], low=[0, 1], scheme="complete"), "not so here"),
        (lambda: LifeData.failure_censored([1, 2, 3], n=2), "at least 3"),
        (lambda: LifeData.time_censored([1, 12], 5, limit=10), "row 2 is 12"),
        (lambda: LifeData.progressive([1, 2], [0, -1]), "removal in row 2"),
    ],
)
def test_bad_data_name_the_row_and_the_cause(make, message):
    with pytest.raises(DataError, match=message):
        make()


def test_data_are_copied_and_cannot_be_changed():
    time = np.array([1.0, 2.0])
    data = LifeData(time)
    time[0] = 5
    assert data.time[0] == 1
    with pytest.raises(ValueError, match="read-only"):
        data.time[0] = 5


def test_groups_keep_their_order_and_row_numbers():
    parts = LifeData([4, 5, 6], group=["b", 1, "b"]).split()
    assert list(parts) == ["b", 1]
    assert_array_equal(parts["b"].rows, [1, 3])


def test_labels_stay_text_in_html():
    html = LifeData([1], group=["<b>A</b>"])._repr_html_()
    assert "&lt;b&gt;A" in html
    assert "<b>" not in html


def test_one_group_is_selected_by_its_bare_label():
    data = LifeData([5, 8, 3], group=["Acme", "A", 7])
    assert [data.select(label).time[0] for label in ("Acme", "A", 7)] == [5, 8, 3]
    with pytest.raises(DataError, match="Bolt"):
        data.select("Bolt")


@pytest.mark.parametrize("name", datasets.names())
def test_every_data_set_is_cited_and_its_restoration_is_described(name):
    ours, printed = datasets.load(name), datasets.load(name, printed=True)
    assert ours.citation
    changed = not ours.to_frame().equals(printed.to_frame())
    assert changed == ("printed" in datasets.catalogue()[name])


@given(
    st.lists(st.tuples(st.integers(1, 6), st.booleans(), st.integers(1, 3)), min_size=1)
)
def test_kaplan_meier_with_counts_equals_scipy_on_single_units(rows):
    time, failed, count = map(np.array, zip(*rows, strict=True))
    times, survival = kaplan_meier(time, failed, count)
    units = stats.CensoredData.right_censored(time.repeat(count), ~failed.repeat(count))
    assert_allclose(survival, stats.ecdf(units).sf.evaluate(times), atol=1e-12)


def test_plotting_positions_follow_johnsons_ranks():
    # The second failure has rank 1 + (5 - 1) / 3; the last adds half of what is left.
    data = LifeData([10, 20, 30, 40], [1, 0, 1, 1])
    _, p = plotting_positions(data.time, data.failed, data.count)
    assert_allclose(p, (np.array([1, 7 / 3, 11 / 3]) - 0.3) / 4.4)
    _, tied = plotting_positions(np.array([5.0]), np.array([True]), np.array([3]))
    assert_allclose(tied, [0.5])


def test_a_text_that_is_taken_letter_by_letter_comes_with_a_warning():
    data = LifeData([5, 8, 3], group=["1", "2", "3"])
    with pytest.warns(UserWarning, match="'12' is no group"):
        assert data.select("12").time.tolist() == [5, 8]
