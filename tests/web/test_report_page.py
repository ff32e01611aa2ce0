"""The report in a browser."""

import io
import math
import random
import re
from collections import Counter
from pathlib import Path
from xml.etree import ElementTree

import pytest
from Bio import Phylo
from selenium.webdriver import ActionChains, Keys

from seqdist_cli.engine.context import Context
from seqdist_cli.engine.costs.scale import Scale
from seqdist_cli.engine.phylogeny.matrix import TaxonDistances, Triangle
from seqdist_cli.engine.phylogeny.trees import Node
from seqdist_cli.web.report import page
from seqdist_cli.web.report.page import Paragraph, Report, View, write_report
from seqdist_cli.writers.output import Outputs
from tests.support import ROOT

GENES, GLOBINS = ROOT / "examples/16s.fasta", ROOT / "examples/globins.fasta"
AWKWARD = ["</script><b>", "../x", "a&b", "=1+1", "<!--<script>", "it's(é)", "{{7*7}}"]


@pytest.fixture
def show(run, browser):
    """Run a command and open its report. No test may leave an error in the console."""

    def show(line, *more, **settings):
        result = run(line, *more, "--report", "r.html", **settings).check()
        browser.get(Path("r.html").resolve().as_uri())
        browser.find("body[data-ready]")
        return result

    yield show
    assert browser.console_errors() == []


def click(browser, name):
    """Quicker than a pointer, which other tests use."""
    browser.execute_script("document.getElementById(arguments[0]).click()", name)


def save(browser, what):
    click(browser, f"save-{what}")
    return browser.saved({"newick": "*.nwk", "matrix": "*.tsv", "svg": "*.svg"}[what])


def texts(browser, selector):
    script = "return [...document.querySelectorAll(arguments[0])].map((one) => one.textContent)"
    return browser.execute_script(script, selector)


def parse(newick):
    return Phylo.read(io.StringIO(newick), "newick")


def branches(newick):
    """The length and supports of each split, wherever the root is."""
    tree, lengths, supports = parse(newick), Counter(), {}
    taxa = frozenset(leaf.name for leaf in tree.get_terminals())
    for clade in list(tree.find_clades())[1:]:
        below = frozenset(leaf.name for leaf in clade.get_terminals())
        split = frozenset([below, taxa - below])
        lengths[split] += clade.branch_length
        supports.setdefault(split, set()).add(clade.confidence)
    return {split: (round(length, 8), supports[split]) for split, length in lengths.items()}


def test_search_reroot_and_save_by_keyboard(show, browser, run):
    newick = show("tree", GENES).out
    assert save(browser, "newick") == newick
    browser.find("#search").send_keys("c_", Keys.ENTER)
    assert sorted(texts(browser, "#tree text.found")) == ["C_acetobut", "C_perfring"]
    assert browser.find("#status").text.startswith("2 of 2 matches")
    browser.find("#tree-view").send_keys(Keys.ARROW_LEFT, Keys.ENTER)
    rooted = save(browser, "newick")
    assert sorted(side.count_terminals() for side in parse(rooted).root.clades) == [2, 10]
    assert branches(rooted) == branches(newick)
    assert browser.find("#rerooted").is_displayed()
    click(browser, "midpoint")
    expected = parse(run("tree --midpoint", GENES).out).depths()
    depths = parse(save(browser, "newick")).depths()
    assert sorted(depths.values()) == pytest.approx(sorted(expected.values()))
    click(browser, "reset-root")
    assert save(browser, "newick") == newick


@pytest.mark.parametrize("root_size", [2, 3])
def test_each_rooting_keeps_lengths_and_supports_on_their_branches(root_size, show, browser):
    generator, parts = random.Random(root_size), [f"t{index}" for index in range(14)]

    def join(count):
        generator.shuffle(parts)
        return f"({','.join(f'{parts.pop()}:{generator.randint(1, 99)}' for _ in range(count))})"

    while len(parts) > 4:
        parts.append(join(generator.choice([2, 2, 3])) + str(generator.randint(1, 99)))
    while len(parts) != 3:
        parts.append(join(2) + "50" if len(parts) > 3 else "extra")
    newick = show("tree" + " --midpoint" * (root_size == 2), stdin=join(3) + ";").out
    rooted = browser.execute_script(
        """return state.layout.nodes.slice(1).map(taxaOf).map((taxa) => {
          setRoot(new Set(taxa), "");
          return [taxa.map((taxon) => names[taxon]), toNewick(state.layout.root, names)];
        })"""
    )
    assert len(rooted) > 20
    for taxa, text in rooted:
        assert branches(text) == branches(newick)
        first, second = parse(text).root.clades
        assert first.branch_length == pytest.approx(second.branch_length)
        assert set(taxa) in [{leaf.name for leaf in one.get_terminals()} for one in (first, second)]


