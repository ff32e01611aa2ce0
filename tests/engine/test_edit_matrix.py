import random
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from seqdist_cli.engine.edit_matrix import plan_edit_matrix
from tests import literal
from tests.support import random_sequence, uniform_weights


@cache
def ragged_set(gap_open):
    rng, weights = random.Random(gap_open), uniform_weights(3, 2, gap_open=gap_open)
    sizes = [rng.randint(0, 30) for _ in range(66)] + [140, 150, 270, 300]
    sequences = [random_sequence(rng, size) for size in rng.sample(sizes, len(sizes))]
    expected = literal.distances(sequences, sequences, weights)[np.tril_indices(len(sizes), -1)]
    return weights.encode(sequences), replace(weights.costs, is_open_ended=False), expected


@pytest.mark.parametrize("threads", [1, 2, 3, 100])
@pytest.mark.parametrize("gap_open", [0, 5])
def test_a_ragged_set_is_one_tile_that_any_threads_can_share(gap_open, threads):
    sequences, costs, expected = ragged_set(gap_open)
    plan = plan_edit_matrix(sequences, costs)
    (triangle,) = plan.run(threads)
    assert len(plan.tiles) == 1
    assert np.array_equal(triangle.values, expected)


def test_sequences_of_like_length_stay_in_several_tiles():
    weights = uniform_weights(1, 1)
    plan = plan_edit_matrix(weights.encode(["ACGT" * 25] * 256), weights.costs)
    assert list(map(len, plan.members)) == [64] * 4
