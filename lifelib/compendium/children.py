"""Child processes that end when their parent does, even if the parent is killed.

The parent holds a pipe to the child's standard input and never writes to it. The system
closes that pipe however the parent ends, and the child then stops with all its
descendants. This file is also the script that the child runs, so it imports nothing of
lifelib.
"""

import os
import runpy
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

_SECONDS_TO_STOP = 10


@contextmanager
def running(
    script: Path, *arguments: object, **options: Any
) -> Iterator[subprocess.Popen]:
    """Run a Python script until the block ends; `options` go to `subprocess.Popen`."""
    command = [sys.executable, "-P", __file__, str(script), *map(str, arguments)]
    # In a session of its own, the child gets no Ctrl-C; the parent stops it in order.
    process = subprocess.Popen(
        command, stdin=subprocess.PIPE, start_new_session=True, **options
    )
    assert process.stdin
    try:
        yield process
    finally:
        process.stdin.close()
        try:
            process.wait(_SECONDS_TO_STOP)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


def _stop_when_closed(pipe: int) -> None:
    os.read(pipe, 1)
    try:
        import psutil

        # A kernel has its own process group, and may have started workers.
        for descendant in psutil.Process().children(recursive=True):
            with suppress(psutil.Error):
                descendant.terminate()
    finally:
        os._exit(1)


def _main() -> None:
    # The pipe is moved aside, so that nothing else reads it or inherits it.
    pipe = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    threading.Thread(target=_stop_when_closed, args=[pipe], daemon=True).start()
    # As in __init__.py: this spares nbformat two seconds.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
    del sys.argv[0]
    runpy.run_path(sys.argv[0], run_name="__main__")


if __name__ == "__main__":
    _main()
