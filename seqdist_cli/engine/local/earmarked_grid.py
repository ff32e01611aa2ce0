"""Scores along earmarked steps, in tiles (Sellers 1980, Theorem 3).

An earmarked path is optimal between its ends, so its cost is the distance of its two intervals,
and its score is the rise of R(i + j)/2 - e(i,j) along it.

Earmarks take many times longer than plain local scores, which are never lower. So a tile is filled
plainly until the best path crosses it. A best path through earmarked tiles alone is the true one.
"""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from seqdist_cli.engine import kernels, tuning
from seqdist_cli.engine.arrays import Codes, Ints, Numbers, are_bytes
from seqdist_cli.engine.context import Advance, no_progress
from seqdist_cli.engine.costs.scoring import Ends, Scoring
from seqdist_cli.engine.pairwise.score_grid import Place, ScoreGrid, ScoreTile, Stretch, score_type

_Walk: TypeAlias = tuple[int, int, int, tuple[Codes, Ints]]


class EarmarkedTiles(NamedTuple):
    """The same tile of the e-matrix, of the f-matrix, and of the scores."""

    e: ScoreTile
    f: ScoreTile
    scores: ScoreTile


class _DistanceGrid(ScoreGrid):
    """Minus e, which is filled by bit-vectors where all edits cost the same."""

    @cached_property
    def _common_cost(self) -> int:
        costs = self.scoring.costs
        edits = {int(costs.substitution[-1, -1]), costs.least_deletion, costs.least_insertion}
        is_common = costs.is_uniform and len(edits) == 1 and are_bytes(self.query, self.target)
        return edits.pop() if is_common else 0

    def _fill(self, row: int, column: int) -> tuple[int, Numbers, Numbers]:
        if not self._common_cost:
            return super()._fill(row, column)
        return kernels.native.fill_in_bits(self.tile(row, column), self._common_cost)


class _BackwardGrid(_DistanceGrid):
    """The tiles of the forward grid, last first, with their letters reversed."""

    def letters(self, row: int, column: int) -> tuple[Codes, Codes]:
        query, target = super().letters(self.shape[0] - 1 - row, self.shape[1] - 1 - column)
        return query[::-1].copy(), target[::-1].copy()


class EarmarkedGrid(ScoreGrid):
    def __init__(self, query: Codes, target: Codes, scoring: Scoring, size: int) -> None:
        dtype = score_type(len(query), len(target), scoring, local=False)
        super().__init__(query, target, scoring, Ends(local=True), size, dtype=dtype)
        distances = replace(scoring, rewards=np.zeros_like(scoring.rewards))
        free = Ends(free_target=True, free_query=True)
        self._e = _DistanceGrid(query, target, distances, free, size, dtype=dtype)
        self._f = _BackwardGrid(query, target, distances, free, size, dtype=dtype)
        # Where gaps gain, the edges need f, and plain scores are too high to rule anything out.
        is_small = self.best.size < tuning.FEWEST_TILES_FOR_PLAIN_SCORES
        self._is_earmarked = np.full(self.shape, is_small or scoring.gaps_can_gain)
        self._peaks: dict[Place, Place] = {}
        # For each earmarked tile, the last walk through it and the cell from which that came.
        self._walks: dict[Place, tuple[Place, _Walk]] = {}
        self._plain_fills = 0
        self._crossed: list[Place] = []
        self._confirmed: Stretch | None = None

    def update(self, advance: Advance = no_progress) -> None:
        self._confirmed = None
        share = 1 / 8 if self._is_earmarked.all() else 1 / 3
        for grid in (self._e, self._f):
            grid.update(lambda cells: advance(cells * share))
        super().update(lambda cells: advance(cells * (1 - 2 * share)))

    def confirm_peak(self) -> bool:
        score, stop = self.peak()
        self._crossed = []
        stretch = super().walk_back(stop, score)
        plain = [place for place in self._crossed if not self._is_earmarked[place]]
        if not plain:
            self._confirmed = stretch
            return True
        if self._plain_fills > tuning.MOST_PLAIN_FILLS_A_TILE * self.best.size:
            plain = [(row, column) for row, column in np.argwhere(~self._is_earmarked).tolist()]
        for place in plain:
            self._is_earmarked[place] = self._stale[place] = True
        self.update()
        return False

    def forbid(self, rows: Ints, columns: Ints) -> None:
        """A tile that loses its best path seldom has the next one, so it is plain again."""
        super().forbid(rows, columns)
        if not self._is_earmarked.all():
            self._is_earmarked[self._stale] = False

    def peak(self) -> tuple[int, Place]:
        return (self._confirmed.score, self._confirmed.stop) if self._confirmed else super().peak()

    def walk_back(self, stop: Place, score: int) -> Stretch:
        if self._confirmed and self._confirmed.stop == stop:
            return self._confirmed
        return super().walk_back(stop, score)

    def edge_gains(self, *, is_top: bool) -> Ints:
        """Along an edge e is 0, so a step there is earmarked only if it costs nothing."""
        gains = super().edge_gains(is_top=is_top)
        f = (self._f.last_row() if is_top else self._f.last_column())[::-1]
        is_free = gains == self.scoring.reward(self.target if is_top else self.query)
        return np.where(is_free & (f[:-1] == f[1:]), gains, -1 - np.maximum(gains, 0).sum())

    def _tiles(self, row: int, column: int, cut: Place | None = None) -> EarmarkedTiles:
        mirrored = self.shape[0] - 1 - row, self.shape[1] - 1 - column
        return EarmarkedTiles(
            self._e.tile(row, column, cut), self._f.tile(*mirrored), self.tile(row, column)
        )

    def _fill(self, row: int, column: int) -> tuple[int, Numbers, Numbers]:
        if not self._is_earmarked[row, column]:
            self._plain_fills += 1
            return super()._fill(row, column)
        best, bottom, right, peak = kernels.native.fill_earmarked(self._tiles(row, column))
        self._peaks[row, column] = peak
        self._walks.pop((row, column), None)
        # A plain tile also reads the scores from which a gap crosses its border.
        for border in (bottom.reshape(2, -1), right.reshape(2, -1)):
            border[1, 1:] = border[0, 1:]
        return best, bottom, right

    def _find(self, row: int, column: int, score: int) -> Place:
        if not self._is_earmarked[row, column]:
            return super()._find(row, column, score)
        return self._peaks[row, column]

    def _trace(self, row: int, column: int, cut: Place, owed: int, following: int) -> _Walk:
        self._crossed.append((row, column))
        if not self._is_earmarked[row, column]:
            return super()._trace(row, column, cut, owed, following)
        known = self._walks.get((row, column))
        if not known or known[0] != cut:
            walk = kernels.native.trace_earmarked(self._tiles(row, column, cut), *cut)
            known = self._walks[row, column] = cut, walk
        return known[1]
