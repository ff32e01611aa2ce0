"""The CVTree composition distance (Qi, Wang and Hao 2004), over k-mers of one length or of many.

a(w) = p(w) p(w[2..k-1]) / (p(w[1..k-1]) p(w[2..k])) - 1,  or 0 if a divisor is 0
D    = (1 - sum(a b) / sqrt(sum(a a) sum(b b))) / 2
"""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from seqdist_cli.engine.arrays import Codes, Floats, Ints, Numbers
from seqdist_cli.engine.composition.samples import Sample
from seqdist_cli.engine.sequences.alphabet import Kind
from seqdist_cli.errors import DataError
from seqdist_cli.option_names import Option

SHORTEST_KMER = 3
INFINITE = 1 << 31


class Words(StrEnum):
    FIXED = "fixed"
    MAXIMAL = "maximal"
    ALL = "all"


def default_length(words: Words, kind: Kind, samples: Sequence[Sample]) -> int:
    if words is not Words.FIXED:
        return 24 if kind is Kind.DNA else 12
    if kind is not Kind.DNA:
        return 6
    median = statistics.median(sample.letters // (1 + sample.both_strands) for sample in samples)
    return max(round(math.log(max(median, 1), 4)) + 2, SHORTEST_KMER)


class WalkedKmers(NamedTuple):
    """Tells the kernel which k-mers to sum as it walks the suffix tree.

    Those of length k are added to row `rows[k]` of the result, or left out if that is -1.
    """

    kmer_counts: list[Codes]
    alphabet_size: int
    maximal: bool
    shortest: int
    deepest: int
    rows: Numbers


@dataclass(frozen=True)
class WordSet:
    """The k-mers that make up the vectors. Each of `lengths` gives a distance of its own."""

    words: Words
    lengths: tuple[int, ...]
    alphabet_size: int

    @property
    def shortest(self) -> int:
        return min(self.lengths) if self.words is Words.FIXED else SHORTEST_KMER

    @property
    def longest(self) -> int:
        return max(self.lengths)

    def for_kernel(self, samples: Sequence[Sample], longest_repeat: int = INFINITE) -> WalkedKmers:
        # A chimeral k-mer can be one letter longer than any segment.
        longest = max(
            min(self.longest, max(sample.longest for sample in samples) + 1), SHORTEST_KMER
        )
        lengths = np.array(sorted(self.lengths))
        # Each k-mer counts toward the row of the next requested length; `by_length` sums them up.
        listed = np.arange(lengths[lengths <= longest].max(initial=0) + 2)
        rows = np.searchsorted(lengths, listed).astype(np.int32)
        rows[rows == len(lengths)] = -1
        if self.words is Words.FIXED:
            rows[~np.isin(listed, lengths[lengths <= longest])] = -1
        return WalkedKmers(
            [sample.kmer_counts(longest) for sample in samples],
            self.alphabet_size,
            self.words is Words.MAXIMAL,
            min(self.shortest, longest + 1),
            min(longest, longest_repeat + 2),
            rows,
        )

    def by_length(self, rows: Floats, samples: int) -> Floats:
        """Turn a kernel's rows into the sums for each of `lengths`, in their given order."""
        sums = np.zeros((len(self.lengths), samples, samples, 2))
        sums.ravel()[: len(rows)] = rows
        if self.words is not Words.FIXED:
            sums = np.cumsum(sums, axis=0)
        return sums[np.searchsorted(sorted(self.lengths), self.lengths)]

    def distances(
        self, sums: Floats, samples: Sequence[Sample], first: Ints, second: Ints
    ) -> Floats:
        """For each length, the distances of the pairs of samples `first` and `second`."""
        squares = np.stack([sums[:, first, second, 0], sums[:, second, first, 0]])
        for pair, row, side in np.argwhere(squares.T == 0)[:1]:
            raise self._no_vector(samples[(first, second)[side][pair]], self.lengths[row])
        cosines: Floats = sums[:, first, second, 1] / np.sqrt(squares[0] * squares[1])
        return np.clip((1 - cosines) / 2, 0, 1)

    def _no_vector(self, sample: Sample, k: int) -> DataError:
        shortest = k if self.words is Words.FIXED else SHORTEST_KMER
        if sample.longest < shortest:
            cause = (
                f"its longest run of unambiguous letters is {sample.longest}, too short for words "
                f"of {shortest}. Leave it out{', or lower -k' * (shortest > SHORTEST_KMER)}"
            )
        elif self.words is Words.MAXIMAL:
            cause = (
                "none of its words both branches and differs from expectation. Try "
                f"{Option('words', 'all')}"
            )
        else:
            cause = (
                f"each of its words occurs exactly as often as expected. Try another {Option('k')}"
            )
        return DataError(
            f"sample '{sample.name}' has an all-zero composition vector, and so no distance: "
            f"{cause}."
        )
