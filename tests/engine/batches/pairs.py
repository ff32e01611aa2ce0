"""Random pairs for the lanes, and their check against one pair at a time."""

from fractions import Fraction

import numpy as np

from seqdist_cli.engine.batches.alignments import BatchAligner
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.costs.scoring import scoring_for
from seqdist_cli.engine.pairwise.alignment import Aligner
from tests.support import mutated, random_sequence


def aligner_for(weights, mode, reward=1):
    scoring = scoring_for(weights.scheme, weights.alphabet, weights.costs, Fraction(reward, 10**6))
    return Aligner(weights.costs, Context(), mode, scoring)


def facts(found):
    return found.start, found.stop, list(found.path), found.distance, found.score


def check(aligner, queries, targets):
    """Both ways to an alignment, and the scores alone, against one pair at a time."""
    batch = BatchAligner(aligner)
    pairs = list(zip(queries, targets, strict=True))
    expected = [aligner.align(*pair) for pair in pairs]
    ends = batch.best_ends(queries, targets)
    merits = [one.score if aligner.mode.is_scored else -one.distance for one in expected]
    assert ends.scores.tolist() == merits
    for found in batch.align(queries, targets), batch.trace(queries, targets, ends):
        assert [facts(found.one(k, *pair)) for k, pair in enumerate(pairs)] == [
            facts(one) for one in expected
        ]


def relatives(rng, count, size, letters="ACGT"):
    """Near and far ones, cut and extended, with repeats for ties, and some unrelated or empty."""
    unit = random_sequence(rng, rng.choice([1, 2, 7, size, size]), letters)
    ancestor = (unit * size)[:size]

    def one():
        if rng.random() < 0.12:
            return random_sequence(rng, rng.choice([0, 1, 4, 8, 9, size]), letters)
        edits, gap = rng.choice([0, 2, size // 5]), rng.choice([1, 1, 12])
        member = mutated(rng, ancestor, edits, letters, gap)
        cut, added = (rng.choice([0, 0, 0, 3, size // 3]) for _ in range(2))
        ends = member[cut:] + random_sequence(rng, added, letters)
        return rng.choice(
            [ends, random_sequence(rng, added, letters) + member[: len(member) - cut]]
        )

    return [one() for _ in range(count)]


def pairs_of(rng, weights, count, size, is_shared):
    members = weights.encode(relatives(rng, 2 * count, size, weights.letters))
    firsts = np.arange(count) // rng.choice([35, 9, 3]) if is_shared else np.arange(count)
    return members.take(firsts), members.take(count + np.arange(count))
