"""Alignments in lanes equal the literal definitions and those of one pair at a time."""

import random

import numpy as np
import pytest

from seqdist_cli.engine import tuning
from seqdist_cli.engine.batches.alignments import BatchAligner
from seqdist_cli.engine.pairwise import alignment
from seqdist_cli.engine.pairwise.alignment import Mode
from tests import literal
from tests.engine.batches.pairs import aligner_for, check, pairs_of, relatives
from tests.engine.spy import kernel_calls
from tests.support import (
    edit_string_of,
    mutated,
    random_sequence,
    random_weights,
    uniform_weights,
)


@pytest.mark.parametrize("mode", Mode)
@pytest.mark.parametrize("scale", [1, 4, 300, 10**5])
def test_lanes_of_each_width_equal_one_pair_at_a_time(mode, scale, instruction_set, monkeypatch):
    monkeypatch.setattr(tuning, "MIN_SWEEP_MARGIN", 1)
    for seed in range(9):
        rng = random.Random(seed * scale + len(mode))
        monkeypatch.setattr(alignment, "TILE_SIZES", [0, rng.choice([33, 1024])])
        monkeypatch.setattr(tuning, "MAX_FIRST_PASS_SHARE", rng.choice([0.35, 2]))
        monkeypatch.setattr(tuning, "LONGEST_TRACED_AT_ONCE", rng.choice([0, 400]))
        monkeypatch.setattr(tuning, "TRACED_MARGIN_FACTOR", rng.choice([0, 0.1, 1.5]))
        gap_open = seed % 2 * rng.randint(1, 5 * scale)
        weights = random_weights(rng, 4 * scale, gap_open, least=scale - (seed == 4))
        if seed == 2:
            weights = uniform_weights(scale, scale)
        aligner = aligner_for(weights, mode, 2 * rng.randint(0, scale - (seed == 4)) or 1)
        with kernel_calls() as calls:
            check(aligner, *pairs_of(rng, weights, 40, rng.choice([7, 33, 90]), seed % 3 == 0))
        assert "lane_paths" in calls or aligner.objective.gaps_can_gain


