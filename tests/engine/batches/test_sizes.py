"""Cutting a list into runs of equal work."""

import numpy as np
import pytest

from seqdist_cli.engine.batches.sizes import even_runs


@pytest.mark.parametrize(
    ("work", "count", "expected"),
    [
        ([], 3, []),
        ([0, 0], 2, [[0, 0]]),
        ([5, 1, 2], 0.1, [[5, 1, 2]]),
        ([1] * 6, 2.5, [[1, 1]] * 3),
        ([1, 1, 1, 1, 2, 2], 2, [[1, 1, 1, 1], [2, 2]]),
        ([1, 1, 90, 1, 1], 2, [[1, 1], [90], [1, 1]]),
        ([1, 1], 50, [[1], [1]]),
    ],
)
def test_runs_are_even_and_a_large_item_is_alone(work, count, expected):
    assert [work[run] for run in even_runs(np.array(work), count)] == expected
