"""The table of tree builders."""

from collections.abc import Callable
from typing import NamedTuple

from seqdist_cli.engine.context import Context
from seqdist_cli.engine.phylogeny.joining import neighbor_joining, upgma
from seqdist_cli.engine.phylogeny.matrix import Triangle
from seqdist_cli.engine.phylogeny.minimum_evolution import minimum_evolution
from seqdist_cli.engine.phylogeny.trees import Node


class TreeBuilder(NamedTuple):
    """`build(names, distances, context)` overwrites the distances unless `keeps_distances`."""

    summary: str
    build: Callable[[list[str], Triangle, Context], Node]
    keeps_distances: bool = False


TREE_BUILDERS = {
    "nj": TreeBuilder("neighbor joining", neighbor_joining),
    "bme": TreeBuilder("balanced minimum evolution", minimum_evolution, keeps_distances=True),
    "upgma": TreeBuilder("average linkage, which assumes a molecular clock", upgma),
}
