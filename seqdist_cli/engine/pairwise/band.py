"""One pair in linear memory, and in time that follows its distance.

The table is swept a stretch of rows at a time. After each, only the diagonals survive from which
the last cell can still be reached within a bound (Ukkonen 1985). A bound that proves too low is
raised. A walk back recomputes each stretch from a saved row, now with an exact bound and so in a
narrow band. Every optimal path survives throughout, which keeps the tie rule at any size.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from seqdist_cli.engine import kernels, tuning
from seqdist_cli.engine.arrays import Codes, Ints
from seqdist_cli.engine.costs.tables import TOO_FAR, Costs
from seqdist_cli.engine.pairwise.path import MATCH, Path
from seqdist_cli.engine.progress import UNWATCHED, Progress

# The rows of one stretch, and the bytes of cells to aim for within that range.
_FEWEST_ROWS, _MOST_ROWS = 1024, 8192
_BYTES_IN_A_STRETCH = 1 << 22
# A part of the table up to this size is stored whole for the walk back.
_TRACED_BYTES = 1 << 20
# When the saved rows hold more cells than this, every other one is dropped.
_SAVED_CELLS = 1 << 21


def is_lopsided(rows: int | Ints, columns: int | Ints) -> Any:
    """Whether the narrowest band holds half of the table, so that seeking a bound cannot pay."""
    return (rows >= tuning.LOPSIDED_RATIO * columns) | (columns >= tuning.LOPSIDED_RATIO * rows)


def staggers(diagonals: int | Ints, columns: int | Ints) -> Any:
    """Whether strips with gap_open let lanes lag two columns; see kernels/pairwise/strips.hpp."""
    least = tuning.VECTORS_IN_A_STAGGERED_BAND * kernels.native.vector_bytes
    return (diagonals >= least) & (columns >= least)


def strip_lane_bytes(costs: Costs) -> int:
    """The lane width for one pair's kernel. 0 selects bit-vectors, which serve unit costs."""
    return 0 if costs.is_unit else costs.lane_bytes


@dataclass(frozen=True, eq=False)
class BandRow:
    """The cells of row `index`, from column `start` on.

    A cell's credit is how much of gap_open a deletion below it saves, as a gap is already open.
    """

    index: int
    start: int
    costs: Ints
    credits: Ints

    def cost_at(self, column: int) -> int:
        inside = 0 <= column - self.start < len(self.costs)
        return int(self.costs[column - self.start]) if inside else TOO_FAR


_ORIGIN = BandRow(0, 0, np.zeros(1, np.int64), np.zeros(1, np.int64))


@dataclass(frozen=True, eq=False)
class Band:
    """The cells of a row that can still reach the goal, and the diagonals their paths can use.

    Diagonals are numbered as if that row were row 0.
    """

    row: BandRow
    lowest: int
    highest: int

    @property
    def width(self) -> int:
        return self.highest - self.lowest + 1


class BandStretch(NamedTuple):
    """The rows of `query` below the row `top`, between two diagonals."""

    query: Codes
    target: Codes
    costs: Costs
    lane_bytes: int
    top: BandRow
    lowest: int
    highest: int
    stagger: bool


