"""The kernels of multiple alignment against slow, literal definitions."""

import random
from functools import cache
from itertools import combinations, groupby, permutations, product

import numpy as np
import pytest

from seqdist_cli.engine import kernels
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.costs.tables import lay_out
from seqdist_cli.engine.msa.aligner import align_sequences
from seqdist_cli.engine.msa.guide_trees import LARGEST_GROUP, join, tree_of_kmers, weights_of
from seqdist_cli.engine.msa.posteriors import pair_model
from seqdist_cli.engine.msa.profiles import (
    FIRST,
    SECOND,
    Profile,
    default_scoring,
    scoring_of_costs,
)
from seqdist_cli.engine.sequences.alphabet import AMINO_ACIDS, GAP_CODE, Alphabet, Kind
from seqdist_cli.engine.sequences.encoded import Sequences
from tests.simulation import simulate
from tests.support import Weights, mutated, random_sequence

LENGTHS = (1, 7, 8, 9, 16, 17, 33)
BOTH = FIRST | SECOND
PLAIN = {Kind.DNA: "ACGT", Kind.PROTEIN: AMINO_ACIDS}
# What each ambiguous letter counts as. One that could be any counts as none.
AMBIGUOUS = {
    Kind.DNA: {"R": "AG", "B": "CGT", "N": ""},
    Kind.PROTEIN: {"B": "DN", "Z": "EQ", "U": "C", "X": "", "*": ""},
}
LINKS, CERTAIN, LEAST_LINK = 8, 0xFFFF, 0.01

each_kind = pytest.mark.parametrize("kind", PLAIN)


def encoded(texts, kind=Kind.DNA):
    return Sequences.of([Alphabet(kind).encode(text) for text in texts])


