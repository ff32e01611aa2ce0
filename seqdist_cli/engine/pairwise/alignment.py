"""One optimal alignment in each of the four modes, in linear memory.

The tie rule: read from its last column to its first, an alignment takes a substitution wherever
one is optimal, else a deletion, else an insertion. Where ends are free, it ends as late as it can;
a local one ends at the first best cell.
"""

from dataclasses import dataclass
from enum import StrEnum
from typing import Any

import numpy as np

from seqdist_cli.engine import kernels, tuning
from seqdist_cli.engine.arrays import Codes
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.costs.scoring import Ends, Scoring
from seqdist_cli.engine.costs.tables import NO_LIMIT, Costs
from seqdist_cli.engine.pairwise import wavefront
from seqdist_cli.engine.pairwise.band import band_alignment
from seqdist_cli.engine.pairwise.infix import Infix, band_pays, nearest_infixes
from seqdist_cli.engine.pairwise.path import Path
from seqdist_cli.engine.pairwise.score_grid import (
    TILE_SIZES,
    Place,
    ScoreGrid,
    Stretch,
    border_bytes,
)
from seqdist_cli.engine.pairwise.table import DpTable, State
from seqdist_cli.engine.progress import UNWATCHED, Progress
from seqdist_cli.engine.sequences.alphabet import reverse_complement
from seqdist_cli.engine.sequences.encoded import Sequences
from seqdist_cli.errors import DataError
from seqdist_cli.option_names import Option

# If the tiles' borders need more memory than this, a second pass replaces them.
_BORDER_BYTES = 1 << 26


class Mode(StrEnum):
    GLOBAL = "global"
    INFIX = "infix"
    OVERLAP = "overlap"
    LOCAL = "local"

    @property
    def is_scored(self) -> bool:
        return self in (Mode.OVERLAP, Mode.LOCAL)

    @property
    def ends(self) -> Ends:
        return Ends(self in (Mode.INFIX, Mode.OVERLAP), self is Mode.OVERLAP, self is Mode.LOCAL)


@dataclass(frozen=True, eq=False)
class PairAlignment:
    """`target` is the strand that was aligned; the cells `start` and `stop` count along it."""

    query: Codes
    target: Codes
    reverse: bool
    start: Place
    stop: Place
    path: Path
    distance: int
    score: int | None

    @property
    def query_part(self) -> Codes:
        return self.query[self.start[0] : self.stop[0]]

    @property
    def target_part(self) -> Codes:
        return self.target[self.start[1] : self.stop[1]]


def global_alignment(
    query: Codes, target: Codes, costs: Costs, limit: int = NO_LIMIT, progress: Progress = UNWATCHED
) -> tuple[int, Path]:
    """The distance and an optimal path (Needleman-Wunsch). `limit` is a known upper bound."""
    costs.require_no_overflow(len(query) + len(target))
    if min(len(query), len(target)) >= tuning.SHORTEST_FOR_WAVEFRONTS:
        pair = Sequences.of([query]), Sequences.of([target])
        (distance,), (is_resolved,) = wavefront.near_identical(*pair, costs, np.array([limit]))
        if is_resolved:
            runs = kernels.native.wavefront_trace(query, target, costs, int(distance))
            return int(distance), Path.traced([runs])
    return band_alignment(query, target, costs, limit, progress)


