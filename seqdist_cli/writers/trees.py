"""Trees as Newick, and drawn to scale in a terminal."""

from typing import TYPE_CHECKING

import numpy as np

from seqdist_cli.engine.phylogeny.trees import Node
from seqdist_cli.escaping import printable
from seqdist_cli.writers.names import newick_label
from seqdist_cli.writers.numbers import rounded
from seqdist_cli.writers.output import Output
from seqdist_cli.writers.tree_layout import TreeLayout

if TYPE_CHECKING:
    from rich.text import Text

_LEFT, _RIGHT, _UP, _DOWN = 1, 2, 4, 8
_BOX_SIGNS = " ───│┘└┴│┐┌┬│┤├┼"
_MOST_LEAVES_SPACED = 100
_LEAST_WIDTH, _MOST_WIDTH = 20, 120


def newick(root: Node) -> str:
    """The tree in Newick format, without a line break."""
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
        if node.children:
            waiting.append(f"){label}")
            for child in reversed(node.children):
                waiting += child, ","
            waiting[-1] = "("
        else:
            parts.append(label)
    return "".join(parts) + ";"


def _branch_length(length: float) -> str:
    """Twelve decimal places, but no more than the fifteen digits that a double holds."""
    if abs(length) <= 1e-4:
        return f"{length:z.9g}"
    return rounded(length, 12) if abs(length) < 1000 else f"{length:.15g}"


def drawn(root: Node, quantity: str = "", width: int = 80) -> str:
    """The tree drawn in plain text. `quantity` names the distance that its lengths are in."""
    return "\n".join(line.plain.rstrip(" ") for line in _drawing(root, quantity, width))


def _drawing(root: Node, quantity: str, columns: int) -> list["Text"]:
    from rich.cells import cell_len
    from rich.text import Text

    layout = TreeLayout.of(root)
    names = [printable(leaf.name) for leaf in layout.leaves]
    width = max(columns - max(map(cell_len, names)) - 3, _LEAST_WIDTH)
    scale = width / (layout.deepest or 1)
    spacing = 2 if len(names) <= _MOST_LEAVES_SPACED or layout.labels else 1

    def place(node: Node) -> tuple[int, int]:
        return int(layout.rows[node] * spacing), round(layout.depths[node] * scale)

    canvas = np.zeros((spacing * (len(names) - 1) + 1, width + 1), np.uint8)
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
    for line, name in zip(lines[::spacing], names, strict=True):
        line.append(f" {name}", "bold cyan")
    for node, label in layout.labels.items():
        lines[place(node)[0]].append(label, "yellow")
    if bar := layout.scale_bar:
        lines.append(Text(f"\n├{'─' * (round(bar * scale) - 1)}┤ {bar:g} {quantity}".rstrip()))
    return lines


def draw_tree(output: Output, root: Node, quantity: str = "") -> None:
    output.show(*_drawing(root, quantity, min(output.width, _MOST_WIDTH)), wrap=False)


def write_newick(output: Output, root: Node, quantity: str = "") -> None:
    output.write_lines([newick(root)])


TREE_FORMATS = {"pretty": draw_tree, "newick": write_newick}
