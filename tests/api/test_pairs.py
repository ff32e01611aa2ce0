"""The Python functions on pairs give what their commands print."""

import json
import logging
import pickle
import random
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from Bio import SeqIO
from Bio.Align import PairwiseAligner
from Bio.Seq import Seq
from Bio.SeqRecord import SeqRecord

import seqdist_cli as sd
from tests.support import EXAMPLES, mutated, random_sequence, read_fasta, reverse_complement

GENES, GLOBINS = EXAMPLES / "16s.fasta", EXAMPLES / "globins.fasta"
RNG = random.Random(1)
LONG = random_sequence(RNG, 6000)
PAIRS = [
    ("kitten", "sitting"),
    ("Kitten", "kitten"),
    ("acgu", "ACGT"),
    ("", ""),
    ("", "ACG"),
    ("word", ""),
    ("AC-GT", "ACGT"),
    ("ACGTACGTAC GT", "acgtacgtacgt"),
    ("ACGTACGTAR", "acgtacgtaY"),
    ("ACGTRYRYAC", "acgtRYRYacgt"),
    ("a.b c", "a-b c"),
    ("cafe\u0301", "caf\u00e9s"),
    ("".join(map(chr, range(0x4E00, 0x4F40))), "".join(map(chr, range(0x4E10, 0x4F50)))),
    (LONG[:100], LONG[100:200]),
    (LONG[:900], LONG[50:700].lower()),
    (LONG, mutated(RNG, LONG, 200)),
]


def assert_same(table, result):
    """The command counts from 1, rounds some numbers, and leaves unknown ones empty."""
    assert list(pd.DataFrame(table).columns) == result.out.splitlines()[0].split("\t")
    assert result.rows
    for ours, theirs in zip(table.rows(), result.rows, strict=True):
        assert_same_row(ours, theirs)


def assert_same_row(ours, theirs):
    for name, cell in theirs.items():
        if isinstance(ours[name], str):
            assert ours[name] == cell
        elif not cell:
            assert ours[name] is None or np.isnan(ours[name])
        else:
            near = {"evalue": {"rel": 0.01, "abs": 0}, "bits": {"abs": 0.051}}
            expected = pytest.approx(float(cell), **near.get(name, {"abs": 1e-4}))
            assert ours[name] + name.endswith("start") == expected


@pytest.mark.parametrize("costs", ["unit", "blum"])
@pytest.mark.parametrize(("a", "b"), PAIRS, ids=range(len(PAIRS)))
def test_distance_equals_its_command(a, b, costs, run):
    for flag in ("", "--normalize"):
        row = json.loads(run(f"distance -s -c {costs} --format json {flag} --", a, b).out)
        ours = sd.distance(a, b, costs=costs, normalize=bool(flag))
        assert ours == pytest.approx(row["distance"], abs=1e-4 if flag else 0)


@pytest.mark.parametrize("costs", ["unit", "blum", "ts-tv", "dna-affine", "blosum62"])
def test_the_shortcut_agrees_with_the_workflow_also_on_what_it_says(costs, caplog):
    def outcome(a, b, **more):
        caplog.clear()
        with warnings.catch_warnings(record=True, action="always") as said:
            try:
                value = sd.distance(a, b, costs=costs, **more)
            except sd.DataError as error:
                value = str(error)
        return value, list(caplog.messages), [str(one.message) for one in said]

    caplog.set_level(logging.INFO, "seqdist")
    rng = random.Random(costs)
    for _ in range(150):
        letters = "ACGT" * rng.choice([0, 1, 8]) + "".join(rng.sample("acuNRYEWXIx*?-. é", 2))
        a, b = (random_sequence(rng, rng.choice([0, 3, 12, 70, 300]), letters) for _ in "ab")
        if (a + b).isascii() and rng.random() < 0.3:
            a, b = Seq(a), Seq(b)
        # Only the workflow takes `threads`.
        assert outcome(a, b) == outcome(a, b, threads=1), (a, b)


