"""A tile of a matrix as lists of pairs, which threads share out."""

from collections.abc import Callable

import numpy as np

from seqdist_cli.engine.arrays import Floats
from seqdist_cli.engine.batches.sizes import even_runs
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.progress import Progress
from seqdist_cli.engine.sequences.encoded import Sequences

# This bounds the memory of a part's paths, and still fills many batches.
_MOST_LETTERS_IN_A_PART = 1 << 23


def map_tile(
    measure: Callable[[Sequences, Sequences, Progress], Floats],
    rows: Sequences,
    columns: Sequences | None,
    context: Context,
) -> Floats:
    """The tile of `measure(queries, targets, progress)`, which gives a value for each pair.

    Without `columns` the rows meet each other, in the lower half only.
    """
    others = rows if columns is None else columns
    tile = np.zeros((len(rows), len(others)))
    i, j = (
        np.tril_indices(len(rows), -1) if columns is None else np.indices(tile.shape).reshape(2, -1)
    )
    letters = rows.lengths[i] + others.lengths[j] + 1
    total = float(letters.sum())

    def measured(pairs: slice) -> Floats:
        with context.part.part(letters[pairs].sum() / total) as progress:
            return measure(rows.take(i[pairs]), others.take(j[pairs]), progress)

    if parts := even_runs(letters, max(context.threads, total / _MOST_LETTERS_IN_A_PART)):
        tile[i, j] = np.concatenate(list(context.map(measured, parts)))
    return tile[None]
