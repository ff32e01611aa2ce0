"""Many encoded sequences in one array."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from seqdist_cli.engine import kernels
from seqdist_cli.engine.arrays import Codes, Ints
from seqdist_cli.engine.sequences.alphabet import reverse_complement


@dataclass(frozen=True, eq=False)
class Sequences:
    """Sequence i is codes[starts[i]:stops[i]]. Selections share the codes and copy nothing."""

    codes: Codes
    starts: Ints
    stops: Ints

    @classmethod
    def end_to_end(cls, codes: Codes, lengths: Sequence[int] | Ints) -> "Sequences":
        bounds = np.zeros(len(lengths) + 1, np.int64)
        np.cumsum(lengths, out=bounds[1:], dtype=np.int64)
        return cls(codes, bounds[:-1], bounds[1:])

    @classmethod
    def of(cls, members: Sequence[Codes]) -> "Sequences":
        codes = members[0] if len(members) == 1 else np.concatenate(members)
        return cls.end_to_end(codes, [len(member) for member in members])

    @classmethod
    def join(cls, parts: Sequence["Sequences"]) -> "Sequences":
        if len(parts) == 1:
            return parts[0]
        offsets = np.cumsum([0] + [len(part.codes) for part in parts[:-1]])
        shifted = list(zip(parts, offsets, strict=True))
        return cls(
            np.concatenate([part.codes for part in parts]),
            np.concatenate([part.starts + offset for part, offset in shifted]),
            np.concatenate([part.stops + offset for part, offset in shifted]),
        )

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, index: int) -> Codes:
        return self.codes[self.starts[index] : self.stops[index]]

    def __iter__(self) -> Iterator[Codes]:
        return (self[index] for index in range(len(self)))

    @cached_property
    def lengths(self) -> Ints:
        return self.stops - self.starts

    @property
    def longest(self) -> int:
        return int(self.lengths.max(initial=0))

    def letters_present(self) -> Codes:
        """The different codes, in order."""
        seen = np.zeros(int(self.codes.max(initial=0)) + 1, bool)
        for start in range(0, len(self.codes), 1 << 20):
            seen[self.codes[start : start + (1 << 20)]] = True
        return np.flatnonzero(seen).astype(self.codes.dtype)

    def take(self, indices: Ints | slice) -> "Sequences":
        return Sequences(self.codes, self.starts[indices], self.stops[indices])

    def parts(self, starts: Ints | int, stops: Ints) -> "Sequences":
        """An interval of each sequence."""
        return Sequences(self.codes, self.starts + starts, self.starts + stops)

    def compact(self) -> "Sequences":
        """A copy that holds no letters but its own."""
        codes = kernels.native.concatenate_codes(self).view(self.codes.dtype)
        return Sequences.end_to_end(codes, self.lengths)

    def reverse_complement(self) -> "Sequences":
        own = self.compact()
        size = len(own.codes)
        return Sequences(reverse_complement(own.codes), size - own.stops, size - own.starts)
