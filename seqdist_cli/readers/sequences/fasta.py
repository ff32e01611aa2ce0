"""FASTA, one checked block at a time.

A kernel takes whatever stands between two headers for letters. So a block whose result holds
anything else is tidied line by line, where a fault has a line number.
"""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import TextIO

from seqdist_cli.engine import kernels
from seqdist_cli.engine.sequences.headers import Headers, as_ascii, headers_in, joined_headers
from seqdist_cli.engine.sequences.records import name_of
from seqdist_cli.errors import DataError, at_line
from seqdist_cli.readers.sequences.blocks import (
    BLOCK_CHARACTERS,
    Block,
    EndToEnd,
    explain_foreign_sign,
    first_foreign_sign,
    read_text,
)
from seqdist_cli.readers.sequences.lines import (
    COMMENT_MARKS,
    FASTA_HEADER,
    INVISIBLE,
    content_lines,
    is_like_a_sequence,
)
from seqdist_cli.readers.text import Text, stem_of

# A file below these is tidied in next to no time.
_FEW_LINES, _FEW_CHARACTERS = 5000, 1 << 18


def is_fasta(text: Text, _is_text: bool) -> bool:
    """A file of comments alone counts too, and then has no records."""
    return bool(FASTA_HEADER.search(text.head)) or not content_lines(text)


def starts_as_fasta(text: Text) -> bool:
    """A firmer sign than one '>': only a title above it, and letters below."""
    lines = content_lines(text)
    first = next((i for i, line in enumerate(lines) if line.startswith(">")), len(lines))
    is_title = all(" " in line for line in lines[:first])
    return is_title and any(not line.startswith(">") for line in lines[first:])


def read_fasta(text: Text, is_text: bool, *, is_bare: bool = False) -> Iterator[Block]:
    """A bare file has no header; its one record is named after it."""
    text.held.stop_counting()
    header = stem_of(text.path) if is_bare else None
    first_line, inside_line = 1, False
    for part, is_cut in _parts(text.stream):
        _require_whole_headers(part, text.label, first_line, inside_line, is_cut)
        lead = [] if header is None or (part.startswith(">") and not is_bare) else [header]
        continues, block = bool(lead) and not is_bare, None
        is_short = first_line == 1 and len(part) < _FEW_CHARACTERS and part.count("\n") < _FEW_LINES
        if not is_text and not is_short and (lead or part.startswith(">")):
            block, breaks = _split(part, lead, continues)
        if block is None:
            breaks = part.count("\n")
            tidied = _tidy(part.split("\n"), text, first_line, header, is_text)
            block = _block(_joined([*(f">{one}" for one in lead), *tidied]), continues)
        if block.headers:
            yield block
            header, is_bare = block.headers[-1], False
        first_line, inside_line = first_line + breaks, is_cut


def _split(part: str, lead: list[str], continues: bool) -> tuple[Block | None, int]:
    """No block if the text needs tidying; and the number of line breaks."""
    texts, signs, lengths, breaks, are_letters, are_bases = kernels.native.split_fasta(part)
    if not are_letters and first_foreign_sign(signs.decode()):
        return None, breaks
    headers = headers_in(*texts)
    if lead:
        first = as_ascii(lead)
        headers = joined_headers([Headers(first) if first else lead, headers])
    return Block(headers, EndToEnd(signs, lengths[not lead :], are_bases), continues), breaks


def _block(records: Iterable[tuple[str, str]], continues: bool) -> Block:
    fields = list(chain.from_iterable(records))
    return Block(fields[::2], fields[1::2], continues)


def _parts(stream: TextIO) -> Iterator[tuple[str, bool]]:
    """Whole lines, unless a very long one is cut up, which the flag then says."""
    while part := read_text(stream, BLOCK_CHARACTERS):
        part += (rest := stream.readline(BLOCK_CHARACTERS))
        if part.endswith("\n") and part.startswith(">", part.rfind("\n", 0, -1) + 1):
            part += (rest := stream.readline(BLOCK_CHARACTERS))  # A header keeps its first line.
        yield part, len(rest) == BLOCK_CHARACTERS and not rest.endswith("\n")


def _require_whole_headers(
    part: str, label: str, first_line: int, starts_inside: bool, ends_inside: bool
) -> None:
    """Only a line of letters may be cut up."""
    if starts_inside and part.startswith(">"):
        raise at_line(label, first_line, explain_foreign_sign(">"))
    if ends_inside and part[part.rfind("\n") + 1 :].lstrip().startswith((">", *COMMENT_MARKS)):
        problem = "a header or comment of over a million characters. Is a newline missing?"
        raise at_line(label, first_line + part.count("\n"), problem)


def _tidy(
    lines: list[str], text: Text, first_line: int, header: str | None, is_text: bool
) -> Iterator[str]:
    label = text.label
    for number, line in enumerate(lines, first_line):
        line = line.translate(INVISIBLE).strip()
        if not line or line.startswith(COMMENT_MARKS):
            continue
        if line.startswith(">"):
            header = line[1:].strip()
            yield f">{header}"
        elif header is None:
            if is_like_a_sequence(line):
                raise at_line(label, number, "letters before the first header. Add a '>name' line.")
            text.context.note(f"{label}: the text before the first '>' is skipped.")
        elif is_text:
            yield line
        else:
            # Numbers that stand alone count positions; a digit among letters is a fault.
            letters = "".join(word for word in line.split() if not word.isdigit()) or line
            if sign := first_foreign_sign(letters):
                place = f"{label}, line {number}, record '{name_of(header)}'"
                raise DataError(f"{place}: {explain_foreign_sign(sign)}")
            yield letters


def _joined(lines: list[str]) -> list[tuple[str, str]]:
    """The records of tidied lines. This keeps spaces, which text needs."""
    records: list[tuple[str, list[str]]] = []
    for line in lines:
        if line.startswith(">"):
            records.append((line[1:], []))
        else:
            records[-1][1].append(line)
    return [(header, "".join(parts)) for header, parts in records]
