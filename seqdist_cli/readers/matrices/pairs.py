"""Lists of pairs: two names and a value on each line, as from mash dist, FastANI or skani."""

import re
from array import array
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from seqdist_cli.engine.arrays import Ints
from seqdist_cli.readers.lines import Line, Lines, is_comment, without_empty_end
from seqdist_cli.readers.matrices.cells import Cells, is_gap, is_numeric
from seqdist_cli.readers.matrices.halves import collect
from seqdist_cli.readers.matrices.identities import Hint
from seqdist_cli.readers.matrices.rows import LayoutMismatch, MatrixRow, MatrixSource, NamedTriangle

_MOST_COLUMNS = 40
_TAXON = re.compile(r"(query|target|ref|reference)([ _]file)?", re.IGNORECASE)
_DISTANCE = re.compile(r"(.*[\W_])?(dist(ances?)?|dissimilarity)", re.IGNORECASE)
_IDENTITY = re.compile(r"(.*[\W_])?(a[na]i|[pf]?ident(ity)?|similarity)([\W_].*)?", re.IGNORECASE)


class PairColumns(NamedTuple):
    """Where a list has its pairs: the lines above them, and the columns of names and values."""

    start: int
    first: int
    second: int
    value: int
    header: Sequence[str] = ()

    @property
    def heading(self) -> str:
        return self.header[self.value] if self.header else ""


def is_our_header(cells: list[str]) -> bool:
    return cells[:3] in (["query", "target", "distance"], ["query", "target", "ani"])


def find_pairs(lines: Lines, cells: Cells, similarity: bool) -> PairColumns | None:
    """None if the lines look more like a matrix."""
    comments = next((i for i, line in enumerate(lines) if not is_comment(line[1])), 0)
    rows = [without_empty_end(cells.of(line, _MOST_COLUMNS)) for line in lines[: comments + 60]]
    if columns := _by_headings(rows[0], lines, cells, similarity):
        return columns
    for name in (0, 1):  # pandas and R number their rows.
        found = [
            position
            for position, row in enumerate(rows)
            if len(row) > name + 2
            and is_numeric(row[name + 2])
            and not (name and not row[0].isdigit())
            and not (is_comment(row[0]) and len(row) != len(rows[-1]))
        ]
        if found and _are_pairs([rows[position][name:] for position in found], numbered=bool(name)):
            start = found[0]
            taxa = {cell for position in found for cell in rows[position][name : name + 2]}
            # Below a header, a pair whose value is amiss must not pass for the header.
            while start and len(row := cells.of(lines[start - 1], _MOST_COLUMNS)) > name + 2:
                is_pair = start > comments + 1 and taxa.issuperset(row[name : name + 2])
                if not ((is_gap(row[name + 2]) and all(row[name : name + 2])) or is_pair):
                    break
                start -= 1
            header = rows[start - 1] if start else []
            if name and len(header) < len(rows[start]):
                header = ["", *header]
            # A matrix with a column of words has two names in each row too, but taxa as headings.
            if len(taxa.intersection(header[name + 2 :])) > 1:
                return None
            return _with_header(PairColumns(start, name, name + 1, name + 2), header, similarity)
    return None


def _by_headings(
    header: list[str], lines: Lines, cells: Cells, similarity: bool
) -> PairColumns | None:
    """For a list whose first line names its columns, as ours and skani's do, in any order."""
    if is_our_header(header):
        return PairColumns(1, 0, 1, 2, header)
    taxa = [i for i, heading in enumerate(header) if _TAXON.fullmatch(heading)]
    kinds = (_IDENTITY, _DISTANCE) if similarity else (_DISTANCE, _IDENTITY)
    values = [i for kind in kinds for i, heading in enumerate(header) if kind.fullmatch(heading)]
    if len(taxa) != 2 or not values or len(lines) < 2 or taxa == [0, 1]:
        return None
    # R writes no heading above its row numbers.
    is_aligned = len(cells.of(lines[1])) == len(cells.of(lines[0]))
    return PairColumns(1, taxa[0], taxa[1], values[0], header) if is_aligned else None


