"""Trees from unaligned genes, as whole commands, beside MAFFT and FastTree."""

import gzip
import io
import statistics
import subprocess
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import numpy as np
from Bio.Phylo import NewickIO
from numpy.random import Generator

from benchmarks.data import mutate, random_letters, read_fasta, write_fasta
from benchmarks.harness import SEQDIST, Figure, Race, is_installed, run_command
from seqdist_cli.engine.context import describe_size
from seqdist_cli.engine.sequences.alphabet import AMINO_ACIDS, BASES

# The file, how many of its genes and what they are, the two targets, and the bound on memory.
_RACES = (
    ("16s_300.fa.gz", 300, "16S genes", 6, 15, None),
    ("16s_ambiguous.fa.gz", 400, "uncleaned 16S genes", 6, 15, None),
    ("16s_3000.fa.gz", 1000, "16S genes", 2.5, 6, 500e6),
)
_OUR_RUNS = 3
# The letters, their number, and the mean share that a branch edits.
_FAMILIES = [
    (letters, size, rate)
    for letters, size in ((BASES, 1000), (AMINO_ACIDS, 300))
    for rate in (0.01, 0.03, 0.06)
]
_TAXA = 50
_PEER = "`mafft --retree 2`, then `fasttree -gamma`"

# A branch is the set of taxa on the side without the first.
Branches = set[frozenset[str]]


def _has_peers() -> bool:
    return is_installed("mafft") and is_installed("fasttree")


def _output_of(*command: str | Path, given: str = "") -> str:
    return subprocess.run(command, input=given, check=True, capture_output=True, text=True).stdout


def _their_tree(genes: Path) -> str:
    letters = "".join(read_fasta(genes))
    is_dna = sum(map(letters.count, "ACGTUN")) > 0.9 * len(letters)
    kind, model = ("--nuc", ["-nt", "-gtr"]) if is_dna else ("--amino", ["-lg"])
    alignment = _output_of("mafft", "--retree", "2", kind, genes)
    return _output_of("fasttree", *model, "-gamma", given=alignment)


def _our_tree(genes: Path) -> str:
    return _output_of(SEQDIST, "tree", genes)


def _taxa_and_branches(newick: str) -> tuple[frozenset[str], Branches]:
    (tree,) = NewickIO.parse(io.StringIO(newick))
    taxa, *sides = (
        frozenset(leaf.name for leaf in clade.get_terminals()) for clade in tree.get_nonterminals()
    )
    inner = (side for side in sides if 1 < len(side) < len(taxa) - 1)
    return taxa, {taxa - side if min(taxa) in side else side for side in inner}


def percent_missing(newick: str, reference: str) -> float:
    """Of the reference's inner branches, wherever either tree is rooted."""
    (taxa, found), (expected_taxa, expected) = map(_taxa_and_branches, (newick, reference))
    if taxa != expected_taxa:
        raise SystemExit(f"two trees differ in their taxa, such as {min(taxa ^ expected_taxa)}")
    return 100 * len(expected - found) / len(expected)


def _percent(value: float) -> str:
    return f"{value:.1f}%"


def speed(data: Path) -> Iterator[Race | Figure]:
    has_peers = _has_peers()
    for name, count, kind, must, aim, most_memory in _RACES:
        work = f"Tree of {count:,} {kind}, with supports"
        with TemporaryDirectory() as folder:
            genes = write_fasta(Path(folder, "genes.fa"), read_fasta(data / name)[:count])
            ours = Path(folder, "ours.nwk")
            runs = [run_command(["tree", genes, "-j", "1", "-o", ours]) for _ in range(_OUR_RUNS)]
            seconds, peaks = zip(*runs, strict=True)
            yield Figure(f"Memory: tree of {count:,} genes", max(peaks), describe_size, most_memory)
            if has_peers:
                start = perf_counter()
                theirs = _their_tree(genes)
                their_time = perf_counter() - start
                yield Race(work, _PEER, statistics.median(seconds), their_time, must, aim)
                missing = percent_missing(ours.read_text(), theirs)
                work = f"FastTree's branches that our tree of {count:,} genes lacks"
                yield Figure(work, missing, _percent)


def _evolve(
    rng: Generator, gene: str, taxa: int, rate: float, letters: str, leaves: list[str]
) -> str:
    """Adds the gene's descendants to `leaves`, and gives their tree."""
    gene = mutate(rng, gene, rng.exponential(rate), letters)
    if taxa == 1:
        start, end = rng.integers(len(gene) // 10, size=2)
        leaves.append(gene[start : len(gene) - end])
        return f"s{len(leaves) - 1}"
    left = int(rng.integers(1, taxa))
    descend = partial(_evolve, rng, gene, rate=rate, letters=letters, leaves=leaves)
    return f"({descend(left)},{descend(taxa - left)})"


def _simulated_sets(folder: Path) -> Iterator[tuple[Path, str]]:
    rng = np.random.default_rng(2002)
    for letters, size, rate in _FAMILIES:
        leaves: list[str] = []
        tree = _evolve(rng, random_letters(rng, size, letters), _TAXA, rate, letters, leaves)
        yield write_fasta(folder / "genes.fa", leaves), f"{tree};"


def _given_sets(references: list[Path], folder: Path) -> Iterator[tuple[Path, str]]:
    """As plain files, since MAFFT reads no others."""
    for reference in references:
        (genes := folder / "genes.fa").write_bytes(
            gzip.decompress(reference.with_suffix(".fa.gz").read_bytes())
        )
        yield genes, reference.read_text()


def accuracy(data: Path) -> Iterator[Figure]:
    """On each NAME.fa.gz and NAME.nwk in a folder `trees` beside the data, or on simulated sets."""
    references = sorted((data.resolve().parent / "trees").glob("*.nwk"))
    builders = {"`seqdist tree`": _our_tree} | ({_PEER: _their_tree} if _has_peers() else {})
    missing: dict[str, list[float]] = {name: [] for name in builders}
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for genes, tree in (
            _given_sets(references, folder) if references else _simulated_sets(folder)
        ):
            for name, build in builders.items():
                missing[name].append(percent_missing(build(genes), tree))
    for name, values in missing.items():
        sets = f"{len(values)} {'given' if references else 'simulated'} gene sets"
        work = f"Reference branches missing, mean of {sets}: {name}"
        yield Figure(work, statistics.mean(values), _percent)
