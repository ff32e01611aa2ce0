"""The hits of `find-pattern` in each format."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from seqdist_cli.engine.pairwise.path import DELETION, INSERTION
from seqdist_cli.engine.search.hits import Hits
from seqdist_cli.engine.sequences.records import Records
from seqdist_cli.escaping import printable
from seqdist_cli.workflows.find_pattern import FoundHits, HitDecoder
from seqdist_cli.writers.alignments.blocks import BlockPrinter, Side
from seqdist_cli.writers.alignments.cells import with_gaps
from seqdist_cli.writers.alignments.features import BedWriter, GffWriter, SamHitWriter
from seqdist_cli.writers.alignments.hit_base import HitWriter
from seqdist_cli.writers.grids import write_rows_with_grids
from seqdist_cli.writers.names import all_printable, one_word
from seqdist_cli.writers.output import Output
from seqdist_cli.writers.rows import ROW_FORMATS, RowWriter, default_format

if TYPE_CHECKING:
    from seqdist_cli.writers.plotting.plot import Plot

COLUMNS = ("pattern", "target", "start", "end", "strand", "distance", "match", "cigar")


class _RowsWriter(HitWriter):
    def begin(self) -> None:
        columns = [*COLUMNS, "e", "f"] if self.with_tables and self.form == "json" else COLUMNS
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
        self._printer = BlockPrinter(self.output)

    def write(self, hits: Hits, targets: Records) -> None:
        cells, steps = self.cells(hits, targets), np.where(hits.reverse, -1, 1)
        names = all_printable(cells["pattern"]), all_printable(cells["target"])
        bold = list(map("{} in {}".format, *names))
        facts = (cells[name] for name in ("start", "end", "strand", "distance"))
        titles = list(map("{}   {}-{} ({})   distance {}".format, bold, *facts))
        paths = [hits.path(row).columns[::step] for row, step in enumerate(steps.tolist())]
        columns, patterns = np.concatenate(paths), self.decoder.patterns.sequences
        letters = self.decoder.alphabet.decode(np.concatenate([patterns[k] for k in hits.patterns]))
        firsts, ones = np.where(hits.reverse, hits.stops, hits.starts + 1), np.ones_like(steps)
        self._printer.write(
            self._printer.wrapped(titles, bold),
            Side(names[0], with_gaps(letters, columns, INSERTION), ones, ones),
            Side(names[1], with_gaps("".join(cells["match"]), columns, DELETION), firsts, steps),
            columns,
            np.array(list(map(len, paths))),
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
