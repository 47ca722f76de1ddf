"""A line of progress for slow work, shown only where a person is watching."""

import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from threading import Event
from time import monotonic
from typing import Any, TypeVar

from tqdm import tqdm

T = TypeVar("T")

_DELAY = 2.0  # seconds before a line appears
_TICK = 0.25  # seconds between its updates

_line: ContextVar[tqdm | None] = ContextVar("line of working", default=None)


class _CellLine:
    """A file that shows its last line in a notebook cell, and wipes it at the end."""

    def __init__(self) -> None:
        self._handle: Any = None

    def write(self, text: str) -> None:
        from IPython.display import display

        bundle = {"text/plain": text.strip()} if text.strip() else {}
        if self._handle:
            self._handle.update(bundle, raw=True)
        elif bundle:
            self._handle = display(bundle, raw=True, display_id=True)

    def flush(self) -> None:
        pass


def _live_notebook() -> bool:
    """Tell JupyterLab from papermill and nbval, which take no keyboard input."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    kernel = getattr(shell, "kernel", None)
    return bool(kernel and kernel.get_parent().get("content", {}).get("allow_stdin"))


def _bar(label: str, **options: object) -> tqdm:
    """Return a line that appears after a while in a terminal or a live notebook."""
    live = _live_notebook()
    return tqdm(
        desc=label,
        file=_CellLine() if live else sys.stderr,
        disable=not live and not (sys.stderr and sys.stderr.isatty()),
        leave=False,
        delay=_DELAY,
        **options,
    )


@contextmanager
def working(label: str) -> Iterator[None]:
    """Show `label` and the time taken on one line, once a ``with`` block is slow.

    The simulations and other such blocks inside it add no lines of their own. It also
    serves as a decorator.
    """
    if _line.get() is not None:
        yield
        return
    line = _bar(label, bar_format="{desc}: {elapsed}{postfix}", miniters=0)
    finished = Event()

    def tick() -> None:
        while not finished.wait(_TICK):
            line.update(0)

    with ExitStack() as stack:
        stack.enter_context(line)
        stack.callback(_line.reset, _line.set(line))
        if not line.disable:
            stack.enter_context(ThreadPoolExecutor(1, "progress")).submit(tick)
            stack.callback(finished.set)
        yield


def describe(label: str) -> None:
    """Change the label of the line that `working` shows."""
    if (line := _line.get()) is not None:
        line.set_description_str(label, refresh=False)


def with_progress(items: Iterator[T], count: int) -> Iterator[T]:
    """Pass on a simulation's `items`, and show how far it is if it is slow."""
    if (line := _line.get()) is None:
        layout = "{l_bar}{bar:30}| {remaining} left"
        yield from _bar("simulating", iterable=items, total=count, bar_format=layout)
        return
    slow_after = monotonic() + _DELAY
    for done, item in enumerate(items, 1):
        shown = done < count and monotonic() >= slow_after
        text = f"simulating {done / count:.0%}" if shown else ""
        line.set_postfix_str(text, refresh=False)
        yield item
