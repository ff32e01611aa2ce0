"""Genomes put by for a second pass, since a pipe can be read only once."""

import pickle
import tempfile
import threading
from typing import IO

import numpy as np

from seqdist_cli.engine.arrays import ranges
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.genomes.genome import UNKNOWN, Genome
from seqdist_cli.engine.sequences.encoded import Sequences
from seqdist_cli.errors import DataError

_MOST_BYTES_HELD = 128_000_000


class GenomeCache:
    """The first genomes stay in memory. The others go to a nameless file, at two bits a base."""

    def __init__(self, context: Context) -> None:
        self._room = min(_MOST_BYTES_HELD, context.memory_bound // 4)
        self._entries: list[Genome | int] = []
        self._file: IO[bytes] | None = None
        self._lock = threading.Lock()

    def add(self, genome: Genome) -> None:
        self._room -= genome.size_in_memory
        if self._room >= 0:
            self._entries.append(genome)
            return
        letters = genome.letters
        unknown = np.flatnonzero(np.diff(letters == UNKNOWN, prepend=False, append=False))
        planes = np.packbits(letters & 1), np.packbits(letters & 2)
        try:
            self._file = self._file or tempfile.TemporaryFile()  # noqa: SIM115
            self._entries.append(self._file.tell())
            pickle.dump((planes, unknown, genome.starts, genome.stops), self._file)
            self._file.flush()
        except OSError as error:
            raise DataError(
                f"the genomes cannot be kept in a temporary file: {error.strerror}. "
                "Set TMPDIR to a folder with room for a quarter of a byte a base."
            ) from error

    def __getitem__(self, index: int) -> Genome:
        """Only after the last `add`."""
        if isinstance(entry := self._entries[index], Genome):
            return entry
        assert self._file
        with self._lock:
            self._file.seek(entry)
            (low, high), unknown, starts, stops = pickle.load(self._file)
        letters = np.unpackbits(low) + 2 * np.unpackbits(high)
        letters[ranges(unknown[::2], unknown[1::2])] = UNKNOWN
        return Genome.of(Sequences(letters, starts, stops))

    def close(self) -> None:
        self._entries.clear()
        if self._file:
            # The raw file, since a buffer that could not be written would fail again.
            getattr(self._file, "raw", self._file).close()
