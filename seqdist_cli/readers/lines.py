"""An input that is held whole, as numbered lines, and the cells of such a line."""

import csv
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import TypeAlias

from seqdist_cli.engine.context import Context
from seqdist_cli.errors import DataError, at_line
from seqdist_cli.readers.text import BYTE_ORDER_MARK, Text

# A line's number and its text.
Line: TypeAlias = tuple[int, str]
Lines: TypeAlias = Sequence[Line]
# Parts a line into its name and the rest.
NameRule: TypeAlias = Callable[[str], tuple[str, str]]

STRICT_NAME_WIDTH = 10

_BYTES_A_LINE = 150
# Less text takes less memory than Python itself, and is not held against the bound.
_ALWAYS_ALLOWED = 1 << 25


@dataclass(frozen=True)
class TextLines:
    """A whole input. `lines` has at least one line, and no blank one."""

    label: str
    lines: Lines
    context: Context
    ends_in_newline: bool = field(default=True, kw_only=True)

    @classmethod
    def read(cls, text: Text) -> "TextLines":
        # A line that is longer than this is refused below, before all of it has been read.
        read_line = partial(text.stream.readline, max(text.context.memory_bound, _ALWAYS_ALLOWED))
        lines, size, ends_in_newline = [], 0, True
        for number, written in enumerate(iter(read_line, ""), 1):
            line = written.rstrip("\n").removeprefix(BYTE_ORDER_MARK)
            if line and not line.isspace():
                lines.append((number, line))
                ends_in_newline = written.endswith("\n")
                if (size := size + len(line) + _BYTES_A_LINE) > _ALWAYS_ALLOWED:
                    work = f"the text of {text.label} up to line {number:,}"
                    text.context.require_memory(size, work, "Use fewer taxa or decimal places")
        if not lines:
            raise text.empty()
        return cls(text.label, lines, text.context, ends_in_newline=ends_in_newline)

    def require_memory(self, size: int, work: str) -> None:
        if size > _ALWAYS_ALLOWED:
            self.context.require_memory(size, work, "Use fewer taxa")

    @property
    def first(self) -> str:
        return self.lines[0][1].strip()

    def fault(self, line: int, problem: str) -> DataError:
        return at_line(self.label, line, problem)

    def note(self, text: str) -> None:
        self.context.note(f"In {self.label}, {text}")

    def warn(self, text: str) -> None:
        self.context.warn(f"In {self.label}, {text}")

    def pass_over(self, lines: Lines) -> None:
        """Say that a title or a footnote is left out. Comments are meant to be."""
        if others := [line for line in lines if not is_comment(line[1])]:
            more = f", and {len(others) - 1} more" if len(others) > 1 else ""
            self.note(f"line {others[0][0]} ('{others[0][1].strip()[:40]}') is passed over{more}.")


def is_comment(line: str) -> bool:
    return line.lstrip(' \t"').startswith("#")


def joined(lines: Lines) -> str:
    """One text, in which each line has its number again."""
    parts, before = [], 1
    for number, line in lines:
        parts += ["\n" * (number - before), line]
        before = number
    return "".join(parts)


def split_cells(line: str, separator: str, most: int = -1) -> list[str]:
    """Without padding and quotes. `most` allows the rest of a long line to stay in one piece."""
    if '"' in line:
        quoted = line.replace("\t", " ").strip() if separator == " " else line
        # Spaces after a closing quote are padding, but anything else makes the quotes text.
        for attempt in (quoted, separator.join(map(str.strip, quoted.split(separator)))):
            with suppress(csv.Error):
                cells = csv.reader(
                    [attempt], delimiter=separator, skipinitialspace=True, strict=True
                )
                return list(map(str.strip, next(cells)))
    if separator == " ":
        return line.split(None, most)
    return list(map(str.strip, line.split(separator, most)))


def without_empty_end(cells: list[str]) -> list[str]:
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return cells[:end]


def split_first_word(line: str) -> tuple[str, str]:
    """A name as relaxed PHYLIP has it, and the rest of the line."""
    name, *rest = line.split(None, 1)
    return name, "".join(rest)


def split_strict_name(line: str) -> tuple[str, str]:
    """A name as strict PHYLIP has it, and the rest of the line."""
    return line[:STRICT_NAME_WIDTH].strip(), line[STRICT_NAME_WIDTH:]
