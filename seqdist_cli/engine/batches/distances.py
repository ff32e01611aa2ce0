"""The distance of Sellers 1974, Theorem 2, with Gotoh's affine gaps: the choice of kernel.

    D(i,j) = min(D(i-1,j) + w(a,-), D(i-1,j-1) + w(a,b), D(i,j-1) + w(-,b))

Pairs beyond their limit come back as TOO_FAR.
"""

from collections.abc import Callable

import numpy as np

from seqdist_cli.engine import kernels, tuning
from seqdist_cli.engine.arrays import Flags, Ints, are_bytes
from seqdist_cli.engine.batches.lanes import LaneBlock, batch_size, lane_distances
from seqdist_cli.engine.batches.streams import stream_operations
from seqdist_cli.engine.costs.tables import NOT_REQUESTED, TOO_FAR, Costs
from seqdist_cli.engine.pairwise import wavefront
from seqdist_cli.engine.pairwise.band import band_distance, is_lopsided, staggers, strip_lane_bytes
from seqdist_cli.engine.progress import UNWATCHED, Progress
from seqdist_cli.engine.sequences.encoded import Sequences


def cross_distances(
    queries: Sequences,
    targets: Sequences,
    costs: Costs,
    limits: Ints,
    progress: Progress = UNWATCHED,
) -> Ints:
    """Every query against every target. `limits` has a row for each query."""
    if len(targets) < min(len(queries), batch_size(costs)):
        return cross_distances(targets, queries, costs.transposed, limits.T, progress).T
    if (np.diff(queries.lengths) < 0).any():
        rows = np.argsort(queries.lengths, kind="stable")
        found = cross_distances(queries.take(rows), targets, costs, limits[rows], progress)
        return found[rows.argsort()]
    if (np.diff(targets.lengths) < 0).any():
        columns = np.argsort(targets.lengths, kind="stable")
        targets, limits = targets.take(columns), limits.take(columns, axis=1)
        found = cross_distances(queries, targets, costs, limits, progress)
        return found.take(columns.argsort(), axis=1)

    costs.require_no_overflow(queries.longest + targets.longest)
    if max(queries.longest, targets.longest) <= tuning.ALWAYS_IN_LANES:
        found = lane_distances(queries, targets, costs, limits, progress)
    else:
        found = _by_any_kernel(queries, targets, costs, limits, progress)
    found[found > limits] = TOO_FAR
    return found


def _by_any_kernel(
    queries: Sequences, targets: Sequences, costs: Costs, limits: Ints, progress: Progress
) -> Ints:
    """Wavefronts take the pairs they can, bands those that are faster alone, and lanes the rest."""
    found, pending = np.full(limits.shape, TOO_FAR), limits >= 0
    if min(queries.longest, targets.longest) >= tuning.SHORTEST_FOR_WAVEFRONTS:
        i, j = np.nonzero(pending)
        found[i, j], is_resolved = wavefront.near_identical(
            queries.take(i), targets.take(j), costs, limits[i, j]
        )
        pending[i, j] = ~is_resolved
    i, j = np.nonzero(pending & _cheaper_alone(LaneBlock(queries, targets, costs), pending))
    if len(i):
        step = progress.step(len(i) / np.count_nonzero(pending))
        found[i, j] = _banded_distances(queries.take(i), targets.take(j), costs, limits[i, j], step)
        pending[i, j] = False
    if pending.any():
        rows, columns = (np.flatnonzero(pending.any(axis))[-1] + 1 for axis in (1, 0))
        requested, part = np.where(pending, limits, NOT_REQUESTED), found[:rows, :columns]
        shorter = queries.take(slice(rows)), targets.take(slice(columns))
        in_lanes = lane_distances(*shorter, costs, requested[:rows, :columns], progress.rest())
        np.minimum(part, in_lanes, out=part)
    return found


