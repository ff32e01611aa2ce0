"""Files without headers: one bare sequence, or one sequence a line."""

import re
from collections.abc import Iterator

from seqdist_cli.option_names import Option
from seqdist_cli.readers.sequences.blocks import BLOCK_CHARACTERS, Block, first_foreign_sign
from seqdist_cli.readers.sequences.fasta import read_fasta
from seqdist_cli.readers.sequences.lines import content_lines
from seqdist_cli.readers.text import BYTE_ORDER_MARK, HELD_AS_LONG_LINES, Text

WORD_LIST_HINT = f"For one sequence a line, use {Option('input_format', 'lines')}."

# Programs wrap a sequence at this many letters or more.
_LEAST_WRAPPING = 40


def is_bare_sequence(text: Text, is_text: bool) -> bool:
    return is_text or _looks_like_letters(content_lines(text))


def read_bare_sequence(text: Text, is_text: bool) -> Iterator[Block]:
    text.context.note(f"{text.label} has no header, and is read as one sequence. {WORD_LIST_HINT}")
    return read_fasta(text, is_text, is_bare=True)


def warn_if_several(text: Text) -> None:
    """The lines of one sequence have one length, but for the last, and are not very short."""
    rows = _rows(content_lines(text))
    if not _is_evenly_wrapped(rows) or (len(rows) > 2 and len(rows[0]) < _LEAST_WRAPPING):
        text.context.warn(
            f"The lines of {text.label} are joined, but look like several sequences. Give each a "
            f"'>name' line, or choose {Option('input_format', 'lines')} or bare."
        )


def read_lines(text: Text, _is_text: bool) -> Iterator[Block]:
    text.held.overhead = HELD_AS_LONG_LINES
    while part := text.stream.read(BLOCK_CHARACTERS):
        lines = (part + text.stream.readline()).replace(BYTE_ORDER_MARK, "").split("\n")
        if words := list(filter(None, map(str.strip, lines))):
            yield Block(words, words, is_literal=True)


def _looks_like_letters(lines: list[str]) -> bool:
    """Prose and word lists are letters too, but are neither nucleotides nor evenly wrapped."""
    rows = _rows(lines)
    letters = "".join(rows)
    if not letters or first_foreign_sign(letters):
        return False
    if len(re.findall("[^ACGTUN?.~-]", letters.upper())) <= len(letters) / 10:
        return True
    is_long = len(rows[0]) >= _LEAST_WRAPPING and (letters.isupper() or " " not in lines[0])
    return _is_evenly_wrapped(rows) and (is_long or (len(rows) == 1 and letters.isupper()))


def _rows(lines: list[str]) -> list[str]:
    """The letters of each line that has some, without spaces and position numbers."""
    return list(filter(None, (re.sub(r"\s|\b\d++\b", "", line) for line in lines)))


def _is_evenly_wrapped(rows: list[str]) -> bool:
    return len({len(row) for row in rows[:-1]}) <= 1 and len(rows[-1]) <= len(rows[0])
