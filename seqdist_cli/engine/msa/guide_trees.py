"""The order in which sequences are merged.

A guide tree is an array with a row for each merge, of the two nodes that it joins. The sequences
are the first nodes, and each merge makes the next one.
"""

import numpy as np

from seqdist_cli.engine.arrays import Codes, Floats, Ints
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.sequences.alphabet import AMINO_ACIDS, GAP_CODE, Kind
from seqdist_cli.engine.sequences.encoded import Sequences

# Larger groups are first split among this many seeds, and not compared pair by pair.
LARGEST_GROUP, _SEEDS = 600, 48
# The distance between two groups is their least one, plus this share of the way to their mean.
_SHARE_OF_MEAN = 0.2
# Amino acids that often replace each other count as one letter in k-mers.
_CLASSES = ("AST", "C", "DN", "EQ", "FWY", "G", "H", "ILMV", "KR", "P")
_LARGEST_SKETCH = 1 << 14
_LETTERS_AT_ONCE = 1 << 20


def join(distances: Floats) -> tuple[Ints, Floats]:
    """The guide tree of a square matrix, and the height of each merge."""
    count = len(distances)
    square, nodes = distances.astype(np.float64), list(range(count))
    np.fill_diagonal(square, np.inf)
    nearest, least = square.argmin(axis=1), square.min(axis=1)
    merges, heights = np.zeros((count - 1, 2), np.int64), np.zeros(count - 1)
    for step in range(count - 1):
        kept = int(least.argmin())
        gone = int(nearest[kept])
        merges[step], heights[step] = (nodes[kept], nodes[gone]), least[kept]
        one, other = square[kept], square[gone]
        row = (1 - _SHARE_OF_MEAN) * np.minimum(one, other) + _SHARE_OF_MEAN / 2 * (one + other)
        square[kept] = square[:, kept] = row
        square[:, gone] = least[gone] = np.inf
        nodes[kept], nearest[gone] = count + step, -1
        # No distance has fallen, so only those whose nearest was one of the two need a new look.
        stale = np.flatnonzero((nearest == kept) | (nearest == gone))
        nearest[stale] = square[stale].argmin(axis=1)
        least[stale] = square[stale, nearest[stale]]
    return merges, heights


def weights_of(merges: Ints, heights: Floats) -> Floats:
    """Each branch is shared among the sequences below it, so that near-copies count as one."""
    count = len(merges) + 1
    sizes, height = [1] * count, [0.0] * count + heights.tolist()
    for first, second in merges.tolist():
        sizes.append(sizes[first] + sizes[second])
    weights = [0.0] * len(sizes)
    for node, children in reversed(list(enumerate(merges.tolist(), count))):
        for child in children:
            weights[child] = weights[node] + max(height[node] - height[child], 0) / sizes[child]
    own = np.array(weights[:count]) + 1e-3 / count
    return np.asarray(own / own.sum())


