"""Passes in all modes but local: a narrow band first, whose score bounds the band that is needed.

Pair i is queries[i] and targets[i], and neither is empty.
"""

import numpy as np

from seqdist_cli.engine import tuning
from seqdist_cli.engine.arrays import Flags, Ints
from seqdist_cli.engine.batches import bands, sweeps
from seqdist_cli.engine.batches.lane_table import LaneTable
from seqdist_cli.engine.batches.packing import Banded
from seqdist_cli.engine.batches.sweeps import BestEnds, Traced, ends_in_band, trace_within
from seqdist_cli.engine.costs.tables import TOO_FAR
from seqdist_cli.engine.progress import UNWATCHED, Progress
from seqdist_cli.engine.sequences.encoded import Sequences


def best_ends(
    queries: Sequences,
    targets: Sequences,
    table: LaneTable,
    least: Ints | int = -TOO_FAR,
    progress: Progress = UNWATCHED,
    *,
    with_ties: bool = False,
) -> tuple[BestEnds, Ints]:
    """Where the best score is below `least`, any lower one may be given.

    The ties are as `ends_in_band` gives them.
    """
    found = BestEnds.at_corners(queries, targets, -TOO_FAR)
    first, ties = bands.first_band(queries, targets), np.zeros((0, 3), np.int64)

    def sweep(
        band: Banded, is_chosen: Flags, progress: Progress, least: Ints | None = None
    ) -> Ints:
        if not len(chosen := np.flatnonzero(is_chosen)):
            return ties
        least = None if least is None else least[chosen]
        ends, own = ends_in_band(band.take(chosen), table, progress, least, with_ties=with_ties)
        found.put(chosen, ends)
        own[:, 0] = chosen[own[:, 0]]
        return np.concatenate([ties[~is_chosen[ties[:, 0]]], own])

    ties = sweep(first, _is_narrow(first), UNWATCHED)
    bounds = np.maximum(found.scores, least)
    is_pending = np.ones(len(queries), bool)
    if not with_ties:
        _settle_short_overlaps(queries, targets, table, is_pending, bounds, found)
    needed = bands.band_for_scores(queries, targets, table, bounds)
    is_pending &= ~first.holds(needed) | (found.scores == -TOO_FAR)
    return found, sweep(needed, is_pending, progress, bounds)


def trace(
    queries: Sequences, targets: Sequences, table: LaneTable, most_bytes: float, progress: Progress
) -> tuple[list[Traced], BestEnds]:
    """Scores and paths in one pass, for the pairs whose paths stay near the table's diagonal.

    That is most pairs of related sequences. Short ones are traced in the first band; for the
    others it gives the bound on a second band, whose middle is traced. Also gives what
    `sweeps.trace` needs of the pairs whose paths lie elsewhere; other scores there are -TOO_FAR.
    """
    first, results = bands.first_band(queries, targets), []
    bounds = np.full(len(queries), -TOO_FAR)
    is_pending = _is_narrow(first)
    is_short = np.maximum(queries.lengths, targets.lengths) <= tuning.LONGEST_TRACED_AT_ONCE
    step = progress.step(0.2 + 0.6 * is_short.mean())
    for traced in trace_within(first, is_pending & is_short, table, TOO_FAR, most_bytes, step):
        bounds[traced.pairs] = traced.scores
        needed = bands.band_for_scores(queries, targets, table, bounds)
        is_best = first.holds(needed)[traced.pairs] & (traced.starts[:, 0] >= 0)
        results.append(traced.take(np.flatnonzero(is_best)))
        is_pending[results[-1].pairs] = False
    if len(long := np.flatnonzero(is_pending & ~is_short)):
        bounds[long] = ends_in_band(first.take(long), table.rounded or table, step)[0].scores
    strays = BestEnds.at_corners(queries, targets, -TOO_FAR)
    _settle_short_overlaps(queries, targets, table, is_pending, bounds, strays)
    if not len(rest := np.flatnonzero(is_pending)):
        return results, strays
    needed = bands.band_for_scores(queries.take(rest), targets.take(rest), table, bounds[rest])
    margin = int(tuning.TRACED_MARGIN_FACTOR * tuning.MAX_FIRST_MARGIN)
    for traced in trace_within(
        needed, rest >= 0, table, margin, most_bytes, progress, bounds[rest]
    ):
        traced = traced._replace(pairs=rest[traced.pairs])
        results.append(traced.take(np.flatnonzero(traced.starts[:, 0] >= 0)))
        scores = np.maximum(traced.scores, bounds[traced.pairs])
        strays.put(traced.pairs, BestEnds(scores, traced.stops))
    return results, strays


def _settle_short_overlaps(
    queries: Sequences,
    targets: Sequences,
    table: LaneTable,
    is_pending: Flags,
    bounds: Ints,
    found: BestEnds,
) -> None:
    """Put the ends of overlaps of a few letters into `found`, and raise other pairs' `bounds`.

    Without a positive bound a pair needs its whole table, mostly to show that nothing is there.
    Rounded lanes show that too, and only the few ends that they leave in doubt are scored exactly.
    """
    is_long = np.minimum(queries.lengths, targets.lengths) >= tuning.SHORTEST_FOR_ROUNDED_LANES
    chosen = np.flatnonzero(is_pending & is_long & (bounds <= 0))
    if not table.rounded or not len(chosen):
        return
    whole = Banded.whole(queries.take(chosen), targets.take(chosen))
    rough, others = ends_in_band(whole, table.rounded, UNWATCHED, with_ties=True)
    bounds[chosen] = np.maximum(bounds[chosen], rough.scores)
    # Each pair's ends are in the order of the tie rule, by which the last of the best wins.
    ends = np.concatenate([others, np.column_stack([np.arange(len(chosen)), rough.stops])])
    cells = np.bincount(ends[:, 0], ends[:, 1] * ends[:, 2].astype(float))
    ends = ends[(cells <= tuning.MAX_DOUBTED_SHARE * whole.cells)[ends[:, 0]]]
    owners, stops = chosen[ends[:, 0]], ends[:, 1:]
    doubted = BestEnds(rough.scores[ends[:, 0]] - table.rounded.step, stops)
    sides, scores = (queries.take(owners), targets.take(owners)), np.zeros_like(owners)
    is_scored = np.zeros(len(owners), bool)
    for traced in sweeps.trace(*sides, [table], doubted, tuning.MAX_DOUBTED_BYTES):
        scores[traced.pairs], is_scored[traced.pairs] = traced.scores, True
    order = np.lexsort((scores, owners))
    best = order[np.diff(owners[order], append=-1) != 0]
    best = best[~np.isin(owners[best], owners[~is_scored])]
    found.put(owners[best], BestEnds(scores[best], stops[best]))
    is_pending[owners[best]] = False


def _is_narrow(band: Banded) -> Flags:
    whole = band.queries.lengths * (band.targets.lengths + 8.0)
    return band.cells <= tuning.MAX_FIRST_PASS_SHARE * whole
