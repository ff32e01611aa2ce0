"""Files as real programs write them, and the rarer parts of each format."""

import random
import subprocess
import time
from contextlib import suppress

import pytest

from seqdist_cli.engine.context import Context
from seqdist_cli.engine.sequences.alphabet import AMINO_ACIDS
from seqdist_cli.errors import DataError
from seqdist_cli.readers.sequences.formats import read_blocks
from seqdist_cli.readers.sequences.source import Source
from tests.readers.sequences.samples import SAMPLES, records_of
from tests.support import random_sequence

HEADERS = [
    "sp|P02240.2|LGB2_LUPLU_and_a_long_tail Leghemoglobin-2 OS=Lupinus luteus (yellow) [x] SV=2",
    "bee COI",
    "muscle alignment protein (partial) 1.5",
    "doe 12",
]


@pytest.fixture(params=["ACGT", AMINO_ACIDS], ids=["dna", "protein"])
def genes(request, write):
    gene = random_sequence(random.Random(3), 150, request.param)
    genes = {one: gene[: 20 + 25 * i] + gene[26 + 26 * i :] for i, one in enumerate(HEADERS)}
    write("genes.fa", genes)
    return genes


def output_of(*command, folder, stdin=b""):
    return subprocess.run(command, cwd=folder, input=stdin, capture_output=True, check=True).stdout


def aligned_records(path):
    """The whole header and the letters of each row, which must all have one width."""
    blocks = read_blocks(str(path), "auto", Context(), is_text=False)
    rows = [pair for one in blocks for pair in zip(one.headers, one.sequences, strict=True)]
    assert len({len(row) for _, row in rows}) == 1
    return [(header, row.upper().replace("-", "")) for header, row in rows]


@pytest.mark.parametrize("form", ["fasta", "clu", "msf"])
def test_what_kalign_writes(form, genes, tool, write, tmp_path):
    command = tool("kalign"), "-f", form
    output_of(*command, "-i", "genes.fa", "-o", "saved", folder=tmp_path)
    piped = output_of(*command, folder=tmp_path, stdin=(tmp_path / "genes.fa").read_bytes())
    for path in (tmp_path / "saved", write("with a banner", piped)):
        assert aligned_records(path) == list(genes.items())


def test_what_muscle_writes(genes, tool, run, tmp_path):
    command = tool("muscle"), "-align", "genes.fa", "-threads", "1", "-output"
    output_of(*command, "one", folder=tmp_path)
    assert dict(aligned_records(tmp_path / "one")) == genes
    output_of(*command, "ensemble", "-replicates", "2", folder=tmp_path)
    assert run("matrix ensemble").refuses("muscle -maxcc")


@pytest.mark.parametrize("options", ["", "--clustalout", "--phylipout --namelength 45"])
def test_what_mafft_writes_for_long_headers(options, genes, tool, write, tmp_path):
    written = output_of(tool("mafft"), "--quiet", *options.split(), "genes.fa", folder=tmp_path)
    found = aligned_records(write("in", written))
    assert [letters for _, letters in found] == list(genes.values())
    assert [header.split()[0] for header, _ in found][1:] == ["bee", "muscle", "doe"]


@pytest.fixture
def seqret(genes, tool, write, tmp_path):
    def seqret(form):
        write("rows.fa", {header: row.ljust(150, "-") for header, row in genes.items()})
        command = tool("seqret"), "-auto", "-stdout", "-osformat", form, "rows.fa"
        return write("in", output_of(*command, folder=tmp_path))

    return seqret


@pytest.mark.parametrize(
    "form",
    "clustal phylip phylipnon nexus nexusnon msf mega meganon pir genbank gff3".split(),  # noqa: SIM905
)
def test_what_emboss_writes_for_long_headers(form, genes, seqret):
    assert [letters for _, letters in aligned_records(seqret(form))] == list(genes.values())


@pytest.mark.parametrize("form", ["gcg", "gff2", "hennig86", "mase", "sam", "selex", "treecon"])
def test_other_formats_of_emboss_are_named(form, seqret, run):
    assert run("matrix", seqret(form)).refuses("which is not read", "Convert it to FASTA")


def nexus(after="", before_matrix="", matrix="a ACGTRYKMB\nb ACGTRYKMB"):
    return (
        "#NEXUS\nbegin taxa; dimensions ntax=2; taxlabels a b; end;\nbegin characters; title one;\n"
        f"dimensions nchar=9; {before_matrix} matrix\n{matrix}\n;\nend;\n{after}"
    )


def assumptions(commands):
    sets = "begin sets; charset 'third place' = 3-.\\3; charset both = 1 third_place both; end;"
    return nexus(f"{sets}\nbegin assumptions; {commands}; end;")


@pytest.mark.parametrize(
    ("content", "kept"),
    [
        (assumptions("exset * bad = 1 - 3 9"), "TRYKM"),
        (assumptions("EXSET*bad=1-.\\3"), "CGRYMB"),
        (assumptions("exset * bad = BOTH 8"), "CTRK"),
        (assumptions("exset * bad = all\\2"), "CTYM"),
        (assumptions("exset * bad (VECTOR) = 1100 00001"), "GTRYKM"),
        (assumptions("exset * old = 1; exset * new = 2; exset unused = 3"), "AGTRYKMB"),
        (assumptions("exset * untitled = "), "ACGTRYKMB"),
        (nexus(before_matrix="eliminate 2-8;"), "AB"),
        (nexus("begin assumptions; exset * x = 9; end;", "eliminate 1;"), "CGTRYKM"),
    ],
)
def test_nexus_leaves_out_excluded_columns(content, kept, write):
    assert records_of(write("in", content)) == [("a", kept), ("b", kept)]


