"""Where a long query lies in a target, in time that follows its distance.

The sweep is that of band.py, but any cell of the last row is a goal, and any of the first may be
the start. Every path within the bound survives, so all ties are seen.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seqdist_cli.engine import tuning
from seqdist_cli.engine.arrays import Codes, Ints
from seqdist_cli.engine.costs.tables import Costs
from seqdist_cli.engine.pairwise.band import Band, BandedPair, BandRow
from seqdist_cli.engine.pairwise.path import Path
from seqdist_cli.engine.progress import UNWATCHED, Progress


def band_pays(rows: int, columns: int, costs: Costs) -> bool:
    """Free gaps would let a path leave any band."""
    return (
        rows >= tuning.SHORTEST_BANDED_INFIX
        and tuning.SHORTEST_BANDED_INFIX <= columns <= tuning.LONGEST_BANDED_TARGET
        and min(costs.least_deletion, costs.least_insertion) > 0
        and costs.lane_bytes <= tuning.WIDEST_INFIX_LANE
    )


def free_row(first: int, last: int) -> BandRow:
    zeros = np.zeros(last - first + 1, np.int64)
    return BandRow(0, first, zeros, zeros)


@dataclass(frozen=True, eq=False)
class Infix(BandedPair):
    """A pair whose paths may end in any column. Gaps must not be free."""

    def narrow(self, row: BandRow, bound: int) -> Band | None:
        deletion, insertion = self.costs.least_deletion, self.costs.least_insertion
        rows, columns = len(self.query) - row.index, len(self.target)
        # Right of this column the target is too short for the rest of the query.
        goal = columns - rows
        near = np.flatnonzero(row.costs <= bound)
        spare, places = bound - row.costs[near], row.start + near
        is_live = (places - goal) * deletion <= spare
        spare, places = spare[is_live], places[is_live]
        if not len(places):
            return None
        part = slice(places[0] - row.start, places[-1] - row.start + 1)
        live = BandRow(row.index, int(places[0]), row.costs[part], row.credits[part])
        lowest = int((places - spare // deletion).min())
        returning = goal + (spare + (places - goal) * insertion) // (deletion + insertion)
        highest = int(np.minimum(places + spare // insertion, returning).max())
        return Band(live, max(lowest, live.start - rows), min(highest, columns))

    def ends_within(self, top: BandRow, bound: int) -> tuple[Ints, Ints]:
        """The columns of the last row that are within `bound`, and their costs."""
        last = self.sweep(top, bound, save=False)[-1]
        near = np.flatnonzero((last.costs <= bound) & (last.index == len(self.query)))
        return last.start + near, last.costs[near]

    def nearest_ends(self, top: BandRow, bound: int) -> tuple[int, Ints]:
        """The least cost in the last row and its columns; no columns if it is above `bound`."""
        columns, costs = self.ends_within(top, bound)
        least = int(costs.min(initial=bound + 1))
        return least, columns[costs == least]

    def starts(self, stop: int, distance: int) -> Ints:
        """In order, the starts of the paths to `stop`, whose least cost must be `distance`."""
        letters = self.target[self._earliest(stop, distance) : stop]
        backward = Infix(self.query[::-1].copy(), letters[::-1].copy(), self.costs)
        return stop - backward.nearest_ends(free_row(0, 0), distance)[1][::-1]

    def path_to(self, stop: int, distance: int) -> tuple[int, Path]:
        """The start and the path that the tie rule gives."""
        pair = BandedPair(self.query, self.target[:stop], self.costs)
        pieces: list[tuple[Codes, Ints]] = []
        rows = pair.sweep(free_row(self._earliest(stop, distance), stop), distance, save=True)
        return pair.walk_back(rows, pieces), Path.traced(pieces)

    def _earliest(self, stop: int, distance: int) -> int:
        return max(stop - len(self.query) - distance // self.costs.least_insertion, 0)


def nearest_infixes(
    pairs: Sequence[Infix], limit: int, progress: Progress = UNWATCHED
) -> tuple[int, list[Ints]]:
    """The least distance of any of the pairs, if within `limit`, and each one's ends at it.

    One bound doubles for all, so that a strand without a match costs little.
    """
    first = pairs[0]
    floor = max(len(first.query) - len(first.target), 0) * first.costs.least_deletion
    allowance = tuning.BAND_FIRST_EDITS * first.costs.max_edit_cost + floor // 2
    while True:
        bound = min(floor + allowance, limit)
        found = [pair.nearest_ends(free_row(0, len(pair.target)), bound) for pair in pairs]
        least = min(distance for distance, _ in found)
        if least <= bound or bound == limit:
            return least, [ends if distance == least else ends[:0] for distance, ends in found]
        progress.reach(bound / limit)
        allowance *= 2
