"""A warning where a file's name promises another format than the file gets."""

import gzip
from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def genes(write):
    write("g.fa", {"a": "GATTACAGGC", "b": "GATTACACGC", "c": "GCTTACACGC"})


@pytest.mark.parametrize(
    ("line", "form", "advice"),
    [
        ("matrix -o m.tsv", "phylip", "--format tsv"),
        ("matrix -o M.CSV.GZ", "phylip", "--format csv"),
        ("matrix -o m.nex", "phylip", "--format nexus"),
        ("matrix -o m.nwk", "phylip", "--tree"),
        ("matrix -o m.xlsx", "phylip", "another name"),
        ("matrix --format tsv -o m.phy", "tsv", "--format phylip"),
        ("matrix --tree t.pdf", "newick", "--plot"),
        ("tree -o t.svg", "newick", "--plot"),
        ("tree -o t.html", "newick", "--report"),
        ("tree -o t.tsv", "newick", "--matrix"),
        ("tree --matrix m.png", "tsv", "--plot"),
        ("distance -o d.json", "tsv", "--format json"),
        ("align -o a.sam", "pretty", "--format sam"),
        ("local-matches -o a.paf.zst", "tsv", "--format paf"),
        ("find-pattern -p TTAC -o h.bed", "tsv", "--format bed"),
        ("find-pattern -p TTAC --show-alignments -o h.tsv", "pretty", "--format tsv"),
        ("composition -o c.png", "tsv", "another name"),
    ],
)
def test_a_misleading_name_gets_a_warning_with_advice(line, form, advice, run):
    (warning,) = run(line, "g.fa", "-q").err.splitlines()
    assert warning.startswith(f"Warning: {line.split()[-1]} gets the format {form},")
    assert advice in warning


@pytest.mark.parametrize(
    "line",
    [
        *(f"matrix -o {name}" for name in ("m.phy", "m.txt", "m.out.gz", "infile", "tsv.gz", "-")),
        "matrix --format tsv -o m.tsv.gz --tree t.tre",
        "tree -o t.nwk --matrix m.csv",
        "distance -o d.tsv",
        "align --format paf -o a.tsv",
        "find-pattern -p TTAC --format gff -o h.gff3",
    ],
)
def test_a_name_that_fits_or_says_nothing_gets_none(line, run):
    assert run(line, "g.fa", "-q").err == ""


def test_the_content_does_not_follow_the_name(run):
    run("matrix g.fa -o m.tsv.gz")
    assert gzip.decompress(Path("m.tsv.gz").read_bytes()).decode() == run("matrix g.fa").out


def test_the_warning_comes_before_the_input_is_read(run):
    assert run("matrix missing.fa -o m.tsv").exits(1).err.startswith("Warning: m.tsv")