@pytest.mark.parametrize(
    "command", ["exset * x (CHARACTERS = one) = 1-7", "link characters = one; exset * x = 1-7"]
)
def test_an_exset_belongs_to_the_matrix_that_it_names(command, write):
    second = "begin characters; dimensions nchar=3; matrix a TTT b TTT; end;"
    found = records_of(write("in", nexus(f"{second} begin assumptions; {command}; end;")))
    assert [letters for _, letters in found] == ["MB", "MB", "TTT", "TTT"]


def test_excluded_columns_are_never_passed_over_in_silence(run):
    def matrix(command, options=""):
        return run(f"matrix - {options}", stdin=assumptions(command))

    assert "excludes 3 of the 9 columns" in matrix("exset * x = 1-3").err
    assert "EXCLUDE on line 10" in matrix("exclude 1-3").err
    assert "'5-10' is neither" in matrix("exset * x = 5-10", "-q").err
    assert "'typo' is neither" in matrix("exset * x = typo", "-q").err
    assert matrix("exset * x = all").refuses("line 10", "every column")


UNALIGNED = "#NEXUS\nbegin unaligned; format datatype=dna; matrix\n'a, b' AC\nG{A,G},\nc ACG;\nend;"
PROKKA = (
    "LOCUS       NODE_1_cov_7.1212 bp   DNA linear\nACCESSION   \nVERSION\n"
    "FEATURES             Location/Qualifiers\nORIGIN\n        1 acgtacgtac gt\n//\n"
)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (nexus(matrix="2 AAAAAAAAA\n1 CCCCCCCCC"), "b AAAAAAAAA a CCCCCCCCC"),
        (
            nexus(matrix="2 AAAAAAAAA 1 CCCCCCCCC").replace("a b;", "2 1;"),
            "2 AAAAAAAAA 1 CCCCCCCCC",
        ),
        (
            nexus("", "format interleave;", "'x y' AAAA\nb CCCC\n\n2 TTTTT\nX_y GGGGG"),
            "x_y AAAAGGGGG b CCCCTTTTT",
        ),
        (UNALIGNED, "a,_b ACGR c ACG"),
        ("#mega\n!Title x;\n#a ACG\n#b ACGTT\n", "a ACG b ACGTT"),
        ("CLUSTAL\n\nliver-1.1 AC GT\nmuscle-1.1 AC -T\n", "liver-1.1 ACGT muscle-1.1 AC-T"),
        ("CLUSTAL\n\na COI    ACGT 4\nb COI    AC-T 3\n", "a ACGT b AC-T"),
        ("Kalign (3.3.5) alignment\n\na x AC\na y AC\n\na x GT\na y -T\n", "a ACGT a AC-T"),
        ("2 4\nmuscle-1.1 ACGT\nb AC-T\n", "muscle-1.1 ACGT b AC-T"),
        ("2 4\nseq 1     AC 2\nseq 2     AC 2\n\n3 GT\n3 -T\n", "seq_1 ACGT seq_2 AC-T"),
        ("2 4\nsample_0001 ACGT 4\n7 AC-T 4\n", "sample_0001 ACGT 7 AC-T"),
        ("2 4\na acgt\nb ac-t\n1\n(a,b);\nAligned by hand in May\n", "a ACGT b AC-T"),
        ("2 4\na ACGT\nb AC-T\n2 1\n(a,b);\n", "a ACGT b AC-T"),
        (PROKKA, "NODE_1_cov_7.12 ACGTACGTACGT"),
    ],
)
def test_rarer_layouts(content, expected, write):
    assert " ".join(map(" ".join, records_of(write("in", content)))) == expected


@pytest.mark.parametrize(
    "content",
    [
        "2 4\na ACGT\nb AC-T\nc ACGA\n(a,b,c);\n",
        "2 4\na ACG 3\nb ACT 3\n",
        "#mega\n!Title x;\n#a ACGTT\n#b ACG",
        PROKKA.replace(" gt\n", " g\n"),
    ],
)
def test_the_rarer_layouts_do_not_hide_damage(content, run):
    assert run("matrix -", stdin=content).refuses()


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (SAMPLES["nexus"], True),
        (">a\nAC-T\n>b\nACGT\n", False),
        (UNALIGNED, False),
        ("#mega\n!Title x;\n#a ACG\n#b ACGTT\n", False),
        ("2 2\na AC\nb AG\n2 3\nc ACG\nd AGG\n", False),
    ],
)
def test_only_rows_of_one_length_have_an_alignment_format(content, expected, write):
    source = Source.file(str(write("in", content)), "auto", Context(), is_text=False)
    assert source.has_alignment_format == expected


@pytest.mark.parametrize(
    "start", ["ID   x", "LOCUS  ", "CLUSTAL\na ", "2 4\na ", "#mega\n!Format "]
)
@pytest.mark.parametrize("piece", ["1", " ", "; ", "("])
def test_a_long_run_of_one_sign_is_read_quickly(start, piece, write):
    path, began = write("in", f"{start}{piece * 100_000}x\n"), time.process_time()
    for form in ("auto", "lines"):
        with suppress(DataError):
            records_of(path, form)
    assert time.process_time() - began < 1
