"""Pictures for papers. matplotlib is loaded only here, and only when one is drawn."""

import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import numpy as np

from seqdist_cli.engine.context import Context
from seqdist_cli.engine.pairwise.grid import Grid, PairTables
from seqdist_cli.engine.phylogeny.trees import Node
from seqdist_cli.escaping import printable
from seqdist_cli.option_names import Option
from seqdist_cli.wording import clipped
from seqdist_cli.writers.destinations import Destination
from seqdist_cli.writers.numbers import multiples
from seqdist_cli.writers.trees import Layout

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from seqdist_cli.engine.pairwise.alignment import Alignment
    from seqdist_cli.workflows.ani import AlignedGenomes
    from seqdist_cli.workflows.matrix import HeatMap

MOST_LABELS = 400
_MOST_LETTERS_SHOWN = 45
_MOST_CONTIG_BORDERS = 100
_DPI = 200
# These and the other figures for memory were measured with matplotlib 3.11.
_BYTES_A_LEAF, _BYTES_A_SCALED_PIXEL = 2700, 36
# From Okabe and Ito's palette, which colour-blind readers can tell apart.
_BLUE, _VERMILION = "#0072B2", "#D55E00"
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,
    "text.usetex": False,
    "font.size": 9,
    "svg.fonttype": "none",
    "svg.hashsalt": "seqdist",
    "pdf.fonttype": 42,
}
_WITHOUT_DATE = {"svg": {"Date": None}, "pdf": {"CreationDate": None}, "png": {}}


