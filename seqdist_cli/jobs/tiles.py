"""Cutting all pairs of a matrix into tiles, and computing those in threads."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from seqdist_cli.engine.arrays import Ints, Numbers
from seqdist_cli.engine.batches.sizes import FULL_BATCH, cells_across, whole_batches
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.phylogeny.matrix import Triangle
from seqdist_cli.jobs.threads import unordered_map
from seqdist_cli.option_names import Option

_LETTERS_IN_A_BLOCK = 400_000
_LARGEST_BLOCK = 512
_MANY_THREADS = 7

Tile: TypeAlias = tuple[int, int]
Compute: TypeAlias = Callable[[Any, Any, Context], Numbers]


@dataclass(frozen=True)
class Plan:
    """All pairs of some taxa, in tiles of one block against another.

    No tile depends on another, so any threads or machines may share them out, at any time.
    `compute(rows, columns, context)` gives `depth` values for each pair. On the diagonal, columns
    is None.
    `contents` yields everything on which the values depend. Checkpoints store its digest, so what
    it yields for a given input must never change.
    `former_plans` yields those that an earlier release made of this input, with the same values.
    `superseded_plans` yields those that it made instead, by a method that is no longer chosen.
    `is_corrected(rows, columns, values)` says whether a tile that 0.2.0 stored may now differ.
    With `lengths`, a tile's time follows its cells, and else its pairs. `faster` is the advice for
    a job of hours.
    With `first_target`, which starts a block, only the taxa before it meet those from it on.
    `members_on_cluster` are smaller blocks, if those for one machine are too large to share.
    `members_for_threads` gives larger ones for a run that neither stores nor sends its tiles. The
    values must then not depend on the blocks.
    """

    members: list[Ints]
    block_of: Callable[[Ints], Any]
    compute: Compute
    dtype: np.dtype[Any]
    contents: Callable[[], Iterator[Numbers | str]]
    depth: int = 1
    tile_bytes: int = 0
    lengths: Ints | None = None
    faster: str = ""
    first_target: int | None = None
    members_on_cluster: list[Ints] | None = None
    members_for_threads: Callable[[int], list[Ints]] | None = None
    former_plans: Callable[[], Iterable["Plan"]] = tuple
    superseded_plans: Callable[[], Iterable["Plan"]] = tuple
    is_corrected: Callable[[Any, Any, Numbers], bool] | None = None

    @cached_property
    def blocks(self) -> list[Any]:
        return list(map(self.block_of, self.members))

    @property
    def size(self) -> int:
        return sum(map(len, self.members))

    def digest(self) -> str:
        from hashlib import sha256

        digest = sha256()
        for part in self.contents():
            array = np.frombuffer(part.encode(), np.uint8) if isinstance(part, str) else part
            digest.update(f"{array.dtype.str} {array.shape}".encode())
            digest.update(np.ascontiguousarray(array).data)
        return digest.hexdigest()

    @cached_property
    def tiles(self) -> list[Tile]:
        """Slowest tiles first, so that no thread is left with a long one at the end.

        Those are the last blocks, where a plan orders its taxa by length.
        """
        last_first = range(len(self.members) - 1, -1, -1)
        return [(i, j) for i in last_first for j in range(i, -1, -1) if self.pairs_in((i, j))]

    def shape_of(self, tile: Tile) -> tuple[int, int, int]:
        return self.depth, len(self.members[tile[0]]), len(self.members[tile[1]])

    def pairs_in(self, tile: Tile) -> int:
        _, rows, columns = self.shape_of(tile)
        row, column = (self.members[block][0] for block in tile)
        if self.first_target is not None and not column < self.first_target <= row:
            return 0
        return rows * (rows - 1) // 2 if tile[0] == tile[1] else rows * columns

    def work_in(self, tile: Tile) -> float:
        if self.lengths is None:
            return self.pairs_in(tile)
        rows, columns = (self.lengths[self.members[block]] for block in tile)
        return cells_across(rows, None if tile[0] == tile[1] else columns)

    def empty_triangles(self, context: Context) -> list[Triangle]:
        if self.depth > 1:
            needed = self.depth * (self.size * (self.size - 1) // 2) * self.dtype.itemsize
            work = f"comparing {self.size:,} samples at {self.depth:,} word lengths"
            context.require_memory(needed, work, f"Give fewer lengths in {Option('k')}")
        return [Triangle(self.size, self.dtype, context) for _ in range(self.depth)]

    def store(self, triangles: list[Triangle], tile: Tile, values: Numbers) -> None:
        for triangle, layer in zip(triangles, values, strict=True):
            triangle.put(self.members[tile[0]], self.members[tile[1]], layer)

    def in_threads(self, tiles: list[Tile], context: Context) -> Iterator[tuple[Tile, Numbers]]:
        """Each tile as soon as it is finished. Progress is in the unit of `work_in`."""
        blocks, threads = self.blocks, context.threads
        max_parallel_tiles = max(context.memory_bound // 2 // max(self.tile_bytes, 1), 1)
        at_once = max(min(threads, max_parallel_tiles, len(tiles)), 1)
        # Where tiles are too few to keep all threads busy, each shares out its own work too.
        within = threads if len(tiles) < 2 * threads else -(-threads // at_once)

        def compute(tile: Tile) -> tuple[Tile, Numbers]:
            i, j = tile
            with context.part.part(self.work_in(tile)) as part:
                own = context.with_threads(within).within(part)
                return tile, self.compute(blocks[i], None if i == j else blocks[j], own)

        return unordered_map(compute, tiles, at_once)


def blocks_of_like_length(lengths: Ints, threads: int = _MANY_THREADS) -> list[Ints]:
    """Large enough to keep lanes full, and small enough to share out among so many threads."""
    order = np.argsort(lengths, kind="stable")
    fair_share = max(len(order) / (min(max(threads, 2), _MANY_THREADS) + 1), FULL_BATCH)
    blocks, start = [], 0
    while start < len(order):
        affordable = _LETTERS_IN_A_BLOCK / (lengths[order[start]] + 1)
        size = whole_batches(min(math.ceil(affordable), fair_share, _LARGEST_BLOCK))
        blocks.append(order[start : start + size])
        start += size
    # The few longest of a ragged set need shorter ones beside them, to fill the other lanes.
    while len(blocks) > 1 and len(last := np.concatenate(blocks[-2:])) <= _LARGEST_BLOCK:
        own = lengths[blocks[-1]]
        if own.sum() >= FULL_BATCH * own[-1] or lengths[last].sum() > _LETTERS_IN_A_BLOCK:
            break
        blocks[-2:] = [last]
    return blocks
