"""`seqdist msa` on genes."""

import random
from pathlib import Path

import numpy as np
import pytest

from seqdist_cli.engine.sequences.alphabet import AMINO_ACIDS
from tests.simulation import simulate
from tests.support import read_fasta, reverse_complement

DNA, PROTEIN = simulate(1, 9, 300), simulate(2, 9, 150, 0.08, letters=AMINO_ACIDS)


def rows_in(result):
    lines = result.out.splitlines()
    return dict(zip((line[1:] for line in lines[::2]), lines[1::2], strict=True))


def without_gaps(rows):
    return {name: row.replace("-", "") for name, row in rows.items()}


def among(rows, names):
    """The alignment of these rows alone."""
    columns = [one for one in zip(*map(rows.get, names), strict=True) if set(one) != {"-"}]
    return dict(zip(names, map("".join, zip(*columns, strict=True)), strict=True))


def pairs_in(rows):
    places = {name: np.cumsum([one != "-" for one in row]) for name, row in rows.items()}
    return {
        (a, places[a][column], b, places[b][column])
        for a in rows
        for b in rows
        for column, letters in enumerate(zip(rows[a], rows[b], strict=True))
        if a < b and "-" not in letters
    }


def random_letters(size, letters="ACGT"):
    return "".join(random.Random(size).choices(letters, k=size))


@pytest.mark.parametrize("family", [DNA, PROTEIN])
@pytest.mark.parametrize("options", ["", "--effort fast", "--substitution 3 --gap-open 4"])
def test_rows_spell_the_input_whatever_its_order_and_the_threads(family, options, run, write):
    genes = family.genes
    write("in.fa", genes)
    result = run(f"msa in.fa -j 1 {options}")
    rows = rows_in(result)
    assert list(without_gaps(rows).items()) == list(genes.items())
    assert among(rows, list(rows)) == rows
    assert len(pairs_in(rows) & pairs_in(family.rows)) > 0.9 * len(pairs_in(family.rows))
    assert "Warning" not in result.err
    assert ("The effort is" in result.err) == ("--effort" not in options)
    write("shuffled.fa", dict(random.Random(1).sample(list(genes.items()), len(genes))))
    assert rows_in(run(f"msa shuffled.fa -j 3 {options}")) == rows


@pytest.mark.parametrize(
    "text",
    [
        ">only one\nACGTTGCA\n",
        ">a the first\nACGUUGCA\n>b\nACGTTGCA\n",
        ">a\nACGTTGCA\n>a\nACGTTGCA\n>a\nACGATGCA\n",
        ">a\nMKUJLEW*EFPQ\n>b\nMKCILEWQEFPQ\n",
    ],
)
def test_records_that_need_no_gap_come_back_as_they_are(text, run):
    assert run("msa", stdin=text).out == text


def test_an_empty_record_is_all_gaps(run):
    assert rows_in(run("msa", stdin=">a\nACGT\n>b\n")) == {"a": "ACGT", "b": "----"}


@pytest.mark.parametrize("costs", ["-c unit", "-c ts-tv --gap-open 3", "--match 2 --gap 3"])
def test_two_records_under_a_scheme_are_aligned_as_by_align(costs, run, write):
    write("in.fa", {"a": random_letters(900), "b": random_letters(901)})
    pair = run(f"align in.fa --format fasta {costs}").out.split(">")[1:]
    expected = ["".join(record.splitlines()[1:]) for record in pair]
    assert list(rows_in(run(f"msa in.fa {costs}")).values()) == expected


def test_an_alignment_is_aligned_anew_unless_it_is_to_be_kept(run):
    text = ">a\nACGTTGCA--\n>b\n--ACGTTGCA\n"
    anew = run("msa", stdin=text)
    assert rows_in(anew) == {"a": "ACGTTGCA", "b": "ACGTTGCA"}
    assert "aligned anew" in anew.err
    assert run("msa --aligned", stdin=text).out == text


def test_columns_are_trimmed(run):
    text = ">a\nAC-TNA\n>b\nAG--CA\n>c\nACG-C-\n"
    assert list(rows_in(run("msa --aligned --trim 0.6", stdin=text)).values()) == [
        "ACNA",
        "AGCA",
        "ACC-",
    ]
    assert list(rows_in(run("msa --aligned --variable", stdin=text)).values()) == ["C", "G", "C"]


def test_a_record_on_the_other_strand_is_turned_or_warned_of(run, write):
    write("in.fa", DNA.genes | {"t03": reverse_complement(DNA.genes["t03"])})
    result = run("msa in.fa")
    assert without_gaps(rows_in(result)) == DNA.genes
    assert "Reverse-complemented 1 of 9 records ('t03')" in result.err
    kept = run("msa in.fa --no-orient -q")
    assert without_gaps(rows_in(kept))["t03"] == reverse_complement(DNA.genes["t03"])
    assert "'t03' would fit the rest only on the other strand" in kept.err


