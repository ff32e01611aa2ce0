"""How often chance gives a local score: E = K m n exp(-lambda S) (Karlin and Altschul 1990).

A match cannot start too near the end of a sequence, so m and n count only the places that leave
room for a match of that score.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from seqdist_cli.engine.arrays import Floats, Ints, Numbers

# Targets whose lengths differ by less than a part in this many are corrected as one.
_GROUPS_AN_OCTAVE = 16
# At lambda S beyond this, exp(-lambda S) is zero in double precision.
_UNDERFLOW = 750
# A match that was found did fit, however unlike a chance match it is.
_FEWEST_STARTS = 0.5
_DEVIATES = np.arange(-600, 601) / 100
_NORMAL_CDF = np.array([math.erfc(-deviate / math.sqrt(2)) / 2 for deviate in _DEVIATES.tolist()])


@dataclass(frozen=True)
class Statistics:
    """`decay` is lambda, for scores in multiples of their unit.

    A chance match of score S has a mean length of `length_slope` S + `length_offset`. The variance
    of its length is `dispersion` times that.
    """

    decay: float
    k: float
    length_slope: float
    length_offset: float
    dispersion: float

    def starts(self, lengths: Numbers, scores: Numbers) -> Floats:
        """The mean number of places where a match fits. The arguments broadcast.

        This is the mean of max(length + 1 - L, 0), for a log-normal match length L.
        """
        mean = np.maximum(self.length_slope * scores + self.length_offset, 1)
        spread = np.maximum(np.sqrt(np.log1p(self.dispersion / mean)), 0.01)
        fits = np.log((lengths + 1) / mean) / spread + spread / 2
        room: Floats = (lengths + 1) * _normal_cdf(fits) - mean * _normal_cdf(fits - spread)
        return np.maximum(room, _FEWEST_STARTS)

    def bits(self, scores: Ints) -> Floats:
        return (self.decay * scores - math.log(self.k)) / math.log(2)


@dataclass(frozen=True, eq=False)
class SearchSpace:
    """What each query is searched against: every strand of every target.

    If `paired`, query i meets only target i. If `among_themselves`, the targets are the queries,
    and each meets the others. `share` is the part of all matches that can be reported.
    `target_copies` says how many targets each of `target_lengths` stands for.
    """

    strands: Sequence[Statistics]
    query_lengths: Ints
    target_lengths: Ints
    paired: bool = False
    among_themselves: bool = False
    share: float = 1
    target_copies: Ints | int = 1

    def evalues(self, queries: Ints, scores: Ints) -> Floats:
        """The number of matches with such a score that chance gives each of these queries."""
        lengths, total = self.query_lengths[queries], np.zeros(len(scores))
        scores = np.maximum(scores, 0)
        for strand in self.strands:
            in_query = strand.starts(lengths, scores)
            if self.paired:
                in_targets = strand.starts(self.target_lengths[queries], scores)
            else:
                in_targets = self._starts_in_targets(strand, scores)
                if self.among_themselves:
                    in_targets = np.maximum(in_targets - in_query, _FEWEST_STARTS)
            total += strand.k * in_query * in_targets * np.exp(-strand.decay * scores)
        # Every pair has a match that scores nothing.
        return np.asarray(np.maximum(self.share * total, scores == 0))

    def bits(self, scores: Ints) -> Floats:
        """Scores on a scale that all schemes share, by the strand where chance scores highest."""
        return self._most_alike.bits(scores)

    def least_scores(self, evalue: float) -> Ints:
        """For each query, the least positive score whose E-value is at most `evalue`."""
        keys = self.query_lengths
        if self.paired:
            keys = keys * (self.target_lengths.max(initial=0) + 1) + self.target_lengths
        _, queries, copies = np.unique(keys, return_index=True, return_inverse=True)
        fails = np.zeros(len(queries), np.int64)
        passes = np.full(len(queries), math.ceil(_UNDERFLOW / self._most_alike.decay))
        while (passes - fails > 1).any():
            middle = (fails + passes + 1) // 2
            is_rare = self.evalues(queries, middle) <= evalue
            fails, passes = np.where(is_rare, fails, middle), np.where(is_rare, middle, passes)
        return passes[copies]

    @property
    def _most_alike(self) -> Statistics:
        return min(self.strands, key=lambda strand: strand.decay)

    @cached_property
    def _target_groups(self) -> list[tuple[Floats, Floats]]:
        """The size and the mean length of each group of targets that are about as long."""
        lengths = self.target_lengths
        copies = self.target_copies * (lengths > 0)
        fractions, octaves = np.frexp(lengths)
        groups = ((octaves + 2 * fractions) * _GROUPS_AN_OCTAVE).astype(int)
        sizes, sums = np.bincount(groups, copies), np.bincount(groups, copies * lengths)
        return [(sizes[group], sums[group] / sizes[group]) for group in np.flatnonzero(sizes)]

    def _starts_in_targets(self, strand: Statistics, scores: Ints) -> Floats:
        distinct, copies = np.unique(scores, return_inverse=True)
        total = np.zeros(len(distinct))
        for size, length in self._target_groups:
            total += size * strand.starts(length, distinct)
        return total[copies]


def _normal_cdf(deviates: Floats) -> Floats:
    return np.asarray(np.interp(deviates, _DEVIATES, _NORMAL_CDF, left=0, right=1))
