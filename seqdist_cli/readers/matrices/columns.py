"""Tables that have other columns beside those of the taxa, such as a species or a row number.

The names of the rows may stand in any column.
"""

import re

from seqdist_cli.engine.sequences.names import some_of
from seqdist_cli.readers.lines import Lines, is_comment, without_empty_end
from seqdist_cli.readers.matrices.cells import Cells, as_number, filled_width, is_gap, is_numeric
from seqdist_cli.readers.matrices.headings import Body, is_diagonal, spelled_as
from seqdist_cli.readers.matrices.rows import MatrixSource

_MOST_LINES_AROUND = 10
_NO_TAXON = re.compile(
    r"(?i)(?:.*[\W_])?(?:mean|average|avg|median|sum|total|min|max|length|size|count|year|date|age"
    r"|group|cluster|clade|lineage|st|id|index|coverage|depth|gc|n50|note|comment|remark)s?(?:[\W_].*)?"
)


def find_body_among_other_columns(lines: Lines, cells: Cells, source: MatrixSource) -> Body | None:
    """The rows of a table whose header has all their names, and more. None for other tables."""
    for position, line in enumerate(lines[:-2][:_MOST_LINES_AROUND]):
        header = cells.of(line)
        # A list of pairs is long and narrow, and a row of bare values is no header.
        if len(lines) - position > len(header) + _MOST_LINES_AROUND or _are_values(header[1:]):
            continue
        headings = {heading.casefold() for heading in header if heading}
        rows, footer = [row for row in lines[position + 1 :] if not is_comment(row[1])], []
        while rows and not any(
            is_numeric(cell) or cell.casefold() in headings for cell in cells.of(rows[-1])
        ):
            footer.append(rows.pop())
        top = cells.of(rows[0]) if rows else []
        # In a symmetric matrix a column of values matches a row of them, so only words count.
        places = [
            place
            for place, cell in enumerate(top)
            if cell.casefold() in headings and not (place and _are_values([cell]))
        ]
        for place in places[:2]:
            names = ["".join(cells.of(row, place + 1)[place : place + 1]) for row in rows]
            if body := _match(header, rows, names, place, cells, source):
                source.pass_over([*lines[:position], *footer[::-1]])
                return body
    return None


def _match(
    header: list[str],
    rows: Lines,
    names: list[str],
    name_column: int,
    cells: Cells,
    source: MatrixSource,
) -> Body | None:
    if len(rows) < 2 or len(set(names)) < len(names) or not all(names):
        return None
    headings = without_empty_end(spelled_as(header, names))
    top, bottom = ([*cells.of(row), *[""] * len(header)] for row in (rows[0], rows[-1]))
    if max(filled_width(top), filled_width(bottom)) > len(header):
        headings.insert(0, "")  # R writes no heading above the names.
    place = {heading: i for i, heading in enumerate(headings) if i != name_column}
    if not place.keys() >= set(names):
        return None
    columns = [place[name] for name in names]
    taken = {name_column, *columns}
    others = [i for i, heading in enumerate(headings) if heading and i not in taken]
    if not (others or name_column) or any(headings[i] in names for i in others):
        return None
    corners = [top[columns[0]], bottom[columns[-1]]]
    if not (is_diagonal(corners) or all(map(is_gap, corners))):
        return None
    doubtful = [
        i
        for i in others
        if _are_values([top[i], bottom[i]]) and not _NO_TAXON.fullmatch(headings[i])
    ]
    # A file that is cut short has lost its last rows, and kept their columns.
    is_square = not (is_gap(top[columns[-1]]) or is_gap(bottom[columns[0]]))
    limit = 10 * max(as_number(row[i]) or 0 for row in (top, bottom) for i in columns)
    for i in doubtful:
        if i > min(columns) and not (is_square and (as_number(top[i]) or 0) > limit):
            return None
    if doubtful:
        source.warn(
            f"there is no row for {some_of([headings[i] for i in doubtful])} of the header. "
            "Such columns are passed over; if they are taxa, the file is not whole."
        )
    if named := [headings[i] for i in others if i not in doubtful]:
        source.note(f"the columns that are no taxa are passed over: {some_of(named)}.")
    return Body(rows, names, columns=columns, width=len(headings))


def _are_values(words: list[str]) -> bool:
    return all(is_numeric(word) or is_gap(word) for word in words)