def test_a_tie_of_strands_does_not_depend_on_the_order(run, write):
    pair = {"a": DNA.genes["t00"], "b": reverse_complement(DNA.genes["t01"])}
    write("ab.fa", pair)
    write("ba.fa", dict(reversed(pair.items())))
    assert rows_in(run("msa ab.fa")) == rows_in(run("msa ba.fa"))


@pytest.mark.parametrize(("family", "letters"), [(DNA, "ACGT"), (PROTEIN, AMINO_ACIDS)])
def test_an_unrelated_record_gets_a_warning(family, letters, run, write):
    stranger = {"stranger": random_letters(len(family.genes["t00"]), letters)}
    write("in.fa", family.genes | stranger)
    assert "Warning: 'stranger' matched" in run("msa in.fa -q").err
    write("one.fa", {"reference": family.genes["t00"]})
    assert "Warning: 'stranger' matched" in run("msa in.fa --add-to one.fa -q").err


def test_codons_stay_whole(run, write):
    write("in.fa", {"a": "ATGAAATGGCCCTTTGAGCAT", "b": "ATGAAGTGGTTTGAACAT"})
    assert rows_in(run("msa in.fa --codons --genetic-code 11"))["b"] == "ATGAAGTGG---TTTGAACAT"


def test_added_records_leave_the_old_rows_aligned_and_take_their_strand(run, write):
    old = among(DNA.rows, ["t00", "t01", "t02"])
    write("old.fa", old)
    write("new.fa", {n: reverse_complement(g) for n, g in DNA.genes.items() if n not in old})
    rows = rows_in(run("msa new.fa --add-to old.fa"))
    assert list(without_gaps(rows).items()) == list(DNA.genes.items())
    assert among(rows, list(old)) == old
    assert among(rows, list(rows)) == rows


def test_an_added_circle_takes_the_start_of_the_reference(run, write):
    circle = random_letters(6000)
    write("old.fa", {"reference": circle})
    write("new.fa", {"a": reverse_complement(circle[2000:] + circle[:2000])})
    assert rows_in(run("msa new.fa --add-to old.fa"))["a"] == circle


def test_keeping_columns_lists_insertions_and_snps(run, write, tmp_path):
    left, right = random_letters(200) + "A", "A" + random_letters(210)
    write("old.fa", {"reference": left + right})
    write("new.fa", {"a": left + "CCTCC" + right, "b": left[:-1] + "G" + right})
    result = run("msa new.fa --add-to old.fa --keep-columns --insertions dropped.tsv")
    assert rows_in(result)["a"] == left + right
    assert "Dropped 5 inserted letters from 1 of the 2" in result.err
    assert (tmp_path / "dropped.tsv").read_text().splitlines()[1:] == ["a\t201\tCCTCC"]
    last = run("msa new.fa --add-to old.fa --format vcf").out.splitlines()[-1]
    assert last.split() == ["reference", "201", ".", "A", "G", ".", "PASS", ".", "GT", "0", "1"]


def test_genes_are_combined_by_name(run, write):
    write("x.fa", {"a one": "ACGTAC", "b": "ACGAAC"})
    write("y.fa", {"c": "GGTT", "a two": "GGTA"})
    result = run("msa x.fa y.fa --combine")
    assert rows_in(result) == {"a": "ACGTACGGTA", "b": "ACGAAC----", "c": "------GGTT"}
    assert "x lacks 'c'; y lacks 'b'" in result.err
    write("z.fa", {"a one": "ACGT", "a two": "ACGT"})
    assert run("msa x.fa z.fa --combine").refuses("z.fa has several records named 'a'")


def test_genomes_get_their_core_unless_an_effort_is_given(run, write):
    genome = random_letters(60_000)
    write("in.fa", {"a": genome, "b": genome[:30_000] + random_letters(900) + genome[30_000:]})
    assert len(rows_in(run("msa in.fa"))["a"]) < 60_100
    assert len(rows_in(run("msa in.fa --effort fast"))["a"]) == 60_900


@pytest.mark.parametrize(
    ("name", "start"), [("out.sto", "# STOCKHOLM"), ("out.nex", "#NEXUS"), ("out.txt", ">t00")]
)
def test_the_suffix_chooses_the_format(name, start, run, write, tmp_path):
    assert not run(f"msa {write('in.fa', DNA.genes)} -q -o {name}").err
    assert (tmp_path / name).read_text().startswith(start)


