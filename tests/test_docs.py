import re

import pytest
from Bio import Phylo

from docs import refresh
from seqdist_cli.cli import COMMANDS
from seqdist_cli.commands.serve import serve


@pytest.mark.parametrize("path", refresh.PAGES, ids=lambda path: path.name)
def test_each_example_prints_what_the_page_shows_and_each_link_leads_somewhere(
    path, tmp_path, tool
):
    page = path.read_text("utf-8")
    for program in set(
        re.findall(r"^\$ .*?\b(phylip(?= neighbor)|mafft|iqtree2)", page, re.MULTILINE)
    ):
        tool(program)
    assert refresh.refreshed(page, tmp_path) == page, "run 'make docs'"
    for link in re.findall(r"\]\(([^)#]+)", page):
        assert (path.parent / link).exists()


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_each_help_is_short_and_ends_with_examples_that_work(command, run, tmp_path):
    text = run(f"{command} --help").out
    # `tree` has the options of `matrix` besides its own.
    assert len(text.splitlines()) <= {"tree": 135, "matrix": 105}.get(command, 90)
    examples = text.split("Examples:\n")[1]
    assert "seqdist" in examples
    if command == "serve":  # It would never end, so its examples are only parsed.
        for example in examples.strip().splitlines():
            serve.make_context("serve", example.split()[2:])
        return
    assert "Error" not in refresh.run_in(tmp_path, f"set -e\n{examples}")


def test_the_readme_leads_with_a_tree_that_has_h_pylori_among_the_proteobacteria(tmp_path):
    command = re.search(r"^\$ (.*)", (refresh.ROOT / "README.md").read_text("utf-8"), re.M)[1]
    demo = command.removesuffix(" -o 16s.nwk")
    assert demo == "seqdist tree examples/16s.fasta --midpoint"
    assert demo in (refresh.ROOT / "Makefile").read_text()
    refresh.run_in(tmp_path, command)
    clade = Phylo.read(tmp_path / "16s.nwk", "newick").common_ancestor("H_pylori", "E_coli")
    names = {leaf.name for leaf in clade.get_terminals()}
    assert names == {"H_pylori", "E_coli", "S_enterica", "V_cholerae"}
