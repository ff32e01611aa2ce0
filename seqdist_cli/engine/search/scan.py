"""Finding patterns in sequences (Sellers 1980, section 3).

best    every interval at the least distance (Definition 1)
local   every interval with no nearer one inside or around it (Definition 2)
sites   one hit for each set of local hits that are linked by shared starts and ends

A scan finds where hits can end (Theorem 1); Theorem 2 then runs only in windows around those ends.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from itertools import product

import numpy as np

from seqdist_cli.engine import kernels, tuning
from seqdist_cli.engine.arrays import Flags, Ints, Numbers, ranges
from seqdist_cli.engine.batches.sizes import FULL_BATCH, even_runs
from seqdist_cli.engine.context import Advance, Context, no_progress
from seqdist_cli.engine.search.budget import Budget
from seqdist_cli.engine.search.hits import Hits
from seqdist_cli.engine.search.long_patterns import (
    bands_beat_scan,
    ends_in_bands,
    hits_in_bands,
    suit_bands,
)
from seqdist_cli.engine.search.patterns import UNBOUNDED, PatternProfiles
from seqdist_cli.engine.search.seeds import near_copies, seeds_for
from seqdist_cli.engine.sequences.encoded import Sequences
from seqdist_cli.option_names import Option

# Not a power of two, or all lanes would read through the same set of the cache.
_PIECE_LETTERS = 4160
_LETTERS_IN_A_TASK = 1 << 21
_PATTERN_LETTERS_IN_A_BRIEF_TASK = 1000
# A band's rows stay in the cache, unless that would repeat much of the work in the overlaps.
_BAND_LETTERS, _HITS_IN_A_BAND = 1 << 17, 6
_ENDS_IN_A_WINDOW = 2048
_BYTES_A_WINDOW = 72
_CELLS_IN_A_TASK, _WINDOWS_IN_A_TASK = 1 << 23, 16


class SearchMode(StrEnum):
    BEST = "best"
    LOCAL = "local"
    SITES = "sites"


@dataclass(frozen=True)
class Search:
    groups: Sequence[PatternProfiles]
    pattern_lengths: Ints
    mode: SearchMode
    context: Context
    circular: bool = False
    _advance: Advance = no_progress

    def run(self, targets: Sequences, advance: Advance = no_progress) -> Hits:
        """Hits by record, pattern and position. On a circle they may pass the record's end."""
        margins = np.zeros_like(targets.lengths)
        searched = targets
        if self.circular:
            searched, margins = self._unrolled(targets)
        # Each group of patterns passes over all letters.
        watched = replace(self, _advance=lambda letters: advance(letters / len(self.groups)))
        hits = watched._all_hits(searched)
        origins = (searched.starts + margins)[hits.records]
        hits = replace(hits, starts=hits.starts - origins, stops=hits.stops - origins)
        hits = hits.take((hits.starts >= 0) & (hits.starts < targets.lengths[hits.records]))
        if self.mode is SearchMode.SITES:
            hits = self._one_a_site(hits, targets.lengths)
        keys = (hits.reverse, hits.stops, hits.starts, hits.patterns, hits.records)
        return hits.take(np.lexsort(keys))

    def _all_hits(self, targets: Sequences) -> Hits:
        parts, budget = [], Budget(self.context)
        for profiles in self.groups:
            # The ends are dropped once their hits are known, so they spend a copy of the budget.
            ends = self._ends(profiles, targets, replace(budget))
            for hits in self._solve(profiles, targets, ends, budget):
                budget.spend(hits.kernel_bytes)
                parts.append(hits)
        return Hits.join(parts)

    def _ends(self, profiles: PatternProfiles, targets: Sequences, budget: Budget) -> Ints:
        """Where hits can end: rows of profile, record, end and distance."""
        records, found = np.flatnonzero(targets.lengths), np.zeros((0, 4), np.int64)
        if self.mode is SearchMode.BEST and (near := near_copies(profiles, targets)):
            # A record with a near copy of each pattern need not be searched any further.
            unwatched = replace(self, _advance=no_progress)
            found = unwatched._ends_in(near, targets, records, replace(budget))
            has_copy = np.zeros((len(targets), len(self.pattern_lengths)), bool)
            has_copy[found[:, 1], profiles.patterns[found[:, 0]]] = True
            is_done = np.asarray(has_copy[:, profiles.patterns].all(axis=1))
            records, found = records[~is_done[records]], found[is_done[found[:, 1]]]
            budget.spend(found.nbytes)
            self._advance(float(targets.lengths[is_done].sum()))
        if not len(records):
            return found
        rest = self._ends_in(profiles, targets, records, budget)
        return np.concatenate([found, rest]) if len(found) else rest

    def _ends_in(
        self, profiles: PatternProfiles, targets: Sequences, records: Ints, budget: Budget
    ) -> Ints:
        stretches = whole = targets.take(records)
        if seeds := seeds_for(profiles, whole):
            stretches, owners = seeds.promising(whole, self.context)
            records = records[owners]
            self._advance(float(whole.lengths.sum() - stretches.lengths.sum()))
        # Where the seeds of several patterns point, most stretches are another pattern's.
        is_mixed = seeds is not None and np.ptp(profiles.patterns) > 0
        may_deepen = self.mode is SearchMode.BEST and not is_mixed
        if bands_beat_scan(profiles, stretches, may_deepen=may_deepen):
            return self._sweep(profiles, stretches, records, budget)
        return self._scan(profiles, stretches, records, budget)

    def _sweep(
        self, profiles: PatternProfiles, stretches: Sequences, records: Ints, budget: Budget
    ) -> Ints:
        """As `_scan`, in bands."""
        size = max(_BAND_LETTERS, _HITS_IN_A_BAND * profiles.longest_hit)
        pieces, lead_ins, owners = _cut(stretches, size, profiles.longest_hit)
        records, patterns = records[owners], np.unique(profiles.patterns).tolist()

        def sweep(task: tuple[int, int]) -> tuple[Ints, float]:
            record, pattern = task
            own, is_best = np.flatnonzero(records == record), self.mode is SearchMode.BEST
            ends = ends_in_bands(
                profiles, pattern, pieces.take(own), lead_ins[own], record, is_best=is_best
            )
            return ends, float((pieces.lengths[own] - lead_ins[own]).sum())

        found = [np.zeros((0, 4), np.int64)]
        for ends, letters in self.context.map(
            sweep, product(np.unique(records).tolist(), patterns)
        ):
            budget.spend(ends.nbytes)
            found.append(ends)
            self._advance(letters / len(patterns))
        return np.concatenate(found)

    def _unrolled(self, targets: Sequences) -> tuple[Sequences, Ints]:
        """Each circle with as much of itself before and after as a hit can span."""
        span = max((profiles.longest_hit for profiles in self.groups), default=0)
        # Where insertions are free a hit could circle for ever, so it is held to one more turn.
        margins = np.where(span < UNBOUNDED, span, targets.lengths) * (targets.lengths > 0)
        circles = [
            np.pad(record, margin, "wrap") if margin else record
            for record, margin in zip(targets, margins.tolist(), strict=True)
        ]
        return Sequences.of(circles), margins

    def _scan(
        self, profiles: PatternProfiles, stretches: Sequences, records: Ints, budget: Budget
    ) -> Ints:
        """The ends in some stretches, each of which is part of one of the `records`."""
        span, to_fill_lanes = profiles.longest_hit, int(stretches.lengths.sum()) // FULL_BATCH
        size = max(min(to_fill_lanes, max(_PIECE_LETTERS, 12 * span)), span)
        pieces, lead_ins, owners = _cut(stretches, size, span)
        records = records[owners]
        is_best = self.mode is SearchMode.BEST
        # What each record's pieces have found so far narrows the search in its later ones.
        bounds_in: dict[int, Ints] = {}

        def scan(task: slice, most_bytes: int) -> Ints | None:
            only = int(records[task][0]) if (records[task] == records[task][0]).all() else -1
            bounds = bounds_in.get(only, profiles.bounds)
            ends = kernels.native.scan(
                profiles,
                bounds,
                pieces.take(task),
                lead_ins[task],
                is_best,
                profiles.lane_bytes,
                most_bytes,
            ).reshape(-1, 4)
            if ends.nbytes > most_bytes:
                return None
            ends[:, 1] = records[task][ends[:, 1]]
            if is_best:
                ends = _nearest_only(ends, profiles)
                if only >= 0:
                    least = np.full(len(self.pattern_lengths), bounds.max())
                    np.minimum.at(least, profiles.patterns[ends[:, 0]], ends[:, 3])
                    bounds_in[only] = np.minimum(
                        bounds_in.get(only, bounds), least[profiles.patterns]
                    )
            return ends

        batch_letters = np.add.reduceat(pieces.lengths, np.arange(0, len(pieces), FULL_BATCH))
        share = _LETTERS_IN_A_TASK / (1 + len(profiles.letters) / 100)
        tasks = [
            slice(task.start * FULL_BATCH, task.stop * FULL_BATCH)
            for task in even_runs(batch_letters, batch_letters.sum() / share)
        ]
        found, pruned_at = [np.zeros((0, 4), np.int64)], budget.held
        results = budget.map(scan, tasks, brief=_is_brief(profiles))
        for task, ends in zip(tasks, results, strict=True):
            found.append(ends)
            budget.spend(ends.nbytes)
            if is_best and budget.held - pruned_at > budget.left:
                # Ties that a nearer hit has since beaten make room.
                budget.held -= sum(part.nbytes for part in found)
                found = [_nearest_only(np.concatenate(found), profiles)]
                budget.spend(found[0].nbytes)
                pruned_at = budget.held
            self._advance(float((pieces.lengths[task] - lead_ins[task]).sum()))
        ends = np.concatenate(found)
        return _nearest_only(ends, profiles) if is_best else ends

    def _solve(
        self, profiles: PatternProfiles, targets: Sequences, ends: Ints, budget: Budget
    ) -> Iterator[Hits]:
        """The hits, with their starts and paths, that have these ends."""
        ends = ends[np.lexsort(ends[:, 2::-1].T)]
        if len(ends) and suit_bands(profiles):
            clusters = np.split(ends, np.flatnonzero(_starts_cluster(profiles, ends))[1:])
            least = tuning.FEWEST_EDITS_FOR_BANDED_HITS * profiles.gap_range[0]

            def align(cluster: Ints) -> Hits | None:
                is_wide = self.mode is SearchMode.BEST or cluster[:, 3].max() >= least
                return hits_in_bands(profiles, targets, cluster) if is_wide else None

            others = [ends[:0]]
            for cluster, hits in zip(clusters, self.context.map(align, clusters), strict=True):
                if hits is None:
                    others.append(cluster)
                else:
                    yield hits
            ends = np.concatenate(others)
        if len(ends):
            yield from self._solve_windows(profiles, targets, ends, budget)

    def _solve_windows(
        self, profiles: PatternProfiles, targets: Sequences, ends: Ints, budget: Budget
    ) -> Iterator[Hits]:
        windows, records = _windows(profiles, targets, ends, replace(budget))
        profile_index, *_, lowest, highest, _ = windows.T
        cells = (highest - lowest + FULL_BATCH) * (profiles.lengths[profile_index] + 1)
        self.context.require_memory(
            float(cells.max()) * 2 * profiles.lane_bytes,
            "aligning a hit of a pattern this long",
            f"Lower {Option('max_distance')}, use 'align --mode infix'",
        )

        def solve(task: slice, most_bytes: int) -> Hits | None:
            fields, runs = kernels.native.solve_windows(
                profiles,
                profiles.same,
                targets.codes,
                windows[task],
                profiles.lane_bytes,
                most_bytes,
            )
            if sum(part.nbytes for part in (fields, *runs)) > most_bytes:
                return None
            window, starts, stops, distances, counts = fields.reshape(-1, 5).T
            own, record = profile_index[task][window], records[task][window]
            places = (record, profiles.patterns[own], profiles.reverse[own], starts, stops)
            return Hits(*places, distances, np.cumsum(counts) - counts, counts, *runs)

        # A task's windows share their memory, and fresh pages cost more than the cells they hold.
        reusing = max(cells.sum() / (_WINDOWS_IN_A_TASK * cells.max()), self.context.threads)
        tasks = even_runs(cells, min(cells.sum() / _CELLS_IN_A_TASK, reusing))
        return budget.map(solve, tasks, brief=_is_brief(profiles))

    def _one_a_site(self, hits: Hits, record_lengths: Ints) -> Hits:
        """Keep the hit of each site whose length is nearest to its pattern's.

        Local hits that nest also share ends, so in order of start a site's hits are adjacent.
        """
        if not len(hits):
            return hits
        keys = (hits.records, hits.patterns, hits.reverse)
        hits = hits.take(np.lexsort((hits.stops, hits.starts, *keys)))
        new_strand = _changes(hits.records, hits.patterns, hits.reverse)
        new_site = new_strand | (_changes(hits.starts) & (hits.stops > np.roll(hits.stops, 1)))
        sites = np.cumsum(new_site)
        if self.circular:
            firsts = np.flatnonzero(new_strand)
            lasts = np.append(firsts[1:], len(hits)) - 1
            wraps = hits.stops[lasts] - record_lengths[hits.records[lasts]] >= hits.stops[firsts]
            joined = np.arange(sites[-1] + 1)
            joined[sites[lasts[wraps]]] = sites[firsts[wraps]]
            sites = joined[sites]
        mismatch = abs(hits.stops - hits.starts - self.pattern_lengths[hits.patterns])
        order = np.lexsort((mismatch, sites))
        return hits.take(order[_changes(sites[order])])


