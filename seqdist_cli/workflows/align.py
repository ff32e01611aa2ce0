"""Optimal alignments of pairs of records, and what their whole tables tell."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import reduce
from itertools import groupby, islice

import numpy as np

from seqdist_cli.engine.arrays import Codes
from seqdist_cli.engine.batches.aligned import Alignments
from seqdist_cli.engine.batches.alignments import BatchAligner
from seqdist_cli.engine.batches.selection import Selector
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.costs.scale import Scale
from seqdist_cli.engine.pairwise.alignment import Aligner, Mode, PairAlignment
from seqdist_cli.engine.pairwise.grid import (
    PairTables,
    TableForm,
    require_plottable,
    require_showable,
    show_table,
)
from seqdist_cli.engine.pairwise.score_grid import score_type
from seqdist_cli.engine.pairwise.table import DpTable, count_all_alignments, require_table_memory
from seqdist_cli.engine.progress import Progress
from seqdist_cli.engine.sequences.alphabet import Kind
from seqdist_cli.engine.sequences.labels import Pair
from seqdist_cli.errors import DataError, UsageError, refuse_together
from seqdist_cli.option_names import Option
from seqdist_cli.workflows.input_warnings import note_if_aligned
from seqdist_cli.workflows.inputs import Argument, InputOptions, find_inputs, strands_for
from seqdist_cli.workflows.pairs.aligned import (
    AlignedBatch,
    AlignedPair,
    AlignmentCounts,
    AlignmentDecoder,
    in_batches,
)
from seqdist_cli.workflows.pairs.batches import batches, checking_strand, note_cut_ties
from seqdist_cli.workflows.pairs.limits import Limit, within_limits
from seqdist_cli.workflows.pairs.significance import EvalueOptions, Judge
from seqdist_cli.workflows.pairs.tasks import Task, tasks
from seqdist_cli.workflows.schemes import SchemeOptions, resolve_scheme

MOST_CELLS_ANALYSED = 25_000_000
DEFAULT_LIMIT = 100


@dataclass(frozen=True)
class AlignRequest:
    """Which pairs to align, and what to tell of their DP tables.

    An `edit_string` takes the place of the optimal alignment. `picture` asks for the first pair's
    table, to be plotted, and `scores` for tables of scores in place of costs. `max_distance` and
    `min_score` bound the pairs that are reported, and `nearest` their number for each query.
    Without a `strand`, the forward one is used, and DNA that fits the other gets a warning.
    """

    arguments: Sequence[Argument]
    inputs: InputOptions = field(default_factory=InputOptions)
    scheme: SchemeOptions = field(default_factory=SchemeOptions)
    mode: Mode = Mode.GLOBAL
    paired: bool = False
    strand: str | None = None
    reward: Fraction | None = None
    table: TableForm | None = None
    scores: bool = False
    count: bool = False
    list_all: bool = False
    limit: int | None = None
    path_limits: bool = False
    edit_string: str | None = None
    picture: bool = False
    max_distance: Fraction | None = None
    min_score: Fraction | None = None
    nearest: int | None = None
    evalues: EvalueOptions = field(default_factory=EvalueOptions)

    @property
    def needs_table(self) -> bool:
        return bool(self.table) or self.count or self.list_all or self.path_limits


class AlignWorkflow:
    def __init__(self, request: AlignRequest, context: Context) -> None:
        _check_usage(request)
        self._request, self._context, mode = request, context, request.mode
        self._inputs = find_inputs(request.arguments, request.inputs, context)
        protein_default = "blosum62" if mode.is_scored else "unit"
        self._scheme = resolved = resolve_scheme(
            self._inputs,
            request.scheme,
            context,
            protein_default=protein_default,
            strand=request.strand,
        )
        note_if_aligned(request.inputs, context)
        self._strands = strands_for(request.strand or "forward", resolved.alphabet)
        has_scores = mode.is_scored or resolved.scheme.similarity or request.reward is not None
        scoring = resolved.scoring(request.reward, local=mode is Mode.LOCAL) if has_scores else None
        if request.scores:
            self._check_scores(has_scores=bool(scoring))
        self._aligner = Aligner(resolved.costs, context, mode, scoring)
        caption = f"{resolved.scheme.name}, {mode if request.edit_string is None else 'as given'}"
        score_unit = scoring.unit if scoring else Fraction(1)
        self.decoder = AlignmentDecoder(
            resolved.alphabet, resolved.costs, score_unit, caption, mode.is_scored
        )
        self.paths = resolved.paths
        evalues = request.evalues if mode is Mode.LOCAL else EvalueOptions()
        self._judge = Judge(evalues, resolved, self._aligner, self._strands)
        bound, least = request.max_distance, request.min_score
        self._selector = Selector(
            BatchAligner(self._aligner),
            self._strands,
            None if bound is None else Scale(resolved.costs.unit).limit(bound),
            None if least is None else self._least_score(least),
            request.nearest,
        )

    def run(self) -> Iterator[AlignedBatch | AlignedPair]:
        request = self._request
        needs_picture, cut_ties = request.picture, 0
        with self._context.progress("Aligning", faster=_faster_way(request)) as progress:
            for batch in map(self._judge.counted, self._batches(progress)):
                cut_ties += int(batch.tied.sum())
                singly = len(batch) if request.needs_table else int(needs_picture)
                for part, is_single in batch.split(singly):
                    if is_single:
                        yield self._in_detail(part, needs_picture)
                        needs_picture = False
                    elif not request.table:
                        yield part
        note_cut_ties(cut_ties, request.nearest, self._context)
        self._judge.finish()

    def _check_scores(self, *, has_scores: bool) -> None:
        if not has_scores:
            raise DataError(
                f"{Option('scores')} needs scores, and {self._scheme.scheme.name} has only costs. "
                f"Give {Option('match')}, {Option('mismatch')} and {Option('gap')}, or a matrix "
                f"such as {Option('costs', 'blosum62')}."
            )
        # A textbook may treat T and U as different letters, and its table would then differ.
        typed = set(str(self._request.arguments).upper()) if self._request.inputs.strings else set()
        if self._scheme.alphabet.kind is Kind.DNA and {"T", "U"} <= typed:
            self._context.note(
                f"U is read as T. To tell them apart, add {Option('alphabet', 'text')}."
            )

    def _least_score(self, bound: Fraction) -> int:
        if not self._aligner.scoring:
            raise DataError(
                f"{Option('min_score')} needs scores, and {self._scheme.scheme.name} has only "
                f"costs in {self._request.mode} mode. Bound the distance with "
                f"{Option('max_distance')}, or add {Option('reward')}."
            )
        return self._aligner.scoring.at_least(bound)

    def _batches(self, progress: Progress) -> Iterator[AlignedBatch]:
        request, context = self._request, self._context.within(progress)
        limits = [Limit(self._check_size)]
        # Which pair a filter lets through first shows only later.
        if request.picture and not (self._selector.drops_pairs or request.evalues.most):
            limits.insert(0, Limit(self._check_picture, first_only=True))
        ranks = bool(request.nearest)
        whole = ranks or self._judge.needs_whole_targets
        stream = batches(
            self._inputs, self._scheme.reader, paired=request.paired, whole_targets=whole
        )
        stream = within_limits(stream, limits, read_ahead=request.needs_table)
        is_dna = self._scheme.alphabet.kind is Kind.DNA
        if is_dna and request.strand is None and request.edit_string is None:
            is_whole = request.mode is not Mode.GLOBAL
            stream = checking_strand(stream, context, best_only=ranks, whole_tables=is_whole)
        work = tasks(self._judge.prepared(stream), context, both_ways=ranks)
        found = context.map(lambda task: self._align(task, progress), work)
        return self._merged(found) if ranks else found

    def _align(self, task: Task, progress: Progress) -> AlignedBatch:
        with progress.part(task.weight) as part:
            if (edit_string := self._request.edit_string) is None:
                chosen = self._selector.select(
                    task.queries, task.targets, task.rows, task.least_scores, part
                )
                return self._judge.rated(task.result(*chosen), task.batch)
            given = [
                self._aligner.from_edit_string(
                    _fitting_edit_string(edit_string, task.names(k), *pair), *pair, reverse=False
                )
                for k, pair in enumerate(zip(task.queries, task.targets, strict=True))
            ]
            return task.result(np.arange(len(given)), Alignments.of(given))

    def _merged(self, found: Iterator[AlignedBatch]) -> Iterator[AlignedBatch]:
        """A query with many targets has tasks of its own, and each of them has its nearest."""
        for _, same_query in groupby(found, lambda batch: (batch.queries, batch.compared)):
            yield reduce(self._nearest_of_both, same_query)

    def _nearest_of_both(self, first: AlignedBatch, second: AlignedBatch) -> AlignedBatch:
        both = AlignedBatch.join([first, second])
        merits = self._selector.merits(both.alignments)
        rows, tied = self._selector.ranked(both.query_indices, merits)
        best = both.take(rows)
        return replace(best, alignments=best.alignments.compact(), tied=best.tied | tied)

    def _in_detail(self, batch: AlignedBatch, needs_picture: bool) -> AlignedPair:
        ((names, alignment),) = batch
        picture = self._picture(alignment) if needs_picture else None
        result = AlignedPair(names, len(alignment.query), [batch], picture=picture)
        return self._analysed(result, alignment) if self._request.needs_table else result

    def _check_size(self, rows: int, columns: int) -> None:
        request = self._request
        if request.table:
            require_showable(rows, columns, request.table)
        if request.needs_table:
            _require_analysable(rows, columns)
            require_table_memory(rows, columns, self._context, count=request.count)
            self._aligner.objective.costs.require_no_overflow(rows + columns)
        if request.mode is not Mode.GLOBAL and rows and columns:
            score_type(rows, columns, self._aligner.objective, local=request.mode.ends.local)
        elif request.mode is Mode.GLOBAL and request.edit_string is None:
            self._scheme.costs.require_no_overflow(rows + columns)

    def _check_picture(self, rows: int, columns: int) -> None:
        require_plottable(rows, columns)
        require_table_memory(rows, columns, self._context)

    def _picture(self, alignment: PairAlignment) -> PairTables:
        self._check_picture(len(alignment.query), len(alignment.target))
        return self._shown(self._aligner.table(alignment), TableForm.DRAWN)

    def _shown(self, table: DpTable, form: TableForm) -> PairTables:
        request, scoring = self._request, self._aligner.scoring
        if request.scores and scoring and request.mode is Mode.GLOBAL:
            # All paths to a cell earn the same rewards, so the cheapest also score the most.
            table = DpTable(table.query, table.target, scoring, table.ends, self._context)
        as_scores = request.scores or request.mode.is_scored
        return show_table(table, self._scheme.alphabet, form, as_scores=as_scores)

    def _analysed(self, result: AlignedPair, alignment: PairAlignment) -> AlignedPair:
        request, table = self._request, self._aligner.table(alignment)
        if request.path_limits:
            result = replace(result, path_limits=table.limits())
        if request.count:
            every = count_all_alignments(len(alignment.query), len(alignment.target))
            result = replace(result, counts=AlignmentCounts(table.count(), every))
        if request.table:
            result = replace(result, tables={alignment.reverse: self._shown(table, request.table)})
        if request.list_all:
            (best,) = result.batches
            listed = in_batches(result.names, self._all_optimal(table, alignment))
            result = replace(result, batches=(_rated_like(best, batch) for batch in listed))
        return result

    def _all_optimal(self, table: DpTable, like: PairAlignment) -> Iterator[PairAlignment]:
        paths, limit = table.paths(), self._request.limit or DEFAULT_LIMIT
        for steps in islice(paths, limit):
            yield self._aligner.along(steps, like)
        if next(paths, None) is not None:
            self._context.note(
                f"There are more optimal alignments than the {limit} listed; see "
                f"{Option('limit')} and {Option('count')}."
            )


def _rated_like(best: AlignedBatch, equals: AlignedBatch) -> AlignedBatch:
    return replace(equals, significance=best.take(np.zeros(len(equals), np.int64)).significance)


def _check_usage(request: AlignRequest) -> None:
    mode, strand = request.mode, request.strand
    if request.path_limits:
        others = {
            Option("table"): request.table,
            Option("count"): request.count,
            Option("all"): request.list_all,
        }
        refuse_together(Option("range"), others)
    if request.limit and not request.list_all:
        raise UsageError(f"{Option('limit')} needs {Option('all')}.")
    if request.scores and not (request.table or request.picture):
        raise UsageError(f"{Option('scores')} needs {Option('table')} or {Option('plot')}.")
    if request.scores and mode is Mode.INFIX:
        raise UsageError(
            f"{Option('mode', mode)} finds the least distance, so its table has no scores. Drop "
            f"{Option('scores')}, or use {Option('mode', 'overlap')}."
        )
    if request.evalues.needed_by and mode is not Mode.LOCAL:
        raise UsageError(
            f"{request.evalues.needed_by} needs E-values, which only local alignments have. Add "
            f"{Option('mode', 'local')}."
        )
    if request.paired:
        refuse_together(Option("paired"), {Option("nearest"): request.nearest})
    if request.edit_string is not None:
        others = {
            Option("all"): request.list_all,
            Option("range"): request.path_limits,
            Option("max_distance"): request.max_distance is not None,
            Option("nearest"): bool(request.nearest),
            Option("min_score"): request.min_score is not None,
            Option("mode", mode): mode != "global",
            Option("strand", strand): strand not in (None, "forward"),
        }
        refuse_together(Option("edit_string"), others)
        if foreign := set(request.edit_string.upper()) - set("SID"):
            raise UsageError(f"An edit string has only S, I and D, not {min(foreign)!r}.")


def _faster_way(request: AlignRequest) -> str:
    if request.mode is Mode.GLOBAL:
        return (
            f"'seqdist distance' with {Option('max_distance')} or {Option('nearest')} picks the "
            "near pairs faster, and 'seqdist composition' compares whole genomes."
        )
    return "'seqdist find-pattern -k' finds near copies of a query faster."


def _require_analysable(rows: int, columns: int) -> None:
    if (cells := (rows + 1) * (columns + 1)) > MOST_CELLS_ANALYSED:
        raise DataError(
            f"{Option('count')}, {Option('all')} and {Option('range')} need the whole table, and "
            f"this one has {cells:,} cells (the limit is {MOST_CELLS_ANALYSED:,}). Drop them, or "
            "compare shorter pieces."
        )


def _fitting_edit_string(edit_string: str, names: Pair, query: Codes, target: Codes) -> str:
    steps = edit_string.upper()
    rows, columns = (steps.count("S") + steps.count(step) for step in "DI")
    if (rows, columns) != (len(query), len(target)):
        raise DataError(
            f"the edit string does not fit: S + D is {rows} and '{names.query}' has "
            f"{len(query)} letters; S + I is {columns} and '{names.target.name}' has "
            f"{len(target)}. Both counts must agree."
        )
    return steps
