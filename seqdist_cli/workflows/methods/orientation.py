"""Bring DNA records to one strand and one start, or point out that they need it."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from seqdist_cli.engine.arrays import Flags
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.evolution.orientation_check import find_misorientation
from seqdist_cli.engine.sequences.alphabet import Alphabet, Kind
from seqdist_cli.engine.sequences.encoded import Sequences
from seqdist_cli.engine.sequences.names import some_of
from seqdist_cli.option_names import Option
from seqdist_cli.workflows.inputs import require_dna

if TYPE_CHECKING:
    from seqdist_cli.engine.evolution.orientation import Orientation


def orient(
    sequences: Sequences,
    names: Sequence[str],
    alphabet: Alphabet,
    context: Context,
    *,
    requested: bool,
) -> Sequences:
    """`requested` is whether --orient was given, which only DNA can obey."""
    if requested:
        require_dna(Option("orient"), alphabet)
    if alphabet.kind is not Kind.DNA:
        return sequences
    found = orientation_of(sequences, alphabet, context)
    note_orientation(found, names, context, requested=requested)
    return found.apply(sequences)


def orientation_of(sequences: Sequences, alphabet: Alphabet, context: Context) -> "Orientation":
    # A plain edit matrix need not wait for the aligners to load.
    from seqdist_cli.engine.evolution.orientation import find_orientation
    from seqdist_cli.engine.evolution.scores import gene_aligner

    with context.progress("Orienting") as progress:
        return find_orientation(sequences, gene_aligner(alphabet), context, progress)


def note_orientation(
    found: "Orientation", names: Sequence[str], context: Context, *, requested: bool
) -> None:
    def listed(chosen: Flags) -> str:
        some = some_of([names[index] for index in np.flatnonzero(chosen).tolist()], 3)
        return f"{chosen.sum():,} of {len(names):,} records ({some})"

    changes = []
    if found.flipped.any():
        changes.append(f"Reverse-complemented {listed(found.flipped)} to match the others' strand.")
    if found.starts.any():
        changes.append(
            f"Rotated {listed(found.starts > 0)} to a common start, since they look like circles "
            "that were cut in different places."
        )
    if changes:
        if not requested:
            changes.append(f"{Option('orient', False)} keeps them as given.")
        context.note(" ".join(changes))


def warn_if_misoriented(
    sequences: Sequences, names: Sequence[str], context: Context, *, both_strands: bool
) -> None:
    """For an edit distance between DNA records as they are given."""
    misfits = find_misorientation(sequences)
    flipped = None if both_strands else misfits.flipped
    faults = [
        f"{some_of([names[index] for index in sorted(pair)])} {fault}"
        for pair, fault in (
            (flipped, "seem to be on opposite strands"),
            (misfits.rotated, "look like circles cut in different places"),
            (misfits.partial, "overlap only in part"),
        )
        if pair
    ]
    if faults:
        also = "" if misfits.partial else f", as does {Option('orient')}"
        context.warn(
            f"{'; '.join(faults)}. An edit distance counts that as change. "
            f"{Option('method', 'score')} allows for it{also}."
        )
