"""What a look at the input shows, for the choice of a distance method."""

from dataclasses import dataclass, replace

import numpy as np

from seqdist_cli.engine.arrays import Ints
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.evolution.aligned_input import has_gaps_within, misaligned_pair
from seqdist_cli.engine.sequences.alphabet import BASES, Alphabet, Kind
from seqdist_cli.engine.sequences.names import some_of
from seqdist_cli.engine.sequences.records import Records
from seqdist_cli.option_names import Option
from seqdist_cli.readers.sequences.inputs import Reader, guess_alphabet
from seqdist_cli.workflows.inputs import Inputs
from seqdist_cli.workflows.methods.genes import as_rows, require_one_kind

# DNA of this length is a genome, and too long to be aligned end to end.
GENOME_LENGTH = 50_000
# A file with that many letters in all, and with a record of this length, holds contigs.
_CONTIG_LENGTH = 10_000
# A file with this many proteins is a proteome, if there are other files.
_PROTEOME_SIZE = 200
# So many files tell whether all are genomes. The others can then be read one at a time.
_FILES_TO_JUDGE = 3
# Genomes are strays if they are at most this share of the records, and this many times as long
# as any other.
_STRAY_SHARE, _STRAY_FACTOR = 1 / 3, 4
# With this share of its rows of one length, a file with gaps was meant as an alignment.
_MOST_ROWS = 0.75


@dataclass(frozen=True)
class InputFacts:
    """`shortest` and `longest` are the letters of a taxon. Where `are_files_whole`, each file holds
    a genome or proteome, and only the first few were read.

    `are_snps` says that an alignment has only variable columns, and rows that differ in most of
    them. `strays` are the few genomes among genes. The last two take work to find, and are filled
    in only once a method needs them: why the genomes have no core, and records that lack data.
    With `needs_alignment`, unaligned genes are to be aligned.
    """

    kind: Kind
    files: int = 1
    records: int = 0
    shortest: int = 0
    longest: int = 0
    are_files_whole: bool = False
    is_alignment: bool = False
    are_snps: bool = False
    strays: tuple[int, ...] = ()
    why_no_core: str | None = None
    lacking: tuple[str, ...] = ()
    needs_alignment: bool = False


def measure_input(
    inputs: Inputs, per: str | None, context: Context, *, finds_alignments: bool = True
) -> InputFacts:
    """Looks at copies of the sources, so that the method still finds them unread."""
    sources, aligned = inputs.sources, inputs.options.aligned if finds_alignments else False
    silent = Context(memory_bound=context.memory_bound)
    previews = [source.preview(silent) for source in sources]
    guess = guess_alphabet(previews, inputs.options.alphabet, silent)
    facts = InputFacts(guess.kind, len(sources))
    if guess.kind is Kind.TEXT:
        return facts
    reader = Reader(Alphabet(guess.kind), guess.deciding_source, keep_gaps=True)
    may_be_whole = per == "file" or (len(sources) > 1 and per is None and not aligned)
    files: list[Records] = []
    for preview in previews:
        files.append(reader.read([preview]))
        if may_be_whole and len(files) == min(len(sources), _FILES_TO_JUDGE):
            wholes = sum(_is_whole_organism(one, guess.kind) for one in files)
            if 2 * wholes > len(files) and (aligned is False or not _may_be_aligned(files)):
                largest = max(int(one.sequences.lengths.sum()) for one in files)
                return replace(facts, longest=largest, are_files_whole=True)
    if per == "file":
        return facts
    records = Records.join(files)
    lengths = records.sequences.lengths
    facts = replace(facts, records=len(records), shortest=lengths.min(), longest=lengths.max())
    is_declared = all(preview.has_alignment_format for preview in previews)
    if aligned or (aligned is None and _is_alignment(records, guess.kind, is_declared, context)):
        return replace(facts, is_alignment=True, are_snps=_are_snps(records, guess.kind))
    if guess.kind is Kind.DNA and (strays := _strays(lengths)):
        _warn_of_strays(records, strays, context)
        facts = replace(facts, strays=strays, longest=np.delete(lengths, strays).max())
    if inputs.options.alphabet == "auto" and facts.longest < GENOME_LENGTH:
        require_one_kind(records.sequences, records.names, reader.alphabet)
    return facts


