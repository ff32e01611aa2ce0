"""The method that suits the input and the options, named in a note."""

import os
from dataclasses import replace
from itertools import repeat
from typing import NamedTuple

import numpy as np

from seqdist_cli.engine.context import Context
from seqdist_cli.engine.evolution.aligned_input import is_alignment
from seqdist_cli.engine.genomes.genome import MOST_LETTERS
from seqdist_cli.engine.sequences.alphabet import Alphabet, Kind
from seqdist_cli.engine.sequences.records import Records
from seqdist_cli.errors import UsageError
from seqdist_cli.readers.sequences.inputs import Reader, guess_alphabet
from seqdist_cli.readers.sequences.source import Source
from seqdist_cli.readers.text import STDIN
from seqdist_cli.workflows.inputs import Inputs
from seqdist_cli.workflows.methods.common import MethodOptions, PlannedMatrix
from seqdist_cli.workflows.methods.genes import require_one_kind
from seqdist_cli.workflows.methods.table import METHODS, plan_matrix

# DNA of this length is a genome, and too long to be aligned end to end.
_GENOME_LENGTH = 50_000
# A file with that many letters in all, and with a record of this length, holds contigs.
_CONTIG_LENGTH = 10_000
# A file with this many proteins is a proteome, if there are other files.
_PROTEOME_SIZE = 200
# So many files tell whether all are genomes. The others can then be read one at a time.
_FILES_TO_JUDGE = 3
# For core, this share of each genome must align to the reference.
_LEAST_ALIGNED = 0.2
# Shorter DNA gets core from this length on, if that share of each record aligns and no more than
# the last share of its bases differ from the reference.
_SMALL_GENOME_LENGTH, _NEARLY_ALL, _FEW_DIFFERENCES = 10_000, 0.9, 0.01


class Choice(NamedTuple):
    """`methods` are those that suit the input, best first.

    Where core is the first, it is only tried. `as_genes` says that the records are short enough
    for the methods of genes, and `per` what a taxon of core then is.
    """

    reason: str
    methods: tuple[str, ...]
    as_genes: bool = False
    per: str | None = None


_TEXT = Choice("the input is text", ("edit", "composition"))
_ALIGNED = Choice(
    "the input is an alignment", ("columns", "score", "pairwise", "edit", "composition")
)
_FOR_GENES = ("score", "pairwise", "edit", "composition")
_FOR_GENOMES = ("core", "composition")
_FOR_PROTEOMES = ("composition",)

_REMARKS = {
    "score": " Its distances are not substitutions per site; --model gives those.",
    "composition": " It uses k-mers of one length.",
}


def prepare(inputs: Inputs, options: MethodOptions, context: Context) -> PlannedMatrix:
    choice = _choose(inputs, options, Context(memory_bound=context.memory_bound))
    method, reason = _accepting(choice, options)
    if method == "core":
        others = tuple(one for one in choice.methods if one != "core")
        if any(not _refused(one, options) for one in others):
            tried, inputs = _for_two_readings(inputs, context)
            if isinstance(outcome := _try_core(choice, tried, options, context), PlannedMatrix):
                return outcome
            method, reason = _accepting(Choice(outcome, others), options)
        elif reason == choice.reason:
            own = next(one for one in options.given if one in _refused(others[0], options))
            reason += f" and {own} is given"
    if method == "core" and choice.per:
        options = replace(options, words=replace(options.words, per=choice.per))
    remark = _REMARKS.get(method, "")
    if method == "composition":
        if options.words.words:
            remark = ""
        else:
            options = replace(options, words=replace(options.words, words="fixed"))
    if method == "columns" and options.orient is False:
        options = replace(options, orient=None)
    context.note(f"The distance method is {method}, since {reason}.{remark}")
    return plan_matrix(method, inputs, replace(options, chosen_by_auto=True), context)


def _try_core(
    choice: Choice, inputs: Inputs, options: MethodOptions, context: Context
) -> PlannedMatrix | str:
    """The plan, or else the reason for another method. Mapping stops at the first misfit."""
    # These are slow to import, and genes do not need them.
    from seqdist_cli.engine.genomes.core_mapping import Mapping
    from seqdist_cli.workflows.mapped_genomes import map_genomes
    from seqdist_cli.workflows.methods import core

    def is_fit(one: Mapping) -> bool:
        if not choice.as_genes:
            return one.aligned_share >= _LEAST_ALIGNED
        is_close = len(one.positions) <= _FEW_DIFFERENCES * one.aligned
        return is_close and one.aligned_share >= _NEARLY_ALL

    core.check_options(options)
    mapped = map_genomes(inputs, choice.per or options.words.per, None, context, is_fit)
    if mapped.unfit is None:
        fact = "at least a fifth of each aligns to the reference"
        if choice.as_genes:
            fact = "all are near-identical and over 10 kb"
        context.note(f"The distance method is core, since {choice.reason}, and {fact}.")
        return core.plan_mapped(mapped, options, context).noting(method="core")
    if choice.as_genes:
        return choice.reason
    return (
        f"{choice.reason}, and under a fifth of '{mapped.unfit}' aligns to "
        f"'{mapped.reference_name}', which is too little for core"
    )


