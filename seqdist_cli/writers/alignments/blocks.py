"""Draws alignments for people: under a heading, blocks of query, marks and target.

The layout is computed for a whole batch at once. Only colour and letters beyond ASCII take
Python's time for each block.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seqdist_cli.engine.arrays import Codes, Ints, ranges
from seqdist_cli.engine.pairwise.path import DELETION, INSERTION
from seqdist_cli.writers.columns import Column, Part, Texts, cut, listed, packed, write_parts
from seqdist_cli.writers.output import Output

_MARKS = bytes.maketrans(b"=XDI", b"|.  ")
_LONGEST_LABEL = 16
_POWERS_OF_TEN = 10 ** np.arange(1, 19)
_CYAN, _RESET = "\x1b[36m", "\x1b[0m"
# By mark: bold red for a mismatch, and yellow for a gap.
_COLOURS = {".": "\x1b[1;31m{}\x1b[0m", " ": "\x1b[33m{}\x1b[0m", "|": "{}"}


@dataclass(frozen=True, eq=False)
class Side:
    """The queries or the targets of a batch. Their gapped `letters` lie end to end.

    Positions count from `firsts`, by `steps` of 1 or -1. The `names` must be printable.
    """

    names: Column
    letters: str
    firsts: Ints
    steps: Ints


class BlockPrinter:
    """Writes batches of alignments, with an empty line between any two alignments."""

    def __init__(self, output: Output) -> None:
        self._output, self._has_written = output, False
        self._has_colour = output.console.color_system is not None

    def wrapped(self, lines: list[str], bold: Sequence[str] | None = None) -> list[str]:
        """Break lines to fit the output. Each starts with its entry in `bold`, if that is given."""
        width = self._output.width
        pieces = re.compile(rf"(\S.{{0,{width - 1}}})(?<! )(?: +|$)").findall

        def wrap(row: int, line: str) -> str:
            # Rich is slow, so it gets only what is not a matter of counting characters.
            if line.isascii() and not (bold and self._has_colour):
                if len(line) <= width:
                    return line
                if line[0] != " " and max(map(len, line.split())) <= width:
                    return "\n".join(pieces(line))
            return self._wrapped_by_rich(line, len(bold[row]) if bold else 0)

        return list(map(wrap, range(len(lines)), lines))

    def write(
        self, headings: list[str], query: Side, target: Side, columns: Codes, sizes: Ints
    ) -> None:
        """`columns` has the operations of all alignments, and `sizes` says how many each has."""
        labels, label_widths = _labels(query.names, target.names)
        digits = _digits(np.maximum(query.firsts, target.firsts) + sizes)
        is_ascii = _is_plain(query.letters) and _is_plain(target.letters)
        pitches = np.ones_like(sizes) if is_ascii else _pitches(query, target, sizes)
        room = (self._output.width - label_widths - 2 * digits - 3) // pitches
        widths = np.maximum(room // 10 * 10, 10)

        # From here on an array has an entry for each block, and columns count through the batch.
        counts = -(-sizes // widths)
        owners = np.repeat(np.arange(len(sizes)), counts)
        origins = (sizes.cumsum() - sizes)[owners]
        starts = origins + ranges(np.zeros_like(counts), counts) * widths[owners]
        stops = np.minimum(starts + widths[owners], origins + sizes[owners])
        marks = Texts(_as_codes(columns.tobytes().translate(_MARKS)), starts, stops)
        cyan, reset = ([_CYAN], [_RESET]) if self._has_colour else ([], [])

        def row(side: Side, label: list[Texts], gap: int) -> list[Part]:
            gaps, steps = np.flatnonzero(columns == gap), side.steps[owners]
            before, passed, after = (at - gaps.searchsorted(at) for at in (origins, starts, stops))
            last = side.firsts[owners] + (after - before - 1) * steps
            first = last - np.maximum(after - passed - 1, 0) * steps
            letters: Column
            if is_ascii and not self._has_colour:
                letters = Texts(_as_codes(side.letters.encode()), starts, stops)
            else:
                pieces = cut(side.letters, stops - starts)
                letters = list(map(self._drawn, pieces, listed(marks), pitches[owners].tolist()))
            margin: list[Part] = [part.take(owners) for part in label]
            margin += [_spaces(digits[owners] + 1 - _digits(first)), first, " "]
            return [*cyan, *margin, *reset, letters, *cyan, " ", last, *reset, "\n"]

        trimmed = Texts(marks.codes, starts, np.maximum(_before_spaces(marks.codes, stops), starts))
        indents = _spaces((label_widths + digits + 2)[owners] * (trimmed.lengths > 0))
        middle: Column = trimmed
        if not is_ascii:
            spread = map(_spread, listed(trimmed), pitches[owners].tolist())
            middle = [line.rstrip() for line in spread]

        # A block follows all the headings that are still due. An empty alignment has only that.
        texts = packed([f"\n{heading}\n" for heading in headings])
        due = np.append(0 if self._has_written else 1, texts.stops[owners])
        parts: list[Part] = [Texts(texts.codes, due[:-1], due[1:]), "\n"]
        parts += [*row(query, labels[0], INSERTION), indents, middle, "\n"]
        write_parts(self._output, [*parts, *row(target, labels[1], DELETION)], len(owners))
        self._output.write_bytes(texts.codes[due[-1] :].tobytes())
        self._has_written = True

    def _drawn(self, letters: str, marks: str, pitch: int) -> str:
        if not self._has_colour or pitch > 1:
            return _spread(letters, pitch)
        return "".join(
            _COLOURS[run[0][0]].format(_spread(letters[run.start() : run.end()], pitch))
            for run in re.finditer(r"\|+|\.+| +", marks)
        )

    def _wrapped_by_rich(self, line: str, bold: int) -> str:
        from rich.text import Text

        with self._output.console.capture() as capture:
            self._output.console.print(Text.assemble((line[:bold], "bold"), line[bold:]))
        return "\n".join(piece.rstrip(" ") for piece in capture.get().splitlines())


def _labels(queries: Column, targets: Column) -> tuple[list[list[Texts]], Ints]:
    """For each side, the parts of names that are cut or padded to one width; and those widths."""
    if isinstance(queries, Texts) and isinstance(targets, Texts):
        widths = np.minimum(np.maximum(queries.lengths, targets.lengths), _LONGEST_LABEL)
        kept = (side.parts(0, np.minimum(side.lengths, widths)) for side in (queries, targets))
        return [[side, _spaces(widths - side.lengths)] for side in kept], widths
    from rich.cells import cell_len, set_cell_size

    sides = [listed(queries), listed(targets)]
    own = [min(max(map(cell_len, pair)), _LONGEST_LABEL) for pair in zip(*sides, strict=True)]
    return [[packed(list(map(set_cell_size, side, own)))] for side in sides], np.array(own)


def _is_plain(letters: str) -> bool:
    """Whether all are printable ASCII, and so take one byte and one place on the screen."""
    return letters.isascii() and bool((_as_codes(letters.encode()) - ord(" ") < 95).all())


def _pitches(query: Side, target: Side, sizes: Ints) -> Ints:
    """For each alignment, how many places on the screen its widest letter takes."""
    from rich.cells import cell_len

    pairs = zip(cut(query.letters, sizes), cut(target.letters, sizes), strict=True)
    return np.array([max(map(cell_len, {" ", *one, *other})) for one, other in pairs])


def _spread(letters: str, pitch: int) -> str:
    """Give each letter `pitch` places on the screen, also if it is wide or invisible."""
    if pitch == 1 and letters.isascii() and letters.isprintable():
        return letters
    from rich.cells import cell_len

    shown = (letter if letter.isprintable() else "\ufffd" for letter in letters)
    return "".join(letter + " " * (pitch - cell_len(letter)) for letter in shown)


def _as_codes(text: bytes) -> Codes:
    return np.frombuffer(text, np.uint8)


def _digits(numbers: Ints) -> Ints:
    return _POWERS_OF_TEN.searchsorted(numbers, "right") + 1


def _spaces(sizes: Ints) -> Texts:
    return Texts(_as_codes(b" " * 2 * int(sizes.max(initial=16))), np.zeros_like(sizes), sizes)


def _before_spaces(text: Codes, stops: Ints) -> Ints:
    """Each stop, moved back over the spaces that come just before it."""
    spaces = np.flatnonzero(text == ord(" "))
    runs = spaces[np.diff(spaces, prepend=-2) > 1]
    moved, has_space = stops.copy(), text[stops - 1] == ord(" ")
    moved[has_space] = runs[runs.searchsorted(stops[has_space]) - 1]
    return moved
