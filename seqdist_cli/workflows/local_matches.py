"""The regions that pairs of records share."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from itertools import chain, islice

import numpy as np

from seqdist_cli.engine import kernels
from seqdist_cli.engine.arrays import Codes
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.costs.decimals import exact
from seqdist_cli.engine.local.batch_matches import BatchMatcher
from seqdist_cli.engine.local.earmarks import Earmarks, require_earmarks_memory
from seqdist_cli.engine.local.matches import MOST_PASSED_OVER, Matcher
from seqdist_cli.engine.pairwise.alignment import Mode, PairAlignment
from seqdist_cli.engine.pairwise.grid import PairTables, TableForm, require_showable, show_table
from seqdist_cli.engine.pairwise.table import DpTable, require_table_memory
from seqdist_cli.engine.progress import Progress
from seqdist_cli.engine.sequences.alphabet import reverse_complement
from seqdist_cli.errors import DataError, UsageError, refuse_together
from seqdist_cli.option_names import Option
from seqdist_cli.workflows.input_warnings import note_if_aligned
from seqdist_cli.workflows.inputs import Argument, InMemory, InputOptions, find_inputs, strands_for
from seqdist_cli.workflows.pairs.aligned import (
    AlignedBatch,
    AlignedPair,
    AlignmentDecoder,
    in_batches,
)
from seqdist_cli.workflows.pairs.batches import batches
from seqdist_cli.workflows.pairs.limits import Limit, within_limits
from seqdist_cli.workflows.pairs.significance import EvalueOptions, Judge
from seqdist_cli.workflows.pairs.tasks import Task, tasks
from seqdist_cli.workflows.schemes import SchemeOptions, resolve_scheme

DEFAULT_TOP = 10
_FASTER = "'seqdist find-pattern -k' finds near copies of a query faster."


@dataclass(frozen=True)
class MatchRequest:
    """Which local matches to find. Without a strand, DNA has both.

    `list_all` belongs to Sellers' method, and so does `table` unless it is to show `scores`.
    `picture` asks for the first pair apart from the others, to be plotted.
    """

    arguments: Sequence[Argument]
    inputs: InputOptions = field(default_factory=InputOptions)
    scheme: SchemeOptions = field(default_factory=SchemeOptions)
    sellers: bool = False
    top: int | None = None
    min_length: int | None = None
    min_score: Fraction | None = None
    reward: Fraction | None = None
    paired: bool = False
    strand: str | None = None
    list_all: bool = False
    table: TableForm | None = None
    scores: bool = False
    picture: bool = False
    evalues: EvalueOptions = field(default_factory=EvalueOptions)


class MatchWorkflow:
    def __init__(self, request: MatchRequest, context: Context) -> None:
        if request.scores and not request.table:
            raise UsageError(f"{Option('scores')} needs {Option('table')}.")
        if request.sellers:
            refuse_together(Option("method", "sellers"), {Option("scores"): request.scores})
        else:
            earmarks = None if request.scores else request.table
            others = {Option("all"): request.list_all, Option("table"): earmarks}
            refuse_together(Option("method", "scored"), others)
        self._request, self._context = request, context
        self._inputs = find_inputs(request.arguments, request.inputs, context)
        note_if_aligned(request.inputs, context)
        self._scheme = resolved = resolve_scheme(
            self._inputs, request.scheme, context, protein_default="blosum62", strand=request.strand
        )
        if request.sellers and resolved.costs.gap_open:
            raise DataError(
                f"Sellers' method prices gaps letter by letter, and {resolved.scheme.source} has "
                f"a gap_open. Add {Option('gap_open', '0')}, or use the default method."
            )
        self._scoring = scoring = resolved.scoring(request.reward, local=True)
        self._matcher = Matcher(
            resolved.costs,
            scoring,
            context,
            request.sellers,
            strands_for(request.strand, resolved.alphabet),
            request.min_length or 1,
            None if request.min_score is None else scoring.at_least(request.min_score),
        )
        self._judge = Judge(request.evalues, resolved, self._matcher.aligner, self._matcher.strands)
        caption = resolved.scheme.name
        if not resolved.scheme.similarity:
            caption += f", reward {exact(2 * int(scoring.rewards.max()) * scoring.unit)}"
        self.decoder = AlignmentDecoder(resolved.alphabet, resolved.costs, scoring.unit, caption)
        self.paths = resolved.paths

    def run(self) -> Iterator[AlignedBatch | AlignedPair]:
        request = self._request
        is_detailed = request.list_all or bool(request.table)
        lone_pairs = math.inf if is_detailed else request.picture
        judge, reader = self._judge, self._scheme.reader
        stream = batches(
            self._inputs, reader, paired=request.paired, whole_targets=judge.needs_whole_targets
        )
        # A lone record is compared with itself.
        stream = (one if one.size else replace(one, targets=one.queries) for one in stream)
        stream = within_limits(stream, [Limit(self._check_size)], read_ahead=is_detailed)
        with self._context.progress("Matching", faster=_FASTER) as progress:
            work = tasks(
                judge.prepared(stream), self._context.within(progress), lone_pairs=lone_pairs
            )
            results = (self._every if request.list_all else self._best)(work, progress)
            for index, (task, found) in enumerate(results):
                if index < lone_pairs:
                    yield self._in_detail(task, map(judge.counted, found))
                else:
                    yield from map(judge.counted, found)
        judge.finish()

    def _in_detail(self, task: Task, found: Iterable[AlignedBatch]) -> AlignedPair:
        """The result of a task with one pair, with its tables if they were asked for."""
        result = AlignedPair(task.names(), len(task.queries[0]), found)
        if form := self._request.table:
            result = replace(result, batches=list(found))
            result = replace(result, tables=self._tables(task, list(result.alignments), form))
        return result

    def _check_size(self, rows: int, columns: int) -> None:
        if form := self._request.table:
            require_showable(rows, columns, form)
            require = require_table_memory if self._request.scores else require_earmarks_memory
            require(rows, columns, self._context)
        self._matcher.require_room(rows, columns, list_all=self._request.list_all)

    def _every(
        self, work: Iterator[Task], progress: Progress
    ) -> Iterator[tuple[Task, Iterable[AlignedBatch]]]:
        for task in work:
            found = islice(self._matcher.every(task.queries[0], task.targets[0]), self._request.top)
            listed = in_batches(task.names(), found)
            yield task, map(partial(self._judge.rated, batch=task.batch), listed)
            progress.advance(task.weight)

    def _best(
        self, work: Iterator[Task], progress: Progress
    ) -> Iterator[tuple[Task, Iterable[AlignedBatch]]]:
        """Many tasks share out the threads; a single one gives them to its strands."""
        context, matcher = self._context, self._matcher
        if len(first := list(islice(work, 2))) > 1:
            matcher = replace(matcher, context=context.with_threads(1))
        batch_matcher = BatchMatcher(matcher, self._request.top or DEFAULT_TOP)

        def compute(task: Task) -> tuple[Task, list[AlignedBatch]]:
            if selves := self._selves(task):
                context.note(
                    "A sequence meets itself, so its repeats are listed and not the whole."
                )
            with progress.part(task.weight) as part:
                found = batch_matcher.best(
                    task.queries, task.targets, selves, task.least_scores, part
                )
            if found.gave_up:
                context.warn(
                    f"The search stopped after {MOST_PASSED_OVER:,} matches below "
                    f"{Option('min_length')}; longer ones with lower scores may exist."
                )
            return task, [self._judge.rated(task.result(found.pairs, found.alignments), task.batch)]

        return context.map(compute, chain(first, work))

    def _selves(self, task: Task) -> set[int]:
        """The pairs in which a sequence meets itself. Few others have the same sum of letters."""
        queries, targets, values = task.queries, task.targets, np.arange(1, 33) ** 5
        alike = np.flatnonzero(queries.lengths == targets.lengths)
        sums = [kernels.native.letter_sums(side.take(alike), values) for side in (queries, targets)]
        are_nameless = self._request.inputs.strings or all(
            isinstance(one, InMemory) and one.is_literal for one in self._request.arguments
        )
        return {
            pair
            for pair in alike[sums[0] == sums[1]].tolist()
            if are_nameless or (names := task.names(pair)).query == names.target.name
            if np.array_equal(queries[pair], targets[pair])
        }

    def _tables(
        self, task: Task, matches: list[PairAlignment], form: TableForm
    ) -> dict[bool, PairTables]:
        """The tables of each strand with matches; without any, of the first."""
        strands = sorted({match.reverse for match in matches}) or self._matcher.strands[:1]
        query, target = task.queries[0], task.targets[0]
        return {
            reverse: self._table(query, reverse_complement(target) if reverse else target, form)
            for reverse in strands
        }

    def _table(self, query: Codes, target: Codes, form: TableForm) -> PairTables:
        """Smith and Waterman's table of scores, or Sellers' e- and f-matrices."""
        alphabet, context = self._scheme.alphabet, self._context
        if self._request.scores:
            table = DpTable(query, target, self._scoring, Mode.LOCAL.ends, context)
            return show_table(table, alphabet, form, as_scores=True)
        grids = Earmarks(query, target, self._scheme.costs, context, free_query=True).grids(form)
        return PairTables(grids, alphabet.decode(query), alphabet.decode(target), "earmarked steps")
