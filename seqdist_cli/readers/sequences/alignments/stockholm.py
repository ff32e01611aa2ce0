"""Stockholm, as Pfam, Rfam, HMMER and Infernal write it."""

import re
from collections.abc import Iterator

from seqdist_cli.readers.sequences.alignments.rows import (
    CUT_OR_EDITED,
    InterleavedRows,
    Row,
    replace_signs,
    require_columns,
    require_count,
)
from seqdist_cli.readers.sequences.lines import find_signature, lines_from
from seqdist_cli.readers.text import Text

_HEADER = r"#[ \t]*STOCKHOLM[ \t]+\d"


def sniff(text: Text, _is_text: bool) -> bool:
    return bool(find_signature(text, _HEADER))


def alignments(text: Text, is_text: bool) -> Iterator[list[Row]]:
    rows, count, count_line = InterleavedRows(), None, 0
    descriptions: dict[str, str] = {}
    for number, line in lines_from(text, _HEADER, "the line '# STOCKHOLM 1.0'"):
        if not line:
            rows.end_block()
        elif line == "//":
            records = rows.joined()
            require_columns(text, None, records)
            require_count(text, count_line, count, records)
            if not is_text:
                replace_signs(records, {"_": "-"})
            for record in records:
                record.description = descriptions.get(record.name, "")
            yield records
            rows, count, descriptions = InterleavedRows(), None, {}
        elif not line.startswith("#"):
            name, *words = line.split()
            if not words:
                raise text.fault(number, f"expected a name and letters. {CUT_OR_EDITED}")
            rows.add(name, "".join(words), number)
        elif stated := re.fullmatch(r"#=GF\s+SQ\s+([0-9]{1,18})", line):
            count, count_line = int(stated[1]), number
        elif described := re.match(r"#=GS\s+(\S+)\s+DE\s+(.*)", line):
            descriptions.setdefault(described[1], described[2])
        elif rows.rows and re.match(_HEADER, line, re.IGNORECASE):
            break
    if rows.rows or count:
        raise text.fault(number, f"the alignment does not end with '//'. {CUT_OR_EDITED}")
