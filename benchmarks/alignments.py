"""Many alignments with their CIGAR strings, as whole commands less start-up."""

import csv
import re
import subprocess
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import combinations
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import Any

import numpy as np

from benchmarks.data import mutate, random_letters, read_fasta, write_fasta
from benchmarks.harness import (
    SEQDIST,
    Figure,
    Race,
    factor,
    is_installed,
    median_times,
    package,
    peak_memory,
)
from benchmarks.long_pairs import wfa
from seqdist_cli.engine.sequences.alphabet import AMINO_ACIDS

_GENES, _PROTEINS, _QUERIES, _READS = 100, 100, 20, 200_000
# A race takes three turns, and more while it has taken less than this.
_SECONDS = 12.0
_PROTEOME = "proteomes/Escherichia_coli_K12_MG1655.faa.gz"

Results = Iterator[Race | Figure]


@dataclass(frozen=True)
class Command:
    """Writes a table beside its first input."""

    words: str
    inputs: Sequence[Path]
    threads: int = 1

    @property
    def arguments(self) -> list[str | Path]:
        return [*self.words.split(), *self.inputs, "--format", "tsv", "-j", str(self.threads)]

    @property
    def output(self) -> Path:
        return self.inputs[0].with_name(f"{self.words} {self.threads}.tsv")

    def __call__(self) -> None:
        with self.output.open("wb") as file:
            subprocess.run([SEQDIST, *self.arguments, "-q"], check=True, stdout=file)

    def rows(self) -> Iterator[dict[str, str]]:
        with self.output.open() as file:
            yield from csv.DictReader(file, delimiter="\t")

    def column(self, name: str) -> list[int]:
        return [int(row[name]) for row in self.rows()]


def _start_up() -> None:
    command = [SEQDIST, "align", "-s", "ACGT", "AGT", "--format", "tsv", "-q"]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)


def _times(commands: Sequence[Command], peer: Callable[[], Any]) -> tuple[list[float], float, Any]:
    """Our times less start-up, and the peer's time and result."""
    (idle, *ours, theirs), results = median_times(_start_up, *commands, peer, seconds=_SECONDS)
    if min(ours) <= idle:
        raise SystemExit(f"{commands[0].words}: too little work to tell it from start-up")
    return [time - idle for time in ours], theirs, results[-1]


def _require_agreement(agree: bool, work: str, peer: str) -> None:
    if not agree:
        raise SystemExit(f"{work}: seqdist and {peer} disagree")


def _output_of(*command: str | Path) -> str:
    done = subprocess.run(command, check=True, capture_output=True, text=True)
    return done.stdout + done.stderr


def _on_one_and_two_threads(words: str, *inputs: Path) -> list[Command]:
    return [Command(words, inputs, threads) for threads in (1, 2)]


def _gain(work: str, commands: list[Command], times: list[float]) -> Figure:
    one, two = (command.output.read_bytes() for command in commands)
    _require_agreement(one == two, work, "its run on two threads")
    return Figure(f"Two threads over one: {work}", times[0] / times[1], factor, least=1.7)


def _edlib(pairs: Sequence[tuple[str, str]], mode: str = "NW") -> list[int]:
    import edlib

    return [edlib.align(*pair, mode=mode, task="path")["editDistance"] for pair in pairs]


def genes(data: Path) -> Results:
    sequences = read_fasta(data / "16s_300.fa.gz")[:_GENES]
    pairs, work = list(combinations(sequences, 2)), f"Alignments of all pairs of {_GENES} 16S genes"
    with TemporaryDirectory() as folder:
        path = write_fasta(Path(folder, "genes.fa"), sequences)
        commands, peer = _on_one_and_two_threads("align", path), package("edlib", "with path")
        ours, theirs, distances = _times(commands, partial(_edlib, pairs))
        _require_agreement(commands[0].column("distance") == distances, work, peer)
        yield Race(f"{work}, `unit`", peer, ours[0], theirs, must=5, aim=15)
        yield _gain(f"alignments of {_GENES} 16S genes", commands, ours)

        if not is_installed("vsearch"):
            return
        modes, table = ("global", "overlap"), Path(folder, "vsearch.tsv")
        commands = [Command(f"align -c dna-affine --mode {mode}", [path]) for mode in modes]
        options = "--acceptall --threads 1 --quiet --userfields query+target+caln --userout"
        # One run of vsearch is long enough to even out the noise.
        start = perf_counter()
        _output_of("vsearch", "--allpairs_global", path, *options.split(), table)
        theirs = perf_counter() - start
        ours, _, _ = _times(commands, lambda: None)
        release = re.findall(r"v(\d[\d.]*)", _output_of("vsearch", "--version"))[0]
        peer = f"vsearch {release} `--allpairs_global` (its scores differ)"
        for mode, command, time in zip(modes, commands, ours, strict=True):
            counts = len(list(command.rows())), len(table.read_text().splitlines())
            _require_agreement(counts == (len(pairs), len(pairs)), work, peer)
            yield Race(f"{work}, `dna-affine`, {mode}", peer, time, theirs, must=5, aim=12)


