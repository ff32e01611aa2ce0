"""Unaligned genes with the faults of real data: each gets the right tree, or a warning."""

import random
from itertools import product
from pathlib import Path

import numpy as np
import pytest

from seqdist_cli.engine.sequences.alphabet import AMINO_ACIDS
from tests.simulation import (
    as_fragment,
    branches,
    flipped,
    missing_share,
    simulate,
    with_missing_stretch,
    with_run_of_n,
)
from tests.support import EXAMPLES, random_sequence, read_tsv, reverse_complement

LETTERS = {"dna": "ACGT", "protein": AMINO_ACIDS}


def family(kind, seed, branch):
    length, indels = (900, 0.08) if kind == "dna" else (400, 0.03)
    return simulate(seed, 14, length, branch, indels, LETTERS[kind])


@pytest.mark.parametrize(("kind", "most"), [("dna", 0.06), ("protein", 0.10)])
def test_the_default_tree_of_simulated_genes_is_accurate_and_raises_no_warning(
    kind, most, run, write
):
    errors = []
    for seed, branch in enumerate([0.01, 0.02, 0.04, 0.06, 0.08, 0.12] * 2):
        true = family(kind, seed, branch)
        result = run("tree", write("in.fa", true.genes))
        assert "Warning" not in result.err
        assert result.err.count("Note") <= 2
        errors.append(missing_share(result.out, true.newick))
    assert np.mean(errors) <= most


@pytest.mark.parametrize("branch", [0.005, 0.015, 0.05])
@pytest.mark.parametrize(
    ("kind", "damage"),
    [*product(LETTERS, [with_run_of_n, with_missing_stretch, as_fragment]), ("dna", flipped)],
)
def test_damaged_genes_give_about_as_good_a_tree(kind, damage, branch, run, write):
    losses = []
    for seed in range(100, 104):
        true, rng = (
            family(kind, seed, 2 * branch if kind == "protein" else branch),
            np.random.default_rng(seed),
        )
        genes = true.genes
        before = missing_share(run("tree", write("whole.fa", genes)).out, true.newick)
        for name in rng.choice(list(genes), 4, replace=False):
            genes[name] = damage(genes[name], rng)
        after = missing_share(run("tree", write("damaged.fa", genes)).out, true.newick)
        losses.append(after - before)
    # Damage also takes away some of the sites that told of a branch, and a fragment lacks most.
    assert np.mean(losses) <= (0.15 if damage is as_fragment else 0.1)


@pytest.mark.parametrize("size", [120, 900])
@pytest.mark.parametrize("kind", LETTERS)
def test_a_stranger_is_named_and_lies_far_from_all(kind, size, run, write):
    true = family(kind, 7, 0.02)
    stranger = random_sequence(random.Random(1), size, LETTERS[kind])
    result = run("tree -q --matrix m.tsv", write("in.fa", true.genes | {"stranger": stranger}))
    assert "Warning" in result.err and "'stranger'" in result.err
    assert float(read_tsv("m.tsv")[0]["stranger"]) >= 1


@pytest.mark.parametrize(("kind", "sign"), [("dna", "N"), ("dna", "X"), ("protein", "X")])
def test_copies_masked_in_different_places_have_no_score_distance(kind, sign, run, write):
    gene = random_sequence(random.Random(2), 900, LETTERS[kind])
    copies = {str(at): gene[:at] + sign * 90 + gene[at + 90 :] for at in (100, 150, 600)}
    rows = run("matrix --method score --format tsv", write("in.fa", copies)).rows
    assert {float(cell) for row in rows for cell in list(row.values())[1:]} == {0}


def test_missing_stretches_choose_pairwise_and_warn_where_score_is_asked_for(run, write):
    true, rng = family("dna", 3, 0.005), np.random.default_rng(3)
    genes = true.genes
    genes |= {name: with_missing_stretch(genes[name], rng) for name in ("t02", "t09", "t11")}
    chosen = run("tree", path := write("in.fa", genes))
    assert "method is pairwise" in chosen.err and "missing stretches outweigh" in chosen.err
    assert chosen.out == run("tree --distance pairwise", path).out
    assert "group records by what they lack" in run("tree --distance score -q", path).err


def test_short_gaps_that_outweigh_substitutions_choose_pairwise(run, write):
    genes = simulate(1, 8, 3000, 0.001, indels=3).genes
    assert "method is pairwise" in run("tree", write("in.fa", genes)).err


@pytest.mark.parametrize("strand", [str, reverse_complement])
def test_genomes_among_genes_are_named_and_placed_by_their_gene(strand, run, write):
    true, rng = family("dna", 5, 0.03), random.Random(5)
    genes = true.genes
    expected = branches(run("tree", write("genes.fa", genes)).out)
    for name in ("t03", "t08"):
        flanks = [random_sequence(rng, 30_000) for _ in range(2)]
        genes[name] = strand(genes[name].join(flanks))
    result = run("tree -q", write("in.fa", genes))
    assert "'t03' and 't08' are" in result.err and "times as long" in result.err
    assert branches(result.out).keys() == expected.keys()


@pytest.mark.parametrize("command", ["tree", "matrix"])
def test_files_that_repeat_the_same_names_get_a_warning(command, run, write):
    for gene in range(2):
        write(f"genes/{gene}.fa", simulate(gene, 4, 200).genes)
    assert "Several files have the same names ('t00'" in run(f"{command} genes -q").err


def test_the_examples_get_no_warning_and_at_most_two_notes(run):
    for path in EXAMPLES.glob("*.fasta"):
        for options in ("", "--model p", "--method nj", "--distance pairwise"):
            messages = run(f"tree {options}", path).err
            assert "Warning" not in messages and messages.count("Note") <= 2


def test_what_the_names_rule_out_is_refused_before_any_work(run, write):
    genes = family("dna", 1, 0.02).genes
    write("in.fa", genes | {"t00": reverse_complement(genes["t00"])})
    for options, cause in [
        ("--names-map typo.tsv", "typo.tsv"),
        ("--outgroup nobody", "nobody"),
        ("--max-memory 1500", "a tree of 14 taxa"),
    ]:
        result = run(f"tree in.fa {options}")
        assert result.refuses(cause)
        assert "Reverse-complemented" not in result.err
    assert run("matrix in.fa --orient -o no/such/folder").refuses("no/such")
    assert not Path("no").exists()


def test_the_shared_sets_raise_no_warning_and_zika_gets_its_tree(run, real):
    for path in sorted((real / "trees").glob("*.fa.gz")):
        result = run("tree", path)
        assert "Warning" not in result.err, path
        assert result.err.count("Note") <= 2 + ("usual length" in result.err), path
    assert path.name == "zika.fa.gz"
    assert missing_share(result.out, (real / "trees/zika.nwk").read_text()) <= 0.1
