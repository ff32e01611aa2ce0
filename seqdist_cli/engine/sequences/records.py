"""Sequences with their headers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from seqdist_cli.engine import kernels
from seqdist_cli.engine.arrays import Flags, Ints
from seqdist_cli.engine.sequences.encoded import Sequences
from seqdist_cli.engine.sequences.headers import as_ascii, joined_headers

_FEW_NAMES = 500
_BYTES_FOR_A_HEADER = 50

# For each byte, 1 if it may start a plain name and 2 if it may stand later in one.
_PLAIN_SIGNS = np.zeros(256, np.uint8)
_PLAIN_SIGNS[ord("!") : ord("~") + 1] = 3
_PLAIN_SIGNS[list(b"=+-@")], _PLAIN_SIGNS[list(b'",\\')] = 2, 0


def name_of(header: str) -> str:
    words = header.split(None, 1)
    return words[0] if words else ""


@dataclass(frozen=True, eq=False)
class Records:
    """`first_number` is how many records of the same input came before these.

    `qualities` are those of FASTQ, and empty for a record from another format. On request,
    `aligned` has the records once more with their gaps, as the code GAP_CODE, and `is_rna`
    marks those that spelled T as U. `share_read` is how much of their input has been read with
    these records, if that is known.
    """

    headers: Sequence[str]
    sequences: Sequences
    named_by_whole_header: bool = False
    first_number: int = 0
    qualities: list[str] | None = None
    aligned: Sequences | None = None
    share_read: float | None = None
    is_rna: Flags | None = None

    @classmethod
    def join(cls, batches: Sequence["Records"]) -> "Records":
        headers = joined_headers([batch.headers for batch in batches])
        sequences = Sequences.join([batch.sequences for batch in batches])
        qualities = aligned = is_rna = None
        if any(batch.qualities for batch in batches):
            qualities = [one for batch in batches for one in batch.qualities or [""] * len(batch)]
        if any(batch.aligned for batch in batches):
            aligned = Sequences.join([batch.aligned or batch.sequences for batch in batches])
        if any(batch.is_rna is not None for batch in batches):
            is_rna = np.concatenate(
                [np.zeros(len(one), bool) if one.is_rna is None else one.is_rna for one in batches]
            )
        return replace(
            batches[0],
            headers=headers,
            sequences=sequences,
            qualities=qualities,
            aligned=aligned,
            is_rna=is_rna,
            share_read=batches[-1].share_read,
        )

    def __len__(self) -> int:
        return len(self.headers)

    @property
    def size_in_memory(self) -> int:
        """Roughly, in bytes."""
        return self.sequences.codes.nbytes + _BYTES_FOR_A_HEADER * len(self)

    def name(self, index: int) -> str:
        header = self.headers[index]
        return header if self.named_by_whole_header else name_of(header)

    @cached_property
    def names(self) -> list[str]:
        if self.named_by_whole_header:
            return self.headers if isinstance(self.headers, list) else list(self.headers)
        if self.plain_names:
            return kernels.native.decode_texts(self.plain_names)
        return list(map(name_of, self.headers))

    @cached_property
    def plain_names(self) -> Sequences | None:
        """The names as ASCII, unless a table, a spreadsheet or JSON could need one escaped."""
        if (texts := as_ascii(self.headers)) is None:
            return None
        lengths = kernels.native.first_words(texts, _PLAIN_SIGNS)
        is_cut = self.named_by_whole_header and lengths.sum() < texts.lengths.sum()
        return None if is_cut or len(lengths) < len(self) else texts.parts(0, lengths)

    def names_at(self, indices: Ints) -> list[str]:
        """The names of these records. For only a few, the full list of names is not built."""
        if len(indices) >= _FEW_NAMES and (np.diff(indices) == 1).all():
            return self.names[indices[0] : indices[-1] + 1]
        name = self.name if len(indices) < min(len(self), _FEW_NAMES) else self.names.__getitem__
        return list(map(name, indices.tolist()))

    def take(self, part: slice) -> "Records":
        number = self.first_number + (part.start or 0)
        return replace(
            self,
            headers=self.headers[part],
            sequences=self.sequences.take(part),
            first_number=number,
            qualities=self.qualities and self.qualities[part],
            aligned=self.aligned and self.aligned.take(part),
            is_rna=None if self.is_rna is None else self.is_rna[part],
        )
