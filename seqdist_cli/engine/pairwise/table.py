"""The whole table of a short pair, with every optimal path through it.

A path's state at a cell is the step by which it arrived. With affine gaps that step decides what
the next one costs (Gotoh 1982), and one path of states is one alignment.
"""

import math
from collections.abc import Iterator
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from seqdist_cli.engine.arrays import Codes, Flags, Ints
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.costs.scoring import Ends, Scoring
from seqdist_cli.engine.costs.tables import TOO_FAR
from seqdist_cli.engine.pairwise.graph import DELETED, INSERTED, SUBSTITUTED, PathGraph, state_sets

_BYTES_A_CELL = 40
_CELLS_AT_ONCE = 1 << 15
_ROWS_OF_COUNTS, _BYTES_AN_INTEGER = 6, 40


class Step(IntEnum):
    """In the order of the tie rule."""

    SUBSTITUTION = 0
    DELETION = 1
    INSERTION = 2

    @property
    def rows(self) -> int:
        return int(self is not Step.INSERTION)

    @property
    def columns(self) -> int:
        return int(self is not Step.DELETION)


# The steps in each set of them, which has a bit for each.
STEPS_IN = [[step for step in Step if bits >> step & 1] for bits in range(1 << len(Step))]


class State(NamedTuple):
    row: int
    column: int
    step: Step

    @property
    def origin(self) -> tuple[int, int]:
        """The cell that the step leaves."""
        return self.row - self.step.rows, self.column - self.step.columns


