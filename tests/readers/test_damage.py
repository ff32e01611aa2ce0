"""Whatever befalls a file, a reader gives a result or one clean error."""

import gzip

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from seqdist_cli.readers.sequences import fasta
from tests.readers.sequences.samples import SAMPLES as FORMATS
from tests.readers.sequences.test_sequences import SAME

MATRIX = "3\na 0 1 2\nb 1 0 2.5\nc 2 2.5 0\n"
SCHEME = 'substitution: 2\nindel: 3\nsymmetric: true\ncosts:\n  A: &r {G: 1, "-": 2.5}\n  C: *r\n'
SEQUENCES = "matrix in"
SAMPLES = {
    **{form: (SEQUENCES, SAME[form]) for form in ("clean", "fastq", "genbank", "embl", "utf-16")},
    **{form: (SEQUENCES, SAME[form]) for form in ("gzip members", "bzip2", "xz", "zstd")},
    **{f"{form} sequences": (SEQUENCES, content) for form, content in FORMATS.items()},
    "bare": ("composition in good.fa", "ACGTTGCA\nGGTACA\n"),
    "text": ("align in --alphabet text", ">a\nsome words\n>b\nmore wörds\n"),
    "lines": ("distance in --input-format lines", "ACGT\nword\n"),
    "scheme": ("distance good.fa -c in", SCHEME),
    "scored scheme": ("costs in", "scores: BLOSUM62\ngap_open: 11\ngap_extend: 1\n"),
    "score matrix": ("costs scores.yaml", "  A  C\nA  2 -1\nC -1  3\n"),
    "phylip": ("tree in --midpoint", MATRIX),
    "packed phylip": ("tree in", gzip.compress(MATRIX.encode(), mtime=0)),
    "tsv": ("tree in", "name\ta\tb\na\t0\t1\nb\t1\t0\n"),
    "pairs": ("tree in", "query\ttarget\tdistance\na\tb\t1\na\tc\t2\nb\tc\t2\n"),
    "json": ("tree in", '{"name": "a", "a": 0, "b": 1}\n{"name": "b", "a": 1, "b": 0}\n'),
    "nexus": ("tree in", f"#NEXUS\nBEGIN DISTANCES;\nDIMENSIONS NTAX=3;\nMATRIX{MATRIX[1:]};\n"),
    "newick": ("tree in --midpoint --format pretty", "(('a b':1,b:2e0)90:3,[note]c:3,d:4);"),
    "names map": ("tree good.phy --names-map in", "a\tAlpha one\nb\tBeta\n"),
}
PIECES = [
    b"",
    b"\n",
    b"\r",
    b"\t",
    b" ",
    b"\0",
    b"\xff",
    b"\xef\xbb\xbf",
    b"nan",
    b"1e999",
    b"9" * 30,
]
PIECES += [bytes([sign]) for sign in b">@+-*&:;,.'\"(){}[]#0Aa"]
EDITS = st.tuples(
    st.integers(0, 10_000),
    st.sampled_from([0, 0, 1, 1, 2, 9, 10_000]),
    st.sampled_from(PIECES) | st.binary(max_size=3),
)


@pytest.mark.parametrize("form", SAMPLES)
@settings(max_examples=60)
@given(edits=st.lists(EDITS, min_size=1, max_size=4))
def test_damaged_input_gives_a_result_or_a_clean_error(form, edits, run, write):
    check_damaged(form, edits, run, write)


@pytest.mark.parametrize("form", ["clean", "utf-16", "bare"])
@settings(max_examples=60)
@given(edits=st.lists(EDITS, min_size=1, max_size=4))
def test_so_does_fasta_that_is_long_enough_for_the_kernel(form, edits, run, write, monkeypatch):
    monkeypatch.setattr(fasta, "LARGE_INPUT", 0)
    check_damaged(form, edits, run, write)


def check_damaged(form, edits, run, write):
    command, content = SAMPLES[form]
    content = content.encode() if isinstance(content, str) else content
    for position, removed, added in edits:
        position %= len(content) + 1
        content = content[:position] + added + content[position + removed :]
    write("in", content)
    write("good.fa", {"a": "ACGTAC", "b": "AGGTC"})
    write("good.phy", MATRIX)
    write("scores.yaml", "scores: in\ngap_extend: 1\n")
    result = run(command)
    assert result.refuses() if result.failed else (result.out or "Note:" in result.err)
