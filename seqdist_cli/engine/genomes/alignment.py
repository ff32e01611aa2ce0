"""One-to-one alignments of two genomes: unique seeds, extended both ways, and trimmed."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from seqdist_cli.engine import kernels
from seqdist_cli.engine.arrays import Codes, Flags, Ints, ranges
from seqdist_cli.engine.genomes.genome import UNKNOWN, Genome, GenomeSeeds

# Shorter alignments, and shorter remains of trimmed ones, are dropped.
SHORTEST_ALIGNMENT = 100
# This many of the smaller genome's seeds estimate the share that it has in common with another.
_SEEDS_IN_A_SAMPLE = 8000
# Repeats have no unique seeds. In a genome that is rich in them, further passes pair their copies,
# one copy in each pass, until less than this share of the genome lies in unaligned repeats.
_PASSES_FOR_REPEATS, _FEW_REPEATS = 3, 0.01


class ExtensionRules(NamedTuple):
    """A match scores 1, and a gap of n letters loses `gap_open` + n * `gap_extend`.

    A seed needs at most `flank_mismatches` in the 32 letters on one of its sides, and is passed
    over where `deepest_cover` alignments lie already. A walk along a diagonal ends `walk_drop`
    under its peak, and goes back to its last `exact_run`. From there a banded DP seeks the next
    such run within `longest_bridge` letters, unless it falls `final_drop` under the best score.
    """

    mismatch: int = 2
    gap_open: int = 4
    gap_extend: int = 1
    exact_run: int = 12
    walk_drop: int = 9
    final_drop: int = 50
    longest_bridge: int = 1000
    flank_mismatches: int = 12
    deepest_cover: int = 4


RULES = ExtensionRules()


class Blocks(NamedTuple):
    """Stretches without a gap: where each starts in the two genomes, and its length.

    Alignment k has the blocks from bounds[k] to bounds[k + 1]. Where `reverse[k]` is 1, the second
    genome's positions count along the reverse complement of its `letters`.
    """

    firsts: Ints
    seconds: Ints
    lengths: Ints
    bounds: Ints
    reverse: Codes

    def take(self, alignments: Ints) -> "Blocks":
        starts, stops = self.bounds[alignments], self.bounds[alignments + 1]
        chosen, bounds = ranges(starts, stops), np.append(0, np.cumsum(stops - starts))
        own = self.firsts[chosen], self.seconds[chosen], self.lengths[chosen]
        return Blocks(*own, bounds, self.reverse[alignments])

    def followed_by(self, more: "Blocks") -> "Blocks":
        more = more._replace(bounds=more.bounds[1:] + self.bounds[-1])
        return Blocks._make(map(np.concatenate, zip(self, more, strict=True)))


class UnequalColumns(NamedTuple):
    """The pairs of letters that are no match, along the first genome. Either may be UNKNOWN.

    Positions are on the forward strands. The letters are as they are aligned.
    The last two fields count the bases of each genome that stand against a gap.
    """

    firsts: Ints
    seconds: Ints
    first_letters: Codes
    second_letters: Codes
    first_alone: int
    second_alone: int


@dataclass(frozen=True, eq=False)
class GenomeAlignment:
    """The alignments are in the first genome's order, and no letter is in two of them."""

    first: Genome
    second: Genome
    blocks: Blocks

    @cached_property
    def unequal(self) -> UnequalColumns:
        return UnequalColumns(*kernels.native.unequal_columns(self.first, self.second, self.blocks))


def align_genomes(first: Genome, second: Genome) -> GenomeAlignment:
    """Exchanging the two may change the result a little."""
    seeds = _seeds_of(first, second)
    blocks = _extend(first, second, seeds)
    is_rich = first.is_rich_in_repeats or second.is_rich_in_repeats
    for _ in range(_PASSES_FOR_REPEATS if is_rich else 0):
        if not (more := _with_repeats(first, second, blocks, seeds[0])):
            break
        blocks = more
    return GenomeAlignment(first, second, blocks)


def _extend(
    first: Genome,
    second: Genome,
    seeds: tuple[GenomeSeeds, GenomeSeeds],
    settled: Blocks | None = None,
) -> Blocks:
    """The alignments that these seeds give, added to any that are `settled`."""
    shared = kernels.native.shared_seeds(*seeds)
    found, scores = kernels.native.extend_seeds(first, second, *shared, seeds[0].length, RULES)
    blocks, order, size = Blocks(*found), np.argsort(-scores, kind="stable"), len(second.letters)
    if settled:
        count = len(settled.reverse)
        blocks, order = settled.followed_by(blocks), np.append(np.arange(count), count + order)
    kept = Blocks(*kernels.native.one_to_one(blocks, order, size, SHORTEST_ALIGNMENT))
    return kept.take(np.argsort(kept.firsts[kept.bounds[:-1]]))


def _with_repeats(
    first: Genome, second: Genome, blocks: Blocks, like: GenomeSeeds
) -> Blocks | None:
    """Add the alignments that the unaligned letters seed. None if there is nothing to gain."""
    is_reverse = np.repeat(blocks.reverse, np.diff(blocks.bounds)).astype(bool)
    flipped = len(second.letters) - blocks.seconds - blocks.lengths
    sides = (first, blocks.firsts), (second, np.where(is_reverse, flipped, blocks.seconds))
    unaligned = [(genome, _outside(genome, starts, blocks.lengths)) for genome, starts in sides]
    if all(_repeat_share_of(*side) < _FEW_REPEATS for side in unaligned):
        return None
    own, other = (
        GenomeSeeds.of(
            np.where(left, genome.letters, UNKNOWN), like.length, like.highest, repeated=True
        )
        for genome, left in unaligned
    )
    more = _extend(first, second, (own, other), blocks)
    return more if len(more.reverse) > len(blocks.reverse) else None


def _outside(genome: Genome, starts: Ints, lengths: Ints) -> Flags:
    """Which letters lie in none of these intervals, which do not overlap."""
    borders = np.sort(np.concatenate([[0, len(genome.letters)], starts, starts + lengths]))
    return np.repeat(np.arange(len(borders) - 1) % 2 == 0, np.diff(borders))


def _repeat_share_of(genome: Genome, chosen: Flags) -> float:
    """The chosen letters that lie in long repeats, as a share of the genome."""
    count = sum(np.count_nonzero(chosen[start:stop]) for start, stop in genome.long_repeats)
    return float(count / max(genome.bases, 1))


def shared_seed_share(first: Genome, second: Genome, size: int = _SEEDS_IN_A_SAMPLE) -> float:
    """The share of the smaller genome's seeds that the other has in like surroundings.

    It is estimated from a sample, in a small part of the time that aligning takes.
    """
    seeds = _seeds_of(first, second)
    sample = min((one.hashes for one in seeds), key=len)[:size]
    if not len(sample):
        return 0
    limits = int(sample[-1]), RULES.flank_mismatches
    return kernels.native.count_similar_flanks(first, second, *seeds, *limits) / len(sample)


def _seeds_of(first: Genome, second: Genome) -> tuple[GenomeSeeds, GenomeSeeds]:
    if first.short_seeds and second.short_seeds:
        return first.short_seeds, second.short_seeds
    return first.seeds, second.seeds
