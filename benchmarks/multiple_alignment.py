"""Multiple alignment, as whole commands on one thread, beside MAFFT, Kalign and FAMSA."""

import gzip
import statistics
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import NamedTuple

import numpy as np
from Bio.SeqIO.FastaIO import SimpleFastaParser

from benchmarks.data import Family, evolve_family, random_letters, read_fasta, write_fasta
from benchmarks.harness import Figure, Race, factor, is_installed, package, run_command
from seqdist_cli.engine.arrays import Ints
from seqdist_cli.engine.context import describe_size
from seqdist_cli.engine.sequences.alphabet import AMINO_ACIDS, BASES

_OURS, _OURS_FAST = "`seqdist msa`", "`seqdist msa --effort fast`"
_MAFFT, _LINSI = "`mafft --retree 2`", "`mafft --localpair --maxiterate 1000`"
_MAFFT_ADD = "`mafft --6merpair --addfragments --keeplength`"
_KALIGN, _FAMSA = "`kalign`", "FAMSA (`pyfamsa`)"
_RUN_FAMSA = """
import sys, pyfamsa
records = (record.split() for record in open(sys.argv[1], "rb").read().split(b">")[1:])
rows = pyfamsa.Aligner(threads=1).align([pyfamsa.Sequence(*record) for record in records])
sys.stdout.buffer.writelines(b">%s\\n%s\\n" % (row.id, row.sequence) for row in rows)
"""
# Each runs in a folder with in.fa, and ref.fa if records are added. It prints or writes out.fa.
_OUR_OPTIONS = {_OURS: [], _OURS_FAST: ["--effort", "fast"]}
_PEERS = {
    _MAFFT: ["mafft", "--retree", "2", "in.fa"],
    _LINSI: ["mafft", "--localpair", "--maxiterate", "1000", "in.fa"],
    _MAFFT_ADD: ["mafft", "--6merpair", "--keeplength", "--addfragments", "in.fa", "ref.fa"],
    _KALIGN: ["kalign", "--nthreads", "1", "-f", "fasta", "-i", "in.fa", "-o", "out.fa"],
    _FAMSA: [sys.executable, "-c", _RUN_FAMSA, "in.fa"],
}
_MOST_RUNS, _ENOUGH_SECONDS = 3, 10
_MOST_MEMORY, _MOST_GROWTH = 1e9, 15
_GENES, _PROTEINS, _GENOMES = 3000, 10_000, 1000


class Run(NamedTuple):
    """The peak of memory is measured only for seqdist."""

    seconds: float
    peak: int
    rows: list[str]


def _run(aligner: str, sequences: Sequence[str], reference: str = "") -> Run:
    """One run. With a reference, the sequences are added to it and lose their insertions."""
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        given, result = write_fasta(folder / "in.fa", sequences), folder / "out.fa"
        (folder / "ref.fa").write_text(f">reference\n{reference}\n")
        if aligner in _OUR_OPTIONS:
            adding = ["--add-to", str(folder / "ref.fa"), "--keep-columns"] if reference else []
            options = [*_OUR_OPTIONS[aligner], *adding, "-j", "1"]
            seconds, peak = run_command(["msa", given, *options, "-o", result])
        else:
            start = perf_counter()
            done = subprocess.run(
                _PEERS[aligner], cwd=folder, input=b"", check=True, capture_output=True
            )
            seconds, peak = perf_counter() - start, 0
            if not result.exists():
                result.write_bytes(done.stdout)
        with result.open() as file:
            row_of = {name: row.upper() for name, row in SimpleFastaParser(file)}
    rows = [row_of[f"s{index}"] for index in range(len(sequences))]
    # seqdist may turn a record to the other strand, so only lengths are compared.
    is_whole = [len(row) - row.count("-") for row in rows] == list(map(len, sequences))
    if len(set(map(len, rows))) > 1 or not (is_whole or reference):
        raise SystemExit(f"{aligner} gave no alignment of its input")
    return Run(seconds, peak, rows)


