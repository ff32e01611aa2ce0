"""A tree from sequences, a matrix or a tree file, with its names restored and its root set."""

import copy
import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from seqdist_cli.engine.context import Context
from seqdist_cli.engine.costs.scale import Scale
from seqdist_cli.engine.phylogeny.builders import TREE_BUILDERS
from seqdist_cli.engine.phylogeny.matrix import DistanceMatrix, Triangle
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
from seqdist_cli.readers.lines import Source
from seqdist_cli.readers.matrices.formats import read_matrix
from seqdist_cli.readers.sequences import source as sequences
from seqdist_cli.readers.sequences.formats import blocks_of
from seqdist_cli.readers.sequences.other_content import NotSequences, Table
from seqdist_cli.readers.text import open_text, refuse_standard_input_twice, stem_of
from seqdist_cli.readers.tree_input import holds_sequences
from seqdist_cli.readers.trees.formats import read_tree
from seqdist_cli.readers.trees.names_map import read_names_map
from seqdist_cli.workflows.inputs import InputOptions, Inputs, find_inputs
from seqdist_cli.workflows.methods.common import MethodOptions, PlannedMatrix, Recipe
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
            "--distance": self.distance,
            "--alphabet": self.inputs.alphabet != "auto",
            "--per": self.options.words.per,
            "--checkpoint": self.job.checkpoint,
            "--scheduler": self.job.scheduler,
        }
        return [*(flag for flag, value in flags.items() if value), *self.options.given]


@dataclass(frozen=True, eq=False)
class TreeResult:
    """`matrix` is there if the input was sequences, or if the request needs it.

    `quantity` names the distance, if it was computed here, and `recipe` says how. A tree that was
    given has no `builder`. `reported` is the matrix under the tree's names, if a report has room.
    """

    root: Node
    matrix: DistanceMatrix | None = None
    quantity: str = ""
    recipe: Recipe | None = None
    builder: str = ""
    support: str = "none"
    reported: DistanceMatrix | None = None


