"""The pairs of `align` and `local-matches`, cut into work for threads, in the results' order."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from seqdist_cli.engine.arrays import Flags, Ints, ranges
from seqdist_cli.engine.batches.aligned import Alignments
from seqdist_cli.engine.batches.sizes import even_runs
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.sequences.encoded import Sequences
from seqdist_cli.engine.sequences.labels import Pair, Reference
from seqdist_cli.workflows.pairs.aligned import AlignedBatch
from seqdist_cli.workflows.pairs.batches import Batch, note_if_alone

# Work is counted in cells, as if each sequence had this many more letters. That also bounds the
# memory that a task's paths take.
_PADDING = 300
# Less work leaves lanes idle, and more keeps threads and the output waiting.
_LEAST_WORK, _MOST_WORK = 1 << 25, 1 << 32
_TASKS_FOR_A_THREAD = 4


@dataclass(frozen=True, eq=False)
class Task:
    """Pair i is the batch's query rows[i] with its target columns[i].

    `weight` is the task's part of the progress bar.
    """

    batch: Batch
    rows: Ints
    columns: Ints
    weight: float

    @property
    def queries(self) -> Sequences:
        return self.batch.queries.sequences.take(self.rows)

    @property
    def targets(self) -> Sequences:
        return self.batch.others.sequences.take(self.columns)

    @property
    def least_scores(self) -> Ints | None:
        return None if self.batch.least_scores is None else self.batch.least_scores[self.rows]

    def names(self, pair: int = 0) -> Pair:
        target = Reference(self.batch.others, int(self.columns[pair]))
        return Pair(self.batch.queries, int(self.rows[pair]), target)

    def result(
        self, pairs: Ints, alignments: Alignments, tied: Flags | None = None
    ) -> AlignedBatch:
        compared = range(int(self.rows[0]), int(self.rows[-1]) + 1)
        indices = self.rows[pairs], self.columns[pairs]
        tied = np.zeros(len(pairs), bool) if tied is None else tied
        sides = self.batch.queries, self.batch.others
        return AlignedBatch(*sides, *indices, alignments, compared, tied)


def tasks(
    stream: Iterable[Batch],
    context: Context,
    *,
    lone_pairs: float = 0,
    both_ways: bool = False,
) -> Iterator[Task]:
    """The first `lone_pairs` pairs get a task each.

    With `both_ways`, each record of a single input meets all others, and not just the later ones.
    """
    for batch in stream:
        note_if_alone(batch, context)
        if not batch.size:
            continue
        heights = batch.queries.sequences.lengths + float(_PADDING)
        widths = batch.others.sequences.lengths + float(_PADDING)
        firsts, stops = _targets_of_each(batch, both_ways)
        sums = np.append(0, np.cumsum(widths))
        work = heights * (sums[stops] - sums[firsts])
        weight = context.part.allot(batch.share_done, batch.size) / work.sum()
        # A stream has more batches to share out.
        is_shared_out = context.threads > 1 and batch.share_done == 1
        most = work.sum() / (_TASKS_FOR_A_THREAD * context.threads) if is_shared_out else _MOST_WORK
        most = min(max(most, _LEAST_WORK), _MOST_WORK)

        for run in even_runs(work, work.sum() / most):
            queries = np.arange(run.start, run.stop)
            rows = np.repeat(queries, stops[run] - firsts[run])
            columns = ranges(firsts[run], stops[run])
            if both_ways and batch.targets is None:
                rows, columns = rows[rows != columns], columns[rows != columns]
            own = heights[rows] * widths[columns]
            alone = int(min(lone_pairs, len(rows)))
            lone_pairs -= alone
            for pair in range(alone):
                yield Task(batch, rows[[pair]], columns[[pair]], weight * own[pair])
            rows, columns, own = rows[alone:], columns[alone:], own[alone:]
            # Only a query that is alone is cut, so that `nearest` can merge its tasks.
            for pairs in even_runs(own, own.sum() / most if len(queries) == 1 else 1):
                yield Task(batch, rows[pairs], columns[pairs], weight * own[pairs].sum())


def _targets_of_each(batch: Batch, both_ways: bool) -> tuple[Ints, Ints]:
    """For each query, its first target and the one after its last."""
    queries = np.arange(len(batch.queries))
    if batch.paired:
        return queries, queries + 1
    later_only = batch.targets is None and not both_ways
    firsts = queries + 1 if later_only else np.zeros_like(queries)
    return firsts, np.full_like(queries, len(batch.others))
