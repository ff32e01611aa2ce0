"""The score distance, with one taxon a record."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from seqdist_cli.engine.context import Context
from seqdist_cli.engine.evolution.scores import ScoreDistances
from seqdist_cli.engine.evolution.unknown import fill_unknown, report_chance_pairs
from seqdist_cli.engine.phylogeny.matrix import Triangle
from seqdist_cli.engine.sequences.alphabet import Kind
from seqdist_cli.engine.sequences.names import some_of
from seqdist_cli.option_names import Option
from seqdist_cli.workflows.inputs import Inputs
from seqdist_cli.workflows.methods.common import MethodOptions, PlannedMatrix
from seqdist_cli.workflows.methods.genes import Genes, oriented, read_genes
from seqdist_cli.workflows.methods.taxa import plan_sequences

_QUANTITY = "Score distance (not substitutions per site)"
_SPEED_HINT = "The composition method is faster for long sequences, and columns for an alignment."
_UNIT = f"Score distances are not substitutions per site; {Option('model')} gives those."


def prepare(inputs: Inputs, options: MethodOptions, context: Context) -> PlannedMatrix:
    genes = oriented(read_genes(inputs, options, context), options, context)
    if lacking := genes.lacking:
        context.warn(
            f"Gaps and missing stretches outweigh substitutions in {some_of(lacking, 3)}, so the "
            "score distance may group records by what they lack. Use the method pairwise."
        )
    return plan(genes, inputs.paths, options)


def plan(genes: Genes, paths: list[str], _: MethodOptions) -> PlannedMatrix:
    kind = genes.alphabet.kind
    distances = ScoreDistances(kind)
    tiles = plan_sequences(genes.records.sequences, distances, [f"score {kind}"], _SPEED_HINT)
    tiles = replace(tiles, is_corrected=distances.has_ambiguous_pairs)
    finish = partial(_finish, kind=kind)
    planned = PlannedMatrix(genes.names, tiles, paths, _QUANTITY, finish=finish, choices=(_UNIT,))
    return planned.with_provenance(kind=kind)


def _finish(triangle: Triangle, names: Sequence[str], context: Context, *, kind: Kind) -> None:
    report_chance_pairs(triangle, names, kind, context)
    fill_unknown(triangle, names, context)
