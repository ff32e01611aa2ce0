"""The columns of an alignment that favour each branch of a tree.

Where records lack data in the same places, distances can agree on a branch for which no column
speaks. Such a branch must get no support.
"""

import numpy as np

from seqdist_cli.engine.arrays import Codes, Flags
from seqdist_cli.engine.phylogeny.trees import Node
from seqdist_cli.engine.sequences.alphabet import AMINO_ACIDS, BASES, Kind
from seqdist_cli.engine.sequences.multiple_alignment import MultipleAlignment, consensus_of

_CELLS_AT_ONCE = 1 << 22


class FavouringColumns:
    """A column favours a branch if both sides at one end of it have some letter, and both sides at
    the other end have a letter other than that one."""

    def __init__(self, root: Node, branches: list[Node], alignment: MultipleAlignment) -> None:
        rows, plain = (
            alignment.codes,
            len(BASES if alignment.alphabet.kind is Kind.DNA else AMINO_ACIDS),
        )
        consensus = consensus_of(rows)
        variants = np.zeros(len(consensus), np.uint32)
        for row in rows:
            variants += (row != consensus) & (row < plain)
        self._informative = np.flatnonzero(variants >= 2)
        # A set of letters is held as one bit a letter.
        codes = np.arange(256)
        as_set = np.where(codes < plain, 1 << codes % 32, 0).astype(np.min_scalar_type(1 << plain))
        chunks = []
        step = max(_CELLS_AT_ONCE // len(rows) // 8, 1) * 8
        for start in range(0, max(len(self._informative), 1), step):
            letters = as_set[rows.take(self._informative[start : start + step], axis=1)]
            favoured = _favoured(root, letters)
            chunks.append([np.packbits(favoured[node]) for node in branches])
        self._bits = np.hstack(chunks).astype(np.uint8) if branches else np.zeros((0, 1), np.uint8)

    def are_favoured(self, is_drawn: Flags | None = None) -> Flags:
        """For each of the branches, whether any column favours it, or any of those drawn."""
        bits = self._bits
        if is_drawn is not None and len(bits):
            bits = bits & np.packbits(is_drawn[self._informative])
        return np.asarray(bits.any(axis=1))


def _favoured(root: Node, letters: Codes) -> dict[Node, Flags]:
    below: dict[Node, Codes] = {}
    for node in reversed(list(root)):
        sets = [below[child] for child in node.children] or [letters[node.taxon]]
        below[node] = np.bitwise_or.reduce(sets)
    # For each inner node, the letters on the two sides at the upper end of its branch.
    above: dict[Node, list[Codes]] = {root: []}
    for parent in root:
        for node in (child for child in parent.children if child.children):
            others = [other for other in parent.children if other is not node]
            if parent is not root:
                above[node] = [below[others[0]], np.bitwise_or.reduce(above[parent])]
            elif len(others) == 1:
                # Such a root is only a point on a branch.
                above[node] = [below[one] for one in others[0].children or others]
            else:
                above[node] = [below[other] for other in others]
    return {
        node: _parts(*(below[child] for child in node.children), *sides)
        | _parts(*sides, *(below[child] for child in node.children))
        for node, sides in above.items()
        if len(sides) == 2
    }


def _parts(*sides: Codes) -> Flags:
    """Whether the first two sides share a letter, and each of the others has another."""
    first, second, *others = sides
    shared = first & second
    for side in others:
        shared = np.where(np.bitwise_count(side) == 1, shared & ~side, shared * (side > 0))
    return np.asarray(shared > 0)
