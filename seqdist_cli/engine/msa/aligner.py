"""The multiple alignment of some sequences, by the method that suits their number and length."""

from functools import partial
from typing import Literal, TypeAlias

import numpy as np

from seqdist_cli.engine.arrays import Codes, Ints
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.msa import posteriors
from seqdist_cli.engine.msa.adding import place, with_insertions
from seqdist_cli.engine.msa.guide_trees import distances_in, join, tree_of_kmers, weights_of
from seqdist_cli.engine.msa.profiles import ProfileScoring, default_scoring
from seqdist_cli.engine.msa.progressive import align_progressively, empty_rows, groups_of, refined
from seqdist_cli.engine.sequences.alphabet import AMINO_ACIDS, BASES, Kind
from seqdist_cli.engine.sequences.encoded import Sequences
from seqdist_cli.option_names import Option

Effort: TypeAlias = Literal["fast", "careful"]

# Up to so many cells in the tables of all pairs, careful is chosen; and it uses posteriors up to
# the second number. Beyond that it refines profiles for longer.
_CELLS_TO_CHOOSE_CAREFUL, _MOST_CELLS_FOR_POSTERIORS = 1.5e9, 5e10
# A second guide tree needs the distances of all pairs of rows.
_MOST_FOR_A_SECOND_TREE = 2000
# Refinement stops after about so many cells of tables and of rows.
_CELLS_TO_REFINE = {"fast": 2e7, "careful": 2e10}
_FRAGMENT_SHARE = 0.4


def choose_effort(sequences: Sequences, context: Context) -> Effort:
    lengths = _distinct(sequences)[0].lengths
    is_small = posteriors.cells_in(lengths) <= _CELLS_TO_CHOOSE_CAREFUL
    return "careful" if is_small and _suit_posteriors(lengths) else "fast"


def align_sequences(
    sequences: Sequences,
    kind: Kind,
    effort: Effort,
    context: Context,
    scoring: ProfileScoring | None = None,
) -> Codes:
    """A row for each sequence. Neither their order nor the threads change the alignment.

    With a `scoring` of the user's, only profiles are used, and fragments get no special treatment.
    """
    distinct, copy_of = _distinct(sequences)
    lengths = distinct.lengths
    if not len(lengths):
        return empty_rows(len(sequences), 0, context)
    by_posteriors = effort == "careful" and not scoring and _suit_posteriors(lengths)
    is_whole = lengths >= (0 if scoring or by_posteriors else _FRAGMENT_SHARE * np.median(lengths))
    whole, fragments = (
        distinct.take(slice(is_whole.sum())),
        distinct.take(slice(is_whole.sum(), None)),
    )
    work = f"aligning {len(sequences):,} records"
    if len(whole) == 1:
        rows = whole[0][None]
    elif by_posteriors:
        needed = posteriors.memory_for(lengths, context.threads)
        context.require_memory(needed, work, f"Use {Option('effort', 'fast')}")
        with context.progress("Aligning") as progress:
            rows = posteriors.align_by_posteriors(distinct, kind, context.within(progress))
    else:
        context.require_memory(memory_for(sequences.lengths), work, "Align fewer records")
        rows = _by_profiles(whole, kind, effort, scoring or default_scoring(kind), context)
    if len(fragments):
        with context.progress("Adding fragments", len(fragments), unit="records") as progress:
            placed = place(rows, fragments, default_scoring(kind), context.within(progress))
        rows = with_insertions(rows, fragments, placed, context)
    every = empty_rows(len(sequences), rows.shape[1], context)
    every[copy_of >= 0] = rows[copy_of[copy_of >= 0]]
    return every


def memory_for(lengths: Ints) -> int:
    """For profiles: the rows, which are at least as wide as the longest, and a guide tree."""
    compared = min(len(lengths), _MOST_FOR_A_SECOND_TREE)
    return 4 * len(lengths) * int(lengths.max()) + 32 * compared**2


def _suit_posteriors(lengths: Ints) -> bool:
    is_short = len(lengths) > 0 and posteriors.memory_for(lengths, 1) <= posteriors.MOST_BYTES
    return is_short and posteriors.cells_in(lengths) <= _MOST_CELLS_FOR_POSTERIORS


def _distinct(sequences: Sequences) -> tuple[Sequences, Ints]:
    """The different sequences, longest first; and each one's place there, or -1 if empty."""
    texts = [codes.tobytes() for codes in sequences]
    kept = sorted(set(texts) - {b""}, key=lambda text: (-len(text), text))
    place_of = {text: place for place, text in enumerate(kept)}
    codes = np.frombuffer(b"".join(kept), np.uint8)
    copy_of = np.array([place_of.get(text, -1) for text in texts])
    return Sequences.end_to_end(codes, list(map(len, kept))), copy_of


def _by_profiles(
    sequences: Sequences, kind: Kind, effort: Effort, scoring: ProfileScoring, context: Context
) -> Codes:
    count = len(sequences)
    passes = 2 if 2 < count <= _MOST_FOR_A_SECOND_TREE else 1
    with context.progress("Aligning", passes * (count - 1), unit="merges") as progress:
        context = context.within(progress)
        merges, heights = tree_of_kmers(sequences, kind, context)
        weights = weights_of(merges, heights)
        rows = align_progressively(sequences, merges, weights, scoring, context)
        if passes == 1:
            return rows
        merges, heights = join(distances_in(rows, len(BASES if kind is Kind.DNA else AMINO_ACIDS)))
        weights = weights_of(merges, heights)
        rows = align_progressively(sequences, merges, weights, scoring, context)
    # The branches nearest the root part the most distant groups, which gain most.
    steps = int(_CELLS_TO_REFINE[effort] // (rows.shape[1] * (rows.shape[1] + 20 * count)))
    groups = groups_of(merges)
    chosen = merges[::-1].ravel()[1 : steps + 1]
    with context.progress("Refining", len(chosen), unit="branches") as progress:
        for node in chosen.tolist():
            rows = context.call(partial(refined, rows, groups[node], weights, scoring, context))
            progress.advance(1)
    return rows
