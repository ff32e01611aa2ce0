"""Sellers' weighted edit distance, with one taxon a record."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from seqdist_cli.engine.arrays import Numbers
from seqdist_cli.engine.batches.edit_matrix import EditDistances
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.costs.decimals import decimal
from seqdist_cli.engine.costs.metric import Axiom, cost_table, explain_violation, find_violation
from seqdist_cli.engine.costs.scale import Scale
from seqdist_cli.engine.costs.scheme import GAP
from seqdist_cli.engine.costs.tables import NO_LIMIT, Costs, lay_out
from seqdist_cli.engine.sequences.alphabet import INOSINE, Alphabet, Kind, complement
from seqdist_cli.engine.sequences.encoded import Sequences
from seqdist_cli.errors import DataError
from seqdist_cli.jobs.tiles import Plan, blocks_of_like_length
from seqdist_cli.option_names import Option
from seqdist_cli.workflows.inputs import Inputs, strands_for
from seqdist_cli.workflows.methods.common import MethodOptions, PlannedMatrix
from seqdist_cli.workflows.methods.orientation import orient, warn_if_misoriented
from seqdist_cli.workflows.methods.taxa import plan_sequences, read_taxa
from seqdist_cli.workflows.schemes import ResolvedScheme, SchemeOptions, resolve_scheme


def prepare(inputs: Inputs, options: MethodOptions, context: Context) -> PlannedMatrix:
    resolved = resolve_scheme(inputs, options.scheme, context, strand=options.strand)
    both_strands = True in strands_for(options.strand or "forward", resolved.alphabet)
    records, names = read_taxa(resolved.reader, inputs, context)
    options.check_taxa(names, 1)
    sequences = records.sequences
    if options.orient:
        sequences = orient(sequences, records.names, resolved.alphabet, context, requested=True)
        _require_costs(resolved, sequences)
    if len(records) > 1:
        # The tile on the diagonal has the longest sequence on both sides.
        resolved.costs.require_no_overflow(2 * sequences.longest)
    _check_scheme(resolved, sequences, both_strands, context)
    costs, alphabet = resolved.costs, resolved.alphabet
    if options.scheme.ambiguous == "match" and INOSINE not in alphabet.decode(
        sequences.letters_present()
    ):
        # Checkpoints of 0.1.0 hold a digest of costs in which inosine matches nothing.
        costs = lay_out(resolved.scheme, alphabet, match_ambiguous=True, unmatched=INOSINE)
    if options.orient is None and alphabet.kind is Kind.DNA:
        warn_if_misoriented(sequences, names, context, both_strands=both_strands)
    plan = plan_edit_matrix(sequences, costs, both_strands=both_strands)
    if alphabet.kind is Kind.DNA and not both_strands:
        plan = replace(plan, former_jobs=partial(_plans_as_protein, resolved, sequences))
    return PlannedMatrix(
        names,
        plan,
        resolved.paths,
        "Edit distance",
        Scale(costs.unit, options.normalize),
        sequences.lengths,
    ).with_provenance(
        costs=_describe(resolved, options.scheme),
        normalize=options.normalize,
        both_strands=both_strands,
    )


def _describe(resolved: ResolvedScheme, options: SchemeOptions) -> str:
    """The scheme, and what options changed in it."""
    costs = {
        "substitution": options.substitution,
        "indel": options.indel,
        "gap opening": options.gap_open,
    }
    changes = [f"{name} cost {decimal(cost)}" for name, cost in costs.items() if cost is not None]
    if options.ambiguous == "match":
        changes.append("ambiguous letters matching")
    name = f"'{resolved.scheme.name}'"
    return f"{name}, with {' and '.join(changes)}" if changes else name


def plan_edit_matrix(sequences: Sequences, costs: Costs, *, both_strands: bool = False) -> Plan:
    dtype = np.min_scalar_type(min(2 * sequences.longest * costs.max_edit_cost, NO_LIMIT))
    header = f"edit {costs.gap_open} {costs.unit} {both_strands}"
    identity: list[Numbers | str] = [header, costs.substitution, costs.deletion, costs.insertion]
    compute = EditDistances(costs, both_strands, dtype)
    speed_hint = (
        f"{Option('method', 'composition')} is faster for long sequences, and 'distance -k' finds "
        "near pairs."
    )
    plan = plan_sequences(sequences, compute, identity, speed_hint, dtype)
    return replace(plan, members_for_threads=partial(blocks_of_like_length, sequences.lengths))


def _plans_as_protein(resolved: ResolvedScheme, sequences: Sequences) -> Iterator[Plan]:
    """0.1.0 took DNA that is rich in ambiguity codes for protein, mostly to the same distances."""
    protein, dna, codes = Alphabet(Kind.PROTEIN), resolved.alphabet, sequences.letters_present()
    own, costs = resolved.costs, lay_out(resolved.scheme, protein)
    for thymine in "TU":
        recoded = protein.encode("".join(dna.letters).replace("T", thymine))
        tables = cost_table(costs, recoded[codes]), cost_table(own, codes)
        if costs.unit == own.unit and np.array_equal(*tables):
            yield plan_edit_matrix(replace(sequences, codes=recoded[sequences.codes]), costs)


def _require_costs(resolved: ResolvedScheme, oriented: Sequences) -> None:
    """The reader has checked the letters as given, but not their complements."""
    codes, costs = oriented.letters_present(), resolved.costs
    if lacking := resolved.alphabet.decode(codes[~costs.covered[costs.entries(codes)]]):
        raise DataError(
            f"{resolved.scheme.source} has no costs for '{lacking[0]}', which {Option('orient')} "
            f"brings in as a complement. Add them, or drop {Option('orient')}."
        )


def _check_scheme(
    resolved: ResolvedScheme, sequences: Sequences, both_strands: bool, context: Context
) -> None:
    """Only the letters that occur count. Those that the scheme does not list all have the same
    costs, so two of them are enough to try."""
    codes = sequences.letters_present()
    codes = codes[: np.searchsorted(codes, len(resolved.costs.deletion) - 1) + 2]
    table = cost_table(resolved.costs, codes)
    if both_strands and (table != cost_table(resolved.costs, complement(codes))).any():
        raise DataError(
            f"{resolved.scheme.source} prices the two strands differently, so "
            f"{Option('strand', 'both')} has no symmetric matrix. Use 'seqdist distance', which "
            "gives each direction."
        )
    if violation := find_violation(table):
        labels = [*resolved.alphabet.decode(codes), GAP]
        fault = explain_violation(violation, labels, table, resolved.costs.unit)
        if violation.axiom is Axiom.SYMMETRY:
            raise DataError(
                f"a matrix needs a symmetric scheme, and {resolved.scheme.source} is not: {fault}. "
                "'seqdist distance' gives each direction."
            )
        context.note(
            f"{resolved.scheme.name} is not a metric: {fault}. The distances are still exact."
        )
