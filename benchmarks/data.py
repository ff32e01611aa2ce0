"""The benchmark's inputs: files in a folder, or simulated ones of like size and divergence."""

import gzip
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from Bio.SeqIO.FastaIO import SimpleFastaParser
from numpy.random import Generator

from seqdist_cli.engine.arrays import Codes, Ints
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.costs.tables import Costs, alphabet_for, lay_out
from seqdist_cli.engine.sequences.alphabet import AMINO_ACIDS, BASES, Kind
from seqdist_cli.engine.sequences.encoded import Sequences
from seqdist_cli.readers.schemes.documents import read_scheme


def random_letters(rng: Generator, size: int, letters: str = BASES) -> str:
    return (
        np.frombuffer(letters.encode(), np.uint8)[rng.integers(len(letters), size=size)]
        .tobytes()
        .decode()
    )


def mutate(rng: Generator, sequence: str, rate: float, letters: str = BASES) -> str:
    """Four in five edits are substitutions."""
    parts, done = [], 0
    for position in np.flatnonzero(rng.random(len(sequence)) < rate).tolist():
        others = letters.replace(sequence[position], "")
        new, kind = others[rng.integers(len(others))], rng.random()
        parts += [sequence[done:position], new if kind < 0.9 else ""]
        done = position + (not 0.8 <= kind < 0.9)
    return "".join(parts) + sequence[done:]


class Family(NamedTuple):
    """`sites` has a number for each letter, which its homologues share, or -1 if none is known."""

    sequences: list[str]
    sites: list[Ints]


def evolve_family(
    rng: Generator, ancestor: str, count: int, rate: float, letters: str, indel_share: float = 0.06
) -> Family:
    """The leaves of a random (Yule) tree, whose branches change a mean share `rate` of the sites.

    Sites differ in their rates, and a new letter is drawn evenly. Indels have a mean length of 3.
    """
    alphabet = np.frombuffer(letters.encode(), np.uint8)
    site_rates = rng.gamma(2, 0.5, len(ancestor))
    next_site = len(ancestor)

    def descendant(text: Codes, sites: Ints) -> tuple[Codes, Ints]:
        nonlocal next_site
        branch = rng.exponential(rate)
        changes = rng.random(len(text)) < branch * site_rates[sites % len(site_rates)]
        text = text.copy()
        text[changes] = rng.choice(alphabet, changes.sum())
        for size in rng.geometric(1 / 3, rng.poisson(branch * indel_share * len(text))):
            start = rng.integers(len(text) + 1)
            lost, gained = (size, 0) if rng.random() < 0.5 else (0, size)
            text = np.r_[text[:start], rng.choice(alphabet, gained), text[start + lost :]]
            sites = np.r_[sites[:start], next_site + np.arange(gained), sites[start + lost :]]
            next_site += gained
        return text, sites

    leaves = [(np.frombuffer(ancestor.encode(), np.uint8), np.arange(len(ancestor)))]
    while len(leaves) < count:
        parent = leaves.pop(rng.integers(len(leaves)))
        leaves += [descendant(*parent), descendant(*parent)]
    return Family([text.tobytes().decode() for text, _ in leaves], [sites for _, sites in leaves])


def _family(rng: Generator, count: int, size: int, rate: float, trim: int) -> list[str]:
    ancestor = random_letters(rng, size)
    members = (mutate(rng, ancestor, rate * rng.uniform(0.6, 1.4)) for _ in range(count))
    return [member[rng.integers(trim) : len(member) - rng.integers(trim)] for member in members]


def _uncleaned(rng: Generator, gene: str) -> str:
    """With some ambiguity codes, and one time in five without its ends."""
    letters = list(gene)
    for position in rng.integers(len(gene), size=rng.geometric(1 / 6)):
        letters[position] = random_letters(rng, 1, "NNNNNNRYSW")
    head, tail = rng.integers(150, size=2) * (rng.random() < 0.2)
    return "".join(letters[head : len(gene) - tail])


