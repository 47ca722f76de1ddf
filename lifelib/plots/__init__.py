"""The book's figures, in one style that needs no colour vision to be read."""

from lifelib.plots.data import forest, paper_of, probability_plot, survival_plot
from lifelib.plots.style import COLOURS, curves, figure, legend, literal, log_axis, show

__all__ = [
    "COLOURS",
    "curves",
    "figure",
    "forest",
    "legend",
    "literal",
    "log_axis",
    "paper_of",
    "probability_plot",
    "show",
    "survival_plot",
]
