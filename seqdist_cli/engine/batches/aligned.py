"""Many alignments, as columns."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from seqdist_cli.engine.arrays import Codes, Flags, Ints, ranges
from seqdist_cli.engine.pairwise.alignment import PairAlignment
from seqdist_cli.engine.pairwise.path import Path

_NONE = np.zeros(0, np.int64)


@dataclass(frozen=True, eq=False)
class Paths:
    """Path i has the runs from starts[i] to stops[i]. Selections share the runs."""

    operations: Codes
    lengths: Ints
    starts: Ints
    stops: Ints

    @classmethod
    def end_to_end(cls, operations: Codes, lengths: Ints, counts: Ints) -> "Paths":
        stops = np.cumsum(counts)
        return cls(operations, lengths, stops - counts, stops)

    @classmethod
    def of(cls, paths: Sequence[Path]) -> "Paths":
        return cls.end_to_end(
            np.concatenate([_NONE.astype(np.uint8), *(path.operations for path in paths)]),
            np.concatenate([_NONE, *(path.lengths for path in paths)]),
            np.array([len(path.lengths) for path in paths], np.int64),
        )

    @classmethod
    def join(cls, parts: Sequence["Paths"]) -> "Paths":
        offsets = np.cumsum([0] + [len(part.lengths) for part in parts[:-1]])
        shifts = np.repeat(offsets, [len(part.starts) for part in parts])
        return cls(
            np.concatenate([part.operations for part in parts]),
            np.concatenate([part.lengths for part in parts]),
            np.concatenate([part.starts for part in parts]) + shifts,
            np.concatenate([part.stops for part in parts]) + shifts,
        )

    def __getitem__(self, index: int) -> Path:
        runs = slice(self.starts[index], self.stops[index])
        return Path(self.operations[runs], self.lengths[runs])

    def take(self, chosen: Ints | slice) -> "Paths":
        return Paths(self.operations, self.lengths, self.starts[chosen], self.stops[chosen])


@dataclass(frozen=True, eq=False)
class Alignments:
    """The fields of `PairAlignment`, less its sequences.

    `starts` and `stops` have a row for each alignment: the cell's row and its column.
    """

    reverse: Flags
    starts: Ints
    stops: Ints
    paths: Paths
    distances: Ints
    scores: Ints | None

    @classmethod
    def of(cls, found: Sequence[PairAlignment]) -> "Alignments":
        scores = [one.score for one in found]
        return cls(
            np.array([one.reverse for one in found], bool),
            np.array([one.start for one in found], np.int64).reshape(-1, 2),
            np.array([one.stop for one in found], np.int64).reshape(-1, 2),
            Paths.of([one.path for one in found]),
            np.array([one.distance for one in found], np.int64),
            None if None in scores else np.array(scores, np.int64),
        )

    @classmethod
    def join(cls, parts: Sequence["Alignments"]) -> "Alignments":
        parts = [part for part in parts if len(part)]
        if len(parts) <= 1:
            return parts[0] if parts else cls.of([])
        scores = [part.scores for part in parts if part.scores is not None]
        return cls(
            np.concatenate([part.reverse for part in parts]),
            np.concatenate([part.starts for part in parts]),
            np.concatenate([part.stops for part in parts]),
            Paths.join([part.paths for part in parts]),
            np.concatenate([part.distances for part in parts]),
            np.concatenate(scores) if scores else None,
        )

    def __len__(self) -> int:
        return len(self.distances)

    def take(self, chosen: Ints | slice) -> "Alignments":
        # For whole rows, `take` is several times as fast as indexing.
        starts, stops = (
            cells[chosen] if isinstance(chosen, slice) else cells.take(chosen, axis=0)
            for cells in (self.starts, self.stops)
        )
        return Alignments(
            self.reverse[chosen],
            starts,
            stops,
            self.paths.take(chosen),
            self.distances[chosen],
            None if self.scores is None else self.scores[chosen],
        )

    def compact(self) -> "Alignments":
        """A copy that holds no runs but its own."""
        paths, runs = self.paths, ranges(self.paths.starts, self.paths.stops)
        own = paths.operations[runs], paths.lengths[runs], paths.stops - paths.starts
        return replace(self, paths=Paths.end_to_end(*own))

    def one(self, index: int, query: Codes, strand: Codes) -> PairAlignment:
        """`strand` is the target as it was aligned."""
        (top, left), (bottom, right) = self.starts[index].tolist(), self.stops[index].tolist()
        return PairAlignment(
            query,
            strand,
            bool(self.reverse[index]),
            (top, left),
            (bottom, right),
            self.paths[index],
            int(self.distances[index]),
            None if self.scores is None else int(self.scores[index]),
        )
