"""GenBank, EMBL and UniProt (Swiss-Prot) flat files.

Biopython parses each record's header. Of a cut or miscounted sequence it would only warn, and
Python's warnings cannot be caught for one thread alone. So the letters are counted here, and
Biopython gets no line that it would warn of.
"""

import io
import re
from collections.abc import Iterator
from typing import Any

from seqdist_cli.errors import DataError
from seqdist_cli.readers.sequences.blocks import Block, in_blocks
from seqdist_cli.readers.sequences.lines import COMMENT_MARKS, find_signature, without_positions
from seqdist_cli.readers.text import BYTE_ORDER_MARK, Text

# What editors and annotation programs write where there is no accession.
_PLACEHOLDER = r"(?i)(\.*|<?unknown( id>| name>)?|none|n/a|XXX+);?(\.\d+)?"
_UNUSED_ANNOTATION = re.compile(
    r"\n(?:(?:COMMENT|  TITLE|DR |RT |F[HT]\b).*+(?:\n {12}.*+)*+|FEATURES.*+(?:\n .*+)*+)"
)
_SWISS_ID = r"ID   ++(\S++) ++(?:Reviewed|Unreviewed|Standard|Preliminary);.*?\b([0-9]{1,18}) AA\b"


def is_genbank(text: Text, _is_text: bool) -> bool:
    if text.head.lstrip().startswith(">"):
        return False
    return bool(re.search(r"^LOCUS {2,}\S", text.head, re.MULTILINE))


def read_genbank(text: Text, is_text: bool) -> Iterator[Block]:
    from Bio.GenBank.Scanner import GenBankScanner

    return in_blocks(_records(text, GenBankScanner, "LOCUS  "), text.label, "genbank", is_text)


def is_embl(text: Text, _is_text: bool) -> bool:
    return bool(
        re.match(r"\s*ID {3}\S", text.head) or find_signature(text, r"ID {3}\S[^;\n]*+;.* BP\.")
    )


def read_embl(text: Text, is_text: bool) -> Iterator[Block]:
    from Bio.GenBank.Scanner import EmblScanner

    return in_blocks(_records(text, EmblScanner, "ID   "), text.label, "embl", is_text)


def _records(text: Text, scanner: Any, keyword: str) -> Iterator[tuple[str, str]]:
    for _, lines in _entries(text, keyword):
        header, letters = _header_and_letters(lines)
        header = _standard_first_line(lines[0], len(letters)) + header.removeprefix(lines[0])
        record = scanner().parse(io.StringIO(_UNUSED_ANNOTATION.sub("", header)), do_features=False)
        if record is None:
            raise ValueError("its first line is out of shape")
        name, stated = _name(record, lines), len(record)
        if stated and not letters:
            raise DataError(
                f"{text.label}, record '{name}': it has no sequence, only annotation. "
                "Download the full record."
            )
        if stated and stated != len(letters):
            raise ValueError(
                f"Expected sequence length {stated}, found {len(letters)} ({record.id})"
            )
        yield f"{name} {record.description}", letters


def _header_and_letters(lines: list[str]) -> tuple[str, str]:
    """The entry without the lines of its sequence, and the letters in those."""
    entry = "".join(lines)
    mark = max(entry.rfind("\nORIGIN"), entry.rfind("\nSQ   "))
    if mark < 0:
        return entry, ""
    if lines[-1].rstrip() != "//":
        raise ValueError("Premature end of file in sequence data")
    start = entry.index("\n", mark + 1) + 1
    return entry[:start] + lines[-1], without_positions(entry[start : -len(lines[-1])]).upper()


def _standard_first_line(line: str, length: int) -> str:
    """The LOCUS or ID line as the format prescribes it, for a record with so many letters."""
    if line.startswith("ID"):
        name, mark, rest = line.partition(";")
        return name + mark + re.sub("(?i)[dr]na", lambda kind: kind[0].upper(), rest)
    # Prokka runs a long name into the length. The number of letters tells where the name ends.
    locus = re.match(r"LOCUS ++(\S++)(?:\s++\S++)*?\s++(\d++)\s++(?:bp|aa|rc)\b", line) or re.match(
        rf"LOCUS ++(\S+)({length}) (?:bp|aa)\b", line
    )
    if not locus:
        return line if line.split()[1:] else "LOCUS       unknown\n"
    return f"LOCUS       {locus[1]:16} {locus[2]:>11} bp    DNA     linear   UNK 01-JAN-1980\n"


def _name(record: Any, lines: list[str]) -> str:
    """The accession if there is one, or else the name on the LOCUS or ID line."""
    names = [record.id, *record.annotations.get("accessions", [])[:1], record.name]
    if lines[0].startswith("ID"):  # A submission to ENA has its name on a line 'AC * _name'.
        names += (line[5:].strip().removeprefix("_") for line in lines if line.startswith("AC * "))
    return str(next((one for one in names if not re.fullmatch(_PLACEHOLDER, one)), record.id))


def is_swiss_prot(text: Text, _is_text: bool) -> bool:
    return bool(find_signature(text, _SWISS_ID))


def read_swiss_prot(text: Text, is_text: bool) -> Iterator[Block]:
    records = (_swiss_prot_record(text, *entry) for entry in _entries(text, "ID   "))
    return in_blocks(records, text.label, "swiss-prot", is_text)


def _swiss_prot_record(text: Text, first_line: int, lines: list[str]) -> tuple[str, str]:
    """Biopython fails on much annotation typed by hand, so it gets only the needed lines."""
    from Bio import SwissProt

    if not (identity := re.match(_SWISS_ID, lines[0], re.IGNORECASE)):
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


def _entries(text: Text, keyword: str) -> Iterator[tuple[int, list[str]]]:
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
