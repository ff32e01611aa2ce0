"""Labels, operations and drawings of trees, through the functions that notebooks use."""

from xml.etree import ElementTree

import pytest

from seqdist_cli.engine.context import Context
from seqdist_cli.engine.phylogeny import trees
from seqdist_cli.engine.phylogeny.splits import splits
from seqdist_cli.readers.lines import TextLines
from seqdist_cli.readers.text import open_text
from seqdist_cli.readers.trees.formats import read_tree
from seqdist_cli.writers.tree_svg import svg
from seqdist_cli.writers.trees import drawn, newick

TREE = "(((a:1,b:2)Apes/95:1,c:1e-20)80.5/100:2,(d:1,e:9):1);"
OPERATIONS = {
    "(e:7.5,(d:1,((a:1,b:2)Apes/95:1,c:1e-20)80.5/100:3):1.5);": trees.root_at_midpoint,
    "((b:2,(c:1e-20,(d:1,e:9)80.5/100:3)95:1)Apes:0.5,a:0.5);": (
        lambda root: trees.root_at_outgroup(root, ["a"])
    ),
    "((a:1,b:2)Apes/95:1,c:1e-20,(d:1,e:9)80.5/100:3);": trees.unrooted,
    TREE.replace("1e-20", "0"): trees.zero_noise,
    TREE.replace("b:", "B:"): lambda root: trees.renamed(root, {"b": "B", "Apes": "no"}),
    "(((a:1,b:2):1,c:1e-20):2,(d:1,e:9):1);": trees.without_labels,
    "(((a:1,b:2)Apes/95:1,c:1e-20)70:2,(d:1,e:9)0.5:1);": (
        lambda root: trees.with_supports(root, dict(zip(root.children, [70.0, 0.5], strict=True)))
    ),
}


@pytest.fixture
def read(write):
    def read(text):
        with open_text(str(write("t.nwk", text)), Context()) as opened:
            return read_tree(TextLines.read(opened))

    return read


@pytest.mark.parametrize(
    ("label", "name", "support"),
    [
        ("95", "", 95),
        ("0.950", "", 0.95),
        ("95.2/100", "", 95.2),
        ("Node2/95", "Node2", 95),
        ("NA/87%", "", 87),
        ("/95", "", 95),
        ("Apes", "Apes", None),
        ("Apes/", "Apes/", None),
        ("A/duck/2004", "A/duck/2004", None),
        ("'[q1=0.5;pp1=1]'", "", None),
    ],
)
def test_a_label_is_a_name_and_a_support_and_keeps_its_text(label, name, support, read):
    root = read(text := f"((1,2){label},3,4);")
    assert (root.children[0].name, root.children[0].support) == (name, support)
    assert [leaf.support for leaf in root.leaves] == [None] * 4
    assert newick(root) == text


@pytest.mark.parametrize("expected", OPERATIONS)
def test_an_operation_gives_a_new_tree_with_the_same_taxa(expected, read):
    root = read(TREE)
    result = OPERATIONS[expected](root)
    assert (newick(result), newick(root)) == (expected, TREE)
    assert set(result).isdisjoint(root)
    assert all(leaf.name.lower() == "abcde"[leaf.taxon] for leaf in result.leaves)
    assert set(splits(result).values()) == {0b11100, 0b11000}


def test_the_plain_drawing_is_the_commands(read, run, monkeypatch):
    monkeypatch.setenv("COLUMNS", "50")
    assert drawn(read(TREE), width=50) + "\n" == run("tree t.nwk --format pretty").out


def test_the_svg_is_to_scale_and_its_names_stay_text(read):
    picture = ElementTree.fromstring(svg(read("(('<a&>':1,b\uffff:2)95:4,c:3);"), "SNPs"))
    lefts = {one.text: float(one.get("x")) for one in picture.findall("{*}text")}
    depths = {
        text: 4 + 2 * (x - lefts["95"]) / (lefts[r"b\uffff"] - lefts["95"])
        for text, x in lefts.items()
    }
    assert depths == pytest.approx({"<a&>": 5, r"b\uffff": 6, "c": 3, "95": 4, "2 SNPs": 2})


def test_a_deep_tree_needs_no_recursion(read):
    root = read("(" * 3000 + "a:1" + "".join(f",t{i}:1):1" for i in range(3000)) + ";")
    root = trees.root_at_midpoint(root)
    assert len(set(splits(root).values())) == 2998
    assert svg(root).count("<text") == 3002