def test_costs_may_be_keywords_a_mapping_or_a_file_and_changes_are_seen(write):
    assert sd.distance("ACGT", "AGT", indel=2.5) == 2.5
    assert sd.distance("ACGT", "ACGN", ambiguous="match") == 0
    assert sd.distance("AAAC", "GTTT", strand="both") == 0
    costs = {"substitution": 3, "indel": 2}
    assert sd.distance("ACGT", "ACCT", costs=costs) == 3
    costs["substitution"] = 0.5
    assert sd.distance("ACGT", "ACCT", costs=costs) == 0.5
    for cost in (1, 1.25):
        path = write("costs.yaml", f"substitution: {cost}\nindel: 2\n")
        assert sd.distance("ACGT", "ACCT", costs=path) == cost


def test_cdist_equals_its_command_for_each_kind_of_input(run, write):
    genes = {name: letters[:200] for name, letters in read_fasta(GENES).items()}
    path = write("genes.fa", genes)
    expected = np.array(run("distance -c ts-tv", path, GENES).columns("distance"), float)
    records = list(SeqIO.parse(path, "fasta"))
    for queries in (path, str(path), genes, records, iter(genes.values()), [path]):
        found = sd.cdist(queries, GENES, costs="ts-tv", threads=2)
        assert np.array_equal(found, expected.reshape(len(genes), -1))
    assert sd.cdist(["kitten"], ["sitting", "mitten", ""]).tolist() == [[3, 1, 6]]
    assert sd.cdist(["sitting", "mitten"], ["kitten"]).tolist() == [[3], [1]]


def test_cdist_keeps_the_order_across_many_tiles():
    rng = random.Random(2)
    words = [random_sequence(rng, rng.randint(1, 30)) for _ in range(2100)]
    found = sd.cdist(words[:700], words)
    for i, j in [(rng.randrange(700), rng.randrange(2100)) for _ in range(200)]:
        assert found[i, j] == sd.distance(words[i], words[j])


@pytest.mark.parametrize("mode", ["global", "infix", "overlap", "local"])
@pytest.mark.parametrize("reverse", [False, True])
def test_align_equals_its_command(mode, reverse, run):
    query, target = LONG[:60], "GGGG" + mutated(random.Random(3), LONG[:60], 6) + "TT"
    target = reverse_complement(target) if reverse else target
    command = f"align -s {query} {target} -c blum --mode {mode} --strand both"
    found = sd.align(query, target, mode=mode, costs="blum", strand="both")
    assert found.strand == "+-"[reverse]
    assert_same_row(vars(found), run(command, "--format", "tsv").rows[0])
    # Only the command works out the E-value of a local alignment.
    assert str(found).split("\n\n")[1:] == run(command).out.rstrip().split("\n\n")[1:]
    assert mode == "local" or str(found) + "\n" == run(command).out
    assert pickle.loads(pickle.dumps(found)) == found
    row = json.loads(run(command, "--format", "json").out)
    rows = [row["aligned_target"], row["aligned_query"]]
    if reverse:
        rows = [str(Seq(one).reverse_complement()) for one in rows]
    assert list(found.to_biopython()) == rows


def test_textbook_scores_give_one_of_biopythons_alignments():
    query, target = SeqRecord(Seq("GATTACA"), "q"), Seq("GCATGCG")
    found = sd.align(query, target, match=1, mismatch=-1, gap=-1)
    theirs = PairwiseAligner(match_score=1, mismatch_score=-1, gap_score=-1).align(
        target, query.seq
    )
    ours = found.to_biopython()
    assert (found.query, found.score, ours.score) == ("q", theirs.score, theirs.score)
    assert ours.coordinates.tolist() in [one.coordinates.tolist() for one in theirs]


def test_empty_alignments():
    assert sd.align("", "ACG").cigar == "3D"
    assert sd.align("AAAA", "CCCC", mode="local").score == 0
    assert sd.align("", "").distance == 0


def test_local_matches_equals_its_command(run):
    assert_same(sd.local_matches(GLOBINS, top=2), run("local-matches --top 2", GLOBINS))
    assert_same(sd.local_matches(GLOBINS, evalue=0.01), run("local-matches --evalue 0.01", GLOBINS))
    repeats = LONG[:40] + LONG[100:130] + reverse_complement(LONG[:40]) + LONG[:40]
    for other in (repeats, LONG[:70]):
        ours = sd.local_matches(repeats, other, min_length=20)
        assert_same(ours, run("local-matches --min-length 20 -s", repeats, other))
    assert len(pd.DataFrame(sd.local_matches(repeats, LONG[:70], min_score=1000))) == 0


