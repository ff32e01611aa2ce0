"""Inputs as genomes: one for each file, or for each record of a lone file."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import NamedTuple

import numpy as np

from seqdist_cli.engine.context import Context
from seqdist_cli.engine.genomes.genome import MOST_LETTERS, Genome, copied_contigs
from seqdist_cli.engine.genomes.identity import MOSTLY_REPEATS
from seqdist_cli.engine.sequences.alphabet import Alphabet, Kind
from seqdist_cli.engine.sequences.records import Records
from seqdist_cli.errors import DataError
from seqdist_cli.option_names import Option
from seqdist_cli.readers.sequences.inputs import Reader
from seqdist_cli.readers.sequences.source import Source

# So many records, none of them longer than the second number, are reads and not an assembly.
_MANY_RECORDS, _LONGEST_SHORT_READ = 1000, 600
# Long reads are told by their qualities, from this many records on.
_MANY_WITH_QUALITIES = 200
# For each letter: as it was read, as it is laid out, and the seeds while they are sorted.
_BYTES_TO_INDEX = 4
# Assemblers do give a few short contigs twice. Copies with fewer letters in all are kept.
_LEAST_COPIED = 1000


class Contigs(NamedTuple):
    """The `lengths` of a file's contigs by name, and the names of those that its genome `kept`."""

    lengths: dict[str, int]
    kept: list[str]


@dataclass(frozen=True, eq=False)
class NamedGenome:
    """`label` is a longer name, for messages and for when `name` repeats.

    `copies` counts the contigs that were left out because they equal an earlier one.
    `contig_lengths` has those too.
    """

    name: str
    label: str
    contig_names: list[str]
    genome: Genome
    copies: int
    contig_lengths: dict[str, int]

    @property
    def contigs(self) -> Contigs:
        return Contigs(self.contig_lengths, self.contig_names)


def read_genomes(
    sources: Sequence[Source],
    context: Context,
    *,
    per_file: bool,
    is_dna: bool = False,
    allow_reads: bool = False,
) -> Iterator[NamedGenome]:
    """In order, with only a few in memory at a time.

    `is_dna` skips the check of the alphabet. With `allow_reads`, a file that looks like raw reads
    gets a warning and not an error.
    """

    def of_file(source: Source) -> NamedGenome:
        records = _read(source, is_dna, allow_reads)
        return _indexed(source.stem, source.label, records, context)

    def of_record(one: Records) -> NamedGenome:
        return _indexed(one.name(0), one.headers[0], one, context)

    def checked(one: NamedGenome) -> NamedGenome:
        _warn_of_copies(one, context)
        return one

    if per_file:
        return map(checked, context.map(of_file, sources, brief=True))
    files = (_read(source, is_dna, allow_reads) for source in sources)
    records = (own.take(slice(k, k + 1)) for own in files for k in range(len(own)))
    return map(checked, context.map(of_record, records, brief=True))


def _warn_of_copies(one: NamedGenome, context: Context) -> None:
    if one.copies:
        context.warn(
            f"{one.label} has duplicated contigs: {one.copies:,} of "
            f"{one.copies + len(one.contig_names):,} equal an earlier one, and are left out. "
            "Check how the file was made."
        )
    if (share := one.genome.repeat_share) >= MOSTLY_REPEATS:
        context.warn(
            f"{share:.0%} of {one.label} lies in long repeats, where SNPs are not counted. If it "
            "holds an assembly twice, keep one copy; if it holds several genomes, see "
            f"{Option('per')}."
        )


def _read(source: Source, is_dna: bool, allow_reads: bool) -> Records:
    if not (
        is_dna or (source.letter_counts.could_be_dna if source.is_literal else source.starts_as_dna)
    ):
        raise DataError(
            f"{source.label} looks like protein, and genomes are aligned as DNA. For proteomes "
            f"use the method composition; if it is DNA, add {Option('alphabet', 'dna')}."
        )
    records = Reader(Alphabet(Kind.DNA)).read([source])
    is_short = len(records) >= _MANY_RECORDS and records.sequences.longest <= _LONGEST_SHORT_READ
    if is_short or (records.qualities and len(records) >= _MANY_WITH_QUALITIES):
        message = (
            f"{source.label} looks like raw reads: {len(records):,} records of at most "
            f"{records.sequences.longest:,} letters. Assemble them first."
        )
        if not allow_reads:
            raise DataError(message)
        source.context.warn(message)
    return records


def _indexed(name: str, label: str, records: Records, context: Context) -> NamedGenome:
    if (letters := int(records.sequences.lengths.sum())) > MOST_LETTERS:
        raise DataError(
            f"{label} has {letters:,} letters, and a genome may have {MOST_LETTERS:,}. "
            "Compare its chromosomes apart, or use the method composition."
        )
    context.require_memory(_BYTES_TO_INDEX * letters, f"indexing {label}", "Use smaller genomes")
    is_kept = ~copied_contigs(records.sequences)
    if records.sequences.lengths[~is_kept].sum() < min(_LEAST_COPIED, letters / 10):
        is_kept[:] = True
    genome = Genome.of(records.sequences.take(np.flatnonzero(is_kept)))
    if not genome.bases:
        raise DataError(f"{label} has no A, C, G or T, so nothing can be aligned. Leave it out.")
    kept = list(compress(records.names, is_kept))
    lengths = dict(zip(records.names, records.sequences.lengths.tolist(), strict=True))
    # A copy that was left out may have the name of another contig.
    lengths.update(zip(kept, (genome.stops - genome.starts).tolist(), strict=True))
    return NamedGenome(name, label, kept, genome, len(records) - len(kept), lengths)
