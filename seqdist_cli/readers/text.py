"""Any input as clean text: decompressed, decoded, with plain line ends."""

import codecs
import io
import os
import re
import stat
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from itertools import chain
from typing import IO, Any, TextIO

from seqdist_cli.engine.context import Context, describe_size
from seqdist_cli.errors import DataError, UsageError, at_line
from seqdist_cli.option_names import Option
from seqdist_cli.readers.compression import (
    COMPRESSION_SUFFIXES,
    LEAST_READING_MEMORY,
    Unpacker,
    compression_of,
)

STDIN = "-"
BYTE_ORDER_MARK = "\ufeff"

_HEAD_BYTES = 1 << 16
_MOST_COMPRESSION_LAYERS = 4
_ENCODINGS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# From the stand-ins that 'surrogateescape' gives for bytes that are not UTF-8.
_AS_WINDOWS_1252 = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(128, 256)}
_NOT_PLAIN_TEXT = {
    b"{\\rtf": "a rich-text (RTF) document. Save it as plain text.",
    b"%PDF": "a PDF document. Save its content as plain text.",
    b"PK\x03\x04": "a ZIP archive or an Office document. Unpack it, or save it as plain text.",
    b"\xd0\xcf\x11\xe0": "an Office document. Save it as plain text.",
    b"BAM\x01": "a BAM file. Convert it with 'samtools fasta'.",
    b"<!doctype html": "a web page (HTML). Did the download fail?",
    b"<html": "a web page (HTML). Did the download fail?",
    b"<?xml": "an XML document. Export it as plain text.",
}

# The memory that a reader fills for each byte, and for each line, that it takes.
NOT_HELD = 0, 0  # It takes bounded pieces.
HELD_AS_TEXT = 2, 60  # The pieces of a text, and their join.
HELD_AS_RECORDS = 5, 250  # Lines, the rows cut from them, and whole records in two forms.
HELD_AS_LONG_LINES = 5, 0  # A bounded number of lines, of any length.


@dataclass
class HeldText:
    """Estimates the memory that a reader fills, from the bytes it has taken and not released.

    A tiny compressed file may hold one endless line, so the count is kept below the readers.
    """

    label: str = ""
    bound: int = sys.maxsize
    overhead: tuple[int, int] = NOT_HELD
    _size: int = 0

    def release(self) -> None:
        """What was read so far has been handed on."""
        self._size = 0

    def add(self, data: bytes) -> None:
        per_byte, per_line = self.overhead
        if not per_byte:
            return
        lines = data.count(b"\n") or data.count(b"\r")
        self._size += per_byte * len(data) + per_line * lines
        if self._size > max(self.bound, LEAST_READING_MEMORY):
            raise DataError(
                f"{self.label}: reading it needs more memory than the bound of "
                f"{describe_size(self.bound)}. Is this the right file? If so, raise "
                f"{Option('max_memory')}."
            )


@dataclass(frozen=True)
class Text:
    """An open input. `head` is a copy of its first part, for telling formats apart.

    `share_read` tells how much of the file on disk has been consumed, or None for a pipe.
    """

    path: str
    stream: TextIO
    head: str
    context: Context
    share_read: Callable[[], float | None] = lambda: None
    held: HeldText = field(default_factory=HeldText)
    is_longer_than_head: bool = False

    @property
    def label(self) -> str:
        return label_of(self.path)

    def fault(self, line: int, problem: str) -> DataError:
        return at_line(self.label, line, problem)

    def note(self, text: str) -> None:
        self.context.note(f"{self.label}: {text}")

    def empty(self) -> DataError:
        return DataError(f"{self.label}: the file is empty. Did the step that makes it fail?")


def label_of(path: str) -> str:
    return "standard input" if path == STDIN else path


@contextmanager
def open_text(path: str, context: Context) -> Iterator[Text]:
    """Nothing here seeks, so pipes work as well as files."""
    label = label_of(path)
    with ExitStack() as stack:
        file = sys.stdin.buffer if path == STDIN else stack.enter_context(open(path, "rb"))
        held = HeldText(label, context.memory_bound)
        start, pieces = _peek(_pieces_of(file, label))
        for _ in range(_MOST_COMPRESSION_LAYERS):
            if compression_of(start):
                start, pieces = _peek(Unpacker(pieces, label, context))
                held.overhead = HELD_AS_TEXT
        encoding = _encoding(start)
        head = start.decode(encoding, "replace")
        _refuse_other_formats(start, head, label)
        raw = _CountedStream(_as_utf8(pieces, encoding, label, context), held)
        stream = io.TextIOWrapper(io.BufferedReader(raw), "utf-8-sig")
        head = head.replace("\r\n", "\n").replace("\r", "\n")
        yield Text(
            path, stream, head, context, _share_reader(file), held, len(start) == _HEAD_BYTES
        )


