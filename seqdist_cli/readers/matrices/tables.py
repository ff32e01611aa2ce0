"""Tables with tabs, commas, semicolons or spaces: a square, a triangle, or a list of pairs."""

import re
from collections.abc import Iterator
from functools import partial
from itertools import pairwise

from seqdist_cli.readers.lines import Line, Lines, TextLines
from seqdist_cli.readers.matrices.cells import Cells, filled_width, find_separator, is_gap
from seqdist_cli.readers.matrices.columns import find_body_among_other_columns
from seqdist_cli.readers.matrices.halves import collect
from seqdist_cli.readers.matrices.headings import Body, find_body
from seqdist_cli.readers.matrices.pairs import find_pairs, read_pairs
from seqdist_cli.readers.matrices.rows import (
    UPPER,
    UPPER_AND_DIAGONAL,
    LayoutMismatch,
    MatrixRow,
    MatrixSource,
    NamedTriangle,
    ragged,
)

_EMPTY_ROW = re.compile(r'[\s,;"]*')
# Clustal numbers the rows of its identity matrix.
_ROW_NUMBER = re.compile(r"^\s*\d+: (?=\s*\S)")


def has_sequences(source: TextLines) -> bool:
    """Whether the file starts as FASTA, FASTQ, GenBank or an alignment does."""
    if re.fullmatch(r"\d+ +\d+", source.first):
        return (
            any(re.search(r"\s[A-Za-z?-]{4}", line) for _, line in source.lines[1:2])
            or len(source.lines) == 1
        )
    return "\t" not in source.first and bool(
        re.match(r"[>@][^,;]*$|LOCUS |ID   |CLUSTAL|# STOCKHOLM", source.first)
    )


def is_table(source: TextLines) -> bool:
    return not has_sequences(source) and (
        "\t" in source.first or bool(find_separator(source.lines))
    )


def read_table(source: MatrixSource) -> NamedTriangle:
    lines = [line for line in source.lines if not _EMPTY_ROW.fullmatch(line[1])]
    if not lines:
        raise LayoutMismatch(
            source.lines[0][0], "all cells are empty. Did the step that makes them fail?"
        )
    cells = Cells(find_separator(lines) or "\t", source)
    _refuse_broken_cells(lines, cells.separator)
    body_lines = _without_margin(lines, cells.separator)
    body = find_body_among_other_columns(body_lines, cells, source)
    if not body and (columns := find_pairs(body_lines, cells, source.similarity)):
        names, triangle = read_pairs(body_lines, columns, cells, source)
    else:
        body = body or find_body(body_lines, cells, source)
        rows = _rows_by_heading if body.columns else _rows
        names, triangle = collect(rows(body, cells, source), len(body.names), source)
    return cells.unguarded(names), triangle


def _refuse_broken_cells(lines: Lines, separator: str) -> None:
    """The first half of such a row would pass for a title."""
    opening = re.compile(rf'(?:^|{separator})"[^"]*+$')
    for (number, line), (_, below) in pairwise(lines):
        if line.count('"') % 2 and below.count('"') % 2 and opening.search(line):
            raise LayoutMismatch(
                number, "a quoted cell goes on in the next line. Remove its line break."
            )


def _without_margin(lines: Lines, separator: str) -> Lines:
    """A table need not start in a sheet's first column."""
    if separator == " ":
        if all(_ROW_NUMBER.match(line) for _, line in lines[-2:]):
            return [(number, _ROW_NUMBER.sub("", line)) for number, line in lines]
        return lines
    margin = min(len(line) - len(line.lstrip(separator)) for _, line in lines[:20])
    if margin and all(line.startswith(separator * margin) for _, line in lines):
        return [(number, line[margin:]) for number, line in lines]
    return lines


def _rows_by_heading(body: Body, cells: Cells, source: MatrixSource) -> Iterator[MatrixRow]:
    """For a table whose header tells each taxon's column."""
    columns = body.columns or []

    def words_of(line: Line) -> list[str]:
        words = cells.of(line)
        # Only empty cells at the end may be left out: of other columns, or of a lower triangle.
        if filled_width(words) > body.width or len(words) <= needed[line[0]]:
            raise ragged(line[0], words[0], filled_width(words) - 1, body.width - 1)
        words += [""] * (body.width - len(words))
        return [words[column] for column in columns]

    is_lower = columns == sorted(columns) and len(cells.of(body.lines[0])) <= columns[0] + 1
    # The last cell that each line must have. A lower triangle need not have the diagonal's.
    ends = [column - 1 if is_lower else max(columns) for column in columns]
    needed = {line[0]: end for line, end in zip(body.lines, ends, strict=True)}
    for line, name in zip(body.lines, body.names, strict=True):
        values = cells.values(line[0], name, words_of(line))
        yield MatrixRow(line[0], name, values, partial(words_of, line), has_gaps=True)
    cells.check_decimal_sign()


def _rows(body: Body, cells: Cells, source: MatrixSource) -> Iterator[MatrixRow]:
    """For a table whose columns are in the order of its rows."""
    size = len(body.names)

    def words_of(line: Line) -> list[str]:
        return cells.of(line)[body.has_name_column :]

    top, bottom = words_of(body.lines[0]), words_of(body.lines[-1])
    first, last = filled_width(top), filled_width(bottom)
    # An upper triangle may be pushed to the left, without cells for the lower one.
    pushed = {(size - 1, 0): UPPER, (size, 1): UPPER_AND_DIAGONAL}.get((first, last))
    if size > 1 and len(top) >= size and is_gap(top[0]):
        pushed = None
    is_lower = first <= 1 and not pushed
    is_square = len(top) >= size and (first > 0 or all(top[1:size]) or source.similarity)
    for index, (line, name) in enumerate(zip(body.lines, body.names, strict=True)):
        if not name:
            raise LayoutMismatch(line[0], "this row has no name. Start it with one.")
        words, start = words_of(line), 0
        filled = filled_width(words)
        if pushed:
            columns = pushed.columns(index, size)
            start, width = columns.start, len(columns)
            fits = _fills(words, width, source)
        elif is_lower:
            width = index + first
            fits = _fills(words, width, source) or (first > 0 and filled == index)
            # A square starts as a triangle does if its first taxon has no known distance.
            fits |= (
                is_square and len(words) >= size >= filled and is_gap(words[index]) != bool(first)
            )
        else:
            width = size
            fits = filled <= size and (
                len(words) >= size or (index == size - 1 and filled in (0, index))
            )
        if not fits:
            raise ragged(line[0], name, filled, width)
        values = cells.values(line[0], name, words[:filled])
        yield MatrixRow(line[0], name, values, partial(words_of, line), start, has_gaps=True)
    cells.check_decimal_sign()


def _fills(words: list[str], width: int, source: MatrixSource) -> bool:
    """Whether a row of a triangle has so many cells, of which the last may be unknown.

    Among distances an empty last cell does not count, since a row that lost a value ends so too.
    """
    if not filled_width(words) <= width <= len(words):
        return False
    return not width or bool(words[width - 1]) or source.similarity
