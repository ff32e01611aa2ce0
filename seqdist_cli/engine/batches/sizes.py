"""How much work some pairs are, and how to cut it into pieces for threads and vector lanes."""

import math
from itertools import pairwise

import numpy as np

from seqdist_cli.engine.arrays import Ints, Numbers

# The widest batch of any kernel. Whole multiples of it leave no lane idle.
FULL_BATCH = 64
# The time around a pair in lanes is as if each sequence had this many more letters.
LANE_PADDING = 10.0


def whole_batches(size: float) -> int:
    """Round down to a multiple of FULL_BATCH. A smaller size stays, but is at least 1."""
    return int(size) // FULL_BATCH * FULL_BATCH or max(int(size), 1)


def cells_across(rows: Ints, columns: Ints | None) -> float:
    """The cells of each of these lengths against each of those, or of each pair among `rows`."""
    sides = rows + LANE_PADDING
    if columns is None:
        return float(sides.sum() ** 2 - (sides**2).sum()) / 2
    return float(sides.sum() * (columns + LANE_PADDING).sum())


def even_runs(work: Numbers, count: float) -> list[slice]:
    """Cut a list into about `count` runs of equal work. An item that outweighs a run is alone."""
    if not len(work):
        return []
    totals = np.cumsum(work)
    share = totals[-1] / max(math.ceil(count), 1) or 1
    # An item belongs to the run in which its middle lies.
    owners, is_large = (totals - work / 2) // share, work > share
    starts = 1 + np.flatnonzero((owners[1:] != owners[:-1]) | is_large[1:] | is_large[:-1])
    return [slice(*bounds) for bounds in pairwise([0, *starts.tolist(), len(work)])]
