"""The rows that a command would print, as columns."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from seqdist_cli.engine.arrays import Flags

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


def strand_signs(reverse: Flags) -> list[str]:
    return ["-" if is_reverse else "+" for is_reverse in reverse.tolist()]


def table_of(types: Mapping[str, DTypeLike], parts: Iterable[Mapping[str, Any]]) -> Table:
    """Join the parts of each column in `types`. A table without rows still has its columns."""
    columns = {name: [np.zeros(0, kind)] for name, kind in types.items()}
    for part in parts:
        for name, kind in types.items():
            columns[name].append(np.asarray(part[name], kind))
    return Table({name: np.concatenate(pieces) for name, pieces in columns.items()})
