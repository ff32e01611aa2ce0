import math
import random

import pytest

from seqdist_cli.engine.context import Context
from seqdist_cli.engine.costs.scoring import Ends, Scoring
from seqdist_cli.engine.pairwise.table import DpTable, count_all_alignments
from tests import literal
from tests.support import random_sequence, random_weights, uniform_weights


@pytest.mark.parametrize("seed", range(60))
def test_values_paths_count_and_limits_equal_the_enumeration(seed):
    rng = random.Random(seed)
    weights = random_weights(rng, 2, gap_open=seed % 3, letters="AC")
    query, target = (random_sequence(rng, rng.randint(0, 5), "AC") for _ in range(2))
    table = DpTable(
        *weights.encode([query, target]), Scoring.of_distance(weights.costs), Ends(), Context()
    )
    optimal = literal.optimal_edit_strings(query, target, weights)

    assert (table.values * weights.costs.unit).tolist() == literal.table(query, target, weights)
    assert ["".join(state.step.name[0] for state in path) for path in table.paths()] == optimal
    assert table.count() == len(optimal)
    prefixes = {s[:size] for s in optimal for size in range(len(s) + 1)}
    cells = {(len(s) - s.count("I"), len(s) - s.count("D")) for s in prefixes}
    reached = [[j for i, j in cells if i == row] for row in range(len(query) + 1)]
    assert table.limits() == [(i, min(js), max(js)) for i, js in enumerate(reached)]
    every = literal.edit_strings(len(query), len(target))
    assert count_all_alignments(len(query), len(target)) == len(list(every))


@pytest.mark.parametrize("gap_open", [0, 2])
def test_counts_pass_64_bits_and_ranges_span_all_ties(gap_open):
    weights = uniform_weights(1, 1, gap_open=gap_open)
    pair = weights.encode(["A" * 150, "A" * 400])
    table = DpTable(*pair, Scoring.of_distance(weights.costs), Ends(), Context())
    # With a cost for opening, the 250 insertions stay together.
    assert table.count() == (151 if gap_open else math.comb(400, 150))
    assert table.limits() == [(row, row, row + 250) for row in range(151)]
