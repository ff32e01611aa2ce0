import json
import random
import subprocess
from decimal import Decimal
from itertools import groupby, islice

import pytest

from seqdist_cli.jobs import pair_tiles
from tests import literal
from tests.support import (
    EXAMPLES,
    SEQDIST,
    mutated,
    random_sequence,
    random_weights,
    read_fasta,
    read_tsv,
    reverse_complement,
    uniform_weights,
)

WORDS = {"a": "ACGTACGT", "b": "ACGTACGA", "c": "TTTT", "d": "ACGAACGA"}


def test_the_table_of_sellers_1974(run):
    assert json.loads(run("distance -s acbba abca --table --format json").out)["table"] == [
        [0, 1, 2, 3, 4],
        [1, 0, 1, 2, 3],
        [2, 1, 1, 1, 2],
        [3, 2, 1, 2, 2],
        [4, 3, 2, 2, 3],
        [5, 4, 3, 3, 2],
    ]


def test_the_table_of_blum_and_kretschmer(run):
    row = json.loads(run("distance -s ATGAACG TCAAT -c blum --table --format json").out)
    assert row["distance"] == 10
    assert row["table"] == [
        [0, 2, 4, 6, 8, 10],
        [2, 3, 5, 4, 6, 8],
        [4, 2, 4, 6, 7, 6],
        [6, 4, 5, 7, 9, 8],
        [8, 6, 7, 5, 7, 9],
        [10, 8, 9, 7, 5, 7],
        [12, 10, 8, 9, 7, 8],
        [14, 12, 10, 11, 9, 10],
    ]


def test_the_drawn_table_marks_both_optimal_paths_without_colour(run):
    lines = run("distance -s AG T -c blum --table --format pretty").out.splitlines()
    assert lines[5:12] == [
        "      0   1",
        "      -   T",
        "0 -  [0]← 2",
        "      ⇑ ⇖",
        "1 A  [2] [3]",
        "      ↑ ⇖ ⇑",
        "2 G   4  [5]",
    ]


@pytest.mark.parametrize(
    ("name", "scheme"),
    [("16s_300", scheme) for scheme in ("unit", "blum", "ts-tv", "dna-affine")]
    + [("proteins_300", "unit"), ("proteins_300", "blosum62")],
)
def test_real_distances_are_the_expected_ones(name, scheme, run, write, real, instruction_set):
    write("in.fa", dict(list(read_fasta(real / f"data/{name}.fa.gz").items())[:30]))
    expected = read_tsv(real / f"expected/{name}.first30.tsv")
    assert run(f"distance in.fa -c {scheme}").columns("query", "target", "distance") == [
        f"{row['query']} {row['target']} {row[scheme]}" for row in expected
    ]


@pytest.mark.parametrize("seed", range(6))
def test_decimal_asymmetric_affine_costs_are_exact(seed, run, write):
    rng = random.Random(seed)
    weights = random_weights(rng, 10 ** (1 + seed), gap_open=seed % 2 * 7)
    write("s.yaml", weights.as_yaml(f"e-{1 + seed}"))
    queries = {f"q{i}": random_sequence(rng, rng.randint(0, 30)) for i in range(9)}
    targets = {f"t{i}": random_sequence(rng, rng.randint(0, 30)) for i in range(3)}
    rows = run("distance -c s.yaml", write("q.fa", queries), write("t.fa", targets)).rows
    assert [Decimal(row["distance"]).scaleb(1 + seed) for row in rows] == [
        literal.distance(query, target, weights)
        for query in queries.values()
        for target in targets.values()
    ]


@pytest.mark.parametrize(
    ("arguments", "distance"),
    [
        ("AAA CCC --substitution 0.1", "0.3"),
        ("AAAA AA --indel 2.5 --gap-open 5", "10"),
        ("acgu ACGT", "0"),
        ("AC-GT ACGT", "0"),
        ("Hello hello", "1"),
        ("naïve naive", "1"),
        ("acgt ACGT --alphabet text", "4"),
        ("ACNT ACGT", "1"),
        ("ACNT ACGT --ambiguous match", "0"),
        ("R Y --ambiguous match --alphabet dna -c ts-tv", "2"),
        ("K M --ambiguous match --alphabet dna -c ts-tv", "1"),
        ("MKU* mkx -c blosum62", "0"),
        ("AAC AA --normalize", "0.3333333333"),
    ],
)
def test_literals(arguments, distance, run):
    assert run(f"distance -s {arguments}").columns("distance") == [distance]


