"""A tree as a small SVG, such as a notebook shows. It needs no Matplotlib."""

from html import escape

from rich.cells import cell_len

from seqdist_cli.engine.phylogeny.trees import Node
from seqdist_cli.writers.plotting.style import BLUE, shown_name
from seqdist_cli.writers.tree_layout import TreeLayout

# In pixels. The viewer chooses the font, so the width of a letter is a generous guess.
_MARGIN, _ROW, _TREE_WIDTH, _LETTER_WIDTH = 12, 20, 480, 9


def svg(root: Node, quantity: str = "") -> str:
    """Draw the tree to scale. `quantity` names the distance that its lengths are in."""
    layout = TreeLayout.of(root)
    scale, rights = _TREE_WIDTH / (layout.deepest or 1), list[float]()

    def point(depth: float, row: float) -> str:
        return f"{_MARGIN + depth * scale:.1f},{_MARGIN + row * _ROW:g}"

    def text(words: str, depth: float, row: float, style: str = "") -> str:
        x, y, words = _MARGIN + depth * scale + 3, _MARGIN + row * _ROW + 4, shown_name(words)
        rights.append(x + _LETTER_WIDTH * cell_len(words))
        return f'<text x="{x:.1f}" y="{y:g}"{style}>{escape(words)}</text>'

    depths, rows, last_row = layout.depths, layout.rows, len(layout.leaves) - 1
    lines = ["M" + " ".join(point(*one) for one in branch) for branch in layout.branches()]
    texts = [text(leaf.name, depths[leaf], rows[leaf]) for leaf in layout.leaves]
    small = f' font-size="9" fill="{BLUE}"'
    texts += [text(label, depths[node], rows[node], small) for node, label in layout.labels.items()]
    if bar := layout.scale_bar:
        last_row += 2
        lines.append(f"M{point(0, last_row)}m0,-3v6m0,-3h{bar * scale:.1f}m0,-3v6")
        texts.append(text(f"{bar:g} {quantity}".rstrip(), bar, last_row))
    width, height = round(max(rights)) + _MARGIN, last_row * _ROW + 2 * _MARGIN
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="12">'
        '<rect width="100%" height="100%" fill="white"/>'
        f'<path d="{"".join(lines)}" fill="none" stroke="black"/>{"".join(texts)}</svg>'
    )
