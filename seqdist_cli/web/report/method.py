"""A paragraph of method for a paper, with the works that it cites."""

from collections.abc import Sequence

from seqdist_cli.citations import references_in
from seqdist_cli.engine.phylogeny.builders import TREE_BUILDERS
from seqdist_cli.escaping import printable
from seqdist_cli.workflows.methods.common import Provenance
from seqdist_cli.workflows.methods.table import describe_distances

_JOINING = TREE_BUILDERS["nj"].description


class Paragraph:
    def __init__(self, *sentences: str) -> None:
        self.text = printable(" ".join(filter(None, sentences)))
        self.references = references_in(self.text)


def of_matrix(provenance: Provenance, taxa: int, *, as_identity: bool) -> Paragraph:
    return Paragraph(
        describe_distances([provenance], taxa),
        f"The tree was built by {_JOINING}.",
        "It is based on the share of differing sites." if as_identity else "",
        "The tree is unrooted.",
    )


def of_composition(provenances: Sequence[Provenance], taxa: int) -> Paragraph:
    trees = f"The tree was built by {_JOINING}. The tree was rooted at its midpoint."
    if len(provenances) > 1:
        trees = (
            f"Each of the {len(provenances)} trees was built by {_JOINING} and rooted at its "
            "midpoint. A tree has a group if a branch of positive length parts it from the other "
            "taxa."
        )
    return Paragraph(describe_distances(provenances, taxa), trees)
