"""Multiple alignments, as `seqdist msa` gives them."""

from dataclasses import replace
from typing import Literal, Unpack

from seqdist_cli.api.arguments import (
    Sequences,
    boolean,
    number,
    one_of,
    optional,
    several_sequences,
    whole_number,
)
from seqdist_cli.api.matrices import MethodKeywords, split_keywords
from seqdist_cli.api.running import running
from seqdist_cli.engine.sequences.multiple_alignment import MultipleAlignment
from seqdist_cli.workflows.msa.request import MsaRequest
from seqdist_cli.workflows.msa.workflow import MsaWorkflow

_FOR_DISTANCES = {"normalize", "strand", "gamma", "missing", "words", "k", "per"}


def msa(
    sequences: Sequences,
    *,
    effort: Literal["fast", "careful"] | None = None,
    codons: bool = False,
    genetic_code: int | None = None,
    add_to: "Sequences | None" = None,
    keep_columns: bool = False,
    trim: float | None = None,
    variable: bool = False,
    combine: bool = False,
    **options: Unpack[MethodKeywords],
) -> MultipleAlignment:
    """Align DNA, RNA or proteins, add them to the alignment `add_to`, or align the core of genomes.

    Of the further keywords, those on costs, inputs, `orient` and the core of genomes apply.
    """
    if foreign := options.keys() & {*_FOR_DISTANCES, "checkpoint", "scheduler"}:
        raise TypeError(f"unexpected keyword argument '{min(foreign)}'")
    method_options, _, common = split_keywords(None, options)
    with running(common) as (context, inputs):
        request = MsaRequest(
            [several_sequences("sequences", sequences)],
            inputs,
            method_options,
            effort=one_of("effort", effort, (None, "fast", "careful")),
            codons=boolean("codons", codons),
            genetic_code=optional(whole_number, "genetic_code", genetic_code),
            add_to=optional(several_sequences, "add_to", add_to),
            keep_columns=boolean("keep_columns", keep_columns),
            trim=optional(number, "trim", trim, 0, 1),
            variable=boolean("variable", variable),
            combine=boolean("combine", combine),
        )
        result = MsaWorkflow(request, context).run()
    return replace(result.alignment, headers=result.headers, is_rna=result.is_rna)
