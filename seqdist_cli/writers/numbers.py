"""Numbers as text, without noise."""

from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any

import numpy as np

from seqdist_cli.engine.arrays import Ints, Numbers
from seqdist_cli.engine.costs.decimals import decimal, exact
from seqdist_cli.engine.costs.scale import DECIMAL_PLACES, Distances

_FEW_VALUES = 16


def multiples(values: Numbers, unit: Fraction) -> list[str]:
    return spell(values, str if unit == 1 else _as_multiple_of_fraction(unit))


def whole(number: int) -> str:
    """Of any size: `str` refuses integers of over 4,300 digits."""
    return f"{Decimal(number):f}"


def rounded(value: float, places: int = 10) -> str:
    text = f"{value:.{places}f}".rstrip("0").rstrip(".")
    return "0" if text == "-0" else text


def spell(values: Numbers, as_text: Callable[[Any], str] = str) -> list[str]:
    """Each value as text. Values repeat, so each different one is formatted once."""
    if len(values) <= _FEW_VALUES:
        return list(map(as_text, values.tolist()))
    different, which = distinct(values)
    texts: list[str] = np.array(list(map(as_text, different.tolist())), object).take(which).tolist()
    return texts


def distinct(values: Numbers) -> tuple[Numbers, Ints]:
    """The different values, and each value's place among them."""
    is_whole = values.dtype.kind in "bui" and values.min(initial=0) >= 0
    if not is_whole or int(values.max(initial=0)) >= 4 * len(values):
        return np.unique(values, return_inverse=True)
    # Small values can index a table, which spares the sort.
    occurs = np.bincount(indices := values.astype(np.intp, copy=False)) > 0
    return np.flatnonzero(occurs), (occurs.cumsum() - 1).take(indices)


@cache
def _as_multiple_of(unit: int) -> Callable[[int], str]:
    """A matrix's rows repeat each other's values."""
    return lru_cache(1 << 16)(lambda value: decimal(value * unit))


@cache
def _as_multiple_of_fraction(unit: Fraction) -> Callable[[int], str]:
    return lru_cache(1 << 16)(lambda value: exact(value * unit))


def distances(found: Distances) -> list[str]:
    """Multiples of a unit are exact. Normalised and real distances get ten decimal places."""
    if found.unit is None:
        # Unrelated genomes differ only in the fourth place, so these keep their zeros.
        return [f"{value:z.{DECIMAL_PLACES}f}" for value in found.values.tolist()]
    if found.divisors is None:
        return spell(found.values, _as_multiple_of(found.unit))
    return spell(found.as_floats(), rounded)
