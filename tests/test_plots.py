import matplotlib as mpl
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from scipy import stats

from lifelib import (
    DataError,
    LifeData,
    burr,
    exponential,
    families,
    lognormal,
    plots,
    public,
    weibull,
)
from lifelib.plots import style

LIVES = [0.12, 0.31, 0.45, 0.8, 1.52]


def drawn(fit):
    return fit.plot(plots.figure()[1]).lines


@pytest.mark.parametrize("name", families.NAMES)
def test_a_fit_is_straight_on_its_own_paper(name):
    time, height = drawn(public.module(name).fit(LIVES))[1].get_data()
    slopes = np.diff(height) / np.diff(np.log(time))
    assert slopes == pytest.approx(slopes[0], rel=1e-6)


def test_lognormal_paper_has_normal_scores_of_median_ranks():
    heights = drawn(lognormal.fit(LIVES))[0].get_ydata()
    assert heights == pytest.approx(stats.norm.ppf((np.arange(1, 6) - 0.3) / 5.4))


def test_inspections_and_late_entry_move_the_points():
    def failed(data):
        return -np.expm1(-np.exp(drawn(weibull.fit(data))[0].get_ydata()))

    looks = LifeData.interval_censored([0, 10, 20], [10, 20, np.inf], [1, 2, 5])
    assert failed(looks) == pytest.approx([1 / 8, 3 / 8])
    late = LifeData(LIVES, entry=[0, 0, 0.2, 0.4, 0.4])
    assert failed(late)[0] == pytest.approx((6 / 3 - 0.3) / 5.4)  # one of two at risk


def test_a_regression_has_a_line_for_each_level():
    data = LifeData(LIVES * 2, covariates={"coat": ["$a"] * 5 + ["_b"] * 5})
    ax = weibull.fit(data).plot(plots.figure()[1])
    assert len(ax.lines) == 4 and len(ax.get_legend().texts) == 2


@pytest.mark.parametrize("fit", [exponential.fit, burr.fit])
def test_the_other_fits_draw_on_new_axes(fit):
    pyplot.switch_backend("agg")
    ax = fit(LIVES).plot()
    pyplot.close(ax.figure)
    assert ax.lines[0].get_xdata().tolist() == LIVES


def test_without_failures_there_is_nothing_to_draw():
    with pytest.raises(DataError, match="no failures"):
        drawn(weibull.fit(LifeData([5], [0]), shape=2))


def test_the_plot_has_the_estimates_the_counts_and_the_survivors():
    load, failed = [1] * 5 + [2] * 5, [1, 1, 1, 0, 0] + [1] * 5
    fit = lognormal.fit(LifeData(LIVES * 2, failed, covariates={"load": load}))
    ax = fit.plot(plots.figure()[1])
    scale = np.exp(fit.coef @ [1, 1])
    expected = (
        f"load = 1: shape {fit.shape:.3g}, scale {scale:.3g}; 3 failed, 2 survived"
    )
    assert ax.get_legend().texts[0].get_text().endswith(expected)
    (ticks,) = ax.collections
    assert [segment[0, 0] for segment in ticks.get_segments()] == LIVES[3:]


def test_a_character_that_the_font_lacks_is_spelt_by_its_code():
    assert plots.literal("é旧").endswith("é[U+65E7]")


USERS_SETTINGS = {
    "font.family": "serif",
    "font.size": 20,
    "lines.linewidth": 5,
    "lines.marker": "x",
    "axes.facecolor": "yellow",
    "axes.formatter.limits": (-1, 1),
    "grid.linestyle": ":",
    "xtick.major.size": 12,
    "legend.handlelength": 6,
    "patch.antialiased": False,
    "savefig.bbox": "tight",
    "text.usetex": True,
}


def test_a_figure_ignores_the_users_settings():
    def picture():
        fig, (left, right) = plots.figure(1, 2)
        left.plot([100, 900], [1, 2], label="line")
        left.twinx().plot([100, 900], [2, 1])
        left.set(xlabel="time", title="Title")
        weibull.fit(LIVES).plot(right)
        plots.legend(fig)
        return style.embedded(fig, "", "").html

    plain = picture()
    with mpl.rc_context(USERS_SETTINGS):
        assert picture() == plain


def test_the_books_style_stays_on_the_books_axes():
    with mpl.rc_context({"lines.linewidth": 5}):
        before = mpl.rcParams.copy()
        ours = drawn(weibull.fit(LIVES))[1]
        theirs = weibull.fit(LIVES).plot(Figure().subplots()).lines[1]
        changed = [k for k in before if k != "backend" and mpl.rcParams[k] != before[k]]
    assert changed == []
    assert (ours.get_linewidth(), theirs.get_linewidth()) == (1.4, 5)


def test_a_label_on_the_users_axes_has_the_users_font():
    data = LifeData(LIVES, unit="ℊ")  # which STIX has, and the book's font lacks
    with mpl.rc_context({"font.family": "STIXGeneral"}):
        theirs = weibull.fit(data).plot(Figure().subplots())
        ours = weibull.fit(data).plot(plots.figure()[1])
    assert "ℊ" in theirs.get_xlabel()
    assert "[U+210A]" in ours.get_xlabel()
