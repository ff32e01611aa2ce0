"""A tree from sequences, a matrix or a tree file, with its names restored and its root set."""

import copy
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from seqdist_cli.engine.arrays import Flags
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.costs.scale import Scale
from seqdist_cli.engine.evolution.unknown import complete_distances
from seqdist_cli.engine.phylogeny.builders import TREE_BUILDERS
from seqdist_cli.engine.phylogeny.matrix import DistanceMatrix, Triangle
from seqdist_cli.engine.phylogeny.sites import FavouringColumns
from seqdist_cli.engine.phylogeny.supports import add_bootstrap_supports, add_quartet_supports
from seqdist_cli.engine.phylogeny.trees import (
    Node,
    require_taxa,
    root_at_midpoint,
    root_at_outgroup,
    zero_noise,
)
from seqdist_cli.errors import DataError, refuse_together
from seqdist_cli.jobs.runner import JobOptions
from seqdist_cli.option_names import Option
from seqdist_cli.readers.lines import TextLines
from seqdist_cli.readers.matrices.formats import read_matrix
from seqdist_cli.readers.matrices.rows import ValueKind
from seqdist_cli.readers.sequences import source as sequences
from seqdist_cli.readers.sequences.formats import blocks_of
from seqdist_cli.readers.sequences.other_content import NotSequences, TabularInputError
from seqdist_cli.readers.text import open_text, refuse_standard_input_twice, stem_of
from seqdist_cli.readers.tree_input import holds_sequences
from seqdist_cli.readers.trees.formats import read_tree
from seqdist_cli.readers.trees.names_map import read_names_map
from seqdist_cli.workflows.inputs import InputOptions, Inputs, find_inputs
from seqdist_cli.workflows.methods.common import MethodOptions, PlannedMatrix, Provenance
from seqdist_cli.workflows.methods.reported import reports_matrices, require_reportable
from seqdist_cli.workflows.methods.table import plan_matrix

_MISSING_HINT = "Give sequences, a distance matrix or a tree."
_ONLY_ALONE = (
    "A distance matrix or a tree must be the only input: run 'seqdist tree' once for each."
)


@dataclass(frozen=True)
class TreeRequest:
    """`builder` names one of `TREE_BUILDERS`, and `distance` one of `METHODS`.

    `distance`, `inputs`, `options` and `job` are for sequences. `needs_matrix` says that the
    distances are wanted too. `support` is "quartets" or "none", and `bootstrap` counts replicates.
    """

    arguments: Sequence[str]
    builder: str | None = None
    midpoint: bool = False
    outgroup: Sequence[str] = ()
    names_map: str | None = None
    similarity: bool = False
    values: ValueKind | None = None
    distance: str | None = None
    inputs: InputOptions = field(default_factory=InputOptions)
    options: MethodOptions = field(default_factory=MethodOptions)
    job: JobOptions = field(default_factory=JobOptions)
    needs_matrix: bool = False
    support: str | None = None
    bootstrap: int | None = None
    seed: int | None = None
    report: bool = False

    @property
    def options_for_sequences(self) -> list[str]:
        flags = {
            Option("distance"): self.distance,
            Option("alphabet"): self.inputs.alphabet != "auto",
            Option("per"): self.options.words.per,
            Option("checkpoint"): self.job.checkpoint,
            Option("scheduler"): self.job.scheduler,
        }
        return [*(flag for flag, value in flags.items() if value), *self.options.given]


@dataclass(frozen=True, eq=False)
class TreeResult:
    """`matrix` is there if the input was sequences, or if the request needs it.

    `quantity` names the distance, if it was computed here, and `provenance` says how. A tree that was
    given has no `builder`. `reported` is the matrix under the tree's names, if a report has room.
    """

    root: Node
    matrix: DistanceMatrix | None = None
    quantity: str = ""
    provenance: Provenance | None = None
    builder: str = ""
    support: str = "none"
    reported: DistanceMatrix | None = None


