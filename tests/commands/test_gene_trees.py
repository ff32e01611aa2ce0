"""`tree` on sequences, and the methods `score` and `auto`."""

import gzip
import io
import random

import pytest
from Bio import Phylo

from seqdist_cli.engine.sequences.alphabet import AMINO_ACIDS
from seqdist_cli.workflows.methods import auto
from tests.support import (
    EXAMPLES,
    mutated,
    phylip_tree,
    random_sequence,
    read_fasta,
    robinson_foulds,
)

GENES, GLOBINS = EXAMPLES / "16s.fasta", EXAMPLES / "globins.fasta"


def distances(result):
    return {(row["name"], name): row[name] for row in result.rows for name in list(row)[1:]}


def tree_of(newick):
    return Phylo.read(io.StringIO(newick), "newick")


def leaves(result):
    return {leaf.name for leaf in tree_of(result.out).get_terminals()}


def relatives(count, size, letters="ACGT", seed=1):
    rng = random.Random(seed)
    ancestor = random_sequence(rng, size, letters)
    return {
        f"s{seed}_{n}": mutated(rng, ancestor, min(size // 12, 60), letters) for n in range(count)
    }


def substituted(count, size):
    rng = random.Random(2)
    ancestor = random_sequence(rng, size)
    return {
        f"s{n}": "".join(rng.choice("ACGT") if rng.random() < 0.1 else one for one in ancestor)
        for n in range(count)
    }


def test_score_gives_the_values_of_its_definition(run):
    genes = distances(result := run("matrix --method score --format tsv", GENES))
    assert genes["E_coli", "S_enterica"] == "0.0764062213"
    assert genes["E_coli", "V_cholerae"] == "0.1744155549"
    assert "not substitutions per site" in result.err
    proteins = distances(run("matrix --method score --format tsv", GLOBINS))
    assert proteins["HBB_HUMAN", "HBA_HUMAN"] == "0.8846611855"


def test_edit_stays_the_default_of_matrix(run):
    assert run("matrix", GLOBINS).out == run("matrix --method edit", GLOBINS).out


def trimmed_to_one_length():
    return {name: gene[:150] for name, gene in relatives(8, 200).items()}


def padded():
    return {name: gene.ljust(230, "-") for name, gene in relatives(8, 200).items()}


def with_gaps():
    return {
        name: "-" * n + row[n:90] + "--" + row[92:]
        for n, (name, row) in enumerate(substituted(6, 200).items())
    }


def contigs(seed):
    rng = random.Random(0)
    genome = mutated(random.Random(seed), random_sequence(rng, 60_000), 30)
    return {"long": genome[:30_000], "middle": genome[30_000:52_000], "short": genome[52_000:]}


CHOICES = {
    "genes": ({"in.fa": relatives(5, 200)}, "", "score"),
    "proteins": ({"in.fa": relatives(5, 90, AMINO_ACIDS)}, "", "score"),
    "cut to one length": ({"in.fa": trimmed_to_one_length()}, "", "score"),
    "padded to one length": ({"in.fa": padded()}, "", "score"),
    "aligned": ({"in.fa": with_gaps()}, "", "columns"),
    "aligned without gaps": ({"in.fa": substituted(6, 200)}, "", "columns"),
    "aligned genomes": ({"in.fa": substituted(3, 50_000)}, "", "columns"),
    "a model for genes": ({"in.fa": relatives(5, 200)}, "--model jc", "pairwise"),
    "a model for columns": ({"in.fa": with_gaps()}, "--model jc", "columns"),
    "a scheme": ({"in.fa": relatives(5, 200)}, "-c ts-tv", "edit"),
    "text": ({"in.fa": {"a": "cat", "b": "hat", "c": "hot"}}, "--alphabet text", "edit"),
    "files of genes": ({f"{n}.fa": relatives(3, 200, seed=n) for n in (1, 2)}, "", "score"),
    "files as taxa": (
        {f"{n}.fa": relatives(3, 200, seed=n) for n in (1, 2)},
        "--per file",
        "composition",
    ),
    "proteomes": (
        {f"{n}.fa": relatives(200, 30, AMINO_ACIDS, n) for n in (1, 2, 3)},
        "",
        "composition",
    ),
    "unrelated genomes": (
        {"in.fa": {str(n): random_sequence(random.Random(n), 50_000 + n) for n in range(3)}},
        "",
        "composition",
    ),
}


@pytest.mark.parametrize("case", CHOICES)
def test_auto_says_what_it_chose_and_gives_that_method(case, run, write):
    files, options, method = CHOICES[case]
    paths = [write(name, records) for name, records in files.items()]
    result = run(f"matrix --method auto --format tsv {options}", *paths)
    assert result.err.count(f"The distance method is {method}, since") == 1
    fixed = "--words fixed" * (method == "composition")
    assert result.out == run(f"matrix --method {method} --format tsv {options} {fixed}", *paths).out


def test_each_file_of_contigs_is_a_taxon(run, write):
    for n in range(4):
        write(f"drafts/g{n}.fa", contigs(n))
    assert leaves(run("tree drafts")) == {"g0", "g1", "g2", "g3"}


def test_genomes_too_large_for_core_get_composition(run, write, monkeypatch):
    monkeypatch.setattr(auto, "MOST_LETTERS", 55_000)
    for n in range(3):
        write(f"drafts/g{n}.fa", contigs(n))
    assert "composition, since each file holds a genome, and core takes" in run("tree drafts").err


def test_options_that_no_fitting_method_takes_are_refused(run):
    assert run("tree --missing complete", GLOBINS).refuses("unaligned", "columns", code=2)
    assert run("tree --distance score --model lg", GLOBINS).refuses("--distance score", code=2)
    assert run("tree --similarity", GLOBINS).refuses("--similarity is for a matrix")
    matrix = run("matrix", GLOBINS).out
    assert run("tree --distance score", stdin=matrix).refuses("--distance is for sequences")
    assert run("tree --matrix m.tsv", stdin="(a,b,c);").refuses("no distances")


def test_every_way_in_gives_the_same_tree(run, write):
    records = read_fasta(GLOBINS)
    for index, (name, letters) in enumerate(records.items()):
        write(f"folder/{index}.faa", {name: letters})
    write("packed.fa.gz", gzip.compress(GLOBINS.read_bytes()))
    expected = run("tree", GLOBINS).out
    assert run("tree", stdin=GLOBINS.read_text()).out == expected
    assert run("tree folder").out == run("tree packed.fa.gz").out == expected
    assert run("tree --distance score --method bme -j 1", GLOBINS).out == expected
    assert run("tree --method nj", GLOBINS).out != expected


ALIGNED = {"a": "ACGTAC-TAC", "b": "ACGTACGTAC", "c": "ACGAACGTTC", "d": "ACCAACGTTC"}
ROWS = "".join(f"{name} {row}\n" for name, row in ALIGNED.items())
NEXUS = "#NEXUS\nbegin data; dimensions ntax=4 nchar=10;\n"
NEXUS += f"format datatype=dna gap=-; matrix\n{ROWS};end;\n"
FORMS = {
    "phylip": f"4 10\n{ROWS}",
    "clustal": f"CLUSTAL W\n\n{ROWS}",
    "stockholm": f"# STOCKHOLM 1.0\n{ROWS}//\n",
    "nexus": NEXUS,
    "mega": "#mega\n!Title t;\n" + "".join(f"#{name}\n{row}\n" for name, row in ALIGNED.items()),
    "described": "".join(f">{name} 16S 1 of 4\n{row}\n" for name, row in ALIGNED.items()),
}


@pytest.mark.parametrize("form", FORMS)
def test_sequences_of_any_format_are_told_from_a_matrix(form, run, write):
    assert run("tree", stdin=FORMS[form]).out == run("tree", write("in.fa", ALIGNED)).out


def test_a_nexus_tree_comes_before_its_sequences_unless_those_are_asked_for(run):
    both = f"{NEXUS}begin trees; tree t = (a,c,(b,d)); end;\n"
    assert "passed over" in (result := run("tree", stdin=both)).err
    assert result.out == "(a,c,(b,d));\n"
    assert run("tree --distance auto", stdin=both).out == run("tree", stdin=NEXUS).out


def test_a_table_whose_names_start_like_headers_stays_a_matrix(run):
    assert leaves(run("tree", stdin=">a\t>b\t1\n>a\t>c\t2\n>b\t>c\t2\n")) == {">a", ">b", ">c"}


@pytest.mark.parametrize("suffix", ["tsv", "csv", "phy", "nex", "json", "txt.gz"])
def test_the_matrix_beside_the_tree_has_whole_names_and_gives_that_tree(suffix, run, write):
    genes = {f"Escherichia_coli_{name}": gene for name, gene in relatives(6, 200).items()}
    result = run(f"tree --method nj --matrix m.{suffix}", write("in.fa", genes))
    again = run(f"tree m.{suffix}")
    assert leaves(result) == leaves(again) == set(genes)
    assert robinson_foulds(tree_of(result.out), tree_of(again.out)) == 0


def test_strangers_and_fragments_are_named_and_give_no_nan(run, write, tmp_path):
    genes = relatives(5, 400)
    genes |= {"head": genes["s1_0"][:150], "tail": genes["s1_1"][-150:], "empty": ""}
    write("in.fa", genes | {"stranger": random_sequence(random.Random(9), 400)})
    result = run("tree in.fa --matrix m.tsv")
    assert "'head', 'tail' and 'empty' have under half the usual length" in result.err
    assert "In 16 of the 36 pairs" in result.err
    assert "'empty' and 'stranger' are related to no other record" in result.err
    assert "nan" not in (result.out + (tmp_path / "m.tsv").read_text()).lower()


def test_dna_mixed_with_protein_is_refused(run, write):
    for dna, proteins in ((8, 1), (1, 8)):
        write("in.fa", relatives(dna, 300) | relatives(proteins, 80, AMINO_ACIDS, seed=2))
        for method in ("auto", "score"):
            result = run(f"tree in.fa --distance {method}")
            assert result.refuses("mixes DNA ('s1_0'", "protein ('s2_0'", "--alphabet")
            assert "records are unaligned" not in result.err
    assert len(leaves(run("tree in.fa --alphabet protein"))) == 9
    assert run("matrix --method score -s cat hat").refuses("DNA or protein")


def test_a_file_of_both_kinds_that_is_read_as_protein_gets_a_hint(run, write):
    write("in.fa", relatives(4, 300) | relatives(4, 80, AMINO_ACIDS, seed=2))
    assert "If it has records of both kinds" in run("matrix in.fa").err


@pytest.mark.parametrize("content", [",a,b\na,0,1\nb,1,0\n", "2\na 0 1\nb 1 0\n", "(a,b,c);\n"])
def test_a_matrix_or_tree_among_several_inputs_is_to_be_given_alone(run, write, content):
    write("one.txt", content)
    write("two.txt", content)
    result = run("tree one.txt two.txt")
    assert result.refuses("one.txt", "must be the only input")
    assert result.err.count("seqdist tree") == 1


def test_few_identical_and_equally_named_records(run):
    gene, other = relatives(2, 100).values()
    assert (lone := run("tree", stdin=f">a\n{gene}\n")).out == "a;\n"
    assert "nothing to group" in lone.err
    assert leaves(run("tree", stdin=f">a\n{gene}\n>b\n{other}\n")) == {"a", "b"}
    same = tree_of(run("tree", stdin=f">a\n{gene}\n" * 4).out)
    assert {leaf.name for leaf in same.get_terminals()} == {"a", "a_2", "a_3", "a_4"}
    assert same.total_branch_length() == 0


def test_an_unknown_outgroup_is_refused_before_the_work(run, tmp_path):
    assert run("tree --outgroup HBB --checkpoint kept", GLOBINS).refuses("no taxon 'HBB'")
    assert not (tmp_path / "kept").exists()


def test_threads_and_checkpoints_give_the_same_bytes(run, write, tmp_path):
    write("in.fa", relatives(130, 60) | {"stranger": "T" * 60})
    expected = run("tree in.fa -j 1").out
    assert run("tree in.fa -j 3 --checkpoint kept").out == expected
    next((tmp_path / "kept").glob("tile-*")).unlink()
    assert "tiles" in (resumed := run("tree in.fa --checkpoint kept")).err
    assert resumed.out == expected
    assert run("matrix in.fa --checkpoint kept").refuses("other sequences or options")


def test_the_real_neighbor_reads_the_matrix(run, tool, tmp_path):
    run("matrix --method auto -o infile", GENES)
    theirs = tree_of(phylip_tree(tool, "neighbor", tmp_path))
    assert robinson_foulds(theirs, tree_of(run("tree --method nj", GENES).out)) == 0
