import json
import os
import random
import resource
import shutil
import socket
import subprocess
import sys
import time
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pytest

from benchmarks.dask_cluster import local_cluster
from seqdist_cli.jobs import dask as cluster
from seqdist_cli.jobs import runner, tiles
from seqdist_cli.workflows import samples as sampling
from tests.support import EXAMPLES, SEQDIST, random_sequence

GENES = EXAMPLES / "16s.fasta"
METHODS = [
    "-c ts-tv",
    "--method composition",
    "--method composition --words fixed -k 4",
    "--method acs",
    "--method score",
    "--method pairwise --model tn93",
]


def tiles_in(folder):
    return {path.name: path.stat().st_ino for path in Path(folder).glob("tile-*.npz")}


@pytest.fixture
def slow_job(write):
    """A command of 21 tiles that takes a second or two."""
    rng = random.Random(1)
    write("slow.fa", {f"s{i}": random_sequence(rng, 450) for i in range(384)})
    return "matrix slow.fa -c dna-affine"


def start_and_await_a_tile(command):
    process = subprocess.Popen(
        [SEQDIST, *command.split(), "--checkpoint", "kept"], stderr=subprocess.PIPE, text=True
    )
    deadline = time.monotonic() + 60
    while not tiles_in("kept"):
        assert time.monotonic() < deadline and process.poll() is None
        time.sleep(0.005)
    return process


def test_a_killed_run_resumes_and_repeats_no_tile(slow_job, run, tmp_path):
    with start_and_await_a_tile(f"{slow_job} -j 1 -o out") as process:
        process.kill()
    finished = tiles_in("kept")
    assert 0 < len(finished) < 21
    assert sorted(os.listdir()) == ["kept", "slow.fa"]
    assert f"holds {len(finished)} of the 21" in run(f"{slow_job} --checkpoint kept -o out").err
    assert (tmp_path / "out").read_text() == run(slow_job).out
    assert finished.items() < tiles_in("kept").items()


@pytest.mark.parametrize("method", METHODS)
def test_missing_damaged_and_misplaced_tiles_are_computed_again(method, run, monkeypatch):
    monkeypatch.setattr(tiles, "_LARGEST_BLOCK", 4)
    monkeypatch.setattr(sampling, "MOST_SAMPLES", 8)
    command = f"matrix {GENES} {method}"
    expected = run(command).out
    assert run(f"{command} --checkpoint kept").out == expected
    first, second, *_, last = sorted(Path("kept").glob("tile-*"))
    with np.load(first, allow_pickle=False) as arrays:
        damaged = bytearray(first.read_bytes())
        damaged[damaged.index(arrays["values"].tobytes()) + 9] ^= 1
    first.write_bytes(damaged)
    last.replace(second)
    result = run(f"{command} --checkpoint kept")
    assert (result.out, result.err.count("damaged")) == (expected, 2)


def test_a_checkpoint_keeps_its_own_blocks(run, monkeypatch):
    expected = run("matrix --checkpoint kept", GENES).out
    monkeypatch.setattr(tiles, "_LARGEST_BLOCK", 4)
    result = run("matrix --checkpoint kept", GENES)
    assert (result.out, "1 of the 1" in result.err) == (expected, True)


def test_a_cluster_gets_smaller_tiles_of_samples(run, monkeypatch):
    monkeypatch.setattr(sampling, "_BYTES_IN_A_SMALL_BLOCK", 100_000)
    command = f"matrix {GENES} --method acs"
    run(f"{command} --checkpoint here")
    monkeypatch.setattr(runner, "_cluster_at", lambda *_: nullcontext())
    assert run(f"{command} --checkpoint there --scheduler unused").out == run(command).out
    assert len(tiles_in("there")) > len(tiles_in("here")) == 1


