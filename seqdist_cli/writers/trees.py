"""Trees as Newick, and drawn to scale in a terminal."""

import math
from dataclasses import dataclass

import numpy as np

from seqdist_cli.engine.phylogeny.trees import Node
from seqdist_cli.escaping import printable
from seqdist_cli.writers.names import newick_label
from seqdist_cli.writers.numbers import rounded
from seqdist_cli.writers.output import Output

_LEFT, _RIGHT, _UP, _DOWN = 1, 2, 4, 8
_BOX_SIGNS = " ───│┘└┴│┐┌┬│┤├┼"
_MOST_LEAVES_SPACED = 100
_LEAST_WIDTH = 20
# Dividing by less would overflow, so such a tree is drawn as if its lengths were zero.
_LEAST_DEPTH = 1e-300


def newick(root: Node) -> str:
    parts: list[str] = []
    waiting: list[Node | str] = [root]
    while waiting:
        node = waiting.pop()
        if isinstance(node, str):
            parts.append(node)
            continue
        label = newick_label(printable(node.label))
        if node.length is not None and node is not root:
            label += f":{_branch_length(node.length)}"
        waiting.append(")" * bool(node.children) + label)
        for index, child in reversed(list(enumerate(node.children))):
            waiting += [child, "," if index else "("]
    return "".join(parts) + ";"


def _branch_length(length: float) -> str:
    """Twelve decimal places, but no more than the fifteen digits that a double holds."""
    if abs(length) <= 1e-4:
        return f"{length:z.9g}"
    return rounded(length, 12) if abs(length) < 1000 else f"{length:.15g}"


@dataclass(frozen=True)
class Layout:
    """Leaves are in rows 0, 1, 2..., and an inner node midway between its outer children.

    If there are supports, each fork has a row of its own, between two leaves, to show one in.
    """

    depths: dict[Node, float]
    rows: dict[Node, float]
    leaves: list[Node]
    supports: dict[Node, str]

    @classmethod
    def of(cls, root: Node) -> "Layout":
        leaves = root.leaves
        rows = {leaf: float(row) for row, leaf in enumerate(leaves)}
        forks = [node for node in root if len(node.children) > 1 and node is not root]
        supports, tops = {node: printable(node.label) for node in forks if node.label}, dict(rows)
        for node in reversed(list(root)):
            if children := node.children:
                tops[node] = tops[children[0]]
                rows[node] = (rows[children[0]] + rows[children[-1]]) / 2
                if supports and len(children) > 1:
                    rows[node] = tops[children[len(children) // 2]] - 0.5
        depths = root.depths()
        if max(depths.values()) < _LEAST_DEPTH:
            depths = dict.fromkeys(depths, 0.0)
        return cls(depths, rows, leaves, supports)

    @property
    def deepest(self) -> float:
        return max(self.depths.values())


def draw_tree(output: Output, root: Node, quantity: str = "") -> None:
    """`quantity` names the distance that the lengths are in, if it is known."""
    from rich.cells import cell_len
    from rich.text import Text

    layout = Layout.of(root)
    labels = [printable(leaf.name) for leaf in layout.leaves]
    width = max(min(output.console.width, 120) - max(map(cell_len, labels)) - 3, _LEAST_WIDTH)
    scale = width / (layout.deepest or 1)
    spacing = 1 + (len(labels) <= _MOST_LEAVES_SPACED or bool(layout.supports))

    def place(node: Node) -> tuple[int, int]:
        return int(layout.rows[node] * spacing), round(layout.depths[node] * scale)

    canvas = np.zeros((spacing * (len(labels) - 1) + 1, width + 1), np.uint8)
    for node in root:
        x = place(node)[1]
        for y, end in map(place, node.children):
            canvas[y, x:end] |= _RIGHT
            canvas[y, x + 1 : end + 1] |= _LEFT
        if node.children:
            top, bottom = place(node.children[0])[0], place(node.children[-1])[0]
            canvas[top:bottom, x] |= _DOWN
            canvas[top + 1 : bottom + 1, x] |= _UP
        else:
            canvas[place(node)] |= _RIGHT

    lines = [Text("".join(_BOX_SIGNS[sides] for sides in row).rstrip()) for row in canvas.tolist()]
    for line, label in zip(lines[::spacing], labels, strict=True):
        line.append(f" {label}", "bold cyan")
    for node, support in layout.supports.items():
        lines[place(node)[0]].append(support, "yellow")
    if root.has_lengths and layout.deepest:
        length = _round_length(layout.deepest / 3)
        lines.append(
            Text(f"\n├{'─' * (round(length * scale) - 1)}┤ {length:g} {quantity}".rstrip())
        )
    output.show(*lines, wrap=False)


def _round_length(most: float) -> float:
    power = 10.0 ** math.floor(math.log10(most))
    return max(factor * power for factor in (0.5, 1, 2, 5) if factor * power <= most)


def write_newick(output: Output, root: Node, quantity: str = "") -> None:
    output.write_lines([newick(root)])


TREE_FORMATS = {"pretty": draw_tree, "newick": write_newick}
