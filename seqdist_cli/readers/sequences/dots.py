"""Dots in an alignment, which are either gaps or short for the first row's letter.

A writer that uses dots for equal letters never spells such a letter out. Rows with dots for gaps
share many letters with the first row. That tells the two apart.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seqdist_cli.engine.arrays import Codes, Ints
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.sequences.records import name_of
from seqdist_cli.errors import DataError
from seqdist_cli.option_names import Option

DOT_MEANINGS = ("gap", "first")

# The first row is copied in case dots follow. A chromosome is too long for that.
_LONGEST_COPY = 1 << 23
# Shares of the spelt letters that equal the first row's. Even unrelated DNA has a quarter.
_HARDLY_ANY, _FEWER_THAN_CHANCE = 0.01, 0.2
_DOT = ord(".")
# Each letter in upper case, and zero for a sign that is no known letter.
_KNOWN = np.zeros(256, np.uint8)
for _letter in b"ABCDEFGHIJKLMOPQRSTUVWYZ":
    _KNOWN[[_letter, _letter | 32]] = _letter


@dataclass
class Dots:
    """Reads the dots of one alignment, a batch of rows at a time.

    `meaning` is the user's choice. Without one, `presumed` holds, and without that the rows decide.
    """

    label: str
    context: Context
    meaning: str | None = None
    presumed: str | None = None
    _first: Codes | None = None

    def resolve(self, headers: Sequence[str], signs: bytearray, lengths: Ints) -> None:
        """Put the first row's letters in place of the dots that stand for them."""
        if self.meaning == "gap":
            return
        codes = np.frombuffer(signs, np.uint8)
        if self._first is None:
            if lengths[0] > _LONGEST_COPY and "first" not in (self.meaning, self.presumed):
                self.meaning = "gap"
                return
            self._first = codes[: lengths[0]].copy()
        if b"." not in signs:
            return
        is_odd = lengths != len(self._first)
        if not self.meaning:
            rows = None if is_odd.any() else codes.reshape(len(lengths), -1)
            self.meaning = "gap" if rows is None else self._guess(headers, rows, self._first)
        if self.meaning == "gap":
            return
        if is_odd.any() or _DOT in self._first:
            name = name_of(headers[int(is_odd.argmax())])[:40]
            problem = "differs in length from the first" if is_odd.any() else "has dots itself"
            raise DataError(
                f"{self.label}: dots are read as the first record's letters, but '{name}' "
                f"{problem}. If they are gaps, use {Option('dots', 'gap')}."
            )
        rows = codes.reshape(len(lengths), -1)
        np.copyto(rows, self._first, where=rows == _DOT)

    def _guess(self, headers: Sequence[str], rows: Codes, first: Codes) -> str:
        has_dots = (rows == _DOT).any(axis=1)
        dotted = rows[has_dots]
        is_mostly_dots = 2 * np.count_nonzero(dotted == _DOT) > dotted.size
        if _DOT in first:
            whole = int(has_dots.argmin())
            is_reference = not has_dots[whole] and _share_equal(dotted, rows[whole]) <= _HARDLY_ANY
            if is_mostly_dots and is_reference:
                self.context.warn(
                    f"{self.label}: dots are read as gaps, but seem to stand for the letters of "
                    f"'{name_of(headers[whole])[:40]}'. If so, put that record first; if not, add "
                    f"{Option('dots', 'gap')}."
                )
            return "gap"
        share = _share_equal(dotted, first)
        meaning = self.presumed or ("first" if share <= _HARDLY_ANY else "gap")
        if meaning == "gap":
            if share <= _HARDLY_ANY or (is_mostly_dots and share < _FEWER_THAN_CHANCE):
                self.context.warn(
                    f"{self.label}: dots are read as gaps, but may stand for the first record's "
                    f"letters. Choose with {Option('dots', 'first')} or {Option('dots', 'gap')}."
                )
        elif share >= _FEWER_THAN_CHANCE:
            self.context.warn(
                f"{self.label}: '.' is read as the first record's letter, but may be a gap, since "
                f"other equal letters are spelt out. Choose with {Option('dots', 'first')} or "
                f"{Option('dots', 'gap')}."
            )
        else:
            self.context.note(
                f"{self.label}: '.' is read as the first record's letter; {Option('dots', 'gap')} "
                "changes that."
            )
        return meaning


def _share_equal(rows: Codes, reference: Codes) -> float:
    """Of the letters that the rows spell out, the share that equals the reference's letter."""
    letters = _KNOWN[rows]
    equal = np.count_nonzero((letters == _KNOWN[reference]) & (letters > 0))
    return int(equal) / max(int(np.count_nonzero(letters)), 1)
