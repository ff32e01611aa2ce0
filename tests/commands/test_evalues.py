"""E-values of `align --mode local` and `local-matches`."""

import io
import random
import re
import subprocess

import pytest
from Bio import SearchIO

from seqdist_cli.workflows.pairs import batches as pairs
from tests.support import EXAMPLES, mutated, random_sequence, read_fasta, reverse_complement

GLOBINS = EXAMPLES / "globins.fasta"
COMMANDS = ["align --mode local", "local-matches"]
CUSTOM = "substitution: 3\nindel: 2.5\ngap_open: 3\ncosts:\n  A: {G: 2}\n  C: {T: 2.5}\n"


def evalues(result):
    return [float(row["evalue"]) for row in result.rows]


@pytest.fixture
def dna(write):
    """Queries with a noisy copy of a part of the first target, and queries without."""
    rng = random.Random(3)
    targets = {f"t{i}": random_sequence(rng, 400) for i in range(6)}
    queries = {
        f"q{i}": random_sequence(rng, 90 + 40 * i) + mutated(rng, targets["t0"][: 12 * i], i)
        for i in range(6)
    }
    write("q.fa", queries)
    write("t.fa", targets)
    return queries, targets


@pytest.mark.parametrize("command", [*COMMANDS, "local-matches --method sellers"])
@pytest.mark.parametrize("inputs", ["q.fa t.fa", "q.fa t.fa --paired", "q.fa"])
def test_the_filter_keeps_just_the_rows_that_pass(run, dna, command, inputs):
    line = f"{command} {inputs} --format tsv --strand both"
    plain, every, kept = run(line), run(f"{line} --evalue 1e30"), run(f"{line} --evalue 0.5")
    assert list(every.rows[0])[-2:] == ["evalue", "bits"]
    assert [dict(list(row.items())[:-2]) for row in every.rows] == plain.rows
    assert kept.rows == [row for row in every.rows if float(row["evalue"]) <= 0.5]
    assert 0 < len(kept.rows) < len(every.rows)
    by_chance = sum(evalue > 0.05 for evalue in evalues(every))
    assert f"{by_chance} of the {len(plain.rows)} matches are no better than chance" in plain.err
    assert "chance" not in kept.err + every.err


@pytest.mark.parametrize("command", COMMANDS)
def test_the_search_space_is_all_targets_and_strands(run, write, command):
    rng = random.Random(4)
    query, target = (random_sequence(rng, 300) + "GATTACACCGGTTAAGCTGACTGA" for _ in range(2))
    write("q.fa", {"q": query})
    write("t.fa", {"t": target})
    write("qq.fa", {"q": query, "r": query})
    write("tt.fa", {"t": target, "u": target})
    write("all.fa", {"q": query, "t": target, "u": target})

    def first(inputs, strand="forward"):
        return evalues(run(f"{command} {inputs} --strand {strand} --evalue 1 --format tsv"))[0]

    one = first("q.fa t.fa")
    # The letter frequencies differ a little between the runs.
    assert first("qq.fa tt.fa --paired") / first("qq.fa tt.fa") == pytest.approx(0.5, 0.02)
    assert first("q.fa tt.fa") / one == pytest.approx(2, 0.25)
    assert first("q.fa t.fa", "both") / one == pytest.approx(2, 0.25)
    against_all = run(f"{command} all.fa all.fa --evalue 1 --format tsv --strand forward").rows
    evalue = next(float(row["evalue"]) for row in against_all if row["target"] == "t")
    assert first("all.fa") / evalue == pytest.approx(2 / 3, 0.02)


@pytest.mark.parametrize("command", COMMANDS)
def test_targets_that_stream_past_one_query_all_count(run, write, monkeypatch, command):
    rng = random.Random(5)
    query = random_sequence(rng, 60)
    write("q.fa", {"q": query})
    for part in range(20):
        letters = [random_sequence(rng, 300) + query[: 5 + part] for _ in range(3)]
        write(f"t/{part:02}.fa", {f"t{part}.{i}": one for i, one in enumerate(letters)})
    line = f"{command} q.fa t --format tsv"
    whole, noted = run(f"{line} --evalue 1e30"), run(line)
    monkeypatch.setattr(pairs, "_BYTES_FOR_ONE_QUERY", 3000)
    assert run(f"{line} --evalue 1e30").out == whole.out
    counts = [int(re.search(r"(\d+) of the", one.err)[1]) for one in (noted, run(line))]
    assert counts[0] == sum(evalue > 0.05 for evalue in evalues(whole))
    assert counts[1] == counts[0]


