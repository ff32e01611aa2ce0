"""Cutting all pairs of a matrix into tiles."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Self, TypeAlias

import numpy as np

from seqdist_cli.engine.arrays import Ints, Numbers
from seqdist_cli.engine.batches.sizes import FULL_BATCH, cells_across, whole_batches
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.phylogeny.matrix import Triangle
from seqdist_cli.jobs.job import Job, Key, PartFunction
from seqdist_cli.option_names import Option

_LETTERS_IN_A_BLOCK = 400_000
_LARGEST_BLOCK = 512
_MANY_THREADS = 7

Compute: TypeAlias = Callable[[Any, Any, Context], Numbers]


@dataclass(frozen=True)
class Plan(Job):
    """The job of a matrix: all pairs of some taxa, in tiles of one block against another.

    `members` are the taxa of each block, and `block_of` gives their data.
    `compute(rows, columns, context)` gives `depth` values for each pair of a tile. On the diagonal,
    columns is None. With `lengths`, a tile's time follows its cells, and else its pairs.
    With `first_target`, which starts a block, only the taxa before it meet those from it on.
    `members_on_cluster` are smaller blocks, if those for one machine are too large to share.
    `members_for_threads` gives larger ones for a run that neither stores nor sends its tiles. The
    values must then not depend on the blocks.
    `is_corrected(rows, columns, values)` says whether a tile that 0.2.0 stored may now differ.
    """

    LABEL, PART = "Comparing", "tile"

    members: list[Ints]
    block_of: Callable[[Ints], Any]
    compute: Compute
    dtype: np.dtype[Any]
    depth: int = 1
    lengths: Ints | None = None
    first_target: int | None = None
    members_on_cluster: list[Ints] | None = None
    members_for_threads: Callable[[int], list[Ints]] | None = None
    is_corrected: Callable[[Any, Any, Numbers], bool] | None = None

    @cached_property
    def keys(self) -> list[Key]:
        """Slowest tiles first, so that no thread is left with a long one at the end.

        Those are the last blocks, where a plan orders its taxa by length.
        """
        last_first = range(len(self.members) - 1, -1, -1)
        return [(i, j) for i in last_first for j in range(i, -1, -1) if self._pairs_in((i, j))]

    @property
    def function(self) -> PartFunction:
        return partial(_compute_tile, self.compute)

    @cached_property
    def shared(self) -> list[Any]:
        return list(map(self.block_of, self.members))

    @property
    def size(self) -> int:
        return sum(map(len, self.members))

    def work_in(self, key: Key) -> float:
        if self.lengths is None:
            return self._pairs_in(key)
        rows, columns = (self.lengths[self.members[block]] for block in key)
        return cells_across(rows, None if key[0] == key[1] else columns)

    def arranged(self, threads: int, *, is_stored: bool, is_sent: bool) -> Self:
        if is_sent and self.members_on_cluster:
            return replace(self, members=self.members_on_cluster)
        if self.members_for_threads and not (is_sent or is_stored):
            return replace(self, members=self.members_for_threads(threads))
        return self

    def layout(self) -> dict[str, Any]:
        return {"blocks": [members.tolist() for members in self.members]}

    def with_layout(self, layout: dict[str, Any]) -> Self:
        members = [np.array(block, np.int64) for block in layout["blocks"]]
        taxa = np.sort(np.concatenate(members))
        if not all(map(len, members)) or not np.array_equal(taxa, np.arange(self.size)):
            raise ValueError("the blocks do not hold each taxon once")
        return replace(self, members=members)

    def contents_of(self, key: Key) -> str:
        return " ".join(",".join(map(str, self.members[block].tolist())) for block in key)

    def is_well_formed(self, key: Key, values: Numbers) -> bool:
        return values.shape == (self.depth, *(len(self.members[block]) for block in key))

    def is_outdated(self, key: Key, values: Numbers) -> bool:
        check = self.is_corrected
        return check is not None and check(self.shared[key[0]], self.shared[key[1]], values)

    def empty_triangles(self, context: Context) -> list[Triangle]:
        if self.depth > 1:
            needed = self.depth * (self.size * (self.size - 1) // 2) * self.dtype.itemsize
            work = f"comparing {self.size:,} samples at {self.depth:,} word lengths"
            context.require_memory(needed, work, f"Give fewer lengths in {Option('k')}")
        return [Triangle(self.size, self.dtype, context) for _ in range(self.depth)]

    def store(self, triangles: list[Triangle], tile: Key, values: Numbers) -> None:
        for triangle, layer in zip(triangles, values, strict=True):
            triangle.put(self.members[tile[0]], self.members[tile[1]], layer)

    def _pairs_in(self, tile: Key) -> int:
        rows, columns = (self.members[block] for block in tile)
        if self.first_target is not None and not columns[0] < self.first_target <= rows[0]:
            return 0
        return math.comb(len(rows), 2) if tile[0] == tile[1] else len(rows) * len(columns)


def _compute_tile(
    compute: Compute, tile: Key, block: Callable[[int], Any], context: Context
) -> Numbers:
    return compute(block(tile[0]), None if tile[0] == tile[1] else block(tile[1]), context)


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
