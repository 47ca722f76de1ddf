"""Dask clusters that cannot give our answer. Each is started here, on 127.0.0.1."""

import json
import os
import shutil
import subprocess
import sys
import time
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import pytest
from numpy.testing import assert_array_equal

import lifelib
from lifelib.simulation import (
    Design,
    Exponential,
    FailureCensored,
    parallel,
    simulate,
    workers,
)

pytestmark = pytest.mark.slow

DESIGN = Design(Exponential(), FailureCensored(3))
LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def study(statistic=lambda groups: groups[0].time[0]):
    return simulate(statistic, DESIGN, replications=100)["statistic"]


class Cluster(ExitStack):
    """A scheduler that has no lifelib, and workers with whatever they are given."""

    def __init__(self, folder):
        super().__init__()
        self.file = folder / "scheduler.json"
        self.bare = folder / "bare"
        self.bare.mkdir()
        (self.bare / "lifelib.py").write_text("raise ModuleNotFoundError('lifelib')")
        self.scheduler = self.start("scheduler", self.bare, "--port", "0")
        while not (self.file.exists() and self.file.read_text().endswith("}")):
            assert self.scheduler.poll() is None
            time.sleep(0.05)
        self.address = json.loads(self.file.read_text())["address"]

    def start(self, role, path, *options):
        command = [sys.executable, "-P", "-m", f"distributed.cli.dask_{role}", *LOCAL]
        process = subprocess.Popen(
            [*command, "--scheduler-file", self.file, *options],
            env=os.environ | {"PYTHONPATH": str(path)},
            stderr=subprocess.DEVNULL,
        )
        self.enter_context(process)
        self.callback(process.kill)
        return process

    def add_worker(self, path=Path(lifelib.__file__).parents[1]):
        return self.start("worker", path, "--no-nanny", "--nthreads", "1")


@pytest.fixture
def cluster(tmp_path, monkeypatch):
    monkeypatch.setattr(
        parallel, "_CONNECT_SECONDS", 60
    )  # a busy machine starts slowly
    with Cluster(tmp_path) as started:
        yield started


@pytest.fixture
def copy(tmp_path):
    return shutil.copytree(Path(lifelib.__file__).parent, tmp_path / "copy" / "lifelib")


def test_the_scheduler_needs_no_lifelib_and_a_worker_only_a_copy(cluster, copy):
    def failing(kind, groups):
        raise kind("from afar")

    cluster.add_worker(copy.parent)
    with workers(scheduler=cluster.address):
        far = study()
        for kind in (lifelib.DataError, TimeoutError):
            with pytest.raises(kind, match="from afar"):
                study(partial(failing, kind))
    assert_array_equal(far, study())


def test_a_worker_with_other_code_is_refused_even_if_it_joins_late(cluster, copy):
    with (copy / "errors.py").open("a") as file:
        file.write("CHANGED = True\n")
    first = cluster.add_worker()
    with workers(scheduler=cluster.address):
        study()
        first.kill()
        cluster.add_worker(copy.parent)
        message = f"worker has lifelib .* but needs {parallel.versions()}"
        with pytest.raises(ConnectionError, match=message):
            study()


def test_a_worker_with_another_numpy_is_refused(cluster, copy):
    other = "import numpy; numpy.__version__ = '2.99.0'"
    (copy.parent / "sitecustomize.py").write_text(other)
    cluster.add_worker(copy.parent)
    message = r"worker has lifelib \w+, NumPy 2\.99\.0"
    with (
        workers(scheduler=cluster.address),
        pytest.raises(ConnectionError, match=message),
    ):
        study()


def test_a_worker_with_another_python_is_refused(cluster, monkeypatch):
    monkeypatch.setattr(parallel, "_PYTHON", "3.1")
    cluster.add_worker()
    with pytest.raises(ConnectionError, match=r"worker has Python 3\.1\d.*, not 3\.1$"):
        parallel.connect(cluster.address)


def test_a_worker_without_lifelib_is_refused(cluster):
    cluster.add_worker(cluster.bare)
    message = "worker has no lifelib"
    with (
        workers(scheduler=cluster.address),
        pytest.raises(ConnectionError, match=message),
    ):
        study()


def test_the_loss_of_the_last_worker_ends_the_wait(cluster, monkeypatch):
    monkeypatch.setattr(parallel, "_CHECK_SECONDS", 0.5)
    cluster.add_worker()
    with (
        workers(scheduler=cluster.address),
        pytest.raises(ConnectionError, match="lost"),
    ):
        study(lambda groups: os._exit(1))


def test_the_loss_of_the_scheduler_ends_the_wait(cluster, monkeypatch):
    monkeypatch.setattr(parallel, "_CHECK_SECONDS", 0.5)
    cluster.add_worker()
    pid = cluster.scheduler.pid
    with workers(scheduler=cluster.address):
        monkeypatch.setattr(parallel, "_CONNECT_SECONDS", 1)
        with pytest.raises(ConnectionError, match="lost"):
            study(lambda groups: os.kill(pid, 9))


def test_a_slow_task_is_waited_for(cluster, monkeypatch):
    def slow(groups):
        time.sleep(2)
        return groups[0].time[0]

    monkeypatch.setattr(parallel, "_CHECK_SECONDS", 0.5)
    cluster.add_worker()
    with workers(scheduler=cluster.address):
        far = study(slow)
    assert_array_equal(far, study())
