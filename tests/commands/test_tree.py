import re
import subprocess
import sys
from io import StringIO
from pathlib import Path
from xml.etree import ElementTree

import pytest
from Bio import Phylo

from tests.support import EXAMPLES, phylip_tree, read_fasta, splits

GENES = EXAMPLES / "16s.fasta"
SQUARE = "4\na 0 3 7 8\nb 3 0 8 9\nc 7 8 0 7\nd 8 9 7 0\n"
TREE = "((a:1,b:2):3,c:3,d:4);\n"
NAMES = ["it's", "a (b):1", "[red]x[/red]", "$x^$", "大腸菌 K", "ends\\", "12", "name"]


def parsed(newick):
    return Phylo.read(StringIO(newick.replace("\n", "")), "newick")


@pytest.mark.parametrize(
    "matrix",
    [
        SQUARE,
        "    4\na\nb 3\nc 7 8\nd 8 9 7",
        "4\na 0\nb 3 0\nc 7 8 0\nd 8 9 7 0\n",
        "4\na 0 3\n 7 8\nb 3 0\n 8 9\nc 7 8\n 0 7\nd\n8 9 7 0\n",
        "\t4\na\nb\t3\nc\t7\t8e0\nd\t8\t9\t70e-1\n",
        "\ta\tb\tc\td\n" + SQUARE[2:].replace(" ", "\t"),
        SQUARE.replace("\n", "\r\n\r\n").encode("utf-16"),
        SQUARE.encode("utf-8-sig"),
    ],
)
def test_layouts(matrix, run):
    assert run("tree", stdin=matrix).out == TREE


@pytest.mark.parametrize(
    ("matrix", "newick"),
    [
        ("2\nSample 1  0 4\nABCDEFGHIJ4 0\n", "('Sample 1':2,ABCDEFGHIJ:2);"),
        ("2\nSample 1\nSample 2  4\n", "('Sample 1':2,'Sample 2':2);"),
        ("2\nHomo sapiens 0 4\nPan paniscus 4 0\n", "('Homo sapiens':2,'Pan paniscus':2);"),
        ("2\n1 0 4\n2 4 0\n", "(1:2,2:2);"),
        ("1\nonly 0\n", "only;"),
    ],
)
def test_strict_spaced_and_numeric_names(matrix, newick, run):
    assert run("tree", stdin=matrix).out == newick + "\n"


@pytest.mark.parametrize("word", ["4", "+4.", ".4e1", "0.30000000000000004", "1e-3"])
def test_a_row_on_one_line_reads_as_a_wrapped_one_does(word, run):
    tree = run("tree", stdin=f"2\na 0 {word}\nb {word} 0\n").out
    assert tree == run("tree", stdin=f"2\na 0\n {word}\nb {word}\n 0\n").out
    assert float(tree.split(":")[-1].strip(");\n")) == pytest.approx(float(word) / 2)


@pytest.mark.parametrize("word", ["4#5", "4,5", '"4"', "0x4", "4;"])
def test_no_part_of_a_faulty_value_passes_for_a_number(word, run):
    assert run("tree", stdin=f"2\na 0 4\nb {word} 0\n").refuses("line 3")
    assert run("tree", stdin=f"2\na 0 {word}\nb 4 0\n").refuses("line 2")


@pytest.mark.parametrize(
    "form", ["phylip", "phylip-lower", "phylip-relaxed", "nexus", "tsv", "csv", "json"]
)
def test_our_own_formats_give_the_tree_of_matrix_itself(form, run, tmp_path):
    matrix = run(f"matrix -c ts-tv --format {form} --tree own.nwk", GENES).out
    assert run("tree", stdin=matrix).out == (tmp_path / "own.nwk").read_text()


@pytest.mark.parametrize("form", ["tsv", "csv", "json"])
def test_a_list_of_all_pairs_is_a_matrix_too(form, run):
    pairs = run(f"distance --format {form}", GENES).out
    assert run("tree", stdin=pairs).out == run("tree", stdin=run("matrix", GENES).out).out
    assert run("tree", stdin=run("distance -k 400", GENES).out).refuses("needs all pairs")