def _for_two_readings(inputs: Inputs, context: Context) -> tuple[Inputs, Inputs]:
    """A file is opened again if need be. What comes from a pipe is held."""
    first, second, form = [], [], inputs.options.input_format
    for source, path in zip(inputs.sources, inputs.paths or repeat(STDIN), strict=False):
        is_file = path != STDIN and os.path.isfile(path) and not path.startswith("/dev/")
        first.append(source if is_file else source.preview(context))
        second.append(Source.file(path, form, context, is_text=False) if is_file else source)
    return replace(inputs, by_argument=[first]), replace(inputs, by_argument=[second])


def _refused(method: str, options: MethodOptions) -> list[str]:
    # An alignment is left as it is anyway.
    given = [one for one in options.given if (method, one) != ("columns", "--no-orient")]
    return [one for one in given if one not in (METHODS[method].accepts or ())]


def _accepting(choice: Choice, options: MethodOptions) -> tuple[str, str]:
    """The first of the methods that takes all the options given, and the reason for it."""
    foreign = _refused(choice.methods[0], options)
    for method in choice.methods:
        if not _refused(method, options):
            cause = f" and {foreign[0].replace('A cost', 'a cost')} is given" if foreign else ""
            return method, choice.reason + cause
    takers = [name for name, method in METHODS.items() if foreign[0] in (method.accepts or ())]
    raise UsageError(
        f"No method that suits the input takes {' and '.join(options.given).lower()}, since "
        f"{choice.reason}. Drop {foreign[0].lower()}, or name the method: {' or '.join(takers)}."
    )


def _choose(inputs: Inputs, options: MethodOptions, silent: Context) -> Choice:
    """Looks at copies of the sources, so that the method still finds them unread."""
    sources, per = inputs.sources, options.words.per
    previews = [source.preview(silent) for source in sources]
    guess = guess_alphabet(previews, inputs.options.alphabet, silent)
    if guess.kind is Kind.TEXT:
        return _TEXT
    reader = Reader(Alphabet(guess.kind), guess.deciding_source, keep_gaps=True)
    are_files_taxa = per == "file" or (len(sources) > 1 and per is None)
    for_wholes = _FOR_GENOMES if guess.kind is Kind.DNA else _FOR_PROTEOMES
    files: list[Records] = []
    for preview in previews:
        files.append(reader.read([preview]))
        if are_files_taxa and len(files) == min(len(sources), _FILES_TO_JUDGE):
            wholes = sum(_is_whole_organism(one, guess.kind) for one in files)
            if 2 * wholes > len(files) and not _may_be_aligned(files):
                kind = "genome" if guess.kind is Kind.DNA else "proteome"
                largest = max(int(one.sequences.lengths.sum()) for one in files)
                return _within_reach(Choice(f"each file holds a {kind}", for_wholes), largest)
    if per == "file":
        return Choice("--per file makes each file a taxon", for_wholes)
    records = Records.join(files)
    if is_alignment(records.aligned or records.sequences, reader.alphabet):
        return _ALIGNED
    if guess.kind is Kind.DNA and records.sequences.longest >= _GENOME_LENGTH:
        genomes = Choice("the records are genomes", _FOR_GENOMES)
        return _within_reach(genomes, records.sequences.longest)
    if inputs.options.alphabet == "auto":
        # The note would call them all DNA, or all proteins.
        require_one_kind(records.sequences, records.names, reader.alphabet)
    kind = "DNA under 50 kb" if guess.kind is Kind.DNA else "proteins"
    reason = f"the {len(records):,} records are unaligned {kind}"
    if len(records) > len(files) > 1:
        reason += " (each record is a taxon; --per file changes that)"
    is_long = len(records) > 1 and records.sequences.lengths.min() > _SMALL_GENOME_LENGTH
    if guess.kind is Kind.DNA and is_long:
        own = "record" if len(records) > len(files) else per
        return Choice(reason, ("core", *_FOR_GENES), as_genes=True, per=own)
    return Choice(reason if len(records) > 1 else "there is one short record", _FOR_GENES)


def _within_reach(choice: Choice, letters: int) -> Choice:
    if letters <= MOST_LETTERS or "core" not in choice.methods:
        return choice
    return Choice(
        f"{choice.reason}, and core takes at most {MOST_LETTERS:,} letters", _FOR_PROTEOMES
    )


def _is_whole_organism(records: Records, kind: Kind) -> bool:
    lengths = records.sequences.lengths
    if kind is Kind.PROTEIN:
        return len(records) >= _PROTEOME_SIZE
    if lengths.sum() < _GENOME_LENGTH:
        return False
    # Contigs differ in length, and the small genomes of a collection do not.
    is_collection = lengths.max() < min(_GENOME_LENGTH, 1.25 * np.sort(lengths)[len(lengths) // 4])
    return bool(lengths.max() >= _CONTIG_LENGTH and not is_collection)


def _may_be_aligned(files: list[Records]) -> bool:
    """Rows of an alignment may come in a file each."""
    widths = np.concatenate([(one.aligned or one.sequences).lengths for one in files])
    return bool(widths.min() == widths.max() and any(one.aligned for one in files))
