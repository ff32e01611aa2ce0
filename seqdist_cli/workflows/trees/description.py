"""How a tree was made, in the sentences of a paragraph of method."""

from seqdist_cli.engine.phylogeny.builders import TREE_BUILDERS
from seqdist_cli.version import __version__
from seqdist_cli.wording import listed
from seqdist_cli.workflows.methods.table import describe_distances
from seqdist_cli.workflows.trees.request import TreeRequest, TreeResult

_PROGRAM = f"seqdist {__version__}"


def describe_tree(request: TreeRequest, result: TreeResult) -> list[str]:
    """Some of the sentences may be empty."""
    taxa, rooting = len(result.root.leaves), ""
    if request.finish.outgroup:
        outgroup = listed(request.finish.outgroup, "and")
        rooting = f"The tree was rooted with {outgroup} as the outgroup."
    elif request.finish.midpoint:
        rooting = "The tree was rooted at its midpoint."
    if not result.method:
        return [f"A given tree of {taxa:,} taxa was drawn with {_PROGRAM}.", rooting]
    builder = TREE_BUILDERS[result.method]
    if result.provenance:
        source = describe_distances([result.provenance], taxa)
    else:
        source = f"A given matrix of {taxa:,} taxa was analysed with {_PROGRAM}."
        if request.matrix.similarity or request.matrix.values in ("percent", "fraction"):
            source += " Distances are 1 minus the fraction of identity."
    if not rooting and not builder.is_rooted:
        rooting = "The tree is unrooted."
    support = _support(request, result) if taxa > 3 else ""
    return [source, f"The tree was built by {builder.description}.", support, rooting]


def _support(request: TreeRequest, result: TreeResult) -> str:
    seed = request.supports.seed_in_use
    if result.support == "quartets":
        return (
            "A branch's support is the percent of the quartets around it that agree with it "
            f"(Guénoche and Garreta 2001), from at most 1,000 quartets (seed {seed}); "
            "it is not a bootstrap value."
        )
    if result.support == "bootstrap":
        is_core = result.provenance and result.provenance.method == "core"
        return (
            f"A branch's support is the percent of {request.supports.bootstrap:,} bootstrap "
            "replicates (Felsenstein 1985) that have it, from resampled "
            f"{'blocks of the core genome' if is_core else 'columns'} (seed {seed})."
        )
    return ""
