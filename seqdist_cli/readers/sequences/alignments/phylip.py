"""PHYLIP alignments: interleaved or sequential, with strict or relaxed names.

Nothing in a file says which of these it is. Each reading is tried, and the counts on the first
line tell which one fits.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from typing import NamedTuple

from seqdist_cli.errors import DataError
from seqdist_cli.readers.lines import (
    STRICT_NAME_WIDTH,
    NameRule,
    split_first_word,
    split_strict_name,
)
from seqdist_cli.readers.sequences.alignments.rows import (
    CUT_OR_EDITED,
    Row,
    require_columns,
    require_count,
)
from seqdist_cli.readers.sequences.blocks import first_foreign_sign
from seqdist_cli.readers.sequences.lines import (
    COMMENT_MARKS,
    INVISIBLE,
    find_signature,
    is_like_a_sequence,
    note_title,
)
from seqdist_cli.readers.sequences.other_content import NotSequences, are_distances
from seqdist_cli.readers.text import Text

_HEADER = r"([0-9]{1,18})[^\S\n]++([0-9]{1,18})(?:[^\S\n]++([IS]))?[^\S\n]*+$"
_MOST_TITLE_LINES = 5
_NO_DIGITS = str.maketrans("", "", "0123456789")


class _DataSet(NamedTuple):
    """A header and the lines below it that are not blank. `layout` is I, S or empty."""

    line: int
    taxa: int
    columns: int
    layout: str
    numbers: list[int]
    lines: list[str]
    has_positions: bool = False

    def letters_in(self, row: str) -> str:
        if not (letters := row.replace(" ", "")).isalpha():
            letters = "".join(letters.split())
        return letters.translate(_NO_DIGITS) if self.has_positions else letters


def sniff(text: Text, is_text: bool) -> bool:
    if not (header := find_signature(text, _HEADER)):
        return False
    title = list(filter(None, map(str.strip, text.head[: header.start()].split("\n"))))
    title = [line for line in title if not line.startswith(COMMENT_MARKS)]
    if len(title) > _MOST_TITLE_LINES or any(map(is_like_a_sequence, title)):
        return False
    if title and title[-1].isdigit():  # A matrix, whose names are numbers.
        return False
    if not is_text:
        return True
    try:  # Any text may start with two numbers, so here they must also be right.
        data = next(_data_sets(text, text.head[header.start() :].split("\n")))
        return bool(_records(text, data, is_text))
    except DataError:
        return text.is_longer_than_head and not title


def alignments(text: Text, is_text: bool) -> Iterator[list[Row]]:
    for index, data in enumerate(_data_sets(text, text.stream)):
        # For PAML, the numbers of taxa and trees stand above a tree.
        if index and data.lines and re.fullmatch(r"\s*+\(.*[);]", data.lines[0]):
            _note_end(text, data.line)
        else:
            yield _records(text, data, is_text)


def _data_sets(text: Text, lines: Iterable[str]) -> Iterator[_DataSet]:
    header, data, has_title = re.compile(rf"\s*+{_HEADER}", re.IGNORECASE), None, False
    for number, line in enumerate(lines, 1):
        line = (line if line.isascii() else line.translate(INVISIBLE)).rstrip().rstrip("\x1a")
        if counts := header.match(line):
            if data:
                yield data
            elif has_title:
                note_title(text, number)
            data = _DataSet(number, int(counts[1]), int(counts[2]), counts[3] or "", [], [])
        elif line and data:
            data.numbers.append(number)
            data.lines.append(line)
        elif line:
            has_title = True
    if not data:
        raise text.fault(1, "no line states the numbers of sequences and columns. Add it.")
    yield data


def _records(text: Text, data: _DataSet, is_text: bool) -> list[Row]:
    records = _fitting_records(text, data)
    is_square_of_digits = data.taxa == data.columns and records and not _are_letters(records)
    if (records is None or is_square_of_digits) and are_distances(data.lines):
        raise NotSequences(text, "a distance matrix")
    if not is_text and (records is None or not _are_letters(records)):
        records = _records_among_other_text(text, data) or records
    if records is not None:
        return records
    readings = (layout(data, style) for layout in _layouts(data) for style in _NAME_STYLES)
    nearest = max(chain([[]], readings), key=lambda one: _plausibility(data, one))
    require_columns(text, data.columns, nearest[: data.taxa])
    require_count(text, data.line, data.taxa, nearest)
    raise text.fault(data.line, f"the rows do not fit these counts. {CUT_OR_EDITED}")


def _layouts(data: _DataSet) -> list[Callable[[_DataSet, NameRule], list[Row]]]:
    layouts = {"I": _interleaved, "S": _sequential}
    return [layouts[letter] for letter in data.layout.upper() or "IS"]


def _fitting_records(text: Text, data: _DataSet) -> list[Row] | None:
    """The one reading that agrees with the stated counts, if there is any."""
    fitting: list[list[Row]] = []
    for layout in _layouts(data):
        readings: Iterable[list[Row]] = (layout(data, style) for style in _NAME_STYLES)
        if data.has_positions:  # The digits that end a name must not pass for a position.
            readings = sorted(readings, key=lambda one: -sum(len(row.name) for row in one))
        for records in readings:
            if len(records) == data.taxa and all(len(r.letters) == data.columns for r in records):
                fitting.append(records)
                break
    if len(fitting) > 1 and fitting[0] != fitting[1]:
        fitting = [one for one in fitting if _are_named(data, one)] or fitting
        if len(fitting) > 1 and not _has_even_first_block(data):
            del fitting[0]
        fitting = [one for one in fitting if _are_letters(one)] or fitting[:1]
        if len(fitting) > 1:
            problem = (
                "the rows fit both layouts. End this line with I (interleaved) or S (sequential)."
            )
            raise text.fault(data.line, problem)
    return fitting[0] if fitting else None


def _records_among_other_text(text: Text, data: _DataSet) -> list[Row] | None:
    """PHYLIP ignores digits among the letters, and a tree or remarks below the last row."""
    first_rows = (_letters_of(line) for line in data.lines[: data.taxa])
    signs, end = set("".join(first_rows) + "ACGTUNX-?acgtunx"), len(data.lines)
    while end > data.taxa and not _is_like_a_row(data.lines[end - 1], signs):
        end -= 1
    rows = data._replace(numbers=data.numbers[:end], lines=data.lines[:end])
    records = _fitting_records(text, rows)
    if records is None or not _are_letters(records):
        kept = [index for index, line in enumerate(rows.lines) if _letters_of(line)]
        numbers, lines = [data.numbers[i] for i in kept], [data.lines[i] for i in kept]
        rows = data._replace(numbers=numbers, lines=lines, has_positions=True)
        records = _fitting_records(text, rows)
    if records is not None and end < len(data.lines):
        _note_end(text, data.numbers[end])
    return records


def _letters_of(line: str) -> str:
    """Roughly: the line without digits, and without its first word if others follow."""
    words = line.translate(_NO_DIGITS).split()
    return "".join(words[1:] or words)


def _is_like_a_row(line: str, signs: set[str]) -> bool:
    """Whether its letters are those of the alignment. A strict name may touch them."""
    return any(
        10 * sum(map(signs.__contains__, letters)) >= 9 * len(letters) > 0
        for letters in (_letters_of(line), _letters_of(line[STRICT_NAME_WIDTH:]))
    )


def _note_end(text: Text, line: int) -> None:
    text.note(f"the text below the rows, from line {line}, is skipped.")


def _are_named(data: _DataSet, records: list[Row]) -> bool:
    """A line whose field for the name is blank continues a record, and cannot start one."""
    lines = dict(zip(data.numbers, data.lines, strict=True))
    return all(lines[record.line][:STRICT_NAME_WIDTH].strip() for record in records)


def _has_even_first_block(data: _DataSet) -> bool:
    """Programs give each row of an interleaved block the same number of letters."""
    block = data.lines[: data.taxa]
    widths = ({len(data.letters_in(split(line)[1])) for line in block} for split in _NAME_STYLES)
    return any(len(one) == 1 and 0 not in one for one in widths)


def _are_letters(records: list[Row]) -> bool:
    return not any(first_foreign_sign(record.letters) for record in records)


def _plausibility(data: _DataSet, records: list[Row]) -> tuple[int, bool, int]:
    """Which failed reading explains the fault best."""
    lengths = [len(record.letters) for record in records]
    return lengths.count(data.columns), len(records) == data.taxa, -len(set(lengths))


def _interleaved(data: _DataSet, split_name: NameRule) -> list[Row]:
    records = []
    for index, line in enumerate(data.lines[: data.taxa]):
        name, letters = split_name(line)
        later = data.lines[index + data.taxa :: data.taxa]
        letters = data.letters_in(letters + "".join(later))
        if len(letters) > data.columns and all(row.startswith(name) for row in later):
            # Some programs repeat the names in every block.
            letters = data.letters_in("".join(split_name(row)[1] for row in [line, *later]))
        records.append(Row(name, letters, data.numbers[index]))
    return records


def _sequential(data: _DataSet, split_name: NameRule) -> list[Row]:
    records, lines = [], zip(data.numbers, data.lines, strict=True)
    for number, line in lines:
        name, letters = split_name(line)
        pieces = [data.letters_in(letters)]
        length = len(pieces[0])
        while length < data.columns and (following := next(lines, None)):
            pieces.append(data.letters_in(following[1]))
            length += len(pieces[-1])
        records.append(Row(name, "".join(pieces), number))
    return records


def _spaced_name(line: str) -> tuple[str, str]:
    """As in PAML, a name of any length may hold single spaces."""
    name, *rest = re.split(r"\t|  ", line.strip(), maxsplit=1)
    return name, "".join(rest)


_NAME_STYLES = (split_first_word, split_strict_name, _spaced_name)
