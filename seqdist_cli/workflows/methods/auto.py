"""The method that suits the input and the options, and the reason for it."""

import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from seqdist_cli.engine.arrays import Codes
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.genomes.genome import MOST_LETTERS
from seqdist_cli.engine.sequences.alphabet import Kind
from seqdist_cli.engine.sequences.names import some_of
from seqdist_cli.errors import DataError, UsageError
from seqdist_cli.jobs.job import Job
from seqdist_cli.jobs.tiles import Plan
from seqdist_cli.option_names import Option
from seqdist_cli.readers.sequences.source import Source
from seqdist_cli.readers.text import STDIN
from seqdist_cli.workflows.inputs import Inputs
from seqdist_cli.workflows.methods import columns, pairwise, score
from seqdist_cli.workflows.methods.common import MethodOptions, PlannedMatrix
from seqdist_cli.workflows.methods.genes import Genes, oriented, read_genes, with_genomes_cut
from seqdist_cli.workflows.methods.input_facts import GENOME_LENGTH, InputFacts, measure_input
from seqdist_cli.workflows.methods.substitutions import check_gamma, choose_model
from seqdist_cli.workflows.methods.table import METHODS, plan_matrix

# For core, this share of a genome must align to the reference. Up to the second share of the
# genomes may fall short, and are then left out of the core.
_LEAST_ALIGNED, _STRANGER_SHARE = 0.2, 0.25
# Shorter DNA gets core from this length on, if that share of each record aligns and no more than
# the last share of its bases differ from the reference.
_SMALL_GENOME_LENGTH, _NEARLY_ALL, _FEW_DIFFERENCES = 10_000, 0.9, 0.01

_FOR_GENES = ("score", "pairwise", "edit", "composition")


class Choice(NamedTuple):
    """`fallback` is the method to use if the genomes turn out to have no core."""

    method: str
    reason: str
    fallback: str | None


def choose_method(facts: InputFacts, options: MethodOptions) -> Choice:
    """The best of the methods that suit the input and take all the options given."""
    reason, suitable = _suitable_methods(facts, options.words.per)
    can_align = facts.needs_alignment and "score" in suitable and not facts.is_alignment
    # Aligning brings the records to one strand, so columns then takes that option too.
    if can_align and not _refused("columns", replace(options, orient=None)):
        if suitable[0] == "core" and not _refused("core", options):
            return Choice("core", reason, "columns")
        return Choice("columns", "the records are now aligned", None)
    possible = [method for method in suitable if not _refused(method, options)]
    if not possible:
        foreign = _refused(suitable[0], options)[0]
        takers = [name for name, method in METHODS.items() if foreign in (method.accepts or ())]
        given = " and ".join(map(str, options.given)).lower()
        raise UsageError(
            f"No method that suits the input takes {given}, since "
            f"{reason}. Drop {str(foreign).lower()}, or name the method: {' or '.join(takers)}."
        )
    method, *others = possible
    # An option is part of the reason if it rules out a better method, or every one but core.
    rival = suitable[1] if possible == ["core"] == [suitable[0]] else suitable[0]
    if deciding := _refused(rival, options):
        reason += f" and {str(deciding[0]).replace('A cost', 'a cost')} is given"
    return Choice(method, reason, next(iter(others), None))


def _suitable_methods(facts: InputFacts, per: str | None) -> tuple[str, tuple[str, ...]]:
    """What the input is, and the methods for that, best first."""
    is_dna = facts.kind is Kind.DNA
    if facts.kind is Kind.TEXT:
        return "the input is text", ("edit", "composition")
    if facts.is_alignment:
        return "the input is an alignment", ("columns", *_FOR_GENES)
    if _are_genes(facts, per):
        reason = f"the {facts.records:,} records are unaligned "
        reason += "DNA under 50 kb" if is_dna else "proteins"
        if facts.records > facts.files > 1:
            reason += f" (each record is a taxon; {Option('per', 'file')} changes that)"
        if facts.records == 1:
            return "there is one short record", _FOR_GENES
        if facts.lacking:
            reason += ", and gaps or missing stretches outweigh substitutions in "
            return reason + some_of(facts.lacking, 2), _FOR_GENES[1:]
        may_have_core = is_dna and facts.shortest > _SMALL_GENOME_LENGTH and not facts.strays
        if may_have_core and not facts.why_no_core:
            return reason, ("core", *_FOR_GENES)
        return reason, _FOR_GENES
    reason = (
        f"{Option('per', 'file')} makes each file a taxon"
        if per == "file"
        else "the records are genomes"
    )
    if facts.are_files_whole:
        reason = f"each file holds a {'genome' if is_dna else 'proteome'}"
    if is_dna and facts.longest > MOST_LETTERS:
        return f"{reason}, and core takes at most {MOST_LETTERS:,} letters", ("composition",)
    if facts.why_no_core:
        return f"{reason}, and {facts.why_no_core}", ("composition",)
    return reason, ("core", "composition") if is_dna else ("composition",)


def _are_genes(facts: InputFacts, per: str | None) -> bool:
    is_short = facts.kind is Kind.PROTEIN or facts.longest < GENOME_LENGTH
    return is_short and not facts.are_files_whole and per != "file"


def _refused(method: str, options: MethodOptions) -> list[Option | str]:
    return [one for one in options.given if one not in (METHODS[method].accepts or ())]