class TreeWorkflow:
    def __init__(self, request: TreeRequest, context: Context) -> None:
        if request.outgroup:
            refuse_together("--outgroup", {"--midpoint": request.midpoint})
        if request.bootstrap:
            refuse_together("--bootstrap", {f"--support {request.support}": request.support})
        request.options.refuse_identity("A tree", "Use --model p, or another model.")
        self._request, self._context = request, context
        self._seed = 1 if request.seed is None else request.seed
        first, *others = request.arguments
        self._inputs = None
        self._reports_matrix = False
        is_plain_file = not (others or request.inputs.strings or os.path.isdir(first))
        if not is_plain_file or request.inputs.input_format != "auto":
            self._inputs = find_inputs(request.arguments, request.inputs, context, _MISSING_HINT)
        paths = self._inputs.paths if self._inputs else [first]
        side_files = request.names_map, request.options.scheme.costs, request.options.reference
        self.paths = [*paths, *filter(None, side_files)]
        refuse_standard_input_twice(self.paths)

    def run(self) -> TreeResult:
        result = (
            self._from_sequences_only(self._inputs) if self._inputs else self._from_any_content()
        )
        root = result.root
        short_names = {leaf: leaf.name for leaf in root.leaves}
        outgroup = self._restore_names(root)
        if self._reports_matrix and (matrix := result.matrix):
            full_names = {name: leaf.name for leaf, name in short_names.items()}
            names = [full_names[name] for name in matrix.names]
            result = replace(result, reported=replace(matrix, names=names))
        if outgroup:
            root = root_at_outgroup(root, outgroup)
        elif self._request.midpoint:
            root = root_at_midpoint(root)
        return replace(result, root=zero_noise(root))

    def _from_sequences_only(self, inputs: Inputs) -> TreeResult:
        try:
            return self._from_sequences(inputs)
        except (NotSequences, Table) as error:
            is_named = len(inputs.paths) == 1 and inputs.options.input_format != "auto"
            mend = "Drop --input-format, which is for sequences." if is_named else _ONLY_ALONE
            raise DataError(f"{error.fact} {mend}") from error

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
                    f"--bootstrap resamples the columns of an alignment, and {text.label} holds "
                    "no sequences. Give the alignment or genomes, or use --support quartets."
                )
            source = Source.read(text)
        if root := read_tree(source):
            if request.needs_matrix:
                raise DataError(f"{source.label} is a tree, and has no distances for --matrix.")
            if request.support == "quartets":
                raise DataError(
                    f"{source.label} is a tree, and has no distances for --support quartets. "
                    "Give its sequences or its matrix."
                )
            for node in root if request.support == "none" else ():
                node.name = "" if node.children else node.name
            for flag, value in {
                "--method": request.builder,
                "--similarity": request.similarity,
                "--seed": request.seed is not None,
            }.items():
                if value:
                    context.note(f"The input is a tree already, so {flag} has no effect.")
            if request.report:
                require_reportable(len(root.leaves))
            return TreeResult(root)
        names, triangle = read_matrix(source, similarity=request.similarity)
        del source  # The text is larger than the matrix.
        matrix = None
        self._reports_matrix = request.report and reports_matrices(len(names), context)
        if request.needs_matrix or self._reports_matrix:
            matrix = DistanceMatrix(names, triangle, Scale(), "Distance")
            triangle = matrix.as_floats(context)
        builder, support = request.builder or "nj", request.support or "none"
        self._require_memory(len(names), 8 * bool(matrix), builder, support)
        root = self._build(names, triangle, builder, support)
        return TreeResult(root, matrix, builder=builder, support=support)

    def _from_sequences(self, inputs: Inputs) -> TreeResult:
        request, context = self._request, self._context
        if request.similarity:
            raise DataError("--similarity is for a matrix, and the input is sequences. Drop it.")
        planned = plan_matrix(
            request.distance or "auto", inputs, request.options, context, "--distance"
        )
        builder = request.builder or "bme"
        support = "bootstrap" if request.bootstrap else request.support or "quartets"
        self._require_memory(len(planned.names), planned.plan.dtype.itemsize, builder, support)
        self._check_before_the_work(planned)
        self._reports_matrix = request.report and reports_matrices(len(planned.names), context)
        matrix = planned.compute(request.job, context)
        root = self._build(matrix.names, matrix.as_floats(context), builder, support)
        if request.bootstrap and (resample := planned.resample):

            def replicate(generator: np.random.Generator, context: Context) -> Node:
                distances = resample(generator, context)
                return TREE_BUILDERS[builder].build(matrix.names, distances, context)

            add_bootstrap_supports(root, replicate, request.bootstrap, self._seed, context)
        elif not request.support and len(matrix.names) > 3:
            context.note(
                "Branches are labelled with the percent of the quartets around them that agree, "
                "which is no bootstrap. --support none drops the labels."
            )
        return TreeResult(root, matrix, matrix.quantity, planned.recipe, builder, support)

    def _build(self, names: list[str], distances: Triangle, builder: str, support: str) -> Node:
        build, context = TREE_BUILDERS[builder].build, self._context
        if support == "none" and self._request.seed is not None:
            context.note("No supports are computed, so --seed has no effect.")
        if support != "quartets":
            return build(names, distances, context)
        is_kept = TREE_BUILDERS[builder].keeps_distances
        root = build(names, distances if is_kept else copy.deepcopy(distances), context)
        add_quartet_supports(root, names, distances, self._seed, context)
        return root

    def _require_memory(self, size: int, held: int, builder: str, support: str) -> None:
        """`held` is the bytes a pair of the matrix that is kept beside the builder's."""
        copies = 1 + (builder == "bme" or support == "quartets")
        self._context.require_memory(
            size * (size - 1) // 2 * (held + 8 * copies),
            f"a tree of {size:,} taxa",
            "Use fewer taxa" + " or --method nj --support none" * (copies > 1),
        )

    def _check_before_the_work(self, planned: PlannedMatrix) -> None:
        size, request = len(planned.names), self._request
        if request.bootstrap and not planned.resample:
            raise DataError(
                "--bootstrap resamples the columns of an alignment, and this distance uses none. "
                "Drop it for quartet supports, or give aligned sequences and --distance columns, "
                "or genomes of one species and --distance core."
            )
        if not request.names_map:
            require_taxa(request.outgroup, planned.names)
        if size < 3:
            self._context.note(
                f"With {'one taxon' if size == 1 else 'two taxa'} there is nothing to group. "
                "A tree shows relationships from four taxa on, or from three with a root."
            )

    def _restore_names(self, root: Node) -> list[str]:
        """Gives the outgroup under the names that the tree then has."""
        path, names = self._request.names_map, {leaf.name for leaf in root.leaves}
        # Read only now: in a pipeline, `matrix` has by now written the map.
        full_names = read_names_map(path, names, self._context) if path else {}
        for leaf in root.leaves:
            leaf.name = full_names.get(leaf.name, leaf.name)
        short_names, outgroup = names - set(full_names.values()), self._request.outgroup
        return [full_names.get(name, name) if name in short_names else name for name in outgroup]
