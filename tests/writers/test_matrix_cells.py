import numpy as np
import pytest

from seqdist_cli.engine.context import Context
from seqdist_cli.engine.costs.scale import Scale
from seqdist_cli.engine.phylogeny.matrix import TaxonDistances, Triangle
from seqdist_cli.writers import matrices, numbers


@pytest.mark.parametrize(
    ("highest", "normalize", "calls"), [(40, False, 1), (40, True, 30), (60_000, False, 30)]
)
def test_small_whole_distances_are_formatted_once(highest, normalize, calls, monkeypatch):
    triangle = Triangle(30, np.uint16, Context())
    triangle.values[:] = np.random.default_rng(0).integers(highest, size=len(triangle.values))
    matrix = TaxonDistances([""] * 30, triangle, Scale(250_000, normalize), "", np.arange(30))
    as_text, seen = numbers.distances, []
    monkeypatch.setattr(numbers, "distances", lambda found: seen.append(found) or as_text(found))
    cells = matrices._cells_of(matrix)
    assert all(cells(index) == as_text(matrix.row(index)) for index in range(30))
    assert len(seen) == calls
