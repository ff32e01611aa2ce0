"""The score distance and the filling of unknown pairs, against their literal definitions."""

import math
import random
from functools import cache

import numpy as np
import pytest
from Bio.Align import substitution_matrices

from seqdist_cli.engine import tuning
from seqdist_cli.engine.batches import banded_passes, bands, sweeps
from seqdist_cli.engine.batches.alignments import BatchAligner
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.evolution.scores import ScoreDistances, gene_aligner, self_scores
from seqdist_cli.engine.evolution.unknown import fill_unknown
from seqdist_cli.engine.phylogeny.matrix import Triangle
from seqdist_cli.engine.progress import UNWATCHED
from seqdist_cli.engine.sequences.alphabet import AMINO_ACIDS, Alphabet, Kind
from seqdist_cli.engine.sequences.encoded import Sequences
from tests.engine.spy import kernel_calls
from tests.support import mutated, random_sequence

BLOSUM50 = substitution_matrices.load("BLOSUM50")
PLAIN = {Kind.DNA: "ACGT", Kind.PROTEIN: AMINO_ACIDS}


@cache
def letter_score(a, b, kind):
    if kind is Kind.PROTEIN:
        return int(BLOSUM50[tuple(one if one in BLOSUM50.alphabet else "X" for one in (a, b))])
    if a not in "ACGT" or b not in "ACGT":
        return 0
    return 5 if a == b else -1 if {a, b} in ({"A", "G"}, {"C", "T"}) else -4


def literal_distance(a, b, kind):
    gap_open, extend, floor = (16, 2, 200) if kind is Kind.DNA else (12, 1, 60)
    best, down, across = {}, {}, {}
    for i in range(len(a) + 1):
        for j in range(len(b) + 1):
            best[i, j], down[i, j], across[i, j] = 0, -math.inf, -math.inf
            if i and j:
                down[i, j] = max(down[i - 1, j], best[i - 1, j] - gap_open) - extend
                across[i, j] = max(across[i, j - 1], best[i, j - 1] - gap_open) - extend
                paired = best[i - 1, j - 1] + letter_score(a[i - 1], b[j - 1], kind)
                best[i, j] = max(paired, down[i, j], across[i, j])

    def own(letters):
        return sum(letter_score(one, one, kind) for one in letters)

    ends = [(i, j) for i, j in best if i == len(a) or j == len(b)]
    score = max(best[end] for end in ends)
    perfect = max(
        min(own(a[i - min(i, j) : i]), own(b[j - min(i, j) : j]))
        for i, j in ends
        if best[i, j] == score
    )
    if score <= 0 or perfect <= 0 or (score < floor and score < min(own(a), own(b)) / 4):
        return math.nan
    if not matter(a, b, [min(end) for end in ends if best[end] == score], kind):
        return max(0, math.log(perfect / score))
    # Which of the best alignments is taken follows the rule of `align`, which has its own tests.
    alphabet = Alphabet(kind)
    one = gene_aligner(alphabet).align(alphabet.encode(a), alphabet.encode(b))
    (i, j), places = one.stop, np.add(one.path.positions(), np.array(one.start)[:, None])
    paired = places[:, np.isin(one.path.columns, list(b"=X"))].T
    masked = [(a[x], b[y]) for x, y in paired if {a[x], b[y]} - set(PLAIN[kind])]
    whole = own(a[i - min(i, j) : i]), own(b[j - min(i, j) : j])
    plain = max(0, math.log(min(whole) / score)) if min(whole) > 0 else math.nan
    perfect = min(whole[0] - own(x for x, _ in masked), whole[1] - own(y for _, y in masked))
    score -= sum(letter_score(x, y, kind) for x, y in masked)
    corrected = max(0, math.log(perfect / score)) if min(perfect, score) > 0 else math.nan
    return plain if abs(plain - corrected) < 0.002 else corrected


def matter(a, b, overlaps, kind):
    """Whether the ambiguous letters could move the distance by 0.002."""
    counts = [sum(letter not in PLAIN[kind] for letter in one) for one in (a, b)]
    at_stake = min(counts) if kind is Kind.DNA else 6 * sum(counts)
    return at_stake > 0.002 * max(min(overlaps) - sum(counts), 0)


@cache
def family(kind):
    """With fragments, odd letters, strangers, and repeats that make ends tie."""
    rng = random.Random(7)
    letters, odd = ("ACGT", "NRY") if kind is Kind.DNA else (AMINO_ACIDS, "XBZUJ")
    ancestor = random_sequence(rng, 75, letters)
    members = [mutated(rng, ancestor, edits, letters + odd, 4) for edits in (0, 0, 3, 9, 20, 35)]
    members += [
        ancestor[:30],
        ancestor[40:],
        ancestor[20:45] * 2,
        random_sequence(rng, 60, letters),
    ]
    members += ["", odd[0] * 9, "ACGT" + odd[0] * 5, odd[0] * 6 + "ACGT" * 2, "ACGT" * 5, "CGTACG"]
    expected = [[literal_distance(a, b, kind) for b in members] for a in members]
    return members, np.array(expected)


