from itertools import product

import numpy as np
import pytest

from seqdist_cli.engine.context import Context
from seqdist_cli.engine.phylogeny import supports
from seqdist_cli.engine.phylogeny.trees import root_at_midpoint, root_at_outgroup
from seqdist_cli.engine.sequences.alphabet import Alphabet, Kind
from seqdist_cli.engine.sequences.multiple_alignment import MultipleAlignment
from seqdist_cli.jobs.context import RunContext
from seqdist_cli.jobs.messages import Messages
from seqdist_cli.workflows.trees import supports as tree_supports
from seqdist_cli.workflows.trees.request import SupportOptions, TreeRequest
from tests.engine.phylogeny.test_minimum_evolution import build, metric, triangle_of
from tests.engine.phylogeny.test_trees import branches, path_lengths, random_tree

METHODS = ["nj", "bme", "upgma"]


def labels(root):
    """Each inner branch's support, by the leaves on the side without leaf 0."""
    everyone, found = {int(leaf.name) for leaf in root.leaves}, {}
    for node in root:
        below = {int(leaf.name) for leaf in node.leaves}
        if 1 < len(below) < len(everyone) - 1 and node.support is not None:
            side = frozenset(everyone - below if 0 in below else below)
            assert found.setdefault(side, node.support) == node.support
        elif node.children:
            assert node.support is None
    return found


def with_quartets(square, method, seed=1):
    found = supports.Branches(build(square, method))
    return found.labelled(found.quartet_supports(triangle_of(square), seed, Context()))


def literal_quartets(tree, d):
    everyone = frozenset(range(len(d)))
    sides = {*branches(tree), *(everyone - side for side in branches(tree))}

    def halves(side):
        return next((one, side - one) for one in sides if one < side and side - one in sides)

    found = {}
    for side in labels(tree):
        agree = [
            d[a, b] + d[c, e] < min(d[a, c] + d[b, e], d[a, e] + d[b, c])
            for a, b, c, e in product(*halves(side), *halves(everyone - side))
        ]
        found[side] = 100 * sum(agree) // len(agree)
    return found


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("ties", [False, True])
@pytest.mark.parametrize("size", [1, 2, 3, 4, 5, 9, 22])
def test_few_quartets_are_all_counted(size, ties, method):
    square = metric(size, size, ties)
    tree = with_quartets(square, method)
    inner = {side: length for side, length in branches(tree).items() if 1 < len(side) < size - 1}
    assert len(inner) == max(size - 3, 0)
    assert labels(tree).keys() == {side for side, length in inner.items() if length}
    assert labels(tree) == literal_quartets(tree, square)


def test_a_sample_of_quartets_is_near_the_whole_and_follows_the_seed():
    square = metric(0, 60)
    first, again, other = (with_quartets(square, "bme", seed) for seed in (1, 1, 2))
    assert labels(first) == labels(again) != labels(other)
    assert labels(first) == pytest.approx(literal_quartets(first, square), abs=5)


def test_rounding_breaks_no_tie():
    tips = np.random.default_rng(0).random(30)
    star = (tips[:, None] + tips) * (1 - np.eye(30))
    assert not labels(with_quartets(star, "nj"))


def with_bootstrap(square, method, replicate, count, seed=1, context=None):
    """`replicate` makes a tree from a generator that the drawn columns seed."""
    names, columns = list(map(str, range(len(square)))), np.arange(200, dtype=np.uint8)
    alignment = MultipleAlignment(names, np.tile(columns, (len(names), 1)), Alphabet(Kind.DNA))
    return tree_supports.with_bootstrap(
        supports.Branches(build(square, method)),
        alignment,
        lambda drawn, context: replicate(np.random.default_rng(drawn.codes[0]), context),
        method,
        TreeRequest([], supports=SupportOptions(bootstrap=count, seed=seed)),
        context or Context(),
    )


@pytest.mark.parametrize("method", METHODS)
def test_identical_taxa_get_no_support(method):
    copies = np.repeat(range(3), 5)
    square = (1 - np.eye(3))[copies][:, copies] / 7
    groups = {frozenset(range(*ends)) for ends in ((5, 10), (10, 15), (5, 15))}
    resampled = with_bootstrap(square, method, lambda *_: build(square, method), 2)
    for tree in with_quartets(square, method), resampled:
        assert labels(tree).keys() == groups


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("size", [4, 5, 8, 25])
def test_bootstrap_counts_the_replicates_with_each_branch(size, method):
    square, seen = path_lengths(random_tree(size, size)), []

    def replicate(generator, context):
        seen.append(build(square + 40 * metric(generator, size), method))
        return seen[-1]

    found = labels(with_bootstrap(square, method, replicate, 20))
    kept = [{side for side, length in branches(tree).items() if length > 0} for tree in seen]
    assert len(found) == size - 3
    assert found == {side: 5 * sum(side in sides for sides in kept) for side in found}


def test_bootstrap_follows_the_seed_and_not_the_threads():
    square = metric(0, 15)

    def supports_of(seed, threads):
        def replicate(generator, context):
            return build(square + metric(generator, 15) / 2, context=context)

        context = RunContext(threads, messages=Messages(quiet=True))
        return labels(with_bootstrap(square, "bme", replicate, 20, seed, context))

    assert supports_of(1, 1) == supports_of(1, 3) != supports_of(2, 1)
    assert set(supports_of(1, 1).values()) - {0, 100}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(4))
def test_rooting_leaves_supports_on_their_branches(seed, method):
    tree = with_quartets(metric(seed, 6 + 4 * seed), method)
    assert labels(root_at_midpoint(tree)) == labels(tree)
    for side in branches(tree):
        assert labels(root_at_outgroup(tree, list(map(str, side)))) == labels(tree)