@pytest.mark.parametrize(
    ("text", "phrases"),
    [
        (SQUARE.replace("0 8 9", "0 8"), ["line 3", "ragged"]),
        (SQUARE.replace("0 3 7 8", "0 3 7"), ["line 2", "ragged"]),
        (SQUARE.replace("0 7\n", "0 7 1\n"), ["line 4", "ragged"]),
        (SQUARE.replace("c 7", "c 6"), ["line 4", "asymmetric"]),
        (SQUARE.replace("9", "-9"), ["line 3", "negative"]),
        (SQUARE.replace("9", "nan"), ["line 3", "nan"]),
        (SQUARE.replace("9", "9,5"), ["line 3", "decimal comma"]),
        (SQUARE.replace("a 0", "a 1"), ["line 2", "diagonal"]),
        (SQUARE.replace("c", "a"), ["line 4", "repeats"]),
        (SQUARE.replace("4", "900000"), ["line 1", "900,000"]),
        (SQUARE * 2, ["line 6", "one matrix"]),
        ("", ["empty"]),
        ("(a,\nHomo sapiens);", ["line 2", "quotes"]),
        ("(a:nan,b:1);", ["line 1", "not a number"]),
        ("(a:0,5,b:1,5);", ["decimal comma"]),
        ("((a,b),c", ["cut short"]),
    ],
)
def test_a_faulty_input_is_refused_with_its_line(text, phrases, run):
    assert run("tree", stdin=text).refuses(*phrases)


@pytest.mark.parametrize(("method", "answers"), [("nj", "Y\n"), ("upgma", "N\nY\n")])
@pytest.mark.parametrize("data", ["examples", "fish25", "mammals41", "16s_300"])
def test_trees_agree_with_phylip_neighbor(data, method, answers, run, tool, request, tmp_path):
    path = GENES if data == "examples" else request.getfixturevalue("real") / f"data/{data}.fa.gz"
    if data in ("fish25", "mammals41"):
        run("matrix --method composition --words fixed -k 7 -o infile", path)
    else:
        run("matrix -o infile", path)
    theirs = splits(parsed(phylip_tree(tool, "neighbor", tmp_path, answers)))
    ours = splits(parsed(run(f"tree infile --method {method}").out))
    assert ours == pytest.approx(theirs, abs=2e-5)


def test_outtree_comes_back_with_full_names(run, write, tool, tmp_path):
    genes = read_fasta(GENES)
    write("in.fa", {f"{name}_(strain:{len(name)})": gene for name, gene in genes.items()})
    run("matrix in.fa -o infile")
    phylip_tree(tool, "neighbor", tmp_path)
    tree = parsed(run("tree outtree --names-map infile.names.tsv").out)
    assert {leaf.name for leaf in tree.get_terminals()} == set(read_fasta("in.fa"))


def test_name_maps_as_spreadsheets_save_them(run, write):
    write("map", '"a"\t"Alpha one"\t\r\n b \tBeta\r\n'.encode("utf-16"))
    result = run("tree --names-map map", stdin=SQUARE)
    assert result.out == "(('Alpha one':1,Beta:2):3,c:3,d:4);\n"
    assert "lacks 2" in result.err
    write("map", "a,Alpha\nb,Beta, strain 2\n")
    assert run("tree --names-map map", stdin=SQUARE).refuses("map, line 2")


def test_the_wrapped_output_of_dnadist_is_read(run, write, tool, tmp_path):
    gene = read_fasta(GENES)["E_coli"][:300]
    rows = (f"{f'Taxon {i}':10}{'A' * 4 * i + gene[4 * i :]}\n" for i in range(14))
    write("infile", "14 300\n" + "".join(rows))
    subprocess.run([tool("phylip"), "dnadist"], input=b"Y\n", check=True, capture_output=True)
    assert len((tmp_path / "outfile").read_text().splitlines()) > 15
    names = {leaf.name for leaf in parsed(run("tree outfile").out).get_terminals()}
    assert names == {f"Taxon {i}" for i in range(14)}


