"""The distances of all pairs of some taxa."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import DTypeLike

from seqdist_cli.engine.arrays import Ints, Numbers
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.costs.scale import Distances, Scale


class Triangle:
    """A symmetric matrix with a zero diagonal, held as the rows of its lower half."""

    def __init__(self, size: int, dtype: DTypeLike, context: Context) -> None:
        self.require_memory(size, np.dtype(dtype).itemsize, context)
        self.size = size
        self.values: Numbers = np.zeros(size * (size - 1) // 2, dtype)
        indices = np.arange(size)
        self._row_starts = indices * (indices - 1) // 2

    @staticmethod
    def require_memory(size: int, bytes_a_pair: int, context: Context) -> None:
        needed = size * (size - 1) // 2 * bytes_a_pair
        context.require_memory(
            needed, f"a matrix of {size:,} taxa", "Use 'distance --nearest N' or fewer taxa"
        )

    def put(self, rows: Ints, columns: Ints, tile: Numbers) -> None:
        """Store a tile. One that lies on the diagonal gives only its lower half."""
        later = rows[:, None] > columns
        places = np.where(
            later, self._row_starts[rows, None] + columns, self._row_starts[columns] + rows[:, None]
        )
        if rows[0] == columns[0]:
            lower = np.tri(len(rows), k=-1, dtype=bool)
            places, tile = places[lower], tile[lower]
        self.values[places.ravel()] = tile.ravel()

    def at(self, rows: Ints, columns: Ints | int) -> Numbers:
        """The value of each pair. None may lie on the diagonal."""
        return self.values.take(self._places(rows, columns))

    def set_at(self, rows: Ints, columns: Ints | int, values: Numbers) -> None:
        self.values[self._places(rows, columns)] = values

    def _places(self, rows: Ints, columns: Ints | int) -> Ints:
        places: Ints = self._row_starts[np.maximum(rows, columns)] + np.minimum(rows, columns)
        return places

    def left_of_diagonal(self, index: int) -> Numbers:
        return self.values[self._row_starts[index] :][:index]

    def put_right_of_diagonal(self, index: int, values: Numbers) -> None:
        self.values[self._row_starts[index + 1 :] + index] = values

    def row(self, index: int) -> Numbers:
        right = self.values[self._row_starts[index + 1 :] + index]
        return np.concatenate([self.left_of_diagonal(index), np.zeros(1, right.dtype), right])


@dataclass(frozen=True, eq=False)
class TaxonDistances:
    """`triangle` holds the values as they were computed, and `scale` says what they stand for.

    `quantity` names the distance for a reader. Only a scale that normalises needs `lengths`.
    A count or an identity that could not be measured is NaN.
    """

    names: list[str]
    triangle: Triangle
    scale: Scale
    quantity: str
    lengths: Ints | None = None

    def row(self, index: int) -> Distances:
        return self._scaled(index, self.triangle.row(index))

    def as_floats(self, context: Context) -> Triangle:
        """A copy of the distances that are printed, for a tree builder to overwrite."""
        floats = Triangle(len(self.names), np.float64, context)
        for index in range(floats.size):
            left = self._scaled(index, self.triangle.left_of_diagonal(index))
            floats.left_of_diagonal(index)[:] = left.as_floats()
        return floats

    def _scaled(self, index: int, start_of_row: Numbers) -> Distances:
        if self.lengths is None:
            return self.scale.without_lengths(start_of_row)
        return self.scale.apply(
            start_of_row, self.lengths[index], self.lengths[: len(start_of_row)]
        )
