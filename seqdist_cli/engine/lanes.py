"""Distances of many queries to many targets, one target to a vector lane.

A first pass in a narrow band of diagonals gives the cost of some alignment. No cheaper one can
stray further than `Costs.slack` allows, so either that band already covers it, or a second pass is
exact (Ukkonen 1985). That pass narrows as it goes, since each edit leaves less room to stray.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from seqdist_cli.engine import kernels
from seqdist_cli.engine.arrays import Flags, Floats, Ints
from seqdist_cli.engine.costs import NO_LIMIT, UNWANTED, Costs
from seqdist_cli.engine.sequences import Sequences

_SHORTEST_BANDED, _SHORTEST_BANDED_IN_BITS = 128, 320
# The first band should span the usual gaps, or its costs are poor bounds.
_LEAST_FIRST_SLACK, _MOST_FIRST_SLACK, _LETTERS_TO_A_DIAGONAL = 16, 48, 32
# A first pass over more of the table than this would not repay the second.
_GREATEST_FIRST_SHARE = 0.35
# Bits take about two operations for each that bytes take, so must hold some more pairs than that.
_LEAST_BYTE_VECTORS_FOR_BITS = 3
_NO_BOUNDS = np.zeros((0, 0), np.int64)


def batch_size(costs: Costs) -> int:
    """How many targets share a vector of differences."""
    return kernels.native.vector_bytes // costs.lane_bytes


def suits_bits(costs: Costs, pairs: int) -> bool:
    has_bit_costs = costs.is_unit or costs.letter_sets is not None
    return has_bit_costs and pairs >= _LEAST_BYTE_VECTORS_FOR_BITS * batch_size(costs)


@dataclass(frozen=True)
class _Bands:
    """For each query and batch of targets, a range of diagonals and the last column, or -1."""

    lowest: Ints
    highest: Ints
    columns: Ints


@dataclass(frozen=True, eq=False)
class _Block:
    """Queries against targets of ascending length."""

    queries: Sequences
    targets: Sequences
    costs: Costs
    in_bits: bool

    @property
    def rows(self) -> Ints:
        return self.queries.lengths[:, None]

    @cached_property
    def shift(self) -> Ints:
        return self.targets.lengths - self.rows

    @property
    def batch_size(self) -> int:
        return kernels.native.targets_in_a_word if self.in_bits else batch_size(self.costs)

    def greatest_in_batch(self, values: Ints, wanted: Flags) -> Ints:
        starts = np.arange(0, len(self.targets), self.batch_size)
        return np.maximum.reduceat(np.where(wanted, values, -1), starts, axis=1)

    def for_each_pair(self, by_batch: Ints) -> Ints:
        return np.repeat(by_batch, self.batch_size, axis=1)[:, : len(self.targets)]

    def whole_tables(self, wanted: Flags) -> _Bands:
        columns = self.greatest_in_batch(self.targets.lengths, wanted)
        return _Bands(np.broadcast_to(-self.rows, columns.shape), columns, columns)

    def bands(self, slack: Ints, wanted: Flags) -> _Bands:
        whole = self.whole_tables(wanted)
        leftward = self.greatest_in_batch(slack - np.minimum(self.shift, 0), wanted)
        rightward = self.greatest_in_batch(slack + np.maximum(self.shift, 0), wanted)
        lowest, highest = np.maximum(-leftward, whole.lowest), np.minimum(rightward, whole.highest)
        return _Bands(lowest, highest, whole.columns)

    def share_of_table(self, bands: _Bands) -> Floats:
        corners = (bands.columns - bands.highest) ** 2 + (self.rows + bands.lowest) ** 2
        outside: Floats = corners / np.maximum(2 * self.rows * bands.columns, 1)
        return 1 - outside

    def first_bands(self, limits: Ints, wanted: Flags) -> _Bands:
        slack = self.costs.slack(self.shift, limits)
        first = np.clip(self.rows // _LETTERS_TO_A_DIAGONAL, _LEAST_FIRST_SLACK, _MOST_FIRST_SLACK)
        narrow = self.bands(np.where(slack > 3 * first, first, slack), wanted)
        full, pays = self.bands(slack, wanted), self.share_of_table(narrow) < _GREATEST_FIRST_SHARE
        lowest = np.where(pays, narrow.lowest, full.lowest)
        return _Bands(lowest, np.where(pays, narrow.highest, full.highest), full.columns)

    def may_leave(self, bands: _Bands, slack: Ints) -> Flags:
        """The pairs whose paths, within this slack, can pass through cells outside the bands."""
        lowest = np.maximum(np.minimum(self.shift, 0) - slack, -self.rows)
        highest = np.minimum(np.maximum(self.shift, 0) + slack, self.targets.lengths)
        leaves_left = lowest < self.for_each_pair(bands.lowest)
        return leaves_left | (highest > self.for_each_pair(bands.highest))

    def run(self, bands: _Bands, bounds: Ints = _NO_BOUNDS) -> Ints:
        """The cost of some path; of the cheapest, if that is inside the bands and the bounds."""
        table = np.ascontiguousarray(np.stack([bands.lowest, bands.highest, bands.columns], axis=2))
        queries, targets, costs = self.queries.packed, self.targets.packed, self.costs
        bounds = np.ascontiguousarray(bounds)
        if self.in_bits:
            flat = kernels.native.bit_lanes(queries, targets, not costs.is_unit, table, bounds)
        else:
            flat = kernels.native.difference_lanes(
                queries, targets, costs.packed, table, bounds, costs.lane_bytes
            )
        return flat.reshape(len(self.queries), -1)


def lane_distances(queries: Sequences, targets: Sequences, costs: Costs, limits: Ints) -> Ints:
    """Exact where the distance is within `limits`, and above the limit elsewhere.

    Queries and targets should be in order of length.
    """
    in_bits = suits_bits(costs, limits.size)
    if in_bits and (sets := costs.letter_sets) is not None:
        own = queries.compact(), targets.compact()
        queries, targets = (replace(one, codes=sets[one.codes]) for one in own)
    block, wanted = _Block(queries, targets, costs, in_bits), limits >= 0
    if is_limited := (wanted & (limits < NO_LIMIT)).any():
        wanted = costs.shift_cost(block.shift) <= limits
    shortest_banded = _SHORTEST_BANDED_IN_BITS if in_bits else _SHORTEST_BANDED
    if min(queries.longest, targets.longest) < shortest_banded:
        return block.run(block.whole_tables(wanted))

    first = block.first_bands(limits, wanted)
    found = block.run(first, np.where(wanted, limits, UNWANTED) if is_limited else _NO_BOUNDS)
    bounds = np.minimum(found - 1, limits)
    slack = costs.slack(block.shift, bounds)
    wanted &= block.may_leave(first, slack) & (costs.shift_cost(block.shift) <= bounds)
    if not wanted.any():
        return found
    second = block.run(block.bands(slack, wanted), np.where(wanted, bounds, UNWANTED))
    return np.minimum(found, second)
