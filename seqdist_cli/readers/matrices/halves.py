"""Rows, checked and gathered into one triangle, with the two values of each pair made one."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache

import numpy as np

from seqdist_cli.engine.arrays import Floats, Ints
from seqdist_cli.engine.evolution.unknown import fill_unknown
from seqdist_cli.engine.phylogeny.matrix import Triangle
from seqdist_cli.errors import DataError
from seqdist_cli.readers.matrices import identities
from seqdist_cli.readers.matrices.identities import ASK_FOR_SIMILARITY, Hint
from seqdist_cli.readers.matrices.rows import LayoutMismatch, MatrixRow, MatrixSource, NamedTriangle
from seqdist_cli.readers.matrices.warnings import warn_if_cut, warn_of_shortcuts

GREATEST_DISTANCE = 1e100
# Relative errors: what single precision leaves, and what is not worth a note.
_SINGLE, _DOUBLE = 1e-6, 1e-12
_DECIMAL = re.compile(r"[-+]?(\d*+)[.,]?(\d*+)(?:[eE]([-+]?\d{1,3}))?(%?)")
# With more of its cells empty, a table of distances is more likely damaged than sparse.
_MOST_UNKNOWN = 0.75
# Programs that estimate identity give up at about this distance.
_BEYOND_MEASURE = 0.25
# The count of 'mash triangle', the corner of 'mash dist -t', or a line of 'mash dist'.
_MASH_START = re.compile(r"\t\d++|#query\t.*+|(?:[^\t]++\t){4}\d++/\d++")


def collect(
    rows: Iterable[MatrixRow], size: int, source: MatrixSource, hint: Hint = Hint.NONE
) -> NamedTriangle:
    halves, rows, count = _Halves(size, source), iter(rows), 0
    try:
        with source.context.progress("Reading") as progress:
            for row in rows:
                count += 1
                halves.add(row)
                # The rows of an upper triangle shrink and those of a lower one grow.
                width = len(row.values)
                progress.reach(1 - (width / size) ** 2 if row.start else count * width / size**2)
    except LayoutMismatch as mismatch:
        # How many rows have the right width tells which layout was meant.
        with suppress(LayoutMismatch):
            count += sum(1 for _ in rows)
        mismatch.rows_read += count
        raise
    halves.finish()
    names, triangle = list(halves.line_of), halves.triangle
    warn_if_cut(source, halves.diagonal)
    if source.similarity:
        identities.to_distances(triangle, halves.diagonal, source)
    elif not source.kind:
        if not halves.diagonal:
            identities.check_for_identities(triangle, hint, source)
        is_doubtful = hint is Hint.NONE and not halves.diagonal
        warn_of_shortcuts(names, triangle, source, is_doubtful=is_doubtful)
    estimate_unknown(names, triangle, source)
    return names, triangle


class _Halves:
    """A row's right part waits in the triangle until the rows below bring their left parts."""

    def __init__(self, size: int, source: MatrixSource) -> None:
        self.triangle = Triangle(size, np.float64, source.context)
        self.line_of: dict[str, int] = {}
        self.diagonal: set[float] = set()
        self._source = source
        self._has_right = np.zeros(size, bool)
        self._spellings: list[Callable[[], Iterable[str]]] = []
        self._digits = cache(lambda index: _digits(self._spellings[index]()))
        self._averaged, self._widest, self._zeroed = 0, 0.0, False
        self._used_left = self._used_right = False
        self._lone_zero: tuple[int, str] | None = None

    def add(self, row: MatrixRow) -> None:
        index = len(self.line_of)
        values = np.full(self.triangle.size, np.nan)
        values[row.start : row.start + len(row.values)] = row.values
        self._check_diagonal(row, float(values[index]))
        self._check_values(row, values)
        if row.name in self.line_of:
            problem = f"repeats the name on line {self.line_of[row.name]}. Make names unique."
            raise LayoutMismatch(row.line, _of(row, problem))
        self._spellings.append(row.spelling)
        left, right = values[:index], values[index + 1 :]
        self._used_left = self._used_left or bool((left > 0).any())
        self._used_right = self._used_right or bool((right > 0).any())
        stored = self.triangle.left_of_diagonal(index)
        has_right = self._has_right[:index]
        # Mostly the two halves agree, or there is only the lower one.
        if (left == stored).all() if has_right.any() else not np.isnan(left).any():
            stored[:] = left
        else:
            stored[:] = self._merged(row, left, np.where(has_right, stored, np.nan))
        if row.start + len(row.values) > index + 1:
            self._has_right[index] = True
            self.triangle.put_right_of_diagonal(index, right)
        self.line_of[row.name] = row.line

    def finish(self) -> None:
        source = self._source
        if self._lone_zero:
            if not (self._used_left and self._used_right) and self.triangle.size > 2:
                source.note("one half of the matrix is all zeros, so the other half is used.")
            elif source.similarity:
                source.note("some pairs have 0 in one direction, so the other is used.")
            else:
                raise source.fault(*self._lone_zero)
        if self._zeroed:
            source.note("values that only rounding keeps from 0 are read as 0.")
        if self._averaged:
            why = "" if source.similarity else ", which is within rounding"
            source.note(
                f"the two directions of {self._averaged:,} of the pairs are averaged. "
                f"They differ by up to {self._widest:.3g}{why}."
            )

    def _check_diagonal(self, row: MatrixRow, value: float) -> None:
        if np.isnan(value):
            return
        is_identity = identities.is_whole_identity(value)
        if self._source.similarity:
            if value and not is_identity:
                problem = (
                    f"has {value:g} on the diagonal, not 1 or 100. Give identities, not scores."
                )
                raise LayoutMismatch(row.line, _of(row, problem))
        elif value and (not abs(value) <= _SINGLE * np.nanmax(row.values) or np.isinf(value)):
            hint = ASK_FOR_SIMILARITY if is_identity else "Is a value missing, or are these scores?"
            line = row.line_of(len(self.line_of))
            raise LayoutMismatch(line, _of(row, f"has {value:g} on the diagonal, not 0. {hint}"))
        else:
            self._zeroed |= value != 0
        self.diagonal.add(value)

    def _check_values(self, row: MatrixRow, values: Floats) -> None:
        greatest = 100 * (1 + _SINGLE) if self._source.similarity else GREATEST_DISTANCE
        if row.values.min(initial=0) >= 0 and row.values.max(initial=0) < greatest:
            return
        usable = (row.values >= 0) & (row.values < greatest)
        if row.has_gaps or self._source.similarity:
            usable |= np.isnan(row.values)
        for column in np.flatnonzero(~usable) + row.start:
            value = values[column]
            if value < 0 and -value <= _DOUBLE * np.nanmax(row.values):
                values[column], self._zeroed = 0, True
                continue
            kind = "a negative distance" if value < 0 else "no usable distance"
            kind = "no identity from 0 to 100" if self._source.similarity else kind
            problem = f"has {value:g}, {kind}. Mend it, or leave that taxon out."
            raise self._source.fault(row.line_of(int(column)), _of(row, problem))

    def _merged(self, row: MatrixRow, left: Floats, above: Floats) -> Floats:
        merged = np.where(np.isnan(left), above, left)
        gaps = abs(left - above)
        columns = np.flatnonzero(gaps > _DOUBLE * merged)
        if not len(columns):
            return merged
        low, high = np.minimum(left, above)[columns], np.maximum(left, above)[columns]
        if self._source.similarity:
            apart = low == 0
        else:
            units = self._units(np.full(len(columns), len(left)), left[columns])
            units += self._units(columns, above[columns])
            apart = gaps[columns] > units / 2 + _SINGLE * high
        # A zero may be the filling of a half that is not used, which only the last row can tell.
        if len(unequal := columns[apart & (low > 0)]):
            column = unequal[0]
            raise self._source.fault(*self._asymmetry(row, column, left[column], above[column]))
        if apart.any() and not self._lone_zero:
            column = columns[apart][0]
            self._lone_zero = self._asymmetry(row, column, left[column], above[column])
        merged[columns] = np.where(apart, high, (low + high) / 2)
        self._averaged += int((~apart).sum())
        self._widest = max(self._widest, gaps[columns][~apart].max(initial=0))
        return merged

    def _units(self, rows: Ints, values: Floats) -> Floats:
        """The last digit's worth, whether a row has fixed places or fixed significant digits."""
        places, significant = np.array(list(map(self._digits, rows.tolist()))).T
        with np.errstate(divide="ignore"):
            exponents = np.maximum(-places, np.floor(np.log10(values)) + 1 - significant)
        # Whole numbers are counts, and exact.
        return np.where(places > 0, 10.0 ** np.minimum(exponents, 0), 0)

    def _asymmetry(self, row: MatrixRow, column: int, here: float, there: float) -> tuple[int, str]:
        problem = (
            f"has {here:.12g} for '{list(self.line_of)[column]}', whose row has "
            f"{there:.12g} for it. "
            "The matrix is asymmetric; make the two equal."
        )
        if not self.diagonal and identities.is_usual_identity(min(here, there), max(here, there)):
            problem += f" {ASK_FOR_SIMILARITY}"
        return row.line_of(column), _of(row, problem)


def _of(row: MatrixRow, problem: str) -> str:
    return f"the row '{row.name[:40]}' {problem}"


def _digits(words: Iterable[str]) -> tuple[int, int]:
    """The most decimal places and significant digits. Shorter values may have shed zeros."""
    places = significant = 0
    for number in filter(None, map(_DECIMAL.fullmatch, words)):
        whole, fraction, exponent, percent = number.groups()
        if digits := len((whole + fraction).lstrip("0")) or len(fraction):
            places = max(places, len(fraction) - int(exponent or 0) + 2 * len(percent))
            significant = max(significant, digits)
    return places, significant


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
