"""Telling an alignment from unaligned records, and what its columns do and do not show."""

import itertools
import random
from pathlib import Path

import numpy as np
import pytest

from seqdist_cli.engine.phylogeny import sites
from seqdist_cli.engine.phylogeny.sites import FavouringColumns
from seqdist_cli.engine.phylogeny.splits import splits
from seqdist_cli.engine.sequences.alphabet import GAP_CODE, Alphabet, Kind
from seqdist_cli.engine.sequences.multiple_alignment import MultipleAlignment
from tests.engine.phylogeny.test_minimum_evolution import build, metric
from tests.simulation import branches, missing_share, simulate
from tests.support import random_sequence, reverse_complement


def method_for(run, write, rows, options=""):
    messages = run(f"matrix --method auto --format tsv {options}", write("in.fa", rows)).err
    return messages.split("The distance method is ")[1].split(",")[0]


def variable_columns(rows):
    columns = [column for column in zip(*rows.values(), strict=True) if len(set(column)) > 1]
    return dict(zip(rows, map("".join, zip(*columns, strict=True)), strict=True))


@pytest.mark.parametrize("length", [300, 3000, 12_000])
@pytest.mark.parametrize("taxa", [3, 5, 12])
def test_an_alignment_of_snps_is_counted_by_column(taxa, length, run, write):
    for seed in range(3):
        rows = variable_columns(simulate(seed, taxa, length, 0.02, indels=0).rows)
        found = run("matrix --model count --format tsv", write("in.fa", rows)).rows
        for row, other in itertools.product(found, rows):
            assert int(row[other]) == sum(map(str.__ne__, rows[row["name"]], rows[other]))


def test_deep_lineages_of_snps_get_their_tree_without_saturating(run, write):
    true = simulate(4, 5, 20_000, 0.002, indels=0)
    result = run("tree", write("in.fa", variable_columns(true.rows)))
    assert "so the model is p" in result.err and "Warning" not in result.err
    assert missing_share(result.out, true.newick) == 0


def test_a_block_of_differences_is_no_sign_of_a_shift(run, write):
    rng = random.Random(1)
    gene = random_sequence(rng, 2000)
    imported = gene[:700] + gene[700:1300].translate(str.maketrans("ACGT", "CATG")) + gene[1300:]
    assert method_for(run, write, {"a": gene, "b": imported, "c": gene}) == "columns"