def _are_pairs(rows: list[list[str]], *, numbered: bool) -> bool:
    if 2 * sum(not (is_numeric(row[1]) or is_gap(row[1])) for row in rows) > len(rows):
        return True
    # The names are numbers, so only the shape tells.
    width = len(rows[0])
    if numbered or width > _MOST_COLUMNS or any(len(row) != width for row in rows):
        return False
    for size in (width, width - 1):
        diagonal = {row[width - size + index] for index, row in enumerate(rows[-size:])}
        if size <= len(rows) <= size + 1 and (len(diagonal) == 1 or width > 5):
            return False
    firsts, seconds = {row[0] for row in rows}, {row[1] for row in rows}
    are_names = all(name.isdigit() or not is_numeric(name) for name in firsts | seconds)
    return (
        are_names
        and not any(map(is_gap, seconds))
        and (len(firsts) < len(rows) or len(rows) > width + 1)
    )


def _with_header(columns: PairColumns, header: list[str], similarity: bool) -> PairColumns:
    """The column that is named for what is wanted, and else the third."""
    if len(header) <= columns.value:
        return columns
    wanted = _IDENTITY if similarity else _DISTANCE
    named = (i for i in range(columns.value, len(header)) if wanted.fullmatch(header[i]))
    value = next(named, columns.value)
    return columns._replace(value=value, header=header)


def refuse_identities(heading: str, line: int, source: MatrixSource) -> None:
    """Unless the user has said what the values are."""
    if source.similarity or source.kind or _DISTANCE.fullmatch(heading):
        return
    if _IDENTITY.fullmatch(heading):
        problem = f"the column '{heading}' has identities, not distances. Use 'tree --similarity'."
        raise LayoutMismatch(line, problem)


def _name_columns(
    lines: Lines, columns: PairColumns, cells: Cells, source: MatrixSource
) -> tuple[int, int]:
    """The two columns that name the taxa.

    Where skani compares the records of one file, its first columns only repeat that file's name.
    """
    files = first, second = columns.first, columns.second
    headings = [heading.lower().replace(" ", "_") for heading in columns.header]
    records = [i for i, heading in enumerate(headings) if heading in ("ref_name", "query_name")]
    if len(records) != 2:
        return files
    rows = (cells.of(line, second + 1) for line in lines[columns.start :])
    paths = {row[i] for row in rows if len(row) > second for i in (first, second)}
    if len(paths - set(columns.header)) != 1:
        return files
    source.note("all pairs come from one file, so Ref_name and Query_name name the taxa.")
    return records[0], records[1]


def read_pairs(
    lines: Lines, columns: PairColumns, cells: Cells, source: MatrixSource
) -> NamedTriangle:
    above, heading = lines[: columns.start], columns.heading
    if heading:
        refuse_identities(heading, above[-1][0], source)
    source.pass_over(above[: -1 if heading else None])
    if columns.value != columns.second + 1:
        source.note(f"the values are taken from the column '{heading}'.")

    first, second = _name_columns(lines, columns, cells, source)
    last = max(first, second, columns.value)

    def triple(line: Line) -> Sequence[str] | None:
        row = cells.of(line, last + 1)
        is_whole = len(row) > last
        if is_comment(line[1]) and not (is_whole and is_numeric(row[columns.value])):
            return None
        if not is_whole or not (row[first] and row[second]):
            raise LayoutMismatch(
                line[0], "this is no pair. Give two names and a value on each line."
            )
        # Files that were joined repeat their header.
        if heading and row[columns.value] == heading:
            return None
        return row[first], row[second], row[columns.value]

    hint = Hint.DISTANCES if _DISTANCE.fullmatch(heading) else Hint.NONE
    if len(lines) == columns.start:
        raise LayoutMismatch(
            lines[-1][0], "no pairs follow the header. Did the step that makes them fail?"
        )
    return gather_pairs(lines[columns.start :], triple, hint, cells, source)


