"""Text with thousands of different letters."""

import random
import subprocess
import sys
from dataclasses import fields
from fractions import Fraction
from unittest.mock import patch

import numpy as np
import pytest

from seqdist_cli.engine import tuning
from seqdist_cli.engine.batches.alignments import renumbered
from seqdist_cli.engine.batches.distances import paired_distances
from seqdist_cli.engine.batches.lanes import lane_distances
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.costs.scoring import scoring_for
from seqdist_cli.engine.costs.tables import NO_LIMIT, Costs
from seqdist_cli.engine.local.matches import Matcher
from seqdist_cli.engine.pairwise.alignment import Aligner, Mode
from seqdist_cli.engine.search import patterns
from seqdist_cli.engine.sequences.encoded import Sequences
from tests.engine.batches import test_matches
from tests.engine.batches.pairs import check, facts
from tests.engine.spy import kernel_calls
from tests.support import SEQDIST, mutated, random_sequence, random_weights, uniform_weights

# Codes that agree in all bytes but one, and codes at a byte's borders.
CODES = [*range(40), *range(250, 270), *range(65_530, 65_560), 1_114_111]
LETTERS = "".join(map(chr, CODES))
UNIFORM = [(1, 1, 1, 0), (3, 2, 4, 0), (2, 1, 1, 3), (300, 200, 250, 0), (9, 70_000, 5, 11)]


def uniform(substitution, deletion, insertion, gap_open):
    tables = np.array([[substitution]]), np.array([deletion]), np.array([insertion])
    return Costs(*tables, gap_open, 10**6, np.ones(1, bool))


def encode(texts):
    return Sequences.of([np.array(list(map(ord, text)), np.uint32) for text in texts])


