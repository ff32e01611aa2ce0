"""The table of tree formats."""

from collections.abc import Callable
from typing import NamedTuple

from seqdist_cli.engine.phylogeny.trees import Node
from seqdist_cli.readers.lines import TextLines
from seqdist_cli.readers.trees import newick, nexus


class TreeReader(NamedTuple):
    sniff: Callable[[TextLines], bool]
    read: Callable[[TextLines], Node]


TREE_READERS = {
    "nexus": TreeReader(nexus.is_nexus_tree, nexus.read_nexus_tree),
    "newick": TreeReader(newick.is_newick, newick.read_newick),
}


def read_tree(source: TextLines) -> Node | None:
    """None if the file holds no tree."""
    return next((form.read(source) for form in TREE_READERS.values() if form.sniff(source)), None)