def test_mash_triangle_is_read(run, tool):
    triangle = subprocess.check_output([tool("mash"), "triangle", "-i", "-k", "9", GENES])
    tree = parsed(run("tree --midpoint", stdin=triangle).out)
    assert tree.is_monophyletic([tree.find_any("E_coli"), tree.find_any("S_enterica")])


def test_names_that_need_quoting_survive_a_round_trip(run):
    matrix = run("matrix - --input-format lines --format json", stdin="\n".join(NAMES)).out
    newick = run("tree", stdin=matrix).out
    assert run("tree", stdin=newick).out == newick
    drawn = run("tree --format pretty", stdin=newick).out
    assert all(f" {name}\n" in drawn for name in NAMES)


def test_the_drawing_is_to_scale(run, monkeypatch):
    monkeypatch.setenv("COLUMNS", "24")
    assert run("tree --format pretty", stdin="((a:1,b:3):7,c:4);").out.splitlines() == [
        "              ┌── a",
        "┌─────────────┤",
        "│             └────── b",
        "│",
        "└──────── c",
        "",
        "├───┤ 2",
    ]


def test_rooting(run):
    assert run("tree --midpoint", stdin=SQUARE).out == "((a:1,b:2):2.5,(c:3,d:4):0.5);\n"
    assert run("tree --outgroup d", stdin=SQUARE).out == "(((a:1,b:2):3,c:3):2,d:2);\n"
    assert run("tree --outgroup x", stdin=SQUARE).refuses("no taxon 'x'")
    assert run("tree --outgroup a --outgroup c", stdin=SQUARE).refuses("no branch")


def test_a_ladder_of_10000_taxa_needs_no_recursion(run):
    ladder = "(" * 9999 + "t0:1" + "".join(f",t{i}:1):1" for i in range(1, 10_000)) + ";"
    rooted = run("tree --midpoint --plot ladder.png", stdin=ladder).out
    assert run("tree --outgroup t0 --format pretty", stdin=rooted).out.count(" t") == 10_000


@pytest.mark.parametrize(
    ("command", "texts"),
    [
        ("matrix names.txt --input-format lines", [*NAMES, "Edit distance"]),
        ("tree names.json", [*NAMES, "Distance from the root"]),
        ("distance -s ATGAACG TCAAT -c blum --table", ["14", "Query"]),
        ("align -s ATGAACG TCAAT --mode local", ["Score"]),
        ("find-pattern -s bcab abcacac --table", ["e", "f"]),
        ("local-matches -s acbba abca --method sellers --table", ["e", "f"]),
        ("local-matches -s AAACCCGTGTGT GGGTTTAGTGTGT", ["Position in seq2", "Opposite strand"]),
    ],
)
def test_plots_show_their_texts_verbatim(command, texts, run, write):
    write("names.txt", "\n".join(NAMES))
    run("matrix names.txt --input-format lines --format json -o names.json")
    assert run(f"{command} --plot p.svg").out == run(command).out
    assert set(texts) <= {element.text for element in ElementTree.parse("p.svg").iter()}


@pytest.mark.parametrize(("name", "magic"), [("p.png", b"\x89PNG"), ("p.PDF", b"%PDF")])
def test_the_suffix_chooses_the_kind_of_picture(name, magic, run, tmp_path):
    run(f"tree --plot {name}", stdin=SQUARE)
    assert (tmp_path / name).read_bytes().startswith(magic)


def test_a_plot_that_cannot_be_made_is_refused_before_any_reading(run, monkeypatch):
    assert run("matrix absent.fa --plot p.gif").refuses(".svg", code=2)
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert run("matrix absent.fa --plot p.svg").refuses("pip install", "[plot]")


