"""Refusing pairs that are too large, as soon as they are read and before any work on them."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from seqdist_cli.engine.arrays import Ints
from seqdist_cli.engine.context import Item
from seqdist_cli.workflows.pairs.batches import Batch

# Takes the lengths of a query and a target, and raises if that pair is too large.
SizeCheck: TypeAlias = Callable[[int, int], None]

_BYTES_AHEAD = 1 << 24


class Limit(NamedTuple):
    """A check, and the pairs that must pass it: all of them, or only the very first.

    With `nearest_only`, it concerns each query's nearest target. That one is not known yet, but it
    is no shorter than the shortest.
    """

    check: SizeCheck
    first_only: bool = False
    nearest_only: bool = False

    def apply(self, batch: Batch) -> None:
        queries, targets = batch.queries.sequences.lengths, batch.others.sequences.lengths
        if self.nearest_only:
            self.check(int(queries[0] if self.first_only else queries.max()), int(targets.min()))
        elif self.first_only:
            self.check(int(queries[0]), int(targets[int(batch.targets is None)]))
        elif batch.paired:
            check_largest(self.check, queries, targets)
        elif batch.targets is None:
            self.check(*queries[np.sort(np.argpartition(queries, -2)[-2:])].tolist())
        else:
            self.check(int(queries.max()), int(targets.max()))


def within_limits(
    stream: Iterable[Batch], limits: Sequence[Limit], *, read_ahead: bool
) -> Iterator[Batch]:
    """Pass the batches on, each once it has met the limits in their order.

    With `read_ahead`, later batches are checked before the first is used. That takes memory, and
    is worth it where the limits are low.
    """

    def checked(limits: Sequence[Limit]) -> Iterator[Batch]:
        for batch in stream:
            if batch.size:
                for limit in limits:
                    limit.apply(batch)
                limits = [limit for limit in limits if not limit.first_only]
            yield batch

    if read_ahead:
        return prefetch(checked(limits), lambda batch: batch.size_in_memory)
    return checked(limits)


def prefetch(items: Iterable[Item], size: Callable[[Item], int]) -> Iterator[Item]:
    """The same items, each held back until some megabytes of later ones have been made."""
    waiting, held = deque[Item](), 0
    for item in items:
        waiting.append(item)
        held += size(item)
        while held - size(waiting[0]) > _BYTES_AHEAD:
            held -= size(waiting[0])
            yield waiting.popleft()
    yield from waiting


def check_largest(check: SizeCheck, query_lengths: Ints, target_lengths: Ints) -> None:
    """Of these pairs, check the one with the most cells and the one with the most letters."""
    if len(query_lengths):
        cells = (query_lengths + 1.0) * (target_lengths + 1)
        for index in (np.argmax(cells), np.argmax(query_lengths + target_lengths)):
            check(int(query_lengths[index]), int(target_lengths[index]))
