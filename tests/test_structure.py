"""What keeps the code easy to call and to extend."""

import ast
import re
import subprocess
import sys
from collections import Counter

import pytest

from tests.support import ROOT

WORKFLOWS = {
    "distance": (
        "(found,) = DistanceWorkflow(DistanceRequest(['in.fa']), context).run()",
        "found.distances.as_floats().tolist()",
        [1, 3, 2],
    ),
    "align": (
        "found = AlignWorkflow(AlignRequest(['in.fa']), context).run()",
        "next(found).alignments.distances",
        [1, 3, 2],
    ),
    "find_pattern": (
        "(found,) = SearchWorkflow(SearchRequest(['in.fa'], ['TTAC']), context).run()",
        "found.hits.starts[found.hits.distances == 0].tolist()",
        [2, 2, 2],
    ),
    "local_matches": (
        "found = next(MatchWorkflow(MatchRequest(['in.fa']), context).run())",
        "found.alignments.stops[0]",
        [7, 7],
    ),
    "composition": (
        "found = CompositionWorkflow(CompositionRequest(['in.fa', 'in.fa']), context).run()",
        "next(found).distances.as_floats().tolist()",
        [0],
    ),
    "ani": (
        "found = AniWorkflow(AniRequest(['in.fa']), context).run()",
        "next(found).query_aligned",
        [0, 0],
    ),
    "matrix": (
        "found = MatrixWorkflow(MatrixRequest(['in.fa']), context).run()",
        "found.matrix.row(0).as_floats().tolist()",
        [0, 1, 3],
    ),
    "trees.workflow": (
        "root = TreeWorkflow(TreeRequest(['in.phy']), context).run().root",
        "sorted(leaf.length for leaf in root.leaves)",
        [1, 2, 3],
    ),
    "costs": (
        "found = examine_scheme(read_scheme('blum', context))",
        "found.rows[0].as_floats().tolist()",
        [0, 3, 3, 3, 2],
    ),
}


@pytest.fixture
def python(write, tmp_path):
    """Run lines in a new interpreter, beside two small inputs."""
    write("in.fa", {"a": "GATTACAG", "b": "GATTACAC", "c": "CCTTACAC"})
    write("in.phy", "3\na 0 3 4\nb 3 0 5\nc 4 5 0\n")

    def python(*lines):
        command = [sys.executable, "-c", "\n".join(lines)]
        return subprocess.check_output(command, cwd=tmp_path, text=True)

    return python


@pytest.mark.parametrize("name", WORKFLOWS)
def test_each_workflow_runs_from_its_request_without_click(name, python):
    statement, expression, expected = WORKFLOWS[name]
    printed = python(
        "import sys",
        "from seqdist_cli.engine.context import Context",
        f"from seqdist_cli.workflows.{name} import *",
        "context = Context()",
        statement,
        f"print(*{expression})",
        "assert 'click' not in sys.modules",
    )
    assert list(map(float, printed.split())) == expected


NEW_METHOD = """
from dataclasses import replace
from seqdist_cli.engine.costs.scale import Scale
from seqdist_cli.workflows.methods import edit

def prepare(inputs, options, context):
    return replace(edit.prepare(inputs, options, context), scale=Scale(500_000))
"""


def test_a_new_method_is_a_module_and_a_line_in_the_table(python, write):
    write("more/halved.py", NEW_METHOD)
    printed = python(
        "from seqdist_cli.workflows import methods",
        "from seqdist_cli.workflows.methods.table import METHODS, Method",
        "methods.__path__.append('more')",
        "METHODS['halved'] = Method('hemi-Levenshtein', ())",
        "from seqdist_cli.cli import run",
        "assert run('matrix in.fa --method halved --format tsv'.split()) == 0",
        "assert run('matrix in.fa --method halved --normalize'.split()) == 2",
        "run(['matrix', '--help'])",
    )
    assert printed.startswith("name\ta\tb\tc\na\t0\t0.5\t1.5\n")
    assert "halved" in printed


def test_a_new_tree_builder_is_a_line_in_the_table(python):
    printed = python(
        "from seqdist_cli.engine.phylogeny.builders import *",
        "def shouted(names, *rest): return neighbor_joining(list(map(str.upper, names)), *rest)",
        "TREE_BUILDERS['shouted'] = DistanceBuilder('in capitals', 'shouting', shouted)",
        "from seqdist_cli.cli import run",
        "assert run('tree in.phy --method shouted'.split()) == 0",
        "run(['tree', '--help'])",
    )
    assert printed.startswith("(A:1,B:2,C:3);\n")
    assert "shouted" in printed


NEW_BUILDER = """
from seqdist_cli.engine.phylogeny.trees import Node

def by_first_column(alignment, context):
    leaves = [Node(name, 1, taxon=row) for row, name in enumerate(alignment.names)]
    leaves.sort(key=lambda leaf: alignment.codes[leaf.taxon, 0])
    return Node(children=[Node("", 1, leaves[:2]), *leaves[2:]])
"""


def test_a_new_builder_of_alignments_is_a_module_and_a_line_and_gets_a_bootstrap(python, write):
    write("sorting.py", NEW_BUILDER)
    write("rows.fa", {"a": "AAAA", "b": "CCCC", "c": "AAAA", "d": "CCCC"})
    printed = python(
        "from seqdist_cli.engine.phylogeny.builders import *",
        "from sorting import by_first_column",
        "TREE_BUILDERS['sorted'] = AlignmentBuilder('by sorting', 'sorting', by_first_column)",
        "from seqdist_cli.cli import run",
        "assert run('tree rows.fa --method sorted --bootstrap 5'.split()) == 0",
        "assert run('tree in.phy --method sorted'.split()) == 1",
    )
    assert printed == "((a:1,c:1)100:1,b:1,d:1);\n"


def test_no_class_name_is_defined_twice_and_no_message_below_the_commands_spells_a_flag():
    classes, flags = Counter(), []
    for path in (ROOT / "seqdist_cli").rglob("*.py"):
        tree = ast.parse(path.read_text("utf-8"))
        classes.update(node.name for node in tree.body if isinstance(node, ast.ClassDef))
        if {"commands", "server", "cli.py", "option_names.py"}.isdisjoint(path.parts):
            docstrings = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
            texts = (node for node in ast.walk(tree) if isinstance(node, ast.Constant))
            # A whole command line in quotes is no option of the call at hand.
            texts = (str(node.value) for node in texts if node not in docstrings)
            words = (re.sub("'[^']*'|tree --.*", "", text) for text in texts)
            flags += [text for text in words if re.search(r"(^|\s)--[a-z]", text)]
    assert [name for name, count in classes.items() if count > 1] == flags == []


@pytest.mark.parametrize("top", ["seqdist_cli", "tests"])
def test_no_folder_holds_more_than_20_source_files(top):
    suffixes = {".py", ".pyi", ".cpp", ".hpp"}
    counts = Counter(path.parent for path in (ROOT / top).rglob("*") if path.suffix in suffixes)
    folder, most = counts.most_common(1)[0]
    assert most <= 20, folder