@pytest.mark.parametrize("mode", Mode)
@pytest.mark.parametrize("affine", [False, True])
def test_costs_that_just_fill_a_lane(mode, affine, instruction_set):
    """The greatest costs that still get bytes, on runs of matches and mismatches and long gaps."""
    rng, weights = random.Random(1), None
    for cost in range(2, 200):
        larger = uniform_weights(3 * cost + 1, cost, cost + 1, gap_open=affine * 2 * cost)
        sides = [larger.encode(["ACGT"])] * 2
        if BatchAligner(aligner_for(larger, mode, 2 * cost)).tables(*sides)[0].lane_bytes == 1:
            weights, reward = larger, 2 * cost
        elif cost > 30:
            break
    runs = ["".join(rng.choice("AC") * rng.randint(1, 30) for _ in range(5)) for _ in range(40)]
    members = weights.encode(runs)
    for queries in members.take(np.zeros(40, int)), members.take(np.arange(40) // 2 * 2):
        check(aligner_for(weights, mode, reward), queries, members)


@pytest.mark.parametrize("mode", Mode)
def test_many_letters_need_no_shuffle(mode, instruction_set):
    rng = random.Random(2)
    weights = random_weights(rng, 5, 2, least=1, letters="".join(map(chr, range(0x410, 0x440))))
    for is_shared in (False, True):
        check(aligner_for(weights, mode, 2), *pairs_of(rng, weights, 36, 30, is_shared))


@pytest.mark.parametrize("gap_open", [0, 2])
def test_global_paths_are_the_literal_optima_that_the_tie_rule_names(gap_open):
    rng = random.Random(gap_open)
    weights = random_weights(rng, 2, gap_open, least=1, letters="AC")
    texts = [[random_sequence(rng, rng.randint(1, 5), "AC") for _ in range(70)] for _ in range(2)]
    queries, targets = map(weights.encode, texts)
    found = BatchAligner(aligner_for(weights, Mode.GLOBAL)).align(queries, targets)
    for k, pair in enumerate(zip(*texts, strict=True)):
        optimal = literal.optimal_edit_strings(*pair, weights)
        first = min(optimal, key=lambda steps: ["SDI".index(step) for step in steps[::-1]])
        assert edit_string_of(found.paths[k], *pair) == first


@pytest.mark.parametrize("mode", [Mode.INFIX, Mode.OVERLAP, Mode.LOCAL])
def test_scores_are_the_best_of_all_literal_intervals(mode):
    rng = random.Random(3)
    weights = random_weights(rng, 4, 1, least=1)
    texts = [[random_sequence(rng, rng.randint(0, 5)) for _ in range(25)] for _ in range(2)]
    aligner = aligner_for(weights, mode, 2)
    found = BatchAligner(aligner).best_ends(*map(weights.encode, texts)).scores
    for score, query, target in zip(found.tolist(), *texts, strict=True):
        m, n = len(query), len(target)
        assert score * aligner.objective.unit * 10**6 == max(
            mode.is_scored * (k - i + h - j) - literal.distance(query[i:k], target[j:h], weights)
            for i, k in literal.intervals(m)
            for j, h in literal.intervals(n)
            if mode is Mode.LOCAL
            or ((i, k) == (0, m) if mode is Mode.INFIX else 0 in (i, j) and (k == m or h == n))
        )


def test_local_scores_move_to_wider_lanes_as_they_overflow(instruction_set, monkeypatch):
    monkeypatch.setattr(tuning, "ALONE_CELL", 10**6)
    weights = uniform_weights(31, 20, gap_open=9)
    members = weights.encode(["ACGT"[size % 4] + "A" * size for size in (*range(1, 40), 2500)])
    with kernel_calls() as calls:
        batch = BatchAligner(aligner_for(weights, Mode.LOCAL, 14))
        scores = batch.best_ends(members, members).scores
    assert scores.tolist() == (14 * members.lengths).tolist()
    assert [(len(call[0].lowest), call[1].lane_bytes) for call in calls["local_lane_scores"]] == [
        (40, 1),
        (33, 2),
        (1, 4),
    ]


@pytest.mark.parametrize("mode", [Mode.GLOBAL, Mode.INFIX, Mode.OVERLAP])
def test_scores_are_exact_from_the_least_that_is_asked_for(mode):
    rng, weights = random.Random(4), uniform_weights(2, 1, gap_open=1)
    pairs = pairs_of(rng, weights, 70, 200, True)
    batch = BatchAligner(aligner_for(weights, mode))
    exact = batch.best_ends(*pairs).scores
    assert (batch.best_ends(*pairs, exact).scores == exact).all()
    assert (batch.best_ends(*pairs, exact + 1).scores <= exact).all()


@pytest.mark.parametrize("mode", Mode)
def test_what_lanes_cannot_take_goes_one_pair_at_a_time(mode, monkeypatch):
    rng = random.Random(5)
    huge, plain = random_weights(rng, 10**11, 7, least=10**10), uniform_weights(1, 1)
    with kernel_calls() as calls:
        check(aligner_for(huge, mode, 10**10), *pairs_of(rng, huge, 8, 20, False))
        if mode.is_scored:
            check(aligner_for(plain, mode, 3), *pairs_of(rng, plain, 8, 20, False))
        lone = plain.encode(relatives(random.Random(1), 1, 3000))
        check(aligner_for(plain, mode), lone, lone)
    assert not {"lane_paths", "lane_ends", "local_lane_scores"} & set(calls)

    monkeypatch.setattr(tuning, "MAX_TRACE_BYTES", 20_000)
    members = plain.encode(
        [random_sequence(rng, 12) for _ in range(40)] + ["ACGT" * 100, "AG" * 200]
    )
    with kernel_calls() as calls:
        check(aligner_for(plain, mode, 2), members, members.take(np.arange(42) ^ 1))
    assert max(call[0].queries.longest for call in calls["lane_paths"]) == 12


def test_similar_pairs_are_traced_in_a_narrow_band_with_one_query_a_batch():
    rng, weights = random.Random(6), uniform_weights(1, 1)
    ancestor = random_sequence(rng, 500)
    members = weights.encode([mutated(rng, ancestor, 10) for _ in range(64)])
    pairs = members.take(np.arange(128) // 64), members.take(np.arange(128) % 64)
    with kernel_calls() as calls:
        BatchAligner(aligner_for(weights, Mode.GLOBAL)).align(*pairs)
    ((packed, *_),) = calls["lane_paths"]
    assert packed.traced_margin < 100
    assert (packed.highest - packed.lowest).max() <= 20
    assert all(
        len(set(one)) == 1 for one in np.split(packed.queries.starts, packed.batch_starts[1:-1])
    )


@pytest.mark.parametrize("mode", [Mode.GLOBAL, Mode.INFIX, Mode.OVERLAP])
@pytest.mark.parametrize("scale", [1, 300, 10**5])
def test_uniform_costs_compare_letters_so_that_any_queries_share_a_batch(
    mode, scale, instruction_set
):
    rng = random.Random(scale)
    for gap_open in (0, 2 * scale + 1):
        weights = uniform_weights(3 * scale + 1, 2 * scale, scale + 2, gap_open=gap_open)
        members = weights.encode(relatives(rng, 16, 70))
        pairs = [members.take(side) for side in np.triu_indices(16, 1)]
        with kernel_calls() as calls:
            check(aligner_for(weights, mode, 2 * scale), *pairs)
        packed, table, *_ = calls["lane_ends"][-1]
        assert table.is_uniform
        are_full = set(np.diff(packed.batch_starts)[:-1]) <= {table.lanes}
        assert are_full or table.lanes < 16
