"""Distance matrices in each format, written row by row."""

import json
import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np

from seqdist_cli.engine.context import Context
from seqdist_cli.engine.evolution.unknown import KnownPairs, has_unknown
from seqdist_cli.engine.phylogeny.matrix import TaxonDistances
from seqdist_cli.engine.sequences.names import numbered
from seqdist_cli.errors import DataError
from seqdist_cli.escaping import printable
from seqdist_cli.option_names import Option
from seqdist_cli.writers import numbers
from seqdist_cli.writers.names import PHYLIP_WIDTH, one_word, phylip_names, quoted
from seqdist_cli.writers.output import Output
from seqdist_cli.writers.rows import show_in_panels
from seqdist_cli.writers.sheets import Sheet, tsv_field

# Gives the whole of row i, as text.
RowCells: TypeAlias = Callable[[int], list[str]]

_MOST_TEXTS_KEPT = 1 << 16
_FORMAT_OF_SUFFIX = {
    **{suffix: suffix for suffix in ("tsv", "csv", "json", "nexus")},
    "nex": "nexus",
    "phy": "phylip-relaxed",
    "phylip": "phylip-relaxed",
}


def write_matrix(output: Output, matrix: TaxonDistances, labels: Sequence[str], form: str) -> None:
    """`labels` are from `labels_for`."""
    row_cells, unknown = _cells_of(matrix), MATRIX_FORMATS[form].unknown
    if has_unknown(matrix.triangle):
        if unknown is None:
            raise DataError(
                f"the format {form} needs a value for every pair, and some could not be measured. "
                f"{KnownPairs(matrix.triangle).example(matrix.names)} Leave such records out, or "
                "write TSV, which leaves their cells empty."
            )
        row_cells = partial(_cells_with_unknown, matrix, unknown)
    with output.context.progress("Writing", len(labels)) as rows:

        def cells(index: int) -> list[str]:
            rows.advance(1)
            return row_cells(index)

        MATRIX_FORMATS[form].write(output, labels, cells)


