"""Patterns in a genome, on both strands."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from Bio.Seq import reverse_complement

from benchmarks.data import CostModel, read_fasta, write_fasta
from benchmarks.harness import Figure, Race, duration, factor, package, race, run_command
from seqdist_cli.engine.context import Context, describe_size
from seqdist_cli.engine.search.hits import Hits
from seqdist_cli.engine.search.patterns import make_profiles
from seqdist_cli.engine.search.scan import Search, SearchMode
from seqdist_cli.engine.sequences.encoded import Sequences

_BOUNDS = (3, 10, 150)


def _inputs(data: Path) -> tuple[list[str], str]:
    return read_fasta(data / "queries.fa"), read_fasta(data / "genomes/Ecoli_MG1655_K12.fna.gz")[0]


def _our_sites(pattern: str, genome: bytes, bound: int, model: CostModel) -> Hits:
    patterns = model.encode([pattern])
    profiles = make_profiles(
        patterns, model.alphabet, model.costs, (False, True), bound, indels=True
    )
    target = Sequences.of([model.alphabet.encode_in_place(bytearray(genome))])
    return Search(profiles, patterns.lengths, SearchMode.SITES, Context()).run(target)


def _loci(places: list[tuple[bool, int, int]], size: int) -> list[tuple[bool, int]]:
    """The strand and least distance of each group of near (strand, position, distance).

    Programs differ in which of a locus's overlapping intervals they list, so loci are compared.
    """
    loci: list[tuple[bool, int]] = []
    last = None
    for reverse, position, distance in sorted(places):
        if last and last[0] == reverse and position - last[1] <= size:
            distance = min(distance, loci.pop()[1])
        loci.append((reverse, distance))
        last = reverse, position
    return loci


def _same_loci(size: int, ours: Hits, theirs: list[tuple[bool, int, int]]) -> bool:
    columns = ours.reverse.tolist(), ours.stops.tolist(), ours.distances.tolist()
    return _loci(list(zip(*columns, strict=True)), size) == _loci(theirs, size)


def unit_costs(data: Path) -> Iterator[Race]:
    import sassy

    (patterns, genome), searcher = _inputs(data), sassy.Searcher("dna", rc=True)
    text = genome.encode()

    def theirs(pattern: str, bound: int) -> list[tuple[bool, int, int]]:
        matches = searcher.search(pattern.encode(), text, bound)
        return [(match.strand == "-", match.text_end, match.cost) for match in matches]

    for pattern, bound in zip(patterns, _BOUNDS, strict=True):
        yield race(
            f"{len(pattern):,} letters within {bound} in E. coli, `unit`",
            package("sassy-rs"),
            partial(_our_sites, pattern, text, bound, CostModel("unit")),
            partial(theirs, pattern, bound),
            must=1,
            aim=2,
            agree=partial(_same_loci, len(pattern)),
        )


def weighted_costs(data: Path) -> Iterator[Race]:
    import parasail

    patterns, genome = _inputs(data)
    matrix = parasail.matrix_create("ACGT", 0, -2)
    for base in range(4):
        matrix[base, (base + 2) % 4] = -1

    def theirs(pattern: str) -> list[int]:
        strands = pattern, reverse_complement(pattern)
        return [-parasail.sg_dx_striped_16(one, genome, 3, 3, matrix).score for one in strands]

    def agree(bound: int, ours: Hits, least: Any) -> bool:
        """parasail gives only each strand's least distance."""
        found = [ours.distances[ours.reverse == k].min(initial=bound + 1) for k in (False, True)]
        return np.array_equal(found, np.minimum(least, bound + 1))

    for pattern, bound in zip(patterns, _BOUNDS, strict=True):
        yield race(
            f"{len(pattern):,} letters within {2 * bound} in E. coli, `ts-tv`",
            package("parasail", "`sg_dx_striped_16`"),
            partial(_our_sites, pattern, genome.encode(), 2 * bound, CostModel("ts-tv")),
            partial(theirs, pattern),
            must=5,
            aim=12,
            agree=partial(agree, 2 * bound),
        )


def large_targets(data: Path) -> Iterator[Figure]:
    (primer, *_), genome = _inputs(data)
    with TemporaryDirectory() as folder:

        def search(sequences: list[str]) -> tuple[float, int]:
            path = write_fasta(Path(folder, "target.fa"), sequences)
            return run_command(["find-pattern", "-p", primer, path, "-k", "3", "-j", "1"])

        chromosome = (genome * (250_000_000 // len(genome) + 1))[:250_000_000]
        (tenth, _), (seconds, peak) = search([chromosome[:25_000_000]]), search([chromosome])
        yield Figure("Memory: a primer in 250 million letters", peak, describe_size, most=1e9)
        yield Figure("Ten times the letters: the primer's search", seconds / tenth, factor)
        seconds, peak = search([chromosome[i : i + 150] for i in range(0, 150_000_000, 150)])
        yield Figure("Memory: a primer in a million reads", peak, describe_size)
        yield Figure("Time: a primer in a million reads", seconds, duration)
