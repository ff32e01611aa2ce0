"""Plain scores first against earmarks everywhere, which the command's tests hold to the paper."""

import random
from fractions import Fraction

import numpy as np
import pytest

from seqdist_cli.engine import tuning
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.costs.scoring import scoring_for
from seqdist_cli.engine.local.earmarked_grid import EarmarkedGrid
from seqdist_cli.engine.local.matches import Matcher
from seqdist_cli.engine.pairwise.score_grid import ScoreGrid
from tests.engine.spy import kernel_calls
from tests.support import mutated, random_sequence, random_weights, uniform_weights


def matches(weights, reward, query, target, top, is_self=False):
    scoring = scoring_for(weights.scheme, weights.alphabet, weights.costs, reward / 10**6)
    matcher = Matcher(weights.costs, scoring, Context(), sellers=True)
    found = matcher.best(*weights.encode([query, target]), top, is_self=is_self).alignments
    return [(one.start, one.stop, one.score, list(one.path)) for one in found]


@pytest.mark.parametrize("seed", range(40))
def test_plain_scores_first_change_no_match(seed, instruction_set, monkeypatch):
    rng = random.Random(seed)
    size, letters = rng.choice([7, 16, 17, 33]), rng.choice(["AC", "ACGT"])
    monkeypatch.setattr(Matcher, "tile_size", lambda *_: size)
    monkeypatch.setattr(tuning, "MOST_PLAIN_FILLS_A_TILE", rng.choice([1, 100]))
    weights = uniform_weights(1, 1) if seed % 2 else random_weights(rng, 4, least=1)
    shared = random_sequence(rng, 40, letters)
    query, target = (
        "".join(
            mutated(rng, shared, 4, letters, 5) + random_sequence(rng, rng.randrange(30), letters)
            for _ in range(rng.randint(1, 2))
        )
        for _ in range(2)
    )
    is_self = seed % 5 == 0
    case = weights, Fraction(rng.choice([1, 2, 3, 6]), 3), query, query if is_self else target
    monkeypatch.setattr(tuning, "FEWEST_TILES_FOR_PLAIN_SCORES", 1 << 30)
    expected = matches(*case, 12, is_self)
    monkeypatch.setattr(tuning, "FEWEST_TILES_FOR_PLAIN_SCORES", 0)
    assert matches(*case, 12, is_self) == expected != []


def test_a_gap_crosses_from_an_earmarked_tile_into_a_plain_one():
    rng, weights = random.Random(0), uniform_weights(1, 1)
    scoring = scoring_for(weights.scheme, weights.alphabet, weights.costs, Fraction(1, 2 * 10**6))
    query = random_sequence(rng, 80, "ACG")
    pair = weights.encode([query, query[:30] + "TTTT" + query[30:]])
    grid = EarmarkedGrid(*pair, scoring, 16)
    grid._is_earmarked[:, :2] = True
    grid.update()
    assert grid.peak() == (scoring.score(*pair, 4), (80, 84))


def test_most_tiles_need_no_earmarks():
    rng = random.Random(0)
    query = random_sequence(rng, 5000)
    target = random_sequence(rng, 3000) + query[1000:2000] + random_sequence(rng, 1000)
    with kernel_calls() as calls:
        matches(uniform_weights(1, 1), Fraction(1, 3), query, target, 1)
    assert 0 < len(calls["fill_earmarked"]) < len(calls["fill_tile"]) / 7
    assert len(calls["fill_in_bits"]) == 200


@pytest.mark.parametrize("size", [1, 63, 64, 65, 128, 150])
def test_bit_vectors_give_the_borders_of_e(size, instruction_set):
    rng, weights = random.Random(size), uniform_weights(3, 3)
    scoring = scoring_for(weights.scheme, weights.alphabet, weights.costs, Fraction(1, 2 * 10**6))
    query = random_sequence(rng, 2 * size + 9)
    pair = weights.encode([query, "A" * 7 + mutated(rng, query, size // 4)])
    fast = EarmarkedGrid(*pair, scoring, size)._e
    plain = ScoreGrid(*pair, fast.scoring, fast.ends, size)
    with kernel_calls() as calls:
        fast.update()
    plain.update()
    assert set(calls) == {"fill_in_bits"}
    for found, expected in (fast.tops, plain.tops), (fast.lefts, plain.lefts):
        assert all(np.array_equal(found[place][0], expected[place][0]) for place in expected)


def test_further_matches_repeat_no_earmarks_of_the_first():
    rng = random.Random(1)
    query = random_sequence(rng, 4000)
    counts = []
    for top in 1, 2:
        with kernel_calls() as calls:
            matches(uniform_weights(1, 1), Fraction(1, 3), query, mutated(rng, query, 50), top)
        counts.append(len(calls["fill_earmarked"]))
    assert counts[1] < 1.5 * counts[0]
