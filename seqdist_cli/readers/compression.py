"""Every stream of a gzip, bzip2, xz or zstd file.

The standard library's file classes end in silence at a damaged later stream of bzip2 or xz, and
at xz's padding. They also take no bound on memory. So the streams are walked here.
"""

import re
import sys
from collections.abc import Iterator
from importlib import import_module
from typing import Any

from seqdist_cli.engine.context import Context, describe_size
from seqdist_cli.errors import DataError
from seqdist_cli.option_names import Option

ZSTD_MODULE = "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd"
COMPRESSION_SUFFIXES = (".gz", ".bgz", ".bz2", ".xz", ".zst")

# Reading may always take this much: it is about Python's own size, and fits the usual presets.
LEAST_READING_MEMORY = 32 << 20

_UNPACKED_BYTES = 1 << 18
_MAGIC = {
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh[1-9]",
    "xz": rb"\xfd7zXZ\x00",
    "zstd": rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",
}
_MAGIC_BYTES = 16
_BGZIP_HEADER = rb"(?s)\x1f\x8b\x08\x04.{8}BC"
_COPY_AGAIN = "Copy or download the file again."


class _Gzip:
    """zlib with the interface of the other decompressors, which keep their unused input."""

    def __init__(self) -> None:
        from zlib_ng import zlib_ng  # It unpacks DNA twice as fast as the standard library.

        self._zlib = zlib_ng.decompressobj(zlib_ng.MAX_WBITS | 16)
        self.eof, self.needs_input, self.unused_data = False, True, b""

    def decompress(self, data: bytes, max_length: int) -> bytes:
        unpacked = self._zlib.decompress(self._zlib.unconsumed_tail + data, max_length)
        self.eof, self.unused_data = self._zlib.eof, self._zlib.unused_data
        self.needs_input = len(unpacked) < max_length
        return unpacked


def _decompressor(name: str, memory: int) -> Any:
    """Each library is imported only when a file needs it."""
    if name == "gzip":
        return _Gzip()
    if name == "bzip2":
        return import_module("bz2").BZ2Decompressor()
    if name == "xz":
        lzma = import_module("lzma")
        return lzma.LZMADecompressor(lzma.FORMAT_XZ, memory)
    zstd = import_module(ZSTD_MODULE)
    window = zstd.DecompressionParameter.window_log_max
    return zstd.ZstdDecompressor(options={window: min(memory.bit_length() - 1, window.bounds()[1])})


def compression_of(start: bytes) -> str | None:
    return next((name for name, magic in _MAGIC.items() if re.match(magic, start)), None)


class Unpacker:
    """The content of all the streams in the packed pieces, a bounded piece at a time."""

    def __init__(self, pieces: Iterator[bytes], label: str, context: Context) -> None:
        self._pieces, self._label, self._context = pieces, label, context
        self._packed = b""

    def __iter__(self) -> Iterator[bytes]:
        number, name, lacks_end_block = 0, "", False
        while True:
            padding = self._skip_zeros()
            if padding and (name != "xz" or padding % 4):
                self._context.note(f"{self._label}: zero bytes after its {name} data are skipped.")
            if not self._packed:
                break
            if not (compression := compression_of(self._packed)):
                raise DataError(
                    f"{self._label}: damaged; what follows {name} stream {number} is not "
                    f"compressed data. Was plain text appended? If not: {_COPY_AGAIN.lower()}"
                )
            number, name = number + 1, compression
            is_bgzip, lacks_end_block = bool(re.match(_BGZIP_HEADER, self._packed)), False
            for piece in self._stream(compression, number):
                lacks_end_block = is_bgzip  # The end block is an empty one.
                yield piece
        if lacks_end_block:
            self._context.warn(
                f"{self._label} lacks the block that ends a bgzip file, so it may be truncated "
                f"and records may be missing. {_COPY_AGAIN}"
            )

    def _skip_zeros(self) -> int:
        """Move to the next stream and have its magic bytes at hand. Returns the bytes skipped."""
        skipped = 0
        while True:
            rest = self._packed.lstrip(b"\0")
            skipped += len(self._packed) - len(rest)
            more = next(self._pieces, b"") if len(rest) < _MAGIC_BYTES else b""
            self._packed = rest + more
            if not more:
                return skipped

    def _stream(self, compression: str, number: int) -> Iterator[bytes]:
        memory = min(max(self._context.memory_bound, LEAST_READING_MEMORY), sys.maxsize)
        decompressor, packed = _decompressor(compression, memory), self._packed
        while True:
            try:
                piece = decompressor.decompress(packed, _UNPACKED_BYTES)
            except MemoryError:
                raise
            except Exception as error:  # Each decompressor has exception classes of its own.
                raise self._explain(error, f"{compression} stream {number}") from error
            if piece:
                yield piece
            if decompressor.eof:
                self._packed = decompressor.unused_data
                return
            packed = b""
            if decompressor.needs_input and not (packed := next(self._pieces, b"")):
                raise DataError(f"{self._label}: the compressed data is truncated. {_COPY_AGAIN}")

    def _explain(self, error: Exception, stream: str) -> DataError:
        if "memory" in str(error).lower():
            return DataError(
                f"{self._label}: unpacking {stream} needs more memory than the bound of "
                f"{describe_size(self._context.memory_bound)}. Compress it again at a lower "
                f"level, or raise {Option('max_memory')}."
            )
        return DataError(f"{self._label}: {stream} is damaged ({error}). {_COPY_AGAIN}")
