"""From the arguments of a command to the files that they stand for."""

import os
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress

from seqdist_cli.engine.context import Context
from seqdist_cli.errors import DataError
from seqdist_cli.readers.sequences.formats import SEQUENCE_FORMATS, read_blocks
from seqdist_cli.readers.sequences.other_content import NotSequences
from seqdist_cli.readers.text import STDIN, stem_of


def expand_paths(arguments: Sequence[str], hint: str, context: Context) -> list[str]:
    """Put a folder's sequence files in its place, and find missing files before any work."""
    paths = []
    for argument in arguments:
        if os.path.isdir(argument):
            paths += _sequence_files(argument, context)
        elif argument == STDIN or os.path.exists(argument):
            paths.append(argument)
        else:
            shown = argument if len(argument) < 200 else f"{argument[:40]}..."
            raise DataError(f"{shown}: no such file. {hint}")
    return paths


def _sequence_files(folder: str, context: Context) -> list[str]:
    names = sorted(name for name in os.listdir(folder) if not name.startswith("."))
    forms = SEQUENCE_FORMATS.values()
    wanted = _with_suffix(names, (form.suffixes for form in forms))
    fallbacks = _with_suffix(names, (form.fallback_suffixes for form in forms))
    wanted = wanted or [
        name for name in fallbacks if not _is_matrix_or_tree(os.path.join(folder, name), context)
    ]
    if not wanted:
        raise DataError(
            f"{folder}: the folder has no sequence files (.fasta, .fna, .faa, .gbk and the like). "
            "Name the files themselves."
        )
    if others := sorted(set(names) - set(wanted) - set(fallbacks)):
        context.note(
            f"{folder}: skipped {len(others)} without a sequence suffix, such as '{others[0]}'."
        )
    if others := sorted(set(fallbacks) - set(wanted)):
        context.note(
            f"{folder}: skipped {len(others)} that may be made from the other files, such as "
            f"'{others[0]}'. To read such a file, name it."
        )
    stem, uses = Counter(map(stem_of, wanted)).most_common(1)[0]
    if uses > 1:
        first, second, *_ = (name for name in wanted if stem_of(name) == stem)
        context.warn(
            f"{folder}: both '{first}' and '{second}' are read, but may hold the same sequences. "
            "Name the files that you want."
        )
    return [os.path.join(folder, name) for name in wanted]


def _with_suffix(names: list[str], suffix_lists: Iterable[str]) -> list[str]:
    suffixes = set(" ".join(suffix_lists).split())
    return [
        one for one in names if suffixes & set(one.removeprefix(stem_of(one)).lower().split("."))
    ]


def _is_matrix_or_tree(path: str, context: Context) -> bool:
    """Other faults are left for the real reading to report."""
    if not os.path.isfile(path):  # A pipe can be read only once.
        return False
    silent = Context(memory_bound=context.memory_bound)
    with suppress(DataError):
        try:
            next(read_blocks(path, "auto", silent, is_text=False), None)
        except NotSequences:
            return True
    return False
