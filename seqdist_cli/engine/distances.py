"""The distance of Sellers 1974, Theorem 2, with Gotoh's affine gaps: the choice of kernel.

    D(i,j) = min(D(i-1,j) + w(a,-), D(i-1,j-1) + w(a,b), D(i,j-1) + w(-,b))

A pair's limit is the greatest distance that is of interest. Pairs beyond it come back as TOO_FAR.
"""

from collections.abc import Callable

import numpy as np

from seqdist_cli.engine import kernels, wavefront
from seqdist_cli.engine.arrays import Flags, Ints
from seqdist_cli.engine.band import band_distance, strip_lane_bytes
from seqdist_cli.engine.costs import TOO_FAR, UNWANTED, Costs
from seqdist_cli.engine.lanes import batch_size, lane_distances
from seqdist_cli.engine.sequences import Sequences

_ALWAYS_IN_LANES, _NEVER_IN_LANES = 256, 50_000
# Above this, narrowing the band as it goes repays the calls from Python.
_CELLS_IN_ONE_CALL = 1 << 23


def cross_distances(queries: Sequences, targets: Sequences, costs: Costs, limits: Ints) -> Ints:
    """Every query against every target."""
    if len(targets) < min(len(queries), batch_size(costs)):
        return cross_distances(targets, queries, costs.transposed, limits.T).T
    costs.require_room_for(queries.longest + targets.longest)
    order = np.argsort(targets.lengths, kind="stable")
    targets, limits = targets.take(order), limits[:, order]
    found = np.full(limits.shape, TOO_FAR)
    pending = limits >= 0

    if min(queries.longest, targets.longest) >= wavefront.SHORTEST:
        i, j = np.nonzero(pending)
        found[i, j], settled = wavefront.near_identical(
            queries.take(i), targets.take(j), costs, limits[i, j]
        )
        pending[i, j] = ~settled
    if max(queries.longest, targets.longest) > _ALWAYS_IN_LANES:
        i, j = np.nonzero(pending & _cheaper_alone(queries, targets, costs, pending))
        found[i, j] = _banded_distances(queries.take(i), targets.take(j), costs, limits[i, j])
        pending[i, j] = False
    if pending.any():
        rows = np.flatnonzero(pending.any(axis=1))
        rows = rows[np.argsort(queries.lengths[rows], kind="stable")]
        columns = np.flatnonzero(pending.any(axis=0))[-1] + 1
        wanted = np.where(pending, limits, UNWANTED)[rows, :columns]
        in_lanes = lane_distances(queries.take(rows), targets.take(slice(columns)), costs, wanted)
        found[rows, :columns] = np.minimum(found[rows, :columns], in_lanes)

    distances = np.empty_like(found)
    distances[:, order] = np.where(found > limits, TOO_FAR, found)
    return distances


def _cheaper_alone(queries: Sequences, targets: Sequences, costs: Costs, wanted: Flags) -> Flags:
    """The pairs whose batch would leave so many lanes idle that one pair at a time is faster."""
    size = batch_size(costs)
    starts = np.arange(0, len(targets), size)
    lengths = np.where(wanted, targets.lengths, 0)
    longest = np.maximum.reduceat(lengths, starts, axis=1)
    rows = queries.lengths[:, None]
    # Times in vectors of cells, as the lanes compute them. A pair alone pays for each letter of
    # the alphabet. Bits are four times as fast as bytes, if there are queries to fill them.
    in_lanes = rows * longest / (4 if costs.is_unit and len(queries) >= 8 else 1)
    letters = len(set(queries[int(queries.lengths.argmax())][:300].tolist()))
    one_pair = (1 + letters / 4) * (rows + size) * (lengths + size) / size + 1000
    alone = np.add.reduceat(one_pair * wanted, starts, axis=1) < in_lanes
    alone |= np.maximum(longest, rows) > _NEVER_IN_LANES
    return np.repeat(alone, size, axis=1)[:, : len(targets)]


def paired_distances(queries: Sequences, targets: Sequences, costs: Costs, limits: Ints) -> Ints:
    """Query i against target i."""
    costs.require_room_for(queries.longest + targets.longest)
    distances, settled = wavefront.near_identical(queries, targets, costs, limits)
    rest = np.flatnonzero(~settled)
    distances[rest] = _banded_distances(queries.take(rest), targets.take(rest), costs, limits[rest])
    return distances


def _banded_distances(queries: Sequences, targets: Sequences, costs: Costs, limits: Ints) -> Ints:
    distances = np.full(len(queries), TOO_FAR)
    shift = targets.lengths - queries.lengths
    wanted = costs.shift_cost(shift) <= limits
    is_long = queries.lengths * targets.lengths > _CELLS_IN_ONE_CALL
    for pair in np.flatnonzero(wanted & is_long).tolist():
        distances[pair] = band_distance(queries[pair], targets[pair], costs, int(limits[pair]))
    short = np.flatnonzero(wanted & ~is_long)
    slack = costs.slack(shift[short], limits[short])
    distances[short] = kernels.native.band_pairs(
        queries.take(short).packed,
        targets.take(short).packed,
        costs.packed,
        strip_lane_bytes(queries.codes, targets.codes, costs),
        np.minimum(shift[short], 0) - slack,
        np.maximum(shift[short], 0) + slack,
    )
    return np.where(distances > limits, TOO_FAR, distances)


def nearer_strand(
    measure: Callable[[Sequences, Sequences, Costs, Ints], Ints],
    queries: Sequences,
    targets: Sequences,
    costs: Costs,
    limits: Ints,
    both_strands: bool,
) -> tuple[Ints, Flags]:
    """The distances, and where the target's reverse complement gave them. A tie is forward."""
    forward = measure(queries, targets, costs, limits)
    if not both_strands:
        return forward, np.zeros(forward.shape, bool)
    reverse = measure(queries, targets.reverse_complement(), costs, np.minimum(limits, forward - 1))
    return np.minimum(forward, reverse), reverse < forward
