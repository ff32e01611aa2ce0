"""Long patterns, by the bands of one pair instead of a scan and its windows.

At the least distance of a cluster of ends every optimal path is earmarked. So a hit is any interval
at that distance, and its path is the one that the tie rule gives for the pattern against the
interval alone. Mostly the cluster has no other hits, and `_has_only_nearest` shows that.
"""

from itertools import pairwise

import numpy as np

from seqdist_cli.engine import tuning
from seqdist_cli.engine.arrays import Codes, Ints
from seqdist_cli.engine.costs.tables import Costs
from seqdist_cli.engine.pairwise.band import band_alignment
from seqdist_cli.engine.pairwise.infix import Infix, band_pays, free_row, nearest_infixes
from seqdist_cli.engine.pairwise.path import DELETION, INSERTION, MATCH, MISMATCH, Path
from seqdist_cli.engine.search.hits import Hits
from seqdist_cli.engine.search.patterns import PatternProfiles
from seqdist_cli.engine.sequences.encoded import Sequences


def suit_bands(profiles: PatternProfiles) -> bool:
    rows = int(profiles.lengths.min())
    if rows < tuning.SHORTEST_BANDED_INFIX:
        return False
    costs = _costs(np.zeros((2, 2), np.int64), profiles.gap_range, profiles.gap_range)
    has_few_letters = profiles.profile.shape[1] <= tuning.MOST_LETTERS_FOR_BANDED_SEARCH
    return has_few_letters and band_pays(rows, tuning.SHORTEST_BANDED_INFIX, costs)


def bands_beat_scan(profiles: PatternProfiles, targets: Sequences, *, may_deepen: bool) -> bool:
    """A scan needs many letters to fill its lanes, and cannot raise its bound step by step.

    `may_deepen` says that only the best hits count, and that any target may have them.
    """
    if not len(targets) or not suit_bands(profiles):
        return False
    usual, few = targets.lengths.mean(), tuning.MOST_SPANS_FOR_BANDED_SEARCH * profiles.longest_hit
    if usual < tuning.SHORTEST_BANDED_INFIX or targets.longest > tuning.LONGEST_BANDED_TARGET:
        return False
    edits = profiles.bounds.min() // profiles.gap_range[1]
    deepens = may_deepen and edits >= tuning.FEWEST_EDITS_FOR_BANDED_SEARCH
    is_scan_slow = profiles.lane_bytes > tuning.WIDEST_INFIX_LANE
    return bool(targets.lengths.sum() <= few or (deepens and (usual <= few or is_scan_slow)))


def ends_in_bands(
    profiles: PatternProfiles,
    pattern: int,
    pieces: Sequences,
    lead_ins: Ints,
    record: int,
    *,
    is_best: bool,
) -> Ints:
    """As a scan of these pieces of one record: rows of profile, record, end and distance."""
    indices = np.flatnonzero(profiles.patterns == pattern).tolist()
    places = [(index, piece) for index in indices for piece in range(len(pieces))]
    pairs = [_as_pair(profiles, index, pieces[piece]) for index, piece in places]
    bound = int(profiles.bounds[indices[0]])
    if is_best:
        least, nearest = nearest_infixes(pairs, bound)
        found = [(ends, np.full_like(ends, least)) for ends in nearest]
    else:
        found = [pair.ends_within(free_row(0, len(pair.target)), bound) for pair in pairs]
    rows = []
    for (index, piece), (ends, distances) in zip(places, found, strict=True):
        columns = np.broadcast_arrays(index, record, pieces.starts[piece] + ends, distances)
        rows.append(np.stack(columns, axis=1)[ends > lead_ins[piece]])
    return np.concatenate(rows)


