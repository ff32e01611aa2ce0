"""Bands that narrow as the sweep goes on."""

import random

import numpy as np
import pytest

from seqdist_cli.engine import tuning
from seqdist_cli.engine.batches import banded_passes, bands, sweeps
from seqdist_cli.engine.batches.alignments import BatchAligner
from seqdist_cli.engine.batches.packing import Banded
from seqdist_cli.engine.costs.tables import TOO_FAR
from seqdist_cli.engine.pairwise.alignment import Mode
from seqdist_cli.engine.progress import UNWATCHED
from tests.engine.batches.pairs import aligner_for, check, pairs_of
from tests.engine.spy import kernel_calls
from tests.support import mutated, random_sequence, random_weights, uniform_weights

in_both_modes = pytest.mark.parametrize("mode", [Mode.GLOBAL, Mode.OVERLAP])


@pytest.fixture
def always_narrows(monkeypatch):
    monkeypatch.setattr(tuning, "NARROWEST_NARROWED", 0)


def some_weights(rng, seed):
    if seed % 2:
        return random_weights(rng, 9, seed % 3 * 4, least=4)
    return uniform_weights(9, 5, gap_open=seed % 4 * 4)


def scores_in_band(pairs, table, least):
    """By a sweep for the scores alone, and by one that traces."""
    band = bands.band_for_scores(*pairs, table, np.minimum(least, best_scores(pairs, table)))
    (traced,) = sweeps.trace_within(band, np.ones(1, bool), table, TOO_FAR, 1e9, UNWATCHED, least)
    of_path = np.where(traced.starts[:, 0] < 0, -TOO_FAR, traced.scores)
    return sweeps.ends_in_band(band, table, UNWATCHED, least)[0].scores, of_path


def best_scores(pairs, table):
    return sweeps.ends_in_band(Banded.whole(*pairs), table, UNWATCHED)[0].scores


@in_both_modes
@pytest.mark.parametrize("seed", range(12))
def test_a_band_that_narrows_keeps_every_best_end(mode, seed, instruction_set, always_narrows):
    """Lone pairs narrow furthest. Their paths stray, by long gaps, repeats and ragged ends."""
    rng = random.Random(seed)
    weights = some_weights(rng, seed)
    batch = BatchAligner(aligner_for(weights, mode, 6))
    for count in (1, 1, 1, 1, 2, 2, 40):
        pairs = pairs_of(rng, weights, count, rng.choice([60, 200]), seed < 6)
        pairs = [side.take(np.flatnonzero(pairs[0].lengths * pairs[1].lengths)) for side in pairs]
        if len(pairs[0]):
            whole, table = Banded.whole(*pairs), batch.tables(*pairs)[0]
            exact, ties = sweeps.ends_in_band(whole, table, UNWATCHED, with_ties=True)
            band = bands.band_for_scores(*pairs, table, exact.scores)
            found, own = sweeps.ends_in_band(band, table, UNWATCHED, exact.scores, with_ties=True)
            assert found.scores.tolist() == exact.scores.tolist()
            assert found.stops.tolist() == exact.stops.tolist()
            assert sorted(own.tolist()) == sorted(ties.tolist())


@in_both_modes
@pytest.mark.parametrize("seed", range(12))
def test_a_band_that_narrows_keeps_the_path_of_the_tie_rule(
    mode, seed, instruction_set, always_narrows, monkeypatch
):
    rng = random.Random(seed)
    monkeypatch.setattr(tuning, "LONGEST_TRACED_AT_ONCE", 0)
    monkeypatch.setattr(tuning, "MAX_FIRST_PASS_SHARE", 2)
    monkeypatch.setattr(tuning, "TRACED_MARGIN_FACTOR", rng.choice([0.1, 1.5]))
    # Lanes would else leave such few pairs to the kernels for one pair.
    monkeypatch.setattr(sweeps.Packing, "are_faster_alone", lambda own, _: own.pairs.cells < 0)
    weights = some_weights(rng, seed)
    with kernel_calls() as calls:
        for count in (1, 1, 1, 2, 20):
            pairs = pairs_of(rng, weights, count, rng.choice([60, 200]), seed < 6)
            check(aligner_for(weights, mode, 6), *pairs)
    assert any(narrows for *_, narrows, _ in calls["lane_paths"])


@in_both_modes
def test_a_band_does_narrow(mode, always_narrows):
    """Asked for more than it can reach, it loses the path that a long gap takes aside."""
    rng, weights = random.Random(1), uniform_weights(9, 5, gap_open=4)
    left, middle, right, one, other = (random_sequence(rng, size) for size in (99, 99, 99, 20, 20))
    texts = left + middle + other + right, left + one + middle + right
    pairs = [weights.encode([text]) for text in texts]
    table = BatchAligner(aligner_for(weights, mode, 6)).tables(*pairs)[0]
    best = best_scores(pairs, table)
    assert max(scores_in_band(pairs, table, best + abs(best))) < best


@in_both_modes
@pytest.mark.parametrize("gap_open", [0, 4])
def test_a_narrowed_band_holds_a_path_with_no_score_to_spare(mode, gap_open, always_narrows):
    """After its first gap the path only matches, below or above the diagonals of the corners."""
    rng, weights = random.Random(gap_open), uniform_weights(9, 5, gap_open=gap_open)
    batch = BatchAligner(aligner_for(weights, mode, 6))
    for size in range(30, 70):
        left, gap, right, tail = (random_sequence(rng, one) for one in (size, 12, 90, 12))
        texts = left + gap + right, left + right + tail
        for order in texts, texts[::-1]:
            pairs = [weights.encode([one]) for one in order]
            table = batch.tables(*pairs)[0]
            best = best_scores(pairs, table)
            assert scores_in_band(pairs, table, best) == (best, best)


@in_both_modes
@pytest.mark.parametrize(("size", "edits", "narrows"), [(1200, 300, True), (500, 5, False)])
def test_only_wide_bands_narrow(mode, size, edits, narrows):
    rng, weights = random.Random(0), uniform_weights(1, 1)
    gene = random_sequence(rng, size)
    members = weights.encode([mutated(rng, gene, edits // 2) for _ in range(12)])
    pairs = [members.take(side) for side in np.triu_indices(12, 1)]
    table = BatchAligner(aligner_for(weights, mode, 1)).tables(*pairs)[0]
    with kernel_calls() as calls:
        banded_passes.best_ends(*pairs, table)
        was_told = len(calls["lane_ends"][-1][2]) > 0
        banded_passes.trace(*pairs, table, 1e9, UNWATCHED)
    assert (was_told, calls["lane_paths"][-1][-2]) == (narrows, narrows)