def test_empty_sequences(run):
    assert run("distance -c dna-affine -s", "", "ACG").columns("distance") == ["12"]
    assert run("distance --normalize -s", "", "").columns("distance") == ["0"]


@pytest.mark.parametrize("costs", ["", "--substitution 3 --indel 2"])
def test_text_may_have_hundreds_of_different_letters(costs, run, write):
    rng = random.Random(1)
    letters = "".join(map(chr, range(0x4E00, 0x4E00 + 300)))
    words = [letters[:150], letters[140:], mutated(rng, letters[:150], 9, letters)]
    weights = uniform_weights(*((3, 2) if costs else (1, 1)), letters=letters)
    rows = run(f"distance - --input-format lines {costs}", stdin="\n".join(words)).rows
    assert len(rows) == 3
    for row in rows:
        assert int(row["distance"]) == literal.distance(row["query"], row["target"], weights)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("", ["a b 1", "a c 6", "a d 2", "b c 7", "b d 1", "c d 8"]),
        ("-k 1.5", ["a b 1", "b d 1"]),
        ("-k 0.25 --normalize", ["a b 0.125", "a d 0.25", "b d 0.125"]),
        ("--nearest 1", ["a b 1", "b a 1", "c a 6", "d b 1"]),
        ("--nearest 2 -k 1", ["a b 1", "b a 1", "b d 1", "d b 1"]),
        ("w.fa --paired", ["a a 0", "b b 0", "c c 0", "d d 0"]),
    ],
)
def test_which_pairs_are_reported(options, expected, run, write):
    write("w.fa", WORDS)
    assert run(f"distance w.fa {options}").columns("query", "target", "distance") == expected


def test_a_result_without_rows_still_has_its_header(run):
    result = run("distance -s AAAA CCCC -k 1")
    assert (result.code, result.out) == (
        0,
        "query\ttarget\tdistance\tquery_length\ttarget_length\n",
    )


def test_both_strands_take_the_nearer_one(run, write):
    gene = random_sequence(random.Random(2), 200)
    write("q.fa", {"q": gene})
    write("t.fa", {"same": gene[1:], "turned": reverse_complement(gene[2:])})
    result = run("distance q.fa t.fa --strand both")
    assert result.columns("distance", "strand") == ["1 +", "2 -"]


def test_a_word_list_makes_a_spelling_suggester(run, write):
    write("words.txt", "believe\nrelieve\nice cream\nreceive\n")
    result = run(
        "distance - words.txt --input-format lines --nearest 1", stdin="ice crem\nrecive\n"
    )
    assert result.columns("target") == ["ice cream", "receive"]


@pytest.mark.parametrize("options", ["", "--normalize", "-k 4", "--strand both"])
def test_the_nearest_are_the_first_of_all_pairs_in_order(options, run, write, monkeypatch):
    monkeypatch.setattr(pair_tiles, "_PAIRS_IN_A_TILE", 40)
    rng = random.Random(5)
    write("q.fa", {f"q{i}": random_sequence(rng, rng.randint(0, 9)) for i in range(4)})
    write("t.fa", {f"t{i}": random_sequence(rng, rng.randint(0, 12)) for i in range(90)})
    rows = run(f"distance q.fa t.fa {options}").rows
    rows.sort(key=lambda row: (row["query"], float(row["distance"])))
    wanted = [row for _, own in groupby(rows, lambda row: row["query"]) for row in islice(own, 3)]
    assert run(f"distance q.fa t.fa {options} --nearest 3 -j 2").rows == wanted


def test_many_pairs_come_in_input_order_for_any_thread_count(run, write):
    rng = random.Random(3)
    words = {f"w{i}": random_sequence(rng, rng.randint(0, 12)) for i in range(700)}
    write("w.fa", words)
    result = run("distance w.fa -j 1")
    assert result.out == run("distance w.fa -j 3").out
    rows = result.rows
    assert [(row["query"], row["target"]) for row in rows] == [
        (f"w{i}", f"w{j}") for i in range(700) for j in range(i + 1, 700)
    ]
    unit = uniform_weights(1, 1)
    for row in rng.sample(rows, 300):
        expected = literal.distance(words[row["query"]], words[row["target"]], unit)
        assert int(row["distance"]) == expected


