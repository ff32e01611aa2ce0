"""Checks of the inputs before the work: for pairs that are too large, and for misleading input."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from seqdist_cli.engine.arrays import Ints
from seqdist_cli.engine.context import Context, Item
from seqdist_cli.engine.sequences.names import some_of
from seqdist_cli.engine.sequences.records import Records
from seqdist_cli.option_names import Option
from seqdist_cli.readers.sequences.inputs import Reader
from seqdist_cli.readers.sequences.source import Source
from seqdist_cli.workflows.inputs import InputOptions

# Takes the lengths of a query and a target, and raises if that pair is too large.
SizeCheck: TypeAlias = Callable[[int, int], None]

_BYTES_AHEAD = 1 << 24
# Only the first names of each file are compared, and only so many are kept, to bound the memory.
_NAMES_OF_A_FILE, _NAMES_KEPT = 10_000, 100_000
# Sizes fall into two kinds, such as genes and genomes, if none lies in a gap of this factor.
_GAP_IN_SIZES = 10


@dataclass(frozen=True)
class PairLimits:
    """Checks for every pair, and for just the first.

    With `read_ahead`, later batches of a stream are checked before the first is used. That takes
    memory, and is worth it where the limits are low.
    """

    every: SizeCheck
    first: SizeCheck | None = None
    read_ahead: bool = False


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


def note_if_aligned(options: InputOptions, context: Context) -> None:
    """For the commands that have no use for the columns of an alignment."""
    if options.aligned:
        context.note(
            f"{Option('aligned')} has no effect here, since sequences are compared without their "
            "gaps. 'seqdist matrix --method columns' compares the rows of an alignment as they "
            "stand."
        )


def stream_checking_names(reader: Reader, sources: Sequence[Source]) -> Iterator[Records]:
    """Stream the records, and warn once if two files have a record of the same name."""
    files: dict[str, Source] = {}
    count, is_checking = 0, len(sources) > 1
    for index, source in enumerate(sources):
        for records in reader.stream([source]):
            room = _NAMES_OF_A_FILE - records.first_number
            # A word is its own name, so equal names are equal records.
            if is_checking and room > 0 and not records.named_by_whole_header:
                is_checking = not _warn_of_known_name(records.take(slice(room)), source, files)
            own = records.share_read
            share = None if own is None else (index + own) / len(sources)
            yield replace(records, first_number=count, share_read=share)
            count += len(records)


def _warn_of_known_name(records: Records, source: Source, files: dict[str, Source]) -> bool:
    """`files` has the file of each name so far. Returns whether there was a warning."""
    for name in filter(files.__contains__, records.names):
        if files[name] is not source:
            source.context.warn(
                f"{files[name].label} and {source.label} both have a record named '{name}', so "
                "their results cannot be told apart. Run each file on its own, or rename the "
                "records."
            )
            return True
    if len(files) < _NAMES_KEPT:
        files.update(dict.fromkeys(records.names, source))
    return False


def warn_if_sizes_differ(
    names: Sequence[str], sizes: Sequence[int], effect: str, context: Context
) -> None:
    """Name the few inputs that are far smaller or larger than the rest, such as a stray gene.

    `sizes` count unambiguous letters, and `effect` says what goes wrong in this command.
    """
    order = np.argsort(sizes, kind="stable")
    rising = np.maximum(np.asarray(sizes)[order], 1)
    steps = rising[1:] / rising[:-1]
    if steps.max(initial=0) < _GAP_IN_SIZES:
        return
    cut = int(steps.argmax()) + 1
    are_small = 2 * cut <= len(order)
    odd, nearest = (order[:cut], cut - 1) if are_small else (order[cut:], cut)
    usual = order[cut if are_small else cut - 1]
    context.warn(
        f"{some_of([names[index] for index in odd])} {'is' if len(odd) == 1 else 'are'} far "
        f"{'smaller' if are_small else 'larger'} than the rest ({sizes[order[nearest]]:,} "
        f"unambiguous letters, against {sizes[usual]:,} in '{names[usual]}'). {effect} Leave out "
        f"what does not belong, or see {Option('per')}."
    )
