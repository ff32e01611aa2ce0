"""Trees, as `seqdist tree` gives them."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Literal, Unpack

import numpy as np

from seqdist_cli.api.arguments import Sequences, one_of, several_sequences, whole_number
from seqdist_cli.api.matrices import DistanceMatrix, MethodKeywords, split_keywords
from seqdist_cli.api.running import running
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.evolution.unknown import fill_unknown
from seqdist_cli.engine.phylogeny.builders import TREE_BUILDERS
from seqdist_cli.engine.phylogeny.matrix import Triangle
from seqdist_cli.engine.phylogeny.trees import Node
from seqdist_cli.workflows.methods.table import METHODS
from seqdist_cli.workflows.trees.finishing import finished, plan_finish
from seqdist_cli.workflows.trees.loading import GivenMatrix, refuse_options_for_sequences
from seqdist_cli.workflows.trees.request import (
    FinishOptions,
    SupportOptions,
    TreeRequest,
    TreeResult,
)
from seqdist_cli.workflows.trees.workflow import TreeWorkflow, tree_of
from seqdist_cli.writers.tree_svg import svg
from seqdist_cli.writers.trees import drawn, newick

if TYPE_CHECKING:
    from Bio.Phylo import BaseTree


class Tree:
    """A phylogenetic tree. It never changes, so rooting gives a new one.

    `print` draws it as text, and a notebook shows it as a picture.
    """

    def __init__(self, root: Node, quantity: str = "") -> None:
        self._root, self._quantity = root, quantity

    @property
    def ids(self) -> tuple[str, ...]:
        """The names of the taxa, in the order in which the tree shows them."""
        return tuple(leaf.name for leaf in self._root.leaves)

    def to_newick(self) -> str:
        """The text that the command writes, with supports as the labels of inner nodes."""
        return newick(self._root)

    def to_biopython(self) -> "BaseTree.Tree":
        """A tree of Bio.Phylo, in which a support is a clade's `confidence`."""
        from Bio.Phylo import BaseTree

        clades: dict[Node, BaseTree.Clade] = {}
        for node in reversed(list(self._root)):
            below = [clades.pop(child) for child in node.children]
            clades[node] = BaseTree.Clade(node.length, node.name or None, below, node.support)
        return BaseTree.Tree(clades[self._root], rooted=len(self._root.children) == 2)

    def root_at_midpoint(self) -> "Tree":
        """Root the tree halfway along its longest path."""
        return self._rooted(FinishOptions(midpoint=True))

    def root_at_outgroup(self, outgroup: str | Iterable[str]) -> "Tree":
        """Root the tree beside a taxon or a group, named as for the command's --outgroup."""
        if not (names := _names_in(outgroup)):
            raise ValueError("outgroup names no taxon.")
        return self._rooted(FinishOptions(outgroup=names))

    def _rooted(self, options: FinishOptions) -> "Tree":
        with running({}) as (context, _):
            finish = plan_finish(list(self.ids), options, context)
            return Tree(finished(TreeResult(self._root), finish).root, self._quantity)

    def __str__(self) -> str:
        return drawn(self._root, self._quantity)

    def __repr__(self) -> str:
        return f"Tree of {len(self.ids):,} taxa"

    def _repr_svg_(self) -> str:
        return svg(self._root, self._quantity)


def build_tree(
    data: "Sequences | DistanceMatrix",
    *,
    method: str | None = None,
    model: str | None = None,
    bootstrap: int = 0,
    seed: int = 1,
    distance: str | None = None,
    support: Literal["quartets", "none"] | None = None,
    midpoint: bool = False,
    outgroup: str | Iterable[str] = (),
    **options: Unpack[MethodKeywords],
) -> Tree:
    """Build the tree of some sequences or of a distance matrix, or read one from a Newick file.

    `method` is the tree builder, and `distance` the way to compare sequences. By default both are
    chosen as `seqdist tree` chooses them. `bootstrap` is a number of replicates.
    """
    one_of("method", method, (None, *TREE_BUILDERS))
    one_of("distance", distance, (None, *METHODS))
    one_of("support", support, (None, "quartets", "none"))
    replicates, seed = whole_number("bootstrap", bootstrap, 0), whole_number("seed", seed, 0)
    method_options, job, common = split_keywords(model, options)
    with running(common, data) as (context, inputs):
        request = TreeRequest(
            [] if _is_matrix(data) else [several_sequences("data", data)],
            method,
            distance,
            inputs,
            method_options,
            supports=SupportOptions(support, replicates or None, None if seed == 1 else seed),
            finish=FinishOptions(one_of("midpoint", midpoint, (False, True)), _names_in(outgroup)),
            job=job,
        )
        if request.arguments:
            result = TreeWorkflow(request, context).run()
        else:
            refuse_options_for_sequences(request, "data")
            result = tree_of(_given_matrix(data, context), request, context)
    return Tree(result.root, result.quantity)


def _is_matrix(data: object) -> bool:
    """Ours, or one like it, such as that of scikit-bio."""
    return hasattr(data, "ids") and hasattr(data, "condensed_form")


def _given_matrix(data: Any, context: Context) -> GivenMatrix:
    names = list(map(str, data.ids))
    square = np.asarray(getattr(data, "data", data), float)
    if square.diagonal().any() or (square < 0).any():
        raise ValueError("data must hold distances: none below 0, and only 0 on the diagonal.")
    distances = Triangle(len(names), np.float64, context)
    for taxon in range(len(names)):
        distances.left_of_diagonal(taxon)[:] = square[taxon, :taxon]
    fill_unknown(distances, names, context, "have no distance", warn=True)
    return GivenMatrix(names, distances)


def _names_in(outgroup: Any) -> list[str]:
    is_one = isinstance(outgroup, str) or not isinstance(outgroup, Iterable)
    names: list[Any] = [outgroup] if is_one else list(outgroup)
    if not all(isinstance(one, str) for one in names):
        raise TypeError(f"outgroup must be a name or several names, and is {outgroup!r}.")
    return names
