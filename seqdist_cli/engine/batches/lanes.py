"""Distances of many queries to many targets, one target to a vector lane.

A first pass in a narrow band of diagonals gives the cost of some alignment. That cost limits how
far a cheaper alignment can stray from the diagonal (Ukkonen 1985; `Costs.band_margin`). If the
first band was that wide, its result is exact. Otherwise a second pass runs in a band that is, and
narrows it as edits use up the bound. A query whose bands would still cover most of its tables goes
to `streams` instead.

The pairs of a vector share the widest of their bands, so a few poor bounds slow many pairs. Partial
records are therefore padded for the first pass, and distant ones put together for the second.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from seqdist_cli.engine import kernels, tuning
from seqdist_cli.engine.arrays import Flags, Floats, Ints, Numbers, are_bytes
from seqdist_cli.engine.batches.padding import padded
from seqdist_cli.engine.batches.streams import stream_operations, streamed_distances
from seqdist_cli.engine.costs.tables import NO_LIMIT, NOT_REQUESTED, Costs
from seqdist_cli.engine.progress import UNWATCHED, Progress
from seqdist_cli.engine.sequences.encoded import Sequences

_NO_BOUNDS = np.zeros((0, 0), np.int64)
_COLUMNS_IN_A_BLOCK, _QUERIES_IN_A_BYTE = 8, 8


def batch_size(costs: Costs) -> int:
    """How many targets share a vector of differences."""
    return kernels.native.vector_bytes // costs.lane_bytes


def _trimmed(sequences: Sequences) -> Sequences:
    """A copy if most of the codes are other records', since a pass over all would take longer."""
    return sequences.compact() if len(sequences.codes) > 8 * sequences.lengths.sum() else sequences


def _rows_in_a_tile(costs: Costs) -> int:
    """For how many rows a byte holds the offsets of a block from its corner, or 0 for too few."""
    greatest_gain = max(int(costs.deletion.max() + costs.insertion.max()), 1)
    rows = 255 // greatest_gain - _COLUMNS_IN_A_BLOCK
    return rows if rows >= tuning.MIN_ROWS_FOR_OFFSETS and not costs.gap_open else 0


@dataclass(frozen=True)
class _Bands:
    """For each query and batch of targets, a range of diagonals and the last column to fill.

    A last column of -1 skips the batch. A third axis cuts the columns into equal pieces, each with
    its own diagonals.
    """

    lowest: Ints
    highest: Ints
    columns: Ints


