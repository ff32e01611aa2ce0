"""Sets of positions, each held as the starts and stops of its intervals, in turn and in order."""

from collections.abc import Sequence

import numpy as np

from seqdist_cli.engine.arrays import Flags, Ints, Numbers


def union_of(starts: Ints, stops: Ints) -> Ints:
    """These intervals may overlap, and come in any order."""
    return in_at_least(1, [np.column_stack([starts, stops]).ravel()])


def in_at_least(count: int, sets: Sequence[Numbers]) -> Ints:
    bounds = np.concatenate(sets, dtype=np.int64)
    # The lowest bit tells a stop from a start.
    events = np.sort(2 * bounds + (np.arange(len(bounds)) & 1))
    places, depths = events >> 1, np.cumsum(1 - 2 * (events & 1))
    is_last = np.diff(places, append=-1) != 0
    return np.asarray(places[is_last][np.diff(depths[is_last] >= count, prepend=False)])


def without(kept: Numbers, removed: Numbers) -> Ints:
    end = max(kept.max(initial=0), removed.max(initial=0))
    return in_at_least(2, [kept, np.concatenate([[0], removed, [end]])])


def size_of(bounds: Numbers) -> int:
    return int((bounds[1::2] - bounds[::2]).sum())


def contains(bounds: Numbers, positions: Numbers) -> Flags:
    """`positions` are in order, and so the few bounds can be looked up among them."""
    lengths = np.diff(np.searchsorted(positions, bounds), prepend=0, append=len(positions))
    return np.repeat(np.arange(len(lengths)) % 2 == 1, lengths)


def count_before(bounds: Numbers, positions: Numbers) -> Ints:
    """For each position, how many of the set's are lower."""
    if not len(bounds):
        return np.zeros(len(positions), np.int64)
    steps = np.diff(bounds, prepend=0)
    steps[::2] = 0
    # Each slope is 0 or 1, so this is exact.
    return np.asarray(np.interp(positions, bounds, np.cumsum(steps)), np.int64)
