import random
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest

from seqdist_cli.engine import kernels
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.phylogeny.builders import TREE_BUILDERS
from seqdist_cli.engine.phylogeny.matrix import Triangle
from seqdist_cli.engine.phylogeny.trees import Node, root_at_midpoint, root_at_outgroup


def tree_of(square, upgma=False):
    triangle = Triangle(len(square), np.float64, Context())
    triangle.values[:] = square[np.tril_indices(len(square), -1)]
    return TREE_BUILDERS["upgma" if upgma else "nj"].build(
        list(map(str, range(len(square)))), triangle, Context()
    )


def branches(root):
    """Each branch's length, by the leaves on the side without leaf 0."""
    everyone, lengths = {int(leaf.name) for leaf in root.leaves}, {}
    for node in list(root)[1:]:
        below = {int(leaf.name) for leaf in node.leaves}
        side = frozenset(everyone - below if 0 in below else below)
        lengths[side] = lengths.get(side, 0) + node.length
    return lengths


def literal_tree(square, upgma):
    """Every pair is looked at in every round; of equals, the first in PHYLIP's order wins."""
    d = {(i, j): square[i, j] for i in range(len(square)) for j in range(len(square))}
    nodes = {i: Node(str(i)) for i in range(len(square))}
    while len(nodes) > 1:
        weight = max(len(nodes) - 2, 1)
        sums = {i: 0 if upgma else sum(d[i, k] for k in nodes) for i in nodes}
        i, j = min(
            combinations(nodes, 2), key=lambda p: (weight * d[p] - sums[p[0]] - sums[p[1]], p[::-1])
        )
        sizes = {k: len(nodes[k].leaves) for k in (i, j)}
        for this, other in ((i, j), (j, i)):
            height = max(nodes[this].depths().values()) if upgma else 0
            nodes[this].length = d[i, j] / 2 + (sums[this] - sums[other]) / (2 * weight) - height
        for k in nodes.keys() - {i, j}:
            mean = (sizes[i] * d[i, k] + sizes[j] * d[j, k]) / (sizes[i] + sizes[j])
            d[i, k] = d[k, i] = mean if upgma else (d[i, k] + d[j, k] - d[i, j]) / 2
        nodes[i] = Node(children=[nodes[i], nodes.pop(j)])
    return nodes[0]


@pytest.mark.parametrize("kind", ["points", "no metric", "ties", "upgma"])
@pytest.mark.parametrize("size", [2, 3, 4, 9, 17, 70])
def test_skipping_rows_changes_nothing(size, kind, instruction_set):
    rng = np.random.default_rng(size)
    square = rng.integers(0, 4, (size, size)) if kind == "ties" else rng.random((size, size)) ** 4
    if kind == "points":
        square = abs(square[:, None, :3] - square[:, :3]).sum(axis=2)
    square = (square + square.T) * (1.0 - np.eye(size))
    upgma = kind == "upgma"
    assert branches(tree_of(square, upgma)) == pytest.approx(branches(literal_tree(square, upgma)))


@pytest.mark.parametrize("seed", range(20))
def test_upgma_breaks_ties_as_exact_arithmetic_does_at_any_scale(seed):
    square = np.tril(np.random.default_rng(seed).integers(1, 5, (24, 24)), -1)
    square += square.T
    exact = branches(literal_tree(square.astype(object) * Fraction(1), upgma=True))
    for scale in (1, 0.1, 1 / 3, 7e-9):
        found = branches(tree_of(square * scale, upgma=True))
        assert {side: length / scale for side, length in found.items()} == pytest.approx(exact)


@pytest.mark.parametrize("upgma", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_identical_taxa_are_joined_as_any_others(seed, upgma, instruction_set):
    """Some are at distance 0 and yet differ. Sums of these numbers are exact."""
    rng = np.random.default_rng(seed)
    square, kinds = np.tril(rng.integers(0, 6, (9, 9)), -1), rng.integers(9, size=26)
    square = (square + square.T)[np.ix_(kinds, kinds)]
    exact = literal_tree(square.astype(object) * Fraction(1), upgma)
    assert branches(tree_of(square, upgma)) == pytest.approx(branches(exact))


@pytest.mark.parametrize("upgma", [False, True])
@pytest.mark.parametrize("kinds", [1, 3])
def test_identical_taxa_do_not_make_the_search_cubic(kinds, upgma):
    size = 400
    points = np.random.default_rng(1).integers(kinds, size=size) / 7
    triangle = abs(points[:, None] - points)[np.tril_indices(size, -1)]
    *_, cells_read = kernels.native.join_taxa(triangle, size, upgma, np.zeros(1))
    assert cells_read < 12 * size**2


def random_tree(seed, size):
    rng = random.Random(seed)
    nodes = [Node(str(i), rng.randint(1, 40) / 4) for i in range(size)]
    while len(nodes) > 1:
        rng.shuffle(nodes)
        nodes[:2] = [Node("", rng.randint(1, 40) / 4, nodes[:2])]
    return nodes[0]


def path_lengths(root):
    square = np.zeros((len(root.leaves),) * 2)
    for side, length in branches(root).items():
        inside = np.isin(np.arange(len(square)), list(side))
        square += length * (inside[:, None] != inside)
    return square


@pytest.mark.parametrize("seed", range(5))
def test_an_additive_matrix_gives_back_its_tree_exactly(seed):
    tree = random_tree(seed, 60)
    assert branches(tree_of(path_lengths(tree))) == pytest.approx(branches(tree), abs=1e-12)


@pytest.mark.parametrize("size", [2, 3, 4, 12, 40])
@pytest.mark.parametrize("seed", range(4))
def test_rooting_keeps_every_branch(seed, size):
    before = branches(random_tree(seed, size))
    rooted = root_at_midpoint(random_tree(seed, size))
    assert branches(rooted) == pytest.approx(before)
    depths, half = rooted.depths(), path_lengths(rooted).max() / 2
    assert [max(depths[leaf] for leaf in side.leaves) for side in rooted.children] == [half, half]
    for side in before:
        rooted = root_at_outgroup(random_tree(seed, size), list(map(str, side)))
        assert {int(leaf.name) for leaf in rooted.children[-1].leaves} == side
        assert branches(rooted) == pytest.approx(before)


@pytest.mark.parametrize("builder", TREE_BUILDERS.values(), ids=TREE_BUILDERS)
def test_a_builder_tells_whether_it_keeps_the_distances(builder):
    triangle = Triangle(8, np.float64, Context())
    triangle.values[:] = given = np.random.default_rng(1).random(28)
    builder.build(list("abcdefgh"), triangle, Context())
    assert np.array_equal(triangle.values, given) == builder.keeps_distances