def hits_in_bands(profiles: PatternProfiles, targets: Sequences, cluster: Ints) -> Hits | None:
    """The hits of a cluster of ends, in order. None if it takes a window to find them."""
    (index, record), ends, distances = cluster[0, :2].tolist(), cluster[:, 2], cluster[:, 3]
    least = int(distances.min())
    if np.count_nonzero(distances == least) > tuning.MOST_BANDED_HITS:
        return None
    origin = int(max(ends[0] - profiles.longest_hit, targets.starts[record]))
    target, ends = targets.codes[origin : ends[-1]], ends - origin
    pair = _as_pair(profiles, index, target)
    starts = {stop: pair.starts(stop, least) for stop in ends[distances == least].tolist()}
    if sum(map(len, starts.values())) > tuning.MOST_BANDED_HITS:
        return None
    if not _has_only_nearest(pair, ends, distances, starts):
        return None
    hits = []
    for stop, own in starts.items():
        for start in own.tolist():
            _, path = band_alignment(pair.query, pair.target[start:stop], pair.costs, least)
            path = _with_matches(path, profiles, index, target[start:stop])
            place = record, profiles.patterns[index], profiles.reverse[index]
            values = *place, origin + start, origin + stop, least, 0, len(path.lengths)
            fields = [np.array([value]) for value in values]
            hits.append(Hits(*fields, operations=path.operations, run_lengths=path.lengths))  # type: ignore[misc]
    return Hits.join(hits)


def _has_only_nearest(pair: Infix, ends: Ints, distances: Ints, starts: dict[int, Ints]) -> bool:
    """Whether the best intervals to all other ends lie around or inside one of the nearest.

    `starts` has those of each nearest end. Optimal paths that cross can exchange their starts, so
    the first and the last end bound the starts of all.
    """
    for left, right in pairwise(starts):
        has_others = np.diff(ends.searchsorted([left, right]))[0] > 1
        if has_others and starts[right][0] > starts[left][-1]:
            return False
    first, last = (
        starts[end] if end in starts else pair.starts(end, distance)
        for end, distance in zip(ends[[0, -1]].tolist(), distances[[0, -1]].tolist(), strict=True)
    )
    return bool(first[0] >= starts[min(starts)][0] and last[-1] <= starts[max(starts)][-1])


def _costs(substitution: Ints, deletion: Ints, insertion: Ints) -> Costs:
    return Costs(substitution, deletion, insertion, 0, 1, np.ones(len(deletion), bool))


def _as_pair(profiles: PatternProfiles, index: int, target: Codes) -> Infix:
    """A profile as a sequence and a table of costs, over just the letters that occur."""
    target = np.minimum(target, profiles.profile.shape[1] - 1)
    part = slice(profiles.offsets[index], profiles.offsets[index + 1])
    row_count = len(profiles.profile)
    kinds, query = np.unique(
        profiles.deletions[part] * row_count + profiles.letters[part], return_inverse=True
    )
    deletions, rows = np.divmod(kinds, row_count)
    occurs = np.bincount(target) > 0
    letters, target = np.flatnonzero(occurs), (np.cumsum(occurs) - 1).astype(np.uint8)[target]
    table = profiles.profile[rows][:, letters]
    insertions = profiles.profile[profiles.insertions[index], letters]
    is_free, gaps = table == 0, np.append(deletions, insertions)
    if table.max() <= 1 and (gaps == 1).all() and is_free.sum(axis=1).max() <= 1:
        codes = np.where(is_free.any(axis=1), is_free.argmax(axis=1), len(letters))
        one = np.ones(1, np.int64)
        return Infix(codes.astype(np.uint8)[query], target, _costs(one[None], one, one))
    # The pattern's letters get codes after the target's, since equal codes always cost nothing.
    substitution = np.pad(table, ((len(letters), 1), (0, len(kinds) + 1)), "maximum")
    deletions = np.pad(deletions, (len(letters), 1), "edge")
    insertions = np.pad(insertions, (0, len(kinds) + 1), "edge")
    np.fill_diagonal(substitution[:-1, :-1], 0)
    dtype = np.uint8 if len(deletions) <= 256 else np.uint32
    costs = _costs(substitution, deletions, insertions)
    return Infix((query + len(letters)).astype(dtype), target.astype(dtype), costs)


def _with_matches(path: Path, profiles: PatternProfiles, index: int, target: Codes) -> Path:
    """The profile, not the equality of codes, says which pairs are matches."""
    columns, (rows, places) = path.columns, path.positions()
    paired = (columns != DELETION) & (columns != INSERTION)
    letters = profiles.letters[profiles.offsets[index] + rows[paired]]
    others = np.minimum(target[places[paired]], profiles.profile.shape[1] - 1)
    columns[paired] = np.where(profiles.same[letters, others], MATCH, MISMATCH)
    return Path.merged(columns, np.ones(len(columns), np.int64))
