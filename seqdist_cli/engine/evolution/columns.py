"""Distances over the columns of an alignment, which is an array with a row of codes a taxon.

Columns in which many rows vary are held as bit planes, and counted for every pair. The others are
held as each row's variants from the consensus. There a pair's counts are a sum of one term for
each row, which needs mending only in the few columns where both rows have a variant.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from seqdist_cli.engine import kernels, tuning
from seqdist_cli.engine.arrays import Codes, Floats, Ints, Numbers
from seqdist_cli.engine.batches.aligned import Paths
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.evolution.models import Model, SiteCounts, Unit, stored_as
from seqdist_cli.engine.pairwise.path import MATCH
from seqdist_cli.engine.sequences.encoded import Sequences
from seqdist_cli.engine.sequences.multiple_alignment import consensus_of

_GROUP_ROWS, _WORD_COLUMNS = 16, 32


class Variants(NamedTuple):
    """Letters that differ from the consensus, in the order of their columns."""

    columns: Codes
    rows: Codes
    letters: Codes


@dataclass(frozen=True, eq=False)
class PackedRows:
    """`planes` are laid out as kernels/evolution/columns.cpp says.

    Over the other columns, `usual` has the counts of the consensus against itself, and `own` what
    each row's variants change in those. `fewest_sites` is of the row with the most gaps.
    """

    planes: Codes
    variants: Variants
    consensus: Codes
    usual: Codes
    own: Codes
    fewest_sites: int

    def __len__(self) -> int:
        return int(self.own.shape[1])


class Packer:
    """Chooses how each column of an alignment is held, and packs blocks of its rows."""

    def __init__(self, rows: Codes, model: Model) -> None:
        self._rows, self._plain, self._weights = rows, model.plain_letters, model.site_weights
        self._consensus = consensus_of(rows)
        varying = np.zeros(rows.shape[1], np.uint32)
        for _, group in _groups(rows):
            varying += (group != self._consensus).view(np.uint8).sum(axis=0, dtype=np.uint8)
        most = tuning.MOST_VARIANTS_IN_A_SPARSE_COLUMN * len(rows)
        self._is_sparse = varying <= (most if len(rows) >= tuning.FEWEST_ROWS_FOR_VARIANTS else 0)
        self._dense = np.flatnonzero(~self._is_sparse)
        letters = self._consensus[self._is_sparse]
        self._usual = self._weights[:, letters, letters].sum(axis=1, dtype=np.uint32)

    def pack(self, start: int, stop: int) -> PackedRows:
        rows = self._rows[start:stop]
        variants, (planes, sites) = self._variants(rows), self._planes(rows)
        usual = self._consensus[variants.columns]
        own = np.array(
            [
                np.bincount(variants.rows, table[variants.letters, usual], len(rows))
                - np.bincount(variants.rows, table[usual, usual], len(rows))
                for table in self._weights
            ],
            np.int64,
        )
        # Where the consensus has a gap, a row may have more sites than this.
        fewest = int((sites + own[1]).min() + self._usual[1])
        # A negative term wraps around, and so does the sum that it goes into.
        return PackedRows(
            planes, variants, self._consensus, self._usual, own.astype(np.uint32), fewest
        )

    def _variants(self, rows: Codes) -> Variants:
        width = rows.shape[1]
        places = [
            np.flatnonzero((group != self._consensus) & self._is_sparse) + start * width
            for start, group in _groups(rows)
        ]
        owners, columns = np.divmod(np.concatenate(places), max(width, 1))
        order = np.argsort(columns.astype(np.min_scalar_type(width)), kind="stable")
        owners, columns = owners[order], columns[order]
        return Variants(columns.astype(np.uint32), owners.astype(np.uint32), rows[owners, columns])

    def _planes(self, rows: Codes) -> tuple[Codes, Ints]:
        """And the number of plain letters that they hold of each row."""
        bits, words = (self._plain - 1).bit_length(), -(-len(self._dense) // _WORD_COLUMNS)
        planes = np.zeros((-(-len(rows) // _GROUP_ROWS), words, 1 + bits, _GROUP_ROWS), np.uint32)
        for start, group in _groups(rows):
            codes = group.take(self._dense, axis=1) if self._is_sparse.any() else group
            packed = np.zeros((1 + bits, _GROUP_ROWS, 4 * words), np.uint8)
            for plane in range(1 + bits):
                marks = codes & (1 << plane - 1) if plane else codes < self._plain
                octets = np.packbits(marks, axis=1)
                packed[plane, : len(group), : octets.shape[1]] = octets
            planes[start // _GROUP_ROWS] = packed.view(np.uint32).transpose(2, 0, 1)
        sites = np.bitwise_count(planes[:, :, 0]).sum(axis=1, dtype=np.int64)
        return planes, sites.ravel()[: len(rows)]


def count_sites(first: PackedRows, second: PackedRows | None, model: Model, fields: int) -> Codes:
    """The first few `fields` of `SiteCounts`, each with a row for each row of `first`.

    Without `second` the rows meet each other, in the lower half only.
    """
    other = first if second is None else second
    counts = np.zeros((fields, len(first), len(other.planes) * _GROUP_ROWS), np.uint32)
    wanted = counts[:, :, : len(other)]
    alone = first.usual[:, None] + first.own
    np.add(alone[:fields, :, None], other.own[:fields, None], out=wanted)
    kernels.native.count_shared_variants(
        first.variants, other.variants, first.consensus, model.site_weights, counts
    )
    kernels.native.count_planes(first.planes, other.planes, second is None, counts)
    return np.tril(wanted, -1) if second is None else wanted


@dataclass(frozen=True)
class ColumnDistances:
    """Computes one tile, from packed rows, or for lg from the rows themselves."""

    model: Model
    dtype: np.dtype[np.generic]

    def __call__(self, first: Any, second: Any, context: Context) -> Numbers:
        model = self.model
        if model.entry.formula is None:
            return _tallied_distances(first, second, model)[None]
        if model.entry.unit is Unit.SITES and _all_share_a_site(first, second or first):
            return count_sites(first, second, model, 1).astype(self.dtype)
        counts = SiteCounts(*count_sites(first, second, model, model.entry.counts_needed))
        return stored_as(self.dtype, model.from_counts(counts))[None]


def _all_share_a_site(first: PackedRows, second: PackedRows) -> bool:
    """Whether that is certain without counting."""
    return first.fewest_sites + second.fewest_sites > len(first.consensus)


def _tallied_distances(first: Codes, second: Codes | None, model: Model) -> Floats:
    """Letter by letter. Without `second` the rows meet each other, in the lower half only."""
    other = first if second is None else second
    found, width = np.zeros((len(first), len(other))), first.shape[1]
    i, j = np.tril_indices(len(first), -1) if second is None else np.indices(found.shape)
    i, j = i.ravel(), j.ravel()
    whole = Paths.end_to_end(np.array([MATCH], np.uint8), np.array([width]), np.array([1]))
    found[i, j] = model.along(
        whole.take(np.zeros_like(i)),
        Sequences(np.ravel(first), i * width, (i + 1) * width),
        Sequences(np.ravel(other), j * width, (j + 1) * width),
    )
    return found


def _groups(rows: Codes) -> Iterator[tuple[int, Codes]]:
    for start in range(0, len(rows), _GROUP_ROWS):
        yield start, rows[start : start + _GROUP_ROWS]
