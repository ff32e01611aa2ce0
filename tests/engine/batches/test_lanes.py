import random
import string
from functools import cache
from itertools import cycle, product

import numpy as np
import pytest

from seqdist_cli.engine import tuning
from seqdist_cli.engine.batches import lanes
from seqdist_cli.engine.batches.lanes import lane_distances
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.costs.tables import NO_LIMIT, NOT_REQUESTED, lay_out
from seqdist_cli.engine.sequences.alphabet import Alphabet, Kind
from seqdist_cli.engine.sequences.encoded import Sequences
from seqdist_cli.readers.schemes.documents import read_scheme
from tests import literal
from tests.engine.spy import kernel_calls
from tests.support import (
    SCHEME_KINDS,
    lane_filling_weights,
    mutated,
    random_sequence,
    scheme_of_kind,
    uniform_weights,
)


@pytest.fixture(autouse=True)
def two_passes_for_short_pairs(monkeypatch):
    monkeypatch.setattr(tuning, "SHORTEST_BANDED_IN_BITS", 128)
    monkeypatch.setattr(tuning, "MAX_FIRST_MARGIN", 1)
    monkeypatch.setattr(tuning, "MAX_FIRST_PASS_SHARE", 0.9)


@cache
def case(kind, shape):
    rng = random.Random(kind + shape)
    weights = scheme_of_kind(kind, rng)
    if shape == "borders":
        sizes = [0, 1, 3, 4, 5, 7, 8, 9, 31, 32, 33, 63, 64, 65]
        queries = [random_sequence(rng, size) for size in (0, 1, 9, 33, 64)] + ["A" * 40]
        targets = [random_sequence(rng, size) for size in sizes * 5] + ["A" * 50, "C" * 30]
    else:
        ancestor = random_sequence(rng, 170)
        family = [mutated(rng, ancestor, rng.randint(0, 9), longest_gap=12) for _ in range(22)]
        # A rotation's best path leaves the first band; so may an unrelated sequence's.
        queries = [*family[:15], ancestor[45:] + ancestor[:45], random_sequence(rng, 150)]
        targets = [*family[15:], ancestor[-40:] + ancestor[:-40], ancestor[:130]]
    queries.sort(key=len)
    targets.sort(key=len)
    expected = literal.distances(queries, targets, weights) // weights.costs.unit
    return weights.encode(queries), weights.encode(targets), weights.costs, expected


@pytest.mark.parametrize("shape", ["borders", "family"])
@pytest.mark.parametrize("kind", SCHEME_KINDS)
def test_lanes_equal_the_recurrence_up_to_each_limit(kind, shape, instruction_set):
    queries, targets, costs, expected = case(kind, shape)
    median = np.full_like(expected, np.median(expected))
    for limits in (np.full_like(expected, NO_LIMIT), expected, expected - 1, median):
        found = lane_distances(queries, targets, costs, limits)
        assert np.array_equal(np.minimum(found, limits + 1), np.minimum(expected, limits + 1))


@pytest.mark.parametrize("letters", ["A", "ACGT", "ACGTN", string.ascii_letters])
@pytest.mark.parametrize("size", [20, 135])
def test_bits_equal_the_recurrence_for_any_alphabet(size, letters, instruction_set, monkeypatch):
    monkeypatch.setattr(tuning, "MIN_BYTE_VECTORS_FOR_BITS", 0)
    weights, queries, targets, expected = unit_case(size, letters)
    for limit in (NO_LIMIT, 9):
        found = lane_distances(queries, targets, weights.costs, np.full_like(expected, limit))
        assert np.array_equal(np.minimum(found, limit + 1), np.minimum(expected, limit + 1))


@cache
def unit_case(size, letters):
    """More queries than lanes, more targets than bits, and a letter that only targets have."""
    rng, weights = random.Random(size), uniform_weights(1, 1, letters=letters + "!")
    gene = random_sequence(rng, size, letters)
    family = [mutated(rng, gene, rng.randint(0, 8), letters, longest_gap=9) for _ in range(66)]
    queries = sorted([*family[:33], "", gene[40:] + gene[:40]], key=len)
    targets = sorted([*family[33:], "", "!" * (size // 100) + gene], key=len)
    expected = literal.distances(queries, targets, weights)
    return weights, weights.encode(queries), weights.encode(targets), expected


@pytest.mark.parametrize("letters", ["ACGTN", "ACGTNRYSWKMBDHV", "ACGTNXE"])
def test_bits_let_ambiguity_codes_match_their_bases(letters, instruction_set):
    rng, alphabet = random.Random(letters), Alphabet(Kind.DNA)
    costs = lay_out(read_scheme("unit", Context()), alphabet, match_ambiguous=True)
    weights = uniform_weights(1, 1, letters=letters)
    for a, b in product(letters, repeat=2):
        weights.w[a, b] = int(set(alphabet.meanings(a)).isdisjoint(alphabet.meanings(b)))
    gene = random_sequence(rng, 140, letters)
    family = sorted((mutated(rng, gene, rng.randint(0, 40), letters) for _ in range(15)), key=len)
    expected = literal.distances(family, family, weights)
    encoded = Sequences.of(list(map(alphabet.encode, family)))
    assert lanes.LaneBlock(encoded, encoded, costs).in_bits
    found = lane_distances(encoded, encoded, costs, np.full_like(expected, NO_LIMIT))
    assert np.array_equal(found, expected)


@pytest.mark.parametrize("kind", SCHEME_KINDS)
def test_a_band_narrowed_to_one_pairs_bound_keeps_its_path(kind, instruction_set, monkeypatch):
    """Alone in its vector, a pair has no others to hold the band open for it."""
    monkeypatch.setattr(tuning, "MIN_BYTE_VECTORS_FOR_BITS", 0)
    queries, targets, costs, expected = case(kind, "family")
    for q, t in zip(range(len(queries)), cycle(range(len(targets)))):
        limits = np.full_like(expected, NOT_REQUESTED)
        limits[q, t] = expected[q, t]
        assert lane_distances(queries, targets, costs, limits)[q, t] == expected[q, t]


@pytest.mark.parametrize("affine", [False, True])
@pytest.mark.parametrize("lane_bytes", [1, 2, 4])
def test_the_lane_widens_exactly_when_costs_pass_it(lane_bytes, affine):
    rng = random.Random(lane_bytes)
    assert lane_filling_weights(rng, lane_bytes, affine).costs.lane_bytes == lane_bytes
    assert lane_filling_weights(rng, lane_bytes, affine, over=1).costs.lane_bytes == 2 * lane_bytes


@pytest.mark.parametrize("indel", [1, 2, 6, 7])
def test_offsets_stay_within_a_byte_along_a_run_of_matches(indel, instruction_set):
    weights = uniform_weights(2 * indel - 1 or 2, indel)
    records = ["A" * 30, "C" * 9 + "A" * 111, "A" * 127]
    encoded, expected = weights.encode(records), literal.distances(records, records, weights)
    with kernel_calls() as calls:
        found = lane_distances(encoded, encoded, weights.costs, np.full((3, 3), NO_LIMIT))
    assert np.array_equal(found, expected // weights.costs.unit)
    assert [call[7] > 0 for call in calls["difference_lanes"]] == [indel <= 6]
