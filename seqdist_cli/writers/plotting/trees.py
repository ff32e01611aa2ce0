"""Plots of a tree, and of a matrix in its order. Importing this loads Matplotlib."""

from decimal import Decimal
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from seqdist_cli.engine.phylogeny.trees import Node
from seqdist_cli.writers.plotting.cells import CellImage
from seqdist_cli.writers.plotting.style import BLUE, shown_name
from seqdist_cli.writers.tree_layout import TreeLayout

if TYPE_CHECKING:
    from seqdist_cli.workflows.matrix import HeatMap


def plot_tree(figure: Figure, root: Node, quantity: str, pitch: float, has_names: bool) -> None:
    """Draw a tree to scale, with `pitch` inches from one leaf to the next."""
    root, exponent = _in_drawable_range(root)
    layout, axes = TreeLayout.of(root), figure.add_axes((0, 0, 1, 1))
    lines = LineCollection(layout.branches(), colors="black", linewidths=min(1, 8 * pitch))
    axes.add_collection(lines)

    def write(text: str, node: Node, offset: tuple[float, float], **style: Any) -> None:
        place = layout.depths[node], layout.rows[node]
        axes.annotate(shown_name(text), place, offset, textcoords="offset points", **style)

    if has_names:
        for leaf in layout.leaves:
            write(leaf.name, leaf, (3, 0), va="center", size=min(9, 60 * pitch))
        # A short branch leaves no room, so its support must stand out from the lines.
        box = {"facecolor": "white", "linewidth": 0, "pad": 0, "alpha": 0.8}
        size = min(7, 40 * pitch)
        for node, label in layout.labels.items():
            write(label, node, (-1, 0.5), ha="right", va="bottom", size=size, color=BLUE, bbox=box)
    margin = (layout.deepest or 1) / 100
    axes.set(xlim=(-margin, 101 * margin), ylim=(len(layout.leaves), -1), yticks=[])
    plain = "Distance from the root" if root.has_lengths else "Branches from the root"
    unit = f", in units of 1e{exponent}" if exponent else ""
    axes.set_xlabel((quantity or plain) + unit)
    axes.spines[["left", "right", "top"]].set_visible(False)


def _in_drawable_range(root: Node) -> tuple[Node, int]:
    """The tree, and the power of ten that its lengths were divided by if an axis would overflow."""
    longest = max((node.length or 0 for node in root if node is not root), default=0)
    if longest <= 0 or 1e-200 < longest < 1e200:
        return root, 0
    root, exponent = root.copy(), int(f"{longest:.2e}".partition("e")[2])
    for node in root:
        node.length = float(Decimal(node.length or 0).scaleb(-exponent))
    return root, exponent


def plot_heat_map(figure: Figure, shown: "HeatMap", has_names: bool) -> None:
    """Draw a matrix. The diagonal stays blank, so that its zeros do not use up the colours."""
    count, side = len(shown.names), figure.get_figwidth()
    axes = figure.add_axes((0, 0, 1, 1), aspect="equal")
    values = np.ma.masked_array(shown.distances, np.eye(count, dtype=bool))
    image = CellImage(axes, values, cmap="viridis", interpolation="none")
    labels = list(map(shown_name, shown.names)) if has_names else []
    size = min(9, 60 * side / count)
    axes.set_xticks(range(len(labels)), labels, rotation=90, size=size)
    axes.set_yticks(range(len(labels)), labels, size=size)
    axes.tick_params(length=0)
    blanks = "; unknown pairs are blank" if np.isnan(shown.distances).any() else ""
    axes.set(xlabel=f"Taxa, in the order of the tree{blanks}", ylabel="Taxa")
    inch = 1 / side
    bar = axes.inset_axes((1 + 0.15 * inch, max(1 - 5 * inch, 0), 0.18 * inch, min(5 * inch, 1)))
    figure.colorbar(image, cax=bar, label=shown.quantity)
