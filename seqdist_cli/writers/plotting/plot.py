"""The file that a plot goes to, its size and its memory. Matplotlib loads only to draw one."""

import io
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from seqdist_cli.engine.context import Context
from seqdist_cli.engine.pairwise.grid import PairTables
from seqdist_cli.engine.phylogeny.trees import Node
from seqdist_cli.option_names import Option
from seqdist_cli.writers.destinations import Destination

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from seqdist_cli.engine.pairwise.alignment import PairAlignment
    from seqdist_cli.workflows.ani import AlignedGenomes
    from seqdist_cli.workflows.matrix import HeatMap

_MOST_NAMES = 400
_MOST_LETTERS_SHOWN = 45
_DPI = 200
# These and the other figures for memory were measured with matplotlib 3.11.
_BYTES_A_LEAF, _BYTES_A_SCALED_PIXEL = 2700, 36
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,
    "text.usetex": False,
    "font.size": 9,
    "svg.fonttype": "none",
    "svg.hashsalt": "seqdist",
    "pdf.fonttype": 42,
}
# Matplotlib takes its settings for SVG and PDF only from rcParams, and tells of a missing letter
# only by a warning. Both belong to the whole process, so one figure is drawn at a time.
_DRAWING = threading.Lock()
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
        """Refuse a heat map that would pass the bound on memory. Ask before the work."""
        side = _heat_map_side(taxa)
        canvases, cell_bytes = (2, 28) if self._form == "png" else (1.25, 48)
        needed = canvases * _canvas_bytes(side, side) + cell_bytes * taxa**2
        self._require_memory(needed, f"{taxa:,} taxa")

    def wants_pair(self) -> bool:
        """Whether the plot is still empty. If it is not, a note says that a pair is left out."""
        if self.is_drawn:
            self._context.note(f"{self._path} shows only the first pair.")
        return not self.is_drawn

    def first_tables(self, tables: PairTables | None, pairs: int = 1) -> None:
        """Offer `pairs` more pairs. The run's first is drawn, and must come with its tables."""
        for _ in range(min(pairs, 2)):
            if self.wants_pair() and tables:
                self._tables(tables)

    def tree(self, root: Node, quantity: str = "") -> None:
        """Draw a tree. `quantity` names the distance that its lengths are in."""
        from seqdist_cli.writers.plotting.trees import plot_tree

        self.check_tree(count := len(root.leaves))
        with self._figure(*_tree_size(count)) as figure:
            plot_tree(figure, root, quantity, _inches_a_taxon(count), self._can_name(count))

    def heat_map(self, shown: "HeatMap") -> None:
        from seqdist_cli.writers.plotting.trees import plot_heat_map

        self.check_heat_map(count := len(shown.names))
        with self._figure(_heat_map_side(count), _heat_map_side(count)) as figure:
            plot_heat_map(figure, shown, self._can_name(count))

    def dots(
        self, matches: Sequence["PairAlignment"], names: tuple[str, str], sizes: tuple[int, int]
    ) -> None:
        from seqdist_cli.writers.plotting.pairs import plot_dots

        with self._figure(5, 5) as figure:
            plot_dots(figure, matches, names, sizes)

    def genome_dots(self, pair: "AlignedGenomes") -> None:
        from seqdist_cli.writers.plotting.pairs import plot_genome_dots

        with self._figure(5, 5) as figure:
            plot_genome_dots(figure, pair)

    def _require_memory(self, size: float, subject: str) -> None:
        self._context.require_memory(
            size, f"drawing {subject} in {self._path}", f"Drop {Option('plot')}"
        )

    def _can_name(self, count: int) -> bool:
        if count > _MOST_NAMES:
            self._context.note(
                f"The plot has no names, since over {_MOST_NAMES} would be too small to read."
            )
        return count <= _MOST_NAMES

    def _tables(self, tables: PairTables) -> None:
        from seqdist_cli.writers.plotting.pairs import plot_tables

        rows, columns = tables.grids[0].values.shape
        is_small = max(rows, columns) <= _MOST_LETTERS_SHOWN + 1
        pitch = 0.42 if is_small else 7 / max(rows, columns)
        width, height = max(columns * pitch, 1), max(rows * pitch, 1)
        needed = 2 * _canvas_bytes(width, len(tables.grids) * height)
        if not (is_small and self._form == "png"):  # Only that is drawn in strips.
            needed += _BYTES_A_SCALED_PIXEL * width * height * _DPI**2
        self._require_memory(needed, f"a table of {rows * columns:,} cells")
        with self._figure(width, height) as figure:
            plot_tables(figure, tables, is_small)

    @contextmanager
    def _figure(self, width: float, height: float) -> Iterator["Figure"]:
        """A figure that is saved when the block ends. Labels add to these inches."""
        from matplotlib import rc_context
        from matplotlib.figure import Figure

        form, picture = self._form, io.BytesIO()
        with _DRAWING, rc_context(_STYLE), warnings.catch_warnings(record=True) as caught:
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
    return min(max(min(7 / count, 0.25), 0.1), 40 / count) if count <= _MOST_NAMES else 10 / count


def _canvas_bytes(width: float, height: float) -> float:
    """For axes of these inches and their labels. A PNG takes two canvases, and a colour bar one."""
    return 4 * (width + 4) * (height + 4) * _DPI**2


def _tree_size(taxa: int) -> tuple[float, float]:
    return 6, 0.7 + taxa * _inches_a_taxon(taxa)


def _heat_map_side(taxa: int) -> float:
    return taxa * min(max(_inches_a_taxon(taxa), 3 / taxa), 20 / taxa)
