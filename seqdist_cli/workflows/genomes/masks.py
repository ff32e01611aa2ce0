"""The parts of a core that are hidden on request: given regions, and clusters of SNPs."""

from collections.abc import Sequence

import numpy as np

from seqdist_cli.engine.arrays import Ints
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.genomes.core_intervals import contains, size_of, union_of, without
from seqdist_cli.engine.genomes.core_mapping import Mapping, snp_positions
from seqdist_cli.engine.genomes.genome import Genome
from seqdist_cli.engine.genomes.identity import CLUSTER_SPAN
from seqdist_cli.engine.genomes.snp_clusters import clustered_snps
from seqdist_cli.errors import DataError
from seqdist_cli.option_names import Option
from seqdist_cli.readers.bed import read_bed
from seqdist_cli.readers.text import label_of
from seqdist_cli.workflows.genomes.reading import Contigs

# Clusters in more than this share of a core's stretches are plain divergence.
_MOSTLY_CLUSTERS = 0.5


def read_mask(path: str, contigs: Contigs, reference: Genome, context: Context) -> Ints:
    """The set of reference positions in a BED file. A contig that was left out has none."""
    starts = dict(zip(contigs.kept, reference.starts.tolist(), strict=True))
    regions = list(read_bed(path, contigs.lengths, context))
    if not regions:
        context.warn(f"{label_of(path)} lists no region, so it hides nothing.")
    bounds = [
        (starts[name] + start, starts[name] + end) for name, start, end in regions if name in starts
    ]
    return union_of(*np.array(bounds, np.int64).reshape(-1, 2).T)


def apply_masks(
    positions: Ints,
    reference: Genome,
    mappings: Sequence[Mapping],
    regions: Ints | None,
    mask_clusters: bool,
    context: Context,
) -> Ints:
    """What the masks leave of a core's `positions`. A note says how much each hid."""
    snps, remarks, size = snp_positions(reference, mappings), [], size_of(positions)
    snps = snps[contains(positions, snps)]
    if regions is not None:
        positions = without(positions, regions)
        remarks.append(
            f"{Option('mask')} hides {size - size_of(positions):,} of the core's bases, with "
            f"{np.count_nonzero(contains(regions, snps)):,} of its {len(snps):,} variable sites."
        )
    if mask_clusters:
        in_genomes, in_reference = clustered_snps(reference, mappings)
        hidden = np.union1d(in_genomes, in_reference)
        hidden = hidden[contains(positions, hidden)]
        remarks.append(
            f"{Option('mask_clusters')} hides {len(hidden):,} of "
            f"{np.count_nonzero(contains(positions, snps)):,} variable sites."
        )
        stretches = np.unique(in_genomes[contains(positions, in_genomes)] // CLUSTER_SPAN)
        if CLUSTER_SPAN * len(stretches) > _MOSTLY_CLUSTERS * size:
            context.warn(
                "SNPs lie in clusters over most of the core, so some genome is too distant for "
                f"{Option('mask_clusters')}, which then hides ordinary mutations too. "
                "Drop it, or keep to close relatives."
            )
        positions = without(positions, union_of(hidden, hidden + 1))
    if not size_of(positions):
        raise DataError(f"the masks hide the whole core. Give {Option('mask')} fewer regions.")
    context.note(" ".join(remarks))
    return positions
