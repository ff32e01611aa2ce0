"""A tree with its supports, from distances or from the columns of an alignment."""

import copy
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, TypeAlias

from seqdist_cli.engine.arrays import Codes
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.costs.scale import Scale
from seqdist_cli.engine.evolution.unknown import complete_distances
from seqdist_cli.engine.phylogeny.builders import TREE_BUILDERS, AlignmentBuilder, DistanceBuilder
from seqdist_cli.engine.phylogeny.matrix import TaxonDistances, Triangle
from seqdist_cli.engine.phylogeny.supports import Branches
from seqdist_cli.engine.phylogeny.trees import Node, without_labels
from seqdist_cli.engine.sequences.multiple_alignment import MultipleAlignment
from seqdist_cli.errors import DataError, refuse_together
from seqdist_cli.option_names import Option
from seqdist_cli.workflows.inputs import Inputs
from seqdist_cli.workflows.methods.common import MethodOptions, PlannedMatrix
from seqdist_cli.workflows.methods.reported import reports_matrices, require_reportable
from seqdist_cli.workflows.methods.table import plan_matrix
from seqdist_cli.workflows.trees.loading import GivenMatrix
from seqdist_cli.workflows.trees.request import TreeRequest, TreeResult
from seqdist_cli.workflows.trees.supports import REPLICATE_BYTES_A_PAIR, with_bootstrap

if TYPE_CHECKING:
    from seqdist_cli.workflows.methods.genes import Genes

# Gets the names of the taxa before the work, and may refuse them.
CheckTaxa: TypeAlias = Callable[[list[str]], None]


def from_tree(root: Node, request: TreeRequest, context: Context) -> TreeResult:
    idle = {
        Option("method"): request.method,
        Option("similarity"): request.matrix.similarity,
        Option("values"): request.matrix.values,
        Option("seed"): request.supports.seed is not None,
    }
    for option, is_given in idle.items():
        if is_given:
            context.note(f"The input is a tree already, so {option} has no effect.")
    if request.report:
        require_reportable(len(root.leaves), context)
    return TreeResult(without_labels(root) if request.supports.support == "none" else root)


def from_matrix(
    given: GivenMatrix, request: TreeRequest, check: CheckTaxa, context: Context
) -> TreeResult:
    (names, distances), matrix = given, None
    method, support = request.method or "nj", request.supports.kind("none")
    if not isinstance(builder := TREE_BUILDERS[method], DistanceBuilder):
        raise DataError(
            f"{Option('method', method)} reads the columns of an alignment, and the input is a "
            f"matrix. Give the sequences, or use {Option('method', 'bme')}."
        )
    is_reported = request.report and reports_matrices(len(names), context)
    if request.needs_matrix or is_reported:
        matrix = TaxonDistances(names, distances, Scale(), "Distance")
        distances = matrix.as_floats(context)
    _require_memory(len(names), 8 if matrix else 0, builder, support, context)
    check(names)
    root = _by_distances(builder, names, distances, None, support, request, context)
    reported = matrix if is_reported else None
    return TreeResult(root, matrix, method=method, support=support, reported=reported)


def from_sequences(
    inputs: Inputs, request: TreeRequest, check: CheckTaxa, context: Context
) -> TreeResult:
    if request.matrix.similarity or request.matrix.values:
        option = Option("similarity" if request.matrix.similarity else "values")
        raise DataError(f"{option} is for a matrix, and the input is sequences. Drop it.")
    builder = TREE_BUILDERS[method := request.method or "bme"]
    if isinstance(builder, AlignmentBuilder):
        return _from_alignment(builder, inputs, request, check, context)
    support = request.supports.kind("quartets")

    def check_taxa(names: list[str], bytes_a_pair: int) -> None:
        _require_memory(len(names), bytes_a_pair, builder, support, context)
        check(names)
        if request.report:
            reports_matrices(len(names), context)

    options = replace(request.options, check_taxa=check_taxa)
    planned = _plan(inputs, replace(request, options=options), support == "bootstrap", context)
    names, alignment = planned.names, planned.alignment
    check_taxa(names, planned.plan.dtype.itemsize)
    if support == "bootstrap" and not alignment:
        raise DataError(
            f"{Option('bootstrap')} resamples the columns of an alignment, and this distance uses "
            "none. Drop it for quartet supports, or leave the distance to be chosen, or give an "
            "alignment and "
            f"{Option('distance', 'columns')}, or genomes of one species and "
            f"{Option('distance', 'core')}."
        )
    _note_choices(planned, request, context)
    matrix = planned.compute(request.job, context)
    distances = complete_distances(matrix, context)
    root = _by_distances(builder, names, distances, alignment, support, request, context)
    if support == "bootstrap" and alignment and planned.distances_of:
        build = partial(_replicate_tree, builder.build, planned.distances_of)
        settings = f"{method} {planned.plan.digest() if request.job.checkpoint else ''}"
        root = with_bootstrap(
            Branches(root, alignment), alignment, build, settings, request, context
        )
    reported = matrix if request.report and reports_matrices(len(names), context) else None
    return TreeResult(root, matrix, matrix.quantity, planned.provenance, method, support, reported)


