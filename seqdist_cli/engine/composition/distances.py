"""Composition and average-common-substring distances of one block of samples against another."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from seqdist_cli.engine import kernels
from seqdist_cli.engine.arrays import Floats, Ints
from seqdist_cli.engine.composition.indexes import Index, in_groups
from seqdist_cli.engine.composition.samples import Sample
from seqdist_cli.engine.composition.suffix_array import SuffixArray
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.costs.scale import DECIMAL_PLACES
from seqdist_cli.engine.phylogeny.matrix import Triangle
from seqdist_cli.errors import DataError


@dataclass(frozen=True)
class SampleDistances:
    """Computes one tile. Without `columns` the rows meet each other, in the lower half only.

    `measure(samples, first, second, group_size, context)` gives the distances of the pairs
    (first[i], second[i]), in one row for each k-mer length. It indexes at most two groups at once:
    a checkpoint may have been begun with larger blocks than now fit in memory.
    """

    measure: Callable[[Sequence[Sample], Ints, Ints, int, Context], Floats]
    group_size: int

    def __call__(
        self, rows: Sequence[Sample], columns: Sequence[Sample] | None, context: Context
    ) -> Floats:
        shape = len(rows), len(columns or rows)
        i, j = np.nonzero(np.ones(shape) if columns else np.tri(*shape, k=-1))
        distances = self.measure(
            [*rows, *(columns or ())], i, j + len(rows) * bool(columns), self.group_size, context
        )
        values = np.zeros((len(distances), *shape))
        values[:, i, j] = distances
        return values


def composition_distances(
    index: Index,
    samples: Sequence[Sample],
    first: Ints,
    second: Ints,
    group_size: int,
    context: Context,
) -> Floats:
    sums = in_groups(index.sums, samples, group_size, context)
    return index.word_set.distances(sums, samples, first, second)


def _match_lengths(samples: Sequence[Sample], context: Context) -> Ints:
    suffixes, count = SuffixArray.of(samples, context.part), len(samples)
    matched = kernels.native.match_lengths(suffixes, count)
    return matched.reshape(1, count, -1)[..., :count]


def average_common_substring(
    samples: Sequence[Sample], first: Ints, second: Ints, group_size: int, context: Context
) -> Floats:
    """Ulitsky et al. 2006: the mean of d(A,B) = log|B| / L(A,B) - log|A| / L(A,A) and d(B,A)."""
    (matched,) = in_groups(_match_lengths, samples, group_size, context)

    def one_way(i: int, j: int) -> float:
        a, b = samples[i], samples[j]
        if not matched[i, j]:
            raise DataError(
                f"samples '{a.name}' and '{b.name}' share no unambiguous letter, so their average "
                "common substring is 0 and gives no distance. Leave one of them out."
            )
        there = math.log10(b.letters) / int(matched[i, j])
        return a.letters * (there - math.log10(a.letters) / own[i])

    own = [int((one.segment_lengths * (one.segment_lengths + 1) // 2).sum()) for one in samples]
    pairs = zip(first.tolist(), second.tolist(), strict=True)
    return np.array([[(one_way(i, j) + one_way(j, i)) / 2 for i, j in pairs]])


def zero_negative_acs(triangle: Triangle, names: Sequence[str], context: Context) -> None:
    """Mend a whole matrix in place, so that tiles from any checkpoint are covered.

    The formula takes each sample for one string. Where two hold the same records in different
    numbers, each matches the other as well as itself, and what is left is half of
    (log|B| - log|A|) (1 / L(A,A) - 1 / L(B,B)), of either sign. No pair is nearer than 0.
    """
    count, example = 0, ""
    for index, name in enumerate(names):
        row = triangle.left_of_diagonal(index)
        if len(negative := np.flatnonzero(row.round(DECIMAL_PLACES) < 0)):
            count += len(negative)
            example = example or f"'{names[negative[0]]}' and '{name}'"
        row[row < 0] = 0
    if count:
        context.note(
            f"The acs formula falls below 0 for {count:,} pair{'s' * (count > 1)}, such as "
            f"{example}, as it can where samples differ mainly in copies of records. They get 0."
        )
