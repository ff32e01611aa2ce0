import random
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from seqdist_cli.jobs.context import RunContext
from seqdist_cli.jobs.runner import run_plan
from seqdist_cli.workflows.methods.edit import plan_edit_matrix
from tests import literal
from tests.support import random_sequence, uniform_weights


@cache
def ragged_set(gap_open):
    rng, weights = random.Random(gap_open), uniform_weights(3, 2, gap_open=gap_open)
    pool = [random_sequence(rng, size) for size in (*range(12), 140, 150, 270, 300)]
    chosen = rng.sample([*range(12)] * 16 + [12, 13, 14, 15], 196)
    sequences = [pool[index] for index in chosen]
    square = literal.distances(pool, pool, weights)[np.ix_(chosen, chosen)]
    expected = square[np.tril_indices(len(chosen), -1)]
    return weights.encode(sequences), replace(weights.costs, is_open_ended=False), expected


@pytest.mark.parametrize("threads", [1, 2, 3, 100])
@pytest.mark.parametrize("gap_open", [0, 5])
def test_a_ragged_set_is_one_tile_that_any_threads_can_share(gap_open, threads):
    sequences, costs, expected = ragged_set(gap_open)
    plan = plan_edit_matrix(sequences, costs)
    (triangle,) = run_plan(plan, RunContext(threads))
    assert len(plan.keys) == 1
    assert np.array_equal(triangle.values, expected)


def test_sequences_of_like_length_stay_in_several_tiles():
    weights = uniform_weights(1, 1)
    plan = plan_edit_matrix(weights.encode(["ACGT" * 25] * 256), weights.costs)
    assert list(map(len, plan.members)) == [64] * 4