def gather_pairs(
    lines: Lines,
    triple: Callable[[Line], Sequence[str] | None],
    hint: Hint,
    cells: Cells,
    source: MatrixSource,
) -> NamedTriangle:
    """`triple` gives a line's two names and value, or None for a line without a pair."""
    taxa: dict[str, int] = {}
    entries, numbers = array("q"), array("d")
    with source.context.progress("Reading pairs", len(lines)) as progress:
        for position, line in enumerate(lines):
            if found := triple(line):
                first, second, word = found
                numbers.append(cells.value(line[0], first, word))
                pair = taxa.setdefault(first, len(taxa)), taxa.setdefault(second, len(taxa))
                entries.extend((*pair, position, line[0]))
            if not position % 4096:
                progress.reach(position / len(lines))
    if not taxa:
        raise LayoutMismatch(lines[0][0], "there are no pairs. Did the step that makes them fail?")
    cells.check_decimal_sign()
    names, values = list(taxa), np.asarray(numbers)
    firsts, seconds, positions, line_numbers = np.asarray(entries).reshape(-1, 4).T
    if not source.similarity or _is_queries_against_targets(firsts, seconds):
        _require_all_pairs(names, firsts, seconds, line_numbers)

    def spelling(own: Ints) -> Iterator[str]:
        return (found[2] for position in positions[own] if (found := triple(lines[position])))

    def rows() -> Iterator[MatrixRow]:
        order = np.argsort(firsts, kind="stable")
        # Taxa are numbered as they appear.
        debuts = np.searchsorted(
            np.maximum.accumulate(np.maximum(firsts, seconds)), range(len(names))
        )
        groups = np.split(order, np.searchsorted(firsts[order], range(1, len(names))))
        for name, debut, own in zip(names, line_numbers[debuts], groups, strict=True):
            own = own[~np.isnan(values[own])]
            row, row_lines = np.full(len(names), np.nan), np.zeros(len(names), np.int64)
            row[seconds[own][::-1]], row_lines[seconds[own]] = values[own][::-1], line_numbers[own]
            if len(conflicts := own[row[seconds[own]] != values[own]]):
                entry = conflicts[0]
                problem = (
                    f"'{name}' and '{names[seconds[entry]]}' have another distance above. Keep one."
                )
                raise LayoutMismatch(line_numbers[entry], problem)
            yield MatrixRow(
                debut, name, row, partial(spelling, own), has_gaps=True, lines=row_lines
            )

    return collect(rows(), len(names), source, hint)


def _is_queries_against_targets(firsts: Ints, seconds: Ints) -> bool:
    """Such a list lacks pairs because nobody compared them, and not because they are far apart."""
    queries, targets = np.unique(firsts), np.unique(seconds)
    is_full = len(firsts) == len(queries) * len(targets) > 2
    return is_full and not np.isin(queries, targets).any()


def _require_all_pairs(names: list[str], firsts: Ints, seconds: Ints, lines: Ints) -> None:
    """Checked on the list, since a matrix for a sparse one may be too large to make."""
    size = len(names)
    codes = np.maximum(firsts, seconds) * size + np.minimum(firsts, seconds)
    codes = np.sort(codes[firsts != seconds])
    pairs = np.divmod(codes[np.diff(codes, prepend=-1) > 0], size)
    if len(pairs[0]) == size * (size - 1) // 2:
        return
    taxon = np.bincount(np.concatenate(pairs), minlength=size).argmin()
    own = (firsts == taxon) | (seconds == taxon)
    other = min(set(range(size)) - {*firsts[own], *seconds[own]})
    problem = (
        f"'{names[taxon]}' has no distance to '{names[other]}'. A tree needs all pairs: add this "
        "one, or leave out one of the two taxa."
    )
    raise LayoutMismatch(lines[own][0], problem)
