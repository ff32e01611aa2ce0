"""Inputs on which a kernel that is tuned to the other benchmarks could fall off a cliff."""

import os
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import numpy as np

from benchmarks.data import random_letters, read_fasta, write_fasta
from benchmarks.harness import Figure, duration, factor, median_times, run_command
from seqdist_cli.engine import kernels


def _with_ambiguity_codes(rng: np.random.Generator, sequence: str) -> str:
    letters = list(sequence)
    for position in rng.integers(len(letters), size=len(letters) // 500):
        letters[position] = random_letters(rng, 1, "NNRYKMSWBDHV")
    return "".join(letters)


def awkward_costs(data: Path) -> Iterator[Figure]:
    rng, genes = np.random.default_rng(0), read_fasta(data / "16s_3000.fa.gz")[:600]

    def matrix(path: Path, options: str = "", simd: str = kernels.instruction_set) -> None:
        with patch.dict(os.environ, SEQDIST_SIMD=simd):
            run_command(["matrix", path, *options.split(), "-j", "1"])

    with TemporaryDirectory() as folder:
        plain = write_fasta(Path(folder, "plain.fa"), genes)
        coded = write_fasta(
            Path(folder, "coded.fa"), [_with_ambiguity_codes(rng, g) for g in genes]
        )
        at_unit_cost = {
            "3 IUPAC codes in each": partial(matrix, coded),
            "the same with `--ambiguous match`": partial(matrix, coded, "--ambiguous match"),
        }
        if "avx2" in kernels.supported():
            at_unit_cost["AVX2 only"] = partial(matrix, plain, simd="avx2")
        weighted = {
            "costs 1.37 and 2.11": partial(matrix, plain, "--substitution 1.37 --indel 2.11")
        }
        for preset, runs in (("unit", at_unit_cost), ("ts-tv", weighted)):
            (usual, *times), _ = median_times(
                partial(matrix, plain, f"-c {preset}"), *runs.values()
            )
            for name, seconds in zip(runs, times, strict=True):
                yield Figure(
                    f"Time over plain `{preset}`, 600 genes: {name}", seconds / usual, factor
                )


def awkward_shapes(data: Path) -> Iterator[Figure]:
    rng, genes = np.random.default_rng(0), read_fasta(data / "16s_3000.fa.gz")
    letters = random_letters(rng, 20_000_000)
    contents = {
        "mixed": [random_letters(rng, int(size)) for size in np.geomspace(30, 30_000, 150)],
        "words": [letters[start : start + 20] for start in range(0, len(letters), 20)],
        "few": [random_letters(rng, 20) for _ in range(10)],
        "gene": genes[:1],
        "genes": (genes * 34)[:100_000],
        "long": [letters[:200_000], letters[-200_000:]],
        "probes": [letters[start : start + 100] for start in range(0, len(letters), 100_000)],
        "chromosome": [letters],
    }
    commands = {
        "matrix of 150 sequences of 30 to 30,000 letters": "matrix mixed",
        "a million pairs of 20-letter words": "distance words words --paired",
        "the nearest of a million such words, for ten": "distance few words --nearest 1",
        "one 16S gene against 100,000": "distance gene genes",
        "alignment of two unrelated sequences of 200,000 letters": "align long --format tsv",
        "200 100-letter patterns within 10 in 20 million": "find-pattern probes chromosome -k 10",
    }
    with TemporaryDirectory() as folder:
        paths = {name: write_fasta(Path(folder, name), one) for name, one in contents.items()}
        for work, command in commands.items():
            arguments = [paths.get(word, word) for word in command.split()]
            (seconds,), _ = median_times(partial(run_command, [*arguments, "-j", "1"]))
            yield Figure(f"Time, one thread: {work}", seconds, duration)
