"""Whole tables, with each query's targets following one another through the lanes.

A band gains nothing on unrelated sequences, nor on those of very different lengths. What counts
there is that no lane waits for a longer target in another, and that a cell takes few operations.
"""

from typing import NamedTuple

import numpy as np

from seqdist_cli.engine import kernels, tuning
from seqdist_cli.engine.arrays import Flags, Floats, Ints
from seqdist_cli.engine.costs.tables import Costs
from seqdist_cli.engine.progress import UNWATCHED, Progress
from seqdist_cli.engine.sequences.encoded import Sequences

_COLUMNS_IN_A_TILE = 8


class TileOffsets(NamedTuple):
    """How a byte holds a cell's value, as an offset from the corner of its small tile.

    Offsets count in steps of `unit`, and the byte `corner` stands for an offset of 0.
    """

    unit: int
    corner: int
    rows_in_a_tile: int


def tile_offsets(costs: Costs) -> TileOffsets | None:
    """None for text, whose letters may be too many, and for costs that would overflow a byte.

    With g the greatest gain and o the gap_open, a tile of r rows and no more columns rises at most
    r g + o above its corner. An open gap that enters it lies at most g + 3 o + the worst loss
    below.
    """
    if costs.is_open_ended:
        return None
    gains = (costs.deletion[:, None] + costs.insertion - costs.substitution)[:-1, :-1]
    gains = np.maximum(gains, -2 * costs.gap_open)
    unit = int(np.gcd(np.gcd.reduce(gains, axis=None), costs.gap_open)) or 1
    greatest, loss = max(int(gains.max()) // unit, 1), max(-int(gains.min()) // unit, 0)
    corner = greatest + 3 * costs.gap_open // unit + loss
    rows = (255 - corner - costs.gap_open // unit) // greatest
    return TileOffsets(unit, corner, rows) if rows >= _COLUMNS_IN_A_TILE else None


def stream_operations(
    queries: Sequences, targets: Sequences, costs: Costs, requested: Flags
) -> Floats:
    """The estimated vector operations for each query; infinite if the costs cannot be streamed."""
    if tile_offsets(costs) is None:
        return np.full(len(queries), np.inf)
    lengths = requested * (targets.lengths + _COLUMNS_IN_A_TILE)
    columns = np.maximum(lengths.max(axis=1), lengths.sum(axis=1) / kernels.native.vector_bytes)
    for_a_cell = tuning.STREAM_AFFINE_CELL if costs.gap_open else tuning.STREAM_LINEAR_CELL
    for_a_column = queries.lengths * for_a_cell + tuning.STREAM_COLUMN_SETUP
    setup = tuning.STREAM_LETTER_SETUP * targets.lengths.sum() / len(queries)
    operations: Floats = columns * for_a_column + setup
    return operations


def streamed_distances(
    queries: Sequences,
    targets: Sequences,
    costs: Costs,
    requested: Flags,
    progress: Progress = UNWATCHED,
) -> Ints:
    """TOO_FAR for the pairs that are not requested. Targets should be in order of length."""
    offsets = tile_offsets(costs)
    assert offsets is not None
    counter = progress.rest(float(queries.lengths @ requested.sum(axis=1))).counter
    requested = np.ascontiguousarray(requested)
    flat = kernels.native.streamed_lanes(queries, targets, costs, offsets, requested, counter)
    return flat.reshape(requested.shape)
