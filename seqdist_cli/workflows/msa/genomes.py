"""The core alignment of whole genomes: whole, or only its variable columns."""

from dataclasses import replace

import numpy as np

from seqdist_cli.engine.arrays import Codes, Ints, ranges
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.genomes.core import CoreAlignment
from seqdist_cli.engine.genomes.core_intervals import contains, size_of
from seqdist_cli.engine.genomes.core_mapping import snp_positions
from seqdist_cli.engine.genomes.genome import Genome
from seqdist_cli.engine.sequences.alphabet import BASES, GAP_CODE
from seqdist_cli.engine.sequences.encoded import Sequences
from seqdist_cli.engine.sequences.multiple_alignment import MultipleAlignment
from seqdist_cli.engine.sequences.names import some_of
from seqdist_cli.errors import DataError
from seqdist_cli.option_names import Option
from seqdist_cli.workflows.inputs import Inputs
from seqdist_cli.workflows.methods.common import MethodOptions
from seqdist_cli.workflows.methods.core import FAR, WELL_ALIGNED, build_core, check_options
from seqdist_cli.workflows.methods.mapped_genomes import MappedGenomes, map_genomes
from seqdist_cli.workflows.msa.result import MsaResult, ReferenceColumns


def align_genomes_core(
    inputs: Inputs, options: MethodOptions, *, variable: bool, for_vcf: bool, context: Context
) -> MsaResult:
    """Map the genomes onto a reference. A VCF needs only the columns that differ from that."""
    check_options(options)

    def check_size(count: int, reference: Genome) -> None:
        if not (variable or for_vcf):
            work = f"the core alignment of {count:,} genomes of {reference.bases:,} bases"
            needed = (count + 1) * reference.bases
            context.require_memory(needed, work, f"Add {Option('variable')}")

    mapped = map_genomes(inputs, options, context, check_size=check_size, keep_contigs=for_vcf)
    mapped = _without_strangers(mapped, context)
    related = dict(zip(mapped.names, mapped.mappings, strict=True))
    core, positions = build_core(mapped, related, options, context)
    if not (variable or for_vcf):
        rows = _whole_rows(core, mapped.reference, positions)
        return MsaResult(MultipleAlignment(core.names, rows, core.alphabet), core.names)
    snps = snp_positions(mapped.reference, mapped.mappings)
    snps = snps[contains(positions, snps)]
    alignment = MultipleAlignment(core.names, core.codes, core.alphabet, (), core.constant_sites)
    if variable:
        alignment, columns = _variable_part(alignment)
        snps = snps[columns]
    if for_vcf:
        return MsaResult(alignment, core.names, reference=_reference_columns(mapped, snps))
    if not alignment.width:
        raise DataError(
            f"the genomes are identical over the core's {core.size:,} bases, so no column is "
            f"variable. Drop {Option('variable')}."
        )
    context.note(
        f"{alignment.width:,} of the core's columns are variable. The counts of constant A, C, G "
        f"and T, for IQ-TREE's -fconst, are {','.join(map(str, alignment.constant_sites))}"
    )
    return MsaResult(alignment, core.names)


def _without_strangers(mapped: MappedGenomes, context: Context) -> MappedGenomes:
    """An unrelated genome would be a row of gaps, so it is left out, with a warning."""
    named = dict(zip(mapped.names, mapped.mappings, strict=True))
    related = {name: one for name, one in named.items() if one.is_related_to(mapped.reference)}
    if strangers := [name for name in named if name not in related]:
        fact = f"a tenth of {some_of(strangers)} aligns to the reference, {mapped.reference_name}"
        if len(related) < max(2, len(strangers)):
            hint = "" if len(mapped.paths) > 1 else " Each record of a lone file is a genome."
            raise DataError(
                f"under {fact}, so the genomes are too far apart for a core. Align one species "
                f"at a time, or single genes; 'seqdist tree' needs no alignment.{hint}"
            )
        context.warn(f"Under {fact}. Such a genome counts as unrelated, and gets no row.")
    if distant := [
        name
        for name, one in related.items()
        if one.aligned_share < WELL_ALIGNED and len(one.positions) > FAR * size_of(one.covered)
    ]:
        context.warn(
            f"Under {WELL_ALIGNED:.0%} of {some_of(distant)} aligns to the reference, and over "
            f"{FAR:.0%} of that differs. The core misses the regions that differ most."
        )
    return replace(mapped, names=list(related), mappings=list(related.values()))


def _whole_rows(core: CoreAlignment, reference: Genome, positions: Ints) -> Codes:
    letters = Sequences(reference.letters, positions[::2], positions[1::2]).compact().codes
    rows = np.tile(letters, (len(core.names), 1))
    for row, own, gaps in zip(rows, core.codes, core.gaps, strict=True):
        row[core.varying] = own
        row[ranges(gaps[::2], gaps[1::2])] = GAP_CODE
    return rows


def _variable_part(alignment: MultipleAlignment) -> tuple[MultipleAlignment, Ints]:
    """Also gives its columns. One in which all differ alike from the reference is constant."""
    has_base = np.zeros((len(BASES), alignment.width), bool)
    for row in alignment.codes:
        has_base |= row == np.arange(len(BASES))[:, None]
    varies = has_base.sum(axis=0) > 1
    constant = has_base[:, ~varies].sum(axis=1) + alignment.constant_sites
    columns = np.flatnonzero(varies)
    part = replace(alignment.with_columns(columns), constant_sites=tuple(constant.tolist()))
    return part, columns


def _reference_columns(mapped: MappedGenomes, snps: Ints) -> ReferenceColumns:
    assert mapped.contigs
    genome, lengths = mapped.reference, mapped.contigs.lengths
    number_in_file = {name: number for number, name in enumerate(lengths)}
    contigs = genome.contigs_at(snps)
    return ReferenceColumns(
        mapped.reference_name,
        list(lengths),
        list(lengths.values()),
        np.array([number_in_file[name] for name in mapped.contigs.kept])[contigs],
        snps - genome.starts[contigs],
        genome.letters[snps],
    )
