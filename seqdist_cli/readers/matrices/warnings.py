"""Signs that a matrix which could be read is not what it seems."""

import re

import numpy as np

from seqdist_cli.engine.phylogeny.matrix import Triangle
from seqdist_cli.readers.matrices.identities import ASK_FOR_SIMILARITY, OVERRULE
from seqdist_cli.readers.matrices.rows import MatrixSource

_TAXA_SAMPLED = 64
# Squared distances, and those corrected by a model, may well be twice as long as a detour.
_GROSS_FACTOR, _GROSS_FACTOR_OF_DISTANCES = 3, 5
_FIXED_POINT = re.compile(r"(\d++)(?:[.,](\d*+))?")


def warn_of_shortcuts(
    names: list[str], triangle: Triangle, source: MatrixSource, *, is_doubtful: bool
) -> None:
    """Warn if two taxa are many times further apart than by way of a third.

    That breaks the triangle inequality, as similarities do. But a fragment is close to all
    sequences that it fits, so unless the matrix `is_doubtful`, most taxa must be such shortcuts.
    """
    size = triangle.size
    if size < (3 if is_doubtful else 5):
        return
    factor = _GROSS_FACTOR if is_doubtful else _GROSS_FACTOR_OF_DISTANCES
    for taxon in np.linspace(0, size - 1, min(size, _TAXA_SAMPLED)).astype(int).tolist():
        row = np.nan_to_num(triangle.row(taxon), nan=-1)
        direct = row[furthest := int(row.argmax())]
        detours = triangle.row(taxon) + triangle.row(furthest)
        # Counts of 0 and 1, and values that are rounded to 0, prove nothing.
        slack = 1 if direct > 1 and direct.is_integer() else np.fmax.reduce(detours) / 50
        shortcuts = np.flatnonzero(factor * (detours + slack) < direct)
        if len(shortcuts) > (0 if is_doubtful else (size - 2) / 2):
            third = shortcuts[detours[shortcuts].argmin()]
            source.warn(
                f"'{names[taxon][:40]}' and '{names[furthest][:40]}' are {direct:g} apart, but "
                f"only {detours[third]:g} by way of '{names[third][:40]}'. That breaks the "
                "triangle inequality, so a value is wrong or these are similarities. "
                + ASK_FOR_SIMILARITY
                + OVERRULE
            )
            return


def warn_if_cut(source: MatrixSource, diagonal: set[float]) -> None:
    """Warn if the file stops in a number that lacks the decimal places which the others have."""
    if source.ends_in_newline:
        return
    separator = "[\t; ]" if re.search(r"[\t;]|\d,\d++ ", source.lines[-1][1]) else "[, ]"
    rows = [re.split(separator, line[-200:]) for _, line in source.lines[-6:]]
    words = [*(row[-1] for row in rows[:-1] if len(row) > 1), rows[-1][-1]]
    *others, last = map(_FIXED_POINT.fullmatch, words)
    if not last or float(last[0].replace(",", ".")) in diagonal:
        return
    fractions = [number[2] or "" for number in others if number]
    places = set(map(len, fractions))
    # Numbers typed by hand may have one or two places by chance.
    is_fixed = len(places) == 1 and (max(places) > 2 or any(f.endswith("0") for f in fractions))
    if is_fixed and len(last[2] or "") < max(places):
        source.warn(
            f"line {source.lines[-1][0]} stops at '{last[0]}', without a line end, and other "
            f"values have {max(places)} decimal places. Was the file cut short?"
        )
