import re
import subprocess
from io import StringIO
from pathlib import Path
from xml.etree import ElementTree

import pytest
from Bio import Phylo

from tests.simulation import simulate
from tests.support import EXAMPLES, splits

GENES = EXAMPLES / "16s.fasta"
SQUARE = "4\na 0 3 7 8\nb 3 0 8 9\nc 7 8 0 7\nd 8 9 7 0\n"
LABELLED = "((a:1,b:2)87:3,(c:0,(d:0,e:0)5:0)100:0,f:4);\n"


def supports(newick):
    return re.findall(r"\)(\d+):", newick)


def test_sequences_get_bme_and_quartets_and_a_matrix_neither(run):
    default = run("tree --distance edit --matrix m.tsv", GENES)
    assert len(supports(default.out)) == default.out.count(",") - 2
    assert "quartets" in default.err
    assert run("tree m.tsv --method bme --support quartets").out == default.out
    assert run("tree m.tsv").out == run("tree m.tsv --method nj --support none").out
    bare = run("tree --distance edit --support none", GENES).out
    assert bare == re.sub(r"\)\d+", ")", default.out) != run("tree m.tsv").out


def test_the_seed_chooses_the_sample(run):
    pairs = "".join(f"t{i},t{j},{50 + i * j**2 % 47}\n" for i in range(60) for j in range(i))
    default, one, zero = (
        run(f"tree --support quartets {seed}", stdin=pairs).out
        for seed in ("", "--seed 1", "--seed 0")
    )
    assert default == one != zero
    assert "--seed has no effect" in run("tree --seed 2", stdin=SQUARE).err


@pytest.mark.parametrize(
    ("options", "text", "hint"),
    [
        ("--bootstrap 5", SQUARE, "--support quartets"),
        ("--bootstrap 5", LABELLED, "Give the alignment"),
        ("--bootstrap 5 --distance edit", ">a\nACGT\n>b\nACGA\n", "--distance columns"),
        ("--support quartets", LABELLED, "its matrix"),
        ("--support quartets --method bme --max-memory 90", SQUARE, "--support none"),
    ],
)
def test_supports_that_cannot_be_had_are_refused(options, text, hint, run):
    assert run(f"tree {options}", stdin=text).refuses(hint)


def test_bad_options(run):
    assert run("tree --bootstrap 5 --support quartets", stdin=SQUARE).refuses("not go with", code=2)
    assert run("tree --seed -1", stdin=SQUARE).refuses("whole number", code=2)


def test_none_strips_a_given_tree(run):
    assert run("tree --support none", stdin=LABELLED).out == re.sub(r"\)\d+", ")", LABELLED)


def test_a_drawing_has_each_support_at_its_fork_even_without_room(run):
    lines = run("tree --format pretty", stdin=LABELLED).out.splitlines()
    assert [re.sub(r"\W", "", line) for line in lines[:11]] == [
        *("a", "87", "b", "", "c", "100", "d", "5", "e", "", "f")
    ]


def test_drawings_and_plots_have_the_supports_and_name_the_distance(run):
    command = "tree --distance edit --midpoint"
    drawn = run(f"{command} --format pretty --plot t.svg", GENES).out
    texts = [text.strip() for text in ElementTree.parse("t.svg").getroot().itertext()]
    quantity = drawn.splitlines()[-1].split(maxsplit=2)[2]
    assert "edit distance" in quantity.lower()
    assert quantity in texts
    expected = supports(run(command, GENES).out)
    assert sorted(re.findall(r"\S(?<!\w)(\d+)$", drawn, re.MULTILINE)) == sorted(expected)
    assert all(texts.count(support) >= expected.count(support) for support in expected)


@pytest.mark.parametrize("rooting", ["", "--midpoint"])
def test_iqtree_reads_a_tree_with_supports(rooting, run, tool, write):
    rows = ["AAAAAAAAAC", "AAAAAAAACA", "AAAACCCAAA", "CCAACCCAGA", "CCGGCCCAAA", "CCGGCCTTAA"]
    write("in.fa", {f"t{number}": row * 3 for number, row in enumerate(rows)})
    ours = run(f"tree in.fa --distance edit {rooting}").out
    assert supports(ours)
    Path("ours.nwk").write_text(ours)
    subprocess.check_output([tool("iqtree2"), "-s", "in.fa", "-te", "ours.nwk", "-m", "JC"])
    theirs = Phylo.read("in.fa.treefile", "newick")
    assert splits(theirs).keys() == splits(Phylo.read(StringIO(ours), "newick")).keys()


def test_bootstrap_supports_follow_the_columns_the_seed_and_not_the_threads(run, write):
    """Many columns part a and b from the rest, and just one parts e and f."""
    columns = ["CCAAAA"] * 30 + ["AAAAGG"] + ["TTTTTT"] * 200
    columns += ["A" * place + "C" + "A" * (5 - place) for place in range(6)] * 3
    write("in.fa", dict(zip("abcdef", map("".join, zip(*columns, strict=True)), strict=True)))
    command = "tree in.fa --distance columns --model count --bootstrap 200 --outgroup c"
    one, three, other = (
        run(f"{command} {more}").out for more in ("--threads 1", "--threads 3", "--seed 2")
    )
    assert one == three != other
    tree = Phylo.read(StringIO(one), "newick")
    assert tree.common_ancestor("a", "b").confidence == 100
    # A replicate misses any one column with a chance of 1/e.
    assert tree.common_ancestor("e", "f").confidence == pytest.approx(63, abs=10)


def test_a_bootstrap_resumes_from_its_checkpoint_and_takes_more_replicates(run, write):
    command = f"tree {write('in.fa', simulate(1, 7, 150).rows)} --checkpoint kept --bootstrap"
    run(f"{command} 6")
    Path("kept/bootstrap/replicate-2.npz").unlink()
    resumed = run(f"{command} 10")
    assert "holds 5 of the 10 replicates" in resumed.err
    assert resumed.out == run("tree in.fa --bootstrap 10").out
    assert run(f"{command} 10 --seed 2").refuses("other sequences or options")
