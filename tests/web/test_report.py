"""What the commands put in a report. `test_report_page.py` has what needs a browser."""

import html
import json
import random
import re
import subprocess
import sys
from pathlib import Path

import pytest

from seqdist_cli.citations import references_in
from seqdist_cli.engine.phylogeny.builders import TREE_BUILDERS
from seqdist_cli.engine.phylogeny.splits import count_shared_splits
from seqdist_cli.engine.phylogeny.trees import Node, root_at_midpoint
from seqdist_cli.workflows.methods import reported
from seqdist_cli.workflows.methods.table import METHODS
from tests.support import ROOT, SEQDIST

GENES, GLOBINS = ROOT / "examples/16s.fasta", ROOT / "examples/globins.fasta"
COMMANDS = ["tree", "matrix", "composition"]


def text_of(name):
    found = re.search(rf'<(\w+) id="{name}".*?>(.*?)</\1>', Path("r.html").read_text(), re.S)
    return found and html.unescape(re.sub("<.*?>", "", found[2]))


def views():
    return json.loads(text_of("data"))["views"]


@pytest.fixture
def aligned(write):
    generator = random.Random(1)
    first = generator.choices("ACGT", k=3000)
    rows = [
        [generator.choice("ACGT") if generator.random() < 0.03 else one for one in first]
        for _ in range(5)
    ]
    return write("in.fa", {f"t{index}": "".join(row) for index, row in enumerate(rows)})


@pytest.mark.parametrize("command", COMMANDS)
def test_a_report_changes_no_output_and_has_the_notes_that_quiet_hides(command, run):
    line = f"{command} --words fixed" + " --method composition" * (command == "matrix")
    plain, quiet = run(line, GENES), run(f"{line} -q --report r.html", GENES)
    assert (quiet.out, quiet.err) == (plain.out, "")
    notes = [line.strip() for line in text_of("notes").strip().splitlines()]
    assert notes == [line.removeprefix("Note: ") for line in plain.err.splitlines()] != []


@pytest.mark.parametrize("name", ["a&b <i>'.fa", "tab\t\\'é.fa", "$(x).fa"])
def test_the_command_can_be_pasted(name, run, write):
    write(name, GLOBINS.read_text())
    run("tree --report r.html", name)
    script = f"seqdist() {{ printf '%s\\0' \"$@\"; }}; {text_of('command')}"
    words = subprocess.check_output(["bash", "-c", script], text=True).split("\0")
    assert words == ["tree", "--report", "r.html", name, ""]


@pytest.mark.parametrize(
    ("line", "phrases", "authors"),
    [
        ("tree", ["given alignment", "quartets"], "Desper Guénoche Kimura Saitou"),
        (
            "tree --model tn93 --gamma 0.5 --method nj --support none",
            ["shape 0.5", "unrooted"],
            "Saitou Tamura",
        ),
        (
            "tree --model jc --method upgma --bootstrap 3 --seed 7 --missing complete",
            ["3 bootstrap", "seed 7", "for all taxa"],
            "Felsenstein Jukes Sokal",
        ),
        (
            "tree --distance core --core 0.8 --model p --method nj --bootstrap 2 --outgroup t1",
            ["80%", "reference 't", "blocks", "t1 as the outgroup"],
            "Felsenstein Saitou",
        ),
        (
            "matrix --indel 2 --normalize",
            ["'unit", "indel cost 2", "longer length"],
            "Saitou Sellers",
        ),
        ("matrix --method acs", ["Both strands"], "Saitou Ulitsky"),
        ("matrix --method composition -k 7", ["all k-mers", "k = 7"], "Apostolico Qi Saitou"),
        (
            "composition --words fixed,all -k 4,inf",
            ["(k = 4)", "(k = 4, ∞)", "3 trees"],
            "Apostolico Qi Saitou",
        ),
        ("matrix --method score", ["transition -1"], "Saitou"),
        ("matrix --method score GLOBINS", ["BLOSUM50"], "Henikoff Saitou"),
        ("matrix --method pairwise GLOBINS", ["LG model"], "Henikoff Le Saitou"),
    ],
)
def test_the_method_is_the_one_that_was_used(line, phrases, authors, run, aligned):
    run(
        line.removesuffix("GLOBINS"),
        GLOBINS if "GLOBINS" in line else aligned,
        "--report",
        "r.html",
    )
    assert [phrase for phrase in phrases if phrase not in text_of("method")] == []
    assert [one.split()[0] for one in text_of("references").strip().splitlines()] == authors.split()


