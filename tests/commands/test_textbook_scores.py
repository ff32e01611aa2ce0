"""--match, --mismatch, --gap and matrices by name, against Biopython's aligner."""

import random

import pytest
from Bio.Align import PairwiseAligner, substitution_matrices

from seqdist_cli.api.costs import scheme_options_of
from seqdist_cli.engine.context import Context
from seqdist_cli.errors import DataError

PROTEIN = "ACDEFGHIKLMNPQRSTVWY"


def matrix(name):
    return {"substitution_matrix": substitution_matrices.load(name)}


def plain(match, mismatch):
    return {"match_score": match, "mismatch_score": mismatch}


def best_score(query, target, mode, scores, opening, gap):
    aligner = PairwiseAligner(**scores, open_gap_score=-opening - gap, extend_gap_score=-gap)
    if mode == "local":
        aligner.mode = "local"
    if mode == "overlap":
        aligner.end_gap_score = 0
    return aligner.score(query, target) if target else -opening - gap * len(query)


@pytest.mark.parametrize("mode", ["global", "local", "overlap", "infix"])
@pytest.mark.parametrize(
    ("options", "letters", "scores", "opening", "gap"),
    [
        ("--match 1 --mismatch -1 --gap -1", "ACGTN", plain(1, -1), 0, 1),
        ("--match 2 --mismatch 3 --gap 2 --gap-open 5", "ACGT", plain(2, -3), 5, 2),
        ("--match 0 --gap 1.5", "ACGT", plain(0, -1), 0, 1.5),
        ("--match 3 --mismatch 0 --gap 0", "ACGT", plain(3, 0), 0, 0),
        ("--gap -2 --alphabet protein", PROTEIN, plain(1, -1), 0, 2),
        ("--match 2.5 --alphabet text", "abcAé7", plain(2.5, -1), 0, 1),
        ("-c blosum50 --gap 8", PROTEIN, matrix("BLOSUM50"), 0, 8),
        ("-c blosum62 --gap -4", PROTEIN, matrix("BLOSUM62"), 0, 4),
        ("-c Pam250 --gap 1 --gap-open 9", PROTEIN, matrix("PAM250"), 9, 1),
        ("-c blosum50", PROTEIN, matrix("BLOSUM50"), 14, 1),
        ("-c nuc.4.4", "ACGT", matrix("NUC.4.4"), 9, 1),
    ],
)
def test_scores_equal_biopythons(options, letters, scores, opening, gap, mode, run, write):
    rng = random.Random(3)
    texts = ["".join(rng.choices(letters, k=rng.randint(4, 24))) for _ in range(5)]
    texts += [texts[0][:6] + texts[1] + texts[0][6:]]
    write("in.fa", {str(index): text for index, text in enumerate(texts)})
    result = run(f"align in.fa in.fa --mode {mode} --format tsv {options}")
    pairs = [(query, target) for query in texts for target in texts]
    if mode == "infix":
        # This mode chooses the target's part by distance, and aligns the query with all of that.
        spans = zip(result.columns("target_start"), result.columns("target_end"), strict=True)
        pairs = [(a, b[int(i) - 1 : int(j)]) for (a, b), (i, j) in zip(pairs, spans, strict=True)]
    expected = [best_score(*pair, mode, scores, opening, gap) for pair in pairs]
    assert list(map(float, result.columns("score"))) == expected


@pytest.mark.parametrize(("mode", "score"), [("global", "1"), ("local", "28"), ("overlap", "25")])
def test_the_example_of_durbin_and_others(mode, score, run):
    result = run(f"align -s HEAGAWGHEE PAWHEAE -c blosum50 --gap 8 --mode {mode} --format tsv")
    assert result.columns("score") == [score]


@pytest.mark.parametrize(
    ("options", "note"),
    [
        ("--match 2", "match 2, mismatch -1, gap -1"),
        ("--match 1 --mismatch 3 --gap 2", "--mismatch is a penalty"),
        ("-c pam250", "loses 11 + 1 * n"),
    ],
)
def test_what_was_chosen_is_said(options, note, run):
    assert note in run(f"align -s HEAGAWGHEE PAWHEAE {options}").err


def test_nothing_is_said_of_a_full_set_of_scores(run):
    assert not run("align -s GATTACA GCATGCT --match 1 --mismatch -1 --gap 1").err


@pytest.mark.parametrize(
    ("options", "phrase"),
    [
        ("--match 1 -c blosum50", "--costs does not go with --match"),
        ("--mismatch 0 --substitution 0", "--substitution does not go with --mismatch"),
        ("--gap 1 --indel 1", "--indel does not go with --gap"),
        ("--gap 1 -c ts-tv", "ts-tv has costs"),
        ("--match -1", "negative"),
    ],
)
def test_contradictions_are_refused(options, phrase, run):
    assert phrase in run(f"align -s ACGT AGT {options}").exits(2).err


def test_a_file_comes_before_a_matrix_of_its_name(run, write):
    write("pam250", "substitution: 7\nindel: 9")
    assert run("distance -s ACGT ACGA -c pam250").columns("distance") == ["7"]


def test_a_matrix_of_codons_is_refused(run):
    assert run("costs schneider").refuses("codons")


def test_a_mapping_is_read_like_a_file(write):
    path = write("s.yaml", "substitution: 2\nindel: 0.1\nsymmetric: false\ncosts: {A: {G: 1}}")
    document = {"substitution": 2, "indel": 0.1, "symmetric": False, "costs": {"A": {"G": 1}}}
    options = scheme_options_of(document, gap_open=3)
    assert options in {scheme_options_of(document, gap_open=3.0)}
    document["costs"]["A"]["G"] = -1
    ours, theirs = options.read(Context()), scheme_options_of(path, gap_open=3).read(Context())
    assert (ours.entries, ours.deletion, ours.gap_open) == (theirs.entries, 100_000, 3_000_000)
    with pytest.raises(DataError, match=r"costs\['costs'\]\['A'\]\['G'\]: -1 is negative"):
        scheme_options_of(document).read(Context())


@pytest.mark.parametrize(
    ("keyword", "value", "error"),
    [
        ("indel", -1, ValueError),
        ("gap", 1 / 3, ValueError),
        ("match", "1", TypeError),
        ("ambiguous", "yes", ValueError),
        ("costs", 3, TypeError),
        ("gaps", 1, TypeError),
    ],
)
def test_a_bad_keyword_is_named(keyword, value, error):
    with pytest.raises(error, match=keyword):
        scheme_options_of(**{"costs": None, keyword: value})
