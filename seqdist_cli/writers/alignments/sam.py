"""Alignments of pairs as SAM."""

from collections.abc import Sequence

import numpy as np

from seqdist_cli.engine.arrays import Ints
from seqdist_cli.workflows.pairs.aligned import AlignedBatch
from seqdist_cli.writers.alignments.base import AlignmentWriter
from seqdist_cli.writers.alignments.cells import AlignmentCells
from seqdist_cli.writers.alignments.cigar import cigars
from seqdist_cli.writers.alignments.sam_file import Placements, SamFile
from seqdist_cli.writers.columns import either, listed

# Small batches are gathered until they have so many rows or runs.
_ROWS_AT_ONCE, _RUNS_AT_ONCE = 1000, 1 << 18


class SamWriter(AlignmentWriter):
    def begin(self) -> None:
        self._file = self.enter_context(SamFile(self.output, self.decoder.alphabet))
        self._batches: list[AlignedBatch] = []
        self._rows = self._runs = 0
        self.push(lambda error, *_: None if error else self._flush())

    def write_batch(self, batch: AlignedBatch) -> None:
        last = self._batches[-1] if self._batches else batch
        if last.queries is not batch.queries or last.targets is not batch.targets:
            self._flush()
        self._batches.append(batch)
        self._rows += max(len(batch), 1)
        self._runs += len(batch.alignments.paths.lengths)
        if self._rows >= _ROWS_AT_ONCE or self._runs >= _RUNS_AT_ONCE:
            self._flush()

    def _flush(self) -> None:
        batches, self._batches, self._rows, self._runs = self._batches, [], 0, 0
        if batches:
            placed = self._placements(AlignmentCells(AlignedBatch.join(batches), self.decoder))
            queries, rows = _unaligned(batches)
            is_new = self._file.lack_records(placed.queries, queries)
            self._file.write(placed.with_unplaced(queries[is_new], rows[is_new]))

    def _placements(self, cells: AlignmentCells) -> Placements:
        batch, measures, found = cells.batch, cells.measures, cells.batch.alignments
        first, stop = measures.target_span
        mapped = (first < stop) & (measures.queries.lengths > 0)
        scores = np.zeros_like(first) if found.scores is None else found.scores
        tags = {tag: cells.significance[name] for name, tag in self.tags.items()}
        return Placements(
            batch.queries,
            batch.targets,
            batch.query_indices,
            batch.target_indices,
            reverse=found.reverse,
            starts=first,
            cigars=either(mapped, listed(cigars(found.paths, found.reverse, measures.clips))),
            differences=measures.differences,
            tags={"ZD:Z:": listed(cells.distance), **tags},
            ranks=-scores if self.decoder.best_by_score else found.distances,
        )


def _unaligned(batches: Sequence[AlignedBatch]) -> tuple[Ints, Ints]:
    """The queries that a batch compared in vain, and before which row each would have stood."""
    queries, rows, offset = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)], 0
    for batch in batches:
        if len(batch.compared) > 1 or not len(batch):
            compared = np.arange(batch.compared.start, batch.compared.stop)
            queries.append(compared[~np.isin(compared, batch.query_indices)])
            rows.append(
                offset + np.maximum.accumulate(batch.query_indices).searchsorted(queries[-1])
            )
        offset += len(batch)
    return np.concatenate(queries), np.concatenate(rows)
