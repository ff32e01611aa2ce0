"""Alignment-free distances between samples, or the k-mers behind them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import combinations
from typing import TypeAlias

import numpy as np

from seqdist_cli.engine.arrays import Codes
from seqdist_cli.engine.composition.distances import zero_negative_acs
from seqdist_cli.engine.composition.listing import (
    Listing,
    heaviest_kmers,
    list_kmers,
    require_listable,
)
from seqdist_cli.engine.composition.words import INFINITE, WordSet
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.costs.scale import Distances, Scale
from seqdist_cli.engine.phylogeny.joining import neighbor_joining
from seqdist_cli.engine.phylogeny.matrix import TaxonDistances, Triangle
from seqdist_cli.engine.phylogeny.trees import Node, root_at_midpoint, zero_noise
from seqdist_cli.errors import refuse_together
from seqdist_cli.jobs.runner import run_plan
from seqdist_cli.option_names import Option
from seqdist_cli.workflows.input_warnings import note_if_aligned, warn_if_sizes_differ
from seqdist_cli.workflows.inputs import InputOptions, find_inputs
from seqdist_cli.workflows.methods.common import Provenance
from seqdist_cli.workflows.methods.composition import QUANTITIES
from seqdist_cli.workflows.methods.reported import reports_matrices
from seqdist_cli.workflows.samples import Samples, WordOptions, plan_samples, read_samples


@dataclass(frozen=True)
class CompositionRequest:
    """`vector` lists each sample's k-mers instead, and `top` each pair's heaviest.

    `report` asks for the tree of each set and length too.
    """

    arguments: Sequence[str]
    inputs: InputOptions = field(default_factory=InputOptions)
    words: WordOptions = field(default_factory=WordOptions)
    acs: bool = False
    strand: str | None = None
    vector: bool = False
    top: int | None = None
    report: bool = False


@dataclass(frozen=True, eq=False)
class SampleComparisons:
    """One sample against all later ones: for each target, a distance for each of `lengths`."""

    query: str
    targets: list[str]
    words: str
    lengths: Sequence[int]
    distances: Distances


@dataclass(frozen=True, eq=False)
class SampleKmers:
    sample: str
    listing: Listing
    letters: str


@dataclass(frozen=True, eq=False)
class HeaviestKmers:
    """Each entry has a weight, the k-mer, and its values in the two samples."""

    query: str
    target: str
    entries: list[tuple[float, Codes, float, float]]
    letters: str


@dataclass(frozen=True, eq=False)
class CompositionTree:
    """Neighbor joining, rooted at the midpoint. `matrix` is there if a report has room for it."""

    provenance: Provenance
    root: Node
    quantity: str
    matrix: TaxonDistances | None


CompositionResult: TypeAlias = SampleComparisons | SampleKmers | HeaviestKmers


class CompositionWorkflow:
    """For a report, `trees` is complete once all results of `run` are taken."""

    def __init__(self, request: CompositionRequest, context: Context) -> None:
        listings = {Option("vector"): request.vector, Option("top"): request.top}
        if request.acs:
            refuse_together(Option("method", "acs"), listings)
        if request.top:
            several = len(request.words.lengths or ()) > 1
            refuse_together(
                Option("top"),
                {Option("vector"): request.vector, f"More than one {Option('k')}": several},
            )
        if len(request.words.sets) > 1:
            refuse_together(f"More than one set of {Option('words')}", listings)
        if request.report:
            refuse_together(Option("report"), listings)
        self.trees: list[CompositionTree] = []
        self._request, self._context = request, context
        self._inputs = find_inputs(request.arguments, request.inputs, context)
        note_if_aligned(request.inputs, context)
        self.paths = self._inputs.paths

    def run(self) -> Iterator[CompositionResult]:
        request, context = self._request, self._context
        samples = read_samples(
            self._inputs, request.words, request.strand, context, acs=request.acs
        )
        if len(samples.members) == 1 and not request.vector:
            context.note(
                f"There is one sample, and so no pairs. Give more files, or see {Option('per')}."
            )
        if request.vector and samples.word_set:
            return self._vectors(samples, samples.word_set)
        sizes = [one.letters // (1 + one.both_strands) for one in samples.members]
        effect = "Distances across that gap show size more than kinship."
        warn_if_sizes_differ(samples.names, sizes, effect, context)
        if request.top and samples.word_set:
            return self._heaviest(samples, samples.word_set, request.top)
        return self._distances(samples)

    def _vectors(self, samples: Samples, word_set: WordSet) -> Iterator[SampleKmers]:
        context = self._context
        for sample in samples.members:
            require_listable([sample], word_set, context)
        with context.progress("Listing", len(samples.members)) as progress:
            for sample in samples.members:
                listings = list_kmers([sample], word_set, context)
                while listing := context.call(partial(next, listings, None)):
                    yield SampleKmers(sample.name, listing, samples.letters)
                progress.advance(1)

    def _heaviest(self, samples: Samples, word_set: WordSet, top: int) -> Iterator[HeaviestKmers]:
        context = self._context
        # No pair needs more than one of its samples does with the largest of all.
        largest, *others = sorted(samples.members, key=lambda sample: -sample.letters)
        for sample in others:
            require_listable([largest, sample], word_set, context)
        with context.progress("Weighing", math.comb(len(samples.members), 2)) as progress:
            for first, second in combinations(samples.members, 2):
                entries = context.call(
                    partial(heaviest_kmers, first, second, word_set, top, context)
                )
                yield HeaviestKmers(first.name, second.name, entries, samples.letters)
                progress.advance(1)

    def _distances(self, samples: Samples) -> Iterator[SampleComparisons]:
        context, names = self._context, samples.names
        word_sets: list[WordSet | None] = [*samples.word_sets] or [None]
        plans = [plan_samples(samples.members, one, context) for one in word_sets]
        keeps_matrices = False
        if self._request.report:
            keeps_matrices = reports_matrices(len(names), context, sum(one.depth for one in plans))
        for word_set, plan in zip(word_sets, plans, strict=True):
            triangles = run_plan(plan, context)
            if word_set is None:
                zero_negative_acs(triangles[0], names, context)
            words, lengths = (
                (word_set.words, word_set.lengths) if word_set else ("acs", (INFINITE,))
            )
            if self._request.report:
                each = zip(triangles, Provenance.of_samples(samples, word_set), strict=True)
                self.trees += [self._tree(names, *one, keeps_matrices) for one in each]
            for index, name in enumerate(names[:-1]):
                values = np.column_stack([one.row(index)[index + 1 :] for one in triangles])
                yield SampleComparisons(
                    name, names[index + 1 :], words, lengths, Distances(values.ravel())
                )

    def _tree(
        self, names: list[str], triangle: Triangle, provenance: Provenance, keeps_matrix: bool
    ) -> CompositionTree:
        quantity = QUANTITIES[provenance.method]
        matrix = TaxonDistances(names, triangle, Scale(), quantity)
        root = neighbor_joining(names, matrix.as_floats(self._context), self._context)
        root = zero_noise(root_at_midpoint(root))
        return CompositionTree(provenance, root, quantity, matrix if keeps_matrix else None)
