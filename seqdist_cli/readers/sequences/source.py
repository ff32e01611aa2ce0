"""One input as batches of encoded records."""

import unicodedata
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice

import numpy as np

from seqdist_cli.engine.arrays import Flags, Ints
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.sequences.alphabet import Alphabet, Kind
from seqdist_cli.engine.sequences.encoded import Sequences
from seqdist_cli.engine.sequences.headers import header_lengths
from seqdist_cli.engine.sequences.records import Records, name_of
from seqdist_cli.errors import DataError
from seqdist_cli.readers.sequences.blocks import (
    Block,
    cut_up,
    explain_foreign_sign,
    first_foreign_sign,
)
from seqdist_cli.readers.sequences.dots import Dots
from seqdist_cli.readers.sequences.formats import read_blocks
from seqdist_cli.readers.sequences.letter_counts import LetterCounts
from seqdist_cli.readers.sequences.signs import Signs, has_signs
from seqdist_cli.readers.text import label_of, stem_of

# The alphabet is guessed from this much of an input, so that the rest can stream.
LETTERS_TO_GUESS_FROM = 1 << 23
# Fewer letters than this take less memory than Python itself, and are not held against the bound.
_FEW_LETTERS = 1 << 24
_X_AS_N = bytes.maketrans(b"Xx", b"NN")


@dataclass
class _WholeRecords:
    """Records whose letters lie end to end. The last may still grow by further blocks."""

    headers: Sequence[str]
    letters: bytearray
    lengths: Ints
    qualities: list[str] | None
    share_read: float | None
    starts_alignment: bool
    dots_repeat: bool


def require_memory_for(letters: int, work: str, context: Context) -> None:
    """A small compressed file can hold any number of letters. Joining them takes a second copy."""
    if letters > _FEW_LETTERS:
        context.require_memory(2 * letters, work, "Split the input")