class KmerSketches:
    """For each sequence, a bit for each k-mer that it has."""

    def __init__(self, sequences: Sequences, kind: Kind) -> None:
        usual = int(np.median(sequences.lengths))
        size = min(max(1 << (4 * usual).bit_length(), 1024), _LARGEST_SKETCH)
        letter_of, base = np.arange(GAP_CODE + 1, dtype=np.uint32) % 4, 4
        if kind is Kind.PROTEIN:
            for number, alike in enumerate(_CLASSES):
                letter_of[[AMINO_ACIDS.index(letter) for letter in alike]] = number
            base = len(_CLASSES)
        k = next(k for k in range(3, 16) if base**k >= 4 * min(usual, 1 << 24))
        # Long sequences keep a sample of their k-mers, the same in each.
        places = max(size, 4 * usual)
        bits = []
        step = max(_LETTERS_AT_ONCE // max(usual, size // 16), 1)
        for start in range(0, len(sequences), step):
            some = sequences.take(slice(start, start + step)).compact()
            letters = np.pad(letter_of[some.codes], (0, k))
            words: Codes = np.zeros(len(some.codes), np.uint32)
            for offset in range(k):
                words = words * np.uint32(base) + letters[offset : offset + len(words)]
            hashes = (words * np.uint32(2654435761)).astype(np.int64) * places >> 32
            for offset in range(1, k):
                hashes[np.maximum(some.stops - offset, some.starts)] = size
            present = np.zeros((len(some), size + 1), bool)
            present[np.repeat(np.arange(len(some)), some.lengths), np.minimum(hashes, size)] = True
            bits.append(np.packbits(present[:, :size], axis=1))
        self._bits, self._size = np.concatenate(bits).view(np.uint64), size
        self._counts = np.maximum(np.bitwise_count(self._bits).sum(axis=1, dtype=np.int64), 1)

    def distances(self, rows: Ints, columns: Ints) -> Floats:
        """One minus the share of the smaller set of k-mers that is shared beyond chance."""
        others = np.ascontiguousarray(self._bits[columns].T)
        shared = np.array(
            [
                np.bitwise_count(others & self._bits[row, :, None]).sum(axis=0, dtype=np.uint16)
                for row in rows.tolist()
            ]
        )
        own, other = self._counts[rows, None], self._counts[columns]
        by_chance = own * other / self._size
        return np.asarray(1 - (shared - by_chance) / (np.minimum(own, other) - by_chance + 1))


def tree_of_kmers(sequences: Sequences, kind: Kind, context: Context) -> tuple[Ints, Floats]:
    """Many sequences are split among seeds, and the groups' trees joined as the seeds are."""
    sketches, count = KmerSketches(sequences, kind), len(sequences)
    merges: list[list[int]] = []
    heights: list[float] = []

    def add_tree(members: Ints, nodes: list[int]) -> int:
        own, own_heights = join(sketches.distances(members, members))
        nodes = nodes + list(range(count + len(merges), count + len(merges) + len(own)))
        merges.extend([nodes[first], nodes[second]] for first, second in own.tolist())
        heights.extend(own_heights.tolist())
        return nodes[-1]

    def root_of(members: Ints, largest: int) -> int:
        if len(members) <= largest:
            return add_tree(members, members.tolist())
        seeds, groups = _split(sketches, members)
        return add_tree(seeds, [root_of(group, LARGEST_GROUP // 3) for group in groups])

    root_of(np.arange(count), LARGEST_GROUP)
    return np.array(merges, np.int64).reshape(-1, 2), np.array(heights)


def _split(sketches: KmerSketches, members: Ints) -> tuple[Ints, list[Ints]]:
    """The medoids of a sample, and the members nearest to each."""
    sample = members[np.arange(4 * _SEEDS) * len(members) // (4 * _SEEDS)]
    among = sketches.distances(sample, sample)
    nearest, chosen = np.full(len(sample), 2.0), list[int]()
    for _ in range(min(_SEEDS, len(members) // 30)):
        costs = np.minimum(among, nearest).sum(axis=1)
        costs[chosen] = np.inf
        chosen.append(int(costs.argmin()))
        nearest = np.minimum(nearest, among[chosen[-1]])
    seeds = sample[chosen]
    owners = sketches.distances(seeds, members).argmin(axis=0)
    if np.bincount(owners).max() > 0.9 * len(members):
        # The k-mers cannot tell these apart, so any even split will do.
        owners = np.arange(len(members)) % len(seeds)
    used = np.unique(owners)
    return seeds[used], [members[owners == seed] for seed in used]


def distances_in(rows: Codes, plain_letters: int) -> Floats:
    """The share of differing letters in each pair of an alignment's rows."""
    # Sums of ones are exact in single precision, so a matrix product gives the same on any machine.
    is_plain = rows < plain_letters
    busy = np.count_nonzero(is_plain, axis=0) > 1
    rows, present = rows[:, busy], is_plain[:, busy].astype(np.float32)
    equal = np.zeros((len(rows), len(rows)), np.float32)
    for letter in range(plain_letters):
        has_letter = rows == letter
        own = has_letter[:, np.count_nonzero(has_letter, axis=0) > 1].astype(np.float32)
        equal += own @ own.T
    # A few sites say little, so each pair starts with some that differ.
    return np.asarray(1 - equal.astype(np.float64) / (present @ present.T + 10))
