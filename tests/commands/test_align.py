import json
import math
import random
from decimal import Decimal
from itertools import combinations

import numpy as np
import pytest
from Bio.Align import substitution_matrices

from tests import literal
from tests.support import (
    EXAMPLES,
    aligned_parts,
    biopython_aligner,
    edit_string_of_cigar,
    mutated,
    random_sequence,
    random_weights,
    read_fasta,
    read_tsv,
    reverse_complement,
    samtools_records,
    uniform_weights,
)

PRESET_WEIGHTS = {
    "unit": uniform_weights(1, 1),
    "blum": uniform_weights(3, 2),
    "dna-affine": uniform_weights(4, 2, gap_open=6),
}


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("acbba abca", "2 1"),
        ("ATGAACG TCAAT -c blum", "10 2"),
        ("AG T -c blum", "5 2"),
        ("ACGTAGC ACCGAGACC", "4 10"),
    ],
)
def test_the_papers_examples(arguments, expected, run):
    result = run(f"align -s {arguments} --count --format tsv")
    assert result.columns("distance", "optimal_alignments") == [expected]


def test_every_format_of_one_alignment(run):
    def shown(form):
        return run(f"align -s ACGGT AGCTA -c blum --format {form}").out

    assert shown("pretty") == (
        "seq1 against seq2 (blum, global)\n"
        "distance 7   identity 3/6 (50%)   gaps 2 (2 letters)\n\n"
        "seq1 1 ACGGT- 5\n"
        "       | |.|\n"
        "seq2 1 A-GCTA 5\n"
    )
    assert shown("tsv").splitlines()[1] == "seq1\tseq2\t7\t\t0.5\t1\t5\t1\t5\t+\t1=1I1=1X1=1D"
    row = json.loads(shown("json"))
    assert (row["score"], row["aligned_target"], row["edit_string"]) == (None, "A-GCTA", "SDSSSI")
    assert shown("fasta") == ">seq1 1-5 +\nACGGT-\n>seq2 1-5 +\nA-GCTA\n"
    assert shown("paf").startswith("seq1\t5\t0\t5\t+\tseq2\t5\t0\t5\t3\t6\t255\t")
    edits = run("align -s ACGGT AGCTA -c blum --format edits")
    assert edits.columns("position", "from", "to", "cost") == ["2 C - 2", "4 G C 3", "5 - A 2"]


@pytest.mark.parametrize("mode", ["global", "infix", "overlap", "local"])
@pytest.mark.parametrize("seed", range(4))
def test_alignments_spell_their_inputs_and_cost_what_distance_says(seed, mode, run, write):
    rng = random.Random(seed)
    weights = random_weights(rng, 30, gap_open=seed % 2 * 15, least=5)
    write("s.yaml", weights.as_yaml("e-1"))
    query = random_sequence(rng, 60)
    target = "GG" + mutated(rng, query, 6, longest_gap=4) + "TTA"
    target = reverse_complement(target) if seed > 1 else target
    command = f"align -s {query} {target} -c s.yaml --mode {mode} --strand both --format json"
    row = json.loads(run(command).out, parse_float=Decimal)
    parts = aligned_parts(row, query, target)
    assert row["strand"] == "+-"[seed > 1]
    assert (row["aligned_query"].replace("-", ""), row["aligned_target"].replace("-", "")) == parts
    assert edit_string_of_cigar(row["cigar"], row["strand"]) == row["edit_string"]
    assert literal.price(row["edit_string"], *parts, weights) == row["distance"] * 10
    assert run("distance -c s.yaml -s", *parts).columns("distance") == [str(row["distance"])]


@pytest.mark.parametrize("scheme", PRESET_WEIGHTS)
@pytest.mark.parametrize("pair", ["MT", "sa100k", "ec1M", "sa1M"])
def test_long_real_pairs(pair, scheme, run, real):
    names = ("MT-human", "MT-orang") if pair == "MT" else (f"{pair}_a", f"{pair}_b")
    paths = [real / f"data/pairs/{name}.fa.gz" for name in names]
    (expected,) = (
        row[scheme] for row in read_tsv(real / "expected/pairs.tsv") if row["pair"] == pair
    )
    (row,) = run(f"align -c {scheme} --format tsv", *paths).rows
    letters = (read_fasta(path).popitem()[1] for path in paths)
    price = literal.price(edit_string_of_cigar(row["cigar"]), *letters, PRESET_WEIGHTS[scheme])
    assert row["distance"] == str(price) == expected
    if pair != "sa1M":
        assert run(f"distance -c {scheme}", *paths).columns("distance") == [expected]


