"""Trees, and ways to root them.

Nothing here recurses, since a tree can be as deep as it has taxa.
"""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace

from seqdist_cli.engine.phylogeny.taxa import find_taxa
from seqdist_cli.errors import DataError
from seqdist_cli.option_names import Option

# What a few dozen operations on doubles may lose, as a share of their operands.
ROUNDING = 2.0**-46

# One of the values in a label such as 95.2/100, or a sign that stands in for one.
_SUPPORT = re.compile(r"[-+]?[0-9.]++(?:[eE][-+]?\d++)?%?|[-*]++|NA|")


@dataclass(eq=False, repr=False)
class Node:
    """A node of a tree. `length` belongs to the branch above it.

    The `name` of an inner node may name the node, give the support of that branch, or do both.
    """

    name: str = ""
    length: float | None = None
    children: list["Node"] = field(default_factory=list)

    def __iter__(self) -> Iterator["Node"]:
        """Each node before its children."""
        waiting = [self]
        while waiting:
            yield (node := waiting.pop())
            waiting += reversed(node.children)

    def copy(self) -> "Node":
        copies: dict[Node, Node] = {}
        for node in reversed(list(self)):
            copies[node] = replace(node, children=[copies[child] for child in node.children])
        return copies[self]

    @property
    def leaves(self) -> list["Node"]:
        return [node for node in self if not node.children]

    @property
    def has_lengths(self) -> bool:
        return any(node.length is not None for node in self if node is not self)

    def depths(self) -> dict["Node", float]:
        """A negative branch counts as 0. Without any lengths, each counts as 1."""
        depths, default = {self: 0.0}, float(not self.has_lengths)
        for node in self:
            for child in node.children:
                depths[child] = depths[node] + max(child.length or default, 0)
        return depths


def zero_noise(root: Node, noise: float | None = None) -> Node:
    """Set lengths within `noise` of 0 to 0. By default that is the rounding of the tree's depth."""
    if noise is None:
        noise = ROUNDING * max(root.depths().values())
    for node in root:
        if node.length and abs(node.length) <= noise:
            node.length = 0.0
    return root


def _name_and_support(node: Node) -> tuple[str, str]:
    """Split a label such as 'Primates', '95.2/100' or 'Node2/100'. A leaf has only a name."""
    if not node.children:
        return node.name, ""
    first, _, rest = node.name.partition("/")
    # ASTRAL writes the figures of a branch in brackets, as its label.
    if first.startswith("[") and "=" in first:
        return "", node.name
    if not all(map(_SUPPORT.fullmatch, rest.split("/"))):
        return node.name, ""
    return ("", node.name) if _SUPPORT.fullmatch(first) else (first, rest)


def _label(name: str, support: str) -> str:
    return f"{name}/{support}" if name and support else name or support


def unrooted(root: Node, keep: Node | None = None) -> Node:
    """Dissolve a root of one or two branches into an inner child, `keep` if given."""
    while len(root.children) == 1 and root.children[0].children:
        root = root.children[0]
    inner = keep or next((child for child in root.children if child.children), None)
    if len(root.children) != 2 or inner is None:
        return root
    (other,) = (child for child in root.children if child is not inner)
    if inner.length is not None or other.length is not None:
        other.length = (inner.length or 0) + (other.length or 0)
    name, support = _name_and_support(inner)
    if other.children:
        other_name, other_support = _name_and_support(other)
        other.name = _label(other_name, other_support or support)
    is_first = other is root.children[0]
    return Node(name, children=[other, *inner.children] if is_first else [*inner.children, other])


def _parents(root: Node) -> dict[Node, Node]:
    return {child: node for node in root for child in node.children}


def path_to(root: Node, node: Node) -> list[Node]:
    """The nodes from the root down to this one."""
    parents, path = _parents(root), [node]
    while path[-1] is not root:
        path.append(parents[path[-1]])
    return path[::-1]


