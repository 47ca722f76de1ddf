"""Where the blocks of a study run: here, on local cores, or on a Dask cluster."""

import atexit
import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any, TypeVar

from lifelib.errors import check_whole
from lifelib.simulation.progress import with_progress

T = TypeVar("T")

#: How the commands hand their options down to a notebook's kernel.
JOBS_VARIABLE, SCHEDULER_VARIABLE = "LIFELIB_JOBS", "LIFELIB_SCHEDULER"

_TASK_BLOCKS = 16  # one block is over too soon to be worth sending anywhere
_CONNECT_SECONDS = 5

_setting: ContextVar[tuple[int, Any] | None] = ContextVar("workers", default=None)


def connect(scheduler: str) -> Any:
    """Return a Dask client, or say at once why there can be none."""
    try:
        from distributed import Client
    except ImportError:
        raise ValueError(
            "a scheduler needs the package 'distributed', from the extra 'dask'"
        ) from None
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise ConnectionError(f"no Dask scheduler answers at {scheduler}") from None
    try:
        client.wait_for_workers(1, timeout=_CONNECT_SECONDS)
    except TimeoutError:
        client.close()
        raise ConnectionError(f"the scheduler at {scheduler} has no workers") from None
    return client


@contextmanager
def workers(jobs: int = 1, scheduler: str | None = None) -> Iterator[None]:
    """Run the studies inside a ``with`` block on several cores, or on a Dask cluster.

    The results are the same to the last bit, wherever they are computed.

    Parameters
    ----------
    jobs : int
        The number of local processes.
    scheduler : str, optional
        The address of a Dask scheduler, whose workers have lifelib installed.

    Raises
    ------
    ConnectionError
        If the scheduler does not answer, or has no workers.

    Examples
    --------
    >>> from lifelib.simulation import Design, FailureCensored, Weibull, simulate
    >>> with workers(2):
    ...     design = Design(Weibull(), FailureCensored(5))
    ...     simulate(lambda groups: groups[0].time[0], design)["statistic"].size
    20000
    """
    with ExitStack() as stack:
        client = stack.enter_context(connect(scheduler)) if scheduler else None
        token = _setting.set((check_whole("jobs", jobs, 1), client))
        stack.callback(_setting.reset, token)
        yield


@cache
def _inherited() -> tuple[int, Any]:
    """Read what `lifelib build` or `lifelib run` asked of this kernel."""
    scheduler = os.environ.get(SCHEDULER_VARIABLE)
    client = connect(scheduler) if scheduler else None
    if client:
        atexit.register(client.close)
    return int(os.environ.get(JOBS_VARIABLE, 1)), client


def _task(block: Callable[[int], T], numbers: range) -> list[T]:
    with workers(1):  # a study inside a study stays where it is
        return [block(number) for number in numbers]


def _results(block: Callable[[int], T], count: int) -> Iterator[T]:
    jobs, client = _setting.get() or _inherited()
    tasks = [range(count)[i : i + _TASK_BLOCKS] for i in range(0, count, _TASK_BLOCKS)]
    if client:
        futures = [client.submit(_task, block, task, pure=False) for task in tasks]
        while futures:
            yield from futures.pop(0).result()
    elif jobs > 1 and len(tasks) > 1:
        from joblib import Parallel, delayed

        run = Parallel(jobs, return_as="generator")
        for results in run(delayed(_task)(block, task) for task in tasks):
            yield from results
    else:
        yield from map(block, range(count))


def map_blocks(block: Callable[[int], T], count: int) -> Iterator[T]:
    """Yield ``block(0), block(1), ...`` in order, and show progress if it is slow."""
    return with_progress(_results(block, count), count)