@dataclass(frozen=True, eq=False)
class LaneBlock:
    """Queries against targets. The estimates of time take both to be of ascending length.

    `has_pads_in_bits` says that look-ups serve these costs, although a pad's gap is free.
    """

    queries: Sequences
    targets: Sequences
    costs: Costs
    has_pads_in_bits: bool = False

    @cached_property
    def in_bits(self) -> bool:
        """Whether to use bit lanes: edits must cost 0 or 1, and pairs be enough to fill them."""
        if self.has_pads_in_bits:
            return True
        has_bit_costs = self.costs.is_unit or self.costs.letter_sets is not None
        enough = tuning.MIN_BYTE_VECTORS_FOR_BITS * batch_size(self.costs)
        return has_bit_costs and len(self.queries) * len(self.targets) >= enough

    @cached_property
    def spare_letters(self) -> int:
        """How many more letters the targets could have for look-ups in bit lanes, or below 0."""
        queries, targets, most = self.queries, self.targets, kernels.native.most_letters_looked_up
        if (
            not (most and self.in_bits and are_bytes(queries.codes, targets.codes))
            or len(queries) < tuning.MIN_QUERIES_FOR_LOOK_UP
            or queries.longest < tuning.SHORTEST_FOR_LOOK_UP
        ):
            return -1
        if (letters := int(_trimmed(targets).codes.max(initial=0)) + 1) >= most:
            letters = len(targets.compact().letters_present())
        return most - letters

    @property
    def looks_up(self) -> bool:
        return self.has_pads_in_bits or self.spare_letters >= 0

    @cached_property
    def is_sparse(self) -> bool:
        """Whether the letters, all of one cost, are too many for a profile with a row for each."""
        for_a_letter = self.targets.longest * kernels.native.vector_bytes
        is_small = self.queries.codes.itemsize == 1 and 256 * for_a_letter <= tuning.LARGEST_PROFILE
        if self.costs.lists_letters or is_small:
            return False
        letters = np.count_nonzero(np.bincount(self.queries.compact().codes))
        most = tuning.PROFILE_LETTERS_FOR_A_QUERY * len(self.queries)
        return bool(letters > most or letters * for_a_letter > tuning.LARGEST_PROFILE)

    @property
    def rows(self) -> Ints:
        return self.queries.lengths[:, None]

    @cached_property
    def shift(self) -> Ints:
        """For each pair, the diagonal on which its table ends."""
        return self.targets.lengths - self.rows

    @property
    def batch_size(self) -> int:
        if self.looks_up:
            return kernels.native.vector_bytes
        return kernels.native.targets_in_a_word if self.in_bits else batch_size(self.costs)

    @cached_property
    def batch_starts(self) -> Ints:
        return np.arange(0, len(self.targets), self.batch_size)

    def greatest_in_batch(self, values: Ints, requested: Flags) -> Ints:
        return np.maximum.reduceat(np.where(requested, values, -1), self.batch_starts, axis=1)

    def sum_in_batch(self, values: Numbers) -> Numbers:
        return np.add.reduceat(values, self.batch_starts, axis=1)

    def for_each_pair(self, by_batch: Numbers) -> Numbers:
        return np.repeat(by_batch, self.batch_size, axis=1)[:, : len(self.targets)]

    def whole_tables(self, requested: Flags) -> _Bands:
        columns = self.greatest_in_batch(self.targets.lengths, requested)
        return _Bands(np.broadcast_to(-self.rows, columns.shape), columns, columns)

    def bands(self, band_margin: Ints, requested: Flags) -> _Bands:
        whole = self.whole_tables(requested)
        leftward = self.greatest_in_batch(band_margin - np.minimum(self.shift, 0), requested)
        rightward = self.greatest_in_batch(band_margin + np.maximum(self.shift, 0), requested)
        lowest, highest = np.maximum(-leftward, whole.lowest), np.minimum(rightward, whole.highest)
        return _Bands(lowest, highest, whole.columns)

    def share_of_table(self, bands: _Bands) -> Floats:
        """The share of each table's cells that lie inside its band."""
        corners = (bands.columns - bands.highest) ** 2 + (self.rows + bands.lowest) ** 2
        outside: Floats = corners / np.maximum(2 * self.rows * bands.columns, 1)
        return 1 - outside

    @property
    def first_margin(self) -> Ints:
        margin: Ints = np.clip(
            self.rows // tuning.LETTERS_PER_MARGIN_DIAGONAL,
            tuning.MIN_FIRST_MARGIN,
            tuning.MAX_FIRST_MARGIN,
        )
        return (margin * (tuning.LOOK_UP_MARGIN_FACTOR if self.looks_up else 1)).astype(np.int64)

    def first_bands(self, limits: Ints, requested: Flags) -> _Bands:
        """The narrow bands of the first pass. Batches where it would not save time are skipped."""
        band_margin = self.costs.band_margin(self.shift, limits)
        first = self.first_margin
        needs_two_passes = band_margin > tuning.SINGLE_PASS_MARGIN_FACTOR * first
        narrow = self.bands(np.where(needs_two_passes, first, band_margin), requested)
        pays = self.share_of_table(narrow) < tuning.MAX_FIRST_PASS_SHARE
        lowest, highest = narrow.lowest * pays, np.where(pays, narrow.highest, -1)
        return _Bands(lowest, highest, np.where(pays, narrow.columns, -1))

    def may_leave(self, bands: _Bands, band_margin: Ints) -> Flags:
        """The pairs for which a path within this margin can pass outside the bands."""
        lowest = np.maximum(np.minimum(self.shift, 0) - band_margin, -self.rows)
        highest = np.minimum(np.maximum(self.shift, 0) + band_margin, self.targets.lengths)
        leaves_left = lowest < self.for_each_pair(bands.lowest)
        return leaves_left | (highest > self.for_each_pair(bands.highest))

    def whole_operations(self, requested: Flags) -> Floats:
        """For each query and batch, the vector operations that its whole tables would take."""
        rows = self.rows
        for_a_cell = float(
            tuning.LANE_AFFINE_CELL if self.costs.gap_open else tuning.LANE_LINEAR_CELL
        )
        if self.in_bits:
            # The queries that share a vector all run as long as the longest.
            together = _QUERIES_IN_A_BYTE if self.looks_up else kernels.native.vector_bytes // 4
            rows = rows[np.minimum(np.arange(len(rows)) | together - 1, len(rows) - 1)]
            has_long_codes = self.queries[-1].max(initial=0) >= tuning.FIRST_LONG_CODE
            is_slow = has_long_codes and not self.looks_up
            for_a_cell = tuning.LANE_LONG_BIT_CELL if is_slow else tuning.LANE_BIT_CELL
            for_a_cell /= min(together, len(rows) * len(self.batch_starts))
        columns = np.maximum(self.greatest_in_batch(self.targets.lengths, requested), 0)
        setup = tuning.LANE_LETTER_SETUP * self.batch_size / len(rows)
        operations: Floats = columns * (rows * for_a_cell + setup)
        return operations

    def estimated_operations(self, bounds: Ints, requested: Flags) -> Floats:
        """For each query, the vector operations of a pass whose bands narrow to these bounds."""
        # A band's share of its table is about its bound over the cost of an all-gap alignment.
        letters = self.rows + self.targets.lengths[self.batch_starts] + 1
        all_gaps = letters * max(self.costs.deletion.mean(), 1)
        share = self.greatest_in_batch(bounds, requested) / all_gaps + tuning.BAND_EXTRA_SHARE
        operations: Floats = (np.clip(share, 0, 1) * self.whole_operations(requested)).sum(axis=1)
        return operations

    @cached_property
    def _sides(self) -> list[Sequences]:
        """Queries and targets as the kernel takes them.

        For bit lanes with ambiguity codes, each letter becomes the set of bases that it matches.
        """
        sides, sets = [self.queries, self.targets], self.costs.letter_sets
        if not self.in_bits or self.looks_up or sets is None:
            return sides
        return [replace(own, codes=sets[own.codes]) for own in map(Sequences.compact, sides)]

    def run(self, bands: _Bands, progress: Progress, bounds: Ints = _NO_BOUNDS) -> Ints:
        """For each pair, the cost of some alignment.

        It is the distance if an optimal path lies inside the band and within the bound.
        """
        lowest, highest, columns = map(np.atleast_3d, (bands.lowest, bands.highest, bands.columns))
        table = np.stack(np.broadcast_arrays(lowest, highest, columns), axis=3)
        table = np.ascontiguousarray(table.reshape(*bands.columns.shape, -1))
        (queries, targets), costs, bounds = self._sides, self.costs, np.ascontiguousarray(bounds)
        cells = float((self.rows * bands.columns).sum(where=bands.columns > 0))
        counter, native = progress.rest(cells).counter, kernels.native
        if self.looks_up:
            flat = native.look_up_lanes(queries, targets, costs, table, bounds, counter)
        elif self.in_bits:
            flat = native.bit_lanes(queries, targets, not costs.is_unit, table, bounds, counter)
        else:
            layout = costs.lane_bytes, self.is_sparse, _rows_in_a_tile(costs)
            flat = native.difference_lanes(queries, targets, costs, table, bounds, *layout, counter)
        return flat.reshape(len(self.queries), -1)

    def run_regrouped(self, band_margin: Ints, bounds: Ints, progress: Progress) -> Ints:
        """As `run`, with the queries and targets that have like bounds sharing their vectors."""
        # The upper quartile, so that one distant query does not rank all targets.
        quartile = 3 * len(bounds) // 4
        keys = bounds.max(axis=1), np.partition(bounds, quartile, axis=0)[quartile]
        rows, columns = (np.argsort(key, kind="stable") for key in keys)
        block = LaneBlock(self.queries.take(rows), self.targets.take(columns), self.costs)
        pairs, found = np.ix_(rows, columns), np.empty_like(bounds)
        bands = block.bands(band_margin[pairs], bounds[pairs] >= 0)
        found[pairs] = block.run(bands, progress, bounds[pairs])
        return found


