import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from Bio import AlignIO, Phylo
from Bio.Nexus.Nexus import Nexus

from seqdist_cli.engine.context import Context
from seqdist_cli.engine.sequences.alphabet import AMINO_ACIDS, Alphabet, Kind
from seqdist_cli.engine.sequences.multiple_alignment import MultipleAlignment, Partition
from seqdist_cli.errors import DataError
from seqdist_cli.workflows.msa.result import DroppedInsertion, MsaResult, ReferenceColumns
from seqdist_cli.writers.msa.formats import MSA_FORMATS, format_for, write_insertions
from seqdist_cli.writers.output import Outputs

INTERCHANGE = ["clustal", "phylip", "nexus", "stockholm"]
SHORT = ["a", "ten_letter", "ten_lettes", "B.2"]
LONG = [f"Escherichia_coli_strain_with_a_long_name_{number}" for number in range(4)]


@pytest.fixture(autouse=True)
def in_an_empty_folder(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)


def result_of(rows, kind=Kind.DNA, partitions=()):
    alphabet = Alphabet(kind)
    codes = np.array([alphabet.encode_aligned(bytearray(row.encode())) for row in rows.values()])
    is_rna = np.array([kind is Kind.DNA and "U" in row for row in rows.values()])
    alignment = MultipleAlignment(list(rows), codes, alphabet, partitions)
    return MsaResult(alignment, [f"{name} a gene" for name in rows], is_rna)


def family(names, letters="ACGT", width=130):
    rng = np.random.default_rng(3)
    ancestor = rng.choice(list(letters), width)
    changes = rng.choice([*letters, "-"], (len(names), width))
    rows = np.where(rng.random(changes.shape) < 0.2, changes, ancestor)
    return dict(zip(names, map("".join, rows), strict=True))


def written(form, result, path="out"):
    """Write the file, and give the notes."""
    notes = []

    class Listener(Context):
        note = staticmethod(notes.append)

    with Outputs([], Listener()) as outputs:
        MSA_FORMATS[form](outputs.open(path), result)
    return notes


def read_back(form):
    alignment = AlignIO.read("out", "phylip-relaxed" if form == "phylip" else form)
    return {record.id: str(record.seq) for record in alignment}


def call(*command, given=""):
    return subprocess.run(command, input=given, check=True, capture_output=True, text=True)


def test_fasta_has_whole_headers_and_u_only_in_rna():
    written("fasta", result_of({"a": "AC-U", "b": "ACNT"}))
    assert Path("out").read_text() == ">a a gene\nAC-U\n>b a gene\nACNT\n"


@pytest.mark.parametrize("form", INTERCHANGE)
@pytest.mark.parametrize("names", [SHORT, LONG, ["sp|P1|A_B", "x/1-9", "Müller-Lüdenscheid", "7"]])
@pytest.mark.parametrize(
    ("letters", "kind", "width"),
    [("ACGTN", Kind.DNA, 1100), ("ACGU", Kind.DNA, 50), (AMINO_ACIDS + "*", Kind.PROTEIN, 130)],
)
def test_biopython_reads_the_same_names_and_rows(form, names, letters, kind, width):
    rows = family(names, letters, width)
    assert written(form, result_of(rows, kind)) == []
    assert read_back(form) == rows


@pytest.mark.parametrize("form", INTERCHANGE)
@pytest.mark.parametrize("names", [SHORT, LONG])
@pytest.mark.parametrize("width", [40, 1100])
def test_seqdist_reads_what_it_wrote(run, write, form, names, width):
    rows = family(names, width=width)
    written(form, result_of(rows))
    expected = run("matrix --format tsv", write("rows.fa", rows)).out
    assert run("matrix --format tsv out").out == expected


@pytest.mark.parametrize(
    ("form", "name", "label"),
    [("phylip", "a:b", "a_b"), ("stockholm", "#b", "_b"), ("clustal", "a b", "a_b")],
)
def test_a_changed_name_is_noted_and_takes_no_other(form, name, label):
    (note,) = written(form, result_of({name: "AC", label: "AG"}))
    assert f"'{name}' to '{label}_2'" in note
    assert read_back(form) == {f"{label}_2": "AC", label: "AG"}


@pytest.mark.parametrize("form", INTERCHANGE)
def test_rare_amino_acids_change_only_in_nexus(form):
    notes = written(form, result_of({"a": "MJUO*", "b": "MBZ-K"}, Kind.PROTEIN))
    assert read_back(form) == {"a": "MXXX*" if form == "nexus" else "MJUO*", "b": "MBZ-K"}
    assert len(notes) == (form == "nexus")


def test_nexus_has_one_type_of_data_and_a_set_for_each_gene():
    genes = Partition("rpoB", 0, 3), Partition("lost", 3, 3), Partition("16S-v4", 3, 5)
    (note,) = written("nexus", result_of({"a": "ACGUU", "b": "ACGTT"}, partitions=genes))
    assert "U as T" in note
    sets = {name.strip("'"): columns for name, columns in Nexus("out").charsets.items()}
    assert sets == {"rpoB": [0, 1, 2], "16S-v4": [3, 4]}


@pytest.mark.parametrize("form", INTERCHANGE)
def test_no_columns_is_an_error(form):
    with pytest.raises(DataError, match="no columns"):
        written(form, result_of({"a": "", "b": ""}))