def _cells_of(matrix: TaxonDistances) -> RowCells:
    """Edit distances take few different values, so each is formatted once for all rows."""
    values, scale = matrix.triangle.values, matrix.scale
    if values.dtype.kind == "u" and not scale.normalize:
        count = int(values.max(initial=0)) + 1
        if count <= min(len(values) // 4, _MOST_TEXTS_KEPT):
            texts = np.array(numbers.distances(scale.without_lengths(np.arange(count))), object)
            return lambda index: texts.take(matrix.triangle.row(index)).tolist()
    return lambda index: numbers.distances(matrix.row(index))


def _cells_with_unknown(matrix: TaxonDistances, unknown: str, index: int) -> list[str]:
    row = matrix.row(index)
    is_unknown, values = np.isnan(row.values), np.nan_to_num(row.values)
    texts = numbers.distances(replace(row, values=values.astype(int) if row.unit else values))
    return [unknown if flag else text for flag, text in zip(is_unknown, texts, strict=True)]


def format_by_suffix(path: str) -> str:
    """One that keeps the names whole."""
    suffixes = os.path.basename(path).lower().split(".")[1:]
    return next(
        (_FORMAT_OF_SUFFIX[one] for one in suffixes[::-1] if one in _FORMAT_OF_SUFFIX), "tsv"
    )


def labels_for(names: list[str], form: str) -> list[str]:
    """The names, in short forms if the format needs those."""
    return phylip_names(names) if MATRIX_FORMATS[form].has_short_names else names


def choose_names_map(
    names: list[str], labels: list[str], names_map: str | None, output: str | None, context: Context
) -> str | None:
    """Where names are shortened, the map goes beside the output unless it has a path."""
    changed = [pair for pair in zip(names, labels, strict=True) if pair[0] != pair[1]]
    if changed:
        if names_map is None and output not in (None, "-") and not str(output).startswith("/dev/"):
            names_map = f"{output}.names.tsv"
        where = (
            f"{names_map} lists them"
            if names_map
            else f"{Option('names_map', 'FILE')} would list them"
        )
        context.note(
            f"Names are shortened for PHYLIP ({len(changed)} of {len(names)}), such as "
            f"'{changed[0][0]}' to '{changed[0][1]}'; {where}."
        )
    return names_map


def write_names_map(output: Output, short_names: Sequence[str], names: Sequence[str]) -> None:
    pairs = zip(short_names, names, strict=True)
    output.write_lines(f"{tsv_field(short)}\t{tsv_field(name)}" for short, name in pairs)


def _printable_names(names: Sequence[str]) -> list[str]:
    """Spelling out a tab can make two names equal, so they are numbered once more."""
    return numbered(list(map(printable, names)))


def sheet_names(sheet: Sheet, names: Sequence[str]) -> list[str]:
    """An apostrophe can make two names equal too."""
    return numbered(sheet.texts(_printable_names(names)))


def _write_sheet(output: Output, names: Sequence[str], cells: RowCells, *, form: str) -> None:
    sheet = Sheet(output, form)
    names = sheet_names(sheet, names)
    sheet.write([["name", *names]])
    for index, name in enumerate(names):
        sheet.write([[name, *cells(index)]])


def _write_phylip(
    output: Output, names: Sequence[str], cells: RowCells, *, lower: bool = False
) -> None:
    names = numbered(list(map(one_word, _printable_names(names))))
    output.write_lines([str(len(names))])
    width = max(PHYLIP_WIDTH, *map(len, names))
    for index, name in enumerate(names):
        label, row = name.ljust(width), " ".join(cells(index)[: index if lower else None])
        if output.is_terminal:
            from rich.text import Text

            output.show(Text.assemble((label, "bold cyan"), " ", row), wrap=False)
        else:
            output.write(f"{label} {row}\n")


def _write_nexus(output: Output, names: Sequence[str], cells: RowCells) -> None:
    labels = list(map(quoted, _printable_names(names)))
    output.write_lines(
        [
            *("#NEXUS", "", "BEGIN TAXA;", f"  DIMENSIONS NTAX={len(names)};", "  TAXLABELS"),
            *(f"    {label}" for label in labels),
            *("  ;", "END;", "", "BEGIN DISTANCES;", f"  DIMENSIONS NTAX={len(names)};"),
            *("  FORMAT TRIANGLE=BOTH DIAGONAL LABELS;", "  MATRIX"),
        ]
    )
    for index, label in enumerate(labels):
        output.write(f"    {label} {' '.join(cells(index))}\n")
    output.write_lines(["  ;", "END;"])


def _write_json(output: Output, names: Sequence[str], cells: RowCells) -> None:
    keys = [f"{json.dumps(key)}: " for key in numbered(["name", *names])]
    for index, name in enumerate(names):
        members = map(str.__add__, keys, [json.dumps(name), *cells(index)])
        output.write("{" + ", ".join(members) + "}\n")


def _write_pretty(output: Output, names: Sequence[str], cells: RowCells) -> None:
    """Columns go by number."""
    headings = list(map(str, range(1, len(names) + 1)))
    named = zip(headings, _printable_names(names), strict=True)
    labels = [f"{number:>{len(headings[-1])}} {name}" for number, name in named]
    show_in_panels(output, labels, headings, list(map(cells, range(len(names)))), gap=2)


class MatrixFormat(NamedTuple):
    """`unknown` is the cell of a pair without a value, if the format can have one."""

    write: Callable[[Output, Sequence[str], RowCells], None]
    has_short_names: bool = False
    unknown: str | None = None


MATRIX_FORMATS = {
    "phylip": MatrixFormat(_write_phylip, has_short_names=True),
    "phylip-lower": MatrixFormat(partial(_write_phylip, lower=True), has_short_names=True),
    "phylip-relaxed": MatrixFormat(_write_phylip),
    "nexus": MatrixFormat(_write_nexus),
    "tsv": MatrixFormat(partial(_write_sheet, form="tsv"), unknown=""),
    "csv": MatrixFormat(partial(_write_sheet, form="csv"), unknown=""),
    "json": MatrixFormat(_write_json, unknown="null"),
    "pretty": MatrixFormat(_write_pretty, unknown=""),
}
