"""An alignment as its two gapped sequences."""

import numpy as np

from seqdist_cli.engine.arrays import Ints
from seqdist_cli.writers.alignments.base import AlignmentWriter
from seqdist_cli.writers.alignments.cells import AlignmentCells
from seqdist_cli.writers.columns import Column, Part, cut, listed, write_parts
from seqdist_cli.writers.names import all_printable

_LINE_LENGTH = 60


class FastaWriter(AlignmentWriter):
    def write(self, cells: AlignmentCells) -> None:
        measures, sizes = cells.measures, cells.measures.counts.columns
        line_counts = -(-sizes // _LINE_LENGTH)
        # Each record has an empty line to begin with, which ends its header.
        line_counts += 1
        stops = line_counts.cumsum()
        line_sizes = np.full(stops[-1], _LINE_LENGTH)
        line_sizes[stops - 1] = (sizes - 1) % _LINE_LENGTH + 1
        line_sizes[stops - line_counts] = 0

        def record(
            names: Column, span: tuple[Ints, Ints], strand: Part, letters: str
        ) -> list[Part]:
            lines = all_printable(cut(letters, line_sizes))
            body = list(map("\n".join, cut(lines, line_counts)))
            place = span[0] + 1, "-", span[1], " ", strand
            return [">", all_printable(listed(names)), " ", *place, body, "\n"]

        query = record(cells.query, measures.query_span, "+", cells.gapped_queries)
        target = record(cells.target, measures.target_span, cells.strand, cells.gapped_targets)
        write_parts(self.output, query + target, len(cells))
