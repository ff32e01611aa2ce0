"""The blocks of an edit matrix, which follow the threads unless tiles are stored."""

import random

import numpy as np
import pytest

from seqdist_cli.engine.context import Context
from seqdist_cli.jobs.runner import JobOptions, run_job, run_plan
from seqdist_cli.workflows.methods.edit import plan_edit_matrix
from tests.support import random_sequence, uniform_weights


@pytest.fixture
def plan():
    rng, weights = random.Random(0), uniform_weights(1, 1)
    words = [random_sequence(rng, rng.randint(5, 9)) for _ in range(384)]
    return plan_edit_matrix(weights.encode(words), weights.costs)


def tile_shapes(plan, job):
    shapes = set()
    run_job(plan, Context(), job, lambda _plan, _tile, values: shapes.add(values.shape))
    return shapes


def test_one_thread_gets_larger_tiles_than_a_checkpoint(plan, tmp_path):
    assert tile_shapes(plan, None) == {(1, 128, 128)}
    assert tile_shapes(plan, JobOptions(checkpoint=str(tmp_path / "kept"))) == {(1, 64, 64)}
    assert len(plan.members_for_threads(16)) == 6


def test_the_values_do_not_depend_on_the_blocks(plan, tmp_path):
    (stored,) = run_plan(plan, Context(), JobOptions(checkpoint=str(tmp_path / "kept")))
    assert np.array_equal(run_plan(plan, Context())[0].values, stored.values)


def test_threads_share_a_tile_by_work_and_not_by_rows(plan):
    shared_out = []

    class Recording(Context):
        def map(self, function, items):
            shared_out.extend(items)
            return map(function, items)

    weights = uniform_weights(1, 1)
    rows = weights.encode(["A"] * 200 + ["A" * 99, "A" * 299])
    plan.compute(rows, weights.encode(["AC"]), Recording(threads=2))
    assert [(rows.lengths[part] + 1).sum() for part in shared_out] == [400, 400]
    assert sorted(np.concatenate(shared_out)) == list(range(202))