class Plot:
    """One picture. If there are several pairs, it shows the first."""

    def __init__(self, destination: Destination, context: Context) -> None:
        self._destination, self._path, self._context = destination, destination.label, context
        self._form = self._path[-3:].lower()
        self.is_drawn = False

    def check_tree(self, taxa: int) -> None:
        """Refuse a tree whose plot would pass the bound on memory. Ask before the work."""
        canvas = _canvas_bytes(*_tree_size(taxa)) if self._form == "png" else 0
        self._require_memory(2 * canvas + _BYTES_A_LEAF * taxa, f"{taxa:,} taxa")

    def check_heat_map(self, taxa: int) -> None:
        """The same for a heat map."""
        side = _heat_map_side(taxa)
        canvases, cell_bytes = (2, 28) if self._form == "png" else (1.25, 48)
        needed = canvases * _canvas_bytes(side, side) + cell_bytes * taxa**2
        self._require_memory(needed, f"{taxa:,} taxa")

    def wants_pair(self) -> bool:
        if self.is_drawn:
            self._context.note(f"{self._path} shows only the first pair.")
        return not self.is_drawn

    def first_tables(self, tables: PairTables | None, pairs: int = 1) -> None:
        """Take note of some more pairs. The very first must come with its tables."""
        for _ in range(min(pairs, 2)):
            if self.wants_pair() and tables:
                self._grids(tables)

    def tree(self, root: Node, quantity: str = "") -> None:
        """`quantity` names the distance that the lengths are in, if it is known."""
        from matplotlib.collections import LineCollection

        self.check_tree(count := len(root.leaves))
        root, exponent = _in_drawable_range(root)
        layout = Layout.of(root)
        x, y = layout.depths, layout.rows
        branches = [
            [(x[node], y[node]), (x[node], y[child]), (x[child], y[child])]
            for node in root
            for child in node.children
        ]
        pitch = _inches_a_taxon(count)
        with self._figure(*_tree_size(count)) as figure:
            axes = figure.add_axes((0, 0, 1, 1))
            axes.add_collection(
                LineCollection(branches, colors="black", linewidths=min(1, 8 * pitch))
            )
            for leaf in layout.leaves if self._can_label(count) else ():
                place, size = (x[leaf], y[leaf]), min(9, 60 * pitch)
                axes.annotate(
                    _label(leaf.name),
                    place,
                    (3, 0),
                    textcoords="offset points",
                    va="center",
                    size=size,
                )
            for node, support in layout.supports.items() if count <= MOST_LABELS else ():
                axes.annotate(
                    _label(support),
                    (x[node], y[node]),
                    (-1, 0.5),
                    textcoords="offset points",
                    ha="right",
                    va="bottom",
                    size=min(7, 40 * pitch),
                    color=_BLUE,
                    # A short branch leaves no room, so its support must stand out from the lines.
                    bbox={"facecolor": "white", "linewidth": 0, "pad": 0, "alpha": 0.8},
                )
            margin = (layout.deepest or 1) / 100
            axes.set(xlim=(-margin, 101 * margin), ylim=(count, -1), yticks=[])
            plain = "Distance from the root" if root.has_lengths else "Branches from the root"
            unit = f", in units of 1e{exponent}" if exponent else ""
            axes.set_xlabel((quantity or plain) + unit)
            axes.spines[["left", "right", "top"]].set_visible(False)

    def heat_map(self, shown: "HeatMap") -> None:
        """The diagonal stays blank, so that its zeros do not use up the range of colours."""
        from seqdist_cli.writers.plot_cells import Cells

        self.check_heat_map(count := len(shown.names))
        side = _heat_map_side(count)
        blanks = "; unknown pairs are blank" if np.isnan(shown.distances).any() else ""
        with self._figure(side, side) as figure:
            axes = figure.add_axes((0, 0, 1, 1), aspect="equal")
            values = np.ma.masked_array(shown.distances, np.eye(count, dtype=bool))
            image = Cells(axes, values, cmap="viridis", interpolation="none")
            labels = list(map(_label, shown.names)) if self._can_label(count) else []
            size = min(9, 60 * side / count)
            axes.set_xticks(range(len(labels)), labels, rotation=90, size=size)
            axes.set_yticks(range(len(labels)), labels, size=size)
            axes.tick_params(length=0)
            axes.set(xlabel=f"Taxa, in the order of the tree{blanks}", ylabel="Taxa")
            inch = 1 / side
            bar = axes.inset_axes(
                (1 + 0.15 * inch, max(1 - 5 * inch, 0), 0.18 * inch, min(5 * inch, 1))
            )
            figure.colorbar(image, cax=bar, label=shown.quantity)

    def dots(
        self, matches: Sequence["Alignment"], names: tuple[str, str], sizes: tuple[int, int]
    ) -> None:
        with self._figure(5, 5) as figure:
            axes, in_legend = figure.add_axes((0, 0, 1, 1)), set()
            for rank, match in enumerate(matches, 1):
                rows, columns = (
                    start + 0.5 + np.append(passed, stop - start)
                    for start, stop, passed in zip(
                        match.start, match.stop, match.path.positions(), strict=True
                    )
                )
                columns = sizes[1] + 1 - columns if match.reverse else columns
                label = (
                    None
                    if match.reverse in in_legend
                    else ("Same strand", "Opposite strand")[match.reverse]
                )
                in_legend.add(match.reverse)
                colour = _VERMILION if match.reverse else _BLUE
                marker = "s" if match.reverse else "o"
                axes.plot(
                    columns,
                    rows,
                    color=colour,
                    label=label,
                    marker=marker,
                    markevery=[0, -1],
                    markersize=2.5,
                )
                if rank <= 10:
                    middle = columns[len(rows) // 2], rows[len(rows) // 2]
                    axes.annotate(str(rank), middle, (4, 4), textcoords="offset points", size=8)
            axes.set(xlim=(0, sizes[1] + 1), ylim=(sizes[0] + 1, 0))
            axes.set(
                xlabel=f"Position in {_label(names[1])}", ylabel=f"Position in {_label(names[0])}"
            )
            if in_legend:
                axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, frameon=False)

    def genome_dots(self, pair: "AlignedGenomes") -> None:
        """Contigs lie end to end, between grey lines."""
        from matplotlib.collections import LineCollection
        from matplotlib.ticker import EngFormatter

        segments = pair.segments
        rows, columns = np.array(segments.query.end_to_end), np.array(segments.target.end_to_end)
        lines = np.stack([np.where(segments.reverse, columns[::-1], columns), rows]).T
        with self._figure(5, 5) as figure:
            axes = figure.add_axes((0, 0, 1, 1))
            for chosen, colour, label in (
                (~segments.reverse, _BLUE, "Same strand"),
                (segments.reverse, _VERMILION, "Opposite strand"),
            ):
                # Round ends keep an alignment in sight that is shorter than a pixel.
                style: dict[str, Any] = {"colors": colour, "label": label, "capstyle": "round"}
                axes.add_collection(LineCollection(list(lines[chosen]), **style))
            for axis, draw, spans, genome in (
                (axes.xaxis, axes.axvline, segments.target, pair.target),
                (axes.yaxis, axes.axhline, segments.query, pair.query),
            ):
                for border in (
                    spans.borders[1:-1] if len(spans.sizes) <= _MOST_CONTIG_BORDERS else ()
                ):
                    draw(border, color="0.85", linewidth=0.5, zorder=0)
                contigs = f" ({len(spans.sizes):,} contigs)" * (len(spans.sizes) > 1)
                axis.set_label_text(f"Position in {_label(genome.name)}{contigs}")
                axis.set_major_formatter(EngFormatter("b"))
            axes.set(xlim=(0, segments.target.borders[-1]), ylim=(segments.query.borders[-1], 0))
            axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, frameon=False)

    def _require_memory(self, size: float, subject: str) -> None:
        self._context.require_memory(
            size, f"drawing {subject} in {self._path}", f"Drop {Option('plot')}"
        )

    def _can_label(self, count: int) -> bool:
        if count > MOST_LABELS:
            self._context.note(
                f"The plot has no names, since over {MOST_LABELS} would be too small to read."
            )
        return count <= MOST_LABELS

    def _grids(self, tables: PairTables) -> None:
        from seqdist_cli.writers.plot_cells import Cells

        grids, quantity = tables.grids, tables.quantity
        rows, columns = grids[0].values.shape
        is_small = max(rows, columns) <= _MOST_LETTERS_SHOWN + 1
        pitch = 0.42 if is_small else 7 / max(rows, columns)
        width, height = max(columns * pitch, 1), max(rows * pitch, 1)
        needed = 2 * _canvas_bytes(width, len(grids) * height)
        if not (is_small and self._form == "png"):  # Only that is drawn in strips.
            needed += _BYTES_A_SCALED_PIXEL * width * height * _DPI**2
        self._require_memory(needed, f"a table of {rows * columns:,} cells")
        with self._figure(width, height) as figure:
            for index, grid in enumerate(grids):
                axes = figure.add_axes((0, -index * (1 + 1 / height), 1, 1))
                values = grid.values * float(grid.unit)
                image = (
                    Cells(axes, values, cmap="cividis", alpha=0.3)
                    if is_small
                    else axes.imshow(values, cmap="cividis", alpha=1, aspect="auto")
                )
                bar = axes.inset_axes((1 + 0.15 / width, 0, 0.15 / width, 1))
                figure.colorbar(image, cax=bar, label=quantity if len(grids) == 1 else grid.title)
                axes.xaxis.tick_top()
                axes.xaxis.set_label_position("top")
                axes.set(xlabel="Target", ylabel="Query")
                if is_small:
                    _label_cells(axes, grid, tables.query, tables.target)
                _draw_steps(axes, grid, is_small)

    @contextmanager
    def _figure(self, width: float, height: float) -> Iterator["Figure"]:
        """The size is that of the axes; labels extend the picture."""
        from matplotlib import rc_context
        from matplotlib.figure import Figure

        form, picture = self._form, io.BytesIO()
        with rc_context(_STYLE), warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            yield (figure := Figure(figsize=(width, height)))
            figure.savefig(
                picture, format=form, dpi=_DPI, bbox_inches="tight", metadata=_WITHOUT_DATE[form]
            )
        self._destination.write(picture.getvalue())
        self._destination.close()
        if form != "svg" and any("missing from" in str(warning.message) for warning in caught):
            self._context.warn(
                f"The font lacks some letters in {self._path}; an .svg may show them."
            )
        self.is_drawn = True


