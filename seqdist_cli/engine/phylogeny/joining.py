"""Trees that grow by joining the nearest pair. Both builders overwrite their distances."""

from seqdist_cli.engine import kernels
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.phylogeny.matrix import Triangle
from seqdist_cli.engine.phylogeny.trees import ROUNDING, Node, unrooted, zero_noise


def neighbor_joining(names: list[str], distances: Triangle, context: Context) -> Node:
    """Saitou and Nei 1987. The tree is unrooted, so its top has three branches."""
    # A length comes from sums of whole rows, and each join rounds those once more.
    noise = ROUNDING * (1 + len(names) ** 1.5 / 32) * float(distances.values.max(initial=0))
    nodes = _join(names, distances, context, upgma=False)
    return zero_noise(unrooted(nodes[-1], keep=nodes[-2] if len(names) > 2 else None), noise)


def upgma(names: list[str], distances: Triangle, context: Context) -> Node:
    """Sokal and Michener 1958. The tree is rooted, with all leaves at one depth."""
    return zero_noise(_join(names, distances, context, upgma=True)[-1])


def _join(names: list[str], distances: Triangle, context: Context, *, upgma: bool) -> list[Node]:
    """The leaves, and then a node for each join."""
    faster = "Keep one of each group of near-identical taxa, or use 'seqdist tree --method upgma'."
    with context.progress(
        "Joining", len(distances.values), faster="" if upgma else faster
    ) as cells:
        joined, lengths, _ = context.call(
            lambda: kernels.native.join_taxa(distances.values, len(names), upgma, cells.counter)
        )
    nodes = [Node(name, taxon=taxon) for taxon, name in enumerate(names)]
    for pair, pair_lengths in zip(joined.reshape(-1, 2), lengths.reshape(-1, 2), strict=True):
        nodes.append(Node(children=[nodes[index] for index in pair]))
        for child, length in zip(nodes[-1].children, pair_lengths.tolist(), strict=True):
            child.length = length
    return nodes
