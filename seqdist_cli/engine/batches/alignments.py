"""Alignments of many pairs: in lanes where that is faster, and else one at a time.

Both ways give the same alignments. Pair i is queries[i] and targets[i].
"""

import numpy as np

from seqdist_cli.engine import kernels, tuning
from seqdist_cli.engine.arrays import Flags, Ints, are_bytes
from seqdist_cli.engine.batches import banded_passes, sweeps
from seqdist_cli.engine.batches.aligned import Alignments
from seqdist_cli.engine.batches.distances import paired_distances
from seqdist_cli.engine.batches.lane_table import MOST_LETTERS, LaneTable, lane_tables
from seqdist_cli.engine.batches.packing import Forbidden, pack_either_way
from seqdist_cli.engine.batches.sweeps import OVERFLOWED, BestEnds, Traced
from seqdist_cli.engine.costs.tables import NO_LIMIT, TOO_FAR, Costs
from seqdist_cli.engine.pairwise.alignment import Aligner, Mode
from seqdist_cli.engine.progress import UNWATCHED, Progress
from seqdist_cli.engine.sequences.alphabet import reverse_complement
from seqdist_cli.engine.sequences.encoded import Sequences

# Of the progress, this much goes to each pass that leaves some pairs for a later one.
_PASS_SHARE = 0.6


def on_each_strand(
    queries: Sequences, targets: Sequences, strands: tuple[bool, ...]
) -> tuple[Sequences, Sequences]:
    """Repeat each pair for each of s strands (True is reverse); pair i then starts at i * s."""
    if strands == (False,) or not len(targets):
        return queries, targets
    # Many pairs share a target, so the letters are turned where they lie, and not pair by pair.
    first, stop = int(targets.starts.min()), int(targets.stops.max())
    letters = targets.codes[first:stop]
    forward = Sequences(letters, targets.starts - first, targets.stops - first)
    reverse = Sequences(reverse_complement(letters), stop - targets.stops, stop - targets.starts)
    joined = Sequences.join([reverse if strand else forward for strand in strands])
    places = np.arange(len(joined)).reshape(len(strands), -1).T.ravel()
    return queries.take(places % len(queries)), joined.take(places)


def renumbered(queries: Sequences, targets: Sequences, costs: Costs) -> tuple[Sequences, Sequences]:
    """Fit pairs of texts with more letters than a byte can number for the lanes, if that pays.

    Where all letters cost the same, only those that both sides of a pair have need their own codes.
    """
    if are_bytes(queries.codes, targets.codes) or costs.lists_letters or len(queries) < 2:
        return queries, targets
    # Bytes would send longer pairs to wavefronts, which settle ties in another way.
    if max(queries.longest, targets.longest) >= tuning.SHORTEST_FOR_WAVEFRONTS:
        return queries, targets
    first, second = kernels.native.renumber_pairs(queries, targets)
    letters = int(first.max(initial=0)) + 1
    cells = np.mean(queries.lengths * targets.lengths)
    if letters > MOST_LETTERS or letters * cells > tuning.MOST_RENUMBERED_WORK:
        return queries, targets
    return Sequences.end_to_end(first, queries.lengths), Sequences.end_to_end(
        second, targets.lengths
    )