def _inches_a_taxon(count: int) -> float:
    return min(max(min(7 / count, 0.25), 0.1), 40 / count) if count <= MOST_LABELS else 10 / count


def _canvas_bytes(width: float, height: float) -> float:
    """For axes of these inches and their labels. A PNG takes two canvases, and a colour bar one."""
    return 4 * (width + 4) * (height + 4) * _DPI**2


def _tree_size(taxa: int) -> tuple[float, float]:
    return 6, 0.7 + taxa * _inches_a_taxon(taxa)


def _heat_map_side(taxa: int) -> float:
    return taxa * min(max(_inches_a_taxon(taxa), 3 / taxa), 20 / taxa)


def _in_drawable_range(root: Node) -> tuple[Node, int]:
    """The tree, and the power of ten that its lengths were divided by if an axis would overflow."""
    longest = max((node.length or 0 for node in root if node is not root), default=0)
    if longest <= 0 or 1e-200 < longest < 1e200:
        return root, 0
    root, exponent = root.copy(), int(f"{longest:.2e}".partition("e")[2])
    for node in root:
        node.length = float(Decimal(node.length or 0).scaleb(-exponent))
    return root, exponent


def _label(name: str) -> str:
    """XML has no way to write control characters, lone surrogates, U+FFFE or U+FFFF."""
    text = printable(name).replace("\ufffe", r"\ufffe").replace("\uffff", r"\uffff")
    return clipped(text.encode(errors="replace").decode())


def _label_cells(axes: "Axes", grid: Grid, query: str, target: str) -> None:
    axes.set_xticks(
        range(len(target) + 1), [f"{j}\n{_label(b)}" for j, b in enumerate(f"-{target}")]
    )
    axes.set_yticks(range(len(query) + 1), [f"{i}  {_label(a)}" for i, a in enumerate(f"-{query}")])
    axes.tick_params(length=0)
    for i, row in enumerate(grid.values):
        for j, cell in enumerate(multiples(row, grid.unit)):
            axes.text(j, i, cell, ha="center", va="center", size=min(9, 22 / len(cell)))


def _draw_steps(axes: "Axes", grid: Grid, is_small: bool) -> None:
    """In a small table a step stops short of the numbers at its ends."""
    from matplotlib.collections import LineCollection

    reach = (0.3, 0.7) if is_small else (0, 1)
    layers = [(grid.steps, "0.55", 0.7)] * is_small + [(grid.marked, _VERMILION, 2.2)]
    for steps, colour, thickness in layers:
        lines = [
            [(column - step.columns * part, row - step.rows * part) for part in reach]
            for row, column, step in sorted(steps)
        ]
        axes.add_collection(LineCollection(lines, colors=colour, linewidths=thickness))
