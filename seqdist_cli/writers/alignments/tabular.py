"""Alignments as rows: one for each alignment, or one for each edit."""

from collections.abc import Iterable
from itertools import chain

from seqdist_cli.engine.arrays import Ints
from seqdist_cli.engine.pairwise.path import DELETION, INSERTION
from seqdist_cli.workflows.pairs.aligned import AlignedPair
from seqdist_cli.writers import numbers
from seqdist_cli.writers.alignments.base import AlignmentWriter
from seqdist_cli.writers.alignments.cells import AlignmentCells, distances, names, with_gaps
from seqdist_cli.writers.columns import Column
from seqdist_cli.writers.grids import grid_cells, write_grids
from seqdist_cli.writers.output import Output
from seqdist_cli.writers.rows import RowWriter

_COLUMNS = (
    *("query", "target", "distance", "score", "identity"),
    *("query_start", "query_end", "target_start", "target_end", "strand", "cigar"),
)
_COUNT_COLUMNS = ("optimal_alignments", "all_alignments")
_EDIT_COLUMNS = ("query", "target", "position", "from", "to", "cost")
_RANGE_COLUMNS = ("query", "target", "query_position", "target_first", "target_last")


class TsvWriter(AlignmentWriter):
    FORM = "tsv"
    COLUMNS: tuple[str, ...] = _COLUMNS

    def begin(self) -> None:
        columns = [*self.COLUMNS, *self.extra_columns]
        self.rows = self.enter_context(RowWriter(self.output, columns, self.FORM))

    def write_pair(self, result: AlignedPair) -> None:
        counts = dict(zip(_COUNT_COLUMNS, map(numbers.whole, result.counts or ()), strict=False))
        grids = {strand: grid_cells(own, self.FORM) for strand, own in result.tables.items()}
        # Under a lone DP table the header stands again; Sellers' two tables end their rows.
        if any(len(own.grids) == 1 for own in result.tables.values()):
            self.rows.begin_section()
        for cells in chain.from_iterable(map(self.pieces, result.batches)):
            columns = self._columns(cells)
            columns |= {name: [cell] * len(cells) for name, cell in counts.items()}
            for name in next(iter(grids.values()), ()):
                by_strand = {strand: own[name] for strand, own in grids.items()}
                columns[name] = numbers.spell(cells.batch.alignments.reverse, by_strand.__getitem__)
            self.rows.write(columns)
        for tables in result.tables.values():
            write_grids(self.output, tables, self.FORM)

    def write(self, cells: AlignmentCells) -> None:
        self.rows.write(self._columns(cells))

    def _columns(self, cells: AlignmentCells) -> dict[str, Column | Ints]:
        query_span, target_span = cells.measures.query_span, cells.measures.target_span
        return {
            "query": cells.query,
            "target": cells.target,
            "distance": cells.distance,
            "score": cells.score,
            "identity": cells.identity,
            "query_start": query_span[0] + 1,
            "query_end": query_span[1],
            "target_start": target_span[0] + 1,
            "target_end": target_span[1],
            "strand": cells.strand,
            "cigar": cells.cigar,
            **{name: cells.significance[name] for name in self.tags},
        }


class CsvWriter(TsvWriter):
    FORM = "csv"


class JsonWriter(TsvWriter):
    FORM = "json"
    COLUMNS = (*_COLUMNS, "aligned_query", "aligned_target", "edit_string")

    def _columns(self, cells: AlignmentCells) -> dict[str, Column | Ints]:
        return super()._columns(cells) | {
            "aligned_query": cells.apart(cells.gapped_queries),
            "aligned_target": cells.apart(cells.gapped_targets),
            "edit_string": cells.apart(cells.edit_strings),
        }


class EditsWriter(AlignmentWriter):
    def begin(self) -> None:
        self.rows = self.enter_context(RowWriter(self.output, _EDIT_COLUMNS, "tsv"))

    def write(self, cells: AlignmentCells) -> None:
        batch, edits = cells.batch, cells.measures.edits(self.decoder.costs)
        decode = self.decoder.alphabet.decode
        self.rows.write(
            {
                "query": names(batch.queries, batch.query_indices[edits.owners]),
                "target": names(batch.targets, batch.target_indices[edits.owners]),
                "position": edits.query_positions,
                "from": list(with_gaps(decode(edits.query_letters), edits.columns, INSERTION)),
                "to": list(with_gaps(decode(edits.target_letters), edits.columns, DELETION)),
                "cost": distances(edits.costs),
            }
        )


def write_path_limits(output: Output, results: Iterable[AlignedPair], form: str) -> None:
    """Positions count the letters passed, from 0, along the strand that was aligned."""
    with RowWriter(output, _RANGE_COLUMNS, form) as rows:
        for result in results:
            limits = [list(map(str, column)) for column in zip(*result.path_limits, strict=True)]
            labels = (
                [name] * len(limits[0]) for name in (result.names.query, result.names.target.name)
            )
            rows.write(dict(zip(_RANGE_COLUMNS, [*labels, *limits], strict=True)))
