"""The rows that a command would print, as columns."""

from collections.abc import Iterator, Mapping
from typing import Any

from numpy.typing import NDArray

_ROWS_SHOWN = 10


class Table(dict[str, NDArray[Any]]):
    """A mapping from the names of columns to arrays, which `pandas.DataFrame` takes as it is."""

    def rows(self) -> Iterator[Mapping[str, Any]]:
        """Each row, as a mapping from the names of the columns to Python values."""
        for values in zip(*(column.tolist() for column in self.values()), strict=True):
            yield dict(zip(self, values, strict=True))

    def __repr__(self) -> str:
        columns = [[name, *map(str, column[:_ROWS_SHOWN])] for name, column in self.items()]
        padded = [[cell.ljust(max(map(len, cells))) for cell in cells] for cells in columns]
        lines = ["  ".join(cells).rstrip() for cells in zip(*padded, strict=True)]
        if (count := max(map(len, self.values()), default=0)) > _ROWS_SHOWN:
            lines.append(f"and {count - _ROWS_SHOWN:,} more rows")
        return "\n".join(lines)
