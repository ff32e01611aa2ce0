"""Dots, masks, stops and frameshift signs, and the warnings for a doubtful guess."""

import random

import pytest

from seqdist_cli.engine.sequences.alphabet import AMINO_ACIDS
from tests.support import random_sequence

COUNT = "matrix in --method columns --model count --format tsv"


def relatives(letters="ACGT", length=120):
    rng = random.Random(1)
    gene = random_sequence(rng, length, letters)
    return {
        name: "".join(rng.choice(letters) if rng.random() < 0.1 else one for one in gene)
        for name in ("ant", "bee", "cod", "doe")
    }


def dotted(rows, reference="ant"):
    return {
        name: "".join(
            "." if a == b and name != reference else a
            for a, b in zip(row, rows[reference], strict=True)
        )
        for name, row in rows.items()
    }


def masked(rows, sign, width=30):
    return {
        name: row[: 9 * i] + sign * width + row[9 * i + width :] if i else row
        for i, (name, row) in enumerate(rows.items())
    }


def as_lines(rows):
    return "".join(f"{name:10}{row}\n" for name, row in rows.items())


def as_phylip(rows):
    return f"{len(rows)} {len(rows['ant'])}\n{as_lines(rows)}"


FORMS = {
    "fasta": dict,
    "phylip": as_phylip,
    "clustal": lambda rows: f"CLUSTAL\n\n{as_lines(rows)}",
    "nexus": lambda rows: f"#NEXUS\nbegin data; matrix\n{as_lines(rows)};\nend;\n",
}


@pytest.fixture
def counts(run, write):
    def counts(content, options=""):
        write("in", content)
        return run(f"{COUNT} {options}")

    return counts


@pytest.mark.parametrize("letters", ["ACGT", AMINO_ACIDS])
@pytest.mark.parametrize("form", FORMS)
def test_dots_under_a_whole_first_row_repeat_it(form, letters, counts):
    rows = relatives(letters)
    result = counts(FORMS[form](dotted(rows)))
    assert result.out == counts(rows).out
    assert "first record's letter" in result.err and "Warning" not in result.err


def test_dots_repeat_a_first_row_that_was_read_in_an_earlier_block(counts):
    rows = {name: row * 5000 for name, row in relatives().items()}
    assert counts(dotted(rows)).out == counts(rows).out


def test_each_alignment_in_a_file_has_its_own_first_row(counts):
    first = relatives()
    second = {name: row[::-1] for name, row in first.items()}
    result = counts(as_phylip(dotted(first)) + as_phylip(dotted(second)), "-q")
    assert result.out == counts(as_phylip(first) + as_phylip(second)).out
    assert "Warning: in holds several alignments with the same names" in result.err


def test_dots_among_equal_letters_are_gaps(counts):
    rows = relatives()
    as_gaps, result = counts(masked(rows, "-")).out, counts(masked(rows, "."))
    assert (result.out, result.err) == (as_gaps, "")
    assert "may be a gap" in counts(as_phylip(masked(rows, ".")), "-q").err
    result = counts(as_phylip(masked(rows, ".")), "--dots gap")
    assert (result.out, result.err) == (as_gaps, "")


def test_mixed_evidence_on_dots_gets_a_warning_that_an_option_settles(counts):
    rows = relatives()
    given = dotted(rows)
    given["bee"] = rows["bee"][:3] + given["bee"][3:]
    assert "Warning: in: dots are read as gaps" in counts(given, "-q").err
    result = counts(given, "--dots first")
    assert (result.out, result.err) == (counts(rows).out, "")
    assert "'cod'. If so, put that record first" in counts(dotted(rows, "cod"), "-q").err
    assert counts(dotted(rows, "cod"), "--dots first").refuses("'ant' has dots itself")
    assert counts(given | {"elk": "A.GT"}, "--dots first").refuses("'elk' differs in length")


def test_unaligned_records_have_no_first_row_to_repeat(run, write):
    write("in", {"a": "ACGTACGTAC", "b": "....T....."})
    assert run("distance in").columns("target_length") == ["10"]
    result = run("distance in --unaligned -q")
    assert (result.columns("target_length"), "--dots first" in result.err) == (["1"], True)


