"""Average nucleotide identity and SNPs of pairs of genomes, or the alignments behind them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain
from typing import TypeAlias

import numpy as np

from seqdist_cli.engine.arrays import Flags, Numbers
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.genomes.alignment import RULES
from seqdist_cli.engine.genomes.genome import Genome
from seqdist_cli.engine.genomes.identity import (
    LEAST_ALIGNED,
    Identity,
    align_pair,
    identity_in,
    identity_of_pair,
)
from seqdist_cli.engine.genomes.segments import Segments, no_segments, segments_of
from seqdist_cli.engine.sequences.names import numbered, unique_names
from seqdist_cli.errors import UsageError, refuse_together
from seqdist_cli.jobs.job import Key
from seqdist_cli.jobs.runner import JobOptions, run_job
from seqdist_cli.jobs.tiles import Plan
from seqdist_cli.option_names import Option
from seqdist_cli.workflows.genomes.reading import NamedGenome, read_genomes
from seqdist_cli.workflows.input_warnings import note_if_aligned, warn_if_sizes_differ
from seqdist_cli.workflows.inputs import Argument, InputOptions, find_inputs

_LETTERS_IN_A_BLOCK, _LARGEST_BLOCK = 40_000_000, 64
# What a thread needs for each letter of a pair's larger genome, if the two are far apart.
_BYTES_TO_COMPARE, _BYTES_TO_LIST = 12, 40


@dataclass(frozen=True)
class AniRequest:
    """`arguments` are the queries and perhaps the targets. `alignments` lists those instead."""

    arguments: Sequence[Argument]
    inputs: InputOptions = field(default_factory=InputOptions)
    per: str | None = None
    min_ani: float | None = None
    job: JobOptions = field(default_factory=JobOptions)
    alignments: bool = False
    dot_plot: bool = False


@dataclass(frozen=True, eq=False)
class Identities:
    """One query against its targets. Where too little aligns, `ani` and the SNP counts are NaN."""

    query: str
    targets: list[str]
    ani: Numbers
    query_aligned: Numbers
    target_aligned: Numbers
    snps: Numbers
    unclustered_snps: Numbers


@dataclass(frozen=True, eq=False)
class AlignedGenomes:
    query: NamedGenome
    target: NamedGenome
    ani: float
    segments: Segments


@dataclass(frozen=True, eq=False)
class DotPlot:
    """Comes once, before the first pair that is reported."""

    pair: AlignedGenomes


AniResult: TypeAlias = Identities | AlignedGenomes | DotPlot


@dataclass(frozen=True)
class _Pairs:
    """The targets, if there are any, follow the queries in `genomes`, from `first_target` on."""

    genomes: list[NamedGenome]
    first_target: int | None

    @property
    def queries(self) -> range:
        return range(self.first_target or len(self.genomes) - 1)

    def targets_of(self, query: int) -> range:
        return range(self.first_target or query + 1, len(self.genomes))

    def __len__(self) -> int:
        return sum(len(self.targets_of(query)) for query in self.queries)

    def __iter__(self) -> Iterator[tuple[NamedGenome, NamedGenome]]:
        for query in self.queries:
            for target in self.targets_of(query):
                yield self.genomes[query], self.genomes[target]


class AniWorkflow:
    def __init__(self, request: AniRequest, context: Context) -> None:
        if request.inputs.alphabet not in ("auto", "dna"):
            raise UsageError(
                f"ani aligns DNA, so {Option('alphabet')} cannot be {request.inputs.alphabet}. "
                "For proteomes use 'seqdist composition'."
            )
        if request.alignments:
            job = {
                Option("checkpoint"): request.job.checkpoint,
                Option("scheduler"): request.job.scheduler,
            }
            refuse_together(Option("format", "paf"), job)
        self._request, self._context = request, context
        self._inputs = find_inputs(request.arguments, request.inputs, context)
        note_if_aligned(request.inputs, context)
        self.paths = self._inputs.paths

    def run(self) -> Iterator[AniResult]:
        pairs = self._read()
        if not len(pairs):
            self._context.note(
                f"There is one genome, and so no pairs. Give more files, or see {Option('per')}."
            )
            return iter(())
        context = self._within_memory(pairs)
        return (self._alignments if self._request.alignments else self._identities)(pairs, context)

    def _read(self) -> _Pairs:
        request, context = self._request, self._context
        per_file = self._inputs.is_per_file(request.per)
        # A file that is among both the queries and the targets is read and indexed once.
        sources = {(source.stem, source.label): source for source in self._inputs.sources}
        read = partial(
            read_genomes,
            context=context,
            per_file=per_file,
            is_dna=request.inputs.alphabet == "dna",
            allow_reads=bool(request.per),
        )
        by_source = (
            ([genome] for genome in read(list(sources.values())))
            if per_file
            else (read([source]) for source in sources.values())
        )
        genomes, places, held = list[NamedGenome](), {}, 0
        with context.progress("Indexing", len(sources)) as progress:
            for key, own in zip(sources, by_source, strict=True):
                start = len(genomes)
                for one in own:
                    genomes.append(one)
                    held += one.genome.size_in_memory
                    work = f"holding the genomes up to {one.label}"
                    context.require_memory(held, work, "Compare fewer at a time")
                places[key] = slice(start, len(genomes))
                progress.advance(1)
        if not (per_file or request.per or request.inputs.strings) and len(genomes) > 1:
            context.note(f"There is one file, so each of its {len(genomes):,} records is a genome.")
        names = unique_names([one.name for one in genomes], [one.label for one in genomes], context)
        effect = "Across that gap, ANI and SNPs hold only for the little that can align."
        warn_if_sizes_differ(names, [one.genome.bases for one in genomes], effect, context)
        genomes = [self._renamed(*named) for named in zip(genomes, names, strict=True)]
        queries, *targets = (
            [one for source in side for one in genomes[places[source.stem, source.label]]]
            for side in self._inputs.by_argument
        )
        return _Pairs([*queries, *chain(*targets)], len(queries) if targets else None)

    def _renamed(self, genome: NamedGenome, name: str) -> NamedGenome:
        contigs = numbered(genome.contig_names) if self._request.alignments else genome.contig_names
        if contigs != genome.contig_names:
            self._context.note(f"{genome.label}: contig names that repeat get _2, _3, ...")
        return replace(genome, name=name, contig_names=contigs)

    def _within_memory(self, pairs: _Pairs) -> Context:
        """The context, with no more threads than have room beside the genomes and the results."""
        request, context = self._request, self._context
        genomes = {one.genome for one in pairs.genomes}
        held = sum(genome.size_in_memory for genome in genomes)
        held += 0 if request.alignments else 8 * len(Identity._fields) * len(pairs)
        a_letter = _BYTES_TO_LIST if request.alignments or request.dot_plot else _BYTES_TO_COMPARE
        a_thread = a_letter * max(len(genome.letters) for genome in genomes)
        work = f"comparing {len(genomes):,} genomes"
        context.require_memory(held + a_thread, work, "Compare fewer at a time")
        return context.with_threads(min(context.threads, (context.memory_bound - held) // a_thread))

    def _identities(self, pairs: _Pairs, context: Context) -> Iterator[Identities | DotPlot]:
        genomes, wants_plot = pairs.genomes, self._request.dot_plot
        stops = np.cumsum([len(pairs.targets_of(query)) for query in pairs.queries])
        values = np.empty((len(Identity._fields), len(pairs)))

        def store(plan: Plan, tile: Key, found: Numbers) -> None:
            targets, queries = (plan.members[block] for block in tile)
            i, j = np.nonzero(targets[:, None] > queries)
            values[:, stops[queries[j]] - len(genomes) + targets[i]] = found[:, i, j]

        run_job(_plan(pairs), context, self._request.job, store)
        self._note_unaligned(pairs, np.isnan(values[0]))
        names = np.array([one.name for one in genomes], object)
        for query, own in enumerate(np.split(values, stops[:-1], axis=1)):
            kept = np.flatnonzero(self._are_reported(own[0]))
            if not len(kept):
                continue
            targets = kept + pairs.targets_of(query).start
            if wants_plot:
                yield DotPlot(
                    context.call(partial(_aligned, (genomes[query], genomes[targets[0]])))
                )
                wants_plot = False
            ani, query_aligned, target_aligned, *snps = own[:, kept]
            # No SNPs in next to nothing would read as if the two were identical.
            counts = np.where(np.isnan(ani), np.nan, snps)
            yield Identities(
                names[query], names[targets].tolist(), ani, query_aligned, target_aligned, *counts
            )

    def _alignments(self, pairs: _Pairs, context: Context) -> Iterator[AlignedGenomes | DotPlot]:
        unaligned, wants_plot = np.zeros(len(pairs), bool), self._request.dot_plot
        faster = (
            f"The other formats are faster, and have {Option('checkpoint')} and "
            f"{Option('scheduler')}."
        )
        with context.progress("Aligning", len(pairs), faster=faster) as progress:
            for index, pair in enumerate(context.map(_aligned, pairs)):
                unaligned[index] = math.isnan(pair.ani)
                if self._are_reported(np.array(pair.ani)):
                    yield from [DotPlot(pair)] * wants_plot
                    wants_plot = False
                    yield pair
                progress.advance(1)
        self._note_unaligned(pairs, unaligned)

    def _are_reported(self, ani: Numbers) -> Flags:
        least = self._request.min_ani
        return np.ones(ani.shape, bool) if least is None else ani >= least

    def _note_unaligned(self, pairs: _Pairs, unaligned: Flags) -> None:
        if not unaligned.any():
            return
        query, target = next(pair for pair, flag in zip(pairs, unaligned, strict=True) if flag)
        which = f"'{query.name}' and '{target.name}'"
        if (count := int(unaligned.sum())) > 1:
            which = f"{count:,} of the {len(pairs):,} pairs, such as {which}"
        result = "they have no ANI" if self._request.alignments else "ani and the SNPs are empty"
        if self._request.min_ani is not None:
            result = "they are left out"
        self._context.note(
            f"Under {LEAST_ALIGNED:.0%} of either genome aligns in {which}, so {result}. "
            "'seqdist composition' compares distant genomes."
        )


def _aligned(pair: tuple[NamedGenome, NamedGenome]) -> AlignedGenomes:
    query, target = (one.genome for one in pair)
    if not (alignment := align_pair(query, target)):
        return AlignedGenomes(*pair, math.nan, no_segments(query, target))
    segments = segments_of(alignment, query_first=alignment.first is query)
    return AlignedGenomes(*pair, identity_in(alignment).ani, segments)


def _plan(pairs: _Pairs) -> Plan:
    genomes = [one.genome for one in pairs.genomes]
    mean_size = sum(len(genome.letters) for genome in genomes) / len(genomes)
    most = min(math.ceil(_LETTERS_IN_A_BLOCK / mean_size), _LARGEST_BLOCK)
    sides = np.split(np.arange(len(genomes)), [pairs.first_target] if pairs.first_target else [])

    def checksum_inputs() -> Iterator[Numbers | str]:
        yield f"ani {pairs.first_target or 0} {tuple(RULES)}"
        for genome in genomes:
            yield from (genome.stops, genome.letters)

    return Plan(
        members=[
            one for side in sides for one in np.array_split(side, math.ceil(len(side) / most))
        ],
        block_of=lambda indices: [genomes[index] for index in indices.tolist()],
        compute=_compare_blocks,
        dtype=np.dtype(np.float64),
        checksum_inputs=checksum_inputs,
        depth=len(Identity._fields),
        first_target=pairs.first_target,
        # Release 0.2.0 left long repeats unaligned.
        is_corrected=lambda rows, columns, _: any(one.is_rich_in_repeats for one in rows + columns),
        speed_hint="For one species, 'seqdist matrix --method core' aligns each genome only once.",
    )


def _compare_blocks(
    targets: list[Genome], queries: list[Genome] | None, context: Context
) -> Numbers:
    others = queries or targets
    cells = [(i, j) for i in range(len(targets)) for j in range(len(queries) if queries else i)]
    found = context.map(lambda cell: identity_of_pair(others[cell[1]], targets[cell[0]]), cells)
    values = np.zeros((len(Identity._fields), len(targets), len(others)))
    for (i, j), identity in zip(cells, found, strict=True):
        values[:, i, j] = identity
        context.part.advance(1 / len(cells))
    return values
