"""GCG's MSF: a header that lists each name and length, then '//' and the interleaved rows."""

import re
from collections.abc import Iterator
from itertools import cycle

from seqdist_cli.readers.sequences.alignments.rows import (
    CUT_OR_EDITED,
    Row,
    join_rows,
    require_columns,
)
from seqdist_cli.readers.sequences.lines import find_signature, numbered_lines
from seqdist_cli.readers.text import Text

_HEADER = r".*\bMSF:[ \t]*+([0-9]{1,18})[ \t]++Type:"
_FIRST_LINE = r"!![AN]A_MULTIPLE_ALIGNMENT|PileUp\b"
_NAME = r"(?i)Name:\s*+(\S++)(.*)\bLen:\s*+([0-9]{1,18})\b"


def sniff(text: Text, _is_text: bool) -> bool:
    return bool(find_signature(text, f"{_HEADER}|!![AN]A_MULTIPLE_ALIGNMENT"))


def alignments(text: Text, _is_text: bool) -> Iterator[list[Row]]:
    """Free text may stand above a header, so an alignment's rows end where such text starts."""
    alignment = None
    for number, line in numbered_lines(text):
        if ":" in line and (header := re.match(_HEADER, line, re.IGNORECASE)):
            if alignment:
                yield alignment.records()
            alignment = _Alignment(text, number, int(header[1]))
        elif alignment and line:
            alignment.add(number, line)
    if not alignment:
        raise text.fault(1, f"no line has 'MSF:' and 'Type:'. {CUT_OR_EDITED}")
    if alignment.free_text_line:
        raise text.fault(alignment.free_text_line, f"no header follows. {CUT_OR_EDITED}")
    yield alignment.records()


class _Alignment:
    def __init__(self, text: Text, line: int, columns: int) -> None:
        self._text, self._line, self._columns = text, line, columns
        self._listed: list[tuple[list[Row], int]] = []
        self._by_name: dict[str, list[list[Row]]] = {}
        # Names that were cut short may collide; such records take their rows in turn.
        self._turns: dict[str, Iterator[list[Row]]] | None = None
        self.free_text_line = 0

    def add(self, number: int, line: str) -> None:
        if self._turns is None:
            if line == "//":
                self._turns = {name: cycle(rows) for name, rows in self._by_name.items()}
            elif listed := re.match(_NAME, line):
                # Clustal writes 'oo' after each name, and Kalign the rest of the FASTA header.
                description = " ".join(listed[2].split())
                rows = [Row(listed[1], "", number, "" if description == "oo" else description)]
                self._listed.append((rows, int(listed[3])))
                self._by_name.setdefault(listed[1], []).append(rows)
            return
        name, *words = line.split()
        letters = "".join(words)
        if self.free_text_line or (name + letters).isdigit():
            return
        if name in self._turns:
            rows = next(self._turns[name])
            described = rows[0].description.split()
            if words[: len(described)] == described:
                letters = "".join(words[len(described) :])
            rows.append(Row("", letters, number))
        elif re.match(_FIRST_LINE, line, re.IGNORECASE):
            self.free_text_line = number
        else:
            problem = f"'{name[:40]}' has no 'Name:' line in the header. Add one, or mend the name."
            raise self._text.fault(number, problem)

    def records(self) -> list[Row]:
        if self._turns is None or not self._listed:
            problem = "the header lacks its 'Name:' lines, or the '//' after them."
            raise self._text.fault(self._line, f"{problem} {CUT_OR_EDITED}")
        records = [join_rows(rows) for rows, _ in self._listed]
        # Kalign states the length of the first record without its gaps, for all.
        is_even = len({len(record.letters) for record in records}) == 1
        stated = {self._columns, *(length for _, length in self._listed)}
        if is_even and stated == {_ungapped_length(records[0])}:
            return records
        for record, (_, length) in zip(records, self._listed, strict=True):
            # Some programs leave the gaps out of a record's stated length.
            if len(record.letters) != self._columns or _ungapped_length(record) != length:
                require_columns(self._text, length, [record])
        require_columns(self._text, self._columns, [max(records, key=lambda r: len(r.letters))])
        padded_size = self._columns * len(records)
        self._text.context.require_memory(padded_size, self._text.label, "Split the alignment")
        for record in records:
            record.letters = record.letters.ljust(self._columns, "-")
        return records


def _ungapped_length(record: Row) -> int:
    return len(record.letters) - sum(map(record.letters.count, ".~-"))
