import io
import random
from contextlib import suppress
from itertools import product

import numpy as np
import pytest

from seqdist_cli.engine.context import Context
from seqdist_cli.errors import DataError
from seqdist_cli.readers.lines import TextLines
from seqdist_cli.readers.matrices.formats import read_matrix
from seqdist_cli.readers.text import Text
from seqdist_cli.readers.trees.formats import read_tree
from tests.readers.matrices.samples import (
    FORMS,
    NAMES,
    PARTS,
    SQUARE,
    TABLE,
    lines,
    mega,
    named,
    nexus,
    pairs,
    rows,
)

IDENTITIES = [[100 - 8 * d for d in row] for row in SQUARE]
ANI = "4\nant\nbee\t98.7\ncod\t81.2\t81.4\ndoe\t80.9\t81.0\t97.5\n"


def source_of(text):
    return TextLines.read(Text("in", io.StringIO(text), text, Context()))


def read(text, similarity=False):
    names, triangle = read_matrix(source_of(text), similarity=similarity)
    return names, [triangle.row(index).tolist() for index in range(len(names))]


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_matrix(form):
    assert read(FORMS[form]) == (NAMES, SQUARE)


@pytest.mark.parametrize("separator", "\t,; ")
@pytest.mark.parametrize("part", PARTS)
def test_tables_of_every_shape(separator, part):
    gaps = ["NA", "-", *[""] * (separator != " "), *[None] * (part != "no diagonal")]
    name_sets = [NAMES, ["7", "12", "3", "40", "5"], ["a 1", 'b,;"2', "#c", "1e3", "é"]]
    corners = [None, [], ["name"], *[[""]] * (separator != " ")]
    for gap, names, corner, title in product(gaps, name_sets, corners, ["", "Some distances\n"]):
        if corner is None and names != NAMES:
            continue
        cells = [
            '"' + name.replace('"', '""') + '"' if len(name) == 3 + (name[0] == "b") * 2 else name
            for name in names
        ]
        table = [corner + cells] if corner is not None else []
        text = title + lines(table + named(part, gap, cells), separator)
        assert read(text) == (names, SQUARE), text


@pytest.mark.parametrize("separator", "\t,; ")
@pytest.mark.parametrize("part", ["square", "lower and diagonal", "upper and diagonal"])
@pytest.mark.parametrize("scale", [1, 4])
def test_numbers_without_names_lose_no_taxon(separator, part, scale):
    square = [[int(d * 4) if scale == 4 else d for d in row] for row in SQUARE]
    assert read(lines(rows(part, square=square), separator)) == (list("12345"), square)


def test_numbers_as_names_without_a_header_or_without_a_name_column():
    assert read(lines(named(names="56789"))) == (list("56789"), SQUARE)
    assert read(lines([list("01234"), *rows()], ",")) == (list("01234"), SQUARE)


@pytest.mark.parametrize("separator", "\t,; ")
@pytest.mark.parametrize("part", PARTS)
@pytest.mark.parametrize("names", [NAMES, list("12345"), ["a", "2", "c", "4", "5"]])
def test_lists_of_pairs(separator, part, names):
    for header in ([], [["from", "to", "d"]]):
        found, square = read(lines(header + pairs(part, names), separator))
        order = [found.index(name) for name in names]
        assert np.array(square)[order][:, order].tolist() == SQUARE


@pytest.mark.parametrize(
    ("here", "there", "mean"),
    [
        ("0.123", "0.124", 0.1235),
        ("0.333", "0.33333", 0.333165),
        ("1.5e-5", "1.6e-5", 1.55e-5),
        ("3", "3.0000001", 3.00000005),
        ("0.123", "0.125", None),
        ("0.500", "0.600", None),
        ("6", "7", None),
        ("0", "5", None),
    ],
)
@pytest.mark.parametrize(
    "form", ["2\na 0 {}\nb {} 0\n", ",a,b\na,0,{}\nb,{},0\n", "a b {}\nb a {}\n"]
)
def test_only_asymmetry_within_the_digits_is_averaged(here, there, mean, form, run):
    text = form.format(here, there)
    if mean is None:
        assert run("tree", stdin=text).refuses("asymmetric", f"line {text.count(chr(10))}")
    else:
        assert read(text)[1][0][1] == pytest.approx(mean, rel=1e-12)
        assert "averaged" in run("tree", stdin=text).err


@pytest.mark.parametrize(
    "text",
    [
        lines([TABLE[0], *named(square=IDENTITIES)], ","),
        lines(named(square=np.array(IDENTITIES) / 100), "\t"),
        lines([[f"{i}:", *row] for i, row in enumerate(named(square=IDENTITIES), 1)]),
        "5\n" + lines(named("lower and diagonal", square=IDENTITIES), "\t"),
        "5\n" + lines(named("lower and diagonal", square=IDENTITIES)),
        lines([["Ref_file", "Query_file", "ANI"], *pairs(square=IDENTITIES)], "\t"),
        lines([[*pair, "90", "95"] for pair in pairs("square", square=IDENTITIES)], "\t"),
    ],
)
def test_identities_are_refused_or_converted(text, run):
    assert run("tree", stdin=text).refuses("tree --similarity")
    names, square = read(text, similarity=True)
    assert names == NAMES
    assert np.array(square) == pytest.approx(np.array(SQUARE) * 0.08)


