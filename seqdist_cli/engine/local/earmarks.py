"""The e- and f-matrices of Sellers 1980 in full, and the steps that are optimal in both.

e(i,j) is the cheapest path to a cell from a free border, and f(i,j) the cheapest from the cell to
the opposite one. (The paper numbers the same f from 1.)
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from seqdist_cli.engine.arrays import Codes, Ints
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.costs.scoring import Ends, Scoring
from seqdist_cli.engine.costs.tables import Costs
from seqdist_cli.engine.pairwise.graph import DELETED, INSERTED
from seqdist_cli.engine.pairwise.grid import Grid, TableForm
from seqdist_cli.engine.pairwise.table import (
    STEPS_IN,
    DpTable,
    State,
    Step,
    require_table_memory,
    states_in,
)
from seqdist_cli.option_names import Option

_BYTES_A_DRAWN_CELL = 800


class Earmarks:
    """For Theorem 2 the target's ends are free; for Theorem 3 the query's are too.

    `e_steps`, `f_steps` and `steps` have the set of steps into each cell.
    """

    def __init__(
        self, query: Codes, target: Codes, costs: Costs, context: Context, *, free_query: bool
    ) -> None:
        ends = Ends(free_target=True, free_query=free_query, free_stop=False)
        self.rows, self._free_query = len(query), free_query
        self.scoring = scoring = Scoring.of_distance(costs)
        require_earmarks_memory(len(query), len(target), context)
        self.e, self.e_steps = _values_and_steps(DpTable(query, target, scoring, ends, context))
        f, backward = _values_and_steps(DpTable(query[::-1], target[::-1], scoring, ends, context))
        self.f, self.f_steps = f[::-1, ::-1], np.zeros_like(backward)
        for step in Step:
            # Turned round, a step is named by its other end.
            turned = backward[step.rows :, step.columns :][::-1, ::-1]
            self.f_steps[step.rows :, step.columns :] |= turned & 1 << step
        self.steps = self.e_steps & self.f_steps

    @cached_property
    def _steps_by_cell(self) -> list[bytes]:
        return [row.tobytes() for row in self.steps]

    def steps_into(self, row: int, column: int) -> list[State]:
        """In the order of the tie rule."""
        return [State(row, column, step) for step in STEPS_IN[self._steps_by_cell[row][column]]]

    def stops(self) -> Iterator[tuple[int, int]]:
        """The cells at which an earmarked step ends, in order."""
        for row, steps in enumerate(self.steps):
            yield from ((row, column) for column in np.flatnonzero(steps).tolist())

    def _top_to_bottom(self, steps: list[State]) -> set[State]:
        """Those of the steps, given in order, that lie on a path from the first row to the last."""
        from_top, to_bottom, marked = set(), set(), set()
        for state in steps:
            if state.origin[0] == 0 or state.origin in from_top:
                from_top.add(state[:2])
                marked.add(state)
        for state in reversed(steps):
            if state.row == self.rows or state[:2] in to_bottom:
                to_bottom.add(state.origin)
            else:
                marked.discard(state)
        return marked

    def routes_to(self, stop: tuple[int, int]) -> dict[tuple[int, int], State]:
        """Each cell with an earmarked path to `stop`, and the first step of the tie rule's path."""
        onward: dict[tuple[int, int], State] = {}
        waiting = self.steps_into(*stop)[::-1]
        while waiting:
            state = waiting.pop()
            if (cell := state.origin) not in onward:
                onward[cell] = state
                waiting += self.steps_into(*cell)[::-1]
        return onward

    def grids(self, form: TableForm) -> list[Grid]:
        """Theorem 3 marks all earmarked steps, and Theorem 2 those on paths through all rows."""
        e_steps, f_steps, marked = set[State](), set[State](), set[State]()
        if form is TableForm.DRAWN:
            e_steps, f_steps = set(states_in(self.e_steps)), set(states_in(self.f_steps))
            common = e_steps & f_steps
            marked = common if self._free_query else self._top_to_bottom(sorted(common))
        unit = self.scoring.unit
        return [
            Grid("e", self.e, unit, e_steps, marked),
            Grid("f", self.f, unit, f_steps, marked, backward=True),
        ]


def require_earmarks_memory(query_length: int, target_length: int, context: Context) -> None:
    """One table is filled at a time, beside the values of the other and of the other strand's."""
    require_table_memory(query_length, target_length, context, tables=2)


def require_drawing_memory(query_length: int, target_length: int, context: Context) -> None:
    cells = (query_length + 1) * (target_length + 1)
    work = f"drawing the steps of {cells:,} cells"
    context.require_memory(
        cells * _BYTES_A_DRAWN_CELL, work, f"Search pieces, drop {Option('plot')}"
    )


def _values_and_steps(table: DpTable) -> tuple[Ints, Codes]:
    """A step along a free border counts only if it would cost nothing anyway."""
    left_out = table.free_steps()
    left_out[1:][table.scoring.deletions(table.query) == 0] &= INSERTED
    left_out[:, 1:][:, table.scoring.insertions(table.target) == 0] &= DELETED
    return table.values, table.arrivals() & ~left_out
