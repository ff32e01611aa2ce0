"""The pairwise mapping format of minimap2."""

from seqdist_cli.writers.alignments.base import AlignmentWriter
from seqdist_cli.writers.alignments.cells import AlignmentCells, as_words
from seqdist_cli.writers.columns import Part, separated, write_parts


class PafWriter(AlignmentWriter):
    def write(self, cells: AlignmentCells) -> None:
        measures, counts = cells.measures, cells.measures.counts
        fields: list[Part] = [
            *(as_words(cells.query), measures.queries.lengths, *measures.query_span),
            cells.strand,
            *(as_words(cells.target), measures.targets.lengths, *measures.target_span),
            *(counts.matches, counts.columns, "255"),
        ]
        tags: list[Part] = ["\tNM:i:", counts.edits, "\tZD:Z:", cells.distance]
        for name, tag in self.tags.items():
            tags += [f"\t{tag}", cells.significance[name]]
        parts = [*separated(fields), *tags, "\tcg:Z:", cells.cigar, "\n"]
        write_parts(self.output, parts, len(cells))
