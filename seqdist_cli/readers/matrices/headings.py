"""Finding a table's title, its header and the names of its rows."""

import unicodedata
from dataclasses import dataclass
from itertools import islice

from seqdist_cli.readers.lines import Line, Lines, is_comment, without_empty_end
from seqdist_cli.readers.matrices.cells import Cells, as_number, filled_width, is_gap, is_numeric
from seqdist_cli.readers.matrices.rows import LayoutMismatch, MatrixSource

_MOST_LINES_ABOVE = 200


@dataclass(frozen=True)
class Body:
    """A line for each taxon, which is empty where a triangle leaves its empty row out.

    `columns` has each taxon's place among the `width` cells of a line, if the header has another
    order than the rows or has other columns too.
    """

    lines: Lines
    names: list[str]
    has_name_column: bool = True
    columns: list[int] | None = None
    width: int = 0


def find_body(lines: Lines, cells: Cells, source: MatrixSource) -> Body:
    if body := _under_matching_header(lines, cells, source):
        return body
    first = next((i for i, line in enumerate(lines) if _has_values(line, cells)), None)
    if first is None:
        raise LayoutMismatch(
            lines[0][0], "no row of numbers follows. Give a name and its distances on each line."
        )
    above = list(lines[:first])
    rows = [line for line in lines[first:] if not _is_remark(line, cells)]
    firsts = [cells.of(line, 1)[0] for line in rows]
    if all(is_numeric(cell) or is_gap(cell) for cell in firsts) and (
        body := _without_names(above, rows, cells, source)
    ):
        return body
    if above and _width(above[-1], cells) == 1 and _lacks_diagonal(rows, cells):
        rows.insert(0, above.pop())
    names = [cells.of(line, 1)[0] for line in rows]
    titles = [line for line in above if not is_comment(line[1])]
    for line in titles:
        if line == titles[-1] or cells.of(line)[1:3] == [cells.of(titles[-1])[0], names[0]]:
            _refuse_header(line, rows, names, cells)
    source.pass_over(above)
    return Body(rows, names)


def _width(line: Line, cells: Cells) -> int:
    return 1 + filled_width(cells.of(line)[1:])


def _is_remark(line: Line, cells: Cells) -> bool:
    return is_comment(line[1]) and not _has_values(line, cells)


def _has_values(line: Line, cells: Cells) -> bool:
    name, *rest = cells.of(line)
    filled = [cell for cell in rest if not is_gap(cell)]
    if is_comment(name) and (
        name.strip("#") == "" or " " in name or not all(map(is_numeric, filled))
    ):
        return False
    if not filled:
        return as_number(name) == 0 or (is_numeric(name) and not name.isdigit())
    # Between spaces, a title such as 'Table 1' has the form of a row.
    if cells.separator == " " and not all(map(is_numeric, filled)):
        return 3 * sum(map(is_numeric, filled)) > 2 * len(filled)
    return 2 * sum(map(is_numeric, filled)) > len(filled)


def _under_matching_header(lines: Lines, cells: Cells, source: MatrixSource) -> Body | None:
    """The usual table, whose header repeats the names of the rows below."""
    firsts = [cells.of(line, 1)[0] for line in lines]
    for position, line in enumerate(lines[:_MOST_LINES_ABOVE]):
        written = without_empty_end(cells.of(line))
        header = spelled_as(written, firsts[position + 1 :])
        known = set(header)
        later = (
            i
            for i in range(position + 1, len(lines))
            if firsts[i] in known or not _is_remark(lines[i], cells)
        )
        below = list(islice(later, 1))
        if not below or firsts[below[0]] not in known:
            continue
        below += later
        while (
            firsts[below[-1]] not in known
            and not _has_values(lines[below[-1]], cells)
            and len(below) > len(header) - 1
        ):
            below.pop()
        rows, names = [lines[i] for i in below], [firsts[i] for i in below]
        # In a symmetric table of bare numbers, the first row repeats the first column.
        if (
            len(header) == len(rows) + 1
            and all(map(is_numeric, header))
            and is_diagonal([header[0], *cells.of(rows[0])[1:2]])
        ):
            return None
        if body := _match(header, rows, names, cells):
            source.pass_over([*lines[:position], *lines[below[-1] + 1 :]])
            if header[1:] != written[1:]:
                source.note("the header spells some names otherwise; those of the rows are used.")
            return body
        if _has_values(line, cells):
            return None
    return None


def spelled_as(header: list[str], names: list[str]) -> list[str]:
    """Where a cell differs from a name only in case, or in how its accents are encoded."""

    def folded(name: str) -> str:
        return unicodedata.normalize("NFC", name).casefold()

    known, by_fold = set(names), {folded(name): name for name in names}
    return [cell if cell in known else by_fold.get(folded(cell), cell) for cell in header]