def _proteins(rng: Generator, count: int, mean_log: float) -> list[str]:
    sizes = rng.lognormal(mean_log, 0.7, count).astype(int) + 20
    return [random_letters(rng, size, AMINO_ACIDS) for size in sizes]


def _pair(rng: Generator, size: int, rate: float, inserted: int) -> list[str]:
    first = random_letters(rng, size)
    second = mutate(rng, first, rate)
    return [first, second[: size // 2] + random_letters(rng, inserted) + second[size // 2 :]]


def _searched(rng: Generator) -> tuple[list[str], list[str]]:
    """Patterns, and a genome with seven near copies of the gene that they come from."""
    gene = random_letters(rng, 1500)
    parts = (random_letters(rng, 660_000) + mutate(rng, gene, 0.03) for _ in range(7))
    return [gene[:20], gene[200:300], gene], ["".join(parts)]


_PAIRS = {
    ("MT-human", "MT-orang"): (16_500, 0.2, 70),
    ("sa100k_a", "sa100k_b"): (100_000, 0.008, 1_600),
    ("ec1M_a", "ec1M_b"): (1_000_000, 0.00007, 0),
    ("sa1M_a", "sa1M_b"): (1_000_000, 0.003, 45_000),
}
_SIMULATIONS: dict[tuple[str, ...], Callable[[Generator], Iterable[list[str]]]] = {
    ("16s_300.fa.gz",): lambda rng: [_family(rng, 300, 1540, 0.14, 60)],
    ("16s_3000.fa.gz",): lambda rng: [_family(rng, 3000, 1540, 0.14, 60)],
    ("proteins_300.fa.gz",): lambda rng: [_proteins(rng, 300, 6.0)],
    ("sarscov2_50.fa.gz",): lambda rng: [_family(rng, 50, 29_900, 0.0003, 50)],
    ("queries.fa", "genomes/Ecoli_MG1655_K12.fna.gz"): _searched,
    ("genomes/Hpylori_G27.fna.gz",): lambda rng: [[random_letters(rng, 1_650_000)]],
    ("genomes/Saureus_COL.fna.gz",): lambda rng: [[random_letters(rng, 2_800_000)]],
    tuple(f"proteomes/{number}.faa.gz" for number in range(10)): lambda rng: (
        _proteins(rng, 3400, 5.5) for _ in range(10)
    ),
    ("16s_ambiguous.fa.gz",): lambda rng: [
        [_uncleaned(rng, gene) for gene in _family(rng, 400, 1540, 0.14, 60)]
    ],
}


def simulate(folder: Path) -> None:
    rng = np.random.default_rng(1974)
    files: dict[str, list[str]] = {}
    for names, make in _SIMULATIONS.items():
        files.update(zip(names, make(rng), strict=True))
    for names, shape in _PAIRS.items():
        pair = zip(names, _pair(rng, *shape), strict=True)
        files.update({f"pairs/{name}.fa.gz": [sequence] for name, sequence in pair})
    for name, sequences in files.items():
        write_fasta(folder / name, sequences)


def write_fasta(path: Path, sequences: Sequence[str]) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    text = "".join(f">s{index}\n{sequence}\n" for index, sequence in enumerate(sequences)).encode()
    path.write_bytes(gzip.compress(text, 1) if path.suffix == ".gz" else text)
    return path


def read_fasta(path: Path) -> list[str]:
    with gzip.open(path, "rt") if path.suffix == ".gz" else path.open() as file:
        return [sequence.upper() for _, sequence in SimpleFastaParser(file)]


class CostModel:
    """A preset, ready for plain strings. Encoding is timed, as the peers' is."""

    def __init__(self, preset: str) -> None:
        self.scheme = read_scheme(preset, Context())
        kind = Kind.PROTEIN if self.scheme.is_protein else Kind.DNA
        self.alphabet = alphabet_for(self.scheme, kind)
        self.costs: Costs = lay_out(self.scheme, self.alphabet)
        self.unit = self.costs.unit // 1_000_000

    def encode(self, sequences: Sequence[str]) -> Sequences:
        codes = self.alphabet.encode("".join(sequences))
        return Sequences.end_to_end(codes, list(map(len, sequences)))
