"""Trees that other programs wrote, their rooting, and their name maps."""

import time

import pytest

from seqdist_cli.engine.phylogeny.taxa import find_taxa
from seqdist_cli.errors import DataError

TAXA = ["sp|P02240.2|LGB2_LUPLU", "sp|P69905|HBA_HUMAN", "NC_001.1 Bos taurus", "a", "x|a", "b[1]"]


@pytest.mark.parametrize(
    ("wanted", "places"),
    [
        (["P02240"], [0]),
        (["P02240.2"], [0]),
        (["HBA_HUMAN", "NC_001"], [1, 2]),
        (["a"], [3]),
        (["b[1]"], [5]),
        (["sp|*", "P69905"], [0, 1]),
    ],
)
def test_taxa_are_found_by_name_field_or_glob(wanted, places):
    assert find_taxa(wanted, TAXA) == [TAXA[place] for place in places]


@pytest.mark.parametrize(
    ("wanted", "message"),
    [
        ("sp", "matches 2 taxa.*LGB2_LUPLU.*HBA_HUMAN"),
        ("P02240.1", "no taxon"),
        ("P0224", "no taxon 'P0224'.*LGB2_LUPLU"),
        ("z*", "no taxon"),
    ],
)
def test_a_name_that_is_not_clear_is_refused(wanted, message):
    with pytest.raises(DataError, match=message):
        find_taxa([wanted], TAXA)


@pytest.mark.parametrize(
    ("given", "outgroup", "rooted"),
    [
        ("(a,b,(gi|7|Z1.1|,d));", ["Z1"], "((d,(a,b)),gi|7|Z1.1|);"),
        ("(a,b,(c,(d,e)N3)N2)N1;", ["e"], "((d,(c,(a,b)N1)N2)N3,e);"),
        ("(a,b,(c,(d,e)95.2/100)80);", ["e"], "((d,(c,(a,b)80)95.2/100),e);"),
        ("(a,b,(c,(d,e)N3/95)N2/80)N1;", ["e"], "((d,(c,(a,b)N1/80)N2/95)N3,e);"),
        ("((a,b)Left,(c,d)Right);", ["c", "d"], "((a,b)Left,(c,d)Right);"),
        ("(x:1,y:1,c:2,(d:1,e:1)90:1);", ["x", "y"], "((c:2,(d:1,e:1)90:1):0,(x:1,y:1):0);"),
        ("(x,y,(z,c,d)70);", ["x", "y", "z"], "((c,d),(z,(x,y)70));"),
        ("(c,d,(x,y,e)70);", ["[xy]"], "((e,(c,d)70),(x,y));"),
    ],
)
def test_rooting_keeps_names_on_nodes_and_supports_on_branches(given, outgroup, rooted, run):
    options = [f"--outgroup={name}" for name in outgroup]
    assert run("tree", *options, stdin=given).out == rooted + "\n"


def test_an_outgroup_that_a_branch_contradicts_is_refused(run):
    assert run("tree --outgroup x --outgroup y", stdin="(x,a,b,(y,c));").refuses("no branch")
    assert run("tree --outgroup *", stdin="(a,b,c);").refuses("has them all")


def test_an_apostrophe_inside_a_name_opens_no_quotation(run):
    assert run("tree", stdin="(5'UTR:1,b,3'UTR:2);").out == "('5''UTR':1,b,'3''UTR':2);\n"


@pytest.mark.parametrize("counts", ["  3  1\n\n", "1\n"])
@pytest.mark.parametrize("tree", ["(a,b,c);\n", "[&U] (a,\nb,c);\n"])
def test_a_line_of_counts_above_a_tree_is_passed_over(counts, tree, run):
    assert run("tree", stdin=counts + tree).out == "(a,b,c);\n"


def test_a_matrix_may_have_names_in_parentheses(run):
    assert run("tree", stdin="2\n(a) 0 2\n(b) 2 0\n").out == "('(a)':1,'(b)':1);\n"


@pytest.mark.parametrize("text", ["[&R] ", "[&R];", "#NEXUS\nbegin trees; tree t = [&R] :1;"])
def test_a_tree_without_taxa_is_refused(text, run):
    assert run("tree", stdin=text).refuses("no taxa")


@pytest.mark.parametrize("before", [" " * 2000 + "begin ", "[begin distances;] begin\n"])
def test_a_trees_block_is_found_wherever_it_stands(before, run):
    assert run("tree", stdin=f"#NEXUS\n{before}trees; tree t=(a,b,c); end;").out == "(a,b,c);\n"


def test_extreme_branch_lengths(run):
    assert run("tree --midpoint", stdin="(a:1e308,b:1e308,c:1);").refuses("too large")
    assert run("tree --format pretty", stdin="(a:1e-320,b:0);").out == "┌ a\n│\n└ b\n"


def test_a_large_tree_keeps_to_the_memory_bound(run):
    assert run("tree --max-memory 20M", stdin="(" + "a," * 100_000 + "b);").refuses("nodes")


@pytest.mark.parametrize(
    "text",
    [
        "((a,b):{digits}x,c,d);",
        "((a,b)[{digits}x],c,{digits}",
        "2\na{spaces}b 0 1\nc 1 x\n",
        "2\na 0 {digits}x\nb 1 0\n",
        "a,0,{digits}x\nb,1,0\n",
        "#NEXUS\nbegin distances; dimensions ntax{spaces}2; matrix a {digits}x;",
    ],
)
def test_long_runs_are_refused_in_linear_time(text, run):
    start = time.process_time()
    assert run("tree", stdin=text.format(digits="1" * 100_000, spaces=" " * 100_000)).refuses()
    assert time.process_time() - start < 3


@pytest.mark.parametrize(
    "content",
    [
        "a\tApis\tinsect\nb\tBos\n",
        "1,a,Apis\n2,b,Bos\n",
        "id\thost\tfull name\na\tflower\tApis\nb\tgrass\tBos\n",
        "Full name;Year;Code\nApis;2020;a\nBos;2021;b\n",
    ],
)
def test_other_columns_of_a_names_map_are_passed_over(content, run, write):
    write("map", content)
    result = run("tree --names-map map", stdin="(a,b);")
    assert result.out == "(Apis,Bos);\n"
    assert "passed over" in result.err


@pytest.mark.parametrize(("content", "phrase"), [("x\tX\n", "lacks 2"), ("a\tX\nb\tX\n", "same")])
def test_a_names_map_that_does_not_fit_gets_a_warning(content, phrase, run, write):
    write("map", content)
    assert phrase in run("tree --names-map map -q", stdin="(a,b);").err
