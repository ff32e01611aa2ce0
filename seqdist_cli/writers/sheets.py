"""Rows for spreadsheets and pipelines: TSV and CSV in which a user's text stays text."""

import io
import re
from collections.abc import Iterable, Sequence

import numpy as np

from seqdist_cli.engine.arrays import Ints
from seqdist_cli.escaping import printable
from seqdist_cli.option_names import Option
from seqdist_cli.writers.columns import Column, write_fields
from seqdist_cli.writers.output import Output

SHEET_FORMATS = ("tsv", "csv")

# Few enough that their copies stay in the cache.
_CELLS_AT_ONCE = 2048
# Every sign becomes '=', and every control character a quote, so that two searches find them all.
_MARKS = bytes.maketrans(b"+-@\x7f" + bytes(range(32)), b"===" + b'"' * 33)
# TSV mostly feeds programs, so there only what could call a function or a program is changed.
_FORMULAS = {"csv": re.compile(r"[=+\-@]"), "tsv": re.compile(r"=|[+\-@].*[(|]")}


def tsv_field(text: str) -> str:
    """CSV readers take a leading quote to open a field, so such a field is itself quoted."""
    text = printable(text)
    return _quoted(text) if text.startswith('"') else text


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def _needs_quotes(text: str) -> bool:
    return "," in text or '"' in text or "\n" in text


def _csv_fields(cells: list[str]) -> list[str]:
    if not _needs_quotes("".join(cells)):
        return cells
    quoted = {cell: _quoted(cell) for cell in set(cells) if _needs_quotes(cell)}
    return list(map(quoted.get, cells, cells))


class Sheet:
    """Writes rows in one of `SHEET_FORMATS`. A user's text must pass through `texts` first."""

    def __init__(self, output: Output, form: str) -> None:
        self._output, self._form = output, form

    def texts(self, cells: Sequence[str]) -> list[str]:
        """The cells, in a form that breaks no row and that no spreadsheet runs."""
        firsts = range(0, len(cells), _CELLS_AT_ONCE)
        if all(_are_plain(cells[first : first + _CELLS_AT_ONCE]) for first in firsts):
            return cells if isinstance(cells, list) else list(cells)
        safe = {cell: self._text(cell) for cell in set(cells)}
        return list(map(safe.__getitem__, cells))

    def write(self, rows: Iterable[Iterable[str]]) -> None:
        if self._form == "tsv":
            self._output.write_lines(map("\t".join, rows))
            return
        import csv

        csv.writer(text := io.StringIO(), lineterminator="\n").writerows(rows)
        self._output.write(text.getvalue())

    def write_columns(self, columns: Sequence[Column | Ints]) -> None:
        if self._form == "csv":
            columns = [_csv_fields(one) if isinstance(one, list) else one for one in columns]
        write_fields(self._output, columns, len(columns[0]), "," if self._form == "csv" else "\t")

    def _text(self, cell: str) -> str:
        cell = printable(cell)
        if _FORMULAS[self._form].match(cell):
            self._output.context.note(
                "Text that a spreadsheet would run as a formula is written with a leading "
                f"apostrophe. '{Option('format', 'json')}' keeps it as it is."
            )
            return "'" + cell
        return tsv_field(cell) if self._form == "tsv" else cell


def _are_plain(cells: Sequence[str]) -> bool:
    """A quick look at many cells, which errs only by saying no."""
    text = " " + " ".join(cells)
    if not text.isascii() and not text.isprintable():
        return False
    marks = text.encode().translate(_MARKS)
    if b'"' in marks:
        return False
    if b"=" not in marks:
        return True
    codes = np.frombuffer(marks, np.uint8)
    return not ((codes[:-1] == ord(" ")) & (codes[1:] == ord("="))).any()