def relatives(rng, kind, lengths):
    """Changed parts of one ancestor, with some ambiguous letters."""
    letters = PLAIN[kind] * 3 + "".join(AMBIGUOUS[kind])
    ancestor = random_sequence(rng, 2 * max(lengths) + 30, letters)
    return [mutated(rng, ancestor, len(ancestor) // 6, letters, 3)[:size] for size in lengths]


# Merges. `pairs[i][j]` scores two columns, and `gaps[side][column][border]` holds half the opening
# and the extension of a gap that faces this column, at this border of the other side.


def score_of(path, pairs, gaps):
    passed, total = {FIRST: 0, SECOND: 0}, 0
    for step, run in groupby(path.tolist()):
        size = len(list(run))
        if step == BOTH:
            total += sum(pairs[passed[FIRST] + k][passed[SECOND] + k] for k in range(size))
        else:
            costs = [gaps[step][passed[step] + k][passed[BOTH - step]] for k in range(size)]
            total -= costs[0][0] + sum(extension for _, extension in costs) + costs[-1][0]
        passed = {side: count + size * bool(step & side) for side, count in passed.items()}
    assert (passed[FIRST], passed[SECOND]) == np.shape(pairs)
    return total


def best_score(pairs, gaps):
    rows, columns = np.shape(pairs)
    best, down, across = {(0, 0): 0}, {}, {}
    for i, j in list(product(range(rows + 1), range(columns + 1)))[1:]:
        endings = [best[i - 1, j - 1] + pairs[i - 1][j - 1]] if i and j else []
        if i:
            half, extension = gaps[FIRST][i - 1][j]
            down[i, j] = max(down.get((i - 1, j), -np.inf), best[i - 1, j] - half) - extension
            endings.append(down[i, j] - half)
        if j:
            half, extension = gaps[SECOND][j - 1][i]
            across[i, j] = max(across.get((i, j - 1), -np.inf), best[i, j - 1] - half) - extension
            endings.append(across[i, j] - half)
        best[i, j] = max(endings)
    return best[rows, columns]


def same_gaps(first_costs, second_costs, gap_open):
    """Gaps whose cost depends only on the letters that they face."""
    return {
        FIRST: [[(gap_open / 2, cost)] * (len(second_costs) + 1) for cost in first_costs],
        SECOND: [[(gap_open / 2, cost)] * (len(first_costs) + 1) for cost in second_costs],
    }


# Profiles.


def random_alignment(rng, kind, ancestor):
    """Rows and their weights. The first row has no gap, so no column is empty."""
    letters = PLAIN[kind] + "".join(AMBIGUOUS[kind])
    rows = [ancestor]
    for _ in range(rng.randint(0, 4)):
        row = "".join(rng.choice(letters) if rng.random() < 0.3 else one for one in ancestor)
        for _ in range(rng.randint(0, 3)):
            start = rng.randrange(len(row))
            stop = min(start + rng.randint(1, 6), len(row))
            row = row[:start] + "-" * (stop - start) + row[stop:]
        rows.append(row)
    return rows, [rng.uniform(0.1, 2) for _ in rows]


def pairs_of_alignments(kind):
    rng = random.Random(1)
    for lengths in product(LENGTHS, repeat=2):
        yield [random_alignment(rng, kind, one) for one in relatives(rng, kind, lengths)]


def profile_of(rows, weights, kind):
    codes = np.array([Alphabet(kind).encode_aligned(bytearray(row, "ascii")) for row in rows])
    return Profile.of(codes, np.array(weights), default_scoring(kind))


def literal_profile(rows, weights, kind):
    columns = np.zeros((len(rows[0]), len(PLAIN[kind]) + 2))
    for row, weight in zip(rows, weights, strict=True):
        for place, letter in enumerate(row):
            if letter != "-":
                meanings = AMBIGUOUS[kind].get(letter, letter)
                for meaning in meanings:
                    columns[place, PLAIN[kind].index(meaning)] += weight / len(meanings)
                columns[place, -2] += weight
                columns[place, -1] += weight * (place > 0 and row[place - 1] != "-")
    return columns


def literal_terms(first, second, kind):
    """The `pairs` and `gaps` of two alignments."""
    scoring = default_scoring(kind)

    def describe(rows, weights):
        shares = np.array(weights) / sum(weights)
        has = np.array([[letter != "-" for letter in row] for row in rows])
        padded = np.pad(has, ((0, 0), (1, 1))).astype(int)
        edges = shares @ (~has * (padded[:, :-2] + padded[:, 2:]))
        unbroken = shares @ (has[:, :-1] & has[:, 1:])
        inner = [(scoring.gap_open / 2 * share, scoring.gap_extend) for share in unbroken]
        end = (scoring.end_open / 2, scoring.end_extend)
        letters = literal_profile(rows, shares, kind)[:, :-2]
        return letters, shares @ has, edges, np.array([end, *inner, end])

    letters, filled, edges, borders = zip(describe(*first), describe(*second), strict=True)
    pairs = letters[0] @ scoring.scores.astype(float) @ letters[1].T
    pairs -= scoring.gap_extend * np.outer(filled[0], 1 - filled[1])
    pairs -= scoring.gap_extend * np.outer(1 - filled[0], filled[1])
    pairs -= scoring.edge_cost * (np.outer(filled[0], edges[1]) + np.outer(edges[0], filled[1]))
    return pairs, {
        FIRST: np.multiply.outer(filled[0], borders[1]),
        SECOND: np.multiply.outer(filled[1], borders[0]),
    }


@each_kind
def test_a_merged_profile_is_that_of_the_merged_rows(kind, instruction_set):
    rng = random.Random(2)
    for first, second in pairs_of_alignments(kind):
        widths = len(first[0][0]), len(second[0][0])
        paired = rng.randint(0, min(widths))
        path = [BOTH] * paired + [FIRST] * (widths[0] - paired) + [SECOND] * (widths[1] - paired)
        rng.shuffle(path)
        rows = [
            "".join(next(letters) if step & side else "-" for step in path)
            for side, (own, _) in ((FIRST, first), (SECOND, second))
            for letters in map(iter, own)
        ]
        weights = first[1] + second[1]
        merged = profile_of(*first, kind).merged(profile_of(*second, kind), np.uint8(path))
        for profile in (merged, profile_of(rows, weights, kind)):
            np.testing.assert_allclose(profile.columns, literal_profile(rows, weights, kind), 1e-5)
            assert profile.weight == pytest.approx(sum(weights))


@each_kind
def test_the_path_between_profiles_has_the_best_score(kind, instruction_set):
    scoring = default_scoring(kind)._replace(anchor_length=0)
    for first, second in pairs_of_alignments(kind):
        path = profile_of(*first, kind).path_to(profile_of(*second, kind), scoring, Context())
        terms = literal_terms(first, second, kind)
        assert score_of(path, *terms) == pytest.approx(best_score(*terms), abs=1e-3)


def path_between(first, second, scoring, kind=Kind.DNA):
    rows = encoded([first, second], kind)
    one, other = (Profile.of(row[None], np.ones(1), scoring) for row in rows)
    return one.path_to(other, scoring, Context())


@pytest.mark.parametrize(
    ("least", "most", "gap_open"),
    [(1, 1, 0), (1, 9, 0), (1, 9, 7), (1, 1_000_000, 654_321), (999_000, 1_000_000, 999_999)],
)
def test_the_path_under_costs_has_the_edit_distance(least, most, gap_open, instruction_set):
    rng, alphabet = random.Random(3), Alphabet(Kind.DNA)
    for lengths in product(LENGTHS, repeat=2):
        w = {(a, a): 0 for a in "ACGT-"}
        for a, b in combinations("ACGT-", 2):
            w[a, b] = w[b, a] = rng.randint(least, most)
        scoring = scoring_of_costs(lay_out(Weights("ACGT", w, gap_open).scheme, alphabet), alphabet)
        first, second = (random_sequence(rng, size) for size in lengths)
        pairs = [[-w[a, b] for b in second] for a in first]
        gaps = same_gaps([w[a, "-"] for a in first], [w["-", b] for b in second], gap_open)
        path = path_between(first, second, scoring)
        assert score_of(path, pairs, gaps) == best_score(pairs, gaps), (first, second, w)


@each_kind
@pytest.mark.parametrize("change", ["long indel", "unknown run", "tandem repeat", "overhang"])
def test_anchors_lose_nothing_on_similar_sequences(kind, change, instruction_set):
    rng, letters, scoring = random.Random(4), PLAIN[kind], default_scoring(kind)
    left, middle, right, unit = (random_sequence(rng, n, letters) for n in (300, 200, 300, 23))
    first, second = {
        "long indel": (left + middle + right, left + right),
        "unknown run": (left + middle + right, left + Alphabet(kind).unknown * 170 + right),
        "tandem repeat": (left + unit * 9 + right, left + unit * 5 + right),
        "overhang": (left + middle + right[:220], left[80:] + middle + right),
    }[change]
    for pair in permutations([first, mutated(rng, second, 15, letters, 4)]):
        terms = literal_terms(([pair[0]], [1]), ([pair[1]], [1]), kind)
        whole = path_between(*pair, scoring._replace(anchor_length=0), kind)
        # The whole table would not fit within this bound, so a band must be in use.
        context = Context(memory_bound=len(pair[0]) * len(pair[1]) * 2 // 3)
        one, other = (profile_of([text], [1.0], kind) for text in pair)
        banded = one.path_to(other, scoring, context)
        assert score_of(banded, *terms) == pytest.approx(score_of(whole, *terms), abs=1e-2)


# Links.


def forward(odds, transitions, starts, at_ends):
    """The sum over the paths to each cell, by state: paired, two gaps down, two gaps across."""
    # Every path has the same letters, so a factor for each keeps sums in range, and cancels.
    factor, (rows, columns) = 0.8, odds.shape
    sums = np.zeros((rows + 1, columns + 1, 5))
    onward, odds = np.zeros((rows + 2, columns + 2, 5)), np.pad(odds, (1, 0))
    onward[0, 0] = starts
    for diagonal in range(1, rows + columns + 1):
        i = np.arange(max(diagonal - columns, 0), min(diagonal, rows) + 1)
        j = diagonal - i
        paired = onward[i - 1, j - 1, 0] * odds[i, j] * factor
        own = factor * np.column_stack([paired, onward[i - 1, j, 1:3], onward[i, j - 1, 3:]])
        sums[i, j], onward[i, j] = own, own @ transitions
        for state, is_at_end in ((2, j % columns == 0), (4, i % rows == 0)):
            onward[i, j, state] += is_at_end * own[:, state] * (at_ends - transitions[state, state])
    return sums[1:, 1:, 0] / factor, sums[-1, -1] @ starts


@cache
def literal_posteriors(first, second, kind, longest):
    model, (x, y) = pair_model(kind, longest), encoded([first, second], kind)
    opens, goes_on = (np.tile(one, 2).astype(float) for one in (model.opens, model.goes_on))
    transitions = np.diag([1 - opens.sum(), *goes_on])
    transitions[0, 1:], transitions[1:, 0] = opens, 1 - goes_on
    odds, ends = model.odds[np.ix_(x, y)].astype(float), model.ends[[0, 1, 2, 1, 2]]
    before, total = forward(odds, transitions, ends, model.goes_on_at_ends)
    # The backward sums are the forward sums of the reversed model. Both hold the pair's own odds.
    after, _ = forward(odds[::-1, ::-1], transitions.T, ends, model.goes_on_at_ends)
    return before / total * after[::-1, ::-1] / odds


def linked(sequences, kind):
    links = np.zeros((len(sequences), len(sequences.codes), LINKS), np.uint32)
    for x in range(1, len(sequences)):
        kernels.native.link_letters(
            sequences, x, np.arange(x), pair_model(kind, sequences.longest), links
        )
    return links


def chances_in(links, sequences, x, y):
    """A row for each letter of x, and a column for each of y."""
    lists = links[y, sequences.starts[x] : sequences.stops[x]]
    assert (lists[:, :-1] >= lists[:, 1:]).all()
    chances, (letters, ranks) = np.zeros(sequences.lengths[[x, y]]), np.nonzero(lists)
    found = lists[letters, ranks]
    np.add.at(chances, (letters, found & 0xFFFF), (found >> 16) / CERTAIN)
    return chances


def assert_keeps_the_likeliest(chances, wanted, tolerance=2e-4):
    is_kept = chances > 0
    np.testing.assert_allclose(chances[is_kept], wanted[is_kept], rtol=0, atol=tolerance)
    assert (chances[is_kept] > LEAST_LINK - tolerance).all()
    weakest = chances.min(axis=1, where=is_kept, initial=1)
    bar = np.where(is_kept.sum(axis=1) == LINKS, weakest, LEAST_LINK)
    assert (wanted.max(axis=1, where=~is_kept, initial=0) < bar + tolerance).all()


def assert_links_are_posteriors(texts, kind):
    sequences = encoded(texts, kind)
    links = linked(sequences, kind)
    for y, x in combinations(range(len(texts)), 2):
        wanted = literal_posteriors(texts[x], texts[y], kind, sequences.longest)
        assert_keeps_the_likeliest(chances_in(links, sequences, x, y), wanted)
        assert_keeps_the_likeliest(chances_in(links, sequences, y, x), wanted.T)


@each_kind
def test_links_are_the_posteriors_of_the_pair_model(kind, instruction_set):
    lengths = (*LENGTHS, 8, 1, 33, 17)
    assert_links_are_posteriors(relatives(random.Random(5), kind, lengths), kind)


def test_links_of_long_sequences_stay_right(instruction_set):
    rng = random.Random(6)
    first = random_sequence(rng, 1500)
    assert_links_are_posteriors([first, mutated(rng, first, 250, longest_gap=5)], Kind.DNA)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("start", [0, 700, 1400])
def test_links_of_a_fragment_stay_right(start, order, instruction_set):
    rng = random.Random(7)
    whole = random_sequence(rng, 1500)
    fragment = mutated(rng, whole[start : start + 100], 10)
    assert_links_are_posteriors([whole, fragment][::order], Kind.DNA)


@pytest.mark.parametrize("relays", [[], [3], [0, 2, 5, 6], range(7)])
def test_relayed_links_are_the_average_over_third_sequences(relays, instruction_set):
    sequences = encoded(relatives(random.Random(8), Kind.DNA, LENGTHS))
    links = linked(sequences, Kind.DNA)
    relayed, direct = np.zeros_like(links), {}
    for x in range(1, len(sequences)):
        kernels.native.relay_links(sequences, x, np.array(relays, np.int64), links, relayed)
    for x, y in permutations(range(len(sequences)), 2):
        direct[x, y] = chances_in(links, sequences, x, y)
    for y, x in combinations(range(len(sequences)), 2):
        thirds = [z for z in relays if z not in (x, y)]
        wanted = 2 * direct[x, y]
        for z in thirds:
            ways = direct[x, z][:, :, None] * direct[z, y]
            wanted += ways.sum(axis=1, where=ways >= LEAST_LINK / 2)
        wanted /= len(thirds) + 2
        assert_keeps_the_likeliest(chances_in(relayed, sequences, x, y), wanted)
        assert_keeps_the_likeliest(chances_in(relayed, sequences, y, x), wanted.T)


def test_the_path_along_links_has_the_most_expected_pairs(instruction_set):
    rng = random.Random(9)
    for widths in product(LENGTHS, repeat=2):
        groups = np.array([3, 0]), np.array([1, 4, 2])
        width_of = [widths[x in groups[1]] for x in range(5)]
        lengths = [rng.randint((width + 1) // 2, width) for width in width_of]
        sequences = encoded(relatives(rng, Kind.DNA, lengths))
        columns = [sorted(rng.sample(range(width_of[x]), lengths[x])) for x in range(5)]
        links, weights = linked(sequences, Kind.DNA), np.array([rng.random() for _ in range(5)])
        pairs = np.zeros(widths)
        for x, y in product(*groups):
            chances = chances_in(links, sequences, x, y)
            pairs[np.ix_(columns[x], columns[y])] += weights[x] * weights[y] * chances
        path = kernels.native.align_by_links(
            sequences, links, weights, np.concatenate(columns), *groups, *widths
        )
        gaps = same_gaps([0] * widths[0], [0] * widths[1], 0)
        assert score_of(path, pairs, gaps) == pytest.approx(best_score(pairs, gaps), abs=1e-4)


# Guide trees and whole alignments.


@pytest.mark.parametrize("count", [2, 3, *LENGTHS])
def test_join_merges_the_nearest_groups(count):
    square = np.random.default_rng(count).random((count, count))
    square += square.T
    nodes = set(range(count))
    between = {frozenset(pair): square[pair] for pair in combinations(nodes, 2)}
    merges, heights = join(square)
    assert len(merges) == count - 1
    for node, (pair, height) in enumerate(zip(merges.tolist(), heights, strict=True), count):
        nearest = min(map(frozenset, combinations(nodes, 2)), key=between.get)
        assert (set(pair), height) == (nearest, pytest.approx(between[nearest]))
        nodes -= nearest
        for other in nodes:
            both = [between[frozenset([one, other])] for one in nearest]
            between[frozenset([node, other])] = 0.8 * min(both) + 0.2 * sum(both) / 2
        nodes.add(node)


@pytest.mark.parametrize(("count", "edits"), [(LARGEST_GROUP + 1, 30), (3000, 1), (2000, 0)])
def test_many_sequences_give_a_valid_tree(count, edits):
    rng = random.Random(10)
    ancestor = random_sequence(rng, 120)
    sequences = encoded([mutated(rng, ancestor, edits) for _ in range(count)])
    merges, heights = tree_of_kmers(sequences, Kind.DNA, Context())
    assert sorted(merges.ravel()) == list(range(2 * count - 2))
    assert (merges.max(axis=1) < count + np.arange(count - 1)).all()
    weights = weights_of(merges, heights)
    assert weights.min() > 0
    assert weights.sum() == pytest.approx(1)


@cache
def family_of(kind, seed):
    return simulate(seed, 12, 200, 0.03 if kind is Kind.DNA else 0.06, letters=PLAIN[kind])


def paired_letters(is_letter):
    places = np.cumsum(is_letter, axis=1)
    return {
        (x, y, *pair)
        for x, y in combinations(range(len(places)), 2)
        for pair in places[[x, y]].T[is_letter[x] & is_letter[y]].tolist()
    }


@each_kind
@pytest.mark.parametrize("effort", ["fast", "careful"])
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_most_true_pairs_are_found(kind, effort, seed, run, write):
    family = family_of(kind, seed)
    lines = run(f"msa --effort {effort}", write("in.fa", family.genes)).out.splitlines()
    assert [row.replace("-", "") for row in lines[1::2]] == list(family.genes.values())
    found, true = (
        paired_letters(np.array([list(row) for row in rows]) != "-")
        for rows in (lines[1::2], family.rows.values())
    )
    assert len(found & true) >= 0.9 * len(true)


@each_kind
@pytest.mark.parametrize("effort", ["fast", "careful"])
def test_every_instruction_set_gives_the_same_alignment(kind, effort, instruction_set):
    # Distant sequences have many near ties, which rounding would decide.
    family = simulate(4, 14, 150, 0.2, letters=PLAIN[kind])
    sequences = encoded(family.genes.values(), kind)
    rows = align_sequences(sequences, kind, effort, Context())
    assert np.array_equal(rows[rows != GAP_CODE], sequences.codes)
    kernels.select(kernels.supported()[0])
    assert np.array_equal(rows, align_sequences(sequences, kind, effort, Context()))