def _cheaper_alone(block: LaneBlock, requested: Flags) -> Flags:
    """The pairs whose batch would leave so many lanes idle that one pair at a time is faster.

    Each kernel's time is estimated in vector operations, as if it filled whole tables.
    """
    queries, targets, costs = block.queries, block.targets, block.costs
    rows, lengths = block.rows, np.where(requested, targets.lengths, 0)
    letters = len(set(queries[-1][: tuning.ALPHABET_SAMPLE].tolist()))
    if costs.is_open_ended:
        letters = min(letters, len(costs.deletion) + tuning.STRIP_COMPARED_LETTERS)
    for_a_vector = tuning.STRIP_UNIT_VECTOR
    if strip_lane_bytes(costs):
        for_a_vector = tuning.STRIP_AFFINE_VECTOR if costs.gap_open else tuning.STRIP_LINEAR_VECTOR
        if letters <= tuning.STRIP_SHUFFLED_LETTERS:
            for_a_vector += tuning.STRIP_SHUFFLE_LOOKUP
        else:
            for_a_vector += tuning.STRIP_MERGE_LOOKUP + letters
    alone = for_a_vector / batch_size(costs) * rows * lengths
    for_a_position = tuning.STRIP_POSITION_SETUP + tuning.STRIP_PROFILE_SETUP * letters
    alone += for_a_position * (rows + lengths) + tuning.STRIP_PAIR_SETUP
    streamed = stream_operations(queries, targets, costs, requested) / (lengths + 1).sum(axis=1)
    alone *= np.where(_seeks_a_bound(rows, lengths), 1, tuning.UNBANDED_PENALTY) * requested
    together = np.minimum(
        block.whole_operations(requested),
        tuning.UNBANDED_PENALTY * streamed[:, None] * block.sum_in_batch(lengths + 1),
    )
    is_too_long = (
        np.maximum(block.greatest_in_batch(lengths, requested), rows) > tuning.NEVER_IN_LANES
    )
    return block.for_each_pair((block.sum_in_batch(alone) < together) | is_too_long)


def _seeks_a_bound(rows: Ints, columns: Ints) -> Flags:
    """The pairs that go through `band_distance`; the others take one call for their whole table."""
    factor = np.where(is_lopsided(rows, columns), tuning.LOPSIDED_CELLS_FACTOR, 1)
    return rows * columns > factor * tuning.CELLS_IN_ONE_CALL


def paired_distances(
    queries: Sequences,
    targets: Sequences,
    costs: Costs,
    limits: Ints,
    progress: Progress = UNWATCHED,
) -> Ints:
    """Query i against target i."""
    costs.require_no_overflow(queries.longest + targets.longest)
    distances, is_resolved = wavefront.near_identical(queries, targets, costs, limits)
    rest = np.flatnonzero(~is_resolved)
    distances[rest] = _banded_distances(
        queries.take(rest), targets.take(rest), costs, limits[rest], progress
    )
    return distances


def _banded_distances(
    queries: Sequences, targets: Sequences, costs: Costs, limits: Ints, progress: Progress
) -> Ints:
    """One pair at a time: cell by cell if short, else in a fixed band or one that narrows."""
    distances = np.full(len(queries), TOO_FAR)
    shift = targets.lengths - queries.lengths
    requested = costs.shift_cost(shift) <= limits
    cells = (queries.lengths + 1.0) * (targets.lengths + 1)
    if are_bytes(queries.codes, targets.codes):
        most = tuning.SHORT_PAIR_CELLS_AT_UNIT_COST if costs.is_unit else tuning.SHORT_PAIR_CELLS
        is_short_pair = cells <= most
        short_pairs = np.flatnonzero(requested & is_short_pair)
        pairs = queries.take(short_pairs), targets.take(short_pairs)
        distances[short_pairs] = kernels.native.short_pairs(*pairs, costs)
        requested &= ~is_short_pair
    is_long = _seeks_a_bound(queries.lengths, targets.lengths)
    whole = progress.rest(cells[requested].sum())
    for pair in np.flatnonzero(requested & is_long).tolist():
        limit, step = int(limits[pair]), whole.step(cells[pair])
        distances[pair] = band_distance(queries[pair], targets[pair], costs, limit, step)
    in_one_call = np.flatnonzero(requested & ~is_long)
    band_margin = costs.band_margin(shift[in_one_call], limits[in_one_call])
    distances[in_one_call] = kernels.native.band_pairs(
        queries.take(in_one_call),
        targets.take(in_one_call),
        costs,
        strip_lane_bytes(costs),
        np.minimum(shift[in_one_call], 0) - band_margin,
        np.maximum(shift[in_one_call], 0) + band_margin,
        staggers(abs(shift[in_one_call]) + 2 * band_margin, targets.lengths[in_one_call]),
    )
    return np.where(distances > limits, TOO_FAR, distances)


def nearer_strand(
    measure: Callable[[Sequences, Sequences, Costs, Ints, Progress], Ints],
    queries: Sequences,
    targets: Sequences,
    costs: Costs,
    limits: Ints,
    both_strands: bool,
    progress: Progress = UNWATCHED,
) -> tuple[Ints, Flags]:
    """The distances, and where the target's reverse complement gave them. A tie is forward."""
    forward = measure(queries, targets, costs, limits, progress.step(1 / (1 + both_strands)))
    if not both_strands:
        return forward, np.zeros(forward.shape, bool)
    limits = np.minimum(limits, forward - 1)
    reverse = measure(queries, targets.reverse_complement(), costs, limits, progress.rest())
    return np.minimum(forward, reverse), reverse < forward
