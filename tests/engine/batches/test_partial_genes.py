"""The paths that real genes take: look-ups past ambiguity codes, padding and regrouping."""

import random
import string
from functools import cache

import numpy as np
import pytest

from seqdist_cli.engine import kernels, tuning
from seqdist_cli.engine.batches.distances import paired_distances
from seqdist_cli.engine.batches.lanes import lane_distances
from seqdist_cli.engine.batches.padding import padded
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.costs.tables import NO_LIMIT, NOT_REQUESTED, alphabet_for, lay_out
from seqdist_cli.engine.sequences.alphabet import Alphabet, Kind
from seqdist_cli.engine.sequences.encoded import Sequences
from seqdist_cli.readers.schemes.documents import read_scheme
from tests import literal
from tests.engine.spy import kernel_calls
from tests.support import mutated, random_sequence, random_weights, uniform_weights

DNA = Alphabet(Kind.DNA)


def genes(rng, count, size, trim, codes="N", edits=8):
    gene, records = random_sequence(rng, size), []
    for _ in range(count):
        own = list(mutated(rng, gene, rng.randint(0, edits), longest_gap=4))
        for code in rng.choices(codes, k=rng.randint(0, 2)):
            own[rng.choice([0, -1, rng.randrange(len(own))])] = code
        records.append("".join(own[rng.randint(0, trim) : len(own) - rng.randint(0, trim)]))
    return sorted(records, key=len)


def encode(records):
    return Sequences.of(list(map(DNA.encode, records)))


def preset(name, **options):
    return lay_out(read_scheme(name, Context()), DNA, **options)


def unlimited(queries, targets, costs):
    limits = np.full((len(queries), len(targets)), NO_LIMIT)
    with kernel_calls() as calls:
        return lane_distances(encode(queries), encode(targets), costs, limits), calls


def bit_kernel():
    return "look_up_lanes" if kernels.native.most_letters_looked_up else "bit_lanes"


@cache
def coded_case(codes, match):
    letters = "ACGT" + codes.strip("A")
    weights = uniform_weights(1, 1, letters=letters)
    for a in letters * match:
        for b in letters:
            weights.w[a, b] = int(set(DNA.meanings(a)).isdisjoint(DNA.meanings(b)))
    records = genes(random.Random(codes), 59, 130, 25, codes)
    queries, targets = [*records[::2][:25], records[-1]], records[1::2] + records[-5:]
    return queries, targets, literal.distances(queries, targets, weights)


@pytest.mark.parametrize(("codes", "match"), [("A", False), ("NRYB", False), ("NRYB", True)])
def test_look_ups_equal_the_recurrence(codes, match, instruction_set, monkeypatch):
    queries, targets, expected = coded_case(codes, match)
    for shortest_banded in (1000, 1):
        monkeypatch.setattr(tuning, "SHORTEST_BANDED_IN_BITS", shortest_banded)
        monkeypatch.setattr(tuning, "MAX_FIRST_MARGIN", 1)
        monkeypatch.setattr(tuning, "SHORTEST_REGROUPED", 1)
        monkeypatch.setattr(tuning, "MIN_RECORDS_TO_REGROUP", 1)
        found, calls = unlimited(queries, targets, preset("unit", match_ambiguous=match))
        assert bit_kernel() in calls and len(calls.keys() & {"bit_lanes", "look_up_lanes"}) == 1
        assert np.array_equal(found, expected)
        # More targets than the widest vector holds, and not all of one length.
        found, _ = unlimited(queries, targets * 2, preset("unit", match_ambiguous=match))
        assert np.array_equal(found, np.tile(expected, 2))


@pytest.mark.parametrize("count", [16, 17])
def test_look_ups_take_up_to_sixteen_letters_in_the_targets(count, instruction_set):
    rng, letters = random.Random(count), string.ascii_uppercase
    weights = uniform_weights(1, 1, letters=letters)
    queries = ["", *(random_sequence(rng, size, letters) for size in range(80, 104))]
    targets = ["", *(random_sequence(rng, size, letters[-count:]) for size in range(30, 40))]
    sides, limits = map(weights.encode, (queries, targets)), np.full((25, 11), NO_LIMIT)
    with kernel_calls() as calls:
        found = lane_distances(*sides, weights.costs, limits)
    assert calls.keys() & {"bit_lanes", "look_up_lanes"} == {
        bit_kernel() if count == 16 else "bit_lanes"
    }
    assert np.array_equal(found, literal.distances(queries, targets, weights))