@pytest.mark.parametrize("command", COMMANDS)
def test_pretty_shows_the_evalue_or_says_why_not(run, dna, command):
    line = f"{command} --format pretty"
    shown = re.findall(r"E-value (\S+)", run(f"{line} q.fa t.fa").out)
    assert shown == run(f"{command} q.fa t.fa --evalue 1e30 --format tsv").columns("evalue")
    for arguments, cause in [
        ("q.fa t.fa --reward 0.9", "grow linearly"),
        ("-s AAAAAA AAAA", "fewer than two different letters"),
    ]:
        result = run(f"{line} {arguments}")
        assert "E-value" not in result.out
        assert "There are no E-values" in result.err
        assert cause in result.err


def test_listed_and_ranked_alignments_keep_their_evalues(run, dna):
    line = "align q.fa t.fa --mode local --evalue 20 --format tsv"
    best, every, nearest = (
        run(f"{line} {more}").columns("query", "target", "evalue", "bits")
        for more in ("", "--all", "--nearest 2")
    )
    assert len(every) > len(best) > len(nearest) > 0
    assert set(every) == set(best) > set(nearest)
    listed = run("local-matches -s acbba abca --method sellers --all --evalue 2")
    assert (
        0 < len(listed.rows) < len(run("local-matches -s acbba abca --method sellers --all").rows)
    )
    assert max(evalues(listed)) <= 2


def test_a_repeat_and_its_mirror_image_count_once(run, write):
    rng = random.Random(9)
    letters = (random_sequence(rng, 200) + "GATTACACCGGTTAAGCTGACTGA").join(["", "N", "N"])
    letters += random_sequence(rng, 200) + "NGATTACACCGGTTAAGCTGACTGA"
    line = "--top 1 --evalue 1 --format tsv"
    lone = evalues(run(f"local-matches {line}", write("one.fa", {"a": letters})))
    twice = evalues(run(f"local-matches {line} one.fa one.fa"))
    assert lone[0] / twice[0] == pytest.approx(0.5, 0.02)


def test_each_strand_has_its_own_odds(run, write):
    """Sequences that are rich in A and G are alike on one strand only."""
    rng = random.Random(10)
    for name in "qt":
        write(f"{name}.fa", {name: random_sequence(rng, 3000, "AAGGCT")})
    line = "local-matches q.fa t.fa --top 20 --evalue 10 --format tsv --strand"
    for strand in ("forward", "reverse", "both"):
        assert 3 <= len(run(line, strand).rows) < 20


@pytest.mark.parametrize("option", ["--evalue 1", "--format blast6"])
def test_what_needs_evalues_is_refused_without_them(run, dna, option):
    for mode in ("global", "infix", "overlap"):
        assert run(f"align q.fa --mode {mode} {option}").refuses("--mode local", code=2)
    for command in COMMANDS:
        assert run(f"{command} q.fa --reward 0.9 {option}").refuses("linearly", "Lower --reward")
        assert run(f"{command} --gap-open 2 {option}", GLOBINS).refuses("Raise --gap-open")
        assert run(f"{command} -s AAAA NNAA {option}").refuses("two different letters")


@pytest.mark.parametrize("value", ["0", "-1", "nan", "inf", "small"])
def test_an_evalue_is_a_positive_number(run, value):
    assert run(f"local-matches -s ACGT ACGT --evalue {value}").refuses("not an E-value", code=2)


@pytest.mark.parametrize("command", COMMANDS)
def test_no_hit_is_no_error(run, dna, command):
    result = run(f"{command} q.fa t.fa --evalue 1e-200 --format tsv")
    assert result.out.endswith("\tevalue\tbits\n")
    assert run(f"{command} q.fa t.fa --evalue 1e-200 --format blast6").out == ""