def test_other_inputs_and_other_folders_are_refused(run, write):
    write("in.fa", {"a": "ACGT", "b": "ACGA"})
    write("other.fa", {"a": "ACG", "b": "TACGA"})
    run("matrix in.fa --checkpoint kept")
    for arguments in ("other.fa", "in.fa -c blum", "in.fa --strand both", "in.fa --method acs"):
        assert run(f"matrix {arguments} --checkpoint kept").refuses("other sequences or options")
    assert run("matrix in.fa --checkpoint .").refuses("other files")
    write("kept/checkpoint.json", json.dumps({"format": 99}))
    assert run("matrix in.fa --checkpoint kept").refuses("version 99")
    write("kept/checkpoint.json", "{")
    assert run("matrix in.fa --checkpoint kept").refuses("damaged")


@pytest.mark.parametrize("arguments", [[], ["--checkpoint", "kept"]])
def test_a_full_disk_leaves_the_earlier_output_untouched(arguments, write, tmp_path):
    def allow_small_files_only():
        resource.setrlimit(resource.RLIMIT_FSIZE, (300, 300))

    old = write("out", "precious")
    command = [SEQDIST, "matrix", GENES, "-o", "out", *arguments]
    done = subprocess.run(
        command, cwd=tmp_path, preexec_fn=allow_small_files_only, capture_output=True, text=True
    )
    assert (done.returncode, old.read_text()) == (1, "precious")
    assert done.stderr.startswith("Error: cannot write")
    assert not list(tmp_path.rglob("*.part"))


def test_a_real_cluster_gives_the_same_bytes_whatever_befalls_it(
    slow_job, run, monkeypatch, tmp_path
):
    with local_cluster(workers=2) as (address, (scheduler, worker, _)):
        monkeypatch.setattr(cluster, "_BYTES_IN_A_PARCEL", 5000)
        for method in METHODS:
            command = f"matrix {GENES} {method}"
            assert run(f"{command} --scheduler {address}").out == run(command).out != ""
        for method in ("columns --model count", "columns --model lg", "pairwise"):
            command = f"matrix -s MKVLEEFW MKILEEFW MKVLEDFW --alphabet protein --method {method}"
            assert run(f"{command} --scheduler {address}").out == run(command).out != ""
        command = f"matrix {GENES} --method core --core 0.5"
        assert run(f"{command} --scheduler {address}").out == run(command).out != ""
        assert run(f"matrix -s ACGTA AC --method composition --scheduler {address}").refuses(
            "all-zero"
        )
        with monkeypatch.context() as patch:
            patch.setattr(cluster, "__version__", "0.0.0")
            assert run(f"matrix {GENES} --scheduler {address}").refuses("the same version")

        with start_and_await_a_tile(f"{slow_job} --scheduler {address} -o out") as process:
            worker.kill()
            assert len(tiles_in("kept")) < 21
            assert process.wait(60) == 0
        assert (tmp_path / "out").read_text() == run(slow_job).out

        shutil.rmtree("kept")
        with start_and_await_a_tile(f"{slow_job} --scheduler {address} -o other") as process:
            scheduler.kill()
            assert process.wait(60) == 1
            assert process.stderr.read().startswith("Error: the cluster at")


def test_an_unreachable_scheduler_or_a_missing_dask_is_a_clear_error(run, monkeypatch):
    monkeypatch.setattr(cluster, "_SECONDS_TO_CONNECT", 0.5)
    with socket.socket() as own:
        own.bind(("127.0.0.1", 0))
        command = f"matrix {GENES} --scheduler tcp://127.0.0.1:{own.getsockname()[1]}"
        assert run(command).refuses("no Dask scheduler answers")
        monkeypatch.setitem(sys.modules, "distributed", None)
        assert run(command).refuses("[dask]")


@pytest.mark.parametrize("method", ["composition", "acs"])
def test_a_checkpoint_of_one_strand_does_not_serve_both(method, run):
    command = f"matrix --method {method} --checkpoint kept -s ACGTTGCAAC ACGGTGCATC"
    run(command, "--strand", "forward")
    assert run(command).refuses("other sequences or options")
