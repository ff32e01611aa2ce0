"""The lines of a sequence file: where a format starts among them, and their numbers."""

import re
from collections.abc import Iterator
from itertools import filterfalse

from seqdist_cli.option_names import Option
from seqdist_cli.readers.text import BYTE_ORDER_MARK, Text

COMMENT_MARKS = (";", "#")
INVISIBLE = dict.fromkeys(map(ord, BYTE_ORDER_MARK + "\u200b\x1a"))
FASTA_HEADER = re.compile(rf"^(?:[^\S\n]|{BYTE_ORDER_MARK})*+>", re.MULTILINE)

_LIKE_A_SEQUENCE = r"[ACGTUN\d\s-]{4,}|[acgtun\d\s-]{4,}|[A-Za-z*-]{20,}|[A-Z*]{10,}"


def is_like_a_sequence(line: str) -> bool:
    """Whether a line above the first header is more than a title."""
    return bool(re.fullmatch(_LIKE_A_SEQUENCE, line)) and not line.isdigit()


def without_positions(line: str) -> str:
    """The letters of a line, without the spaces and numbers among them."""
    return "".join(filterfalse(str.isdigit, line.split()))


def content_lines(text: Text) -> list[str]:
    """The first lines, without blank ones and comments."""
    lines = map(str.strip, text.head.splitlines())
    return [line for line in lines if line and not line.startswith(COMMENT_MARKS)]


def find_signature(text: Text, signature: str) -> re.Match[str] | None:
    """The first line that starts so, in any case. In FASTA such a line is only a title."""
    if FASTA_HEADER.search(text.head):
        return None
    return re.search(rf"(?im)^[^\S\n]*+(?:{signature})", text.head)


def numbered_lines(text: Text) -> Iterator[tuple[int, str]]:
    """Each line without the space around it."""
    for number, line in enumerate(text.stream, 1):
        yield number, (line if line.isascii() else line.translate(INVISIBLE)).strip(" \x1a").strip()


def lines_from(text: Text, signature: str, name: str) -> Iterator[tuple[int, str]]:
    """The numbered lines from the first with the signature, which `name` describes."""
    lines, has_title = numbered_lines(text), False
    for number, line in lines:
        if re.match(signature, line, re.IGNORECASE):
            if has_title:
                note_title(text, number)
            yield number, line
            yield from lines
            return
        has_title = has_title or bool(line and not line.startswith(COMMENT_MARKS))
    raise text.fault(1, f"{name} is missing. Is this the right {Option('input_format')}?")


def note_title(text: Text, first_line: int) -> None:
    text.note(f"the text before line {first_line} is skipped.")
