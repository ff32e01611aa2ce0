"""The commands of a NEXUS file (Maddison, Swofford and Maddison 1997), and their settings.

MEGA writes its comments and its 'name=value' settings in the same way.
Bio.Nexus reads no DISTANCES block, and names no line when it fails.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from seqdist_cli.readers.lines import TextLines, joined

_QUOTED = r"'[^']*+(?:''[^']*+)*+'"
# An apostrophe inside a word, as in 5'UTR, opens no quotation.
_SIGN = re.compile(rf"""[\[\];]|'(?<![^\s(),=;\]]'){_QUOTED[1:]}|"(?<==")[^"\n]*+\"""")
# Files that were joined repeat their first line.
_NAME = re.compile(r"(?i)(?<![\w#])\w+|(?<=#)(?!NEXUS\b)\w+")
_WORD = re.compile(rf"{_QUOTED}|\S+")
_WORD_IN_LIST = re.compile(rf"{_QUOTED}|[^\s,]+")
QUOTES = "'\""
# An apostrophe inside a word, as in 5'UTR, opens no quotation.
QUOTED = r"""(?<!\w)'(?:[^'\n]|'')*+'|(?<!\w)"[^"\n]*+\""""


@dataclass(frozen=True)
class NexusCommand:
    """`text` follows the name and has no comments; `raw` has them, and starts on `line` too."""

    block: str
    name: str
    line: int
    text: str
    raw: str
    has_semicolon: bool

    @property
    def words(self) -> list[str]:
        return list(map(unquoted, _WORD_IN_LIST.findall(self.text)))


def is_nexus(source: TextLines) -> bool:
    return source.first.upper().startswith("#NEXUS")


def has_block(source: TextLines, name: str) -> bool:
    """Looking for the word first spares most files the parsing."""
    return any(name in line.lower() for _, line in source.lines) and any(
        command.block == name.upper() for command in read_commands(source)
    )


def split_words(line: str) -> list[str]:
    return list(map(unquoted, _WORD.findall(line))) if "'" in line else line.split()


def unquoted(word: str, quotes: str = "'") -> str:
    is_quoted = len(word) > 1 and word[0] == word[-1] and word[0] in quotes
    return word[1:-1].replace("''", "'") if is_quoted else word


def read_commands(source: TextLines) -> Iterator[NexusCommand]:
    raw = joined(source.lines)
    text, ends = blank_comments(raw, source)
    block, start, line = "", text.index("#") + len("#NEXUS"), source.lines[0][0]
    for end in [*ends, len(text)]:
        if name := _NAME.search(text, start, end):
            line += text.count("\n", start, start := name.end())
            rest = text[start:end]
            raw_rest = rest if raw.startswith(rest, start) else raw[start:end]
            command = NexusCommand(block, name[0].upper(), line, rest, raw_rest, end < len(text))
            if command.name in ("BEGIN", "END", "ENDBLOCK"):
                block = command.text.strip().upper()
            yield command
        line += text.count("\n", start, start := end)


def blank_comments(
    text: str, source: TextLines, signs: re.Pattern[str] = _SIGN
) -> tuple[str, list[int]]:
    """The text with spaces for its comments, which may nest, and the places of its semicolons."""
    parts: list[str] = []
    ends: list[int] = []
    depth = position = copied = 0
    while sign := (re.compile(r"[\[\]]") if depth else signs).search(text, position):
        position = sign.end()
        if sign[0] == ";":
            ends.append(sign.start())
        elif sign[0] == "[":
            if not depth:
                parts.append(text[copied : (copied := sign.start())])
            depth += 1
        elif sign[0] == "]" and depth and not (depth := depth - 1):
            comment = text[copied : (copied := position)]
            parts.append("\n".join(" " * len(line) for line in comment.split("\n")))
    if depth:
        line = text.count("\n", 0, copied) + 1
        raise source.fault(line, "the comment that '[' opens has no end. Close it with ']'.")
    return "".join([*parts, text[copied:]]), ends


def settings_of(command: str) -> dict[str, str]:
    """By lower-case name. A name that stands alone has the value 'yes'."""
    pairs = re.findall(rf"(?i)((?:no\s++)?\w++)(?:\s*+=\s*+({QUOTED}|\w++(?=,)|\S++))?", command)
    return {
        "".join(name.lower().split()): unquoted(value, QUOTES) or "yes" for name, value in pairs
    }


def mega_settings(commands: list[str]) -> dict[str, str]:
    """Those of all the '!Format' commands."""
    return settings_of(" ".join(re.findall(r"(?i)!\s*+format\b([^;]*+)", "\n".join(commands))))


def is_on(settings: dict[str, str], name: str, *, default: bool = False) -> bool:
    """Whether a switch of NEXUS is on. Both NOLABELS and LABELS=NO turn LABELS off."""
    if f"no{name}" in settings:
        return not is_on(settings, f"no{name}")
    return settings[name].lower() not in ("no", "false") if name in settings else default


def is_interleaved(settings: dict[str, str]) -> bool:
    return is_on(settings, "interleave") or is_on(settings, "interleaved")
