"""The best-scoring pairs of intervals of two sequences, best first.

scored    of all pairs of intervals (Smith and Waterman 1981)
sellers   of the pairs that most resemble each other locally (Sellers 1980, Definition 3)

Each further match shares no aligned pair of letters with an earlier one (Waterman and Eggert 1987).
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from seqdist_cli.engine.arrays import Codes
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.costs.scoring import Ends, Scoring
from seqdist_cli.engine.costs.tables import Costs
from seqdist_cli.engine.local.earmarked_grid import EarmarkedGrid
from seqdist_cli.engine.local.earmarks import Earmarks, require_earmarks_memory
from seqdist_cli.engine.pairwise.alignment import Aligner, Mode, PairAlignment
from seqdist_cli.engine.pairwise.score_grid import (
    TILE_SIZES,
    Place,
    ScoreGrid,
    border_bytes,
    score_type,
)
from seqdist_cli.engine.pairwise.table import State
from seqdist_cli.engine.progress import UNWATCHED, Progress
from seqdist_cli.engine.sequences.alphabet import reverse_complement
from seqdist_cli.errors import DataError
from seqdist_cli.option_names import Option

# The search gives up after this many matches that are too short.
MOST_PASSED_OVER = 5_000
MOST_CELLS_FOR_ALL = 250_000
MOST_PAIRS_FOR_ALL = 1_000_000
_BYTES_A_PAIR = 600
# The memory that the borders of large tiles may take, and that of small ones.
_BORDER_BYTES = 320_000_000
_SMALL_BORDER_BYTES = 60_000_000
# Of the progress, if further matches are sought. How much they will recompute is not known before.
_FIRST_MATCH_SHARE = 0.8


@dataclass(frozen=True)
class Matches:
    """`gave_up` says that the search stopped after too many matches below `min_length`."""

    alignments: list[PairAlignment]
    gave_up: bool = False


@dataclass(frozen=True)
class Matcher:
    """Both intervals of a match have `min_length` letters or more."""

    costs: Costs
    scoring: Scoring
    context: Context
    sellers: bool = False
    strands: tuple[bool, ...] = (False,)
    min_length: int = 1
    min_score: int | None = None

    @property
    def aligner(self) -> Aligner:
        return Aligner(self.costs, self.context, Mode.LOCAL, self.scoring)

    def best(
        self,
        query: Codes,
        target: Codes,
        top: int,
        *,
        is_self: bool = False,
        progress: Progress = UNWATCHED,
    ) -> Matches:
        """With `is_self`, neither the main diagonal nor a match's mirror image is a match."""
        if min(len(query), len(target)) < self.min_length:
            return Matches([])
        grids = self._grids(query, target)
        if is_self and not self.strands[0]:
            grids[0].forbid(np.arange(len(query)), np.arange(len(query)))
        cells = len(query) * len(target) * len(grids)
        first = progress.step(1 if top == 1 else _FIRST_MATCH_SHARE, cells)
        sharing = self.context.map if self.context.threads > 1 else map
        list(sharing(lambda grid: grid.update(first.advance), grids))

        found: list[PairAlignment] = []
        for _ in range(top + MOST_PASSED_OVER):
            if not (leading := self._leading(grids)):
                return Matches(found)
            grid, reverse = leading
            score, stop = grid.peak()
            stretch = grid.walk_back(stop, score)
            if self._is_long_enough(stretch.start, stop):
                found.append(self.aligner.finish(query, grid.target, reverse, stretch))
            rows, columns = stretch.aligned_pairs()
            # A match of gaps alone, which only a high reward allows, would come back for ever.
            if len(found) == top or not len(rows):
                return Matches(found)
            grid.forbid(rows, columns)
            if is_self:
                last = len(query) - 1
                grid.forbid(*((last - columns, last - rows) if reverse else (columns, rows)))
            # Matches get shorter, and each has about the square of its length recomputed.
            grid.update(progress.step(progress.left / 2, (len(rows) + grid.size) ** 2).advance)
        return Matches(found, gave_up=True)

    def require_room(self, rows: int, columns: int, *, list_all: bool) -> None:
        """Refuse a pair of these lengths if `best`, or with `list_all` `every`, cannot take it."""
        cells = (rows + 1) * (columns + 1)
        if list_all and cells > MOST_CELLS_FOR_ALL:
            raise _too_many(f"the table has {cells:,} cells (the limit is {MOST_CELLS_FOR_ALL:,})")
        if list_all:
            require_earmarks_memory(rows, columns, self.context)
        elif min(rows, columns) >= self.min_length:
            self.tile_size((rows, columns))

    def every(self, query: Codes, target: Codes) -> Iterator[PairAlignment]:
        """All pairs of non-empty intervals that satisfy Definition 3, best first."""
        self.require_room(len(query), len(target), list_all=True)
        listed, visited = [], 0
        for reverse in self.strands:
            strand = reverse_complement(target) if reverse else target
            earmarks = Earmarks(query, strand, self.costs, self.context, free_query=True)
            earned = [np.append(0, np.cumsum(self.scoring.reward(one))) for one in (query, strand)]
            potential = earned[0][:, None] + earned[1] - earmarks.e * self.scoring.cost_factor
            for stop in earmarks.stops():
                onward = earmarks.routes_to(stop)
                if (visited := visited + len(onward)) > MOST_PAIRS_FOR_ALL:
                    raise _too_many(f"there are over {MOST_PAIRS_FOR_ALL:,} pairs of intervals")
                self.context.require_memory(
                    visited * _BYTES_A_PAIR,
                    f"listing the first {visited:,} pairs of intervals",
                    f"Use {Option('top')} without {Option('all')}",
                )
                for start in onward:
                    score = int(potential[stop] - potential[start])
                    is_good = self.min_score is None or score >= self.min_score
                    if is_good and self._is_long_enough(start, stop):
                        listed.append(((-score, reverse, start, stop), strand, onward))
        listed.sort(key=lambda entry: entry[0])
        for (_, reverse, start, _), strand, onward in listed:
            yield self.aligner.from_edit_string(
                _edit_string(start, onward), query, strand, reverse, start
            )

    def _leading(self, grids: list[ScoreGrid]) -> tuple[ScoreGrid, bool] | None:
        """The grid and strand with the best match, if that scores enough."""
        while True:
            strands = zip(grids, self.strands, strict=True)
            grid, reverse = max(strands, key=lambda strand: strand[0].best.max())
            if grid.best.max() < max(self.min_score or 0, 1):
                return None
            if grid.confirm_peak():
                return grid, reverse

    def _is_long_enough(self, start: Place, stop: Place) -> bool:
        return min(stop[0] - start[0], stop[1] - start[1]) >= self.min_length

    def tile_size(self, shape: tuple[int, int]) -> int:
        """Small tiles make further matches cheap, and large ones save memory."""
        dtype = score_type(*shape, self.scoring, local=not self.sellers)
        count = len(self.strands) * (3 if self.sellers else 1)
        needed = {size: count * border_bytes(*shape, size, dtype) for size in TILE_SIZES}
        fitting = [size for size in TILE_SIZES[:-2] if needed[size] <= _SMALL_BORDER_BYTES]
        fitting += [size for size in TILE_SIZES[-2:] if needed[size] <= _BORDER_BYTES]
        if fitting[:2] == list(TILE_SIZES[:2]) and min(shape) > 16 * fitting[0]:
            del fitting[0]  # Longer rows fill a quarter faster, and there are still many tiles.
        size = fitting[0] if fitting else TILE_SIZES[-1]
        work = f"matching {shape[0]:,} against {shape[1]:,} letters"
        self.context.require_memory(
            needed[size], work, "Compare pieces, use 'align --mode local' for one match"
        )
        return size

    def _grids(self, query: Codes, target: Codes) -> list[ScoreGrid]:
        size = self.tile_size((len(query), len(target)))
        targets = [reverse_complement(target) if reverse else target for reverse in self.strands]
        if self.sellers:
            return [EarmarkedGrid(query, strand, self.scoring, size) for strand in targets]
        return [
            ScoreGrid(query, strand, self.scoring, Ends(local=True), size) for strand in targets
        ]


def _edit_string(cell: Place, onward: dict[Place, State]) -> str:
    steps = []
    while cell in onward:
        steps.append(onward[cell].step.name[0])
        cell = onward[cell][:2]
    return "".join(steps)


def _too_many(reason: str) -> DataError:
    return DataError(
        f"too much to list with {Option('all')}: {reason}. Use {Option('top')}, or shorter "
        "sequences."
    )
