"""The score distance, ln(M / S), where S is the best overlap score of two genes.

M is what a perfect match of the overlapping parts would score. The distance is thus blind to
ragged ends, and grows without bound as repeated hits wear the similarity down.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import cache

import numpy as np

from seqdist_cli.engine import kernels
from seqdist_cli.engine.arrays import Flags, Floats, Ints, Numbers
from seqdist_cli.engine.batches import near_corners
from seqdist_cli.engine.batches.alignments import BatchAligner
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.costs.scheme import MILLION
from seqdist_cli.engine.costs.scoring import Scoring
from seqdist_cli.engine.costs.tables import Costs
from seqdist_cli.engine.evolution import blosum50
from seqdist_cli.engine.evolution.logarithms import log1p
from seqdist_cli.engine.evolution.tile_pairs import map_tile
from seqdist_cli.engine.pairwise.alignment import Aligner, Mode
from seqdist_cli.engine.pairwise.score_grid import ScoreGrid
from seqdist_cli.engine.progress import Progress
from seqdist_cli.engine.sequences.alphabet import Alphabet, Kind
from seqdist_cli.engine.sequences.encoded import Sequences

# In the order ACGT. Any other letter scores 0.
_BASE_SCORES = ((5, -4, -1, -4), (-4, 5, -4, -1), (-1, -4, 5, -4), (-4, -1, -4, 5))
# A gap of n letters loses the first number, and n times the second.
_GAP_LOSSES = {Kind.DNA: (16, 2), Kind.PROTEIN: (12, 1)}
# Unrelated genes rarely reach these scores.
_FLOORS = {Kind.DNA: 200, Kind.PROTEIN: 60}
# Short genes cannot reach the floor, so their self score over this is enough.
_SELF_SCORE_DIVISOR = 4
# `Scoring` gives each letter half of its score against itself, so its integers count halves.
_HALVES = 2
# Where pairs repeat each sequence this often, one running sum is quicker than a sum for each.
_REPEATS_FOR_RUNNING_SUMS = 8


def gene_aligner(alphabet: Alphabet) -> Aligner:
    """For DNA or protein. Its scores are in halves."""
    scoring = _scoring(alphabet.kind)
    return Aligner(scoring.costs, Context(), Mode.OVERLAP, scoring)


@cache
def _scoring(kind: Kind) -> Scoring:
    letters = [*Alphabet(kind).letters, "X"]
    if kind is Kind.DNA:
        scores = np.pad(np.array(_BASE_SCORES), (0, len(letters) - len(_BASE_SCORES)))
    else:
        scores = blosum50.scores_among(letters)
    own, (gap_open, gap_extend) = scores.diagonal().copy(), _GAP_LOSSES[kind]
    substitution, indel = own[:, None] + own - _HALVES * scores, own + _HALVES * gap_extend
    covered = np.ones(len(letters), bool)
    costs = Costs(substitution, indel, indel, _HALVES * gap_open, MILLION, covered, False)
    return Scoring(costs, own, Fraction(1, _HALVES))


def self_scores(sequences: Sequences, kind: Kind) -> Ints:
    """Of each sequence against itself, in halves."""
    if sequences.lengths.sum() > _REPEATS_FOR_RUNNING_SUMS * len(sequences.codes):
        return _self_scores_before(sequences, sequences.lengths, sequences.lengths, kind)
    return kernels.native.letter_sums(sequences, _HALVES * _scoring(kind).rewards)


def least_related_scores(queries: Sequences, targets: Sequences, kind: Kind) -> Ints:
    """For each pair, the least overlap score that shows a common origin, in halves."""
    lesser = np.minimum(self_scores(queries, kind), self_scores(targets, kind))
    least: Ints = np.clip(-(-lesser // _SELF_SCORE_DIVISOR), 1, _HALVES * _FLOORS[kind])
    return least


def are_related(queries: Sequences, targets: Sequences, scores: Ints, kind: Kind) -> Flags:
    return scores >= least_related_scores(queries, targets, kind)


@dataclass(frozen=True)
class ScoreDistances:
    """Computes one tile. The distance of a pair that shows no common origin is NaN."""

    kind: Kind

    def __call__(self, rows: Sequences, columns: Sequences | None, context: Context) -> Numbers:
        return map_tile(self.of_pairs, rows, columns, context)

    def of_pairs(self, queries: Sequences, targets: Sequences, progress: Progress) -> Floats:
        least = least_related_scores(queries, targets, self.kind)
        batch = BatchAligner(gene_aligner(Alphabet(self.kind)))
        scores, ends = _best_ends(batch, queries, targets, least, progress)
        pairs, rows, columns = ends.T
        overlap = np.minimum(rows, columns)
        perfect = np.minimum(
            _self_scores_before(queries.take(pairs), rows, overlap, self.kind),
            _self_scores_before(targets.take(pairs), columns, overlap, self.kind),
        )
        greatest = np.zeros(len(queries), np.int64)
        np.maximum.at(greatest, pairs, perfect)
        is_known = (scores >= least) & (greatest > 0)
        distances = np.full(len(queries), np.nan)
        distances[is_known] = log1p(np.maximum(greatest - scores, 0)[is_known] / scores[is_known])
        return distances


def _self_scores_before(sequences: Sequences, stops: Ints, lengths: Ints, kind: Kind) -> Ints:
    sums = np.append(0, np.cumsum(_HALVES * _scoring(kind).rewards[sequences.codes]))
    ends = sequences.starts + stops
    return np.asarray(sums[ends] - sums[ends - lengths])


def _best_ends(
    batch: BatchAligner, queries: Sequences, targets: Sequences, least: Ints, progress: Progress
) -> tuple[Ints, Ints]:
    """The scores, exact from `least` on; and the pair, row and column of each best end."""
    scores, ends = np.zeros(len(queries), np.int64), [np.zeros((0, 3), np.int64)]
    in_lanes = batch.suit_lanes(queries, targets)
    cells = queries.lengths * targets.lengths.astype(float)
    if len(chosen := np.flatnonzero(in_lanes)):
        sides, table = (
            (queries.take(chosen), targets.take(chosen)),
            batch.tables(queries, targets)[0],
        )
        with progress.part(cells[chosen].sum() / cells.sum()) as part:
            found, ties = near_corners.best_ends(*sides, table, least[chosen], part, with_ties=True)
        scores[chosen], ties[:, 0] = found.scores, chosen[ties[:, 0]]
        ends += [np.column_stack([chosen, found.stops]), ties]
    for pair in np.flatnonzero(~in_lanes & (cells > 0)).tolist():
        query, target, size = queries[pair], targets[pair], batch.aligner.tile_size
        grid = ScoreGrid(query, target, batch.objective, Mode.OVERLAP.ends, size, keep=False)
        with progress.part(cells[pair] / cells.sum(), cells[pair]) as part:
            grid.update(part.advance)
        last_row, last_column = grid.last_row(), grid.last_column()
        scores[pair] = best = max(last_row.max(), last_column.max())
        cells_at = [(len(query), j) for j in np.flatnonzero(last_row == best).tolist()]
        cells_at += [(i, len(target)) for i in np.flatnonzero(last_column == best).tolist()]
        ends.append(np.array([(pair, *cell) for cell in cells_at], np.int64))
    return scores, np.concatenate(ends)