def test_find_pattern_equals_its_command(run, write):
    primers = ["GTGYCAGCMGCCGCGGTAA", "GGACTACNVGGGTWTCTAAT"]
    found = sd.find_pattern(primers, GENES, max_distance=2)
    assert_same(found, run("find-pattern -k 2 -p", primers[0], "-p", primers[1], GENES))
    assert set(found["strand"]) == {"+", "-"}
    named = dict(zip("fr", primers, strict=True))
    found = sd.find_pattern(named, read_fasta(GENES), indels=False)
    assert_same(found, run("find-pattern --no-indels", write("primers.fa", named), GENES))
    (hit,) = sd.find_pattern(Seq("GATTACA"), ["CCGATTACACC"], max_distance=0).rows()
    assert (hit["start"], hit["end"], hit["match"]) == (2, 9, "GATTACA")
    assert pd.DataFrame(sd.find_pattern("GATTACA", ["CCCCCCCC"], max_distance=0)).shape == (0, 8)


def test_ani_equals_its_command(run, write):
    rng = random.Random(4)
    genomes = {"a": LONG, "b": mutated(rng, LONG, 60), "c": random_sequence(rng, 6000)}
    paths = [write(f"genomes/{name}.fa", {name: letters}) for name, letters in genomes.items()]
    for given in (genomes, paths, paths[0].parent):
        assert_same(sd.ani(given), run("ani genomes"))
    found = sd.ani(paths[0], paths[1:], min_ani=95)
    assert found["target"].tolist() == ["b"]


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: sd.distance(1, "A"), TypeError, "^a takes"),
        (lambda: sd.distance("A", "C", costs=3), TypeError, "costs"),
        (lambda: sd.distance("A", "C", costs="none"), sd.DataError, "no such file or preset"),
        (lambda: sd.distance("A", "C", normalise=True), TypeError, "normalise"),
        (lambda: sd.distance("A", "C", normalize="no"), TypeError, "normalize"),
        (lambda: sd.cdist([], ["A"]), ValueError, "queries"),
        (lambda: sd.cdist(["A"], ["A"], threads=0), ValueError, "threads"),
        (lambda: sd.align("A", "C", mode="semi"), ValueError, "mode"),
        (lambda: sd.align("word", "ward", strand="both"), sd.DataError, "strand='both'"),
        (lambda: sd.local_matches("A", "C", top=0), ValueError, "top"),
        (lambda: sd.local_matches("A", "C", evalue=0), ValueError, "evalue"),
        (lambda: sd.find_pattern("A", ["C"], max_distance=-1), ValueError, "max_distance"),
        (lambda: sd.find_pattern([], ["C"]), ValueError, "pattern"),
        (lambda: sd.ani(GENES, min_ani=0.95), ValueError, "min_ani"),
    ],
)
def test_a_bad_argument_is_named(call, error, words):
    with pytest.raises(error, match=words):
        call()


def test_a_warning_points_to_the_caller_and_nothing_is_printed(capfd):
    with pytest.warns(sd.DataWarning, match="strand='both'") as said:
        sd.align(LONG[:500], reverse_complement(LONG[:500]))
    assert said[0].filename == __file__
    assert capfd.readouterr() == ("", "")


def test_calls_from_several_threads_do_not_disturb_each_other():
    def work(seed):
        rng = random.Random(seed)
        letters = ["ACGT", "abcdefgh", "αβγδ"][seed % 3]
        a, b = (random_sequence(rng, 40, letters) for _ in "ab")
        return (
            [sd.distance(a[:size], b, indel=1 + seed % 5) for size in range(40)],
            sd.cdist([a, b], [b]).tolist(),
            sd.align(a, b).cigar,
            list(sd.find_pattern(a[5:15], [a, b]).rows()),
            list(sd.local_matches(a, b, top=2).rows()),
        )

    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(work, range(24))) == list(map(work, range(24)))
