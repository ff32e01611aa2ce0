"""Adding sequences to an alignment, whose own rows stay aligned as they are."""

from typing import NamedTuple

import numpy as np

from seqdist_cli.engine.arrays import Codes, Floats, Ints
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.msa.profiles import FIRST, SECOND, Profile, ProfileScoring
from seqdist_cli.engine.msa.progressive import empty_rows
from seqdist_cli.engine.sequences.alphabet import GAP_CODE
from seqdist_cli.engine.sequences.encoded import Sequences


class Insertion(NamedTuple):
    """Letters of an added sequence, from `start` to `stop`, that come after so many old columns."""

    sequence: int
    column: int
    start: int
    stop: int


class Placed(NamedTuple):
    """The added sequences in the old columns, and the letters that those have no room for."""

    rows: Codes
    insertions: list[Insertion]


def place(old: Codes, sequences: Sequences, scoring: ProfileScoring, context: Context) -> Placed:
    """Align each sequence to the old rows. Each adds 1 to the context's progress."""
    profile = Profile.of(old, _weights_of(old), scoring)
    rows, whole = empty_rows(len(sequences), old.shape[1], context), np.ones(1)

    def place_one(index: int) -> list[Insertion]:
        if not len(codes := sequences[index]):
            return []
        path = profile.path_to(Profile.of(codes[None], whole, scoring), scoring, context)
        is_old, is_new = path & FIRST > 0, path & SECOND > 0
        rows[index, is_new[is_old]] = codes[is_old[is_new]]
        inserted = np.flatnonzero(~is_old)
        columns, firsts, sizes = np.unique(
            inserted - np.arange(len(inserted)), return_index=True, return_counts=True
        )
        starts = np.flatnonzero(~is_old[is_new])[firsts]
        found = zip(columns.tolist(), starts.tolist(), (starts + sizes).tolist(), strict=True)
        return [Insertion(index, *one) for one in found]

    insertions = []
    for own in context.map(place_one, range(len(sequences))):
        insertions += own
        context.part.advance(1)
    return Placed(rows, insertions)


def with_insertions(old: Codes, sequences: Sequences, placed: Placed, context: Context) -> Codes:
    """The old rows and then the new, with further columns for the insertions.

    Insertions at one place are not aligned to each other. Each starts beside the old column.
    """
    room = np.zeros(old.shape[1] + 1, np.int64)
    for one in placed.insertions:
        room[one.column] = max(room[one.column], one.stop - one.start)
    stops: Ints = np.cumsum(room) + np.arange(len(room))
    rows = empty_rows(len(old) + len(sequences), int(stops[-1]), context)
    for row, own in zip(rows, (*old, *placed.rows), strict=True):
        row[stops[:-1]] = own
    for one in placed.insertions:
        size = one.stop - one.start
        start = stops[one.column] - (room[one.column] if one.column else size)
        rows[len(old) + one.sequence, start : start + size] = sequences[one.sequence][
            one.start : one.stop
        ]
    return rows


def _weights_of(rows: Codes) -> Floats:
    """A row weighs more the rarer its letters are in their columns (Henikoff and Henikoff 1994)."""
    sample = rows[:, :: max(rows.shape[1] // 2000, 1)]
    places = sample + (GAP_CODE + 1) * np.arange(sample.shape[1])
    counts = np.bincount(places.ravel(), minlength=(GAP_CODE + 1) * sample.shape[1])
    kinds = np.count_nonzero(counts.reshape(-1, GAP_CODE + 1), axis=1)
    is_letter = sample != GAP_CODE
    weights = (is_letter / (counts[places] * kinds)).sum(axis=1) / np.maximum(
        is_letter.sum(axis=1), 1
    )
    return np.asarray((weights + 1e-9) / (weights + 1e-9).sum())