@pytest.mark.parametrize("outgroup", "acef")
def test_rerooting_moves_supports_and_leaves_names_on_their_nodes(outgroup, show, browser, run):
    given = "(((a:2,b:2)'it''s/70':2,c:2)Node2/95:2,(d:2,e:2)80.5/100:2,(f:2,g:2)Apes:2)Top;"

    def labelled(newick):
        clades = parse(newick).get_nonterminals()
        return {
            frozenset(leaf.name for leaf in one.get_terminals()): (one.name, one.confidence)
            for one in clades
        }

    show("tree", stdin=given)
    browser.execute_script("setRoot(new Set([names.indexOf(arguments[0])]), '')", outgroup)
    expected = run("tree --outgroup", outgroup, stdin=given).out
    assert labelled(save(browser, "newick")) == labelled(expected)


def test_taxa_that_get_one_name_keep_their_own_distances(show, browser, write):
    write("names.tsv", "a\tsame\nb\tsame\n")
    show("tree --names-map names.tsv", stdin="3\na 0 1 4\nb 1 0 5\nc 4 5 0\n")
    taxa = browser.execute_script("return state.layout.leaves.map((leaf) => leaf.taxon)")
    assert sorted(taxa) == [0, 1, 2]


@pytest.mark.parametrize(
    "options", ["", "--normalize -c blosum62", "--method score", "--model identity"]
)
def test_the_saved_matrix_is_the_commands(options, show, browser):
    table = show(f"matrix --format tsv {options}", GLOBINS).out
    assert save(browser, "matrix") == table


def test_a_matrix_that_lacks_room_is_rounded_with_a_note(show, browser, monkeypatch):
    monkeypatch.setattr(page, "_MOST_BYTES", 2 * 21)
    result = show("matrix --format tsv --method score --tree t.nwk", GLOBINS)
    assert "rounded to multiples of 0.0001" in browser.find("#notes").text
    saved = [line.split("\t")[1:] for line in save(browser, "matrix").splitlines()[1:]]
    assert saved == [[f"{float(one):.4f}" for one in list(row.values())[1:]] for row in result.rows]
    assert save(browser, "newick") == Path("t.nwk").read_text()


def test_the_heat_map_follows_the_tree_and_gives_values(show, browser):
    rows = {row["name"]: row for row in show("matrix --format tsv", GLOBINS).rows}
    ActionChains(browser, 0).click(browser.find_all("#tree .name")[3]).perform()
    chosen = texts(browser, "#tree .name")[3]
    browser.find("#reroot").click()
    assert browser.find("#status").text == f"Rooted beside {chosen}."
    order = texts(browser, "#tree .name")
    browser.find("#heat-view").send_keys(Keys.ARROW_DOWN, Keys.ARROW_DOWN, Keys.ARROW_RIGHT)
    assert (
        browser.find("#heat-value").text == f"{order[2]} and {order[1]}: {rows[order[2]][order[1]]}"
    )
    canvas = browser.find("#heat-map")
    browser.execute_script("arguments[0].scrollIntoView()", canvas)
    edge = canvas.size["width"] // 2 - 20
    ActionChains(browser, 0).move_to_element_with_offset(canvas, edge - 48, edge).perform()
    assert browser.find("#tip").text == f"{order[6]} and {order[5]}\n{rows[order[6]][order[5]]}"


def test_names_stay_text(show, browser, write):
    letters = [record.split("\n", 1)[1] for record in GLOBINS.read_text().split(">")[1:]]
    path = write("<b>a&b.fa", dict(zip(AWKWARD, letters, strict=True)))
    browser.emulate(width=360, dark=True)
    newick = show("tree --matrix m.tsv", path, "--outgroup", AWKWARD[0]).out
    assert sorted(texts(browser, "#tree .name")) == sorted(AWKWARD)
    assert browser.find("h1").text == path.name
    assert f"rooted with {AWKWARD[0]} as" in browser.find("#method").text
    assert browser.find_all("b") == []
    assert browser.execute_script("return document.documentElement.scrollWidth") <= 360
    assert save(browser, "newick") == newick
    assert "\n'=1+1\t" in (table := save(browser, "matrix"))
    assert table == Path("m.tsv").read_text()
    click(browser, "midpoint")
    assert "'it''s(é)':" in save(browser, "newick")
    words = list(ElementTree.fromstring(save(browser, "svg")).itertext())
    assert set(AWKWARD) < set(words)
    assert "Score distance" in words[-2]
    assert "quartet support" in words[-1]


def test_a_given_tree_may_repeat_a_name(show, browser):
    show("tree", stdin="((a:2,b:1):1,a:4,c:1);")
    browser.find("#tree-view").send_keys(Keys.END, Keys.ARROW_UP, Keys.ENTER)
    assert save(browser, "newick") == "(a:2,((a:2,b:1):1,c:1):2);\n"


def test_the_policy_stops_any_other_script(show, browser):
    show("tree", stdin="(a,b,c);")
    browser.execute_script(
        """const script = document.createElement("script");
        script.textContent = "document.title = 'ran'";
        document.body.append(script)"""
    )
    assert browser.title != "ran"
    assert "Content Security Policy" in browser.console_errors()[0]


