"""Samples are indexed as few times as memory allows, and the distances do not depend on it."""

import random
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from seqdist_cli.engine.composition.samples import Sample
from seqdist_cli.engine.composition.words import INFINITE, Words, WordSet
from seqdist_cli.engine.context import Context
from seqdist_cli.workflows.samples import plan_samples
from tests import literal_words
from tests.engine.spy import kernel_calls
from tests.support import mutated, random_sequence

WORDS = {"composition": WordSet(Words.ALL, (24,), 4), "acs": None}


def sample_of(sequence):
    codes = np.array([0, *("ACGT".index(base) + 1 for base in sequence), 0], np.uint8)
    return Sample("", codes, False, np.array([len(sequence)]))


def genomes(count):
    """Of five million bases, which take no memory."""
    forward = np.broadcast_to(np.uint8(1), 5_000_002)
    return [Sample("", forward, True, np.array([5_000_000] * 2))] * count


@pytest.mark.parametrize("method", WORDS)
def test_sixteen_genomes_are_indexed_once_if_they_fit(method):
    plan = plan_samples(genomes(16), WORDS[method], Context(memory_bound=8 * 10**9))
    assert plan.keys == [(0, 0)]
    assert len(plan.members_on_cluster) > 4


@pytest.mark.parametrize("method", WORDS)
@pytest.mark.parametrize("bound", [10**9, 2 * 10**9, 8 * 10**9, 10**12])
def test_a_tile_keeps_to_half_of_the_memory(method, bound):
    plan = plan_samples(genomes(50), WORDS[method], Context(memory_bound=bound))
    letters = 2 * max(map(len, plan.members)) * 10**7
    assert letters * (16 if method == "acs" else 9) <= plan.bytes_each <= min(bound / 2, 6e9)


def test_unbounded_words_keep_small_blocks():
    plan = plan_samples(genomes(16), WordSet(Words.ALL, (INFINITE,), 4), Context())
    assert max(map(len, plan.members)) <= 2


@pytest.mark.parametrize("method", WORDS)
@pytest.mark.parametrize("group_size", [1, 2, 3, 4])
def test_a_tile_too_large_for_memory_is_indexed_in_groups(method, group_size):
    rng = random.Random(group_size)
    gene = random_sequence(rng, 30)
    sequences = [mutated(rng, gene, rng.choice([0, 1, 3, 30])) + "AAC" * 4 for _ in range(7)]
    samples = list(map(sample_of, sequences))
    compute = replace(
        plan_samples(samples, WORDS[method], Context()).compute, group_size=group_size
    )
    with kernel_calls() as calls:
        (found,) = compute(samples, None, Context())
    held = [count for _, count in calls["match_lengths"]]
    held += [len(kmers.kmer_counts) for *_, kmers, _ in calls["packed_sums"]]
    assert max(held) == min(2 * group_size, 7)
    for (i, a), (j, b) in combinations(enumerate(sequences), 2):
        if method == "acs":
            wanted = literal_words.average_common_substring([a], [b])
        else:
            wanted = literal_words.composition([a], [b], "all", 24)
        assert found[j, i] == pytest.approx(wanted, abs=1e-9)
