"""Alignment for the most expected right pairs of letters, after ProbCons (Do et al. 2005).

A pair HMM gives the probability that two letters belong together, over all alignments of their
sequences. These links are checked against those by way of third sequences, and groups are then
merged along the strongest links.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from seqdist_cli.engine import kernels
from seqdist_cli.engine.arrays import Codes, Floats, Ints
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.msa.guide_trees import join, weights_of
from seqdist_cli.engine.msa.profiles import FIRST, SECOND, Singles, blosum62, letter_shares
from seqdist_cli.engine.msa.progressive import empty_rows, groups_of
from seqdist_cli.engine.sequences.alphabet import Kind
from seqdist_cli.engine.sequences.encoded import Sequences

# This also keeps sequences short enough for the 16 bits that a link has for its place.
MOST_BYTES = 1 << 31
_LINKS, _LANES = 8, 8
# The most that a gap at an end costs, in nats. Unrelated DNA aligns too well to charge it more.
_NATS_IN_A_GAP = {Kind.DNA: 5, Kind.PROTEIN: 40}
# How many third sequences check each link, and how many random splits are aligned anew.
_RELAYS, _REFINEMENTS = 12, 30

# How much likelier than by chance: equal bases, a transition, and a transversion.
_EQUAL, _TRANSITION, _TRANSVERSION = 2.6, 0.65, 0.375


class PairModel(NamedTuple):
    """As kernels/msa/posteriors.cpp says. The chances of gaps are about those of ProbCons."""

    odds: Singles
    opens: Singles = np.array([0.012, 0.008], np.float32)
    goes_on: Singles = np.array([0.4, 0.9], np.float32)
    ends: Singles = np.array([0.6, 0.02, 0.18], np.float32)
    goes_on_at_ends: float = 0.9


def pair_model(kind: Kind, longest: int) -> PairModel:
    if kind is Kind.DNA:
        odds = np.full((4, 4), _TRANSVERSION)
        odds[range(4), range(4)], odds[range(4), [2, 3, 0, 1]] = _EQUAL, _TRANSITION
    else:
        odds = np.sqrt(np.ldexp(1.0, blosum62().astype(int)))  # Its scores are in half bits.
    shares = letter_shares(kind).astype(np.float64)
    # A letter that could be any has the odds of chance.
    model = PairModel((1 + np.einsum("ak,kl,bl->ab", shares, odds - 1, shares)).astype(np.float32))
    # Even a gap as long as the longest sequence must keep a chance that the kernel can hold.
    goes_on = max(model.goes_on_at_ends, 1 - _NATS_IN_A_GAP[kind] / longest)
    return model._replace(goes_on_at_ends=goes_on)


def cells_in(lengths: Ints) -> float:
    """Of the tables of all pairs."""
    return float(lengths.sum(dtype=float) ** 2 - (lengths.astype(float) ** 2).sum()) / 2


def memory_for(lengths: Ints, threads: int) -> int:
    links = 4 * _LINKS * len(lengths) * int(lengths.sum())
    return 2 * links + threads * 4 * _LANES * int(lengths.max()) ** 2


def align_by_posteriors(sequences: Sequences, kind: Kind, context: Context) -> Codes:
    """`sequences` lie end to end, the longest first. The context's progress goes from 0 to 1."""
    count, lengths = len(sequences), sequences.lengths
    model = pair_model(kind, sequences.longest)
    links = np.zeros((count, len(sequences.codes), _LINKS), np.uint32)

    def link(x: int) -> int:
        # Only the rows of the table are scaled, so they should be the longer sequence.
        others = np.arange(x + 1, count)
        kernels.native.link_letters(sequences, x, others, model, links)
        return len(others)

    for pairs in context.map(link, range(count - 1)):
        context.part.advance(0.8 * pairs / count**2)
    expected = np.add.reduceat(links[:, :, 0] >> 16, sequences.starts, axis=1, dtype=np.int64)
    accuracy = (expected + expected.T) / (2 * 0xFFFF * np.minimum(lengths[:, None], lengths))
    merges, heights = join(1 - accuracy)
    weights, groups = weights_of(merges, heights), groups_of(merges)

    relays, relayed = _spread(groups[-1], weights), np.zeros_like(links)

    def relay(x: int) -> int:
        kernels.native.relay_links(sequences, x, relays, links, relayed)
        return x

    for pairs in context.map(relay, range(count - 1, 0, -1)):
        context.part.advance(pairs / count**2)

    merger = _Merger(sequences, relayed, weights)
    for first, second in merges.tolist():
        context.call(partial(merger.merge, groups[first], groups[second]))
    generator = np.random.default_rng(1)
    for _ in range(_REFINEMENTS if count > 2 else 0):
        order, size = generator.permutation(count), generator.integers(1, count)
        context.call(partial(merger.merge, order[:size], order[size:]))
    rows = empty_rows(count, int(merger.columns.max()) + 1, context)
    rows[merger.owners, merger.columns] = sequences.codes
    return rows


def _spread(order: Ints, weights: Floats) -> Ints:
    """Sequences from all over the guide tree, each as likely as its weight."""
    if len(order) <= _RELAYS:
        return order
    places = np.searchsorted(np.cumsum(weights[order]), (np.arange(_RELAYS) + 0.5) / _RELAYS)
    return np.unique(order[places])


class _Merger:
    """Keeps the column of each letter, in the alignment of the group that it is in."""

    def __init__(self, sequences: Sequences, links: Codes, weights: Floats) -> None:
        self._sequences, self._links, self._weights = sequences, links, weights
        self.owners = np.repeat(np.arange(len(sequences)), sequences.lengths)
        self.columns = np.arange(len(self.owners)) - sequences.starts[self.owners]

    def merge(self, first: Ints, second: Ints) -> None:
        letters, widths = [], []
        for group in (first, second):
            is_member = np.bincount(group, minlength=len(self._sequences)) > 0
            letters.append(own := np.flatnonzero(is_member[self.owners]))
            # Columns in which only the other group had letters are closed up.
            kept = np.cumsum(np.bincount(self.columns[own]) > 0)
            self.columns[own] = kept[self.columns[own]] - 1
            widths.append(int(kept[-1]))
        path = kernels.native.align_by_links(
            self._sequences, self._links, self._weights, self.columns, first, second, *widths
        )
        for own, side in zip(letters, (FIRST, SECOND), strict=True):
            self.columns[own] = np.flatnonzero(path & side)[self.columns[own]]
