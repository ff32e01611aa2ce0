"""Trees, and ways to root them.

Operations return a new tree, unless they say that they work in place. Nothing here recurses,
since a tree can be as deep as it has taxa.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise

from seqdist_cli.engine.phylogeny.taxa import find_taxa
from seqdist_cli.errors import DataError
from seqdist_cli.option_names import Option

# What a few dozen operations on doubles may lose, as a share of their operands.
ROUNDING = 2.0**-46


@dataclass(eq=False, repr=False, slots=True)
class Node:
    """A node, and the tree below it. `length` and `support` belong to the branch above it.

    `support_text` is the support as a file wrote it, such as 95.2/100, and `support` is then its
    first number. `taxon` numbers the leaves in the order of the input, from 0. Rooting and renaming
    keep that number.
    """

    name: str = ""
    length: float | None = None
    children: list["Node"] = field(default_factory=list)
    taxon: int = -1
    support: float | None = None
    support_text: str = ""

    def __iter__(self) -> Iterator["Node"]:
        """Each node before its children."""
        waiting = [self]
        while waiting:
            yield (node := waiting.pop())
            if node.children:
                waiting += node.children[::-1]

    def copy(self) -> "Node":
        nodes = [replace(self)]
        for node in nodes:
            if node.children:
                # On a large tree, this is faster than `replace`.
                node.children = [
                    Node(
                        old.name, old.length, old.children, old.taxon, old.support, old.support_text
                    )
                    for old in node.children
                ]
                nodes += node.children
            else:
                node.children = []
        return nodes[0]

    @property
    def support_label(self) -> str:
        """The support as it is written, or nothing."""
        return self.support_text or ("" if self.support is None else f"{self.support:.15g}")

    @property
    def label(self) -> str:
        """The name and the support, as Newick has them: Primates, 95 or Primates/95."""
        support = self.support_label
        return f"{self.name}/{support}" if self.name and support else self.name or support

    @property
    def leaves(self) -> list["Node"]:
        return [node for node in self if not node.children]

    @property
    def has_lengths(self) -> bool:
        return any(node.length is not None for node in self if node is not self)

    def depths(self) -> dict["Node", float]:
        """Each node's distance from this one.

        A negative branch counts as 0. Without any lengths, each branch counts as 1.
        """
        depths, default = {self: 0.0}, float(not self.has_lengths)
        for node in self:
            for child in node.children:
                depths[child] = depths[node] + max(child.length or default, 0)
        return depths


def renamed(root: Node, mapping: Mapping[str, str]) -> Node:
    """The tree with new names for those leaves that `mapping` lists."""
    root = root.copy()
    for leaf in root.leaves:
        leaf.name = mapping.get(leaf.name, leaf.name)
    return root


def with_supports(root: Node, supports: Mapping[Node, float]) -> Node:
    """The tree with new supports for the branches above these nodes."""
    result = root.copy()
    for old, new in zip(root, result, strict=True):
        if old in supports:
            new.support, new.support_text = float(supports[old]), ""
    return result


def without_labels(root: Node) -> Node:
    """The tree without supports, and without the names of inner nodes."""
    root = root.copy()
    for node in root:
        if node.children:
            node.name, node.support, node.support_text = "", None, ""
    return root


def zero_noise(root: Node, noise: float | None = None) -> Node:
    """The tree with lengths within `noise` of 0 set to 0.

    By default, `noise` is the rounding error of the tree's depth.
    """
    if noise is None:
        noise = ROUNDING * max(root.depths().values())
    root = root.copy()
    for node in root:
        if node.length and abs(node.length) <= noise:
            node.length = 0.0
    return root


def unrooted(root: Node, keep: Node | None = None) -> Node:
    """The tree with a root of one or two branches merged into an inner child, `keep` if given."""
    while len(root.children) == 1 and root.children[0].children:
        root = root.children[0]
    inner = keep or next((child for child in root.children if child.children), None)
    if len(root.children) != 2 or inner is None:
        return root.copy()
    (other,) = (replace(child) for child in root.children if child is not inner)
    if inner.length is not None or other.length is not None:
        other.length = (inner.length or 0) + (other.length or 0)
    if other.children and not other.support_label:
        other.support, other.support_text = inner.support, inner.support_text
    children = [*inner.children, other] if inner is root.children[0] else [other, *inner.children]
    return Node(inner.name, children=children).copy()


def path_to(root: Node, node: Node) -> list[Node]:
    """The nodes from the root down to this one."""
    path = [node]
    for upper in reversed(list(root)):
        if path[-1] in upper.children:
            path.append(upper)
    return path[::-1]


def turn_over(path: list[Node]) -> None:
    """Make the last node of a path from the root the new root, in place.

    Lengths and supports stay with their branches, and names with their nodes.
    """
    for upper, lower in pairwise(path):
        upper.children.remove(lower)
        lower.children.append(upper)
        upper.length, lower.length = lower.length, None
        upper.support, lower.support = lower.support, None
        upper.support_text, lower.support_text = lower.support_text, ""


def _root_above(path: list[Node], below: float | None) -> Node:
    """Put a new root on the last branch of a path, `below` from its end. This works in place."""
    root, node = path[0], path[-1]
    above = None if node.length is None or below is None else node.length - below
    new_root = Node("", above, [node], support=node.support, support_text=node.support_text)
    node.length = below
    siblings = path[-2].children
    siblings[siblings.index(node)] = path[-1] = new_root
    turn_over(path)
    if len(root.children) == 1:
        # The old root had just two branches, and would be left as a bend in one.
        (only,) = root.children
        only.length = None if only.length is None else (root.length or 0) + only.length
        path[1].children[-1] = only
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
    root = _root_above(path_to(root, node), None if node.length is None else node.length / 2)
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
    """Root the tree halfway along the longest path between two leaves."""
    if not any(len(node.children) > 1 for node in root):
        return root.copy()
    if not root.has_lengths:
        raise DataError(
            f"the tree has no branch lengths, and so no midpoint. Use {Option('outgroup')}."
        )
    root = unrooted(root)
    depths, leaves = root.depths(), root.leaves
    # The deepest leaf is one end of the longest path, and its midpoint lies above that leaf.
    deepest = max(leaves, key=depths.__getitem__)
    path = path_to(root, deepest)
    # For each node, the depth at which its way to the deepest leaf turns down.
    forks = {node: depths[node] for node in path}
    for node in root:
        for child in node.children:
            forks.setdefault(child, forks[node])
    longest = max(depths[deepest] + depths[leaf] - 2 * forks[leaf] for leaf in leaves)
    midpoint = depths[deepest] - longest / 2
    while len(path) > 2 and depths[path[-2]] > midpoint:
        path.pop()
    return _root_above(path, depths[path[-1]] - midpoint)
