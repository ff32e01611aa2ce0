"""GenBank and EMBL flat files.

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
from seqdist_cli.readers.sequences.entries import entries
from seqdist_cli.readers.sequences.lines import find_signature, without_positions
from seqdist_cli.readers.text import Text

# What editors and annotation programs write where there is no accession.
_PLACEHOLDER = r"(?i)(\.*|<?unknown( id>| name>)?|none|n/a|XXX+);?(\.\d+)?"
_UNUSED_ANNOTATION = re.compile(
    r"\n(?:(?:COMMENT|  TITLE|DR |RT |F[HT]\b).*+(?:\n {12}.*+)*+|FEATURES.*+(?:\n .*+)*+)"
)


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
    for _, lines in entries(text, keyword):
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
