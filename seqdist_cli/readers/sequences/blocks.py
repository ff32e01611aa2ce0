"""Records as every sequence format gives them: a block at a time, with their letters checked."""

import string
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, pairwise
from typing import TextIO, TypeVar

import numpy as np

from seqdist_cli.engine.arrays import Ints
from seqdist_cli.engine.sequences.alphabet import IUPAC_BASES
from seqdist_cli.engine.sequences.records import name_of
from seqdist_cli.errors import DataError
from seqdist_cli.option_names import Option

GAP_SIGNS = "-.~"
# MACSE pads a codon with this sign where the reading frame shifts.
FRAMESHIFT = "!"
CODE_OF_BASES = {frozenset(bases): code for code, bases in IUPAC_BASES.items()}

BLOCK_CHARACTERS = 1 << 20
LONGEST_HEADER = 1_000_000

# Counted for each record, so that a block of very short ones stays small in memory.
_RECORD_OVERHEAD = 64
_PIECE = 1 << 16

_SEQUENCE_SIGNS = string.ascii_letters + GAP_SIGNS + FRAMESHIFT + "*?"
_Letters = TypeVar("_Letters", str, bytearray)


@dataclass(frozen=True, eq=False)
class EndToEnd:
    """Sequences in one ASCII text, which spares a string for each.

    `are_bases` says that it is known to hold nothing but ACGTUN.
    """

    signs: bytearray
    lengths: Ints
    are_bases: bool = False

    def __iter__(self) -> Iterator[str]:
        return cut_up(self.signs.decode(), self.lengths)


def cut_up(letters: _Letters, lengths: Ints) -> Iterator[_Letters]:
    """The sequences of these lengths that lie end to end in `letters`."""
    bounds = pairwise(accumulate(lengths.tolist(), initial=0))
    return (letters[start:stop] for start, stop in bounds)


@dataclass
class Block:
    """Records in a row. The first continues the last block's last record if `continues`.

    `is_literal` says that each record is a literal or a line, and its own name. Only FASTQ has
    `qualities`. `share_read` is how much of the file had been read by then; None for a pipe.
    `starts_alignment` says that the file's format holds only alignments, and that the first record
    is the first row of one. With `dots_repeat` the format takes a dot for that row's letter.
    """

    headers: Sequence[str]
    sequences: list[str] | EndToEnd
    continues: bool = False
    is_literal: bool = False
    qualities: list[str] | None = None
    share_read: float | None = None
    starts_alignment: bool = False
    dots_repeat: bool = False

    @cached_property
    def letters(self) -> str:
        own = self.sequences
        return own.signs.decode() if isinstance(own, EndToEnd) else "".join(own)

    @property
    def signs(self) -> bytes | bytearray:
        """The letters in UTF-8."""
        own = self.sequences
        if isinstance(own, EndToEnd):
            return own.signs
        return self.letters.encode("utf-8", "surrogatepass")

    def copy(self) -> "Block":
        """Encoding uses up the signs of an `EndToEnd`, so a second reader needs its own."""
        if not isinstance(own := self.sequences, EndToEnd):
            return self
        return replace(self, sequences=replace(own, signs=own.signs.copy()))

    @property
    def size(self) -> int:
        """Its letters, and one for each record."""
        return int(self.lengths.sum()) + len(self.headers)

    @cached_property
    def lengths(self) -> Ints:
        own = self.sequences
        return own.lengths if isinstance(own, EndToEnd) else np.fromiter(map(len, own), np.int64)


def read_text(stream: TextIO, size: int) -> str:
    """As `stream.read`, in pieces whose copies on the way stay in the cache."""
    pieces = []
    while size and (piece := stream.read(min(size, _PIECE))):
        pieces.append(piece)
        size -= len(piece)
    return "".join(pieces)


def first_foreign_sign(letters: str) -> str | None:
    """The first character that DNA and protein cannot hold."""
    if letters.isascii():
        signs = letters.encode()
        if _are_many_letters(signs) or not signs.translate(None, _SEQUENCE_SIGNS.encode()):
            return None
    return next(sign for sign in letters if sign not in _SEQUENCE_SIGNS)


def _are_many_letters(signs: bytes) -> bool:
    """Several times as fast as `bytes.isalpha`, once its set-up is repaid."""
    if len(signs) < 10_000:
        return False
    lower_case = np.frombuffer(signs, np.uint8) | 32
    return bool(lower_case.min() >= ord("a") and lower_case.max() <= ord("z"))


def explain_foreign_sign(sign: str) -> str:
    if sign == ">":
        return "'>' inside a sequence. Were two files joined without a newline?"
    if sign == "<":
        return "'<' inside a sequence. If this is an ensemble from MUSCLE, run 'muscle -maxcc'."
    return (
        f"'{sign}' is not a letter of DNA or protein. Remove it, or compare any characters with "
        f"{Option('alphabet', 'text')}."
    )


def in_blocks(
    records: Iterable[tuple[str, ...]], label: str, form: str, is_text: bool, count: int = 0
) -> Iterator[Block]:
    """Each record is a header, its letters, and perhaps their qualities. `count` came before."""

    def checked(pending: list[tuple[str, ...]]) -> Block:
        headers, sequences, *qualities = map(list, zip(*pending, strict=True))
        block = Block(headers, sequences, qualities=qualities[0] if qualities else None)
        if not is_text and first_foreign_sign(block.letters):
            for header, letters in zip(block.headers, block.sequences, strict=True):
                if sign := first_foreign_sign(letters):
                    place = f"{label}, record '{name_of(header)}'"
                    raise DataError(f"{place}: {explain_foreign_sign(sign)}")
        return block

    pending, size = [], 0
    try:
        for record in records:
            pending.append(record)
            size += len(record[0]) + len(record[1]) + _RECORD_OVERHEAD
            count += 1
            if size >= BLOCK_CHARACTERS:
                yield checked(pending)
                pending, size = [], 0
    except (DataError, MemoryError):
        raise
    except Exception as error:  # On damaged records Biopython raises nearly every built-in kind.
        cause = " ".join(str(error).split())[:200].rstrip(".")
        raise DataError(
            f"{label}, record {count + 1}: not valid {form.upper()} ({cause}). "
            "Is the file cut short, or edited by hand?"
        ) from error
    if pending:
        yield checked(pending)
