"""Inputs as the taxa of the methods that align: one DNA or protein record each."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from seqdist_cli.engine import kernels
from seqdist_cli.engine.arrays import Codes, Numbers
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.evolution.near_pairs import records_with_missing_data
from seqdist_cli.engine.evolution.scores import gene_aligner
from seqdist_cli.engine.sequences.alphabet import Alphabet, Kind, reverse_complement
from seqdist_cli.engine.sequences.encoded import Sequences
from seqdist_cli.engine.sequences.names import some_of
from seqdist_cli.engine.sequences.records import Records
from seqdist_cli.errors import DataError
from seqdist_cli.option_names import Option
from seqdist_cli.readers.sequences.inputs import Reader, guess_alphabet
from seqdist_cli.workflows.inputs import Inputs
from seqdist_cli.workflows.methods.common import MethodOptions
from seqdist_cli.workflows.methods.orientation import orient
from seqdist_cli.workflows.methods.taxa import read_taxa

# A shorter record may consist of the letters of the other kind by chance.
_LEAST_TO_JUDGE = 20
# DNA has at least the first share of ACGTUN, and a protein the second of letters that DNA lacks.
_DNA_SHARE, _PROTEIN_SHARE = 0.95, 0.1
# A record with less than this share of the median length is called a fragment.
_FRAGMENT_SHARE = 0.5


@dataclass(frozen=True, eq=False)
class Genes:
    names: list[str]
    records: Records
    alphabet: Alphabet

    @cached_property
    def lacking(self) -> list[str]:
        """Examples of records whose missing data would mislead the score distance."""
        records = records_with_missing_data(self.records.sequences, self.alphabet.kind)
        return [self.names[record] for record in records]


def read_genes(
    inputs: Inputs, options: MethodOptions, context: Context, *, keep_gaps: bool = False
) -> Genes:
    sources, requested = inputs.sources, inputs.options.alphabet
    dna_option = str(Option("orient")) if options.orient else None
    guess = guess_alphabet(sources, requested, context, dna_option=dna_option)
    if guess.kind is Kind.TEXT:
        raise DataError(
            "this method needs DNA or protein, and the input is read as text. Add "
            f"{Option('alphabet', 'dna')} or protein, or use the method edit."
        )
    reader = Reader(Alphabet(guess.kind), guess.deciding_source, keep_gaps=keep_gaps)
    records, names = read_taxa(reader, inputs, context, may_name_by_file=True)
    options.check_taxa(names, options.least_bytes_a_pair)
    genes = Genes(names, records, reader.alphabet)
    if requested == "auto":
        require_one_kind(genes.records.sequences, genes.names, genes.alphabet)
    _note_fragments(genes, context)
    return genes


def as_rows(sequences: Sequences) -> Codes:
    """Sequences of one length as an array with a row for each, if possible without a copy."""
    count, width = len(sequences), sequences.longest
    is_end_to_end = np.array_equal(sequences.starts, np.arange(count) * width)
    codes = sequences.codes[: count * width] if is_end_to_end else sequences.compact().codes
    return codes.reshape(count, width)


def oriented(genes: Genes, options: MethodOptions, context: Context) -> Genes:
    if options.orient is False:
        return genes
    given, requested = genes.records.sequences, bool(options.orient)
    sequences = orient(given, genes.names, genes.alphabet, context, requested=requested)
    if sequences is given:
        return genes
    return replace(genes, records=replace(genes.records, sequences=sequences, aligned=None))


def with_genomes_cut(genes: Genes, genomes: list[int], context: Context) -> Genes:
    """Replace each of these records by its stretch that best matches a gene of the usual length."""
    sequences, aligner = genes.records.sequences, gene_aligner(genes.alphabet)
    usual = sequences[int(np.argsort(sequences.lengths, kind="stable")[len(sequences) // 2])]

    def cut(record: int) -> Codes:
        strands = sequences[record], reverse_complement(sequences[record])
        best = max((aligner.align(usual, one) for one in strands), key=lambda one: one.score or 0)
        return best.target[best.start[1] : best.stop[1]]

    members = list(sequences)
    with context.progress("Finding the gene", len(genomes), unit="genomes") as progress:
        for record, stretch in zip(genomes, context.map(cut, genomes), strict=True):
            members[record] = stretch
            progress.advance(1)
    return replace(genes, records=replace(genes.records, sequences=Sequences.of(members)))


def require_one_kind(sequences: Sequences, names: list[str], alphabet: Alphabet) -> None:
    def share_of(wanted: str) -> Numbers:
        counted = np.array([letter in wanted for letter in alphabet.letters], np.int64)
        return kernels.native.letter_sums(sequences, counted) / np.maximum(sequences.lengths, 1)

    is_long = sequences.lengths >= _LEAST_TO_JUDGE
    protein = is_long & (share_of("EFJLOPQZ") >= _PROTEIN_SHARE)
    if not protein.any():
        return
    # A run of one letter, or of N, could be either.
    dna = (
        is_long & (share_of("ACGTUN") >= _DNA_SHARE) & (share_of("CTU") > 0) & (share_of("AG") > 0)
    )
    if dna.any():
        dna_names, protein_names = (
            some_of([names[index] for index in np.flatnonzero(kind)], 2) for kind in (dna, protein)
        )
        raise DataError(
            f"the input mixes DNA ({dna_names}) with protein ({protein_names}), which cannot be "
            "compared. Translate the DNA or remove one kind; if all are of one kind, name it "
            f"with {Option('alphabet')}."
        )


def _note_fragments(genes: Genes, context: Context) -> None:
    lengths = genes.records.sequences.lengths
    usual = int(np.sort(lengths)[len(lengths) // 2])
    if short := [genes.names[index] for index in np.flatnonzero(lengths < _FRAGMENT_SHARE * usual)]:
        verb, place = ("has", "its place is") if len(short) == 1 else ("have", "their places are")
        context.note(
            f"{some_of(short)} {verb} under half the usual length of {usual:,}. A fragment is "
            f"compared only where it overlaps, so {place} less certain."
        )
