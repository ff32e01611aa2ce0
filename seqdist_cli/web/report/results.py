"""The report of each command's results."""

from collections.abc import Sequence

from seqdist_cli.web.report import method
from seqdist_cli.web.report.page import Report, View
from seqdist_cli.workflows.composition import CompositionTree
from seqdist_cli.workflows.matrix import MatrixResult
from seqdist_cli.workflows.methods.common import Provenance
from seqdist_cli.workflows.trees.description import describe_tree
from seqdist_cli.workflows.trees.request import TreeRequest, TreeResult

_SUPPORTS = {"quartets": "Quartet support", "bootstrap": "Bootstrap support"}


def of_tree(command: str, request: TreeRequest, result: TreeResult) -> Report:
    view = View(result.root, result.quantity, result.reported)
    supports = _SUPPORTS.get(result.support, "Label")
    return Report(
        command,
        list(map(str, request.arguments)),
        [view],
        method.Paragraph(*describe_tree(request, result)),
        supports,
    )


def of_matrix(
    command: str, inputs: Sequence[str], provenance: Provenance, result: MatrixResult
) -> Report:
    matrix = result.matrix
    assert result.tree
    quantity = "Share of differing sites" if matrix.scale.as_identity else matrix.quantity
    view = View(result.tree, quantity, result.reported)
    return Report(
        command,
        inputs,
        [view],
        method.of_matrix(provenance, len(matrix.names), as_identity=matrix.scale.as_identity),
    )


def of_composition(command: str, inputs: Sequence[str], trees: Sequence[CompositionTree]) -> Report:
    views = [
        View(one.root, one.quantity, one.matrix, one.provenance.words, one.provenance.k)
        for one in trees
    ]
    paragraph = method.of_composition([one.provenance for one in trees], len(trees[0].root.leaves))
    return Report(command, inputs, views, paragraph)
