"""What all matrix formats share: rows of numbers, and the ways in which they fill a square."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from seqdist_cli.engine import kernels
from seqdist_cli.engine.arrays import Floats, Ints
from seqdist_cli.engine.phylogeny.matrix import Triangle
from seqdist_cli.readers.lines import TextLines
from seqdist_cli.readers.numbers import explain_non_number

NamedTriangle: TypeAlias = tuple[list[str], Triangle]
ValueKind: TypeAlias = Literal["distances", "percent", "fraction"]

# What other programs write for a value that is not known. JSON's null is read as None.
_UNKNOWN = {"NA", "N/A", "?", "None"}


@dataclass(frozen=True)
class MatrixSource(TextLines):
    """A matrix file, and what the user says of it.

    `similarity` says that the values are identities. `kind` overrules all guesses about them.
    """

    similarity: bool
    kind: ValueKind | None = None


@dataclass(frozen=True)
class MatrixRow:
    """`values` begin at the column `start`. With `has_gaps`, NaN stands for an empty cell.

    `spelling` gives the values as they were written, which is seldom needed and too much to keep.
    `lines` has the line of each value, if they differ.
    """

    line: int
    name: str
    values: Floats
    spelling: Callable[[], Iterable[str]]
    start: int = 0
    has_gaps: bool = False
    lines: Ints | None = None

    def line_of(self, column: int) -> int:
        return self.line if self.lines is None else int(self.lines[column]) or self.line


class Layout(NamedTuple):
    """The parts of the square that are written."""

    lower: bool
    diagonal: bool
    upper: bool

    def columns(self, index: int, size: int) -> range:
        start = 0 if self.lower else index + (not self.diagonal)
        return range(start, size if self.upper else index + self.diagonal)


SQUARE = Layout(True, True, True)
LOWER = Layout(True, False, False)
LOWER_AND_DIAGONAL = Layout(True, True, False)
UPPER = Layout(False, False, True)
UPPER_AND_DIAGONAL = Layout(False, True, True)


class LayoutMismatch(Exception):
    """The lines do not have the layout that was tried."""

    def __init__(self, line: int, problem: str) -> None:
        self.line, self.problem = line, problem
        self.rows_read = 0


def first_that_fits(attempts: Iterable[Callable[[], NamedTriangle]]) -> NamedTriangle:
    """If none does, the fault of the one that got furthest."""
    mismatches = []
    for attempt in attempts:
        try:
            return attempt()
        except LayoutMismatch as mismatch:
            mismatches.append(mismatch.with_traceback(None))
    raise max(mismatches, key=lambda mismatch: mismatch.rows_read)


def is_number(word: str) -> bool:
    try:
        float(word)
    except ValueError:
        return False
    return True


def decimals(text: str, *, single_tabs: bool = False) -> Floats:
    """The numbers, if the text has nothing but unsigned decimals."""
    return kernels.native.read_decimals(text.encode("ascii", "replace"), single_tabs)


def plain_numbers(text: str, *, single_tabs: bool = False) -> Floats:
    """Faster than converting word by word, but gives none if any is amiss."""
    if not len(values := decimals(text, single_tabs=single_tabs)) and text.strip():
        with suppress(ValueError):
            delimiter = "\t" if single_tabs else None
            return np.loadtxt([text], comments=None, delimiter=delimiter, ndmin=1)
    return values


def ragged(line: int, name: str, found: int, width: int) -> LayoutMismatch:
    return LayoutMismatch(
        line,
        f"the row '{name[:40]}' has {found} values, not {width}. The matrix is ragged; look for a "
        "lost value, or a name that falls into two.",
    )


def parse_values(line: int, name: str, words: Sequence[str]) -> Floats:
    try:
        return np.array(words, np.float64)
    except ValueError:
        word = next(word for word in words if not is_number(word))
        raise LayoutMismatch(
            line, f"in the row '{name[:40]}', {explain_non_number(word)}"
        ) from None


def parse_row(line: int, name: str, words: Sequence[str], columns: range) -> MatrixRow:
    if len(words) != len(columns):
        raise ragged(line, name, len(words), len(columns))
    if has_gaps := not _UNKNOWN.isdisjoint(words):
        words = ["nan" if word in _UNKNOWN else word for word in words]
    values = parse_values(line, name, words)
    return MatrixRow(line, name, values, " ".join(words).split, columns.start, has_gaps)
