"""The k-mers of a composition vector one by one, for people to read.

Distances never list k-mers. Here each length takes one sort, and a k-mer is known by its rank.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from seqdist_cli.engine.arrays import Codes, Flags, Floats, Ints, ranges
from seqdist_cli.engine.composition.indexes import choose_index
from seqdist_cli.engine.composition.samples import Sample
from seqdist_cli.engine.composition.words import Words, WordSet
from seqdist_cli.engine.context import Context
from seqdist_cli.errors import DataError
from seqdist_cli.option_names import Option

MOST_LETTERS_LISTED = 10**10
_KMERS_AT_ONCE = 1 << 18
_BYTES_A_LETTER = 200


@dataclass(frozen=True)
class Listing:
    """Some k-mers, as rows of letter codes from 1. The other arrays have a row for each sample."""

    kmers: Codes
    counts: Ints
    expected: Floats
    values: Floats


@dataclass(frozen=True)
class _Level:
    """The different k-mers of one length, in alphabetical order."""

    keys: Ints  # The prefix's rank, times the base, plus the last letter.
    places: Ints  # Where each occurs.
    counts: Ints
    ranks: Ints  # For each position of the text; -1 where no k-mer starts.


def _levels(text: Codes, sample_of: Ints, base: int) -> Iterator[_Level]:
    """The k-mers of length 1, 2, 3 and so on, without end."""
    starts, ranks, length = np.arange(len(text)), np.zeros(len(text), np.int64), 0
    samples = int(sample_of[-1]) + 1
    while True:
        starts = starts[text[starts + length] > 0]
        keys, firsts, which = np.unique(
            ranks[starts] * base + text[starts + length], return_index=True, return_inverse=True
        )
        counts = np.bincount(sample_of[starts] * len(keys) + which, minlength=samples * len(keys))
        ranks = np.full(len(text), -1)
        ranks[starts] = which
        length += 1
        yield _Level(keys, starts[firsts], counts.reshape(samples, -1), ranks)


def require_listable(samples: Sequence[Sample], word_set: WordSet, context: Context) -> int:
    """Refuse to list too much for these samples together. Gives the longest k that is listed."""
    letters = sum(sample.letters for sample in samples)
    longest = min(word_set.longest, max(sample.longest for sample in samples) + 1)
    if letters * longest * (1 if word_set.words is Words.FIXED else longest) > MOST_LETTERS_LISTED:
        raise DataError(
            f"the words of up to {longest:,} letters in '{samples[0].name}' are too many to list. "
            f"Lower {Option('k')}, or use {Option('words', 'fixed')}."
        )
    context.require_memory(letters * _BYTES_A_LETTER, "listing these words", "Use smaller samples")
    return longest


def list_kmers(samples: Sequence[Sample], word_set: WordSet, context: Context) -> Iterator[Listing]:
    """Each k-mer of the set whose prefix and suffix occur in one of the samples, by length."""
    longest = require_listable(samples, word_set, context)
    texts = [sample.text() for sample in samples]
    text, base = np.concatenate(texts), word_set.alphabet_size + 1
    levels = _levels(text, np.repeat(np.arange(len(texts)), list(map(len, texts))), base)
    middles, sides, wholes = next(levels), next(levels), next(levels)
    for k in range(3, longest + 1):
        longer = next(levels)
        if word_set.words is not Words.FIXED or k in word_set.lengths:
            # A k-mer does not branch if one of its extensions occurs just as often as it does.
            branching = np.ones(len(wholes.keys) + 1, bool)
            if word_set.words is Words.MAXIMAL:
                totals, prefixes = wholes.counts.sum(axis=0), longer.keys // base
                branching = np.append(totals > 1, False)
                branching[prefixes[longer.counts.sum(axis=0) == totals[prefixes]]] = False
            yield from _kmers_of_length(k, text, base, (middles, sides, wholes), branching)
        middles, sides, wholes = sides, wholes, longer


def _kmers_of_length(
    k: int, text: Codes, base: int, levels: tuple[_Level, _Level, _Level], is_listed: Flags
) -> Iterator[Listing]:
    """`levels` are those of k - 2, k - 1 and k letters.

    `is_listed` has an entry for each k-mer that occurs, and a last one for all absent k-mers.
    """
    middles, sides, wholes = levels
    middle_of = middles.ranks[sides.places + 1]
    firsts, stops = (np.searchsorted(sides.keys, (middle_of + step) * base) for step in (0, 1))
    n0, n1, n2 = (level.counts.sum(axis=1, keepdims=True).astype(float) for level in levels)
    whole_keys, whole_counts = np.append(wholes.keys, -1), np.pad(wholes.counts, [(0, 0), (0, 1)])
    step = max(_KMERS_AT_ONCE // base, 1)
    for start in range(0, len(sides.keys), step):
        part = slice(start, start + step)
        suffixes = ranges(firsts[part], stops[part])
        prefixes = start + np.repeat(np.arange(len(firsts[part])), stops[part] - firsts[part])
        keys = prefixes * base + sides.keys[suffixes] % base
        found = np.searchsorted(wholes.keys, keys)
        found[whole_keys[found] != keys] = -1
        predicted = sides.counts[:, prefixes] * sides.counts[:, suffixes]
        kept = is_listed[found] & predicted.any(axis=0)
        prefixes, suffixes, predicted = prefixes[kept], suffixes[kept], predicted[:, kept]

        counts = whole_counts[:, found[kept]]
        middle_counts = np.maximum(middles.counts[:, middle_of[prefixes]], 1)
        expected = predicted * (n0 * n2) / (middle_counts * np.maximum(n1, 1) ** 2)
        ratios = np.divide(counts, expected, out=np.zeros_like(expected), where=counts > 0)
        heads = text[sides.places[prefixes, None] + np.arange(k - 1)]
        kmers = np.column_stack([heads, text[sides.places[suffixes] + k - 2]])
        yield Listing(kmers, counts, expected, (ratios - 1) * (predicted > 0))


def heaviest_kmers(
    first: Sample, second: Sample, word_set: WordSet, top: int, context: Context
) -> list[tuple[float, Codes, float, float]]:
    """The k-mers that add most to the distance, each with its weight and its value in each.

    With the vectors scaled to length 1, a k-mer's weight is a quarter of its squared difference.
    The weights of all k-mers add up to the distance.
    """
    sums = choose_index(word_set, [first, second]).sums([first, second], context.with_threads(1))
    word_set.distances(sums, [first, second], *np.array([[0], [1]]))  # Refuses an all-zero vector.
    norms = np.sqrt(sums[0, [0, 1], [1, 0], :1])
    heaviest: list[tuple[float, Codes, float, float]] = []
    for listing in list_kmers([first, second], word_set, context):
        # Rounded, so that equal weights keep their alphabetical order.
        weights = np.round(np.diff(listing.values / norms, axis=0)[0] ** 2 / 4, 15)
        least = heaviest[-1][0] if len(heaviest) == top else -1
        chosen = np.flatnonzero(weights > least)
        for row in chosen[np.argsort(-weights[chosen], kind="stable")[:top]]:
            a, b = listing.values[:, row].tolist()
            heaviest.append((float(weights[row]), listing.kmers[row].copy(), a, b))
        heaviest = sorted(heaviest, key=lambda entry: -entry[0])[:top]
    return heaviest
