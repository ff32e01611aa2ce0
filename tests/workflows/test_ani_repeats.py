"""Genomes with duplicated contigs or long repeats, which have no unique seeds there."""

import random

import numpy as np
import pytest

from seqdist_cli.engine.genomes.genome import Genome
from tests.support import random_sequence, reverse_complement

SNPS = range(5000, 240_000, 12_000)


@pytest.fixture
def contigs(write):
    """Writes the genome a.fa, and gives a relative of it in three contigs."""
    letters = list(random_sequence(random.Random(1), 240_000))
    write("a.fa", {"chromosome": "".join(letters)})
    for place in SNPS:
        letters[place] = "A" if letters[place] == "C" else "C"
    return ["".join(letters[start : start + 80_000]) for start in (0, 80_000, 160_000)]


def numbered(contigs):
    return {f"c{number}": one for number, one in enumerate(contigs)}


@pytest.mark.parametrize("count", [1, 3])
@pytest.mark.parametrize("turn", [str, reverse_complement])
@pytest.mark.parametrize(
    "command", ["ani", "ani --format paf", "matrix --method core --model count"]
)
def test_duplicated_contigs_change_nothing_but_get_a_warning(
    count, turn, command, contigs, run, write
):
    write("b.fa", numbered(contigs))
    clean = run(f"{command} a.fa b.fa -q")
    write("b.fa", numbered([*contigs, *map(turn, contigs[:count])]))
    doubled = run(f"{command} a.fa b.fa -q")
    assert (doubled.out, clean.err) == (clean.out, "")
    assert f"Warning: b.fa has duplicated contigs: {count} of {3 + count}" in doubled.err


def test_an_assembly_that_is_there_twice_in_other_pieces_has_its_ani(contigs, run, write):
    write("b.fa", numbered([*contigs, "".join(contigs)]))
    result = run("ani a.fa b.fa -q")
    assert result.columns("query_aligned", "target_aligned") == ["1.0000 0.5000"]
    assert float(result.rows[0]["ani"]) == pytest.approx(100 - len(SNPS) / 2400, abs=1e-6)
    assert "100% of b.fa lies in long repeats" in result.err


@pytest.mark.parametrize("repeat_size", [3000, 25_000])
@pytest.mark.parametrize("start", [0, 40_000, 81_500])
@pytest.mark.parametrize("turn", [str, reverse_complement])
def test_both_copies_of_an_inverted_repeat_align(repeat_size, start, turn, run, write):
    rng = random.Random(2)
    large, repeat, small = (random_sequence(rng, size) for size in (80_000, repeat_size, 18_000))
    one, other = (
        large + repeat + middle + reverse_complement(repeat)
        for middle in (small, reverse_complement(small))
    )
    write("plastomes.fa", {"one": one, "other": turn(other[start:] + other[:start])})
    result = run("ani plastomes.fa -q")
    (row,) = result.rows
    assert min(float(row["query_aligned"]), float(row["target_aligned"])) > 0.995
    assert (float(row["ani"]), result.err) == (pytest.approx(100, abs=0.01), "")


def test_tiles_from_before_repeats_were_aligned_are_computed_again(
    contigs, run, write, monkeypatch
):
    write("b.fa", {"twice": contigs[0] * 2})
    with monkeypatch.context() as earlier_release:
        earlier_release.setattr(Genome, "is_rich_in_repeats", False)
        run("ani a.fa b.fa --checkpoint saved")
    with np.load(tile := "saved/tile-1-0.npz") as arrays:
        without_revision = {name: arrays[name] for name in ("values", "owner")}
    np.savez(tile, **without_revision)
    resumed = run("ani a.fa b.fa --checkpoint saved")
    assert "computed again" in resumed.err
    assert resumed.out == run("ani a.fa b.fa").out


def test_per_overrules_the_guess_that_short_contigs_are_reads(contigs, run, write):
    genome = "".join(contigs)
    write("b.fa", numbered(genome[start : start + 240] for start in range(0, len(genome), 240)))
    assert run("ani a.fa b.fa").refuses("raw reads")
    result = run("ani a.fa b.fa --per file -q")
    assert float(result.rows[0]["ani"]) > 99.9
    assert "Warning: b.fa looks like raw reads" in result.err
