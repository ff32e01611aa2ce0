"""Three indexes that give the dot products of composition vectors, each for its own range of k.

Each takes a few samples at once. With a the vector of sample s and b that of t, `sums[length, s,
t]` holds sum(a a) and sum(a b). Threads share the work in parts that depend on the input alone, so
that the sums round alike for any number of threads.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, pairwise
from typing import NamedTuple, TypeAlias

import numpy as np

from seqdist_cli.engine import kernels, tuning
from seqdist_cli.engine.arrays import Codes, Floats, Ints, Numbers
from seqdist_cli.engine.composition.samples import Sample
from seqdist_cli.engine.composition.suffix_array import SuffixArray
from seqdist_cli.engine.composition.words import INFINITE, Words, WordSet
from seqdist_cli.engine.context import Context, Result
from seqdist_cli.engine.progress import UNWATCHED

MOST_SAMPLES: int = 1 << kernels.native.sample_bits

_CELLS_IN_A_SLICE = 1 << 16
_SLICES, _SLICES_IN_A_PART = 4096, 64


class Slicing(NamedTuple):
    """How k-mers are split into slices that fit the cache.

    A k-mer's middle is all but its first and last letter. A slice has 2 ** shift middles.
    """

    alphabet_size: int
    k: int
    slices: int
    shift: int


class DealtKmers(NamedTuple):
    """One sample's k-mers as cells of a slice's table, sorted by slice; and the slices' ends."""

    cells: Codes
    stops: Ints
    kmer_counts: Codes


class KeyLayout(NamedTuple):
    """A 64-bit key holds `depth` letters of a suffix, their number, and the letter on its left."""

    alphabet_size: int
    depth: int
    letter_bits: int
    size_bits: int
    left_bits: int


def _for_each_sample(
    work: Callable[[int], Result], samples: Sequence[Sample], context: Context, share: float
) -> list[Result]:
    """The results in order. Large samples go first, so that no thread ends on a long one."""
    order = sorted(range(len(samples)), key=lambda s: -samples[s].text_length)
    results, step = {}, context.part.step(share, len(samples))
    for s, result in zip(order, context.map(work, order), strict=True):
        results[s] = result
        step.advance(1)
    return [results[s] for s in range(len(samples))]


