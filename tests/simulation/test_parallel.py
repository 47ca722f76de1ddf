import os
import shutil
import socket
import subprocess

import dask
import joblib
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

pytestmark = pytest.mark.slow

DESIGN = Design([Exponential(1), Exponential(2)], FailureCensored(6, 4))
RUN = {"replications": 150_000, "seed": 5}
TLS = dask.config.get("distributed.comm.tls")
LOCAL = {
    "threads_per_worker": 1,
    "host": "127.0.0.1",
    "dashboard_address": None,
    "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    "silence_logs": 50,
}


@pytest.fixture(scope="module")
def cluster():
    with LocalCluster(n_workers=2, **LOCAL) as started:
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


def test_the_port_of_the_dashboard_or_of_a_worker_is_told_apart(cluster, monkeypatch):
    monkeypatch.setattr(parallel, "_CONNECT_SECONDS", 1)
    dashboard = f"127.0.0.1:{cluster.scheduler.http_server.port}"
    worker = next(iter(cluster.scheduler.workers))
    for address in dashboard, f"tcp://{dashboard}", f"http://{dashboard}", worker:
        with pytest.raises(ConnectionError, match="not that of its dashboard"):
            parallel.connect(address)


def test_tls_without_certificates_says_what_to_set(cluster):
    address = cluster.scheduler_address.replace("tcp", "tls")
    with pytest.raises(ValueError, match=r"needs certificates.*distributed\.comm\.tls"):
        parallel.connect(address)


@pytest.mark.skipif(not shutil.which("openssl"), reason="openssl makes the certificate")
def test_tls_works_once_that_is_set(tmp_path):
    key, cert = str(tmp_path / "key.pem"), str(tmp_path / "cert.pem")
    request = "openssl req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=127.0.0.1"
    command = [*request.split(), "-keyout", key, "-out", cert]
    subprocess.run(command, check=True, capture_output=True)
    files = {"cert": cert, "key": key}
    ours = {"ca-file": cert, "scheduler": files, "worker": files, "client": files}
    with (
        dask.config.set({"distributed.comm.tls": dask.config.merge(TLS, ours)}),
        LocalCluster(n_workers=1, protocol="tls", processes=False, **LOCAL) as secure,
        workers(scheduler=secure.scheduler_address),
    ):
        assert secure.scheduler_address.startswith("tls://127.0.0.1")
        found = simulate(scale_statistics, DESIGN, replications=100)["MB"]
        assert secure.scheduler.n_tasks
    assert_array_equal(
        found, simulate(scale_statistics, DESIGN, replications=100)["MB"]
    )


@pytest.mark.parametrize("backend", ["multiprocessing", "threading"])
def test_local_cores_ignore_the_callers_joblib_backend(backend):
    with joblib.parallel_config(backend=backend), workers(2):
        assert os.getpid() not in processes()
