"""The entries of a flat file, each from its first line to '//'."""

import re
from collections.abc import Iterator

from seqdist_cli.readers.sequences.lines import COMMENT_MARKS
from seqdist_cli.readers.text import BYTE_ORDER_MARK, Text


def entries(text: Text, keyword: str) -> Iterator[tuple[int, list[str]]]:
    """The number of each entry's first line, and its lines that are not blank.

    A last entry without its end is given too, for the format's own check to refuse. Biopython
    would pass over whatever stands between entries, even a sequence.
    """
    lines: list[str] = []
    first_line = 0
    for number, line in enumerate(text.stream, 1):
        if lines and line.startswith(" ") and not line.isspace():
            lines.append(line)
            continue
        line = line.lstrip(BYTE_ORDER_MARK)
        if line.startswith(keyword):
            if lines:
                problem = "a new record, but the last did not end with '//'. Was it cut short?"
                raise text.fault(number, problem)
            first_line, lines = number, [line]
        elif not line.strip():
            continue
        elif lines:
            lines.append(line)
            if line.rstrip() == "//":
                yield first_line, lines
                lines = []
        elif re.match(r"\s*+(>|ORIGIN\b|SQ   )", line):
            problem = f"a sequence outside any record. Start it with '{keyword.strip()}'"
            raise text.fault(number, f"{problem}, or give it a file of its own.")
        elif line.rstrip() != "//" and not line.startswith(COMMENT_MARKS):
            text.note("text outside the records is skipped.")
    if lines:
        yield first_line, lines
