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
    MatrixSource,
    NamedTriangle,
    Row,
    parse_row,
)
from seqdist_cli.readers.nexus_commands import has_block, read_commands, split_words


def read_nexus(source: MatrixSource) -> NamedTriangle:
    size, labels, form, matrices = 0, list[str](), "", []
    for command in read_commands(source):
        if command.block == "DISTANCES" and command.name == "MATRIX":
            matrices.append(command)
        elif matrices:
            continue
        elif command.name == "TAXLABELS":
            labels = command.words
        elif command.block == "DISTANCES" and command.name == "FORMAT":
            form = re.sub(r"=\s*NO\b", "=FALSE", command.text.upper())
        elif command.name == "DIMENSIONS" and (
            count := re.search(r"NTAX\s*=\s*([0-9]{1,9})", command.text.upper())
        ):
            size = int(count[1])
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
    triangle = re.search(r"TRIANGLE\s*=\s*(\w+)", form)
    halves = triangle[1] if triangle else "LOWER"
    layout = Layout(halves != "UPPER", not _is_off("DIAGONAL", form), halves != "LOWER")
    has_labels = not _is_off("LABELS", form)
    if not has_labels and len(labels) != size:
        problem = f"the rows have no labels, and TAXLABELS has {len(labels)}, not {size}. List all."
        raise LayoutMismatch(matrix.line, problem)
    if layout == Layout(True, False, True):
        raise LayoutMismatch(
            matrix.line, "TRIANGLE=BOTH needs the diagonal. Add it, and drop NODIAGONAL."
        )
    if "INTERLEAVE" in form and not _is_off("INTERLEAVE", form):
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


def _is_off(setting: str, form: str) -> bool:
    return bool(re.search(rf"\bNO\s*{setting}|{setting}\s*=\s*FALSE", form))


def _interleaved_rows(lines: Lines, size: int, layout: Layout, matrix_line: int) -> Iterator[Row]:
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
