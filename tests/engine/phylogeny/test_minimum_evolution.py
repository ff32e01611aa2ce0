from dataclasses import dataclass, field
from itertools import combinations

import numpy as np
import pytest

from seqdist_cli.engine.context import Context
from seqdist_cli.engine.phylogeny.builders import TREE_BUILDERS
from seqdist_cli.engine.phylogeny.matrix import Triangle
from seqdist_cli.errors import DataError
from seqdist_cli.writers.trees import newick
from tests.engine.phylogeny.test_trees import branches, path_lengths, random_tree


@dataclass(frozen=True)
class Listener(Context):
    heard: list = field(default_factory=list)

    def note(self, text):
        self.heard.append(text)


def triangle_of(square):
    triangle = Triangle(len(square), np.float64, Context())
    triangle.values[:] = square[np.tril_indices(len(square), -1)]
    return triangle


def build(square, method="bme", context=None):
    names = list(map(str, range(len(square))))
    return TREE_BUILDERS[method].build(names, triangle_of(square), context or Context())


def metric(seed, size, ties=False):
    """Far from any tree, so that neighbor joining leaves much to do."""
    rng = np.random.default_rng(seed)
    half = np.tril(rng.integers(2, 5, (size, size)) if ties else 1 + rng.random((size, size)), -1)
    return half + half.T * 1.0


def pauplin_length(sides, square):
    """Each distance halves for each node on its path."""
    inside = np.array([np.isin(range(len(square)), list(side)) for side in sides], float)
    steps = inside.T @ (1 - inside)
    return (square * 2.0 ** -(steps + steps.T)).sum()


def interchanged(sides):
    for side in sides:
        if above := [other for other in sides if other > side]:
            sibling = min(above, key=len) - side
            for one, other in combinations([other for other in sides if other < side], 2):
                if one | other == side:
                    yield from (sides - {side} | {kept | sibling} for kept in (one, other))


@pytest.mark.parametrize("ties", [False, True])
@pytest.mark.parametrize("size", [4, 5, 7, 8, 9, 16, 17, 41])
def test_no_interchange_shortens_the_tree(size, ties, instruction_set):
    square = metric(size, size, ties) / 10
    found = branches(build(square))
    length = pauplin_length(found, square)
    assert sum(found.values()) == pytest.approx(length)
    assert length <= pauplin_length(branches(build(square, "nj")), square) + 1e-12
    others = [pauplin_length(sides, square) for sides in interchanged(set(found))]
    assert len(others) == 2 * (size - 3)
    assert min(others) >= length - 1e-12


@pytest.mark.parametrize("seed", range(3))
def test_scikit_bio_finds_no_move_and_the_same_lengths(seed):
    skbio = pytest.importorskip("skbio")
    square = metric(seed, 120)
    tree = build(square)
    assert branches(tree).keys() != branches(build(square, "nj")).keys()
    theirs = skbio.tree.nni(skbio.TreeNode.read([newick(tree)]), skbio.DistanceMatrix(square))
    everyone, lengths = frozenset(range(len(square))), {}
    for node in theirs.traverse(include_self=False):
        side = frozenset(int(tip.name) for tip in node.tips(include_self=True))
        lengths[everyone - side if 0 in side else side] = node.length
    assert branches(tree) == pytest.approx(lengths)


@pytest.mark.parametrize("size", [2, 3, 4, 5, 60])
def test_an_additive_matrix_gives_back_its_tree(size):
    tree = random_tree(size, size)
    assert branches(build(path_lengths(tree))) == pytest.approx(branches(tree), abs=1e-12)


def test_a_ladder_deeper_than_the_stack_and_than_a_double_can_halve():
    places = np.arange(1200.0)
    tree = build(abs(places[:, None] - places) + 2 - 2 * np.eye(len(places)))
    assert sum(node.length or 0 for node in tree) == pytest.approx(2 * len(places) - 1)
    assert max(tree.depths().values()) >= len(places) / 2


def test_one_taxon_and_identical_taxa():
    assert newick(build(np.zeros((1, 1)))) == newick(build(np.zeros((1, 1)), "nj"))
    assert set(branches(build(np.zeros((9, 9)))).values()) == {0}
    copies = np.repeat(range(6), 4)
    square = path_lengths(random_tree(0, 6))[copies][:, copies] / 7
    tree = build(square, context=(context := Listener()))
    assert path_lengths(tree) == pytest.approx(square)
    assert sum(map(bool, branches(tree).values())) == 9
    assert not context.heard


@pytest.mark.parametrize("size", [3, 6])
def test_a_negative_length_becomes_zero_with_a_note(size):
    square = 10 - 10 * np.eye(size)
    square[0, 1:] = square[1:, 0] = 1
    tree = build(square, context=(context := Listener()))
    assert min(branches(tree).values()) == 0
    assert context.heard == ["Negative branch lengths were set to 0: 1, of which the least was -4."]


def test_the_copy_of_the_matrix_counts_against_the_memory_bound():
    with pytest.raises(DataError, match="--method nj"):
        build(metric(0, 100), context=Context(memory_bound=60_000))


def test_rounding_makes_no_branch_where_all_trees_tie():
    tips = np.random.default_rng(0).random(50)
    tree = build((tips[:, None] + tips) * (1 - np.eye(50)), context=(context := Listener()))
    assert not any(node.length for node in tree if node.children)
    assert not context.heard
