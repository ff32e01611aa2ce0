"""A table as it is shown: values, the steps that give them, and the marked paths."""

from dataclasses import dataclass
from enum import Enum
from fractions import Fraction

from seqdist_cli.engine.arrays import Ints
from seqdist_cli.engine.pairwise.table import DpTable, State, states_in
from seqdist_cli.engine.sequences.alphabet import Alphabet
from seqdist_cli.errors import DataError
from seqdist_cli.option_names import Option

MOST_CELLS_DRAWN = 40_000
MOST_CELLS_LISTED = 4_000_000


class TableForm(Enum):
    """A table is drawn with its steps for people, or listed as bare values for programs."""

    DRAWN = "drawn"
    LISTED = "listed"


@dataclass(frozen=True)
class Grid:
    """One table to show. A step is named by the cell at its lower right end.

    A `backward` table was filled from its last cell to its first.
    """

    title: str
    values: Ints
    unit: Fraction
    steps: set[State]
    marked: set[State]
    backward: bool = False


@dataclass(frozen=True)
class PairTables:
    """The tables of one pair, with the letters along their sides and what their marks mean."""

    grids: list[Grid]
    query: str
    target: str
    marks: str = "the optimal paths"
    quantity: str = "Distance"


def require_showable(query_length: int, target_length: int, form: TableForm) -> None:
    rows, columns = query_length + 1, target_length + 1
    most = MOST_CELLS_DRAWN if form is TableForm.DRAWN else MOST_CELLS_LISTED
    if rows * columns > most:
        way = f"Compare shorter pieces, or drop {Option('table')}."
        if rows * columns <= MOST_CELLS_LISTED:
            way = (
                f"For its values use {Option('format', 'tsv')} or json, or compare shorter pieces."
            )
        raise _too_large(rows, columns, most, way)


def require_plottable(query_length: int, target_length: int) -> None:
    rows, columns = query_length + 1, target_length + 1
    if rows * columns > MOST_CELLS_DRAWN:
        raise _too_large(
            rows, columns, MOST_CELLS_DRAWN, f"Compare shorter pieces, or drop {Option('plot')}."
        )


def _too_large(rows: int, columns: int, most: int, way_forward: str) -> DataError:
    return DataError(
        f"the table has {rows:,} x {columns:,} = {rows * columns:,} cells, "
        f"too large to show (the limit is {most:,}). {way_forward}"
    )


def show_table(
    table: DpTable, alphabet: Alphabet, form: TableForm, *, as_scores: bool = False
) -> PairTables:
    steps, marked = set[State](), set[State]()
    if form is TableForm.DRAWN:
        steps, marked = set(states_in(table.arrivals())), set(states_in(table.paid_steps()))
    values = -table.values if as_scores else table.values
    grid = Grid("table", values, table.scoring.unit, steps, marked)
    letters = alphabet.decode(table.query), alphabet.decode(table.target)
    return PairTables([grid], *letters, quantity="Score" if as_scores else "Distance")
