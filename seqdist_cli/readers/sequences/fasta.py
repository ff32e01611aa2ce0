"""FASTA, parsed by Biopython one checked block at a time.

Biopython takes whatever stands between two headers for letters. So a block whose result holds
anything else is tidied line by line, where a fault has a line number, and parsed again. In a large
input a kernel splits the clean blocks, with the same result.
"""

import os
import sys
from collections.abc import Iterable, Iterator
from functools import cache
from importlib import import_module
from itertools import chain
from types import ModuleType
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
    without_positions,
)
from seqdist_cli.readers.text import NOT_HELD, Text, stem_of

# The kernel takes over in an input of at least this many characters.
LARGE_INPUT = 4_000_000
# Biopython drops spaces, which in text are letters. No line holds this sign, so it stands in.
_KEPT_SPACE = "\n"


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
    text.held.overhead = NOT_HELD
    header = stem_of(text.path) if is_bare else None
    first_line, inside_line, size = 1, False, 0
    for part, is_cut in _parts(text.stream):
        _require_whole_headers(part, text.label, first_line, inside_line, is_cut)
        lead = [] if header is None or (part.startswith(">") and not is_bare) else [header]
        block, size = None, size + len(part)
        # The size of a pipe is known only as far as it has been read.
        is_large = size / (text.share_read() or 1) >= LARGE_INPUT
        if not is_text and (lead or part.startswith(">")):
            block, breaks = (_split_by_kernel if is_large else _parse_if_clean)(part, lead)
        if block is None:
            breaks, lines = part.count("\n"), part.split("\n")
            block = _parse(lead, _tidy(lines, text, first_line, header, is_text))
            if is_text:
                block.sequences = [one.replace(_KEPT_SPACE, " ") for one in block.sequences]
        block.continues = bool(lead) and not is_bare
        if block.headers:
            yield block
            header, is_bare = block.headers[-1], False
        first_line, inside_line = first_line + breaks, is_cut


def _parse(lead: list[str], lines: Iterable[str]) -> Block:
    """The records of lines that are not empty. `lead` has the header of any letters on top."""
    records = list(_fasta_io().SimpleFastaParser(chain((f">{one}" for one in lead), lines)))
    return Block([header.strip() for header, _ in records], [letters for _, letters in records])


@cache
def _fasta_io() -> ModuleType:
    """Bio.SeqIO.FastaIO alone, which loads three times as fast as all of Bio.SeqIO.

    Importing that package loads all its other formats too. So the module is imported through an
    empty package with the same folder, which leaves Bio.SeqIO itself untouched.
    """
    import Bio

    package = ModuleType("_seqdist_seqio")
    package.__path__ = [os.path.join(folder, "SeqIO") for folder in Bio.__path__]
    sys.modules.setdefault(package.__name__, package)
    return import_module(f"{package.__name__}.FastaIO")


def _parse_if_clean(part: str, lead: list[str]) -> tuple[Block | None, int]:
    """No block if the text needs tidying; and the number of line breaks."""
    lines = part.split("\n")
    block = _parse(lead, filter(None, lines))
    is_clean = not (first_foreign_sign(block.letters) or any(chr(c) in part for c in INVISIBLE))
    return block if is_clean else None, len(lines) - 1


def _split_by_kernel(part: str, lead: list[str]) -> tuple[Block | None, int]:
    """As `_parse_if_clean`, but without a string for each line and record."""
    texts, signs, lengths, breaks, are_letters, are_bases = kernels.native.split_fasta(part)
    if not are_letters and first_foreign_sign(signs.decode()):
        return None, breaks
    headers = headers_in(*texts)
    if lead:
        first = as_ascii(lead)
        headers = joined_headers([Headers(first) if first else lead, headers])
    return Block(headers, EndToEnd(signs, lengths[not lead :], are_bases)), breaks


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
            text.note("the text before the first '>' is skipped.")
        elif is_text:
            yield line.replace(" ", _KEPT_SPACE)
        else:
            # Numbers that stand alone count positions; a digit among letters is a fault.
            letters = without_positions(line) or line
            if sign := first_foreign_sign(letters):
                place = f"{label}, line {number}, record '{name_of(header)}'"
                raise DataError(f"{place}: {explain_foreign_sign(sign)}")
            yield letters
