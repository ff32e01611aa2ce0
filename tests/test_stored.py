"""What a release stored must open in every later one. The samples are never regenerated."""

import shutil
from pathlib import Path

import pytest

from tests.support import ROOT, parse_phylip

# For each checkpoint, the command that made it, and the file with its output.
CHECKPOINTS = {
    "edit": ("matrix taxa.fasta -c scheme.yaml", "edit.phy"),
    "composition": ("matrix taxa.fasta --method composition", "composition.phy"),
    "acs": ("matrix taxa.fasta --method acs", "acs.phy"),
    "rich/dna": ("matrix dna.fasta -c blum", "dna.phy"),
    "rich/rna": ("matrix rna.fasta", "rna.phy"),
    "0.2.0/score": ("matrix genes.fasta --method score", "score.phy"),
    "0.2.0/score-protein": ("tree proteins.fasta --distance score", "score-protein.nwk"),
    "0.2.0/pairwise": (
        "matrix genes.fasta --method pairwise --model tn93 --gamma 0.5",
        "pairwise.phy",
    ),
    "0.2.0/columns": ("matrix proteins.fasta --method columns --model lg", "columns.phy"),
    "0.2.0/core": ("matrix genomes.fasta --method core", "core.phy"),
    "0.2.0/ani": ("ani genomes.fasta", "ani.tsv"),
    "0.2.0/ani-targets": ("ani genes.fasta genomes.fasta --per record", "ani-targets.tsv"),
}
# Those that hold a result which has since been corrected, and the commands that made them.
CORRECTED = {
    "0.2.0/count": "matrix rows.fasta --method columns --model count --format tsv",
    "0.2.0/masked": "matrix masked.fasta --method score",
    "0.2.0/masked-auto": "tree masked.fasta",
    "0.2.0/snps": "matrix snps.fasta --method columns",
    "0.2.0/snps-auto": "tree snps.fasta",
}


@pytest.fixture(autouse=True)
def samples(tmp_path):
    shutil.copytree(ROOT / "tests/stored", tmp_path, dirs_exist_ok=True)


def test_every_stored_checkpoint_is_listed(tmp_path):
    found = {str(path.parent.relative_to(tmp_path)) for path in tmp_path.rglob("checkpoint.json")}
    assert found == CHECKPOINTS.keys() | CORRECTED.keys()


@pytest.mark.parametrize("name", CHECKPOINTS)
def test_a_checkpoint_resumes_whole_and_without_a_tile(name, run, monkeypatch):
    command, output = CHECKPOINTS[name]
    monkeypatch.chdir(Path(name).parent)
    folder, expected = Path(name).name, Path(output).read_text()
    tiles = sorted(Path(folder).glob("tile-*.npz"))

    whole = run(f"{command} --checkpoint {folder}")
    assert f"holds {len(tiles)} of the {len(tiles)} tiles" in whole.err
    assert whole.out == expected

    tiles[len(tiles) // 2].unlink()
    assert run(f"{command} --checkpoint {folder}").out == expected
    assert sorted(Path(folder).glob("tile-*.npz")) == tiles


@pytest.mark.parametrize("name", CORRECTED)
def test_a_checkpoint_with_wrong_distances_gives_the_right_ones(name, run, monkeypatch):
    monkeypatch.chdir(Path(name).parent)
    folder, expected = Path(name).name, run(CORRECTED[name]).out
    first, second = (run(f"{CORRECTED[name]} --checkpoint {folder}") for _ in range(2))
    assert first.out == second.out == expected
    assert ("computed again" in first.err) == (folder != "count")
    assert "holds 1 of the 1 tiles.\n" in second.err or folder == "count"


def test_the_counts_that_were_measured_stay_and_the_invented_one_goes(run, monkeypatch):
    monkeypatch.chdir("0.2.0")
    result = run(f"{CORRECTED['0.2.0/count']} --checkpoint count")
    assert "holds 3 of the 3 tiles" in result.err
    stored = parse_phylip(Path("count.phy").read_text())
    stored["row3"][3] = stored["row4"][2] = ""
    assert {row.pop("name"): list(row.values()) for row in result.rows} == stored


def test_distances_of_dna_taken_for_protein_are_refused_where_they_were_wrong(run):
    assert run("matrix rich/rna.fasta --ambiguous match --checkpoint rich/rna").refuses("other")
    assert run("matrix rich/dna.fasta --checkpoint rich/dna").refuses("other")


def test_a_names_map_restores_the_names(run):
    assert "Escherichia_coli" in run("tree edit.phy --names-map names.tsv").out


@pytest.mark.parametrize("suffix", ["tsv", "csv", "json", "nex", "phy", "tsv.bgz"])
def test_a_saved_matrix_gives_its_tree(suffix, run):
    tree = run(f"tree 0.2.0/saved/matrix.{suffix} --method bme --support quartets").out
    assert tree == Path("0.2.0/saved/tree.nwk").read_text()


def test_a_saved_tree_keeps_its_names_and_supports(run):
    assert run("tree 0.2.0/saved/tree.nwk").out == Path("0.2.0/saved/tree.nwk").read_text()
