"""Plots of a pair of sequences: dot plots and tables. Importing this loads Matplotlib."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from seqdist_cli.engine.pairwise.grid import Grid, PairTables
from seqdist_cli.writers.numbers import multiples
from seqdist_cli.writers.plotting.cells import CellImage
from seqdist_cli.writers.plotting.style import BLUE, VERMILION, shown_name

if TYPE_CHECKING:
    from seqdist_cli.engine.pairwise.alignment import PairAlignment
    from seqdist_cli.workflows.ani import AlignedGenomes

_MOST_CONTIG_BORDERS = 100
# The label, colour and marker of a match, by whether it is reversed.
_STRANDS = {False: ("Same strand", BLUE, "o"), True: ("Opposite strand", VERMILION, "s")}


def plot_dots(
    figure: Figure,
    matches: Sequence["PairAlignment"],
    names: tuple[str, str],
    sizes: tuple[int, int],
) -> None:
    """Draw the path of each alignment, and number the first ten."""
    axes, in_legend = figure.add_axes((0, 0, 1, 1)), set()
    for rank, match in enumerate(matches, 1):
        spans = zip(match.start, match.stop, match.path.positions(), strict=True)
        rows, columns = (start + 0.5 + np.append(way, stop - start) for start, stop, way in spans)
        columns = sizes[1] + 1 - columns if match.reverse else columns
        label, colour, marker = _STRANDS[match.reverse]
        (line,) = axes.plot(columns, rows, color=colour, marker=marker, markersize=2.5)
        line.set(markevery=[0, -1], label=None if label in in_legend else label)
        in_legend.add(label)
        if rank <= 10:
            middle = columns[len(rows) // 2], rows[len(rows) // 2]
            axes.annotate(str(rank), middle, (4, 4), textcoords="offset points", size=8)
    query, target = (f"Position in {shown_name(name)}" for name in names)
    axes.set(xlim=(0, sizes[1] + 1), ylim=(sizes[0] + 1, 0), xlabel=target, ylabel=query)
    if in_legend:
        _add_legend(axes)


def plot_genome_dots(figure: Figure, pair: "AlignedGenomes") -> None:
    """Draw the aligned segments of two genomes. Contigs lie end to end, between grey lines."""
    axes, segments = figure.add_axes((0, 0, 1, 1)), pair.segments
    rows, columns = np.array(segments.query.end_to_end), np.array(segments.target.end_to_end)
    lines = np.stack([np.where(segments.reverse, columns[::-1], columns), rows]).T
    for reverse, (label, colour, _) in _STRANDS.items():
        chosen = list(lines[segments.reverse == reverse])
        # Round ends keep an alignment in sight that is shorter than a pixel.
        axes.add_collection(LineCollection(chosen, colors=colour, label=label, capstyle="round"))
    for axis, draw, spans, genome in (
        (axes.xaxis, axes.axvline, segments.target, pair.target),
        (axes.yaxis, axes.axhline, segments.query, pair.query),
    ):
        if len(spans.sizes) <= _MOST_CONTIG_BORDERS:
            for border in spans.borders[1:-1]:
                draw(border, color="0.85", linewidth=0.5, zorder=0)
        contigs = f" ({len(spans.sizes):,} contigs)" if len(spans.sizes) > 1 else ""
        axis.set_label_text(f"Position in {shown_name(genome.name)}{contigs}")
        axis.set_major_formatter(EngFormatter("b"))
    axes.set(xlim=(0, segments.target.borders[-1]), ylim=(segments.query.borders[-1], 0))
    _add_legend(axes)


def _add_legend(axes: Axes) -> None:
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, frameon=False)


def plot_tables(figure: Figure, tables: PairTables, is_small: bool) -> None:
    """Draw the dynamic programming tables, one below the other. Small ones show their numbers."""
    width, height = figure.get_figwidth(), figure.get_figheight()
    for index, grid in enumerate(tables.grids):
        axes = figure.add_axes((0, -index * (1 + 1 / height), 1, 1))
        values = grid.values * float(grid.unit)
        image = (
            CellImage(axes, values, cmap="cividis", alpha=0.3)
            if is_small
            else axes.imshow(values, cmap="cividis", alpha=1, aspect="auto")
        )
        bar = axes.inset_axes((1 + 0.15 / width, 0, 0.15 / width, 1))
        title = tables.quantity if len(tables.grids) == 1 else grid.title
        figure.colorbar(image, cax=bar, label=title)
        axes.xaxis.tick_top()
        axes.xaxis.set_label_position("top")
        axes.set(xlabel="Target", ylabel="Query")
        if is_small:
            _label_cells(axes, grid, tables.query, tables.target)
        _draw_steps(axes, grid, is_small)


def _label_cells(axes: Axes, grid: Grid, query: str, target: str) -> None:
    tops = [f"{j}\n{shown_name(letter)}" for j, letter in enumerate(f"-{target}")]
    sides = [f"{i}  {shown_name(letter)}" for i, letter in enumerate(f"-{query}")]
    axes.set_xticks(range(len(tops)), tops)
    axes.set_yticks(range(len(sides)), sides)
    axes.tick_params(length=0)
    for i, row in enumerate(grid.values):
        for j, cell in enumerate(multiples(row, grid.unit)):
            axes.text(j, i, cell, ha="center", va="center", size=min(9, 22 / len(cell)))


def _draw_steps(axes: Axes, grid: Grid, is_small: bool) -> None:
    """Draw the marked path. A small table shows all steps, which stop short of its numbers."""
    reach = (0.3, 0.7) if is_small else (0, 1)
    layers = [(grid.steps, "0.55", 0.7)] if is_small else []
    for steps, colour, thickness in [*layers, (grid.marked, VERMILION, 2.2)]:
        lines = [
            [(column - step.columns * part, row - step.rows * part) for part in reach]
            for row, column, step in sorted(steps)
        ]
        axes.add_collection(LineCollection(lines, colors=colour, linewidths=thickness))
