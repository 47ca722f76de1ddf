import numpy as np
import pytest
from scipy import stats

from lifelib import tables

N, R, RUNS = (8, 12), (4, 9), 6000
ROW = {"n": N, "r": R}


def life_tests(seed, scales=(1, 1), shapes=(1, 1)):
    """Return the log lives of each group, in which survivors have the last failure's."""
    rng, groups = np.random.default_rng(seed), []
    for n, r, scale, shape in zip(N, R, scales, shapes, strict=True):
        lives = np.sort(scale * rng.weibull(shape, (RUNS, n)))
        groups.append(np.log(np.minimum(lives, lives[:, [r - 1]])))
    return groups


def fit(blocks):
    """Fit one shape, and a scale for each (log lives, log failures), by bisection."""
    r = [failures.shape[1] for _, failures in blocks]
    tops = [x.max(axis=1, keepdims=True) for x, _ in blocks]
    lives = [x - top for (x, _), top in zip(blocks, tops, strict=True)]
    total = sum((f - top).sum(axis=1) for (_, f), top in zip(blocks, tops, strict=True))
    low, high = np.full(RUNS, 0.01), np.full(RUNS, 1000.0)
    for _ in range(20):
        shape = np.sqrt(low * high)
        slope, loglik = sum(r) / shape + total, sum(r) * np.log(shape) + shape * total
        for x, count in zip(lives, r, strict=True):
            powers = np.exp(shape[:, None] * x)
            slope -= count * (powers * x).sum(axis=1) / powers.sum(axis=1)
            loglik -= count * np.log(powers.sum(axis=1) / count)
        low, high = np.where(slope > 0, shape, low), np.where(slope > 0, high, shape)
    return shape, loglik


def with_failures(groups):
    return [(x, x[:, :r]) for x, r in zip(groups, R, strict=True)]


def lru(groups):
    blocks = with_failures(groups)
    pooled = tuple(np.hstack(part) for part in zip(*blocks, strict=True))
    return 2 * (fit(blocks)[1] - fit([pooled])[1])


def lrb(groups):
    blocks = with_failures(groups)
    return 2 * (sum(fit([block])[1] for block in blocks) - fit(blocks)[1])


def per_cent(rejected, variance_factor=1):
    rate = rejected.mean()
    return 100 * rate, 100 * np.sqrt(variance_factor * rate * (1 - rate) / RUNS)


def new_row(table, row=ROW):
    table = tables.load("thiagarajah", table)
    return table.rebuild(replications=RUNS, rows=[row]).to_frame()


def test_a_new_level_and_power_of_lru_agree_with_a_plain_simulation(assert_agrees):
    null = lru(life_tests(1))
    level = per_cent(null > stats.chi2(1).isf(0.05))
    assert_agrees(new_row("5.1"), *level, method="LRu", alpha=0.05)

    apart = lru(life_tests(2, scales=(1, np.exp(0.5)), shapes=(1 / 0.3,) * 2))
    power = per_cent(apart > np.quantile(null, 0.95), 2)  # the cut is simulated too
    where = {"method": "LRu", "location": (0, 0.5), "scale": (0.3, 0.3)}
    assert_agrees(new_row("5.3"), *power, **where)


def test_a_new_level_and_power_of_lrb_agree_with_a_plain_simulation(assert_agrees):
    frame, null = new_row("5.14"), lrb(life_tests(3))
    level = per_cent(null > stats.chi2(1).isf(0.05))
    assert_agrees(frame, *level, method="LRb", measure="level")

    apart = lrb(life_tests(4, shapes=(3, 1)))
    power = per_cent(apart > np.quantile(null, 0.95), 2)
    assert_agrees(frame, *power, method="LRb", scale=(0.33, 0.99))


def test_a_new_level_of_aclu_agrees_with_a_plain_simulation(assert_agrees):
    n = 6  # in each of two complete samples, for which CLu is (5.3.4)
    x = np.log(np.random.default_rng(5).exponential(size=(RUNS, 2 * n)))
    hazards = np.exp(fit([(x, x)])[0][:, None] * x)
    expected = 2 * n * hazards[:, :n].sum(axis=1) / hazards.sum(axis=1)
    clu = 2 * (expected - n) ** 2 / n
    mean = -1.0133 + 0.9989 * 2 + 0.0022 * n
    variance = np.polyval(
        [0.0002, -0.0100 + 0.0006 - 0.000004, 0.1846 - 0.0202, 0.6201], n
    )
    point = stats.gamma(mean**2 / variance, scale=variance / mean).isf(0.05)
    frame = new_row("5.12", {"n": (n, n), "r": n})
    assert_agrees(frame, *per_cent(clu > point), alpha=0.05)


def test_aclu_refuses_a_row_beyond_its_polynomials():
    with pytest.raises(ValueError, match="every n to be at most 25"):
        new_row("5.12", {"n": (30, 10), "r": 5})


def test_a_level_is_the_same_alone_and_after_the_powers():
    alone = new_row("5.1")
    powers = tables.load("thiagarajah", "5.3").rebuild(replications=RUNS, rows=[ROW])
    after = tables.load("thiagarajah", "5.1").rebuild_from(powers.studies, [ROW])
    assert after.to_frame().equals(alone)


@pytest.mark.parametrize(
    ("table", "words"),
    [("5.3", "caption has α = 0.10")]
    + [(table, "inferred") for table in ["5.1", "5.8", "5.9", "5.10"]],
)
def test_a_table_says_how_its_labels_were_read(table, words):
    text = tables.load("thiagarajah", table).rebuild(replications=10).to_text()
    assert words in " ".join(text.split())


@pytest.mark.thorough
def test_the_chapter_follows_edited_data(run_edited):
    edits = {"[5.1, 9.2,": "[2.0, 0.5, 9.2,", "45.1, 50.9]": "400, 50.9, 250]"}
    found = run_edited("weibull_homogeneity", edits)
    assert not found["is_as_printed"]
    assert (found["cables"].r, found["cables"].time.max()) == (20, 400)
    assert found["same_scale"].statistic == pytest.approx(found["LRu"], abs=0.05)
    assert found["same_shape"].statistic == pytest.approx(found["ML"], abs=0.05)
    assert found["same_scale"].pvalue < 0.01
