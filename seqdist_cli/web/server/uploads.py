"""Reading a form with many files, while only one file is open.

Starlette's own reader keeps each large upload open, and macOS allows a process only 256 files.
"""

from collections.abc import AsyncIterable, Iterator
from dataclasses import dataclass
from typing import IO

from python_multipart.exceptions import FormParserError
from python_multipart.multipart import MultipartParser, parse_options_header
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import FormData
from starlette.exceptions import HTTPException

MOST_FILES = 1000
# What a form may add to its files: their names, twice, and the choices.
FORM_BYTES = 1_000_000
_CHUNK_BYTES = 1 << 20


@dataclass(frozen=True)
class Part:
    """One field or file of a form, and its place in the spool."""

    field: str
    start: int
    size: int


class Upload:
    """A multipart form (RFC 7578), whose parts lie end to end in the temporary file `spool`."""

    def __init__(self, spool: IO[bytes]) -> None:
        self.files: list[Part] = []
        self._fields: list[Part] = []
        self._spool, self._start = spool, 0
        self._header, self._disposition = bytearray(), b""
        self._is_complete = False

    async def receive(self, content_type: str | None, body: AsyncIterable[bytes]) -> None:
        boundary = parse_options_header(content_type)[1].get(b"boundary")
        if not boundary:
            raise HTTPException(400, "The form must be sent as multipart/form-data.")
        try:
            parser = MultipartParser(
                boundary,
                {
                    "on_header_field": self._add_to_header,
                    "on_header_value": self._add_to_header,
                    "on_header_end": self._end_header,
                    "on_part_data": self._add_to_part,
                    "on_part_end": self._end_part,
                    "on_end": self._end,
                },
            )
            async for chunk in body:
                await run_in_threadpool(parser.write, chunk)
        except FormParserError:
            raise HTTPException(400, "The form is damaged. Send it again.") from None
        if self.files and not self._is_complete:
            raise HTTPException(400, "The upload was broken off.")

    def form(self) -> FormData:
        """The fields that are not files."""
        if sum(part.size for part in self._fields) > FORM_BYTES:
            raise HTTPException(400, "The form's fields are too long.")
        texts = (b"".join(self.content(part)).decode(errors="replace") for part in self._fields)
        return FormData([(part.field, next(texts)) for part in self._fields])

    def content(self, part: Part) -> Iterator[bytes]:
        for offset in range(0, part.size, _CHUNK_BYTES):
            self._spool.seek(part.start + offset)
            yield self._spool.read(min(part.size - offset, _CHUNK_BYTES))

    def _add_to_header(self, data: bytes, start: int, end: int) -> None:
        self._header += data[start:end]

    def _end_header(self) -> None:
        name = b"content-disposition"
        if self._header.lower().startswith(name):
            self._disposition = bytes(self._header[len(name) :])
        self._header.clear()

    def _add_to_part(self, data: bytes, start: int, end: int) -> None:
        self._spool.write(data[start:end])

    def _end_part(self) -> None:
        options, end = parse_options_header(self._disposition)[1], self._spool.tell()
        part = Part(options.get(b"name", b"").decode("latin-1"), self._start, end - self._start)
        is_file = part.field == "file" and b"filename" in options
        (self.files if is_file else self._fields).append(part)
        self._start, self._disposition = end, b""
        if len(self.files) > MOST_FILES or len(self._fields) > 2 * MOST_FILES:
            raise HTTPException(
                400, f"Too many files: a job takes {MOST_FILES:,}. For more, use the command."
            )

    def _end(self) -> None:
        self._is_complete = True
