"""Taxa that are named after their files or folders."""

import random

import pytest

from tests.support import random_sequence

SAMPLES = ["ant", "bee", "cod"]


@pytest.fixture
def assemblies(tmp_path):
    def assemblies(template, length=3000):
        genome = random_sequence(random.Random(1), length)
        paths = [template.format(name) for name in SAMPLES]
        for index, path in enumerate(paths, 1):
            letters = genome[: 500 * index] + "ACCA" + genome[500 * index + 4 :]
            (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / path).write_text(f">NODE_1\n{letters}\n")
        return paths

    return assemblies


@pytest.mark.parametrize(
    "command",
    ["composition", "matrix --method core", "matrix --method score", "tree"],
)
def test_files_of_one_name_are_named_by_folder_on_request(command, assemblies, run):
    paths = assemblies("{}/contigs.fasta", 60_000 if command == "tree" else 3000)
    warned = run(f"{command} -q", *paths).err
    assert "--name-by folder would call them 'ant', 'bee' and 1 more" in warned
    result = run(f"{command} -q --name-by folder", *paths)
    assert all(name in result.out for name in SAMPLES)
    assert "contigs" not in result.out and result.err == ""


def test_ani_names_genomes_by_folder_too(assemblies, run):
    paths = assemblies("{}/contigs.fasta")[:2]
    assert "--name-by folder" in run("ani -q", *paths).err
    assert run("ani --name-by folder", *paths).columns("query", "target") == ["ant bee"]


def test_the_nearest_folder_that_differs_gives_the_name(assemblies, run):
    result = run("composition --name-by folder", *assemblies("{}/spades/contigs.fasta"))
    assert result.columns("query", "target") == ["ant bee", "ant cod", "bee cod"]


def test_files_of_one_folder_are_pointed_back_to_their_own_names(assemblies, run):
    assert "--name-by file" in run("composition -q --name-by folder", *assemblies("all/{}.fa")).err


@pytest.mark.parametrize("command", ["matrix", "composition --per record"])
def test_there_is_no_warning_where_records_keep_their_names(command, assemblies, run):
    assert run(f"{command} -q", *assemblies("{}/contigs.fasta")).err == ""


def test_one_sample_in_two_files_of_a_folder_gets_a_warning(run, write):
    for name in ("a.fna", "a.ffn", "b.fna"):
        write(f"set/{name}", {name: "ACGTACGT"})
    assert "both 'a.ffn' and 'a.fna'" in run("matrix set -q").err
