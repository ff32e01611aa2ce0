"""One-to-one alignments of two genomes: unique seeds, extended both ways, and trimmed."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from seqdist_cli.engine import kernels
from seqdist_cli.engine.arrays import Codes, Ints, ranges
from seqdist_cli.engine.genomes.genome import Genome, Seeds

# Shorter alignments, and shorter remains of trimmed ones, are dropped.
SHORTEST_ALIGNMENT = 100
# This many of the smaller genome's seeds estimate the share that it has in common with another.
_SEEDS_IN_A_SAMPLE = 8000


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
    shared = kernels.native.shared_seeds(*seeds)
    found, scores = kernels.native.extend_seeds(first, second, *shared, seeds[0].length, RULES)
    best_first, size = np.argsort(-scores, kind="stable"), len(second.letters)
    kept = Blocks(*kernels.native.one_to_one(Blocks(*found), best_first, size, SHORTEST_ALIGNMENT))
    return GenomeAlignment(first, second, kept.take(np.argsort(kept.firsts[kept.bounds[:-1]])))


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


def _seeds_of(first: Genome, second: Genome) -> tuple[Seeds, Seeds]:
    if first.short_seeds and second.short_seeds:
        return first.short_seeds, second.short_seeds
    return first.seeds, second.seeds
