"""Strands and circles by overlap scores, for records that share too few k-mers."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seqdist_cli.engine.arrays import Codes
from seqdist_cli.engine.batches.alignments import BatchAligner
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.evolution.orientation_kmers import WHOLE_SHARE, Groups, Link
from seqdist_cli.engine.progress import Progress
from seqdist_cli.engine.sequences.encoded import Sequences

# One strand must outscore the other by this factor and this margin, which chance does not reach.
# A short record needs only so much a letter, which is half of its self score. For long records,
# chance grows, and the margin is this multiple of the length's square root.
_CLEAR_FACTOR, _CLEAR_MARGIN, _MARGIN_A_LETTER = 1.5, 150, 2.5
_MARGIN_A_ROOT = 5.5
_SHORTEST_SCORED, _SHORTEST_OVERHANG = 24, 50
# Only a piece of a long record is scored, and not against a whole genome.
PIECE, _LONGEST_REFERENCE = 3000, 200_000
# The least and the most references to try. Between them, the cells of dynamic programming decide.
_REFERENCES, _CELLS = (12, 100), 1e9
_PAIRS_A_TASK = 64


@dataclass(frozen=True)
class Scorer:
    aligner: BatchAligner
    context: Context

    def compare(self, pairs: Sequence[tuple[Codes, Codes]]) -> list[tuple[int, int]]:
        """For each piece and reference: the lead of the piece's own strand over the other, or 0
        if neither clearly leads; and where in the reference its own strand ends."""
        tasks = [pairs[at : at + _PAIRS_A_TASK] for at in range(0, len(pairs), _PAIRS_A_TASK)]
        return [result for task in self.context.map(self._compare, tasks) for result in task]

    def _compare(self, pairs: Sequence[tuple[Codes, Codes]]) -> list[tuple[int, int]]:
        pieces, references = (Sequences.of(side) for side in zip(*pairs, strict=True))
        ends = self.aligner.best_ends(
            Sequences.join([pieces, pieces.reverse_complement()]),
            references.take(np.tile(np.arange(len(pairs)), 2)),
        )
        scores = ends.scores.reshape(2, -1) * float(self.aligner.objective.unit)
        shorter = np.minimum(pieces.lengths, references.lengths)
        lead = scores[0] - scores[1]
        margin = np.maximum(_CLEAR_MARGIN, _MARGIN_A_ROOT * np.sqrt(shorter))
        is_clear = abs(lead) >= np.minimum(margin, _MARGIN_A_LETTER * shorter)
        is_clear &= scores.max(axis=0) >= _CLEAR_FACTOR * scores.min(axis=0)
        rows, columns = ends.stops[: len(pairs)].T
        stops = columns + pieces.lengths - rows
        return list(zip((lead * is_clear).astype(int).tolist(), stops.tolist(), strict=True))


def join_by_scores(
    sequences: Sequences, groups: Groups, links: Sequence[Link], scorer: Scorer, progress: Progress
) -> list[tuple[int, int]]:
    """First the pairs that share a few k-mers, then the groups that are left against references.

    Gives the pairs by which groups were joined, with the shorter record first.
    """
    joined = []
    lengths: list[int] = sequences.lengths.tolist()

    def join(pairs: list[tuple[int, int]]) -> None:
        pairs = [
            (first, second) if lengths[first] <= lengths[second] else (second, first)
            for first, second in pairs
            if groups.are_apart(first, second)
            and min(lengths[first], lengths[second]) >= _SHORTEST_SCORED
            and max(lengths[first], lengths[second]) <= _LONGEST_REFERENCE
        ]
        results = scorer.compare([(_middle(sequences[a]), sequences[b]) for a, b in pairs])
        for (lead, _), pair in sorted(
            zip(results, pairs, strict=True), key=lambda x: -abs(x[0][0])
        ):
            if lead and groups.join(*pair, lead < 0):
                joined.append(pair)

    join([(link.first, link.second) for link in links])
    unused = [
        r for r in range(len(lengths)) if _SHORTEST_SCORED <= lengths[r] <= _LONGEST_REFERENCE
    ]
    unused.sort(key=lambda record: -lengths[record])
    cells_a_turn = 2.0 * len(groups.members) * min(sequences.longest, PIECE) * sequences.longest
    turns = min(int(np.clip(_CELLS / (cells_a_turn + 1), *_REFERENCES)), len(unused))
    for turn in range(turns):
        if len(groups.members) == 1:
            break
        # Long records of the largest group come first. Every third turn goes to the smallest
        # instead, in case the largest holds only outliers.
        choose = min if turn % 3 == 2 else max
        reference = choose(unused, key=lambda record: len(groups.members[groups.group_of[record]]))
        unused.remove(reference)
        join([(group[turn % len(group)], reference) for group in groups.members.values()])
        progress.advance(1 / turns)
    return joined


def rotated_by_scores(
    sequences: Sequences, pairs: Sequence[tuple[int, int]], scorer: Scorer
) -> list[tuple[int, int]]:
    """The pairs, on one strand, whose overlap leaves two overhangs that match only each other."""
    lengths = sequences.lengths
    pairs = [(a, b) for a, b in pairs if lengths[a] >= WHOLE_SHARE * lengths[b]]
    overlaps = scorer.compare([(_middle(sequences[a]), sequences[b]) for a, b in pairs])
    shifted, trials = [], []
    for pair, (_, stop) in zip(pairs, overlaps, strict=True):
        left, right = sequences[pair[1]], sequences[pair[0]]
        shift = stop - (len(right) + min(len(right), PIECE)) // 2
        if shift < 0:
            left, right, shift = right, left, -shift
        head, tail = left[:shift], right[max(len(left) - shift, 0) :]
        if min(len(head), len(tail), len(left) - shift) >= _SHORTEST_OVERHANG:
            shifted.append(pair)
            trials += [(_middle(tail), head), (_middle(tail), left[shift:])]
    leads = [lead for lead, _ in scorer.compare(trials)]
    results = zip(shifted, leads[::2], leads[1::2], strict=True)
    return [pair for pair, wrapped, repeated in results if wrapped > 0 and not repeated]


def _middle(codes: Codes) -> Codes:
    start = max(len(codes) - PIECE, 0) // 2
    return codes[start : start + PIECE]