def relatives(rng, sizes, letters=LETTERS):
    first = random_sequence(rng, max(sizes), letters)
    texts = (mutated(rng, first[:size], size // 6, letters, 4) for size in sizes)
    return encode(sorted(texts, key=len))


def with_own_entries(costs, *sides):
    """The same problem in bytes, with each letter listed, which takes no path for text."""
    codes = np.array(CODES, np.uint32)
    entries = costs.entries(codes)
    tables = (
        costs.substitutions(codes[:, None], codes),
        *(gaps[entries] for gaps in (costs.deletion, costs.insertion)),
    )
    padded = (np.pad(table, (0, 1), constant_values=table.max()) for table in tables)
    listed = Costs(*padded, costs.gap_open, costs.unit, np.ones(len(codes) + 1, bool))
    return listed, *(
        Sequences(codes.searchsorted(side.codes).astype(np.uint8), side.starts, side.stops)
        for side in sides
    )


def literal_distance(query, target, costs):
    inserted = np.pad(costs.insertion[costs.entries(target)].cumsum(), (1, 0))
    best, deleting = inserted + costs.gap_open * (inserted > 0), np.full(len(inserted), 1 << 50)
    for letter in query[:, None]:
        deleting = (
            np.minimum(deleting, best + costs.gap_open) + costs.deletion[costs.entries(letter)]
        )
        row = deleting.copy()
        row[1:] = np.minimum(row[1:], best[:-1] + costs.substitutions(letter, target))
        best = np.minimum(row, np.minimum.accumulate(row - inserted) + costs.gap_open + inserted)
    return best[-1]


@pytest.mark.parametrize("edits", [*UNIFORM, None])
@pytest.mark.parametrize("staggered_from", [0, 99])
def test_single_pairs(instruction_set, edits, staggered_from, monkeypatch):
    monkeypatch.setattr(tuning, "VECTORS_IN_A_STAGGERED_BAND", staggered_from)
    rng = random.Random(1)
    costs = uniform(*edits) if edits else random_weights(rng, gap_open=2, least=1).costs
    sizes = [1, 3, 31, 33, 64, 127, 129, 257, 520]
    both = relatives(rng, sizes * 2)
    queries, targets = both.take(slice(0, None, 2)), both.take(slice(1, None, 2))
    with kernel_calls() as calls:
        found = paired_distances(queries, targets, costs, np.full(len(sizes), NO_LIMIT))
    pairs = zip(queries, targets, strict=True)
    assert found.tolist() == [literal_distance(*pair, costs) for pair in pairs]
    assert (calls["band_pairs"][0][3] == 0) == costs.is_unit


@pytest.mark.parametrize("edits", UNIFORM[1:])
def test_sparse_profiles(instruction_set, edits):
    rng, costs = random.Random(2), uniform(*edits)
    both = relatives(rng, [0, 7, 8, 9, *range(300, 370)])
    queries = both.take(np.array([1, 10, 60]))
    listed, *sides = with_own_entries(costs, queries, both)
    expected = lane_distances(*sides, listed, np.full((3, len(both)), NO_LIMIT))
    assert expected[1, 40] == literal_distance(queries[1], both[40], costs)
    for limit in NO_LIMIT, int(np.median(expected)):
        with kernel_calls() as calls:
            found = lane_distances(queries, both, costs, np.full(expected.shape, limit))
        assert (np.minimum(found, limit + 1) == np.minimum(expected, limit + 1)).all()
        assert {call[6] for call in calls["difference_lanes"]} == {True}


def scoring_of(costs):
    weights = uniform_weights(1, 1)
    return scoring_for(weights.scheme, weights.alphabet, costs, Fraction(1))


@pytest.mark.parametrize("mode", Mode)
@pytest.mark.parametrize("edits", UNIFORM[:3])
def test_alignments_in_every_mode(instruction_set, edits, mode):
    costs, both = uniform(*edits), relatives(random.Random(3), [0, *range(5, 44), 300, 300])
    queries, targets = both.take(slice(0, None, 2)), both.take(slice(1, None, 2))
    aligner = Aligner(costs, Context(), mode, scoring_of(costs))
    with kernel_calls() as calls:
        check(aligner, queries, targets)
    assert any(name.startswith("lane_") for name in calls)
    listed, *sides = with_own_entries(costs, queries, targets)
    plain = Aligner(listed, Context(), mode, scoring_of(listed))
    ours, theirs = aligner.align(queries[-1], targets[-1]), plain.align(*(s[-1] for s in sides))
    assert facts(ours) == facts(theirs)


def test_local_matches():
    costs, both = uniform(3, 2, 4, 0), relatives(random.Random(4), range(5, 65))
    matcher = Matcher(costs, scoring_of(costs), Context())
    _, calls = test_matches.check(matcher, both.take(slice(30)), both.take(slice(30, 60)), 2)
    assert any(name.startswith("lane_") for name in calls)


@pytest.mark.parametrize(("shared", "width"), [(253, 1), (254, 4), (300, 4)])
def test_pairs_that_share_too_many_letters_keep_their_codes(shared, width):
    texts = encode(["".join(map(chr, range(shared))), *"abcdef"])
    assert renumbered(texts, texts, uniform(1, 1, 1, 0))[0].codes.itemsize == width


@pytest.mark.parametrize("indels", [False, True])
@pytest.mark.parametrize("bound", [None, 2])
def test_patterns_of_text_are_laid_out_as_others_are(indels, bound):
    rng = random.Random(6)
    weights = random_weights(rng, least=1)
    texts = weights.encode([random_sequence(rng, size, "ACGTuvwxyz") for size in (9, 4, 6)])
    both = weights.alphabet, weights.costs
    with patch.object(patterns, "_lay_out", side_effect=AssertionError):
        groups = patterns.make_profiles(texts, *both, (False,), bound, indels=indels)
    assert groups
    for ours in groups:
        theirs = patterns._lay_out(texts, ours.patterns, ours.bounds, *both, (False,), indels, ())
        for field in fields(ours):
            assert np.array_equal(getattr(ours, field.name), getattr(theirs, field.name))


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak in kilobytes")
def test_a_long_pair_needs_no_row_for_each_letter(tmp_path):
    rng, letters = random.Random(5), "".join(map(chr, range(0x4E00, 0x4E00 + 12_000)))
    paths = [tmp_path / "a", tmp_path / "b"]
    for path, size in zip(paths, (20_000, 20_000), strict=True):
        path.write_text(random_sequence(rng, size, letters), "utf-8")
    peak = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    command = [SEQDIST, "distance", *paths, "--input-format", "lines", "--gap-open", "2"]
    output = subprocess.check_output([sys.executable, "-c", peak, *command])
    assert int(output.split()[-1]) < 70_000
