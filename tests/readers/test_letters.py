"""Which alphabet an input has, and what its odd letters mean."""

import random
import re
import unicodedata

import pytest

from seqdist_cli.engine.context import Context
from seqdist_cli.engine.sequences.alphabet import AMINO_ACIDS, GAP_CODE, Alphabet, Kind
from seqdist_cli.readers.sequences.inputs import Reader
from seqdist_cli.readers.sequences.source import Source
from tests.support import random_sequence, reverse_complement

PROTEIN = "MKTAYIAKQRQISFVKSHFSRQLEERLGLIEVQ"


@pytest.mark.parametrize(
    ("first", "second", "distance", "note"),
    [
        ("ARGYTKCAMSWA", "AAGCTGCAACTA", "0", "read as DNA"),
        ("argytkcamswa", "AAGCUGCAACUA", "0", "read as DNA"),
        ("ACGTACGTACGR", "ACGTACGTACGA", "0", None),
        ("ARGYTKCAMSWE", "AAGCTGCAACTE", "6", None),
        ("ACGTACGTEEAC", "ACGTACGTEEAA", "1", "83% of its letters"),
    ],
)
def test_a_file_of_iupac_codes_is_dna_and_a_close_call_is_noted(
    first, second, distance, note, run, write
):
    write("in.fa", {"a": first, "b": second})
    result = run("distance in.fa --ambiguous match")
    assert result.columns("distance") == [distance]
    assert note in result.err if note else result.err == ""


def test_half_of_the_letters_must_be_plain_unless_an_option_is_for_dna(run, write):
    write("half.fa", {"a": "ACRY", "b": "RYGT"})
    write("less.fa", {"a": "ARRY", "b": "RYYT"})
    assert "read as DNA" in run("distance half.fa").err
    assert "read as protein" in run("distance less.fa").err
    assert run("distance less.fa --strand both").columns("distance", "strand") == ["0 -"]


def test_a_clear_file_decides_for_a_doubtful_one(run, write):
    write("doubtful.fa", {"q": "GATASK"})
    write("protein.fa", {"t": PROTEIN})
    write("dna.fa", {"t": "CCCCGATAGGCCCC"})
    assert "blosum62" in (as_protein := run("align doubtful.fa protein.fa --mode local")).out
    assert "same kind as protein.fa" in as_protein.err
    as_dna = run("align doubtful.fa dna.fa --mode infix --ambiguous match --format tsv")
    assert (as_dna.columns("distance"), "same kind as dna.fa" in as_dna.err) == (["0"], True)
    assert run("distance dna.fa protein.fa").refuses("looks like DNA")


@pytest.mark.parametrize(
    ("options", "distance"),
    [
        ("", "2"),
        ("--ambiguous match", "0"),
        ("-c ts-tv", "2"),
        ("-c dna-affine", "4"),
        ("--strand both", "1"),
    ],
)
def test_literals_become_dna_only_for_an_option_that_needs_it(options, distance, run):
    result = run(f"distance -s GGACTACHVGGGTWTCTAAT GGACTACNVGGGTWTCTAAt {options}")
    assert result.columns("distance") == [distance]
    assert ("read as DNA" if options else "read as text") in result.err


def test_no_option_is_ignored_in_silence(run, write):
    assert run("distance -s abcacac bcab").err == ""
    assert "no effect" in run("distance -s kitten sitting --ambiguous match").err
    write("in.fa", {"a": PROTEIN, "b": PROTEIN[1:]})
    assert "ts-tv is a scheme for DNA" in run("distance in.fa -c ts-tv").err


def test_inosine_matches_any_base(run, write):
    write("t.fa", {"t": "TTTT" + reverse_complement("GGTACAGGCTGG") + "TTTT"})
    result = run("find-pattern -p GGIACIGGITGI t.fa")
    assert result.columns("start", "strand", "distance", "cigar") == ["5 - 0 12="]
    assert "inosine" in result.err
    assert run("distance -s GGIAC GGTAC --ambiguous match").columns("distance") == ["0"]
    write("m.fa", {"a": "GGIACGGTACGG", "b": "GGTACGGTACGG"})
    assert run("matrix m.fa --ambiguous match --format tsv").columns("a") == ["0", "0"]
    assert run("matrix m.fa --format tsv").columns("a") == ["0", "1"]


def test_inosine_leaves_the_digest_of_other_checkpoints_as_it_was(run, write, tmp_path):
    write("in.fa", {"a": "ACGTACGTACGN", "b": "ACGTACGTACGA"})
    run("matrix in.fa --ambiguous match --checkpoint kept")
    assert "41e1cf9d26516a6b" in (tmp_path / "kept/checkpoint.json").read_text()


@pytest.mark.parametrize(("odd", "plain"), [("AC??GT?CGTAC", "ACNNGTNCGTAC"), ("MK?LF?", "MKXLFX")])
def test_a_question_mark_is_an_unknown_letter(odd, plain, run, write):
    result = run("distance", write("in.fa", {"a": odd, "b": plain}))
    assert (result.columns("distance"), "'?' is read as" in result.err) == (["0"], True)
    assert run("distance -s what? whatN").columns("distance") == ["1"]


