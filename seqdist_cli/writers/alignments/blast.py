"""BLAST's twelve columns, its `-outfmt 6`."""

import numpy as np

from seqdist_cli.errors import UsageError
from seqdist_cli.option_names import Option
from seqdist_cli.workflows.pairs.aligned import AlignedBatch
from seqdist_cli.writers import numbers
from seqdist_cli.writers.alignments.base import AlignmentWriter
from seqdist_cli.writers.alignments.cells import AlignmentCells, as_words
from seqdist_cli.writers.columns import Part, write_fields


class BlastWriter(AlignmentWriter):
    def write_batch(self, batch: AlignedBatch) -> None:
        """An empty alignment has no row."""
        paths = batch.alignments.paths
        super().write_batch(batch.take(np.flatnonzero(paths.stops > paths.starts)))

    def write(self, cells: AlignmentCells) -> None:
        if cells.batch.significance is None:
            raise UsageError(
                f"{Option('format', 'blast6')} needs E-values, and these alignments have none. "
                f"Use {Option('format', 'tsv')}."
            )
        measures, counts = cells.measures, cells.measures.counts
        first, stop = measures.query_span
        fields: list[Part] = [
            *(as_words(cells.query), as_words(cells.target)),
            numbers.spell(counts.identities, lambda share: f"{100 * share:.3f}"),
            *(counts.columns, counts.mismatches, counts.gaps),
            *(first + 1, stop, *measures.target_ends),
            *(cells.significance["evalue"], cells.significance["bits"]),
        ]
        write_fields(self.output, fields, len(cells))
