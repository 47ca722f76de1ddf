"""Where the blocks of a study run: here, on local cores, or on a Dask cluster."""

import asyncio
import atexit
import hashlib
import os
import pickle
import pkgutil
import sysconfig
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from contextvars import ContextVar
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import scipy

from lifelib.errors import check_whole
from lifelib.simulation.progress import with_progress

if TYPE_CHECKING:
    from distributed import Client, Future

T = TypeVar("T")

#: How the commands hand their options down to a notebook's kernel.
JOBS_VARIABLE, SCHEDULER_VARIABLE = "LIFELIB_JOBS", "LIFELIB_SCHEDULER"

_TASK_BLOCKS = 16  # one block is over too soon to be worth sending anywhere
_PYTHON = sysconfig.get_python_version()
_CONNECT_SECONDS = 5
_CHECK_SECONDS = 15  # between checks of a cluster that keeps us waiting

Setting = tuple[int, "Client | None"]  #: the local cores, and any cluster
_setting: ContextVar[Setting | None] = ContextVar("workers", default=None)


@cache  # a running worker keeps its code when the files change
def versions() -> str:
    """Name all the code on which the last bit of a result depends."""
    files = sorted(Path(__file__).parents[1].rglob("*.py"), key=Path.as_posix)
    code = b"".join(path.read_bytes() for path in files).replace(b"\r", b"")
    return (
        f"lifelib {hashlib.sha256(code).hexdigest()[:8]}, "
        f"NumPy {np.__version__} and SciPy {scipy.__version__}"
    )


async def _server_type(address: str) -> str:
    """Ask a Dask server what it is. `Client` would wait for ever on a silent port."""
    from distributed import Security, rpc

    arguments = Security().get_connection_args("client")
    if address.startswith("tls://") and not arguments["ssl_context"]:
        raise ValueError(
            f"{address} needs certificates: set ca-file, client.cert and client.key "
            "under distributed.comm.tls in Dask's configuration"
        )
    with suppress(OSError, ValueError):
        async with rpc(address, connection_args=arguments) as server:
            return (await asyncio.wait_for(server.identity(), _CONNECT_SECONDS))["type"]
    return "unknown"


def connect(scheduler: str) -> "Client":
    """Return a Dask client, or say at once why there can be none."""
    try:
        from distributed import Client
    except ImportError:
        raise ValueError(
            "a scheduler needs the package 'distributed', from the extra 'dask'"
        ) from None
    with ThreadPoolExecutor(1) as thread:  # a notebook's own event loop is taken
        found = thread.submit(asyncio.run, _server_type(scheduler)).result()
    if found != "Scheduler":
        raise ConnectionError(
            f"no Dask scheduler answers at {scheduler}; give the address that it prints "
            'after "Scheduler at", not that of its dashboard or of a worker'
        )
    client: Any = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    try:
        client.wait_for_workers(1, timeout=_CONNECT_SECONDS)
    except TimeoutError:
        client.close()
        raise ConnectionError(f"the scheduler at {scheduler} has no workers") from None
    # Functions travel as bytecode, on which another Python crashes before any check.
    for worker in client.get_versions()["workers"].values():
        if not (python := worker["packages"]["python"]).startswith(f"{_PYTHON}."):
            client.close()
            raise ConnectionError(f"a Dask worker has Python {python}, not {_PYTHON}")
    return client


@contextmanager
def workers(jobs: int = 1, scheduler: str | None = None) -> Iterator[None]:
    """Run the studies inside a ``with`` block on several cores, or on a Dask cluster.

    On one kind of processor the results are the same to the last bit, wherever they
    are computed.

    Parameters
    ----------
    jobs : int
        The number of local processes.
    scheduler : str, optional
        The address of a Dask scheduler, whose workers have the same Python, lifelib,
        NumPy and SciPy as this process. A ``tls://`` address takes its certificates
        from Dask's configuration.

    Raises
    ------
    ConnectionError
        If the scheduler does not answer, has no workers, or has one with other code.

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


@contextmanager
def all_cores() -> Iterator[None]:
    """Use all cores inside a ``with`` block, unless the caller has chosen the workers."""
    from joblib import cpu_count

    is_chosen = _setting.get() or {JOBS_VARIABLE, SCHEDULER_VARIABLE} & set(os.environ)
    with nullcontext() if is_chosen else workers(cpu_count()):
        yield


@cache
def _inherited() -> Setting:
    """Read what `lifelib build` or `lifelib run` asked of this kernel."""
    scheduler = os.environ.get(SCHEDULER_VARIABLE)
    client = connect(scheduler) if scheduler else None
    if client:
        atexit.register(client.close)
    return int(os.environ.get(JOBS_VARIABLE, 1)), client


def _task(block: Callable[[int], T], numbers: range) -> list[T]:
    with workers(1):  # a study inside a study stays where it is
        return [block(number) for number in numbers]


def _on_cluster(
    client: "Client", block: Callable[[int], T], tasks: list[range]
) -> Iterator[list[T]]:
    """Yield each task's results, from workers that have the same code as we have."""
    from distributed.protocol.pickle import dumps

    # Dask hangs on a task that it cannot unpickle. So it gets plain bytes, and a local
    # function, which travels whole. Nor does the scheduler then need lifelib, so long as
    # the function uses no global name of ours, even in its annotations.
    def checked(ours: str, task: bytes, numbers: range) -> Any:
        try:
            theirs = pkgutil.resolve_name(f"{__name__}:versions")()
        except (ImportError, AttributeError):
            theirs = "no lifelib, or an older one"
        if theirs != ours:
            raise ConnectionError(
                f"a Dask worker has {theirs}, but needs {ours}; "
                "install the same on every worker, and restart them"
            )
        return pickle.loads(task)(numbers)

    task = dumps(partial(_task, block))
    futures = [client.submit(checked, versions(), task, n, pure=False) for n in tasks]
    while futures:
        yield _awaited(client, futures.pop(0))


def _awaited(client: "Client", future: "Future[T]") -> T:
    """Return a task's result, however long it takes, unless nobody is left to do it."""
    checks_without_workers = 0
    with suppress(CancelledError):  # the scheduler has gone
        while checks_without_workers < 2:  # a worker may be restarting
            try:
                return future.result(timeout=_CHECK_SECONDS)
            except TimeoutError:
                if future.status == "error":  # the statistic's own
                    raise
            checks_without_workers += 1
            with suppress(OSError):
                if client.nthreads(callback_timeout=_CONNECT_SECONDS):
                    checks_without_workers = 0
    raise ConnectionError("the Dask cluster has lost its scheduler or all its workers")


def _results(block: Callable[[int], T], count: int) -> Iterator[T]:
    jobs, client = _setting.get() or _inherited()
    tasks = [range(count)[i : i + _TASK_BLOCKS] for i in range(0, count, _TASK_BLOCKS)]
    if client:
        for results in _on_cluster(client, block, tasks):
            yield from results
    elif jobs > 1 and len(tasks) > 1:
        from joblib import Parallel, delayed

        # The backend is named, as one that the caller has set may not yield results.
        run = Parallel(jobs, backend="loky", return_as="generator")
        for results in run(delayed(_task)(block, task) for task in tasks):
            yield from results
    else:
        yield from map(block, range(count))


def map_blocks(block: Callable[[int], T], count: int) -> Iterator[T]:
    """Yield ``block(0), block(1), ...`` in order, and show progress if it is slow."""
    return with_progress(_results(block, count), count)
