"""Distances that a pair's own letters cannot tell, estimated from those of its neighbours."""

from collections.abc import Sequence

import numpy as np

from seqdist_cli.engine.arrays import Flags, Floats, Ints
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.phylogeny.matrix import Triangle
from seqdist_cli.engine.sequences.names import some_of

# Where no two taxa have a positive distance, unrelated ones must still be set apart.
_FAR = 1.0


def fill_unknown(
    triangle: Triangle,
    names: Sequence[str],
    context: Context,
    cause: str = "share too little to be measured",
    *,
    warn: bool = False,
) -> None:
    """Estimate the distances that are not known, and say so, in a warning if `warn`.

    NaN marks a pair about which nothing is known, and infinity one that is too far to measure.
    `cause` completes a sentence about the records of such a pair.
    """
    values, size = triangle.values, triangle.size
    is_far = np.isinf(values)
    values[is_far] = np.nan
    if not (count := int(np.isnan(values).sum())):
        return
    work = f"estimating {count:,} unknown distances among {size:,} taxa"
    context.require_memory(values.nbytes + 18 * size**2, work, "Leave out the unrelated records")
    square = np.array([triangle.row(index) for index in range(size)], np.float64)
    is_known = ~np.isnan(square)
    np.fill_diagonal(is_known, False)
    packed, estimates = np.packbits(is_known, axis=1), np.full_like(square, np.nan)
    with context.progress("Estimating", size) as progress:
        for taxon in range(size):
            if not np.isnan(square[taxon]).any():
                continue
            knows = np.unpackbits(np.bitwise_or.reduce(packed[is_known[taxon]]), count=size)
            reachable = np.flatnonzero(np.isnan(square[taxon]) & (knows > 0))
            estimates[taxon, reachable] = _from_neighbours(square, is_known, taxon, reachable)
            progress.reach((taxon + 1) / size)

    largest = float(np.nanmax(square)) or _FAR
    for taxon in range(size):
        row = triangle.left_of_diagonal(taxon)
        unknown = np.flatnonzero(np.isnan(row))
        sides = np.array([estimates[taxon, unknown], estimates[unknown, taxon]])
        known_sides = (~np.isnan(sides)).sum(axis=0)
        mean = np.nansum(sides, axis=0) / np.maximum(known_sides, 1)
        row[unknown] = np.where(known_sides, np.maximum(mean, 0), largest)
    values[is_far] = np.maximum(values[is_far], largest)
    say = context.warn if warn else context.note
    say(_explained(count, len(values), cause, names, packed.max(axis=1) > 0, largest))


def _from_neighbours(square: Floats, is_known: Flags, taxon: int, others: Ints) -> Floats:
    """The distance of its nearest neighbour that has one, plus how much further out it lies."""
    estimates, pending = np.empty(len(others)), np.arange(len(others))
    known = np.flatnonzero(is_known[taxon])
    for neighbour in known[np.argsort(square[taxon, known], kind="stable")].tolist():
        if not len(pending):
            break
        if (is_served := is_known[neighbour, others[pending]]).any():
            shared = known[is_known[neighbour, known]]
            excess = (square[taxon, shared] - square[neighbour, shared]).sum() / max(len(shared), 1)
            served, pending = pending[is_served], pending[~is_served]
            estimates[served] = square[neighbour, others[served]] + excess
    return estimates


def _explained(
    count: int, pairs: int, cause: str, names: Sequence[str], has_relative: Flags, largest: float
) -> str:
    text = (
        f"In {count:,} of the {pairs:,} pairs, the records {cause}. "
        "Those distances are estimated from the other pairs."
    )
    if loners := [name for name, has in zip(names, has_relative, strict=True) if not has]:
        verb, place = ("is", "its place") if len(loners) == 1 else ("are", "their places")
        text += (
            f" {some_of(loners)} {verb} related to no other record, and put at a distance of "
            f"{largest:.4g}; do not trust {place} in a tree."
        )
    return text
