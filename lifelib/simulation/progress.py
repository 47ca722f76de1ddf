"""A progress bar for long studies, shown only where a person is watching."""

import sys
from collections.abc import Iterator
from typing import Any, TypeVar

from tqdm import tqdm

T = TypeVar("T")

_PATIENCE = 2.0  # seconds before a bar appears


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


def with_progress(items: Iterator[T], count: int) -> Iterator[T]:
    """Pass `items` through a bar in a terminal or a live notebook."""
    live = _live_notebook()
    if not live and not (sys.stderr and sys.stderr.isatty()):
        return items
    bar = tqdm(
        items,
        desc="simulating",
        total=count,
        file=_CellLine() if live else sys.stderr,
        leave=False,
        delay=_PATIENCE,
        bar_format="{l_bar}{bar:30}| {remaining} left",
    )
    return iter(bar)
