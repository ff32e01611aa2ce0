"""What shared k-mers say about the strands of DNA records, and about where they start."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from seqdist_cli.engine.arrays import Codes, Flags, Ints, Numbers
from seqdist_cli.engine.progress import UNWATCHED, Progress
from seqdist_cli.engine.sequences.encoded import Sequences

K = 16
# Two records are on known strands if this many k-mers say so, and outvote the rest by this factor.
_CLEAR_VOTES, _CLEAR_FACTOR = 40, 4
# Past this many letters in all, only a sample of the k-mers is kept, but this many a record.
_MOST_KMERS, _FEWEST_IN_RECORD = 4_000_000, 1000
# Hits that must lie a whole length off the main diagonal, and the tolerance on that length.
_WRAPPED_HITS, _WRAP_TOLERANCE = 10, 0.1
# They must also be this share of the hits beyond the ends of the main diagonal.
_WRAPPED_SHARE = 0.6
# A record with less than this share of another's length is only a part of it.
WHOLE_SHARE = 0.75


class Kmers(NamedTuple):
    """The k-mers that occur once in a record, on either strand, in rising order.

    Each is the lesser of itself and its reverse complement; `reverse` marks the latter.
    """

    values: Numbers
    starts: Numbers
    reverse: Flags
    length: int

    def flipped(self) -> "Kmers":
        """Those of the other strand."""
        return Kmers(self.values, self.length - K - self.starts, ~self.reverse, self.length)


class Link(NamedTuple):
    """Two records that share k-mers. Most of them, `votes`, lie on `opposite` strands or on one."""

    first: int
    second: int
    opposite: bool
    votes: int
    is_clear: bool


class Groups:
    """Records joined into groups, within which the strands are known relative to each other."""

    def __init__(self, count: int) -> None:
        self.group_of = list(range(count))
        self.members = {record: [record] for record in range(count)}
        self.opposite = [False] * count

    def are_apart(self, first: int, second: int) -> bool:
        return self.group_of[first] != self.group_of[second]

    def join(self, first: int, second: int, opposite: bool = False) -> bool:
        """Whether they were apart. If not, what is known of them stands."""
        if not self.are_apart(first, second):
            return False
        turn = opposite ^ self.opposite[first] ^ self.opposite[second]
        small, large = sorted(
            (self.group_of[first], self.group_of[second]), key=lambda g: len(self.members[g])
        )
        for record in self.members.pop(small):
            self.group_of[record] = large
            self.opposite[record] ^= turn
            self.members[large].append(record)
        return True

    def minority(self) -> Flags:
        """The records on their group's rarer strand. In a tie, its first record stays."""
        opposite = np.array(self.opposite, bool)
        for members in self.members.values():
            excess = 2 * int(opposite[members].sum()) - len(members)
            if excess > 0 or (excess == 0 and opposite[min(members)]):
                opposite[members] ^= True
        return opposite


def unique_kmers(codes: Codes, one_in: int = 1, *, circular: bool = False) -> Kmers:
    """K-mers with an ambiguous letter are left out, as are palindromes, which have no strand."""
    length = len(codes)
    if length < K:
        return Kmers(np.zeros(0, np.uint32), np.zeros(0, np.int32), np.zeros(0, bool), length)
    if circular:
        codes = np.concatenate([codes, codes[: K - 1]])
    forward: Numbers = (codes & 3).astype(np.uint32)
    backward, unusable = forward ^ 3, codes > 3
    for width in (1, 2, 4, 8):
        forward = forward[:-width] << 2 * width | forward[width:]
        backward = backward[width:] << 2 * width | backward[:-width]
        unusable = unusable[:-width] | unusable[width:]
    values = np.minimum(forward, backward)
    unusable |= forward == backward
    if one_in > 1:
        # A multiplicative hash, so that all records keep the same k-mers.
        unusable |= values * np.uint32(2654435761) >= (1 << 32) // one_in
    starts = np.flatnonzero(~unusable)
    keys = np.sort(values[starts].astype(np.int64) << 31 | starts)
    differs = np.ones(len(keys) + 1, bool)
    differs[1:-1] = keys[1:] >> 31 != keys[:-1] >> 31
    starts = keys[differs[1:] & differs[:-1]] & (1 << 31) - 1
    return Kmers(values[starts], starts.astype(np.int32), (backward < forward)[starts], length)


