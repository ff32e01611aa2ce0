"""Whether costs are a metric on the letters and the gap.

If they are, the distance is a metric on sequences (Sellers 1974, Theorem 1).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from seqdist_cli.engine.arrays import Codes, Ints
from seqdist_cli.engine.costs.decimals import decimal
from seqdist_cli.engine.costs.tables import Costs


class Axiom(Enum):
    SYMMETRY = auto()
    POSITIVITY = auto()
    TRIANGLE = auto()


@dataclass(frozen=True)
class Violation:
    """`members` index the cost table: a pair, or a triple that is cheaper by way of its middle."""

    axiom: Axiom
    members: tuple[int, ...]


def cost_table(costs: Costs, letters: Codes) -> Ints:
    """Each letter against each other, and last against a gap of one letter, opening included."""
    table = np.zeros((len(letters) + 1, len(letters) + 1), np.int64)
    table[:-1, :-1] = costs.substitutions(letters[:, None], letters)
    table[:-1, -1] = costs.deletion[costs.entries(letters)] + costs.gap_open
    table[-1, :-1] = costs.insertion[costs.entries(letters)] + costs.gap_open
    return table


def find_violation(table: Ints) -> Violation | None:
    if len(pairs := np.argwhere(table != table.T)):
        return Violation(Axiom.SYMMETRY, tuple(pairs[0].tolist()))
    if len(pairs := np.argwhere((table == 0) & ~np.eye(len(table), dtype=bool))):
        return Violation(Axiom.POSITIVITY, tuple(pairs[0].tolist()))
    for middle in range(len(table)):
        if len(pairs := np.argwhere(table[:, [middle]] + table[middle] < table)):
            first, last = pairs[0].tolist()
            return Violation(Axiom.TRIANGLE, (first, middle, last))
    return None


def explain_violation(violation: Violation, labels: Sequence[str], table: Ints, unit: int) -> str:
    def cost(a: int, b: int) -> str:
        return f"w({labels[a]},{labels[b]}) = {decimal(int(table[a, b]) * unit)}"

    first, last = violation.members[0], violation.members[-1]
    if violation.axiom is Axiom.SYMMETRY:
        return f"{cost(first, last)} is asymmetric, as {cost(last, first)}"
    if violation.axiom is Axiom.POSITIVITY:
        return f"{cost(first, last)}, though the two differ"
    middle = violation.members[1]
    return (
        f"{cost(first, last)} breaks the triangle inequality, as "
        f"{cost(first, middle)} and {cost(middle, last)}"
    )
