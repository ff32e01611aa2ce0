import pytest

BASE = "substitution: 2\nindel: 3\n"


@pytest.mark.parametrize(
    ("text", "phrases"),
    [
        ("substituton: 1\nindel: 1", ["line 1", "Did you mean 'substitution'"]),
        (BASE + "indel: 4", ["line 3", "repeated from line 2"]),
        (BASE + "insertion: 4", ["line 3", "contradicts 'indel'"]),
        (BASE + "costs:\n  A: {G: 1}\n  G: {A: 2}", ["line 5", "mirror on line 4"]),
        (BASE + "costs:\n  A: {G: 1}\n  a: {g: 2}", ["line 5", "another cost"]),
        (BASE + "costs:\n  A: {A: 1}", ["line 4", "itself"]),
        (BASE + "costs:\n  AG: {C: 1}", ["line 4", "not one letter"]),
        (BASE + "costs:\n  A: {G: 1,5}", ["line 4", "decimal comma", "1.5"]),
        (BASE + "costs:\n\tA: {G: 1}", ["line 4", "tabs"]),
        (BASE + "costs: [A, G]", ["line 3", "a list"]),
        (BASE + "gap_open: 0,5", ["line 3", "decimal comma"]),
        (BASE + "gap_open: -1", ["line 3", "negative"]),
        (BASE + "gap_open: .nan", ["line 3", "not a number"]),
        (BASE + "gap_open: 0.1234567", ["line 3", "six decimal places"]),
        (BASE + "gap_open: 1e7", ["line 3", "above 1,000,000"]),
        (BASE + "gap_extend: 1", ["line 3", "'scores'"]),
        (BASE + "symmetric: maybe", ["line 3", "true or false"]),
        (BASE + "scores: BLOSUM62", ["line 1", "contradicts 'scores'"]),
        ("substitution: 1\ninsertion: 1", ["line 2", "'deletion'"]),
        ("scores: BLOSUM63\ngap_extend: 1", ["line 1", "BLOSUM62"]),
        ("scores: BLOSUM62", ["line 1", "gap_extend"]),
        ("indel: 1\ncosts: {A: {C: 1, G: 1}}", ["no cost for C to G"]),
        ("name: x", ["'substitution' and 'indel'"]),
        (">a\nACGT", ["s.yaml"]),
        ("", ["not a cost scheme"]),
    ],
)
def test_a_fault_is_refused_with_its_line(text, phrases, run, write):
    write("s.yaml", text)
    assert run("distance -s ACGT AGCT -c s.yaml").refuses("s.yaml", *phrases)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le"])
def test_schemes_as_people_save_them(encoding, run, write):
    text = BASE + "costs:\n  a: {g: 1e-1}\n  N: {Y: 0.25}\n  u: {c: .5}\n"
    write("s.yaml", text.replace("\n", "\r\n").encode(encoding))
    assert run("distance -s ANT GYC -c s.yaml --alphabet dna").columns("distance") == ["0.85"]


def test_an_ncbi_matrix_file_is_found_beside_the_scheme(run, write):
    write("own/m.txt", "# scores\n  A  C\nA  2 -1\nC -1  3\n")
    write("own/s.yaml", "scores: m.txt\ngap_open: 2\ngap_extend: 0.5")
    # S(A,A) = 9, S(B,B) = 5, and the best global score is 2 + 3 - (2 + 2 * 0.5).
    assert run("distance -s AAAC AC -c own/s.yaml").columns("distance") == ["10"]
    write("own/m.txt", "  A  C\nA  2 -1\nC -1\n")
    assert run("costs own/s.yaml").refuses("m.txt, line 3")


def test_an_unknown_preset_lists_the_known_ones(run):
    assert run("costs tstv").refuses("ts-tv")
