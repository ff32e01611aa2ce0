import random
import re
import subprocess

import pytest
from Bio import AlignIO
from Bio.Align import MultipleSeqAlignment
from Bio.Seq import Seq
from Bio.SeqRecord import SeqRecord

from seqdist_cli.engine.context import Context
from seqdist_cli.errors import DataError
from seqdist_cli.readers.sequences.formats import SEQUENCE_FORMATS, read_blocks
from tests.readers.sequences.samples import ALIGNED, SAMPLES, records_of, rows
from tests.readers.sequences.test_sequences import SAME
from tests.support import ROOT, random_sequence

SAVED = {
    "clean": lambda text: text,
    "windows": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "blank rows": lambda text: "\n" + text.replace("\n", " \n\n"),
    "no blank rows": lambda text: text.replace("\n\n", "\n").rstrip(),
    "title": lambda text: "My genes, May 2020\n\n" + text,
}
NEXUS = "#NEXUS\nbegin data; dimensions ntax=2 nchar=4; format {};\nmatrix\n{}\n;\nend;\n"


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("form", SAMPLES)
def test_each_format_gives_its_columns(form, saved, write):
    assert records_of(write("in", SAVED[saved](SAMPLES[form]))) == ALIGNED


@pytest.mark.parametrize("form", ["fastq", "genbank", "embl"])
@pytest.mark.parametrize("saved", ["title", "blank rows"])
def test_the_older_formats_take_a_title_and_blank_rows(form, saved, write):
    changed = SAVED[saved](SAME[form].lstrip("\ufeff"))
    assert records_of(write("changed", changed)) == records_of(write("clean", SAME[form]))


@pytest.mark.parametrize("form", SAMPLES)
def test_files_joined_end_to_end_lose_no_record(form, write):
    assert records_of(write("in", SAMPLES[form] * 2)) == ALIGNED * 2


def test_several_alignments_are_noted(run):
    assert "several alignments" in run("matrix -", stdin=SAMPLES["stockholm"] * 2).err


@pytest.mark.parametrize("form", [form for form in SAMPLES if form not in ("clustal", "pir")])
def test_a_cut_file_is_whole_or_refused(form, write):
    """Clustal and PIR state no counts, so a cut between blocks or records cannot be seen."""
    content = SAMPLES[form]
    for stop in range(content.index("one"), len(content)):
        try:
            found = records_of(write("in", content[:stop]))
        except DataError:
            continue
        assert found == (ALIGNED[: len(found)] if form == "swiss" else ALIGNED), content[:stop]


def random_alignment(seed, count, length):
    rng = random.Random(seed)
    return [(f"taxon{i}", random_sequence(rng, length, "ACGT-")) for i in range(count)]


@pytest.mark.parametrize(
    "form", ["clustal", "phylip", "phylip-relaxed", "phylip-sequential", "stockholm", "nexus"]
)
def test_what_biopython_writes(form, tmp_path):
    for count, length in ((1, 7), (2, 50), (2, 100), (5, 61), (12, 1100)):
        expected = random_alignment(length, count, length)
        records = [SeqRecord(Seq(s), n, annotations={"molecule_type": "DNA"}) for n, s in expected]
        AlignIO.write(MultipleSeqAlignment(records), tmp_path / "in", form)
        assert records_of(tmp_path / "in") == expected


@pytest.mark.parametrize("letters", ["ACGT", "ACDEFGHIKLMNPQRSTVWY"])
@pytest.mark.parametrize(
    "form",
    "clustal phylip phylipnon nexus nexusnon msf mega meganon pir swiss embl genbank".split(),  # noqa: SIM905
)
def test_what_emboss_writes(form, letters, tool, write):
    if (form, letters == "ACGT") in (("swiss", True), ("embl", False)):
        letters = "ACGT" if form == "embl" else "MKVLW"  # Each holds only one kind.
    rng = random.Random(1)
    expected = {
        n: f"A{random_sequence(rng, 130, letters + '-')}A" for n in ("a", "tenletters", "3")
    }
    command = [tool("seqret"), "-auto", "-stdout", "-osformat", form, write("in.fa", expected)]
    version = ".1" if form == "embl" else ""
    found = records_of(write("in", subprocess.check_output(command)))
    assert found == [(name + version, letters) for name, letters in expected.items()]


@pytest.mark.parametrize("option", ["--clustalout", "--phylipout"])
def test_what_mafft_writes(option, tool, write):
    gene = random_sequence(random.Random(2), 150)
    genes = {f"Escherichia_coli_{i}": gene[: 40 * i] + gene[43 * i :] for i in range(3)}
    command = [tool("mafft"), "--quiet", "--retree", "1", option, write("in.fa", genes)]
    found = records_of(write("in", subprocess.check_output(command)))
    assert [letters.replace("-", "") for _, letters in found] == list(genes.values())
    assert {len(letters) for _, letters in found} == {150}


