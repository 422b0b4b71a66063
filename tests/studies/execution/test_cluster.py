"""Every wait for a cluster is explained and ends. All servers here are the tests' own, on this machine."""

import contextlib
import json
import shutil
import socket
import subprocess
import sys

import psutil
import pytest
from support import environment, wait_for

from natopti_gui import InputError
from natopti_gui.studies.execution import cluster
from natopti_gui.studies.execution.dispatch import StopRequests

STUDY = 'runs = 1\nbudget = 2\n[[problems]]\nfile = "p.toml"\n[[methods]]\nmethod = "random"'


@pytest.fixture
def batch(write, natopti, tmp_path):
    write("model.py", "def cost(x):\n    print('from afar Δ')\n    return 1")
    write("p.toml", '[objective]\npython = "model.py:cost"\n[variables]\na = { min = 0, max = 1 }')
    return lambda address: natopti(
        "batch", write("s.toml", STUDY), "--out", tmp_path / "r.natopti", "--cluster", address
    )


@pytest.fixture
def silent():
    with socket.create_server(("127.0.0.1", 0)) as server:
        yield f"127.0.0.1:{server.getsockname()[1]}"


@pytest.fixture
def dask(tmp_path):
    """Starts a scheduler or a worker, and gives it with the scheduler's address."""
    processes = []
    file = tmp_path / "scheduler.json"

    def start(*arguments):
        place = [
            "--host",
            "127.0.0.1",
            "--no-dashboard",
            "--dashboard-address",
            "127.0.0.1:0",
            "--scheduler-file",
            file,
        ]
        command = [sys.executable, "-m", "dask", *arguments, *place]
        processes.append(psutil.Popen(command, env=environment(), cwd=tmp_path, stderr=subprocess.DEVNULL))
        wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        return processes[-1], json.loads(file.read_text())["address"]

    yield start
    for process in processes:
        with contextlib.suppress(psutil.NoSuchProcess):
            process.kill()
        process.wait()


@pytest.mark.parametrize(
    ("scheme", "words"), [("http", "web address"), ("tls", "needs certificates"), ("tcp", "no answer within 1 s")]
)
def test_an_address_that_cannot_work_is_explained(batch, silent, monkeypatch, tmp_path, scheme, words):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 1)
    status, _, errors = batch(f"{scheme}://{silent}")
    assert (status, words in errors, "Traceback" in errors) == (2, True, False), errors
    assert not (tmp_path / "r.natopti").exists()


def test_a_scheduler_without_workers_and_one_that_falls_silent(batch, dask, monkeypatch):
    scheduler, address = dask("scheduler", "--port", "0")
    with monkeypatch.context() as patch:
        patch.setenv("NATOPTI_CLUSTER_WAIT", "1")
        status, _, errors = batch(address)
    assert (status, errors.count("has no workers. Waiting up to 1 s"), "has had no workers" in errors) == (2, 1, True)
    said = []
    with contextlib.closing(
        cluster.Cluster(address, stops=StopRequests(), listener=print, explain=said.append)
    ) as open:
        scheduler.suspend()
        monkeypatch.setattr(cluster, "_SLOW_SECONDS", 0.5)
        monkeypatch.setattr(cluster, "_SILENT_SECONDS", 2)
        with pytest.raises(InputError, match="has not answered for 2 s"):
            wait_for(lambda: open.collect(0.01), 20)
    assert ("does not answer" in said[-2], said[-1]) == (True, "")


@pytest.mark.skipif(not shutil.which("openssl"), reason="openssl is not installed")
def test_tls_comes_from_dasks_configuration_and_printed_text_comes_back(batch, dask, monkeypatch, tmp_path):
    make = "openssl req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=test -keyout key.pem -out cert.pem"
    subprocess.run(make.split(), cwd=tmp_path, check=True, capture_output=True)
    monkeypatch.setenv("DASK_DISTRIBUTED__COMM__TLS__CA_FILE", str(tmp_path / "cert.pem"))
    for role in ("CLIENT", "SCHEDULER", "WORKER"):
        for part in ("cert", "key"):
            monkeypatch.setenv(f"DASK_DISTRIBUTED__COMM__TLS__{role}__{part.upper()}", str(tmp_path / f"{part}.pem"))
    _, address = dask("scheduler", "--port", "0", "--protocol", "tls")
    dask("worker", "--nthreads", "1", "--no-nanny", "--protocol", "tls")
    status, output, errors = batch(address)
    assert (address[:6], status, output, errors.count("from afar Δ")) == ("tls://", 0, "", 2), errors
