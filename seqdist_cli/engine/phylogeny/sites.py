"""The columns of an alignment that favour each branch of a tree.

Where records lack data in the same places, distances can agree on a branch for which no column
speaks. Such a branch must get no support.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from seqdist_cli.engine.arrays import Codes, Flags
from seqdist_cli.engine.evolution.columns import consensus_of
from seqdist_cli.engine.phylogeny.trees import Node

_CELLS_AT_ONCE = 1 << 22


class Sites(NamedTuple):
    """A row of codes for each taxon. The codes from `plain_letters` on are missing data."""

    rows: Codes
    plain_letters: int


class FavouringColumns:
    """A column favours a branch if both sides at one end of it have some letter, and both sides at
    the other end have a letter other than that one."""

    def __init__(self, root: Node, names: list[str], sites: Sites) -> None:
        consensus, plain = consensus_of(sites.rows), sites.plain_letters
        variants = np.zeros(len(consensus), np.uint32)
        for row in sites.rows:
            variants += (row != consensus) & (row < plain)
        self._informative = np.flatnonzero(variants >= 2)
        # A set of letters is held as one bit a letter.
        codes = np.arange(256)
        as_set = np.where(codes < plain, 1 << codes % 32, 0).astype(np.min_scalar_type(1 << plain))
        self._bits: dict[Node, list[Codes]] = {}
        step = max(_CELLS_AT_ONCE // len(names) // 8, 1) * 8
        for start in range(0, max(len(self._informative), 1), step):
            letters = as_set[sites.rows.take(self._informative[start : start + step], axis=1)]
            for node, favours in _favoured(root, dict(zip(names, letters, strict=True))).items():
                self._bits.setdefault(node, []).append(np.packbits(favours))

    def favoured(self, is_drawn: Flags | None = None) -> set[Node]:
        """The nodes below the branches that any column favours, or any of those that were drawn."""
        drawn = np.uint8(255) if is_drawn is None else np.packbits(is_drawn[self._informative])
        return {node for node, bits in self._bits.items() if (np.concatenate(bits) & drawn).any()}


def _favoured(root: Node, letters: Mapping[str, Codes]) -> dict[Node, Flags]:
    below: dict[Node, Codes] = {}
    for node in reversed(list(root)):
        sets = [below[child] for child in node.children] or [letters[node.name]]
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
