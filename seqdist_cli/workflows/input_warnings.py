"""Notes and warnings about inputs that would make a result misleading."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from seqdist_cli.engine.context import Context
from seqdist_cli.engine.sequences.names import some_of
from seqdist_cli.engine.sequences.records import Records
from seqdist_cli.option_names import Option
from seqdist_cli.readers.sequences.inputs import Reader
from seqdist_cli.readers.sequences.source import Source
from seqdist_cli.workflows.inputs import InputOptions

# Only the first names of each file are compared, and only so many are kept, to bound the memory.
_NAMES_OF_A_FILE, _NAMES_KEPT = 10_000, 100_000
# Sizes fall into two kinds, such as genes and genomes, if none lies in a gap of this factor.
_GAP_IN_SIZES = 10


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