def test_tree_obeys_the_option_for_dots(run, write):
    rows = relatives()
    expected = run("tree", write("gaps", masked(rows, "-"))).out
    assert run("tree --dots gap", write("in", as_phylip(masked(rows, ".")))).out == expected


@pytest.mark.parametrize("sign", "Xx*!")
@pytest.mark.parametrize("form", ["fasta", "phylip"])
def test_masks_in_a_dna_alignment_are_missing_data(form, sign, counts):
    rows = relatives()
    result = counts(FORMS[form](masked(rows, sign)))
    assert result.out == counts(masked(rows, "N")).out
    assert "Warning" not in result.err


def test_unaligned_dna_stays_dna_however_much_is_masked(run, write):
    gene = relatives()["ant"]
    write("in", {"a": gene, "b": gene[:20] + "X" * 90 + gene[110:-1]})
    assert run("distance in --strand both").columns("distance") == ["91"]
    assert run("distance in --ambiguous match").columns("distance") == ["1"]


def test_a_peptide_with_unknown_residues_is_no_masked_dna(run, write):
    write("patterns", {f"p{i}": "CXXC" for i in range(12)})
    write("t", {"t": "MKLECPECGKLF"})
    assert run("find-pattern -k 0 patterns t").columns("start") == ["5"] * 12


@pytest.mark.parametrize("sign", "*!")
def test_signs_of_an_alignment_are_refused_in_unaligned_dna(sign, run, write):
    rows = masked(relatives(), sign, 1)
    write("even", rows)
    write("ragged", rows | {"elk": "ACGT"})
    assert run("distance even").columns("target_length")[0] == "119"
    assert run("distance even --unaligned").refuses("record 'bee', position 10", sign)
    assert run("distance ragged").refuses("record 'bee', position 10", "--aligned")
    assert run("distance ragged --aligned").columns("target_length")[0] == "119"


def test_frameshifts_and_stops_leave_protein_rows_their_width(counts):
    rows = relatives(AMINO_ACIDS)
    given = {name: row + "*" for name, row in masked(rows, "!", 1).items()}
    assert counts(given).out == counts(masked(rows, "-", 1)).out


@pytest.mark.parametrize("as_file", [False, True])
@pytest.mark.parametrize(
    ("pattern", "target", "start"),
    [("C..C", "MKLCCQECPECGKF", "5"), (".G[AT].TC", "CCGATCCCGACTCCC", "8")],
)
def test_a_dot_in_a_pattern_is_any_letter(pattern, target, start, as_file, run, write):
    given = [write("p", {"p": pattern})] if as_file else ["-p", pattern]
    result = run("find-pattern -k 0 --strand forward", *given, write("t", {"t": target}))
    assert result.columns("start", "cigar")[0] == f"{start} {len(pattern.replace('[AT]', 'W'))}="
    assert result.err == ""


@pytest.mark.parametrize(
    ("extra", "options", "phrase", "settled"),
    [
        ("ELPQ" * 25, "", "read as protein, though", "--alphabet protein"),
        ("ELPQ" * 3, "", "letters such as E, L or P", "--alphabet dna"),
        ("RYKM" * 150, "", "both IUPAC nucleotide codes and", "--alphabet dna"),
        ("ACGT", "-c blosum62", "to suit the scheme", "--alphabet protein"),
        ("ELPQ" * 150, "-c ts-tv", "is a scheme for DNA", "--alphabet protein"),
    ],
    ids=lambda value: value[:12],
)
def test_a_doubtful_alphabet_gets_a_warning(extra, options, phrase, settled, run, write):
    write("in", relatives() | {"elk": extra})
    assert phrase in run(f"distance in -q {options}").err
    assert run(f"distance in -q {options} {settled}").err == ""


def test_lines_that_are_not_one_wrapped_sequence_get_a_warning(run, write):
    write("t", {"t": "ACGT"})
    write("several", "ACGT" * 15 + "\nACGT\n" + "ACGT" * 15 + "\n")
    write("short", "ACGTAC\nAGGTAC\nACGTTC\n")
    write("one", ("ACGT" * 15 + "\n") * 3 + "ACGT\n")
    for name in ("several", "short"):
        assert "several sequences" in run(f"distance {name} t -q").err
    assert run("distance one t -q").err == run("distance several -q --input-format bare").err == ""
