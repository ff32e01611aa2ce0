"""The choice of a reference, and a genome as its differences from that."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from seqdist_cli.engine.arrays import Codes, Flags, Ints, ranges
from seqdist_cli.engine.genomes.alignment import SHORTEST_ALIGNMENT, GenomeAlignment, align_genomes
from seqdist_cli.engine.genomes.core_intervals import contains, union_of, without
from seqdist_cli.engine.genomes.genome import UNKNOWN, Genome
from seqdist_cli.engine.genomes.identity import LEAST_ALIGNED

# A sketch has room for the same range of hashes in a genome of twice the usual size.
_SEEDS_COMPARED, _SEEDS_IN_A_SKETCH = 4000, 8000
# An alignment ends at an exact run, which may be a little short of the end of its contig.
_CONTIG_MARGIN = 32
# Seeds are a sample, so a repeat may reach further than they show. Fewer letters are no anchor.
_LEAST_ANCHOR = SHORTEST_ALIGNMENT


class Sketch(NamedTuple):
    """The lowest hashes of a genome's seeds."""

    hashes: Codes
    bases: int

    @classmethod
    def of(cls, genome: Genome) -> "Sketch":
        return cls(genome.seeds.hashes[:_SEEDS_IN_A_SKETCH].copy(), genome.bases)


def most_central(sketches: Sequence[Sketch]) -> int:
    """The genome that shares most seeds with the others; of equals, the largest, then the first.

    Each seed scores the number of other genomes that have it, so no pair is compared.
    """
    limits = sorted(int(one.hashes[:_SEEDS_COMPARED].max(initial=0)) for one in sketches)
    samples = [one.hashes[one.hashes <= limits[len(limits) // 2]] for one in sketches]
    hashes, counts = np.unique(np.concatenate(samples), return_counts=True)
    shared = [int((counts[np.searchsorted(hashes, one)] - 1).sum()) for one in samples]
    return max(range(len(sketches)), key=lambda index: (shared[index], sketches[index].bases))


class Mapping(NamedTuple):
    """`covered` is the set of reference positions at which the genome has a base to be trusted.

    At `positions`, which are among those, it has other `letters` than the reference. `aligned`
    counts its columns with two bases, in repeats too.
    """

    covered: Codes
    positions: Codes
    letters: Codes
    aligned: int
    bases: int

    @property
    def aligned_share(self) -> float:
        return self.aligned / self.bases

    @property
    def size_in_memory(self) -> int:
        return self.covered.nbytes + self.positions.nbytes + self.letters.nbytes

    def is_related_to(self, reference: Genome) -> bool:
        return self.aligned >= LEAST_ALIGNED * min(self.bases, reference.bases)


def snp_positions(reference: Genome, mappings: Sequence[Mapping]) -> Ints:
    """The positions at which any genome differs from the reference, in order."""
    has_snp = np.zeros(len(reference.letters), bool)
    for mapping in mappings:
        has_snp[mapping.positions] = True
    return np.flatnonzero(has_snp)


def map_onto(reference: Genome, genome: Genome) -> Mapping:
    """A repeat of either genome is left out where its copies may be paired wrongly.

    That is where an alignment lies wholly within it, or ends in it though both contigs go on.
    """
    alignment = align_genomes(reference, genome)
    blocks, unequal = alignment.blocks, alignment.unequal
    is_unknown = (unequal.first_letters >= UNKNOWN) | (unequal.second_letters >= UNKNOWN)
    unknown = unequal.firsts[is_unknown]
    starts, stops = _in_doubtful_repeats(alignment)
    doubtful = union_of(np.append(unknown, starts), np.append(unknown + 1, stops))
    covered = without(union_of(blocks.firsts, blocks.firsts + blocks.lengths), doubtful)
    is_snp = contains(covered, unequal.firsts)
    return Mapping(
        covered.astype(np.uint32),
        unequal.firsts[is_snp].astype(np.uint32),
        unequal.second_letters[is_snp],
        int(blocks.lengths.sum()) - len(unknown),
        genome.bases,
    )


def _in_doubtful_repeats(alignment: GenomeAlignment) -> tuple[Ints, Ints]:
    """Starts and stops in the first genome, for the repeats of both."""
    blocks, first, second = alignment.blocks, alignment.first, alignment.second
    is_reverse = np.repeat(blocks.reverse, np.diff(blocks.bounds)).astype(bool)
    flipped = len(second.letters) - blocks.seconds - blocks.lengths
    starts = np.where(is_reverse, flipped, blocks.seconds)
    stops = starts + blocks.lengths

    heads, tails = blocks.bounds[:-1], blocks.bounds[1:] - 1
    in_first = np.array([blocks.firsts[heads], (blocks.firsts + blocks.lengths)[tails] - 1])
    forward, backward = [starts[heads], stops[tails] - 1], [stops[heads] - 1, starts[tails]]
    in_second = np.where(is_reverse[heads], backward, forward)
    is_cut = _ends_contig(first, in_first) | _ends_contig(second, in_second)
    own, other = _doubtful(first, in_first, is_cut), _doubtful(second, in_second, is_cut)

    begin, end = np.searchsorted(other[:, 1], starts, "right"), np.searchsorted(other[:, 0], stops)
    block, met = np.repeat(np.arange(len(starts)), end - begin), other[ranges(begin, end)]
    low, high = np.maximum(met[:, 0], starts[block]), np.minimum(met[:, 1], stops[block])
    offsets = np.where(is_reverse[block], stops[block] - high, low - starts[block])
    across = blocks.firsts[block] + offsets
    return np.append(own[:, 0], across), np.append(own[:, 1], across + high - low)


def _ends_contig(genome: Genome, positions: Ints) -> Flags:
    contigs = genome.contigs_at(positions)
    margins = np.minimum(positions - genome.starts[contigs], genome.stops[contigs] - positions)
    return np.asarray(margins <= _CONTIG_MARGIN)


def _doubtful(genome: Genome, ends: Ints, is_cut: Flags) -> Ints:
    """A start and a stop for each such repeat. `ends` has a row for each end of the alignments."""
    inwards = np.clip(np.fix((ends[::-1] - ends) / 2), -_LEAST_ANCHOR, _LEAST_ANCHOR)
    ranks = np.searchsorted(genome.repeats, ends + inwards.astype(np.int64), "right")
    in_doubt = (ranks % 2 == 1) & (~is_cut | (ranks[0] == ranks[1]))
    return np.asarray(
        genome.repeats.reshape(-1, 2)[np.flatnonzero(np.bincount(ranks[in_doubt] // 2))]
    )
