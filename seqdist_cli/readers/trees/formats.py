"""The table of tree formats."""

from seqdist_cli.engine.phylogeny.trees import Node
from seqdist_cli.readers.lines import TextLines
from seqdist_cli.readers.trees import newick, nexus

# For each format, a function that recognises it and one that reads it.
TREE_READERS = {
    "nexus": (nexus.is_nexus_tree, nexus.read_nexus_tree),
    "newick": (newick.is_newick, newick.read_newick),
}


def read_tree(source: TextLines) -> Node | None:
    """None if the file holds no tree."""
    return next((read(source) for sniff, read in TREE_READERS.values() if sniff(source)), None)