@pytest.mark.parametrize("way", ["lanes", "two passes", "alone"])
@pytest.mark.parametrize("kind", [Kind.DNA, Kind.PROTEIN])
def test_score_distances_equal_the_literal_definition(kind, way, instruction_set, monkeypatch):
    members, expected = family(kind)
    monkeypatch.setattr(tuning, "NEVER_IN_LANES", 0 if way == "alone" else 1000)
    monkeypatch.setattr(tuning, "MAX_FIRST_PASS_SHARE", 2 * (way == "two passes"))
    sequences = Sequences.of(list(map(Alphabet(kind).encode, members)))
    with kernel_calls() as calls:
        (square,) = ScoreDistances(kind)(sequences, sequences, Context(threads=3))
        (lower,) = ScoreDistances(kind)(sequences, None, Context())
    assert ("lane_ends" in calls) == (way != "alone")
    np.testing.assert_allclose(square, expected, rtol=1e-14)
    np.testing.assert_array_equal(lower, np.tril(square, -1))


def test_of_tied_ends_the_one_with_the_greatest_perfect_score_counts():
    """Short sequences of few letters often have ends that tie, with overlaps of unlike length."""
    rng = random.Random(1)
    members = [random_sequence(rng, rng.randint(3, 9), "AAAG") for _ in range(30)]
    sequences = Sequences.of(list(map(Alphabet(Kind.DNA).encode, members)))
    (square,) = ScoreDistances(Kind.DNA)(sequences, sequences, Context())
    expected = [[literal_distance(a, b, Kind.DNA) for b in members] for a in members]
    np.testing.assert_allclose(square, expected, rtol=1e-14)


def test_ties_of_the_first_pass_do_not_outlast_a_better_second_pass(monkeypatch):
    """Near the diagonal the runs of A match, at several ends. The start matches far from it."""
    monkeypatch.setattr(tuning, "MAX_FIRST_PASS_SHARE", 2)
    shared = random_sequence(random.Random(2), 20, "GT")
    pair = shared + "N" * 20 + "A" * 4 + "R" * 18, "N" * 25 + "A" * 17 + shared
    a, b = (Sequences.of([Alphabet(Kind.DNA).encode(one)]) for one in pair)
    batch = BatchAligner(gene_aligner(Alphabet(Kind.DNA)))
    table = batch.tables(a, b)[0]
    assert len(sweeps.ends_in_band(bands.first_band(a, b), table, UNWATCHED, with_ties=True)[1])
    found, ties = banded_passes.best_ends(a, b, table, with_ties=True)
    assert (found.stops.tolist(), len(ties)) == ([[20, 62]], 0)


def literal_filling(square):
    taxa = range(len(square))
    known = {(i, j): square[i][j] for i in taxa for j in taxa if i != j and square[i][j] < np.inf}

    def from_side(i, j):
        helpers = [k for k in taxa if (i, k) in known and (k, j) in known]
        if not helpers:
            return []
        k = min(helpers, key=lambda k: known[i, k])
        excess = [known[i, x] - known[k, x] for x in taxa if (i, x) in known and (k, x) in known]
        return [known[k, j] + (np.mean(excess) if excess else 0)]

    def group_of(i):
        group = {i}
        for _ in taxa:
            group |= {j for k, j in known if k in group}
        return group

    def filled(i, j):
        sides, largest = from_side(i, j) + from_side(j, i), max(known.values(), default=0)
        if j not in group_of(i):
            return max(largest, 1)
        is_too_far = square[i][j] == np.inf
        return max(np.mean(sides), largest * is_too_far) if sides else largest

    return [known[i, j] if (i, j) in known else filled(i, j) for i in taxa for j in range(i)]


@pytest.mark.parametrize("seed", range(20))
def test_unknown_pairs_are_filled_as_literally_defined(seed):
    rng = np.random.default_rng(seed)
    triangle = Triangle(size := int(rng.integers(2, 20)), np.float64, Context())
    triangle.values[:] = rng.integers(0, 12, len(triangle.values)) / 4
    triangle.values[rng.random(len(triangle.values)) < rng.choice([0.1, 0.5, 0.85, 1])] = np.nan
    triangle.values[rng.random(len(triangle.values)) < 0.05] = np.inf
    expected = literal_filling([triangle.row(index) for index in range(size)])
    fill_unknown(triangle, list(map(str, range(size))), Context())
    np.testing.assert_allclose(triangle.values, expected, atol=1e-12)


@pytest.mark.parametrize("repeats", [1, 20])
def test_sequences_that_pairs_repeat_are_summed_only_once(repeats):
    alphabet, texts = Alphabet(Kind.PROTEIN), ["MKWC", "", "AAW"]
    members = Sequences.of([alphabet.encode(text) for text in texts])
    with kernel_calls() as calls:
        found = self_scores(members.take(np.tile([2, 0, 1], repeats)), Kind.PROTEIN)
    own = [2 * sum(BLOSUM50[letter, letter] for letter in text) for text in texts]
    assert found.tolist() == [own[2], own[0], own[1]] * repeats
    assert ("letter_sums" in calls) == (repeats == 1)
