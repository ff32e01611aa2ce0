import json
import os
import random
import re
import subprocess
from io import StringIO
from pathlib import Path
from xml.etree import ElementTree

import pytest
from Bio import Phylo
from matplotlib.image import AxesImage

from tests import literal
from tests.support import (
    EXAMPLES,
    mutated,
    parse_phylip,
    phylip_tree,
    random_sequence,
    read_fasta,
    reverse_complement,
    robinson_foulds,
    uniform_weights,
)

THREE = {"one": "ACGT", "two": "ACGA", "a_rather_long_name": "TT"}
AWKWARD_NAMES = [
    *("Escherichia_coli_K12", "Escherichia_coli_O157", "Escherichia_coli_O157", "E_coli_K12"),
    *("Homo sapiens", "Homo erectus", "Müller's_(strain):1", "大腸菌", "枯草菌", "a,b;[c]"),
    *("elevenchar1", "elevenchar2"),
]


@pytest.mark.parametrize(
    ("form", "expected"),
    [
        ("phylip", "3\none        0 1 3\ntwo        1 0 4\na_rather_l 3 4 0\n"),
        ("phylip-lower", "3\none        \ntwo        1\na_rather_l 3 4\n"),
        (
            "phylip-relaxed",
            "3\none                0 1 3\ntwo                1 0 4\na_rather_long_name 3 4 0\n",
        ),
        (
            "tsv",
            "name\tone\ttwo\ta_rather_long_name\n"
            "one\t0\t1\t3\ntwo\t1\t0\t4\na_rather_long_name\t3\t4\t0\n",
        ),
    ],
)
def test_formats(form, expected, run, write):
    assert run(f"matrix --format {form}", write("in.fa", THREE)).out == expected


def test_json_nexus_and_pretty_keep_full_names(run, write):
    write("in.fa", THREE)
    last = json.loads(run("matrix in.fa --format json").out.splitlines()[-1])
    assert last == {"name": "a_rather_long_name", "one": 3, "two": 4, "a_rather_long_name": 0}
    nexus = run("matrix in.fa --format nexus").out
    assert nexus.startswith("#NEXUS\n")
    assert nexus.endswith("    a_rather_long_name 3 4 0\n  ;\nEND;\n")
    assert "3 a_rather_long_name  3  4  0" in run("matrix in.fa --format pretty").out


def test_normalized_distances_are_fixed_point(run, write):
    write("in.fa", {"a": "A" * 100_000, "b": "A" * 99_999 + "C"})
    assert parse_phylip(run("matrix in.fa --normalize").out)["a"] == ["0", "0.00001"]


def test_tiles_of_mixed_lengths_fill_the_whole_matrix(run, write, instruction_set):
    rng = random.Random(1)
    words = [random_sequence(rng, rng.choice([0, 3, 10, 25])) for _ in range(150)]
    write("in.fa", {f"w{i}": word for i, word in enumerate(words)})
    result = run("matrix in.fa -c dna-affine -j 3")
    expected = literal.distances(words, words, uniform_weights(4, 2, gap_open=6))
    assert list(parse_phylip(result.out).values()) == expected.astype(str).tolist()
    assert result.out == run("matrix in.fa -c dna-affine -j 1").out


@pytest.mark.parametrize("program", ["neighbor", "neighbor lower", "fitch", "quicktree"])
def test_tree_builders_read_the_matrix_whatever_the_names(program, run, write, tool, tmp_path):
    rng = random.Random(2)
    ancestors = [random_sequence(rng, 200) for _ in AWKWARD_NAMES[::2]]
    records = (
        f">{name}\n{mutated(rng, ancestors[index // 2], 5)}\n"
        for index, name in enumerate(AWKWARD_NAMES)
    )
    write("in.fa", "".join(records))
    result = run("matrix in.fa -o infile --format", "phylip" + "-lower" * ("lower" in program))
    assert "shortened" in result.err
    names_map = (tmp_path / "infile.names.tsv").read_text().splitlines()
    short, full = zip(*(line.split("\t") for line in names_map), strict=True)
    assert full == (*AWKWARD_NAMES[:2], "Escherichia_coli_O157_2", *AWKWARD_NAMES[3:])
    assert all(re.fullmatch(r"[\w.-]{1,10}", name, re.ASCII) for name in short)
    assert short[3] == "E_coli_K12"

    if program == "quicktree":
        newick = subprocess.check_output([tool(program), "-in", "m", "infile"], text=True)
    else:
        answers = "L\nY\n" if "lower" in program else "Y\n"
        newick = phylip_tree(tool, program.split()[0], tmp_path, answers)
    tree = Phylo.read(StringIO(newick.replace("\n", "")), "newick")
    assert sorted(leaf.name for leaf in tree.get_terminals()) == sorted(short)
    for first, second in zip(short[::2], short[1::2], strict=True):
        assert tree.distance(first, second) <= 11


def test_neighbor_finds_the_fish_tree(run, real, tool, tmp_path):
    assert run("matrix -o infile", real / "data/fish25.fa.gz").code == 0
    tree = Phylo.read(StringIO(phylip_tree(tool, "neighbor", tmp_path)), "newick")
    assert robinson_foulds(tree, Phylo.read(real / "data/fish25.ref.nwk", "newick")) <= 4


def test_a_scheme_that_is_no_metric_is_noted_and_an_asymmetric_one_refused(run, write):
    write("in.fa", THREE)
    write("s.yaml", "substitution: 1\ninsertion: 1\ndeletion: 2\n")
    assert "not a metric" in run("matrix in.fa --substitution 5").err
    assert run("matrix in.fa --substitution 5 -q").err == ""
    assert run("matrix in.fa -c s.yaml").refuses("symmetric", "w(A,-) = 2")