def prepare(
    inputs: Inputs,
    options: MethodOptions,
    context: Context,
    align: Callable[[Genes], Codes] | None = None,
) -> PlannedMatrix:
    """With `align`, unaligned genes are aligned by that, if the options suit columns."""
    facts = measure_input(inputs, options.words.per, context)
    facts = replace(facts, needs_alignment=bool(align))
    choice, planned = choose_method(facts, options), None
    if choice.method == "core":
        outcome = _plan_core(facts, choice, inputs, options, context)
        if isinstance(outcome, PlannedMatrix):
            planned = outcome
        else:
            facts, inputs = replace(facts, why_no_core=outcome), _reopened(inputs, context)
            choice = choose_method(facts, options)
    aligns_first = choice.method == "columns" and not facts.is_alignment
    if aligns_first or choice.method in ("score", "pairwise"):
        check_gamma(options)
        genes = read_genes(inputs, options, context)
        if facts.strays:
            genes = with_genomes_cut(genes, list(facts.strays), context)
        if align and aligns_first:
            # A model of the wrong kind is refused before the work.
            choose_model(genes.alphabet.kind, genes.records.sequences.codes, options)
            planned = columns.plan(genes, align(genes), inputs.paths, options, context)
            planned = planned.with_provenance(aligned_first=True)
        else:
            genes = oriented(genes, options, context)
            if choice.method == "score":
                facts = replace(facts, lacking=tuple(genes.lacking))
                choice = choose_method(facts, options)
            module = score if choice.method == "score" else pairwise
            planned = module.plan(genes, inputs.paths, options)
    planned = planned or _plan(choice.method, facts, inputs, options, context)
    own = planned.plan.superseded_jobs

    def superseded() -> Iterator[Job]:
        yield from own()
        yield from _superseded_jobs(choice.method, facts, inputs, options)

    return replace(
        planned.with_provenance(method=choice.method),
        plan=replace(planned.plan, superseded_jobs=superseded),
        choices=(
            f"The distance method is {choice.method}, since {choice.reason}.",
            *planned.choices,
        ),
    )


def _plan(
    method: str, facts: InputFacts, inputs: Inputs, options: MethodOptions, context: Context
) -> PlannedMatrix:
    """With the settings that suit the input, where the method's own defaults do not."""
    remarks: tuple[str, ...] = ()
    if method == "composition" and not options.words.words:
        options = replace(options, words=replace(options.words, words="fixed"))
        remarks = ("It uses k-mers of one length.",)
    if method == "columns" and facts.are_snps and not (options.model or options.gamma):
        options = replace(options, model="p")
        remarks = (
            (
                "Every column varies, as in an alignment of SNPs, so the model is p, the share of "
                f"the columns that differ. {Option('model', 'count')} gives their number."
            ),
        )
    planned = plan_matrix(method, inputs, options, context)
    return replace(planned, choices=(*remarks, *planned.choices))


def _plan_core(
    facts: InputFacts, choice: Choice, inputs: Inputs, options: MethodOptions, context: Context
) -> PlannedMatrix | str:
    """The plan, or else why there is no core. Mapping stops as soon as that is clear."""
    # These are slow to import, and genes do not need them.
    from seqdist_cli.engine.genomes.core_mapping import Mapping
    from seqdist_cli.workflows.methods import core
    from seqdist_cli.workflows.methods.mapped_genomes import Fitness, map_genomes

    def is_near_identical(one: Mapping) -> bool:
        is_close = len(one.positions) <= _FEW_DIFFERENCES * one.aligned
        return is_close and one.aligned_share >= _NEARLY_ALL

    core.check_options(options)
    per = options.words.per
    fact = "At least a fifth of each aligns to the reference."
    if _are_genes(facts, per):
        per = "record" if facts.records > facts.files else per
        fitness, fact = Fitness(is_near_identical), "All are near-identical and over 10 kb."
    else:
        fitness = Fitness(lambda one: one.aligned_share >= _LEAST_ALIGNED, _STRANGER_SHARE)
    options = replace(options, words=replace(options.words, per=per))
    if not choice.fallback:
        return core.prepare(inputs, options, context)
    held = [one if _is_file(one, inputs) else one.preview(context) for one in inputs.sources]
    tried = replace(inputs, by_argument=[held])
    # If small genomes have no core, they may get other names, so those cannot be checked yet.
    unchecked = replace(options, check_taxa=lambda *_: None)
    mapped = map_genomes(tried, unchecked if _are_genes(facts, per) else options, context, fitness)
    if len(mapped.mappings) < len(mapped.names):
        return (
            f"under a fifth of '{mapped.unfit[0]}' aligns to '{mapped.reference_name}', which is "
            "too little for core"
        )
    planned = core.plan_mapped(mapped, options, context)
    return planned if mapped.unfit else replace(planned, choices=(fact, *planned.choices))


def _is_file(source: Source, inputs: Inputs) -> bool:
    """Whether it can be opened again, as a pipe cannot."""
    path = source.label
    is_named = bool(inputs.paths) and path != STDIN and not path.startswith("/dev/")
    return is_named and os.path.isfile(path)


def _reopened(inputs: Inputs, context: Context) -> Inputs:
    form, is_text = inputs.options.input_format, inputs.options.alphabet == "text"
    sources = [
        Source.file(one.label, form, context, is_text=is_text) if _is_file(one, inputs) else one
        for one in inputs.sources
    ]
    return replace(inputs, by_argument=[sources])


def _superseded_jobs(
    method: str, facts: InputFacts, inputs: Inputs, options: MethodOptions
) -> Iterator[Plan]:
    """What 0.2.0 may have chosen instead. Its checkpoints are told from those of other jobs."""
    silent, options = Context(), replace(options, check_taxa=lambda *_: None)
    former = {"columns": ("score", "pairwise", "columns"), "pairwise": ("score",)}.get(method, ())
    if facts.strays or method == "core":
        former = ("composition",)
    for name in former:
        with suppress(DataError, UsageError):
            again = _reopened(inputs, silent)
            yield _plan(name, InputFacts(facts.kind), again, options, silent).plan
