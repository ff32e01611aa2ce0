"""The edit distances of one block of a matrix against another."""

import heapq
from dataclasses import dataclass

import numpy as np

from seqdist_cli.engine.arrays import Floats, Ints, Numbers
from seqdist_cli.engine.batches.distances import cross_distances, nearer_strand
from seqdist_cli.engine.batches.sizes import FULL_BATCH
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.costs.tables import NO_LIMIT, NOT_REQUESTED, Costs
from seqdist_cli.engine.sequences.encoded import Sequences


@dataclass(frozen=True)
class EditDistances:
    """Computes one tile. Without `columns` the rows meet each other, in the lower half only."""

    costs: Costs
    both_strands: bool
    dtype: np.dtype[np.unsignedinteger]

    def __call__(self, rows: Sequences, columns: Sequences | None, context: Context) -> Numbers:
        targets = rows if columns is None else columns
        limits = np.full((len(rows), len(targets)), NO_LIMIT)
        if columns is None:
            limits[~np.tri(len(rows), k=-1, dtype=bool)] = NOT_REQUESTED

        def measure(part: Ints | slice) -> Ints:
            arguments = rows.take(part), targets, self.costs, limits[part], self.both_strands
            with context.part.part(1 / len(parts)) as progress:
                return nearer_strand(cross_distances, *arguments, progress)[0]

        letters = targets.lengths.cumsum() if columns is None else targets.lengths.sum()
        work = (rows.lengths + 1.0) * (letters + 1)
        tile, parts = np.empty(limits.shape, self.dtype), _even_parts(work, context.threads)
        results = context.with_threads(len(parts)).map(measure, parts)
        for part, found in zip(parts, results, strict=True):
            tile[part] = found
        return (np.tril(tile, -1) if columns is None else tile)[None]


def _even_parts(work: Floats, threads: int) -> list[Ints | slice]:
    """Split the rows into parts of about equal work, and no more than they have full batches.

    From the slowest on, each row goes to the part that has the least so far.
    """
    count = min(threads, len(work) // FULL_BATCH)
    if count <= 1:
        return [slice(None)]
    owners, totals = np.empty(len(work), np.int64), [(0.0, part) for part in range(count)]
    for row in np.argsort(-work, kind="stable").tolist():
        total, part = totals[0]
        owners[row] = part
        heapq.heapreplace(totals, (total + float(work[row]), part))
    return [np.flatnonzero(owners == part) for part in range(count)]
