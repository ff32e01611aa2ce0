"""The choice of each query's nearest targets, for `--nearest`."""

import numpy as np

from seqdist_cli.engine.arrays import Flags, Ints, Numbers


def nearest_pairs(queries: Ints, distances: Numbers, count: int) -> tuple[Ints, Flags]:
    """Return the indices of each query's `count` nearest pairs, nearest first.

    `queries` has each pair's query, in rising order, and the earlier pair wins a tie. The flags
    mark a query's last pair if one that was left out is just as near.
    """
    order = np.lexsort((distances, queries))
    rank = np.arange(len(order)) - np.searchsorted(queries, queries)
    first_cut = np.flatnonzero(rank == count)
    tied = np.zeros(len(order), bool)
    tied[first_cut - 1] = distances[order[first_cut]] == distances[order[first_cut - 1]]
    kept = rank < count
    return order[kept], tied[kept]
