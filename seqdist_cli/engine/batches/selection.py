"""The alignments that `align` reports: on the better strand, within bounds, or the nearest."""

from dataclasses import dataclass, replace

import numpy as np

from seqdist_cli.engine.arrays import Flags, Ints
from seqdist_cli.engine.batches.aligned import Alignments
from seqdist_cli.engine.batches.alignments import BatchAligner, on_each_strand
from seqdist_cli.engine.batches.pair_filter import nearest_pairs
from seqdist_cli.engine.costs.tables import TOO_FAR
from seqdist_cli.engine.progress import UNWATCHED, Progress
from seqdist_cli.engine.sequences.encoded import Sequences


@dataclass(frozen=True)
class Selector:
    """`max_distance` and `min_score` are in the units of the aligner's costs and scoring."""

    batch: BatchAligner
    strands: tuple[bool, ...] = (False,)
    max_distance: int | None = None
    min_score: int | None = None
    nearest: int | None = None

    @property
    def drops_pairs(self) -> bool:
        return (self.max_distance, self.min_score, self.nearest) != (None, None, None)

    def select(
        self,
        queries: Sequences,
        targets: Sequences,
        owners: Ints,
        least: Ints | None = None,
        progress: Progress = UNWATCHED,
    ) -> tuple[Ints, Alignments, Flags]:
        """The pairs that are kept, their alignments, and the ties that `nearest` cut.

        `owners` numbers each pair's query, in rising order. `least` is a further bound for each
        pair, on the aligner's objective.
        """
        batch, count, sides = self.batch, len(queries), len(self.strands)
        tied = np.zeros(count, bool)
        if least is None and not self.drops_pairs:
            if sides == 1:
                found = batch.align(*on_each_strand(queries, targets, self.strands), progress)
                found = replace(found, reverse=np.full(count, self.strands[0]))
                return np.arange(count), found, tied
            if not batch.suit_lanes(queries, targets).any():
                # The paths of long pairs cost little more than their scores.
                alone = [
                    batch.aligner.align(query, target, self.strands, progress.step(1 / count))
                    for query, target in zip(queries, targets, strict=True)
                ]
                return np.arange(count), Alignments.of(alone), tied

        least = np.maximum(self._least_merit, np.full(count, -TOO_FAR) if least is None else least)
        queries, targets = on_each_strand(queries, targets, self.strands)
        ends = batch.best_ends(queries, targets, least.repeat(sides), progress.step(0.8))
        strands = ends.scores.reshape(count, sides).argmax(axis=1)
        better = np.arange(count) * sides + strands
        kept = np.flatnonzero(ends.scores[better] >= least)
        if not self._needs_paths_to_decide:
            best, tied = self.ranked(owners[kept], ends.scores[better[kept]])
            kept = kept[best]
        chosen = better[kept]
        pairs = queries.take(chosen), targets.take(chosen)
        found = batch.trace(*pairs, ends.take(chosen), progress.rest())
        found = replace(found, reverse=np.array(self.strands)[strands[kept]])
        if self._needs_paths_to_decide:
            rows = self._within_bounds(found)
            best, tied = self.ranked(owners[kept[rows]], self.merits(found)[rows])
            kept, found = kept[rows[best]], found.take(rows[best])
        return kept, found, tied

    def merits(self, found: Alignments) -> Ints:
        """What the mode maximises."""
        return found.scores if self._is_scored and found.scores is not None else -found.distances

    def ranked(self, owners: Ints, merits: Ints) -> tuple[Ints, Flags]:
        """As `nearest_pairs`, but without `nearest` all pairs are kept."""
        if self.nearest is None:
            return np.arange(len(owners)), np.zeros(len(owners), bool)
        return nearest_pairs(owners, -merits, self.nearest)

    @property
    def _is_scored(self) -> bool:
        return self.batch.aligner.mode.is_scored

    @property
    def _least_merit(self) -> int:
        if self._is_scored:
            return -TOO_FAR if self.min_score is None else self.min_score
        return -TOO_FAR if self.max_distance is None else -self.max_distance

    @property
    def _needs_paths_to_decide(self) -> bool:
        """A bound on the number that the mode does not optimise holds for the alignment found."""
        return (self.max_distance if self._is_scored else self.min_score) is not None

    def _within_bounds(self, found: Alignments) -> Ints:
        if self._is_scored or found.scores is None:
            return np.flatnonzero(found.distances <= (self.max_distance or 0))
        return np.flatnonzero(found.scores >= (self.min_score or 0))
