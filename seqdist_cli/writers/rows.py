"""Tabular results as TSV, CSV, JSON Lines or a Rich table."""

import json
from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Self

import numpy as np

from seqdist_cli.engine.arrays import Ints
from seqdist_cli.writers.columns import Column, Part, Texts, listed, write_parts
from seqdist_cli.writers.names import all_printable
from seqdist_cli.writers.numbers import spell
from seqdist_cli.writers.output import Output
from seqdist_cli.writers.sheets import SHEET_FORMATS, Sheet

ROW_FORMATS = ("pretty", *SHEET_FORMATS, "json")

_USER_TEXT_COLUMNS = {
    *("query", "target", "pattern", "sample", "name", "description"),
    *("match", "aligned_query", "aligned_target", "from", "to", "word"),
}
# Any other column holds numbers, or JSON that is ready as it stands.
_TEXT_COLUMNS = {*_USER_TEXT_COLUMNS, "metric", "strand", "cigar", "edit_string", "words"}
_ROWS_ON_A_PAGE = 200


def default_format(output: Output) -> str:
    return "pretty" if output.is_terminal else "tsv"


def show_in_panels(
    output: Output,
    labels: Sequence[str],
    headings: Sequence[str],
    rows: Sequence[Sequence[str]],
    gap: int,
) -> None:
    """A table of numbers, in as many panels as the terminal's width requires."""
    from rich.cells import cell_len
    from rich.text import Text

    side = max(map(cell_len, labels))
    width = gap + max(max(map(len, row)) for row in (headings, *rows))
    step = max((output.console.width - side) // width, 1)

    def line(label: str, row: Sequence[str], first: int, style: str = "") -> Text:
        cells = "".join(cell.rjust(width) for cell in row[first : first + step])
        return Text.assemble((label, "bold cyan"), " " * (side - cell_len(label)), (cells, style))

    for first in range(0, len(headings), step):
        body = (line(label, row, first) for label, row in zip(labels, rows, strict=True))
        if first:
            output.show("")
        output.show(line("", headings, first, "bold"), *body, wrap=False)


class RowWriter:
    """Takes rows as columns of texts or integers. A header stands even above no rows."""

    def __init__(self, output: Output, columns: Sequence[str], form: str | None) -> None:
        self.output, self.columns = output, columns
        self.form = form or default_format(output)
        self._sheet = Sheet(output, self.form) if self.form in SHEET_FORMATS else None
        self._keys = [f'{", " if i else "{"}"{name}": ' for i, name in enumerate(columns)]
        self._needs_header = True
        self._page: list[tuple[str, ...]] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        if error is None:
            self.flush()

    def write(self, cells: Mapping[str, Sequence[str] | Texts | Ints]) -> None:
        columns = [self._escaped(name, cells[name]) for name in self.columns]
        if self.form == "pretty":
            texts = (spell(one) if isinstance(one, np.ndarray) else listed(one) for one in columns)
            self._page += zip(*texts, strict=True)
            if len(self._page) >= _ROWS_ON_A_PAGE:
                self.flush()
        elif self._sheet:
            self.flush()
            self._sheet.write_columns(columns)
        else:
            parts = chain.from_iterable(map(_json_member, self._keys, self.columns, columns))
            write_parts(self.output, [*parts, "}\n"], len(columns[0]))

    def begin_section(self) -> None:
        """Let the next rows stand apart from earlier ones, under a header of their own."""
        if not self._needs_header and self.form != "json":
            self.output.write("\n")
        self._needs_header = True

    def flush(self) -> None:
        if self._sheet and self._needs_header:
            self._sheet.write([self.columns])
        if self.form == "pretty":
            for start in range(0, len(self._page) or self._needs_header, _ROWS_ON_A_PAGE):
                self._show(self._page[start : start + _ROWS_ON_A_PAGE])
            self._page = []
        self._needs_header = False

    def _escaped(self, name: str, cells: Sequence[str] | Texts | Ints) -> Column | Ints:
        if isinstance(cells, np.ndarray | Texts):
            return cells
        cells = cells if isinstance(cells, list) else list(cells)
        if self.form == "json":
            if name in _TEXT_COLUMNS:
                return list(map(json.encoder.encode_basestring_ascii, cells))
            return cells if all(cells) else list(map({"": "null"}.get, cells, cells))
        if name not in _USER_TEXT_COLUMNS:
            return cells
        return self._sheet.texts(cells) if self._sheet else all_printable(cells)

    def _show(self, rows: list[tuple[str, ...]]) -> None:
        from rich import box
        from rich.table import Table
        from rich.text import Text

        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
        for name in self.columns:
            # Where the terminal is narrow only long texts fold; nothing is cut off.
            is_text = name in _TEXT_COLUMNS
            justify = "left" if is_text else "right"
            widest = max((len(row[len(table.columns)]) for row in rows), default=0)
            least = max(map(len, name.split("_")))
            table.add_column(
                name.replace("_", "\n"),
                justify=justify,  # type: ignore[arg-type]
                overflow="fold",
                no_wrap=not is_text or widest <= max(least, 12),
                style="cyan" if name in ("distance", "score") else None,
            )
        for row in rows:
            table.add_row(*map(Text, row))
        self.output.show(table)


def _json_member(key: str, name: str, cells: Column | Ints) -> list[Part]:
    """Lists come with their quotes and nulls."""
    if not isinstance(cells, Texts):
        return [key, cells]
    if name in _TEXT_COLUMNS:
        return [key + '"', cells, '"']
    nulls = np.frombuffer(b"null", np.uint8), np.zeros_like(cells.starts), 4 * (cells.lengths == 0)
    return [key, cells, Texts(*nulls)]