def test_each_method_and_builder_has_words_of_its_own():
    assert [name for name, one in METHODS.items() if not one.describe] == ["auto"]
    assert all(references_in(builder.description) for builder in TREE_BUILDERS.values())


def test_a_given_tree_has_no_matrix_and_claims_no_method(run):
    run("tree --report r.html", stdin="((a,b)90,c,d);")
    assert views()[0]["matrix"] is None
    assert text_of("method").startswith("A given tree of 4 taxa")
    assert not text_of("references").strip()


def test_several_sets_give_the_rows_of_each_in_turn(run):
    sets = ["maximal", "fixed", "all"]
    each = [row for one in sets for row in run(f"composition --words {one} -k 4,5", GLOBINS).rows]
    assert run(f"composition --words {','.join(sets)} -k 4,5", GLOBINS).rows == each
    assert "left out for fixed" in run("composition --words fixed,all -k 4,inf", GLOBINS).err


@pytest.mark.parametrize(
    ("line", "phrase"),
    [
        ("tree --words fixed,all", "one set"),
        ("matrix --words fixed,all", "one set"),
        ("composition --words fixed,some", "'some'"),
        ("composition --words fixed,all --top 2", "--top"),
        ("composition --words fixed,all -k inf", "-k inf"),
        ("composition --vector --report r.html", "--vector"),
        ("tree --report genes.fa", ".html"),
    ],
)
def test_what_a_report_or_a_list_of_sets_cannot_do_is_refused(line, phrase, run):
    assert run(line, GLOBINS).refuses(phrase, code=2)


@pytest.mark.parametrize("command", COMMANDS)
def test_past_its_bounds_a_report_is_reduced_and_then_refused(command, run, monkeypatch):
    line = f"{command} --report r.html"
    monkeypatch.setattr(reported, "MOST_PAIRS", 21)
    run(line, GLOBINS)
    assert views()[0]["matrix"]
    monkeypatch.setattr(reported, "MOST_PAIRS", 20)
    assert "no heat map" in run(line, GLOBINS).err
    assert views()[0]["matrix"] is None
    before = Path("r.html").read_bytes()
    monkeypatch.setattr(reported, "MOST_LEAVES", 6)
    assert run(line, GLOBINS).refuses("--report can show 6 leaves")
    assert Path("r.html").read_bytes() == before


@pytest.mark.parametrize("command", COMMANDS)
def test_a_report_survives_a_closed_pipe(command, tmp_path):
    line = [SEQDIST, command, GLOBINS, "-q", "--report", tmp_path / "r.html"]
    with subprocess.Popen(line, stdout=subprocess.PIPE) as process:
        process.stdout.close()
    assert process.returncode == 0
    assert (tmp_path / "r.html").read_text().endswith("</html>\n")


def test_without_a_report_none_of_it_is_loaded():
    code = f"import sys, seqdist_cli.cli as c; c.run(['tree', '{GLOBINS}']); print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "seqdist_cli.engine.phylogeny.trees" in loaded
    assert not {"jinja2", "seqdist_cli.web"} & loaded


@pytest.mark.parametrize("seed", range(20))
def test_groups_are_counted_as_their_definition_says(seed):
    generator, taxa = random.Random(seed), frozenset("abcdef")

    def random_tree():
        nodes = [Node(name, generator.random(), taxon=i) for i, name in enumerate(sorted(taxa))]
        while len(nodes) > 3:
            generator.shuffle(nodes)
            nodes[:2] = [Node("", generator.choice([0, 0.1, 1, 2]), nodes[:2])]
        return Node(children=nodes)

    def sides(node):
        below = frozenset(leaf.name for leaf in node.leaves)
        return {below, taxa - below}

    def has(root, node):
        return any(one.length and sides(one) == sides(node) for one in root)

    roots = [root_at_midpoint(random_tree()) for _ in range(12)]
    assert count_shared_splits(roots) == {
        node: sum(has(other, node) for other in roots)
        for root in roots
        for node in root
        if min(map(len, sides(node))) > 1 and has(root, node)
    }