@dataclass(eq=False)
class Source:
    """One input, read once and only as far as needed.

    `stem` names it where a file is a taxon. `aligned` and `dots` overrule the guesses of whether
    its records are the rows of an alignment, and of what a dot means. Records from memory are
    not yet checked for signs that DNA and protein lack, and may have whole headers as names.
    """

    label: str
    stem: str
    _blocks: Iterator[Block]
    context: Context
    aligned: bool | None = None
    dots: str | None = None
    is_checked: bool = True
    has_whole_names: bool = False
    _read_ahead: deque[Block] = field(default_factory=deque, init=False)

    @classmethod
    def in_memory(
        cls,
        label: str,
        headers: list[str],
        sequences: list[str],
        is_literal: bool,
        has_whole_names: bool,
        context: Context,
    ) -> "Source":
        """Records that were never in a file. Literals may be any text."""
        blocks = iter([Block(headers, sequences, is_literal=is_literal)])
        stem = headers[0] if len(headers) == 1 else label
        return cls(label, stem, blocks, context, is_checked=False, has_whole_names=has_whole_names)

    @classmethod
    def file(
        cls,
        path: str,
        input_format: str,
        context: Context,
        *,
        is_text: bool,
        has_patterns: bool = False,
    ) -> "Source":
        blocks = read_blocks(
            path, input_format, context, is_text=is_text, has_patterns=has_patterns
        )
        return cls(label_of(path), stem_of(path), blocks, context)

    def rewritten(self, rewrite: Callable[[str, str], str]) -> "Source":
        """The same input, with `rewrite(header, letters)` for the letters of each record.

        The new records are no alignment.
        """
        blocks = (
            replace(block, sequences=list(map(rewrite, block.headers, block.sequences)))
            for block in self._all_blocks()
        )
        return replace(self, _blocks=blocks, aligned=False, dots=None)

    def preview(self, context: Context) -> "Source":
        """The same input. What is read through it is held, so that this one can read it again."""

        def blocks() -> Iterator[Block]:
            yield from map(Block.copy, list(self._read_ahead))
            for block in self._blocks:
                self._read_ahead.append(block)
                yield block.copy()

        return replace(self, _blocks=blocks(), context=context)

    @cached_property
    def _first_block(self) -> Block:
        """Without its records, so that they are not held for good."""
        if not self._read_ahead:
            self._read_ahead.extend(islice(self._blocks, 1))
        first = self._read_ahead[0] if self._read_ahead else Block([], [])
        return replace(first, headers=[], sequences=[], qualities=None)

    @property
    def is_literal(self) -> bool:
        """Whether the records are literals or lines, which may well be plain text."""
        return self._first_block.is_literal

    @cached_property
    def has_alignment_format(self) -> bool:
        """Whether the file is in a format for alignments, such as PHYLIP, with rows of one length.

        Such a file may also hold several alignments, or in NEXUS and MEGA unaligned records.
        """
        if not self._first_block.starts_alignment:
            return False
        lengths = [block.lengths for block in self._first_blocks()]
        return len(np.unique(np.concatenate(lengths))) == 1

    @property
    def starts_as_dna(self) -> bool:
        """Judged by the first block alone, which is quicker than the census."""
        return self.is_literal or all(
            LetterCounts.of(one).could_be_dna for one in islice(self._read_ahead, 1)
        )

    @cached_property
    def letter_counts(self) -> LetterCounts:
        """Of the first letters."""
        return LetterCounts.sum(map(LetterCounts.of, self._first_blocks()))

    def _first_blocks(self) -> deque[Block]:
        size = sum(block.size for block in self._read_ahead)
        while size < LETTERS_TO_GUESS_FROM and (block := next(self._blocks, None)):
            self._read_ahead.append(block)
            size += block.size
        return self._read_ahead

    def batches(
        self,
        alphabet: Alphabet,
        covered: Flags | None = None,
        *,
        keep_gaps: bool = False,
        x_as_n: bool = False,
    ) -> Iterator[Records]:
        """The records in order. A letter that is not `covered` is an error."""
        count, is_literal = 0, self.is_literal
        signs = Signs(self.label, self.context, alphabet.kind, self._is_aligned())
        for whole in self._whole_records(alphabet.kind):
            headers = whole.headers
            is_rna = _spelled_as_rna(whole) if keep_gaps and alphabet.kind is Kind.DNA else None
            if alphabet.kind is Kind.TEXT:
                sequences, aligned = _encode_text(whole, alphabet), None
            else:
                if not count or whole.starts_alignment:
                    otherwise = "gap" if self.aligned is False else None
                    presumed = "first" if whole.dots_repeat else otherwise
                    dots = Dots(self.label, self.context, self.dots, presumed)
                dots.resolve(headers, whole.letters, whole.lengths)
                if x_as_n and (b"X" in whole.letters or b"x" in whole.letters):
                    self._note("X is read as N, an unknown base.")
                    whole.letters = whole.letters.translate(_X_AS_N)
                sequences, aligned = self._encode_molecules(whole, alphabet, signs, keep_gaps)
            if not header_lengths(headers).all():
                self._note("records without a name are numbered seq1, seq2, ...")
                headers = [header or f"seq{i}" for i, header in enumerate(headers, count + 1)]
            if not is_literal and not sequences.lengths.all():
                self._note("a record without letters counts as the empty sequence.")
            count += len(headers)
            records = Records(
                headers,
                sequences,
                is_literal or self.has_whole_names,
                qualities=whole.qualities,
                aligned=aligned,
                share_read=whole.share_read,
                is_rna=is_rna,
            )
            if covered is not None and not covered.all():
                self._require_costs(records, alphabet, covered)
            yield records
        signs.require_alignment(is_complete=True)
        if not count:
            raise DataError(f"{self.label}: no sequences. Is this the right file and format?")

    def _is_aligned(self) -> bool | None:
        """None if only the lengths of the records can tell."""
        if self.has_alignment_format and self.aligned is None:
            return True
        return False if self.is_literal and self.aligned is None else self.aligned

    def _note(self, text: str) -> None:
        self.context.note(f"{self.label}: {text}")

    def _all_blocks(self) -> Iterator[Block]:
        while self._read_ahead:
            yield self._read_ahead.popleft()
        yield from self._blocks

    def _whole_records(self, kind: Kind) -> Iterator[_WholeRecords]:
        """Join the pieces of records that span blocks."""
        whole = None
        for block in self._all_blocks():
            is_unchecked = block.is_literal or not self.is_checked
            if is_unchecked and kind is not Kind.TEXT and first_foreign_sign(block.letters):
                block = replace(
                    block, sequences=list(map(self.as_molecule, block.headers, block.sequences))
                )
            carried = int(block.lengths[0]) if block.continues else 0
            signs = block.signs
            # A letter beyond ASCII takes several bytes.
            is_ascii = not carried or len(signs) == block.lengths.sum()
            carried_bytes = carried if is_ascii else len(block.letters[:carried].encode())
            if whole and block.continues:
                work = f"the record '{name_of(whole.headers[-1])[:40]}' of {self.label}"
                require_memory_for(len(whole.letters) + carried, work, self.context)
                whole.letters += signs[:carried_bytes]
                whole.lengths[-1] += carried
                whole.share_read = block.share_read
            if len(block.headers) > block.continues:
                if whole:
                    yield whole
                letters = signs if isinstance(signs, bytearray) else bytearray(signs)
                del letters[:carried_bytes]
                whole = _WholeRecords(
                    block.headers[block.continues :],
                    letters,
                    block.lengths[block.continues :].copy(),
                    block.qualities,
                    block.share_read,
                    block.starts_alignment,
                    block.dots_repeat,
                )
        if whole:
            yield whole

    def as_molecule(self, name: str, word: str) -> str:
        """The letters of a word that is to be DNA or protein."""
        letters = "".join(word.split())
        if sign := first_foreign_sign(letters):
            raise DataError(f"{self.label}, record '{name[:40]}': {explain_foreign_sign(sign)}")
        return letters

    def _encode_molecules(
        self, whole: _WholeRecords, alphabet: Alphabet, signs: Signs, keep_gaps: bool
    ) -> tuple[Sequences, Sequences | None]:
        """The sequences without gap signs; and on request, if they have any, with them."""
        if b"?" in whole.letters:
            self._note(f"'?' is read as {alphabet.unknown}, an unknown letter.")
            whole.letters = whole.letters.replace(b"?", str(alphabet.unknown).encode())
        signs.count(whole.lengths)
        if not has_signs(whole.letters):
            codes = alphabet.encode_in_place(whole.letters)
            return Sequences.end_to_end(codes, whole.lengths), None

        rows = signs.plain_rows(whole.headers, list(cut_up(whole.letters, whole.lengths)))
        aligned = None
        if any(b"-" in row for row in rows):
            whole.qualities = None  # They would no longer fit their letters.
            if keep_gaps:
                codes = alphabet.encode_aligned(bytearray().join(rows))
                aligned = Sequences.end_to_end(codes, list(map(len, rows)))
            else:
                self._note("gap signs are dropped; sequences are compared unaligned.")
        rows = [row.translate(None, b"-") for row in rows]
        codes = alphabet.encode_in_place(bytearray().join(rows))
        return Sequences.end_to_end(codes, list(map(len, rows))), aligned

    def _require_costs(self, records: Records, alphabet: Alphabet, covered: Flags) -> None:
        sequences = records.sequences
        lacks_cost = np.pad(~covered, (0, len(alphabet.letters)), "edge")[sequences.codes]
        if lacks_cost.any():
            offset = int(lacks_cost.argmax())
            index = int(np.searchsorted(sequences.stops, offset, "right"))
            raise DataError(
                f"{self.label}, record '{records.name(index)}', position "
                f"{offset - sequences.starts[index] + 1}: the scheme has no cost for "
                f"'{alphabet.letters[sequences.codes[offset]]}'. "
                "List it under 'costs', or give the defaults 'substitution' and 'indel'."
            )


def _spelled_as_rna(whole: _WholeRecords) -> Flags | None:
    """Which records have more U than T; None if none has a U."""
    if b"U" not in whole.letters and b"u" not in whole.letters:
        return None
    records = cut_up(whole.letters.upper(), whole.lengths)
    return np.array([letters.count(b"U") > letters.count(b"T") for letters in records])


def _encode_text(whole: _WholeRecords, alphabet: Alphabet) -> Sequences:
    """In NFC, since an accent can be typed as part of its letter or after it."""
    text, lengths = whole.letters.decode("utf-8", "surrogatepass"), whole.lengths.tolist()
    if not unicodedata.is_normalized("NFC", text):
        words = [unicodedata.normalize("NFC", word) for word in cut_up(text, whole.lengths)]
        text, lengths = "".join(words), list(map(len, words))
    return Sequences.end_to_end(alphabet.encode(text), lengths)
