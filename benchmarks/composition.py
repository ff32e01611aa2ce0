"""Composition distances between proteomes and between genomes."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.data import read_fasta
from benchmarks.harness import (
    Figure,
    Race,
    factor,
    median_times,
    package,
    peak_memory,
    quiet_context,
    race,
    run_command,
    two_thread_gain,
)
from benchmarks.many_pairs import lower_half
from seqdist_cli.engine.arrays import Floats
from seqdist_cli.engine.composition.samples import Sample, kmer_letters
from seqdist_cli.engine.composition.words import INFINITE, Words, WordSet
from seqdist_cli.engine.sequences.alphabet import AMINO_ACIDS, Alphabet, Kind
from seqdist_cli.engine.sequences.encoded import Sequences
from seqdist_cli.jobs.runner import run_plan
from seqdist_cli.workflows.samples import plan_samples


def _ours(sets: list[list[str]], kind: Kind, words: Words, k: int, threads: int = 1) -> Floats:
    """One strand, so that both sides index the same letters."""
    alphabet = Alphabet(kind)
    size = len(kmer_letters(alphabet))
    encoded = (
        Sequences.end_to_end(alphabet.encode("".join(one)), list(map(len, one))) for one in sets
    )
    context = quiet_context(threads)
    samples = list(
        context.map(lambda records: Sample.of("", records, size, False), encoded, brief=True)
    )
    (triangle,) = run_plan(plan_samples(samples, WordSet(words, (k,), size), context), context)
    return triangle.values


def _dense_numpy(proteomes: list[list[str]], k: int) -> Floats:
    code_of = np.full(256, -1)
    code_of[list(AMINO_ACIDS.encode())] = range(20)
    vectors = np.empty((len(proteomes), 20**k))
    for vector, proteins in zip(vectors, proteomes, strict=True):
        codes = code_of[np.frombuffer("*".join(proteins).encode(), np.uint8)]
        words, valid, p = codes, codes >= 0, []
        for length in range(2, k + 1):
            words, valid = words[:-1] * 20 + codes[length - 1 :], valid[:-1] & valid[1:]
            if length >= k - 2:
                p.append(np.bincount(words[valid], minlength=20**length) / valid.sum())
        with np.errstate(all="ignore"):
            p0 = p[1].reshape(20, -1, 1) * (p[1].reshape(-1, 20) / p[0][:, None])
            vector[:] = np.where(p0 > 0, p[2].reshape(p0.shape) / p0 - 1, 0).ravel()
    products = vectors @ vectors.T
    norms = np.sqrt(np.diag(products))
    return np.asarray(lower_half((1 - products / np.outer(norms, norms)) / 2), float)


def _against_suffix_sorting(
    work: str, sets: list[list[str]], kind: Kind, words: Words, k: int, must: float
) -> Race:
    from pydivsufsort import divsufsort, kasai

    text = "$".join("$".join(one) for one in sets).encode()
    (ours, floor), _ = median_times(
        partial(_ours, sets, kind, words, k), lambda: kasai(text, divsufsort(text))
    )
    peer = f"floor: {package('pydivsufsort', 'suffix array and LCP')}"
    return Race(work, peer, ours, floor, 1 / must, 1 / 1.5)


def _proteome_paths(data: Path) -> list[Path]:
    return sorted((data / "proteomes").glob("*.faa.gz"))


def short_words(data: Path) -> Iterator[Race | Figure]:
    proteomes = list(map(read_fasta, _proteome_paths(data)))
    ours = partial(_ours, proteomes, Kind.PROTEIN, Words.FIXED, 5)
    yield race(
        "Composition of 10 proteomes, `fixed` 5",
        package("numpy", "dense vectors"),
        ours,
        partial(_dense_numpy, proteomes, 5),
        must=3,
        aim=8,
        agree=partial(np.allclose, rtol=0, atol=1e-9),
    )
    yield two_thread_gain("10 proteomes, `fixed` 5", ours)


def long_words(data: Path) -> Iterator[Race | Figure]:
    proteomes = list(map(read_fasta, paths := _proteome_paths(data)))
    for words, k in ((Words.FIXED, 6), (Words.ALL, 12), (Words.MAXIMAL, 12)):
        work = f"Composition of 10 proteomes, `{words}` {k}"
        yield _against_suffix_sorting(work, proteomes, Kind.PROTEIN, words, k, must=4)
    yield two_thread_gain(
        "10 proteomes, `fixed` 6", partial(_ours, proteomes, Kind.PROTEIN, Words.FIXED, 6)
    )
    yield peak_memory("10 proteomes, `all` 12", ["composition", *paths], most=1e9)


def unbounded_words(data: Path) -> Iterator[Race | Figure]:
    paths = [data / f"genomes/{name}.fna.gz" for name in ("Hpylori_G27", "Saureus_COL")]
    (first,), (second,) = genomes = list(map(read_fasta, paths))
    work = "Composition of two genomes, `-k inf`"
    yield _against_suffix_sorting(work, genomes, Kind.DNA, Words.ALL, INFINITE, must=3)
    _, idle = run_command(["composition", "-s", "ACGTA", "ACGGA", "-k", "inf"])
    _, peak = run_command(["composition", *paths, "-k", "inf"])
    per_letter = (peak - idle) / (len(first) + len(second))
    yield Figure(
        "Memory for each input letter: two genomes, `-k inf`",
        per_letter,
        "{:.0f} bytes".format,
        most=40,
    )

    size = min(len(first), len(second))
    for name, pair in {
        "two genomes": (first, second),
        "two identical genomes": (first, first),
        "one repeated letter": ("A" * size, "A" * size),
    }.items():
        runs = (
            partial(_ours, [[one[:part]] for one in pair], Kind.DNA, Words.ALL, INFINITE)
            for part in (size // 10, size)
        )
        (short, long), _ = median_times(*runs)
        yield Figure(f"Ten times the letters at `-k inf`: {name}", long / short, factor, most=15)
