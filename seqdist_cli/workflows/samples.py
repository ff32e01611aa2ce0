"""Inputs as the samples of the alignment-free methods, and the plan that compares those."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from seqdist_cli.engine.arrays import Ints, Numbers
from seqdist_cli.engine.composition.distances import (
    SampleDistances,
    average_common_substring,
    composition_distances,
)
from seqdist_cli.engine.composition.indexes import (
    MOST_SAMPLES,
    DenseVectors,
    JointSuffixes,
    choose_index,
)
from seqdist_cli.engine.composition.samples import MOST_LETTERS, Sample, kmer_letters
from seqdist_cli.engine.composition.suffix_array import SuffixArray
from seqdist_cli.engine.composition.words import INFINITE, Words, WordSet, default_length
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.sequences.alphabet import Alphabet, Kind
from seqdist_cli.engine.sequences.encoded import Sequences
from seqdist_cli.engine.sequences.names import unique_names
from seqdist_cli.errors import DataError, UsageError, refuse_together
from seqdist_cli.jobs.tiles import Plan
from seqdist_cli.option_names import Option
from seqdist_cli.readers.sequences.inputs import Reader, guess_alphabet
from seqdist_cli.workflows.inputs import Inputs, strand_option_given, strands_for

# Two blocks of suffixes stay well within reach of 32-bit positions.
_BYTES_IN_A_BLOCK = 3_000_000_000
_BYTES_IN_A_SMALL_BLOCK = 320_000_000
_SPEED_HINT = (
    f"The composition method with {Option('words', 'fixed')} and a small {Option('k')} is faster."
)


@dataclass(frozen=True)
class WordOptions:
    """The set of k-mers, their lengths, and whether a file or a record makes a sample.

    For `composition`, `words` may list several sets, with commas between them.
    """

    words: str | None = None
    lengths: tuple[int, ...] | None = None
    per: str | None = None

    @property
    def sets(self) -> list[Words]:
        return list(map(Words, (self.words or "all").split(",")))


@dataclass(frozen=True)
class Samples:
    """Without a word set, the distance is the average common substring."""

    members: list[Sample]
    letters: str
    word_sets: list[WordSet]

    @property
    def word_set(self) -> WordSet | None:
        return self.word_sets[0] if self.word_sets else None

    @property
    def names(self) -> list[str]:
        return [sample.name for sample in self.members]


def read_samples(
    inputs: Inputs, word_options: WordOptions, strand: str | None, context: Context, *, acs: bool
) -> Samples:
    if acs:
        on_words = {Option("words"): word_options.words, Option("k"): word_options.lengths}
        refuse_together(Option("method", "acs"), on_words)
    sets, given = word_options.sets, word_options.lengths or ()
    if Words.FIXED in sets and INFINITE in given and 1 in (len(sets), len(given)):
        raise UsageError(
            f"{Option('k', 'inf')} needs {Option('words', 'all')} or maximal; fixed has one length."
        )
    guess = guess_alphabet(
        inputs.sources, inputs.options.alphabet, context, dna_option=strand_option_given(strand)
    )
    reader = Reader(alphabet := Alphabet(guess.kind), guess.deciding_source)
    both_strands = True in strands_for(strand, alphabet)
    per_file = inputs.is_per_file(word_options.per)

    def build(named: tuple[str, str, Sequences]) -> tuple[Sample, str]:
        name, header, records = named
        return Sample.of(name, records, len(kmer_letters(alphabet)), both_strands), header

    # A text's alphabet grows as it is read, so its samples are built in step with the reading.
    sharing = 1 if alphabet.kind is Kind.TEXT or not per_file else context.threads
    members, headers, held = [], [], 0
    records = _named_records(inputs, reader, per_file, context)
    for sample, header in context.with_threads(sharing).map(build, records, brief=True):
        members.append(sample)
        headers.append(header)
        if (held := held + len(members[-1].forward)) > 1e8:
            context.require_memory(
                held, f"holding the first {len(members):,} samples", "Use fewer samples"
            )
    names = unique_names([sample.name for sample in members], headers, context)
    members = [replace(sample, name=name) for sample, name in zip(members, names, strict=True)]
    letters = kmer_letters(alphabet)
    if acs:
        return Samples(members, letters, [])
    word_sets = []
    for words in sets:
        lengths = given or (default_length(words, alphabet.kind, members),)
        if words is Words.FIXED and not given:
            whose = " for fixed" if len(sets) > 1 else ""
            context.note(f"The word length{whose} is {lengths[0]}; {Option('k')} sets another.")
        if words is Words.FIXED and INFINITE in lengths:
            context.note(f"{Option('k', 'inf')} is left out for fixed, which has one length.")
            lengths = tuple(k for k in lengths if k != INFINITE)
        word_sets.append(WordSet(words, lengths, max(len(letters), 1)))
    return Samples(members, letters, word_sets)


def _named_records(
    inputs: Inputs, reader: Reader, per_file: bool, context: Context
) -> Iterator[tuple[str, str, Sequences]]:
    """Each sample's name, a longer one for when that repeats, and its records."""
    with context.progress("Reading", len(inputs.sources)) as progress:
        for source in inputs.sources:
            records = reader.read([source])
            if per_file:
                yield source.stem, source.label, records.sequences
            else:
                for index, header in enumerate(records.headers):
                    yield (
                        records.name(index),
                        header,
                        records.sequences.take(slice(index, index + 1)),
                    )
            progress.advance(1)


