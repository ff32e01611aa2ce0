"""The pretty format of `align` and `local-matches`: a title, the facts, and the alignment."""

from collections.abc import Sequence
from itertools import chain

import numpy as np

from seqdist_cli.escaping import printable
from seqdist_cli.workflows.pairs.aligned import AlignedPair
from seqdist_cli.writers import numbers
from seqdist_cli.writers.alignments.base import AlignmentWriter
from seqdist_cli.writers.alignments.blocks import BlockPrinter, Side
from seqdist_cli.writers.alignments.cells import AlignmentCells, spelt_pairs
from seqdist_cli.writers.columns import Part, either, joined
from seqdist_cli.writers.grids import write_grids
from seqdist_cli.writers.names import all_printable


class PrettyWriter(AlignmentWriter):
    def begin(self) -> None:
        self._printer = BlockPrinter(self.output)

    def write_pair(self, result: AlignedPair) -> None:
        lines = []
        if result.counts:
            optimal, every = map(numbers.whole, result.counts)
            lines = [f"optimal alignments {optimal}   all alignments {every}"]
        for cells in chain.from_iterable(map(self.pieces, result.batches)):
            self.write(cells, lines)
            lines = []
        for tables in result.tables.values():
            write_grids(self.output, tables, "pretty")

    def write(self, cells: AlignmentCells, under_first: Sequence[str] = ()) -> None:
        """The lines `under_first` end the first alignment's heading."""
        measures, reverse, printer = cells.measures, cells.batch.alignments.reverse, self._printer
        names = cells.query, cells.target
        query, target = (all_printable(one) if isinstance(one, list) else one for one in names)
        caption = f" ({printable(self.decoder.caption)}"
        pair: list[Part] = [query, " against ", target]
        titles = joined([*pair, caption, either(reverse, ", reverse strand"), ")"], len(cells))
        bold = joined(pair, len(cells)) if self.output.is_terminal else None
        lines = zip(printer.wrapped(titles, bold), printer.wrapped(_facts(cells)), strict=True)
        headings = list(map("\n".join, lines))
        headings[0] = "\n".join([headings[0], *printer.wrapped(list(under_first))])
        forward = np.ones(len(cells), np.int64)
        printer.write(
            headings,
            Side(query, cells.gapped_queries, measures.query_span[0] + 1, forward),
            Side(target, cells.gapped_targets, measures.target_ends[0], np.where(reverse, -1, 1)),
            measures.columns,
            measures.counts.columns,
        )


def _facts(cells: AlignmentCells) -> list[str]:
    counts = cells.measures.counts
    parts: list[Part] = ["distance ", cells.distance]
    if cells.batch.alignments.scores is not None:
        parts += ["   score ", cells.score]
    if cells.batch.significance is not None:
        parts += ["   E-value ", cells.significance["evalue"]]
    parts += [
        spelt_pairs(counts.columns, counts.edits, _identity),
        spelt_pairs(counts.gaps, counts.gap_letters, _gaps),
    ]
    return joined(parts, len(cells))


def _identity(size: int, edits: int) -> str:
    """Rounded down, so that only identical sequences show 100%."""
    matches = size - edits
    return f"   identity {matches}/{size} ({matches * 1000 // size / 10:g}%)" if size else ""


def _gaps(gaps: int, letters: int) -> str:
    noun = "letter" if letters == 1 else "letters"
    return f"   gaps {gaps} ({letters} {noun})" if gaps else "   gaps 0"
