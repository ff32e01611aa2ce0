"""What EMBOSS distmat writes: an upper triangle, each row followed by its name and number."""

from collections.abc import Iterator

from seqdist_cli.readers.lines import Lines, TextLines
from seqdist_cli.readers.matrices.halves import collect
from seqdist_cli.readers.matrices.rows import (
    LayoutMismatch,
    MatrixRow,
    MatrixSource,
    NamedTriangle,
    parse_row,
)


def is_distmat(source: TextLines) -> bool:
    """A table may have the same title, but its rows do not end in their numbers."""
    return source.first == "Distance Matrix" and _header_position(source.lines) is not None


def _header_position(lines: Lines) -> int | None:
    for position, (_, line) in enumerate(lines[:-1][:12]):
        words = line.split()
        if words == [str(number + 1) for number in range(len(words))]:
            row = lines[position + 1][1].split()
            return position if len(row) > len(words) + 1 and row[-1] == "1" else None
    return None


def read_distmat(source: MatrixSource) -> NamedTriangle:
    header, *lines = source.lines[_header_position(source.lines) :]
    if (size := len(header[1].split())) != len(lines):
        problem = (
            f"the header numbers {size} taxa, and {len(lines)} rows follow. Give one whole matrix."
        )
        raise LayoutMismatch(header[0], problem)
    found = collect(_rows(lines), size, source)
    source.note("distances are per 100 sites, as distmat gives them, and so are branch lengths.")
    return found


def _rows(lines: Lines) -> Iterator[MatrixRow]:
    for index, (number, line) in enumerate(lines):
        columns, words = range(index, len(lines)), line.split()
        name = " ".join(words[len(columns) : -1])
        if not name or words[-1] != str(index + 1):
            problem = (
                f"expected {len(columns)} values, a name and the number {index + 1}. "
                "Run distmat again."
            )
            raise LayoutMismatch(number, problem)
        yield parse_row(number, name, words[: len(columns)], columns)