@pytest.mark.parametrize("mode", ["global", "local"])
def test_real_protein_scores(mode, run, real, write):
    write("in.fa", dict(list(read_fasta(real / "data/proteins_300.fa.gz").items())[:30]))
    expected = [
        row[f"{mode}_score"] for row in read_tsv(real / "expected/proteins_300.first30.tsv")
    ]
    assert run(f"align in.fa -c blosum62 --mode {mode} --format tsv").columns("score") == expected


@pytest.mark.parametrize("mode", ["global", "overlap", "local"])
@pytest.mark.parametrize("gap_open", [0, 3])
def test_scores_and_counts_agree_with_biopython(gap_open, mode, run, write):
    rng = random.Random(gap_open)
    peer = biopython_aligner(
        mode,
        substitution_matrix=substitution_matrices.load("BLOSUM62"),
        open_gap_score=-gap_open - 1,
        extend_gap_score=-1,
    )
    words = {f"w{i}": random_sequence(rng, rng.randint(2, 14), "AASTLW") for i in range(10)}
    command = f"align -c blosum62 --gap-open {gap_open} --mode {mode} --count --format tsv"
    rows = run(command, write("in.fa", words)).rows
    assert [(row["query"], row["target"]) for row in rows] == list(combinations(words, 2))
    for row in rows:
        theirs = peer.align(words[row["query"]], words[row["target"]])
        assert int(row["score"]) == theirs.score
        if mode != "local":
            assert int(row["optimal_alignments"]) == len(theirs)


def test_a_count_beyond_64_bits_is_exact(run):
    row = json.loads(run("align --count --format json -s", "A" * 200, "A" * 100).out)
    assert row["optimal_alignments"] == math.comb(200, 100)


def test_listing_stops_at_the_limit_and_says_so(run):
    everything = run("align -s ACGTAGC ACCGAGACC --all --format tsv")
    assert (len(set(everything.columns("cigar"))), everything.err) == (10, "")
    assert everything.rows[0] == run("align -s ACGTAGC ACCGAGACC --format tsv").rows[0]
    some = run("align --all --limit 3 --format tsv -s", "A" * 200, "A" * 100)
    assert len(some.rows) == 3
    assert "more optimal alignments" in some.err


def test_the_range_of_all_best_matchings(run):
    result = run("align -s AG T -c blum --range --format tsv")
    assert result.columns("query_position", "target_first", "target_last") == [
        *("0 0 0", "1 0 1", "2 1 1")
    ]


def test_an_edit_string_is_applied_and_priced(run):
    row = json.loads(run("align -s ACGTAGC ACCGAGACC --edit-string SSISISSIDS --format json").out)
    assert (row["aligned_query"], row["aligned_target"]) == ("AC-G-TA-GC", "ACCGAGAC-C")
    assert row["distance"] == 5
    assert run("align -s ACG AC --edit-string SSS").refuses("S + I is 3", "has 2")
    assert run("align -s ACG AC --edit-string SSX").refuses("'X'", code=2)


@pytest.mark.parametrize("mode", ["infix", "local"])
def test_samtools_reads_both_strands(mode, run, write, tool):
    rng = random.Random(5)
    genome = random_sequence(rng, 900)
    read = genome[300:330] + genome[332:360] + "N" + genome[361:380] + "TT" + genome[380:420]
    read = "C" * 9 * (mode == "local") + read
    write("ref.fa", {"chr": genome})
    write("reads.fa", {"plus": read, "minus": reverse_complement(read)})
    run(f"align reads.fa ref.fa -c dna-affine --mode {mode} --strand both --format sam -o out.sam")
    plus, minus = samtools_records(tool, "out.sam", "ref.fa")
    assert (plus[:3], minus[:3]) == (["plus", "0", "chr"], ["minus", "16", "chr"])
    for record in (plus, minus):
        clipped = int(record[5].split("S")[0]) if "S" in record[5] else 0
        assert int(record[3]) - clipped == 301 - 9 * (mode == "local")
        assert (record[9], record[11]) == (read, "NM:i:5")


def test_the_pretty_alignment_fits_80_columns_and_counts_down_the_reverse_strand(run, write):
    gene = read_fasta(EXAMPLES / "16s.fasta")["E_coli"]
    write("in.fa", {"a_name_that_is_far_too_long": gene[:150], "b": reverse_complement(gene)})
    lines = run("align in.fa --mode infix --strand both").out.splitlines()
    assert max(map(len, lines)) <= 80
    assert (lines[5].split()[1], lines[-1].split()[-1]) == (str(len(gene)), str(len(gene) - 149))