@pytest.mark.parametrize("form", ["fasta", "phylip", "nexus", "clustal"])
@pytest.mark.parametrize(
    ("letters", "kind", "model"),
    [("ACGU", Kind.DNA, "JC"), (AMINO_ACIDS * 3 + "*JU", Kind.PROTEIN, "LG")],
)
def test_iqtree_reads(tool, form, letters, kind, model):
    genes = Partition("one", 0, 600), Partition("two", 600, 1100)
    written(form, result_of(family(LONG, letters, 1100), kind, genes))
    log = call(tool("iqtree2"), "-s", "out", "-m", model, "-fast", "-nt", "1").stdout
    assert "4 sequences with 1100 columns" in log
    assert {leaf.name for leaf in Phylo.read("out.treefile", "newick").get_terminals()} == {*LONG}


@pytest.mark.parametrize("names", [SHORT, LONG])
def test_fasttree_gives_one_tree_for_phylip_and_fasta(tool, names):
    trees = []
    for form in ("fasta", "phylip"):
        written(form, result_of(family(names, width=6000)))
        trees.append(call(tool("fasttree"), "-nt", "-noml", "-nosupport", "out").stdout)
    assert trees[0] == trees[1]
    assert all(name in trees[0] for name in names)


@pytest.mark.parametrize("last", ["b", "Müllerstra"])
def test_phylip_reads_names_of_ten_characters(tool, last):
    rows = {"ten_letter": "ACGT" * 30, "a": "ACGT" * 27 + "CATG" * 3, last: "ACGT" * 30}
    written("phylip", result_of(rows), "infile")
    call(tool("phylip"), "dnadist", given="D\nD\nY\n")
    name, *distances = Path("outfile").read_text().splitlines()[1].split()
    jukes_cantor = -0.75 * np.log(1 - 0.1 / 0.75)
    assert name == "ten_letter"
    assert list(map(float, distances)) == pytest.approx([0, jukes_cantor, 0], abs=1e-5)


def test_bcftools_reads_the_snps_in_order(tool):
    result = result_of({"007": "ACGTAC", "=b": "CC-NGT", "c d": "TCRTAC"})
    letters = Alphabet(Kind.DNA).encode("ACGTNT")
    places = np.array([1, 1, 1, 0, 0, 0]), np.array([0, 1, 2, 7, 8, 9])
    reference = ReferenceColumns("ref", ["chr", "plasmid"], [10, 3], *places, letters)
    written("vcf", replace(result, reference=reference))
    query = call(tool("bcftools"), "query", "-f", r"%CHROM %POS %REF %ALT[ %SAMPLE:%GT]\n", "out")
    assert query.stdout == "chr 10 T C 007:1 =b:0 c_d:1\nplasmid 1 A C,T 007:0 =b:1 c_d:2\n"
    assert call("bcftools", "view", "-Ob", "-o", "out.bcf", "out").stderr == ""
    assert "##contig=<ID=plasmid,length=3>" in Path("out").read_text()


def test_gaps_and_ambiguous_letters_are_missing_genotypes():
    result, zero = result_of({"a": "-", "b": "R", "c": "G"}), np.zeros(1, int)
    reference = ReferenceColumns("ref", ["chr"], [1], zero, zero, zero.astype(np.uint8))
    written("vcf", replace(result, reference=reference))
    assert Path("out").read_text().endswith("\nchr\t1\t.\tA\tG\t.\tPASS\t.\tGT\t.\t.\t1\n")
    with pytest.raises(DataError, match="--reference"):
        written("vcf", result)


def test_pretty_fits_the_width(monkeypatch):
    monkeypatch.setenv("COLUMNS", "27")
    rows = {"a": "ACGTACGTACGT", "[b]": "ACGTAC--ACGA", "a_longer_name": "ACCTAC--ACGC"}
    written("pretty", result_of(rows))
    assert Path("out").read_text().splitlines() == [
        "                   10",
        "a          ACGTACGTAC",
        "[b]        ACGTAC--AC",
        "a_longer…  ACCTAC--AC",
        "consensus  ACgTAC..AC",
        "",
        "",
        "a          GT",
        "[b]        GA",
        "a_longer…  GC",
        "consensus  G.",
    ]


@pytest.mark.parametrize(("no_color", "coloured"), [("", 4), ("1", 0)])
def test_a_terminal_gets_colours_unless_they_are_refused(monkeypatch, capsys, no_color, coloured):
    monkeypatch.setenv("NO_COLOR", no_color)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    written("pretty", result_of({"a": "ACGT-N"}), None)
    assert len(set(re.findall(r"\x1b\[3\dm", capsys.readouterr().out))) == coloured


def test_the_suffix_chooses_the_format():
    paths = ["a.STO", "a.vcf.gz", "a.phy.txt", "aln"]
    assert list(map(format_for, paths)) == ["stockholm", "vcf", None, None]


@pytest.mark.parametrize("count", [0, 2])
def test_insertions_are_a_table(count):
    with Outputs([], Context()) as outputs:
        write_insertions(outputs.open("out"), [DroppedInsertion("a", 12, "ACG")] * count)
    assert Path("out").read_text() == "name\tafter_column\tletters\n" + "a\t12\tACG\n" * count
