"""What `align` and `local-matches` give: batches of alignments, or all about one pair."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import islice
from typing import NamedTuple

import numpy as np

from seqdist_cli.engine.arrays import Flags, Floats, Ints
from seqdist_cli.engine.batches.aligned import Alignments
from seqdist_cli.engine.batches.measures import Measures
from seqdist_cli.engine.costs.tables import Costs
from seqdist_cli.engine.pairwise.alignment import PairAlignment
from seqdist_cli.engine.pairwise.grid import PairTables
from seqdist_cli.engine.sequences.alphabet import Alphabet, reverse_complement
from seqdist_cli.engine.sequences.labels import Pair, Reference
from seqdist_cli.engine.sequences.records import Records

_LISTED_AT_ONCE = 100


@dataclass(frozen=True)
class AlignmentDecoder:
    """What turns codes and multiples back into letters and numbers. `caption` names the scheme.

    Without `best_by_score`, the better of two alignments is the one of less distance.
    """

    alphabet: Alphabet
    costs: Costs
    score_unit: Fraction
    caption: str
    best_by_score: bool = True


class Significance(NamedTuple):
    evalues: Floats
    bits: Floats


@dataclass(frozen=True, eq=False)
class AlignedBatch:
    """Alignment i is of the query `query_indices[i]` with the target `target_indices[i]`.

    `compared` lists the queries that were compared, whether or not they have an alignment here.
    `tied` marks a query's last alignment if `--nearest` left out one that is as good.
    """

    queries: Records
    targets: Records
    query_indices: Ints
    target_indices: Ints
    alignments: Alignments
    compared: range
    tied: Flags
    significance: Significance | None = None

    @classmethod
    def of_pair(cls, names: Pair, found: Sequence[PairAlignment]) -> "AlignedBatch":
        query, target = names.query_index, names.target
        indices = np.full(len(found), query), np.full(len(found), target.index)
        compared = range(query, query + 1)
        tied = np.zeros(len(found), bool)
        return cls(names.queries, target.records, *indices, Alignments.of(found), compared, tied)

    @classmethod
    def join(cls, parts: Sequence["AlignedBatch"]) -> "AlignedBatch":
        """Of batches that share their queries and their targets."""
        if len(parts) == 1:
            return parts[0]
        known = [part.significance for part in parts if part.significance]
        return cls(
            parts[0].queries,
            parts[0].targets,
            np.concatenate([part.query_indices for part in parts]),
            np.concatenate([part.target_indices for part in parts]),
            Alignments.join([part.alignments for part in parts]),
            range(
                min(part.compared.start for part in parts),
                max(part.compared.stop for part in parts),
            ),
            np.concatenate([part.tied for part in parts]),
            Significance(*map(np.concatenate, zip(*known, strict=True))) if known else None,
        )

    def __len__(self) -> int:
        return len(self.alignments)

    @property
    def measures(self) -> Measures:
        queries = self.queries.sequences.take(self.query_indices)
        return Measures(self.alignments, queries, self.targets.sequences.take(self.target_indices))

    def __iter__(self) -> Iterator[tuple[Pair, PairAlignment]]:
        """One by one, which is slow."""
        indices = zip(self.query_indices.tolist(), self.target_indices.tolist(), strict=True)
        for row, (i, j) in enumerate(indices):
            target = self.targets.sequences[j]
            strand = reverse_complement(target) if self.alignments.reverse[row] else target
            alignment = self.alignments.one(row, self.queries.sequences[i], strand)
            yield Pair(self.queries, i, Reference(self.targets, j)), alignment

    def split(self, singles: int) -> Iterator[tuple["AlignedBatch", bool]]:
        """The first rows, each alone and with True, and the rest. Queries keep their order."""
        start = self.compared.start
        for row, query in enumerate(self.query_indices[:singles].tolist()):
            if start < query:
                yield replace(self.take(slice(0)), compared=range(start, query)), False
            yield replace(self.take(slice(row, row + 1)), compared=range(query, query + 1)), True
            start = query
        yield (
            replace(self.take(slice(singles, None)), compared=range(start, self.compared.stop)),
            False,
        )

    def take(self, rows: Ints | slice) -> "AlignedBatch":
        known = self.significance
        return replace(
            self,
            query_indices=self.query_indices[rows],
            target_indices=self.target_indices[rows],
            alignments=self.alignments.take(rows),
            tied=self.tied[rows],
            significance=known and Significance(known.evalues[rows], known.bits[rows]),
        )


class AlignmentCounts(NamedTuple):
    optimal: int
    all: int


@dataclass(frozen=True, eq=False)
class AlignedPair:
    """The fields after `batches` are filled only on request.

    `tables` is by strand, with True for the reverse. `path_limits` has, for each row that optimal
    paths reach, the row and their first and last column.
    """

    names: Pair
    query_length: int
    batches: Iterable[AlignedBatch]
    counts: AlignmentCounts | None = None
    tables: Mapping[bool, PairTables] = field(default_factory=dict)
    path_limits: Sequence[tuple[int, int, int]] = ()
    picture: PairTables | None = None

    @property
    def alignments(self) -> Iterator[PairAlignment]:
        return (alignment for batch in self.batches for _, alignment in batch)


def in_batches(names: Pair, found: Iterable[PairAlignment]) -> Iterator[AlignedBatch]:
    """A pair's alignments as they are found. Without any, there is still one batch."""
    rest = iter(found)
    yield AlignedBatch.of_pair(names, list(islice(rest, _LISTED_AT_ONCE)))
    while more := list(islice(rest, _LISTED_AT_ONCE)):
        yield AlignedBatch.of_pair(names, more)
