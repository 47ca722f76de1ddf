import os
import socket

import pytest
from distributed import LocalCluster
from numpy.testing import assert_array_equal

from lifelib.cli import main
from lifelib.exponential import scale_statistics
from lifelib.simulation import (
    Design,
    Exponential,
    FailureCensored,
    parallel,
    rejection_rate,
    simulate,
    workers,
)

DESIGN = Design([Exponential(1), Exponential(2)], FailureCensored(6, 4))
RUN = {"replications": 150_000, "seed": 5}


@pytest.fixture(scope="module")
def cluster():
    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        silence_logs=50,
    ) as started:
        yield started


def study():
    return rejection_rate(scale_statistics, DESIGN, DESIGN, **RUN)


def processes():
    def pid(groups):
        return 0 * groups[0].time[0] + os.getpid()

    return set(simulate(pid, DESIGN, **RUN)["statistic"])


def test_local_cores_give_the_same_bits():
    with workers(2):
        assert os.getpid() not in processes()
        spread = study()
    assert spread == study()


def test_dask_gives_the_same_bits(cluster):
    with workers(scheduler=cluster.scheduler_address):
        assert os.getpid() not in processes()
        spread = study()
    assert spread == study()


def test_a_chapter_on_a_cluster_is_the_same_file(cluster, tmp_path):
    command = ["run", "exponential_bayes", "-p", "replications", "200", "--output"]
    before = cluster.scheduler.n_tasks
    assert (
        main([*command, f"{tmp_path}/far", "--scheduler", cluster.scheduler_address])
        == 0
    )
    assert cluster.scheduler.n_tasks > before
    assert main([*command, f"{tmp_path}/near"]) == 0
    far, near = (
        tmp_path / name / "exponential_bayes.ipynb" for name in ("far", "near")
    )
    assert far.read_bytes() == near.read_bytes()


def test_a_worker_killed_in_mid_study_changes_nothing(cluster, tmp_path):
    expected = simulate(scale_statistics, DESIGN, **RUN)["MB"]
    fatal, grave = expected[40 * 2048], tmp_path / "killed"

    def dying(groups):
        values = scale_statistics(groups)["MB"]
        if values[0] == fatal and not grave.exists():
            grave.touch()
            os._exit(1)
        return values

    with workers(scheduler=cluster.scheduler_address):
        found = simulate(dying, DESIGN, **RUN)["statistic"]
    assert grave.exists()
    assert_array_equal(found, expected)


def test_an_unreachable_scheduler_is_named(monkeypatch):
    monkeypatch.setattr(parallel, "_CONNECT_SECONDS", 0.5)
    with socket.socket() as ours:  # bound, so that nobody else can be listening there
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        message = f"no Dask scheduler answers at {address}"
        with pytest.raises(ConnectionError, match=message), workers(scheduler=address):
            pass
