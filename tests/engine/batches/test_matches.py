"""Local matches in lanes equal the literal definition and those of one pair at a time."""

import random
from dataclasses import replace
from fractions import Fraction
from itertools import count

import numpy as np
import pytest

from seqdist_cli.engine import tuning
from seqdist_cli.engine.batches import sweeps
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.costs.scoring import scoring_for
from seqdist_cli.engine.costs.tables import alphabet_for, lay_out
from seqdist_cli.engine.local import matches
from seqdist_cli.engine.local.batch_matches import BatchMatcher
from seqdist_cli.engine.local.matches import Matcher
from seqdist_cli.engine.sequences.alphabet import Kind
from seqdist_cli.engine.sequences.encoded import Sequences
from seqdist_cli.readers.schemes.documents import read_scheme
from tests import literal
from tests.engine.spy import kernel_calls
from tests.support import (
    edit_string_of,
    mutated,
    random_sequence,
    random_weights,
    reverse_complement,
    uniform_weights,
)

UNIT = uniform_weights(2, 2)


def matcher_for(weights, reward=1, **options):
    scoring = scoring_for(weights.scheme, weights.alphabet, weights.costs, Fraction(reward, 10**6))
    return Matcher(weights.costs, scoring, Context(), **options)


def facts(found):
    return found.reverse, found.start, found.stop, list(found.path), found.distance, found.score


def check(matcher, queries, targets, top, selves=(), least=None):
    """Gives the batch's result and the kernels that made it."""
    with kernel_calls() as calls:
        found = BatchMatcher(matcher, top).best(queries, targets, selves, least)
    expected, gave_up = [], False
    for k, pair in enumerate(zip(queries, targets, strict=True)):
        bound = max(matcher.min_score or 0, 0 if least is None else int(least[k]))
        own = replace(matcher, min_score=bound).best(*pair, top, is_self=k in selves)
        expected += [(k, facts(one)) for one in own.alignments]
        gave_up |= own.gave_up
    assert expected == [
        (k, facts(found.alignments.one(row, queries[k], targets[k])))
        for row, k in enumerate(found.pairs.tolist())
    ]
    assert found.gave_up == gave_up
    return found, calls


def mosaics(rng, count, size):
    """Of a few pieces and their reverse complements, so that matches tie and cross."""
    pieces = [random_sequence(rng, rng.randint(1, size)) for _ in range(3)] + ["AT" * 3, "AAAAA"]
    pieces += map(reverse_complement, pieces[:3])
    return [
        mutated(rng, "".join(rng.choices(pieces, k=rng.randint(0, 4))), rng.choice([0, 0, 3]))
        for _ in range(count)
    ]


def pairs_of(rng, weights, count=20, size=20):
    members = weights.encode(mosaics(rng, 2 * count, size))
    firsts = np.arange(count) if rng.random() < 0.5 else np.full(count, members.lengths.argmax())
    return members.take(firsts), members.take(count + np.arange(count))


@pytest.mark.parametrize("scale", [1, 20, 10**4])
@pytest.mark.parametrize("tile", [5, 33, 512])
def test_rounds_equal_one_pair_at_a_time(scale, tile, instruction_set, monkeypatch):
    monkeypatch.setattr(matches, "TILE_SIZES", (tile,))
    for seed, top in enumerate((1, 2, 5)):
        rng = random.Random(seed + scale + tile)
        weights = random_weights(rng, 4 * scale, seed % 2 * rng.randint(1, 3 * scale), scale + 1)
        matcher = matcher_for(weights, rng.randint(scale, 2 * scale))
        _, calls = check(matcher, *pairs_of(rng, weights, 36 if top == 2 else 16), top)
        assert "lane_paths" in calls


@pytest.mark.parametrize("strands", [(True,), (False, True)])
@pytest.mark.parametrize("preset", ["unit", "dna-affine"])
def test_the_strands_take_turns_by_score(strands, preset, instruction_set):
    scheme = read_scheme(preset, Context())
    alphabet = alphabet_for(scheme, Kind.DNA)
    costs = lay_out(scheme, alphabet)
    matcher = Matcher(costs, scoring_for(scheme, alphabet, costs, Fraction(1, 2)), Context())
    members = Sequences.of([alphabet.encode(one) for one in mosaics(random.Random(1), 50, 20)])
    pairs = members.take(np.arange(30)), members.take(np.arange(49, 19, -1))
    found, calls = check(replace(matcher, strands=strands), *pairs, 4)
    assert set(found.alignments.reverse.tolist()) == set(strands)
    assert "lane_paths" in calls


