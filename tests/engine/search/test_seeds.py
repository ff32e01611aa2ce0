"""Seeds against the plain scan, which tests/commands/test_find_pattern.py holds to the papers."""

import random

import numpy as np
import pytest

from seqdist_cli.engine import tuning
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.costs.tables import lay_out
from seqdist_cli.engine.search import patterns, seeds
from seqdist_cli.engine.search.patterns import make_profiles
from seqdist_cli.engine.sequences.alphabet import AMINO_ACIDS, Alphabet, Kind
from seqdist_cli.engine.sequences.encoded import Sequences
from seqdist_cli.readers.schemes.documents import read_scheme
from tests.support import random_sequence, reverse_complement, uniform_weights

MANY_LETTERS = "".join(map(chr, range(0x100, 0x240)))


def spoilt(rng, pattern, edits, letters):
    """Edits evenly apart, each in a seed of its own, and often all pushing the same way."""
    kinds = rng.choice(["S", "D", "I", "SDI"])
    step = len(pattern) // (edits + 1)
    for at in range(step * edits - rng.randrange(step), 0, -step)[:edits]:
        kind, other = rng.choice(kinds), rng.choice(letters.replace(pattern[at], ""))
        pattern = pattern[:at] + other * (kind != "D") + pattern[at + (kind != "I") :]
    return pattern


@pytest.fixture
def search_both_ways(run, write, monkeypatch):
    """The hits, once they are the same with and without seeds, and the share that was scanned."""
    monkeypatch.setattr(seeds, "_LETTERS_IN_A_PART", 701)
    monkeypatch.setattr(tuning, "SEED_LOOKUP_TIME", 0)
    monkeypatch.setattr(tuning, "SEED_FOUND_TIME", 1)
    monkeypatch.setattr(tuning, "MAX_SEEDED_SHARE", 2)
    monkeypatch.setattr(patterns, "_PATTERNS_IN_A_GROUP", 2)
    promising, shares = seeds.Seeds.promising, []

    def watched(self, targets, threads):
        stretches, records = promising(self, targets, threads)
        shares.append(stretches.lengths.sum() / targets.lengths.sum())
        return stretches, records

    def search(queries, targets, options):
        write("p.fa", dict(enumerate(queries)))
        write("t.fa", dict(enumerate(targets)))
        plain = run(f"find-pattern p.fa t.fa {options}").rows
        monkeypatch.setattr(tuning, "MIN_LETTERS_FOR_SEEDS", 0)
        monkeypatch.setattr(seeds.Seeds, "promising", watched)
        assert run(f"find-pattern p.fa t.fa {options} -j 2").rows == plain
        return plain, max(shares, default=1)

    return search


@pytest.mark.parametrize(
    ("letters", "size", "edits", "options"),
    [
        ("ACGT", 18, 0, "-k 0"),
        ("ACGT", 24, 3, "-k 3"),
        ("ACGT", 36, 3, "-k 3 --mode local"),
        ("ACGT", 100, 10, "-k 10 --mode best"),
        ("ACGT", 45, 4, "-k 4 --circular"),
        ("ACGT", 63, 6, "-k 13 --substitution 2 --indel 2.1"),
        (AMINO_ACIDS, 20, 4, "-k 4"),
        (MANY_LETTERS, 16, 3, "-k 3 --alphabet text"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_seeds_lose_no_hit(letters, size, edits, options, search_both_ways, instruction_set):
    rng = random.Random(options)
    queries = [random_sequence(rng, size + extra, letters) for extra in (0, 1, 0)]

    def copy():
        letters_of_copy = spoilt(rng, rng.choice(queries), edits, letters)
        is_turned = letters == "ACGT" and rng.random() < 0.5
        return reverse_complement(letters_of_copy) if is_turned else letters_of_copy

    def filler():
        return random_sequence(rng, rng.randint(3 * size, 9 * size), letters)

    split = copy()
    targets = ["".join(copy() + filler() for _ in range(12)) + copy() for _ in range(3)]
    targets += ["", copy(), filler(), split[9:] + filler() + split[:9]]
    hits, share = search_both_ways(queries, targets, options)
    assert len(hits) >= (4 if "best" in options else 25)
    assert share < 0.7


def test_ambiguity_codes_in_a_pattern_are_left_out_of_its_seeds(search_both_ways):
    rng = random.Random(1)
    gene = random_sequence(rng, 90)
    pattern = gene[:4] + "N" + gene[5:40] + "N" + gene[41:]
    copies = [gene[:4] + base + gene[5:40] + base + gene[41:] for base in "ACGT"]
    target = "".join(spoilt(rng, one, 5, "ACGT") + random_sequence(rng, 600) for one in copies)
    hits, share = search_both_ways([pattern], [target], "-k 5")
    assert (len(hits), share < 0.5) == (4, True)


def test_a_repeat_full_of_seeds_is_scanned_whole(search_both_ways, monkeypatch):
    monkeypatch.setattr(tuning, "MAX_SEEDS_FOUND", 50)
    rng = random.Random(2)
    target = random_sequence(rng, 3000) + "A" * 300 + "G" * 20 + random_sequence(rng, 3000)
    hits, share = search_both_ways(["A" * 40 + "G" * 20], [target], "-k 2")
    assert "3261" in [hit["start"] for hit in hits]
    assert 0.1 < share < 0.5


def test_there_are_no_seeds_where_other_letters_or_gaps_are_free():
    alphabet, rng = Alphabet(Kind.DNA), random.Random(3)
    pattern = random_sequence(rng, 200)
    targets = Sequences.of([np.zeros(1 << 16, np.uint8)])

    def has_seeds(costs, alphabet):
        encoded = Sequences.of([alphabet.encode(pattern)])
        (profiles,) = make_profiles(encoded, alphabet, costs, (False,), 15, indels=True)
        return seeds.seeds_for(profiles, targets) is not None

    assert has_seeds(lay_out(read_scheme("unit", Context()), alphabet), alphabet)
    assert not has_seeds(
        lay_out(read_scheme("unit", Context()), alphabet, match_ambiguous=True), alphabet
    )
    for free in (uniform_weights(0, 1), uniform_weights(1, 1, 0)):
        assert not has_seeds(free.costs, free.alphabet)


def test_a_target_without_seeds_is_not_scanned_at_all(search_both_ways):
    assert search_both_ways(["ACCGTTAC" * 6], ["AG" * 900, ""], "-k 2") == ([], 0)


@pytest.mark.parametrize("options", ["", "--circular", "-c ts-tv"])
def test_the_best_hits_are_first_sought_as_near_copies(options, search_both_ways):
    rng = random.Random(len(options))
    first, second = random_sequence(rng, 220), random_sequence(rng, 230)

    def record(*copies):
        parts = (spoilt(rng, pattern, edits, "ACGT") for pattern, edits in copies)
        return random_sequence(rng, 1500).join(["", *parts, ""])

    # Only in the first two do both patterns have a copy within the first bound.
    targets = [
        record((first, 20), (second, 3), (second, 9)),
        reverse_complement(record((first, 0), (second, 5), (first, 0))),
        record((first, 2), (second, 40)),
        record((first, 24)),
    ]
    hits, share = search_both_ways([first, second], targets, options)
    assert len(hits) >= 9
    assert share < 0.5
