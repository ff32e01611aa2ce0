"""Three-line alignments with positions, wrapped to the terminal."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from typing import TYPE_CHECKING

import numpy as np

from seqdist_cli.engine.pairwise.path import DELETION, INSERTION
from seqdist_cli.engine.sequences.alphabet import Kind
from seqdist_cli.escaping import printable
from seqdist_cli.workflows.pairs.aligned import AlignedPair
from seqdist_cli.writers import numbers
from seqdist_cli.writers.alignments.base import AlignmentWriter
from seqdist_cli.writers.alignments.cells import Cells, spelt_pairs
from seqdist_cli.writers.alignments.plain_blocks import (
    LONGEST_LABEL,
    MARKS,
    wrapped,
    write_plain_blocks,
)
from seqdist_cli.writers.columns import Part, Texts, cut, either, joined, listed, packed
from seqdist_cli.writers.grids import write_grids
from seqdist_cli.writers.output import Output

if TYPE_CHECKING:
    from rich.text import Text

_STYLES = {".": "bold red", " ": "yellow"}
# No word of the facts is longer.
_LONGEST_FACT = 40


@dataclass(frozen=True)
class Line:
    """One sequence of an alignment: its letters with gaps, from position `first` by `step`."""

    name: str
    letters: str
    first: int
    step: int = 1


class PrettyWriter(AlignmentWriter):
    def begin(self) -> None:
        self._has_written = False

    def write_pair(self, result: AlignedPair) -> None:
        lines = []
        if result.counts:
            optimal, every = map(numbers.whole, result.counts)
            lines = [f"optimal alignments {optimal}   all alignments {every}"]
        for cells in chain.from_iterable(map(self.pieces, result.batches)):
            self.write(cells, lines)
            lines = []
        for tables in result.tables.values():
            write_grids(self.output, tables, "pretty")

    def write(self, cells: Cells, under_first: Sequence[str] = ()) -> None:
        names = cells.query, cells.target
        if isinstance(names[0], Texts) and isinstance(names[1], Texts) and not under_first:
            longest = max(names[0].longest, names[1].longest, _LONGEST_FACT)
            if self._is_plain and longest <= self.output.width:
                self._write_plain(cells, (names[0], names[1]))
                return
        self._write_each(cells, under_first)

    @property
    def _is_plain(self) -> bool:
        """Whether there is no colour, and each character takes one column."""
        caption = self.decoder.caption
        return (
            not self.output.is_terminal
            and self.decoder.alphabet.kind is not Kind.TEXT
            and caption.isascii()
            and caption.isprintable()
            and len(caption) + 2 <= self.output.width
        )

    def _write_plain(self, cells: Cells, names: tuple[Texts, Texts]) -> None:
        strands = either(cells.batch.alignments.reverse, ", reverse strand")
        title: list[Part] = [
            names[0],
            " against ",
            names[1],
            f" ({self.decoder.caption}",
            strands,
            ")",
        ]
        titles, facts = (
            wrapped(lines, self.output.width)
            for lines in (joined(title, len(cells)), _facts(cells))
        )
        headings = [f"\n{one}\n{other}\n" for one, other in zip(titles, facts, strict=True)]
        headings[0], self._has_written = headings[0][not self._has_written :], True
        write_plain_blocks(self.output, cells, names, packed(headings))

    def _write_each(self, cells: Cells, under_first: Sequence[str]) -> None:
        measures, sizes = cells.measures, cells.measures.counts.columns
        query_firsts, target_firsts = measures.query_span[0] + 1, measures.target_ends[0]
        steps = np.where(cells.batch.alignments.reverse, -1, 1).tolist()
        query_letters, target_letters = (
            cut(letters, sizes) for letters in (cells.gapped_queries, cells.gapped_targets)
        )
        for query, target, columns, facts in zip(
            map(Line, listed(cells.query), query_letters, query_firsts.tolist()),
            map(Line, listed(cells.target), target_letters, target_firsts.tolist(), steps),
            cut(measures.columns.tobytes().decode(), sizes),
            _facts(cells),
            strict=True,
        ):
            strand = ", reverse strand" * (target.step < 0)
            write_heading(
                self.output,
                printable(f"{query.name} against {target.name}"),
                printable(f" ({self.decoder.caption}{strand})"),
                [facts, *under_first],
                is_first=not self._has_written,
            )
            write_blocks(self.output, query, target, columns.encode())
            self._has_written, under_first = True, ()


def write_heading(
    output: Output, names: str, caption: str, lines: Sequence[str] = (), *, is_first: bool
) -> None:
    gap = [""] * (not is_first)
    plain = [*gap, names + caption, *lines]
    # Rich is slow, and is needed only to colour and to wrap.
    if not output.is_terminal and all(
        line.isascii() and len(line) <= output.width for line in plain
    ):
        output.write_lines(plain)
        return
    from rich.text import Text

    output.show(*gap, Text.assemble((names, "bold"), caption), *lines)


def _facts(cells: Cells) -> list[str]:
    counts = cells.measures.counts
    parts: list[Part] = ["distance ", cells.distance]
    if cells.batch.alignments.scores is not None:
        parts += ["   score ", cells.score]
    if cells.batch.significance is not None:
        parts += ["   E-value ", cells.significance["evalue"]]
    parts += [
        spelt_pairs(counts.columns, counts.edits, _identity),
        spelt_pairs(counts.gaps, counts.gap_letters, _gaps),
    ]
    return joined(parts, len(cells))


def _identity(size: int, edits: int) -> str:
    """Rounded down, so that only identical sequences show 100%."""
    matches = size - edits
    return f"   identity {matches}/{size} ({matches * 1000 // size / 10:g}%)" if size else ""


def _gaps(gaps: int, letters: int) -> str:
    return f"   gaps {gaps} ({letters} letter{'s' * (letters != 1)})" if gaps else "   gaps 0"


def write_blocks(output: Output, query: Line, target: Line, columns: bytes) -> None:
    """`columns` has one operation for each column."""
    from rich.cells import cell_len, set_cell_size

    labels = [printable(line.name) for line in (query, target)]
    label_width = min(max(map(cell_len, labels)), LONGEST_LABEL)
    labels = [set_cell_size(label, label_width) for label in labels]
    digits = len(str(max(query.first, target.first) + len(columns)))
    cell = max(map(cell_len, set(query.letters + target.letters)), default=1) or 1
    room = (output.width - label_width - 2 * digits - 3) // cell
    width = max(room // 10 * 10, 10)
    marks = columns.translate(MARKS).decode()
    positions = [query.first, target.first]
    plain = []

    for start in range(0, len(columns), width):
        part = slice(start, start + width)
        rows = []
        for k, (line, gap) in enumerate(((query, INSERTION), (target, DELETION))):
            count = len(columns[part]) - columns[part].count(gap)
            first = positions[k] if count else positions[k] - line.step
            positions[k] += count * line.step
            margin = f"{labels[k]} {first:>{digits}} "
            rows.append((margin, _spaced(line.letters[part], cell), f" {positions[k] - line.step}"))
        middle = _spaced(marks[part], cell)
        indented = " " * (label_width + digits + 2) + middle
        if output.is_terminal:
            top, bottom = (_coloured(*row, marks[part] if cell == 1 else "") for row in rows)
            output.show("", top, indented, bottom, wrap=False)
        else:
            plain += ["", "".join(rows[0]), indented.rstrip(), "".join(rows[1])]
    output.write_lines(plain)


def _spaced(letters: str, cell: int) -> str:
    """One column a letter, also among wide or invisible characters."""
    if cell == 1 and letters.isascii() and letters.isprintable():
        return letters
    from rich.cells import cell_len

    shown = (letter if letter.isprintable() else "\ufffd" for letter in letters)
    return "".join(letter + " " * (cell - cell_len(letter)) for letter in shown)


def _coloured(margin: str, letters: str, end: str, marks: str) -> "Text":
    from rich.text import Text

    text = Text.assemble((margin, "cyan"), letters, (end, "cyan"))
    for run in re.finditer(r"\.+| +", marks):
        text.stylize(_STYLES[run[0][0]], len(margin) + run.start(), len(margin) + run.end())
    return text
