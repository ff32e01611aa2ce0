import bz2
import gzip
import lzma
import random
import struct
import subprocess
import tracemalloc
import zlib
from importlib import import_module

import pytest

from seqdist_cli.engine.context import Context
from seqdist_cli.errors import DataError
from seqdist_cli.readers import compression
from seqdist_cli.readers.sequences.formats import read_blocks
from seqdist_cli.readers.text import open_text
from tests.support import random_sequence

zstd = import_module(compression.ZSTD_MODULE)
PACKERS = {"gzip": gzip.compress, "bzip2": bz2.compress, "xz": lzma.compress, "zstd": zstd.compress}
FASTA = b">a\nACGT\n>b\nACGA\n"


@pytest.fixture(params=PACKERS)
def pack(request):
    return PACKERS[request.param]


def unpacked(path, **bounds):
    with open_text(str(path), Context(**bounds)) as text:
        return text.stream.read().encode()


@pytest.mark.parametrize(("packed", "piece"), [(1, 1000), (7, 3), (1000, 1), (1000, 50)])
def test_every_stream_is_read_wherever_the_pieces_end(pack, packed, piece, monkeypatch):
    monkeypatch.setattr(compression, "_UNPACKED_BYTES", piece)
    parts = [random_sequence(random.Random(size), size).encode() for size in (50, 0, 300, 1, 100)]
    content = b"".join(pack(part) + bytes(4 * i) for i, part in enumerate(parts))
    pieces = (content[start : start + packed] for start in range(0, len(content), packed))
    assert b"".join(compression.Unpacker(pieces, "in", Context())) == b"".join(parts)


def test_a_cut_anywhere_in_a_later_stream_is_named(pack, write):
    stream = pack(FASTA)
    for stop in range(1, len(stream)):
        with pytest.raises(DataError, match=r"truncated|damaged"):
            unpacked(write("in", stream + stream[:stop]))


def test_trailing_text_is_named(pack, run):
    assert run("matrix -", stdin=pack(FASTA) + b">c\nAC\n").refuses("follows", "stream 1")


@pytest.mark.parametrize("name", ["gzip", "bzip2", "xz"])
def test_a_changed_byte_in_a_later_stream_is_named_or_harmless(name, write):
    stream = PACKERS[name](FASTA)
    for i in range(len(stream)):
        changed = stream[:i] + bytes([stream[i] ^ 0x55]) + stream[i + 1 :]
        try:
            assert unpacked(write("in", stream + changed)) == FASTA * 2
        except DataError as error:
            assert "damaged" in str(error) or "truncated" in str(error)


def test_a_file_compressed_twice_is_read(pack, write):
    assert unpacked(write("in", gzip.compress(pack(FASTA)))) == FASTA


def test_bgzip_without_its_end_block_gets_a_warning(run, tool):
    whole = subprocess.check_output([tool("bgzip")], input=FASTA)
    assert not run("matrix -", stdin=whole).err
    assert "truncated" in run("matrix - -q", stdin=whole[:-28]).err


def test_a_dictionary_or_window_is_held_against_the_bound(write):
    xz = bytearray(lzma.compress(FASTA))
    xz[16] = 30  # A dictionary of 128 MiB, without the time it takes to compress with one.
    xz[20:24] = struct.pack("<I", zlib.crc32(xz[12:20]))
    packer = zstd.ZstdCompressor(level=1)
    frame = bytearray(packer.compress(FASTA) + packer.flush())
    frame[5] = (28 - 10) << 3  # A window of 256 MiB.
    for content in (xz, frame):
        assert unpacked(write("in", content), memory_bound=300 << 20) == FASTA
        with pytest.raises(DataError, match="--max-memory"):
            unpacked(write("in", content), memory_bound=100 << 20)


@pytest.mark.parametrize(
    ("start", "filler", "form"),
    [
        (b"@r\n", b"A", "auto"),
        (b"LOCUS       x", b"A", "auto"),
        (b"#NEXUS\n", b"AC\n", "auto"),
        (b"CLUSTAL\n", b"a C\n", "auto"),
        (b"2 9\n", b"a C\n", "auto"),
        (b"A", b"A", "lines"),
    ],
)
def test_a_tiny_file_cannot_expand_past_the_bound(start, filler, form, write, monkeypatch):
    monkeypatch.setattr("seqdist_cli.readers.text.LEAST_READING_MEMORY", 0)
    path = write("in", zstd.compress(start) + zstd.compress(filler * (1 << 20)) * 200)
    tracemalloc.start()
    try:
        with pytest.raises(DataError, match="--max-memory"):
            list(read_blocks(str(path), form, Context(memory_bound=12 << 20), is_text=False))
        assert tracemalloc.get_traced_memory()[1] < 12 << 20
    finally:
        tracemalloc.stop()


def test_a_file_larger_than_the_bound_streams(write):
    reads = zstd.compress(f"@r\n{'A' * 5000}\n+\n{'I' * 5000}\n".encode() * 100) * 50
    blocks = read_blocks(str(write("in", reads)), "auto", Context(memory_bound=1), is_text=False)
    assert sum(len(block.headers) for block in blocks) == 5000
