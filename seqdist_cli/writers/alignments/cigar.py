"""CIGAR strings. They follow SAM: the target is the reference, read along its forward strand."""

import numpy as np

from seqdist_cli.engine import kernels
from seqdist_cli.engine.arrays import Flags, Ints
from seqdist_cli.engine.batches.aligned import Paths
from seqdist_cli.engine.search.hits import Hits
from seqdist_cli.writers.columns import Texts, listed, sliced

_NO_CLIPS = np.zeros((0, 2), np.int64)


def cigars(paths: Paths, reverse: Flags, clips: Ints = _NO_CLIPS) -> Texts:
    """A row of `clips` has the soft clips before a path and after it."""
    return sliced(*kernels.native.spell_cigars(paths, reverse, clips))


def hit_cigars(hits: Hits, clips: Ints = _NO_CLIPS) -> list[str]:
    """The paths of hits already run along the forward strand."""
    stops = hits.first_runs + hits.run_counts
    paths = Paths(hits.operations, hits.run_lengths, hits.first_runs, stops)
    return listed(cigars(paths, np.zeros(len(hits), bool), clips))
