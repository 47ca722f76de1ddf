import numpy as np
import pytest
from scipy import stats

from lifelib import tables


def new_row(table, r, replications=20_000):
    found = tables.load("burr_xii", table)
    return found.rebuild(rows=[{"r": r}], replications=replications)


@pytest.mark.parametrize(("table", "n", "r", "c"), [("1", 10, 4, 0.6), ("2", 20, 7, 2)])
def test_new_powers_agree_with_a_simulation_of_whole_life_tests(
    assert_agrees, table, n, r, c
):
    runs, rng = 20_000, np.random.default_rng(5)
    lives = stats.burr12(c, 2).rvs((runs, n), random_state=rng)
    spare, clock, spacings = np.full(runs, n - r), 0, []
    for _ in range(r):
        failure = lives.min(axis=1)
        spacings.append(np.isfinite(lives).sum(axis=1) * (np.log1p(failure) - clock))
        clock = np.log1p(failure)
        lives[lives == failure[:, None]] = np.inf
        removed = rng.binomial(spare, 0.1)
        spare -= removed
        lives[np.isfinite(lives).cumsum(axis=1) <= removed[:, None]] = np.inf

    frame = new_row(table, r).to_frame()
    for j in range(1, r):
        h = np.mean(spacings[j:], axis=0) / np.mean(spacings[:j], axis=0)
        power = np.mean(abs(stats.f(2 * (r - j), 2 * j).cdf(h) - 0.5) > 0.45)
        se = np.sqrt(power * (1 - power) / runs)
        assert_agrees(frame, power, se, method=f"h{j}", shape=c)


@pytest.mark.parametrize("r", [2, 5])
def test_a_new_row_has_a_line_for_each_split(r):
    frame = new_row("2", r, 100).to_frame()
    lines = frame.groupby("method")["rebuilt"].count().to_dict()
    assert lines == {f"h{j}": 12 for j in range(1, r)}
    assert set(frame["m"]) == {r}


def test_the_text_explains_its_marks():
    text = " ".join(new_row("1", 4, 100).to_text().split())
    assert "has a * in text" in text
    assert text.count("*") > 11  # one at least in each column but c = 1


@pytest.mark.parametrize("r", [1, 11])
def test_impossible_rows_are_refused(r):
    with pytest.raises(ValueError, match=r"r must be from 2 to 10.*such as r=6"):
        new_row("1", r)


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("edits", "units", "failures"),
    [
        ({"0.07619, 0.16501": "2.5, 0.9"}, 10, 8),
        ({"0.07619,": "0.07619, 3.0, 0.001,", "[2, 0,": "[2, 0, 1, 0,"}, 13, 10),
    ],
)
def test_the_chapter_follows_edited_data(run_edited, edits, units, failures):
    found = run_edited("burr_shape", edits)
    assert not found["is_as_printed"]
    assert (found["example"].n, found["example"].r) == (units, failures)
    z, j = found["z"], found["split"]
    assert found["test"].statistic == pytest.approx(z[j:].mean() / z[:j].mean())
    assert found["test"].statistic != pytest.approx(1.0736, abs=0.01)  # as printed
    assert found["z_true"].shape[1] == failures
