"""The book's matplotlib settings, which apply to its own figures and to no others.

matplotlib reads its global settings whenever an artist is made or drawn. So the book's
figures and axes put the book's settings in place for each call of a method, and then
restore the caller's.
"""

import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import Any, TypeVar, cast

import matplotlib.style
from matplotlib import rcsetup
from matplotlib.axes import Axes
from matplotlib.figure import Figure

Function = TypeVar("Function", bound=Callable[..., Any])

#: Okabe and Ito's palette, less its yellow. Black is kept for the book's default.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#777777"]

_BOOK: Any = [
    "default",  # matplotlib's own settings, whatever a matplotlibrc says
    {
        "font.size": 10.5,
        "axes.titlesize": 10.5,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.grid": True,
        "axes.axisbelow": True,
        "axes.prop_cycle": rcsetup.cycler(color=COLOURS),
        "grid.color": "#e8e8e8",
        "legend.frameon": False,
        "legend.fontsize": 10,
        "lines.linewidth": 1.4,
        "lines.markersize": 4.5,
    },
]

_is_chosen: ContextVar[bool] = ContextVar("the style is chosen", default=False)


@contextmanager
def settings(of_book: bool = True) -> Iterator[None]:
    """Use the book's settings in a block, or keep the caller's; the outermost decides."""
    if _is_chosen.get():
        yield
        return
    token = _is_chosen.set(True)
    try:
        with matplotlib.style.context(_BOOK if of_book else []):
            yield
    finally:
        _is_chosen.reset(token)


def in_style_of_axes(draw: Function) -> Function:
    """Decorate a function of `ax`: only the book's axes get the book's style."""

    @wraps(draw)
    def styled(ax: Axes, *arguments: Any, **options: Any) -> Any:
        with settings(of_book=isinstance(ax.figure, BookFigure)):
            return draw(ax, *arguments, **options)

    return cast(Function, styled)


def _in_book_style(cls: Any) -> Any:
    """Make each public method of a class run with the book's settings."""
    for name, _ in inspect.getmembers_static(cls, inspect.isfunction):
        # matplotlib refuses twin axes of a class that overrides get_data_ratio.
        if not name.startswith("_") and name != "get_data_ratio":
            setattr(cls, name, settings()(getattr(cls, name)))
    return cls


@_in_book_style
class BookAxes(Axes):
    """Axes in the book's style."""


@_in_book_style
class BookFigure(Figure):
    """A figure in the book's style."""

    def add_subplot(self, *arguments: Any, **options: Any) -> Any:
        """Add `BookAxes`, unless another kind is asked for."""
        if not {"axes_class", "projection", "polar"} & set(options):
            options["axes_class"] = BookAxes
        return super().add_subplot(*arguments, **options)
