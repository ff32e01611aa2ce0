"""Names for the kinds of array that the engine passes around."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Codes: TypeAlias = NDArray[np.unsignedinteger[Any]]
Ints: TypeAlias = NDArray[np.int64]
Floats: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]
Numbers: TypeAlias = NDArray[Any]


def are_bytes(query: Codes, target: Codes) -> bool:
    """Some kernels cannot take the wider codes of a text with over 256 different letters."""
    return query.itemsize == target.itemsize == 1


def ranges(starts: Ints, stops: Ints) -> Ints:
    """All of range(start, stop) for each start and stop, in one array."""
    sizes = stops - starts
    offsets: Ints = np.repeat(stops - np.cumsum(sizes), sizes)
    return offsets + np.arange(len(offsets))
