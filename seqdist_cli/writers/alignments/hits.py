"""The hits of `find-pattern` in each format."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from seqdist_cli.engine.pairwise.path import DELETION, INSERTION
from seqdist_cli.engine.search.hits import Hits
from seqdist_cli.engine.sequences.records import Records
from seqdist_cli.escaping import printable
from seqdist_cli.workflows.find_pattern import FoundHits, HitDecoder
from seqdist_cli.writers.alignments.cells import with_gaps
from seqdist_cli.writers.alignments.features import BedWriter, GffWriter, SamHitWriter
from seqdist_cli.writers.alignments.hit_base import HitWriter
from seqdist_cli.writers.alignments.pretty import Line, write_blocks, write_heading
from seqdist_cli.writers.grids import write_rows_with_grids
from seqdist_cli.writers.names import one_word
from seqdist_cli.writers.output import Output
from seqdist_cli.writers.rows import ROW_FORMATS, RowWriter, default_format

if TYPE_CHECKING:
    from seqdist_cli.writers.plots import Plot

COLUMNS = ("pattern", "target", "start", "end", "strand", "distance", "match", "cigar")


class _RowsWriter(HitWriter):
    def begin(self) -> None:
        columns = [*COLUMNS, *["e", "f"] * (self.with_tables and self.form == "json")]
        self._rows = self.enter_context(RowWriter(self.output, columns, self.form))

    def write_found(self, found: FoundHits) -> None:
        if found.tables:
            write_rows_with_grids(self._rows, self.cells(found.hits, found.targets), found.tables)
        else:
            super().write_found(found)

    def write(self, hits: Hits, targets: Records) -> None:
        self._rows.write(self.cells(hits, targets))


class _FastaWriter(HitWriter):
    def write(self, hits: Hits, targets: Records) -> None:
        cells = self.cells(hits, targets)
        self.output.write_lines(map(_fasta_lines, *(cells[name] for name in COLUMNS[:-1])))


class _DrawingWriter(HitWriter):
    def begin(self) -> None:
        self._has_written = False

    def write(self, hits: Hits, targets: Records) -> None:
        cells = self.cells(hits, targets)
        for index, reverse in enumerate(hits.reverse.tolist()):
            pattern, target, start, end, strand, distance, match, _ = (
                cells[name][index] for name in COLUMNS
            )
            write_heading(
                self.output,
                printable(f"{pattern} in {target}"),
                f"   {start}-{end} ({strand})   distance {distance}",
                is_first=not self._has_written,
            )
            self._has_written = True
            columns = hits.path(index).columns[:: -1 if reverse else 1]
            letters = self.decoder.alphabet.decode(
                self.decoder.patterns.sequences[hits.patterns[index]]
            )
            first, step = (int(end), -1) if reverse else (int(start), 1)
            write_blocks(
                self.output,
                Line(pattern, with_gaps(letters, columns, INSERTION), 1),
                Line(target, with_gaps(match, columns, DELETION), first, step),
                columns.tobytes(),
            )


def _fasta_lines(
    pattern: str, target: str, start: str, end: str, strand: str, distance: str, match: str
) -> str:
    place = f"{one_word(target)}:{start}-{end}({strand})"
    return f">{place} pattern={one_word(pattern)} distance={distance}\n{printable(match)}"


HIT_FORMATS: dict[str, type[HitWriter]] = {
    **dict.fromkeys(ROW_FORMATS, _RowsWriter),
    "bed": BedWriter,
    "gff": GffWriter,
    "sam": SamHitWriter,
    "fasta": _FastaWriter,
}


def write_hits(
    output: Output,
    results: Iterable[FoundHits],
    form: str | None,
    decoder: HitDecoder,
    plot: "Plot | None",
    *,
    with_alignments: bool,
    with_tables: bool,
) -> None:
    form = form or default_format(output)
    kind = _DrawingWriter if with_alignments else HIT_FORMATS[form]
    with kind(output, form, decoder, with_tables) as writer:
        for found in results:
            writer.write_found(found)
            if plot:
                plot.first_tables(found.tables)
