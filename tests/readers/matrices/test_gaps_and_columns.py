"""Matrices with unknown pairs, with other columns, or with values that are no distances."""

import json
import random
from itertools import combinations, permutations

import numpy as np
import pytest

from seqdist_cli.errors import DataError
from seqdist_cli.readers.matrices.formats import read_matrix
from tests.readers.matrices.samples import NAMES, SQUARE, TABLE, lines, named, nexus, pairs
from tests.readers.matrices.test_matrices import IDENTITIES, read, source_of
from tests.support import EXAMPLES


def without(square, unknown, gap):
    return [
        [gap if (i, j) in unknown or (j, i) in unknown else value for j, value in enumerate(row)]
        for i, row in enumerate(square)
    ]


IDENTITY_FORMS = {
    "table": lambda square: lines([TABLE[0], *named(square=square)], "\t"),
    "lower table": lambda square: lines([TABLE[0], *named("lower", square=square)], ","),
    "upper table": lambda square: lines([TABLE[0], *named("upper", "", square=square)], ","),
    "phylip": lambda square: "5\n" + lines(named("lower", square=square), "\t"),
    "pairs": lambda square: lines(pairs(square=square), "\t"),
    "pairs with a header": lambda square: "a,b,ANI\n" + lines(pairs(square=square), ","),
}


@pytest.mark.parametrize("gap", ["NA", "", "0.00"])
@pytest.mark.parametrize("form", IDENTITY_FORMS)
def test_a_pair_without_an_identity_is_at_least_as_far_as_any_other(form, gap, run):
    for i, j in combinations(range(5), 2):
        text = IDENTITY_FORMS[form](without(IDENTITIES, {(i, j)}, gap))
        names, square = read(text, similarity=True)
        assert names == NAMES, text
        measured = np.array(without(SQUARE, {(i, j)}, np.nan)) * 0.08
        assert np.nanmax(abs(square - measured)) < 1e-12, text
        assert np.nanmax(measured) - 1e-12 <= square[i][j] < 0.3
    assert "Warning: In 1 of the 10 pairs" in run("tree --similarity -q", stdin=text).err


def test_an_identity_of_zero_among_low_ones_is_a_measurement(run):
    text = "a,b,0.9\na,c,0.02\nb,c,0\n"
    assert read(text, similarity=True)[1][1] == [0.1, 0, 1]
    assert run("tree --similarity -q", stdin=text).err == ""


@pytest.mark.parametrize("options", ["", "--min-ani 77", "--format json", "--format csv"])
def test_our_own_ani_gives_a_tree_though_pairs_are_unknown(options, run):
    table = run(f"ani {options}", EXAMPLES / "16s.fasta").out
    result = run("tree --similarity -q", stdin=table)
    assert "estimated" in result.err
    assert "(E_coli:" in result.out
    assert run("tree", stdin=table).refuses("--similarity")


def test_identities_of_queries_against_targets_are_refused(run):
    text = "a,x,91\na,y,92\nb,x,93\nb,y,94\n"
    assert run("tree --similarity", stdin=text).refuses("needs all pairs")


def test_skani_names_the_records_of_one_file_in_later_columns():
    head = "Ref_file\tQuery_file\tANI\tAF_ref\tAF_query\tRef_name\tQuery_name\n"
    found = pairs(square=IDENTITIES)
    one_file = lines((["x.fa", "x.fa", ani, "9", "9", a, b] for a, b, ani in found), "\t")
    files = lines(([a, b, ani, "9", "9", "contig1", "contig1"] for a, b, ani in found), "\t")
    assert read(head + one_file, True) == read(head + files, True) == read(lines(found), True)


def as_json(square, order=range(5)):
    return "".join(
        json.dumps({"name": name} | {NAMES[i]: row[i] for i in order}) + "\n"
        for name, row in zip(NAMES, square, strict=True)
    )


DISTANCE_FORMS = {
    "tsv": lambda unknown: lines(
        [["name", *NAMES], *named(square=without(SQUARE, unknown, ""))], "\t"
    ),
    "r": lambda unknown: lines([NAMES, *named(square=without(SQUARE, unknown, "NA"))]),
    "lower": lambda unknown: lines(
        [TABLE[0], *named("lower", square=without(SQUARE, unknown, "NA"))], ","
    ),
    "json": lambda unknown: as_json(without(SQUARE, unknown, None)),
    "nexus": lambda unknown: nexus("", named(square=without(SQUARE, unknown, "?"))),
}


@pytest.mark.parametrize("form", DISTANCE_FORMS)
def test_unknown_distances_are_estimated(form, run):
    text = DISTANCE_FORMS[form]({(1, 4)})
    assert read(text) == (NAMES, SQUARE)
    assert "Warning: In 1 of the 10 pairs" in run("tree -q", stdin=text).err
    for loner in range(5):
        unknown = {(loner, other) for other in range(5) if other != loner}
        greatest = np.nanmax(without(SQUARE, unknown, np.nan))
        assert read(DISTANCE_FORMS[form](unknown)) == (NAMES, without(SQUARE, unknown, greatest))
    nearly_all = set(combinations(range(5), 2)) - {(0, 1)}
    assert run("tree", stdin=DISTANCE_FORMS[form](nearly_all)).refuses("too many")


@pytest.mark.parametrize("part", ["square", "lower", "lower and diagonal"])
@pytest.mark.parametrize("separator", "\t,")
def test_a_table_that_is_cut_short_gives_no_other_matrix(part, separator):
    square = [[round(4 * value) % 10 or 9 * bool(value) for value in row] for row in SQUARE]
    text = lines([["name", *NAMES], *named(part, square=square)], separator)
    for end in range(text.index("\nbee"), len(text)):
        try:
            found = read(text[:end])
        except DataError:
            continue
        assert found == (NAMES, square), text[:end]


