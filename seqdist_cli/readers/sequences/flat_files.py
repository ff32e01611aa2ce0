"""GenBank and EMBL flat files, parsed by Biopython."""

import re
import warnings
from collections.abc import Iterator
from functools import partial
from types import SimpleNamespace
from typing import Any

from seqdist_cli.errors import DataError
from seqdist_cli.readers.sequences.blocks import Block, in_blocks
from seqdist_cli.readers.sequences.entries import entries
from seqdist_cli.readers.sequences.lines import find_signature, without_positions
from seqdist_cli.readers.text import Text

# What editors and annotation programs write where there is no accession.
_PLACEHOLDER = r"(?i)(\.*|<?unknown( id>| name>)?|none|n/a|XXX+);?(\.\d+)?"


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
        lines[0] = _standard_locus_line(lines)
        # Of a cut or miscounted sequence Biopython only warns. Its other warnings are of layout.
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            warnings.filterwarnings("error", "Premature end|Expected sequence length")
            handle = SimpleNamespace(readline=partial(next, iter(lines), ""))
            record = scanner().parse(handle, do_features=False)
        if record is None:
            raise ValueError("its first line is out of shape")
        name = _name(record, lines)
        if not record.seq.defined:
            raise DataError(
                f"{text.label}, record '{name}': it has no sequence, only annotation. "
                "Download the full record."
            )
        yield f"{name} {record.description}", str(record.seq)


def _standard_locus_line(lines: list[str]) -> str:
    """Prokka runs a long name into the length. The number of letters tells where the name ends."""
    if not (joined := re.match(r"LOCUS ++(\S++) (bp|aa)\b", lines[0])):
        return lines[0]
    start = next((i for i, line in enumerate(lines) if line.startswith("ORIGIN")), len(lines))
    length = str(sum(len(without_positions(line)) for line in lines[start + 1 : -1]))
    if not joined[1][1:].endswith(length):
        return lines[0]
    name, unit = joined[1].removesuffix(length), joined[2]
    return f"LOCUS       {name:16} {length:>11} {unit}    DNA     linear   UNK 01-JAN-1980\n"


def _name(record: Any, lines: list[str]) -> str:
    """The accession if there is one, or else the name on the LOCUS or ID line."""
    names = [record.id, *record.annotations.get("accessions", [])[:1], record.name]
    if lines[0].startswith("ID"):  # A submission to ENA has its name on a line 'AC * _name'.
        names += (line[5:].strip().removeprefix("_") for line in lines if line.startswith("AC * "))
    return str(next((one for one in names if not re.fullmatch(_PLACEHOLDER, one)), record.id))
