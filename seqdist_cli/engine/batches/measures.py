"""What many alignments hold: counts, places, letters and edits, a batch at a time."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from seqdist_cli.engine import kernels
from seqdist_cli.engine.arrays import Codes, Flags, Floats, Ints, ranges
from seqdist_cli.engine.batches.aligned import Alignments
from seqdist_cli.engine.costs.scale import Distances
from seqdist_cli.engine.costs.tables import Costs
from seqdist_cli.engine.pairwise.path import DELETION, INSERTION, MATCH, Path
from seqdist_cli.engine.sequences.alphabet import BASES, reverse_complement
from seqdist_cli.engine.sequences.encoded import Sequences


class Counts(NamedTuple):
    """`gaps` counts each gap once, however long it is."""

    columns: Ints
    matches: Ints
    mismatches: Ints
    gaps: Ints

    @property
    def gap_letters(self) -> Ints:
        return self.edits - self.mismatches

    @property
    def edits(self) -> Ints:
        return self.columns - self.matches

    @property
    def identities(self) -> Floats:
        """The share of the columns that hold two equal letters. NaN without any column."""
        return self.matches / np.where(self.columns, self.columns, np.nan)


class Edits(NamedTuple):
    """The columns that are no match: their operations, their letters, and each one's alignment.

    An insertion has the position of the query's letter before it.
    """

    columns: Codes
    query_letters: Codes
    target_letters: Codes
    owners: Ints
    query_positions: Ints
    costs: Distances


@dataclass(frozen=True, eq=False)
class Measures:
    """Alignment i is of queries[i] with targets[i], which is given on its forward strand."""

    alignments: Alignments
    queries: Sequences
    targets: Sequences

    @cached_property
    def counts(self) -> Counts:
        return Counts(*kernels.native.count_columns(self.alignments.paths).reshape(4, -1))

    @property
    def query_span(self) -> tuple[Ints, Ints]:
        """From 0 and half-open."""
        return self.alignments.starts[:, 0], self.alignments.stops[:, 0]

    @cached_property
    def target_span(self) -> tuple[Ints, Ints]:
        """From 0 and half-open, on the forward strand."""
        found = self.alignments
        first, stop = found.starts[:, 1], found.stops[:, 1]
        if not found.reverse.any():
            return first, stop
        lengths = self.targets.lengths
        return (
            np.where(found.reverse, lengths - stop, first),
            np.where(found.reverse, lengths - first, stop),
        )

    @property
    def target_ends(self) -> tuple[Ints, Ints]:
        """The positions, from 1, of the target's letters in the first and the last column."""
        (first, stop), reverse = self.target_span, self.alignments.reverse
        return np.where(reverse, stop, first + 1), np.where(reverse, first + 1, stop)

    @property
    def clips(self) -> Ints:
        """A row for each alignment: how many letters of the query lie before it and after it."""
        first, stop = self.query_span
        return np.stack([first, self.queries.lengths - stop], axis=1)

    @property
    def differences(self) -> Ints:
        """SAM's NM: every column but those of two equal, unambiguous bases."""
        parts = self.queries.parts(*self.query_span)
        return kernels.native.count_differences(self.alignments.paths, parts, len(BASES))

    @cached_property
    def query_letters(self) -> Codes:
        """Those that are aligned, one alignment after the other."""
        return self.queries.parts(*self.query_span).compact().codes

    @cached_property
    def target_letters(self) -> Codes:
        """The same, each along the strand that was aligned."""
        return along_strands(self.targets.parts(*self.target_span), self.alignments.reverse)

    @cached_property
    def columns(self) -> Codes:
        """The operation of each column, one alignment after the other."""
        return self._whole_path.columns

    def edits(self, costs: Costs) -> Edits:
        whole = self._whole_path
        edited = np.flatnonzero(whole.operations != MATCH)
        path = Path(whole.operations[edited], whole.lengths[edited])

        def places(gap: int) -> Ints:
            """Where the edited letters are among all the aligned ones of a side."""
            sizes = whole.lengths * (whole.operations != gap)
            stops = sizes.cumsum()[edited]
            return ranges(stops - sizes[edited], stops)

        columns = path.columns
        owners = np.repeat(np.arange(len(self.alignments)), self.counts.edits)
        letters = self.query_letters[places(INSERTION)], self.target_letters[places(DELETION)]
        matches_before = (whole.lengths * (whole.operations == MATCH)).cumsum()[edited]
        passed = np.cumsum(columns != INSERTION) + matches_before.repeat(path.lengths)
        first, stop = self.query_span
        positions = passed + (stop - np.cumsum(stop - first))[owners]
        column_costs = Distances(path.column_costs(*letters, costs), costs.unit)
        return Edits(columns, *letters, owners, positions, column_costs)

    @cached_property
    def _whole_path(self) -> Path:
        """Runs are not merged across alignments, so each gap is still opened."""
        paths = self.alignments.compact().paths
        return Path(paths.operations, paths.lengths)


def along_strands(sequences: Sequences, reverse: Flags) -> Codes:
    """End to end, each as its reverse complement where `reverse` is set."""
    codes = sequences.compact().codes
    if not reverse.any():
        return codes
    own, size = Sequences.end_to_end(codes, sequences.lengths), 2 * len(codes)
    starts = np.where(reverse, size - own.stops, own.starts)
    both = np.concatenate([codes, reverse_complement(codes)])
    return Sequences(both, starts, starts + own.lengths).compact().codes
