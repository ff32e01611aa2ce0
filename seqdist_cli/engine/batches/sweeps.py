"""Single passes over many pairs in lanes: for scores, or for paths.

Pair i is queries[i] and targets[i], and neither is empty. Paths follow the tie rule of
pairwise/alignment.py.
"""

from typing import Any, NamedTuple

import numpy as np

from seqdist_cli.engine import kernels, tuning
from seqdist_cli.engine.arrays import Flags, Ints
from seqdist_cli.engine.batches import bands
from seqdist_cli.engine.batches.aligned import Paths
from seqdist_cli.engine.batches.lane_table import LaneTable
from seqdist_cli.engine.batches.packing import Banded, Forbidden, Packing, pack, pack_either_way
from seqdist_cli.engine.costs.tables import TOO_FAR
from seqdist_cli.engine.progress import UNWATCHED, Progress
from seqdist_cli.engine.sequences.encoded import Sequences

# A local score that is too high for any lane, or whose wider lanes would be nearly all idle.
OVERFLOWED = -1


class BestEnds(NamedTuple):
    """The best scores, and as rows of `stops` the last cells of their alignments."""

    scores: Ints
    stops: Ints

    @classmethod
    def at_corners(cls, queries: Sequences, targets: Sequences, score: int) -> "BestEnds":
        corners = np.column_stack([queries.lengths, targets.lengths])
        return cls(np.full(len(queries), score), corners)

    def take(self, chosen: Ints) -> "BestEnds":
        return BestEnds(self.scores[chosen], self.stops[chosen])

    def put(self, chosen: Ints, found: "BestEnds") -> None:
        self.scores[chosen], self.stops[chosen] = found


class Traced(NamedTuple):
    """The paths of some pairs, from the cells `starts` to the cells `stops`."""

    pairs: Ints
    scores: Ints
    starts: Ints
    stops: Ints
    paths: Paths

    def take(self, chosen: Ints) -> "Traced":
        cells = self.starts[chosen], self.stops[chosen]
        return Traced(self.pairs[chosen], self.scores[chosen], *cells, self.paths.take(chosen))


def ends_in_band(
    pairs: Banded,
    table: LaneTable,
    progress: Progress,
    least: Ints | None = None,
    *,
    with_ties: bool = False,
) -> tuple[BestEnds, Ints]:
    """`with_ties` also lists the pair, row and column of other best ends with a positive score.

    If the table rounds its borders, it lists all other ends that may be best. Where
    `least` is given, scores below it need not be exact.
    """
    packing = pack(pairs, table)
    if least is None or not _narrows(packing.pairs, table):
        least = np.zeros(0, np.int64)
    else:
        least = least[packing.order]
    scores, stops, ties = kernels.native.lane_ends(
        packing.for_kernel, table, least, with_ties, progress.rest(len(pairs)).counter
    )
    ties = ties.reshape(-1, 3)
    ties[:, 0] = packing.order[ties[:, 0]]
    return BestEnds(packing.restored(scores), packing.restored(stops.reshape(-1, 2))), ties


def best_local_ends(
    queries: Sequences,
    targets: Sequences,
    tables: list[LaneTable],
    forbidden: Forbidden,
    least: Ints,
    tile: int,
    progress: Progress = UNWATCHED,
) -> BestEnds:
    """The first best cells, by tiles of this size. A score below `least` is given as 0.

    All pairs try the narrowest lanes, and those that overflow go on to wider ones.
    """
    found, pending = BestEnds.at_corners(queries, targets, OVERFLOWED), np.arange(len(queries))
    for table in tables:
        if not len(pending):
            break
        packing, is_swapped = pack_either_way(queries.take(pending), targets.take(pending), table)
        if table is not tables[0] and not len(forbidden.rows):
            packing = packing.without(packing.are_faster_alone(table))
        chosen, is_swapped = pending[packing.order], is_swapped[packing.order]
        barred = forbidden.take(chosen).swapped(is_swapped)
        counter = progress.step(0.7 * progress.left, len(chosen)).counter
        scores, stops = kernels.native.local_lane_scores(
            packing.for_kernel, table, barred, least[chosen], is_swapped, tile, counter
        )
        found.put(chosen, BestEnds(scores, stops.reshape(-1, 2)))
        pending = pending[found.scores[pending] == OVERFLOWED]
    return found


