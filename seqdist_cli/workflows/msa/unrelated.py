"""A warning for records that are no relatives of the rest, judged from their alignment."""

import numpy as np

from seqdist_cli.engine.arrays import Codes, Numbers
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.msa.profiles import blosum62
from seqdist_cli.engine.sequences.alphabet import AMINO_ACIDS, BASES, GAP_CODE, Kind
from seqdist_cli.engine.sequences.multiple_alignment import MultipleAlignment, consensus_of
from seqdist_cli.engine.sequences.names import some_of

# BLAST's costs of a gap and of each of its letters, and the nats in a unit of its scores.
_GAPS_AND_SCALE = {Kind.DNA: (5, 2, 0.625), Kind.PROTEIN: (11, 1, 0.267)}
# A row is in doubt if it agrees with the consensus less than this share of what is usual.
_DOUBTFUL_SHARE = 0.75
_MOST_JUDGED, _MOST_COMPARED, _TYPICAL_ROWS = 20, 100, 5
# A relative of the usual kind must score this many times what chance can reach.
_CLEAR_FACTOR = 4


def warn_of_unrelated(alignment: MultipleAlignment, context: Context, first: int = 0) -> None:
    """Judge the rows from `first` on. One is unrelated if no stretch of it matches another row
    better than chance would, although the usual row does by far."""
    rows, kind = alignment.codes, alignment.alphabet.kind
    plain = len(BASES if kind is Kind.DNA else AMINO_ACIDS)
    consensus = consensus_of(rows[: first or None])
    letters = np.array([np.count_nonzero(row < plain) for row in rows])
    agreeing = [np.count_nonzero((row == consensus) & (row < plain)) for row in rows]
    agreement = agreeing / np.maximum(letters, 1)
    ranked = np.array([row for row in np.argsort(agreement, kind="stable") if letters[row]], int)
    if len(ranked) < 2:
        return
    count = int(np.sum(agreement[ranked] < _DOUBTFUL_SHARE * agreement[ranked[len(ranked) // 2]]))
    doubtful, rest = ranked[:count][ranked[:count] >= first][:_MOST_JUDGED], ranked[count:]
    if not len(doubtful):
        return
    rest = rest[:: -(-len(rest) // _MOST_COMPARED)]

    def best_score(row: int) -> float:
        return _best_stretch(rows[row], rows[rest[rest != row]], kind)

    # A lone reference has no usual relative, so any record of its length should match it.
    typical = rest[:: -(-len(rest) // _TYPICAL_ROWS)]
    usual = (
        np.median([best_score(row) / letters[row] for row in typical])
        if len(rest) > 1
        else first > 0
    )
    chance = np.log(letters * float(letters[rest].sum()) + 1)
    is_clear = usual * np.minimum(letters, letters[rest].max()) >= _CLEAR_FACTOR * chance
    if found := [
        row for row in sorted(doubtful) if is_clear[row] and best_score(row) < chance[row]
    ]:
        context.warn(
            f"{some_of([alignment.names[row] for row in found])} matched the other records no "
            "better than an unrelated sequence would. Leave out what is not the same gene."
        )


def _best_stretch(row: Codes, others: Codes, kind: Kind) -> float:
    """The score, in nats, of the best stretch of a row's alignment with any of the others."""
    opening, extension, scale = _GAPS_AND_SCALE[kind]
    pairs: Numbers = 5 * np.eye(len(BASES), dtype=int) - 3 if kind is Kind.DNA else blosum62()
    scores = np.pad(pairs, (0, GAP_CODE + 1 - len(pairs)))
    scores[GAP_CODE] = scores[:, GAP_CODE] = -extension
    best = 0
    for other in others:
        columns = np.flatnonzero((row != GAP_CODE) | (other != GAP_CODE))
        here, there = row[columns], other[columns]
        opens = np.diff((here == GAP_CODE) | (there == GAP_CODE), prepend=False) & (
            np.maximum(here, there) == GAP_CODE
        )
        sums = np.cumsum(np.append(0, scores[here, there] - opening * opens))
        best = max(best, (sums - np.minimum.accumulate(sums)).max())
    return scale * best
