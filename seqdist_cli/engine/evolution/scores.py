"""The score distance, ln(M / S), where S is the best overlap score of two genes.

M is what a perfect match of the overlapping parts would score. The distance is thus blind to
ragged ends, and grows without bound as repeated hits wear the similarity down. A column with an
ambiguous letter counts for neither S nor M.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import cache

import numpy as np

from seqdist_cli.engine import kernels
from seqdist_cli.engine.arrays import Codes, Flags, Floats, Ints, Numbers
from seqdist_cli.engine.batches import banded_passes
from seqdist_cli.engine.batches.aligned import Alignments
from seqdist_cli.engine.batches.alignments import BatchAligner
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.costs.scheme import MILLION
from seqdist_cli.engine.costs.scoring import Scoring
from seqdist_cli.engine.costs.tables import Costs
from seqdist_cli.engine.evolution.logarithms import log1p
from seqdist_cli.engine.evolution.models import PLAIN_LETTERS, tally_sites
from seqdist_cli.engine.evolution.tile_pairs import map_tile
from seqdist_cli.engine.pairwise.alignment import Aligner, Mode
from seqdist_cli.engine.pairwise.score_grid import ScoreGrid
from seqdist_cli.engine.progress import Progress
from seqdist_cli.engine.sequences.alphabet import GAP_CODE, Alphabet, Kind
from seqdist_cli.engine.sequences.encoded import Sequences

# In the order ACGT. Any other letter scores 0.
_BASE_SCORES = ((5, -4, -1, -4), (-4, 5, -4, -1), (-1, -4, 5, -4), (-4, -1, -4, 5))
# A gap of n letters loses the first number, and n times the second.
GAP_LOSSES = {Kind.DNA: (16, 2), Kind.PROTEIN: (12, 1)}
# Unrelated genes rarely reach these scores.
_FLOORS = {Kind.DNA: 200, Kind.PROTEIN: 60}
# Short genes cannot reach the floor, so their self score over this is enough.
_SELF_SCORE_DIVISOR = 4
# `Scoring` gives each letter half of its score against itself, so its integers count halves.
_HALVES = 2
# Where pairs repeat each sequence this often, one running sum is quicker than a sum for each.
_REPEATS_FOR_RUNNING_SUMS = 8
# Ambiguous columns are left in where they move the distance by less than this. That spares most
# pairs the traceback which would find them.
_NEGLIGIBLE = 0.002


def gene_aligner(alphabet: Alphabet) -> Aligner:
    """For DNA or protein. Its scores are in halves."""
    scoring = _scoring(alphabet.kind)
    return Aligner(scoring.costs, Context(), Mode.OVERLAP, scoring)


def _letter_scores(kind: Kind) -> Ints:
    letters = [*Alphabet(kind).letters, "X"]
    if kind is Kind.DNA:
        return np.pad(np.array(_BASE_SCORES), (0, len(letters) - len(_BASE_SCORES)))
    from Bio.Align import substitution_matrices  # Slow to import, and DNA does without.

    blosum50 = substitution_matrices.load("BLOSUM50")
    rows = [blosum50.alphabet.index(one if one in blosum50.alphabet else "X") for one in letters]
    return np.array([[blosum50[i, j] for j in rows] for i in rows], np.int64)


@cache
def _scoring(kind: Kind) -> Scoring:
    scores = _letter_scores(kind)
    own, (gap_open, gap_extend) = scores.diagonal().copy(), GAP_LOSSES[kind]
    substitution, indel = own[:, None] + own - _HALVES * scores, own + _HALVES * gap_extend
    covered = np.ones(len(scores), bool)
    costs = Costs(substitution, indel, indel, _HALVES * gap_open, MILLION, covered, False)
    return Scoring(costs, own, Fraction(1, _HALVES))


def self_scores(sequences: Sequences, kind: Kind) -> Ints:
    """Of each sequence against itself, in halves."""
    if sequences.lengths.sum() > _REPEATS_FOR_RUNNING_SUMS * len(sequences.codes):
        return _self_scores_before(sequences, sequences.lengths, sequences.lengths, kind)
    return kernels.native.letter_sums(sequences, _HALVES * _scoring(kind).rewards)


def ambiguous_counts(sequences: Sequences, kind: Kind) -> Ints:
    """How many letters of each sequence are ambiguity codes."""
    return kernels.native.letter_sums(sequences, _is_ambiguous(kind).astype(np.int64))


def _is_ambiguous(kind: Kind) -> Flags:
    return np.arange(GAP_CODE + 1) >= PLAIN_LETTERS[kind]


def least_related_scores(queries: Sequences, targets: Sequences, kind: Kind) -> Ints:
    """For each pair, the least overlap score that shows a common origin, in halves."""
    lesser = np.minimum(self_scores(queries, kind), self_scores(targets, kind))
    least: Ints = np.clip(-(-lesser // _SELF_SCORE_DIVISOR), 1, _HALVES * _FLOORS[kind])
    return least


def aligned_parts(
    queries: Sequences, targets: Sequences, found: Alignments
) -> tuple[Sequences, Sequences]:
    """The stretch of each query and of each target that its alignment covers."""
    return (
        queries.parts(found.starts[:, 0], found.stops[:, 0]),
        targets.parts(found.starts[:, 1], found.stops[:, 1]),
    )


@dataclass(frozen=True)
class ScoreDistances:
    """Computes one tile. The distance of a pair that shows no common origin is NaN."""

    kind: Kind

    def __call__(self, rows: Sequences, columns: Sequences | None, context: Context) -> Numbers:
        return map_tile(self.of_pairs, rows, columns, context)

    def of_pairs(self, queries: Sequences, targets: Sequences, progress: Progress) -> Floats:
        least = least_related_scores(queries, targets, self.kind)
        batch = BatchAligner(gene_aligner(Alphabet(self.kind)))
        scores, perfect = np.zeros((2, len(queries)), np.int64)
        counts = [ambiguous_counts(side, self.kind) for side in (queries, targets)]
        # The whole lengths show most of the pairs that need a traceback, and spare them a pass.
        is_traced = self._may_move(
            counts[0], counts[1], np.minimum(queries.lengths, targets.lengths)
        )
        if len(chosen := np.flatnonzero(~is_traced)):
            sides = queries.take(chosen), targets.take(chosen)
            with progress.part(len(chosen) / len(queries)) as part:
                scores[chosen], ends = _best_ends(batch, *sides, least[chosen], part)
            pairs, overlaps = chosen[ends[:, 0]], ends[:, 1:].min(axis=1)
            own = self._perfect_scores(queries.take(pairs), targets.take(pairs), ends[:, 1:])
            np.maximum.at(perfect, pairs, own.min(axis=0))
            is_traced[pairs[self._may_move(counts[0][pairs], counts[1][pairs], overlaps)]] = True
            is_traced[chosen] &= scores[chosen] >= least[chosen]
        distances = _distances(perfect, scores)
        if len(chosen := np.flatnonzero(is_traced)):
            sides = queries.take(chosen), targets.take(chosen)
            with progress.rest() as part:
                found = batch.align(*sides, part)
            assert found.scores is not None
            own, masked = self._perfect_scores(*sides, found.stops), self._masked(*sides, found)
            plain = _distances(own.min(axis=0), found.scores)
            corrected = _distances((own - masked[:2]).min(axis=0), found.scores - masked[2])
            distances[chosen] = np.where(abs(plain - corrected) < _NEGLIGIBLE, plain, corrected)
            scores[chosen] = found.scores
        distances[scores < least] = np.nan
        return distances

    def has_ambiguous_pairs(self, rows: Sequences, columns: Sequences, _: Numbers) -> bool:
        """Whether ambiguous letters may have a say in any pair of a tile."""
        in_rows, in_columns = (ambiguous_counts(side, self.kind) for side in (rows, columns))
        may_move = self._may_move(in_rows[:, None], in_columns, np.zeros(1, np.int64))
        return bool((np.tril(may_move, -1) if rows is columns else may_move).any())

    def _may_move(self, in_queries: Ints, in_targets: Ints, overlaps: Ints) -> Flags:
        """Whether so many ambiguous letters may matter in overlaps of these lengths."""
        if self.kind is Kind.DNA:
            # They score 0, so M already lacks those of the record that has more.
            at_stake = np.minimum(in_queries, in_targets)
        else:
            # The richest amino acid scores three times the poorest, and X may lose as much again.
            at_stake = 6 * (in_queries + in_targets)
        known = np.maximum(overlaps - in_queries - in_targets, 0)
        return np.asarray(at_stake > _NEGLIGIBLE * known)

    def _perfect_scores(self, queries: Sequences, targets: Sequences, ends: Ints) -> Ints:
        """For each side a row, with the self score of its letters in the overlap."""
        return np.array(
            [
                _self_scores_before(side, stops, ends.min(axis=1), self.kind)
                for side, stops in zip((queries, targets), ends.T, strict=True)
            ]
        )

    def _masked(self, queries: Sequences, targets: Sequences, found: Alignments) -> Ints:
        """Three rows: what ambiguous columns add to each side's self score, and to the score."""
        class_of, weights = _classes_of_columns(self.kind)
        parts = aligned_parts(queries, targets, found)
        tallies = tally_sites(found.paths, *parts, class_of, len(weights))
        return np.concatenate([one @ weights for one in tallies]).T


def _distances(perfect: Ints, scores: Ints) -> Floats:
    distances, is_known = np.full(len(scores), np.nan), (perfect > 0) & (scores > 0)
    distances[is_known] = log1p(np.maximum(perfect - scores, 0)[is_known] / scores[is_known])
    return distances


@cache
def _classes_of_columns(kind: Kind) -> tuple[Codes, Ints]:
    """A class for each pair of codes; and for each class, the two self scores and the score.

    Those are all 0 for a column of two plain letters.
    """
    scores, is_ambiguous = _HALVES * _letter_scores(kind), _is_ambiguous(kind)
    scores = np.pad(scores, (0, len(is_ambiguous) - len(scores)))
    own = np.broadcast_to(scores.diagonal(), scores.shape)
    columns = np.stack([own.T, own, scores], axis=2)
    columns *= (is_ambiguous[:, None] | is_ambiguous)[..., None]
    weights, class_of = np.unique(columns.reshape(-1, 3), axis=0, return_inverse=True)
    return class_of.reshape(scores.shape).astype(np.uint8), weights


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
            found, ties = banded_passes.best_ends(
                *sides, table, least[chosen], part, with_ties=True
            )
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
