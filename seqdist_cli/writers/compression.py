"""Compression chosen by a file's suffix. It records no name or time, so runs give equal bytes."""

import io
import os
from collections.abc import Callable
from importlib import import_module
from typing import Protocol

from seqdist_cli.readers.compression import ZSTD_MODULE

# The size of bgzip's blocks, which fit the format's 64 KiB even if they do not shrink.
_BLOCK_BYTES = 0xFF00


class Compressor(Protocol):
    def compress(self, data: bytes, /) -> bytes: ...

    def flush(self) -> bytes:
        """The end of the stream."""


class _Plain:
    def compress(self, data: bytes) -> bytes:
        return data

    def flush(self) -> bytes:
        return b""


class _InBlocks:
    """Feeds equal blocks, so that the result does not depend on how the text was cut up."""

    def __init__(self, compressor: Compressor) -> None:
        self._compressor, self._waiting = compressor, bytearray()

    def compress(self, data: bytes) -> bytes:
        self._waiting += data
        return self._feed(at_least=_BLOCK_BYTES)

    def flush(self) -> bytes:
        return self._feed(at_least=1) + self._compressor.flush()

    def _feed(self, at_least: int) -> bytes:
        packed = []
        while len(self._waiting) >= at_least:
            packed.append(self._compressor.compress(bytes(self._waiting[:_BLOCK_BYTES])))
            del self._waiting[:_BLOCK_BYTES]
        return b"".join(packed)


class _Bgzf:
    """Blocked gzip, which samtools and tabix can index."""

    def compress(self, data: bytes) -> bytes:
        from Bio.bgzf import BgzfWriter

        writer = BgzfWriter(fileobj=(block := io.BytesIO()))
        writer.write(data)
        writer.flush()
        return block.getvalue()

    def flush(self) -> bytes:
        return self.compress(b"")  # An empty block marks the end.


def _zstd() -> Compressor:
    zstd = import_module(ZSTD_MODULE)
    compressor: Compressor = zstd.ZstdCompressor(
        options={zstd.CompressionParameter.checksum_flag: True}
    )
    return compressor


_COMPRESSORS: dict[str, Callable[[], Compressor]] = {
    ".gz": lambda: import_module("zlib").compressobj(wbits=31),  # 31 asks for gzip's header.
    ".bgz": _Bgzf,
    ".bz2": lambda: import_module("bz2").BZ2Compressor(),
    ".xz": lambda: import_module("lzma").LZMACompressor(),
    ".zst": _zstd,
}
COMPRESSED_SUFFIXES = tuple(_COMPRESSORS)


def compressor_for(path: str) -> Compressor:
    make = _COMPRESSORS.get(os.path.splitext(path)[1].lower())
    return _InBlocks(make()) if make else _Plain()