def test_mash_distances_of_one_are_estimated(run):
    square = without((np.array(SQUARE) / 16).tolist(), {(0, 4)}, 1)
    listed = lines([[*pair, "0", "5/1000"] for pair in pairs("square", square=square)], "\t")
    triangle = "\t5\n" + lines(named("lower", square=square), "\t")
    for text in (listed, triangle):
        assert read(text)[1][0][4] == 3 / 16
        assert "Mash" in run("tree -q", stdin=text).err
    assert read(lines(named(square=square)))[1] == square


def test_columns_are_matched_by_name_in_any_order():
    for order in permutations(range(5)):
        table = [[row[0], *(row[i + 1] for i in order)] for row in TABLE]
        assert read(lines(table, "\t")) == read(as_json(SQUARE, order)) == (NAMES, SQUARE)


def test_the_names_may_stand_in_any_column():
    table = [["name", *NAMES], *named()]
    for place in range(1, 6):
        moved = lines([*row[1 : place + 1], row[0], *row[place + 1 :]] for row in table)
        assert read(moved + "From the lab\n") == (NAMES, SQUARE)
    listed = [["query", "target", "distance"], *pairs()]
    assert read(lines(([d, a, b] for a, b, d in listed), "\t")) == (NAMES, SQUARE)


@pytest.mark.parametrize("separator", "\t,; ")
@pytest.mark.parametrize("place", range(7))
@pytest.mark.parametrize(
    "column", [["species", *"vwxyz"], ["mean", *"12121"], ["year", *["2020"] * 5]]
)
def test_another_column_is_passed_over(column, place, separator, run):
    table = [["name", *NAMES], *named()]
    rows = ([*row[:place], cell, *row[place:]] for row, cell in zip(table, column, strict=True))
    text = lines(rows, separator)
    assert read(text) == (NAMES, SQUARE)
    message = run("tree", stdin=text).err
    assert message.startswith("Note:")
    assert f"'{column[0]}'" in message


def test_a_column_of_numbers_may_be_a_taxon_that_lost_its_row(run):
    text = ",a,b,c,far\na,0,1,2,900\nb,1,0,2,900\nc,2,2,0,901\n"
    assert "no row for 'far'" in run("tree -q", stdin=text).err
    assert run("tree", stdin=text.replace("90", "")).refuses("4 taxa")


def similarities(size, seed):
    """Of pairs of relatives."""
    rng, square = random.Random(seed), np.zeros((size, size))
    for i, j in combinations(range(size), 2):
        square[i, j] = square[j, i] = rng.uniform(0.01, 0.02) + 0.6 * (i // 2 == j // 2)
    return square.tolist()


@pytest.mark.parametrize(("size", "part"), [(4, "lower"), (6, "square"), (300, "square")])
def test_similarities_break_the_triangle_inequality(size, part, run):
    names = [f"t{i}" for i in range(size)]
    text = lines(named(part, names=names, square=similarities(size, 1)), "\t")
    message = run("tree -q", stdin=text).err
    assert "triangle inequality" in message
    assert "--similarity" in message


@pytest.mark.parametrize("form", ["tsv", "phylip-lower"])
def test_a_fragment_is_no_reason_for_a_warning(form, run, write):
    gene = "".join(random.Random(1).choices("ACGT", k=200))
    rows = {f"t{i}": gene[: 100 + 20 * i] + "A" * 20 + gene[120 + 20 * i :] for i in range(4)}
    write("in.fa", rows | {"part": gene[:100] + "-" * 100})
    matrix = run(f"matrix in.fa --method columns --model p --format {form}").out
    assert run("tree -q", stdin=matrix).err == ""


def test_a_last_number_that_is_cut_gets_a_warning(run):
    text = "4\na\nb 0.2500\nc 0.5000 0.5250\nd 0.7500 0.7250 0.5125"
    assert run("tree -q", stdin=text).err == run("tree -q", stdin=text[:-2] + "\n").err == ""
    assert "line 5 stops at '0.51'" in run("tree -q", stdin=text[:-2]).err
    assert run("tree -q", stdin="4\na\nb 0.25\nc 0.5 0.75\nd 0.75 0.75 0.5").err == ""


def test_a_mega_triangle_of_no_clear_shape_gets_a_warning(run):
    assert "assumed" in run("tree -q", stdin="#mega\n#a\n#b\n#c\n#d\n3 7 8 8 9 7\n").err
    assert run("tree -q", stdin="#mega\n#a\n#b\n#c\n#d\n3\n7 8\n8 9 7\n").err == ""


def test_the_user_may_say_what_the_values_are():
    def distance(text, kind):
        return read_matrix(source_of(text), kind=kind)[1].values[0]

    assert distance("a,b,0.5\n", "fraction") == 0.5
    assert distance("a,b,0.5\n", "percent") == 0.995
    assert distance("x,y,ANI\na,b,95\n", "distances") == 95


def test_fractions_with_one_value_above_one_get_a_warning(run):
    assert "percent" in run("tree --similarity -q", stdin="a,b,1.02\na,c,0.8\nb,c,0.8\n").err


@pytest.mark.parametrize("scale", [1e-320, 1e-200, 1e99])
@pytest.mark.parametrize("method", ["nj", "bme", "upgma"])
def test_extreme_distances_give_a_sound_tree(scale, method, run):
    text = lines(named(square=(np.array(SQUARE) * scale).tolist()))
    tree = run(f"tree --method {method} --support quartets --midpoint", stdin=text).out
    assert "nan" not in tree
    assert "inf" not in tree
    assert " eel" in run("tree --format pretty", stdin=tree).out