@pytest.mark.parametrize("name", ["c", "Canis"])
def test_an_outgroup_goes_by_its_short_or_its_full_name(name, run, write):
    write("map", "a\tApis\nb\tBos\nc\tCanis\nd\tDanio\n")
    root = parsed(run(f"tree --names-map map --outgroup {name}", stdin=SQUARE).out).root
    sides = [sorted(leaf.name for leaf in side.get_terminals()) for side in root.clades]
    assert sorted(sides) == [["Apis", "Bos", "Danio"], ["Canis"]]


def test_a_names_map_gives_each_short_name_one_meaning(run, write):
    write("map", "a\tApis\na\tApis\na\tAnas\n")
    assert run("tree --names-map map", stdin=SQUARE).refuses("line 3", "another full name")


def test_the_names_map_is_never_overwritten(run, write):
    names = write("map", "a\tApis\n")
    assert run("tree --names-map map -o map", stdin=SQUARE).refuses("also an input")
    assert names.read_text() == "a\tApis\n"


@pytest.mark.parametrize(
    ("options", "more", "note"),
    [("--method upgma", "", "--method has no effect"), ("", "(x,y,z);\n", "after its first tree")],
)
def test_what_a_given_tree_leaves_unused_is_noted(options, more, note, run):
    result = run(f"tree {options}", stdin=TREE + more)
    assert result.out == TREE
    assert note in result.err
    assert run("tree", stdin=TREE).err == ""


@pytest.mark.parametrize("command", ["matrix", "distance"])
@pytest.mark.parametrize("form", ["tsv", "csv"])
def test_names_guarded_for_spreadsheets_come_back(command, form, run, write):
    names = ["=a", "-b", "@c|d", "'tis", "+e"]
    write("in.fa", {name: "ACGT" * (i + 1) for i, name in enumerate(names)})
    newick = run("tree", stdin=run(f"{command} in.fa --format {form}").out).out
    assert set(re.findall(r"[(,]([^(),]+):", newick)) == {"'=a'", "-b", "@c|d", "'''tis'", "+e"}


@pytest.mark.parametrize(
    ("branch", "kept"),
    [
        (":2[87]", "87:2"),
        ("[0.95]:2", "0.95:2"),
        ("95/100:2", "95/100:2"),
        ("'80.5/1':2", "80.5/1:2"),
        (":[&rate=3,posterior=0.9]2", "0.9:2"),
        (":2[&&NHX:S=x:B=70]", "70:2"),
        ("95:2[100]", "95/100:2"),
        (":2[a remark]", ":2"),
    ],
)
def test_supports_are_kept(branch, kept, run):
    given = f"[1]((a:1,b:1[5]){branch},c:1,d:1);"
    assert run("tree", stdin=given).out == f"((a:1,b:1){kept},c:1,d:1);\n"
    assert f"(c:1,d:1){kept}" in run("tree --outgroup a", stdin=given).out


@pytest.mark.parametrize(
    "blocks",
    [
        "begin trees;\ntranslate\n1 a,2 'b; c',\n3 d;\ntree * 'x=1' = [&R]\n((1,2)[90],3);\nend;",
        "BEGIN TAXA; TAXLABELS a 'b; c' d; END; BEGIN TREES; TREE t=((1,2)90,d); TREE u=(1,2,3);",
        "[it's; [nested]] Begin Trees; UTree t [&lnP=-3] = ((a,'b; c')90,d); End;",
    ],
)
def test_nexus_trees(blocks, run):
    assert run("tree", stdin=f"#NEXUS\n{blocks}").out == "((a,'b; c')90,d);\n"


def test_a_fault_in_a_nexus_tree_names_its_line(run):
    text = "\n#NEXUS\n\nbegin trees; [\n]\ntree t =\n(a,\nb c);\nend;"
    assert run("tree", stdin=text).refuses("line 8", "quotes")