def test_composition_steps_through_its_trees(show, browser, run):
    show("composition --words fixed,maximal -k 3,5", GLOBINS)
    listed, splits = {frozenset(one.split(", ")) for one in texts(browser, "#groups li")}, []
    for words, k in [("fixed", 3), ("fixed", 5), ("maximal", 3), ("maximal", 5)]:
        assert browser.find("#view").get_property("value") == f"{words}, k = {k}"
        line = f"tree --distance composition --words {words} -k {k} --matrix m.tsv"
        newick = run(f"{line} --method nj --support none --midpoint", GLOBINS).out
        assert save(browser, "newick") == newick
        splits.append({split for split, (length, _) in branches(newick).items() if length > 0})
        click(browser, "next-view")
    click(browser, "previous-view")
    assert save(browser, "matrix") == Path("m.tsv").read_text()
    shared = {min(split, key=len) for split in set.intersection(*splits)}
    assert listed == {group for group in shared if len(group) > 1}
    assert 0 < len(listed) < 4


def test_a_deep_tree_of_many_taxa_shows_names_when_zoomed(show, browser):
    ladder = "(" * 2999 + "t0:1" + "".join(f",t{index}:1):1" for index in range(1, 3000)) + ";"
    show("tree", stdin=ladder)
    assert texts(browser, "#tree .name") == []
    browser.find("#search").send_keys("t1500", Keys.ENTER)
    assert "t1500" in (shown := texts(browser, "#tree .name"))
    assert len(shown) < 200
    click(browser, "reroot")
    assert save(browser, "newick").startswith("(t1500:0.5,")


@pytest.mark.parametrize("count", [1, 2])
def test_one_or_two_taxa_make_a_report_too(count, show, browser):
    show("composition --words fixed,all -k 3 -s", *["ACGTTGCA", "ACGGTACA"][:count])
    assert len(texts(browser, "#tree .name")) == count
    browser.find("#tree-view").send_keys(Keys.ARROW_DOWN, Keys.ENTER, "+")
    assert len(parse(save(browser, "newick")).get_terminals()) == count


def test_warnings_stand_above_the_tree_as_text_and_apart_from_the_notes(show, browser):
    err = show("tree", GENES, "-q", "-o", "<b>t&amp;.svg").err
    assert [f"Warning: {one}\n" for one in texts(browser, "#warnings li")] == [err]
    assert "<b>t&amp;.svg" in browser.find("#warnings").text
    assert browser.find("#warnings").rect["y"] < browser.find("#tree-heading").rect["y"]
    assert ".svg" not in browser.find("#notes").text
    show("tree", GENES)
    assert browser.find_all("#warnings-section") == []


@pytest.mark.parametrize("other", [7, None])
def test_an_unknown_pair_is_grey_and_is_saved_as_an_empty_cell(other, browser, tmp_path):
    triangle = Triangle(3, float, Context())
    triangle.values[:] = [math.nan, other or math.nan, math.nan]
    matrix = TaxonDistances(list("abc"), triangle, Scale(unit=1_000_000), "SNPs")
    view = View(
        Node(children=[Node(name, 1.0, taxon=i) for i, name in enumerate("abc")]), "SNPs", matrix
    )
    with Outputs([], Context()) as outputs:
        report = Report("seqdist matrix", ["in"], [view], Paragraph())
        write_report(outputs.open(str(tmp_path / "r.html")), report)
    browser.get((tmp_path / "r.html").as_uri())
    cell = other or ""
    assert save(browser, "matrix") == f"name\ta\tb\tc\na\t0\t\t{cell}\nb\t\t0\t\nc\t{cell}\t\t0\n"
    assert texts(browser, "#heat-least, #heat-most") == [str(other or 0)] * 2
    browser.find("#heat-view").send_keys(Keys.ARROW_RIGHT)
    assert browser.find("#heat-value").text == "a and b: unknown"
    pixel = """const {canvas, margin, cell} = heatMap;
        const [x, y] = [margin + 1.5 * cell, margin + 0.5 * cell];
        return [...canvas.getContext("2d").getImageData(x, y, 1, 1).data]"""
    assert browser.execute_script(pixel) == [160, 160, 160, 255]
    assert browser.console_errors() == []


@pytest.mark.parametrize("length", ["3e-320", "3e299"])
def test_extreme_lengths_get_a_drawing_and_a_scale(length, show, browser):
    show("tree", stdin=f"(a:{length},b:{length},c:0);")
    assert 0.03 < float(browser.find("#scale").text) / float(length) < 0.4
    click(browser, "midpoint")
    assert not re.search("NaN|Infinity", save(browser, "svg"))


def test_the_saved_svg_is_well_formed_whatever_the_names(show, browser):
    show("tree", stdin="((a\uffffb:1,'c\x1b<':1)x\ufffe:1,d:1,e:1);")
    saved = set(ElementTree.fromstring(save(browser, "svg")).itertext())
    assert {"a\ufffdb", r"c\x1b<", "x\ufffd"} <= saved
