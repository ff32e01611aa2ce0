"""DNA records brought to one strand and, if they are circles, to one start.

Shared k-mers settle most records. Overlap scores settle those that share too few.
"""

from dataclasses import dataclass

import numpy as np

from seqdist_cli.engine.arrays import Flags, Ints
from seqdist_cli.engine.batches.alignments import BatchAligner
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.evolution.orientation_kmers import (
    WHOLE_SHARE,
    Groups,
    K,
    Kmers,
    find_links,
    hits,
    kmers_of_each,
    median,
    rotated_pairs,
)
from seqdist_cli.engine.evolution.orientation_scores import (
    PIECE,
    Scorer,
    join_by_scores,
    rotated_by_scores,
)
from seqdist_cli.engine.pairwise.alignment import Aligner
from seqdist_cli.engine.progress import UNWATCHED, Progress
from seqdist_cli.engine.sequences.alphabet import reverse_complement
from seqdist_cli.engine.sequences.encoded import Sequences

# A cut is carried over by the hits nearest to it, on diagonals this close to each other.
_NEAR_HITS, _NEAR_DIAGONALS = 41, 30
# Without hits, so many records that are already cut are tried by scores.
_GUIDES = 12


@dataclass(frozen=True, eq=False)
class Orientation:
    """Record i is reverse-complemented if `flipped[i]`, and then read from `starts[i]` round."""

    flipped: Flags
    starts: Ints

    def apply(self, sequences: Sequences) -> Sequences:
        if not (self.flipped.any() or self.starts.any()):
            return sequences
        changes = zip(sequences, self.flipped, self.starts, strict=True)
        return Sequences.of(
            [
                np.roll(reverse_complement(codes) if flip else codes, -start)
                for codes, flip, start in changes
            ]
        )


def find_orientation(
    sequences: Sequences, aligner: Aligner, context: Context, progress: Progress = UNWATCHED
) -> Orientation:
    """Each group of relatives keeps the strand that most of them have. `aligner` finds overlaps."""
    count = len(sequences)
    if count < 2:
        return Orientation(np.zeros(count, bool), np.zeros(count, np.int64))
    kmers = kmers_of_each(sequences, progress.step(0.3))
    links, groups = find_links(kmers), Groups(count)
    for link in links:
        if link.is_clear:
            groups.join(link.first, link.second, link.opposite)
    scorer = Scorer(BatchAligner(aligner), context)
    scored_pairs = join_by_scores(sequences, groups, links, scorer, progress.rest())

    flipped, starts = groups.minority(), np.zeros(count, np.int64)
    kmers = [one.flipped() if flip else one for one, flip in zip(kmers, flipped, strict=True)]
    links = [link for link in links if not groups.are_apart(link.first, link.second)]
    sequences = Orientation(flipped, starts).apply(sequences)
    rotated = [link.first for link in rotated_pairs(kmers, links)]
    circular = {groups.group_of[record] for record in rotated}
    in_doubt = [pair for pair in scored_pairs if groups.group_of[pair[0]] not in circular]
    rotated += [record for record, _ in rotated_by_scores(sequences, in_doubt, scorer)]
    circle_lengths: dict[int, list[int]] = {}
    for record in rotated:
        circle_lengths.setdefault(groups.group_of[record], []).append(kmers[record].length)
    for group, lengths in circle_lengths.items():
        # A fragment stays as it is: its two ends are not neighbours.
        members = np.sort(groups.members[group])
        whole = members[sequences.lengths[members] >= WHOLE_SHARE * median(np.array(lengths))]
        starts[whole] = _common_starts(sequences.take(whole), scorer)
    return Orientation(flipped, starts)


def _common_starts(circles: Sequences, scorer: Scorer) -> Ints:
    """Where each has the k-mer that most share, or else the homologous place, or else 0."""
    kmers = kmers_of_each(circles, circular=True)
    values, counts = np.unique(np.concatenate([one.values for one in kmers]), return_counts=True)
    if not len(values):
        return np.zeros(len(circles), np.int64)
    commonest, starts = values[counts.argmax()], {}
    for record, one in enumerate(kmers):
        for start in one.starts[one.values == commonest].tolist():
            starts[record] = start

    neighbours: list[list[int]] = [[] for _ in kmers]
    for link in find_links(kmers):
        if link.is_clear and not link.opposite:
            neighbours[link.first].append(link.second)
            neighbours[link.second].append(link.first)
    queue = list(starts)
    for known in queue:
        for record in neighbours[known]:
            if record not in starts:
                starts[record] = _homologous_start(kmers[known], starts[known], kmers[record])
                queue.append(record)

    # The rest are too distant for k-mers. The letters before a guide's cut end at theirs.
    # The surest are cut first, and the last of those guides the others in turn.
    best = {record: (0, 0) for record in range(len(kmers)) if record not in starts}
    for turns_left in range(_GUIDES, 0, -1):
        guide = next(reversed(starts))
        piece = np.roll(circles[guide], -starts[guide] - K)[-PIECE:]
        laps = [np.concatenate([circles[record], circles[record][:PIECE]]) for record in best]
        for record, result in zip(
            best, scorer.compare([(piece, lap) for lap in laps]), strict=True
        ):
            best[record] = max(best[record], result)
        surest = sorted(best, key=best.__getitem__, reverse=True)[: -(-len(best) // turns_left)]
        for record in surest:
            if best[record][0] > 0:
                starts[record] = (best.pop(record)[1] - K) % kmers[record].length
    return np.array([starts.get(record, 0) for record in range(len(kmers))])


def _homologous_start(known: Kmers, start: int, other: Kmers) -> int:
    """The place in `other` that matches `start`, by the nearest hit that others bear out."""
    here, there = hits(known, other)
    ahead = _signed(here - start, known.length)
    nearest = np.argsort(abs(ahead), kind="stable")[:_NEAR_HITS]
    places = (there - ahead)[nearest]
    support = (abs(_signed(places[:, None] - places, other.length)) <= _NEAR_DIAGONALS).sum(axis=1)
    return int(places[np.argmax(3 * support >= support.max())] % other.length)


def _signed(steps: Ints, length: int) -> Ints:
    """Steps round a circle, the shorter way."""
    return (steps + length // 2) % length - length // 2
