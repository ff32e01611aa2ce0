"""Scores as the alignment lanes hold them. kernels/sweeps/sweep.hpp explains the two forms."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from seqdist_cli.engine import kernels, tuning
from seqdist_cli.engine.arrays import Codes, Ints
from seqdist_cli.engine.costs.scoring import Ends, Scoring

# Codes are bytes, and one more is needed for padding.
MOST_LETTERS = 255
_LANE_BYTES = (1, 2, 4)


@dataclass(frozen=True, eq=False)
class LaneTable:
    """All tables have a last entry for padding.

    `pairings`, the losses of gap letters and `gap_open` are true scores. `gains`, `floor` and
    `ceiling` are values of lanes, which count in multiples of `step`.

    A fractional reward enters an overlap's lanes only along the free borders. A table that
    `rounds_borders` gives scores that are too low by less than a step; `rounded` is such a table
    with narrower lanes than this one's.

    If it `is_uniform`, all matches, all mismatches and each side's gap letters score alike.
    `mismatched` is then a code that differs from code 0.
    """

    pairings: Ints
    deletion_losses: Ints
    insertion_losses: Ints
    gap_open: int
    free_target: bool
    free_query: bool
    local: bool
    lane_bytes: int
    step: int
    gains: Ints
    floor: int
    ceiling: int = 0
    rows_at_once: int = 0
    rounds_borders: bool = False
    is_uniform: bool = False
    mismatched: int = 0
    rounded: "LaneTable | None" = None

    @property
    def lanes(self) -> int:
        return kernels.native.vector_bytes // self.lane_bytes

    @property
    def highest_local_score(self) -> int:
        return (self.ceiling - self.floor) * self.step

    @property
    def best_pairing(self) -> int:
        return int(self.pairings[:-1, :-1].max())

    @cached_property
    def are_gaps_uniform(self) -> bool:
        return not np.ptp(self.deletion_losses[:-1]) and not np.ptp(self.insertion_losses[:-1])

    @property
    def is_symmetric(self) -> bool:
        losses = self.deletion_losses, self.insertion_losses
        return np.array_equal(self.pairings, self.pairings.T) and np.array_equal(*losses)

    @property
    def least_losses(self) -> tuple[int, int]:
        """Of a deleted letter, and of an inserted one."""
        return int(self.deletion_losses[:-1].min()), int(self.insertion_losses[:-1].min())


def lane_tables(scoring: Scoring, ends: Ends, letters: int) -> list[LaneTable]:
    """For codes below `letters`: one table for each lane width that can serve, narrowest first."""
    if scoring.gaps_can_gain or letters > MOST_LETTERS:
        return []
    codes = np.arange(letters, dtype=np.uint32)
    # Letters without costs never occur, and must not widen the range of the values.
    is_covered = scoring.costs.covered[scoring.costs.entries(codes)]
    codes[~is_covered] = is_covered.argmax()
    tables = _tables(scoring, codes, ends, rounds_borders=False)
    if tables and ends.free_query and tables[0].are_gaps_uniform:
        rounded = _tables(scoring, codes, ends, rounds_borders=True)
        if rounded and rounded[0].lane_bytes < tables[0].lane_bytes:
            tables[0] = replace(tables[0], rounded=rounded[0])
    return tables


def _tables(scoring: Scoring, codes: Codes, ends: Ends, *, rounds_borders: bool) -> list[LaneTable]:
    pairings, gap_open = scoring.pairings(codes[:, None], codes), scoring.costs.gap_open
    deletions, insertions = -scoring.deletions(codes), -scoring.insertions(codes)
    gains = pairings if ends.local else pairings + deletions[:, None] + insertions
    # These enter the lanes too, where gaps are charged there or a border is free.
    losses = [0, *deletions.tolist() * (ends.local or ends.free_query)]
    losses += insertions.tolist() * (ends.local or ends.free_target)
    unrounded = [] if rounds_borders else losses
    step = math.gcd(int(np.gcd.reduce(gains, axis=None)), gap_open, *unrounded) or 1
    gains, opening = gains // step, gap_open // step
    most_gain, most_loss = max(int(gains.max()), 1), max(-(-max(losses) // step), 1)

    # A local score must fall in the padding, or it would tie with the best there.
    padding = step * ends.local
    common = np.pad(pairings, (0, 1)), np.append(deletions, padding), np.append(insertions, padding)
    borders = ends.free_target, ends.free_query, ends.local
    tables = []
    for lane_bytes in _LANE_BYTES:
        size, fields = 256**lane_bytes, (*common, gap_open, *borders, lane_bytes, step)
        if ends.local:
            half = size // 2
            if opening + most_loss < half and tuning.MIN_PAIRINGS_IN_A_LANE * most_gain < half:
                padded = np.pad(np.maximum(gains, -half), (0, 1), constant_values=-half)
                tables.append(LaneTable(*fields, padded, half, ceiling=size - 1 - most_gain))
            continue
        # A pairing that is worse than opening two gaps is never chosen, however much worse.
        clipped = np.maximum(gains, -2 * opening - 1)
        floor = 2 * opening + max(opening, -int(clipped.min())) + 1
        rows = (size - 1 - floor - opening) // max(most_gain, most_loss)
        if rows >= tuning.MIN_ROWS_AT_ONCE:
            table = LaneTable(*fields, np.pad(clipped, (0, 1)), floor, 0, rows, rounds_borders)
            tables.append(_noting_uniformity(table, codes))
    return tables


def _noting_uniformity(table: LaneTable, codes: Codes) -> LaneTable:
    pairings, mismatched = table.pairings[:-1, :-1], int((codes != codes[0]).argmax())
    uniform = np.where(codes[:, None] == codes, pairings[0, 0], pairings[0, mismatched])
    is_uniform = table.are_gaps_uniform and np.array_equal(pairings, uniform)
    return replace(table, is_uniform=is_uniform, mismatched=mismatched)