def _plan(
    inputs: Inputs, request: TreeRequest, needs_alignment: bool, context: Context
) -> PlannedMatrix:
    distance, options = request.distance or "auto", request.options
    if distance == "auto" and needs_alignment:
        from seqdist_cli.workflows.methods import auto  # A given matrix does not need it.

        planned = auto.prepare(inputs, options, context, partial(_align, options.orient, context))
        return planned.with_provenance(complete=options.missing == "complete")
    return plan_matrix(distance, inputs, options, context, "distance")


def _align(orient: bool | None, context: Context, genes: "Genes") -> Codes:
    # These are slow to import, and most trees do not need them.
    from seqdist_cli.engine.msa.aligner import choose_effort
    from seqdist_cli.workflows.msa.genes import align_genes
    from seqdist_cli.workflows.msa.request import MsaRequest

    context.note("The tree needs columns, so the records are aligned first, as by 'seqdist msa'.")
    effort = choose_effort(genes.records.sequences, context)
    request = MsaRequest([], options=MethodOptions(orient=orient), effort=effort)
    return align_genes(genes, request, context).codes


def _from_alignment(
    builder: AlignmentBuilder,
    inputs: Inputs,
    request: TreeRequest,
    check: CheckTaxa,
    context: Context,
) -> TreeResult:
    method, quartets = str(request.method), request.supports.support == "quartets"
    about_distances = {
        Option("matrix"): request.needs_matrix,
        Option("support", "quartets"): quartets,
    }
    refuse_together(Option("method", method), about_distances)
    planned = _plan(inputs, request, True, context)
    if not (alignment := planned.alignment):
        raise DataError(
            f"{Option('method', method)} reads the columns of an alignment, and the input has "
            "none. Give genes without options for another distance, or an alignment."
        )
    check(alignment.names)
    root = builder.build(alignment, context)
    if request.supports.bootstrap:
        branches = Branches(root, alignment)
        root = with_bootstrap(branches, alignment, builder.build, method, request, context)
    return TreeResult(root, method=method, support=request.supports.kind("none"))


def _by_distances(
    builder: DistanceBuilder,
    names: list[str],
    distances: Triangle,
    alignment: MultipleAlignment | None,
    support: str,
    request: TreeRequest,
    context: Context,
) -> Node:
    """With quartet supports, if those are asked for. The distances may be overwritten."""
    if support == "none" and request.supports.seed is not None:
        context.note(f"No supports are computed, so {Option('seed')} has no effect.")
    if support != "quartets":
        return builder.build(names, distances, context)
    own = distances if builder.keeps_distances else copy.deepcopy(distances)
    branches = Branches(builder.build(names, own, context), alignment)
    seed = request.supports.seed_in_use
    return branches.labelled(branches.quartet_supports(distances, seed, context))


def _replicate_tree(
    build: Callable[[list[str], Triangle, Context], Node],
    distances_of: Callable[[MultipleAlignment, Context], Triangle],
    alignment: MultipleAlignment,
    context: Context,
) -> Node:
    return build(alignment.names, distances_of(alignment, context), context)


def _require_memory(
    taxa: int, held: int, builder: DistanceBuilder, support: str, context: Context
) -> None:
    """`held` is the bytes a pair of the matrix that is kept beside the builder's."""
    bytes_a_pair, hint = held + 8, "Use fewer taxa"
    if builder.keeps_distances or support == "quartets":
        bytes_a_pair += 8
        hint += f" or {Option('method', 'nj')} {Option('support', 'none')}"
    if support == "bootstrap":
        bytes_a_pair = max(bytes_a_pair, REPLICATE_BYTES_A_PAIR)
    context.require_memory(taxa * (taxa - 1) // 2 * bytes_a_pair, f"a tree of {taxa:,} taxa", hint)


def _note_choices(planned: PlannedMatrix, request: TreeRequest, context: Context) -> None:
    taxa, choices = len(planned.names), list(planned.choices)
    if taxa > 3 and not request.supports.kind(""):
        choices.append(
            "Branch labels give the percent of the quartets around a branch that agree with it, "
            f"and are not bootstrap values; {Option('support', 'none')} drops them."
        )
    if choices:
        context.note(" ".join(choices))
    if taxa < 3:
        context.note(
            f"With {'one taxon' if taxa == 1 else 'two taxa'} there is nothing to group. "
            "A tree shows relationships from four taxa on, or from three with a root."
        )
