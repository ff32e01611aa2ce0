"""The hits of `find-pattern` in each format."""

import re
from collections.abc import Iterable
from contextlib import ExitStack
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING

import numpy as np

from seqdist_cli.engine.costs.scale import Distances
from seqdist_cli.engine.costs.scheme import MILLION
from seqdist_cli.engine.pairwise.path import DELETION, INSERTION
from seqdist_cli.engine.search.hits import Hits
from seqdist_cli.engine.search.pieces import Pieces, intervals_inside
from seqdist_cli.engine.sequences.alphabet import reverse_complement
from seqdist_cli.engine.sequences.records import Records
from seqdist_cli.escaping import printable
from seqdist_cli.option_names import Option
from seqdist_cli.workflows.find_pattern import FoundHits, HitDecoder
from seqdist_cli.writers import numbers
from seqdist_cli.writers.alignments.blocks import BlockPrinter, Side
from seqdist_cli.writers.alignments.cells import with_gaps
from seqdist_cli.writers.alignments.cigar import hit_cigars
from seqdist_cli.writers.alignments.sam_file import Placements, SamFile
from seqdist_cli.writers.grids import write_rows_with_grids
from seqdist_cli.writers.names import all_printable, one_word
from seqdist_cli.writers.output import Output
from seqdist_cli.writers.rows import ROW_FORMATS, RowWriter, default_format

if TYPE_CHECKING:
    from seqdist_cli.writers.plotting.plot import Plot

COLUMNS = ("pattern", "target", "start", "end", "strand", "distance", "match", "cigar")
_LETTERS_AT_ONCE, _HITS_AT_ONCE = 1 << 19, 1 << 14
_HIGHEST_BED_SCORE = 1000
# GFF3 demands that these be escaped, and forbids it for any others.
_ESCAPED_IN_SEQIDS = re.compile(r"[^a-zA-Z0-9.:^*$@!+_?|-]")
_ESCAPED_IN_ATTRIBUTES = re.compile(r"[%;=&,\x00-\x1f\x7f-\x9f]")


