"""FASTQ: a block at a time while each read is four clean lines, and from there on by Biopython."""

import io
import re
from collections.abc import Iterator
from itertools import chain
from typing import TextIO, cast

from seqdist_cli.engine import kernels
from seqdist_cli.engine.sequences.headers import headers_in
from seqdist_cli.readers.sequences.blocks import (
    BLOCK_CHARACTERS,
    Block,
    EndToEnd,
    first_foreign_sign,
    in_blocks,
    read_text,
)
from seqdist_cli.readers.sequences.lines import FASTA_HEADER, note_title
from seqdist_cli.readers.text import HELD_AS_RECORDS, NOT_HELD, Text

_RECORD = r"(?m)^@.*+\n\s*+([A-Za-z.?*-]++)\s++\+.*+\n\s*+(\S++)"


def is_fastq(text: Text, _is_text: bool) -> bool:
    return _start(text) is not None


def has_whole_read(text: Text) -> bool:
    """A firmer sign than '@', with which a list of words may start too."""
    read = re.match(_RECORD, text.head.lstrip())
    return read is not None and len(read[1]) == len(read[2])


def _start(text: Text) -> int | None:
    """Where the first record starts, below any title."""
    if (content := text.head.lstrip()).startswith("@"):
        return len(text.head) - len(content)
    read = None if content.startswith(">") else re.search(_RECORD, text.head)
    if read is None or FASTA_HEADER.search(text.head, 0, read.start()):
        return None
    # Above a title's end there is no '+' line; that would be a damaged first record.
    return None if "\n+" in text.head[: read.start()] else read.start()


def read_fastq(text: Text, is_text: bool) -> Iterator[Block]:
    if (title := text.stream.read(_start(text) or 0)).strip():
        note_title(text, title.count("\n") + 1)
    count, rest, is_last = 0, "", False
    text.held.overhead = NOT_HELD
    while not is_last:
        rest += (more := read_text(text.stream, 2 * BLOCK_CHARACTERS))
        is_last = len(more) < 2 * BLOCK_CHARACTERS
        # Only the next '@' shows that a read's qualities have ended.
        block, after = _plain_reads(rest.removesuffix("\n") + "\n@" if is_last else rest)
        if not block or (is_last and after != "@"):
            from Bio.SeqIO.QualityIO import FastqGeneralIterator

            text.held.overhead = HELD_AS_RECORDS
            stream = cast(TextIO, _Resumed(rest + text.stream.readline(), text.stream))
            yield from in_blocks(FastqGeneralIterator(stream), text.label, "fastq", is_text, count)
            return
        yield block
        count, rest = count + len(block.headers), after


def _plain_reads(part: str) -> tuple[Block | None, str]:
    """Those before the first that is unusual or cut short, and the text from there on."""
    texts, signs, lengths, qualities, rest, are_letters, are_bases = kernels.native.split_fastq(
        part
    )
    if not qualities or (not are_letters and first_foreign_sign(signs.decode())):
        return None, part
    sequences = EndToEnd(signs, lengths, are_bases)
    return Block(headers_in(*texts), sequences, qualities=qualities), rest


class _Resumed(io.TextIOBase):
    """A text that was read too early, and then the rest of its stream."""

    def __init__(self, text: str, stream: Iterator[str]) -> None:
        self._lines = chain(io.StringIO(text), stream)

    def readline(self, _size: int = -1, /) -> str:  # type: ignore[override]
        return next(self._lines, "")

    def read(self, _size: int | None = -1, /) -> str:
        """Biopython reads nothing, to see whether a stream gives text or bytes."""
        return ""