@pytest.mark.parametrize(
    ("arguments", "phrases"),
    [
        ("absent.fa", ["absent.fa: no such file"]),
        ("in.fa -c bad.yaml", ["bad.yaml, line 2", "'indel'"]),
        ("in.fa -c partial.yaml", ["record 'one', position 3", "'G'"]),
        ("in.fa --max-memory 1", ["--max-memory"]),
    ],
)
def test_an_error_leaves_no_partial_file_and_keeps_the_old_one(arguments, phrases, run, write):
    write("in.fa", THREE)
    write("bad.yaml", "substitution: 1\nindell: 1\n")
    write("partial.yaml", "indel: 1\ncosts: {A: {C: 1}}\n")
    old = write("old", "precious")
    before = sorted(os.listdir())
    for output in ("new", "old"):
        assert run(f"matrix {arguments} -o {output}").refuses(*phrases)
    assert (sorted(os.listdir()), old.read_text()) == (before, "precious")


def test_an_input_is_never_overwritten(run, write):
    genes = write("in.fa", (EXAMPLES / "16s.fasta").read_text())
    os.symlink("in.fa", "alias")
    assert run("matrix in.fa -o alias").refuses("also an input")
    assert run("matrix in.fa --names-map in.fa").refuses("also an input")
    assert len(read_fasta(genes)) == 12


def test_both_strands_take_the_nearer_one(run, write):
    gene = random_sequence(random.Random(3), 60)
    write("in.fa", {"a": gene, "b": reverse_complement(gene[2:]), "c": gene[1:]})
    assert parse_phylip(run("matrix in.fa --strand both").out) == {
        "a": ["0", "2", "1"],
        "b": ["2", "0", "1"],
        "c": ["1", "1", "0"],
    }
    assert int(parse_phylip(run("matrix in.fa").out)["a"][1]) > 20


def test_both_strands_need_a_scheme_that_prices_them_alike(run, write):
    write("s.yaml", "substitution: 2\nindel: 2\ncosts: {A: {G: 1}}\n")
    assert parse_phylip(run("matrix -c s.yaml -s ACT GCT").out)["seq1"] == ["0", "1"]
    assert run("matrix -c s.yaml --strand both -s ACT GCT").refuses("two strands differently")


@pytest.mark.parametrize("method", ["composition", "acs"])
def test_alignment_free_methods_follow_the_strand(method, run, write):
    gene = random_sequence(random.Random(4), 80)
    write("in.fa", {"a": gene, "b": reverse_complement(gene)})
    both, forward = (
        float(parse_phylip(run(f"matrix in.fa --method {method} {strand}").out)["a"][1])
        for strand in ("", "--strand forward")
    )
    (alone,) = run(f"composition in.fa --method {method} --strand forward").columns("distance")
    assert both == 0
    assert forward == float(alone) > 0.3


@pytest.mark.parametrize(
    ("options", "phrase"),
    [
        ("--method composition -k 4,5", "one -k"),
        ("--method composition --normalize", "--normalize"),
        ("--method acs -c blum", "cost option"),
        ("--per file", "--per file"),
    ],
)
def test_options_that_the_method_cannot_honour_are_refused(options, phrase, run):
    assert run(f"matrix {options} -s ACGTAC ACGGAC").refuses(phrase, code=2)


def test_the_tree_is_that_of_the_normalized_distances(run, write):
    write("in.fa", {"a": "AAAA", "b": "AAAC", "c": "AAAACCCC"})
    run("matrix in.fa --normalize --tree t.nwk")
    lengths = {
        leaf.name: leaf.branch_length for leaf in Phylo.read("t.nwk", "newick").get_terminals()
    }
    # The distances are ab = 1/4, and ac = bc = 4/8.
    assert lengths == {"a": 0.125, "b": 0.125, "c": 0.375}


def test_the_heat_map_holds_the_printed_distances_in_the_trees_order(run, write, monkeypatch):
    drawn = []
    monkeypatch.setattr(AxesImage, "set_data", recording(AxesImage.set_data, drawn))
    write("in.fa", {"a": "AAAAAAAA", "x": "CCCCC", "b": "AAAAAAAC", "y": "CCCGG"})
    rows = {
        row["name"]: row for row in run("matrix in.fa --normalize --format tsv --plot p.svg").rows
    }
    order = [text.text for text in ElementTree.parse("p.svg").iter() if text.text in rows][:4]
    assert set(order[:2]) in ({"a", "b"}, {"x", "y"})
    assert drawn[0].data.tolist() == [[float(rows[a][b]) for b in order] for a in order]


def recording(method, firsts):
    def record(self, first, **options):
        firsts.append(first)
        return method(self, first, **options)

    return record


def test_a_plot_leaves_the_written_tree_as_it_is(run):
    matrix = run("matrix --format tsv --tree t.nwk --plot p.svg", EXAMPLES / "globins.fasta").out
    assert Path("t.nwk").read_text() == run("tree", stdin=matrix).out


def test_a_tree_that_cannot_fit_is_refused_before_the_matrix_is_computed(run, write):
    write("in.fa", {f"w{i}": "ACGT" for i in range(200)})
    assert run("matrix in.fa --max-memory 100K").out.startswith("200\n")
    assert run("matrix in.fa --max-memory 100K --tree t").refuses("tree of 200 taxa", "Drop --tree")


@pytest.mark.parametrize("option", ["--format pretty", "--plot p.svg"])
def test_too_many_taxa_to_show_are_refused(option, run, monkeypatch):
    monkeypatch.setattr("seqdist_cli.workflows.matrix.MOST_TAXA_SHOWN", 2)
    assert run(f"matrix {option} -s A C G").refuses("can show 2 taxa, and there are 3")
