"""Many hits of a search, as columns."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from seqdist_cli.engine.arrays import Codes, Flags, Ints, ranges
from seqdist_cli.engine.pairwise.path import Path
from seqdist_cli.engine.sequences.encoded import Sequences


@dataclass(frozen=True, eq=False)
class Hits:
    """Intervals count from 0 along the forward strand, half-open, and so do their paths."""

    records: Ints
    patterns: Ints
    reverse: Flags
    starts: Ints
    stops: Ints
    distances: Ints
    first_runs: Ints
    run_counts: Ints
    operations: Codes
    run_lengths: Ints

    @classmethod
    def join(cls, parts: Sequence["Hits"]) -> "Hits":
        if not parts:
            none = np.zeros(0, np.int64)
            return cls(
                none, none, none > 0, none, none, none, none, none, none.astype(np.uint8), none
            )
        columns = {
            field.name: np.concatenate([getattr(part, field.name) for part in parts])
            for field in fields(cls)
        }
        offsets = np.cumsum([0] + [len(part.operations) for part in parts[:-1]])
        columns["first_runs"] += np.repeat(offsets, list(map(len, parts)))
        return cls(**columns)

    def __len__(self) -> int:
        return len(self.starts)

    @property
    def kernel_bytes(self) -> int:
        """As the kernel counts them: five numbers for each hit, and the runs."""
        return 5 * self.starts.nbytes + self.operations.nbytes + self.run_lengths.nbytes

    def take(self, chosen: Ints | Flags | slice) -> "Hits":
        columns = (getattr(self, field.name)[chosen] for field in fields(self)[:-2])
        return Hits(*columns, operations=self.operations, run_lengths=self.run_lengths)  # type: ignore[misc]

    def runs(self) -> tuple[Codes, Ints]:
        """The operations and lengths of all paths, one after the other."""
        chosen = ranges(self.first_runs, self.first_runs + self.run_counts)
        return self.operations[chosen], self.run_lengths[chosen]

    def letters(self, targets: Sequences) -> Codes:
        """The target's letters in each hit, along the forward strand, one hit after the other."""
        own = targets.take(self.records)
        if (self.stops <= own.lengths).all():
            return own.parts(self.starts, self.stops).compact().codes
        # On a circle some pass the origin.
        records = np.repeat(self.records, self.stops - self.starts)
        places = ranges(self.starts, self.stops) % targets.lengths[records]
        letters: Codes = targets.codes[targets.starts[records] + places]
        return letters

    def path(self, index: int) -> Path:
        part = slice(self.first_runs[index], self.first_runs[index] + self.run_counts[index])
        return Path(self.operations[part], self.run_lengths[part])
