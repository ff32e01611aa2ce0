"""Substitutions per site in the alignment of each pair, with one taxon a record."""

from dataclasses import replace

from seqdist_cli.engine.context import Context
from seqdist_cli.engine.evolution.near_pairs import with_stretches_marked
from seqdist_cli.engine.evolution.pairwise import PairwiseDistances
from seqdist_cli.engine.sequences.encoded import Sequences
from seqdist_cli.jobs.tiles import Plan
from seqdist_cli.workflows.inputs import Inputs
from seqdist_cli.workflows.methods.common import MethodOptions, PlannedMatrix
from seqdist_cli.workflows.methods.genes import Genes, oriented, read_genes
from seqdist_cli.workflows.methods.substitutions import check_gamma, choose_model, planned_matrix
from seqdist_cli.workflows.methods.taxa import plan_sequences

_SPEED_HINT = "The method score is faster, and columns much faster for an alignment."
_CAUSE = "share too little to be aligned"


def prepare(inputs: Inputs, options: MethodOptions, context: Context) -> PlannedMatrix:
    check_gamma(options)
    genes = oriented(read_genes(inputs, options, context), options, context)
    return plan(genes, inputs.paths, options)


def plan(genes: Genes, paths: list[str], options: MethodOptions) -> PlannedMatrix:
    sequences, kind = genes.records.sequences, genes.alphabet.kind
    model = choose_model(kind, sequences.codes, options)

    def tiles_of(records: Sequences) -> Plan:
        dtype = model.dtype_for(records.longest)
        compute = PairwiseDistances(model, dtype)
        return plan_sequences(records, compute, [f"pairwise {model.key}"], _SPEED_HINT, dtype)

    tiles = tiles_of(sequences)
    if genes.lacking and (marked := with_stretches_marked(sequences, kind)) is not sequences:
        tiles = replace(tiles_of(marked), superseded_jobs=lambda: [tiles_of(sequences)])
    return planned_matrix(genes.names, paths, model, options, tiles, _CAUSE)
