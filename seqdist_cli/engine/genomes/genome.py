"""A genome, laid out and indexed once for all of its pairs."""

import zlib
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from seqdist_cli.engine import kernels
from seqdist_cli.engine.arrays import Codes, Flags, Ints, ranges
from seqdist_cli.engine.sequences.alphabet import reverse_complement
from seqdist_cli.engine.sequences.encoded import Sequences

# The code of every letter but A, C, G and T.
UNKNOWN = 4
# In a larger genome too many 15-mers repeat by chance.
MOST_LETTERS = 100_000_000
# Up to this length, a sample of 15-mers would leave too few seeds, and 11-mers are mostly unique.
SHORT_GENOME = 200_000

_PADDING = 128
_STRETCH_BITS = 9
_SEED_LENGTH, _SHORT_SEED_LENGTH = 15, 11
_ALL_HASHES = (1 << 32) - 1
_SAMPLED_HASHES = _ALL_HASHES // 32
# So many seeds in a row that are not unique mark a repeat, with this many letters on each side.
_SEEDS_IN_A_REPEAT, _REPEAT_PADDING = 3, 64
# A long repeat is longer than an insertion sequence, of which bacteria have many.
_LONG_REPEAT = 2000
# Bacteria have a few percent in long repeats. In an organelle or a virus, even one matters.
_RICH_IN_REPEATS, _SMALLEST_BACTERIUM = 0.1, 500_000


class GenomeSeeds(NamedTuple):
    """The canonical k-mers of this `length` whose hash is at most `highest`.

    `places` lists them all along the genome: twice the position, plus 1 if the reverse complement
    is the canonical one. The unique ones have their `hashes` sorted, and `ranks` in `places`.
    """

    hashes: Codes
    ranks: Codes
    places: Codes
    length: int
    highest: int

    @classmethod
    def of(
        cls, letters: Codes, length: int, highest: int, *, repeated: bool = False
    ) -> "GenomeSeeds":
        """With `repeated`, the first copy of a repeated k-mer counts as unique."""
        keys, places = kernels.native.sample_kmers(letters, length, highest)
        keys.sort()
        hashes = (keys >> np.uint64(32)).astype(np.uint32)
        is_first = np.ones(len(keys) + 1, bool)
        is_first[1:-1] = hashes[1:] != hashes[:-1]
        is_unique = is_first[:-1] if repeated else is_first[1:] & is_first[:-1]
        return cls(hashes[is_unique], keys.astype(np.uint32)[is_unique], places, length, highest)


@dataclass(frozen=True, eq=False)
class Genome:
    """Contig i is letters[starts[i]:stops[i]]; all positions count in `letters`.

    `bases` counts A, C, G and T. `repeats` has the starts and stops of intervals, in turn. Only a
    short genome has `short_seeds`.
    """

    letters: Codes
    starts: Ints
    stops: Ints
    bases: int
    seeds: GenomeSeeds
    short_seeds: GenomeSeeds | None
    repeats: Ints

    @classmethod
    def of(cls, contigs: Sequences) -> "Genome":
        """From DNA codes, at most MOST_LETTERS of them."""
        stops = _PADDING + np.cumsum(contigs.lengths + 1) - 1
        starts = stops - contigs.lengths
        letters = np.empty(int(stops.max(initial=0)) + _PADDING, np.uint8)
        letters[:_PADDING] = letters[-_PADDING:] = letters[stops] = UNKNOWN
        bases = kernels.native.lay_out_contigs(contigs, starts, letters)
        seeds, short_seeds = GenomeSeeds.of(letters, _SEED_LENGTH, _SAMPLED_HASHES), None
        if contigs.lengths.sum() <= SHORT_GENOME:
            short_seeds = GenomeSeeds.of(letters, _SHORT_SEED_LENGTH, _ALL_HASHES)
        return cls(letters, starts, stops, bases, seeds, short_seeds, _repeats(seeds, starts))

    @property
    def size_in_memory(self) -> int:
        indexes = filter(None, [self.seeds, self.short_seeds])
        return self.letters.nbytes + sum(3 * one.places.nbytes for one in indexes)

    @cached_property
    def checksum(self) -> int:
        return zlib.crc32(self.letters.data)

    @cached_property
    def long_repeats(self) -> Ints:
        """A row for each, with its start and its stop."""
        intervals = self.repeats.reshape(-1, 2)
        return np.asarray(intervals[intervals[:, 1] - intervals[:, 0] >= _LONG_REPEAT])

    @cached_property
    def repeat_share(self) -> float:
        """The share of the genome that lies in long repeats."""
        return int(np.diff(self.long_repeats).sum()) / max(int((self.stops - self.starts).sum()), 1)

    @property
    def is_rich_in_repeats(self) -> bool:
        return self.repeat_share > (_RICH_IN_REPEATS if self.bases >= _SMALLEST_BACTERIUM else 0)

    def contigs_at(self, positions: Ints) -> Ints:
        return np.searchsorted(self.starts, positions, "right") - 1

    def in_repeats(self, positions: Ints) -> Flags:
        found: Flags = self._near_repeats.take(positions >> _STRETCH_BITS)
        near = np.flatnonzero(found)
        found[near] = np.searchsorted(self.repeats, positions[near], "right") & 1
        return found

    @cached_property
    def _near_repeats(self) -> Flags:
        """Which stretches touch a repeat. Few do, so most positions need no search."""
        flags = np.zeros((len(self.letters) >> _STRETCH_BITS) + 1, bool)
        starts, stops = (self.repeats >> _STRETCH_BITS).reshape(-1, 2).T
        flags[ranges(starts, stops + 1)] = True
        return flags


def copied_contigs(contigs: Sequences) -> Flags:
    """Which contigs equal an earlier one, on either strand."""
    is_copy, seen = np.zeros(len(contigs), bool), set[bytes]()
    _, kinds, counts = np.unique(contigs.lengths, return_inverse=True, return_counts=True)
    for index in np.flatnonzero(counts[kinds] > 1).tolist():
        letters = contigs[index]
        either_strand = min(letters.tobytes(), reverse_complement(letters).tobytes())
        is_copy[index] = either_strand in seen
        seen.add(either_strand)
    return is_copy


def _repeats(seeds: GenomeSeeds, contig_starts: Ints) -> Ints:
    is_repeated = np.ones(len(seeds.places), bool)
    is_repeated[seeds.ranks] = False
    repeated, span = np.flatnonzero(is_repeated), _SEEDS_IN_A_REPEAT - 1
    firsts = repeated[:-span][repeated[span:] - repeated[:-span] == span]
    starts, lasts = (seeds.places[ranks].astype(np.int64) // 2 for ranks in (firsts, firsts + span))
    # The order of the contigs means nothing, so no repeat runs from one into the next.
    contigs = np.searchsorted(contig_starts, starts, "right")
    in_one = contigs == np.searchsorted(contig_starts, lasts, "right")
    limits = np.append(contig_starts, np.iinfo(np.int64).max)
    starts = np.maximum(starts - _REPEAT_PADDING, limits[contigs - 1])[in_one]
    stops = np.minimum(lasts + seeds.length + _REPEAT_PADDING, limits[contigs] - 1)[in_one]
    is_apart = np.ones(len(starts) + 1, bool)
    is_apart[1:-1] = starts[1:] > stops[:-1]
    return np.column_stack([starts[is_apart[:-1]], stops[is_apart[1:]]]).ravel()