@pytest.mark.parametrize("gap_open", [0, 2])
def test_each_match_is_the_literal_best_that_reuses_no_pair(gap_open, instruction_set):
    rng = random.Random(gap_open)
    weights = random_weights(rng, 4, gap_open, least=2)
    texts = [mosaics(rng, 16, 6) for _ in range(2)]
    matcher = matcher_for(weights, 2)
    found = BatchMatcher(matcher, 3).best(*map(weights.encode, texts))
    for k, (query, target) in enumerate(zip(*texts, strict=True)):
        taken, rows = set(), np.flatnonzero(found.pairs == k).tolist()
        for row in rows:
            (i, j), (m, n) = found.alignments.starts[row], found.alignments.stops[row]
            parts = query[i:m], target[j:n]
            steps = edit_string_of(found.alignments.paths[row], *parts)
            score = sum(map(len, parts)) - literal.price(steps, *parts, weights)
            assert found.alignments.scores[row] * matcher.scoring.unit * 10**6 == score
            assert 2 * score == literal.best_local_score(query, target, weights, 2, taken)
            for step in steps:
                if step == "S":
                    assert (i, j) not in taken
                    taken.add((i, j))
                i, j = i + (step != "I"), j + (step != "D")
        assert len(rows) == 3 or not literal.best_local_score(query, target, weights, 2, taken)


@pytest.mark.parametrize("passed_over", [1, 5000])
def test_short_matches_are_passed_over_until_the_search_gives_up(passed_over, monkeypatch):
    monkeypatch.setattr(matches, "MOST_PASSED_OVER", passed_over)
    pairs = pairs_of(random.Random(2), UNIT, 24, 7)
    found, calls = check(matcher_for(UNIT, min_length=6), *pairs, 2)
    assert found.gave_up == (passed_over == 1)
    assert "lane_paths" in calls


def test_a_match_may_score_just_the_least_for_all_pairs_or_for_its_own():
    matcher, pairs = matcher_for(UNIT), pairs_of(random.Random(3), UNIT, 30)
    every, _ = check(matcher, *pairs, 3)
    middle = int(np.sort(every.alignments.scores)[len(every.pairs) // 2])
    found, _ = check(replace(matcher, min_score=middle), *pairs, 3)
    assert found.alignments.scores.min() == middle
    check(replace(matcher, min_score=middle), *pairs, 3, least=np.arange(30) % 3 * middle)
    assert not len(check(replace(matcher, min_score=10**6), *pairs, 3)[0].pairs)


def test_selves_and_empty_sequences_keep_their_places_among_the_others():
    members = UNIT.encode(["", *(one + "ACGT" for one in mosaics(random.Random(4), 14, 20)), ""])
    found, calls = check(matcher_for(UNIT), members, members, 3, selves={0, 2, 9})
    is_whole = (found.alignments.stops - found.alignments.starts)[:, 0] == members.lengths[
        found.pairs
    ]
    assert set(found.pairs[is_whole].tolist()) == set(range(1, 15)) - {2, 9}
    assert "lane_paths" in calls
    nothing = UNIT.encode([""] * 9)
    assert not len(check(matcher_for(UNIT), nothing, nothing, 3)[0].pairs)


@pytest.mark.parametrize("scale", [1, 100, 2 * 10**6])
def test_scores_may_overflow_any_lane(scale, instruction_set):
    weights = uniform_weights(31 * scale, 20 * scale + 1, gap_open=9 * scale)
    members = weights.encode(["ACGT"[size % 4] + "A" * size for size in (*range(1, 30), 250)])
    _, calls = check(matcher_for(weights, 14 * scale), members, members, 3)
    assert "lane_paths" in calls


@pytest.mark.parametrize("most_bytes", [20_000, 120_000])
def test_pairs_too_large_to_trace_go_one_at_a_time(most_bytes, instruction_set, monkeypatch):
    monkeypatch.setattr(tuning, "MAX_TRACE_BYTES", most_bytes)
    rng = random.Random(5)
    short = [random_sequence(rng, 12) for _ in range(20)]
    members = UNIT.encode([*short, "ACGT" * 100, "AG" * 200, "AC" * 150, "ACA", "CAC", "CA" * 150])
    _, calls = check(matcher_for(UNIT), members, members.take(np.arange(26) ^ 1), 3)
    assert max(call[0].queries.longest for call in calls["lane_paths"]) < 400


def test_a_pair_that_the_lanes_drop_in_a_later_round_starts_afresh(monkeypatch):
    trace, rounds = sweeps.trace, count()

    def forgetful(queries, targets, tables, ends, *more, **options):
        if next(rounds) == 1:
            ends.scores[::2] = sweeps.OVERFLOWED
        return trace(queries, targets, tables, ends, *more, **options)

    monkeypatch.setattr(sweeps, "trace", forgetful)
    check(matcher_for(UNIT), *pairs_of(random.Random(6), UNIT), 4)
    assert next(rounds) > 2


@pytest.mark.parametrize(("reward", "sellers"), [(5, False), (1, True)])
def test_gaps_that_gain_and_sellers_method_go_one_pair_at_a_time(reward, sellers):
    matcher = matcher_for(UNIT, reward, sellers=sellers)
    assert "lane_paths" not in check(matcher, *pairs_of(random.Random(7), UNIT, 12, 6), 2)[1]


def test_swapped_pairs_forbid_the_same_letters(instruction_set):
    rng = random.Random(3)
    texts = [text for text in mosaics(rng, 14, 12) if text]
    members = UNIT.encode([*texts, "".join(texts * 2)])
    pairs = map(members.take, np.triu_indices(len(members), 1))
    _, calls = check(matcher_for(UNIT, 2, strands=(False,)), *pairs, 4)
    assert any(call[4].any() and len(call[2].rows) for call in calls["local_lane_scores"])
