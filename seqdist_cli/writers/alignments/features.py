"""The hits of `find-pattern` as features of their targets: BED, GFF3 and SAM."""

import re
from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from seqdist_cli.engine.costs.scheme import MILLION
from seqdist_cli.engine.search.hits import Hits
from seqdist_cli.engine.search.pieces import Pieces, intervals_inside
from seqdist_cli.engine.sequences.records import Records
from seqdist_cli.option_names import Option
from seqdist_cli.workflows.find_pattern import FoundHits
from seqdist_cli.writers import numbers
from seqdist_cli.writers.alignments.cigar import hit_cigars
from seqdist_cli.writers.alignments.hit_base import HitWriter
from seqdist_cli.writers.alignments.sam_file import Placements, SamFile
from seqdist_cli.writers.names import one_word

_HIGHEST_BED_SCORE = 1000
# GFF3 demands that these be escaped, and forbids it for any others.
_ESCAPED_IN_SEQIDS = re.compile(r"[^a-zA-Z0-9.:^*$@!+_?|-]")
_ESCAPED_IN_ATTRIBUTES = re.compile(r"[%;=&,\x00-\x1f\x7f-\x9f]")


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
        for record, line in zip(hits.records.tolist(), _motif_lines(cells), strict=True):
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


def _motif_lines(cells: Mapping[str, list[str]]) -> list[str]:
    names = ("pattern", "target", "start", "end", "strand", "distance", "match")
    return [
        f"{_seqid(target)}\tseqdist\tsequence_motif\t{start}\t{end}\t{distance}\t{strand}\t.\t"
        f"Name={_attribute(pattern)};distance={distance};match={_attribute(match)}"
        for pattern, target, start, end, strand, distance, match in zip(
            *map(cells.__getitem__, names), strict=True
        )
    ]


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
