"""The band and the wavefronts, with their thresholds lowered so that short pairs use all parts."""

import random
from functools import cache

import numpy as np
import pytest

from seqdist_cli.engine import kernels, tuning
from seqdist_cli.engine.batches.distances import cross_distances, paired_distances
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.costs.scoring import Ends, Scoring
from seqdist_cli.engine.costs.tables import NO_LIMIT, TOO_FAR
from seqdist_cli.engine.pairwise import band
from seqdist_cli.engine.pairwise.path import Path
from seqdist_cli.engine.pairwise.table import DpTable
from tests import literal
from tests.engine.spy import kernel_calls
from tests.support import (
    SCHEME_KINDS,
    edit_string_of,
    mutated,
    random_sequence,
    random_weights,
    scheme_of_kind,
    uniform_weights,
)


@cache
def case(kind):
    """Pairs around the borders of strips, with their distances and the tie rule's alignments."""
    rng = random.Random(kind)
    weights = scheme_of_kind(kind, rng)
    pairs = [("A" * 70, "A" * 33), ("AC" * 40, "CA" * 41), ("ACG", ""), ("", "AC")]
    for size in (1, 3, 4, 5, 63, 65, 128, 255, 256, 259, 530):
        query = random_sequence(rng, size)
        pairs.append((query, mutated(rng, query, 1 + size // 25, longest_gap=rng.choice([1, 40]))))
    if kind == "unit":
        # Bit-vectors have strips of up to 512 rows.
        pairs += [(one := random_sequence(rng, n), mutated(rng, one, 40)) for n in (512, 513, 1100)]
    pairs.append((random_sequence(rng, 300), random_sequence(rng, 40)))
    pairs.append((random_sequence(rng, 70), random_sequence(rng, 270)))
    queries, targets = map(weights.encode, zip(*pairs, strict=True))
    scoring = Scoring.of_distance(weights.costs)
    tables = [
        DpTable(*pair, scoring, Ends(), Context()) for pair in zip(queries, targets, strict=True)
    ]
    alignments = ["".join(state.step.name[0] for state in next(t.paths())) for t in tables]
    return weights, pairs, queries, targets, np.array([t.optimum for t in tables]), alignments


@pytest.fixture(params=["whole", "in small stretches", "whole, staggered", "small, staggered"])
def stretches(request, monkeypatch):
    if "staggered" in request.param:
        monkeypatch.setattr(tuning, "VECTORS_IN_A_STAGGERED_BAND", 0)
    if "small" in request.param:
        small = {"_FEWEST_ROWS": 21, "_MOST_ROWS": 37, "_TRACED_BYTES": 300, "_SAVED_CELLS": 50}
        for name, value in small.items():
            monkeypatch.setattr(band, name, value)
        monkeypatch.setattr(tuning, "BAND_FIRST_EDITS", 1)
        monkeypatch.setattr(tuning, "CELLS_IN_ONE_CALL", 0)


@pytest.mark.parametrize("kind", SCHEME_KINDS)
def test_the_band_gives_the_distance_and_the_tie_rules_path(kind, stretches, instruction_set):
    weights, pairs, queries, targets, expected, alignments = case(kind)
    costs = weights.costs
    for k, pair in enumerate(pairs):
        distance, path = band.band_alignment(queries[k], targets[k], costs, NO_LIMIT)
        assert (distance, edit_string_of(path, *pair)) == (expected[k], alignments[k])
        assert literal.price(alignments[k], *pair, weights) == distance * costs.unit
    for limits in (expected, np.full_like(expected, NO_LIMIT)):
        assert np.array_equal(paired_distances(queries, targets, costs, limits), expected)
    assert (paired_distances(queries, targets, costs, expected - 1) == TOO_FAR).all()


@cache
def rare_letters_case(kind):
    rng, letters = random.Random(kind), "ACGTUVWXYZ"
    weights = uniform_weights(1, 1, letters=letters)
    if kind != "unit":
        weights = random_weights(rng, 9, gap_open=3 * (kind == "affine"), letters=letters)
    gene = random_sequence(rng, 600)
    queries, targets = (
        weights.encode([mutated(rng, gene, edits, letters[4:]) for edits in counts])
        for counts in ((0, 1, 2, 40), (4, 0, 9, 40))
    )
    scoring = Scoring.of_distance(weights.costs)
    tables = [
        DpTable(*pair, scoring, Ends(), Context()) for pair in zip(queries, targets, strict=True)
    ]
    return queries, targets, weights.costs, [table.optimum for table in tables]


@pytest.mark.parametrize("kind", ["unit", "linear", "affine"])
def test_rare_letters_among_the_bases_have_their_own_costs(kind, stretches, instruction_set):
    queries, targets, costs, expected = rare_letters_case(kind)
    assert paired_distances(queries, targets, costs, np.full(4, NO_LIMIT)).tolist() == expected
    for query, target, distance in zip(queries, targets, expected, strict=True):
        _, path = band.band_alignment(query, target, costs, NO_LIMIT)
        assert path.column_costs(query, target, costs).sum() == distance


@pytest.mark.parametrize(("size", "edits", "staggers"), [(4000, 2000, True), (2500, 9, False)])
def test_only_wide_bands_stagger_their_lanes(size, edits, staggers, monkeypatch):
    # The border between narrow and wide bands is 640 diagonals here, whatever the vectors' width.
    monkeypatch.setattr(tuning, "VECTORS_IN_A_STAGGERED_BAND", 640 // kernels.native.vector_bytes)
    rng, weights = random.Random(1), uniform_weights(2, 1, gap_open=3)
    gene = random_sequence(rng, size)
    queries, targets = (weights.encode([one]) for one in (gene, mutated(rng, gene, edits)))
    with kernel_calls() as calls:
        distance = band.band_distance(queries[0], targets[0], weights.costs, NO_LIMIT)
    assert any(one.stagger for (one,) in calls["band_row"]) == staggers
    pairs = queries.parts(0, 2000), targets.parts(0, 2000)
    with kernel_calls() as calls:
        paired_distances(*pairs, weights.costs, np.array([distance]))
    assert calls["band_pairs"][0][-1].tolist() == [staggers]


@pytest.mark.parametrize("seed", range(12))
def test_wavefronts_give_the_distance_and_an_optimal_path(seed, instruction_set):
    rng = random.Random(seed)
    weights = uniform_weights(*(rng.randint(1, 5) for _ in range(3)), gap_open=seed % 3 * 2)
    pairs = [("", ""), ("", "AC"), ("A" * 20, "A" * 9), ("ACGT" * 9, "TTTT")]
    for size in (1, 7, 8, 9, 23, 24, 40, 71, 72, 73, 150):
        query = random_sequence(rng, size, rng.choice(["AC", "ACGT"]))
        pairs.append((query, mutated(rng, query, rng.randint(0, 4), longest_gap=6)))
    queries, targets = map(weights.encode, zip(*pairs, strict=True))
    costs = weights.costs
    expected = np.array([literal.distance(*pair, weights) for pair in pairs]) // costs.unit

    def within(bounds):
        return kernels.native.wavefront_pairs(queries, targets, costs, bounds)

    assert np.array_equal(within(expected), expected)
    assert np.array_equal(within(expected + 50), expected)
    assert (within(expected - 1) == -1).all()
    for k, pair in enumerate(pairs):
        runs = kernels.native.wavefront_trace(queries[k], targets[k], costs, expected[k])
        edit_string = edit_string_of(Path.traced([runs]), *pair)
        assert literal.price(edit_string, *pair, weights) == expected[k] * costs.unit


@pytest.mark.parametrize("kind", ["unit", "uniform affine", "random linear"])
def test_a_mixed_set_is_shared_among_all_kernels(kind, instruction_set, monkeypatch):
    monkeypatch.setattr(tuning, "SHORTEST_FOR_WAVEFRONTS", 50)
    monkeypatch.setattr(tuning, "WAVEFRONT_CELL_TIME", 20)
    monkeypatch.setattr(tuning, "WAVEFRONT_START_TIME", 1)
    monkeypatch.setattr(tuning, "WAVEFRONT_FIRST_EDITS", 2)
    monkeypatch.setattr(tuning, "NEVER_IN_LANES", 250)
    rng = random.Random(kind)
    weights, gene = scheme_of_kind(kind, rng), random_sequence(rng, 300)
    sequences = [gene, mutated(rng, gene, 3), mutated(rng, gene, 90), ""]
    sequences += [random_sequence(rng, size) for size in (5, 20, 20, 30, 280)]
    # Copies of the short sequences fill a batch of their own, on any instruction set.
    chosen = [*range(len(sequences)), *[4, 5, 6, 7] * 16]
    distances = literal.distances(sequences, sequences, weights) // weights.costs.unit
    expected = distances[np.ix_(chosen, chosen)]
    encoded = weights.encode([sequences[index] for index in chosen])
    with kernel_calls() as calls:
        for limit in (NO_LIMIT, int(np.median(expected)), 2):
            found = cross_distances(encoded, encoded, weights.costs, np.full_like(expected, limit))
            assert np.array_equal(found, np.where(expected <= limit, expected, TOO_FAR))
    assert ("wavefront_pairs" in calls) == (kind != "random linear")
    assert "band_pairs" in calls
    assert calls.keys() & {"bit_lanes", "difference_lanes"}
