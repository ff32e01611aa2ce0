"""Which records meet which: QUERY by TARGET, side by side, or one input among itself."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain, islice

from seqdist_cli.engine.arrays import Ints
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.local.significance import SearchSpace
from seqdist_cli.engine.search.strand_vote import find_reversed_pair
from seqdist_cli.engine.sequences.records import Records
from seqdist_cli.errors import DataError, UsageError
from seqdist_cli.jobs.threads import batch_by_size
from seqdist_cli.option_names import Option
from seqdist_cli.readers.sequences.inputs import Reader, read_all
from seqdist_cli.workflows.input_warnings import stream_checking_names
from seqdist_cli.workflows.inputs import Inputs

# A single query needs this many targets at once to fill all lanes and threads.
_BYTES_FOR_ONE_QUERY = 1 << 23
_LONGEST_READ = 10_000
# The strand is checked in the first and the last batch, and in between ever more rarely.
_STRAND_CHECK_FACTOR = 8
# Beside filling so many cells of tables, one more check costs next to nothing.
_CELLS_FOR_A_STRAND_CHECK = 1 << 33


@dataclass(frozen=True)
class Batch:
    """Records to compare. Without targets, the queries are compared among themselves.

    `share_done` is the share of all batches that ends with this one; None in a pipe. `search`
    gives any E-values, and `least_scores` has what `--evalue` asks of each query.
    """

    queries: Records
    targets: Records | None
    paired: bool = False
    share_done: float | None = None
    search: SearchSpace | None = None
    least_scores: Ints | None = None

    @property
    def others(self) -> Records:
        return self.queries if self.targets is None else self.targets

    @property
    def size(self) -> int:
        if self.targets is None:
            return len(self.queries) * (len(self.queries) - 1) // 2
        return len(self.queries) * (1 if self.paired else len(self.targets))

    @property
    def size_in_memory(self) -> int:
        return self.queries.size_in_memory + self.others.size_in_memory


def batches(
    inputs: Inputs, reader: Reader, *, paired: bool, whole_targets: bool = False
) -> Iterator[Batch]:
    """Batches in the order of the results. Only a side that is read many times is held whole."""
    if len(inputs.by_argument) == 1:
        if paired:
            raise UsageError(f"{Option('paired')} needs both QUERY and TARGET.")
        records = read_all(stream_checking_names(reader, inputs.sources), inputs.sources[0])
        yield Batch(records, None, share_done=1)
        return
    queries, targets = (stream_checking_names(reader, side) for side in inputs.by_argument)
    if paired:
        yield from _side_by_side(queries, targets, [group[0].label for group in inputs.by_argument])
        return
    first = list(islice(queries, 2))
    if sum(map(len, first)) == 1 and not whole_targets:
        for parts in batch_by_size(targets, lambda part: part.size_in_memory, _BYTES_FOR_ONE_QUERY):
            is_last = sum(part.size_in_memory for part in parts) < _BYTES_FOR_ONE_QUERY
            yield Batch(
                first[0], Records.join(parts), share_done=1 if is_last else parts[-1].share_read
            )
    else:
        all_targets = read_all(targets, inputs.by_argument[1][0])
        for part in chain(first, queries):
            yield Batch(part, all_targets, share_done=1 if len(first) == 1 else part.share_read)


def checking_strand(
    stream: Iterable[Batch], context: Context, *, best_only: bool, whole_tables: bool = False
) -> Iterator[Batch]:
    """The same batches of DNA, with one warning if a query seems to lie on the other strand.

    With `best_only`, only each query's best targets matter. `whole_tables` says that the pairs
    will be compared in full, which is slow enough to allow a closer look.
    """
    due, has_warned = 1, False
    for number, batch in enumerate(stream, 1):
        effort = 0.0
        if whole_tables and not batch.paired:
            rows, columns = (one.sequences.lengths.sum() for one in (batch.queries, batch.others))
            effort = float(rows) * float(columns) / _CELLS_FOR_A_STRAND_CHECK
        if (
            batch.size
            and not has_warned
            and (number >= due or batch.share_done == 1 or effort > 0.5)
        ):
            due = number * _STRAND_CHECK_FACTOR
            targets = None if batch.targets is None else batch.targets.sequences
            pair = find_reversed_pair(
                batch.queries.sequences,
                targets,
                paired=batch.paired,
                best_only=best_only,
                effort=max(effort, 1),
            )
            if pair:
                has_warned = True
                context.warn(
                    f"'{batch.queries.name(pair[0])}' fits '{batch.others.name(pair[1])}' much "
                    "better on the reverse strand, and so may other queries, but only the "
                    f"forward strand is compared. Add {Option('strand', 'both')}."
                )
        yield batch


def note_cut_ties(queries: int, nearest: int | None, context: Context) -> None:
    if queries:
        whose = "1 query" if queries == 1 else f"{queries:,} queries"
        context.note(
            f"{Option('nearest', nearest)} cut a tie for {whose}: of equally good targets, the "
            f"earlier is listed. Raise {Option('nearest')} to see the others."
        )


def note_if_alone(batch: Batch, context: Context) -> None:
    if not batch.size:
        context.note("The input has one record, and so no pairs. Give a TARGET to compare it with.")


def _side_by_side(
    queries: Iterator[Records], targets: Iterator[Records], labels: list[str]
) -> Iterator[Batch]:
    left, right, done = next(queries, None), next(targets, None), 0
    while left and right:
        size = min(len(left), len(right))
        batch = Batch(left.take(slice(size)), right.take(slice(size)), paired=True)
        shares = [side.share_read for side in (left, right) if side.share_read is not None]
        left, right = _after(size, left, queries), _after(size, right, targets)
        done += size
        if bool(left) != bool(right):
            shorter, longer = reversed(labels) if left else labels
            raise DataError(
                f"{Option('paired')} needs as many queries as targets, but {shorter} ends after "
                f"{done:,} and {longer} has more."
            )
        yield replace(batch, share_done=min(shares, default=None) if left else 1)


def _after(done: int, records: Records, stream: Iterator[Records]) -> Records | None:
    """The two sides' batches end in different places, and a small rest would leave lanes idle."""
    rest = records.take(slice(done, None))
    if not rest:
        return next(stream, None)
    # Copying pays only for short records.
    if (
        len(rest) < done
        and rest.sequences.longest <= _LONGEST_READ
        and (more := next(stream, None))
    ):
        return Records.join([replace(rest, sequences=rest.sequences.compact()), more])
    return rest
