"""Distances that a pair's own letters cannot tell, estimated from those of its neighbours.

NaN marks a pair about which nothing is known, and infinity one that is too far to measure.
A score distance may also be known, and yet no better than chance.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from seqdist_cli.engine.arrays import Codes, Flags, Floats, Ints
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.phylogeny.matrix import TaxonDistances, Triangle
from seqdist_cli.engine.sequences.alphabet import Kind
from seqdist_cli.engine.sequences.names import some_of
from seqdist_cli.errors import DataError
from seqdist_cli.option_names import Option

# With more than this share of its pairs estimated, a matrix is in doubt.
_DOUBTFUL_SHARE = 0.25
# The overlap score of random DNA grows with its length, and passes the floor near 600 bases. Such
# pairs lie at 2.4 to 3.1, and with 35% G and C at 1.9 to 2.6.
CHANCE_DISTANCE = 2.0
# Random proteins that pass the floor lie at 2.3 to 4. So do distant relatives, which is why such a
# protein is named only if it is further from all others than any two of those are apart.
_PROTEIN_CHANCE_DISTANCE = 2.3


class KnownPairs:
    """Which pairs of a matrix were measured. It takes a bit a pair, so that it always fits."""

    def __init__(self, triangle: Triangle) -> None:
        self.size = triangle.size
        self._bits = np.zeros((self.size, -(-self.size // 8)), np.uint8)
        for taxon in range(self.size):
            is_known = np.isfinite(triangle.row(taxon))
            is_known[taxon] = False
            self._bits[taxon] = np.packbits(is_known)
        pairs = len(triangle.values)
        self.unknown = pairs - int(np.bitwise_count(self._bits).sum(dtype=np.int64)) // 2

    def of(self, taxon: int) -> Flags:
        return self._unpacked(self._bits[taxon])

    def of_any(self, taxa: Flags) -> Flags:
        return self._unpacked(np.bitwise_or.reduce(self._bits[taxa]))

    def groups(self) -> Ints:
        """For each taxon, the first of those to which a chain of known pairs links it."""
        groups = np.full(self.size, -1)
        for first in range(self.size):
            reached = (np.arange(self.size) == first) & (groups < 0)
            while reached.any():
                groups[reached] = first
                reached = self.of_any(reached) & (groups < 0)
        return groups

    def outsiders(self, names: Sequence[str]) -> list[str]:
        """The taxa outside the largest group, or all if no two are linked."""
        groups = self.groups()
        sizes = np.bincount(groups)
        is_outside = (groups != sizes.argmax()) | (sizes.max() == 1)
        return [names[taxon] for taxon in np.flatnonzero(is_outside).tolist()]

    def example(self, names: Sequence[str]) -> str:
        """A sentence that names the outsiders, or else one unknown pair."""
        if outsiders := self.outsiders(names):
            verb = "is" if len(outsiders) == 1 else "are"
            are_loners = np.count_nonzero(np.bincount(self.groups()) > 1) <= 1
            relation = "related to no other record" if are_loners else "not linked to the others"
            return f"{some_of(outsiders)} {verb} {relation}."
        taxon = int(np.bitwise_count(self._bits).sum(axis=1).argmin())
        other = next(one for one in np.flatnonzero(~self.of(taxon)).tolist() if one != taxon)
        return f"One such pair is {some_of([names[taxon], names[other]])}."

    def _unpacked(self, bits: Codes) -> Flags:
        return np.unpackbits(bits, count=self.size).view(bool)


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


def has_unknown(triangle: Triangle) -> bool:
    return not np.isfinite(triangle.values.max(initial=0))


def fill_unknown(
    triangle: Triangle,
    names: Sequence[str],
    context: Context,
    cause: str = "share too little to be measured",
    *,
    warn: bool = False,
    unrelated: float = 1.0,
) -> None:
    """Estimate the distances that are not known, and say so, always in a warning if `warn`.

    `cause` completes a sentence about the records of such a pair. A pair that is too far comes out
    at least as far as any measured one. So does one that nothing links, and at least `unrelated`.
    """
    if not has_unknown(triangle):
        return
    known, values = KnownPairs(triangle), triangle.values
    largest = float(np.max(values, initial=0, where=np.isfinite(values)))
    groups, apart = known.groups(), max(largest, unrelated)
    is_far = np.packbits(np.isinf(values))
    np.copyto(values, np.nan, where=np.isinf(values))
    with context.progress("Estimating", known.size) as progress:
        for taxon in range(known.size):
            _estimate_row(triangle, known, taxon)
            progress.advance(1)
    np.maximum(values, 0, out=values)
    np.copyto(values, largest, where=np.isnan(values))
    np.maximum(values, largest, out=values, where=np.unpackbits(is_far, count=len(values)) > 0)
    for taxon in range(known.size) if groups.any() else ():
        triangle.left_of_diagonal(taxon)[groups[:taxon] != groups[taxon]] = apart

    text = (
        f"In {known.unknown:,} of the {len(values):,} pairs, the records {cause}. "
        "Those distances are estimated from the other pairs."
    )
    if groups.any():
        text += (
            f" {known.example(names)} Such a record is put at a distance of {apart:.4g}; do not "
            "trust its place in a tree."
        )
    is_doubtful = warn or groups.any() or known.unknown > _DOUBTFUL_SHARE * len(values)
    (context.warn if is_doubtful else context.note)(text)


def complete_distances(
    matrix: TaxonDistances, context: Context, *, for_order: bool = False
) -> Triangle:
    """A copy of the distances for a tree builder, with estimates where a count is unknown.

    A taxon without any count is refused, unless the tree serves only to order the taxa.
    """
    distances = replace(matrix, scale=replace(matrix.scale, as_identity=False)).as_floats(context)
    if has_unknown(distances):
        known = KnownPairs(distances)
        if known.groups().any() and not for_order:
            raise DataError(
                "the branches of this tree would need counts that could not be measured. "
                f"{known.example(matrix.names)} Leave such records out, or use another "
                f"{Option('model')}."
            )
        fill_unknown(distances, matrix.names, Context() if for_order else context)
    return distances


def _estimate_row(triangle: Triangle, known: KnownPairs, taxon: int) -> None:
    """Each unknown pair gets an estimate from either side, and keeps their mean."""
    is_known = known.of(taxon)
    if is_known.sum() == known.size - 1:
        return
    others = np.flatnonzero(~is_known & known.of_any(is_known))
    others = others[others != taxon]
    estimates, earlier = (
        _from_neighbours(triangle, known, taxon, others),
        triangle.at(others, taxon),
    )
    means = np.where(np.isnan(earlier), estimates, (earlier + estimates) / 2)
    triangle.set_at(others, taxon, means)


def _from_neighbours(triangle: Triangle, known: KnownPairs, taxon: int, others: Ints) -> Floats:
    """The distance of its nearest neighbour that has one, plus how much further out it lies."""
    estimates, pending = np.empty(len(others)), np.arange(len(others))
    own, neighbours = triangle.row(taxon), np.flatnonzero(known.of(taxon))
    for neighbour in neighbours[np.argsort(own[neighbours], kind="stable")].tolist():
        if not len(pending):
            break
        is_known = known.of(neighbour)
        if (is_served := is_known[others[pending]]).any():
            shared = neighbours[is_known[neighbours]]
            excess = (own[shared] - triangle.at(shared, neighbour)).sum() / max(len(shared), 1)
            served, pending = pending[is_served], pending[~is_served]
            estimates[served] = triangle.at(others[served], neighbour) + excess
    return estimates