def test_what_is_too_large_or_does_not_fit_together_is_refused(run):
    assert run("align --table -s", "A" * 300, "C" * 400).refuses("301 x 401", "--format tsv")
    assert run("align --count -s", "A" * 6000, "C" * 6000).refuses("whole table")
    assert run("align -s AC AG --table --format sam").refuses("--table", code=2)
    assert run("align -s hello help --format sam").refuses("only DNA")
    assert run("align -s AC AG --mode overlap --reward 3 --count").refuses("--reward")


def test_a_reward_gives_a_global_alignment_a_score(run):
    command = "align -s ACGT ACGA --format tsv"
    assert run(command).columns("score") == [""]
    assert run(command, "--reward", 2).columns("distance", "score") == ["1 7"]


@pytest.mark.parametrize(("limit", "is_noted"), [(2, True), (3, False)])
def test_a_list_is_noted_just_when_it_is_cut_short(limit, is_noted, run):
    result = run(f"align -s AAA AA --all --limit {limit} --format tsv")
    assert len(result.rows) == limit
    assert ("more optimal alignments" in result.err) == is_noted


def test_the_table_of_a_local_alignment_holds_scores(run):
    row = json.loads(run("align -s TAC AC --mode local --reward 1 --table --format json").out)
    assert row["table"] == [[0, 0, 0], [0, 0, 0], [0, 1, 0.5], [0, 0.5, 2]]


def test_sam_marks_later_records_and_notes_altered_names(run, write):
    write("q.fa", {"p": "ACGT", "q": "ACGA"})
    write("t.fa", {"a(1)": "ACGT", "b": "ACGG"})
    result = run("align q.fa t.fa --format sam")
    records = [" ".join(line.split("\t")[:3]) for line in result.out.splitlines() if line[0] != "@"]
    assert records == ["p 0 a_1_", "p 256 b", "q 0 a_1_", "q 256 b"]
    assert result.err.count("are altered") == 1


def test_paf_places_a_reverse_alignment_on_the_forward_strand(run):
    fields = run("align -s AACG CGTTGGGGG --mode infix --strand both --format paf").out.split("\t")
    assert fields[:9] == ["seq1", "4", "0", "4", "-", "seq2", "9", "0", "4"]


DNA_SCORES = (
    "--match 1 --mismatch -1 --gap -1",
    {"match_score": 1, "mismatch_score": -1, "gap_score": -1},
)
BLOSUM50 = {"substitution_matrix": substitution_matrices.load("BLOSUM50")}


@pytest.mark.parametrize("command", ["align", "align --mode local", "local-matches --top 1"])
@pytest.mark.parametrize(
    ("query", "target", "options", "scores"),
    [
        ("GATTACA", "GCATGCG", *DNA_SCORES),
        ("GATTACA", "GCATGCU", DNA_SCORES[0] + " --alphabet text", DNA_SCORES[1]),
        ("HEAGAWGHEE", "PAWHEAE", "-c blosum50 --gap 8", BLOSUM50 | {"gap_score": -8}),
        (
            *("HEAGAWGHEE", "PAWHEAE", "-c blosum50 --gap 2 --gap-open 10"),
            BLOSUM50 | {"open_gap_score": -12, "extend_gap_score": -2},
        ),
    ],
)
def test_each_cell_of_a_table_of_scores_is_biopythons(query, target, options, scores, command, run):
    line = f"{command} -s {query} {target} {options} --strand forward --table --scores"
    table = np.array(json.loads(run(line, "--format", "json").out)["table"])
    is_local, peer = "local" in command, biopython_aligner("global", **scores)

    def score(a, b):
        if a and b:
            return peer.score(a, b)
        return peer.open_gap_score + (len(a + b) - 1) * peer.extend_gap_score if a + b else 0

    assert table.shape == (len(query) + 1, len(target) + 1)
    for (i, j), cell in np.ndenumerate(table):
        # A local cell has the best score of any two suffixes of its prefixes.
        starts = np.ndindex(i + 1, j + 1) if is_local else [(0, 0)]
        assert cell == max(score(query[k:i], target[m:j]) for k, m in starts)


def test_a_table_of_scores_says_when_it_reads_u_as_t(run):
    result = run(f"align -s GATTACA GCATGCU {DNA_SCORES[0]} --table --scores")
    assert "7 A   -7   -5   -3   -1" in result.out
    assert "--alphabet text" in result.err


def test_scores_are_refused_where_there_are_none(run):
    assert run("align -s AC AG --table --scores").refuses("only costs", "--match")
    assert run("align -s AC AG --match 1 --scores").refuses("--table", code=2)
    assert run("align -s AC AG --match 1 --table --scores --mode infix").refuses("infix", code=2)
    assert run("local-matches -s AC AG --scores").refuses("--table", code=2)
    sellers = run("local-matches -s AC AG --method sellers --table --scores")
    assert sellers.refuses("--scores", code=2)