@pytest.mark.parametrize("command", COMMANDS)
def test_threads_do_not_change_the_bytes(run, dna, command):
    line = f"{command} q.fa t.fa -c ts-tv --evalue 10 --format tsv --threads"
    assert run(line, 1).out == run(line, 3).out


@pytest.mark.parametrize("command", COMMANDS)
def test_biopython_reads_blast6_with_the_places_on_both_strands(run, write, command):
    rng = random.Random(6)
    shared = random_sequence(rng, 50)
    target = "N" * 20 + shared + "N" * 130
    write("q.fa", {"q": "N" * 7 + shared + "N" * 3})
    write("t.fa", {"plus": target, "minus": reverse_complement(target)})
    text = run(f"{command} q.fa t.fa --strand both --evalue 1e-9 --format blast6").out
    places = [line.split("\t")[6:10] for line in text.splitlines()]
    assert places == [["8", "57", "21", "70"], ["8", "57", "180", "131"]]
    plus, minus = SearchIO.read(io.StringIO(text), "blast-tab").hsps
    assert (plus.hit_range, minus.hit_range) == ((20, 70), (130, 180))
    assert (plus.hit_strand, minus.hit_strand) == (1, -1)
    assert (plus.ident_pct, plus.aln_span, plus.query_range) == (100, 50, (7, 57))
    assert 0 < plus.evalue == minus.evalue < 1e-20
    assert 80 < plus.bitscore < 105  # Two bits a base, less what mismatches and gaps allow.


def test_scores_are_those_of_ssearch(run, write, tool):
    rng, letters = random.Random(7), "ACDEFGHIKLMNPQRSTVWY"
    proteins = read_fasta(GLOBINS)
    for name, protein in list(proteins.items()):
        proteins[f"{name}.noisy"] = mutated(rng, protein, 60, letters, longest_gap=5)
        proteins[f"{name}.random"] = random_sequence(rng, rng.randint(60, 400), letters)
    path = write("p.fa", proteins)
    options = "-q -p -s BL62 -f -11 -g -1 -z -1 -b 100 -d 0 -T 1"
    report = subprocess.check_output([tool("ssearch36"), *options.split(), path, path], text=True)
    theirs = {
        (part.split()[0], target): score
        for part in re.split(r"\d+>>>", report)[1:]
        for target, score in re.findall(r"^(\S+) .*\( *\d+\) +(\d+)", part, re.MULTILINE)
    }
    rows = run("align p.fa p.fa --mode local --evalue 1e30 --format tsv").rows
    assert {(row["query"], row["target"]): row["score"] for row in rows} == theirs


@pytest.mark.parametrize(
    ("source", "scheme", "length"),
    [
        ("proteomes/Escherichia_coli_K12_MG1655.faa.gz", "blosum62", 400),
        ("proteomes/Escherichia_coli_K12_MG1655.faa.gz", "blosum62", 30),
        ("genomes/Ecoli_DH1.fna.gz", "ts-tv", 300),
        ("genomes/Ecoli_DH1.fna.gz", "custom.yaml", 300),
        ("genomes/Ccoli_RM4661.fna.gz", "ts-tv", 30),
        ("genomes/Ccoli_RM4661.fna.gz", "custom.yaml", 300),
    ],
)
def test_shuffled_real_sequences_have_about_one_match_at_an_evalue_of_one(
    run, write, real, source, scheme, length
):
    rng, records = random.Random(8), list(read_fasta(real / "data" / source).values())

    def shuffled(size):
        (record,) = rng.choices(records, map(len, records))
        size = min(rng.randint(size // 2, size * 3 // 2), len(record))
        start = rng.randint(0, len(record) - size)
        return "".join(rng.sample(record[start : start + size], size))

    write("custom.yaml", CUSTOM)
    write("q.fa", {f"q{i}": shuffled(length) for i in range(100)})
    write("t.fa", {f"t{i}": shuffled(500) for i in range(300)})
    result = run(f"align q.fa t.fa --mode local -c {scheme} --evalue 1 --format tsv")
    assert 50 <= len(result.rows) <= 200


def test_most_default_matches_of_two_mitochondria_are_chance(run, real):
    genomes = [real / f"data/pairs/MT-{name}.fa.gz" for name in ("human", "orang")]
    assert "6 of the 10 matches are no better than chance" in run("local-matches", *genomes).err
