"""Matrices in which line ends mean nothing, as in NEXUS and MEGA."""

from collections.abc import Iterator, Sequence
from functools import partial

from seqdist_cli.readers.lines import Lines
from seqdist_cli.readers.matrices.halves import collect
from seqdist_cli.readers.matrices.identities import Hint
from seqdist_cli.readers.matrices.rows import (
    Layout,
    LayoutMismatch,
    MatrixRow,
    MatrixSource,
    NamedTriangle,
    first_that_fits,
    parse_row,
)
from seqdist_cli.readers.nexus_commands import split_words


def read_free_form(
    lines: Lines,
    size: int,
    names: Sequence[str] | None,
    layouts: Sequence[Layout],
    source: MatrixSource,
) -> NamedTriangle:
    """Without `names`, each row starts with its own. The first layout is the declared one."""
    total = sum(len(split_words(line)) for _, line in lines) - size * (names is None)
    if size > total + 1:
        problem = f"the matrix has too few values for {size:,} taxa. Is the file whole?"
        raise LayoutMismatch((lines or source.lines)[-1][0], problem)
    fitting = [
        one for one in layouts if total == sum(len(one.columns(i, size)) for i in range(size))
    ]
    return first_that_fits(
        partial(collect, _rows(lines, size, names, layout), size, source, Hint.LIKELY_DISTANCES)
        for layout in fitting or layouts[:1]
    )


def _rows(
    lines: Lines, size: int, names: Sequence[str] | None, layout: Layout
) -> Iterator[MatrixRow]:
    unread = iter(lines)
    # The words of the current line, last first.
    waiting: list[str] = []
    number = lines[0][0] if lines else 1
    for index in range(size):
        columns = layout.columns(index, size)
        words, first_line = [] if names is None else [names[index]], 0
        while (lacking := len(columns) + 1 - len(words)) > 0:
            if not waiting:
                number, line = next(unread, (number, ""))
                if not line:
                    raise LayoutMismatch(
                        number, f"the matrix ends in row {index + 1} of {size}. Is it whole?"
                    )
                waiting = split_words(line)[::-1]
            words += waiting[: -lacking - 1 : -1]
            del waiting[-lacking:]
            first_line = first_line or number
        yield parse_row(first_line or number, words[0], words[1:], columns)
    if waiting or (number := next(unread, (0, ""))[0]):
        problem = (
            f"more follows the rows of {size} taxa. Check their count, and the declared format."
        )
        raise LayoutMismatch(number, problem)
