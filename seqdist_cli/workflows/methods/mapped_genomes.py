"""Inputs as their differences from one reference. All are read and checked before any is mapped."""

import os
from collections import Counter
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from typing import NamedTuple

from seqdist_cli.engine.arrays import Ints
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.genomes.core_mapping import Mapping, Sketch, map_onto, most_central
from seqdist_cli.engine.genomes.genome import Genome
from seqdist_cli.engine.sequences.names import some_of, unique_names
from seqdist_cli.errors import DataError
from seqdist_cli.option_names import Option
from seqdist_cli.readers.sequences.source import Source
from seqdist_cli.readers.text import STDIN, refuse_standard_input_twice
from seqdist_cli.workflows.genomes.cache import GenomeCache
from seqdist_cli.workflows.genomes.masks import read_mask
from seqdist_cli.workflows.genomes.reading import Contigs, NamedGenome, read_genomes
from seqdist_cli.workflows.inputs import Inputs
from seqdist_cli.workflows.methods.common import MethodOptions


class Fitness(NamedTuple):
    """Which genomes suit a core, and what share of them need not."""

    is_fit: Callable[[Mapping], bool]
    tolerated: float = 0


@dataclass(frozen=True, eq=False)
class MappedGenomes:
    """`unfit` names the genomes that suit no core. If too many do not, `mappings` ends early.

    `contigs` are the reference's, if they were needed, and `masked` is the set of its positions
    that a BED file lists.
    """

    names: list[str]
    reference_name: str
    reference: Genome
    mappings: list[Mapping]
    paths: list[str]
    unfit: list[str]
    contigs: Contigs | None
    masked: Ints | None


def map_genomes(
    inputs: Inputs,
    options: MethodOptions,
    context: Context,
    fitness: Fitness | None = None,
    *,
    check_size: Callable[[int, Genome], None] = lambda *_: None,
    keep_contigs: bool = False,
) -> MappedGenomes:
    """Choose or read the reference, and align every genome to it.

    Before the mapping, `check_size` may refuse the number of genomes with that reference.
    """
    if inputs.options.alphabet not in ("auto", "dna"):
        raise DataError(
            f"the method core aligns DNA, and {Option('alphabet')} is {inputs.options.alphabet}. "
            "Drop that, or use the method composition."
        )
    per_file = inputs.is_per_file(options.words.per)
    keep_contigs = keep_contigs or bool(options.mask)
    refuse_standard_input_twice([*inputs.paths, *options.paths])
    with closing(GenomeCache(context)) as cache:
        names, sketches, all_contigs = _survey(inputs, per_file, keep_contigs, cache, context)
        options.check_taxa(names, options.least_bytes_a_pair)
        paths, name = inputs.paths, options.reference or names[most_central(sketches)]
        if name not in names and per_file:
            same = (own for own, path in zip(names, paths, strict=False) if _is_same(path, name))
            name = next(same, name)
        if name in names:
            reference, contigs = cache[names.index(name)], all_contigs[names.index(name)]
        else:
            outside, paths = _read_reference(name, names, inputs, context), [*paths, name]
            reference, contigs = outside.genome, outside.contigs if keep_contigs else None
        check_size(len(names), reference)
        masked = None
        if contigs:
            _require_unique_names(contigs, name)
            if options.mask:
                masked = read_mask(options.mask, contigs, reference, context)

        mappings, held, unfit = [], 0, list[str]()
        with context.progress("Mapping", len(names), unit="genomes") as progress:
            found = context.map(lambda k: map_onto(reference, cache[k]), range(len(names)))
            for own_name, mapping in zip(names, found, strict=True):
                if fitness and not fitness.is_fit(mapping):
                    unfit.append(own_name)
                    if len(unfit) > fitness.tolerated * len(names):
                        break
                mappings.append(mapping)
                held += mapping.size_in_memory
                work = f"holding the SNPs of the first {len(mappings):,} genomes"
                context.require_memory(held, work, "Use fewer or closer genomes")
                progress.advance(1)
            del found  # This ends its threads, which use the shelf.
    return MappedGenomes(names, name, reference, mappings, paths, unfit, contigs, masked)


def _survey(
    inputs: Inputs, per_file: bool, keep_contigs: bool, cache: GenomeCache, context: Context
) -> tuple[list[str], list[Sketch], list[Contigs | None]]:
    names, labels, sketches, contigs = [], [], [], []
    sources, is_dna = inputs.sources, inputs.options.alphabet == "dna"
    with context.progress("Reading", len(sources)) as progress:
        for one in read_genomes(sources, context, per_file=per_file, is_dna=is_dna):
            names.append(one.name)
            labels.append(one.label)
            sketches.append(Sketch.of(one.genome))
            contigs.append(one.contigs if keep_contigs else None)
            cache.add(one.genome)
            progress.advance(per_file)
    return unique_names(names, labels, context), sketches, contigs


def _require_unique_names(contigs: Contigs, reference_name: str) -> None:
    name, uses = Counter(contigs.kept).most_common(1)[0]
    if uses > 1:
        raise DataError(
            f"the reference, {reference_name}, has {uses:,} contigs called '{name}', so a "
            "position in VCF or BED would be ambiguous. Give each a name of its own."
        )


def _is_same(path: str, other: str) -> bool:
    return path == other or os.path.realpath(path) == os.path.realpath(other)


def _read_reference(path: str, names: list[str], inputs: Inputs, context: Context) -> NamedGenome:
    if path != STDIN and (not os.path.exists(path) or os.path.isdir(path)):
        raise DataError(
            f"{Option('reference', path)} is neither a taxon nor a file. The taxa are "
            f"{some_of(names)}."
        )
    source = Source.file(path, inputs.options.input_format, context, is_text=False)
    (one,) = read_genomes([source], context, per_file=True, is_dna=inputs.options.alphabet == "dna")
    context.note(f"{source.label} serves as the reference, and is not itself a taxon.")
    return one
