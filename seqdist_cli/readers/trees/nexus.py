"""The TREES block of a NEXUS file."""

import re

from seqdist_cli.engine.phylogeny.trees import Node
from seqdist_cli.readers.lines import TextLines
from seqdist_cli.readers.nexus_commands import NexusCommand, has_block, is_nexus, read_commands
from seqdist_cli.readers.trees.newick import parse_newick


def is_nexus_tree(source: TextLines) -> bool:
    """A file that has distances too is read for those."""
    return is_nexus(source) and has_block(source, "trees") and not has_block(source, "distances")


def read_nexus_tree(source: TextLines) -> Node:
    labels: list[str] = []
    translation: dict[str, str] = {}
    trees: list[NexusCommand] = []
    for command in read_commands(source):
        if command.block == "TREES" and command.name in ("TREE", "UTREE"):
            trees.append(command)
        elif command.name == "TAXLABELS" and not trees:
            labels = command.words
        elif command.name == "TRANSLATE" and not trees:
            words = command.words
            translation = dict(zip(words[::2], words[1::2], strict=False))
            if 2 * len(translation) != len(words):
                problem = (
                    "TRANSLATE needs one name for each key. Put names with spaces in single quotes."
                )
                raise source.fault(command.line, problem)
    if not trees:
        raise source.fault(source.lines[-1][0], "the TREES block has no TREE. Is the file whole?")
    if len(trees) > 1:
        source.note(f"there are {len(trees):,} trees; only the first is used.")
    root = _parse(trees[0], source)
    # Without TRANSLATE, a number that is no label is a taxon's position.
    known = set(labels)
    positions = {str(i): label for i, label in enumerate(labels, 1) if str(i) not in known}
    for leaf in root.leaves:
        if translation and leaf.name.isdigit() and not (leaf.name in translation or labels):
            source.warn("TRANSLATE lacks some of the tree's numbers, which stay as they are.")
        leaf.name = translation.get(leaf.name) or positions.get(leaf.name, leaf.name)
    return root


def _parse(tree: NexusCommand, source: TextLines) -> Node:
    title = re.match(r"(?:'[^']*'|[^'=])*+=\s*+(?=\S)", tree.text)
    if not title:
        raise source.fault(tree.line, "this TREE is incomplete. Write it as TREE name = (a,b,c);")
    start = title.end()
    return parse_newick(tree.raw[start:], source, tree.line + tree.text.count("\n", 0, start))
