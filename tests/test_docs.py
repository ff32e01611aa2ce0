import re

import pytest
from Bio import Phylo

from docs import refresh
from seqdist_cli.cli import COMMANDS
from seqdist_cli.commands.serve import serve


@pytest.mark.parametrize("path", refresh.PAGES, ids=lambda path: path.name)
def test_each_example_prints_what_the_page_shows_and_each_link_leads_somewhere(path, tmp_path):
    page = path.read_text("utf-8")
    new_page, skipped = refresh.refreshed(page, tmp_path)
    assert new_page == page, "run 'make docs'"
    refresh.run_python(page, tmp_path)
    for link in re.findall(r"\]\(([^)#]+)", re.sub(r"(?s)```.*?```", "", page)):
        assert (path.parent / link).exists()
    if skipped:
        pytest.skip(f"the page passes, but a missing program keeps these from running: {skipped}")


def test_a_missing_program_skips_only_the_examples_that_need_it(tmp_path, monkeypatch):
    monkeypatch.setattr("shutil.which", lambda _: None)
    page = "```console\n$ iqtree2 x > y\nkept\n$ cat y\nkept too\n$ echo new\nold\n```\n"
    assert refresh.refreshed(page, tmp_path) == (
        page.replace("old", "new"),
        ["iqtree2 x > y", "cat y"],
    )
    with pytest.raises(RuntimeError):
        refresh.refreshed(page.replace("echo new", "false"), tmp_path)


def test_the_python_blocks_of_a_page_are_one_session(tmp_path):
    page = "```python\nimport os\n```\n```pycon\n>>> os.listdir()\n['examples']\n```\n"
    refresh.run_python(page, tmp_path)
    with pytest.raises(RuntimeError, match="line 5"):
        refresh.run_python(page.replace("examples", "other"), tmp_path)


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_each_help_is_short_and_ends_with_examples_that_work(command, run, tmp_path):
    text = run(f"{command} --help").out
    # `tree` has the options of `matrix` besides its own.
    assert len(text.splitlines()) <= (140 if command == "tree" else 110)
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
