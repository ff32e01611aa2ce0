"""Clusters that are wrong or fall apart. All of them are started here, on 127.0.0.1."""

import os
import random
import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack
from pathlib import Path

import pytest
from distributed import Client
from distributed.utils import LoopRunner

from benchmarks.dask_cluster import local_cluster
from seqdist_cli.jobs import dask as cluster
from tests.simulation import simulate
from tests.support import EXAMPLES, SEQDIST, random_sequence

GENES = EXAMPLES / "16s.fasta"

# A client that failed to connect takes this lock when it is collected, which may happen while the
# next client holds it. Only the tests start several clients in one process.
LoopRunner._lock = threading.RLock()


@pytest.mark.parametrize("reply", [b"", b"HTTP/1.1 400 Bad Request\r\n\r\n", bytes(64)])
def test_another_kind_of_server_is_no_scheduler(reply, run, monkeypatch):
    monkeypatch.setattr(cluster, "_SECONDS_TO_CONNECT", 0.3)
    monkeypatch.setattr(cluster, "_SECONDS_TO_GREET", 0.2)
    with socket.create_server(("127.0.0.1", 0)) as server, ExitStack() as calls:
        threading.Thread(
            target=lambda: calls.enter_context(server.accept()[0]).sendall(reply), daemon=True
        ).start()
        address = f"tcp://127.0.0.1:{server.getsockname()[1]}"
        assert run(f"matrix {GENES} --scheduler {address}").refuses("no Dask scheduler answers")


@pytest.fixture(scope="module")
def address():
    with local_cluster(workers=1) as (address, (_, worker)):
        worker.kill()
        yield address


@pytest.fixture
def start(tmp_path):
    """Start a process that does not outlive the test."""
    with ExitStack() as stack:

        def start(*command, **settings):
            process = stack.enter_context(subprocess.Popen(command, cwd=tmp_path, **settings))
            stack.callback(process.kill)
            stack.callback((watchdog := threading.Timer(90, process.kill)).cancel)
            watchdog.start()
            return process

        yield start


@pytest.fixture
def start_worker(start, address, tmp_path):
    def start_worker(set_up="pass"):
        return start(
            *(sys.executable, "-c", f"{set_up}; from dask.cli import run_cli; run_cli()"),
            *("worker", address, "--nthreads", "1", "--no-nanny", "--host", "127.0.0.1"),
            *("--no-dashboard", "--dashboard-address", "127.0.0.1:0"),
            *("--local-directory", tmp_path / "scratch"),
            stderr=subprocess.DEVNULL,
        )

    return start_worker


@pytest.fixture
def start_job(start, address):
    def start_job(*arguments):
        command = [SEQDIST, "matrix", *arguments, "--scheduler", address]
        job = start(*command, stderr=subprocess.PIPE, text=True)
        assert "Waiting for workers to join" in job.stderr.readline()
        return job

    return start_job


def test_a_run_says_that_its_last_worker_has_gone_and_goes_on_with_the_next(
    start_job, start_worker, run, write
):
    rng = random.Random(1)
    write("in.fa", {f"s{i}": random_sequence(rng, 450) for i in range(384)})
    job = start_job("in.fa", "-c", "dna-affine", "--checkpoint", "kept", "-o", "out")
    worker = start_worker()
    while not list(Path("kept").glob("tile-*")):
        assert job.poll() is None
        time.sleep(0.005)
    worker.kill()
    assert any("lost its last worker" in line for line in job.stderr)
    start_worker()
    assert job.wait() == 0
    assert Path("out").read_text() == run("matrix in.fa -c dna-affine").out


def test_a_worker_that_joins_later_without_seqdist_is_named(start_job, start_worker, tmp_path):
    job = start_job(GENES, "--format", "tsv", "-o", "out")
    start_worker("import sys; sys.modules['seqdist_cli'] = None")
    message = job.stderr.read()
    assert message.startswith("Error: the worker tcp://127.0.0.1:")
    assert "has no seqdist" in message
    assert (job.wait(), os.listdir(tmp_path)) == (1, ["scratch"])


def test_a_scheduler_of_another_version_is_named(address, run):
    def set_version(version):
        import seqdist_cli

        seqdist_cli.__version__ = version

    with Client(address, set_as_default=False) as client:
        client.run_on_scheduler(set_version, "0.0.1")
        result = run(f"matrix {GENES} --scheduler {address}")
        client.run_on_scheduler(set_version, cluster.__version__)
    assert result.refuses("the scheduler", "has seqdist 0.0.1")


def test_a_bootstrap_runs_on_the_cluster(address, start_worker, run, write):
    command = f"tree {write('in.fa', simulate(1, 7, 150).rows)} --bootstrap 8"
    start_worker()
    assert run(f"{command} --scheduler {address}").out == run(command).out