def test_errors_name_the_cause_and_the_mend(run, write):
    write("w.fa", WORDS)
    write("one.fa", {"x": "ACGT"})
    genes, globins = EXAMPLES / "16s.fasta", EXAMPLES / "globins.fasta"
    assert run("distance ACGT ACGA").refuses("ACGT: no such file", "-s")
    assert run("distance", genes, globins).refuses("looks like DNA", "protein", "--alphabet")
    assert run("distance --strand both", globins).refuses("needs DNA")
    assert run("distance w.fa one.fa --paired").refuses("one.fa ends after 1")
    assert run("distance --table --format pretty", genes).refuses("cells", "--format tsv")
    assert run("distance w.fa --indel 1,5").refuses("decimal comma", code=2)
    assert run("distance - -").refuses("only once", code=2)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("-k 1", ["near 1"]),
        ("-k 0.25 --normalize", ["near 0.25"]),
        ("--strand both", ["near 1", "turned 0"]),
    ],
)
def test_paired_records_follow_the_bound_and_the_strand(options, expected, run, write):
    write("q.fa", {"near": "AACA", "turned": "AACA"})
    write("t.fa", {"a": "AACC", "b": "TGTT"})
    assert run(f"distance q.fa t.fa --paired {options}").columns("query", "distance") == expected


@pytest.mark.parametrize("pair", ["AAAA AAAACCCC", "AAAACCCC AAAA"])
def test_a_normalized_bound_goes_by_the_longer_length(pair, run):
    assert run(f"distance --normalize -k 0.5 -s {pair}").columns("distance") == ["0.5"]
    assert run(f"distance --normalize -k 0.49 -s {pair}").rows == []


def test_one_querys_nearest_is_chosen_among_all_targets(run, write, monkeypatch):
    monkeypatch.setattr("seqdist_cli.workflows.pairs.batches._BYTES_FOR_ONE_QUERY", 1)
    write("q.fa", {"q": "ACGT"})
    write("targets/1.fa", {"far": "TTTT"})
    write("targets/2.fa", {"near": "ACGA"})
    assert run("distance q.fa targets --nearest 1").columns("target", "distance") == ["near 1"]


@pytest.mark.parametrize("command", ["distance", "align"])
def test_the_table_is_that_of_the_nearer_strand(command, run):
    row = json.loads(run(f"{command} -s AACG CGTT --strand both --table --format json").out)
    assert row["strand"] == "-"
    assert row["table"] == [[abs(i - j) for j in range(5)] for i in range(5)]


@pytest.mark.parametrize("command", ["distance", "align --format tsv"])
def test_a_lone_record_is_noted(command, run, write):
    result = run(command, write("in.fa", {"a": "ACGT"}))
    assert result.rows == []
    assert "one record, and so no pairs" in result.err


def test_a_plot_of_the_first_of_several_pairs_is_noted(run, write):
    assert run("distance -s ACG AG --plot p.svg").err == ""
    result = run("distance --plot p.svg", write("w.fa", WORDS))
    assert result.err == "Note: p.svg shows only the first pair.\n"


def test_dna_that_is_read_as_protein_is_noted(run, write):
    write("w.fa", WORDS)
    assert "w.fa looks like DNA, but is read as protein" in run("distance w.fa -c blosum62").err
    assert run("distance w.fa -c blosum62 --alphabet protein").err == ""


@pytest.mark.parametrize("records", [2, 5000])
@pytest.mark.parametrize(("first", "is_noted"), [("", True), ("a", False)])
def test_a_record_without_a_name_is_noted(tmp_path, records, first, is_noted):
    """A large file keeps its headers as one text, and a small one as strings."""
    names = [first, *(f"r{number}" for number in range(1, records))]
    (path := tmp_path / "reads.fa").write_text("".join(f">{name}\nACGTACGT\n" for name in names))
    done = subprocess.run(
        [SEQDIST, "distance", path, path, "--paired"], capture_output=True, text=True, check=True
    )
    assert ("records without a name are numbered" in done.stderr) == is_noted
