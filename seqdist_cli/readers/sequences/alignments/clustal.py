"""Clustal, as Clustal W and Omega, MUSCLE, MAFFT, T-Coffee and others write it."""

import re
from collections.abc import Iterator

from seqdist_cli.readers.sequences.alignments.rows import (
    CUT_OR_EDITED,
    InterleavedRows,
    Row,
    require_columns,
)
from seqdist_cli.readers.sequences.lines import find_signature, lines_from
from seqdist_cli.readers.text import Text

_PROGRAM = r"(?:CLUSTAL\w?|MUSCLE|MAFFT|T-?COFFEE|PROBCONS|MSAPROBS|KALIGN|PRANK|BIOPYTHON)\b"
# A record may be named 'muscle', so a header needs more than the program's name.
_SURE_HEADER = (
    rf"{_PROGRAM}.*\b(?:alignment|format)\b|CLUSTAL(?: ?[WOX2]+)?[ \t]*+(?:\([\d.]++\))?[ \t]*+$"
)
# A version is enough for the first header, but not in the banner that Kalign prints above it.
_BANNER = r"KALIGN \(\S++[ \t]*+$"
_HEADER = rf"(?:{_SURE_HEADER}|(?!{_BANNER}){_PROGRAM}(?=[ \t(,:]).*(?:\d\.\d|\())"
# Groups of letters stand closer together than a description and the letters do.
_WIDE_SPACE = "   "


def sniff(text: Text, is_text: bool) -> bool:
    """Prose may start with a program's name too, but does not go on with a row."""
    row = r".*+\s++\S++[ \t]++\S++[ \t\d]*+$" if is_text else ""
    return bool(find_signature(text, _HEADER + row))


def alignments(text: Text, _is_text: bool) -> Iterator[list[Row]]:
    lines = lines_from(text, _HEADER, "the line that starts with 'CLUSTAL'")
    _, header = next(lines)
    sure_header, rows = re.compile(_SURE_HEADER, re.IGNORECASE), InterleavedRows()
    for number, line in lines:
        if not line.strip("*:. \t\xa0"):  # Blank, or the marks of conserved columns.
            rows.end_block()
        elif line == header or (sure_header.match(line) and not _is_described_row(line)):
            yield _records(text, header, rows)
            header, rows = line, InterleavedRows()
        else:
            name, *words = line.split()
            if len(words) > 1 and words[-1].isdigit():
                line = line.removesuffix(words.pop()).rstrip()
            if not words:
                raise text.fault(number, f"expected a name and letters. {CUT_OR_EDITED}")
            rows.add(name, line.removeprefix(name), number)
    yield _records(text, header, rows)


def _is_described_row(line: str) -> bool:
    """Whether a wide space sets the last word apart from whatever stands before it."""
    return line.removesuffix(line.rsplit(None, 1)[-1]).endswith(_WIDE_SPACE)


def _records(text: Text, header: str, rows: InterleavedRows) -> list[Row]:
    """Kalign writes whole FASTA headers before the letters. Others may group the letters."""
    is_described = header.upper().startswith("KALIGN") or all(
        _is_described_row(row.letters) for row in rows.rows
    )
    for row in rows.rows:
        words = row.letters.split()
        if is_described:
            row.description, row.letters = " ".join(words[:-1]), words[-1]
        else:
            row.letters = "".join(words)
    require_columns(text, None, records := rows.joined())
    return records
