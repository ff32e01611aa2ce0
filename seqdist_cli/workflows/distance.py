"""The edit distances of pairs of records."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from seqdist_cli.engine.arrays import Ints
from seqdist_cli.engine.batches.pair_filter import NearPairs, PairFilter
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.costs.scale import Distances, Scale
from seqdist_cli.engine.costs.scoring import Ends, Scoring
from seqdist_cli.engine.pairwise.grid import (
    PairTables,
    TableForm,
    require_plottable,
    require_showable,
    show_table,
)
from seqdist_cli.engine.pairwise.table import DpTable, require_table_memory
from seqdist_cli.engine.sequences.alphabet import Kind, reverse_complement
from seqdist_cli.errors import refuse_together
from seqdist_cli.jobs.pair_tiles import compare_across, compare_paired
from seqdist_cli.option_names import Option
from seqdist_cli.workflows.input_warnings import note_if_aligned
from seqdist_cli.workflows.inputs import Argument, InputOptions, find_inputs, strands_for
from seqdist_cli.workflows.pairs.batches import (
    Batch,
    batches,
    checking_strand,
    note_cut_ties,
    note_if_alone,
)
from seqdist_cli.workflows.pairs.limits import (
    Limit,
    SizeCheck,
    check_largest,
    prefetch,
    within_limits,
)
from seqdist_cli.workflows.schemes import SchemeOptions, resolve_scheme


@dataclass(frozen=True)
class DistanceRequest:
    """Which distances to compute: of queries with targets, or of one input among itself.

    `table` asks for every pair's DP table, and `picture` for the first one's, to be plotted.
    Without a `strand`, the forward one is used, and DNA that fits the other gets a warning.
    """

    arguments: Sequence[Argument]
    inputs: InputOptions = field(default_factory=InputOptions)
    scheme: SchemeOptions = field(default_factory=SchemeOptions)
    paired: bool = False
    max_distance: Fraction | None = None
    nearest: int | None = None
    normalize: bool = False
    strand: str | None = None
    table: TableForm | None = None
    picture: bool = False


@dataclass(frozen=True, eq=False)
class PairDistances:
    """Some pairs of a batch. If tables were asked for, there is just one pair."""

    batch: Batch
    pairs: NearPairs
    scale: Scale
    tables: PairTables | None = None
    picture: PairTables | None = None

    @property
    def query_lengths(self) -> Ints:
        return self.batch.queries.sequences.lengths[self.pairs.queries]

    @property
    def target_lengths(self) -> Ints:
        return self.batch.others.sequences.lengths[self.pairs.targets]

    @property
    def distances(self) -> Distances:
        return self.scale.apply(self.pairs.values, self.query_lengths, self.target_lengths)


_PAIRS_IN_A_RESULT = 1 << 16
_BYTES_A_PAIR = 25


def _faster_ways(request: DistanceRequest) -> str:
    bound = (
        str(Option("max_distance"))
        if request.max_distance is None
        else f"A lower {Option('max_distance')}"
    )
    if not request.paired and not request.nearest:
        bound += f" or {Option('nearest')}"
    return (
        f"{bound} spends less time on far pairs, and 'seqdist composition' is faster for genomes."
    )


class DistanceWorkflow:
    def __init__(self, request: DistanceRequest, context: Context) -> None:
        if request.paired:
            refuse_together(Option("paired"), {Option("nearest"): request.nearest})
        self._request, self._context = request, context
        self._inputs = find_inputs(request.arguments, request.inputs, context)
        self._scheme = resolve_scheme(self._inputs, request.scheme, context, strand=request.strand)
        note_if_aligned(request.inputs, context)
        self.paths = self._scheme.paths
        self.both_strands = True in strands_for(request.strand or "forward", self._scheme.alphabet)
        self._filter = PairFilter(
            self._scheme.costs,
            request.max_distance,
            request.nearest,
            request.normalize,
            self.both_strands,
        )

    def run(self) -> Iterator[PairDistances]:
        form, needs_picture = self._request.table, self._request.picture
        step = 1 if form else _PAIRS_IN_A_RESULT
        request, results = self._request, self._compare()
        if form and (request.max_distance is not None or request.nearest):
            results = prefetch(map(self._checked, results), _bytes_held)
        for batch, found in results:
            for start in range(0, len(found), step):
                pairs = found.take(slice(start, start + step))
                picture = self._tables(batch, pairs, TableForm.DRAWN) if needs_picture else None
                tables = self._tables(batch, pairs, form) if form else None
                yield PairDistances(batch, pairs, self._filter.scale, tables, picture)
                needs_picture = False

    def _compare(self) -> Iterator[tuple[Batch, NearPairs]]:
        request, context = self._request, self._context
        every_batch = batches(
            self._inputs,
            self._scheme.reader,
            paired=request.paired,
            whole_targets=bool(request.nearest),
        )
        every_batch = within_limits(every_batch, self._limits(), read_ahead=bool(request.table))
        cut_ties = 0
        if request.strand is None and self._scheme.alphabet.kind is Kind.DNA:
            every_batch = checking_strand(every_batch, context, best_only=bool(request.nearest))
        with context.progress("Comparing", faster=_faster_ways(request)) as progress:
            for batch in every_batch:
                note_if_alone(batch, context)
                queries, others = batch.queries.sequences, batch.others.sequences
                with progress.part(progress.allot(batch.share_done, batch.size)) as part:
                    if batch.paired:
                        results = compare_paired(
                            self._filter, queries, others, context.within(part)
                        )
                    else:
                        targets = None if batch.targets is None else others
                        results = compare_across(
                            self._filter, queries, targets, context.within(part)
                        )
                    for found in results:
                        cut_ties += found.cut_ties
                        yield batch, found
        note_cut_ties(cut_ties, request.nearest, context)

    def _limits(self) -> list[Limit]:
        """Only reported pairs need tables, so a pair that a filter may drop is checked later."""
        request, costs, limits = self._request, self._scheme.costs, []

        def if_near(check: SizeCheck) -> SizeCheck:
            return lambda *lengths: check(*lengths) if self._is_near(*lengths) else None

        nearest = bool(request.nearest)
        if request.picture:
            limits.append(Limit(if_near(require_plottable), first_only=True, nearest_only=nearest))
        if request.table:
            limits.append(Limit(if_near(self._check_table), nearest_only=nearest))
        return [*limits, Limit(lambda rows, columns: costs.require_no_overflow(rows + columns))]

    def _is_near(self, rows: int, columns: int) -> bool:
        """Whether `max_distance` admits even the greatest distance that these lengths allow."""
        if (bound := self._request.max_distance) is None:
            return True
        costs, longer = self._scheme.costs, max(rows, columns, 1)
        limit = self._filter.scale.limit(bound, longer if self._request.normalize else 1)
        return longer * costs.max_edit_cost + costs.gap_open <= limit

    def _checked(self, result: tuple[Batch, NearPairs]) -> tuple[Batch, NearPairs]:
        pairs = PairDistances(*result, self._filter.scale)
        check_largest(self._check_table, pairs.query_lengths, pairs.target_lengths)
        return result

    def _check_table(self, rows: int, columns: int) -> None:
        require_showable(rows, columns, self._request.table or TableForm.DRAWN)
        require_table_memory(rows, columns, self._context)

    def _tables(self, batch: Batch, pairs: NearPairs, form: TableForm) -> PairTables:
        """The DP table of the first of the pairs."""
        query = batch.queries.sequences[pairs.queries[0]]
        target = batch.others.sequences[pairs.targets[0]]
        if form is TableForm.DRAWN:
            require_plottable(len(query), len(target))
        if pairs.reverse[0]:
            target = reverse_complement(target)
        scoring = Scoring.of_distance(self._scheme.costs)
        table = DpTable(query, target, scoring, Ends(), self._context)
        return show_table(table, self._scheme.alphabet, form)


def _bytes_held(result: tuple[Batch, NearPairs]) -> int:
    """The memory that keeping a result takes. The last batch is held anyway."""
    batch, found = result
    return len(found) * _BYTES_A_PAIR + (0 if batch.share_done == 1 else batch.size_in_memory)