def proteins(data: Path) -> Results:
    import pyopal

    sequences = read_fasta(data / "proteins_300.fa.gz")[:_PROTEINS]

    def opal() -> list[int]:
        # Opal counts a gap's first letter in `gap_open`.
        aligner = pyopal.Aligner("BLOSUM62", gap_open=12, gap_extend=1)
        database = pyopal.Database(sequences)
        return [
            hit.score
            for index, query in enumerate(sequences[:-1])
            for hit in aligner.align(query, database, mode="full", algorithm="sw", start=index + 1)
            if hit.score and hit.cigar()
        ]

    with TemporaryDirectory() as folder:
        path, peer = (
            write_fasta(Path(folder, "proteins.fa"), sequences),
            package("pyopal", "`full`"),
        )
        ways = ("align --mode local", "local-matches --top 1")
        commands = [Command(words, [path]) for words in ways]
        ours, theirs, scores = _times(commands, opal)
        for command, time in zip(commands, ours, strict=True):
            work = f"All pairs of {_PROTEINS} proteins, `{command.words}`"
            _require_agreement(list(filter(None, command.column("score"))) == scores, work, peer)
            yield Race(work, peer, time, theirs, must=1.5, aim=3)


def _proteome(data: Path, queries: list[str]) -> list[str]:
    """The real one, or else one of its size in which the queries have relatives."""
    if (data / _PROTEOME).exists():
        return read_fasta(data / _PROTEOME)
    rng = np.random.default_rng(1981)
    relatives = [mutate(rng, query, rate, AMINO_ACIDS) for query in queries for rate in (0.2, 0.5)]
    sizes = rng.lognormal(5.5, 0.7, 4200).astype(int) + 20
    return relatives + [random_letters(rng, size, AMINO_ACIDS) for size in sizes]


def _ssearch_hits(report: str) -> dict[tuple[str, str], tuple[int, float]]:
    """The score and E-value of each query and target in a report of the form `-m 9`."""
    hits, query = {}, ""
    for line in report.splitlines():
        if heading := re.match(r" *\d+>>>(\w+)", line):
            query = heading[1]
        elif hit := re.match(r"(\w+) +\( *\d+\) +(\d+) +\S+ +(\S+)\t", line):
            hits[query, hit[1]] = int(hit[2]), float(hit[3])
    return hits


def protein_search(data: Path) -> Results:
    if not is_installed("ssearch36"):
        return
    queries = read_fasta(data / "proteins_300.fa.gz")[:_QUERIES]
    work, peer = f"{_QUERIES} proteins against a proteome, `--evalue 0.001`", "`ssearch36 -T 1`"
    with TemporaryDirectory() as folder:
        paths = [
            write_fasta(Path(folder, "queries.fa"), queries),
            write_fasta(Path(folder, "proteome.fa"), _proteome(data, queries)),
        ]
        commands = _on_one_and_two_threads("align --mode local --evalue 0.001", *paths)
        options = "-q -p -T 1 -s BP62 -f -11 -g -1 -E 0.001 -m 9C -d 0"
        search = partial(_output_of, "ssearch36", *options.split(), *paths)
        ours, theirs, report = _times(commands, search)
        scores = {(row["query"], row["target"]): int(row["score"]) for row in commands[0].rows()}
        # The two estimate E-values differently, so only clear hits must be in both lists.
        hits = _ssearch_hits(report)
        checks = [
            scores.get(pair) == score
            for pair, (score, evalue) in hits.items()
            if pair in scores or evalue < 1e-10
        ]
        _require_agreement(bool(checks) and all(checks), work, peer)
        yield Race(work, peer, ours[0], theirs, must=2, aim=4)
        yield _gain(f"{_QUERIES} proteins against a proteome", commands, ours)


def _read_pairs(data: Path) -> list[tuple[str, str]]:
    genome = read_fasta(data / "genomes/Ecoli_MG1655_K12.fna.gz")[0]
    rng = np.random.default_rng(1982)
    firsts = (genome[at : at + 150] for at in rng.integers(len(genome) - 150, size=_READS))
    return [(first, mutate(rng, first, 0.04)) for first in firsts]


def reads(data: Path) -> Results:
    pairs, aligner = _read_pairs(data), wfa("dna-affine")

    def wavefronts() -> list[int]:
        distances = []
        for query, target in pairs:
            score = aligner.wavefront_align(query, target)
            distances.append(-score if aligner.cigarstring else 0)
        return distances

    affine, edlib = "align --paired -c dna-affine", package("edlib", "with path")
    races: list[tuple[str, str, str, Callable[[], list[int]], float, float]] = [
        ("`dna-affine`", affine, package("pywfa"), wavefronts, 2, 5),
        ("`unit`, global", "align --paired", edlib, partial(_edlib, pairs), 4, 10),
        (
            "`unit`, infix",
            "align --paired --mode infix",
            edlib,
            partial(_edlib, pairs, "HW"),
            4,
            10,
        ),
    ]
    with TemporaryDirectory() as folder:
        sides = zip(("first.fa", "second.fa"), zip(*pairs, strict=True), strict=True)
        paths = [write_fasta(Path(folder, name), side) for name, side in sides]
        for scheme, words, peer, run, must, aim in races:
            work, command = f"{_READS:,} pairs of 150-base reads, {scheme}", Command(words, paths)
            (ours,), theirs, distances = _times([command], run)
            _require_agreement(command.column("distance") == distances, work, peer)
            yield Race(work, peer, ours, theirs, must, aim)
        for copies in (1, 10):
            for path in paths:
                text = path.read_bytes()
                with path.open("ab") as file:
                    for copy in range(1, copies):
                        file.write(text.replace(b">", b">%d" % copy))
            work = f"alignments of {copies * _READS:,} pairs of reads"
            yield peak_memory(work, Command(affine, paths).arguments, 300e6)
