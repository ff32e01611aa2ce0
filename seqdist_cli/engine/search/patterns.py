"""Patterns laid out for the search kernels: one profile for each pattern and strand.

A profile has the cost of each pattern letter against each target letter. That of the reverse strand
is the pattern backward, against each target letter's complement, so the target itself is only ever
read forward.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from seqdist_cli.engine.arrays import Codes, Flags, Ints
from seqdist_cli.engine.costs.tables import Costs
from seqdist_cli.engine.search.degenerate import meanings_by_code
from seqdist_cli.engine.sequences.alphabet import Alphabet, Kind, complement
from seqdist_cli.engine.sequences.encoded import Sequences

UNBOUNDED = 1 << 40
# A value in the scan can pass its bound by this many edits before it is cut off.
_EDITS_PAST_THE_BOUND = 9
# A group's profiles are all scanned wherever the seeds of any of them point.
_PATTERNS_IN_A_GROUP = 128


@dataclass(frozen=True, eq=False)
class PatternProfiles:
    """A group of profiles. `patterns`, `reverse` and `bounds` have an entry for each.

    `profile` is a table of costs that they share, with a column for each target letter. Profile p
    has the positions offsets[p] to offsets[p + 1] of `letters`, which names rows of that table, and
    of `deletions`. Row insertions[p] has its insertion costs. `same` marks the entries that are
    matches. Costs are cut off just above the greatest bound.
    """

    patterns: Ints
    reverse: Flags
    bounds: Ints
    profile: Ints
    letters: Ints
    deletions: Ints
    offsets: Ints
    insertions: Ints
    same: Flags

    @cached_property
    def lengths(self) -> Ints:
        return np.diff(self.offsets)

    @cached_property
    def lane_bytes(self) -> int:
        max_edit_cost = max(int(self.profile.max()), int(self.deletions.max()))
        return _lane_bytes(int(self.bounds.max()), max_edit_cost, self.profile.shape[1])

    @cached_property
    def gap_range(self) -> Ints:
        """The least and the greatest cost of a letter against a gap."""
        gaps = np.append(self.deletions, self.profile[self.insertions])
        return np.array([gaps.min(), gaps.max()])

    def within(self, bounds: Ints) -> "PatternProfiles":
        """The same under lower bounds."""
        profile, deletions = (
            np.minimum(costs, bounds.max() + 1) for costs in (self.profile, self.deletions)
        )
        return replace(self, bounds=bounds, profile=profile, deletions=deletions)

    def most_indels(self, indices: Ints, bounds: Ints) -> tuple[Ints, Ints]:
        """How many insertions, and how many deletions, these profiles' bounds can pay for."""
        insertion = self.profile.min(axis=1)[self.insertions]
        deletion = np.minimum.reduceat(self.deletions, self.offsets[:-1])
        inserted, deleted = (
            np.where(cost > 0, bounds // np.maximum(cost, 1), UNBOUNDED)
            for cost in (insertion[indices], deletion[indices])
        )
        return inserted, np.minimum(deleted, self.lengths[indices])

    @cached_property
    def longest_hit(self) -> int:
        every = np.arange(len(self.bounds))
        return int((self.lengths + self.most_indels(every, self.bounds)[0]).max())


def _lane_bytes(bound: int, max_edit_cost: int, codes: int) -> int:
    highest = bound + 1 + _EDITS_PAST_THE_BOUND * min(max_edit_cost, bound + 1)
    return np.min_scalar_type(max(highest, codes)).itemsize


def make_profiles(
    patterns: Sequences,
    alphabet: Alphabet,
    costs: Costs,
    strands: tuple[bool, ...],
    max_distance: int | None,
    *,
    indels: bool,
    choices: Sequence[str] = (),
) -> list[PatternProfiles]:
    """The profiles, in groups of like length and one lane width. Patterns must not be empty."""
    costs.require_no_overflow(4 * patterns.longest)
    # A hit must be nearer to its pattern than the empty sequence is.
    bounds = np.array([costs.deletion[costs.entries(pattern)].sum() - 1 for pattern in patterns])
    if max_distance is not None:
        bounds = np.minimum(bounds, min(max_distance, int(bounds.max())))
    max_edit_cost = costs.max_edit_cost if indels else int(bounds.max()) + 1
    widths = np.array([_lane_bytes(max(bound, 0), max_edit_cost, 0) for bound in bounds.tolist()])
    order = np.argsort(patterns.lengths, kind="stable")
    alike = (order[((widths == width) & (bounds >= 0))[order]] for width in np.unique(widths))
    groups = (
        members[first : first + _PATTERNS_IN_A_GROUP]
        for members in alike
        for first in range(0, len(members), _PATTERNS_IN_A_GROUP)
    )
    if alphabet.kind is Kind.TEXT and strands == (False,):
        return [
            _lay_out_text(patterns, members, bounds[members], alphabet, costs, indels)
            for members in groups
        ]
    return [
        _lay_out(patterns, members, bounds[members], alphabet, costs, strands, indels, choices)
        for members in groups
    ]


def _lay_out_text(
    patterns: Sequences, members: Ints, bounds: Ints, alphabet: Alphabet, costs: Costs, indels: bool
) -> PatternProfiles:
    """As `_lay_out`, without copies of a table that thousands of letters make large."""
    ceiling, own = int(bounds.max()) + 1, patterns.take(members).compact()
    used, numbers = np.unique(own.codes, return_inverse=True)
    entries = costs.entries(np.arange(len(alphabet.letters) + 1, dtype=np.uint32))
    gaps = np.minimum([costs.deletion, costs.insertion], ceiling)
    deletion, insertion = gaps if indels else np.full_like(gaps, ceiling)
    rows = np.vstack([np.minimum(costs.substitution[entries[used]], ceiling), insertion])
    profile, same = rows.take(entries, axis=1), np.zeros((len(rows), len(entries)), bool)
    matches = np.arange(len(used)), used
    profile[matches], same[matches] = 0, True
    return PatternProfiles(
        patterns=members,
        reverse=np.zeros(len(members), bool),
        bounds=bounds,
        profile=profile,
        letters=numbers,
        deletions=deletion[entries[own.codes]],
        offsets=np.append(0, own.stops),
        insertions=np.full(len(members), len(used)),
        same=same,
    )


def _lay_out(
    patterns: Sequences,
    members: Ints,
    bounds: Ints,
    alphabet: Alphabet,
    costs: Costs,
    strands: tuple[bool, ...],
    indels: bool,
    choices: Sequence[str],
) -> PatternProfiles:
    ceiling = int(bounds.max()) + 1
    # The last code stands for all letters that a text may yet bring.
    codes: Codes = np.arange(len(alphabet.letters) + 1, dtype=np.uint32)
    own = patterns.take(members).compact()
    used, numbers = np.unique(own.codes, return_inverse=True)
    meanings = meanings_by_code(alphabet, choices)
    related = np.array([[bool(meanings[a] & other) for other in meanings] for a in used])

    # Each strand has a row for each letter, then one for insertions. Two rows are merged only if
    # their strands' insertion costs are equal too, so those are appended as `companions`.
    rows, row_numbers, deletions = [], [], []
    for index, reverse in enumerate(strands):
        seen = np.append(complement(codes[:-1].astype(np.uint8)), codes[-1]) if reverse else codes
        pairings = costs.substitutions(used[:, None], seen)
        insertions = costs.insertion[costs.entries(seen)] if indels else np.full(len(seen), ceiling)
        same = np.vstack([related[:, seen] & (pairings == 0), np.zeros(len(seen), bool)])
        edit_costs = np.minimum(np.vstack([pairings, insertions]), ceiling)
        companions = np.vstack([*[edit_costs[-1]] * len(used), np.full(len(seen), -1)])
        rows.append(np.hstack([edit_costs, same, companions]))
        order = np.arange(len(own.codes))
        if reverse:
            order = np.repeat(own.starts + own.stops - 1, own.lengths) - order
        row_numbers.append(numbers[order] + index * (len(used) + 1))
        deletions.append(
            costs.deletion[costs.entries(own.codes[order])] if indels else order * 0 + ceiling
        )
    numbering: dict[bytes, int] = {}
    merged = np.array(
        [numbering.setdefault(row.tobytes(), len(numbering)) for row in np.vstack(rows)]
    )
    table = np.frombuffer(b"".join(numbering), np.int64).reshape(len(numbering), -1)
    return PatternProfiles(
        patterns=np.tile(members, len(strands)),
        reverse=np.repeat(strands, len(members)),
        bounds=np.tile(bounds, len(strands)),
        profile=table[:, : len(codes)].copy(),
        letters=merged[np.concatenate(row_numbers)],
        deletions=np.minimum(np.concatenate(deletions), ceiling),
        offsets=np.concatenate([[0], np.cumsum(np.tile(own.lengths, len(strands)))]),
        insertions=np.repeat(merged[len(used) :: len(used) + 1], len(members)),
        same=table[:, len(codes) : 2 * len(codes)].astype(bool),
    )
