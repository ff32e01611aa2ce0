"""Substitutions per site in the columns of an alignment, with one taxon a row."""

from dataclasses import replace
from functools import partial

import numpy as np

from seqdist_cli.engine.arrays import Codes, Ints
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.evolution.columns import ColumnDistances, Packer
from seqdist_cli.engine.evolution.models import Model
from seqdist_cli.engine.sequences.multiple_alignment import MultipleAlignment
from seqdist_cli.errors import DataError
from seqdist_cli.jobs.tiles import Plan
from seqdist_cli.option_names import Option
from seqdist_cli.workflows.inputs import Inputs
from seqdist_cli.workflows.methods.common import MethodOptions, PlannedMatrix
from seqdist_cli.workflows.methods.genes import Genes, as_rows, read_genes
from seqdist_cli.workflows.methods.substitutions import (
    check_gamma,
    choose_model,
    planned_matrix,
    replicate_distances,
)

# Blocks are a multiple of the least, and as large as leaves about eight of them to share out.
_LEAST_BLOCK, _LARGEST_BLOCK, _BLOCKS = 64, 512, 8
_TILE_BYTES_FOR_A_PAIR = 128


def prepare(inputs: Inputs, options: MethodOptions, context: Context) -> PlannedMatrix:
    check_gamma(options)
    genes = read_genes(inputs, options, context, keep_gaps=True)
    return plan(genes, _rows_of(genes), inputs.paths, options, context)


def plan(
    genes: Genes, rows: Codes, paths: list[str], options: MethodOptions, context: Context
) -> PlannedMatrix:
    model = choose_model(genes.alphabet.kind, genes.records.sequences.codes, options)
    if options.missing == "complete":
        rows = _without_missing(rows, genes.names, model, context)

    alignment = MultipleAlignment(genes.names, rows, genes.alphabet)
    cause = "have no column in which both have an unambiguous letter"
    planned = planned_matrix(
        genes.names, paths, model, options, plan_columns(alignment, model), cause
    )
    distances_of = partial(replicate_distances, plan_columns, model)
    return replace(planned, alignment=alignment, distances_of=distances_of)


def plan_columns(alignment: MultipleAlignment, model: Model) -> Plan:
    rows = alignment.codes
    size = min(max(len(rows) // (_BLOCKS * _LEAST_BLOCK), 1) * _LEAST_BLOCK, _LARGEST_BLOCK)
    members = np.split(np.arange(len(rows)), range(size, len(rows), size))
    packer = Packer(rows, model) if model.entry.formula else None

    def block_of(indices: Ints) -> object:
        start, stop = indices[0], indices[-1] + 1
        return packer.pack(start, stop) if packer else rows[start:stop]

    dtype, tile_bytes = model.dtype_for(rows.shape[1]), _TILE_BYTES_FOR_A_PAIR * size**2
    return Plan(
        members,
        block_of,
        ColumnDistances(model, dtype),
        dtype,
        checksum_inputs=lambda: [f"columns {model.key}", rows],
        bytes_each=tile_bytes,
    )


def _rows_of(genes: Genes) -> Codes:
    rows = genes.records.aligned or genes.records.sequences
    lengths, counts = np.unique(rows.lengths, return_counts=True)
    width = int(lengths[counts.argmax()])
    if len(lengths) > 1:
        usual, odd = (int(np.argmax(one)) for one in (rows.lengths == width, rows.lengths != width))
        raise DataError(
            f"the method columns needs an alignment, and '{genes.names[odd]}' has "
            f"{rows.lengths[odd]:,} columns where '{genes.names[usual]}' has {width:,}. Align the "
            "records with 'seqdist msa', or use the method pairwise, which aligns each pair."
        )
    return as_rows(rows)


def _without_missing(rows: Codes, names: list[str], model: Model, context: Context) -> Codes:
    kept = rows.max(axis=0) < model.plain_letters
    if not kept.any():
        emptiest = np.argmax([np.count_nonzero(row >= model.plain_letters) for row in rows])
        raise DataError(
            f"{Option('missing', 'complete')} leaves no column, since each has a gap or an "
            "ambiguous letter. Drop the option, or the records with the most gaps, such as "
            f"'{names[emptiest]}'."
        )
    if kept.all():
        return rows
    context.note(
        f"{Option('missing', 'complete')} keeps {kept.sum():,} of the {len(kept):,} columns."
    )
    return rows.compress(kept, axis=1)
