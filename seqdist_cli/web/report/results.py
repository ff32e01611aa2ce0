"""The report of each command's results, with its paragraph of method for a paper."""

from collections.abc import Sequence

from seqdist_cli.engine.phylogeny.builders import TREE_BUILDERS
from seqdist_cli.web.report.page import Paragraph, Report, View, write_report
from seqdist_cli.workflows.composition import CompositionTree
from seqdist_cli.workflows.matrix import MatrixResult
from seqdist_cli.workflows.methods.common import Provenance
from seqdist_cli.workflows.methods.table import describe_distances
from seqdist_cli.workflows.trees.description import describe_tree
from seqdist_cli.workflows.trees.request import TreeRequest, TreeResult
from seqdist_cli.writers.output import Output

_SUPPORTS = {"quartets": "Quartet support", "bootstrap": "Bootstrap support"}
_JOINING = TREE_BUILDERS["nj"].description


def report_tree(output: Output, command: str, request: TreeRequest, result: TreeResult) -> None:
    view = View(result.root, result.quantity, result.reported)
    inputs, supports = list(map(str, request.arguments)), _SUPPORTS.get(result.support, "Label")
    method = Paragraph(*describe_tree(request, result))
    write_report(output, Report(command, inputs, [view], method, supports))


def report_matrix(
    output: Output, command: str, inputs: Sequence[str], source: Provenance, result: MatrixResult
) -> None:
    matrix = result.matrix
    assert result.tree
    quantity = "Share of differing sites" if matrix.scale.as_identity else matrix.quantity
    view = View(result.tree, quantity, result.reported)
    method = Paragraph(
        describe_distances([source], len(matrix.names)),
        f"The tree was built by {_JOINING}.",
        "It is based on the share of differing sites." if matrix.scale.as_identity else "",
        "The tree is unrooted.",
    )
    write_report(output, Report(command, inputs, [view], method))


def report_composition(
    output: Output, command: str, inputs: Sequence[str], trees: Sequence[CompositionTree]
) -> None:
    views = [
        View(one.root, one.quantity, one.matrix, one.provenance.words, one.provenance.k)
        for one in trees
    ]
    distances = describe_distances([one.provenance for one in trees], len(trees[0].root.leaves))
    building = f"The tree was built by {_JOINING}. The tree was rooted at its midpoint."
    if len(trees) > 1:
        building = (
            f"Each of the {len(trees)} trees was built by {_JOINING} and rooted at its "
            "midpoint. A tree has a group if a branch of positive length parts it from the other "
            "taxa."
        )
    write_report(output, Report(command, inputs, views, Paragraph(distances, building)))