@pytest.mark.parametrize(
    "header",
    [
        "CLUSTAL O(1.2.4) multiple sequence alignment",
        "MUSCLE (3.8) multiple sequence alignment",
        "CLUSTAL FORMAT for T-COFFEE Version_11.00 [http://www.tcoffee.org], CPU=0.00 sec",
        "clustal",
    ],
)
def test_clustal_headers(header, write):
    content = f"{header}\n\nmuscle ACGT\nmafft  AC-T\n"
    assert records_of(write("in", content)) == [("muscle", "ACGT"), ("mafft", "AC-T")]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("2 4\nHomo sapieACGT\nPan       AC-T\n", "Homo_sapie ACGT Pan AC-T"),
        ("2 4\nHomo sapiens 1  ACGT\nPan\tAC-T\n", "Homo_sapiens_1 ACGT Pan AC-T"),
        (
            "2 4\na_long_name_1\nACGT\na_long_name_2\nAC-A\n",
            "a_long_name_1 ACGT a_long_name_2 AC-A",
        ),
        ("2 4\nx AC\ny AC\n\nx GT\ny -T\n", "x ACGT y AC-T"),
        ("2 4 S\nx AC\nGT\ny AC\n-T\n", "x ACGT y AC-T"),
        (
            NEXUS.format("datatype=dna", "'it''s [a];' A{A G}(CT)T 5'UTR ACGT"),
            "it's_[a]; ARYT 5'UTR ACGT",
        ),
        (NEXUS.format('datatype=protein equate="Z=E"', "a M{KR}ZT b MKET"), "a M?ET b MKET"),
        ('#mega\nTITLE: old\n\n#a AC "remark" GT\n#mega ..-.\n', "a ACGT mega AC-T"),
        (
            "MSF: 4 Type: P ..\nName: 1 Len: 4\nName: 2 Len: 2\n//\n1 4\n1 MKVL\n2 MK\n",
            "1 MKVL 2 MK--",
        ),
        (">P1;a\n\nMKV*\n>P1;b\nkinase\nMKVLWAAL*\n", "a MKV b MKVLWAAL"),
        (">P1;size=3\nMKVLW\nMK*\n", "P1;size=3 MKVLWMK*"),
        ("CLUSTAL W (1.83)\n2 4\n>a\nACGT\n", "a ACGT"),
    ],
)
def test_layouts_and_names(content, expected, write):
    assert " ".join(map(" ".join, records_of(write("in", content)))) == expected


@pytest.mark.parametrize(
    ("form", "old", "new", "phrases"),
    [
        ("phylip", "3 14", "3 15", ["line 2", "14 columns", "states 15"]),
        ("sequential phylip", "3 14", "4 14", ["line 1", "states 4", "there are 3"]),
        ("sequential phylip", "3 14", "2 14", ["line 1", "states 2", "there are 3"]),
        ("nexus", "ntax=3", "ntax=4", ["states 4", "there are 3"]),
        ("nexus", "= 14", "= 13", ["line 9", "states 13"]),
        ("nexus", "interleave=yes", "transpose", ["TRANSPOSE"]),
        ("nexus", "'one' :", "'one' .", ["first record"]),
        ("mega", "NSeqs=3", "NSeqs=2", ["states 2"]),
        ("mega", "NSites=14", "NSites=12", ["states 12"]),
        ("msf", "MSF: 14", "MSF: 15", ["states 15"]),
        ("msf", "Name: two", "Name: too", ["'two'", "Name:"]),
        ("stockholm", "SQ 3", "SQ 4", ["line 2", "states 4"]),
        ("stockholm", "//", "", ["'//'"]),
        ("clustal", "AGTT", "AGT", ["line 4, record 'two'", "13 columns"]),
        ("clustal", "AGTT", "AG%T", ["record 'two'", "'%'"]),
        ("swiss", "14 AA", "15 AA", ["line 1", "states 15"]),
        ("pir", "GTA*", "GT", ["line 9", "'*'"]),
        ("pir", "GTA*", "GTÄ*", ["line 9", "'Ä'"]),
    ],
)
def test_a_body_that_belies_its_header_is_refused(form, old, new, phrases, run):
    assert run("matrix -", stdin=SAMPLES[form].replace(old, new)).refuses(*phrases)


def test_phylip_that_fits_both_layouts_is_not_guessed(run):
    content = "2 14\nAlphaAlphaAC\nACGTACGTACGT\nGammaGammaAG\nACGTACGTACGA\n"
    assert run("matrix -", stdin=content).refuses("both layouts")
    assert run("distance -", stdin=content.replace("14", "14 S")).columns("distance") == ["2"]


