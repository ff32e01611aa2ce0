"""The server's page, in a real browser."""

import io
import os
import random
import subprocess
from pathlib import Path

import pytest
from Bio import Phylo
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.select import Select

from tests.support import EXAMPLES, SEQDIST, mutated, random_sequence
from tests.web.serving import PROTEIN, serving, slow_proteins

DROP = """
const dataTransfer = new DataTransfer();
for (const [name, text] of arguments[0]) dataTransfer.items.add(new File([text], name));
const event = new DragEvent("drop", { dataTransfer, bubbles: true });
document.getElementById("drop").dispatchEvent(event);
"""


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("scratch"), "--no-browser", "--max-upload", "2M") as one:
        yield one


@pytest.fixture
def page(browser, server):
    browser.get(server.address)
    yield browser
    assert browser.console_errors() == []
    assert server.leftovers() == []


def outcome(page):
    page.until(lambda: page.find("#state").text in ("Done", "Failed", "Cancelled"))
    return page.find("#state").text, page.find("#error").text


def run_to_the_end(page):
    page.find("#run").click()
    assert outcome(page) == ("Done", "")


def run_the_command_shown(page, folder):
    path = f"{Path(SEQDIST).parent}{os.pathsep}{os.environ['PATH']}"
    command = page.find("#command").text
    subprocess.run(command, shell=True, cwd=folder, env=os.environ | {"PATH": path}, check=True)


def enter_report(page):
    page.switch_to.frame(page.find("#report"))
    page.until(lambda: page.find_all("#tree text"))


def save_newick(page):
    page.find("#save-newick").click()
    return page.saved("*.nwk")


def proteomes(count):
    rng = random.Random(1)
    ancestor = random_sequence(rng, 600, PROTEIN)
    return [f">p\n{mutated(rng, ancestor, 30 + 10 * i, PROTEIN)}\n" for i in range(count)]


def leaves(newick):
    return {leaf.name for leaf in Phylo.read(io.StringIO(newick), "newick").get_terminals()}


def test_the_example_by_keyboard_gives_the_tree_of_the_command_shown(page, server, write, tmp_path):
    def press(name):
        for _ in range(20):
            ActionChains(page).send_keys(Keys.TAB).perform()
            if page.switch_to.active_element.text == name:
                return ActionChains(page).send_keys(Keys.ENTER).perform()
        return pytest.fail(f"Tab does not reach {name}")

    ahead, _ = server.occupy()
    press("Take the example")
    page.until(page.find("#credit").is_displayed)
    press("Run")
    page.until(lambda: page.find("#step").text == "Jobs ahead of this one: 1")
    assert page.find("#bar").is_displayed()
    server.cancel(ahead)
    assert outcome(page) == ("Done", "")
    write("16s.fasta", (EXAMPLES / "16s.fasta").read_text())
    run_the_command_shown(page, tmp_path)
    page.find("#save").click()
    assert "E_coli" in page.saved("report.html")

    enter_report(page)
    assert save_newick(page) == (newick := (tmp_path / "tree.nwk").read_text())
    page.find("#search").send_keys("pylori", Keys.ENTER)
    assert "H_pylori" in page.find("#status").text
    page.find("#reroot").click()
    rerooted = save_newick(page)
    root = Phylo.read(io.StringIO(rerooted), "newick").root
    assert "H_pylori" in [child.name for child in root.clades]
    assert rerooted != newick
    page.find("#reset-root").click()
    assert save_newick(page) == newick


def test_the_papers_job_steps_through_the_word_sets_and_lengths(page, write):
    paths = [write(f"taxon{i}.faa", text) for i, text in enumerate(proteomes(5))]
    page.find("#picker").send_keys("\n".join(map(str, paths)))
    page.find("[aria-label='Remove taxon4.faa']").click()
    page.find("[value=composition][type=radio]").click()
    page.find("#lengths").clear()
    page.find("#lengths").send_keys("3-5")
    run_to_the_end(page)
    assert "taxon3.faa --words fixed,all,maximal -k 3-5 " in page.find("#command").text
    enter_report(page)
    views = [option.text for option in page.find_all("#view option")]
    assert views == [f"{words}, k = {k}" for words in ("fixed", "all", "maximal") for k in "345"]
    page.find("#next-view").click()
    assert leaves(save_newick(page)) == {f"taxon{i}" for i in range(4)}


