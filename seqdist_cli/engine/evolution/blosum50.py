"""BLOSUM50: Henikoff and Henikoff 1992, PNAS 89:10915.

Biopython has it too, but importing Bio.Align takes longer than the tree of a small family.
"""

from collections.abc import Sequence

import numpy as np

from seqdist_cli.engine.arrays import Ints

_ORDER = "ARNDCQEGHILKMFPSTWYVBZX*"

# The lower half of a symmetric matrix, row by row.
_SCORES = """
 5
-2  7
-1 -1  7
-2 -2  2  8
-1 -4 -2 -4 13
-1  1  0  0 -3  7
-1  0  0  2 -3  2  6
 0 -3  0 -1 -3 -2 -3  8
-2  0  1 -1 -3  1  0 -2 10
-1 -4 -3 -4 -2 -3 -4 -4 -4  5
-2 -3 -4 -4 -2 -2 -3 -4 -3  2  5
-1  3  0 -1 -3  2  1 -2  0 -3 -3  6
-1 -2 -2 -4 -2  0 -2 -3 -1  2  3 -2  7
-3 -3 -4 -5 -2 -4 -3 -4 -1  0  1 -4  0  8
-1 -3 -2 -1 -4 -1 -1 -2 -2 -3 -4 -1 -3 -4 10
 1 -1  1  0 -1  0 -1  0 -1 -3 -3  0 -2 -3 -1  5
 0 -1  0 -1 -1 -1 -1 -2 -2 -1 -1 -1 -1 -2 -1  2  5
-3 -3 -4 -5 -5 -1 -3 -3 -3 -3 -2 -3 -1  1 -4 -4 -3 15
-2 -1 -2 -3 -3 -1 -2 -3  2 -1 -1 -2  0  4 -3 -2 -2  2  8
 0 -3 -3 -4 -1 -3 -3 -4 -4  4  1 -3  1 -1 -3 -2  0 -3 -1  5
-2 -1  4  5 -3  0  1 -1  0 -4 -4  0 -3 -4 -2  0  0 -5 -3 -4  5
-1  0  0  1 -3  4  5 -2  0 -3 -3  1 -1 -4 -1  0 -1 -2 -2 -3  2  5
-1 -1 -1 -1 -2 -1 -1 -2 -1 -1 -1 -1 -1 -2 -2 -1  0 -3 -1 -1 -1 -1 -1
-5 -5 -5 -5 -5 -5 -5 -5 -5 -5 -5 -5 -5 -5 -5 -5 -5 -5 -5 -5 -5 -5 -5  1
"""


def scores_among(letters: Sequence[str]) -> Ints:
    """A letter that the matrix lacks scores as X."""
    square = np.zeros((len(_ORDER), len(_ORDER)), np.int64)
    square[np.tril_indices(len(_ORDER))] = list(map(int, _SCORES.split()))
    square += np.tril(square, -1).T
    rows = [_ORDER.index(one if one in _ORDER else "X") for one in letters]
    return square[np.ix_(rows, rows)]
