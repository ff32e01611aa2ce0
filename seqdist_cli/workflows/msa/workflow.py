"""The steps of `msa`, in their order."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from seqdist_cli.engine.context import Context
from seqdist_cli.engine.sequences.alphabet import AMINO_ACIDS, BASES, GAP_CODE, Kind
from seqdist_cli.errors import DataError
from seqdist_cli.option_names import Option
from seqdist_cli.readers.text import refuse_standard_input_twice
from seqdist_cli.workflows.inputs import find_inputs
from seqdist_cli.workflows.methods.input_facts import GENOME_LENGTH, measure_input
from seqdist_cli.workflows.msa.genes import GeneAligner
from seqdist_cli.workflows.msa.request import MsaRequest
from seqdist_cli.workflows.msa.result import MsaResult


class MsaWorkflow:
    """Making one only finds the inputs, so that the outputs can be checked before any work."""

    def __init__(self, request: MsaRequest, context: Context) -> None:
        self._request, self._context = request, context
        self._inputs = find_inputs(request.arguments, request.inputs, context)
        # The rows to add to are a file, whatever the options say of the other inputs.
        self._given = find_inputs(
            [request.add_to] if request.add_to else [],
            replace(request.inputs, strings=False, input_format="auto", aligned=None),
            context,
            "It should hold an alignment or one sequence.",
        )
        self.paths = [*self._inputs.paths, *self._given.paths, *request.options.paths]
        refuse_standard_input_twice(self.paths)

    def run_in_parts(self) -> Iterator[MsaResult]:
        """The rows at once, or a part at a time where records are added to fixed columns."""
        request = self._request
        if request.keep_columns and not (request.trim or request.variable or request.for_vcf):
            aligner = GeneAligner(self._inputs, self._given.sources, request, self._context)
            return aligner.add(self._given.sources, self._inputs.sources, in_parts=True)
        return iter([self.run()])

    def run(self) -> MsaResult:
        request, context, sources = self._request, self._context, self._inputs.sources
        if self._are_genomes():
            # This is slow to import, and genes do not need it.
            from seqdist_cli.workflows.msa.genomes import align_genomes_core

            options = replace(request.options, orient=None)
            result = align_genomes_core(
                self._inputs,
                options,
                variable=request.variable,
                for_vcf=request.for_vcf,
                context=context,
            )
            return _with_columns_kept(result, replace(request, variable=False), context)
        given = self._given.sources
        aligner = GeneAligner(self._inputs, given, request, context)
        if given:
            (result,) = aligner.add(given, sources, in_parts=False)
        else:
            result = aligner.combine(sources) if request.combine else aligner.align(sources)
        return _with_columns_kept(result, request, context)

    def _are_genomes(self) -> bool:
        request = self._request
        if request.for_genomes or request.add_to or request.combine or request.inputs.aligned:
            return bool(request.for_genomes)
        facts = measure_input(self._inputs, None, self._context, finds_alignments=False)
        if facts.kind is not Kind.DNA:
            return False
        if facts.are_files_whole and request.for_genes and facts.longest >= 20 * GENOME_LENGTH:
            raise DataError(
                f"{request.for_genes[0]} is for genes, and each file holds a genome. Drop it for "
                "their core alignment."
            )
        are_long = facts.are_files_whole or (facts.records > 1 and facts.longest >= GENOME_LENGTH)
        return are_long and not request.for_genes


def _with_columns_kept(result: MsaResult, request: MsaRequest, context: Context) -> MsaResult:
    if not (request.trim or request.variable):
        return result
    alignment, reference = result.alignment, result.reference
    plain = len(BASES if alignment.alphabet.kind is Kind.DNA else AMINO_ACIDS)
    letters, least, most = np.zeros((3, alignment.width), np.int32)
    least += GAP_CODE
    for row in alignment.codes:
        letters += row != GAP_CODE
        np.minimum(least, row, out=least)
        np.maximum(most, row, out=most, where=row < plain)
    is_kept = letters >= math.ceil((request.trim or 0) * len(alignment.names))
    if request.variable and not reference:
        is_kept &= least < most
    if not len(kept := np.flatnonzero(is_kept)):
        option = Option("variable" if request.variable else "trim")
        raise DataError(f"{option} leaves none of the {alignment.width:,} columns. Drop it.")
    context.note(f"Kept {len(kept):,} of the {alignment.width:,} columns.")
    if reference:
        own = reference.contigs[kept], reference.positions[kept], reference.letters[kept]
        reference = replace(reference, contigs=own[0], positions=own[1], letters=own[2])
    return replace(result, alignment=alignment.with_columns(kept), reference=reference)
