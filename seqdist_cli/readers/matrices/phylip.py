"""PHYLIP matrices: square, lower or upper, wrapped or not, with strict or relaxed names."""

import re
from collections.abc import Iterator
from functools import partial
from itertools import product

from seqdist_cli.readers.lines import (
    Lines,
    NameRule,
    TextLines,
    is_comment,
    split_first_word,
    split_strict_name,
)
from seqdist_cli.readers.matrices.halves import collect
from seqdist_cli.readers.matrices.identities import Hint, is_whole_identity
from seqdist_cli.readers.matrices.rows import (
    LOWER,
    LOWER_AND_DIAGONAL,
    SQUARE,
    UPPER,
    UPPER_AND_DIAGONAL,
    Layout,
    LayoutMismatch,
    MatrixRow,
    MatrixSource,
    NamedTriangle,
    decimals,
    first_that_fits,
    is_number,
    parse_row,
    plain_numbers,
)

_BEFORE_NUMBERS = re.compile(r"(?<!\s)\s++(?=(?:[-+.0-9]++(?:[eE][-+]?\d++)?|NA)(?:\s|$))")


def is_phylip(source: TextLines) -> bool:
    return _count_position(source.lines) is not None


def _count_position(lines: Lines) -> int | None:
    """The count of taxa stands alone on its line, below any title."""
    for position, (_, line) in enumerate(lines[:20]):
        if re.fullmatch(r"[0-9]{1,9}", line.strip()):
            # A lower triangle without a count starts with its diagonal's 0, or with the name 1.
            return position if int(line) > bool(position) else None
        cells = re.split(r"[\s,;]+", line, maxsplit=20)
        if not is_comment(line) and (sum(map(is_number, cells)) > 1 or "\t" in line.strip()):
            break
    return None


def read_phylip(source: MatrixSource) -> NamedTriangle:
    """Nothing in the file says which layout it has, so each is tried; a wrong one fails at once."""
    position = _count_position(source.lines) or 0
    (number, count), lines = source.lines[position], source.lines[position + 1 :]
    if (size := int(count)) > len(lines):
        problem = f"the count is {size:,} taxa, but {len(lines):,} lines follow. Is the file whole?"
        raise LayoutMismatch(number, problem)
    source.pass_over(source.lines[:position])
    # A name may start with '#', so such lines count as comments only if nothing else fits.
    uncommented = [line for line in lines if not is_comment(line[1])]
    rules: tuple[NameRule, ...] = (split_first_word, _to_tab, split_strict_name, _to_numbers)
    # The last two rules could take a row's first value into its name, and so find another layout.
    if _has_identity_diagonal(lines):
        rules = rules[:2]
    forms = [
        *product(rules, (SQUARE, LOWER, LOWER_AND_DIAGONAL)),
        *product(rules if size > 2 else rules[:2], (UPPER, UPPER_AND_DIAGONAL)),
    ]
    return first_that_fits(
        partial(_read_as, body, size, rule, layout, source)
        for body in ([lines, uncommented] if size <= len(uncommented) < len(lines) else [lines])
        for rule, layout in forms
    )


def _has_identity_diagonal(lines: Lines) -> bool:
    """Of a lower triangle. 'Sample 1' and 'Sample 2' are names all the same."""
    rows = [line.split() for _, line in lines[:8]]
    return (
        len(rows) > 2
        and all(len(row) == index + 2 and is_number(row[-1]) for index, row in enumerate(rows))
        and all(is_whole_identity(float(row[-1])) for row in rows)
        and rows[1][1] != "2"
    )


def _to_tab(line: str) -> tuple[str, str]:
    name, _, rest = line.partition("\t")
    return name.strip(), rest


def _to_numbers(line: str) -> tuple[str, str]:
    name, *rest = re.split(_BEFORE_NUMBERS, line.strip(), maxsplit=1)
    return name, "".join(rest)


def _read_as(
    lines: Lines, size: int, rule: NameRule, layout: Layout, source: MatrixSource
) -> NamedTriangle:
    # skani and FastANI write their identities with tabs.
    hint = Hint.NONE if "\t" in lines[len(lines) // 2][1] else Hint.LIKELY_DISTANCES
    try:
        rows = _wrapped_rows(lines, size, rule, layout, may_have_blanks=source.similarity)
        return collect(rows, size, source, hint)
    except LayoutMismatch as mismatch:
        # Any line passes for an empty first row, and a square's for an upper triangle's.
        mismatch.rows_read -= layout in (LOWER, UPPER, UPPER_AND_DIAGONAL)
        raise


def _wrapped_rows(
    lines: Lines, size: int, rule: NameRule, layout: Layout, *, may_have_blanks: bool
) -> Iterator[MatrixRow]:
    position = 0
    for index in range(size):
        if position == len(lines):
            raise LayoutMismatch(
                lines[-1][0], f"the matrix ends after {index} of {size} rows. Is it whole?"
            )
        number, line = lines[position]
        name, rest = rule(line)
        position += 1
        columns = layout.columns(index, size)
        if columns and len(values := plain_numbers(rest)) == len(columns):
            yield MatrixRow(
                number, name, values, partial(_words_after_name, line, rule), columns.start
            )
            continue
        words = rest.split()
        if may_have_blanks and len(words) < len(columns) == line.count("\t"):
            words = [cell.strip() or "NA" for cell in line.split("\t")[1:]]
        below = _evenly_wrapped(lines, position, len(columns) - len(words))
        if below and len(values := decimals(text := " ".join([rest, *below]))) == len(columns):
            yield MatrixRow(number, name, values, text.split, columns.start)
            position += len(below)
            continue
        while len(words) < len(columns) and position < len(lines):
            more = lines[position][1].split()
            if not is_number(more[0]) or len(words) + len(more) > len(columns):
                break
            words += more
            position += 1
        yield parse_row(number, name, words, columns)
    if position < len(lines):
        problem = (
            f"more follows the {size} rows that the count promises. Give one matrix at a time."
        )
        raise LayoutMismatch(lines[position][0], problem)


def _evenly_wrapped(lines: Lines, start: int, values: int) -> list[str]:
    """The lines that would hold so many values if all but the last were as full as the first."""
    if values <= 0 or start == len(lines):
        return []
    full, rest = divmod(values - 1, len(lines[start][1].split()))
    below = lines[start : start + full + 1]
    return [line for _, line in below] if len(below[-1][1].split()) == rest + 1 else []


def _words_after_name(line: str, rule: NameRule) -> list[str]:
    return rule(line)[1].split()
