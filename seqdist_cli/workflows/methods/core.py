"""Substitutions per site in the core genome: the columns of a reference that most genomes have."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np

from seqdist_cli.engine.arrays import Ints
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.evolution.columns import Packer
from seqdist_cli.engine.evolution.models import MODELS, Model, Unit
from seqdist_cli.engine.genomes.core import CoreAlignment, CoreBlock, CoreDistances, core_positions
from seqdist_cli.engine.genomes.core_intervals import size_of
from seqdist_cli.engine.genomes.core_mapping import Mapping
from seqdist_cli.engine.phylogeny.matrix import Triangle
from seqdist_cli.engine.sequences.alphabet import Kind
from seqdist_cli.engine.sequences.names import some_of
from seqdist_cli.errors import DataError, UsageError, refuse_together
from seqdist_cli.jobs.tiles import Plan
from seqdist_cli.option_names import Option
from seqdist_cli.workflows.genomes.masks import apply_masks
from seqdist_cli.workflows.inputs import Inputs
from seqdist_cli.workflows.methods.common import MethodOptions, PlannedMatrix
from seqdist_cli.workflows.methods.mapped_genomes import MappedGenomes, map_genomes
from seqdist_cli.workflows.methods.substitutions import (
    check_gamma,
    choose_model,
    planned_matrix,
    replicate_distances,
)

_DEFAULT_SHARE = Fraction(9, 10)
_GENOMES_IN_A_BLOCK = 64
# A genome that covers less than this share of what the median one covers is named.
_LOW_COVER = 0.9
# The core counts as shrunk if it has less than this share of its size without those genomes.
_SHRUNK = 0.97
# If either share falls below this, so many SNPs are lost that it takes a warning.
_FAR_TOO_LITTLE = 0.8
# Past this distance, with less than this share aligned, the fastest regions are being missed.
FAR, WELL_ALIGNED = 0.1, 0.7


def prepare(inputs: Inputs, options: MethodOptions, context: Context) -> PlannedMatrix:
    check_options(options)
    mapped = map_genomes(inputs, options, context)
    return plan_mapped(mapped, options, context)


def check_options(options: MethodOptions) -> None:
    check_gamma(options)
    if options.missing == "complete":
        refuse_together(
            Option("missing", "complete"), {Option("core"): options.core not in (None, 1)}
        )
    if options.mask and not options.reference:
        raise UsageError(
            f"{Option('mask')} needs {Option('reference')}, the genome in which its regions lie."
        )
    if options.model and MODELS[options.model].kind == Kind.PROTEIN:
        raise UsageError(
            f"{Option('model', options.model)} is for protein, and the method core aligns DNA. "
            "Use jc, k2p or tn93."
        )


def plan_mapped(mapped: MappedGenomes, options: MethodOptions, context: Context) -> PlannedMatrix:
    related = _related(mapped, context)
    core, _ = build_core(mapped, related, options, context)
    model = choose_model(Kind.DNA, mapped.reference.letters, options)
    partly_aligned = [name for name, one in related.items() if one.aligned_share < WELL_ALIGNED]
    cause = "have no core column in common"
    planned = planned_matrix(
        mapped.names, mapped.paths, model, options, plan_core(core, model), cause
    )

    def finish(triangle: Triangle, names: Sequence[str], context: Context) -> None:
        if partly_aligned and _passes(
            triangle, FAR * (core.size if model.entry.unit is Unit.SITES else 1)
        ):
            context.warn(
                f"Some distances pass {FAR:.0%}, and under {WELL_ALIGNED:.0%} of "
                f"{some_of(partly_aligned)} aligns. The regions that differ most are missed, so "
                "the long distances are too low."
            )
        if planned.finish:
            planned.finish(triangle, names, context)

    planned = planned.with_provenance(
        reference=mapped.reference_name,
        core=float(_share(options)),
        mask=options.mask or "",
        mask_clusters=options.mask_clusters,
    )
    distances_of = partial(replicate_distances, plan_core, model)
    return replace(planned, finish=finish, alignment=core, distances_of=distances_of)


def build_core(
    mapped: MappedGenomes, related: dict[str, Mapping], options: MethodOptions, context: Context
) -> tuple[CoreAlignment, Ints]:
    """The core without what the masks hide, and the set of its positions in the reference."""
    share = _share(options)
    positions = _choose_columns(mapped, related, share)
    # What little aligns of an unrelated genome is its slowest genes, and would put it too near.
    empty = np.zeros(0, np.uint8)
    nothing = Mapping(empty, empty, empty, aligned=0, bases=1)
    mappings = [related.get(name, nothing) for name in mapped.names]
    core = CoreAlignment.of(mapped.names, mapped.reference, mappings, positions, context)
    _describe(core, mapped, related, share, context)
    if options.mask or options.mask_clusters:
        del core  # There may be no room for two.
        positions = apply_masks(
            positions, mapped.reference, mappings, mapped.masked, options.mask_clusters, context
        )
        core = CoreAlignment.of(mapped.names, mapped.reference, mappings, positions, context)
    return core, positions


def _share(options: MethodOptions) -> Fraction:
    return Fraction(1) if options.missing == "complete" else options.core or _DEFAULT_SHARE


def plan_core(core: CoreAlignment, model: Model) -> Plan:
    count, packer = len(core.codes), Packer(core.codes, model)
    members = np.split(np.arange(count), range(_GENOMES_IN_A_BLOCK, count, _GENOMES_IN_A_BLOCK))

    def block_of(indices: Ints) -> CoreBlock:
        start, stop = indices[0], indices[-1] + 1
        return CoreBlock(packer.pack(start, stop), core.gaps[start:stop])

    dtype = model.dtype_for(core.size)
    return Plan(
        members,
        block_of,
        CoreDistances(model, dtype, core.size),
        dtype,
        checksum_inputs=lambda: [f"core {model.key} {core.size}", *core.codes, *core.gaps],
    )


def _related(mapped: MappedGenomes, context: Context) -> dict[str, Mapping]:
    named = dict(zip(mapped.names, mapped.mappings, strict=True))
    related = {
        name: one
        for name, one in named.items()
        if one.is_related_to(mapped.reference) and name not in mapped.unfit
    }
    if unrelated := [name for name in named if name not in related]:
        share = "fifth" if mapped.unfit else "tenth"
        fact = f"a {share} of {some_of(unrelated)} aligns to the reference, {mapped.reference_name}"
        if len(related) < 2:
            hint = "" if len(mapped.paths) > 1 else " Each record of a lone file is a genome."
            raise DataError(
                f"under {fact}, so there is no core. Use the method composition, which needs no "
                f"alignment, or another {Option('reference')}.{hint}"
            )
        context.warn(
            f"Under {fact}. Such a genome counts as unrelated: it has no part in the core, and "
            "its distances are not measured. Leave it out, or use the method composition."
        )
    return related


def _choose_columns(mapped: MappedGenomes, related: dict[str, Mapping], share: Fraction) -> Ints:
    positions = core_positions(list(related.values()), share)
    if not size_of(positions):
        raise DataError(
            f"no column of the reference, {mapped.reference_name}, is in {_holders(share)} "
            f"genomes. Lower {Option('core')}, or leave out those that cover least, such as "
            f"'{min(related, key=lambda name: size_of(related[name].covered))}'."
        )
    return positions


def _holders(share: Fraction) -> str:
    return "all" if share == 1 else f"at least {100 * float(share):g}% of the"


def _describe(
    core: CoreAlignment,
    mapped: MappedGenomes,
    related: dict[str, Mapping],
    share: Fraction,
    context: Context,
) -> None:
    """Say what the core holds and what it leaves out, and name the genomes that shrink it."""
    text = (
        f"The reference is {mapped.reference_name}. The core has {core.size:,} of its "
        f"{mapped.reference.bases:,} bases ({100 * core.size // mapped.reference.bases}%): those "
        f"that are in {_holders(share)} {len(related):,} genomes."
    )
    if core.left_out:
        text += (
            f" Of {core.left_out + len(core.varying):,} variable sites, {core.left_out:,} "
            f"{'is' if core.left_out == 1 else 'are'} left out of the core, so a pair's SNPs "
            f"depend on the other genomes; {Option('core', '0.001')} keeps all."
        )
    covers = {name: size_of(one.covered) for name, one in related.items()}
    usual = sorted(covers.values())[len(covers) // 2]
    low = sorted((n for n in covers if covers[n] < _LOW_COVER * usual), key=covers.__getitem__)
    if not low:
        context.note(text)
        return
    larger = size_of(core_positions([related[name] for name in related.keys() - set(low)], share))
    verb, them = ("covers", "it") if len(low) == 1 else ("cover", "them")
    effect = (
        f"That shrinks the core, which would have {larger:,} bases without {them}."
        if _SHRUNK * larger > core.size
        else f"Pairs with {them} have fewer sites, and so lower counts of SNPs."
    )
    remark = (
        f"{some_of(low)} {verb} as little as {covers[low[0]] / usual:.0%} of what the usual "
        f"genome covers of the reference. {effect}"
    )
    if min(covers[low[0]] / usual, core.size / larger) < _FAR_TOO_LITTLE:
        context.note(text)
        context.warn(remark)
    else:
        context.note(f"{text} {remark}")


def _passes(triangle: Triangle, limit: float) -> bool:
    """Whether a known distance does."""
    values = triangle.values
    unknown = np.inf if values.dtype.kind == "f" else np.iinfo(values.dtype).max
    return bool(((values > limit) & (values < unknown)).any())