@dataclass(frozen=True, eq=False)
class BandedPair:
    """Two sequences to align. Their "goal" is the last cell of their table."""

    query: Codes
    target: Codes
    costs: Costs

    @property
    def lane_bytes(self) -> int:
        return strip_lane_bytes(self.costs)

    @property
    def cells_in_a_byte(self) -> float:
        return 1 / self.lane_bytes if self.lane_bytes else 8

    def stretch(self, band: Band, stop: int) -> BandStretch:
        """The rows from the band's own to `stop`."""
        query = self.query[band.row.index : stop]
        stagger = bool(staggers(band.width, len(self.target) - band.row.start))
        diagonals = band.lowest, band.highest
        return BandStretch(
            query, self.target, self.costs, self.lane_bytes, band.row, *diagonals, stagger
        )

    def narrow(self, row: BandRow, bound: int) -> Band | None:
        """Keep the cells of a row that can reach the goal within `bound`; None if none can."""
        deletion, insertion = self.costs.least_deletion, self.costs.least_insertion
        rows, columns = len(self.query) - row.index, len(self.target)
        goal = columns - rows
        first, stop, leftward, rightward = kernels.native.live_cells(
            row.costs[: columns - row.start + 1], row.start - goal, deletion, insertion, bound
        )
        if first == stop:
            return None
        live = BandRow(row.index, row.start + first, row.costs[first:stop], row.credits[first:stop])
        lowest, highest = live.start - rows, columns
        if detour := deletion + insertion:
            lowest = max(lowest, goal - (bound - leftward) // detour)
            highest = min(highest, goal + (bound - rightward) // detour)
        return Band(live, lowest, highest)

    def sweep(
        self, top: BandRow, bound: int, *, save: bool, progress: Progress = UNWATCHED
    ) -> list[BandRow]:
        """Fill the table below `top`, and return the last row reached, after any saved ones.

        That is the goal's row, unless every path passed the bound before it.
        """
        saved: list[BandRow] = []
        row, stretches, spacing, saved_cells = top, 0, 1, 0
        half = (len(self.query) - top.index + 1) // 2
        while row.index < len(self.query) and (band := self.narrow(row, bound)):
            if save and stretches % spacing == 0:
                saved.append(band.row)
                saved_cells += len(row.costs)
                if saved_cells > _SAVED_CELLS and len(saved) > 4:
                    saved, spacing, saved_cells = saved[::2], 2 * spacing, saved_cells // 2
            stretches += 1
            rows = max(
                int(_BYTES_IN_A_STRETCH * self.cells_in_a_byte) // band.width, band.width // 16
            )
            rows = max(rows // _FEWEST_ROWS, 1) * _FEWEST_ROWS
            # Short stretches at first notice early that a bound is far too low.
            rows = min(rows, _MOST_ROWS, half, max(row.index, _FEWEST_ROWS // 2))
            stop = min(row.index + rows, len(self.query))
            row = BandRow(stop, *kernels.native.band_row(self.stretch(band, stop)))
            progress.reach(stop / len(self.query))
        return [*saved, row]

    def solve(self, limit: int, progress: Progress, *, save: bool) -> tuple[int, list[BandRow]]:
        """The distance, or TOO_FAR above `limit`; and the rows of the sweep that found it."""
        costs, rows = self.costs, len(self.query)
        floor = int(costs.shift_cost(np.array(len(self.target) - rows)))
        # The difference in length alone costs `floor`. If that is high every sweep is slow, so
        # the first bound is generous, to make a second sweep less likely.
        cap = _FEWEST_ROWS * costs.least_insertion
        generous = floor // tuning.BAND_FLOOR_DIVISOR
        generous += min(floor // tuning.BAND_CAPPED_FLOOR_DIVISOR, cap)
        allowance = max(tuning.BAND_FIRST_EDITS * costs.max_edit_cost, generous, 1)
        if not costs.least_deletion + costs.least_insertion or is_lopsided(rows, len(self.target)):
            allowance = limit
        failed = 0, 0
        while True:
            bound = min(floor + allowance, limit)
            # How many sweeps it takes is not known, so the bar starts again with each.
            swept = self.sweep(_ORIGIN, bound, save=save, progress=progress)
            cost = swept[-1].cost_at(len(self.target)) if swept[-1].index == rows else TOO_FAR
            if cost <= bound:
                return cost, swept
            if bound == limit:
                return TOO_FAR, []
            limit = min(limit, cost)
            # Extrapolate from the rows that the last two sweeps reached, as if edits were even.
            survived = swept[-1].index
            slope = (allowance - failed[0]) / max(survived - failed[1], 1)
            guess = tuning.BAND_GUESS_FACTOR * (allowance + slope * (rows - survived))
            guess = min(guess, tuning.BAND_MAX_GROWTH * allowance)
            least = max(
                tuning.BAND_MIN_GROWTH * allowance,
                allowance + floor / tuning.BAND_GROWTH_FLOOR_DIVISOR,
            )
            failed = allowance, survived
            allowance = int(max(guess, least)) + 1

    def trace(self, band: Band, pieces: list[tuple[Codes, Ints]]) -> tuple[int, int]:
        """Add the path up to the band's row; return the goal's cost and the column reached."""
        following = int(pieces[-1][0][-1]) if pieces else MATCH
        cost, column, runs = kernels.native.band_trace(
            self.stretch(band, len(self.query)), following
        )
        pieces.append(runs)
        return cost, column

    def can_trace(self, band: Band) -> bool:
        rows = len(self.query) - band.row.index
        width = min(band.width, len(self.target) - band.row.start)
        return rows <= 1 or rows * width <= _TRACED_BYTES * self.cells_in_a_byte

    def walk_back(self, rows: list[BandRow], pieces: list[tuple[Codes, Ints]]) -> int:
        """Add the path from the goal up to the first of `rows`; return its column there."""
        column = len(self.target)
        for top, bottom in zip(rows[-2::-1], rows[:0:-1], strict=True):
            part = BandedPair(self.query[: bottom.index], self.target[:column], self.costs)
            # The path may arrive inside a gap, at up to gap_open above the cell's least cost.
            bound = bottom.cost_at(column) + self.costs.gap_open
            band = part.narrow(top, bound)
            assert band is not None
            if part.can_trace(band):
                column = part.trace(band, pieces)[1]
            else:
                column = part.walk_back(part.sweep(band.row, bound, save=True), pieces)
        return column


def band_distance(
    query: Codes, target: Codes, costs: Costs, limit: int, progress: Progress = UNWATCHED
) -> int:
    """TOO_FAR above `limit`. The query must not be empty."""
    return BandedPair(query, target, costs).solve(limit, progress, save=False)[0]


def band_alignment(
    query: Codes, target: Codes, costs: Costs, limit: int, progress: Progress = UNWATCHED
) -> tuple[int, Path]:
    """The distance and the path of the tie rule. `limit` must be no less than the distance."""
    pair, whole = BandedPair(query, target, costs), Band(_ORIGIN, -len(query), len(target))
    pieces: list[tuple[Codes, Ints]] = []
    if pair.can_trace(whole):
        distance, column = pair.trace(whole, pieces)
    else:
        distance, rows = pair.solve(limit, progress.step(0.95), save=True)
        column = pair.walk_back(rows, pieces)
    return distance, Path.traced(pieces, column=column)