@pytest.mark.parametrize(
    "content",
    [
        "short,full\na,Apis sp.\nb,Bos\n",
        'My names;\n;\n"a";"Apis sp."\nb;Bos;\n',
        "# note\na Apis sp.\nb  Bos\n",
        "Name\tCode\nApis sp.\ta\nBos\tb\n",
    ],
)
def test_name_maps_in_other_forms(content, run, write):
    write("map", content)
    assert run("tree --names-map map", stdin=SQUARE).out.startswith("(('Apis sp.':1,Bos:2)")


def test_full_names_are_not_shortened_again(run, write):
    write("map", "E_coli\tEscherichia_coli\nb\tb\n")
    result = run("tree --names-map map", stdin="(Escherichia_coli,b);")
    assert result.out == "(Escherichia_coli,b);\n"
    assert "second column" in result.err


@pytest.mark.parametrize("scale", [1e-20, 1, 1e9 / 7])
def test_rounding_noise_is_zero_and_tiny_lengths_stay(scale, run):
    places = [0, 0.1, 0.3, 0.7]
    rows = (f"t{a} " + " ".join(str(abs(a - b) * scale) for b in places) for a in places)
    newick = run("tree", stdin="\n".join(["4", *rows])).out
    assert "t0.1:0)" in newick
    assert "t0.3:0," in newick
    assert newick.count(":0,") + newick.count(":0)") == 2
    assert run("tree", stdin="(a:1e-12,b:1,c:3e-17);").out == "(a:1e-12,b:1,c:0);\n"


def test_mash_dist_is_read(run, tool):
    def tree(*command):
        text = subprocess.check_output([tool("mash"), *command, "-i", "-k", "9", GENES])
        return splits(parsed(run("tree", stdin=text).out))

    assert tree("dist", GENES) == tree("dist", "-t", GENES) == pytest.approx(tree("triangle"))


@pytest.fixture
def aligned(write):
    """Each taxon has four changes more than the one before."""
    gene = read_fasta(GENES)["E_coli"][:200]
    other = gene.translate(str.maketrans("ACGT", "GTAC"))
    taxa = {f"h/{i}|x-{i}": other[: 4 * i] + gene[4 * i :] for i in range(5)}
    write("in.fa", taxa)
    return taxa


def test_emboss_distmat_is_read(aligned, run, write, tool):
    write("in.fa", dict(zip("abcde", aligned.values(), strict=True)))
    text = subprocess.check_output([tool("distmat"), "in.fa", "stdout", "-nucmethod", "0", "-auto"])
    tree = parsed(run("tree", stdin=text).out)
    assert [tree.distance("a", name) for name in "bcde"] == [2, 4, 6, 8]


@pytest.mark.parametrize("program", ["iqtree2", "fasttree", "fitch"])
def test_other_programs_read_our_trees(program, aligned, run, tool):
    run("matrix in.fa -o infile")
    run("tree infile -o intree")
    if program == "fitch":
        theirs = phylip_tree(tool, "fitch", Path(), "U\nY\n")
    elif program == "fasttree":
        command = [tool(program), "-nt", "-nome", "-mllen", "-intree", "intree", "in.fa"]
        theirs = subprocess.check_output(command, text=True)
    else:
        subprocess.check_output([tool(program), "-s", "in.fa", "-te", "intree", "-m", "JC"])
        theirs = Path("in.fa.treefile").read_text()
    back = parsed(run("tree", stdin=theirs).out)
    assert {leaf.name for leaf in back.get_terminals()} == set(aligned)
    assert splits(back).keys() == splits(parsed(Path("intree").read_text())).keys()


def test_a_distance_given_as_the_method_is_sent_to_its_own_option(run):
    assert run("tree genes.fa --method score").refuses("Use --distance score.", code=2)


def test_the_text_of_a_large_matrix_counts_against_the_memory_bound(run, write, monkeypatch):
    write("square", SQUARE)
    assert run("tree square --max-memory 500").out == TREE
    monkeypatch.setattr("seqdist_cli.readers.lines._ALWAYS_ALLOWED", 0)
    assert run("tree square --max-memory 500").refuses("text of square up to line 4", "500")