def trace(
    queries: Sequences,
    targets: Sequences,
    tables: list[LaneTable],
    ends: BestEnds,
    most_bytes: float,
    progress: Progress = UNWATCHED,
    *,
    forbidden: Forbidden | None = None,
) -> list[Traced]:
    """The paths of all pairs but those that are faster alone, or need more than `most_bytes`.

    A global path needs only a lower bound as its score.
    """
    is_local, results = tables[0].local, []
    is_empty = ends.scores == 0 if is_local else (ends.stops == 0).any(axis=1)
    # An infix that ends before the target starts is one deletion, and a global path is never empty.
    if (is_local or tables[0].free_query) and len(empty := np.flatnonzero(is_empty)):
        cells, none = ends.stops[empty] * (not is_local), np.zeros_like(empty)
        paths = Paths.end_to_end(none[:0].astype(np.uint8), none[:0], none)
        results.append(Traced(empty, none, cells, cells, paths))
    is_pending = ~is_empty & (ends.scores != OVERFLOWED) if is_local else ~is_empty
    for table in tables if is_local else tables[:1]:
        fits = is_pending & (ends.scores <= table.highest_local_score) if is_local else is_pending
        if not len(chosen := np.flatnonzero(fits)):
            continue
        is_pending = is_pending & ~fits
        sides = queries.take(chosen), targets.take(chosen)
        pairs = bands.band_for_paths(*sides, table, *ends.take(chosen))
        packing, fitting = _pack_for_trace(pairs, table, most_bytes)
        if packing is None:
            continue
        if not table.free_target and not forbidden:
            packing = packing.without(packing.are_faster_alone(table))
        chosen = chosen[fitting][packing.order]
        packed = packing.for_kernel
        sides_cut = zip((packed.queries, packed.targets), (queries, targets), strict=True)
        offsets = np.column_stack([cut.starts - whole.starts[chosen] for cut, whole in sides_cut])
        barred = forbidden.take(chosen) if forbidden else Forbidden.nothing(len(chosen))
        barred = barred._replace(offsets=offsets)
        narrows = not table.free_target and _narrows(packing.pairs, table)
        counter = progress.step(len(chosen) / len(queries), len(chosen)).counter
        found = kernels.native.lane_paths(
            packed, table, barred, ends.scores[chosen], False, narrows, counter
        )
        traced = _traced(chosen, *found)
        traced.starts[:] += offsets
        traced.stops[:] += offsets
        results.append(traced)
    return results


def trace_within(
    pairs: Banded,
    wanted: Flags,
    table: LaneTable,
    margin: int,
    most_bytes: float,
    progress: Progress,
    least: Ints | None = None,
) -> list[Traced]:
    """The best paths inside these bands, as far as they fit into the memory.

    `least` has scores that the pairs are known to reach.
    """
    chosen = np.flatnonzero(wanted)
    packing, fitting = _pack_for_trace(pairs.take(chosen), table, most_bytes, margin)
    if packing is None:
        return []
    chosen = chosen[fitting][packing.order]
    packed = packing.for_kernel._replace(traced_margin=margin)
    scores = np.full(len(chosen), -TOO_FAR) if least is None else least[chosen]
    narrows = least is not None and _narrows(pairs, table)
    nothing, counter = Forbidden.nothing(len(chosen)), progress.rest(len(chosen)).counter
    found = kernels.native.lane_paths(
        packed, table, nothing, scores, table.free_target, narrows, counter
    )
    return [_traced(chosen, *found)]


def _narrows(pairs: Banded, table: LaneTable) -> bool:
    """Whether to drop cells that fall short of a known score. Narrow bands gain nothing by it."""
    is_wide = (pairs.highest - pairs.lowest).max(initial=0) >= tuning.NARROWEST_NARROWED
    return table.free_query == table.free_target and not table.local and bool(is_wide)


def _pack_for_trace(
    pairs: Banded, table: LaneTable, most_bytes: float, margin: int = TOO_FAR
) -> tuple[Packing | None, Ints]:
    """Pack the pairs whose traceback is small enough, and also return their indices."""
    fitting = np.arange(len(pairs))
    while len(pairs):
        packing = pack(pairs, table, is_traced=margin == TOO_FAR)
        is_large = packing.trace_bytes(table, margin) > most_bytes
        if not is_large.any():
            return packing, fitting
        cells = pairs.cells * packing.for_each_pair(is_large)
        kept = np.flatnonzero(cells < 0.7 * cells.max())
        pairs, fitting = pairs.take(kept), fitting[kept]
    return None, fitting


def _traced(pairs: Ints, scores: Ints, starts: Ints, stops: Ints, *runs: Any) -> Traced:
    """Give the flat arrays of the kernel their shape."""
    paths = Paths.end_to_end(*runs)
    return Traced(pairs, scores, starts.reshape(-1, 2), stops.reshape(-1, 2), paths)
