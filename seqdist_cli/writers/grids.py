"""DP tables: drawn with arrows for people, and as TSV, CSV or JSON for programs."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from seqdist_cli.engine.pairwise.grid import Grid, PairTables, TableForm
from seqdist_cli.engine.pairwise.table import State, Step, cells_of
from seqdist_cli.escaping import printable
from seqdist_cli.writers.numbers import multiples
from seqdist_cli.writers.output import Output, is_terminal
from seqdist_cli.writers.rows import RowWriter
from seqdist_cli.writers.sheets import Sheet

if TYPE_CHECKING:
    from rich.text import Text


# By Step, for forward and backward tables: a step that gives the value, and one on a marked path.
_ARROWS = {False: ("↖↑←", "⇖⇑⇐"), True: ("↘↓→", "⇘⇓⇒")}
_MARKED_STYLE = "bold green"


def table_form(form: str | None, output_path: str | None) -> TableForm:
    """How a format shows a DP table. Without one, that depends on where the output goes."""
    is_pretty = form == "pretty" if form else is_terminal(output_path)
    return TableForm.DRAWN if is_pretty else TableForm.LISTED


def write_rows_with_grids(
    rows: RowWriter, cells: Mapping[str, Sequence[str]], tables: PairTables
) -> None:
    """In JSON each grid is a further key of the rows; elsewhere the grids follow them."""
    count = len(cells[rows.columns[0]])
    grids = grid_cells(tables, rows.form)
    rows.begin_section()
    if grids and count:
        # Each row repeats the grids, so only one is put together at a time.
        for index in range(count):
            row = {key: column[index] for key, column in cells.items()} | grids
            rows.write({key: [cell] for key, cell in row.items()})
    else:
        rows.write({**cells, **{key: [] for key in grids}})
    rows.flush()
    write_grids(rows.output, tables, rows.form)


def grid_cells(tables: PairTables, form: str) -> dict[str, str]:
    """The keys that hold the grids in JSON. Other formats get them from `write_grids`."""

    def as_json(grid: Grid) -> str:
        rows = (f"[{', '.join(multiples(row, grid.unit))}]" for row in grid.values)
        return f"[{', '.join(rows)}]"

    return {grid.title: as_json(grid) for grid in tables.grids if form == "json"}


def write_grids(output: Output, tables: PairTables, form: str) -> None:
    """Index i stands for the first i letters, so it is labelled with the i-th."""
    if form == "json":
        return
    sheet = None if form == "pretty" else Sheet(output, form)
    side, top = (
        ["-", *(sheet.texts(letters) if sheet else map(printable, letters))]
        for letters in (list(tables.query), list(tables.target))
    )
    for grid in tables.grids:
        title = grid.title if len(tables.grids) > 1 else ""
        if sheet is None:
            cells = [multiples(row, grid.unit) for row in grid.values]
            lines = _Drawing(grid, title, side, top, cells).lines(output.console.width)
            output.show(*lines, wrap=False)
        else:
            headings = [[title, "", *map(str, range(len(top)))], ["", "", *top]]
            sheet.write([[], *headings])
            for index, row in enumerate(grid.values):
                sheet.write([[str(index), side[index], *multiples(row, grid.unit)]])
    if form == "pretty":
        output.show(f"\n↖ ↑ ← steps that give a value    ⇖ ⇑ ⇐ [ ] {tables.marks}")


class _Drawing:
    """Arrows stand between the cells, as in Sellers' figures."""

    def __init__(
        self, grid: Grid, title: str, side: list[str], top: list[str], cells: list[list[str]]
    ) -> None:
        self.grid, self.title, self.side, self.top, self.cells = grid, title, side, top, cells
        self.marked_cells = cells_of(grid.marked)
        self.digits = max(len(str(len(top) - 1)), *(len(cell) for row in cells for cell in row))
        self.margin = len(str(len(side) - 1)) + 3

    def lines(self, width: int) -> list["Text"]:
        from rich.text import Text

        panel = max((width - self.margin) // (self.digits + 3), 1)
        lines = []
        for first in range(0, len(self.top), panel):
            columns = range(first, min(first + panel, len(self.top)))
            lines.append(Text())
            lines.append(
                Text.assemble(
                    (self.title.ljust(self.margin), "bold"),
                    (self._heading([str(j) for j in columns]), "dim"),
                )
            )
            lines.append(
                Text(" " * self.margin + self._heading([self.top[j] for j in columns]), "bold cyan")
            )
            for i in range(len(self.side)):
                if i:
                    lines.append(Text.assemble(*self._arrow_line(i, columns)))
                lines.append(Text.assemble(*self._value_line(i, columns)))
        return lines

    def _heading(self, labels: list[str]) -> str:
        return "".join(f"  {_right(label, self.digits)} " for label in labels)

    def _arrow_line(self, i: int, columns: range) -> list[str | tuple[str, str]]:
        parts: list[str | tuple[str, str]] = [" " * self.margin]
        for j in columns:
            parts += [self._arrow(i, j, Step.SUBSTITUTION), " " * self.digits]
            parts += [self._arrow(i, j, Step.DELETION), " "]
        return parts

    def _value_line(self, i: int, columns: range) -> list[str | tuple[str, str]]:
        parts: list[str | tuple[str, str]] = [
            (str(i).rjust(self.margin - 3), "dim"),
            (_right(self.side[i], 2) + " ", "bold cyan"),
        ]
        for j in columns:
            marked = (i, j) in self.marked_cells
            value = (f"[{self.cells[i][j]}]" if marked else f"{self.cells[i][j]} ").rjust(
                self.digits + 2
            )
            parts += [self._arrow(i, j, Step.INSERTION), (value, _MARKED_STYLE if marked else "")]
        return parts

    def _arrow(self, i: int, j: int, step: Step) -> tuple[str, str]:
        plain, marked = _ARROWS[self.grid.backward]
        if State(i, j, step) in self.grid.marked:
            return marked[step], _MARKED_STYLE
        return (plain[step], "dim") if State(i, j, step) in self.grid.steps else (" ", "")


def _right(text: str, width: int) -> str:
    from rich.cells import cell_len

    return " " * (width - cell_len(text)) + text
