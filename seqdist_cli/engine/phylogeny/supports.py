"""How well the data support each inner branch of a tree, from 0 to 100.

The trees are those of the builders: two children a node, or three at the top.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from seqdist_cli.engine.arrays import Flags, Ints
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.phylogeny.matrix import Triangle
from seqdist_cli.engine.phylogeny.sites import FavouringColumns
from seqdist_cli.engine.phylogeny.splits import splits
from seqdist_cli.engine.phylogeny.trees import ROUNDING, Node, with_supports
from seqdist_cli.engine.sequences.multiple_alignment import MultipleAlignment

# With so many, a sampled support has a standard error of at most 1.6.
MOST_QUARTETS = 1000
# Distances have ten decimal places, so a shorter branch comes from their rounding.
_SHORTEST_BRANCH = 1e-10

# Some leaves that follow each other in a tree's order: the first one's place, and their number.
# After the last leaf comes the first.
_Span: TypeAlias = tuple[int, int]


class Branches:
    """The inner branches of a tree. With an alignment, only those that a column favours count."""

    def __init__(self, root: Node, alignment: MultipleAlignment | None = None) -> None:
        self.root, self._found = root, list(_sides(root))
        lower_ends, split_of = [nodes[0] for nodes, _ in self._found], splits(root)
        self.splits = [split_of[node] for node in lower_ends]
        self.columns = FavouringColumns(root, lower_ends, alignment) if alignment else None

    def __len__(self) -> int:
        return len(self._found)

    def labelled(self, percents: Ints) -> Node:
        """The tree with these supports. A branch of length zero is no branch, and gets none."""
        supports = {
            node: percent
            for (nodes, _), percent in zip(self._found, percents.tolist(), strict=True)
            if abs(sum(node.length or 0 for node in nodes)) > _SHORTEST_BRANCH
            for node in nodes
        }
        return with_supports(self.root, supports)

    def quartet_supports(self, distances: Triangle, seed: int, context: Context) -> Ints:
        """The percent of the quartets around a branch that agree (Guenoche and Garreta 2001).

        A quartet has one leaf from each of the branch's four sides. A tie is no agreement. The
        percent is rounded down, so that 100 means all.
        """
        taxa = np.array([leaf.taxon for leaf in self.root.leaves] * 2)
        generator, percents = np.random.default_rng(seed), np.zeros(len(self), np.int64)
        with context.progress("Supports", len(self), unit="branches") as progress:
            for branch, (_, sides) in enumerate(self._found):
                quartets = taxa[_quartets(sides, generator)]
                sums = distances.at(quartets[[0, 0, 0, 2, 1, 1]], quartets[[1, 2, 3, 3, 3, 2]])
                ours, second, third = sums[:3] + sums[3:]
                agree = np.minimum(second, third) - ours > ROUNDING * abs(ours)
                percents[branch] = 100 * np.count_nonzero(agree) // len(agree)
                progress.advance(1)
        return percents * self.columns.are_favoured() if self.columns else percents


def _spans(root: Node) -> dict[Node, _Span]:
    spans = {leaf: (place, 1) for place, leaf in enumerate(root.leaves)}
    for node in reversed(list(root)):
        if node.children:
            spans[node] = spans[node.children[0]][0], sum(spans[c][1] for c in node.children)
    return spans


def _sides(root: Node) -> Iterator[tuple[list[Node], list[_Span]]]:
    """For each inner branch, the nodes that show its support, and the two sides at either end."""
    spans = _spans(root)
    for parent in root:
        start, size = spans[parent]
        above = [] if parent is root else [(start + size, spans[root][1] - size)]
        if not above and len(root.children) == 2:
            # Such a root is only a point on a branch.
            if all(child.children for child in root.children):
                yield root.children, [spans[n] for child in root.children for n in child.children]
            continue
        for node in parent.children:
            others = [spans[other] for other in parent.children if other is not node]
            if node.children:
                yield [node], [*(spans[child] for child in node.children), *others, *above]


def _quartets(sides: list[_Span], generator: np.random.Generator) -> Ints:
    """The places of their leaves, in a row for each side."""
    starts, sizes = np.array(sides).T
    if sizes.prod(dtype=float) <= MOST_QUARTETS:
        places = np.indices(sizes.tolist()).reshape(4, -1)
    else:
        places = (generator.random((4, MOST_QUARTETS)) * sizes[:, None]).astype(np.int64)
    placed: Ints = starts[:, None] + places
    return placed


@dataclass(frozen=True, eq=False)
class Bootstrap:
    """Felsenstein 1985. It holds no tree, since one may be too deep to be pickled.

    `splits` and `columns` are those of the `Branches` that are to get supports.
    """

    alignment: MultipleAlignment
    build: Callable[[MultipleAlignment, Context], Node]
    seed: int
    splits: list[int]
    columns: FavouringColumns | None

    def replicate(self, number: int, context: Context) -> Flags:
        """Which of the branches the tree of one resampled alignment has.

        A branch does not count if it has no length there, or if no drawn column favours it.
        """
        drawn, is_drawn = self.alignment.resampled(np.random.default_rng([self.seed, number]))
        tree = self.build(drawn, Context(memory_bound=context.memory_bound))
        found = {split for node, split in splits(tree).items() if (node.length or 0) > 0}
        has_branch = np.array([split in found for split in self.splits], bool)
        return has_branch & self.columns.are_favoured(is_drawn) if self.columns else has_branch
