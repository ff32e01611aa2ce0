"""The table of tree builders."""

from collections.abc import Callable
from typing import NamedTuple

from seqdist_cli.engine.context import Context
from seqdist_cli.engine.phylogeny.joining import neighbor_joining, upgma
from seqdist_cli.engine.phylogeny.matrix import Triangle
from seqdist_cli.engine.phylogeny.minimum_evolution import minimum_evolution
from seqdist_cli.engine.phylogeny.trees import Node
from seqdist_cli.engine.sequences.multiple_alignment import MultipleAlignment


class DistanceBuilder(NamedTuple):
    """`summary` is for the help, and `description` for a paragraph of method.

    `build(names, distances, context)` overwrites the distances unless `keeps_distances`.
    """

    summary: str
    description: str
    build: Callable[[list[str], Triangle, Context], Node]
    keeps_distances: bool = False
    is_rooted: bool = False


class AlignmentBuilder(NamedTuple):
    """A builder that reads the columns. For a bootstrap on Dask, `build` must survive pickling."""

    summary: str
    description: str
    build: Callable[[MultipleAlignment, Context], Node]
    is_rooted: bool = False


TREE_BUILDERS: dict[str, DistanceBuilder | AlignmentBuilder] = {
    "nj": DistanceBuilder(
        "neighbor joining", "neighbor joining (Saitou and Nei 1987)", neighbor_joining
    ),
    "bme": DistanceBuilder(
        "balanced minimum evolution",
        "balanced minimum evolution (Desper and Gascuel 2002), with nearest-neighbor interchanges "
        "from the neighbor-joining tree (Saitou and Nei 1987)",
        minimum_evolution,
        keeps_distances=True,
    ),
    "upgma": DistanceBuilder(
        "average linkage, which assumes a molecular clock",
        "UPGMA (Sokal and Michener 1958), which assumes a molecular clock",
        upgma,
        is_rooted=True,
    ),
}