class TreeWorkflow:
    def __init__(self, request: TreeRequest, context: Context) -> None:
        if request.outgroup:
            refuse_together(Option("outgroup"), {Option("midpoint"): request.midpoint})
        if request.bootstrap:
            refuse_together(
                Option("bootstrap"), {Option("support", request.support): request.support}
            )
        if request.values == "distances":
            refuse_together(
                Option("values", "distances"), {Option("similarity"): request.similarity}
            )
        request.options.refuse_identity("A tree", f"Use {Option('model', 'p')}, or another model.")
        self._request, self._context = request, context
        self._seed = 1 if request.seed is None else request.seed
        first, *others = request.arguments
        self._inputs = None
        self._reports_matrix = False
        self._check_size: Callable[[int], None] | None = None
        self._full_names: dict[str, str] | None = None
        is_plain_file = not (others or request.inputs.strings or os.path.isdir(first))
        if not is_plain_file or request.inputs.input_format != "auto":
            self._inputs = find_inputs(request.arguments, request.inputs, context, _MISSING_HINT)
        paths = self._inputs.paths if self._inputs else [first]
        self.paths = [*paths, *filter(None, [request.names_map]), *request.options.paths]
        refuse_standard_input_twice(self.paths)

    def run(self, check_size: Callable[[int], None] | None = None) -> TreeResult:
        """`check_size` may refuse the number of taxa, and is asked before the work."""
        self._check_size = check_size
        result = (
            self._from_sequences_only(self._inputs) if self._inputs else self._from_any_content()
        )
        root = result.root
        full_names, outgroup = self._names_and_outgroup([leaf.name for leaf in root.leaves])
        for leaf in root.leaves:
            leaf.name = full_names.get(leaf.name, leaf.name)
        if self._reports_matrix and (matrix := result.matrix):
            names = [full_names.get(name, name) for name in matrix.names]
            result = replace(result, reported=replace(matrix, names=names))
        if outgroup:
            root = root_at_outgroup(root, outgroup)
        elif self._request.midpoint:
            root = root_at_midpoint(root)
        return replace(result, root=zero_noise(root))

    def _from_sequences_only(self, inputs: Inputs) -> TreeResult:
        try:
            return self._from_sequences(inputs)
        except (NotSequences, TabularInputError) as error:
            is_named = len(inputs.paths) == 1 and inputs.options.input_format != "auto"
            hint = (
                f"Drop {Option('input_format')}, which is for sequences."
                if is_named
                else _ONLY_ALONE
            )
            raise DataError(f"{error.fact} {hint}") from error

    def _from_any_content(self) -> TreeResult:
        """The file is opened once, since it may be a pipe."""
        request, context, path = self._request, self._context, self._request.arguments[0]
        with open_text(path, context) as opened:
            expected = request.options_for_sequences
            has_sequences, text = holds_sequences(opened, are_expected=bool(expected))
            if has_sequences:
                blocks = blocks_of(text, "auto", is_text=request.inputs.alphabet == "text")
                records = sequences.Source(text.label, stem_of(path), blocks, context)
                return self._from_sequences(Inputs([[records]], [path], request.inputs))
            if expected:
                raise DataError(
                    f"{expected[0]} is for sequences, and {text.label} holds none. "
                    "Drop it, or give the sequences themselves."
                )
            if request.bootstrap:
                raise DataError(
                    f"{Option('bootstrap')} resamples the columns of an alignment, and "
                    f"{text.label} holds no sequences. Give the alignment or genomes, or use "
                    f"{Option('support', 'quartets')}."
                )
            source = TextLines.read(text)
        if root := read_tree(source):
            if request.needs_matrix:
                raise DataError(
                    f"{source.label} is a tree, and has no distances for {Option('matrix')}."
                )
            if request.support == "quartets":
                raise DataError(
                    f"{source.label} is a tree, and has no distances for "
                    f"{Option('support', 'quartets')}. Give its sequences or its matrix."
                )
            for node in root if request.support == "none" else ():
                node.name = "" if node.children else node.name
            for flag, value in {
                Option("method"): request.builder,
                Option("similarity"): request.similarity,
                Option("values"): request.values,
                Option("seed"): request.seed is not None,
            }.items():
                if value:
                    context.note(f"The input is a tree already, so {flag} has no effect.")
            if request.report:
                require_reportable(len(root.leaves), context)
            return TreeResult(root)
        names, triangle = read_matrix(source, similarity=request.similarity, kind=request.values)
        del source  # The text is larger than the matrix.
        matrix = None
        self._reports_matrix = request.report and reports_matrices(len(names), context)
        if request.needs_matrix or self._reports_matrix:
            matrix = DistanceMatrix(names, triangle, Scale(), "Distance")
            triangle = matrix.as_floats(context)
        builder, support = request.builder or "nj", request.support or "none"
        self._check_taxa(names, 8 * bool(matrix), builder, support)
        root = self._build(names, triangle, builder, support)
        return TreeResult(root, matrix, builder=builder, support=support)

    def _from_sequences(self, inputs: Inputs) -> TreeResult:
        request, context = self._request, self._context
        if request.similarity or request.values:
            flag = Option("similarity") if request.similarity else Option("values")
            raise DataError(f"{flag} is for a matrix, and the input is sequences. Drop it.")
        builder = request.builder or "bme"
        support = "bootstrap" if request.bootstrap else request.support or "quartets"

        def check_taxa(names: list[str], bytes_a_pair: int) -> None:
            self._check_taxa(names, bytes_a_pair, builder, support)
            self._reports_matrix = request.report and reports_matrices(len(names), context)

        options = replace(request.options, check_taxa=check_taxa)
        planned = plan_matrix(
            request.distance or "auto", inputs, options, context, Option("distance")
        )
        check_taxa(planned.names, planned.plan.dtype.itemsize)
        if request.bootstrap and not planned.resample:
            raise DataError(
                f"{Option('bootstrap')} resamples the columns of an alignment, and this distance "
                "uses none. Drop it for quartet supports, or give aligned sequences and "
                f"{Option('distance', 'columns')}, or genomes of one species and "
                f"{Option('distance', 'core')}."
            )
        self._note_choices(planned)
        matrix = planned.compute(request.job, context)
        distances = complete_distances(matrix, context)
        root = self._build(matrix.names, distances, builder, support, planned)
        return TreeResult(root, matrix, matrix.quantity, planned.provenance, builder, support)

    def _note_choices(self, planned: PlannedMatrix) -> None:
        size, choices = len(planned.names), list(planned.choices)
        if size > 3 and not (self._request.support or self._request.bootstrap):
            choices.append(
                "Branch labels give the percent of the quartets around a branch that agree with "
                f"it, and are not bootstrap values; {Option('support', 'none')} drops them."
            )
        if choices:
            self._context.note(" ".join(choices))
        if size < 3:
            self._context.note(
                f"With {'one taxon' if size == 1 else 'two taxa'} there is nothing to group. "
                "A tree shows relationships from four taxa on, or from three with a root."
            )

    def _build(
        self,
        names: list[str],
        distances: Triangle,
        builder: str,
        support: str,
        planned: PlannedMatrix | None = None,
    ) -> Node:
        build, context = TREE_BUILDERS[builder].build, self._context
        if support == "none" and self._request.seed is not None:
            context.note(f"No supports are computed, so {Option('seed')} has no effect.")
        is_kept = TREE_BUILDERS[builder].keeps_distances or support != "quartets"
        root = build(names, distances if is_kept else copy.deepcopy(distances), context)
        if support == "none":
            return root
        columns = (
            FavouringColumns(root, names, planned.sites) if planned and planned.sites else None
        )
        if support == "quartets":
            add_quartet_supports(root, names, distances, self._seed, context, columns)
        elif planned and (resample := planned.resample) and (count := self._request.bootstrap):

            def replicate(generator: np.random.Generator, context: Context) -> tuple[Node, Flags]:
                drawn_distances, is_drawn = resample(generator, context)
                return build(names, drawn_distances, context), is_drawn

            add_bootstrap_supports(root, replicate, count, self._seed, context, columns)
        return root

    def _check_taxa(self, names: list[str], held: int, builder: str, support: str) -> None:
        """`held` is the bytes a pair of the matrix that is kept beside the builder's."""
        size, copies = len(names), 1 + (builder == "bme" or support == "quartets")
        # A bootstrap replicate holds its distances twice, beside those that it is drawn from.
        bytes_a_pair = max(held + 8 * copies, 24 if support == "bootstrap" else 0)
        self._context.require_memory(
            size * (size - 1) // 2 * bytes_a_pair,
            f"a tree of {size:,} taxa",
            "Use fewer taxa"
            + f" or {Option('method', 'nj')} {Option('support', 'none')}" * (copies > 1),
        )
        if self._check_size:
            self._check_size(size)
        full_names, outgroup = self._names_and_outgroup(names)
        require_taxa(outgroup, [full_names.get(name, name) for name in names])

    def _names_and_outgroup(self, names: list[str]) -> tuple[dict[str, str], list[str]]:
        """The names that the map changes, and the outgroup under its new names."""
        if (full_names := self._full_names) is None:
            # Not sooner than the names are known: in a pipeline, `matrix` is writing the map.
            path = self._request.names_map
            full_names = read_names_map(path, set(names), self._context) if path else {}
            self._full_names = full_names
        short_names = set(names) - set(full_names.values())
        outgroup = self._request.outgroup
        return full_names, [
            full_names.get(one, one) if one in short_names else one for one in outgroup
        ]
