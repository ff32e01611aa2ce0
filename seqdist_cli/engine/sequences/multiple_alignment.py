"""Sequences whose letters stand in columns."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from seqdist_cli.engine.arrays import Codes, Flags, Ints
from seqdist_cli.engine.sequences.alphabet import GAP_CODE, Alphabet

if TYPE_CHECKING:
    from Bio.Align import MultipleSeqAlignment

_ROWS_FOR_A_CONSENSUS = 31


class Partition(NamedTuple):
    """The columns of one gene."""

    name: str
    start: int
    stop: int


@dataclass(frozen=True, eq=False)
class MultipleAlignment:
    """Aligned sequences. `ids`, `rows`, `width`, `to_biopython` and `str`, for FASTA, are public.

    `codes` has a row for each name, with GAP_CODE in its gaps. `headers` and `is_rna` may say how
    the input had the rows. Without `partitions` it is one gene. `constant_sites` counts, for each
    plain letter, further columns that hold only that letter and are not among the `codes`.
    """

    names: list[str]
    codes: Codes
    alphabet: Alphabet
    partitions: tuple[Partition, ...] = ()
    constant_sites: tuple[int, ...] = ()
    headers: Sequence[str] = ()
    is_rna: Flags | None = None

    @property
    def ids(self) -> tuple[str, ...]:
        return tuple(self.names)

    @property
    def rows(self) -> tuple[str, ...]:
        """In capitals, with '-' in the gaps."""
        dna = "".join(self.alphabet.letters).ljust(GAP_CODE) + "-"
        tables = [letters.encode().ljust(256) for letters in (dna, dna.replace("T", "U"))]
        is_rna = [False] * len(self.names) if self.is_rna is None else self.is_rna.tolist()
        rows = zip(self.codes, is_rna, strict=True)
        return tuple(row.tobytes().translate(tables[has_u]).decode() for row, has_u in rows)

    def to_biopython(self) -> "MultipleSeqAlignment":
        from Bio.Align import MultipleSeqAlignment
        from Bio.Seq import Seq
        from Bio.SeqRecord import SeqRecord

        records = zip(self.rows, self.names, self.headers or self.names, strict=True)
        return MultipleSeqAlignment(
            SeqRecord(Seq(row), name, name, header) for row, name, header in records
        )

    def __str__(self) -> str:
        records = zip(self.headers or self.names, self.rows, strict=True)
        return "".join(f">{header}\n{row}\n" for header, row in records)

    def __repr__(self) -> str:
        return f"MultipleAlignment of {len(self.names):,} rows and {self.width:,} columns"

    @property
    def width(self) -> int:
        return int(self.codes.shape[1])

    @staticmethod
    def concatenated(genes: Sequence[tuple[str, "MultipleAlignment"]]) -> "MultipleAlignment":
        """Join named genes. Rows of one name are one taxon, with gaps for the genes it lacks."""
        names = list(dict.fromkeys(name for _, gene in genes for name in gene.names))
        row_of = {name: row for row, name in enumerate(names)}
        codes = np.full((len(names), sum(gene.width for _, gene in genes)), GAP_CODE, np.uint8)
        partitions, start = [], 0
        for name, gene in genes:
            codes[[row_of[taxon] for taxon in gene.names], start : start + gene.width] = gene.codes
            partitions.append(Partition(name, start, start := start + gene.width))
        counts = [gene.constant_sites for _, gene in genes if gene.constant_sites]
        constant = tuple(map(sum, zip(*counts, strict=True)))
        return MultipleAlignment(names, codes, genes[0][1].alphabet, tuple(partitions), constant)

    def with_columns(self, columns: Ints) -> Self:
        """These columns, which are in order and may repeat."""
        partitions = tuple(
            Partition(one.name, *np.searchsorted(columns, [one.start, one.stop]).tolist())
            for one in self.partitions
        )
        return replace(self, codes=self.codes.take(columns, axis=1), partitions=partitions)

    def resampled(self, generator: "np.random.Generator") -> tuple[Self, Flags]:
        """A bootstrap replicate, and which columns it has. Each gene keeps its length."""
        genes = self.partitions or (Partition("", 0, self.width),)
        draws = [
            one.start + generator.integers(one.stop - one.start, size=one.stop - one.start)
            for one in genes
        ]
        drawn = np.sort(np.concatenate(draws))
        return self.with_columns(drawn), np.bincount(drawn, minlength=self.width) > 0


def without_empty_columns(rows: Codes) -> Codes:
    return rows.compress((rows != GAP_CODE).any(axis=0), axis=1)


def consensus_of(rows: Codes) -> Codes:
    """For each column the code that most of some rows have, by the vote of Boyer and Moore.

    Where no code has a majority, it is one of the column's codes.
    """
    sample = rows[:: -(-len(rows) // _ROWS_FOR_A_CONSENSUS)]
    leaders, leads = sample[0].copy(), np.zeros(rows.shape[1], np.int8)
    for row in sample:
        np.copyto(leaders, row, where=leads == 0)
        leads += 2 * (row == leaders).view(np.int8) - 1
    return np.asarray(leaders)
