"""The columns of a reference that most genomes have, and each pair's counts over those.

Only the columns that vary are held as letters. The others matter just for a pair's number of
sites, which follows from the intervals that its two genomes lack.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple, Self

import numpy as np

from seqdist_cli.engine.arrays import Flags, Ints, Numbers
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.evolution.columns import PackedRows, count_sites
from seqdist_cli.engine.evolution.models import Model, SiteCounts, stored_as
from seqdist_cli.engine.genomes.core_intervals import (
    contains,
    count_before,
    in_at_least,
    size_of,
    without,
)
from seqdist_cli.engine.genomes.core_mapping import Mapping, snp_positions
from seqdist_cli.engine.genomes.genome import Genome
from seqdist_cli.engine.sequences.alphabet import BASES, GAP_CODE, Alphabet, Kind
from seqdist_cli.engine.sequences.encoded import Sequences
from seqdist_cli.engine.sequences.multiple_alignment import MultipleAlignment

# Neighbouring sites share their history, so a bootstrap draws stretches and not single columns.
BOOTSTRAP_BLOCKS = 200
_BOUNDS_AT_ONCE = 1 << 15


def core_positions(mappings: Sequence[Mapping], share: Fraction) -> Ints:
    """The set of reference positions that at least this share of the genomes cover."""
    return in_at_least(math.ceil(share * len(mappings)), [one.covered for one in mappings])


@dataclass(frozen=True, eq=False, kw_only=True)
class CoreAlignment(MultipleAlignment):
    """The alignment of a core, whose `codes` are only the columns that vary.

    The core's columns count from 0 to `size`, and `varying` are the places of those among them.
    `gaps` has the set of columns that each genome lacks. `left_out` counts the variable sites
    outside the core.
    """

    size: int
    varying: Ints
    gaps: list[Ints]
    left_out: int = 0

    @classmethod
    def of(
        cls,
        names: list[str],
        reference: Genome,
        mappings: Sequence[Mapping],
        positions: Ints,
        context: Context,
    ) -> Self:
        all_snps = snp_positions(reference, mappings)
        snps = all_snps[contains(positions, all_snps)]
        context.require_memory(
            1.5 * len(mappings) * len(snps) + sum(one.size_in_memory for one in mappings),
            f"a core with {len(snps):,} varying columns in {len(mappings):,} genomes",
            "Use fewer or closer genomes",
        )
        # A SNP outside the core goes to a spare column.
        column_of = np.full(len(reference.letters), len(snps), np.uint32)
        column_of[snps] = np.arange(len(snps))
        rows = np.tile(np.append(reference.letters[snps], np.uint8(0)), (len(mappings), 1))
        gaps = []
        for row, mapping in zip(rows, mappings, strict=True):
            row.put(column_of.take(mapping.positions), mapping.letters)
            lacking = without(positions, mapping.covered)
            row[:-1][contains(lacking, snps)] = GAP_CODE
            gaps.append(in_at_least(1, [count_before(positions, lacking)]))
        in_core = Sequences(reference.letters, positions[::2], positions[1::2]).compact().codes
        constant = [
            np.count_nonzero(in_core == base) - np.count_nonzero(reference.letters[snps] == base)
            for base in range(len(BASES))
        ]
        return cls(
            names,
            rows[:, :-1],
            Alphabet(Kind.DNA),
            constant_sites=tuple(map(int, constant)),
            size=size_of(positions),
            varying=count_before(positions, snps),
            gaps=gaps,
            left_out=len(all_snps) - len(snps),
        )

    def resampled(self, generator: "np.random.Generator") -> tuple[Self, Flags]:
        """A bootstrap replicate, and which of the varying columns it has."""
        blocks = min(BOOTSTRAP_BLOCKS, self.size)
        times = np.bincount(generator.integers(blocks, size=blocks), minlength=blocks)
        return self.repeated(times), self._copies(times) > 0

    def _borders(self, blocks: int) -> Ints:
        return np.arange(blocks + 1) * self.size // blocks

    def _copies(self, times: Ints) -> Ints:
        return times[np.searchsorted(self._borders(len(times)), self.varying, "right") - 1]

    def repeated(self, times: Ints) -> Self:
        """Cut into len(times) equal blocks, with each column of block k there times[k] times."""
        borders, copies = self._borders(len(times)), self._copies(times)
        moved = np.append(0, np.cumsum(np.diff(borders) * times))

        def move(columns: Ints) -> Ints:
            return np.asarray(np.interp(columns, borders, moved), np.int64)

        taken = np.repeat(np.arange(len(copies)), copies)
        varying = move(self.varying)[taken] + np.arange(len(taken)) - np.searchsorted(taken, taken)
        gaps = [in_at_least(1, [move(one)]) for one in self.gaps]
        return replace(self.with_columns(taken), size=int(moved[-1]), varying=varying, gaps=gaps)


class CoreBlock(NamedTuple):
    """Some genomes of a core."""

    rows: PackedRows
    gaps: list[Ints]


@dataclass(frozen=True)
class CoreDistances:
    """Computes one tile, for a core of `size` columns."""

    model: Model
    dtype: np.dtype[np.generic]
    size: int

    def __call__(self, first: CoreBlock, second: CoreBlock | None, context: Context) -> Numbers:
        fields = self.model.entry.counts_needed
        counts = count_sites(first.rows, second.rows if second else None, self.model, fields)
        sites = self.size - _lacked_by_either(first.gaps, (second or first).gaps, self.size)
        whole = SiteCounts(*counts)._replace(sites=sites)
        return stored_as(self.dtype, self.model.from_counts(whole))[None]


def _lacked_by_either(firsts: list[Ints], seconds: list[Ints], size: int) -> Ints:
    bounds = np.concatenate(seconds)
    borders = np.cumsum([0, *(len(one) // 2 for one in seconds)])
    # Positions are looked up much faster in order.
    places, ranks = np.unique(bounds, return_inverse=True)
    lengths, found = bounds[1::2] - bounds[::2], []
    # Several sets are laid end to end as one, since a call for each would cost more than its work.
    step = max(_BOUNDS_AT_ONCE // max(len(bounds), 1), 1)
    for start in range(0, len(firsts), step):
        some = firsts[start : start + step]
        origins = (size + 1) * np.arange(len(some) + 1)
        joined = np.concatenate(some) + np.repeat(origins[:-1], list(map(len, some)))
        before = count_before(joined, (origins[:-1, None] + places).ravel())
        before = before.reshape(len(some), -1).take(ranks, axis=1)
        further = np.zeros((len(some), len(lengths) + 1), np.int64)
        np.cumsum(lengths - (before[:, 1::2] - before[:, ::2]), axis=1, out=further[:, 1:])
        found.append(np.diff(count_before(joined, origins))[:, None] + np.diff(further[:, borders]))
    return np.concatenate(found)
