"""`distance_matrix` and `build_tree`, against their commands and other libraries."""

import io
import logging
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import numpy as np
import pytest
import skbio
from Bio import Phylo, SeqIO
from scipy.spatial.distance import squareform

import seqdist_cli as sd
from seqdist_cli.engine.sequences.alphabet import Alphabet, Kind
from seqdist_cli.engine.sequences.multiple_alignment import MultipleAlignment
from tests.simulation import simulate
from tests.support import EXAMPLES, read_fasta, splits

GLOBINS = EXAMPLES / "globins.fasta"
FAMILY = simulate(2, 7, 300)


def flags(keywords):
    spelled = {"costs": "-c", "k": "-k"}
    return [
        word
        for key, value in keywords.items()
        for word in (spelled.get(key, f"--{key.replace('_', '-')}"), value)
        if word is not True
    ]


@pytest.mark.parametrize(
    "keywords",
    [
        {},
        {"costs": "ts-tv", "normalize": True, "gap_open": 1.5},
        {"model": "tn93", "gamma": 0.5},
        {"method": "score"},
        {"method": "composition", "words": "fixed", "k": 4, "strand": "forward"},
        {"method": "columns", "model": "identity", "missing": "complete"},
    ],
    ids=str,
)
def test_a_matrix_has_the_commands_values(keywords, run, write):
    rows = run("matrix --format tsv", write("in.fa", FAMILY.rows), *flags(keywords)).rows
    expected = [[float(cell) for cell in list(row.values())[1:]] for row in rows]
    matrix = sd.distance_matrix(FAMILY.rows, **keywords)
    assert matrix.ids == tuple(FAMILY.rows)
    np.testing.assert_allclose(np.asarray(matrix), expected, atol=1e-10)
    assert (matrix.condensed_form() == squareform(np.asarray(matrix), checks=False)).all()


@pytest.mark.parametrize(
    "keywords",
    [
        {},
        {"method": "upgma", "model": "jc", "support": "none"},
        {"bootstrap": 10, "seed": 3, "midpoint": True},
        {"distance": "edit", "outgroup": "t03"},
    ],
    ids=str,
)
def test_a_tree_is_the_commands(keywords, run, write):
    expected = run("tree", write("in.fa", FAMILY.rows), *flags(keywords)).out
    assert sd.build_tree(FAMILY.rows, **keywords).to_newick() == expected.rstrip()


def test_paths_records_mappings_and_matrices_give_the_same_tree(run, write):
    expected = run("tree", GLOBINS).out.rstrip()
    paths = [write(f"{name}.fa", {name: one}) for name, one in read_fasta(GLOBINS).items()]
    for data in (GLOBINS, str(GLOBINS), SeqIO.parse(GLOBINS, "fasta"), read_fasta(GLOBINS), paths):
        assert sd.build_tree(data).to_newick() == expected
    ours = sd.distance_matrix(GLOBINS, method="score")
    for matrix in (ours, skbio.DistanceMatrix(np.asarray(ours), ours.ids)):
        assert sd.build_tree(matrix, method="bme", support="quartets").to_newick() == expected


def test_rooting_gives_a_new_tree_that_other_libraries_take(run):
    tree = sd.build_tree(GLOBINS)
    before, rooted = tree.to_newick(), tree.root_at_midpoint()
    assert rooted.to_newick() == run("tree --midpoint", GLOBINS).out.rstrip()
    assert (
        tree.root_at_outgroup("HBA*").to_newick() == run("tree --outgroup HBA*", GLOBINS).out[:-1]
    )
    assert tree.to_newick() == before
    theirs = Phylo.read(io.StringIO(rooted.to_newick()), "newick")
    assert splits(rooted.to_biopython()) == pytest.approx(splits(theirs))
    assert [one.confidence for one in rooted.to_biopython().find_clades()] == [
        one.confidence for one in theirs.find_clades()
    ]
    assert skbio.TreeNode.read([before]).count(tips=True) == 7
    assert str(tree) == run("tree --format pretty", GLOBINS).out.rstrip("\n")
    assert set(tree.ids) <= set(ElementTree.fromstring(tree._repr_svg_()).itertext())


def test_notes_are_logged_and_warnings_raised_in_the_words_of_python(caplog, capsys):
    genes = FAMILY.genes | {"stranger": simulate(9, 4, 300).genes["t00"]}
    with caplog.at_level(logging.INFO, "seqdist"), pytest.warns(sd.DataWarning) as caught:
        sd.build_tree(genes)
    assert "'stranger'" in str(caught[0].message) and caught[0].filename == __file__
    assert "support='none'" in caplog.text and "--" not in caplog.text
    assert capsys.readouterr() == ("", "")
    with pytest.raises(sd.DataError, match="model='lg' is for protein"):
        sd.build_tree(FAMILY.rows, model="lg")


@pytest.mark.parametrize(
    ("keyword", "value"),
    [
        *[("method", "score"), ("distance", "nj"), ("model", "x"), ("bootstrap", -1)],
        *[("seed", 1.5), ("gamma", 0), ("core", 2), ("k", "3"), ("outgroup", 3), ("threads", 0)],
        *[("orient", "yes"), ("reference", 1), ("alphabet", "rna"), ("colour", "red")],
    ],
)
def test_a_bad_argument_names_its_keyword(keyword, value):
    with pytest.raises((ValueError, TypeError), match=keyword):
        sd.build_tree(FAMILY.rows, **{keyword: value})


def test_calls_from_several_threads_do_not_disturb_each_other(tmp_path):
    def newick(seed, folder=None):
        rows = simulate(seed, 6, 200).rows
        return sd.build_tree(rows, bootstrap=5, checkpoint=folder, threads=2).to_newick()

    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda seed: newick(seed, tmp_path / str(seed)), range(8)))
    assert found == list(map(newick, range(8)))


def test_joined_genes_keep_their_lengths_in_a_replicate():
    def gene(names, letter, width):
        codes = np.full((len(names), width), letter, np.uint8)
        return MultipleAlignment(list(names), codes, Alphabet(Kind.DNA), (), (1, 2, 3, letter))

    joined = MultipleAlignment.concatenated([("x", gene("ab", 0, 3)), ("y", gene("cb", 1, 2))])
    assert joined.names == list("abc") and joined.constant_sites == (2, 4, 6, 1)
    assert joined.codes.tolist() == [[0, 0, 0, 31, 31], [0, 0, 0, 1, 1], [31, 31, 31, 1, 1]]
    for seed in range(5):
        drawn, _ = joined.resampled(np.random.default_rng(seed))
        assert drawn.partitions == joined.partitions == (("x", 0, 3), ("y", 3, 5))
        assert (drawn.codes == joined.codes).all()
