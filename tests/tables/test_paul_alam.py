import numpy as np
import pytest
from scipy import optimize, special, stats

from lifelib import tables

RUNS = 4000


def likelihood_ratio(first, second):
    """LR from the density, with each parameter maximised over a fine grid."""
    low, high = np.quantile(np.hstack([first, second]), [0.1, 0.95], axis=1)
    scales = np.geomspace(low, high, 60, axis=1)
    profiles = []
    for lives in first, second:
        best = -np.inf
        for b in np.geomspace(0.4, 25, 60):
            power_sum = (lives**b).sum(axis=1, keepdims=True)
            log_sum = np.log(lives).sum(axis=1, keepdims=True)
            constant = lives.shape[1] * np.log(b / scales**b)
            best = np.maximum(
                best, constant + (b - 1) * log_sum - power_sum / scales**b
            )
        profiles.append(best)
    one, two = profiles
    return 2 * (one.max(axis=1) + two.max(axis=1) - (one + two).max(axis=1))


def c_cran(*groups):
    """C_cr from the spacings of section 2, and the efficient score of each group."""
    fits = []
    for lives in groups:
        n = lives.shape[1]
        spacings = np.diff(np.sort(lives), prepend=0)
        m1, m2 = (spacings @ (1 - np.arange(n) / n) ** k for k in (1, 2))
        b = np.log(2) / np.log(m1 / m2)
        a = m1 / special.gamma(1 + 1 / b)
        fits.append((a, b, n / (a**2 * special.gamma(1 + 2 / b) - m1**2)))
    scales, shapes, weights = np.swapaxes(fits, 0, 1)
    common = np.average(scales, axis=0, weights=weights)
    c = 1 - np.euler_gamma
    k = c**2 + np.pi**2 / 6
    moves, variance = [], 0
    for lives, b in zip(groups, shapes, strict=True):
        t = b * np.log(lives.T / common)
        score = b * (np.expm1(t) + c / k * (1 - t * np.expm1(t))).sum(axis=0)
        information = len(t) * b**2 * (1 - c**2 / k)
        moves.append(score / information)
        variance += 1 / information
    return (moves[0] - moves[1]) ** 2 / variance


@pytest.mark.parametrize(
    ("table", "row", "scale", "shape"),
    [
        ("3", {"n": (7, 12), "scale": 2, "shape_1": 1.5}, (2, 2), (1.5, 3.5)),
        ("7", {"n": (7, 12), "scale_1": 4, "shape_1": 2, "shape_2": 5}, (4, 6), (2, 5)),
    ],
)
def test_a_new_row_agrees_with_an_independent_simulation(
    assert_agrees, table, row, scale, shape
):
    rng = np.random.default_rng(5)
    designs = zip(row["n"], scale, shape, strict=True)
    groups = [a * rng.weibull(b, (RUNS, n)) for n, a, b in designs]
    result = tables.load("paul_alam", table).rebuild(rows=[row], replications=RUNS)
    for method, statistic in {"LR": likelihood_ratio, "C_cr": c_cran}.items():
        rate = np.mean(statistic(*groups) > stats.chi2(1).isf(0.05))
        se = np.sqrt(rate * (1 - rate) / RUNS)
        where = {"method": method, "scale": scale, "shape": shape}
        assert_agrees(result.to_frame(), 100 * rate, 100 * se, **where)


def test_compound_iv_is_printed_at_the_negative_root_of_the_likelihood_equations():
    y = np.array([5.88, 6.74, 6.90, 6.98, 7.21, 8.14, 8.59, 9.80, 12.28, 25.46])

    def equations(point):
        """The two equations of section 2, term by term."""
        a, b = point
        n, powers = len(y), (y / a) ** b
        by_shape = n / b + np.log(y).sum() - n * np.log(a)
        by_shape += np.log(a) * powers.sum() - powers @ np.log(y)
        return [b / a * (powers.sum() - n), by_shape]

    scale, shape = optimize.fsolve(equations, [9, -2])
    assert (round(scale, 4), round(shape, 4)) == (7.5107, -4.0912)

    cells = tables.load("paul_alam", "2").rebuild().to_frame()
    cells = cells[cells["reading"] == "negative root"]
    assert list(cells["verdict"]) == ["explained"] * 8
    expected = np.where(cells["measure"].str.startswith("scale"), scale, -shape)
    assert cells["alternative"].to_numpy() == pytest.approx(expected, abs=1e-6)


def test_the_most_extreme_rows_have_rates():
    rows = [
        {"n": 3, "scale_1": 1, "shape_1": first, "shape_2": second}
        for first in (0.3, 20)
        for second in (0.3, 20)
    ]
    result = tables.load("paul_alam", "7").rebuild(rows=rows, replications=200)
    assert result.to_frame()["rebuilt"].between(0, 100).all()


@pytest.mark.parametrize(
    ("change", "rule"),
    [
        ({"n": 2}, "n must be at least 3"),
        ({"scale_1": 0}, "scale_1 must be at least 1"),
        ({"shape_2": 500}, "shape_2 must be from"),
    ],
)
def test_an_impossible_row_is_refused(change, rule):
    row = {"n": 5, "scale_1": 5, "shape_1": 3, "shape_2": 4} | change
    with pytest.raises(ValueError, match=rule):
        tables.load("paul_alam", "7").rebuild(rows=[row])


@pytest.mark.thorough
def test_the_chapter_follows_edited_data(run_edited):
    edits = {"12.28, 25.46]": "12.28, 5.46]", "20.84, 21.51]": "20.84, 21.51, 19.3]"}
    found = run_edited("weibull_unequal_shapes", edits)
    assert not found["is_as_printed"]
    by_hand, pair = found["LR"], found["pairs"].loc["IV, V"]
    assert found["test"].statistic == pytest.approx(by_hand, abs=0.03)
    assert pair["LR"] == pytest.approx(by_hand, abs=0.03)
    assert pair["C_tg"] == pytest.approx(found["by_hand"]["C_tg"])
    assert abs(by_hand - 3.586) > 0.3  # that of the printed lives
