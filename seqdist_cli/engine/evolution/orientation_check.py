"""A quick look at a sample of DNA records, for what misleads a global alignment."""

from typing import NamedTuple

import numpy as np

from seqdist_cli.engine.evolution.orientation_kmers import (
    Groups,
    Kmers,
    find_links,
    hits,
    median,
    rotated_pairs,
    unique_kmers,
)
from seqdist_cli.engine.sequences.encoded import Sequences

_SAMPLE_RECORDS, _SAMPLE_LETTERS = 24, 150_000
_LONGEST_SAMPLED = 300_000
# Two relatives that overlap by less than this share of the longer do not cover the same stretch.
_LEAST_OVERLAP = 2 / 3


class Misorientation(NamedTuple):
    """For each fault, a pair of records that shows it. The first of a partial pair is shorter."""

    flipped: tuple[int, int] | None = None
    rotated: tuple[int, int] | None = None
    partial: tuple[int, int] | None = None


def find_misorientation(sequences: Sequences) -> Misorientation:
    lengths = sequences.lengths
    by_length = np.argsort(lengths, kind="stable")
    by_length = by_length[lengths[by_length] <= _LONGEST_SAMPLED]
    if len(by_length) < 2:
        return Misorientation()
    affordable = _SAMPLE_LETTERS // max(int(lengths[by_length].mean()), 1)
    size = min(max(affordable, 3), _SAMPLE_RECORDS, len(by_length))
    sample = by_length[np.arange(size) * (len(by_length) - 1) // (size - 1)].tolist()
    kmers = [unique_kmers(sequences[record]) for record in sample]
    groups = Groups(size)
    links = [link for link in find_links(kmers) if link.is_clear]
    tree = [link for link in links if groups.join(link.first, link.second, link.opposite)]
    kmers = [one.flipped() if groups.opposite[i] else one for i, one in enumerate(kmers)]
    rotated = next(rotated_pairs(kmers, links), None)
    partial = (link for link in tree if _overlap_little(kmers[link.first], kmers[link.second]))
    examples = (
        next((link for link in tree if link.opposite), None),
        rotated,
        None if rotated else next(partial, None),
    )
    return Misorientation(
        *(link and (sample[link.first], sample[link.second]) for link in examples)
    )


def _overlap_little(shorter: Kmers, longer: Kmers) -> bool:
    here, there = hits(shorter, longer)
    start = median(there - here)
    overlap = min(start + shorter.length, longer.length) - max(start, 0)
    return overlap < _LEAST_OVERLAP * longer.length