def _share_reader(file: IO[bytes]) -> Callable[[], float | None]:
    with suppress(OSError):
        status = os.fstat(file.fileno())
        if stat.S_ISREG(status.st_mode) and status.st_size:
            return lambda: min(file.tell() / status.st_size, 1.0)
    return lambda: None


def read_small_file(path: str, limit: int, kind: str, context: Context) -> str:
    with open_text(path, context) as text:
        content = text.stream.read(limit + 1)
    if len(content) > limit:
        raise DataError(
            f"{text.label}: larger than the {limit:,} characters that {kind} may have. "
            "Is this the right file?"
        )
    return content


def tsv_fields(line: str) -> list[str]:
    """Without the padding, quotes and trailing tabs that a spreadsheet may add."""
    fields = list(map(str.strip, line.rstrip().split("\t")))
    if '"' not in line:
        return fields
    return [one[1:-1].replace('""', '"') if re.fullmatch('".*"', one) else one for one in fields]


def stem_of(path: str) -> str:
    """A file's name without folder, compression suffix and format suffix."""
    if path == STDIN:
        return "stdin"
    stem, suffix = os.path.splitext(os.path.basename(path))
    is_packed = suffix.lower() in COMPRESSION_SUFFIXES
    return os.path.splitext(stem)[0] if is_packed else stem


def folder_names(paths: Sequence[str]) -> dict[str, str]:
    """The name of each file's folder. If that is the same for all, of the nearest that differs."""
    folders = {path: os.path.abspath(path).split(os.sep)[-2::-1] for path in paths}
    levels = enumerate(zip(*folders.values(), strict=False))
    level = next((level for level, names in levels if len(set(names)) > 1), 0)
    return {path: names[level] or stem_of(path) for path, names in folders.items()}


def _pieces_of(file: IO[bytes], label: str) -> Iterator[bytes]:
    try:
        while piece := file.read(_HEAD_BYTES):
            yield piece
    except OSError as error:
        problem = f"damaged or unreadable ({error}). Copy or download the file again."
        raise DataError(f"{label}: {problem}") from error


def _peek(pieces: Iterable[bytes]) -> tuple[bytes, Iterator[bytes]]:
    """The first bytes, and pieces that start from the beginning again."""
    pieces, start = iter(pieces), bytearray()
    while len(start) < _HEAD_BYTES and (piece := next(pieces, b"")):
        start += piece
    return bytes(start[:_HEAD_BYTES]), chain([bytes(start)], pieces)


class _CountedStream(io.RawIOBase):
    """Pieces of bytes as a stream. What is read from it counts as held."""

    def __init__(self, pieces: Iterator[bytes], held: HeldText) -> None:
        self._pieces, self._held, self._piece = filter(None, pieces), held, io.BytesIO()

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if not (data := self._piece.read(len(buffer))):
            self._piece = io.BytesIO(next(self._pieces, b""))
            data = self._piece.read(len(buffer))
        self._held.add(data)
        buffer[: len(data)] = data
        return len(data)


def _encoding(head: bytes) -> str:
    for mark, encoding in _ENCODINGS.items():
        if head.startswith(mark):
            return encoding
    for start, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[start::2].count(0) > len(head) * 0.4 > 10 * head[1 - start :: 2].count(0):
            return encoding
    return "utf-8-sig"


def _as_utf8(
    pieces: Iterator[bytes], encoding: str, label: str, context: Context
) -> Iterator[bytes]:
    """The pieces in valid UTF-8. Stray bytes in UTF-8 are taken for Windows-1252."""
    is_utf8 = encoding == "utf-8-sig"
    decoder = codecs.getincrementaldecoder("utf-8" if is_utf8 else encoding)()
    decoder.errors = "surrogateescape" if is_utf8 else "strict"
    for piece in chain(pieces, [b""]):
        if is_utf8 and piece.isascii() and not decoder.getstate()[0]:
            yield piece
            continue
        try:
            text = decoder.decode(piece, final=not piece)
            yield text.encode()
        except UnicodeDecodeError:
            raise DataError(
                f"{label}: broken UTF-16 or UTF-32 text. Save it again as UTF-8."
            ) from None
        except UnicodeEncodeError:
            context.note(
                f"{label} is not UTF-8; its other bytes are read as Western European "
                "(Windows-1252)."
            )
            yield text.translate(_AS_WINDOWS_1252).encode()


def _refuse_other_formats(raw: bytes, decoded: str, label: str) -> None:
    start = raw.removeprefix(codecs.BOM_UTF8).lstrip()[:20].lower()
    for magic, description in _NOT_PLAIN_TEXT.items():
        if start.startswith(magic.lower()):
            raise DataError(f"{label}: this is {description}")
    if "\0" in decoded:
        raise DataError(f"{label}: this is binary data or an archive, not text. Unpack it first.")


def refuse_standard_input_twice(paths: Sequence[str]) -> None:
    if paths.count(STDIN) > 1:
        raise UsageError("Standard input ('-') can be read only once.")
