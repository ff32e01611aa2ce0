"""The distances of all pairs of taxa, by any method."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from seqdist_cli.engine.arrays import Floats
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.evolution.unknown import complete_distances
from seqdist_cli.engine.phylogeny.joining import neighbor_joining
from seqdist_cli.engine.phylogeny.matrix import TaxonDistances, Triangle
from seqdist_cli.engine.phylogeny.trees import Node, root_at_midpoint
from seqdist_cli.errors import DataError
from seqdist_cli.jobs.runner import JobOptions
from seqdist_cli.option_names import Option
from seqdist_cli.workflows.inputs import Argument, InputOptions, find_inputs
from seqdist_cli.workflows.methods.common import MethodOptions, PlannedMatrix
from seqdist_cli.workflows.methods.reported import reports_matrices
from seqdist_cli.workflows.methods.table import CORE_OPTIONS, plan_matrix

MOST_TAXA_SHOWN = 2000


@dataclass(frozen=True)
class MatrixRequest:
    """`tree` asks for the neighbor-joining tree too, and `heat_map` for a square in its order.

    `for_screen` says that the matrix is to be laid out for people, which bounds its size.
    """

    arguments: Sequence[Argument]
    inputs: InputOptions = field(default_factory=InputOptions)
    method: str | None = None
    options: MethodOptions = field(default_factory=MethodOptions)
    job: JobOptions = field(default_factory=JobOptions)
    tree: bool = False
    heat_map: bool = False
    for_screen: bool = False
    report: bool = False


@dataclass(frozen=True, eq=False)
class HeatMap:
    names: list[str]
    distances: Floats
    quantity: str


@dataclass(frozen=True, eq=False)
class MatrixResult:
    """`reported` is the matrix again, if a report has room for it."""

    matrix: TaxonDistances
    tree: Node | None = None
    heat_map: HeatMap | None = None
    reported: TaxonDistances | None = None


class MatrixWorkflow:
    """Making one only finds the inputs, so that the outputs can be checked before any work."""

    def __init__(self, request: MatrixRequest, context: Context) -> None:
        self._request, self._context = request, context
        if request.tree:
            request.options.refuse_identity(
                Option("tree"), f"Use {Option('model', 'p')}, or drop {Option('tree')}."
            )
        self._inputs = find_inputs(request.arguments, request.inputs, context)
        self.paths = [*self._inputs.paths, *request.options.paths]
        self._reports_matrix = False

    def plan(self, check_size: Callable[[int], None] | None = None) -> PlannedMatrix:
        """Read the inputs. `check_size` may refuse their number."""
        request, context = self._request, self._context

        def check_taxa(names: list[str], bytes_a_pair: int) -> None:
            self._check_limits(len(names), bytes_a_pair)
            self._reports_matrix = request.report and reports_matrices(len(names), context)
            if check_size:
                check_size(len(names))

        options = replace(request.options, check_taxa=check_taxa)
        planned = plan_matrix(
            request.method or _default_method(request), self._inputs, options, context
        )
        check_taxa(planned.names, planned.plan.dtype.itemsize)
        if planned.choices:
            context.note(" ".join(planned.choices))
        return planned

    def run(self, planned: PlannedMatrix | None = None) -> MatrixResult:
        request, context = self._request, self._context
        matrix = (planned or self.plan()).compute(request.job, context)
        if not (request.tree or request.heat_map or request.report):
            return MatrixResult(matrix)
        distances = complete_distances(matrix, context, for_order=not request.tree)
        root = neighbor_joining(matrix.names, distances, context)
        heat_map = heat_map_of(matrix, root_at_midpoint(root)) if request.heat_map else None
        return MatrixResult(matrix, root, heat_map, matrix if self._reports_matrix else None)

    def _check_limits(self, size: int, bytes_a_pair: int) -> None:
        request = self._request
        if (request.heat_map or request.for_screen) and size > MOST_TAXA_SHOWN:
            raise DataError(
                f"{Option('plot')} and {Option('format', 'pretty')} can show {MOST_TAXA_SHOWN:,} "
                f"taxa, and there are {size:,}. Use another format, and draw its tree with "
                "'seqdist tree'."
            )
        Triangle.require_memory(size, bytes_a_pair, self._context)
        if request.tree or request.report:
            hint = f"Drop {Option('tree')}" if request.tree else f"Drop {Option('report')}"
            needed = size**2 / 2 * (8 + bytes_a_pair)
            self._context.require_memory(needed, f"a tree of {size:,} taxa", hint)


def _default_method(request: MatrixRequest) -> str:
    """The edit distance, unless an option asks for substitutions."""
    options = request.options
    wants_core = any(one in CORE_OPTIONS for one in options.given)
    needs_auto = options.model or wants_core or request.inputs.aligned
    return "auto" if needs_auto else "edit"


def heat_map_of(matrix: TaxonDistances, root: Node) -> HeatMap:
    """With the taxa in the order of the tree's leaves."""
    order = [leaf.taxon for leaf in root.leaves]
    square = np.array([matrix.row(index).as_floats()[order] for index in order])
    return HeatMap([matrix.names[index] for index in order], square, matrix.quantity)
