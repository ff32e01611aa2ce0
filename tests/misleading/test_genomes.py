"""Draft assemblies with the faults of real data: each gets the right tree, or a warning."""

import random
import re
from itertools import pairwise

import numpy as np
import pytest

from tests.simulation import branches, missing_share, simulate, with_missing_stretch, with_run_of_n
from tests.support import random_sequence, reverse_complement

COUNT = "matrix in --method core --model count --format tsv"


@pytest.fixture(scope="module")
def outbreak():
    return simulate(1, 8, 60_000, 0.0002, indels=0.05)


def in_contigs(genome, rng):
    cuts = [0, *sorted(rng.integers(12_000, len(genome), 3)), len(genome)]
    pieces = [genome[start:stop] for start, stop in pairwise(cuts)]
    return {f"c{k}": reverse_complement(one) if k % 2 else one for k, one in enumerate(pieces)}


def written_twice(genome, rng):
    return {"one": genome, "two": genome}


DAMAGE = {
    "runs of N": lambda genome, rng: {"c": with_run_of_n(genome, rng)},
    "missing stretches": lambda genome, rng: {"c": with_missing_stretch(genome, rng)},
    "fragments": lambda genome, rng: {"c": genome[: rng.integers(20_000, 40_000)]},
    "flipped contigs": in_contigs,
    "duplicated contigs": written_twice,
    "strangers": lambda genome, rng: {"c": random_sequence(random.Random(genome), 60_000)},
}


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("damage", DAMAGE)
def test_damaged_genomes_give_about_as_good_a_tree_or_a_warning(damage, seed, outbreak, run, write):
    rng = np.random.default_rng(seed)
    for name, genome in outbreak.genes.items():
        write(f"in/{name}.fa", {"c": genome})
    whole = run("tree in")
    assert "Warning" not in whole.err and whole.err.count("Note") == 2
    damaged = rng.choice(list(outbreak.genes), 2, replace=False)
    for name in damaged:
        write(f"in/{name}.fa", DAMAGE[damage](outbreak.genes[name], rng))
    result = run("tree in")
    assert "method is core" in result.err
    warnings = "".join(re.findall("Warning.*", result.err))
    loss = missing_share(result.out, outbreak.newick) - missing_share(whole.out, outbreak.newick)
    assert loss <= 0.2 or any(name in warnings for name in damaged)
    if damage in ("fragments", "duplicated contigs", "strangers"):
        assert all(name in warnings for name in damaged)


def test_a_stranger_gets_no_count_and_no_tree_of_counts(outbreak, run, write):
    for name, genome in outbreak.genes.items():
        write(f"in/{name}.fa", {"c": genome})
    write("in/stranger.fa", {"c": random_sequence(random.Random(1), 60_000)})
    result = run(f"{COUNT} -q")
    assert set(result.columns("stranger")) == {"", "0"}
    assert "'stranger' is related to no other record" in result.err
    assert run("matrix in --model count").refuses("'stranger'", "phylip")
    assert run("tree in --model count").refuses("'stranger'", "another --model")
    assert float(re.search(r"stranger:([\d.]+)", run("tree in").out)[1]) > 0.9


def with_snps(genome, places):
    letters = list(genome)
    for place in places:
        letters[place] = reverse_complement(letters[place])
    return "".join(letters)


@pytest.mark.parametrize("support", ["", "--bootstrap 20"])
def test_drafts_that_lack_the_same_region_get_no_support_for_that(support, run, write):
    genome = random_sequence(random.Random(2), 60_000)
    for taxon in range(8):
        own = with_snps(genome, range(1000 + 900 * taxon, 40_000, 9000))
        write(f"in/t{taxon}.fa", {"a": own[:45_000], "b": own[45_000 + 4000 * (taxon in (2, 5)) :]})
    labels = branches(run(f"tree in --core 0.7 {support}").out)
    assert set(labels.values()) <= {"", "0"}


def test_the_variable_sites_outside_the_core_are_counted_and_can_be_kept(run, write):
    genome = random_sequence(random.Random(3), 60_000)
    write("in/a.fa", {"c": genome})
    write("in/b.fa", {"c": with_snps(genome, [10_000, 30_000, 30_500, 50_000])})
    assert "left out" not in run(COUNT).err
    write("in/c.fa", {"one": genome[:29_000], "two": genome[32_000:]})
    result = run(COUNT)
    assert result.rows[0]["b"] == "2"
    assert "Of 4 variable sites, 2 are left out of the core" in result.err
    assert run(f"{COUNT} {re.search(r'--core [0-9.]*[0-9]', result.err)[0]}").rows[0]["b"] == "4"
