"""Overlaps in lanes that round their borders."""

import random

import numpy as np
import pytest

from seqdist_cli.engine import tuning
from seqdist_cli.engine.batches import sweeps
from seqdist_cli.engine.batches.alignments import BatchAligner
from seqdist_cli.engine.batches.packing import Banded
from seqdist_cli.engine.pairwise.alignment import Mode
from seqdist_cli.engine.progress import UNWATCHED
from tests.engine.batches.pairs import aligner_for, check, pairs_of, relatives
from tests.engine.spy import kernel_calls
from tests.support import Weights, random_sequence, uniform_weights


def fractional(rng):
    """Whole costs, and a reward of hundredths."""
    costs = rng.choice([(4, 2, 2), (1, 1, 1), (3, 2, 1), (5, 1, 2)])
    weights = uniform_weights(*(200 * cost for cost in costs), gap_open=200 * rng.randint(0, 3))
    return aligner_for(weights, Mode.OVERLAP, 2 * rng.choice([1, 33, 67, 99])), weights


@pytest.mark.parametrize("seed", range(8))
def test_rounded_lanes_fall_short_by_less_than_a_step(seed, instruction_set):
    rng = random.Random(seed)
    aligner, weights = fractional(rng)
    pairs = pairs_of(rng, weights, 70, rng.choice([9, 150]), seed % 2)
    pairs = [side.take(np.flatnonzero(pairs[0].lengths * pairs[1].lengths)) for side in pairs]
    table = BatchAligner(aligner).tables(*pairs)[0]
    assert table.rounded.lane_bytes < table.lane_bytes
    exact, rough = (
        sweeps.ends_in_band(Banded.whole(*pairs), one, UNWATCHED)[0].scores
        for one in (table, table.rounded)
    )
    assert (rough <= exact).all()
    assert (exact - rough < table.rounded.step).all()


@pytest.mark.parametrize("seed", range(12))
def test_overlaps_that_rounded_lanes_settle_equal_one_pair_at_a_time(
    seed, instruction_set, monkeypatch
):
    rng = random.Random(seed)
    monkeypatch.setattr(tuning, "SHORTEST_FOR_ROUNDED_LANES", 0)
    monkeypatch.setattr(tuning, "MAX_FIRST_PASS_SHARE", rng.choice([0.35, 2, 2]))
    monkeypatch.setattr(tuning, "LONGEST_TRACED_AT_ONCE", rng.choice([0, 400]))
    monkeypatch.setattr(tuning, "MAX_DOUBTED_SHARE", rng.choice([0.1, 99]))
    monkeypatch.setattr(tuning, "MAX_DOUBTED_BYTES", 6000 if seed % 4 == 3 else 1 << 23)
    aligner, weights = fractional(rng)
    texts = [random_sequence(rng, rng.randint(1, 70), rng.choice(["AC", "ACGT"])) for _ in range(6)]
    members = weights.encode(texts + relatives(rng, 4, 60) + ["A" * 30, "G" * 30])
    with kernel_calls() as calls:
        check(aligner, *(members.take(side) for side in np.triu_indices(12, 1)))
    assert any(table.rounds_borders for _, table, *_ in calls["lane_ends"])


@pytest.mark.parametrize("way", ["align", "best_ends"])
def test_unrelated_overlaps_need_exact_lanes_only_in_the_corners(way):
    rng, weights = random.Random(0), uniform_weights(800, 400, gap_open=1200)
    members = weights.encode([random_sequence(rng, 500) for _ in range(12)])
    batch = BatchAligner(aligner_for(weights, Mode.OVERLAP, 134))
    with kernel_calls() as calls:
        getattr(batch, way)(*(members.take(side) for side in np.triu_indices(12, 1)))
    for packed, table, *_ in calls["lane_ends"]:
        assert table.rounds_borders or (packed.highest - packed.lowest).max() < 100
    sides = [side for packed, *_ in calls["lane_paths"] for side in packed[:2]]
    assert 0 < max(side.longest for side in sides) < 30


def test_borders_are_not_rounded_where_gap_costs_differ_by_letter():
    weights = uniform_weights(800, 400)
    uneven = Weights("ACGT", weights.w | {("G", "-"): 800}, 0)
    for one, is_rounded in (weights, True), (uneven, False):
        sides = [one.encode(["ACGT"])] * 2
        table = BatchAligner(aligner_for(one, Mode.OVERLAP, 134)).tables(*sides)[0]
        assert bool(table.rounded) == is_rounded
