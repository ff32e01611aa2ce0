"""The table of formats for `align` and `local-matches`, and the simpler of those formats."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from seqdist_cli.engine.arrays import Ints
from seqdist_cli.errors import UsageError
from seqdist_cli.option_names import Option
from seqdist_cli.workflows.pairs.aligned import AlignedBatch, AlignedPair, AlignmentDecoder
from seqdist_cli.writers import numbers
from seqdist_cli.writers.alignments.base import AlignmentWriter
from seqdist_cli.writers.alignments.cells import AlignmentCells, as_words
from seqdist_cli.writers.alignments.pretty import PrettyWriter
from seqdist_cli.writers.alignments.sam import SamWriter
from seqdist_cli.writers.alignments.tabular import CsvWriter, EditsWriter, JsonWriter, TsvWriter
from seqdist_cli.writers.columns import (
    Column,
    Part,
    cut,
    listed,
    separated,
    write_fields,
    write_parts,
)
from seqdist_cli.writers.names import all_printable
from seqdist_cli.writers.output import Output

if TYPE_CHECKING:
    from seqdist_cli.writers.plotting.plot import Plot

Result = TypeVar("Result", bound=AlignedPair | AlignedBatch)
_FASTA_WIDTH = 60


class FastaWriter(AlignmentWriter):
    """An alignment as its two gapped sequences."""

    def write(self, cells: AlignmentCells) -> None:
        measures, sizes = cells.measures, cells.measures.counts.columns
        line_counts = -(-sizes // _FASTA_WIDTH)
        # Each record has an empty line to begin with, which ends its header.
        line_counts += 1
        stops = line_counts.cumsum()
        line_sizes = np.full(stops[-1], _FASTA_WIDTH)
        line_sizes[stops - 1] = (sizes - 1) % _FASTA_WIDTH + 1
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


class PafWriter(AlignmentWriter):
    """The pairwise mapping format of minimap2."""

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


class BlastWriter(AlignmentWriter):
    """BLAST's twelve columns, its `-outfmt 6`."""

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


ALIGNMENT_FORMATS: dict[str, type[AlignmentWriter]] = {
    "pretty": PrettyWriter,
    "tsv": TsvWriter,
    "csv": CsvWriter,
    "json": JsonWriter,
    "fasta": FastaWriter,
    "sam": SamWriter,
    "paf": PafWriter,
    "blast6": BlastWriter,
    "edits": EditsWriter,
}


def write_alignments(
    output: Output,
    results: Iterable[AlignedPair | AlignedBatch],
    form: str,
    decoder: AlignmentDecoder,
    extra_columns: Sequence[str] = (),
) -> None:
    with ALIGNMENT_FORMATS[form](output, decoder, extra_columns) as writer:
        for result in results:
            if isinstance(result, AlignedPair):
                writer.write_pair(result)
            else:
                writer.write_batch(result)


def plotting_tables(results: Iterable[Result], plot: "Plot") -> Iterator[Result]:
    """Pass the results on, and plot the first one's picture."""
    for result in results:
        if isinstance(result, AlignedPair):
            plot.first_tables(result.picture)
        else:
            plot.first_tables(None, len(result))
        yield result


def plotting_matches(results: Iterable[Result], plot: "Plot") -> Iterator[Result | AlignedPair]:
    """Pass the results on, and plot the first one's tables or else its matches."""
    for result in results:
        if isinstance(result, AlignedPair):
            yield _with_matches_plotted(result, plot)
        else:
            # A pair without matches has no row, and is still left out of the plot.
            plot.first_tables(None, len(result.compared))
            yield result


def _with_matches_plotted(result: AlignedPair, plot: "Plot") -> AlignedPair:
    for tables in result.tables.values():
        plot.first_tables(tables)
    if not result.tables and plot.wants_pair():
        result = replace(result, batches=list(result.batches))
        query, target, matches = result.names.query, result.names.target, [*result.alignments]
        plot.dots(matches, (query, target.name), (result.query_length, target.length))
    return result
