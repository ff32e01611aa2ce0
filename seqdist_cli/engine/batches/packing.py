"""Which pairs share a vector: those of one query, of a few, or any of like size."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from seqdist_cli.engine import kernels, tuning
from seqdist_cli.engine.arrays import Flags, Floats, Ints, Numbers
from seqdist_cli.engine.batches.lane_table import LaneTable
from seqdist_cli.engine.costs.tables import TOO_FAR
from seqdist_cli.engine.sequences.encoded import Sequences

# The kernel tells up to 8 queries apart.
_QUERIES_IN_A_BATCH = (1, 2, 4, 8)


class Forbidden(NamedTuple):
    """Positions of letters that may not be paired: for pair i, those from starts[i] to stops[i].

    A pair may be cut to start at its row of `offsets`. Positions count in the whole sequences.
    """

    rows: Ints
    columns: Ints
    starts: Ints
    stops: Ints
    offsets: Ints

    @classmethod
    def nothing(cls, pairs: int) -> "Forbidden":
        zeros = np.zeros(pairs, np.int64)
        return cls(zeros[:0], zeros[:0], zeros, zeros, np.zeros((pairs, 2), np.int64))

    def take(self, chosen: Ints) -> "Forbidden":
        return Forbidden(self.rows, self.columns, *(column[chosen] for column in self[2:]))

    def swapped(self, is_swapped: Flags) -> "Forbidden":
        if not len(self.rows) or not is_swapped.any():
            return self
        sides = np.append(self.rows, self.columns), np.append(self.columns, self.rows)
        shift = is_swapped * len(self.rows)
        return Forbidden(*sides, self.starts + shift, self.stops + shift, self.offsets)


@dataclass(frozen=True, eq=False)
class Banded:
    """Pair i is queries[i] and targets[i], on the diagonals from lowest[i] to highest[i].

    A cell's diagonal is its column minus its row. A band always holds diagonal 0.
    """

    queries: Sequences
    targets: Sequences
    lowest: Ints
    highest: Ints

    @classmethod
    def whole(cls, queries: Sequences, targets: Sequences) -> "Banded":
        return cls(queries, targets, -queries.lengths, targets.lengths)

    @classmethod
    def of(cls, queries: Sequences, targets: Sequences, lowest: Ints, highest: Ints) -> "Banded":
        lowest = np.maximum(np.minimum(lowest, 0), -queries.lengths)
        return cls(queries, targets, lowest, np.minimum(np.maximum(highest, 0), targets.lengths))

    def __len__(self) -> int:
        return len(self.lowest)

    def take(self, chosen: Ints) -> "Banded":
        sides = self.queries.take(chosen), self.targets.take(chosen)
        return Banded(*sides, self.lowest[chosen], self.highest[chosen])

    def holds(self, other: "Banded") -> Flags:
        return (self.lowest <= other.lowest) & (self.highest >= other.highest)

    @property
    def cells(self) -> Floats:
        return _cells(self.queries.lengths, self.targets.lengths, self.lowest, self.highest)


class LanePairs(NamedTuple):
    """What a kernel takes. Each batch has the pairs from one of `batch_starts` to the next.

    A band is traced only within `traced_margin` diagonals of those between the table's corners.
    """

    queries: Sequences
    targets: Sequences
    batch_starts: Ints
    lowest: Ints
    highest: Ints
    traced_margin: int = TOO_FAR


@dataclass(frozen=True, eq=False)
class Packing:
    """`order` lists the pairs as they go into the batches. The last two fields are by batch."""

    pairs: Banded
    order: Ints
    batch_starts: Ints
    cells: Floats
    operations: Floats

    @property
    def for_kernel(self) -> LanePairs:
        own = self.pairs.take(self.order)
        return LanePairs(own.queries, own.targets, self.batch_starts, own.lowest, own.highest)

    def trace_bytes(self, table: LaneTable, margin: int) -> Floats:
        """By batch: two or four bits for each cell and each byte of a vector."""
        cells = self.cells
        if margin < TOO_FAR:
            rows, columns = (
                side.lengths[self.order] for side in (self.pairs.queries, self.pairs.targets)
            )
            rows, columns, below, above = (
                np.maximum.reduceat(np.maximum(size, 0), self.batch_starts[:-1])
                for size in (rows, columns, rows - columns, columns - rows)
            )
            cells = np.minimum(cells, _cells(rows, columns, -below - margin, above + margin))
        bits = 4 if table.gap_open else 2
        return np.asarray(cells * kernels.native.vector_bytes * bits / 8)

    def are_faster_alone(self, table: LaneTable) -> Flags:
        """The pairs whose batch leaves so many lanes idle that one pair at a time is faster."""
        cell = tuning.ALONE_CELL if table.local or table.free_target else tuning.ALONE_GLOBAL_CELL
        alone = tuning.ALONE_PAIR_SETUP + self.pairs.cells * cell / kernels.native.vector_bytes
        by_batch = np.add.reduceat(alone[self.order], self.batch_starts[:-1])
        return self.for_each_pair(self.operations > by_batch)

    def without(self, are_dropped: Flags) -> "Packing":
        """The same without some whole batches. `order` then lists only the other pairs."""
        kept = ~are_dropped[self.order[self.batch_starts[:-1]]]
        starts = np.append(0, np.cumsum(np.diff(self.batch_starts)[kept]))
        order = self.order[~are_dropped[self.order]]
        return Packing(self.pairs, order, starts, self.cells[kept], self.operations[kept])

    def restored(self, values: Numbers) -> Numbers:
        """From the order of the batches back to that of the pairs."""
        result = np.empty_like(values)
        result[self.order] = values
        return result

    def for_each_pair(self, by_batch: Numbers) -> Numbers:
        return self.restored(np.repeat(by_batch, np.diff(self.batch_starts)))


def pack(pairs: Banded, table: LaneTable, *, is_traced: bool = False) -> Packing:
    """The more queries a batch has, the more alike its pairs can be, but the slower its cells."""
    count, lanes, starts = len(pairs), table.lanes, pairs.queries.starts
    cell = _cell_operations(table) * (1 + tuning.SWEEP_TRACE_EXTRA * is_traced)
    packings = []
    # Pairs with one query come together, so this finds the queries without a sort.
    firsts = np.flatnonzero(np.diff(starts, prepend=-1))
    if len(firsts) * 2 <= count or count == 1:
        ranks = np.argsort(np.argsort(-pairs.queries.lengths[firsts], kind="stable"))
        ranks = np.repeat(ranks, np.diff(firsts, append=count))
        # Widest first, so that a batch with idle lanes is a small one.
        by_width = np.argsort(np.invert(pairs.highest.astype(np.uint16)), kind="stable")
        ranks, ideal = ranks[by_width], pairs.cells.sum() * cell / lanes
        for queries in (1,) if table.is_uniform else _QUERIES_IN_A_BATCH:
            groups = (ranks // queries).astype(np.min_scalar_type(len(firsts)))
            order, sizes = by_width[np.argsort(groups, kind="stable")], np.bincount(groups)
            place = np.arange(count) - np.repeat(np.cumsum(sizes) - sizes, sizes)
            own = cell + tuning.SWEEP_CHOICE * (queries + 1) * (queries > 1)
            packings.append(_packing(pairs, order, np.flatnonzero(place % lanes == 0), own))
            if count == 1 or ideal >= tuning.FULL_ENOUGH * packings[-1].cells.sum() * cell:
                return min(packings, key=lambda packing: packing.operations.sum())
    letters = len(set(pairs.queries[0][: tuning.ALPHABET_SAMPLE].tolist()))
    rows, columns, width = (
        (np.log2(size + 1.0, dtype=np.float32) * steps).astype(np.int32)
        for size, steps in (
            (pairs.queries.lengths, 2),
            (pairs.targets.lengths, 2),
            (pairs.highest - pairs.lowest, 3),
        )
    )
    sizes = ((rows * 33 + columns) * 58 + width).astype(np.uint16)
    order = np.lexsort((pairs.highest.astype(np.uint16), sizes))
    cell += tuning.SWEEP_COMPARISON if table.is_uniform else tuning.SWEEP_CHOICE * (letters + 1)
    packings.append(_packing(pairs, order, np.arange(0, count, lanes), cell))
    return min(packings, key=lambda packing: packing.operations.sum())


def pack_either_way(
    queries: Sequences, targets: Sequences, table: LaneTable
) -> tuple[Packing, Flags]:
    """Whole tables, and which pairs have query and target swapped, as a local score allows.

    A long target keeps the lanes of the others idle, while a long query is shared by all.
    """
    packing, none = pack(Banded.whole(queries, targets), table), np.zeros(len(queries), bool)
    ideal = packing.pairs.cells.sum() * _cell_operations(table) / table.lanes
    is_full = ideal >= tuning.FULL_ENOUGH * packing.operations.sum()
    if is_full or not table.local or not table.is_symmetric:
        return packing, none
    is_swapped, pairs = ~none, Banded.whole(targets, queries)
    if queries.codes is targets.codes:
        is_swapped = targets.lengths > queries.lengths
        both = np.array([[side.starts, side.stops] for side in (queries, targets)])
        first, second = np.where(is_swapped, both[::-1], both)
        pairs = Banded.whole(Sequences(queries.codes, *first), Sequences(queries.codes, *second))
    by_query = np.argsort(pairs.queries.starts, kind="stable")
    other = pack(pairs.take(by_query), table)
    if other.operations.sum() >= packing.operations.sum():
        return packing, none
    return replace(other, pairs=pairs, order=by_query[other.order]), is_swapped


def _cell_operations(table: LaneTable) -> float:
    cell = tuning.SWEEP_AFFINE_CELL if table.gap_open else tuning.SWEEP_LINEAR_CELL
    return cell + tuning.SWEEP_LOCAL_EXTRA * table.local


def _packing(pairs: Banded, order: Ints, firsts: Ints, cell_operations: float) -> Packing:
    rows, columns, below, above = (
        np.maximum.reduceat(size[order], firsts)
        for size in (pairs.queries.lengths, pairs.targets.lengths, -pairs.lowest, pairs.highest)
    )
    cells = _cells(rows, columns, -below, above)
    operations = cells * cell_operations + columns * tuning.SWEEP_COLUMN_SETUP
    return Packing(pairs, order, np.append(firsts, len(order)), cells, operations)


def _cells(rows: Ints, columns: Ints, lowest: Ints, highest: Ints) -> Floats:
    """The table less the two corners outside the band, which blocks of columns widen a little."""
    corners = np.maximum(rows + lowest - 8.0, 0), np.maximum(columns - highest - 8.0, 0)
    cells: Floats = rows * (columns + 8.0)
    for side, other in zip(corners, (columns, rows), strict=True):
        cells -= (side**2 - np.maximum(side - other, 0) ** 2) / 2
    return cells
