"""The splits of a tree: how its branches divide the taxa in two, wherever its root is."""

from collections import Counter
from collections.abc import Sequence

from seqdist_cli.engine.phylogeny.trees import Node


def splits(root: Node) -> dict[Node, int]:
    """For each inner branch, the side without taxon 0, as a number with one bit for each taxon.

    The key is the node below the branch. Both children of a root of two have the same split.
    """
    below: dict[Node, int] = {}
    for node in reversed(list(root)):
        if node.children:
            below[node] = sum([below.get(child) or 1 << child.taxon for child in node.children])
    everything = below.get(root, 0)
    size = everything.bit_count()
    return {
        node: taxa ^ everything if taxa & 1 else taxa
        for node, taxa in below.items()
        if 1 < taxa.bit_count() < size - 1
    }


def count_shared_splits(roots: Sequence[Node]) -> dict[Node, int]:
    """For each inner branch of some trees of the same taxa, how many of them have its split.

    A branch of length 0 is an arbitrary choice among ties, and does not count.
    """
    counts, counted = Counter[int](), dict[Node, int]()
    for own in map(splits, roots):
        # The two branches at a root of two are one split, and either may hold its length.
        real = {split for node, split in own.items() if (node.length or 0) > 0}
        counts.update(real)
        counted |= {node: split for node, split in own.items() if split in real}
    return {node: counts[split] for node, split in counted.items()}