def test_a_final_dot_is_a_stop_and_no_gap(run, write):
    result = run("distance", write("in.fa", {"a": PROTEIN + ".", "b": PROTEIN}))
    assert result.columns("distance") == ["0"]
    assert "its stop" in result.err and "gap" not in result.err


def test_text_is_compared_in_nfc(run, write):
    composed, apart = (unicodedata.normalize(form, "résumé") for form in ("NFC", "NFD"))
    assert run("distance -s", composed, apart).columns("distance", "target_length") == ["0 6"]
    write("words", f"e\n\u0301x\n{apart}\n")
    assert run("distance words --input-format lines").columns("query_length") == ["1", "1", "2"]
    write("s.yaml", "substitution: 9\nindel: 9\ncosts: {\u212b: {A: 1}}")
    assert run("distance -c s.yaml -s \u00c5 A").columns("distance") == ["1"]


def test_the_columns_of_an_alignment_are_kept_on_request(write):
    path = write("in.fa", {"a": "MK-LF*-", "b": "M.~LFEE"})
    alphabet = Alphabet(Kind.PROTEIN)
    records = Reader(alphabet, keep_gaps=True).read(
        [Source.file(str(path), "auto", Context(), is_text=False)]
    )
    assert list(map(alphabet.decode, records.sequences)) == ["MKLF", "MLFEE"]
    rows = [
        "".join("-" if c == GAP_CODE else alphabet.letters[c] for c in row)
        for row in records.aligned
    ]
    assert rows == ["MK-LF--", "M--LFEE"]


@pytest.mark.parametrize("letters", ["ACGT", AMINO_ACIDS])
@pytest.mark.parametrize("as_file", [False, True])
def test_choices_in_a_pattern_match_as_in_a_regular_expression(letters, as_file, run, write):
    rng = random.Random(1)
    target = random_sequence(rng, 3000, letters)
    write("t.fa", {"t": target})
    unknown = "N" if letters == "ACGT" else "X"

    def position():
        some = "".join(rng.sample(letters, 2))
        return rng.choice([some[0], f"[{some}]", f"[^{some}]", unknown])

    patterns = sorted(
        {f"{rng.choice(letters)}{position()}{position()}{position()}" for _ in range(12)}
    )
    write("p.fa", {pattern: pattern.lower() for pattern in patterns})
    given = ["p.fa"] if as_file else [word for pattern in patterns for word in ("-p", pattern)]
    found = run("find-pattern -k 0 --mode local --strand forward", *given, "t.fa")
    expected = [
        f"{pattern} {match.start() + 1} 4="
        for pattern in patterns
        for match in re.finditer(f"(?={pattern[0]}{pattern[1:].replace(unknown, '.')})", target)
    ]
    assert found.columns("pattern", "start", "cigar") == expected != []


def test_a_choice_costs_what_its_cheapest_letter_does(run, write):
    write("t.fa", {"t": "WWWWRNESWWWW"})

    def distance(pattern):
        return int(
            run(f"find-pattern -p {pattern} t.fa -c blosum62 --gap-open 0 --no-indels").rows[0][
                "distance"
            ]
        )

    assert distance("R[DE]ES") == min(distance("RDES"), distance("REES")) > 0
    assert "RXES" in run("find-pattern -p R[DE]ES t.fa --show-alignments").out
    assert "brackets are plain letters" in run("find-pattern -s R[DE]ES MKRDES").err


@pytest.mark.parametrize(
    ("pattern", "phrase"), [("A[CG", "out of place"), ("A[^N]", "no letter"), ("A[CE]", "no base")]
)
def test_a_malformed_choice_is_named(pattern, phrase, run, write):
    assert run("find-pattern -p", pattern, write("t.fa", {"t": "ACGT"})).refuses(pattern, phrase)


@pytest.mark.parametrize(
    "command",
    ["local-matches --top 1", "local-matches --top 1 --method sellers", "align --mode local"],
)
@pytest.mark.parametrize("options", ["", "--ambiguous match"])
def test_runs_of_unknown_letters_earn_no_local_score(command, options, run, write):
    shared = random_sequence(random.Random(1), 30)
    write("in.fa", {"a": "N" * 200, "b": "N" * 200 + shared})
    assert {row["score"] for row in run(f"{command} in.fa {options} --format tsv").rows} <= {"0"}
    write("in.fa", {"a": shared[:15] + "NN" + shared[15:], "b": shared[:15] + "NN" + shared[15:]})
    (score,) = run(f"{command} in.fa {options} --format tsv").columns("score")
    assert score == ("9.24" if options else "9.9")


def test_a_record_that_outgrows_the_memory_is_refused(run, write, monkeypatch):
    monkeypatch.setattr("seqdist_cli.readers.sequences.source._FEW_LETTERS", 1000)
    write("one.fa", {"long": "ACGT" * 1_000_000})
    assert run("find-pattern -p GGG one.fa --max-memory 3M").refuses("the record 'long'", "3 MB")
    write("many.fa", {f"r{i}": "ACGT" * 1000 for i in range(500)})
    assert run("matrix many.fa --max-memory 3M").refuses("holding the first")
