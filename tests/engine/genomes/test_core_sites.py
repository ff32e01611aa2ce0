"""The columns that a pair of genomes lacks, against a literal count."""

from unittest.mock import Mock

import numpy as np
import pytest

from seqdist_cli.engine.genomes import core


@pytest.mark.parametrize(("at_once", "calls"), [(1, 14), (1 << 15, 2)])
@pytest.mark.parametrize("share", [0, 0.1, 0.9, 1])
def test_lacking_columns_are_counted_for_many_genomes_at_once(share, at_once, calls, monkeypatch):
    monkeypatch.setattr(core, "_BOUNDS_AT_ONCE", at_once)
    monkeypatch.setattr(core, "count_before", counted := Mock(wraps=core.count_before))
    lacks = np.random.default_rng(1).random((12, 40)) < share
    lacks[[2, 9]] = False
    gaps = [np.flatnonzero(np.diff(row, prepend=False, append=False)) for row in lacks]
    found = core._lacked_by_either(gaps[:7], gaps[7:], 40)
    assert found.tolist() == (lacks[:7, None] | lacks[7:]).sum(axis=2).tolist()
    assert counted.call_count == calls
