"""What the commands that compare pairs say about strands, ties, names and odd inputs."""

import random
from collections import defaultdict

import pytest

from seqdist_cli.jobs import pair_tiles
from seqdist_cli.workflows.pairs import tasks
from tests.support import ROOT, mutated, random_sequence, reverse_complement

STRAND_WARNING = "much better on the reverse strand"
PAIR_COMMANDS = ["distance", "align", "local-matches", "find-pattern"]


def family(rng, count, size=400):
    root = random_sequence(rng, size)
    return {f"ref{number}": mutated(rng, root, size // 15) for number in range(count)}


@pytest.mark.parametrize(
    "options",
    [
        "distance",
        "distance --nearest 1",
        "distance -k 10",
        "distance --paired",
        "align --paired",
        "align --nearest 1 --mode infix",
        "align --mode local",
        "align --mode overlap",
    ],
)
def test_a_reversed_query_is_named_unless_both_strands_are_compared(options, run, write):
    rng = random.Random(1)
    write("refs.fa", refs := family(rng, 6))
    reads = {f"read{i}": mutated(rng, one, 4) for i, one in enumerate(refs.values())}
    write("reads.fa", reads)
    assert "Warning" not in run(f"{options} reads.fa refs.fa").err

    write("reads.fa", reads | {"read4": reverse_complement(reads["read4"])})
    message = run(f"{options} reads.fa refs.fa -q").err
    assert message.startswith("Warning: 'read4' fits 'ref4'")
    assert message.endswith("Add --strand both.\n")
    assert run(f"{options} reads.fa refs.fa -q --strand both").err == ""


@pytest.mark.parametrize("size, edits", [(24, 0), (1200, 120)])
@pytest.mark.parametrize("files", ["gene.fa genomes.fa", "genomes.fa gene.fa"])
def test_a_gene_on_the_other_strand_of_one_genome_is_noticed(size, edits, files, run, write):
    rng = random.Random(2)
    gene, flank = random_sequence(rng, size), random_sequence(rng, 140_000)
    write("gene.fa", {"gene": gene})
    copy = reverse_complement(mutated(rng, gene, edits))
    write("genomes.fa", {"plus": flank + gene, "minus": flank + copy + flank[:500]})
    message = run(f"distance {files} -k 5").err
    assert STRAND_WARNING in message
    assert "'minus'" in message


def test_a_gene_with_copies_on_both_strands_gets_no_warning(run, write):
    rng = random.Random(3)
    gene = random_sequence(rng, 300)
    copies = [reverse_complement(gene)] * 5 + [gene]
    write("gene.fa", {"gene": gene})
    write("genome.fa", {"genome": "".join(random_sequence(rng, 30_000) + one for one in copies)})
    assert run("align gene.fa genome.fa --mode infix").err == ""


def test_nearest_among_targets_on_both_strands_gets_no_warning(run, write):
    refs = family(random.Random(4), 40)
    write("reads.fa", refs)
    write("refs.fa", refs | {f"{name}r": reverse_complement(one) for name, one in refs.items()})
    assert run("distance reads.fa refs.fa --nearest 1").err == ""


@pytest.mark.parametrize("options", ["-k 1", "--nearest 1"])
def test_one_reversed_record_among_many_relatives_is_named(options, run, write):
    refs = family(random.Random(5), 200)
    write("refs.fa", refs | {"ref77": reverse_complement(refs["ref77"])})
    assert "'ref77'" in run(f"distance refs.fa {options} -q").err


def test_reversed_reads_at_the_end_of_a_long_stream_are_noticed(run, write):
    amplicon = random_sequence(random.Random(6), 250)
    write("ref.fa", {"ref": amplicon})
    reads = [amplicon] * 40_000 + [reverse_complement(amplicon)] * 2000
    write("reads.fa", {f"read{number}": one for number, one in enumerate(reads)})
    assert STRAND_WARNING in run("distance reads.fa ref.fa -k 0 -o out.tsv").err


@pytest.mark.parametrize("size", [0, 8, 12, 20, 150])
def test_unrelated_records_and_palindromes_get_no_warning(size, run, write):
    rng = random.Random(size)
    records = [random_sequence(rng, size) for _ in range(500)]
    records += [one + reverse_complement(one) for one in records[:1]] * 2
    write("a.fa", {f"r{number}": one for number, one in enumerate(records[1:])})
    assert "Warning" not in run("distance a.fa -k 1").err


@pytest.mark.parametrize("command", ["distance", "align", "align --mode local -k 9"])
@pytest.mark.parametrize("nearest", [1, 3])
@pytest.mark.parametrize("is_cut_small", [False, True])
def test_a_note_counts_the_cut_ties(command, nearest, is_cut_small, run, write, monkeypatch):
    if is_cut_small:
        monkeypatch.setattr(pair_tiles, "_PAIRS_IN_A_TILE", 1)
        monkeypatch.setattr(tasks, "_LEAST_WORK", 1)
        monkeypatch.setattr(tasks, "_MOST_WORK", 2_000_000)
    rng = random.Random(7)
    for name, count in (("q.fa", 15), ("t.fa", 150)):
        write(name, {f"r{i}": random_sequence(rng, rng.randint(6, 12)) for i in range(count)})
    values = defaultdict(list)
    for row in run(f"{command} q.fa t.fa --format tsv").rows:
        is_scored = "local" in command
        values[row["query"]].append(-float(row["score"]) if is_scored else float(row["distance"]))
    ties = sum(own[nearest - 1] == own[nearest] for own in map(sorted, values.values()))
    assert 1 < ties < 15
    assert f"cut a tie for {ties} queries" in run(f"{command} q.fa t.fa --nearest {nearest}").err


@pytest.mark.parametrize("command", PAIR_COMMANDS)
def test_target_files_that_repeat_a_name_get_one_warning(command, run, write):
    gene = random_sequence(random.Random(8), 60)
    write("gene.fa", {"a1": gene})
    for stem in "abc":
        write(f"drafts/{stem}.fa", {f"{stem}1": gene, f"{stem}2": gene})
    assert run(f"{command} gene.fa drafts -q").err == ""

    for stem in "abc":
        write(f"drafts/{stem}.fa", {f"{stem}1": gene, f"contig_1 of {stem}": gene})
    (line,) = run(f"{command} gene.fa drafts -q").err.splitlines()
    assert "drafts/a.fa and drafts/b.fa both have a record named 'contig_1'" in line


@pytest.mark.parametrize("command", [*PAIR_COMMANDS, "composition", "ani"])
def test_aligned_points_to_the_method_columns(command, run, write):
    write("a.fa", family(random.Random(9), 2))
    assert "matrix --method columns" in run(f"{command} a.fa a.fa --aligned").err
    assert "columns" not in run(f"{command} a.fa a.fa").err


@pytest.mark.parametrize("command", ["composition", "ani"])
def test_an_input_of_another_size_is_named(command, run, write):
    genomes = family(random.Random(10), 3, 6000)
    gene = genomes["ref0"][:400]
    for odd in (gene, gene + "N" * 5600):
        write("a.fa", genomes | {"odd": odd})
        assert "'odd' is far smaller than the rest (400 " in run(f"{command} a.fa -q").err
    write("a.fa", {"a": gene, "b": gene, "odd": genomes["ref0"]})
    assert "'odd' is far larger" in run(f"{command} a.fa -q").err


@pytest.mark.parametrize(
    "command", ["distance --nearest 1", "align", "local-matches", "composition", "ani"]
)
def test_the_example_gets_no_warning_and_few_notes(command, run):
    message = run(command, ROOT / "examples/16s.fasta").err
    assert "Warning" not in message
    assert message.count("Note:") <= 2