@dataclass(frozen=True)
class Aligner:
    """Aligns pairs in one mode.

    `scoring` gives the scores that are reported. The overlap and local modes require it.
    """

    costs: Costs
    context: Context
    mode: Mode = Mode.GLOBAL
    scoring: Scoring | None = None

    @property
    def objective(self) -> Scoring:
        """What is maximised: the score in the scored modes, and otherwise minus the distance."""
        if self.mode.is_scored and self.scoring:
            return self.scoring
        return Scoring.of_distance(self.costs)

    def align(
        self,
        query: Codes,
        target: Codes,
        strands: tuple[bool, ...] = (False,),
        progress: Progress = UNWATCHED,
    ) -> PairAlignment:
        """The best alignment on any of the strands (True is reverse); the first wins a tie."""
        if self._is_banded(query, target):
            return self._banded_infix(query, target, strands, progress)
        candidates = []
        for reverse in strands:
            strand = reverse_complement(target) if reverse else target
            candidates.append(self._align(query, strand, reverse, progress.step(1 / len(strands))))
        if self.mode.is_scored:
            return max(candidates, key=lambda found: found.score or 0)
        return min(candidates, key=lambda found: found.distance)

    def best_end(
        self, query: Codes, target: Codes, progress: Progress = UNWATCHED
    ) -> tuple[int, Place]:
        """The objective's best score and the cell where `align` ends. Not for the global mode."""
        if not len(query) or not len(target):
            found = self.align(query, target)
            parts = found.query_part, found.target_part
            return self.objective.score(*parts, found.distance), found.stop
        if self._is_banded(query, target):
            distance, _, column = self._nearest_infix(query, [target], progress)
            return -distance, (len(query), column)
        grid = ScoreGrid(query, target, self.objective, self.mode.ends, self.tile_size, keep=False)
        return self._best_stop(grid, progress)

    @property
    def tile_size(self) -> int:
        return TILE_SIZES[1]

    def keeps_borders(self, rows: Any, columns: Any) -> Any:
        """Whether the path is traced through stored borders, for lengths or arrays of lengths.

        Otherwise it is found in a second pass, which may choose another of the optimal paths.
        """
        return border_bytes(rows, columns, self.tile_size, np.int64) <= _BORDER_BYTES

    def table(self, alignment: PairAlignment) -> DpTable:
        if self.mode is Mode.OVERLAP and self.objective.gaps_can_gain:
            raise DataError(
                "at this reward a gap raises the score, so an overlap's table has no free ends. "
                f"Give a {Option('reward')} of at most twice the least indel cost."
            )
        return DpTable(
            alignment.query, alignment.target, self.objective, self.mode.ends, self.context
        )

    def along(self, steps: list[State], like: PairAlignment) -> PairAlignment:
        """The alignment of the same pair that takes these steps of its table."""
        if not steps:
            corner = 0, len(like.target) * (self.mode is Mode.OVERLAP)
            return self.from_edit_string("", like.query, like.target, like.reverse, corner)
        edit_string = "".join(state.step.name[0] for state in steps)
        return self.from_edit_string(
            edit_string, like.query, like.target, like.reverse, steps[0].origin
        )

    def from_edit_string(
        self, edit_string: str, query: Codes, target: Codes, reverse: bool, start: Place = (0, 0)
    ) -> PairAlignment:
        """The alignment that takes these steps from the cell `start`, with its cost and score."""
        rows, columns = (len(edit_string) - edit_string.count(step) for step in "ID")
        stop = start[0] + rows, start[1] + columns
        parts = query[start[0] : stop[0]], target[start[1] : stop[1]]
        self.costs.require_no_overflow(len(edit_string))
        path = Path.of_edit_string(edit_string, *parts)
        distance = int(path.column_costs(*parts, self.costs).sum())
        return PairAlignment(
            query, target, reverse, start, stop, path, distance, self._score(*parts, distance)
        )

    def finish(self, query: Codes, target: Codes, reverse: bool, stretch: Stretch) -> PairAlignment:
        """The alignment of a path that was traced with the scores of `objective`."""
        start, stop = stretch.start, stretch.stop
        parts = query[start[0] : stop[0]], target[start[1] : stop[1]]
        distance = self.objective.distance(*parts, stretch.score)
        score = self._score(*parts, distance)
        return PairAlignment(query, target, reverse, start, stop, stretch.path, distance, score)

    def _score(self, query: Codes, target: Codes, distance: int) -> int | None:
        return self.scoring.score(query, target, distance) if self.scoring else None

    def _is_banded(self, query: Codes, target: Codes) -> bool:
        if self.mode is not Mode.INFIX or not band_pays(len(query), len(target), self.costs):
            return False
        common = np.count_nonzero(np.bincount(query) > tuning.COMMON_LETTER_SHARE * len(query))
        return self.costs.is_unit or int(common) <= tuning.MOST_COMMON_LETTERS_FOR_BANDED_INFIX

    def _nearest_infix(
        self, query: Codes, targets: list[Codes], progress: Progress
    ) -> tuple[int, int, int]:
        """The least distance, the first of the targets that has it, and its last end there."""
        self.costs.require_no_overflow(len(query) + len(targets[0]))
        limit = self.costs.gap_open - int(self.objective.deletions(query).sum())
        pairs = [Infix(query, target, self.costs) for target in targets]
        distance, ends = nearest_infixes(pairs, limit, progress)
        index = next(index for index, columns in enumerate(ends) if len(columns))
        return distance, index, int(ends[index][-1])

    def _banded_infix(
        self, query: Codes, target: Codes, strands: tuple[bool, ...], progress: Progress
    ) -> PairAlignment:
        """The very alignment that the tiles give, with their borders or without."""
        targets = [reverse_complement(target) if reverse else target for reverse in strands]
        distance, index, stop = self._nearest_infix(query, targets, progress.step(1 / 2))
        pair = Infix(query, targets[index], self.costs)
        if self.keeps_borders(len(query), len(target)):
            start, path = pair.path_to(stop, distance)
        else:
            start = int(pair.starts(stop, distance)[0])
            infix = pair.target[start:stop]
            _, path = global_alignment(query, infix, self.costs, distance, progress.rest())
        stretch = Stretch((0, start), (len(query), stop), path, -distance)
        return self.finish(query, pair.target, strands[index], stretch)

    def _align(
        self, query: Codes, target: Codes, reverse: bool, progress: Progress
    ) -> PairAlignment:
        if self.mode is Mode.GLOBAL:
            distance, path = global_alignment(query, target, self.costs, progress=progress)
            stop, score = (len(query), len(target)), self._score(query, target, distance)
            return PairAlignment(query, target, reverse, (0, 0), stop, path, distance, score)
        if not len(query) or not len(target):
            deleted = len(query) if self.mode is Mode.INFIX else 0
            unaligned = self.from_edit_string("D" * deleted, query, target, reverse)
            if not self.objective.gaps_can_gain:
                return unaligned
            table = DpTable(query, target, self.objective, Mode.LOCAL.ends, self.context)
            return self.along(next(table.paths()), unaligned)

        keep = self.keeps_borders(len(query), len(target))
        grid = ScoreGrid(query, target, self.objective, self.mode.ends, self.tile_size, keep=keep)
        score, stop = self._best_stop(grid, progress.step(1 if keep else 0.6))
        if keep:
            stretch = grid.walk_back(stop, score)
        else:
            stretch = self._without_borders(grid, stop, score, progress.rest())
        return self.finish(query, target, reverse, stretch)

    def _best_stop(self, grid: ScoreGrid, progress: Progress) -> tuple[int, Place]:
        rows, columns = len(grid.query), len(grid.target)
        grid.update(progress.rest(rows * columns).advance)
        if self.mode is Mode.LOCAL:
            return grid.peak()
        last_row = grid.last_row()
        column = columns - int(last_row[::-1].argmax())
        score, stop = int(last_row[column]), (rows, column)
        if self.mode is Mode.OVERLAP and (last_column := grid.last_column()).max() >= score:
            row = rows - int(last_column[::-1].argmax())
            score, stop = int(last_column[row]), (row, columns)
        return score, stop

    def _without_borders(
        self, grid: ScoreGrid, stop: Place, score: int, progress: Progress
    ) -> Stretch:
        """Find the start by a second pass, backward from the stop, and align what lies between."""
        scoring, start = grid.scoring, stop
        query, target = grid.query[: stop[0]], grid.target[: stop[1]]
        if (loss := int((scoring.costs.insertion - scoring.rewards).min())) > 0:
            most = 2 * len(query) * int(scoring.rewards.max())
            target = target[max(len(target) - len(query) - (most - score) // loss - 1, 0) :]
        if len(query) and len(target):
            backward = query[::-1].copy(), target[::-1].copy()
            anchored = Ends(local=self.mode is Mode.LOCAL)
            reversed_grid = ScoreGrid(*backward, scoring, anchored, grid.size, keep=False)
            _, (rows, columns) = self._best_stop(reversed_grid, progress.step(0.9))
            start = stop[0] - rows, stop[1] - columns
        elif self.mode is Mode.INFIX:
            start = 0, stop[1]
        parts = grid.query[start[0] : stop[0]], grid.target[start[1] : stop[1]]
        distance = scoring.distance(*parts, score)
        _, path = global_alignment(*parts, self.costs, distance, progress.rest())
        return Stretch(start, stop, path, score)
