"""`seqdist_cli.msa`, against the command."""

import numpy as np
import pytest

import seqdist_cli as sd
from tests.simulation import simulate

GENES = simulate(3, 6, 200).genes


def test_the_alignment_is_that_of_the_command(run, write):
    path = write(
        "in.fa", {f"{name} a gene": gene.replace("T", "U") for name, gene in GENES.items()}
    )
    alignment = sd.msa(path, effort="fast", trim=0.5)
    assert isinstance(alignment, sd.MultipleAlignment)
    assert str(alignment) == run("msa in.fa --effort fast --trim 0.5").out
    records = [(one.id, str(one.seq)) for one in alignment.to_biopython()]
    assert records == list(zip(GENES, alignment.rows, strict=True))
    assert alignment.ids == tuple(GENES)


def test_trees_and_matrices_take_the_alignment(run, write):
    alignment = sd.msa(GENES)
    path = write("rows.fa", str(alignment))
    assert sd.build_tree(alignment).to_newick().strip() == run("tree rows.fa").out.strip()
    own, read = (sd.distance_matrix(one, method="columns") for one in (alignment, path))
    assert np.array_equal(own, read)


def test_records_are_added_to_an_alignment():
    old = sd.msa(GENES)
    added = sd.msa({"copy": GENES["t01"]}, add_to=old, keep_columns=True)
    assert added.rows[:-1] == old.rows
    assert added.rows[-1].replace("-", "") == GENES["t01"]


def test_errors_name_keywords():
    with pytest.raises(ValueError, match="`keep_columns` needs `add_to`"):
        sd.msa(GENES, keep_columns=True)
    with pytest.raises(TypeError, match="gamma"):
        sd.msa(GENES, gamma=1)
