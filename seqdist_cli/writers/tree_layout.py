"""Where the nodes of a tree go in a drawing, be it text, an SVG or a plot."""

import math
from dataclasses import dataclass
from typing import Self

from seqdist_cli.engine.phylogeny.trees import Node
from seqdist_cli.escaping import printable

# Dividing by less would overflow, so such a tree is drawn as if its lengths were zero.
_LEAST_DEPTH = 1e-300


@dataclass(frozen=True)
class TreeLayout:
    """Each node's depth, in the unit of the branch lengths, and its row.

    Leaves are in rows 0, 1, 2..., and an inner node is midway between its outer children. If forks
    have `labels`, which are supports or names, each gets a row between two leaves to show one in.
    """

    root: Node
    depths: dict[Node, float]
    rows: dict[Node, float]
    leaves: list[Node]
    labels: dict[Node, str]
    deepest: float

    @classmethod
    def of(cls, root: Node) -> Self:
        nodes, leaves = list(root), root.leaves
        rows = {leaf: float(row) for row, leaf in enumerate(leaves)}
        forks = [node for node in nodes[1:] if len(node.children) > 1]
        labels, tops = {node: printable(node.label) for node in forks if node.label}, dict(rows)
        for node in reversed(nodes):
            if children := node.children:
                tops[node] = tops[children[0]]
                rows[node] = (rows[children[0]] + rows[children[-1]]) / 2
                if labels and len(children) > 1:
                    rows[node] = tops[children[len(children) // 2]] - 0.5
        depths = root.depths()
        if max(depths.values()) < _LEAST_DEPTH:
            depths = dict.fromkeys(depths, 0.0)
        return cls(root, depths, rows, leaves, labels, max(depths.values()))

    def branches(self) -> list[list[tuple[float, float]]]:
        """For each branch, the depth and row of its start, its corner and its end."""
        x, y = self.depths, self.rows
        return [
            [(x[node], y[node]), (x[node], y[child]), (x[child], y[child])]
            for node in self.root
            for child in node.children
        ]

    @property
    def scale_bar(self) -> float:
        """A round length of up to a third of the tree's depth, or 0 if there is no scale."""
        if not (self.root.has_lengths and self.deepest):
            return 0
        most = self.deepest / 3
        power = 10.0 ** math.floor(math.log10(most))
        return max(factor * power for factor in (0.5, 1, 2, 5) if factor * power <= most)