class DpTable:
    """Each cell holds minus its best score: the cost of reaching it, less its letters' rewards."""

    def __init__(
        self, query: Codes, target: Codes, scoring: Scoring, ends: Ends, context: Context
    ) -> None:
        require_table_memory(len(query), len(target), context)
        scoring.costs.require_no_overflow(len(query) + len(target))
        self.query, self.target, self.scoring, self.ends = query, target, scoring, ends
        self.by_step = self._fill()
        self.values: Ints = self.by_step.min(axis=0)
        if ends.local:
            np.minimum(self.values, 0, out=self.values)
        self.optimum = int(self.values.min() if ends.local else self.values[-1, -1])

    def _fill(self) -> Ints:
        rows, columns = len(self.query) + 1, len(self.target) + 1
        table = np.full((len(Step), rows, columns), TOO_FAR)
        substituted, deleted, inserted = table
        ceiling = 0 if self.ends.local else TOO_FAR
        free = self.free_steps()
        paid_columns = (free[0] & DELETED == 0).astype(np.int64)
        gap_open, deletions = self.scoring.costs.gap_open, -self.scoring.deletions(self.query)
        inserted_so_far = np.concatenate([[0], -np.cumsum(self.scoring.insertions(self.target))])
        substituted[0, 0] = 0
        for i in range(rows):
            if i:
                above = np.minimum(table[:, i - 1].min(axis=0), ceiling)
                pairings = self.scoring.pairings(self.query[i - 1 : i], self.target)
                substituted[i, 1:] = above[:-1] - pairings
                opened = np.minimum(above + gap_open * paid_columns, deleted[i - 1])
                deleted[i] = opened + deletions[i - 1] * paid_columns
            paid = not free[i, 0] & INSERTED
            before = np.minimum(np.minimum(substituted[i], deleted[i]), ceiling)
            cheapest_start = np.minimum.accumulate(before - paid * inserted_so_far)[:-1]
            inserted[i, 1:] = cheapest_start + paid * (gap_open + inserted_so_far[1:])
        return table

    def arrivals(self) -> Codes:
        """For each cell, the steps by which it gets its value."""
        steps = state_sets(self.by_step == self.values)
        steps[self._starts] = 0
        return steps

    def free_steps(self) -> Codes:
        """For each cell, the steps into it along a border whose letters may be left out."""
        steps, ends = np.zeros((len(self.query) + 1, len(self.target) + 1), np.uint8), self.ends
        steps[:, [0, -ends.free_stop]] = DELETED * ends.free_query
        steps[[0, -ends.free_stop]] |= INSERTED * ends.free_target
        return steps

    @property
    def _starts(self) -> Flags:
        starts: Flags = self.values == 0 if self.ends.local else np.zeros(self.values.shape, bool)
        starts[0, 0] = True
        return starts

    @cached_property
    def _graph(self) -> PathGraph:
        finals = np.zeros(self.values.shape, np.uint8)
        if not self.ends.local:
            finals[-1, -1] = state_sets(self.by_step[:, -1, -1] == self.optimum)
        elif self.optimum:
            for step in Step:
                finals[self.by_step[step] == self.optimum] |= 1 << step
        else:
            finals[0, 0] = SUBSTITUTED
        starts, links = self._starts, self._links()
        links[Step.SUBSTITUTION][starts] = 0
        return PathGraph(links, starts, finals, has_dead_ends=self.ends.local)

    def _links(self) -> Codes:
        """For each state, those before it on its cheapest paths."""
        links, (rows, columns) = np.zeros(self.by_step.shape, np.uint8), self.values.shape
        gap_open, free = self.scoring.costs.gap_open, self.free_steps()
        height = max(_CELLS_AT_ONCE // columns, 1)
        for top in range(0, rows, height):
            block = slice(top, top + height)
            plain = self._cheapest(self.by_step[:, block], self.by_step[:, block])
            for step in Step:
                cheapest = plain
                if gap_open and step is not Step.SUBSTITUTION:
                    # A free step runs along its border, so the cell that it leaves tells too.
                    costs = self.by_step[:, block].copy()
                    costs[step] -= gap_open * (free[block] & 1 << step == 0)
                    cheapest = self._cheapest(costs, self.by_step[:, block])
                into = links[step, top + step.rows : block.stop + step.rows, step.columns :]
                into[:] = cheapest[: len(into), : columns - step.columns]
        return links

    def _cheapest(self, onward: Ints, costs: Ints) -> Codes:
        """The states of each cell from which it is cheapest to go on, at the costs `onward`.

        A local path neither begins with a stretch that earns nothing, nor ends with one.
        """
        least = onward.min(axis=0)
        if not self.ends.local:
            return state_sets(onward == least)
        states = state_sets((onward == least) & (costs != self.optimum))
        states[least >= 0] = SUBSTITUTED
        return states

    def count(self) -> int:
        return self._graph.count()

    def paths(self) -> Iterator[list[State]]:
        """Every optimal path without its free steps, lazily, in the order of the tie rule."""
        graph, free, trail = self._graph, self.free_steps(), list[State]()
        for final in states_in(graph.finals):
            waiting = [(final, 0)]
            while waiting:
                state, depth = waiting.pop()
                row, column, step = state
                if graph.has_dead_ends and not graph.on_paths.item(row, column) >> step & 1:
                    continue
                trail[depth:] = [state]
                cell, before = state.origin, STEPS_IN[graph.links.item(step, row, column)]
                waiting += [(State(*cell, other), depth + 1) for other in reversed(before)]
                if step is Step.SUBSTITUTION and graph.starts[row, column]:
                    yield [
                        one
                        for one in reversed(trail[:-1])
                        if not free.item(one[:2]) >> one.step & 1
                    ]

    def limits(self) -> list[tuple[int, int, int]]:
        """For each row that optimal paths reach, their first and last column (Sellers 1974)."""
        steps = self.paid_steps()
        rows, columns = steps.shape
        reached = []
        for row in range(rows):
            cells = steps[row] > 0
            cells[:-1] |= steps[row, 1:] & INSERTED > 0
            if row + 1 < rows:
                cells |= steps[row + 1] & DELETED > 0
                cells[:-1] |= steps[row + 1, 1:] & SUBSTITUTED > 0
            if cells.any():
                reached.append((row, int(cells.argmax()), columns - 1 - int(cells[::-1].argmax())))
        return reached or [(0, 0, 0)]

    def paid_steps(self) -> Codes:
        """For each cell, the steps into it that are part of an optimal alignment."""
        on_paths, steps = self._graph.on_paths, self.free_steps()
        np.bitwise_or(steps, SUBSTITUTED, out=steps, where=self._graph.starts)
        np.invert(steps, out=steps)
        steps &= on_paths
        return steps


def require_table_memory(
    query_length: int, target_length: int, context: Context, *, tables: int = 1, count: bool = False
) -> None:
    """With `count`, also for the rows of large integers in which paths are counted."""
    rows, columns = query_length + 1, target_length + 1
    needed: float = tables * rows * columns * _BYTES_A_CELL
    if count:
        shorter, letters = min(rows, columns), rows + columns
        most_bits = shorter * math.log2(2 * math.e * letters / shorter)
        needed += _ROWS_OF_COUNTS * columns * (_BYTES_AN_INTEGER + most_bits / 7.5)
    work = f"a table of {rows * columns:,} cells"
    context.require_memory(needed, work, "Compare shorter sequences")


def states_in(sets: Codes) -> Iterator[State]:
    """In order, from a set of steps for each cell."""
    for row in np.flatnonzero(sets.any(axis=1)).tolist():
        for column in np.flatnonzero(sets[row]).tolist():
            yield from (State(row, column, step) for step in STEPS_IN[sets.item(row, column)])


def cells_of(steps: set[State]) -> set[tuple[int, int]]:
    return {state[:2] for state in steps} | {state.origin for state in steps}


def count_all_alignments(rows: int, columns: int) -> int:
    """All paths through the table: the Delannoy number, the sum of 2^k C(m,k) C(n,k)."""
    total = term = 1
    for k in range(1, min(rows, columns) + 1):
        term = term * 2 * (rows - k + 1) * (columns - k + 1) // (k * k)
        total += term
    return total
