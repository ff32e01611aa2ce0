"""Progressive alignment: profiles are merged along a guide tree."""

import numpy as np

from seqdist_cli.engine.arrays import Codes, Floats, Ints
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.msa.profiles import FIRST, SECOND, Profile, ProfileScoring
from seqdist_cli.engine.sequences.alphabet import GAP_CODE
from seqdist_cli.engine.sequences.encoded import Sequences
from seqdist_cli.engine.sequences.multiple_alignment import without_empty_columns

_TASKS_FOR_A_THREAD = 8
_LARGEST_TASK = 64


def align_progressively(
    sequences: Sequences, merges: Ints, weights: Floats, scoring: ProfileScoring, context: Context
) -> Codes:
    """The rows of the alignment. Each merge adds 1 to the context's progress."""
    count, children = len(sequences), merges.tolist()
    profiles: dict[int, Profile] = {}
    paths: list[Codes] = [np.zeros(0, np.uint8)] * len(children)

    def profile_at(node: int) -> Profile:
        if node >= count:
            return profiles.pop(node)
        return Profile.of(sequences[node][None], weights[node : node + 1], scoring)

    def merge_all(steps: list[int]) -> int:
        for step in steps:
            first, second = map(profile_at, children[step])
            paths[step] = first.path_to(second, scoring, context)
            profiles[count + step] = first.merged(second, paths[step])
        return len(steps)

    largest = min(count // (_TASKS_FOR_A_THREAD * context.threads), _LARGEST_TASK)
    for tasks in _rounds(children, largest):
        for done in context.map(merge_all, tasks):
            context.part.advance(done)
    return rows_along(sequences, children, paths, context)


def _rounds(children: list[list[int]], largest: int) -> list[list[list[int]]]:
    """Rounds of tasks that do not depend on each other. The first has the small subtrees whole."""
    count = len(children) + 1
    steps_below: list[list[int] | None] = [[] for _ in range(count)]
    rounds: list[list[list[int]]] = [[]]
    round_of = [0] * count
    for step, pair in enumerate(children):
        first, second = (steps_below[child] for child in pair)
        if first is not None and second is not None and len(first) + len(second) < largest:
            steps_below.append([*first, *second, step])
            round_of.append(0)
            continue
        rounds[0] += [steps for steps in (first, second) if steps]
        steps_below.append(None)
        round_of.append(1 + max(round_of[child] for child in pair))
        if round_of[-1] == len(rounds):
            rounds.append([])
        rounds[round_of[-1]].append([step])
    if whole := steps_below[-1]:
        rounds[0].append(whole)
    return rounds


def rows_along(
    sequences: Sequences, children: list[list[int]], paths: list[Codes], context: Context
) -> Codes:
    """Follow the paths down from the last merge, to find the column of each letter."""
    count, width = len(sequences), len(paths[-1])
    rows = empty_rows(count, width, context)
    columns = {2 * count - 2: np.arange(width, dtype=np.int32)}
    for step in reversed(range(count - 1)):
        own = columns.pop(count + step)
        for child, side in zip(children[step], (FIRST, SECOND), strict=True):
            columns[child] = own[paths[step] & side > 0]
            if child < count:
                rows[child, columns.pop(child)] = sequences[child]
    return rows


def empty_rows(count: int, width: int, context: Context) -> Codes:
    work = f"an alignment of {count:,} rows and {width:,} columns"
    context.require_memory(3 * count * width, work, "Align fewer or closer records")
    return np.full((count, width), GAP_CODE, np.uint8)


def groups_of(merges: Ints) -> list[Ints]:
    """The sequences below each node."""
    groups = list(np.arange(len(merges) + 1)[:, None])
    for first, second in merges.tolist():
        groups.append(np.concatenate([groups[first], groups[second]]))
    return groups


def refined(
    rows: Codes, group: Ints, weights: Floats, scoring: ProfileScoring, context: Context
) -> Codes:
    """Align a group of the rows anew to all the others."""
    is_member = np.isin(np.arange(len(rows)), group)
    sides = [without_empty_columns(rows[chosen]) for chosen in (is_member, ~is_member)]
    first = Profile.of(sides[0], weights[is_member], scoring)
    path = first.path_to(Profile.of(sides[1], weights[~is_member], scoring), scoring, context)
    rows = empty_rows(len(rows), len(path), context)
    rows[np.ix_(is_member, path & FIRST > 0)] = sides[0]
    rows[np.ix_(~is_member, path & SECOND > 0)] = sides[1]
    return rows
