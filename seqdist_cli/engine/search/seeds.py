"""Ruling out most of a target before a search scans it (after Wu and Manber 1992).

Cut a pattern into p seeds. An edit spoils at most one, so a hit with at most e edits holds p - e of
them letter for letter, on diagonals no more than e apart. Only such places need a scan.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from seqdist_cli.engine import kernels, tuning
from seqdist_cli.engine.arrays import Codes, Flags, Ints, ranges
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.search.patterns import PatternProfiles
from seqdist_cli.engine.sequences.encoded import Sequences

_LETTERS_IN_A_PART = 1 << 21


@dataclass(frozen=True, eq=False)
class Seeds:
    """The seeds of a group of profiles: k-mers of `size` letters, as numbers in `base`.

    `keys` are sorted, and `profile_indices` and `ends` say where each comes from. For each profile,
    `lengths` has its length, `edits` the most edits of a hit, and `needed` how many seeds a hit
    must hold.
    """

    base: int
    size: int
    keys: Ints
    profile_indices: Ints
    ends: Ints
    lengths: Ints
    edits: Ints
    needed: Ints

    @cached_property
    def _by_key(self) -> tuple[Flags, Ints, Ints]:
        """For each possible key: whether it is a seed's, the first such seed, and their number."""
        firsts, counts = np.zeros((2, self.base**self.size), np.int64)
        is_sought = np.zeros(len(counts), bool)
        keys, *found = np.unique(self.keys, return_index=True, return_counts=True)
        is_sought[keys], firsts[keys], counts[keys] = True, *found
        return is_sought, firsts, counts

    def promising(self, targets: Sequences, context: Context) -> tuple[Sequences, Ints]:
        """Stretches that hold every hit, and their records."""
        overlap = int((self.lengths + self.edits).max())

        def search(start: int) -> Ints:
            codes = targets.codes[start : start + _LETTERS_IN_A_PART + overlap]
            return self._windows(codes) + start

        parts = context.map(search, range(0, len(targets.codes), _LETTERS_IN_A_PART), brief=True)
        starts, stops = _union(np.hstack(list(parts)))
        firsts = np.searchsorted(stops, targets.starts, "right")
        lasts = np.maximum(np.searchsorted(starts, targets.stops), firsts)
        records, windows = np.repeat(np.arange(len(targets)), lasts - firsts), ranges(firsts, lasts)
        starts = np.maximum(starts[windows], targets.starts[records])
        stops = np.minimum(stops[windows], targets.stops[records])
        return Sequences(targets.codes, starts, stops), records

    def _windows(self, codes: Codes) -> Ints:
        """Where hits may lie, as a row of starts and a row of stops.

        If seeds are too many to help, as in a repeat, that is all of `codes`.
        """
        is_sought, firsts, counts = self._by_key
        places, keys = kernels.native.find_seeds(codes, self.base, is_sought).reshape(-1, 2).T
        firsts, counts, whole = firsts[keys], counts[keys], np.array([[0], [len(codes)]])
        affordable = len(codes) * _scan_time(self.edits) / tuning.SEED_FOUND_TIME
        if counts.sum() > min(affordable, tuning.MAX_SEEDS_FOUND):
            return whole
        seeds = ranges(firsts, firsts + counts)
        diagonals = np.repeat(places, counts) - self.ends[seeds]
        # One number orders them by profile and then by diagonal.
        margin = int(self.lengths.max())
        spacing = len(codes) + margin
        ordered = np.sort(self.profile_indices[seeds] * spacing + margin + diagonals)
        owners = ordered // spacing
        lasts = np.arange(len(ordered)) + self.needed[owners] - 1
        gather = ordered.take(lasts, mode="clip") - ordered <= self.edits[owners]
        gather &= lasts < len(ordered)
        owners, diagonals = owners[gather], ordered[gather] % spacing - margin
        edits = self.edits[owners]
        windows = _union(np.stack([diagonals - edits, diagonals + self.lengths[owners] + edits]))
        covered = np.diff(windows, axis=0).sum()
        return whole if covered > tuning.MAX_SEEDED_SHARE * len(codes) else windows


def seeds_for(profiles: PatternProfiles, targets: Sequences) -> Seeds | None:
    """None if seeds could miss a hit, or would take longer than the scan that they save."""
    if len(targets.codes) < tuning.MIN_LETTERS_FOR_SEEDS or not profiles.gap_range[0]:
        return None
    is_free, edits = profiles.profile == 0, profiles.bounds // _cheapest_edit(profiles)
    # A letter that matches several, as an ambiguity code does, can be in no seed.
    is_plain = (is_free.sum(axis=1) == 1)[profiles.letters]
    codes = is_free.argmax(axis=1)[profiles.letters]
    bits = 2 if codes.max(where=is_plain, initial=0) < 4 else 4
    fewest_seeds = edits + edits // tuning.EDITS_PER_SPARE_SEED + 1
    size = min(int((profiles.lengths // fewest_seeds).min()), tuning.MAX_SEED_BITS // bits)
    is_scan_fast = _scan_time(edits) < tuning.SEED_MIN_SPEEDUP * tuning.SEED_LOOKUP_TIME
    if size * bits < tuning.MIN_SEED_BITS or is_scan_fast:
        return None

    counts = profiles.lengths // size
    owners = np.repeat(np.arange(len(counts)), counts)
    ends = (ranges(np.zeros_like(counts), counts) + 1) * size
    letters = (profiles.offsets[owners] + ends - 1)[:, None] - np.arange(size)
    keys = (codes[letters] << bits * np.arange(size)).sum(axis=1) % (1 << bits * size)
    usable = np.flatnonzero(is_plain[letters].all(axis=1))
    needed = np.bincount(owners[usable], minlength=len(counts)) - edits
    share_by_chance = (counts * profiles.lengths)[needed == 1].sum() / (1 << bits * size)
    if needed.min() < 1 or share_by_chance > tuning.MAX_SEEDED_SHARE:
        return None
    order = usable[np.argsort(keys[usable])]
    return Seeds(
        1 << bits, size, keys[order], owners[order], ends[order], profiles.lengths, edits, needed
    )


def near_copies(profiles: PatternProfiles, targets: Sequences) -> PatternProfiles | None:
    """The profiles under bounds that seeds can serve, if their own are far above those."""
    if targets.lengths.mean() < tuning.MIN_LETTERS_FOR_SEEDS or not profiles.gap_range[0]:
        return None
    bounds = profiles.lengths // tuning.LETTERS_PER_EDIT_OF_A_NEAR_COPY * _cheapest_edit(profiles)
    if (2 * bounds > profiles.bounds).any():
        return None
    return near if seeds_for(near := profiles.within(bounds), targets) else None


def _cheapest_edit(profiles: PatternProfiles) -> int:
    return int(min(profiles.profile[profiles.profile > 0].min(), profiles.deletions.min()))


def _scan_time(edits: Ints) -> int:
    return int((edits + tuning.SCAN_PATTERN_TIME).sum())


def _union(intervals: Ints) -> Ints:
    """Sort intervals and join those that meet. They are a row of starts and a row of stops."""
    starts, stops = np.sort(intervals, axis=1)
    is_apart = np.ones(len(starts) + 1, bool)
    is_apart[1:-1] = starts[1:] > stops[:-1]
    return np.stack([starts[is_apart[:-1]], stops[is_apart[1:]]])
