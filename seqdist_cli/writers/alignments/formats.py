"""The table of formats for `align` and `local-matches`."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, TypeVar

from seqdist_cli.workflows.pairs.aligned import AlignedBatch, AlignedPair, AlignmentDecoder
from seqdist_cli.writers.alignments.base import AlignmentWriter
from seqdist_cli.writers.alignments.blast import BlastWriter
from seqdist_cli.writers.alignments.fasta import FastaWriter
from seqdist_cli.writers.alignments.paf import PafWriter
from seqdist_cli.writers.alignments.pretty import PrettyWriter
from seqdist_cli.writers.alignments.sam import SamWriter
from seqdist_cli.writers.alignments.tabular import CsvWriter, EditsWriter, JsonWriter, TsvWriter
from seqdist_cli.writers.output import Output

if TYPE_CHECKING:
    from seqdist_cli.writers.plotting.plot import Plot

Result = TypeVar("Result", bound=AlignedPair | AlignedBatch)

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