def _is_alignment(records: Records, kind: Kind, is_declared: bool, context: Context) -> bool:
    widths = (records.aligned or records.sequences).lengths
    usual = int(np.median(widths))
    if len(records) < 2 or not usual:
        return False
    if len(odd := np.flatnonzero(widths != usual)):
        if records.aligned and len(odd) <= (1 - _MOST_ROWS) * len(records):
            context.warn(
                f"The input looks like an alignment of {usual:,} columns, but "
                f"'{records.name(odd[0])}' has {widths[odd[0]]:,}, so all records are compared "
                f"unaligned. Correct that row, or add {Option('aligned', False)}."
            )
        return False
    rows = as_rows(records.aligned or records.sequences)
    is_declared |= bool(records.aligned) and has_gaps_within(rows)
    pair = misaligned_pair(rows, kind, is_declared=is_declared)
    if pair and is_declared:
        context.warn(
            f"The input is read as an alignment, but {some_of(records.names_at(np.array(pair)))} "
            "match much better when they are aligned anew, or on opposite strands. If it is no "
            f"alignment, add {Option('aligned', False)}; if it is right as it stands, add "
            f"{Option('aligned')}."
        )
    return is_declared or not pair


def _are_snps(records: Records, kind: Kind) -> bool:
    rows = records.aligned or records.sequences
    if kind is not Kind.DNA or rows.lengths.min() < rows.longest:
        return False
    first = rows[0]
    varies, is_any_far = np.zeros(len(first), bool), False
    for row in rows:
        differs = (row != first) & (row < len(BASES))
        varies |= differs
        is_any_far |= 2 * int(np.count_nonzero(differs & (first < len(BASES)))) > len(first)
    return is_any_far and bool(varies.all())


def _strays(lengths: Ints) -> tuple[int, ...]:
    is_genome = lengths >= GENOME_LENGTH
    if not 0 < is_genome.sum() <= _STRAY_SHARE * len(lengths):
        return ()
    is_apart = lengths[is_genome].min() >= _STRAY_FACTOR * lengths[~is_genome].max()
    return tuple(np.flatnonzero(is_genome).tolist()) if is_apart else ()


def _warn_of_strays(records: Records, strays: tuple[int, ...], context: Context) -> None:
    lengths = records.sequences.lengths
    factor = lengths[list(strays)].min() / max(np.median(lengths), 1)
    verb, it = ("is", "it") if len(strays) == 1 else ("are", "them")
    context.warn(
        f"{some_of(records.names_at(np.array(strays)))} {verb} {factor:,.0f} times as long as the "
        f"usual record, as a genome among genes would be. The method is chosen for the genes. Cut "
        f"out the gene, or leave {it} out."
    )


def _is_whole_organism(records: Records, kind: Kind) -> bool:
    lengths = records.sequences.lengths
    if kind is Kind.PROTEIN:
        return len(records) >= _PROTEOME_SIZE
    if lengths.sum() < GENOME_LENGTH:
        return False
    # Contigs differ in length, and the small genomes of a collection do not.
    is_collection = lengths.max() < min(GENOME_LENGTH, 1.25 * np.sort(lengths)[len(lengths) // 4])
    return bool(lengths.max() >= _CONTIG_LENGTH and not is_collection)


def _may_be_aligned(files: list[Records]) -> bool:
    """Rows of an alignment may come in a file each."""
    widths = np.concatenate([(one.aligned or one.sequences).lengths for one in files])
    return bool(widths.min() == widths.max() and any(one.aligned for one in files))