def plan_samples(samples: Sequence[Sample], word_set: WordSet | None, context: Context) -> Plan:
    """Without a word set, the plan is for the average common substring."""
    index = None if word_set is None else choose_index(word_set, samples)
    largest = max(samples, key=lambda sample: sample.text_length)
    if largest.text_length > MOST_LETTERS:
        raise DataError(
            f"sample '{largest.name}' has over {MOST_LETTERS:,} letters, both strands counted. "
            f"Compare its chromosomes apart ({Option('per', 'record')}), or use "
            f"{Option('strand', 'forward')}."
        )
    size = (index or SuffixArray).BYTES_A_LETTER * largest.text_length
    context.require_memory(
        2 * size + sum(sample.forward.nbytes for sample in samples),
        f"indexing '{largest.name}' and one more sample",
        f"Use smaller samples or {Option('strand', 'forward')}",
    )

    def samples_within(limit: int) -> int:
        return max(min(MOST_SAMPLES // 2, min(limit, context.memory_bound // 4) // size), 1)

    def blocks_of(most: int) -> list[Ints]:
        count = 1 if len(samples) <= 2 * most else math.ceil(len(samples) / most)
        return np.array_split(np.arange(len(samples)), count)

    # A sample is indexed once for each block, so blocks are as large as can be. But a walk that
    # runs out of tallies wastes its sort, and the memory of a cluster's workers is unknown.
    most, few = samples_within(_BYTES_IN_A_BLOCK), samples_within(_BYTES_IN_A_SMALL_BLOCK)
    if isinstance(index, JointSuffixes) and index.may_lack_tallies(min(2 * most, len(samples))):
        most = few

    def checksum_inputs() -> Iterator[Numbers | str]:
        yield "acs" if word_set is None else f"{word_set.words} {word_set.lengths}"
        for sample in samples:
            yield from (str(sample.both_strands), sample.forward)

    return Plan(
        members=blocks_of(most),
        members_on_cluster=blocks_of(few),
        block_of=lambda indices: [samples[index] for index in indices.tolist()],
        compute=SampleDistances(
            partial(composition_distances, index) if index else average_common_substring, most
        ),
        dtype=np.dtype(np.float64),
        checksum_inputs=checksum_inputs,
        depth=len(word_set.lengths) if word_set else 1,
        bytes_each=2 * most * size,
        speed_hint="" if isinstance(index, DenseVectors) else _SPEED_HINT,
    )
