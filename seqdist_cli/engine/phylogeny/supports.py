"""How well the data support each inner branch of a tree, from 0 to 100.

A support becomes the name of the node below its branch, which is where Newick has it. The trees
are those of the builders: two children a node, or three at the top. A branch of length zero is no
branch, and gets no label.
"""

from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np

from seqdist_cli.engine.arrays import Flags, Ints
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.phylogeny.matrix import Triangle
from seqdist_cli.engine.phylogeny.sites import FavouringColumns
from seqdist_cli.engine.phylogeny.trees import ROUNDING, Node
from seqdist_cli.option_names import Option

# With so many, a sampled support has a standard error of at most 1.6.
MOST_QUARTETS = 1000
# Distances have ten decimal places, so a shorter branch comes from their rounding.
_SHORTEST_BRANCH = 1e-10

# Some leaves that follow each other in a tree's order: the first one's place, and their number.
# After the last leaf comes the first.
_Span: TypeAlias = tuple[int, int]


def add_quartet_supports(
    root: Node,
    names: list[str],
    distances: Triangle,
    seed: int,
    context: Context,
    columns: FavouringColumns | None = None,
) -> None:
    """The share of the quartets around a branch that agree with it (Guenoche and Garreta 2001).

    A quartet has one leaf from each of the branch's four sides. A tie is no agreement. With the
    `columns` of an alignment, a branch that none of them favours gets 0.
    """
    favoured = columns.favoured() if columns else set(root)
    numbers = {name: number for number, name in enumerate(names)}
    taxa = np.array([numbers[leaf.name] for leaf in root.leaves] * 2)
    branches, generator = list(_sides(root)), np.random.default_rng(seed)
    with context.progress("Supports", len(branches), unit="branches") as progress:
        for nodes, sides in branches:
            quartets = taxa[_quartets(sides, generator)]
            sums = distances.at(quartets[[0, 0, 0, 2, 1, 1]], quartets[[1, 2, 3, 3, 3, 2]])
            ours, second, third = sums[:3] + sums[3:]
            agree = np.minimum(second, third) - ours > ROUNDING * abs(ours)
            agree &= nodes[0] in favoured
            if _have_length(nodes):
                for node in nodes:
                    node.name = _percent(int(np.count_nonzero(agree)), len(agree))
            progress.advance(1)


def _have_length(nodes: list[Node]) -> bool:
    """Whether the branch above these nodes has. It lies above two where it bends at the root."""
    return abs(sum(node.length or 0 for node in nodes)) > _SHORTEST_BRANCH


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


def add_bootstrap_supports(
    root: Node,
    replicate: Callable[[np.random.Generator, Context], tuple[Node, Flags]],
    count: int,
    seed: int,
    context: Context,
    columns: FavouringColumns | None = None,
) -> None:
    """The share of `count` replicate trees that have each branch (Felsenstein 1985).

    `replicate` gives a tree, and which columns were drawn for it. A branch does not count if it has
    no length there, or if none of the drawn `columns` favours it.
    """
    places = {leaf.name: place for place, leaf in enumerate(root.leaves)}
    ours = {node: span for node, span in _splits(root, places) if 1 < span[1] < len(places) - 1}
    if not ours:
        return
    found = dict.fromkeys(ours.values(), 0)
    # A replicate holds its distances twice, beside those that it is drawn from.
    needed = 3 * 4 * len(places) ** 2
    context.require_memory(
        needed, f"a bootstrap of {len(places):,} taxa", f"Use {Option('support', 'quartets')}"
    )
    threads = min(context.threads, context.memory_bound // needed)
    silent = Context(memory_bound=context.memory_bound)

    def splits_of(number: int) -> set[_Span]:
        tree, is_drawn = replicate(np.random.default_rng([seed, number]), silent)
        favoured = columns.favoured(is_drawn) if columns else ours
        splits = {span for node, span in _splits(tree, places) if (node.length or 0) > 0}
        return splits & {ours[node] for node in favoured}

    faster = f"Ask for fewer replicates, or use {Option('support', 'quartets')}."
    with context.progress("Bootstrap", count, unit="replicates", faster=faster) as progress:
        for splits in context.with_threads(threads).map(splits_of, range(count)):
            for span in splits:
                found[span] += 1
            progress.advance(1)
    for nodes, _ in _sides(root):
        if _have_length(nodes):
            for node in nodes:
                node.name = _percent(found[ours[node]], count)


def _splits(root: Node, places: dict[str, int]) -> Iterator[tuple[Node, _Span]]:
    """The branches whose side without place 0 is a span, with that span (Day 1985).

    In the tree that gave the places all are, so that any other branch is not in that tree.
    """

    def united(parts: list[tuple[int, int, int]]) -> tuple[int, int, int]:
        firsts, lasts, sizes = zip(*parts, strict=True)
        return min(firsts), max(lasts), sum(sizes)

    sides = {leaf: (places[leaf.name], places[leaf.name], 1) for leaf in root.leaves}
    for node in reversed(list(root)):
        if node.children:
            sides[node] = united([sides[child] for child in node.children])
    # On the way down to place 0, the side without it is all that has been passed.
    node = root
    passed: list[tuple[int, int, int]] = []
    while len(node.children) > 1:
        node, *others = sorted(node.children, key=sides.__getitem__)
        sides[node] = united(passed + [sides[other] for other in others])
        passed = [sides[node]]
    for node, (first, last, size) in sides.items():
        if node is not root and last - first + 1 == size:
            yield node, (first, size)


def _percent(part: int, whole: int) -> str:
    """Rounded down, so that 100 means all."""
    return str(100 * part // whole)
