"""Lines from columns of numbers and texts, without Python that runs once a line."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, compress
from typing import TypeAlias, TypeVar

import numpy as np

from seqdist_cli.engine import kernels
from seqdist_cli.engine.arrays import Flags, Ints
from seqdist_cli.engine.sequences.encoded import Sequences
from seqdist_cli.writers.output import Output

# Texts as slices of one array of ASCII, which spares a string for each. None needs escaping.
Texts: TypeAlias = Sequences
# A text for each of many lines.
Column: TypeAlias = list[str] | Texts
# A part of each of many lines: one text for all, a text for each, or an integer for each.
Part: TypeAlias = str | Column | Ints
Whole = TypeVar("Whole", str, list[str])


def write_parts(output: Output, parts: Iterable[Part], count: int) -> None:
    """The parts must bring their own separators and line breaks."""
    kernels.native.join_lines(list(parts), count, output.write_bytes)


def separated(fields: Sequence[Part], separator: str = "\t") -> list[Part]:
    return [*chain.from_iterable((field, separator) for field in fields)][:-1]


def write_fields(output: Output, fields: Sequence[Part], count: int, separator: str = "\t") -> None:
    write_parts(output, [*separated(fields, separator), "\n"], count)


def joined(parts: Iterable[Part], count: int) -> list[str]:
    """The lines as texts. No part may hold a line break."""
    pieces: list[bytes] = []
    kernels.native.join_lines([*parts, "\n"], count, pieces.append)
    return b"".join(pieces).decode().split("\n")[:-1]


def sliced(text: bytes, bounds: Ints) -> Texts:
    return Texts(np.frombuffer(text, np.uint8), bounds[:-1], bounds[1:])


def packed(texts: list[str]) -> Texts:
    """Texts beyond ASCII become UTF-8, which is fit only to be written."""
    whole = "".join(texts)
    sizes = map(len, texts if whole.isascii() else map(str.encode, texts))
    return Texts.end_to_end(np.frombuffer(whole.encode(), np.uint8), np.fromiter(sizes, np.int64))


def listed(column: Column) -> list[str]:
    return column if isinstance(column, list) else kernels.native.decode_texts(column)


def either(chosen: Flags, texts: str | list[str], others: str = "") -> list[str]:
    """`texts` where chosen, and elsewhere `others`."""
    result: list[str] = np.where(chosen, np.array(texts, object), np.array(others, object)).tolist()
    return result


def selected(part: Part, chosen: Flags) -> Part:
    if isinstance(part, list):
        return list(compress(part, chosen.tolist()))
    if isinstance(part, Texts):
        return part.take(np.flatnonzero(chosen))
    return part if isinstance(part, str) else part[chosen]


def cut(whole: Whole, sizes: Ints) -> list[Whole]:
    """Into consecutive pieces of these sizes."""
    stops: list[int] = sizes.cumsum().tolist()
    return list(map(whole.__getitem__, map(slice, [0, *stops], stops)))


def stretches(sizes: Ints, most: int) -> Iterator[slice]:
    """Consecutive rows whose sizes add up to at most `most`, or else a single row."""
    totals, first = sizes.cumsum(), 0
    while first < len(sizes):
        stop = int(totals.searchsorted(totals[first] - sizes[first] + most, "right"))
        yield slice(first, stop := max(stop, first + 1))
        first = stop
