"""Average nucleotide identity and SNP counts, from the alignments of two genomes."""

from typing import NamedTuple

import numpy as np

from seqdist_cli.engine.arrays import Flags, Ints
from seqdist_cli.engine.genomes.alignment import GenomeAlignment, align_genomes, shared_seed_share
from seqdist_cli.engine.genomes.core_intervals import contains
from seqdist_cli.engine.genomes.genome import UNKNOWN, Genome

# If neither genome aligns over this share, the identity would be that of a few conserved genes.
LEAST_ALIGNED = 0.1
# That share at 75% identity would leave about this share of the seeds.
_LEAST_SHARED_SEEDS = 0.001
# A few seeds are enough to show that near relatives share at least this much.
_FEW_SEEDS, _PLAINLY_SHARED = 200, 0.05
# A genome with this share in long repeats may have too few unique seeds to show its relatives.
MOSTLY_REPEATS = 0.5
# So many SNPs within so many letters are more likely one event, or an error, than several.
_SNPS_IN_A_CLUSTER, CLUSTER_SPAN = 3, 1000


class Identity(NamedTuple):
    """`ani` is a percentage, and NaN where too little aligns. The shares are of known bases."""

    ani: float
    first_aligned: float
    second_aligned: float
    snps: int
    unclustered_snps: int

    def exchanged(self) -> "Identity":
        return self._replace(first_aligned=self.second_aligned, second_aligned=self.first_aligned)


UNRELATED = Identity(np.nan, 0, 0, 0, 0)


def identity_of_pair(query: Genome, target: Genome) -> Identity:
    if not (alignment := align_pair(query, target)):
        return UNRELATED
    identity = identity_in(alignment)
    return identity if alignment.first is query else identity.exchanged()


def align_pair(one: Genome, other: Genome) -> GenomeAlignment | None:
    """None for unrelated genomes. Content decides which is first, so the result is symmetric."""
    is_first = (
        one.checksum <= other.checksum if one.bases == other.bases else one.bases < other.bases
    )
    first, second = (one, other) if is_first else (other, one)
    may_be_related = (
        shared_seed_share(first, second, _FEW_SEEDS) >= _PLAINLY_SHARED
        or shared_seed_share(first, second) >= _LEAST_SHARED_SEEDS
        or max(first.repeat_share, second.repeat_share) >= MOSTLY_REPEATS
    )
    return align_genomes(first, second) if may_be_related else None


def identity_in(alignment: GenomeAlignment) -> Identity:
    first, second, unequal = alignment.first, alignment.second, alignment.unequal
    first_known, second_known = unequal.first_letters < UNKNOWN, unequal.second_letters < UNKNOWN
    matches = int(alignment.blocks.lengths.sum()) - len(unequal.firsts)
    first_bases = matches + np.count_nonzero(first_known) + unequal.first_alone
    second_bases = matches + np.count_nonzero(second_known) + unequal.second_alone
    shares = float(first_bases / max(first.bases, 1)), float(second_bases / max(second.bases, 1))

    is_mismatch = first_known & second_known
    columns = (
        matches + int(np.count_nonzero(is_mismatch)) + unequal.first_alone + unequal.second_alone
    )
    ani = 100 * matches / columns if max(shares) >= LEAST_ALIGNED else np.nan
    in_repeats = contains(first.repeats, unequal.firsts) | second.in_repeats(unequal.seconds)
    snps = unequal.firsts[is_mismatch & ~in_repeats]
    return Identity(ani, *shares, len(snps), int(np.count_nonzero(~in_clusters(snps, first))))


def in_clusters(snps: Ints, genome: Genome) -> Flags:
    """Which `snps`, in order, lie in a cluster. None runs from one contig into the next."""
    span = _SNPS_IN_A_CLUSTER - 1
    starts_cluster = snps[span:] - snps[:-span] < CLUSTER_SPAN
    across = (np.searchsorted(snps, genome.starts)[:, None] - np.arange(1, span + 1)).ravel()
    starts_cluster[across[(across >= 0) & (across < len(starts_cluster))]] = False
    is_clustered = np.zeros(len(snps), bool)
    for member in range(_SNPS_IN_A_CLUSTER):
        is_clustered[member : member + len(starts_cluster)] |= starts_cluster
    return is_clustered
