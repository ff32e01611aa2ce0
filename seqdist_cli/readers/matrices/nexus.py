"""The DISTANCES block of a NEXUS file."""

import re
from collections.abc import Iterator

from seqdist_cli.readers.lines import Lines
from seqdist_cli.readers.matrices.free_form import read_free_form
from seqdist_cli.readers.matrices.halves import collect
from seqdist_cli.readers.matrices.identities import Hint
from seqdist_cli.readers.matrices.rows import (
    LOWER,
    LOWER_AND_DIAGONAL,
    SQUARE,
    Layout,
    LayoutMismatch,
    MatrixRow,
    MatrixSource,
    NamedTriangle,
    parse_row,
)
from seqdist_cli.readers.nexus_commands import (
    has_block,
    is_interleaved,
    is_on,
    read_commands,
    settings_of,
    split_words,
)


def read_nexus(source: MatrixSource) -> NamedTriangle:
    size, labels, form, matrices = 0, list[str](), dict[str, str](), []
    for command in read_commands(source):
        if command.block == "DISTANCES" and command.name == "MATRIX":
            matrices.append(command)
        elif matrices:
            continue
        elif command.name == "TAXLABELS":
            labels = command.words
        elif command.block == "DISTANCES" and command.name == "FORMAT":
            form = settings_of(command.text.upper())
        elif command.name == "DIMENSIONS":
            count = re.match("[0-9]{1,9}", settings_of(command.text).get("ntax", ""))
            size = int(count[0]) if count else size
    if not matrices or not (size := size or len(labels)):
        problem = (
            "this NEXUS file has no TREES block, and no DISTANCES block with NTAX and a MATRIX. "
            "Give a file with a DISTANCES, TREES or DATA block."
        )
        raise LayoutMismatch(source.lines[0][0], problem)
    if len(matrices) > 1 or has_block(source, "trees"):
        source.note("only the first matrix of distances is used, and no tree.")
    matrix = matrices[0]
    lines = [line for line in enumerate(matrix.text.split("\n"), matrix.line) if line[1].strip()]
    halves = form.get("triangle", "LOWER")
    layout = Layout(halves != "UPPER", is_on(form, "diagonal", default=True), halves != "LOWER")
    has_labels = is_on(form, "labels", default=True)
    if not has_labels and len(labels) != size:
        problem = f"the rows have no labels, and TAXLABELS has {len(labels)}, not {size}. List all."
        raise LayoutMismatch(matrix.line, problem)
    if layout == Layout(True, False, True):
        raise LayoutMismatch(
            matrix.line, "TRIANGLE=BOTH needs the diagonal. Add it, and drop NODIAGONAL."
        )
    if is_interleaved(form):
        if not has_labels:
            raise LayoutMismatch(
                matrix.line, "an interleaved matrix needs labels. Start each row with one."
            )
        rows = _interleaved_rows(lines, size, layout, matrix.line)
        names, distances = collect(rows, size, source, Hint.LIKELY_DISTANCES)
    else:
        # Files often declare no layout, or a wrong one; the number of values tells.
        layouts = [layout, layout._replace(diagonal=not layout.diagonal)][: 1 + (halves != "BOTH")]
        layouts += [SQUARE, LOWER, LOWER_AND_DIAGONAL]
        names, distances = read_free_form(
            lines, size, None if has_labels else labels, layouts, source
        )
    by_position = {str(position): label for position, label in enumerate(labels, 1)}
    if set(names) == by_position.keys() != set(labels) and len(set(labels)) == size:
        names = [by_position[name] for name in names]
    return names, distances


def _interleaved_rows(
    lines: Lines, size: int, layout: Layout, matrix_line: int
) -> Iterator[MatrixRow]:
    parts: dict[str, list[tuple[int, str]]] = {}
    for number, line in lines:
        name, *words = split_words(line)
        parts.setdefault(name, []).append((number, " ".join(words)))
    if len(parts) != size:
        problem = (
            f"the matrix has {len(parts)} different labels, but NTAX is {size}. Make them agree."
        )
        raise LayoutMismatch(matrix_line, problem)
    return (
        parse_row(
            part[0][0],
            name,
            " ".join(text for _, text in part).split(),
            layout.columns(index, size),
        )
        for index, (name, part) in enumerate(parts.items())
    )
