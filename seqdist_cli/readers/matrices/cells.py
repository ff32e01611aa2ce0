"""The cells of a table: what parts them, and the numbers in them as spreadsheets write those."""

import re
from collections.abc import Sequence

import numpy as np

from seqdist_cli.engine.arrays import Floats
from seqdist_cli.readers.lines import Line, Lines, TextLines, is_comment, split_cells
from seqdist_cli.readers.matrices.rows import LayoutMismatch, parse_values, plain_numbers

_NUMBER = re.compile(r"[-+]?(\d++(?:\.\d*+|,\d++)?|\.\d++)([eE][-+]?\d+)?%?")
_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}")
_DASHES = {"-", "--", "---", "\u2013", "\u2014"}
_NO_VALUE = {"", *_DASHES, *"*?.", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "None", "null", "NULL"}


def is_numeric(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def is_gap(cell: str) -> bool:
    return cell in _NO_VALUE


def filled_width(words: list[str]) -> int:
    """The number of cells up to the last one with a value."""
    end = len(words)
    while end and is_gap(words[end - 1]):
        end -= 1
    return end


def as_number(cell: str) -> float | None:
    return float(cell.replace(",", ".").rstrip("%")) if is_numeric(cell) else None


def find_separator(lines: Lines) -> str | None:
    """The likeliest sign that sets numbers apart. Names may hold any of the others."""
    ends = lines if len(lines) < 40 else [*lines[:20], *lines[-20:]]
    sample = [line for _, line in ends if not is_comment(line)] or [line for _, line in ends]

    def numbers(line: str, sign: str) -> list[bool]:
        return list(map(is_numeric, split_cells(line, sign, 50)[1:]))

    counts = {sign: sum(any(numbers(line, sign)) for line in sample) for sign in "\t;, "}
    # Between spaces, a decimal comma sets a number apart too.
    spaced = [numbers(line, " ") for line in sample if any(numbers(line, ","))]
    if all(row and row[-1] for row in spaced) and any(row[-2:] == [True, True] for row in spaced):
        counts[","] = 0
    most = max(counts.values())
    return next((sign for sign, count in counts.items() if 2 * count >= most > 0), None)


class Cells:
    """Splits the lines of one table and reads its numbers, which must have one decimal sign."""

    def __init__(self, separator: str, source: TextLines) -> None:
        self.separator, self._source = separator, source
        self._point_line = self._comma_line = 0
        self._comma_example, self._is_decimal_comma = "", separator == ";"

    def of(self, line: Line, most: int = -1) -> list[str]:
        return split_cells(line[1], self.separator, most)

    def values(self, line: int, name: str, words: Sequence[str]) -> Floats:
        """NaN for a cell without a value."""
        text = "\t".join(words)
        if not self._point_line and "." in text and any("." in w for w in words if w != "."):
            self._point_line = line
        if "," in text:
            for word in filter(lambda word: "," in word and is_numeric(word), words):
                if not self._comma_line:
                    self._comma_line, self._comma_example = line, word
                self._is_decimal_comma |= not _THOUSANDS.fullmatch(word)
                if self._is_decimal_comma:
                    break
            text = text.replace(",", ".")
        if len(values := plain_numbers(text, single_tabs=True)) == len(words):
            return values
        return parse_values(line, name, list(map(_plain, words)))

    def value(self, line: int, name: str, word: str) -> float:
        try:
            value = float(word)
        except ValueError:
            if "," in word and not (self._comma_line and self._is_decimal_comma):
                self.values(line, name, [word])  # It takes note of the decimal sign.
            return float(parse_values(line, name, [_plain(word)])[0]) if word else np.nan
        if not self._point_line and "." in word:
            self._point_line = line
        return value

    def check_decimal_sign(self) -> None:
        """Once all values are read."""
        line, example = self._comma_line, self._comma_example
        if line and self._point_line:
            problem = (
                f"'{example}' has a comma, but line {self._point_line} has a decimal point. "
                "Use one decimal sign, and none for thousands."
            )
            raise LayoutMismatch(line, problem)
        if line and not self._is_decimal_comma:
            problem = (
                f"'{example}' may have a decimal comma or mark thousands. "
                f"Write {example.replace(',', '.')} or {example.replace(',', '')}."
            )
            raise LayoutMismatch(line, problem)
        if line and self.separator != ";":
            self._source.note(f"numbers such as '{example}' are read as having a decimal comma.")

    def unguarded(self, names: list[str]) -> list[str]:
        """Without the apostrophe that keeps a spreadsheet from running a name as a formula."""
        formula = {"\t": r"=|[-+@].*[(|]", ",": "[-=+@]", ";": "[-=+@]"}.get(self.separator)
        # A bare formula shows that nobody guarded this file, so its apostrophes are the names' own.
        if not formula or any(re.match(formula, name) for name in names):
            return names
        guarded = re.compile(f"'(?:{formula})")
        if name := next(filter(guarded.match, names), None):
            self._source.note(
                f"names such as {name} lose the apostrophe that is there for spreadsheets."
            )
        return [name[1:] if guarded.match(name) else name for name in names]


def _plain(word: str) -> str:
    if word in _NO_VALUE:
        return "nan"
    return word.replace(",", ".").replace("%", "e-2") if is_numeric(word) else word