def _padded_pass(block: LaneBlock, requested: Flags) -> Ints | None:
    """For each pair, no less than its distance. None if padding would not help."""
    if block.in_bits and block.spare_letters < 1:
        return None
    count, sides = len(block.queries), [_trimmed(block.queries), _trimmed(block.targets)]
    if not (result := padded(Sequences.join(sides), block.costs)):
        return None
    records, costs, drift = result
    own = LaneBlock(
        records.take(slice(count)), records.take(slice(count, None)), costs, block.in_bits
    )
    # A segment of a pair lies on the diagonal of the target's drift less the query's.
    # The segments of different records do not quite coincide, so a piece allows for its neighbours.
    segments = np.arange(drift.shape[1])
    neighbours = np.clip([segments - 1, segments, segments + 1], 0, segments[-1])

    def edge(extreme: np.ufunc) -> Ints:
        diagonals = extreme.reduceat(drift[count:], own.batch_starts) - drift[:count, None]
        widened: Ints = extreme.reduce(diagonals[..., neighbours], axis=2)
        return widened

    lowest = edge(np.minimum) - tuning.PADDED_MARGIN
    highest = edge(np.maximum) + tuning.PADDED_MARGIN
    # The 8-mers of a repeat lie anywhere, and so does its drift.
    if (highest - lowest).mean() > 2 * block.first_margin.mean() + abs(block.shift).mean():
        return None
    bands = _Bands(lowest, highest, own.whole_tables(requested).columns)
    return own.run(bands, UNWATCHED) + costs.gap_open


