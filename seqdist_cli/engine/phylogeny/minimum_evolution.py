"""Balanced minimum evolution (Desper and Gascuel 2002)."""

import copy

import numpy as np

from seqdist_cli.engine import kernels
from seqdist_cli.engine.arrays import Floats, Ints
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.phylogeny.joining import neighbor_joining
from seqdist_cli.engine.phylogeny.matrix import Triangle
from seqdist_cli.engine.phylogeny.trees import ROUNDING, Node, path_to, turn_over, zero_noise
from seqdist_cli.option_names import Option

# Rounding and sampling make most trees have negative lengths within this share of the greatest
# distance, so those are not worth a note.
_NOISE_SHARE = 0.05


def minimum_evolution(names: list[str], distances: Triangle, context: Context) -> Node:
    """Neighbor joining, then interchanges until none shortens the tree.

    No length is negative. The tree is unrooted, so its top has three branches.
    """
    size = len(names)
    context.require_memory(
        2 * distances.values.nbytes,
        f"balanced minimum evolution of {size:,} taxa",
        f"Use {Option('method', 'nj')} or fewer taxa",
    )
    scratch = copy.deepcopy(distances)
    root = neighbor_joining(names, scratch, context)
    if size > 3:
        order = np.array([leaf.taxon for leaf in root.leaves])
        # In the tree's order, the leaves that a sweep reads in turn lie side by side in memory.
        for index, taxon in enumerate(order):
            distances.row(taxon).take(
                order[:index], out=scratch.left_of_diagonal(index), mode="clip"
            )
        root = _shorten(root, scratch, context)
    negative = [node for node in root if node.length and node.length < 0]
    least = min((node.length or 0 for node in negative), default=0)
    if -least > _NOISE_SHARE * distances.values.max(initial=0):
        context.note(
            f"Negative branch lengths were set to 0: {len(negative):,}, "
            f"of which the least was {least:.3g}."
        )
    for node in negative:
        node.length = 0.0
    return root


def _shorten(root: Node, distances: Triangle, context: Context) -> Node:
    """Rearrange the tree, taking `root` apart. The distances are in the order of its leaves."""
    leaves = root.leaves
    # The kernel wants two children at every node, so for a while the tree hangs from a leaf.
    path = path_to(root, leaves[-1])
    turn_over(path)
    nodes = leaves + [node for node in path[-2] if node.children]
    numbers = {node: number for number, node in enumerate(nodes)}
    inner = nodes[len(leaves) :]
    children = np.array([numbers[child] for node in inner for child in node.children], np.int64)
    # A gain must exceed what its sums can lose, or moves could go round in a circle.
    largest = max(float(distances.values.max()), -float(distances.values.min()))
    noise = ROUNDING * (1 + len(leaves) / 16) * largest
    lengths = _interchange(distances, children, noise, context)
    for node, pair in zip(inner, children.reshape(-1, 2).tolist(), strict=True):
        node.children = [nodes[number] for number in pair]
    for node, length in zip(nodes, lengths.tolist(), strict=True):
        node.length = length
    path[-2].length = leaves[-1].length
    turn_over(path_to(leaves[-1], root))
    return zero_noise(root, noise)


def _interchange(distances: Triangle, children: Ints, noise: float, context: Context) -> Floats:
    """Rearranges `children`, and gives the length above each node."""
    lengths = np.zeros(len(children) + 2)
    with context.progress("Shortening the tree") as whole:
        moves = 1
        while moves:
            # How many sweeps it takes shows only at the end.
            with whole.part(whole.left / 5, len(children) // 2) as nodes:
                moves = context.call(
                    lambda: kernels.native.interchange_neighbors(
                        distances.values, children, lengths, noise, nodes.counter
                    )
                )
    return lengths