def test_progress_shows_also_after_a_reload_and_cancel_leaves_nothing(page, server, write):
    page.find("#picker").send_keys(str(write("slow.fa", slow_proteins())))
    Select(page.find("#distance")).select_by_value("pairwise")
    page.find("#run").click()
    page.until(lambda: page.find("#state").text == "Running")
    page.refresh()
    page.until(lambda: "%" in page.find("#step").text)
    assert page.find("#bar").get_dom_attribute("value") is not None
    assert len(server.leftovers()) == 2
    page.find("#cancel").click()
    assert outcome(page) == ("Cancelled", "")


def test_odd_file_names_stay_text_and_name_the_taxa(page, write, tmp_path):
    names = ["../x", "-x", "</script><b>", "a&b", '$(it) "is".faa']
    files = list(zip(names, proteomes(5), strict=True))
    page.execute_script(DROP, files)
    assert [one.text for one in page.find_all("#files span")] == names
    Select(page.find("#distance")).select_by_value("composition")
    run_to_the_end(page)
    assert "'</script><b>' cannot be the name of a file" in page.find("#notes").text
    assert not page.find_all("b")
    for name, text in files:
        write(name.replace("/", "_"), text)
    run_the_command_shown(page, tmp_path)
    enter_report(page)
    assert (newick := save_newick(page)) == (tmp_path / "tree.nwk").read_text()
    assert leaves(newick) == {".._x", "-x", "<_script><b>", "a&b", '$(it) "is"'}


def test_a_bad_paste_gets_the_commands_message_and_the_next_one_a_report(page, run, write):
    page.find("#pasted").send_keys(bad := "@a\nACGT\n+\nII\n")
    page.find("#run").click()
    write("pasted.fasta", bad)
    message = run("tree pasted.fasta -q").exits(1).err.strip()
    assert outcome(page) == ("Failed", message)

    page.find("#pasted").clear()
    page.find("#pasted").send_keys(">a\nACGT\n></script><b>\nACGA\n>../x\nACCA\n>a&b\nTCCA\n")
    Select(page.find("#distance")).select_by_value("edit")
    run_to_the_end(page)
    enter_report(page)
    assert leaves(save_newick(page)) == {"a", "</script><b>", "../x", "a&b"}


def test_files_past_the_limit_are_refused_and_a_phone_needs_no_sideways_scroll(page, write):
    page.emulate(width=320, dark=True)
    page.find("#picker").send_keys(str(write("n" * 200, "A" * 2_000_001)))
    page.find("#run").click()
    state, error = outcome(page)
    assert (state, "larger than 2 MB" in error) == ("Failed", True)
    assert page.execute_script("return document.documentElement.scrollWidth") <= 320


def test_a_file_that_went_after_it_was_chosen_is_named(page, write):
    page.find("#picker").send_keys(str(path := write("gone.fa", ">a\nACGT\n")))
    page.until(lambda: page.find_all("#files li"))
    path.unlink()
    page.find("#run").click()
    assert outcome(page)[1].startswith("'gone.fa' cannot be read.")


def test_a_warning_stands_above_the_command_as_text_until_the_next_job(page):
    gene = random_sequence(random.Random(1), 2000)
    names = ["<b>odd.fa", "a.fa", "b.fa", "c.fa"]
    files = [(name, f">x\n{gene}\n" + f">y\n{gene}\n" * (name == names[0])) for name in names]
    page.execute_script(DROP, files)
    Select(page.find("#distance")).select_by_value("core")
    run_to_the_end(page)
    assert page.find("#warnings").text.startswith("Warning: <b>odd.fa has duplicated contigs")
    assert page.find("#warnings").rect["y"] < page.find("#command").rect["y"]
    assert "duplicated" not in page.find("#notes").text
    page.find("[aria-label='Remove <b>odd.fa']").click()
    run_to_the_end(page)
    assert not page.find("#warnings").is_displayed()