@pytest.mark.parametrize(
    "content",
    [
        "3\nA 0 1 2\nC 1 0 2\nG 2 2 0\n",
        "3\nant\nbee 0.5\ncod 0.5 0.25\n",
        "3 3\nant 0 1 2\nbee 1 0 2\ncod 2 2 0\n",
        "name\ta\tb\na\t0\t1\nb\t1\t0\n",
        "((a:1,b:1):1,c:2);\n",
        "#NEXUS\nbegin distances; dimensions ntax=2; matrix a 0 b 1 0; end;\n",
        "#NEXUS\nbegin trees; tree t = (a,b,c); end;\n",
        "#mega\n!Format DataType=Distance;\n[1] #a\n[2] #b\n[1]\n[2] 0.5\n",
        "#mega\nTITLE: old\n#a\n#b\n\n0.5\n",
    ],
)
def test_a_matrix_or_tree_is_sent_to_its_command(content, run):
    assert run("distance -", stdin=content).refuses("'seqdist tree'")


def test_text_that_starts_like_an_alignment_stays_text(write):
    for content in ("12 34\nsome words\n", "Muscle (the tissue)\nis made of fibres\n"):
        assert records_of(write("in", content), is_text=True)[0][0] == "in"
    characters = "2 3\na 010\nb 011\n"
    assert records_of(write("in", characters), is_text=True) == [("a", "010"), ("b", "011")]


@pytest.mark.parametrize("accession", [".", "unknown", "<unknown id>", ""])
def test_genbank_without_an_accession_takes_its_locus(accession, write):
    content = re.sub("(ACCESSION   |VERSION     ).*", rf"\g<1>{accession}", SAME["genbank"])
    assert [name for name, _ in records_of(write("in", content))] == ["one", "two"]


def test_embl_without_an_accession_takes_its_own_name(write):
    content = re.sub("AC   .*", "AC   .;", SAME["embl"])
    submitted = re.sub(r"ID   (\w+)(.*\n.*\n)AC .*", r"ID   XXX\2AC   XXX;\nAC * _\1", content)
    for one in (content, submitted):
        assert [name for name, _ in records_of(write("in", one))] == ["one", "two"]


def test_a_sequence_between_flat_records_is_not_dropped(run):
    assert run("matrix -", stdin=SAME["genbank"] + ">x\nACGT\n").refuses("outside any record")


@pytest.mark.parametrize("form", ["clean", "title", "fastq", "genbank"])
def test_lines_leaves_a_file_with_headers_as_it_is(form, write):
    assert records_of(write("in", SAME[form]), "lines") == records_of(write("in", SAME[form]))


@pytest.mark.parametrize("words", ["@a\n@b\n", ">a\n>b\n", "a\n>\nb\n"])
def test_lines_that_only_start_like_headers_are_words(words, write):
    assert [name for name, _ in records_of(write("in", words), "lines")] == words.split()


def test_blocks_have_qualities_and_the_share_read(write):
    path = write("in", f"@r\n{'ACGT' * 250}\n+\n{'I#5!' * 250}\n" * 2500)
    blocks = list(read_blocks(str(path), "auto", Context(), is_text=False))
    assert [one for block in blocks for one in block.qualities] == ["I#5!" * 250] * 2500
    assert 0.3 < blocks[0].share_read < 0.6 < blocks[1].share_read < blocks[-1].share_read == 1


@pytest.mark.parametrize(
    "template",
    [
        ">a\nAC\n>{}\nAC\n",
        "@a\nAC\n+\nII\n@{}\nAC\n+\nII\n",
        "2 2\na AC\n{} AC\n",
        "#mega\n#a AC\n#{} AC",
    ],
)
def test_a_header_may_have_a_million_characters(template, write):
    assert len(records_of(write("in", template.format("x" * 10**6)))[1][0]) == 10**6
    with pytest.raises(DataError, match="million characters"):
        records_of(write("in", template.format("x" * (10**6 + 1))))


def test_alignments_in_a_folder_count_only_without_other_sequences(run, write):
    write("set/genes.aln", SAMPLES["clustal"])
    write("set/distances.phy", "2\na 0 0.5\nb 0.5 0\n")
    assert len(run("distance set").rows) == 3
    write("set/genes.fa", rows(">{}\n{}\n"))
    result = run("distance set")
    assert len(result.rows) == 3
    assert "skipped 2" in result.err


def test_the_manual_lists_each_format_with_its_suffixes():
    section = (ROOT / "docs/inputs.md").read_text().split("## Formats")[1].split("\n## ")[0]
    listed = {
        name: [re.findall(r"`\.(\w+)`", cell) for cell in cells.split("|")[-2:]]
        for name, cells in re.findall(r"(?m)^\| `(\w+)` \|(.*)\|$", section)
    }
    assert listed == {
        name: [form.suffixes.split(), form.fallback_suffixes.split()]
        for name, form in SEQUENCE_FORMATS.items()
    }
