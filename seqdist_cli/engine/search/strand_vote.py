"""Finding a query that fits a target on the other strand, by the k-mers that the two share.

A sample of the shorter side's records is indexed, and records of the other side are scanned for
those k-mers. Each k-mer that a pair shares is one vote, for the same strand or for the reverse.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from seqdist_cli.engine import kernels
from seqdist_cli.engine.arrays import Codes, Flags, Floats, Ints, ranges
from seqdist_cli.engine.sequences.encoded import Sequences

_SHORTEST_KMER, _LONGEST_KMER = 10, 15
# Long records vote with a sample of about this many k-mers.
_KMERS_IN_A_RECORD = 128
_KMERS_INDEXED = 1 << 13
_MOST_RECORDS = 1 << 13
# The scan ends after so many letters, where a k-mer counts as several, or after so many votes.
_LETTERS_SCANNED, _LETTERS_FOR_A_KMER, _ENOUGH_VOTES = 1 << 24, 8, 1 << 15
# Pieces start small, since among near relatives a few letters give enough votes.
_FIRST_PIECE, _LARGEST_PIECE = 1 << 11, 1 << 17
# The reverse strand needs this many times the votes of the forward one, and this share of all.
_LEAD, _LEAST_SHARE = 1.5, 0.05
# It must also lead by a match this much longer than the longest that chance would give.
_LETTERS_BEYOND_CHANCE, _LEAST_MARGIN = 5, 4
_QUERIES_CONFIRMED, _MOST_KMERS_CONFIRMED = 8, 1 << 20

_UNKNOWN, _PADDING = 4, 32
_FILTER_SIZE = 1 << 18


class _Votes(NamedTuple):
    """For each pair that shares a k-mer, its two records and the votes for each strand."""

    indexed: Ints
    scanned: Ints
    forward: Ints
    reverse: Ints


def find_reversed_pair(
    queries: Sequences,
    targets: Sequences | None,
    *,
    paired: bool,
    best_only: bool,
    effort: float = 1,
) -> tuple[int, int] | None:
    """Return a query and a target of DNA that fit much better on opposite strands, if one is seen.

    Without targets, the queries meet each other. With `best_only`, the query must also fit no
    other target about as well on the forward strand. `effort` multiplies the letters scanned.
    """
    others = queries if targets is None else targets
    rows = _spread_out(len(queries))
    columns = rows if paired else _spread_out(len(others))
    sides = queries.take(rows), others.take(columns)
    if min(side.longest for side in sides) < _SHORTEST_KMER:
        return None
    rules = _Rules.of(*sides, effort)
    is_swapped = _usual_length(sides[0]) > 2 * _usual_length(sides[1])
    first, second, is_dense = rules.vote_on_sample(*(sides[::-1] if is_swapped else sides), paired)
    i, j = (second, first) if is_swapped else (first, second)
    if is_dense and not (len(i) or paired):
        # Among near relatives few records have voted, but any target shows a reversed query.
        j, i, _ = rules.vote_on_sample(sides[1].take(slice(2)), sides[0], paired)
    pairs = list(zip(rows[i].tolist(), columns[j].tolist(), strict=True))
    if not best_only:
        return pairs[0] if pairs else None
    suspects = list(dict.fromkeys(query for query, _ in pairs))[:_QUERIES_CONFIRMED]
    return rules.confirm(np.array(suspects), queries, targets) if suspects else None


@dataclass(frozen=True)
class _Rules:
    """One in `step` of the k-mers of this `length` votes. `margin` is a lead beyond chance.

    The scan of a sample ends after `letters`.
    """

    length: int
    step: int
    margin: float
    letters: float

    @classmethod
    def of(cls, queries: Sequences, targets: Sequences, effort: float) -> "_Rules":
        rare_in_a_pair = math.ceil(math.log(queries.longest * targets.longest, 4)) + 2
        length = min(max(rare_in_a_pair, _SHORTEST_KMER), _LONGEST_KMER)
        step = max(min(_usual_length(queries), _usual_length(targets)) // _KMERS_IN_A_RECORD, 1)
        by_chance = math.log(int(queries.lengths.sum()) * int(targets.lengths.sum()), 4)
        margin = max(by_chance + _LETTERS_BEYOND_CHANCE - length + 1, _LEAST_MARGIN)
        return cls(
            length, step, margin, effort * _LETTERS_SCANNED / (1 + _LETTERS_FOR_A_KMER / step)
        )

    def vote_on_sample(
        self, short: Sequences, long: Sequences, paired: bool
    ) -> tuple[Ints, Ints, bool]:
        """The pairs that the reverse strand wins, clearest first, and whether votes abounded."""
        room = _KMERS_INDEXED * self.step
        chosen = np.flatnonzero(short.lengths <= room)
        chosen = chosen[np.cumsum(short.lengths[chosen]) <= room]
        met = chosen if paired else np.arange(len(long))
        met = met[: np.searchsorted(np.cumsum(long.lengths[met]), self.letters) + 1]
        parts, count = [], 0
        for part in self._votes(short.take(chosen), long.take(met)):
            parts.append(part)
            if (count := count + part.forward.sum() + part.reverse.sum()) > _ENOUGH_VOTES:
                break
        votes = _Votes(*map(np.concatenate, zip(*parts, strict=True)))
        i, j = chosen[votes.indexed], met[votes.scanned]
        shorter = np.minimum(short.lengths[i], long.lengths[j])
        shares: Floats = votes.reverse * self.step / shorter
        wins = self._leads(votes.reverse, votes.forward) & (shares >= _LEAST_SHARE)
        won = np.flatnonzero(wins & (i == j) if paired else wins)
        won = won[np.argsort(-shares[won], kind="stable")]
        return i[won], j[won], bool(count > _ENOUGH_VOTES)

    def confirm(
        self, suspects: Ints, queries: Sequences, targets: Sequences | None
    ) -> tuple[int, int] | None:
        """The first suspect whose best target of all is a reversed one, and that target."""
        sizes = np.cumsum(queries.lengths[suspects])
        suspects = suspects[sizes <= _MOST_KMERS_CONFIRMED * self.step]
        if not len(suspects):
            return None
        forward, reverse, best = np.zeros((3, len(suspects)), np.int64)
        for votes in self._votes(queries.take(suspects), queries if targets is None else targets):
            if targets is None:
                is_other = suspects[votes.indexed] != votes.scanned
                votes = _Votes(*(column[is_other] for column in votes))
            np.maximum.at(forward, votes.indexed, votes.forward)
            np.maximum.at(reverse, votes.indexed, votes.reverse)
            is_best = votes.reverse == reverse[votes.indexed]
            best[votes.indexed[is_best]] = votes.scanned[is_best]
        won = np.flatnonzero(self._leads(reverse, forward))
        return (int(suspects[won[0]]), int(best[won[0]])) if len(won) else None

    def _leads(self, reverse: Ints, forward: Ints) -> Flags:
        return np.asarray(reverse >= _LEAD * forward + self.margin)

    def _votes(self, indexed: Sequences, scanned: Sequences) -> Iterator[_Votes]:
        """The votes of one group of scanned records after another. Repeats vote only once."""
        hashes, places, starts = self._kmers(indexed)
        entries = _distinct(_keys(hashes, places, starts))
        entry_hashes, entry_owners = entries >> 30, entries & (1 << 30) - 1
        is_known = np.zeros(_FILTER_SIZE, bool)
        is_known[entry_hashes & _FILTER_SIZE - 1] = True

        def known_kmers(piece: Sequences) -> Ints:
            hashes, places, starts = self._kmers(piece)
            kept = np.flatnonzero(is_known.take(hashes & _FILTER_SIZE - 1))
            return _keys(hashes[kept], places[kept], starts)

        for first, group in _groups(scanned):
            keys = _distinct(np.concatenate(list(map(known_kmers, self._pieces(group)))))
            low, high = (
                np.searchsorted(entry_hashes, keys >> 30, end) for end in ("left", "right")
            )
            own = entry_owners[ranges(low, high)]
            other = np.repeat(keys & (1 << 30) - 1, high - low)
            pairs, which = np.unique((other >> 1) * len(indexed) + (own >> 1), return_inverse=True)
            counts = np.bincount(2 * which + ((own ^ other) & 1), minlength=2 * len(pairs))
            j, i = np.divmod(pairs, len(indexed))
            yield _Votes(i, first + j, counts[::2], counts[1::2])

    def _pieces(self, group: Sequences) -> Iterator[Sequences]:
        """A long record is scanned piece by piece, which bounds the memory."""
        for start in range(0, max(group.longest, 1), _LARGEST_PIECE):
            stops = np.minimum(group.lengths, start + _LARGEST_PIECE + self.length - 1)
            yield group.parts(np.minimum(start, stops), stops)

    def _kmers(self, records: Sequences) -> tuple[Ints, Codes, Ints]:
        """The hashes and places of the voting k-mers (see `Seeds`), and the records' starts."""
        stops = np.cumsum(records.lengths + 1) - 1
        starts = stops - records.lengths
        letters = np.full(int(stops.max(initial=0)) + 2 * _PADDING, _UNKNOWN, np.uint8)
        kernels.native.lay_out_contigs(records, starts, letters)
        keys, places = kernels.native.sample_kmers(letters, self.length, (2**32 - 1) // self.step)
        return (keys >> np.uint64(32)).view(np.int64), places, starts


def _keys(hashes: Ints, places: Codes, starts: Ints) -> Ints:
    """One number for each k-mer: its hash, then 29 bits for its record, and one for its strand."""
    records = np.searchsorted(starts, places >> 1, "right") - 1
    return np.asarray(hashes << 30 | records << 1 | places & 1)


def _distinct(keys: Ints) -> Ints:
    keys.sort()
    return np.asarray(keys[np.diff(keys, prepend=-1) != 0])


def _groups(records: Sequences) -> Iterator[tuple[int, Sequences]]:
    """Runs of whole records, each with the index of its first. There is at least one run."""
    totals, start, size = np.append(0, np.cumsum(records.lengths + 1)), 0, _FIRST_PIECE
    while start < max(len(records), 1):
        stop = max(int(np.searchsorted(totals, totals[start] + size, "right")) - 1, start + 1)
        yield start, records.take(slice(start, stop))
        start, size = stop, min(2 * size, _LARGEST_PIECE)


def _spread_out(count: int) -> Ints:
    """Different indices below `count`, in an order whose every beginning covers the whole range."""
    stride = round(count * (math.sqrt(5) - 1) / 2)
    while math.gcd(stride, count) != 1:
        stride += 1
    return np.arange(min(count, _MOST_RECORDS)) * stride % count


def _usual_length(records: Sequences) -> int:
    return int(np.sort(records.lengths)[len(records) // 2])
