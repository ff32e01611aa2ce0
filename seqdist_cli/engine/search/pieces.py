"""Hits as pieces that stay inside their records, for formats that know no circles."""

from dataclasses import dataclass, replace

import numpy as np

from seqdist_cli.engine.arrays import Ints, ranges
from seqdist_cli.engine.batches.measures import along_strands
from seqdist_cli.engine.pairwise.path import DELETION, INSERTION, Path
from seqdist_cli.engine.search.hits import Hits
from seqdist_cli.engine.sequences.alphabet import BASES
from seqdist_cli.engine.sequences.encoded import Sequences


def intervals_inside(hits: Hits, targets: Sequences) -> tuple[Ints, Ints, Ints]:
    """For each lap of each hit around its record: the hit's index, a start and a stop."""
    lengths = targets.lengths[hits.records]
    lap_counts = -(-hits.stops // lengths)
    owners = np.repeat(np.arange(len(hits)), lap_counts)
    origins = ranges(np.zeros_like(lap_counts), lap_counts) * lengths[owners]
    starts = np.maximum(hits.starts[owners] - origins, 0)
    return owners, starts, np.minimum(hits.stops[owners] - origins, lengths[owners])


@dataclass(frozen=True, eq=False)
class Pieces:
    """Alignments that are cut at the origin. Piece i is part of the hit `owners[i]`.

    `before` and `after` count the pattern's letters outside it, along the forward strand.
    """

    hits: Hits
    owners: Ints
    before: Ints
    after: Ints

    @classmethod
    def of(cls, hits: Hits, targets: Sequences) -> "Pieces":
        lengths = targets.lengths[hits.records]
        inside = np.flatnonzero(hits.stops <= lengths)
        parts = [cls(hits.take(inside), inside, np.zeros_like(inside), np.zeros_like(inside))]
        for index in np.flatnonzero(hits.stops > lengths).tolist():
            parts += _cut(hits, index, int(lengths[index]))
        if len(parts) == 1:
            return parts[0]
        columns = np.hstack([(part.owners, part.before, part.after) for part in parts])
        order = np.argsort(columns[0], kind="stable")
        return cls(Hits.join([part.hits for part in parts]).take(order), *columns[:, order])

    def differences(self, patterns: Sequences, targets: Sequences) -> Ints:
        """SAM's NM of each piece of DNA: every column but those of two equal, unambiguous bases."""
        hits, sought = self.hits, patterns.take(self.hits.patterns)
        head, tail = np.where(hits.reverse, [self.after, self.before], [self.before, self.after])
        letters = along_strands(sought.parts(head, sought.lengths - tail), hits.reverse)
        operations, run_lengths = hits.runs()
        columns = np.repeat(operations, run_lengths)
        in_pattern, in_target = columns != INSERTION, columns != DELETION
        own, other = letters[in_target[in_pattern]], hits.letters(targets)[in_pattern[in_target]]
        differs = np.ones(len(columns), bool)
        differs[in_pattern & in_target] = (own != other) | (own >= len(BASES))
        pieces = np.repeat(np.repeat(np.arange(len(hits)), hits.run_counts), run_lengths)
        return np.bincount(pieces[differs], minlength=len(hits))


def _cut(hits: Hits, index: int, length: int) -> list[Pieces]:
    """One piece for each lap in which the hit pairs any letters."""
    path, pieces = hits.path(index), []
    columns, (pattern_places, target_places) = path.columns, path.positions()
    in_pattern, in_target = columns != INSERTION, columns != DELETION
    laps, places = np.divmod(hits.starts[index] + target_places, length)
    for lap in np.unique(laps[in_pattern & in_target]).tolist():
        own = np.flatnonzero(laps == lap)
        runs, first = Path.merged(columns[own], np.ones_like(own)), own[:1]
        piece = replace(
            hits.take(slice(index, index + 1)),
            starts=places[first],
            stops=places[first] + in_target[own].sum(),
            first_runs=np.array([0]),
            run_counts=np.array([len(runs.lengths)]),
            operations=runs.operations,
            run_lengths=runs.lengths,
        )
        after = np.array([in_pattern[laps > lap].sum()])
        pieces.append(Pieces(piece, np.array([index]), pattern_places[first], after))
    return pieces