def _match(header: list[str], rows: list[Line], names: list[str], cells: Cells) -> Body | None:
    for columns in (header, header[1:]):
        if columns == names:
            return Body(rows, names)
        if len(columns) == len(set(names)) == len(names) and set(columns) == set(names):
            place = {name: index for index, name in enumerate(columns, 1)}
            return Body(rows, names, columns=[place[name] for name in names], width=len(names) + 1)
    # A triangle may leave out its empty column and its empty row, as R does.
    first, last = _width(rows[0], cells), _width(rows[-1], cells)
    for columns in (header, header[1:]):
        if columns == names[:-1] and (first, last) == (1, len(names)):
            return Body(rows, names)
        if (
            columns[1:] == names[:-1]
            and all(columns)
            and (first, last) == (2, len(names) + 1)
            and _lacks_diagonal(rows, cells)
        ):
            return Body([(rows[0][0], ""), *rows], [columns[0], *names])
    if (
        header[1:-1] == names
        and len(names) > 1
        and all(map(is_gap, cells.of(rows[-1])[1 : len(names) + 1]))
    ):
        return Body([*rows, (rows[-1][0], "")], header[1:])
    return None


def is_diagonal(words: list[str]) -> bool:
    return set(map(as_number, words)) in ({0}, {1}, {100})


def _lacks_diagonal(rows: list[Line], cells: Cells) -> bool:
    """Whether these named rows are a lower triangle without its empty first row."""
    if _width(rows[0], cells) != 2 or _width(rows[-1], cells) != len(rows) + 1:
        return False
    ends = [cells.of(line)[_width(line, cells) - 1] for line in rows]
    greatest = max(as_number(cell) or 0 for cell in cells.of(rows[-1])[1:])
    return not (is_diagonal(ends) and as_number(ends[0]) in (0, greatest))


def _without_names(
    above: list[Line], rows: list[Line], cells: Cells, source: MatrixSource
) -> Body | None:
    """For rows that start with a number. None if that is their name."""
    first, last = (
        row[: filled_width(row)] or row[:1] for row in map(cells.of, (rows[0], rows[-1]))
    )
    widest = max(len(first), len(last))
    header = without_empty_end(cells.of(above[-1])) if above else []
    if (
        len(first) == widest == len(rows) - 1
        and all(map(str.isdigit, first))
        and len(set(first)) == widest
    ):
        header = first
        above, rows = [*above, rows[0]], rows[1:]
        first = without_empty_end(cells.of(rows[0]))
    if widest != len(rows):
        return None
    if len(first) != len(last) and not is_diagonal([first[0], last[-1]]):
        if (
            len(first) > len(last)
            and all(cells.of(line, 1)[0].isdigit() for line in rows)
            and not source.similarity
            and any(not cell.isdigit() for cell in first)
        ):
            return None
        problem = (
            "the first column may hold names or values. Add a header with the names, or the "
            "zeros of the diagonal."
        )
        raise LayoutMismatch(rows[0][0], problem)
    if header and is_comment(header[0]):
        header = list(filter(None, [header[0].lstrip("# "), *header[1:]]))
    if len(header) == len(rows):
        source.pass_over(above[:-1])
        return Body(rows, header, has_name_column=False)
    source.pass_over(above)
    source.note(f"the table has no names, so its rows are named 1 to {len(rows)}.")
    return Body(rows, [str(index + 1) for index in range(len(rows))], has_name_column=False)


def _refuse_header(line: Line, rows: list[Line], names: list[str], cells: Cells) -> None:
    """A header that disagrees with the rows must not pass for a title."""
    header = without_empty_end(cells.of(line))
    columns = header[1:] if len(header) > len(names) or header[0] not in names else header
    if len(columns) < 2 or (
        cells.separator == " " and 2 * len(set(header) & set(names)) < len(names)
    ):
        return
    if len(header) not in (len(names), len(names) + 1) or (
        len(header) == len(names) and not header[0]
    ):
        if set(header).isdisjoint(names) and len(header) < len(names):
            return
        problem = (
            f"the header names {len(columns)} taxa, and {len(names)} rows follow. "
            "Give each taxon a row and a column."
        )
        raise LayoutMismatch(line[0], problem)
    for (number, _), name, column in zip(rows, names, header[-len(names) :], strict=True):
        if name != column:
            problem = (
                f"the row '{name}' stands where the header has '{column}'. "
                "Give both the same names."
            )
            raise LayoutMismatch(number, problem)
