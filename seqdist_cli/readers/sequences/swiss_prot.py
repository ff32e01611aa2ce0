"""UniProt's flat files, parsed by Biopython.

It fails on much annotation that was typed by hand, so it gets only the lines that are needed.
It does not hold the letters against their stated number.
"""

import io
import re
from collections.abc import Iterator

from seqdist_cli.readers.sequences.blocks import Block, in_blocks
from seqdist_cli.readers.sequences.entries import entries
from seqdist_cli.readers.sequences.lines import find_signature, without_positions
from seqdist_cli.readers.text import Text

_ID_LINE = r"ID   ++(\S++) ++(?:Reviewed|Unreviewed|Standard|Preliminary);.*?\b([0-9]{1,18}) AA\b"


def is_swiss_prot(text: Text, _is_text: bool) -> bool:
    return bool(find_signature(text, _ID_LINE))


def read_swiss_prot(text: Text, is_text: bool) -> Iterator[Block]:
    records = (_record(text, *entry) for entry in entries(text, "ID   "))
    return in_blocks(records, text.label, "swiss-prot", is_text)


def _record(text: Text, first_line: int, lines: list[str]) -> tuple[str, str]:
    from Bio import SwissProt

    if not (identity := re.match(_ID_LINE, lines[0], re.IGNORECASE)):
        problem = "not the ID line of Swiss-Prot. Write 'ID   name   Reviewed;   100 AA.'"
        raise text.fault(first_line, problem)
    start = next((i for i, line in enumerate(lines) if line.startswith("SQ ")), len(lines))
    if lines[-1].rstrip() != "//" or start == len(lines):
        problem = "this record lacks its SQ line or its closing '//'. Is the file cut short?"
        raise text.fault(first_line, problem)
    needed = [
        f"ID   {identity[1]} Reviewed; {identity[2]} AA.\n",
        *(line for line in lines[:start] if line.startswith(("AC ", "DE "))),
        *(f"     {without_positions(line)}\n" for line in lines[start + 1 : -1]),
        "//\n",
    ]
    record = SwissProt.read(io.StringIO("".join(needed)))
    letters = record.sequence
    for stated in (identity[2], *re.findall(r"\b([0-9]{1,18}) AA\b", lines[start])):
        if int(stated) != len(letters):
            problem = f"the header states {int(stated):,} letters, but there are {len(letters):,}."
            raise text.fault(first_line, f"{problem} Was the record edited by hand?")
    accession = "".join(record.accessions[:1]).split(";")[0].strip()
    return f"{accession or record.entry_name} {record.description}".strip(), letters
