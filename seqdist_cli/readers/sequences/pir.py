"""PIR, or NBRF: '>P1;name', a line of description, and letters up to a '*'.

Biopython's reader loses a last record that is cut after its name, and takes a description that
follows a blank line for letters. So each record is checked and tidied before it is parsed.
"""

import io
import re
from collections.abc import Iterator

from seqdist_cli.option_names import Option
from seqdist_cli.readers.sequences.blocks import Block, first_foreign_sign, in_blocks
from seqdist_cli.readers.sequences.lines import FASTA_HEADER, lines_from, without_positions
from seqdist_cli.readers.text import Text

_HEADER = r">[ \t]*(?:P1|F1|D1|DL|DC|RL|RC|N1|N3|XX);"
_NARROWEST_WRAPPING = 30


def is_pir(text: Text, _is_text: bool) -> bool:
    """FASTA may have a header such as '>P1;size=3', so the lines below must fit as well."""
    first = FASTA_HEADER.search(text.head)
    if not first or not re.match(_HEADER, text.head[first.end() - 1 :], re.IGNORECASE):
        return False
    records = FASTA_HEADER.split(text.head)[1:]
    if not all(re.match(_HEADER, f">{one}", re.IGNORECASE) for one in records[:-1]):
        return False
    return any(_has_description(list(map(str.strip, one.split("\n")[1:]))) for one in records)


def _has_description(lines: list[str]) -> bool:
    filled = list(filter(None, lines))
    if not filled:
        return False
    if len(filled) > 1 and _is_prose(filled[0]):
        return True
    if not filled[-1].endswith("*"):
        return False
    is_wrapped = len(filled[0]) >= min(max(map(len, filled)), _NARROWEST_WRAPPING)
    return not lines[0] or not is_wrapped


def _is_prose(line: str) -> bool:
    """Letters may stand in groups of ten, with a position beside them."""
    words = [word for word in line.split() if not word.isdigit()]
    if line.startswith((";", "#")) or not words:
        return False
    return bool(first_foreign_sign("".join(words))) or any(len(w) % 10 for w in words[:-1])


def read_pir(text: Text, is_text: bool) -> Iterator[Block]:
    return in_blocks(_records(text), text.label, "pir", is_text)


def _records(text: Text) -> Iterator[tuple[str, str]]:
    lines: list[str] = []
    first_line = 0
    for number, line in lines_from(text, _HEADER, "a header such as '>P1;name'"):
        if line.startswith(">"):
            if lines:
                yield _record(text, first_line, lines)
            if not re.match(_HEADER, line, re.IGNORECASE):
                raise text.fault(number, "a header without a type. Write '>P1;name'.")
            first_line, lines = number, []
        lines.append(line)
    yield _record(text, first_line, lines)


def _record(text: Text, first_line: int, lines: list[str]) -> tuple[str, str]:
    from Bio.SeqIO.PirIO import PirIterator

    name = lines[0].partition(";")[2].strip()
    filled = list(filter(None, lines[1:]))
    while filled and re.match("[A-Z];|[#;]", filled[-1]):  # Annotation may follow the letters.
        filled.pop()
    if not filled or not filled[-1].endswith("*"):
        problem = f"the letters of '{name[:40]}' do not end with '*'. Is the file cut short?"
        raise text.fault(first_line, f"{problem} For FASTA, use {Option('input_format', 'fasta')}.")
    # A blank line is an empty description, unless the real one follows it.
    has_description = len(filled) > 1 and (lines[1] or _has_description(filled))
    description = filled.pop(0) if has_description else ""
    letters = "".join([without_positions(row) for row in filled if row[1:2] != ";"])
    if not letters.isascii():  # Biopython would name no line.
        sign = next(one for one in letters if not one.isascii())
        raise text.fault(first_line, f"'{name[:40]}' has '{sign}', no letter. Remove it.")
    # The space keeps a stray '>' from starting a record.
    record = next(PirIterator(io.StringIO(f">XX;{name}\n{description}\n {letters}")))
    return f"{record.id} {record.description}".strip(), str(record.seq)
