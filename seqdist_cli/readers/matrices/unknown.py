"""Pairs for which a matrix has no measured value."""

import re

import numpy as np

from seqdist_cli.engine.evolution.unknown import fill_unknown
from seqdist_cli.engine.phylogeny.matrix import Triangle
from seqdist_cli.errors import DataError
from seqdist_cli.readers.matrices.rows import MatrixSource

# With more of its cells empty, a table of distances is more likely damaged than sparse.
_MOST_UNKNOWN = 0.75
# Programs that estimate identity give up at about this distance.
_BEYOND_MEASURE = 0.25
# The count of 'mash triangle', the corner of 'mash dist -t', or a line of 'mash dist'.
_MASH_START = re.compile(r"\t\d++|#query\t.*+|(?:[^\t]++\t){4}\d++/\d++")


def estimate_unknown(names: list[str], triangle: Triangle, source: MatrixSource) -> None:
    """Fill in the pairs without a value (NaN), and those that are too far to measure (infinity)."""
    values, cause = triangle.values, f"have no distance in {source.label}"
    if source.similarity:
        cause = f"have no identity in {source.label}, and so count as too far apart to measure"
    elif _MASH_START.fullmatch(source.lines[0][1]) and values.max(initial=0) == 1:
        values[values == 1] = np.inf
        cause = "have Mash's distance of 1, which means that they share no k-mer of its sketches"
    elif (count := np.count_nonzero(np.isnan(values))) > _MOST_UNKNOWN * len(values):
        raise DataError(
            f"{source.label}: {count:,} of the {len(values):,} pairs have no distance, which is "
            "too many to estimate. Add them, or leave out the unrelated taxa."
        )
    if np.isfinite(values).all():
        return
    fill_unknown(triangle, names, source.context, cause, warn=True, unrelated=_BEYOND_MEASURE)
    if source.similarity:
        values.clip(None, 1, out=values)
