"""The pretty format without colour, a batch at a time. pretty.py draws any one alignment."""

import re

import numpy as np

from seqdist_cli.engine.arrays import Codes, Ints, ranges
from seqdist_cli.engine.pairwise.path import DELETION, INSERTION
from seqdist_cli.writers.alignments.cells import Cells
from seqdist_cli.writers.columns import Part, Texts, write_parts
from seqdist_cli.writers.output import Output

MARKS = bytes.maketrans(b"=XDI", b"|.  ")
LONGEST_LABEL = 16

_POWERS_OF_TEN = 10 ** np.arange(1, 19)


def wrapped(lines: list[str], width: int) -> list[str]:
    """Each with breaks in place of some spaces, as Rich puts them. All words must fit the width."""
    if max(map(len, lines)) <= width:
        return lines
    pieces = re.compile(rf"(\S.{{0,{width - 1}}})(?<! )(?: +|$)").findall
    return [line if len(line) <= width else "\n".join(pieces(line)) for line in lines]


def write_plain_blocks(
    output: Output, cells: Cells, names: tuple[Texts, Texts], headings: Texts
) -> None:
    """The letters must be ASCII, and the `headings` must lie end to end."""
    measures, sizes = cells.measures, cells.measures.counts.columns
    firsts = measures.query_span[0] + 1, measures.target_ends[0]
    label_widths = np.minimum(np.maximum(names[0].lengths, names[1].lengths), LONGEST_LABEL)
    digits = _digits(np.maximum(*firsts) + sizes)
    widths = np.maximum((output.width - label_widths - 2 * digits - 3) // 10 * 10, 10)

    # From here on an array has an entry for each block, and columns count through all alignments.
    counts = -(-sizes // widths)
    owners = np.repeat(np.arange(len(cells)), counts)
    origins = (sizes.cumsum() - sizes)[owners]
    starts = origins + ranges(np.zeros_like(counts), counts) * widths[owners]
    stops = np.minimum(starts + widths[owners], origins + sizes[owners])
    margins = (label_widths + digits + 1)[owners]

    def row(side: int, letters: str, gap: int, steps: Ints | int) -> list[Part]:
        gaps = np.flatnonzero(measures.columns == gap)
        before, passed, after = (one - gaps.searchsorted(one) for one in (origins, starts, stops))
        last = firsts[side][owners] + (after - before - 1) * steps
        first = last - np.maximum(after - passed - 1, 0) * steps
        label = names[side].take(owners)
        label = label.parts(0, np.minimum(label.lengths, LONGEST_LABEL))
        padding = _spaces(margins - label.lengths - _digits(first))
        shown = Texts(_as_codes(letters.encode()), starts, stops)
        return [label, padding, first, " ", shown, " ", last, "\n"]

    marks = _as_codes(measures.columns.tobytes().translate(MARKS))
    middle = Texts(marks, starts, np.maximum(_before_spaces(marks, stops), starts))
    # A block follows all the headings that are still due. An empty alignment has only that.
    due = np.append(0, headings.stops[owners])
    parts: list[Part] = [
        *(Texts(headings.codes, due[:-1], due[1:]), "\n"),
        *row(0, cells.gapped_queries, INSERTION, 1),
        *(_spaces((margins + 1) * (middle.lengths > 0)), middle, "\n"),
        *row(1, cells.gapped_targets, DELETION, 1 - 2 * cells.batch.alignments.reverse[owners]),
    ]
    write_parts(output, parts, len(owners))
    output.write_bytes(headings.codes[due[-1] :].tobytes())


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
