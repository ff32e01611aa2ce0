"""The local matches of many pairs: in each round, every pair's next match, in lanes."""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from seqdist_cli.engine import tuning
from seqdist_cli.engine.arrays import Flags, Ints, ranges
from seqdist_cli.engine.batches import sweeps
from seqdist_cli.engine.batches.aligned import Alignments
from seqdist_cli.engine.batches.alignments import BatchAligner, on_each_strand, renumbered
from seqdist_cli.engine.batches.packing import Forbidden
from seqdist_cli.engine.batches.sweeps import Traced
from seqdist_cli.engine.local import matches
from seqdist_cli.engine.local.matches import Matcher
from seqdist_cli.engine.pairwise.path import DELETION, INSERTION
from seqdist_cli.engine.progress import UNWATCHED, Progress
from seqdist_cli.engine.sequences.encoded import Sequences


class PairMatches(NamedTuple):
    """Each match's pair. `gave_up` says that some pair had too many below `min_length`."""

    pairs: Ints
    alignments: Alignments
    gave_up: bool = False


class BatchMatcher:
    """Gives what `Matcher.best` does, for pair after pair."""

    def __init__(self, matcher: Matcher, top: int) -> None:
        self._matcher, self._top, self._batch = matcher, top, BatchAligner(matcher.aligner)

    def best(
        self,
        queries: Sequences,
        targets: Sequences,
        selves: Collection[int] = (),
        least: Ints | None = None,
        progress: Progress = UNWATCHED,
    ) -> PairMatches:
        """In the pairs `selves`, a sequence meets itself. `least` bounds each pair's scores."""
        if not self._matcher.sellers:
            queries, targets = renumbered(queries, targets, self._matcher.costs)
        matcher, cells = self._matcher, (queries.lengths + 1.0) * (targets.lengths + 1)
        least = np.maximum(np.ones(len(queries), np.int64) if least is None else least, 1)
        least = np.maximum(least, matcher.min_score or 0)
        is_alone = np.minimum(queries.lengths, targets.lengths) >= matcher.min_length
        in_lanes = is_alone & (not matcher.sellers and self._batch.suit_lanes(queries, targets))
        in_lanes[list(selves)] = False
        parts, whole = [], progress.rest(cells.sum())
        if len(chosen := np.flatnonzero(in_lanes)) >= tuning.MIN_PAIRS_FOR_ROUNDS:
            sides = queries.take(chosen), targets.take(chosen)
            step = whole.step(cells[chosen].sum())
            found, is_alone[chosen] = self._in_rounds(*sides, least[chosen], step)
            parts.append(found._replace(pairs=chosen[found.pairs]))
        for pair in np.flatnonzero(is_alone).tolist():
            bounded, step = replace(matcher, min_score=int(least[pair])), whole.step(cells[pair])
            own = bounded.best(
                queries[pair], targets[pair], self._top, is_self=pair in selves, progress=step
            )
            owners = np.full(len(own.alignments), pair)
            parts.append(PairMatches(owners, Alignments.of(own.alignments), own.gave_up))
        return _by_pair(parts)

    def _in_rounds(
        self, queries: Sequences, targets: Sequences, least: Ints, progress: Progress
    ) -> tuple[PairMatches, Flags]:
        """Also says which pairs the lanes could not finish. A "table" is a pair on one strand."""
        matcher, batch, strands = self._matcher, self._batch, np.array(self._matcher.strands)
        queries, targets = on_each_strand(queries, targets, matcher.strands)
        tables, taken = batch.tables(queries, targets), _TakenCells(len(queries))
        bounds, tile = least.repeat(len(strands)), matcher.tile_size((1, 1))

        def best_ends(chosen: Ints) -> sweeps.BestEnds:
            sides, barred = (queries.take(chosen), targets.take(chosen)), taken.forbidden
            step = progress.step(progress.left / min(self._top + 1, 4))
            return sweeps.best_local_ends(
                *sides, tables, barred.take(chosen), bounds[chosen], tile, step
            )

        ends = best_ends(np.arange(len(queries)))
        scores = ends.scores.reshape(len(least), len(strands))
        has_failed = (scores == sweeps.OVERFLOWED).any(axis=1)
        active, counts, parts = np.flatnonzero(~has_failed), np.zeros_like(least), []

        for _ in range(self._top + matches.MOST_PASSED_OVER):
            active = active[scores[active].max(axis=1) >= least[active]]
            if not len(active):
                break
            chosen = active * len(strands) + scores[active].argmax(axis=1)
            sides = queries.take(chosen), targets.take(chosen)
            barred, most_bytes = taken.forbidden.take(chosen), batch.trace_bytes
            found = sweeps.trace(*sides, tables, ends.take(chosen), most_bytes, forbidden=barred)
            has_failed[active] = True
            for traced in found:
                pairs, own = active[traced.pairs], batch.finish(*sides, traced)
                own = replace(own, reverse=strands[chosen[traced.pairs] % len(strands)])
                kept = np.flatnonzero((own.stops - own.starts).min(axis=1) >= matcher.min_length)
                parts.append(PairMatches(pairs[kept], own.take(kept)))
                has_failed[pairs] = False
                counts[pairs[kept]] += 1
            goes_on = ~has_failed[active] & (counts[active] < self._top)
            if len(active := active[goes_on]):
                taken.add(chosen, found)
                ends.put(chosen[goes_on], best_ends(chosen[goes_on]))
        joined = _by_pair(parts)
        rows = np.flatnonzero(~has_failed[joined.pairs])
        result = PairMatches(joined.pairs[rows], joined.alignments.take(rows), len(active) > 0)
        return result, has_failed


class _TakenCells:
    """The pairs of letters that each table's matches have aligned so far."""

    def __init__(self, tables: int) -> None:
        self.forbidden, self._owners = Forbidden.nothing(tables), np.zeros(0, np.int64)

    def add(self, tables: Ints, found: list[Traced]) -> None:
        before = self.forbidden
        parts = [(self._owners, before.rows, before.columns)]
        for traced in found:
            paths, rows, columns = _aligned_letters(traced)
            parts.append((tables[traced.pairs[paths]], rows, columns))
        owners, rows, columns = map(np.concatenate, zip(*parts, strict=True))
        order = np.argsort(owners, kind="stable")
        self._owners = owners[order]
        bounds = np.searchsorted(self._owners, np.arange(len(before.starts) + 1))
        self.forbidden = Forbidden(
            rows[order], columns[order], bounds[:-1], bounds[1:], before.offsets
        )


def _aligned_letters(traced: Traced) -> tuple[Ints, Ints, Ints]:
    """The path and the two positions of each aligned pair. The paths lie end to end."""
    paths = traced.paths
    owners = np.repeat(np.arange(len(paths.starts)), paths.stops - paths.starts)
    sizes = paths.lengths * (paths.operations != DELETION) * (paths.operations != INSERTION)
    positions = []
    for side, other_gap in enumerate((INSERTION, DELETION)):
        steps = paths.lengths * (paths.operations != other_gap)
        before = np.cumsum(steps) - steps
        firsts = before + (traced.starts[:, side] - before[paths.starts])[owners]
        positions.append(ranges(firsts, firsts + sizes))
    return np.repeat(owners, sizes), positions[0], positions[1]


def _by_pair(parts: list[PairMatches]) -> PairMatches:
    pairs = np.concatenate([np.zeros(0, np.int64), *(part.pairs for part in parts)])
    order = np.argsort(pairs, kind="stable")
    alignments = Alignments.join([part.alignments for part in parts]).take(order)
    return PairMatches(pairs[order], alignments, any(part.gave_up for part in parts))
