import numpy as np
import pytest
from scipy import special, stats

from lifelib import tables

RUNS = 20_000


def new_row(table, replications=RUNS, **row):
    found = tables.load("thiagarajah", table)
    return found.rebuild(rows=[row], replications=replications).to_frame()


def draw(rng, n, shapes, scales=1):
    groups = np.broadcast_arrays(n, shapes, scales)
    return [rng.gamma(k, s, (RUNS, size)) for size, k, s in zip(*groups, strict=True)]


def spread(lives):
    return np.log(lives.mean(axis=1)) - np.log(lives).mean(axis=1)


def best_shape(spreads):
    shapes = np.geomspace(1e6, 1e-3, 20_000)
    return np.interp(spreads, np.log(shapes) - special.digamma(shapes), shapes)


def cl(groups):
    pooled = np.hstack(groups)
    terms = [x.shape[1] * (x.mean(1) / pooled.mean(1) - 1) ** 2 for x in groups]
    return best_shape(spread(pooled)) * sum(terms)


def clk(groups):
    n, spreads = (
        np.array([x.shape[1] for x in groups]),
        np.array([*map(spread, groups)]),
    )
    within = n @ spreads / n.sum()
    k = best_shape(within)
    return n @ (spreads - within) ** 2 / (special.polygamma(1, k) - 1 / k)


def ep(groups):
    means = np.array([x.mean(axis=1) for x in groups])
    return means.max(axis=0) / means.min(axis=0)


def per_cent(rejects, error_factor=1):
    """Return a rate and its error, which a simulated critical value about doubles."""
    rate = rejects.mean()
    return 100 * rate, 100 * error_factor * np.sqrt(rate * (1 - rate) / RUNS)


@pytest.mark.parametrize("alpha", [0.002, 0.5])
def test_new_critical_values_of_ep_cut_off_their_tail(alpha):
    rng = np.random.default_rng(1)
    for cell in new_row("3.1", alpha=alpha).itertuples():
        tail = np.mean(ep(draw(rng, cell.n, cell.shape)) > cell.rebuilt)
        assert tail == pytest.approx(alpha, abs=4 * np.sqrt(alpha * (1 - alpha) / RUNS))


@pytest.mark.parametrize(
    ("table", "n", "shape", "method", "statistic"),
    [
        ("3.2", (3, 4), 1.0, "CL", cl),
        ("3.3", (3, 4, 5), 1.5, "CL", cl),
        ("3.10", (3, 3, 3, 4, 4), 1.5, "CL", cl),
        ("3.12", (4, 7), 0.5, "CLk", clk),
    ],
)
def test_new_levels(assert_agrees, table, n, shape, method, statistic):
    values = statistic(draw(np.random.default_rng(2), n, shape))
    level = per_cent(values > stats.chi2(len(n) - 1).isf(0.05))
    where = {"method": method, "alpha": 0.05, "shape": (shape,) * len(n)}
    assert_agrees(new_row(table, n=n), *level, **where)


@pytest.mark.parametrize("n", [(5, 6, 7), (20, 20, 10)])
def test_a_row_of_three_groups_has_no_level_of_ep(n):
    frame = new_row("3.3", 100, n=n)
    assert list(frame["method"].value_counts().items()) == [
        (method, 6) for method in ("LR", "M", "MB", "CL")
    ]


def test_a_new_power_of_ep_is_that_of_the_f_distribution(assert_agrees):
    f = stats.f(18, 18)  # six units with the shape 1.5
    point = f.isf(0.025)
    power = f.sf(point / 2.5) + f.cdf(1 / (2.5 * point))
    where = {"method": "EP", "shape": (1.5, 1.5), "scale": (0.1, 0.25)}
    assert_agrees(new_row("3.5", n=6), 100 * power, **where)


def test_new_powers_for_scales_that_were_not_printed(assert_agrees):
    n, ratio, rng = (4, 4, 6, 8, 8), (1, 0.5, 1, 2, 2), np.random.default_rng(3)
    frame = new_row("3.11", n=n, ratio=ratio)
    null, truth = draw(rng, n, 1.5), draw(rng, n, 1.5, ratio)
    for method, statistic in {"CL": cl, "EP": ep}.items():
        rejects = statistic(truth) > np.quantile(statistic(null), 0.95)
        assert_agrees(frame, *per_cent(rejects, 2), method=method)


def test_a_new_power_for_shapes(assert_agrees):
    n, shapes, rng = (8, 14), (0.7, 3.0), np.random.default_rng(4)
    rejects = clk(draw(rng, n, shapes)) > np.quantile(clk(draw(rng, n, 0.5)), 0.95)
    frame = new_row("3.14", n=n, shape=shapes)
    assert_agrees(frame, *per_cent(rejects, 2), method="CLk")


@pytest.mark.parametrize(
    ("table", "row"),
    [
        ("3.1", {"alpha": 1e-6}),
        ("3.2", {"n": (2, 2)}),
        ("3.4", {"n": (2, 10_000)}),
        ("3.7", {"n": 2}),
        ("3.11", {"n": 2, "ratio": (1, 0.001, 1, 1, 1000)}),
        ("3.13", {"n": 2, "shape": (0.001, 1000)}),
        ("3.13", {"n": 2, "shape": (1000, 1000, 1000)}),
    ],
)
def test_extreme_rows_have_values(table, row):
    assert np.isfinite(new_row(table, 200, **row)[["rebuilt", "se"]]).all(axis=None)


@pytest.mark.parametrize(
    ("table", "row", "message"),
    [
        ("3.1", {"alpha": 0}, "alpha must be from"),
        ("3.2", {"n": (1, 5)}, "n must be at least 2"),
        ("3.11", {"n": 5, "ratio": (2, 2, 2, 2, 4)}, "start with 1"),
        ("3.11", {"n": 5, "ratio": (1, 2, 2, 2, 0)}, "each ratio must be"),
        ("3.13", {"n": 5, "shape": (1, -1)}, "each shape must be"),
    ],
)
def test_impossible_rows_are_refused(table, row, message):
    with pytest.raises(ValueError, match=message):
        new_row(table, **row)


@pytest.mark.thorough
def test_the_chapter_follows_edited_data(run_edited):
    edits = {"3.03, 5.53,": "90.0, 45.0,", "3.19, 4.26,": "3.19,"}
    found = run_edited("gamma_homogeneity", edits)
    first, second = found["first"], found["second"]
    assert not found["is_as_printed"]
    assert (first.max(), second.size) == (90, 9)
    assert found["score_test"].statistic == pytest.approx(
        cl([first[None], second[None]])[0], rel=1e-4
    )
    assert found["result"].statistic == pytest.approx(found["observed"])
    assert found["ratio"].estimate == pytest.approx(first.mean() / second.mean())
    assert found["low"] < first.mean() / second.mean() < found["high"]
