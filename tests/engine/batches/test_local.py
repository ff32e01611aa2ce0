"""The short cuts of local alignments in lanes: swapped pairs, and starts found backwards."""

import random

import numpy as np
import pytest

from seqdist_cli.engine import tuning
from seqdist_cli.engine.batches.alignments import BatchAligner
from seqdist_cli.engine.pairwise import alignment
from seqdist_cli.engine.pairwise.alignment import Mode
from tests.engine.batches.pairs import aligner_for, check, pairs_of, relatives
from tests.engine.spy import kernel_calls
from tests.support import mutated, random_sequence, random_weights, uniform_weights


def uneven(rng, weights, count=14):
    """All pairs of some short sequences and a long one, with repeats for ties."""
    texts = relatives(rng, count, 30)
    texts.insert(rng.randint(count // 2, count), "".join(rng.choices(texts, k=12)))
    members = weights.encode(texts)
    return [members.take(side) for side in np.triu_indices(len(texts), 1)]


@pytest.mark.parametrize("scale", [1, 40, 10**5])
@pytest.mark.parametrize("tile", [7, 1024])
def test_a_long_target_is_swapped_and_still_ends_in_the_first_best_cell(
    scale, tile, instruction_set, monkeypatch
):
    monkeypatch.setattr(alignment, "TILE_SIZES", [0, tile])
    for seed in range(3):
        rng = random.Random(seed)
        weights = uniform_weights(3 * scale + 1, 2 * scale, gap_open=seed * scale)
        queries, targets = uneven(rng, weights)
        with kernel_calls() as calls:
            check(aligner_for(weights, Mode.LOCAL, 2 * scale), queries, targets)
        packed = calls["local_lane_scores"][0][0]
        assert (packed.queries.lengths >= packed.targets.lengths).all()


def test_many_queries_share_their_one_target():
    rng, weights = random.Random(0), uniform_weights(3, 2)
    queries = weights.encode([random_sequence(rng, 20) for _ in range(70)])
    targets = weights.encode([random_sequence(rng, 90)]).take(np.zeros(70, int))
    with kernel_calls() as calls:
        check(aligner_for(weights, Mode.LOCAL, 2), queries, targets)
    assert set(calls["local_lane_scores"][0][0].queries.lengths) == {90}


def test_costs_that_differ_by_direction_are_never_swapped():
    rng = random.Random(0)
    for weights in uniform_weights(3, 2, 4), random_weights(rng, 9, 1, least=3):
        check(aligner_for(weights, Mode.LOCAL, 4), *uneven(rng, weights))


@pytest.mark.parametrize("seed", range(16))
def test_the_search_backwards_keeps_every_tied_path(seed, monkeypatch):
    rng = random.Random(seed)
    monkeypatch.setattr(tuning, "BACKWARD_CELLS_A_VECTOR", rng.choice([8, 10**4, 10**4]))
    monkeypatch.setattr(tuning, "BACKWARD_CELLS_A_GAP_SQUARED", 0)
    gap_open = seed % 3
    weights = (
        random_weights(rng, 4, gap_open, least=1, letters="ACG")
        if seed % 2
        else uniform_weights(rng.choice([3, 4, 9]), rng.randint(1, 2), gap_open=gap_open)
    )
    check(aligner_for(weights, Mode.LOCAL, 2), *pairs_of(rng, weights, 70, 60, seed < 8))


def test_chance_matches_are_traced_in_a_few_letters():
    rng, weights = random.Random(0), uniform_weights(5, 3, gap_open=4)
    members = weights.encode([random_sequence(rng, 400) for _ in range(12)])
    with kernel_calls() as calls:
        check(aligner_for(weights, Mode.LOCAL, 2), *map(members.take, np.triu_indices(12, 1)))
    ((packed, *_), _) = calls["lane_paths"]
    assert np.median(np.maximum(packed.queries.lengths, packed.targets.lengths)) < 25


def test_a_local_score_is_exact_from_the_least_that_is_asked_for(instruction_set):
    rng, weights = random.Random(4), uniform_weights(10, 6, gap_open=2)
    pairs = pairs_of(rng, weights, 70, 200, True)
    batch = BatchAligner(aligner_for(weights, Mode.LOCAL, 4))
    exact = batch.best_ends(*pairs)
    for least in exact.scores, exact.scores - 1:
        assert all(map(np.array_equal, batch.best_ends(*pairs, least), exact))
    assert (batch.best_ends(*pairs, exact.scores + 1).scores == 0).mean() > 0.5


def test_near_identical_pairs_have_a_narrow_band_and_need_no_search():
    rng, weights = random.Random(0), uniform_weights(5, 3)
    ancestor = random_sequence(rng, 400)
    members = weights.encode([mutated(rng, ancestor, 2) for _ in range(12)])
    batch = BatchAligner(aligner_for(weights, Mode.LOCAL, 2))
    with kernel_calls() as calls:
        batch.align(*map(members.take, np.triu_indices(12, 1)))
    ((*_, budgets),), ((packed, *_),) = calls["local_reaches"], calls["lane_paths"]
    assert not budgets.any()
    assert (packed.highest - packed.lowest).max() < 30
