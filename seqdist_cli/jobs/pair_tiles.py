"""Cutting the pairs of `distance` into work for threads, and putting the results back in order."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

import numpy as np

from seqdist_cli.engine.arrays import Ints
from seqdist_cli.engine.batches.pair_filter import NearPairs, PairFilter
from seqdist_cli.engine.batches.sizes import FULL_BATCH, LANE_PADDING, even_runs, whole_batches
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.costs.tables import NO_LIMIT, NOT_REQUESTED
from seqdist_cli.engine.sequences.encoded import Sequences

_PAIRS_IN_MEMORY = 1 << 22
_PAIRS_IN_A_TILE = 1 << 17
_CELLS_IN_A_TILE = 1 << 35


def compare_across(
    pair_filter: PairFilter,
    queries: Sequences,
    targets: Sequences | None,
    context: Context,
) -> Iterator[NearPairs]:
    """Each query against each target, or without targets against the other queries."""
    among_queries = targets is None
    others = queries if targets is None else targets
    later_only = among_queries and pair_filter.nearest is None
    heights, widths = queries.lengths + LANE_PADDING, others.lengths + LANE_PADDING
    cells = heights.sum() * widths.sum() - (heights @ widths if among_queries else 0)
    cells /= 2 if later_only else 1

    # With `nearest`, what a query's tiles have found so far narrows the search in its others.
    reach = np.full((len(queries), 1), NO_LIMIT)

    def tiles() -> Iterator[tuple[int, Ints, Ints]]:
        height, width = _tile_shape(queries, others, context.threads)
        for top in range(0, len(queries), height):
            rows = np.arange(top, min(top + height, len(queries)))
            first = top + 1 if later_only else 0
            order = first + np.argsort(others.lengths[first:], kind="stable")
            for left in range(0, len(order), width):
                yield top, rows, order[left : left + width]

    def compute(tile: tuple[int, Ints, Ints]) -> tuple[int, NearPairs]:
        stripe, rows, columns = tile
        limits = np.repeat(reach[rows], len(columns), axis=1)
        sides = queries.take(rows), others.take(columns)
        if among_queries:
            skipped = rows[:, None] >= columns if later_only else rows[:, None] == columns
            limits[skipped] = NOT_REQUESTED
        work = heights[rows] @ (limits != NOT_REQUESTED) @ widths[columns]
        with context.part.part(work / (cells or 1)) as part:
            found, narrower = pair_filter.cross(*sides, limits, part)
        reach[rows] = np.minimum(reach[rows], narrower)
        found = replace(found, queries=rows[found.queries], targets=columns[found.targets])
        return stripe, found

    for _, stripe in groupby(context.map(compute, tiles()), key=lambda result: result[0]):
        parts = [found for _, found in stripe]
        yield pair_filter.in_order(NearPairs.join(parts), queries, others)


def compare_paired(
    pair_filter: PairFilter,
    queries: Sequences,
    targets: Sequences,
    context: Context,
) -> Iterator[NearPairs]:
    """Query i against target i."""
    cells = (queries.lengths + LANE_PADDING) * (targets.lengths + LANE_PADDING)
    shares = cells / cells.sum()

    def compute(run: slice) -> NearPairs:
        with context.part.part(shares[run].sum()) as part:
            found = pair_filter.paired(queries.take(run), targets.take(run), part)
        return replace(found, queries=run.start + found.queries, targets=run.start + found.targets)

    yield from context.map(compute, even_runs(cells, 8 * context.threads))


def _tile_shape(queries: Sequences, targets: Sequences, threads: int) -> tuple[int, int]:
    """The height is bounded, since a row of tiles waits in memory until it can be put in order."""
    cells = (float(queries.lengths.mean()) + 1) * (float(targets.lengths.mean()) + 1)
    fair_share = max(len(queries) * len(targets) / threads, FULL_BATCH)
    pairs = min(_CELLS_IN_A_TILE / cells, _PAIRS_IN_A_TILE, fair_share)
    tallest = min(len(queries), max(_PAIRS_IN_MEMORY // len(targets), 8))
    height = whole_batches(min(max(pairs / len(targets), math.sqrt(pairs)), tallest))
    return height, whole_batches(pairs / height)
