"""Score distances that pass the floor, and yet are no better than chance."""

from collections.abc import Sequence

import numpy as np

from seqdist_cli.engine.context import Context
from seqdist_cli.engine.phylogeny.matrix import Triangle
from seqdist_cli.engine.sequences.alphabet import Kind
from seqdist_cli.engine.sequences.names import some_of

# The overlap score of random DNA grows with its length, and passes the floor near 600 bases. Such
# pairs lie at 2.4 to 3.1, and with 35% G and C at 1.9 to 2.6.
CHANCE_DISTANCE = 2.0
# Random proteins that pass the floor lie at 2.3 to 4. So do distant relatives, which is why such a
# protein is named only if it is further from all others than any two of those are apart.
_PROTEIN_CHANCE_DISTANCE = 2.3


def report_chance_pairs(
    triangle: Triangle, names: Sequence[str], kind: Kind, context: Context
) -> None:
    """Warn of records without a relative. Unknown pairs must still be NaN, and not estimates."""
    limit = CHANCE_DISTANCE if kind is Kind.DNA else _PROTEIN_CHANCE_DISTANCE
    if not (count := int((triangle.values >= limit).sum())):
        return
    taxa = range(triangle.size)
    nearest = np.array([np.fmin.reduce(np.delete(triangle.row(i), i)) for i in taxa])
    if kind is Kind.PROTEIN:
        is_related = nearest < limit
        furthest = (np.nanmax(triangle.row(i)[is_related]) for i in taxa if is_related[i])
        is_loner = nearest >= max(limit, max(furthest, default=0))
    else:
        is_loner = nearest >= limit
    text = (
        f"In {count:,} of the {len(triangle.values):,} pairs, the distance is "
        f"{limit:g} or more, which unrelated records reach by chance."
    )
    if loners := [name for name, flag in zip(names, is_loner, strict=True) if flag]:
        verb, place = ("seems", "its place") if len(loners) == 1 else ("seem", "their places")
        context.warn(
            f"{text} {some_of(loners)} {verb} related to no other record; do not trust {place} in "
            "a tree."
        )
    elif kind is Kind.DNA:
        context.note(text)
