"""Where patterns nearly occur in records."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from itertools import product

from seqdist_cli.engine.context import Context
from seqdist_cli.engine.costs.scale import Scale
from seqdist_cli.engine.local.earmarks import (
    Earmarks,
    require_drawing_memory,
    require_earmarks_memory,
)
from seqdist_cli.engine.pairwise.grid import PairTables, TableForm, require_showable
from seqdist_cli.engine.search.degenerate import with_degenerate_patterns
from seqdist_cli.engine.search.hits import Hits
from seqdist_cli.engine.search.patterns import make_profiles
from seqdist_cli.engine.search.scan import Search, SearchMode
from seqdist_cli.engine.sequences.alphabet import Alphabet, reverse_complement
from seqdist_cli.engine.sequences.encoded import Sequences
from seqdist_cli.engine.sequences.records import Records
from seqdist_cli.errors import DataError, UsageError, refuse_together
from seqdist_cli.option_names import Option
from seqdist_cli.readers.sequences.patterns import read_patterns
from seqdist_cli.readers.sequences.source import Source
from seqdist_cli.workflows.input_warnings import note_if_aligned, stream_checking_names
from seqdist_cli.workflows.inputs import Argument, InputOptions, find_inputs, strands_for
from seqdist_cli.workflows.pairs.batches import Batch
from seqdist_cli.workflows.pairs.limits import Limit, within_limits
from seqdist_cli.workflows.schemes import SchemeOptions, resolve_scheme

_LITERAL_HINT = (
    f"To give a pattern on the command line use {Option('pattern')}, and for all sequences "
    f"{Option('strings')}."
)
_FASTER = (
    f"A low {Option('max_distance')} is faster, as it lets the search skip most of the target."
)


@dataclass(frozen=True)
class SearchRequest:
    """What to search for: the `literals`, or else the first argument. The others are targets."""

    arguments: Sequence[Argument]
    literals: Sequence[str] = ()
    inputs: InputOptions = field(default_factory=InputOptions)
    scheme: SchemeOptions = field(default_factory=SchemeOptions)
    max_distance: Fraction | None = None
    mode: SearchMode | None = None
    strand: str | None = None
    indels: bool = True
    circular: bool = False
    table: TableForm | None = None
    picture: bool = False


@dataclass(frozen=True)
class HitDecoder:
    """What turns the numbers of a hit back into names, letters and a distance."""

    patterns: Records
    alphabet: Alphabet
    unit: int
    circular: bool


@dataclass(frozen=True, eq=False)
class FoundHits:
    """With tables, the hits are those of one pattern on one strand of one record."""

    hits: Hits
    targets: Records
    tables: PairTables | None = None


class SearchWorkflow:
    def __init__(self, request: SearchRequest, context: Context) -> None:
        if not request.literals and len(request.arguments) < 2:
            raise UsageError(
                f"Give a file of patterns and a target, or {Option('pattern')} SEQ and a target."
            )
        if request.table:
            others = {
                Option("indels", False): not request.indels,
                Option("circular"): request.circular,
            }
            refuse_together(Option("table"), others)
        self._request, self._context = request, context
        self._needs_picture = request.picture
        inputs = find_inputs(
            request.arguments,
            request.inputs,
            context,
            _LITERAL_HINT,
            patterns_first=not request.literals,
        )
        note_if_aligned(request.inputs, context)
        literals = [
            Source.in_memory("the command line", [letters], [letters], True, False, context)
            for letters in request.literals
        ]
        sources = literals or inputs.by_argument[0]
        self._targets = inputs.sources[0 if literals else len(sources) :]
        resolved = resolve_scheme(
            inputs, request.scheme, context, guess_from=self._targets, strand=request.strand
        )
        if resolved.costs.gap_open:
            raise DataError(
                f"find-pattern prices gaps letter by letter, and {resolved.scheme.source} has a "
                f"gap_open. Add {Option('gap_open', '0')}, or use 'seqdist align --mode infix'."
            )
        self._reader, alphabet = resolved.reader, resolved.alphabet
        covered = with_degenerate_patterns(resolved.costs, alphabet).covered
        is_guessed = request.inputs.alphabet == "auto"
        self._patterns = patterns = read_patterns(
            sources, self._reader, covered, is_guessed=is_guessed
        )
        self._costs = with_degenerate_patterns(resolved.costs, alphabet, patterns.choices)
        self._strands = strands_for(request.strand, alphabet)
        self.decoder = HitDecoder(patterns.shown, alphabet, self._costs.unit, request.circular)
        self.paths = resolved.paths
        self._search = self._prepare_search(patterns.searched)

    def run(self) -> Iterator[FoundHits]:
        stream = stream_checking_names(self._reader, self._targets)
        pairs = (Batch(self._patterns.shown, targets) for targets in stream)
        with self._context.progress("Searching", unit="letters", faster=_FASTER) as progress:
            for batch in within_limits(pairs, self._limits(), read_ahead=bool(self._request.table)):
                targets = batch.others
                letters = int(targets.sequences.lengths.sum())
                with progress.part(progress.allot(targets.share_read, letters), letters) as part:
                    hits = self._search.run(targets.sequences, part.advance)
                if self._request.table:
                    yield from self._with_tables(hits, targets, self._request.table)
                else:
                    yield FoundHits(hits, targets)

    def _limits(self) -> list[Limit]:
        if not (form := self._request.table):
            return []
        limits = [
            Limit(partial(require_showable, form=form)),
            Limit(partial(require_earmarks_memory, context=self._context)),
        ]
        if self._request.picture:
            check = partial(require_drawing_memory, context=self._context)
            limits.append(Limit(check, first_only=True))
        return limits

    def _prepare_search(self, patterns: Sequences) -> Search:
        request, costs, bound = self._request, self._costs, None
        if request.max_distance is not None:
            bound = Scale(costs.unit).limit(request.max_distance)
        profiles = make_profiles(
            patterns,
            self.decoder.alphabet,
            costs,
            self._strands,
            bound,
            indels=request.indels,
            choices=self._patterns.choices,
        )
        mode = request.mode or (SearchMode.BEST if bound is None else SearchMode.SITES)
        return Search(profiles, patterns.lengths, mode, self._context, request.circular)

    def _with_tables(self, hits: Hits, targets: Records, form: TableForm) -> Iterator[FoundHits]:
        """Tables for each record, pattern and strand with hits; without any, for the first."""
        patterns, decode = self.decoder.patterns, self.decoder.alphabet.decode
        for record, pattern in product(range(len(targets)), range(len(patterns))):
            query, forward = self._patterns.searched[pattern], targets.sequences[record]
            own = hits.take((hits.records == record) & (hits.patterns == pattern))
            strands_with_hits = [one for one in self._strands if one in own.reverse]
            for reverse in strands_with_hits or self._strands[:1]:
                target = reverse_complement(forward) if reverse else forward
                earmarks = Earmarks(query, target, self._costs, self._context, free_query=False)
                grids = earmarks.grids(TableForm.DRAWN if self._needs_picture else form)
                self._needs_picture = False
                tables = PairTables(
                    grids,
                    decode(patterns.sequences[pattern]),
                    decode(target),
                    "paths common to e and f",
                )
                yield FoundHits(own.take(own.reverse == reverse), targets, tables)
