"""Matrices of many taxa, and on a cluster."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.data import random_letters, write_fasta
from benchmarks.harness import Figure, duration, factor, run_command
from seqdist_cli.engine.context import describe_size


def many_taxa(_: Path) -> Iterator[Figure]:
    rng = np.random.default_rng(0)
    with TemporaryDirectory() as folder:
        path = write_fasta(
            Path(folder, "short.fa"), [random_letters(rng, 50) for _ in range(20_000)]
        )
        seconds, peak = run_command(["matrix", path])
    yield Figure("Memory: matrix of 20,000 sequences of 50 letters", peak, describe_size, most=2e9)
    yield Figure("Time, all cores: matrix of 20,000 taxa", seconds, duration)


def cluster(data: Path) -> Iterator[Figure]:
    from benchmarks.dask_cluster import local_cluster

    command: list[str | Path] = ["matrix", data / "16s_3000.fa.gz", "-c", "ts-tv", "-o"]
    with TemporaryDirectory() as folder:
        here, there = Path(folder, "here"), Path(folder, "there")
        local, _ = run_command([*command, here, "-j", "2"])
        with local_cluster(workers=2) as (address, _processes):
            remote, _ = run_command([*command, there, "--scheduler", address])
        if here.read_bytes() != there.read_bytes():
            raise SystemExit("the cluster and the local threads disagree")
    work = "Two Dask workers over two threads: 3,000 genes, `ts-tv`"
    yield Figure(work, remote / local, factor, most=1.3)