def _median_run(aligner: str, sequences: Sequence[str], reference: str = "") -> Run:
    """A slow command runs only once."""
    runs: list[Run] = []
    while len(runs) < _MOST_RUNS and sum(run.seconds for run in runs) < _ENOUGH_SECONDS:
        runs.append(_run(aligner, sequences, reference))
    return sorted(runs)[len(runs) // 2]


def _installed(*peers: str) -> list[str]:
    return [peer for peer in peers if is_installed(_PEERS[peer][0])]


def sum_of_pairs(rows: Sequence[str], family: Family) -> float:
    """The percent of the family's pairs of homologous letters that share a column in the rows."""
    found = [np.flatnonzero(np.frombuffer(row.encode(), np.uint8) != ord("-")) for row in rows]
    sites, columns = np.concatenate(family.sites), np.concatenate(found)

    def pairs(groups: Ints) -> int:
        sizes = np.unique(groups[sites >= 0], return_counts=True)[1]
        return int((sizes * (sizes - 1)).sum())

    return 100 * pairs(sites * len(rows[0]) + columns) / pairs(sites)


def _percent(value: float) -> str:
    return f"{value:.1f}%"


def genes(data: Path) -> Iterator[Race | Figure]:
    for name, kind in (("16s_300", "16S genes"), ("16s_ambiguous", "uncleaned 16S genes")):
        sequences = read_fasta(data / f"{name}.fa.gz")
        work, ours = f"Align {len(sequences):,} {kind}", _median_run(_OURS, sequences).seconds
        for peer in _installed(_MAFFT):
            yield Race(work, peer, ours, _median_run(peer, sequences).seconds, 3, 10)
        for peer in _installed(_KALIGN):
            ratio = _median_run(peer, sequences).seconds / ours
            yield Figure(f"{work}: the time of {peer} over ours", ratio, factor)


def many_genes(data: Path) -> Iterator[Race | Figure]:
    sequences = read_fasta(data / "16s_3000.fa.gz")[:_GENES]
    work, ours = f"Align {len(sequences):,} 16S genes", _median_run(_OURS, sequences)
    yield Figure(f"Memory: {work}", ours.peak, describe_size, _MOST_MEMORY)
    # The targets hold against the faster peer, and so against both.
    for peer in _installed(_MAFFT, _KALIGN):
        yield Race(work, peer, ours.seconds, _median_run(peer, sequences).seconds, 2, 5)


def many_proteins(_: Path) -> Iterator[Race | Figure]:
    rng = np.random.default_rng(2016)
    ancestor = random_letters(rng, 300, AMINO_ACIDS)
    family = evolve_family(rng, ancestor, _PROTEINS, 0.03, AMINO_ACIDS, indel_share=0.02)
    work = f"Align {_PROTEINS:,} simulated proteins"
    runs = {_OURS: _median_run(_OURS, family.sequences)}
    yield Figure(f"Memory: {work}", runs[_OURS].peak, describe_size, _MOST_MEMORY)
    if find_spec("pyfamsa"):
        runs[_FAMSA] = _median_run(_FAMSA, family.sequences)
        yield Race(work, package("pyfamsa"), runs[_OURS].seconds, runs[_FAMSA].seconds, 0.7, 2)
    else:
        print("pyfamsa is not installed, so its rows are skipped.", file=sys.stderr)
    for aligner, run in runs.items():
        recall = sum_of_pairs(run.rows, family)
        yield Figure(f"{work}, sum-of-pairs recall: {aligner}", recall, _percent)


def _reference_family(path: Path) -> Family:
    """From an alignment in which only the capitals are trusted."""
    with gzip.open(path, "rt") as file:
        rows = [row for _, row in SimpleFastaParser(file)]
    sites = [
        np.array([site if one.isupper() else -1 for site, one in enumerate(row) if one != "-"])
        for row in rows
    ]
    return Family([row.replace("-", "").upper() for row in rows], sites)


def _compare(families: list[Family]) -> tuple[dict[str, float], dict[str, float]]:
    """For each aligner, the seconds in all and the mean recall."""
    seconds, recalls = {}, {}
    for aligner in (*_OUR_OPTIONS, *_installed(_MAFFT, _LINSI, _KALIGN)):
        runs = [_run(aligner, family.sequences) for family in families]
        seconds[aligner] = sum(run.seconds for run in runs)
        recalls[aligner] = statistics.mean(map(sum_of_pairs, (run.rows for run in runs), families))
    return seconds, recalls


def reference_families(data: Path) -> Iterator[Race | Figure]:
    """On each NAME.aligned.fa.gz in a folder `alignments` beside the data."""
    paths = sorted((data.resolve().parent / "alignments").glob("*.aligned.fa.gz"))
    if not paths:
        print("There are no reference alignments, so their rows are skipped.", file=sys.stderr)
        return
    seconds, recalls = _compare(list(map(_reference_family, paths)))
    work, least = f"{len(paths)} reference families", {_OURS: 87.8, _OURS_FAST: 84.3}
    if _LINSI in seconds:
        yield Race(f"Align {work}, in all", _LINSI, seconds[_OURS], seconds[_LINSI], 2, 5)
    for aligner, recall in recalls.items():
        label = f"Sum-of-pairs recall, mean of {work}: {aligner}"
        yield Figure(label, recall, _percent, least=least.get(aligner))


def simulated_families(_: Path) -> Iterator[Figure]:
    rng = np.random.default_rng(2002)
    for kind, letters, size in (("DNA", BASES, 800), ("protein", AMINO_ACIDS, 300)):
        families = [
            evolve_family(rng, random_letters(rng, size, letters), 40, rate, letters)
            for rate in (0.02, 0.02, 0.04, 0.04, 0.07, 0.07)
        ]
        recalls = _compare(families)[1]
        work = f"Sum-of-pairs recall, mean of {len(families)} simulated {kind} families"
        for aligner, recall in recalls.items():
            least = recalls.get(_MAFFT) if aligner == _OURS else None
            yield Figure(f"{work}: {aligner}", recall, _percent, least=least)


def _viral_genomes(data: Path) -> tuple[list[str], str]:
    """Descendants of each given genome, and the first given genome as the reference."""
    rng, given = np.random.default_rng(2020), read_fasta(data / "sarscov2_50.fa.gz")
    count = -(-_GENOMES // len(given))
    families = [evolve_family(rng, genome, count, 1e-4, BASES).sequences for genome in given]
    return [one for cousins in zip(*families, strict=True) for one in cousins][:_GENOMES], given[0]


def added_genomes(data: Path) -> Iterator[Race | Figure]:
    genomes, reference = _viral_genomes(data)
    work = f"Add {len(genomes):,} SARS-CoV-2 genomes to a reference"
    ours = _median_run(_OURS, genomes, reference)
    for peer in _installed(_MAFFT_ADD):
        theirs = _median_run(peer, genomes, reference)
        yield Race(work, peer, ours.seconds, theirs.seconds, 10, 30)
        cells = [np.frombuffer("".join(run.rows).encode(), np.uint8) for run in (ours, theirs)]
        differences = np.count_nonzero(cells[0] != cells[1]) / len(genomes)
        yield Figure(f"{work}: columns of a row unlike MAFFT's", differences, "{:.1f}".format)


def growth(data: Path) -> Iterator[Figure]:
    """Each job at its full size, over the same with a tenth of the records or of their length."""
    jobs = {
        "16S genes": (read_fasta(data / "16s_3000.fa.gz")[:_GENES], ""),
        "genomes added to a reference": _viral_genomes(data),
    }
    for kind, (sequences, reference) in jobs.items():
        whole = _median_run(_OURS, sequences, reference).seconds
        shorter = [one[: len(one) // 10] for one in sequences], reference[: len(reference) // 10]
        for what, tenth in {"records": (sequences[::10], reference), "length": shorter}.items():
            ratio = whole / _median_run(_OURS, *tenth).seconds
            work = f"Time for ten times the {what}, up to {len(sequences):,} {kind}"
            yield Figure(work, ratio, factor, _MOST_GROWTH)


BENCHMARKS: dict[str, Callable[[Path], Iterator[Race | Figure]]] = {
    "msa-genes": genes,
    "msa-many-genes": many_genes,
    "msa-proteins": many_proteins,
    "msa-families": reference_families,
    "msa-genomes": added_genomes,
    "msa-simulated": simulated_families,
    "msa-growth": growth,
}
