"""Records of one gene, padded in front so that the bulk of each lies at the same place.

    ....TGGCTCAGGACGAACGCTGG          Best paths then keep near the main diagonal, where a narrow
    AGTTTGGCTCAGATTGAAC               band finds them.

A pad is free against a gap or another pad, and costs as much as a gap against a letter. Dropping
the pads from an alignment thus leaves one of the records themselves, which costs at most one more
gap opening. That holds wherever the records are placed; a poor place only costs time.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from seqdist_cli.engine import kernels, tuning
from seqdist_cli.engine.arrays import Ints
from seqdist_cli.engine.costs.tables import Costs
from seqdist_cli.engine.sequences.encoded import Sequences

# A record is cut into segments. One is placed if so many of its 8-mers agree on a diagonal.
_SEGMENTS, _VOTES = 8, 4
_SHORTEST = 64
_NOWHERE = -(1 << 30)


class Padded(NamedTuple):
    """`drift` is how far each segment of each record still lies ahead of its common place."""

    records: Sequences
    costs: Costs
    drift: Ints


def padded(records: Sequences, costs: Costs) -> Padded | None:
    """With costs for the pad. None unless the records are related and start at different places."""
    if costs.is_open_ended or records.lengths.min() < _SHORTEST:
        return None
    # The very longest record is often an odd one.
    reference = int(np.argsort(records.lengths)[3 * len(records) // 4])
    found = kernels.native.segment_diagonals(records, reference, _SEGMENTS)
    diagonals = found[::2].reshape(-1, _SEGMENTS)
    is_placed = found[1::2].reshape(-1, _SEGMENTS) >= _VOTES
    is_related = is_placed.sum(axis=1) >= _SEGMENTS // 2
    if is_related.mean() < tuning.MIN_SHARE_PLACED:
        return None
    places = _medians(np.where(is_placed, diagonals, _NOWHERE))
    # One segment may place a distant relative, but must not lengthen the pads of all the others.
    places = places.clip(places[is_related].min(), places[is_related].max())
    heads = places - places.min()
    if heads.max() < tuning.MIN_PADS:
        return None

    # The last entry serves unlisted letters, which only text has.
    pad, lengths = len(costs.deletion) - 1, heads + records.lengths
    result = Sequences.end_to_end(np.full(lengths.sum(), pad, records.codes.dtype), lengths)
    copies = np.stack([result.starts + heads, result.stops, records.starts, records.stops], axis=1)
    for start, stop, own_start, own_stop in copies.tolist():
        result.codes[start:stop] = records.codes[own_start:own_stop]
    deletion, insertion = np.append(costs.deletion[:pad], 0), np.append(costs.insertion[:pad], 0)
    table = costs.substitution.copy()
    table[pad], table[:, pad] = insertion, deletion
    costs = replace(costs, substitution=table, deletion=deletion, insertion=insertion)

    # What all records share is the reference's own drift, which no pair has to follow.
    is_placed &= is_related[:, None]
    drift = np.where(is_placed, places[:, None] - diagonals, _NOWHERE)
    return Padded(result, costs, (drift - _medians(drift.T)) * is_placed)


def _medians(values: Ints) -> Ints:
    """Of the known values in each row."""
    middle = -1 - (values > _NOWHERE).sum(axis=1) // 2
    medians: Ints = np.sort(values)[np.arange(len(values)), middle]
    return medians
