"""Bands against the scan, which tests/commands/test_find_pattern.py holds to the papers."""

import random

import pytest

from seqdist_cli.engine import tuning
from seqdist_cli.engine.pairwise import band
from seqdist_cli.engine.search import scan
from tests.engine.spy import kernel_calls
from tests.support import mutated, random_sequence, random_weights, reverse_complement


def fasta(sequences):
    return "".join(f">s{index}\n{sequence}\n" for index, sequence in enumerate(sequences))


@pytest.fixture
def both_ways(run, monkeypatch):
    """Runs a command with bands and without, and gives the kernels that ran with them."""
    monkeypatch.setattr(tuning, "FEWEST_EDITS_FOR_BANDED_SEARCH", 1)
    monkeypatch.setattr(tuning, "FEWEST_EDITS_FOR_BANDED_HITS", 0)
    monkeypatch.setattr(tuning, "MOST_SPANS_FOR_BANDED_SEARCH", 1000)
    monkeypatch.setattr(scan, "_BAND_LETTERS", 1)
    monkeypatch.setattr(scan, "_HITS_IN_A_BAND", 1)
    monkeypatch.setattr(tuning, "BAND_FIRST_EDITS", 1)
    monkeypatch.setattr(band, "_FEWEST_ROWS", 16)

    def compare(*arguments):
        monkeypatch.setattr(tuning, "SHORTEST_BANDED_INFIX", 1 << 30)
        expected = run(*arguments).out
        monkeypatch.setattr(tuning, "SHORTEST_BANDED_INFIX", 1)
        with kernel_calls() as calls:
            assert run(*arguments).out == expected
        assert expected
        return calls

    return compare


@pytest.mark.parametrize("seed", range(48))
def test_bands_give_the_hits_of_the_scan(seed, both_ways, write):
    rng = random.Random(seed)
    letters = rng.choice(["AT", "ACGT", "ACGT"])
    rare = letters + "NRY" * (seed % 4 == 1)
    shared = random_sequence(rng, rng.choice([20, 64, 130, 300]), letters)

    def record():
        copy = mutated(rng, shared, rng.choice([0, 3, 20]), rare, rng.choice([1, 6]))
        copies = rng.choices([copy, reverse_complement(copy)], k=rng.choice([0, 1, 1, 2]))
        return random_sequence(rng, rng.choice([1, 3, 70]), letters).join(["", *copies, ""])

    patterns = [mutated(rng, shared, 2, rare) + random_sequence(rng, 3) for _ in range(2)]
    files = write("p.fa", fasta(patterns)), write("t.fa", fasta(record() for _ in range(3)))
    options = [
        [],
        ["--ambiguous", "match"] if seed % 8 == 1 else [],
        ["-c", write("costs.yaml", random_weights(rng, 5, least=1).as_yaml())],
        ["-c", "ts-tv"],
    ][seed % 4]
    options += ["--circular"] * (seed % 3 == 0) + ["-k", "15", "--mode", "best"] * (seed % 5 == 0)
    assert "band_row" in both_ways("find-pattern", *files, "--alphabet", "dna", *options)


@pytest.mark.parametrize("seed", range(24))
def test_bands_give_all_local_hits_also_in_repeats(seed, both_ways, write):
    rng = random.Random(seed)
    letters = rng.choice(["AT", "ACGT"])
    unit = random_sequence(rng, rng.choice([2, 5, 9, 40]), letters)
    pattern = mutated(rng, (unit * 20)[:40], 2, letters)
    records = [
        random_sequence(rng, rng.randrange(9), letters)
        + mutated(rng, (unit * 40)[: rng.randint(34, 60)], rng.randrange(5), letters)
        + random_sequence(rng, rng.randrange(9), letters)
        for _ in range(12)
    ]
    files = write("p.fa", fasta([pattern])), write("t.fa", fasta(records))
    options = ["-k", str(rng.choice([6, 10, 16])), "--mode", "sites" if seed % 4 else "local"]
    if seed % 3 == 0:
        options += ["-c", rng.choice(["ts-tv", "blum"])]
    assert "band_row" in both_ways("find-pattern", *files, "--alphabet", "dna", *options)


def test_many_ties_go_to_a_window(both_ways):
    assert "solve_windows" in both_ways("find-pattern", "-s", "A" * 20, "A" * 300)


@pytest.mark.parametrize("strands", ["+", "-", "+-"])
def test_the_nearer_strand_wins(strands, both_ways):
    rng = random.Random(0)
    query = random_sequence(rng, 200)
    copy = mutated(rng, query, 5)
    target = "GG".join(copy if strand == "+" else reverse_complement(copy) for strand in strands)
    assert "band_row" in both_ways("find-pattern", "-s", query, target)


@pytest.mark.parametrize("options", [[], ["-k", "400"]])
def test_a_long_pattern_needs_no_scan(options, run):
    rng = random.Random(0)
    pattern = random_sequence(rng, 6000)
    with kernel_calls() as calls:
        found = run("find-pattern", "-s", pattern, "ACGT" + mutated(rng, pattern, 200), *options)
    assert len(found.out.splitlines()) > 1
    assert not {"scan", "solve_windows"} & set(calls)
    assert {one.lane_bytes for (one,) in calls["band_row"]} == {0}


def test_a_long_target_without_a_near_copy_is_scanned(run, monkeypatch):
    monkeypatch.setattr(tuning, "SHORTEST_BANDED_INFIX", 100)
    monkeypatch.setattr(tuning, "FEWEST_EDITS_FOR_BANDED_SEARCH", 1)
    rng = random.Random(0)
    with kernel_calls() as calls:
        run("find-pattern", "-s", random_sequence(rng, 100), random_sequence(rng, 5000))
    assert "scan" in calls


@pytest.mark.parametrize("mode", ["best", "local"])
def test_a_hit_in_the_overlap_of_two_pieces_counts_once(mode, both_ways):
    rng = random.Random(0)
    pattern = random_sequence(rng, 50)
    copy = mutated(rng, pattern, 3)
    target = "".join(random_sequence(rng, size) + copy for size in range(1, 30, 3))
    calls = both_ways("find-pattern", "-s", pattern, target, "-k", "10", "--mode", mode)
    assert "scan" not in calls
