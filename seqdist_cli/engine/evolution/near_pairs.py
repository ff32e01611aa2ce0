"""Whether close relatives differ more by what they lack than by substitutions.

The score distance charges for gaps. Where those are mostly stretches that were not sequenced, it
groups records by what they lack. To find out, a sample of records is compared with near relatives.
Shared k-mers line those up well enough, and cost far less than an alignment.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from seqdist_cli.engine.arrays import Codes, Ints, ranges
from seqdist_cli.engine.evolution.models import PLAIN_LETTERS
from seqdist_cli.engine.evolution.scores import GAP_LOSSES, ambiguous_counts
from seqdist_cli.engine.sequences.alphabet import Alphabet, Kind
from seqdist_cli.engine.sequences.encoded import Sequences

# Relatives are sought among this many letters. The sample has half as many, within these bounds.
_LETTERS_SEARCHED, _FEWEST_RECORDS, _LARGEST_SAMPLE = 200_000, 8, 24
_K = {Kind.DNA: 12, Kind.PROTEIN: 5}
_KMERS_IN_A_SKETCH, _SKETCH_BITS = 500, 1 << 13
# Fewer shared k-mers in a row on one diagonal may be chance.
_ANCHOR = 4

# What the score loses by a typical substitution.
_SUBSTITUTION_LOSS = 7
# Close relatives differ at no more than the first share of their sites. Below the second, even
# short gaps can mislead the score distance, as can the few unknown letters that it lets pass.
_CLOSE, _VERY_CLOSE = 0.15, 0.02
# Between close relatives, evolution rarely makes a gap of this share of their length, taken
# within these bounds.
_STRETCH_SHARE, _SHORTEST_STRETCH, _LONGEST_STRETCH = 0.05, 30, 100


class _Losses(NamedTuple):
    """What a record's score against its relative loses, by cause. Stretches are long gaps."""

    substitutions: float
    gaps: float
    stretches: float


def records_with_missing_data(sequences: Sequences, kind: Kind) -> list[int]:
    """Examples of records whose gaps and unknown letters would mislead the score distance.

    There are none unless at least two lack long stretches, or gaps outweigh substitutions in most.
    """
    if len(sequences) < 4:
        return []
    pairs = _near_pairs(sequences, kind)
    measured = {one: _losses(sequences[one], sequences[other], kind) for one, other in pairs}
    close = {record: losses for record, losses in measured.items() if losses}
    lacking = [record for record, one in close.items() if 2 * one.stretches > one.substitutions]
    if len(lacking) >= 2:
        return lacking
    gapped = [record for record, one in close.items() if one.gaps > one.substitutions]
    return gapped if 2 * len(gapped) > len(pairs) else []


