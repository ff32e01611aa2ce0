"""The pairs that `distance` reports: those within a bound, or each query's nearest."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from seqdist_cli.engine.arrays import Flags, Ints, Numbers
from seqdist_cli.engine.batches.distances import cross_distances, nearer_strand, paired_distances
from seqdist_cli.engine.costs.scale import Scale
from seqdist_cli.engine.costs.tables import NO_LIMIT, TOO_FAR, Costs
from seqdist_cli.engine.progress import UNWATCHED, Progress
from seqdist_cli.engine.sequences.encoded import Sequences


def nearest_pairs(queries: Ints, distances: Numbers, count: int) -> tuple[Ints, Flags]:
    """Return the indices of each query's `count` nearest pairs, nearest first.

    `queries` has each pair's query, in rising order, and the earlier pair wins a tie. The flags
    mark a query's last pair if one that was left out is just as near.
    """
    order = np.lexsort((distances, queries))
    rank = np.arange(len(order)) - np.searchsorted(queries, queries)
    first_cut = np.flatnonzero(rank == count)
    tied = np.zeros(len(order), bool)
    tied[first_cut - 1] = distances[order[first_cut]] == distances[order[first_cut - 1]]
    kept = rank < count
    return order[kept], tied[kept]


@dataclass(frozen=True)
class NearPairs:
    """Pairs by index, with their distances in the costs' unit and the strand that gave them.

    `cut_ties` counts the queries that have more targets as near as their last one here.
    """

    queries: Ints
    targets: Ints
    values: Ints
    reverse: Flags
    cut_ties: int = 0

    @classmethod
    def join(cls, parts: Sequence["NearPairs"]) -> "NearPairs":
        columns = zip(*((p.queries, p.targets, p.values, p.reverse) for p in parts), strict=True)
        queries, targets, values, reverse = map(np.concatenate, columns)
        return cls(queries, targets, values, reverse)

    def __len__(self) -> int:
        return len(self.queries)

    def take(self, chosen: Ints | slice) -> "NearPairs":
        return NearPairs(
            self.queries[chosen], self.targets[chosen], self.values[chosen], self.reverse[chosen]
        )


@dataclass(frozen=True)
class PairFilter:
    """Selects pairs. With `normalize`, both criteria apply to the normalised distance."""

    costs: Costs
    max_distance: Fraction | None = None
    nearest: int | None = None
    normalize: bool = False
    both_strands: bool = False

    @property
    def scale(self) -> Scale:
        return Scale(self.costs.unit, self.normalize)

    def cross(
        self, queries: Sequences, targets: Sequences, limits: Ints, progress: Progress = UNWATCHED
    ) -> tuple[NearPairs, Ints]:
        """Each query against each target, as far as the `limits` of the pairs and the filter allow.

        Also gives a column of limits, past which no further target can be among a query's nearest.
        """
        lengths = queries.lengths[:, None], targets.lengths
        if self.max_distance is not None:
            limits = np.minimum(limits, self.scale.limits(self.max_distance, *lengths))
        values, reverse = nearer_strand(
            cross_distances, queries, targets, self.costs, limits, self.both_strands, progress
        )
        is_near, reach = values < TOO_FAR, np.full((len(queries), 1), NO_LIMIT)
        if self.nearest is not None and self.nearest < len(targets):
            ranking = self._ranking(values, *lengths)
            last = np.partition(ranking, self.nearest - 1)[:, self.nearest - 1, None]
            is_near &= ranking <= last
            reach = reach if self.normalize else np.minimum(reach, last)
        i, j = near = np.nonzero(is_near)
        return NearPairs(i, j, values[near], reverse[near]), reach

    def paired(
        self, queries: Sequences, targets: Sequences, progress: Progress = UNWATCHED
    ) -> NearPairs:
        """Query i against target i."""
        limits = np.full(len(queries), NO_LIMIT)
        if self.max_distance is not None:
            limits = self.scale.limits(self.max_distance, queries.lengths, targets.lengths)
        values, reverse = nearer_strand(
            paired_distances, queries, targets, self.costs, limits, self.both_strands, progress
        )
        near = np.flatnonzero(values < TOO_FAR)
        return NearPairs(near, near, values[near], reverse[near])

    def in_order(self, found: NearPairs, queries: Sequences, targets: Sequences) -> NearPairs:
        """By query and then by target; with `nearest`, just each query's nearest, nearest first."""
        rows, columns = found.queries, found.targets
        order = np.argsort(rows * len(targets) + columns, kind="stable")
        if self.nearest is None:
            return found.take(order)
        ranking = self._ranking(found.values, queries.lengths[rows], targets.lengths[columns])
        kept, tied = nearest_pairs(rows[order], ranking[order], self.nearest)
        return replace(found.take(order[kept]), cut_ties=int(tied.sum()))

    def _ranking(self, values: Ints, query_lengths: Ints, target_lengths: Ints) -> Numbers:
        """Numbers in the order of the distances. Without `normalize`, the exact values serve."""
        if not self.normalize:
            return values
        distances = self.scale.apply(values, query_lengths, target_lengths)
        return np.where(values < TOO_FAR, distances.as_floats(), np.inf)