@pytest.mark.parametrize(
    ("options", "phrase", "code"),
    [
        ("dna.fa protein.fa", "cannot be compared", 1),
        ("dna.fa --add-to protein.fa", "cannot be compared", 1),
        ("-s kitten sitting", "read as text", 1),
        ("protein.fa --codons", "--codons needs DNA", 1),
        ("dna.fa --add-to dna.fa", "needs an alignment or one sequence", 1),
        ("dna.fa --add-to rows.fa --format vcf", "one DNA sequence", 1),
        ("dna.fa --max-memory 10k", "--max-memory", 1),
        ("dna.fa --add-to rows.fa --max-memory 5k", "--max-memory", 1),
        ("dna.fa --format vcf", "--reference", 2),
        ("dna.fa --keep-columns", "needs --add-to", 2),
        ("dna.fa --genetic-code 2", "needs --codons", 2),
        ("dna.fa --codons --genetic-code 7", "NCBI's tables", 2),
        ("dna.fa --codons --core 0.5", "is for genes", 2),
        ("dna.fa --add-to rows.fa --combine", "does not go with", 2),
    ],
)
def test_refusals(options, phrase, code, run, write):
    for name, records in {"dna": DNA.genes, "protein": PROTEIN.genes, "rows": DNA.rows}.items():
        write(f"{name}.fa", records)
    assert run(f"msa {options}").refuses(phrase, code=code)


@pytest.mark.parametrize("options", ["", "--model jc --missing complete"])
def test_a_bootstrap_of_unaligned_genes_is_that_of_their_alignment(options, run, write):
    write("in.fa", DNA.genes)
    run("msa in.fa -o rows.fa")
    result = run(f"tree in.fa --bootstrap 10 {options}")
    assert result.out == run(f"tree rows.fa --bootstrap 10 {options}").out
    assert "aligned first" in result.err
    assert run("tree in.fa --bootstrap 10 --distance score").refuses("this distance uses none")


def test_records_added_to_fixed_columns_stream_in_parts_to_the_same_bytes(run, write, monkeypatch):
    genes = simulate(4, 9, 300).genes
    write("ref.fa", {"ref": genes.pop("t00")})
    for name, gene in genes.items():
        write(f"new/{name}.fa", {f"{name}_{copy}": gene for copy in range(25)})
    command = "msa new --add-to ref.fa --keep-columns --insertions"
    whole = run(f"{command} whole.tsv")
    monkeypatch.setattr("seqdist_cli.workflows.msa.genes._LETTERS_IN_A_PART", 500)
    parts = run(f"{command} parts.tsv --max-memory 120K")
    assert (parts.out, parts.err) == (whole.out, whole.err)
    assert Path("parts.tsv").read_text() == Path("whole.tsv").read_text()
    assert run(f"{command} all.tsv --max-memory 120K --format nexus").refuses("memory")


@pytest.mark.parametrize("effort", ["fast", "careful"])
def test_long_overhangs_leave_the_overlaps_in_register(effort, run, write):
    true = simulate(3, 4, 2400, 0.04, indels=0).rows
    spans = dict(zip(true, [(0, 1400), (900, 2400), (0, 750), (1700, 2400)], strict=True))
    write("in.fa", {name: true[name][start:stop] for name, (start, stop) in spans.items()})
    assert "Warning" not in run(f"msa in.fa --effort {effort} -o out.fa").err
    for name, row in read_fasta("out.fa").items():
        middle = sum(spans[name]) // 2
        assert row[middle : middle + 50] == true[name][middle : middle + 50]


@pytest.mark.parametrize("effort", ["fast", "careful"])
def test_order_changes_nothing_among_records_of_one_length(effort, run, write):
    # Short random records leave many ties, which only their letters may settle.
    rng = random.Random(5)
    genes = {f"s{index}": "".join(rng.choices("ACGT", k=12)) for index in range(12)}
    write("in.fa", genes)
    write("reversed.fa", dict(reversed(genes.items())))
    rows = rows_in(run(f"msa in.fa --no-orient --effort {effort}"))
    assert rows_in(run(f"msa reversed.fa --no-orient --effort {effort}")) == rows


def test_careful_keeps_to_the_costs_that_were_given(run, write):
    write("in.fa", {"a": "GATTACAGATTACA", "b": "GATTACCGATTACA", "c": "GATTACAGATTACAT"})
    rows = rows_in(run("msa in.fa --effort careful --substitution 100"))
    assert all(len(set(column) - {"-"}) == 1 for column in zip(*rows.values(), strict=True))


def test_overhangs_of_added_records_touch_the_old_columns(run, write):
    gene = "GATCACGGTACTGAGCTAGGCATCGATCGGACTAGCAGTC"
    write("old.fa", {"old": gene})
    write("new.fa", {"short": f"TT{gene}AA", "long": f"TTTTT{gene}AAAAA"})
    assert rows_in(run("msa new.fa --add-to old.fa"))["short"] == f"---TT{gene}AA---"


def test_fragments_leave_the_alignment_of_whole_genes_alone(run, write):
    genes = simulate(4, 12, 300, 0.1, 0.1).genes
    pieces = {f"piece_{name}": gene[100:190] for name, gene in genes.items() if name < "t06"}
    write("whole.fa", dict(list(genes.items())[4:]))
    write("all.fa", dict(list(genes.items())[4:]) | pieces)
    whole = rows_in(run("msa whole.fa --effort fast"))
    assert among(rows_in(run("msa all.fa --effort fast")), list(whole)) == whole
