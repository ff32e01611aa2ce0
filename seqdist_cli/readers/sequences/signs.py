"""What the signs among the letters of DNA and protein mean: gaps, stops and missing data."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from seqdist_cli.engine.arrays import Ints
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.sequences.alphabet import Kind
from seqdist_cli.engine.sequences.records import name_of
from seqdist_cli.errors import DataError
from seqdist_cli.option_names import Option
from seqdist_cli.readers.sequences.blocks import FRAMESHIFT, GAP_SIGNS

_GAPS = (GAP_SIGNS + FRAMESHIFT).encode()
_AS_HYPHENS = {
    Kind.PROTEIN: bytes.maketrans(_GAPS, b"-" * len(_GAPS)),
    # In variant calls, '*' is a base that a deletion has removed.
    Kind.DNA: bytes.maketrans(_GAPS + b"*", b"-" * (len(_GAPS) + 1)),
}


def has_signs(letters: bytearray) -> bool:
    return any(sign in letters for sign in _GAPS + b"*")


@dataclass
class Signs:
    """Reads the signs of one input, a batch of records at a time.

    `aligned` says whether the records are the rows of an alignment. With None they are if there
    are several, all of one length.
    """

    label: str
    context: Context
    kind: Kind
    aligned: bool | None
    _widths: set[int] = field(default_factory=set)
    _count: int = 0
    _has_gaps: bool = False
    _refusal: DataError | None = None

    def count(self, lengths: Ints) -> None:
        """Every batch must be counted, also one without signs."""
        self._count += len(lengths)
        self._widths |= {int(lengths.min()), int(lengths.max())}
        self.require_alignment()

    def plain_rows(self, headers: Sequence[str], given: list[bytearray]) -> list[bytearray]:
        """The records with '-' for each gap, and without the stop that ends a protein."""
        if not self.aligned and not self._refusal:
            self._refusal = self._first_sign_of_alignments(headers, given)
            self.require_alignment()
        rows = [signs.translate(_AS_HYPHENS[self.kind]) for signs in given]
        for sign in self._signs_of_alignments:
            if any(sign.encode() in signs for signs in given):
                self.context.note(f"{self.label}: '{sign}' is read as a gap in its column.")
        if self.kind is Kind.PROTEIN:
            self._drop_stops(given, rows)
        return rows

    @property
    def _signs_of_alignments(self) -> str:
        return FRAMESHIFT + "*" if self.kind is Kind.DNA else FRAMESHIFT

    def _drop_stops(self, given: list[bytearray], rows: list[bytearray]) -> None:
        """In an alignment a stop leaves a gap, so that its row keeps its width."""
        ends_with_dot = [
            signs.endswith(b".") and row.count(b"-") == 1 < len(row)
            for signs, row in zip(given, rows, strict=True)
        ]
        self._has_gaps = self._has_gaps or any(
            b"-" in row and not is_stop for row, is_stop in zip(rows, ends_with_dot, strict=True)
        )
        keeps_width = len(self._widths) == 1 and (self.aligned or self._has_gaps)
        for row, is_dot in zip(rows, ends_with_dot, strict=True):
            last = len(row.rstrip(b"-")) - 1
            if row[last : last + 1] == b"*":
                self.context.note(f"{self.label}: the '*' that ends a protein is dropped.")
                row[last : last + 1] = b"-" if keeps_width or b"-" in row else b""
            elif is_dot and not keeps_width:
                self.context.note(
                    f"{self.label}: the '.' that ends a protein is its stop, and is dropped."
                )
                del row[-1]

    def _first_sign_of_alignments(
        self, headers: Sequence[str], given: list[bytearray]
    ) -> DataError | None:
        """The error to raise if the records turn out not to be aligned."""
        for index, signs in enumerate(given):
            for sign in self._signs_of_alignments:
                if sign.encode() in signs:
                    position = signs.translate(None, GAP_SIGNS.encode()).index(sign.encode()) + 1
                    kind = "DNA" if self.kind is Kind.DNA else "protein"
                    alphabet = "protein" if sign == "*" else "text"
                    return DataError(
                        f"{self.label}, record '{name_of(headers[index])}', position {position}: "
                        f"'{sign}' in {kind} that is not aligned. Remove it, or use "
                        f"{Option('alphabet', alphabet)}. If it marks a gap in an alignment, use "
                        f"{Option('aligned')}."
                    )
        return None

    def require_alignment(self, *, is_complete: bool = False) -> None:
        is_alone = is_complete and self._count == 1
        if self._refusal and (self.aligned is False or len(self._widths) > 1 or is_alone):
            raise self._refusal