def kmers_of_each(
    sequences: Sequences, progress: Progress = UNWATCHED, *, circular: bool = False
) -> list[Kmers]:
    """Of a large input, only one k-mer in several is kept."""
    wanted = -(-int(sequences.lengths.sum()) // _MOST_KMERS)
    one_in = max(1, min(wanted, int(sequences.lengths.mean()) // _FEWEST_IN_RECORD))
    kmers = []
    for codes in sequences:
        kmers.append(unique_kmers(codes, one_in, circular=circular))
        progress.advance(1 / len(sequences))
    return kmers


def find_links(kmers: Sequence[Kmers]) -> list[Link]:
    """The links between records, with the most votes first.

    A k-mer links each record that has it to the next longer one that does. That takes one sort,
    joins all relatives, and needs no reference record, which might be a fragment or an outlier.
    """
    count = len(kmers)
    order = np.argsort([one.length for one in kmers], kind="stable")
    keys = np.concatenate(
        [
            kmers[record].values.astype(np.int64) << 31 | rank << 1 | kmers[record].reverse
            for rank, record in enumerate(order.tolist())
        ]
    )
    keys.sort()
    holders = (keys & (1 << 31) - 1).astype(np.int32)
    keys >>= 31
    is_shared = keys[1:] == keys[:-1]
    shorter, longer = holders[:-1][is_shared], holders[1:][is_shared]
    keys = ((shorter >> 1).astype(np.int64) * count + (longer >> 1)) << 1 | (shorter ^ longer) & 1
    keys, counts = np.unique(keys, return_counts=True)
    pairs, pair_of = np.unique(keys >> 1, return_inverse=True)
    votes = np.zeros((2, len(pairs)), np.int64)
    votes[keys & 1, pair_of] = counts
    most = votes.max(axis=0)
    is_clear = most >= np.maximum(_CLEAR_VOTES, _CLEAR_FACTOR * votes.min(axis=0))
    # Of the many unclear links, each record keeps only its best as the shorter and as the longer.
    ranked = np.argsort(-most, kind="stable")
    unclear, is_kept = ranked[~is_clear[ranked]], is_clear.copy()
    sides = pairs // count, pairs % count
    for side in sides:
        is_kept[unclear[np.unique(side[unclear], return_index=True)[1]]] = True
    ranked = ranked[is_kept[ranked]]
    columns = order[sides[0]], order[sides[1]], votes[1] > votes[0], most, is_clear
    return list(map(Link, *(column[ranked].tolist() for column in columns)))


def hits(first: Kmers, second: Kmers) -> tuple[Ints, Ints]:
    """Where the k-mers start that both records have on the same strand."""
    if not len(second.values):
        return np.zeros(0, np.int64), np.zeros(0, np.int64)
    places = np.searchsorted(second.values[:-1], first.values)
    same = (second.values[places] == first.values) & (second.reverse[places] == first.reverse)
    return first.starts[same].astype(np.int64), second.starts[places[same]].astype(np.int64)


def median(values: Ints) -> int:
    """The upper one of two, so that it is one of the values."""
    return int(np.partition(values, len(values) // 2)[len(values) // 2])


def starts_differ(first: Kmers, second: Kmers) -> bool:
    """Whether two records read AB and BA, as one circle does when it is cut in two places."""
    here, there = hits(first, second)
    if len(here) < 2 * _WRAPPED_HITS:
        return False
    offsets = here - there
    offsets -= median(offsets)
    shorter, longer = sorted((first.length, second.length))
    is_wrapped = abs(offsets) >= (1 - _WRAP_TOLERANCE) * shorter
    is_wrapped &= abs(offsets) <= (1 + _WRAP_TOLERANCE) * longer
    if is_wrapped.sum() < _WRAPPED_HITS:
        return False
    # A repeat at both ends of a linear record gives such hits too, but not in the overhangs that
    # the main diagonal leaves. A few of that diagonal's own hits may be chance.
    main = np.flatnonzero(abs(offsets) <= _WRAP_TOLERANCE * shorter)
    main, strays = main[np.argsort(here[main])], len(main) // 500
    at_start, at_end = (here - there)[main[[strays, -1 - strays]]]
    first_overhangs = (here < at_start) | (here + K > second.length + at_end)
    second_overhangs = (there < -at_start) | (there + K > first.length - at_end)
    wrapped = (is_wrapped & first_overhangs & second_overhangs).sum()
    # In a row of tandem repeats, the overhangs match the other copies as well as each other.
    overhanging = (first_overhangs | second_overhangs).sum()
    return bool(wrapped >= max(_WRAPPED_HITS, _WRAPPED_SHARE * overhanging))


def rotated_pairs(kmers: Sequence[Kmers], links: Sequence[Link]) -> Iterator[Link]:
    """The links that show a circle, on a spanning tree of the records of like length."""
    tree = Groups(len(kmers))
    for link in links:
        first, second = kmers[link.first], kmers[link.second]
        is_alike = first.length >= WHOLE_SHARE * second.length
        if is_alike and tree.join(link.first, link.second) and starts_differ(first, second):
            yield link