def _is_brief(profiles: PatternProfiles) -> bool:
    """Whether their tasks need no worker thread to keep Ctrl-C responsive."""
    is_short = len(profiles.letters) <= _PATTERN_LETTERS_IN_A_BRIEF_TASK
    return is_short and profiles.longest_hit < UNBOUNDED


def _changes(*columns: Numbers) -> Flags:
    """Where any column differs from the row before. The first row counts."""
    changed = np.ones(len(columns[0]), bool)
    changed[1:] = np.logical_or.reduce([column[1:] != column[:-1] for column in columns])
    return changed


def _cut(targets: Sequences, size: int, longest_hit: int) -> tuple[Sequences, Ints, Ints]:
    """Cut the targets into pieces of up to `size` new letters, longest first.

    Also gives each piece's overlap with the one before, so that no hit is cut, and its record.
    """
    counts = -(-targets.lengths // size)
    records = np.repeat(np.arange(len(targets)), counts)
    offsets = ranges(np.zeros_like(counts), counts) * size
    lead_ins = np.minimum(offsets, longest_hit)
    starts = targets.starts[records] + offsets
    stops = np.minimum(starts + size, targets.stops[records])
    order = np.argsort(starts - stops, kind="stable")
    pieces = Sequences(targets.codes, starts - lead_ins, stops)
    return pieces.take(order), lead_ins[order], records[order]


def _nearest_only(ends: Ints, profiles: PatternProfiles) -> Ints:
    """The ends at the least distance of their pattern and record, both strands together."""
    keys = ends[:, 1] * (int(profiles.patterns.max()) + 1) + profiles.patterns[ends[:, 0]]
    different, which = np.unique(keys, return_inverse=True)
    least = np.full(len(different), profiles.bounds.max())
    np.minimum.at(least, which, ends[:, 3])
    return np.compress(ends[:, 3] == least[which], ends, axis=0)


def _starts_cluster(profiles: PatternProfiles, ends: Ints) -> Flags:
    """For sorted ends: whether each is too far from the one before to share a start with it."""
    profile_index, record, end, _ = ends.T
    leftward, rightward = profiles.most_indels(profile_index, profiles.bounds[profile_index])
    is_far: Flags = end - np.roll(end, 1) > leftward + rightward
    return _changes(profile_index, record) | is_far


def _windows(
    profiles: PatternProfiles, targets: Sequences, ends: Ints, budget: Budget
) -> tuple[Ints, Ints]:
    """Rows of the kernel's `Window` for sorted ends, and their records.

    A window's band holds the paths to its own ends, and those to any other end within the bound
    that can share a start with them.
    """
    profile_index, record, end, distance = ends.T
    bound = profiles.bounds[profile_index]
    leftward, rightward = profiles.most_indels(profile_index, bound)
    new_cluster = _starts_cluster(profiles, ends)
    cluster_start = end[new_cluster][np.cumsum(new_cluster) - 1]
    size = np.maximum(_ENDS_IN_A_WINDOW, 2 * (leftward + rightward))
    firsts = np.flatnonzero(new_cluster | _changes((end - cluster_start) // size))
    budget.spend(len(firsts) * _BYTES_A_WINDOW)
    lasts = np.append(firsts[1:], len(end)) - 1

    profile_index, record = profile_index[firsts], record[firsts]
    bound = np.maximum.reduceat(distance, firsts)
    leftward, rightward = profiles.most_indels(profile_index, bound)
    has_left, has_right = ~new_cluster[firsts], ~np.append(new_cluster[firsts[1:]], True)
    start, stop = targets.starts[record], targets.stops[record]
    rows = profiles.lengths[profile_index]
    lowest = np.maximum(end[firsts] - rows - leftward - rightward * has_left, start - rows)
    highest = np.minimum(end[lasts] - rows + rightward + leftward * has_right, stop)
    columns = [profile_index, start, stop, end[firsts], end[lasts], lowest, highest, bound]
    return np.ascontiguousarray(np.stack(columns, axis=1)), record