class BatchAligner:
    def __init__(self, aligner: Aligner) -> None:
        self.aligner, self.objective = aligner, aligner.objective
        self._tables: dict[int, list[LaneTable]] = {}

    def tables(self, queries: Sequences, targets: Sequences) -> list[LaneTable]:
        """None serves text of many letters, costs of many digits, or gaps that raise the score."""
        if not are_bytes(queries.codes, targets.codes):
            return []
        letters = len(self.objective.rewards)
        if self.objective.costs.is_open_ended:
            letters = 1 + max(int(side.codes.max(initial=0)) for side in (queries, targets))
        if letters not in self._tables:
            self._tables[letters] = lane_tables(self.objective, self.aligner.mode.ends, letters)
        return self._tables[letters]

    @property
    def trace_bytes(self) -> float:
        """The memory for the trace of one batch."""
        context = self.aligner.context
        return min(tuning.MAX_TRACE_BYTES, context.memory_bound / (4 * context.threads))

    def suit_lanes(self, queries: Sequences, targets: Sequences) -> Flags:
        rows, columns = queries.lengths, targets.lengths
        shorter, longer = np.minimum(rows, columns), np.maximum(rows, columns)
        tables = self.tables(queries, targets)
        suits: Flags = (shorter > 0) & (longer <= tuning.NEVER_IN_LANES) & bool(tables)
        if self.aligner.mode is Mode.GLOBAL:
            suits &= shorter < tuning.SHORTEST_FOR_WAVEFRONTS
        chosen = np.flatnonzero(suits)
        if longer[chosen].max(initial=0) > tuning.ALWAYS_SWEPT:
            packing, _ = pack_either_way(queries.take(chosen), targets.take(chosen), tables[0])
            suits[chosen] = ~packing.are_faster_alone(tables[0])
        return suits

    def best_ends(
        self,
        queries: Sequences,
        targets: Sequences,
        least: Ints | None = None,
        progress: Progress = UNWATCHED,
    ) -> BestEnds:
        """The scores of `Aligner.objective`. One that is below `least` may be given too low."""
        queries, targets = renumbered(queries, targets, self.aligner.costs)
        count, mode = len(queries), self.aligner.mode
        least = np.full(count, -TOO_FAR) if least is None else least
        found = BestEnds.at_corners(queries, targets, 0)
        in_lanes = self.suit_lanes(queries, targets)
        if len(chosen := np.flatnonzero(in_lanes)):
            sides = queries.take(chosen), targets.take(chosen)
            step = progress.step(len(chosen) / count)
            found.put(chosen, self._ends_in_lanes(*sides, least[chosen], step))
        if mode is Mode.LOCAL:
            in_lanes &= found.scores != OVERFLOWED
        rest = np.flatnonzero(~in_lanes)
        if mode is Mode.GLOBAL and len(rest):
            sides = queries.take(rest), targets.take(rest)
            limits = np.minimum(-least[rest], NO_LIMIT)
            found.scores[rest] = -paired_distances(
                *sides, self.aligner.costs, limits, progress.rest()
            )
            return found
        for pair in rest.tolist():
            best = self.aligner.best_end(queries[pair], targets[pair], progress.step(1 / count))
            found.scores[pair], found.stops[pair] = best
        return found

    def _ends_in_lanes(
        self, queries: Sequences, targets: Sequences, least: Ints, progress: Progress
    ) -> BestEnds:
        tables = self.tables(queries, targets)
        if self.aligner.mode is not Mode.LOCAL:
            return banded_passes.best_ends(queries, targets, tables[0], least, progress)[0]
        nothing, tile = Forbidden.nothing(len(queries)), self.aligner.tile_size
        return sweeps.best_local_ends(queries, targets, tables, nothing, least, tile, progress)

    def trace(
        self, queries: Sequences, targets: Sequences, ends: BestEnds, progress: Progress = UNWATCHED
    ) -> Alignments:
        """The alignments that `best_ends` has found."""
        queries, targets = renumbered(queries, targets, self.aligner.costs)
        suits = self._suit_tracing_in_lanes(queries, targets)
        return self._trace(queries, targets, suits, ends, _Finished(len(queries)), progress)

    def align(
        self, queries: Sequences, targets: Sequences, progress: Progress = UNWATCHED
    ) -> Alignments:
        """As `best_ends` and then `trace`, in fewer passes."""
        queries, targets = renumbered(queries, targets, self.aligner.costs)
        suits = self._suit_tracing_in_lanes(queries, targets)
        done = _Finished(len(queries))
        ends = BestEnds.at_corners(queries, targets, -TOO_FAR)
        if self.aligner.mode is not Mode.LOCAL and len(chosen := np.flatnonzero(suits)):
            sides = queries.take(chosen), targets.take(chosen)
            table = self.tables(queries, targets)[0]
            step = progress.step(_PASS_SHARE * suits.mean())
            found, strays = banded_passes.trace(*sides, table, self.trace_bytes, step)
            ends.put(chosen, strays)
            for traced in found:
                done.add(chosen[traced.pairs], self.finish(*sides, traced))
        if len(unknown := np.flatnonzero(suits & done.is_left & (ends.scores == -TOO_FAR))):
            sides = queries.take(unknown), targets.take(unknown)
            step = progress.step(_PASS_SHARE * progress.left * len(unknown) / len(queries))
            ends.put(unknown, self._ends_in_lanes(*sides, ends.scores[unknown], step))
        return self._trace(queries, targets, suits, ends, done, progress)

    def finish(self, queries: Sequences, targets: Sequences, traced: Traced) -> Alignments:
        """Add the distances and the scores that are reported."""
        scoring, distances, scores = self.aligner.scoring, -traced.scores, None
        if scoring:
            earned = sum(
                kernels.native.letter_sums(
                    side.take(traced.pairs).parts(traced.starts[:, k], traced.stops[:, k]),
                    scoring.rewards,
                )
                for k, side in enumerate((queries, targets))
            )
            if self.aligner.mode.is_scored:
                distances = (earned - traced.scores) // scoring.cost_factor
            scores = earned - distances * scoring.cost_factor
        forward = np.zeros(len(distances), bool)
        return Alignments(forward, traced.starts, traced.stops, traced.paths, distances, scores)

    def _suit_tracing_in_lanes(self, queries: Sequences, targets: Sequences) -> Flags:
        follow_tie_rule: Flags = self.aligner.keeps_borders(queries.lengths, targets.lengths)
        return self.suit_lanes(queries, targets) & follow_tie_rule

    def _trace(
        self,
        queries: Sequences,
        targets: Sequences,
        suits: Flags,
        ends: BestEnds,
        done: "_Finished",
        progress: Progress,
    ) -> Alignments:
        """Finish the pairs that are left. Those that lanes suit go there, unless too large."""
        whole = progress.rest(done.is_left.sum())
        if len(chosen := np.flatnonzero(suits & done.is_left)):
            sides = queries.take(chosen), targets.take(chosen)
            tables, step = self.tables(queries, targets), whole.step(len(chosen))
            for traced in sweeps.trace(*sides, tables, ends.take(chosen), self.trace_bytes, step):
                done.add(chosen[traced.pairs], self.finish(*sides, traced))
        rest = np.flatnonzero(done.is_left)
        alone = [
            self.aligner.align(queries[pair], targets[pair], progress=whole.step(1))
            for pair in rest.tolist()
        ]
        done.add(rest, Alignments.of(alone))
        return done.in_order()


class _Finished:
    """The alignments of a batch, as the passes give them."""

    def __init__(self, pairs: int) -> None:
        self.is_left = np.ones(pairs, bool)
        self.places: list[Ints] = []
        self.parts: list[Alignments] = []

    def add(self, pairs: Ints, found: Alignments) -> None:
        self.is_left[pairs] = False
        self.places.append(pairs)
        self.parts.append(found)

    def in_order(self) -> Alignments:
        order = np.empty(len(self.is_left), np.int64)
        order[np.concatenate(self.places)] = np.arange(len(order))
        return Alignments.join(self.parts).take(order)