def _root_above(root: Node, node: Node, below: float | None) -> Node:
    """A new root on the branch above `node`, `below` away from it.

    Lengths and supports stay with their branches, and names with their nodes.
    """
    parents = _parents(root)
    above = None if node.length is None or below is None else node.length - below
    new_root = last = Node(children=[node])
    support, node.length = _name_and_support(node)[1], below
    while node in parents:
        parent = parents[node]
        name, next_support = _name_and_support(parent)
        parent.children.remove(node)
        last.children.append(parent)
        parent.name, support = _label(name, support), next_support
        parent.length, above = above, parent.length
        last = node = parent
    if len(root.children) == 1:
        # The old root had just two leaves, and would be left as a bend in a branch.
        (leaf,) = root.children
        root.name, root.children = leaf.name, leaf.children
        root.length = None if leaf.length is None else (root.length or 0) + leaf.length
    return new_root


def require_taxa(wanted: Collection[str], names: list[str]) -> None:
    """Refuse an outgroup that cannot be found, before there is a tree to root."""
    if wanted and len(find_taxa(wanted, names)) == len(names):
        raise DataError("no branch parts the outgroup from other taxa, since it has them all.")


def root_at_outgroup(root: Node, names: Collection[str]) -> Node:
    """Root the tree halfway along the branch that parts these leaves from the rest."""
    root = unrooted(root)
    taxa = [leaf.name for leaf in root.leaves]
    require_taxa(names, taxa)
    outgroup = set(find_taxa(names, taxa))
    # For each node, how many of the leaves below it are in the outgroup, and how many are not.
    counts: dict[Node, tuple[int, int]] = {}
    for node in reversed(list(root)):
        own = [(int(node.name in outgroup), int(node.name not in outgroup))]
        inside, outside = zip(*([counts[child] for child in node.children] or own), strict=True)
        counts[node] = sum(inside), sum(outside)
    sides = (counts[root][0], 0), (0, counts[root][1])
    parting = next((node for node in list(root)[1:] if counts[node] in sides), None)
    node = parting or _resolve_polytomy(root, counts)
    root = _root_above(root, node, None if node.length is None else node.length / 2)
    if node.leaves[0].name in outgroup:
        root.children.reverse()
    return root


def _resolve_polytomy(root: Node, counts: dict[Node, tuple[int, int]]) -> Node:
    """Group those children of one node that make up the outgroup, or all the other taxa.

    No branch contradicts that group, and none supports it, so its branch has length zero.
    """
    for node in root:
        for side in (0, 1):
            group = [child for child in node.children if not counts[child][1 - side]]
            if sum(counts[child][side] for child in group) == counts[root][side] > 0:
                joined = Node(length=0.0 if root.has_lengths else None, children=group)
                node.children = [child for child in node.children if counts[child][1 - side]]
                node.children.append(joined)
                return joined
    raise DataError("no branch parts the outgroup from the other taxa. Name fewer, or just one.")


def root_at_midpoint(root: Node) -> Node:
    """Halfway along the longest path between two leaves."""
    if len(root.leaves) < 2:
        return root
    if not root.has_lengths:
        raise DataError(
            f"the tree has no branch lengths, and so no midpoint. Use {Option('outgroup')}."
        )
    root = unrooted(root)
    depths, parents = root.depths(), _parents(root)
    # The deepest leaf is one end of the longest path, and its midpoint lies above that leaf.
    deepest = max(root.leaves, key=depths.__getitem__)
    forks = {deepest: depths[deepest]}
    node = deepest
    while node in parents:
        node = parents[node]
        forks[node] = depths[node]
    for node in root:
        for child in node.children:
            forks.setdefault(child, forks[node])
    longest = max(depths[deepest] + depths[leaf] - 2 * forks[leaf] for leaf in root.leaves)
    midpoint, node = depths[deepest] - longest / 2, deepest
    while parents[node] is not root and depths[parents[node]] > midpoint:
        node = parents[node]
    return _root_above(root, node, depths[node] - midpoint)