class HitWriter(ExitStack):
    """One format. `form` is its name, and `with_tables` says that hits come with their tables."""

    def __init__(self, output: Output, form: str, decoder: HitDecoder, with_tables: bool) -> None:
        super().__init__()
        self.output, self.form, self.decoder, self.with_tables = output, form, decoder, with_tables
        self.begin()

    def begin(self) -> None:
        """Set up whatever the format needs before its first hit."""

    def write_found(self, found: FoundHits) -> None:
        hits = found.hits
        step = max(_LETTERS_AT_ONCE // int((hits.stops - hits.starts).max(initial=1)), 1)
        step = min(step, _HITS_AT_ONCE)
        for first in range(0, len(hits), step):
            self.write(hits.take(slice(first, first + step)), found.targets)

    def write(self, hits: Hits, targets: Records) -> None:
        raise NotImplementedError

    def cells(self, hits: Hits, targets: Records) -> dict[str, list[str]]:
        return {
            "pattern": self.decoder.patterns.names_at(hits.patterns),
            "target": targets.names_at(hits.records),
            "start": list(map(str, (hits.starts + 1).tolist())),
            "end": list(map(str, hits.stops.tolist())),
            "strand": numbers.spell(hits.reverse, "+-".__getitem__),
            "distance": self.distances(hits),
            "match": self._matches(hits, targets),
            "cigar": hit_cigars(hits),
        }

    def distances(self, hits: Hits) -> list[str]:
        return numbers.distances(Distances(hits.distances, self.decoder.unit))

    def _matches(self, hits: Hits, targets: Records) -> list[str]:
        """Each hit's letters, read along its own strand."""
        sizes, codes = hits.stops - hits.starts, hits.letters(targets.sequences)
        forward, size = self.decoder.alphabet.decode(codes), len(codes)
        turned = (
            self.decoder.alphabet.decode(reverse_complement(codes)) if hits.reverse.any() else ""
        )
        bounds = pairwise(accumulate(sizes.tolist(), initial=0))
        return [
            turned[size - stop : size - first] if reverse else forward[first:stop]
            for (first, stop), reverse in zip(bounds, hits.reverse.tolist(), strict=True)
        ]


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


class BedWriter(HitWriter):
    def write(self, hits: Hits, targets: Records) -> None:
        owners, starts, stops = intervals_inside(hits, targets.sequences)
        if len(owners) > len(hits):
            self.output.context.note(
                "BED has no circles, so a hit across the origin is split there."
            )
        hits = hits.take(owners)
        columns = (
            map(one_word, targets.names_at(hits.records)),
            map(str, starts.tolist()),
            map(str, stops.tolist()),
            map(one_word, self.decoder.patterns.names_at(hits.patterns)),
            numbers.spell(hits.distances, self._score),
            numbers.spell(hits.reverse, "+-".__getitem__),
        )
        self.output.write_lines(map("\t".join, zip(*columns, strict=True)))

    def _score(self, distance: int) -> str:
        """Rounded up, so that only an exact hit has 0."""
        millionths = distance * self.decoder.unit
        score = min(-(-millionths // MILLION), _HIGHEST_BED_SCORE)
        if score * MILLION != millionths:
            self.output.context.note(
                f"BED's scores are whole numbers up to {_HIGHEST_BED_SCORE}, so distances are "
                f"rounded up and capped. '{Option('format', 'gff')}' keeps them exact."
            )
        return str(score)


class GffWriter(HitWriter):
    def begin(self) -> None:
        self.output.write("##gff-version 3\n")
        self._last_marked, self._ids = -1, set[str]()

    def write(self, hits: Hits, targets: Records) -> None:
        cells, lines = self.cells(hits, targets), []
        motifs = map(_motif_line, *(cells[name] for name in COLUMNS[:-1]))
        for record, line in zip(hits.records.tolist(), motifs, strict=True):
            if self.decoder.circular and targets.first_number + record > self._last_marked:
                self._last_marked = targets.first_number + record
                lines.append(self._circle(targets.name(record), len(targets.sequences[record])))
            lines.append(line)
        self.output.write_lines(lines)

    def _circle(self, name: str, length: int) -> str:
        """The landmark that lets a feature end beyond its length. No ID may stand twice."""
        identifier = "" if name in self._ids else f"ID={_attribute(name)};"
        self._ids.add(name)
        return (
            f"{_seqid(name)}\tseqdist\tregion\t1\t{length}\t.\t.\t.\t{identifier}Is_circular=true"
        )


def _motif_line(
    pattern: str, target: str, start: str, end: str, strand: str, distance: str, match: str
) -> str:
    return (
        f"{_seqid(target)}\tseqdist\tsequence_motif\t{start}\t{end}\t{distance}\t{strand}\t.\t"
        f"Name={_attribute(pattern)};distance={distance};match={_attribute(match)}"
    )


@lru_cache(1)
def _seqid(name: str) -> str:
    return _ESCAPED_IN_SEQIDS.sub(_percent_encoded, name)


def _attribute(text: str) -> str:
    return _ESCAPED_IN_ATTRIBUTES.sub(_percent_encoded, text)


def _percent_encoded(match: re.Match[str]) -> str:
    return "".join(f"%{byte:02X}" for byte in match[0].encode(errors="replace"))


class SamHitWriter(HitWriter):
    """A hit across the origin is split: SAM lets it overhang, but samtools stops at the end."""

    def begin(self) -> None:
        decoder = self.decoder
        self._file = self.enter_context(
            SamFile(self.output, decoder.alphabet, circular=decoder.circular)
        )
        self.push(lambda error, *_: None if error else self._file.write_unplaced(decoder.patterns))

    def write_found(self, found: FoundHits) -> None:
        self._file.add_targets(found.targets)
        super().write_found(found)

    def write(self, hits: Hits, targets: Records) -> None:
        pieces, patterns = Pieces.of(hits, targets.sequences), self.decoder.patterns
        hits, clips = pieces.hits, np.stack([pieces.before, pieces.after], axis=1)
        self._file.write(
            Placements(
                patterns,
                targets,
                query_indices=hits.patterns,
                target_indices=hits.records,
                reverse=hits.reverse,
                starts=hits.starts,
                cigars=hit_cigars(hits, clips),
                differences=pieces.differences(patterns.sequences, targets.sequences),
                tags={"ZD:Z:": self.distances(hits)},
                ranks=hits.distances,
                continues=np.diff(pieces.owners, prepend=-1) == 0,
            )
        )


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