def with_stretches_marked(sequences: Sequences, kind: Kind) -> Sequences:
    """Put unknown letters where a record lacks a long stretch that its longer relatives have.

    Two records that lack different stretches would else be aligned across them, out of register.
    """
    order = np.argsort(-sequences.lengths, kind="stable")
    nearest_to = _relative_finder(sequences, order[: max(len(order) // 3, 2)], kind)
    unknown, members = Alphabet(kind).unknown_codes[0], list(sequences)
    for record, codes in enumerate(sequences):
        relative = sequences[nearest_to(record)]
        here, there = _anchors(codes, relative, kind)
        shifts = np.diff(there - here)
        for step in np.flatnonzero(shifts >= _shortest_stretch(relative))[::-1].tolist():
            # The stretch goes where the letters before and after it match best.
            own = codes[here[step] : here[step + 1]]
            before = own == relative[there[step] :][: len(own)]
            after = own == relative[there[step + 1] - len(own) : there[step + 1]]
            place = here[step] + np.argmax(np.cumsum(np.append(0, before.astype(int) - after)))
            members[record] = np.insert(members[record], place, [unknown] * shifts[step])
    is_changed = sum(map(len, members)) > sequences.lengths.sum()
    return Sequences.of(members) if is_changed else sequences


def _shortest_stretch(relative: Codes) -> float:
    return min(max(_STRETCH_SHARE * len(relative), _SHORTEST_STRETCH), _LONGEST_STRETCH)


def _near_pairs(sequences: Sequences, kind: Kind) -> list[tuple[int, int]]:
    """A sample of the records, each with a near relative.

    Half of the sample have the fewest known letters, since those most likely lack some.
    """
    known = sequences.lengths - ambiguous_counts(sequences, kind)
    order = np.argsort(known, kind="stable")
    usual = max(int(known[order[len(order) // 2]]), 1)
    half = min(max(_LETTERS_SEARCHED // 2 // usual, _FEWEST_RECORDS), _LARGEST_SAMPLE) // 2
    nearest_to = _relative_finder(sequences, order[len(order) // 3 :][::-1], kind)
    return [
        (one, nearest_to(one)) for one in [*order[:half].tolist(), *_spread(order[half:], half)]
    ]


def _relative_finder(sequences: Sequences, candidates: Ints, kind: Kind) -> Callable[[int], int]:
    """A function from a record to the other one that shares most k-mers, among some candidates."""
    usual = max(int(np.median(sequences.lengths[candidates])), 1)
    searched = _spread(candidates, max(_LETTERS_SEARCHED // usual, _FEWEST_RECORDS))
    sketch_of = cache(lambda record: _sketch(sequences[record], kind, usual))
    sketches = np.array(list(map(sketch_of, searched)))

    def nearest_to(record: int) -> int:
        shared = np.bitwise_count(sketches & sketch_of(record)).sum(axis=1)
        return searched[np.argmax((shared + 1) * np.not_equal(searched, record))]

    return nearest_to


def _spread(records: Ints, count: int) -> list[int]:
    count = min(count, len(records))
    return [int(records[step * len(records) // count]) for step in range(count)]


def _kmers(codes: Codes, kind: Kind) -> Codes:
    size = max(len(codes) - _K[kind] + 1, 0)
    values = np.zeros(size, np.uint64)
    for offset in range(_K[kind]):
        values <<= np.uint64(5)
        values |= codes[offset : offset + size]
    return values


def _sketch(codes: Codes, kind: Kind, usual_length: int) -> Codes:
    """A bit for each k-mer of a sample, which is the same sample in every record."""
    hashes = _kmers(codes, kind) * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(32)
    kept = hashes[hashes < (_KMERS_IN_A_SKETCH << 32) // max(usual_length, _KMERS_IN_A_SKETCH)]
    bits = np.zeros(_SKETCH_BITS, bool)
    bits[kept % _SKETCH_BITS] = True
    return np.packbits(bits).view(np.uint64)


def _anchors(record: Codes, relative: Codes, kind: Kind) -> tuple[Ints, Ints]:
    """Where each has the k-mers that occur once in both, in one order and several in a row."""
    places = []
    for codes in (record, relative):
        values, firsts, counts = np.unique(_kmers(codes, kind), True, return_counts=True)
        places.append((values[counts == 1], firsts[counts == 1]))
    _, own, other = np.intersect1d(places[0][0], places[1][0], True, return_indices=True)
    order = np.argsort(places[0][1][own])
    here, there = places[0][1][own[order]], places[1][1][other[order]]
    runs = np.cumsum(np.diff(there - here, prepend=0) != 0)
    is_anchor = np.bincount(runs)[runs] >= _ANCHOR
    here, there = here[is_anchor], there[is_anchor]
    is_in_order = np.maximum.accumulate(there) == np.minimum.accumulate(there[::-1])[::-1]
    return here[is_in_order], there[is_in_order]


def _losses(record: Codes, relative: Codes, kind: Kind) -> _Losses | None:
    """None unless the two are close relatives over most of the record."""
    here, there = _anchors(record, relative, kind)
    shifts = np.diff(there - here)
    level = np.flatnonzero(shifts == 0)
    own = record[ranges(here[level], here[level + 1])]
    other = relative[ranges(there[level], there[level + 1])]
    is_site = np.maximum(own, other) < PLAIN_LETTERS[kind]
    share = (is_site & (own != other)).sum() / max(int(is_site.sum()), 1)
    if 2 * len(own) <= len(record) or share > _CLOSE:
        return None
    opening, extension = GAP_LOSSES[kind]
    gaps = (opening + extension * abs(shifts)) * (shifts != 0)
    stretch = _shortest_stretch(relative)
    unknown = np.count_nonzero(own >= PLAIN_LETTERS[kind])
    substitutions = _SUBSTITUTION_LOSS * share * (here[-1] - here[0])
    stretches = gaps[shifts >= stretch].sum()
    if share > _VERY_CLOSE:
        return _Losses(substitutions, 0, stretches)
    runs_of_n = extension * unknown if unknown >= stretch else 0
    return _Losses(substitutions, gaps.sum(), stretches + runs_of_n)