def _are_many_and_alike(sequences: Sequences) -> bool:
    """Whether to pad and regroup them pays for its setup, and leaves few lanes idle."""
    shortest = sequences.lengths.min()
    return bool(
        len(sequences) >= tuning.MIN_RECORDS_TO_REGROUP
        and shortest >= tuning.SHORTEST_REGROUPED
        and sequences.longest <= tuning.MAX_REGROUPED_LENGTH_FACTOR * shortest
    )


def lane_distances(
    queries: Sequences,
    targets: Sequences,
    costs: Costs,
    limits: Ints,
    progress: Progress = UNWATCHED,
) -> Ints:
    """Exact where the distance is within `limits`, and above the limit elsewhere.

    Queries and targets should be in order of length.
    """
    block, requested = LaneBlock(queries, targets, costs), limits >= 0
    if is_limited := (requested & (limits < NO_LIMIT)).any():
        requested = costs.shift_cost(block.shift) <= limits
    shortest_banded = tuning.SHORTEST_BANDED_IN_BITS if block.in_bits else tuning.SHORTEST_BANDED
    if min(queries.longest, targets.longest) < shortest_banded:
        return block.run(block.whole_tables(requested), progress)

    regroups = not is_limited and _are_many_and_alike(queries) and _are_many_and_alike(targets)
    found = _padded_pass(block, requested) if regroups else None
    first = None
    if found is None:
        first = block.first_bands(limits, requested)
        bounds = np.where(requested, limits, NOT_REQUESTED) if is_limited else _NO_BOUNDS
        found = block.run(first, UNWATCHED, bounds)
    bounds = np.minimum(found - 1, limits)
    band_margin = costs.band_margin(block.shift, bounds)
    requested &= costs.shift_cost(block.shift) <= bounds
    if first is not None:
        requested &= block.may_leave(first, band_margin)
    if requested.any():
        in_bands = block.estimated_operations(bounds, requested)
        streams = stream_operations(queries, targets, costs, requested) < in_bands
        if (streamed := requested & streams[:, None]).any():
            step = progress.step(progress.left * streamed.sum() / requested.sum())
            found = np.minimum(found, streamed_distances(queries, targets, costs, streamed, step))
            requested &= ~streamed
    if not requested.any():
        return found
    bounds = np.where(requested, bounds, NOT_REQUESTED)
    if regroups and requested.mean() >= tuning.MIN_REQUESTED_TO_REGROUP:
        # With fewer pairs, whole batches are skipped as it is, which another order would spoil.
        return np.minimum(found, block.run_regrouped(band_margin, bounds, progress))
    return np.minimum(found, block.run(block.bands(band_margin, requested), progress, bounds))