def test_the_two_directions_of_an_identity_are_averaged(run):
    text = "a\tb\t97.1\t90\t95\nb\ta\t97.9\t91\t96\n"
    assert run("tree", stdin=text).refuses("line 2", "--similarity")
    result = run("tree --similarity", stdin=text)
    assert result.out == "(a:0.0125,b:0.0125);\n"
    assert "averaged" in result.err
    assert "percent" in result.err


def test_without_a_diagonal_only_evidence_refuses(run):
    assert run("tree", stdin=ANI).refuses("--similarity")
    for doubtful in (ANI.replace("\t", " "), "4\na\nb\t98\nc\t81\t81\nd\t80\t81\t97\n"):
        assert "--similarity" in run("tree", stdin=doubtful).err
    assert run("tree", stdin="3\na 0 98 81\nb 98 0 80\nc 81 80 0\n").err == ""
    assert run("tree", stdin="query\ttarget\tdistance\na\tb\t98.5\n").err == ""
    assert run("tree --similarity", stdin=FORMS["pandas"]).refuses("these are distances")


@pytest.mark.parametrize(
    ("separator", "written", "meant"),
    [
        (",", ["'=a", "'-b", "'@c", "'tis", "'+e("], ["=a", "-b", "@c", "'tis", "+e("]),
        ("\t", ["'=a", "'-b", "'@c|", "'tis", "-e"], ["=a", "'-b", "@c|", "'tis", "-e"]),
        (",", ["'=a", "=a", "'-c", "d", "e"], ["'=a", "=a", "'-c", "d", "e"]),
    ],
)
def test_the_apostrophe_for_spreadsheets_is_undone(separator, written, meant):
    assert read(lines([["name", *written], *named(names=written)], separator))[0] == meant
    assert read(lines(pairs(names=written), separator))[0] == meant


@pytest.mark.parametrize(
    ("text", "phrases"),
    [
        (lines(TABLE[:-1], ","), ["line 1", "5 taxa", "4 rows"]),
        (lines([TABLE[0], *named("lower")[:-2]], ","), ["line 1", "5 taxa"]),
        (FORMS["pandas"].replace("\ncod", "\ncow"), ["line 4", "'cow'", "'cod'"]),
        (FORMS["pandas"].replace("bee,0.75,", "bee,"), ["line 3", "ragged"]),
        (FORMS["pandas"].replace(",3", ",x"), ["line 3", "'x' is not a number"]),
        ("\ta\tb\na\t0\t1,234\nb\t1,234\t0\n", ["line 2", "1.234 or 1234"]),
        ("a;b;1,5\na;c;1.200\nb;c;3\n", ["line 1", "decimal sign"]),
        ("0.3,\n4,5\n6,7,8\n", ["line 1", "names or values"]),
        (FORMS["pandas"].replace("\nant", '\n"ant\nhill"'), ["line 2", "line break"]),
        ("x y d\n" + lines(pairs()).replace("0.75", "#DIV/0!"), ["line 2", "not a number"]),
        (lines(pairs()[:-1]), ["needs all pairs"]),
        (lines([*pairs(), ["ant", "bee", "9"]]), ["line 11", "another distance"]),
        (lines([*pairs(), ["ant", "bee"]]), ["line 11", "two names and a value"]),
        (nexus("", named("lower and diagonal")).replace("2.25 0\n;", "0\n;"), ["line 11", "whole"]),
        (nexus("", named()).replace("rows]", "rows"), ["line 6", "comment"]),
        (mega("NTaxa=6", "lower"), ["NTaxa is 6"]),
    ],
)
def test_a_faulty_matrix_is_refused_with_its_line(text, phrases, run):
    assert run("tree", stdin=text).refuses(*phrases)


def test_what_is_passed_over_is_noted(run):
    assert "line 1 ('Distances')" in run("tree", stdin="Distances\n" + FORMS["pandas"]).err
    assert run("tree", stdin=FORMS["comments"]).err == ""


TREES = {
    "newick": "# note\n((a:1,b:2):3[87],(c,'d e')[&prob=0.9]:1,f);",
    "nexus tree": "#NEXUS\nbegin trees;\ntranslate 1 a,\n2 'b c';\n"
    "tree t = [&U] ((1:1,2:2)9:1,c);\nend;",
}
PIECES = ["", "\n", "\t", " ", "nan", "1e999", "9" * 30, "NA", "\n\n#", *"#!?%-=,;.'\"()[]{}01a"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", [*FORMS, *TREES])
def test_damaged_input_gives_a_matrix_or_a_clear_error(form):
    rng = random.Random(form)
    for _ in range(120):
        text = (FORMS | TREES)[form]
        for _ in range(rng.randint(1, 3)):
            start = rng.randint(0, len(text))
            text = (
                text[:start]
                + rng.choice(PIECES)
                + text[start + rng.choice([0, 1, 1, 2, 9, 30, 999]) :]
            )
        with suppress(DataError):
            if not read_tree(source_of(text)):
                names, square = read(text, similarity=rng.random() < 0.2)
                assert len(set(names)) == len(square), text
                assert 0 <= np.min(square) <= np.max(square) < np.inf, text
