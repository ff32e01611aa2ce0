"""Telling identities from distances, and turning them into distances."""

from collections.abc import Set
from enum import Enum, auto
from itertools import combinations

import numpy as np

from seqdist_cli.engine.phylogeny.matrix import Triangle
from seqdist_cli.errors import DataError
from seqdist_cli.option_names import Option
from seqdist_cli.readers.matrices.rows import MatrixSource

ASK_FOR_SIMILARITY = "If these are identities, use 'tree --similarity'."
OVERRULE = f" If they are right as they stand, add {Option('values', 'distances')}."

# ANI programs report nothing below about this share.
_LEAST_USUAL = 0.7
# Where all other identities are above this share, a 0 is no measurement but means 'too far'.
_LEAST_ABOVE_A_CUTOFF = 0.25
# The most that rounding makes of 1, and the least that the best percent identity is likely to be.
_ONE, _LEAST_PERCENT = 1.000001, 10
_TAXA_SAMPLED = 24


class Hint(Enum):
    """What a file's form says of its values."""

    NONE = auto()
    # A format that is made for distances, as PHYLIP's is where spaces part the values.
    LIKELY_DISTANCES = auto()
    DISTANCES = auto()


def is_whole_identity(value: float) -> bool:
    """FastANI finds a genome a little less than identical to itself."""
    return 0.99 <= value <= _ONE or 99 <= value <= 100.0001


def is_usual_identity(least: float, greatest: float) -> bool:
    return any(_LEAST_USUAL * whole <= least <= greatest <= whole for whole in (1, 100))


def check_for_identities(triangle: Triangle, hint: Hint, source: MatrixSource) -> None:
    """For a matrix without a diagonal, which would have told. skani writes 0 for 'too far'."""
    values = triangle.values
    greatest = float(np.fmax.reduce(values, initial=0))
    least = float(values.min(initial=greatest, where=values > 0))
    if hint is Hint.DISTANCES or not is_usual_identity(least, greatest):
        return
    span = f"values lie between {least:g} and {greatest:g}"
    is_measured = greatest > 1 and bool((values % 1 > 0).any())
    is_inverted = _groups_by_high_values(triangle)
    if hint is Hint.NONE and is_measured and is_inverted:
        raise DataError(
            f"{source.label}: the {span}, and related taxa have the higher ones, so they look like "
            "percent identities. Use 'tree --similarity'; if they are distances, add the zeros "
            "of the diagonal."
        )
    if is_inverted and least < greatest:
        source.warn(
            f"the {span}, and related taxa have the higher ones, but they are read as distances. "
            + ASK_FOR_SIMILARITY
            + OVERRULE
        )
    elif least < greatest or greatest != 1:
        source.note(f"the {span}, and are read as distances. {ASK_FOR_SIMILARITY}")


def _groups_by_high_values(triangle: Triangle) -> bool:
    """Of three taxa, one is about as far from both others.

    So the two greatest of three distances are alike, but the two least of three identities.
    """
    if triangle.size < 4:
        return False
    taxa = np.linspace(0, triangle.size - 1, min(triangle.size, _TAXA_SAMPLED)).astype(int)
    square = np.array([triangle.row(taxon)[taxa] for taxon in taxa])
    i, j, k = np.array(list(combinations(range(len(taxa)), 3))).T
    low, middle, high = np.sort([square[i, j], square[i, k], square[j, k]], axis=0)
    is_known = ~np.isnan(high)
    return bool((high - middle)[is_known].sum() > 5 * (middle - low)[is_known].sum())


def to_distances(triangle: Triangle, diagonal: Set[float], source: MatrixSource) -> None:
    """Turn identities into distances. A pair that is too far to measure gets infinity."""
    values = triangle.values
    greatest = max([np.fmax.reduce(values, initial=0), *diagonal])
    whole = 100 if greatest > _ONE or source.kind == "percent" else 1
    least = values.min(initial=whole, where=values > 0)
    if whole == 100 and source.kind == "fraction":
        raise DataError(f"{source.label}: {greatest:g} is no fraction. Are the values percents?")
    if 0 in diagonal and not (whole == 100 and least >= 100 * _LEAST_USUAL):
        raise DataError(
            f"{source.label}: the diagonal has 0, so these are distances. Leave out "
            f"{Option('similarity')}."
        )
    if least > whole * _LEAST_ABOVE_A_CUTOFF:
        values[values == 0] = np.nan
    elif zeros := np.count_nonzero(values == 0):
        source.note(f"{zeros:,} of the pairs have identity 0, and so a distance of 1.")
    kind = "percent identities, and 1 - value / 100" if whole == 100 else "fractions, and 1 - value"
    if whole == 100 and greatest < _LEAST_PERCENT and not source.kind:
        source.warn(
            f"the values are read as percent identities, though the greatest is {greatest:g}. If "
            f"they are fractions, none may be above 1; if not, add {Option('values', 'percent')}."
        )
    elif not source.kind:
        source.note(f"the values are read as {kind} is the distance.")
    np.subtract(whole, values, out=values)
    np.divide(values, whole, out=values)
    np.round(values.clip(0, None, out=values), 15, out=values)
    values[np.isnan(values)] = np.inf