@cache
def ragged_case(seed, gap_open):
    rng = random.Random(seed)
    weights = random_weights(rng, gap_open=gap_open, least=1)
    costs = lay_out(weights.scheme, alphabet_for(weights.scheme, Kind.DNA))
    records = genes(rng, 13, 380, 85, "A", edits=3 * seed)
    queries, targets = records[::2], records[1::2]
    return queries, targets, costs, literal.distances(queries, targets, weights) // costs.unit


@pytest.mark.parametrize("gap_open", [0, 7])
@pytest.mark.parametrize("seed", range(3))
def test_padded_records_give_the_recurrence(seed, gap_open, instruction_set, monkeypatch):
    monkeypatch.setattr(tuning, "SHORTEST_REGROUPED", 1)
    monkeypatch.setattr(tuning, "MIN_RECORDS_TO_REGROUP", 1)
    queries, targets, costs, expected = ragged_case(seed, gap_open)
    found, calls = unlimited(queries, targets, costs)
    assert calls["difference_lanes"][0][2].least_deletion == 0
    assert np.array_equal(found, expected)
    lower_half = np.where(np.tri(*expected.shape), NO_LIMIT, NOT_REQUESTED)
    found = lane_distances(encode(queries), encode(targets), costs, lower_half)
    assert np.array_equal(np.tril(found), np.tril(expected))


def test_padding_restores_what_records_lack_in_front():
    gene = random_sequence(random.Random(0), 900)
    records, _, drift = padded(encode([gene[70:], gene[20:850], gene[:700]]), preset("blum"))
    assert records.lengths.tolist() == [900, 850, 700]
    assert DNA.decode(records[0][70:]) == gene[70:]
    assert not drift.any()


def test_one_segment_places_a_distant_relative_among_the_others():
    rng = random.Random(0)
    gene = random_sequence(rng, 900)
    distant, stray = gene[40:150] + random_sequence(rng, 700), gene[600:] + "A" * 500
    texts = [distant, stray, gene[70:], *[gene] * 7]
    heads = padded(encode(texts), preset("blum")).records.lengths - list(map(len, texts))
    assert heads[:4].tolist() == [40, 70, 70, 0]


def test_unrelated_and_whole_records_are_not_padded():
    rng = random.Random(0)
    assert not padded(encode([random_sequence(rng, 900) for _ in range(20)]), preset("blum"))
    assert not padded(encode(genes(rng, 20, 900, 0, edits=3)), preset("blum"))


@pytest.mark.parametrize("name", ["unit", "blum"])
def test_partial_genes_get_tight_bounds_from_a_narrow_band(name, instruction_set):
    if name == "unit" and bit_kernel() == "bit_lanes":
        pytest.skip("only look-ups have a pad")
    records = genes(random.Random(0), 32, 1200, 100)
    # The band has to follow this one from one diagonal to another.
    records[0] = records[0][:300] + records[0][360:]
    found, calls = unlimited(records, records, preset(name))
    first, second = calls[bit_kernel() if name == "unit" else "difference_lanes"]
    widths = first[3][..., 1::3] - first[3][..., ::3]
    assert widths[:, 0, 0].min() > 80 and widths[..., -1].max() < 50
    is_open = second[4] >= 0
    excess = np.sort(second[4][is_open])[-20:] - np.sort(found, axis=None)[-20:]
    assert excess.max() < 10
    assert np.array_equal(found, paired_by_bands(records, preset(name)))


def test_repeats_get_a_first_pass_without_pads():
    rng = random.Random(0)
    records = [mutated(rng, "ACG" * size, 5) for size in range(210, 338, 4)]
    first, *_ = unlimited(records, records, preset("blum"))[1]["difference_lanes"]
    assert first[2].least_deletion > 0


def paired_by_bands(records, costs):
    rows, columns = np.indices((len(records),) * 2).reshape(2, -1)
    sides = encode(records).take(rows), encode(records).take(columns)
    return paired_distances(*sides, costs, np.full(len(rows), NO_LIMIT)).reshape(len(records), -1)


def test_distant_genes_share_their_vectors_in_the_second_pass():
    rng = random.Random(0)
    records = genes(rng, 64, 800, 10, edits=100)
    distant = [random_sequence(rng, len(record)) for record in records[::8]]
    targets = sorted(records + distant, key=len)
    _, second = unlimited(records, targets, preset("unit"))[1][bit_kernel()]
    assert set(distant) == {DNA.decode(target) for target in list(second[1])[-len(distant) :]}
