"""What `msa` gives."""

from dataclasses import dataclass, field
from typing import NamedTuple

from seqdist_cli.engine.arrays import Codes, Flags, Ints
from seqdist_cli.engine.sequences.multiple_alignment import MultipleAlignment


class DroppedInsertion(NamedTuple):
    """Letters of a record that had no column, and came after so many columns."""

    name: str
    column: int
    letters: str


@dataclass(frozen=True, eq=False)
class ReferenceColumns:
    """Where the columns of an alignment lie in a reference.

    For each column, `contigs` has the number of its contig, `positions` its place there from 0,
    and `letters` the reference's code.
    """

    name: str
    contig_names: list[str]
    contig_lengths: list[int]
    contigs: Ints
    positions: Ints
    letters: Codes


@dataclass(frozen=True, eq=False)
class MsaResult:
    """The alignment's names are unique words, and `headers` are the whole headers of its rows.

    `is_rna` marks the rows that spell T as U. `reference` is there if SNPs are to be listed.
    """

    alignment: MultipleAlignment
    headers: list[str]
    is_rna: Flags | None = None
    reference: ReferenceColumns | None = None
    insertions: list[DroppedInsertion] = field(default_factory=list)