MISFITS = {
    "shifted": lambda row: row[7:] + "ACGTACG",
    "with an indel": lambda row: row[:150] + row[152:] + "AC",
    "flipped": reverse_complement,
    "rotated": lambda row: row[len(row) // 2 :] + row[: len(row) // 2],
}


@pytest.mark.parametrize(("taxa", "length"), [(90, 300), (4, 9000)])
@pytest.mark.parametrize("misfit", MISFITS)
def test_one_row_out_of_register_shows_that_gapless_rows_are_unaligned(
    misfit, taxa, length, run, write
):
    rows = simulate(2, taxa, length, 0.005, indels=0).rows
    assert method_for(run, write, rows) == "columns"
    rows["t02"] = MISFITS[misfit](rows["t02"])
    assert method_for(run, write, rows) in ("score", "pairwise")
    assert method_for(run, write, rows, "--aligned") == "columns"


def test_gaps_or_the_format_make_an_alignment_and_a_misfit_gets_a_warning(run, write):
    rows = simulate(3, 6, 400).rows
    assert "Warning" not in run("tree", write("in.fa", rows)).err
    assert method_for(run, write, rows, "--unaligned") == "score"
    rows["t04"] = reverse_complement(rows["t04"])
    messages = run("tree", write("in.fa", rows)).err
    assert "method is columns" in messages and "'t04'" in messages and "--unaligned" in messages
    assert "anew" not in run("tree in.fa --aligned").err
    shifted = {name: row.replace("-", "")[:300] for name, row in simulate(3, 6, 400).rows.items()}
    phylip = "6 300\n" + "".join(f"{name} {row}\n" for name, row in shifted.items())
    assert "method is columns" in run("tree", stdin=phylip).err
    assert method_for(run, write, shifted) == "score"


def test_an_alignment_with_a_short_row_gets_a_warning(run, write):
    rows = simulate(3, 6, 400).rows
    rows["t01"] = rows["t01"][:-9]
    assert "looks like an alignment" in run("tree -q", write("in.fa", rows)).err
    assert run("tree in.fa --aligned").refuses("'t01' has")
    assert run("tree in.fa --unaligned --distance columns").refuses("--unaligned", code=2)
    assert not run("tree in.fa --unaligned -q").err


def test_aligned_makes_matrix_count_columns(run, write):
    path = write("in.fa", simulate(3, 6, 400).rows)
    assert run("matrix --aligned", path).out == run("matrix --method columns", path).out


@pytest.mark.parametrize("model", ["jc", "k2p", "tn93"])
def test_a_saturated_pair_is_as_far_as_the_furthest_measured_one(model, run, write):
    """Neighbours in the chain differ in a third of the columns, and its ends in all."""
    gene = random_sequence(random.Random(1), 300)
    other = gene.translate(str.maketrans("ACGT", "CATG"))
    rows = {str(at): other[:at] + gene[at:] for at in (0, 10, 110, 200, 300)}
    found = run(f"matrix --method columns --model {model} --format tsv", write("in.fa", rows)).rows
    cells = [float(cell) for row in found for cell in list(row.values())[1:]]
    assert float(found[0]["300"]) >= float(found[0]["110"]) > 0.4
    assert float(found[1]["300"]) >= sorted(cells)[-len(cells) // 2]


STAGGERED = {"a": "ACGTAC------", "b": "ACGTTTACGTAC", "c": "------ACGGGG", "d": "ACGTTTACGTAA"}


@pytest.mark.parametrize("model", ["count", "identity"])
def test_tables_leave_an_unknown_pair_empty(model, run, write):
    command = f"matrix {write('in.fa', STAGGERED)} --model {model} -q"
    result = run(f"{command} --format tsv")
    assert result.rows[0]["c"] == result.rows[2]["a"] == ""
    assert float(result.rows[0]["b"]) == pytest.approx(2 if model == "count" else 100 * 4 / 6)
    assert "Warning" in result.err and "'a' and 'c'" in result.err
    assert '"c": null' in run(f"{command} --format json").out
    assert "nan" not in run(f"{command} --format pretty --plot m.png --report m.html").out


def test_formats_without_empty_cells_refuse_and_a_tree_estimates(run, write):
    path = write("in.fa", STAGGERED)
    for form in ("phylip", "phylip-lower", "nexus"):
        assert run(f"matrix --model count --format {form} -o m", path).refuses("'a' and 'c'", "TSV")
        assert not Path("m").exists()
    assert "nan" not in run("tree --model count", path).out


@pytest.mark.parametrize("support", ["", "--bootstrap 50"])
def test_rows_that_lack_the_same_columns_get_no_support_for_that(support, run, write):
    gene, rows = random_sequence(random.Random(3), 600), {}
    for taxon in range(8):
        own = slice(10 * taxon, 10 * taxon + 5)
        rows[f"t{taxon}"] = (
            gene[: own.start] + reverse_complement(gene[own])[::-1] + gene[own.stop :]
        )
    rows |= {name: rows[name][:300] + "-" * 200 + rows[name][500:] for name in ("t2", "t5")}
    labels = branches(run(f"tree {support}", write("in.fa", rows)).out)
    assert set(labels.values()) <= {"", "0"}
    # One shared SNP supports the branch, though a replicate misses it with a chance of 1 / e.
    rows |= {name: rows[name][:-1] + reverse_complement(gene[-1]) for name in ("t2", "t5")}
    labels = branches(run(f"tree {support}", write("in.fa", rows)).out)
    assert int(labels[frozenset(["t2", "t5"])]) == pytest.approx(63 if support else 100, abs=20)


def literal_favoured(root, rows, plain):
    everyone = frozenset(range(len(rows)))
    below = {node: frozenset(int(leaf.name) for leaf in node.leaves) for node in root}
    sides = {*below.values(), *(everyone - side for side in below.values())}

    def halves(side):
        return next((half, side - half) for half in sides if half < side and side - half in sides)

    def favours(a, b, c, d):
        is_plain = (rows[[a, b, c, d]] < plain).all(axis=0)
        first = (rows[a] == rows[b]) & (rows[c] != rows[a]) & (rows[d] != rows[a])
        second = (rows[c] == rows[d]) & (rows[a] != rows[c]) & (rows[b] != rows[c])
        return (is_plain & (first | second)).any()

    return {
        node
        for node, side in below.items()
        if 1 < len(side) < len(rows) - 1
        and any(favours(*one) for one in itertools.product(*halves(side), *halves(everyone - side)))
    }


@pytest.mark.parametrize("method", ["nj", "upgma"])
@pytest.mark.parametrize("plain", [4, 20])
def test_the_favoured_branches_equal_the_literal_definition(method, plain, monkeypatch):
    monkeypatch.setattr(sites, "_CELLS_AT_ONCE", 80)
    seen = set()
    for seed in range(25):
        rng, root = np.random.default_rng(seed), build(metric(seed, 9), method)
        letters = [0, plain - 1, 2, plain, GAP_CODE]
        rows = rng.choice(letters, (9, 19), p=[0.8, 0.04, 0.03, 0.03, 0.1]).astype(np.uint8)
        alphabet, inner = Alphabet(Kind.DNA if plain == 4 else Kind.PROTEIN), list(splits(root))
        columns = FavouringColumns(root, inner, MultipleAlignment([""] * 9, rows, alphabet))
        for is_drawn in (None, rng.random(19) < 0.6):
            expected = literal_favoured(
                root, rows if is_drawn is None else rows[:, is_drawn], plain
            )
            assert set(itertools.compress(inner, columns.are_favoured(is_drawn))) == expected
        seen.add(len(expected))
    assert len(seen) > 2