@dataclass(frozen=True)
class DenseVectors:
    """Counts every possible k-mer. For one k so small that a fair share of them occur."""

    word_set: WordSet
    BYTES_A_LETTER = 3

    def suits(self, samples: Sequence[Sample]) -> bool:
        word_set, typical = self.word_set, np.median([sample.letters for sample in samples])
        return bool(
            word_set.words is Words.FIXED
            and len(word_set.lengths) == 1
            and word_set.longest < 32
            and 8 * (word_set.alphabet_size + 1) ** 2 <= _CELLS_IN_A_SLICE
            and word_set.alphabet_size**word_set.longest
            <= tuning.MAX_DENSE_KMERS_PER_LETTER * typical
        )

    @cached_property
    def slicing(self) -> Slicing:
        """Small slices keep the counts in the cache, but many make it slow to sort into them."""
        size, k = self.word_set.alphabet_size, self.word_set.longest
        middles = size ** (k - 2)
        widest = (_CELLS_IN_A_SLICE // (size + 1) ** 2).bit_length() - 1
        shift = min(max(((middles - 1) // _SLICES).bit_length(), 3), widest)
        return Slicing(size, k, ((middles - 1) >> shift) + 1, shift)

    def sums(self, samples: Sequence[Sample], context: Context) -> Floats:
        k, slices = self.slicing.k, self.slicing.slices

        def deal(s: int) -> DealtKmers:
            cells = np.empty(len(text := samples[s].text()), np.uint16)
            stops = kernels.native.deal_words(text, self.slicing, cells)
            return DealtKmers(cells, stops, samples[s].kmer_counts(k))

        def multiply(first: int) -> Floats:
            stop = min(first + _SLICES_IN_A_PART, slices)
            with done.part(stop - first):
                return kernels.native.dense_products(dealt, self.slicing, first, stop)

        dealt = _for_each_sample(deal, samples, context, 0.4)
        done = context.part.rest(slices)
        parts = context.map(multiply, range(0, slices, _SLICES_IN_A_PART))
        lower = np.reshape(sum(parts), (len(samples), -1))
        products = lower + np.tril(lower, -1).T
        return np.stack(np.broadcast_arrays(lower.diagonal()[:, None], products), axis=-1)[None]


@dataclass(frozen=True)
class PackedSuffixes:
    """For k-mers that fit in 64 bits, which sort far faster than whole suffixes."""

    word_set: WordSet
    BYTES_A_LETTER = 9

    @cached_property
    def layout(self) -> KeyLayout:
        # A k-mer is the letter left of a suffix and k - 1 letters of that suffix. To tell if it
        # is maximal takes the letter after it too.
        depth = self.word_set.longest - (self.word_set.words is not Words.MAXIMAL)
        size = self.word_set.alphabet_size
        return KeyLayout(
            size, depth, max((size - 1).bit_length(), 1), depth.bit_length(), size.bit_length()
        )

    def suits(self, _: Sequence[Sample]) -> bool:
        size, depth, letter_bits, size_bits, left_bits = self.layout
        bits = (depth - 2) * letter_bits + size_bits + left_bits + kernels.native.sample_bits
        return size < 256 and bits <= tuning.MAX_PACKED_BITS

    def sums(self, samples: Sequence[Sample], context: Context) -> Floats:
        keys, bounds = self._keys_in_buckets(samples, context)
        kmers, base = self.word_set.for_kernel(samples), self.word_set.alphabet_size + 1

        def walk(own: Ints) -> Floats:
            for start, stop in pairwise(np.unique(own).tolist()):
                keys[start:stop].sort()
            count = int(own[-1] - own[0])
            with done.part(count, count) as walked:
                return kernels.native.packed_sums(keys, own, self.layout, kmers, walked.counter)

        by_first_letter = [bounds[letter * base :][: base + 1] for letter in range(1, base)]
        by_first_letter.sort(key=lambda own: own[0] - own[-1])
        done = context.part.rest(len(keys))
        parts = context.map(walk, by_first_letter)
        return self.word_set.by_length(np.asarray(sum(parts)), len(samples))

    def _keys_in_buckets(self, samples: Sequence[Sample], context: Context) -> tuple[Codes, Ints]:
        texts, size = [sample.text() for sample in samples], self.word_set.alphabet_size
        counts = np.column_stack(
            _for_each_sample(
                lambda s: kernels.native.count_buckets(texts[s], size), samples, context, 0.02
            )
        )
        starts = np.cumsum(counts).reshape(counts.shape) - counts
        keys = np.empty(counts.sum(), np.uint64)

        def pack(s: int) -> None:
            kernels.native.pack_suffixes(texts[s], s, self.layout, starts[:, s].copy(), keys)

        _for_each_sample(pack, samples, context, 0.1)
        return keys, np.append(starts[:, 0], len(keys))


@dataclass(frozen=True)
class JointSuffixes:
    """A suffix array of all samples together. It serves any k, but is the slowest."""

    word_set: WordSet
    BYTES_A_LETTER = SuffixArray.BYTES_A_LETTER

    def suits(self, _: Sequence[Sample]) -> bool:
        return True

    def may_lack_tallies(self, count: int, longest_repeat: int = INFINITE) -> bool:
        """The walk keeps a tally for each pair and each length up to the longest repeat."""
        return min(longest_repeat, self.word_set.longest) * count**2 / 2 > tuning.MAX_TALLIES

    def sums(self, samples: Sequence[Sample], context: Context) -> Floats:
        suffixes, count = SuffixArray.of(samples, context.part), len(samples)
        kmers = self.word_set.for_kernel(samples, repeat := suffixes.longest_repeat)
        if count > 2 and self.may_lack_tallies(count, repeat):
            del suffixes
            return in_groups(self.sums, samples, count // 3, context.within(UNWATCHED))
        return self.word_set.by_length(kernels.native.suffix_sums(suffixes, kmers), count)


Index: TypeAlias = DenseVectors | PackedSuffixes | JointSuffixes


def choose_index(word_set: WordSet, samples: Sequence[Sample]) -> Index:
    """The fastest index that can serve."""
    candidates = DenseVectors(word_set), PackedSuffixes(word_set), JointSuffixes(word_set)
    return next(index for index in candidates if index.suits(samples))


def in_groups(
    sums_of: Callable[[Sequence[Sample], Context], Numbers],
    samples: Sequence[Sample],
    size: int,
    context: Context,
) -> Numbers:
    """The sums of any number of samples, from two groups of `size` at a time.

    `sums_of` gives an array whose second and third axes are the samples.
    """
    if len(samples) <= 2 * size:
        return sums_of(samples, context)
    sums = None
    groups = np.split(np.arange(len(samples)), range(size, len(samples), size))
    for members in map(np.concatenate, combinations(groups, 2)):
        step = context.part.step(1 / math.comb(len(groups), 2))
        own = sums_of([samples[s] for s in members], context.within(step))
        if sums is None:
            sums = np.zeros((len(own), len(samples), len(samples), *own.shape[3:]), own.dtype)
        sums[:, members[:, None], members] = own
    return np.asarray(sums)
