"""A warning for records that are no relatives of the rest, judged from their alignment."""

import numpy as np

from seqdist_cli.engine.arrays import Codes, Floats, Numbers
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.msa.profiles import blosum62
from seqdist_cli.engine.sequences.alphabet import AMINO_ACIDS, BASES, GAP_CODE, Kind
from seqdist_cli.engine.sequences.multiple_alignment import MultipleAlignment, consensus_of
from seqdist_cli.engine.sequences.names import some_of

# BLAST's costs of a gap and of each of its letters, and the nats in a unit of its scores.
_GAPS_AND_SCALE = {Kind.DNA: (5, 2, 0.625), Kind.PROTEIN: (11, 1, 0.267)}
# A row is in doubt if it agrees with the consensus less than this share of what is usual.
_DOUBTFUL_SHARE = 0.75
_MOST_JUDGED, _MOST_COMPARED, _WEAKEST_ROWS = 20, 60, 5
# Even the family's weakest members must score this many times what chance can reach.
_CLEAR_FACTOR = 4


def warn_of_unrelated(alignment: MultipleAlignment, context: Context, first: int = 0) -> None:
    """Judge the rows from `first` on. One is unrelated if no stretch of it matches another row
    better than chance would. In a family whose members fade into chance, that proves nothing."""
    rows, kind = alignment.codes, alignment.alphabet.kind
    plain = len(BASES if kind is Kind.DNA else AMINO_ACIDS)
    consensus = consensus_of(rows[: first or None])
    letters = np.array([np.count_nonzero(row < plain) for row in rows])
    agreeing = [np.count_nonzero((row == consensus) & (row < plain)) for row in rows]
    ranked = np.argsort(agreement := agreeing / np.maximum(letters, 1), kind="stable")
    if len(ranked := ranked[letters[ranked] > 0]) < 2:
        return
    # A lone reference is its own consensus, and sets the standard however many rows are added.
    usual = 1 if first == 1 else agreement[ranked[len(ranked) // 2]]
    is_doubtful = agreement[ranked] < _DOUBTFUL_SHARE * usual
    if not len(doubtful := ranked[is_doubtful & (ranked >= first)][:_MOST_JUDGED]):
        return
    sample = ranked[::-1][:: -(-len(ranked) // _MOST_COMPARED)]
    compared = np.union1d(sample, ranked[:_MOST_JUDGED])
    chance = np.log(letters * float(letters[compared].sum()) + 1)

    def scores_of(row: int) -> Floats:
        return _best_stretches(rows[row], rows[compared[compared != row]], kind)

    found = [row for row in sorted(doubtful) if scores_of(row).max(initial=0) < chance[row]]
    if not 0 < len(found) < len(ranked):
        return
    family, compared = ranked[~np.isin(ranked, found)], np.setdiff1d(compared, found)
    # A lone reference has no relative to judge by, so a nat a letter is expected.
    a_letter = float(first > 0)
    if len(compared) > 1:
        weakest = family[:_WEAKEST_ROWS]
        a_letter = min(np.median(scores_of(row)) / letters[row] for row in weakest)
    expected = a_letter * np.minimum(letters, letters[family].max())
    if found := [row for row in found if expected[row] >= _CLEAR_FACTOR * chance[row]]:
        context.warn(
            f"{some_of([alignment.names[row] for row in found])} matched the other records no "
            "better than an unrelated sequence would. Leave out what is not the same gene."
        )


def _best_stretches(row: Codes, others: Codes, kind: Kind) -> Floats:
    """The score, in nats, of the best stretch of a row's alignment with each of the others."""
    opening, extension, scale = _GAPS_AND_SCALE[kind]
    pairs: Numbers = 5 * np.eye(len(BASES), dtype=int) - 3 if kind is Kind.DNA else blosum62()
    scores = np.pad(pairs, (0, GAP_CODE + 1 - len(pairs)))
    scores[GAP_CODE] = scores[:, GAP_CODE] = -extension
    best = np.zeros(len(others))
    for index, other in enumerate(others):
        columns = np.flatnonzero((row != GAP_CODE) | (other != GAP_CODE))
        here, there = row[columns], other[columns]
        is_gap = np.maximum(here, there) == GAP_CODE
        opens = is_gap & np.diff(is_gap, prepend=False)
        sums = np.cumsum(np.append(0, scores[here, there] - opening * opens))
        best[index] = scale * (sums - np.minimum.accumulate(sums)).max()
    return best
